import numpy as np
import pytest
import xarray as xr
from helpers import ignoring_heavy_tails, series, table
from scipy import integrate, optimize, stats

from xwaves.extremes._families import FAMILIES

# Ochi (1998), Table 6.1: 42 months of daily maxima at Duck, in bins of 0.2 m from 0.2 m.
DUCK = [11, 151, 158, 175, 109, 116, 91, 63, 47, 40, 27, 19, 21, 12, 6, 7, 6, 2]
DUCK_EDGES = np.arange(1, 20) / 5


def draw(distribution, n, seed=0):
    return distribution.rvs(n, random_state=np.random.default_rng(seed))


def fit(x, distribution, method=None, **options):
    """Fit values that already are maxima, or peaks over 4 m."""
    peaks = {"sample": "peaks", "threshold": 4, "years": 10}
    usual = peaks if distribution in ("gpd", "exponential") else {"sample": "annual"}
    values = xr.DataArray(x, dims=("n", "site")[: np.ndim(x)])
    return values.waves.fit(distribution, method=method, dim="n", **usual | options)


def frozen(fitted):
    p = {name: array.values for name, array in fitted.items()}
    name = fitted.attrs["distribution"]
    if name == "expweibull":
        return stats.exponweib(p["exponent"], p["shape"], 0, p["scale"])
    if name == "lognormal":
        return stats.lognorm(p["sigma"], 0, p["scale"])
    if "shape" in p:
        return stats.weibull_min(p["shape"], p["loc"], p["scale"])
    if name in ("gpd", "exponential"):
        return stats.genpareto(p.get("xi", 0), p["loc"], p["scale"])
    return stats.genextreme(-p.get("xi", 0), p["loc"], p["scale"])


def exactly(function, start, args, disp):
    return optimize.fmin(function, start, args, 1e-9, 1e-10, 9000, 9000, disp=disp)


@pytest.mark.parametrize(
    ("name", "distribution", "fixed"),
    [
        ("gumbel", stats.gumbel_r(6, 1), {}),
        ("gev", stats.genextreme(0.2, 6, 1), {}),
        ("gev", stats.genextreme(-0.2, 6, 1), {}),
        ("type3", stats.genextreme(0.3, 6, 1), {}),
        ("gpd", stats.genpareto(-0.3, 4, 1), {"floc": 4}),
        ("gpd", stats.genpareto(0.1, 4, 1), {"floc": 4}),
        ("exponential", stats.expon(4, 1), {"floc": 4}),
        ("lognormal", stats.lognorm(0.3, 0, 2), {"floc": 0}),
        ("expweibull", stats.exponweib(3, 1.1, 0, 1), {"floc": 0}),
    ],
)
def test_maximum_likelihood_is_scipys(name, distribution, fixed):
    x = draw(distribution, 200)
    start = {"scale": 1.0} | ({} if fixed else {"loc": 6.0})
    shapes = distribution.args[: distribution.dist.numargs]
    search = start | {"optimizer": exactly} if shapes else {}
    exact = distribution.dist(*distribution.dist.fit(x, *shapes, **fixed, **search))
    ours = fit(x, name, "mle")
    assert ours.status == 0
    assert frozen(ours).isf(0.01) == pytest.approx(exact.isf(0.01), rel=1e-5)
    assert frozen(ours).logpdf(x).sum() >= exact.logpdf(x).sum() - 1e-8


def test_small_samples_never_run_away_silently():
    x = draw(stats.genextreme(-0.1, 6, 1), (10, 2000))
    ours = fit(x, "gev", "mle")
    level = ours.waves.return_level(100).level.values[:, 0]
    good = ours.status.values == 0
    assert set(ours.status.values) == {0, 4, 8}
    assert (level[good] <= 3 * x.max(axis=0)[good]).all()
    assert (abs(ours.xi[good]) < 0.99).all()
    assert np.isfinite(frozen(ours).logpdf(x)[:, good]).all()


def test_the_truncated_likelihood():
    x = stats.gumbel_r(0.5, 1).ppf((np.arange(20_000) + 0.5) / 20_000)
    ours = fit(x[x > 0], "gumbel_truncated", "mle")
    assert [ours["loc"], ours.scale] == pytest.approx([0.5, 1], abs=0.001)


@pytest.mark.parametrize(
    ("name", "distribution", "matched"),
    [
        ("gumbel", stats.gumbel_r(6, 1), 2),
        ("gev", stats.genextreme(0.1, 6, 1), 3),
        ("gpd", stats.genpareto(-0.1, 4, 1), 2),
        ("lognormal", stats.lognorm(0.3, 0, 2), 2),
        ("weibull", stats.weibull_min(2, 0, 2), 2),
        ("weibull3", stats.weibull_min(1.5, 1, 2), 3),
    ],
)
def test_the_distribution_has_the_samples_l_moments(name, distribution, matched):
    x = draw(distribution, 40)
    ours = frozen(fit(x, name, "lmoments"))
    legendre = [lambda p: 1, lambda p: 2 * p - 1, lambda p: 6 * p * p - 6 * p + 1]
    of_distribution = [
        integrate.quad(lambda p, f=f: ours.ppf(p) * f(p), 0, 1)[0] for f in legendre[:matched]
    ]
    of_sample = stats.lmoment(x, range(1, matched + 1), standardize=False)
    np.testing.assert_allclose(of_distribution, of_sample, rtol=1e-5)


@pytest.mark.parametrize(
    ("name", "matched"), [("gumbel", 2), ("lognormal", 2), ("gpd", 2), ("type3", 3)]
)
def test_the_distribution_has_the_samples_moments(name, matched):
    x = 4 + draw(stats.weibull_min(1.6), 100)
    ours = frozen(fit(x, name, "moments")).stats("mvs")
    np.testing.assert_allclose(ours[:matched], [x.mean(), x.var(), stats.skew(x)][:matched])


@pytest.mark.parametrize(
    ("name", "distribution", "positions"),
    [
        ("gumbel", stats.gumbel_r(6, 1), np.arange(1, 61) / 61),
        ("type3", stats.genextreme(0.2, 6, 1), np.arange(1, 61) / 61),
        ("type3_modified", stats.genextreme(0.2, 6, 1), np.arange(1, 61) / 61),
        ("expweibull", stats.exponweib(6, 0.8, 0, 0.3), (np.arange(60) + 0.5) / 60),
    ],
)
def test_least_squares_recovers_points_on_its_own_line(name, distribution, positions):
    level = fit(distribution.ppf(positions), name, "lsq").waves.return_level(500).level
    assert level.item() == pytest.approx(distribution.isf(1 / 500), rel=1e-5)


@pytest.mark.parametrize("method", ["lsq", "moments", "mle"])
def test_a_type_3_distribution_without_a_limit_is_type_1_at_a_bound(method):
    x = stats.genextreme(-0.15, 6, 1).ppf(np.arange(1, 200) / 200)
    ours = fit(x, "type3", method)
    assert (ours.status, ours.xi, np.isnan(ours.w)) == (4, 0, True)
    assert ours.scale.item() == pytest.approx(fit(x, "gumbel", method).scale.item())


def test_ochis_table_6_1():
    duck = table(DUCK, DUCK_EDGES).waves
    moments = duck.fit("gumbel", method="moments", sample="daily")
    assert [1 / moments.scale, moments["loc"]] == pytest.approx([1.94308, 0.93357], rel=1e-5)
    assert moments.rate == 365.25
    likeliest = fit((DUCK_EDGES[:-1] + 0.1).repeat(DUCK), "gumbel", "mle")  # eq. 6.55 on centres
    assert [1 / likeliest.scale, likeliest["loc"]] == pytest.approx([2.11267, 0.939097], rel=1e-5)
    regression = duck.fit("type3", sample="daily")
    assert [regression.k, regression.w, regression.v] == pytest.approx(
        [7.36695, 5.79658, 0.959607], 1e-4
    )
    skewness = duck.fit("type3", method="moments", sample="daily")
    assert skewness.k.item() == pytest.approx(1600, rel=0.03)


def test_the_modified_form_follows_table_6_1_more_closely():
    duck = table(DUCK, DUCK_EDGES).waves
    plain, modified = (
        duck.fit(d, sample="daily", diagnostics=True) for d in ("type3", "type3_modified")
    )
    assert modified.status == 0
    assert modified.ks_distance < plain.ks_distance / 2
    p, y = {k: v.item() for k, v in modified[[*"wvkabcd"]].items()}, 3.0  # eq. 6.69
    cubic = np.polyval([p[k] for k in "dcba"], y - p["v"])
    above = -np.expm1(-(((p["w"] - y) / (p["w"] - p["v"])) ** p["k"]) * np.exp(cubic))
    assert modified.waves.return_level(1 / (365.25 * above)).level.item() == pytest.approx(y)


EVERY = [(name, method) for name, family in FAMILIES.items() for method in family.estimators]


@pytest.mark.parametrize(("name", "method"), EVERY)
def test_scale_does_not_matter_and_bad_cells_are_flagged(name, method):
    x = 4 + stats.weibull_min(1.5).ppf((np.arange(80) + 0.5) / 80)
    cells = np.column_stack(
        [x, x * np.nan, np.where(x > x[-4], x, np.nan), 0 * x + 5, np.append(x[1:], 99)]
    )
    ours = fit(cells, name, method)
    assert ours.status.values[1:].tolist() == [1, 2, 5, 6]
    level = ours.waves.return_level(100).level.values[:, 0]
    assert np.isnan(level[1:]).all()
    threshold = {"threshold": 0.04} if "threshold" in ours else {}
    flume = fit(x / 100, name, method, **threshold).waves.return_level(100).level
    assert 100 * flume.item() == pytest.approx(level[0], rel=1e-5)


@pytest.mark.parametrize(
    ("name", "method"), [pair for pair in EVERY if "all" in FAMILIES[pair[0]].samples]
)
@ignoring_heavy_tails
def test_the_histogram_of_all_sea_states_fits_like_the_values_themselves(name, method):
    x = draw(stats.gamma(4, scale=0.5), 7 * 2920 + 8)
    exact = fit(x, name, method, rate=2922)
    summarised = series(hs=x).waves.fit(name, method=method)
    assert summarised.status == exact.status
    xr.testing.assert_allclose(
        *(f.waves.return_level(100).level for f in (exact, summarised)), rtol=2e-3
    )


@pytest.mark.parametrize(
    ("name", "distribution"),
    [
        ("gev", stats.genextreme(0.1, 3, 0.7)),
        ("gumbel", stats.gumbel_r(3, 0.7)),
        ("lognormal", stats.lognorm(0.4, 0, 2)),
        ("expweibull", stats.exponweib(4, 1.1, 0, 1)),
    ],
)
def test_binned_likelihood_recovers_a_distribution_from_its_exact_shares(name, distribution):
    edges = np.arange(0, 20, 0.5)
    ours = table(1e6 * -np.diff(distribution.sf(edges)), edges).waves.fit(
        name, method="mle", rate=10
    )
    assert ours.waves.return_level(100).level.item() == pytest.approx(
        distribution.isf(1e-3), rel=1e-4
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"distribution": "gpd"}, "Pass sample='peaks'"),
        ({"distribution": "gev", "sample": "peaks", "threshold": 2}, "choose from weibull, exp"),
        ({"distribution": "gev", "method": "lsq"}, "choose from 'mle', 'lmoments'"),
        ({"threshold": 3}, "threshold cannot apply to sample='all'"),
        ({"sample": "peaks"}, "either threshold= or quantile="),
        ({"sample": "peaks", "quantile": 99}, "from 0.5 to 1"),
        ({"sample": "peaks", "threshold": [1, 2]}, "Give one threshold"),
        ({"sample": "peaks", "threshold": 1, "separation": "long"}, "positive length of time"),
        ({"sample": "annual", "coverage": 80}, "fraction from 0 to 1"),
        ({"sample": "annual", "start_month": 13}, "month from 1 to 12"),
        ({"distribution": "weibull3", "sample": "annual", "intervals": True}, "not be reliable"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        series(hs=np.arange(1.0, 50)).waves.fit(**options)
