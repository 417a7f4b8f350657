import csv

import numpy as np
import pandas as pd
import pytest
from helpers import persistent, sea_states, series

from xwaves._examples import _buoy_46001


def test_table_5_2_has_its_printed_margins():
    waves = _buoy_46001.table().waves
    frame = waves.to_pandas()
    assert frame.loc["All", "All"] == 103_886
    assert (frame.loc["[1.5, 2)", "All"], frame.loc["All", "[6, 7)"]) == (16_992, 31_076)
    assert (frame.index[-2], frame.columns[0], frame.columns[-2]) == (
        "[12.5, inf)",
        "[2, 3)",
        "[13, 14)",
    )
    assert round(waves.to_pandas(percent=True).loc["[1.5, 2)", "All"], 2) == 16.36
    assert waves.to_pandas(margins=False).shape == (26, 12)


def test_groups_and_cells_are_stacked_in_order_with_their_own_margins():
    ds = sea_states(3000, 2)
    frame = (
        ds.chunk(time=900).waves.contingency("hs", "tz", by="season").waves.to_pandas(percent=True)
    )
    assert frame.index.names == ["site", "season", "hs"]
    assert frame.index.unique("season").tolist() == ["DJF", "MAM", "JJA", "SON"]
    np.testing.assert_allclose(frame.xs("All", level="hs")["All"], 100)
    assert ds.waves.contingency("hs", dim="site").waves.to_pandas().loc["All"].item() == 6000


def test_the_margins_of_a_mean_are_means():
    ds = sea_states(500, 1).isel(site=0)
    ds = ds.assign(power=ds.hs**2, dm=(ds.dm / 9 - 20) % 360)
    waves = ds.waves.contingency("hs", "tz", mean=["power", "dm"]).waves
    assert waves.to_pandas("power_mean").loc["All", "All"] == pytest.approx(ds.power.mean().item())
    mean = ds.waves.statistics("dm").dm_mean.item()
    assert waves.to_pandas("dm_mean").loc["All", "All"] == pytest.approx(mean, abs=0.05)
    with pytest.raises(ValueError, match="not a share"):
        waves.to_pandas("power_mean", percent=True)


def test_a_mean_temperature_is_not_taken_for_a_direction():
    ds = series(hs=[1.0, 2], air=[-10.0, -2])
    ds.air.attrs["units"] = "degC"
    frame = ds.waves.contingency(bins={"hs": 1}, mean="air").waves.to_pandas("air_mean")
    assert frame["air_mean"].tolist() == [-10, -2, -6]


def test_other_results():
    waves = persistent(2).isel(site=0).waves
    statistics = waves.statistics("hs", by="month", percentiles=[90])
    frame = statistics.waves.to_pandas()
    assert frame.columns.tolist()[-2:] == ["hs_max", "hs_percentile 90"]
    np.testing.assert_array_equal(frame["hs_mean"], statistics.hs_mean)
    exceedance = waves.climate.exceedance([1, 2], by="season").waves.to_pandas()
    assert (exceedance.index.tolist(), exceedance.columns[0]) == ([1, 2], "DJF")
    levels = waves.fit(by="season").waves.return_level([10, 100]).waves.to_pandas()
    assert levels.columns.tolist() == ["level 10", "level 100", "status", "max_probability"]
    assert waves.climate.coverage().waves.to_pandas("coverage").shape == (2, 12)
    assert waves.fit().waves.to_pandas().shape[0] == 1


def test_csv_holds_the_frame(tmp_path):
    waves = _buoy_46001.table().waves
    waves.to_csv(tmp_path / "table.csv", percent=True)
    frame = pd.read_csv(tmp_path / "table.csv", index_col=0)
    assert frame.index.name == "hs \\ tz"
    np.testing.assert_allclose(frame, waves.to_pandas(percent=True))


def test_users_text_stays_text_in_csv(tmp_path):
    names = ["=1+1", 'Nazaré, "north"', "-cmd", "@x"]
    ds = series(**{"=v": -np.ones((3, 4))}).assign_coords(site=names)
    ds.waves.statistics("=v", percentiles=[]).waves.to_csv(tmp_path / "a.csv")
    header, *rows = csv.reader((tmp_path / "a.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [row[0] for row in rows] == ["'=1+1", names[1], "'-cmd", "'@x"]
    assert (header[2], rows[0][2]) == ("'=v_mean", "-1")


def test_a_huge_table_is_refused_before_it_is_computed():
    table = sea_states(5, 20_000).chunk(site=5000).waves.contingency("hs", "tz")
    with pytest.raises(ValueError, match="the limit is 20,000,000"):
        table.waves.to_pandas()
