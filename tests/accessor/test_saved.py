"""Every result of records and spectra is written as CF, and comes back whole."""

import numpy as np
import pytest
import xarray as xr
from helpers import FREQ, bursts, cf_errors, gaussian_sea, random_spectra
from instruments import instruments

import xwaves


def records():
    return bursts(gaussian_sea(2, 600)).waves


RESULTS = {
    "limits": lambda: records().spectrum(scheme="tucker", bands=7, confidence=0.9),
    "pressure": lambda: bursts(1e4 * gaussian_sea(), name="pressure").waves.spectrum(depth=5),
    "quality_control": lambda: records().quality_control(),
    "zero_crossing": lambda: records().zero_crossing(),
    "wave_table": lambda: records().records.wave_table(),
    "runs": lambda: records().records.runs(),
    "cross_spectrum": lambda: records().records.cross_spectrum("eta"),
    "half_cycles": lambda: records().records.half_cycles(),
    "statistics": lambda: records().records.statistics(),
    "envelope": lambda: records().records.envelope(),
    "correlation": lambda: records().records.correlation(max_lag=5),
    "period": lambda: random_spectra(2).waves.transform.period(),
    "velocity": lambda: random_spectra(2).waves.transform.velocity(),
    "highest": lambda: random_spectra(2).waves.shortterm.highest(),
    "breaking": lambda: random_spectra(2).waves.shortterm.breaking(0.35),
    "breaking_loss": lambda: random_spectra(2).waves.shortterm.breaking_loss(0.35),
    "theory of groups": lambda: random_spectra(2).waves.shortterm.groups(),
    "freak": lambda: random_spectra(2).waves.shortterm.freak(),
    "depth_criterion": lambda: random_spectra(2).waves.shortterm.depth_criterion(20),
    "crest": lambda: random_spectra(2).waves.shortterm.extreme().to_dataset(),
    "bispectrum": lambda: records().records.bispectrum(fmax=0.1),
    "simulate": lambda: random_spectra(2).waves.simulate(100, fs=2, seed=0),
    "parameters": lambda: random_spectra(2).waves.parameters(
        ["qp", "mss", "stokes_east", "power", "power_direction"], depth=np.inf
    ),
    "family": lambda: xwaves.spectra.ochi_hubble(FREQ, [1, 2], member="all"),
    "fit_spectrum": lambda: random_spectra(2).waves.fit_spectrum(),
    "directional": lambda: instruments()["staffs"].waves.directional_spectrum("mlm"),
    "channels": lambda: random_spectra(2).waves.simulate(
        100, fs=2, seed=0, channels=["pressure", "u"], depth=9, x=[0, 1], y=[0, 2]
    ),
    "law": lambda: random_spectra(2).waves.shortterm.distribution(levels=[1, 2], probabilities=0.1),
    "hmax": lambda: random_spectra(2).waves.hmax().to_dataset(),
    "joint": lambda: random_spectra(2).waves.shortterm.height_period([1, 2], periods=[5, 9]),
    "groups": lambda: random_spectra(2).waves.shortterm.simulated_groups(simulated="3h"),
    "partition": lambda: random_spectra(2).waves.partition(),
    "angular": lambda: random_spectra(2).waves.transform.angular_frequency(),
    "wavenumber": lambda: random_spectra(2).waves.transform.wavenumber(depth=9),
    "encounter": lambda: random_spectra(2).waves.transform.encounter(5, heading=0, depth=50),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_is_saved_as_cf(name, tmp_path):
    result = RESULTS[name]()
    path = tmp_path / "result.nc"
    result.waves.to_netcdf(path)
    assert cf_errors(path) == []
    again = xr.load_dataset(path)
    for key in result.variables:
        np.testing.assert_array_equal(again[key], result[key])
    if "efth" in result:
        np.testing.assert_allclose(again.waves.hs(), result.waves.hs())
