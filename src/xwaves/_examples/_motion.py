"""The synthetic motion of a buoy. It describes no real sea."""

import numpy as np
import pandas as pd
import xarray as xr

from xwaves.conventions._variables import VARIABLES
from xwaves.spectra._shapes import MEAN_GAMMA, jonswap_shape

_FS = 1.28
_SAMPLES = 2304
# For each wave system: its height in m, its peak period in s, and its mean direction (coming from)
# and directional spread in degrees.
_SYSTEMS = ((1.8, 13.0, 280, 12), (1.4, 6.0, 30, 25))


def motion() -> xr.Dataset:
    """Half an hour in deep water: a swell from 280 degrees under a wind sea from 30."""
    rng = np.random.default_rng(0)
    freq = np.fft.rfftfreq(_SAMPLES, 1 / _FS)[1:]
    coefficients = np.zeros((3, freq.size), complex)
    for hs, tp, direction, spread in _SYSTEMS:
        shape = jonswap_shape(freq * tp, MEAN_GAMMA, widths=(0.08, 0.08))
        amplitudes = hs / 4 * np.sqrt(2 * shape / shape.sum())
        waves = amplitudes * np.exp(2j * np.pi * rng.random(freq.size))
        angle = np.radians(rng.normal(direction, spread, freq.size))
        coefficients += waves * [np.ones(freq.size), 1j * np.sin(angle), 1j * np.cos(angle)]
    channels = np.fft.irfft(np.pad(coefficients, ((0, 0), (1, 0)))) * _SAMPLES / 2
    time = pd.date_range("2001", periods=_SAMPLES, freq=pd.Timedelta(1 / _FS, "s"))
    names = ("eta", "east", "north")
    return xr.Dataset(
        {k: ("time", v, VARIABLES[k].attrs) for k, v in zip(names, channels, strict=True)},
        {"time": time},
        {"title": "Synthetic buoy motion", "source": "synthetic data, random seed 0"},
    )
