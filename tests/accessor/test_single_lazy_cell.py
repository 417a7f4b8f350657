"""One cell selected from a lazy archive has no dimensions, and is lazy all the same."""

import numpy as np
import pytest
import xarray as xr
from helpers import no_compute

import xwaves


@pytest.fixture
def cell():
    hs = xr.DataArray([2.0, 3.0], dims="site")
    seas = xwaves.spectra.jonswap(np.linspace(0.04, 0.4, 37), hs=hs, tp=9)
    seas = seas.waves.transform.spread(dm=40, s=10)
    seas["depth"] = ("site", [20.0, 30.0], {"units": "m"})
    return seas.chunk(site=1).isel(site=1)


@pytest.mark.parametrize(
    "method",
    [
        lambda waves: waves.parameters(["power"]),
        lambda waves: waves.simulate(600, fs=2, seed=1),
        lambda waves: waves.simulate(600, fs=2, seed=1, channels=["pressure"]),
        lambda waves: waves.transform.encounter(5, angle=180, freq=np.linspace(0.02, 1, 50)),
    ],
)
def test_it_stays_lazy_and_equals_the_loaded_cell(cell, method):
    with no_compute():
        lazy = method(cell.waves)
    xr.testing.assert_allclose(lazy.compute(), method(cell.compute().waves))


def test_its_depth_is_not_read_to_choose_encounter_frequencies(cell):
    with no_compute():
        met = cell.waves.transform.encounter(5, angle=180)
    assert float(met.waves.hs()) == pytest.approx(float(cell.waves.hs()), rel=1e-3)
