"""``design_values``."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import cf_errors, ignoring_doubts, wavenumber
from scipy import stats
from storm_seas import BASE, RATE, SHAPE, stormy

import xwaves
from xwaves.conventions._doubts import Doubt


@pytest.fixture(scope="module")
def sea():
    return stormy(20)


@pytest.fixture(scope="module")
def long_fit():
    """Of 600 years, so that its sampling error is small."""
    return stormy(20, 30).waves.fit(sample="storms", dim="site")


def counted(scale_and_power, period):
    """The level that one storm's largest wave exceeds in `period`, by drawing every sea state's."""
    rng = np.random.default_rng(0)
    years = 500 * period
    n = int(years * RATE * np.exp(-3))  # the storms over 5 m; no smaller one has a wave this high
    hs = 0.3 + (BASE + 3 + rng.exponential(1, (n, 1)) - 0.3) * SHAPE[30:51]
    tp = 4.5 * rng.lognormal(0, 0.08, (n, 1)) * np.sqrt(hs)
    n_waves = 3 * 3600 / (tp / 1.2859)  # DNV-RP-C205's ratio, for gamma = 3.3
    scale, power = scale_and_power(hs, tp / 1.1986)
    largest = scale * (-np.log(-np.expm1(np.log(rng.random(hs.shape)) / n_waves))) ** (1 / power)
    return np.sort(largest.max(axis=1))[-500]


@pytest.mark.parametrize("depth", [30, 500])
def test_the_highest_wave_and_crest_agree_with_counting(depth, long_fit):
    def height(hs, tm01):
        return hs / 4 * 8.42 ** (1 / 2.126), 2.126

    def crest(hs, tm01):
        periods = np.geomspace(2, 30, 60)
        k = np.exp(np.interp(np.log(tm01), np.log(periods), np.log(wavenumber(1 / periods, depth))))
        s = 2 * np.pi * hs / (9.81 * tm01**2)
        u = hs / (k**2 * depth**3)
        return hs * (0.3536 + 0.2568 * s + 0.08 * u), 2 - 1.7912 * s - 0.5302 * u + 0.284 * u**2

    design = long_fit.waves.design_values(20, depth=depth).squeeze()
    assert design.hmax == pytest.approx(counted(height, 20), rel=0.015)
    assert design.crest == pytest.approx(counted(crest, 20), rel=0.015)


def test_the_associated_period_has_the_percentiles_of_the_storms(long_fit):
    design = long_fit.waves.design_values(100, depth=np.inf).squeeze()
    median = 4.5 * np.sqrt(design.level.item())
    np.testing.assert_allclose(
        design.tp, stats.lognorm.ppf([0.05, 0.5, 0.95], 0.08, 0, median), 0.015
    )
    assert design.hmax_period == pytest.approx(0.9 * median, rel=0.015)


def test_a_mean_period_stands_in_for_a_peak_period_that_is_absent_or_empty(sea):
    expected = sea.waves.design_values(depth=80)
    with_tz = sea.assign(tz=sea.tp / 1.2859)
    for ds in (with_tz.drop_vars("tp"), with_tz.assign(tp=sea.tp * np.nan).chunk()):
        design = ds.waves.design_values(depth=80)
        for name in ("tp", "hmax", "crest"):
            np.testing.assert_allclose(design[name], expected[name], rtol=2e-3)
    broad = with_tz.drop_vars("tp").waves.design_values(depth=80, gamma=1)
    np.testing.assert_allclose(broad.tp / broad.tz, 1.4077, rtol=1e-3)  # Pierson-Moskowitz


def test_what_is_unknown_or_out_of_range_is_said(sea):
    with pytest.warns(xwaves.DataWarning, match="deep water is assumed"):
        deep = sea.waves.design_values(100)
    with pytest.warns(xwaves.DataWarning, match="of hs alone"):
        assert "hmax" not in sea.hs.waves.design_values(100)
    depths = xr.DataArray([8.0, 60.0], dims="site")
    with pytest.warns(xwaves.DataWarning, match="too shallow"):
        design = sea.expand_dims(site=2).assign(depth=depths).waves.design_values(100).squeeze()
    assert design.doubt.values.tolist() == [Doubt.BREAKING_WAVES, 0]
    assert np.isnan(design.crest[0])
    assert design.crest[1] > deep.crest.item()


@ignoring_doubts
def test_sets_of_sectors(sea):
    fit = sea.waves.fit(sample="storms", by="sector", sectors=8)
    whole = sea.waves.design_values(100, depth=80).squeeze()
    plain, equal, norsok = (
        fit.waves.design_values(100, depth=80, sector_set=name).squeeze()
        for name in (None, "equal_risk", "norsok")
    )
    np.testing.assert_array_equal(equal.level, fit.waves.return_level(800).level.squeeze())
    assert equal.level.max() > whole.level
    capped = np.minimum(fit.waves.return_level(400).level.squeeze(), whole.level)
    np.testing.assert_array_equal(norsok.level, capped)
    for name in ("level", "hmax", "crest"):
        assert plain[name].max() <= norsok[name].max() == whole[name]
    west = fit.sel(sector=270).waves.design_values(100, depth=80, sector_set="equal_risk")
    assert west.level.item() == equal.level.sel(sector=270)


def test_the_table_goes_to_csv_and_netcdf(sea, tmp_path):
    design = sea.waves.design_values([1, 100], by="season", depth=80)
    design.waves.to_csv(tmp_path / "a.csv")
    table = pd.read_csv(tmp_path / "a.csv", index_col=["season", "return_period"])
    own = design.sel(season="JJA", return_period=100)
    np.testing.assert_allclose(
        table.loc[("JJA", 100), ["level", "upper", "tp 5", "tp 95", "hmax", "crest", "level_all"]],
        [own.level, own.upper, own.tp[0], own.tp[2], own.hmax, own.crest, own.level_all],
        rtol=1e-6,
    )
    assert (table["depth"] == 80).all()
    design.waves.to_netcdf(tmp_path / "a.nc")
    assert cf_errors(tmp_path / "a.nc") == []
    stored = xwaves.open_dataset(tmp_path / "a.nc")
    for name in design:
        np.testing.assert_array_equal(stored[name], design[name])


def test_a_fit_keeps_the_depth_and_a_table_says_what_it_assumes(sea):
    fit = sea.assign(depth=60.0).waves.fit(sample="storms", by="season")
    design = fit.waves.design_values(10, risk=0.1, sector_set="norsok")
    assert design.crest.max() == sea.waves.design_values(100, depth=60).crest.item()
    row = design.waves.to_pandas().iloc[0]
    assert (row["depth"], row["risk"], row["sector_set"]) == (60, 0.1, "norsok")
