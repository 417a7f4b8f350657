import numpy as np
import pytest
import xarray as xr
from helpers import no_compute, persistent, sea_states, series, times
from scipy import optimize, stats

from xwaves._examples import _buoy_46001

HEIGHT = stats.weibull_min(1.6, scale=2)
CONDITIONAL = {
    "mu_a": 1.2,
    "mu_b": 0.45,
    "mu_c": 0.5,
    "sigma_a": 0.06,
    "sigma_b": 0.15,
    "sigma_c": -0.3,
}
PLACKETT = {"period_mu": 1.8, "period_sigma": 0.2, "psi": 9.0}


def published(link, rate=2922.0):
    return xr.Dataset(
        {"shape": 1.6, "scale": 2.0, "rate": rate, **link}, attrs={"distribution": "weibull"}
    )


def period_given(hs):
    return stats.lognorm(0.06 + 0.15 * np.exp(-0.3 * hs), 0, np.exp(1.2 + 0.45 * hs**0.5))


def plackett(u, v, psi=9.0):
    """Ochi (1998), eq. 5.15."""
    s = 1 + (u + v) * (psi - 1)
    return (s - np.sqrt(s * s - 4 * psi * (psi - 1) * u * v)) / (2 * (psi - 1))


def density(link, hs, tz):
    if link is CONDITIONAL:
        return HEIGHT.pdf(hs) * period_given(hs).pdf(tz)
    period = stats.lognorm(0.2, 0, np.exp(1.8))
    u, v = HEIGHT.cdf(hs), period.cdf(tz)  # eq. 5.16
    copula = 9 * (8 * (u + v - 2 * u * v) + 1) / ((1 + 8 * (u + v)) ** 2 - 288 * u * v) ** 1.5
    return HEIGHT.pdf(hs) * period.pdf(tz) * copula


def test_ochis_table_5_2():
    joint = _buoy_46001.table().waves.fit_joint(years=13)
    recomputed = [1.3102, 0.363472, 0.46917, 0.0681028, 0.153988, -0.341554]
    np.testing.assert_allclose(joint[list(CONDITIONAL)].to_dataarray(), recomputed, rtol=1e-4)
    assert joint.waves.contour(50).hs.max().item() == pytest.approx(14.53, abs=0.005)


def test_plackett_on_table_5_2_has_the_tables_rank_correlation():
    buoy = _buoy_46001.table()
    pairs = (axis.ravel().repeat(buoy.occurrences.values.ravel()) for axis in np.indices((26, 16)))
    psi = buoy.waves.fit_joint(dependence="plackett", years=13).psi.item()
    rho = (psi + 1) / (psi - 1) - 2 * psi * np.log(psi) / (psi - 1) ** 2  # eq. 5.17
    assert rho == pytest.approx(stats.spearmanr(*pairs).statistic)


def test_a_series_gives_back_the_distribution_that_made_it():
    ds = persistent(30, distribution=HEIGHT).isel(site=0)
    with no_compute():
        lazy = ds.chunk(time=20_000).waves.fit_joint(
            distribution="weibull", median="power", min_count=200
        )
    ours = lazy.waves.contour(10)
    truth = published(CONDITIONAL).waves.contour(10)
    upper = truth.hs.values > 1
    np.testing.assert_allclose(ours.tz.values[upper], truth.tz.values[upper], rtol=0.03)
    logs = np.log(ds.tz.values[(ds.hs >= 2) & (ds.hs < 2.5)])
    own = lazy.sel(hs_bin=2.25)[["bin_count", "log_period_mean", "log_period_std"]].to_dataarray()
    np.testing.assert_allclose(own, [logs.size, logs.mean(), logs.std()])
    psi = ds.waves.fit_joint(dependence="plackett").psi.item()
    rho = (psi + 1) / (psi - 1) - 2 * psi * np.log(psi) / (psi - 1) ** 2
    assert rho == pytest.approx(stats.spearmanr(ds.hs, ds.tz).statistic, abs=0.005)


@pytest.mark.parametrize(
    ("method", "radius"),
    [("iform", stats.norm.isf), ("isorm", lambda p: stats.chi2.isf(p, 2) ** 0.5)],
)
def test_contours_are_circles_in_normal_space(method, radius):
    contour = published(CONDITIONAL).waves.contour(25, method=method, risk=0.5)
    hs = contour.hs.values
    tz = contour.tz.values
    u1 = stats.norm.isf(HEIGHT.sf(hs))
    u2 = stats.norm.ppf(period_given(hs).cdf(tz))
    np.testing.assert_allclose(np.hypot(u1, u2), radius(0.5 / (25 * 2922)), rtol=1e-6)


def test_plackett_contours_invert_equation_5_15():
    contour = published(PLACKETT, rate=10.0).waves.contour(100)
    u = HEIGHT.cdf(contour.hs)
    v = stats.lognorm.cdf(contour.tz, 0.2, 0, np.exp(1.8))
    given = (plackett(u + 1e-6, v) - plackett(u - 1e-6, v)) / 2e-6
    np.testing.assert_allclose(np.hypot(*stats.norm.ppf([u, given])), stats.norm.isf(1e-3), 1e-5)


@pytest.mark.parametrize("link", [CONDITIONAL, PLACKETT], ids=["conditional", "plackett"])
def test_the_highest_density_contour_is_level_and_leaves_its_chance_outside(link):
    contour = published(link).waves.contour(5, method="highest_density", points=24)
    steep = contour.hs.values > 0.01  # below, the density falls to 0 within rounding
    levels = density(link, contour.hs.values, contour.tz.values)[steep]
    np.testing.assert_allclose(levels, levels.mean(), rtol=0.01)
    grid = density(link, *np.meshgrid(np.arange(0.005, 20, 0.01), np.arange(0.5, 30, 0.01)))
    assert grid[grid < levels.mean()].sum() * 1e-4 == pytest.approx(1 / (5 * 2922), rel=0.01)


def test_cells_that_cannot_be_joined_are_flagged():
    ds = sea_states(3000)
    ds.hs[:, 1], ds.hs[:, 2], ds.tz[5, 3] = np.nan, ds.hs[:, 2] / 8, 99
    joint = ds.waves.fit_joint()
    assert joint.status.values.tolist() == [0, 1, 2, 6]
    for method in ("iform", "highest_density"):
        hs = joint.waves.contour(10, method=method).hs
        assert hs.notnull().all(["point", "return_period"]).values.tolist() == [1, 0, 0, 0]
    assert ds.waves.fit_joint(step=0.1).status[2] == 0


def test_the_spread_of_periods_stays_positive():
    rng = np.random.default_rng(0)
    hs = rng.uniform(0.1, 5, 20_000)
    joint = series(
        hs=hs, tz=np.exp(2 + (0.3 - 0.058 * hs) * rng.normal(size=hs.size))
    ).waves.fit_joint()
    assert joint.sigma_a >= 0
    assert joint.sigma_c < 0


def test_individual_waves_are_weighted_by_their_number():
    ds = series(hs=[2.0, 4, 0] * 1946, tz=[5.0, 10, np.nan] * 1946)
    waves = ds.waves.extremes.individual_waves([0, 3])
    assert waves.waves_per_year.item() == pytest.approx(365.25 * 86400 * (0.2 + 0.1) / 3)
    share = (0.2 * np.exp(-18 / 4) + 0.1 * np.exp(-18 / 16)) / 0.3
    np.testing.assert_allclose(waves.exceedance, [1, share])


def test_individual_waves_of_a_series_its_table_and_its_fit_agree():
    ds = persistent(20, distribution=HEIGHT).isel(site=0)
    sources = ds.waves.contingency(bins={"hs": 0.1, "tz": 0.2}), published(CONDITIONAL)
    observed, *others = (each.waves.extremes.individual_waves([1, 4, 8]) for each in (ds, *sources))
    xr.testing.assert_allclose(observed, others[0], rtol=0.003)
    xr.testing.assert_allclose(observed[list(others[1])], others[1], rtol=0.1)
    seasons = ds.waves.contingency("hs", "tz", by="season").waves.extremes.individual_waves()
    assert seasons.waves_per_year.sum().item() == pytest.approx(
        observed.waves_per_year.item(), rel=0.01
    )


def test_the_individual_level_solves_battjes_integral():
    def above(height):
        def per_second(hs):
            sigma = 0.06 + 0.15 * np.exp(-0.3 * hs)
            mu = 1.2 + 0.45 * hs**0.5
            return np.exp(-2 * (height / hs) ** 2 - mu + sigma**2 / 2)

        return 365.25 * 86400 * HEIGHT.expect(per_second, lb=1, ub=25, epsabs=0)

    level = published(CONDITIONAL).waves.extremes.individual_level([100], risk=0.1).level.item()
    assert level == pytest.approx(optimize.brentq(lambda h: above(h) - 1e-3, 10, 40), rel=1e-6)


def test_hurricane_camille():
    """Ochi (1998), 6.3: 180 waves in a sea of 12.3 m. His 27.1 m is 27.22 m when recomputed."""
    steady = series(times(2, "15min"), hs=[12.3, 12.3], tz=[10.0, 10.0])
    storm = steady.waves.extremes.storm_maximum()
    assert storm.n_waves.item() == pytest.approx(180)
    assert storm.level.item() == pytest.approx(27.22, abs=0.01)
    assert storm.most_probable.item() == pytest.approx(19.82, rel=0.015)  # his is for large n


def test_the_largest_of_300_waves():
    """Ochi (1998), 6.2: its exact mode is 3.404 in amplitude, and 63% pass eq. 6.7's value."""
    steady = series(times(2, "25min"), hs=[4.0, 4.0], tz=[10.0, 10.0])
    storm = steady.waves.extremes.storm_maximum([2 * 3.37751])
    assert storm.most_probable.item() / 2 == pytest.approx(3.404, abs=5e-4)
    assert storm.exceedance.item() == pytest.approx(0.632, abs=1e-3)


def test_the_largest_wave_of_a_simulated_storm():
    hs = np.array([4.0, 7, 9, 8, 5])
    tz = np.array([8.0, 10, 12, 12, 10])
    ds = series(hs=hs, tz=tz)
    rng = np.random.default_rng(0)
    largest = np.max(
        [
            h * rng.rayleigh(0.5, (8000, int(10800 / t))).max(axis=1)
            for h, t in zip(hs, tz, strict=True)
        ],
        axis=0,
    )
    storm = ds.waves.extremes.storm_maximum([18], risk=0.1)
    ours = storm[["expected", "median", "level"]].to_dataarray()
    np.testing.assert_allclose(
        ours, [largest.mean(), *np.quantile(largest, [0.5, 0.9])], rtol=0.004
    )
    assert storm.exceedance.item() == pytest.approx((largest > 18).mean(), abs=0.015)
    line = -np.expm1(-np.exp(storm.borgman_b - storm.borgman_a * 18**2))
    assert line.item() == pytest.approx(storm.exceedance.item(), rel=0.02)

    edges = np.arange(0.5, 14)
    krogstad = ds.waves.contingency(bins={"hs": edges, "tz": edges})
    xr.testing.assert_allclose(krogstad.waves.extremes.storm_maximum([18], risk=0.1), storm)
    undated = krogstad.drop_vars("duration").waves.extremes
    xr.testing.assert_allclose(undated.storm_maximum([18], risk=0.1, duration="15h"), storm)
    with pytest.raises(ValueError, match="Pass duration="):
        undated.storm_maximum()


def test_land_and_fill_codes_give_no_waves():
    ds = sea_states(2920)
    ds.hs[:, 1] = np.nan
    ds.hs[3, 2] = 99
    ds.tz[3, 3] = 99
    extremes = ds.waves.extremes
    for result in (
        extremes.storm_maximum().expected,
        extremes.individual_waves().waves_per_year,
        extremes.individual_level(10).level,
    ):
        assert result.notnull().values.ravel().tolist() == [1, 0, 0, 0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda w: w.fit_joint("dm"), "choose from 'tz'"),
        (lambda w: w.fit_joint(dependence="copula"), "choose from 'conditional'"),
        (lambda w: w.contingency("hs").waves.fit_joint(), "no bins of 'tz'"),
        (lambda w: w.contour(10, method="circle"), "choose from 'iform'"),
        (lambda w: w.extremes.storm_maximum(duration="3h"), "already give the duration"),
    ],
)
def test_bad_options(call, message):
    with pytest.raises(ValueError, match=message):
        call(sea_states(100).waves)
