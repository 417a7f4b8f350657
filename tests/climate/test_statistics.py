import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import (
    FREQ,
    benchmark_buoy,
    no_compute,
    pierson_moskowitz,
    random_spectra,
    sea_states,
    series,
    spectrum,
)
from scipy import stats

import xwaves


@pytest.mark.parametrize("by", ["month", "season", "year"])
def test_equal_to_xarrays(by):
    ds = sea_states(3 * 2920, 2, gaps=0.005)
    ours = ds.waves.statistics("hs", by=by)
    groups = ds.hs.groupby(f"time.{by}")
    for name in ("count", "mean", "std", "min", "max"):
        theirs = getattr(groups, name)().sel({by: ours[by]}).transpose("site", by)
        np.testing.assert_allclose(ours[f"hs_{name}"], theirs)
    theirs = groups.quantile([0.5, 0.9, 0.99]).sel({by: ours[by]}).transpose("site", by, ...)
    np.testing.assert_allclose(ours.hs_percentile, theirs, rtol=0.008)
    assert np.median(abs(ours.hs_percentile.values / theirs.values - 1)) < 0.001


@pytest.mark.parametrize(
    "values",
    [
        [3.0],
        [1.0, 4],
        [0.0, 0, 0, 2],
        [-5.0, -1, 0, 0.001, 7],
        np.repeat([0.1, 0.2, 0.7], [50, 3, 20]),
    ],
    ids=["one", "two", "calms", "signed", "rounded"],
)
def test_percentiles_of_sparse_values_are_numpys_exactly(values):
    shares = [0, 10, 50, 69, 95, 100]
    ours = series(x=values).waves.statistics("x", percentiles=shares).x_percentile
    np.testing.assert_allclose(ours, np.percentile(values, shares), atol=1e-9)


def test_statistics_are_weighted_by_duration():
    time = pd.date_range("2001", periods=200, freq="h").append(
        pd.date_range("2002", periods=200, freq="3h")
    )
    ours = series(time, hs=np.repeat([1.0, 5], 200)).waves.statistics(percentiles=[20, 30])
    assert (ours.hs_mean, ours.hs_std.item()) == (4, pytest.approx(np.sqrt(3)))
    assert ours.hs_percentile.values.tolist() == [1, 5]


def test_directions_are_circular():
    degrees = np.random.default_rng(0).normal(355, 30, 500) % 360
    ds = series(dm=degrees, wind=degrees)
    ds.wind.attrs = {"standard_name": "wind_from_direction", "units": "degree"}
    ours = ds.waves.statistics("dm", "wind")
    for name in ("dm", "wind"):
        assert ours[f"{name}_mean"].item() == pytest.approx(stats.circmean(degrees, 360))
        assert ours[f"{name}_std"].item() == pytest.approx(stats.circstd(degrees, 360))
    assert "dm_max" not in ours


def test_a_spread_in_degrees_is_no_direction():
    ours = series(dspr=[10.0, 10, 100]).waves.statistics()
    assert (ours.dspr_mean, ours.dspr_max) == (40, 100)


def test_opposite_directions_have_no_mean():
    waves = series(hs=[1.0, 1], dm=[90.0, 270]).waves
    assert waves.statistics("dm").dm_mean.isnull()
    assert waves.contingency("hs", mean="dm").dm_mean.isnull().all()


def test_land_and_empty_sectors_are_nan():
    ds = sea_states(200, 2).assign(dm=lambda d: d.dm * 0)
    ds.hs[:, 1] = np.nan
    ours = ds.waves.statistics(by="sector", sectors=2)
    assert ours.hs_count.values.tolist() == [[200, 0], [0, 0]]
    for name in ("hs_mean", "hs_std", "hs_min", "hs_max", "hs_percentile"):
        assert (ours[name].isnull() == (ours.hs_count == 0)).all()


def test_a_real_percentile(data, expected):
    ours = benchmark_buoy(data).drop_vars("time").waves.statistics("hs", percentiles=99)
    reference = expected["ec-benchmark/A.txt.gz"]["numpy"]
    assert ours.hs_mean.item() == pytest.approx(reference["hs_mean"], rel=1e-3)
    assert ours.hs_percentile.item() == pytest.approx(reference["hs_p99"], rel=1e-3)


def test_exceedance_of_a_series_and_of_its_table():
    ds = sea_states(2 * 2920, 2, gaps=0.005).round(1)
    ours = ds.waves.climate.exceedance([0, 1.5, 4], by="season")
    above = (ds.hs >= ours.level).where(ds.hs.notnull()).groupby("time.season").mean()
    np.testing.assert_allclose(
        ours.exceedance, 100 * above.sel(season=ours.season).transpose(*ours.exceedance.dims)
    )
    table = ds.waves.contingency("hs", "tz", by="season").waves
    xr.testing.assert_allclose(table.climate.exceedance([0, 1.5, 4]), ours)
    assert ds.waves.climate.exceedance().level.size == 61
    with pytest.raises(ValueError, match=r"no bin edge at 1\.2"):
        table.climate.exceedance([1.2])
    with pytest.raises(ValueError, match="cannot be regrouped"):
        table.climate.exceedance(by="month")
    cut = ds.waves.contingency(bins={"hs": [0, 1, 2]})
    with pytest.warns(xwaves.DataWarning, match="they were out of range"):
        assert cut.waves.climate.exceedance().exceedance.isnull().all()


@pytest.mark.parametrize("code", [99, -999, 9999])
@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda w: w.statistics("hs"), "hs_mean"),
        (lambda w: w.climate.exceedance([4]), "exceedance"),
        (lambda w: w.weather_windows({"hs": 2, "tz": 9}, duration="6h"), "workable"),
        (lambda w: w.climate.persistence(4), "above"),
    ],
)
def test_undeclared_fill_codes_give_nan_and_a_doubt(code, call, name):
    ds = sea_states(2920, 2)
    right = call(ds.waves)
    ds.hs[7, 1] = code
    with pytest.warns(xwaves.DataWarning, match="fill codes such as 99 or 999, in 1 of 2"):
        ours = call(ds.waves)
    assert ours.doubt.values.tolist() == [0, 128]
    assert ours[name][1].isnull().all()
    xr.testing.assert_equal(ours.isel(site=0), right.isel(site=0))
    xr.testing.assert_equal(call(ds.chunk(time=999).waves), ours)


def test_a_power_matrix_is_the_mean_in_each_bin():
    ds = sea_states(2000, 1).isel(site=0)
    ds["power"] = (0.49 * ds.hs**2 * ds.tz).where(ds.dm > 20).assign_attrs(units="kW m-1")
    table = ds.waves.contingency("hs", "tz", mean=["power", "dm"])
    edges = [np.arange(61) / 2, np.arange(31)]
    known = ds.dropna("time")
    power = stats.binned_statistic_2d(known.hs, known.tz, known.power, bins=edges).statistic
    np.testing.assert_allclose(table.power_mean, power)
    assert table.power_mean.attrs["units"] == "kW m-1"
    inside = (ds.hs // 0.5 == 4) & (ds.tz // 1 == 6)
    assert table.dm_mean[4, 6].item() == pytest.approx(stats.circmean(ds.dm[inside], 360))


def test_mean_spectra_leave_out_broken_records():
    ds = random_spectra(600)
    ds.efth[3, 5, 5] = np.nan
    with no_compute():
        ours = ds.chunk(time=250, freq=10).waves.climate.mean_spectrum(by="month")
    whole = ds.efth.drop_isel(time=3)
    np.testing.assert_allclose(ours.efth[:3], whole.groupby("time.month").mean())
    assert ours.efth[3:].isnull().all()
    hs = ds.waves.hs()
    np.testing.assert_allclose(ours.waves.hs()[:3] ** 2, (hs**2).groupby("time.month").mean())
    north = ds.waves.climate.mean_spectrum(by="sector", sectors=4).sel(sector=0)
    np.testing.assert_allclose(north.efth, ds.efth[(ds.waves.dm() + 45) % 360 < 90].mean("time"))


def test_mean_directional_moments_are_weighted_by_energy():
    ds = random_spectra(20)
    total = ds.efth.sum("dir")
    angle = np.radians(ds.dir)
    buoy = xr.Dataset({"efth": total * 15})
    buoy["a1"], buoy["b1"] = ((ds.efth * f(angle)).sum("dir") / total for f in (np.cos, np.sin))
    xr.testing.assert_allclose(
        *(each.waves.climate.mean_spectrum().waves.parameters() for each in (buoy, ds))
    )


def test_a_mean_spectrum_keeps_its_depth_and_its_cutoff():
    sea = xwaves.spectra.jonswap(np.linspace(0.03, 0.6, 115), hs=[1.0, 1.01], tp=6, rescale=True)
    pressure = sea.rename(given_hs="burst").waves.simulate(
        "20min", fs=2, seed=1, channels=["pressure"], depth=12, amplitudes="fixed"
    )
    spectra = pressure.waves.spectrum(depth=12)
    mean = spectra.waves.climate.mean_spectrum(dim="burst")
    assert float(mean.waves.hs()) < 0.93
    assert float(mean.waves.hs(tail=True)) == pytest.approx(1, abs=0.05)
    power = spectra.waves.parameters("power").power.mean()
    assert float(mean.waves.parameters("power").power) == pytest.approx(float(power))


def test_spectra_without_directions_do_not_widen_a_mean_spectrum():
    shape = np.tile(pierson_moskowitz(FREQ, 2, 8), (4, 1))
    a1 = np.where(np.arange(4)[:, None] < 2, 0.8, np.nan) + 0 * shape
    dims = ("time", "freq")
    moments = {"a1": (dims, a1), "b1": (dims, 0 * a1), "a2": (dims, a1 / 2), "b2": (dims, 0 * a1)}
    spectra = spectrum(shape).assign(moments).waves.directional_spectrum(method="mem")
    mean = spectra.waves.climate.mean_spectrum().waves.parameters(["hs", "dspr"])
    first = spectra.isel(time=0, drop=True).waves.parameters(["hs", "dspr"])
    xr.testing.assert_allclose(mean, first)
    assert spectra.isel(time=[2, 3]).waves.climate.mean_spectrum().waves.dspr().isnull()
