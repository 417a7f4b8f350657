import numpy as np
import pytest
from helpers import random_spectra, series

HEIGHT = "sea_surface_wave_significant_height"


def described(**variables):
    """One record, in which the n-th variable is n."""
    ds = series(**{name: [float(n)] for n, name in enumerate(variables, 1)})
    for name, attrs in variables.items():
        ds[name].attrs = attrs
    return ds


def test_standard_name_outranks_our_name_which_outranks_a_providers():
    metres = {"units": "m"}
    ds = described(swh=metres, hs=metres, x=metres | {"standard_name": HEIGHT})
    assert ds.waves.hs().item() == 3
    assert ds[["swh", "hs"]].waves.hs().item() == 2
    assert ds[["swh"]].waves.hs().item() == 1


@pytest.mark.parametrize("name", ["Hs", "HM0", "VHM0", "wvht"])
def test_names_are_found_in_any_case(name):
    assert described(**{name: {"units": "m"}}).waves.hs().item() == 1


def test_a_tie_is_an_error():
    attrs = {"units": "m", "standard_name": HEIGHT}
    with pytest.raises(ValueError, match=r"model, buoy could each be 'hs'.*variables="):
        described(model=attrs, buoy=attrs).waves.hs()


def test_total_precipitation_is_not_the_peak_period():
    assert described(tp={"units": "m"}, pp1d={"units": "s"}).waves.tp().item() == 2


def test_swell_does_not_pass_for_the_whole_sea():
    swell = {"units": "m", "standard_name": "sea_surface_swell_wave_significant_height"}
    with pytest.raises(ValueError, match="Cannot give 'hs'"):
        described(hs=swell).waves.hs()


def test_a_method_that_cannot_climb_says_what_it_sought_and_found():
    with pytest.raises(ValueError, match=rf"Looked for .*{HEIGHT}.*found temperature \[K\]"):
        described(temperature={"units": "K"}).waves.hs()
    with pytest.raises(ValueError, match=r"Cannot give a spectrum.*found hs"):
        series(hs=[1.0]).waves.spectrum()


def test_the_spectrum_outranks_a_stored_height():
    ds = random_spectra(3)
    both = ds.assign(hs=("time", [50.0, 50, 50]))
    np.testing.assert_array_equal(both.waves.hs(), ds.waves.hs())


def test_quality_flags_that_are_not_applied_are_warned_of():
    ds = described(hs={"ancillary_variables": "qc"}, qc={"flag_meanings": "good bad"})
    with pytest.warns(UserWarning, match=r"quality flags \(qc\)"):
        ds.waves.hs()


def test_water_levels_are_not_a_wave_record():
    assert series(eta=np.arange(20.0), hs=np.full(20, 2.0)).waves.hs().values.tolist() == [2] * 20
