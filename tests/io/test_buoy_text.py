"""Spotter, Datawell and TRIAXYS files, and NORA3's series, on synthetic files."""

import json

import numpy as np
import pytest
import samples
from helpers import no_compute

import xwaves

SPECTRA = ["a.DIRSPEC", "buoy}2020-01-01T03h00Z.spt", "spotter.csv", "spotter.json"]


def opened(write, name, **hints):
    with no_compute():
        return xwaves.open_dataset(write(samples.FILES[name], name), **hints)


@pytest.mark.parametrize("name", SPECTRA)
def test_spectra_give_the_sea_that_was_typed_in(name, write):
    sea = opened(write, name).waves.parameters(["hs", "tp", "dm"]).isel(time=0)
    np.testing.assert_allclose(sea.to_dataarray(), [2, 10, 90], rtol=1e-6)


def test_triaxys_frequency_spectrum_and_position(write):
    ds = opened(write, "a.NONDIRSPEC")
    np.testing.assert_allclose([ds.waves.hs()[0], ds.latitude, ds.longitude], [2, -48.5, -166.25])
    assert ds.time == np.datetime64("2020-01-01T03")


def test_spotter_rows_are_sorted_and_second_moments_turned(write):
    ds = opened(write, "spotter.csv")
    assert ds.time[0] == np.datetime64("2020-01-01T00")
    assert ds.a2[0, 1] == -0.7  # cos(2 x 90°) is negative
    assert ds.provider_tm01[0] == 10
    assert ds.wind_speed.isnull().all()


def test_spotter_band_widths_are_used(write):
    text = samples.SPOTTER.replace("0.05 ,0.05 ,0.05 ,0 ", "0.06 ,0.04 ,0.06 ,0 ")
    np.testing.assert_allclose(xwaves.open_dataset(write(text)).waves.hs(), 4 * np.sqrt(0.2))


def test_spotter_responses_with_few_spectra_or_none(write):
    assert opened(write, "spotter.json").time.dt.hour.values.tolist() == [1, 4]
    response = json.loads(samples.SPOTTER_JSON)
    spectrum = response["data"]["frequencyData"][0] | {"timestamp": "2020-01-01T04:00:00.000Z"}
    response["data"]["frequencyData"] = [spectrum]
    with pytest.warns(UserWarning, match="1 rows have no spectrum"):
        ds = xwaves.open_dataset(write(json.dumps(response, indent=1)))
    np.testing.assert_allclose(ds.waves.hs(), [np.nan, 2])
    del response["data"]["frequencyData"]
    assert xwaves.open_dataset(write(json.dumps(response))).hs.values.tolist() == [2, 2]


def test_spotter_motion_is_in_millimetres_and_flagged(write):
    with pytest.warns(UserWarning, match="2 of eta"):
        ds = opened(write, "0001_FLT.csv")
    np.testing.assert_allclose(ds.eta, [np.nan, np.nan, *np.cos(samples.PHASE[2:64])], atol=1e-5)
    assert [ds.east[2], ds.north[2], ds.east.units] == [0.25, -0.5, "m"]
    assert ds.time[1] == np.datetime64("2020-01-01T00:00:00.400")
    assert opened(write, "0001_FLT.csv", keep_flagged=True).eta[0] == 1


def test_datawell_raw(write):
    ds = opened(write, "buoy}2020-01-01T03h00Z.raw")
    np.testing.assert_allclose(ds.east, -np.sin(samples.PHASE), atol=0.005)
    assert ds.waves.hs() == pytest.approx(np.sqrt(8), rel=0.01)
    assert ds.waves.tp() == pytest.approx(10, rel=0.02)
    assert ds.time == np.datetime64("2020-01-01T03")
    with pytest.warns(UserWarning, match="1 of eta"):
        xwaves.open_dataset(write(samples.RAW.replace(" 0,", " 2,", 1)))


def test_datawell_raw_files_of_unequal_length_are_bursts(write):
    rows = samples.RAW.splitlines(keepends=True)
    paths = [
        write("".join(rows[:n]), f"b}}2020-01-01T0{i}h00Z.raw")
        for i, n in enumerate([256, 255, 100, 256])
    ]
    with pytest.warns(UserWarning, match=r"T02h00Z\.raw: Not the usual 256"):
        ds = xwaves.open_dataset(paths)
    assert ds.eta.sizes == {"time": 4, "sample": 255}
    assert ds.waves.hs().isnull().values.tolist() == [False, False, True, False]


def test_datawell_history(write):
    ds = opened(write, "buoy}2020-01.his").isel(time=0)
    assert ds[["hs", "tp", "tz", "tm01", "dp"]].to_dataarray().values.tolist() == [
        2,
        10,
        7.407,
        8.48,
        90,
    ]
    assert ds.time == np.datetime64("2020-01-01T00:18")


@pytest.mark.parametrize("name", ["buoy}2020-01-01T03h00Z.spt", "buoy}2020-01.his", "spotter.csv"])
def test_files_that_a_spreadsheet_saved_again(name, write):
    text = samples.FILES[name].replace(",", ";").replace(".", ",").replace(",999Z", ".999Z")
    np.testing.assert_allclose(
        xwaves.open_dataset(write(text.encode("utf-16"), name)).waves.hs(), 2
    )


def test_nora3s_directions_are_going_to(write):
    ds = opened(write, "nora3.csv")
    names = ["hs", "tp", "tm01", "tz", "te", "dm", "dp"]
    assert ds[names].isel(time=0).to_dataarray().values.tolist() == [2, 10, 8, 7, 9, 80, 90]
    assert (ds.latitude, ds.longitude, ds.wind_direction_10m[0]) == (53.25, 1.5, 232.1)
    assert opened(write, "nora3.csv", direction="from").dm[0] == 260
