from itertools import pairwise

import numpy as np
import pytest
import xarray as xr
from helpers import assert_lazy_and_alike, bursts, gaussian_sea, series, times

import xwaves


def by_hand(eta, sign):
    """Periods in samples, crests and troughs, for a record with no exact zeros."""
    x = eta - eta.mean()
    at = np.flatnonzero((sign * x[:-1] < 0) & (sign * x[1:] > 0))
    waves = [x[a + 1 : b + 1] for a, b in pairwise(at)]
    periods = np.diff(at + x[at] / (x[at] - x[at + 1]))
    return periods, np.array([w.max() for w in waves]), np.array([-w.min() for w in waves])


def of_heights(heights):
    """Up-crossing waves of four samples each."""
    return bursts(np.r_[-0.1, np.outer(heights, [0, 0.5, 0, -0.5]).ravel(), 0, 0.1])


@pytest.mark.parametrize(("direction", "sign"), [("up", 1), ("down", -1)])
@pytest.mark.parametrize("seed", range(3))
def test_equal_to_a_plain_loop(direction, sign, seed):
    eta = gaussian_sea(seed=seed)[0] + 30
    periods, crests, troughs = by_hand(eta, sign)
    heights = crests + troughs
    ds = bursts(eta).isel(time=0)
    order = np.argsort(-heights)
    ours = ds.waves.zero_crossing(direction, highest=[100, 500])
    reference = {
        "n_waves": heights.size,
        "hmax": heights.max(),
        "hmean": heights.mean(),
        "hrms": np.sqrt(np.mean(heights**2)),
        "thmax": periods[order[0]] / 2,
        "tmax": periods.max() / 2,
        "tmean": periods.mean() / 2,
        "crest_max": crests.max(),
        "crest_mean": crests.mean(),
        "trough_max": troughs.max(),
        "trough_mean": troughs.mean(),
    }
    for n in (3, 10, 100):
        top = order[: heights.size // n]
        reference |= {f"h1{n}": heights[top].mean(), f"t1{n}": periods[top].mean() / 2}
    assert {name: ours[name].item() for name in reference} == pytest.approx(reference)
    assert np.isnan(ours.h1500)
    table = ds.waves.records.wave_table(direction).dropna("wave", how="all")
    np.testing.assert_allclose(
        table[["period", "crest", "trough"]].to_array(), [periods / 2, crests, troughs]
    )
    np.testing.assert_allclose(np.diff(table.start), table.period[:-1])


@pytest.mark.parametrize("level", [0, 0.1, 46.3])
def test_exact_zeros_are_crossed_once_at_their_middle_and_touching_is_no_crossing(level):
    eta = np.tile([-1, 0, 2, 0, 1, 0, 0, 0, -2, 0], 12) + level
    table = bursts(eta, fs=1).isel(time=0).waves.records.wave_table("down").dropna("wave")
    np.testing.assert_allclose(table.start, 6 + 10 * np.arange(11))
    np.testing.assert_allclose(table.height, 4)


def test_down_crossing_pairs_a_trough_with_the_crest_after_it():
    ds = of_heights([1, 1, 5, 1, 1])
    assert ds.waves.zero_crossing("up").hmax.item() == pytest.approx(5)
    assert ds.waves.zero_crossing().hmax.item() == pytest.approx(3)


def test_the_printed_ratios_of_rayleigh_heights():
    heights = np.sqrt(-np.log((np.arange(5000) + 0.5) / 5000))
    sea = of_heights(heights).waves.zero_crossing("up", highest=[100, 500]).isel(time=0)
    ratios = [sea.h1500, sea.h1100, sea.h110, sea.hmean] / sea.h13.values
    # The module prints 1.91 for the first; the errata correct it.
    np.testing.assert_allclose(ratios, [1.893, 1.67, 1.27, 0.63], atol=0.005)
    assert (sea.hmean / sea.hrms).item() == pytest.approx(0.886, abs=5e-4)


def test_the_printed_ratios_of_two_beating_waves():
    t = np.arange(21_600) / 2
    eta = np.cos(2 * np.pi * t * 1349 / 10_800) + np.cos(2 * np.pi * t * 1351 / 10_800)
    sea = bursts(eta).waves.zero_crossing(parabolic=True).isel(time=0)
    np.testing.assert_allclose(
        [sea.hmean, sea.h13, sea.hmax] / sea.hrms.values, [0.9, 1.35, 2**0.5], atol=0.005
    )


def test_parabolas_recover_what_sampling_misses():
    ds = bursts(np.sin(2 * np.pi * np.arange(4000) / 8.013))
    assert ds.waves.zero_crossing().hmean.item() == pytest.approx(2 * 0.975, abs=0.003)
    assert ds.waves.zero_crossing(parabolic=True).hmean.item() == pytest.approx(2, abs=0.01)


def test_each_bad_record_gets_its_flag():
    eta = gaussian_sea(6)
    eta[1, 1000:1400] = np.nan
    eta[2] = 3.3
    eta[3] = np.sin(np.arange(3600) / 100)
    eta[4] += np.linspace(0, 1, 3600)
    eta[5] = np.nan
    sea = bursts(eta).waves.zero_crossing()
    assert sea.status.values.tolist() == [0, 1, 0, 2, 3, 1]
    np.testing.assert_array_equal(sea.h13[[1, 2, 5]], [np.nan, 0, np.nan])
    assert np.isnan(sea.tmean[2])
    assert bursts(eta).waves.zero_crossing(detrend="linear").status[4] == 0


def test_waves_that_touch_a_gap_are_left_out():
    eta = np.sin(2 * np.pi * (np.arange(1600) + 0.3) / 16)
    eta[405:437] = np.nan
    sea = bursts(eta).waves.zero_crossing("up", skipna=True)
    assert sea.n_waves.item() == 98 - 3
    assert sea.tmax.item() == pytest.approx(8)


def test_freak_waves_are_flagged():
    eta = of_heights([1] * 100 + [4.5] + [1] * 100)
    eta.eta[0, 42] = 1.6
    eta.eta[0, 84] = -2.7
    freak = eta.waves.records.wave_table("up").freak.values[0]
    assert {int(i): freak[i] for i in np.flatnonzero(freak > 0)} == {20: 1, 100: 3}
    eta.eta[0, 42] = 2
    assert eta.waves.records.wave_table("up").freak[0, 10] == 2
    assert eta.waves.zero_crossing("up").n_freak.item() == 3


def test_runs_of_high_waves():
    heights = [1, 3, 3, 1, 1, 3, 1, 3, 3, 3, 1, 1]
    runs = of_heights(heights).isel(time=0).waves.records.runs(2, direction="up")
    assert [runs[k].item() for k in ("n_runs", "run_mean", "run_max", "cycle_mean")] == [3, 2, 3, 3]
    assert runs.run_count.values[:4].tolist() == [1, 1, 1, 0]
    assert runs.height_correlation.item() == pytest.approx(-1 / 11)


def test_independent_heights_run_as_goda_gives():
    heights = np.random.default_rng(0).rayleigh(size=5000)
    for threshold, exceedance in (("median", 0.5), ("hmean", np.exp(-np.pi / 4)), ("h13", 0.1348)):
        runs = of_heights(heights).waves.records.runs(threshold, direction="up")
        assert runs.run_mean.item() == pytest.approx(1 / (1 - exceedance), rel=0.03)
        assert runs.cycle_mean.item() == pytest.approx(
            1 / exceedance + 1 / (1 - exceedance), rel=0.05
        )


def test_half_cycles():
    eta = np.r_[0, 2, 1, 3, 3, 3, -2, -1, -4, np.zeros(7)]
    halves = (
        bursts(eta, fs=1)
        .isel(time=0)
        .waves.records.half_cycles(detrend="none")
        .dropna("half_cycle")
    )
    assert halves.excursion.values.tolist() == [-1, 2, -5, 1, -3]
    assert halves.start.values.tolist() == [1, 2, 4, 6, 7]
    assert halves.crosses_zero.values.tolist() == [0, 0, 1, 0, 0]


def test_statistics_feed_the_later_analyses():
    ds = series(times(36_000, "500ms"), eta=gaussian_sea(10).ravel())
    sea = ds.waves.zero_crossing(record="30min")
    np.testing.assert_array_equal(sea.waves.hs(), sea.h13)
    assert sea.waves.contingency("hs", "tz").occurrences.sum() == 10


@pytest.mark.parametrize(
    "method",
    [
        lambda ds: ds.waves.zero_crossing(record="5min"),
        lambda ds: ds.waves.records.wave_table(),
        lambda ds: ds.waves.records.runs(record="10min"),
        lambda ds: ds.waves.records.half_cycles(record="10min"),
    ],
)
def test_lazy(method):
    assert_lazy_and_alike(method, series(times(3600, "500ms"), eta=gaussian_sea(3).T))


def test_bad_options():
    waves = bursts(gaussian_sea()).waves
    for call, message in (
        (lambda: waves.zero_crossing("left"), "choose from 'down'"),
        (lambda: waves.zero_crossing(highest=1 / 3), "whole numbers"),
        (lambda: waves.records.runs("hmax"), "must be a height"),
        (xr.Dataset({"hs": ("time", [1.0])}).waves.zero_crossing, "Cannot give a record"),
    ):
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.filterwarnings("ignore:One record spans", "ignore:.*taken to be in")
@pytest.mark.parametrize(
    "name",
    [
        *(f"datawell/buoy}}2005-07-01T{t}Z.raw" for t in ("00h00", "00h30", "01h00")),
        "elevation/sea.dat",
        "spotter/displacement.csv.gz",
    ],
)
def test_real_records(data, expected, name):
    ds = xwaves.open_dataset(data / name).squeeze()
    reference = expected[name]["numpy"]
    reference = reference.get("whole_record", reference)
    sea = ds.waves.zero_crossing("up").compute()
    assert sea.n_waves.item() == reference["n_upcross_waves"]
    assert [sea.h13, sea.hmax] == pytest.approx([reference["h13"], reference["hmax"]], rel=1e-5)
    # The reference does not interpolate its first and last crossings.
    assert sea.tmean.item() == pytest.approx(
        reference["tz"], abs=1 / reference["fs_hz"] / sea.n_waves.item()
    )
    assert 4 * ds.waves.records.statistics()["std"].values == pytest.approx(
        reference["four_std"], rel=1e-5
    )
    assert ds.waves.spectrum(scheme="tucker").waves.hs().values == pytest.approx(
        reference["four_std"], rel=1e-5
    )
