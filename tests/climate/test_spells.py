import numpy as np
import pytest
import xarray as xr
from helpers import persistent, seasonal_sea, series, times

import xwaves


def pattern(text, freq="3h"):
    """Calm (.), rough (#) and missing ( ) sea states."""
    return series(times(len(text), freq), hs=[{".": 1.0, "#": 3.0, " ": np.nan}[c] for c in text])


def test_a_worked_example():
    ours = pattern("##.....#...#....##").waves.weather_windows(
        {"hs": 1.5}, duration="12h", percentiles=[50, 100]
    )
    waits = 3 * np.array([2, 1, 0, 0, 8, 7, 6, 5, 4, 3, 2, 1, 0])  # later ones are unknown
    # Only January was observed, so the rate is that of its 31 days.
    expected = {
        "workable": 12 / 18, "in_windows": 9 / 18, "start_probability": 3 / 18, "n_windows": 2,
        "rate": 2 * 31 * 8 / 18, "mean_length": 13.5, "max_length": 15, "mean_wait": waits.mean(),
    }  # fmt: skip
    assert {name: ours[name].item() for name in expected} == pytest.approx(expected)
    assert ours.wait.values.tolist() == [np.median(waits), 24]


@pytest.mark.parametrize("drop", [False, True])
def test_a_gap_ends_a_window_unless_it_is_short(drop):
    ds = pattern("########... ...########....########..  ..########")
    waves = (ds.dropna("time") if drop else ds).waves
    for max_gap, expected in {0: (1, 12), None: (2, 21), "6h": (3, 21)}.items():
        ours = waves.weather_windows({"hs": 2}, duration="12h", max_gap=max_gap)
        assert (ours.n_windows, ours.max_length) == expected


def test_empty_rows_between_hourly_waves_are_no_gaps():
    ds = pattern("".join(c + "     " for c in "####......####"), "10min")
    assert ds.waves.weather_windows({"hs": 2}, duration="6h").n_windows == 1


def test_equal_to_rolling_windows_by_month():
    ds = persistent(3).isel(site=0)
    ours = ds.waves.weather_windows({"hs": 2, "tz": (4, 7)}, duration=["6h", "2D"], by="month")
    within = ((ds.hs < 2) & (ds.tz >= 4) & (ds.tz < 7)).to_pandas()
    for hours in (6, 48):
        starts = within[::-1].rolling(hours // 3).sum()[::-1] == hours // 3
        time = starts.index.to_series()
        waits = (time.where(starts).bfill() - time).dt.total_seconds() / 3600
        own = ours.sel(duration=hours)
        months = time.dt.month
        np.testing.assert_allclose(own.workable, within.groupby(months).mean())
        np.testing.assert_allclose(own.start_probability, starts.groupby(months).mean())
        np.testing.assert_allclose(own.mean_wait, waits.groupby(months).mean())
        ninetieth = np.quantile(waits[months == 3], 0.9, method="inverted_cdf")
        assert own.wait.sel(month=3, percentile=90) == ninetieth
        first = starts & ~starts.shift(fill_value=False)
        np.testing.assert_array_equal(own.n_windows, first.groupby(months).sum())


def test_limits_on_directions_calms_and_edges():
    ds = series(
        hs=np.array([0, 0.6, 0.7, 0.5, 0.5], "f4"),
        tp=[np.nan, 8, 8, 8, 8],
        dm=[np.nan, 350, 0, 20, 10],
    )
    limits = {"hs": 0.7, "tp": 10, "dm": (340, 20)}
    assert ds.waves.weather_windows(limits, duration="3h").workable == 3 / 5


def test_land_and_seas_that_never_calm():
    ours = series(hs=np.full((50, 2), [np.nan, 3])).waves.weather_windows({"hs": 1}, duration="3h")
    np.testing.assert_array_equal(ours.workable, [np.nan, 0])
    assert ours.mean_wait.isnull().all()
    assert ours.wait.isnull().all()


def test_storm_persistence():
    climate = pattern("..#..###...######.").waves.climate
    every = climate.persistence(3)
    assert (every.n_storms, every.mean_length, every.max_length) == (3, 10, 18)
    assert climate.persistence(3, duration=["6h", "12h", "1D"]).n_storms.values.tolist() == [
        2,
        1,
        0,
    ]


@pytest.mark.parametrize(
    ("limits", "options", "message"),
    [
        (1.5, {}, "maps names to limits"),
        ({"hs": (2, 1)}, {}, "an upper limit, or a pair"),
        ({"dm": 90}, {}, "direction needs a pair"),
        ({"hs": 1}, {"duration": "a while"}, "positive length of time"),
        ({"hs": 1}, {"by": "sector"}, "cannot be divided by 'sector'"),
    ],
)
def test_bad_options(limits, options, message):
    with pytest.raises(ValueError, match=message):
        series(hs=[1.0, 1], dm=[1.0, 1]).waves.weather_windows(
            limits, **{"duration": "3h"} | options
        )


def test_scattered_missing_hours_change_neither_windows_nor_storms():
    ds = seasonal_sea(6, "h").rolling(time=12, min_periods=1).mean()
    gappy = ds.where(
        xr.DataArray(np.random.default_rng(0).random(ds.time.size) > 0.02, dims="time")
    )
    whole, bridged = (d.waves.weather_windows({"hs": 2}, duration="72h") for d in (ds, gappy))
    names = ["start_probability", "mean_length", "mean_wait", "rate"]
    xr.testing.assert_allclose(bridged[names], whole[names], rtol=0.04)
    strict = gappy.waves.weather_windows({"hs": 2}, duration="72h", max_gap=0)
    assert strict.start_probability < 0.3 * whole.start_probability
    storms = [d.waves.climate.persistence(3, duration="12h").mean_length for d in (ds, gappy)]
    xr.testing.assert_allclose(*storms, rtol=0.03)


def test_a_bridged_gap_counts_towards_the_length_of_a_window():
    ours = pattern("########.. ..########").waves.weather_windows({"hs": 2}, duration="12h")
    assert (ours.max_length, ours.start_probability, ours.workable) == (15, 2 / 20, 4 / 20)


@pytest.mark.parametrize("options", [{"duration": 12}, {"duration": "12"}, {"max_gap": 3}])
def test_a_bare_number_of_hours_is_warned_of(options):
    with pytest.warns(xwaves.DataWarning, match="has no unit, and so means"):
        pattern("..##....").waves.weather_windows({"hs": 2}, **{"duration": 43200, **options})
