import numpy as np
import pytest
import xarray as xr
from helpers import assert_lazy_and_alike, bursts, gaussian_sea, series, times

import xwaves


def flagged(flag, value=4):
    return np.flatnonzero(flag.values.ravel() == value).tolist()


@pytest.mark.parametrize(
    ("fs", "hs", "tp", "step"),
    [
        (1, 4, 10, 0.01),
        (1.28, 1, 4, 0.01),
        (2.5, 8, 12, 0.001),
        (4, 0.2, 3, 0.01),
        (100, 0.1, 1.2, 1e-4),
    ],
)
def test_clean_seas_lose_nothing(fs, hs, tp, step):
    eta = np.round(gaussian_sea(50, 3000, fs, hs, tp) / step) * step
    checked = bursts(eta, fs).waves.quality_control()
    np.testing.assert_array_equal(checked.eta, eta)
    assert (checked.record_flag == 1).all()


@pytest.mark.parametrize("seed", range(4))
def test_spikes_are_found_and_filled(seed):
    eta = gaussian_sea(seed=seed, fs=4)[0]
    spoilt = eta.copy()
    spoilt[[300, 900, 910]] += [1.5, -2, 99]
    spoilt[1500:1502] -= 4
    spoilt[2500:2503] += 6
    checked = bursts(spoilt, 4).waves.quality_control()
    wanted = [300, 900, 910, 1500, 1501, 2500, 2501, 2502]
    assert (
        flagged(checked.spike_flag) == flagged(checked.flag) == flagged(checked.filled, 1) == wanted
    )
    np.testing.assert_allclose(checked.eta[0], eta, atol=0.25)


@pytest.mark.parametrize("fs", [1, 1.28, 2.1333, 5])
@pytest.mark.parametrize("offset", [0, 0.2, 0.5])
def test_a_freak_wave_is_kept(fs, offset):
    """A focused group with its bound harmonic, of about the Draupner wave's size."""
    t = (np.arange(2400) - 1200 - offset) / fs
    freq = np.linspace(0.045, 0.25, 400)
    weights = freq**-5 * np.exp(-1.25 / (15 * freq) ** 4)
    group = 15 * np.exp(2j * np.pi * np.outer(t, freq)) @ weights / weights.sum()
    sea = gaussian_sea(1, 2400, fs, 11.5, 15)[0] * (1 - np.exp(-((t / 20) ** 2)))
    eta = sea + (group + 0.018 * group**2).real
    checked = bursts(eta, fs).waves.quality_control()
    np.testing.assert_array_equal(checked.eta[0], eta)
    assert checked.flag[0, 1200] == checked.record_flag == 3
    assert checked.waves.zero_crossing().n_freak >= 1


def test_a_focused_wave_in_a_still_flume_is_kept():
    t = np.arange(6000) / 100 - 30
    eta = 0.2 * np.cos(5 * t) * np.exp(-(t**2)) + 2e-4 * np.random.default_rng(0).normal(size=6000)
    assert bursts(eta, 100).waves.quality_control().eta.max() == eta.max()


def test_flat_lines_range_and_acceleration():
    eta = gaussian_sea()[0]
    eta[100:120], eta[300:304] = eta[100], eta[300]
    eta[1000:1040] += 15 * np.hanning(40)
    eta[2000:] += np.r_[2, 2, 2, 2, 2, 2, np.linspace(2, 0, 20), np.zeros(1574)]
    checked = bursts(eta).waves.quality_control()
    assert flagged(checked.flat_flag) == list(range(100, 120))
    assert flagged(checked.flat_flag, 3) == list(range(300, 304))
    assert set(range(1004, 1036)) <= set(flagged(checked.range_flag)) <= set(range(985, 1055))
    assert {1999, 2000} <= set(flagged(checked.acceleration_flag, 3))
    assert checked.eta[0, 100:120].isnull().all()
    assert not flagged(bursts(eta).waves.quality_control(limit=20).range_flag)


def test_short_gaps_are_filled_by_a_cubic_and_long_ones_are_left():
    eta = np.sin(2 * np.pi * np.arange(3600) / 20.3)
    holed = eta.copy()
    holed[[0, 50]] = np.nan
    holed[200:205] = np.inf
    holed[400:406] = np.nan
    checked = bursts(holed).isel(time=0).waves.quality_control()
    assert flagged(checked.filled, 1) == [50, *range(200, 205)]
    assert (
        flagged(checked.gap_flag, 9)
        == flagged(checked.flag, 9)
        == np.flatnonzero(~np.isfinite(holed)).tolist()
    )
    known = [198, 199, 205, 206]
    cubic = np.polynomial.Polynomial.fit(known, eta[known], 3)
    np.testing.assert_allclose(checked.eta[200:205], cubic(np.arange(200, 205)))
    assert checked.waves.hs().item() == pytest.approx(8**0.5, rel=0.002)
    assert checked.eta.waves.zero_crossing().tmax.item() == pytest.approx(10.15, abs=0.01)
    assert bursts(holed).waves.quality_control(max_gap=3).filled.sum() == 12
    assert bursts(holed).waves.quality_control(max_gap=0).filled.sum() == 0


def test_a_record_with_too_little_data_is_nan_and_flagged():
    eta = gaussian_sea(5)
    eta[1, :100] = np.nan
    eta[2, :400] = np.nan
    eta[3] = np.nan
    eta[4] = 1.0
    checked = bursts(eta).waves.quality_control()
    assert checked.record_flag.values.tolist() == [1, 3, 4, 9, 4]
    assert checked.waves.hs().notnull().values.tolist() == [True, True, False, False, False]
    assert checked.valid_fraction[2].item() == pytest.approx(8 / 9)


@pytest.mark.parametrize("calendar", [None, "noleap", "seconds"])
def test_gaps_in_time_become_missing_samples_in_every_channel(calendar):
    eta = gaussian_sea()[0]
    whole = series(times(3600, "500ms"), eta=eta, east=2 * eta).assign(depth=20.0)
    if calendar == "seconds":
        whole["time"] = np.arange(3600) / 2
    elif calendar:
        whole["time"] = xr.date_range("2001", periods=3600, freq="500ms", calendar=calendar)
    checked = whole.drop_isel(time=[70, *range(500, 530)]).waves.quality_control()
    assert checked.indexes["time"].equals(whole.indexes["time"])
    assert flagged(checked.flag, 9) == [70, *range(500, 530)]
    np.testing.assert_allclose(checked.east, 2 * checked.eta)
    assert checked.depth == 20


def test_a_saved_result_is_still_analysed_around_its_gaps(tmp_path):
    eta = gaussian_sea(2)
    eta[0, 500:540] = np.nan
    checked = bursts(eta).waves.quality_control()
    checked.waves.to_netcdf(tmp_path / "checked.nc")
    for opener in (xr.open_dataset, xwaves.open_dataset):
        with opener(tmp_path / "checked.nc") as again:
            np.testing.assert_allclose(again.waves.hs(), checked.waves.hs(), equal_nan=False)


def test_lazy():
    eta = gaussian_sea(3).T
    eta[77, 1] = 50
    ds = series(times(3600, "500ms"), eta=eta, north=eta).drop_isel(time=[900, 901])
    assert_lazy_and_alike(lambda ds: ds.waves.quality_control(record="10min"), ds)
    assert_lazy_and_alike(lambda ds: ds.waves.quality_control().waves.spectrum(), ds)


@pytest.mark.parametrize(
    "options", [{"spike": 0}, {"flat": "soon"}, {"limit": -1}, {"max_gap": -1}, {"min_valid": 90}]
)
def test_bad_options(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        bursts(gaussian_sea()).chunk().waves.quality_control(**options)


@pytest.mark.filterwarnings("ignore:.*cut short")
def test_the_raw_spotter_file(data):
    """A calm sea, in two half hours of which the position is lost and the buoy seems to leap."""
    raw = xwaves.open_dataset(data / "spotter/0002_FLT.csv.gz", keep_flagged=True)
    checked = raw.waves.quality_control(record="30min").compute()
    assert (checked.gap_flag == 9).sum() == 55  # four gaps, of 3.6, 4, 6.8 and 9.2 s
    assert abs(raw.eta).max() > 13
    assert abs(checked.eta).max() < 2
    assert (checked.record_flag[1:3] == 3).all()
    before = raw.waves.spectrum(record="30min", skipna=True).waves.hs()
    after = checked.waves.hs()
    np.testing.assert_allclose(after[[0, 3, 4]], before[[0, 3, 4]])
    assert (after[1:3] < 0.6 * before[1:3]).all()


@pytest.mark.filterwarnings("ignore:.*taken to be in")
def test_real_clean_records_lose_nothing(data):
    for name in ("datawell/*.raw", "elevation/sea.dat"):
        ds = xwaves.open_dataset(data / name)
        np.testing.assert_array_equal(ds.waves.quality_control().eta, ds.eta)


def test_a_bare_array_keeps_the_rate_that_it_was_given():
    eta = xr.DataArray(gaussian_sea()[0], dims="time")
    assert (
        eta.waves.quality_control(fs=2).waves.tz()
        == eta.rename("eta").waves.spectrum(fs=2).waves.tz()
    )
