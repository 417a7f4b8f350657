import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import no_compute, persistent, series
from scipy import signal, stats

DAYS = pd.date_range("2001", "2021", freq="D", inclusive="left")
ANGLE = 2 * np.pi * np.asarray((DAYS.day_of_year - 1) / (365 + DAYS.is_leap_year))
YEAR = np.asarray(DAYS.year - 2001)


def test_coverage():
    ds = persistent(2).isel(site=0, time=slice(80, None))
    ds.hs.loc["2002-02-01":"2002-02-07"] = ds.hs.loc["2002-06"] = np.nan
    ours = ds.waves.climate.coverage()
    expected = np.ones((2, 12))
    expected[0, 0] = 21 / 31
    expected[1, 1] = 0.75
    expected[1, 5] = 0
    np.testing.assert_allclose(ours.coverage, expected)
    np.testing.assert_allclose(ours.annual_coverage, [355 / 365, 328 / 365])
    assert ours.observed_years.item() == pytest.approx(683 / 365.25)


@pytest.mark.parametrize("statistic", ["mean", "max"])
def test_a_trend_is_scipys_regression_of_annual_values(statistic):
    zigzag = 0.2 * (-1) ** YEAR * np.random.default_rng(0).random(20)[YEAR]  # so no correlation
    ds = series(DAYS, hs=2 + 0.01 * YEAR + zigzag)
    with no_compute():
        ours = ds.chunk(time=1000).waves.climate.trend(statistic=statistic, confidence=0.9)
    annual = getattr(ds.hs.groupby("time.year"), statistic)()
    theirs = stats.linregress(annual.year, annual)
    reach = stats.t.isf(0.05, 18) * theirs.stderr
    np.testing.assert_allclose(ours.annual, annual, rtol=1e-4)
    np.testing.assert_allclose(
        ours[["slope", "lower", "upper", "p_value"]].to_dataarray(),
        [theirs.slope, theirs.slope - reach, theirs.slope + reach, theirs.pvalue],
        rtol=0.01,
    )


@pytest.mark.parametrize("memory", [0, 0.4])
def test_trend_intervals_cover_the_truth(memory):
    noise = signal.lfilter(
        [0.1], [1, -memory], np.random.default_rng(0).normal(size=(20, 500)), axis=0
    )
    ours = series(DAYS, hs=2 + 0.01 * YEAR[:, None] + noise[YEAR]).waves.climate.trend()
    assert 0.88 < ((ours.lower < 0.01) & (ours.upper > 0.01)).mean() < 0.98


def test_missing_winters_do_not_make_a_trend():
    hs = np.where((YEAR >= 10) & (DAYS.month <= 2), np.nan, 2 + np.cos(ANGLE))
    ours = series(DAYS, hs=hs).waves.climate.trend()
    assert (ours.n_years, ours.slope.item()) == (20, pytest.approx(0, abs=1e-4))


def test_trends_by_season_and_of_too_few_years():
    ds = series(DAYS, hs=2 + 0.02 * YEAR * DAYS.month.isin([6, 7, 8]))
    ours = ds.waves.climate.trend(by="season")
    np.testing.assert_allclose(ours.slope, [0, 0, 0.02, 0], atol=1e-12)
    assert ours.n_years.values.tolist() == [19, 20, 20, 20]
    assert ds.sel(time=slice("2001", "2004")).waves.climate.trend().slope.isnull()


def test_the_seasonal_model_gives_back_its_parts():
    rng = np.random.default_rng(0)
    annual = rng.normal(3, 0.2, 20)
    w = rng.normal(size=(DAYS.size, 3))
    mu = 0.8 * np.cos(ANGLE) + 0.2 * np.sin(2 * ANGLE)
    sigma = 0.3 + 0.1 * np.cos(ANGLE)
    ds = series(DAYS, hs=(annual[YEAR] + mu)[:, None] + sigma[:, None] * w)
    ds.hs.loc["2005-01":"2005-02"] = np.nan
    ds.hs[:, 1] = np.nan
    ds.hs[DAYS.month == 1, 2] = ds.hs[DAYS.month == 2, 2] = np.nan  # frozen every winter
    with no_compute():
        lazy = ds.chunk(time=1000).waves.climate.seasonal_model(residual=True)
    xr.testing.assert_allclose(lazy, ds.waves.climate.seasonal_model(residual=True))
    model = lazy.isel(site=0).compute()
    np.testing.assert_allclose(model.mu_terms, [0, 0.8, 0, 0, 0.2], atol=0.015)
    np.testing.assert_allclose(model.sigma_terms, [0.3, 0.1, 0, 0, 0], atol=0.015)
    np.testing.assert_allclose(model.annual_mean, annual, atol=0.05)
    assert np.nanstd(model.residual - w[:, 0]) < 0.08
    assert lazy.mu[1:].isnull().all()


def test_the_seasonal_points_are_equation_5_18():
    time = xr.date_range("2001", periods=365 * 4, freq="D", calendar="noleap", use_cftime=True)
    x = np.random.default_rng(0).gamma(3, size=(4, 73, 5))
    model = series(time, hs=x.ravel()).waves.climate.seasonal_model()
    y = x - x.mean(axis=(1, 2), keepdims=True)
    np.testing.assert_allclose(model.seasonal_mean, y.mean(axis=(0, 2)))
    np.testing.assert_allclose(model.seasonal_std, y.std(axis=(0, 2)))


def test_directions_have_no_trend():
    with pytest.raises(ValueError, match="is a direction"):
        series(dm=[1.0, 2]).waves.climate.trend("dm")
