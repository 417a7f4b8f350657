"""Several stations side by side, many files, and files that are skipped."""

import numpy as np
import pandas as pd
import pytest
import samples
import xarray as xr
from helpers import no_compute, persistent, random_spectra, saved, series, times

import xwaves

NAN = np.nan


def station(hs, start="2001", latitude=None, freq="3h", **attrs):
    ds = series(times(len(hs), freq, start), hs=np.array(hs, float)).assign_attrs(attrs)
    ds.hs.attrs["units"] = "m"
    return ds if latitude is None else ds.assign_coords(latitude=latitude, longitude=5.0)


def test_stations_join_along_site_and_each_along_time(joined):
    b = station([5, 6], "2001-01-01 03:00", 51.0, station="B")
    b["tp"] = b.hs.copy(data=[8.0, 9]).assign_attrs(units="s")
    ds = joined(
        b,
        station([3], "2001-01-01 06:00", 50.0, station="A"),
        station([1, 2], latitude=50.0, station="A"),
    )
    assert ds.site.values.tolist() == ["A", "B"]
    assert ds.latitude.values.tolist() == [50, 51]
    np.testing.assert_array_equal(ds.hs, [[1, NAN], [2, 5], [3, 6]])
    np.testing.assert_array_equal(ds.tp, [[NAN, NAN], [NAN, 8], [NAN, 9]])
    assert "station" not in ds.attrs


def test_near_positions_are_one_mooring_in_turn_and_two_sites_at_once(joined):
    first = station([1, 2], latitude=50.0)
    assert joined(first, station([3, 4], "2002", 50.05)).hs.sizes == {"time": 4}
    assert joined(first, station([3, 4], "2001", 50.05)).hs.sizes == {"time": 2, "site": 2}
    assert joined(first, station([3, 4], "2002", 51.0)).hs.sizes == {"time": 4, "site": 2}


def test_a_file_of_no_known_place_is_not_given_one_of_several(joined):
    with pytest.raises(ValueError, match=r"2\.nc cannot be joined: there are several stations"):
        joined(station([1], station="A"), station([1], station="B"), station([1], "2002"))


def test_sets_of_model_points_are_put_together(write):
    other = samples.WW3.replace("'A  ", "'C  ").replace("'B 2", "'D  ")
    ds = xwaves.open_dataset([write(samples.WW3, "a"), write(other, "b")])
    assert ds.site.values.tolist() == ["A", "B 2", "C", "D"]
    np.testing.assert_allclose(ds.waves.hs(), np.full((2, 4), 2), rtol=1e-5)


def test_stations_on_different_bands_keep_their_own_parameters(joined):
    whole = random_spectra(4).waves.spectrum()
    parts = {"A": whole.isel(time=[0, 1, 2]), "B": whole.isel(time=[2, 3], freq=slice(1, None, 2))}
    sea = joined(*(ds.assign_attrs(station=name) for name, ds in parts.items())).waves.parameters()
    for name, ds in parts.items():
        xr.testing.assert_allclose(
            sea.sel(site=name, drop=True).dropna("time"), ds.waves.parameters()
        )
    with pytest.raises(ValueError, match="their 'dir' differs"):
        joined(
            whole.assign_attrs(station="A"),
            whole.assign_coords(dir=whole.dir.copy(data=whole.dir + 1)).assign_attrs(station="B"),
        )


def test_a_stations_design_values_do_not_depend_on_its_neighbours_times(joined):
    hs = persistent(4, 2).hs.values
    a = station(hs[:, 0], station="A")
    b = station(hs[:9000, 1], "2001-06-01 00:50", freq="1h", station="B")
    both = joined(a, b)
    for name, alone in (("A", a), ("B", b)):
        for options in ({}, {"sample": "peaks", "quantile": 0.95}):
            ours, theirs = (ds.waves.fit(**options) for ds in (both, alone))
            ours = ours.sel(site=name)
            np.testing.assert_allclose(ours.rate, theirs.rate, rtol=2e-3)
            np.testing.assert_allclose(
                *(f.waves.return_level(50).level for f in (ours, theirs)), rtol=2e-3
            )


def test_the_graph_has_a_few_tasks_for_each_file_and_no_data_is_read(tmp_path):
    for i, start in enumerate(pd.date_range("2001", periods=40)):
        saved(station(np.arange(8), start), tmp_path / f"{i:02}.nc")
    with no_compute():
        ds = xwaves.open_dataset(tmp_path / "*.nc")
    assert len(ds.hs.data.dask) <= 3 * 40
    assert ds.hs.sum() == 40 * 28


def test_stations_with_their_own_gaps_keep_their_values_and_a_small_graph(joined):
    rng = np.random.default_rng(0)
    parts = [
        station(rng.random(200), f"{year}-01-01 00:{i}0", station=name).isel(
            time=rng.random(200) < 0.8
        )
        for i, name in enumerate("ABC")
        for year in range(2001 + 3 * i, 2009)
    ]
    ds = joined(*parts)
    assert len(ds.hs.data.dask) <= 15 * len(parts)
    hs = ds.hs.compute()
    assert hs.count() == sum(part.hs.size for part in parts)
    for part in parts:
        np.testing.assert_array_equal(hs.sel(site=part.station, time=part.time), part.hs)


def test_a_broken_file_among_many_is_named_or_skipped(write, tmp_path):
    paths = [
        write(samples.SERIES, "a.csv"),
        write(b"\x89HDF\r\n\x1a\nbroken", "b.nc"),
        tmp_path / "c.csv",
    ]
    with pytest.raises(ValueError, match=r'b\.nc: It cannot be read.*errors="skip"'):
        xwaves.open_dataset(paths[:2])
    with pytest.warns(
        UserWarning, match=r"(?s)Skipped 2 of 3 files.*b\.nc: .*c\.csv: No such file"
    ):
        ds = xwaves.open_dataset(paths, errors="skip")
    assert (ds.hs.size, ds.input_files, ds.skipped_files.count("\n")) == (4, "a.csv", 1)
    with pytest.raises(ValueError, match="No file could be read"):
        xwaves.open_dataset(paths[1:], errors="skip")


def test_one_warning_serves_all_files_with_the_same_fault(write):
    paths = [write(f"time,hs\n2020-01-0{day},1\n", f"{day}.csv") for day in range(1, 6)]
    with pytest.warns(UserWarning, match="and 3 more: 'hs' has no units") as caught:
        xwaves.open_dataset(paths)
    assert len(caught) == 1
