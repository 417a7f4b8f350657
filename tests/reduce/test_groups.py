"""Users' own seasons, labels and sector edges."""

import numpy as np
import pytest
import xarray as xr
from helpers import assert_lazy_and_alike, cf_errors, no_compute, seasonal_sea

import xwaves
from xwaves.conventions._doubts import Doubt

SEA = seasonal_sea()
MONSOONS = {"north-east": [11, 12, 1, 2, 3], "south-west": ["Jun", "july", 8]}
PEAKS = {"distribution": "exponential", "sample": "peaks", "threshold": 4}


def test_own_seasons():
    ours = SEA.waves.statistics("hs", by=MONSOONS)
    assert ours.season.values.tolist() == list(MONSOONS)
    summer = SEA.hs.sel(time=SEA.time.dt.season == "JJA")
    assert ours.hs_mean[1].item() == pytest.approx(summer.mean().item())
    table = SEA.waves.contingency("hs", by=MONSOONS)
    assert table.occurrences.sum() + table.out_of_range.sum() + table.missing == SEA.time.size
    np.testing.assert_allclose(table.waves.fit().rate, [8 * 151.25, 8 * 92])
    windows = SEA.waves.weather_windows({"hs": 2}, duration="1D", by=MONSOONS)
    assert windows.workable[1].item() == pytest.approx((summer < 2).mean().item())
    winters = SEA.waves.maxima(by=MONSOONS).sel(season="north-east")
    assert winters.hs[1] == SEA.hs.sel(time=slice("2000-11", "2001-03")).max()
    assert SEA.waves.climate.trend(by=MONSOONS).n_years.values.tolist() == [11, 12]


@pytest.mark.parametrize("by", ["season", "month", "year"])
@pytest.mark.parametrize("options", [{}, PEAKS, {"sample": "monthly"}], ids=str)
def test_xarrays_labels_of_the_calendar_are_the_same_groups(by, options):
    named = SEA.waves.fit(**options, by=by)
    labelled = SEA.waves.fit(**options, by=getattr(SEA.time.dt, by))
    xr.testing.assert_allclose(labelled.sel({by: named[by]}), named)


@pytest.mark.parametrize("form", ["text", "bool", "categorical", "lazy", "longer"])
def test_labels_share_the_observed_time_as_sectors_do(form):
    west = (SEA.dm >= 180).rename("origin")
    text = xr.where(west, "west", "east")
    labels = {
        "text": text,
        "bool": west,
        "categorical": xr.DataArray(text.to_series().astype("category")).rename("origin"),
        "lazy": west.chunk(time=9000),
        "longer": text.pad(time=(0, 1), constant_values="east").assign_coords(
            time=np.append(SEA.time, np.datetime64("2050"))
        )[::-1],
    }[form]
    for options in ({}, PEAKS, {"sample": "annual"}):
        with no_compute():
            ours = SEA.waves.fit(**options, by=labels)
        sectors = SEA.waves.fit(**options, by="sector", sectors=[0, 180, 360])
        np.testing.assert_allclose(ours.scale, sectors.scale)
        np.testing.assert_allclose(ours.rate, sectors.rate)
        assert ours.rate.dims == ("origin",)


def test_labels_may_differ_between_cells(tmp_path):
    grid = xr.concat([SEA, 2 * SEA], "site").isel(time=slice(5848))
    ours = grid.waves.statistics("hs", by=grid.hs > 3)
    np.testing.assert_allclose(
        ours.hs_mean.sel(group=True), grid.hs.where(grid.hs > 3).mean("time")
    )
    assert_lazy_and_alike(lambda ds: ds.waves.contingency("hs", by=ds.hs > 3), grid)
    table = grid.waves.contingency("hs", by=xr.where(grid.tz > 6, "long", "short").rename("kind"))
    xr.testing.assert_allclose(table.waves.fit(dim="kind"), grid.waves.contingency().waves.fit())
    for result in (ours, table):
        result.waves.to_netcdf(tmp_path / "a.nc")
        assert cf_errors(tmp_path / "a.nc") == []


@pytest.mark.parametrize("edges", [[330, 30], [-30, 30], [330, 390]])
def test_a_sector_by_its_edges_is_passed_once_in_the_whole_time(edges):
    inside = (SEA.dm >= 330) | (SEA.dm < 30)
    for source in (SEA, SEA.waves.contingency("hs", by="sector", sectors=edges)):
        fit = source.waves.fit(by="sector", sectors=edges)
        assert fit.sector_bounds.values.tolist() == [[-30, 30]]
        assert fit.rate.item() == pytest.approx(2922 * inside.mean().item())
        assert fit.doubt == 0
    for options in (PEAKS, {"sample": "annual"}):
        alone = SEA.waves.fit(**options, by="sector", sectors=edges)
        among = SEA.waves.fit(**options, by="sector", sectors=6).isel(sector=[0])
        xr.testing.assert_allclose(alone, among)


def test_calms_are_observed_time_in_no_sector_and_no_bin_of_periods():
    calm = xr.DataArray(np.arange(SEA.time.size) % 4 == 0, dims="time")
    ds = SEA.where(~calm).assign(hs=SEA.hs.where(~calm, 0))
    assert ds.waves.fit(by="sector").rate.sum().item() == pytest.approx(0.75 * 2922)
    table = ds.waves.contingency("hs", "tz")
    assert table.waves.fit().rate.item() == pytest.approx(0.75 * 2922)
    above = table.waves.climate.exceedance([0, 2]).exceedance
    np.testing.assert_allclose(above, [100, 100 * (ds.hs >= 2).mean()])


def test_groups_and_tables_that_rest_on_a_small_part_of_the_record_say_so():
    late = SEA.time.dt.year == 2011
    ds = SEA.assign(dm=SEA.dm.where(late), tz=SEA.tz.where(late))
    results = [
        ds.waves.fit(by="sector", sectors=2),
        ds.waves.fit(**PEAKS, by=(SEA.dm > 250).where(late)),
        ds.waves.statistics("hs", by="sector"),
        ds.waves.contingency("hs", by="sector").waves.fit(),
        ds.waves.contingency("hs", "tz").waves.climate.exceedance(),
        ds.waves.fit_joint(),
    ]
    for result in results:
        assert (result.doubt & ~Doubt.SMALL_GROUP == Doubt.MOSTLY_UNCLASSIFIED).all()
    with pytest.warns(xwaves.DataWarning, match="known for less than half of the record"):
        results[0].waves.return_level(100)
    assert ds.waves.fit().doubt == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "week"}, "or pass a mapping of names to months"),
        ({"by": ["month"]}, "is not known"),
        ({"by": {}}, "has no seasons"),
        ({"by": {"a": [13]}}, "has the month 13"),
        ({"by": {"a": []}}, "has the month None"),
        ({"by": {"a": [1, 2], "b": [2]}}, "Month 2 is in both 'a' and 'b'"),
        ({"by": SEA.hs}, "different values"),
        ({"by": SEA.hs.chunk().round()}, "are lazy"),
        ({"by": (SEA.hs > 2)[::2]}, "one value for each 'time'"),
        ({"by": xr.DataArray([1, 2], dims="member")}, "run along member"),
        ({"by": "sector", "sectors": [0, 200, 100, 50]}, "at most one turn"),
        ({"by": "sector", "sectors": 2.5}, "whole number"),
        ({"sectors": [0, 90]}, "need by='sector'"),
    ],
)
def test_bad_groups(options, message):
    with pytest.raises(xwaves.InputError, match=message):
        SEA.waves.statistics("hs", **options)
