import numpy as np
import pytest
from helpers import persistent, series, times


def pattern(text, freq="3h"):
    """Calm (.), rough (#) and missing ( ) sea states."""
    return series(times(len(text), freq), hs=[{".": 1.0, "#": 3.0, " ": np.nan}[c] for c in text])


def test_a_worked_example():
    ours = pattern("##.....#...#....##").waves.weather_windows(
        {"hs": 1.5}, duration="12h", percentiles=[50, 100]
    )
    waits = 3 * np.array([2, 1, 0, 0, 8, 7, 6, 5, 4, 3, 2, 1, 0])  # later ones are unknown
    expected = {
        "workable": 12 / 18, "in_windows": 9 / 18, "start_probability": 3 / 18, "n_windows": 2,
        "rate": 2 * 2922 / 18, "mean_length": 13.5, "max_length": 15, "mean_wait": waits.mean(),
    }  # fmt: skip
    assert {name: ours[name].item() for name in expected} == pytest.approx(expected)
    assert ours.wait.values.tolist() == [np.median(waits), 24]


@pytest.mark.parametrize("drop", [False, True])
def test_a_gap_ends_a_window(drop):
    ds = pattern("########... ...########....########")
    ours = (ds.dropna("time") if drop else ds).waves.weather_windows({"hs": 2}, duration="12h")
    assert (ours.n_windows, ours.max_length) == (1, 12)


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
        own, months = ours.sel(duration=hours), time.dt.month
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
        ({"hs": 1}, {"by": "sector"}, "choose from None, 'month'"),
    ],
)
def test_bad_options(limits, options, message):
    with pytest.raises(ValueError, match=message):
        series(hs=[1.0, 1], dm=[1.0, 1]).waves.weather_windows(
            limits, **{"duration": "3h"} | options
        )
