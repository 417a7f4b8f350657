import numpy as np
import pytest
import xarray as xr
from helpers import no_compute, sea_states
from scipy import stats


def published(distribution, **parameters):
    return xr.Dataset(parameters, attrs={"distribution": distribution})


@pytest.mark.parametrize("risk", [1, 0.01])
def test_the_weibull_closed_form(risk):
    fit = published("weibull3", shape=1.5, scale=2.0, loc=0.5, rate=2922.0)
    design = fit.waves.return_level([1, 100], risk=risk)
    closed = 0.5 + 2 * np.log(2922 * np.array([1, 100]) / risk) ** (1 / 1.5)
    np.testing.assert_allclose(design.level, closed)
    assert design.level.attrs["risk"] == risk


@pytest.mark.parametrize("c", [0.98, -2.0])
def test_published_generalized_gamma_parameters(c):
    level = published("gengamma", m=1.6, c=c, scale=0.73, rate=1804.0).waves.return_level(50).level
    assert level.item() == pytest.approx(stats.gengamma.isf(1 / 90_200, 1.6, c, scale=0.73))


@pytest.mark.parametrize(
    ("fit", "n", "risk", "recomputed"),
    [
        (published("gengamma", m=1.6, c=0.98, scale=1 / 1.37), 90_200, 1, 10.0853),
        (published("gengamma", m=1.6, c=0.98, scale=1 / 1.37), 90_200, 0.01, 13.8504),
        (published("weibull", shape=2.0, scale=12.3 / 2**0.5), 180, 1, 19.8197),
        (published("weibull", shape=2.0, scale=12.3 / 2**0.5), 180, 0.01, 27.2246),
        (published("weibull", shape=2.0, scale=2**0.5), 300, 1, 3.37751),
        (published("weibull", shape=2.0, scale=2**0.5), 300, 0.005, 4.69086),
    ],
    ids=["North Sea", "its design", "Camille", "its design", "300 waves", "their design"],
)
def test_the_examples_of_ochis_chapter_6(fit, n, risk, recomputed):
    level = fit.assign(rate=n).waves.return_level(1, risk=risk).level
    assert level.item() == pytest.approx(recomputed, rel=1e-5)


def test_the_level_is_passed_once_a_period_in_a_simulation():
    ds = sea_states(292_200, 1)
    level = ds.waves.return_level(0.1).level.item()
    assert (ds.hs > level).sum() == pytest.approx(1000, abs=3 * 1000**0.5)


def test_a_period_shorter_than_a_sample_has_no_level_and_mostly_calm_seas_have_zero():
    fit = published("weibull", shape=2.0, scale=1.0, rate=10.0, calm_fraction=0.95)
    level = fit.waves.return_level([0.05, 1, 10]).level
    np.testing.assert_allclose(level, [np.nan, 0, np.log(5) ** 0.5])


def test_levels_are_lazy_and_carry_the_warnings_of_their_fit():
    ds = sea_states(500)
    with no_compute():
        design = ds.chunk(time=100, site=2).waves.return_level([50, 10])
    assert design.level.dims == ("site", "return_period")
    assert design.return_period.values.tolist() == [10, 50]
    xr.testing.assert_allclose(design.max_probability, ds.waves.fit().max_probability)


def test_without_dates_the_rate_must_be_given():
    undated = sea_states(500).drop_vars("time")
    with pytest.raises(ValueError, match=r"no 'rate'.*years="):
        undated.waves.return_level(10)
    assert (undated.waves.fit(years=2).rate == 250).all()


@pytest.mark.parametrize(
    ("periods", "risk"), [(0, 1), ([], 1), ([10, np.nan], 1), ("long", 1), (10, 0), (10, 5)]
)
def test_bad_periods_and_risks(periods, risk):
    with pytest.raises(ValueError, match="must be"):
        published("weibull", shape=2.0, scale=1.0, rate=9.0).waves.return_level(periods, risk=risk)
