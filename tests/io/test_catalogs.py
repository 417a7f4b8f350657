"""The installed catalogs and users' own, through Intake and the command line."""

import gzip
from pathlib import Path

import intake
import numpy as np
import pytest
import samples
import xarray as xr
from helpers import no_compute, saved, sea_states, series
from typer.testing import CliRunner

from xwaves.cli._app import app
from xwaves.io.sources import _catalog

pytestmark = pytest.mark.filterwarnings("ignore:Shell command not executed")

OWN = """
sources:
  buoy:
    description: Our buoy
    driver: xwaves
    args:
      urlpath: "{{ CATALOG_DIR }}/{{ name }}.csv"
      variables: {hs: H}
      units: {hs: ft}
      dayfirst: true
    parameters:
      name: {description: Which buoy, type: str, default: north}
"""


def run(*words, status=0):
    result = CliRunner().invoke(app, [*map(str, words)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


@pytest.fixture
def own(write):
    write("time,H\n01/02/2020,10\n", "south.csv")
    return write(OWN, "own.yaml")


def test_a_catalog_written_by_hand(own):
    source = intake.open_catalog(own).buoy(name="south")
    with no_compute():
        ds = source.to_dask()
    assert (ds.hs, ds.time) == (3.048, np.datetime64("2020-02-01"))
    assert source.read().hs.chunks is None
    assert source.discover()["metadata"]["data_vars"] == ["hs"]


def test_commands_take_entries_and_flags_overrule_their_hints(own, tmp_path):
    assert "own.yaml:buoy,name=north\n    Our buoy" in run("catalog", own)
    run("convert", f"{own}:buoy,name=south", "--monthfirst", "-o", tmp_path / "a.nc")
    assert xr.load_dataset(tmp_path / "a.nc").time == np.datetime64("2020-01-02")
    assert "time 8760" in run("info", "examples:hindcast")
    run("parameters", "examples:hindcast", "-o", tmp_path / "b.nc")
    assert "Return levels" in run("climatology", "examples:hindcast", "-o", tmp_path / "study")


def test_a_table_is_studied_as_it_is(tmp_path, write):
    assert "years" in run("climatology", "examples:buoy_46001", "-o", tmp_path, status=1)
    run("climatology", "examples:buoy_46001", "--years", 13, "-o", tmp_path)
    direct = intake.cat.xwaves.examples.buoy_46001.read().waves.fit(years=13).waves.return_level(50)
    assert (
        xr.load_dataset(tmp_path / "extremes.nc").level.sel(return_period=50) == direct.level.item()
    )
    shares = write("Hs (m),percent\n0-1,40.5\n1-2,40\n2-3,15\n3-4,4\n4-5,0.5\n")
    assert "not in the table" not in run(
        "climatology", shares, "--years", 9, "--rate", 2922, "-o", tmp_path
    )


def test_every_installed_entry_is_listed_and_complete():
    listed = [line for line in run("catalog").splitlines() if not line.startswith(" ")]
    assert {line.partition(":")[0] for line in listed} == {"cdip", "examples", "local", "ndbc"}
    for entry in listed:
        assert "{{" not in str(_catalog.entry_arguments(entry))
    assert intake.cat.xwaves.examples.buoy_46001.read().occurrences.dims == ("hs", "tz")
    assert _catalog.entry_arguments("cdip:displacement,station=67,deployment=3")[
        "urlpath"
    ].endswith("/cdip/archive/067p1/067p1_d03.nc")


def mirrored(name, host, server):
    """An installed catalog, with the loopback server in the place of its provider."""
    text = (_catalog.FOLDER / f"{name}.yaml").read_text().replace(host, server.url)
    assert "https:" not in text
    (path := server.folder / f"{name}.yaml").write_text(text)
    return path


def test_ndbc_by_station_and_year(server, tmp_path):
    files = {"swden/{}w": samples.DENSITY, "swdir/{}d": [0, 90, 0], "swdir2/{}i": [0, 90, 0]}
    for name, values in (files | {"swr1/{}j": [50] * 3, "swr2/{}k": [50] * 3}).items():
        for station in ("41010", "burl1"):
            path = server.folder / f"data/historical/{name.format(station)}2020.txt.gz"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(gzip.compress(samples.ndbc(values, form="{}").encode()))
    entry = f"{mirrored('ndbc', 'https://www.ndbc.noaa.gov', server)}:directional,year=2019-2020"
    assert "41010w2019.txt.gz: The server has no such file" in run("info", entry, status=1)
    run("parameters", entry, f"{entry},station=BURL1", "--errors", "skip", "-o", tmp_path / "a.nc")
    sea = xr.load_dataset(tmp_path / "a.nc").sel(site=["41010", "BURL1"])
    np.testing.assert_allclose([sea.hs, sea.dm], [np.full((2, 2), 2), np.full((2, 2), 90)])


def test_a_year_selects_times_where_one_file_has_them_all(server):
    (folder := server.folder / "thredds/fileServer/cdip/archive/028p1").mkdir(parents=True)
    saved(sea_states(6000, 1).waves.parameters(), folder / "028p1_historic.nc")
    catalog = intake.open_catalog(mirrored("cdip", "https://thredds.cdip.ucsd.edu", server))
    assert set(catalog.historic(year=2002).to_dask().time.dt.year.values) == {2002}
    with pytest.raises(ValueError, match="nothing of 1990; it covers 2001 to 2003"):
        catalog.historic(year=1990).to_dask()


@pytest.mark.parametrize(
    ("entry", "name"),
    [
        ("era5", "2001.nc"),
        ("ww3_points", "ww3.200101_spec.nc"),
        ("ww3_fields", "ww3.200101.nc"),
        ("copernicus_grid", "2001/01/mfwam.nc"),
        ("copernicus_insitu", "200101/NO_TS_MO_Ekofisk_200101.nc"),
    ],
)
def test_local_templates(entry, name, tmp_path):
    series(hs=[1.0, 2.0]).waves.parameters().waves.to_netcdf(tmp_path / name)
    for year in ("all", "2001"):
        assert "time 2" in run("info", f"local:{entry},folder={tmp_path},year={year}")


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("examples:nothing", "has no entry 'nothing'; it has hindcast, buoy_46001, site"),
        ("local:era5,place=a", "one of its parameters (folder, year)"),
        ("local:era5,year=soon", "is not of the form 2019"),
        ("absent.yaml:a", "There is no catalog absent.yaml"),
        ("bad.yaml:a", "is no valid catalog"),
        ("odd.yaml:buoy", "argument='colour' is not known"),
    ],
)
def test_bad_entries(entry, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("bad.yaml").write_text("sources: [")
    Path("odd.yaml").write_text(OWN.replace("dayfirst", "colour"))
    assert message in run("info", entry, status=1)


def test_a_missing_extra_names_its_install_line(monkeypatch):
    monkeypatch.setattr(_catalog, "find_spec", lambda name: None)
    assert "pip install 'xwaves[catalog]'" in run("catalog", status=1)
