import numpy as np
import pandas as pd
import pytest
from helpers import assert_lazy_and_alike, series, times

import xwaves


def hours_by_height(ds):
    """Observed hours at heights 0 to 1 and 1 to 2."""
    return ds.waves.contingency(bins={"hs": [0, 1, 2]}).duration.values


def at_hours(hours, hs=0.5):
    time = pd.Timestamp("2001") + pd.to_timedelta(hours, "h")
    return series(time, hs=np.broadcast_to(hs, len(hours)))


def test_a_change_of_step_weights_by_duration():
    hours = np.r_[np.arange(0, 300, 3), np.arange(300, 600)]
    # The sample at the change takes half of each step.
    assert hours_by_height(at_hours(hours, np.where(hours < 300, 0.5, 1.5))).tolist() == [300, 301]


@pytest.mark.parametrize("outage", [1, 5, 30, 5000])
def test_an_outage_is_not_observed_time_whether_rows_are_absent_or_nan(outage):
    present = np.r_[np.arange(100), np.arange(100) + 100 + outage]
    assert hours_by_height(at_hours(present))[0] == 200
    padded = at_hours(present).reindex(time=times(200 + outage, "h"))
    assert hours_by_height(padded)[0] == 200


def test_hourly_waves_in_a_ten_minute_file_stand_for_an_hour():
    hs = np.where(np.arange(600) % 6 == 4, 0.5, np.nan)
    assert hours_by_height(series(times(600, "10min"), hs=hs))[0] == 100


def test_each_cell_has_its_own_step():
    hs = np.full((300, 3), np.nan)
    hs[:, 0] = hs[::3, 1] = 0.5
    assert hours_by_height(series(times(300, "h"), hs=hs))[:, 0].tolist() == [300, 300, 0]


def test_scattered_dropouts_do_not_lengthen_their_neighbours():
    hours = np.flatnonzero(np.random.default_rng(0).random(5000) > 0.05)
    assert hours_by_height(at_hours(hours))[0] == hours.size


def test_jittered_stamps_add_up_to_the_span():
    hours = np.arange(1000) + np.random.default_rng(0).uniform(-0.1, 0.1, 1000)
    assert hours_by_height(at_hours(hours))[0] == pytest.approx(1000, abs=0.3)


def test_weekly_samples():
    assert hours_by_height(at_hours(np.arange(50) * 168))[0] == 50 * 168


@pytest.mark.parametrize(
    ("minutes", "every"),
    [
        ([40, 50], 60),
        ([0, 1], 60),
        ([20, 40], 60),
        ([0, 10, 20], 60),
        ([0, 10, 20, 30, 40], 60),
        ([0, 60], 180),
        ([360, 720, 1080], 1440),
        ([0, 180, 360, 540, 720, 900, 1080], 1440),
    ],
)
@pytest.mark.parametrize("padded", [False, True])
def test_uneven_but_regular_sampling_is_no_outage(minutes, every, padded):
    cycles = 60
    ds = at_hours(np.add.outer(every * np.arange(cycles), minutes).ravel() / 60)
    ds["time"] = ds.time.dt.round("s")
    if padded:
        ds = ds.reindex(time=pd.date_range(ds.time[0].item(), ds.time[-1].item(), freq="min"))
    assert hours_by_height(ds)[0] == pytest.approx(cycles * every / 60, abs=every / 60)
    windows = ds.waves.weather_windows({"hs": 1}, duration="12h", max_gap=0)
    assert windows.n_windows == 1
    assert_lazy_and_alike(lambda d: d.waves.contingency("hs"), ds)


def test_repeats_that_come_and_go_and_outages_between_them():
    rng = np.random.default_rng(0)
    hours = np.delete(np.arange(1000), [100, 400, 401, 402, 700])
    repeated = hours[rng.random(hours.size) < 0.6]
    ds = at_hours(np.sort(np.r_[hours + 5 / 6, repeated + 4 / 6]))
    assert hours_by_height(ds)[0] == pytest.approx(995, abs=1.5)


@pytest.mark.parametrize("minutes", [0.05, 2, 14])
def test_jitter_changes_neither_windows_nor_storms(minutes):
    rng = np.random.default_rng(1)
    hs = np.tile(np.r_[np.full(12, 0.5), 3, np.full(47, 1.5), 3, np.full(59, 1.5)], 40)
    hours = np.arange(hs.size) + 0.5
    ds = at_hours(hours + rng.uniform(-minutes, minutes, hs.size) / 60, hs)
    windows = ds.waves.weather_windows({"hs": 1}, duration="12h", max_gap=0)
    assert windows.n_windows == 40
    assert windows.start_probability.item() == pytest.approx(1 / 120, rel=0.02)
    assert ds.waves.peaks(2, separation="48h").n_samples == 40


def test_daily_values_at_local_midnight_are_not_broken_by_daylight_saving():
    time = pd.date_range("2001", "2002", freq="D", tz="Europe/London", inclusive="left")
    ds = series(time, hs=np.full(time.size, 0.5))
    assert ds.waves.weather_windows({"hs": 1}, duration="2D", max_gap=0).n_windows == 1


def test_real_repeated_sea_states(data):
    ds = xwaves.open_dataset(data / "ndbc-realtime/44013.txt.gz").load()
    hourly = ds.hs.resample(time="h").last()
    calm = (hourly.interpolate_na("time") < 1).rolling(time=12).sum() == 12
    ours = ds.waves.weather_windows({"hs": 1}, duration="12h").start_probability
    assert ours.item() == pytest.approx(calm.mean().item(), abs=0.02)
    assert ds.waves.contingency("hs").duration.sum() == pytest.approx(hourly.count().item(), abs=5)
