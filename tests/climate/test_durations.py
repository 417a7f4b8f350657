import numpy as np
import pandas as pd
import pytest
from helpers import series, times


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
