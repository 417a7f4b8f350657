import inspect
import pkgutil
import subprocess
import sys

import pytest
import xarray as xr
from helpers import no_compute, random_spectra, sea_states

import xwaves

PARAMETERS = ["hs", "tp", "tm01", "tz", "te", "dm", "dp", "dspr"]


def public(obj):
    return {name: value for name, value in inspect.getmembers(obj) if not name.startswith("_")}


def test_the_public_surface():
    names = "__version__ distributions export open_dataset records spectra"
    assert xwaves.__all__ == names.split()
    others = """spectrum moment parameters contingency statistics weather_windows maxima peaks fit
        return_level fit_joint contour climate extremes to_netcdf to_zarr to_pandas to_csv
        directional_spectrum
        quality_control zero_crossing simulate partition fit_spectrum records transform hmax
        shortterm"""
    shortterm = """distribution highest extreme freak crossing_rate rayleigh_limits height_period
        height_direction successive breaking breaking_loss groups simulated_groups
        depth_criterion"""
    records = """wave_table runs half_cycles statistics envelope elevation correlation
        cross_spectrum bispectrum"""
    transform = """regrid rotate spread angular_frequency period wavenumber velocity acceleration
        encounter"""
    climate = "exceedance coverage mean_spectrum persistence seasonal_model trend validate"
    extremes = "thresholds compare bayesian_update individual_waves individual_level storm_maximum"
    for waves in (xr.Dataset().waves, xr.DataArray().waves):
        assert set(public(waves)) == {*PARAMETERS, *others.split()}
        assert set(public(waves.climate)) == set(climate.split())
        assert set(public(waves.extremes)) == set(extremes.split())
        assert set(public(waves.records)) == set(records.split())
        assert set(public(waves.transform)) == set(transform.split())
        assert set(public(waves.shortterm)) == set(shortterm.split())
    laws = """arhan_plaisted_crest arhan_plaisted_trough beta_rayleigh cavanie cavanie_period
        forristall_crest forristall_height gram_charlier group_count half_cycle huang isobe
        longuet_higgins longuet_higgins_period maxima naess ochi_ahn positive_maxima rayleigh_crest
        rayleigh_height successive_heights tayfun_crest tayfun_elevation tayfun_height total_run"""
    assert list(public(xwaves.distributions)) == laws.split()
    spectra = """bretschneider equivalent_wind foster friction_velocity fully_developed_hs
        hurricane_hs jonswap ochi_hubble phillips pierson_moskowitz ross tma toba torsethaugen
        wind_at_height"""
    assert list(public(xwaves.spectra)) == xwaves.spectra.__all__ == spectra.split()
    assert (
        list(public(xwaves.records)) == xwaves.records.__all__ == ["leakage_weights", "noise_floor"]
    )
    for module in pkgutil.walk_packages(xwaves.__path__, "xwaves."):
        assert module.ispkg or "._" in module.name


def test_options_are_keyword_only():
    waves = xr.Dataset().waves
    spaces = (waves.climate, waves.extremes, waves.records, waves.transform, waves.shortterm)
    members = [f for obj in (waves, *spaces) for f in public(obj).values()]
    for function in (xwaves.open_dataset, *filter(callable, members)):
        later = list(inspect.signature(function).parameters.values())[1:]
        assert all(parameter.kind >= parameter.KEYWORD_ONLY for parameter in later)


def test_importing_leaves_the_slow_libraries_for_later():
    code = "import sys, xwaves; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "xwaves" in loaded.split()
    assert not {"numba", "scipy", "dask", "cf_xarray", "pint", "typer"} & set(loaded.split())


@pytest.mark.parametrize("name", PARAMETERS)
def test_each_parameter_method_is_lazy_on_every_rung(name):
    ds = random_spectra()
    sea = ds.waves.parameters()
    for source in (ds, ds.efth, ds.efth.waves.spectrum(), sea, sea[name]):
        with no_compute():
            lazy = getattr(source.chunk(time=5).waves, name)()
        xr.testing.assert_identical(lazy, sea[name])


def test_inputs_are_left_as_they_were():
    for ds in (random_spectra(50), sea_states(50), sea_states(50).astype("f4").isel(site=0)):
        before = ds.copy(deep=True)
        ds.waves.parameters(), ds.waves.contingency(by="sector"), ds.waves.return_level(10)
        xr.testing.assert_identical(ds, before)
        assert all(array.values.flags.writeable and not array.encoding for array in ds.values())
