"""Bands without directions give no directional result, whatever is done to them first."""

import numpy as np
import pytest
import xarray as xr
from helpers import assert_lazy_and_alike, pierson_moskowitz

FREQ = np.arange(0.05, 0.4, 0.01)
DIRECTED = ["dm", "dspr", "stokes_east", "stokes_drift", "power_max", "power_direction"]


def buoy():
    """Three seas from 60 degrees: whole, without directions above 0.15 Hz, and without any."""
    known = np.where(np.array([[1], [0.15], [0]]) > FREQ, 1, np.nan)
    first = 0.8 * np.exp(1j * np.pi / 3)
    second = 0.5 * np.exp(2j * np.pi / 3)
    values = {"a1": first.real, "b1": first.imag, "a2": second.real, "b2": second.imag}
    variables = {name: (("site", "freq"), value * known) for name, value in values.items()}
    variables["efth"] = (("site", "freq"), np.tile(pierson_moskowitz(FREQ, 2, 9), (3, 1)))
    return xr.Dataset(variables, {"freq": FREQ, "depth": 40.0})


def estimate(method="mem"):
    return buoy().waves.directional_spectrum(method)


STEPS = {
    "moments": buoy,
    "moments regridded": lambda: buoy().waves.transform.regrid(FREQ[::2]),
    "mem": estimate,
    "mep": lambda: estimate("mep"),
    "fourier": lambda: estimate("fourier"),
    "density": lambda: estimate().efth,
    "few directions": lambda: buoy().waves.directional_spectrum("mem", directions=12),
    "again": lambda: estimate().waves.directional_spectrum(directions=24),
    "spectrum": lambda: estimate().waves.spectrum(),
    "rotate": lambda: estimate().waves.transform.rotate(7),
    "regrid": lambda: estimate().waves.transform.regrid(FREQ[::2]),
    "angular": lambda: estimate().waves.transform.angular_frequency(),
    "part": lambda: estimate().waves.partition(freq=[0.04]).isel(part=1),
    "breaking": lambda: estimate().waves.shortterm.breaking_loss(0.3),
}


@pytest.mark.parametrize("step", STEPS)
def test_missing_directions_stay_missing(step):
    sea = STEPS[step]().waves.parameters(["hs", "power", "dp", *DIRECTED])
    for name in DIRECTED:
        assert sea[name].isnull().values.tolist() == [False, True, True], name
    assert sea.dp.isnull().values.tolist() == [False, False, True]
    np.testing.assert_allclose(sea.hs, 2, rtol=0.02)
    np.testing.assert_allclose(sea.power, sea.power[0], rtol=1e-3)


def test_bands_that_have_directions_still_give_them():
    np.testing.assert_allclose(estimate().waves.dm(fmax=0.13), [60, 60, np.nan], atol=0.1)
    swell = estimate().waves.partition(freq=[0.13]).isel(part=0)
    np.testing.assert_allclose(swell.waves.dm(), [60, 60, np.nan], atol=0.1)
    np.testing.assert_allclose(estimate().waves.transform.spread(dm=10, s=5).waves.dm(), 10)
    assert_lazy_and_alike(lambda ds: ds.waves.transform.regrid(FREQ[::2]).waves.dspr(), estimate())


@pytest.mark.parametrize(
    "method",
    [
        lambda: estimate().waves.partition(dir=[0, 180]).efth,
        lambda: estimate().waves.partition("watershed").efth,
        lambda: estimate().waves.partition("wave_age", wind_speed=10, wind_direction=60).efth,
        lambda: buoy().waves.partition("wave_age", wind_speed=10, wind_direction=60).efth,
        lambda: estimate().waves.transform.encounter(5, heading=0).efth,
        lambda: estimate().waves.shortterm.height_direction([2], directions=4).density,
        lambda: estimate().waves.simulate("5min", fs=1, seed=0, channels="east").east,
    ],
)
def test_nothing_is_made_of_an_even_spread(method):
    missing = method().isnull()
    assert missing.any(set(missing.dims) - {"site"}).values.tolist() == [False, True, True]
