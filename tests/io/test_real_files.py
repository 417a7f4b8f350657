"""Real files against their providers' figures and independent sums."""

import numpy as np
import pytest
import xarray as xr
from helpers import cf_errors, no_compute

import xwaves

SIX_DIGITS = 1e-5


def assert_heights(hs, reference):
    assert hs.sizes["time"] == reference["n_records"]
    assert hs.count() == reference["n_valid_hs"]
    assert hs.mean().item() == pytest.approx(reference["hs_mean"], rel=SIX_DIGITS)
    assert hs.max().item() == pytest.approx(reference["hs_max"], rel=SIX_DIGITS)
    assert hs.idxmax("time") == np.datetime64(reference["time_of_hs_max"])


@pytest.mark.parametrize(
    "name", [*(f"42040h{y}.txt.gz" for y in (1995, 2000, 2005, 2007, 2017)), "46097h201908qc.txt"]
)
def test_ndbc_stdmet(name, data, expected):
    reference = expected[f"ndbc-stdmet/{name}"]
    ds = xwaves.open_dataset(data / "ndbc-stdmet" / name).compute()
    assert_heights(ds.hs, reference["numpy"])
    first = reference["producer"]["earliest_valid_record"]
    np.testing.assert_array_equal(
        ds[["hs", "tp", "tz", "dp"]].sel(time=first["time"]).to_dataarray(),
        np.array([first[column] for column in ("WVHT", "DPD", "APD", "MWD")], float),
    )


def test_ndbc_spectra_across_a_change_of_bands(data, expected):
    ds = xwaves.open_dataset(data / "ndbc-spectral/46022w*.txt.gz")
    sea = ds.waves.parameters(["hs", "tp", "tz"], interpolate=False).compute()
    assert_heights(sea.hs, expected["ndbc-spectral/46022w*.txt.gz"]["numpy"])
    for year in ("1996", "2004", "2004b", "2007"):
        first = expected[f"ndbc-spectral/46022w{year}.txt.gz"]["numpy"]["earliest_valid_record"]
        reference = [first[name] for name in ("hm0", "tp", "tm02")]
        np.testing.assert_allclose(
            sea.sel(time=first["time"]).to_dataarray(), reference, SIX_DIGITS
        )


def test_era5(data, expected):
    with no_compute():
        ds = xwaves.open_dataset(data / "era5/portugal/*.nc")
    ds = ds.compute()
    assert_heights(ds.hs.sel(latitude=39.5, longitude=-10), expected["era5/portugal/*.nc"]["numpy"])
    for year in range(2011, 2021):
        storm = expected[f"era5/portugal/{year}.nc"]["producer"]["record_at_hs_max"]
        ours = ds[["hs", "te", "tp", "dm"]].sel({dim: storm[dim] for dim in ds.hs.dims})
        reference = [storm[name] for name in ("swh", "mwp", "pp1d", "mwd")]
        np.testing.assert_allclose(ours.to_dataarray(), reference, SIX_DIGITS)


@pytest.mark.parametrize("name", ["ww3/ww3file.nc", "swan/swanfile.nc"])
def test_model_spectra_agree_with_wavespectra(name, data, expected):
    reference = expected[name]["wavespectra 4.9.0 (tail=False)"]
    sea = xwaves.open_dataset(data / name).waves.parameters(interpolate=False).compute()
    assert sea.hs.mean().item() == pytest.approx(reference["hs_mean"], rel=SIX_DIGITS)
    first, theirs = sea.isel(dict.fromkeys(sea.dims, 0)), reference["first_nonzero_spectrum"]
    for ours, other in {"tp": "tp_smooth_false", "tz": "tm02", "dspr": "dspr"}.items():
        assert first[ours].item() == pytest.approx(theirs[other], rel=SIX_DIGITS)


def test_wavewatch_log_packed_spectra_give_the_models_own_parameters(data):
    sea = xwaves.open_dataset(data / "ww3/W001933N55743_201605.nc").waves.parameters().squeeze()
    path = data / "ww3/RSCD_WW3-RSCD-UG-W001933N55743_201605_freq.nc"
    model = xr.load_dataset(path).squeeze()
    widths = model.frequency2 - model.frequency1
    np.testing.assert_allclose(sea.hs, 4 * np.sqrt((model.ef * widths).sum("frequency")), 1e-4)
    # The model's own directions leave out the highest bands.
    assert np.median(abs((sea.dm.values - model.dir.values + 180) % 360 - 180)) < 1
    np.testing.assert_allclose(xwaves.open_dataset(path).waves.hs().squeeze(), sea.hs, 1e-4)


def test_cdip_through_its_cf_attributes(data, expected):
    reference = expected["cdip/028p0_d24_rt.nc"]
    with pytest.warns(UserWarning, match="quality flags"):
        ds = xwaves.open_dataset(data / "cdip/028p0_d24_rt.nc")
    sea = ds.waves.parameters(interpolate=False)
    np.testing.assert_allclose(sea.hs, reference["numpy"]["hm0"], rtol=1e-4)
    for ours, theirs in {"tp": "waveTp", "tm01": "waveTa", "dp": "waveDp"}.items():
        np.testing.assert_allclose(sea[ours], reference["producer"][theirs], rtol=1e-4)


def test_a_copernicus_grid(data, expected):
    name = "copernicus/CMEMS_DutchCoast_2017-10-28.nc"
    storm = expected[name]["producer"]["record_at_hs_max"]
    sea = xwaves.open_dataset(data / name).waves.parameters(["hs", "tp", "tz", "dm"])
    ours = sea.sel({dim: storm[dim] for dim in sea.dims}, method="nearest").to_dataarray()
    np.testing.assert_allclose(ours, [storm[k] for k in ("VHM0", "VTPK", "VTM02", "VMDR")], 1e-5)


@pytest.mark.filterwarnings("ignore:.*quality flags")
@pytest.mark.parametrize(
    "name",
    [
        "ww3/ww3file.nc",
        "ww3/W001933N55743_201605.nc",
        "swan/swanfile.nc",
        "cdip/028p0_d24_rt.nc",
        "ndbc-netcdf/42098w9999.nc",
        "ndbc-spectral/46022w2004*.txt.gz",
    ],
)
@pytest.mark.parametrize("result", ["spectrum", "parameters", "contingency", "fit"])
def test_results_of_real_files_are_cf(name, result, data, tmp_path):
    getattr(xwaves.open_dataset(data / name).waves, result)().waves.to_netcdf(tmp_path / "a.nc")
    assert cf_errors(tmp_path / "a.nc") == []
