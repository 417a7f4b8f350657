"""The design values of a study."""

import re
from collections import Counter

import dask.array as da
import numpy as np
import pytest
import xarray as xr
from helpers import cf_errors, ignoring_doubts, no_compute, run, seasonal_sea

import xwaves

TABLE = ["level", "lower", "upper", "tp", "tz", "hmax", "hmax_period", "crest", "status"]


@pytest.fixture(scope="module")
def sea():
    ds = seasonal_sea(6, "6h")
    ds["tz"] = (1.3 * ds.tz).assign_attrs(units="s")
    return ds.assign(tp=(1.5 * ds.tz).assign_attrs(units="s")).waves.parameters()


def design_of(source, **options):
    return xwaves.climatology(source, **options)["design"].to_dataset()


def assert_same_table(ours, expected):
    for name in TABLE:
        np.testing.assert_allclose(ours[name], expected[name], rtol=1e-5, err_msg=name)


def test_the_file_and_the_printed_table_are_the_librarys(sea, tmp_path):
    sea.waves.to_netcdf(tmp_path / "in.nc")
    said = run(f"climatology -o {tmp_path} --depth 40 --risk 0.5", tmp_path / "in.nc").stdout
    assert cf_errors(tmp_path / "design.nc") == []
    stored = xr.load_dataset(tmp_path / "design.nc")
    expected = sea.waves.design_values([1, 10, 50, 100], depth=40, risk=0.5)
    assert_same_table(stored, expected)
    assert_same_table(stored.waves.design_values(500), sea.waves.design_values(500, depth=40))

    assert stored.waves.to_pandas()["hmax"].tolist() == stored.hmax.values.tolist()

    last = expected.sel(return_period=100, percentile=50)
    row = " +".join(f"{last[k]:.2f}" for k in ("level", "lower", "upper", "tp", "hmax", "crest"))
    assert re.search(f"(?s)from storms.*100 +{row}.*gengamma.*counts each storm once", said)
    assert "deep water" not in said
    assert "tp_mean" not in xr.load_dataset(tmp_path / "statistics.nc")


def test_the_depth_is_found_wherever_it_is_given(sea):
    expected = sea.waves.design_values(100, depth=30)
    depth = xr.DataArray(30.0, attrs={"units": "m"})
    tidal = (depth + xr.DataArray(np.resize([1, -1], sea.time.size), dims="time")).drop_attrs()
    for source, hints in (
        (sea, {"depth": 30}),
        (sea.assign(depth=3 * depth), {"depth": depth}),
        (sea.assign(depth=depth), {}),
        (sea.assign_coords(depth=depth), {}),
        (sea.assign(depth=tidal).chunk(), {}),
    ):
        assert_same_table(design_of(source, return_periods=100, **hints).compute(), expected)
    deep = design_of(sea, return_periods=100)
    assert deep.depth == np.inf
    assert deep.crest < expected.crest


def test_it_is_lazy_and_shares_the_single_pass_with_tp_and_the_depth(sea):
    reads = Counter()

    def counted(block, key):
        reads[key] += block.size
        return block

    sites = sea.expand_dims(site=["A"])
    lazy = sites.assign(depth=xr.full_like(sites.hs, 50).drop_attrs()).chunk(time=3000)
    for key, array in lazy.items():
        array.data = da.map_blocks(counted, array.data, key, meta=array.data._meta)
    with no_compute():
        study = xwaves.climatology(lazy, by="season")
    design = study.compute()["design"].to_dataset().squeeze("site")
    assert reads == dict.fromkeys(lazy, sea.time.size)
    assert_same_table(design, sea.waves.design_values([1, 10, 50, 100], by="season", depth=50))


def test_what_a_storm_model_cannot_give_is_left_out_without_a_warning(sea):
    assert "year" not in design_of(sea[["hs"]], by="year").dims
    assert design_of(sea, return_periods=[0.01, 5, 1e7]).return_period.values.tolist() == [5]
    unreadable = sea.assign(tp=sea.tp.assign_attrs(units="kg"))
    assert design_of(unreadable).tp.attrs["comment"].startswith("from tz")
    assert design_of(sea.assign(depth=((), 5, {"units": "kg"}))).depth == np.inf
    assert "design" not in xwaves.climatology(sea, return_periods=1e7)


@ignoring_doubts
def test_data_without_storms_has_no_design_values(sea):
    assert "design" not in xwaves.climatology(sea.waves.contingency("hs", "tz"))
    assert "design" not in xwaves.climatology(sea.waves.maxima("monthly"))
    assert "design" not in xwaves.climatology(sea[["hs"]].resample(time="MS").mean())
    assert design_of(sea.isel(time=slice(40))).level.isnull().all()


def test_a_spike_is_warned_of_and_what_is_assumed_is_printed(tmp_path):
    spiked = seasonal_sea(3)[["hs", "tz"]].waves.parameters()
    spiked.hs[700] = 14
    spiked.waves.to_netcdf(tmp_path / "in.nc")
    result = run(f"climatology -o {tmp_path} --sample storms", tmp_path / "in.nc")
    assert re.search(r"far above its neighbours.*See 'doubt' in .*design\.nc", result.stderr)
    assert "far above its neighbours" in result.stdout
    assert "Crests assume deep water" in result.stdout
    assert "Tp is converted from tz" in result.stdout
