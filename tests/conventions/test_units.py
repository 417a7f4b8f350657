import numpy as np
import pytest
import xarray as xr
from helpers import DIRS, FREQ, pierson_moskowitz, random_spectra, saved, series, spectrum


@pytest.mark.parametrize(
    ("units", "metres"),
    [
        ("m", 1),
        ("meters", 1),
        ("Metres", 1),
        ("M", 1),
        ("cm", 0.01),
        ("mm", 0.001),
        ("ft", 0.3048),
        ("feet", 0.3048),
    ],
)
def test_heights_are_converted(units, metres):
    ds = series(hs=[100.0])
    ds.hs.attrs["units"] = units
    hs = ds.waves.hs()
    assert hs.item() == pytest.approx(100 * metres, rel=1e-12)
    assert hs.attrs["units"] == "m"


def test_periods_that_xarray_decoded_as_time_differences_become_seconds():
    ds = series(tp=np.array([7500], "timedelta64[ms]"))
    assert ds.waves.tp().item() == 7.5


@pytest.mark.parametrize("units", ["furlong", "kg", "m2", "1", "m/s", "(", "m**"])
def test_other_units_are_refused(units):
    ds = series(hs=[1.0])
    ds.hs.attrs = {"units": units, "standard_name": "sea_surface_wave_significant_height"}
    with pytest.raises(ValueError, match=r"'hs' has units .* units=\{'hs': 'm'\}"):
        ds.waves.hs()


def test_a_file_must_state_its_units(tmp_path):
    with (
        xr.open_dataset(saved(series(hs=[1.0]), tmp_path / "a.nc")) as ds,
        pytest.raises(ValueError, match="'hs' has no units"),
    ):
        ds.waves.hs()


@pytest.mark.parametrize(
    ("units", "factor"),
    [
        ("m2 s degree-1", 1),
        ("m^2/Hz/deg", 1),
        ("m²·s·deg⁻¹", 1),
        ("m2.s.degree-1", 1),
        ("cm2 s degree-1", 1e4),
        ("m2 s rad-1", 180 / np.pi),
        ("m**2 s radian**-1", 180 / np.pi),
        ("m2/(Hz rad)", 180 / np.pi),
        ("m2 s per radian", 180 / np.pi),
    ],
)
def test_directional_densities_are_converted(units, factor):
    ds = random_spectra(2)
    other = ds.assign(efth=(ds.efth * factor).assign_attrs(units=units))
    np.testing.assert_allclose(other.waves.spectrum().efth, ds.efth, rtol=1e-12)


def test_logarithmic_densities_are_unpacked():
    ds = random_spectra(2)
    packed = np.log10(ds.efth * 180 / np.pi + 1e-12).assign_attrs(units="log10(m2 s rad-1+1E-12)")
    np.testing.assert_allclose(ds.assign(efth=packed).waves.spectrum().efth, ds.efth, atol=1e-13)


@pytest.mark.parametrize(
    ("units", "per_hertz"), [("m2 s", False), ("m2 s rad-1", False), ("m2/Hz", True)]
)
def test_angular_frequency_converts_axis_and_density_together(units, per_hertz):
    freq = np.linspace(0.03, 3, 3000)
    density = pierson_moskowitz(freq, 2.0, 10.0) / (1 if per_hertz else 2 * np.pi)
    ds = xr.Dataset(
        {"efth": ("omega", density, {"units": units})},
        {"omega": ("omega", 2 * np.pi * freq, {"units": "rad/s"})},
    )
    assert ds.waves.hs().item() == pytest.approx(2, rel=1e-5)
    assert ds.waves.tp().item() == pytest.approx(10, rel=1e-3)


def test_omega_in_inverse_seconds_is_ambiguous():
    ds = spectrum(np.ones(FREQ.size)).rename(freq="omega")
    ds.omega.attrs["units"] = "s-1"
    with pytest.raises(ValueError, match="not clearly Hz or rad/s"):
        ds.waves.hs()


@pytest.mark.parametrize(("dirs", "units"), [(None, "m2 s rad-1"), (DIRS, "m2 s"), (None, "J/m2")])
def test_density_units_must_suit_the_axes(dirs, units):
    ds = spectrum(np.ones(FREQ.size if dirs is None else (FREQ.size, 24)), dirs=dirs)
    ds.efth.attrs["units"] = units
    with pytest.raises(ValueError, match="do not suit a spectrum"):
        ds.waves.hs()
