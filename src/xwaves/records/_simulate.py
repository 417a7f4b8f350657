"""Random seas from spectra."""

import math
from functools import partial

import numpy as np
import xarray as xr

from xwaves._blockwise import Rows
from xwaves._errors import InputError, check_choice, check_positive, is_whole, warn
from xwaves.conventions._labels import described
from xwaves.conventions._time import Duration, duration_seconds
from xwaves.conventions._variables import VARIABLES
from xwaves.records._cut import FEWEST_SAMPLES, sample_axis
from xwaves.spectra._bands import Bands
from xwaves.spectra._cells import SPECTRAL, Array, by_frequency, directions, map_spectra
from xwaves.spectra._regrid import band_bins, remapped

MOST_SAMPLES = 10**8

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def _mixed(state: np.ndarray) -> np.ndarray:
    """The output function of SplitMix64 (Steele et al. 2014)."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


def uniforms(seed: int, cells: np.ndarray, count: int, first: int = 0) -> Array:
    """Numbers (cell, count) in (0, 1), each a function of the seed, the cell and its place alone.

    numpy's generators would have to be made one by one for each cell to do that.
    """
    key = np.random.SeedSequence(seed).generate_state(1, np.uint64)
    streams = _mixed(key + cells.astype(np.uint64) * _GOLDEN)
    draws = _mixed(
        streams[:, None] + np.arange(first + 1, first + count + 1, dtype=np.uint64) * _GOLDEN
    )
    return ((draws >> np.uint64(12)) + 0.5) / 2**52


def _sea(
    rows: Rows,
    bands: Bands,
    degrees: Array | None,
    samples: int,
    fs: float,
    seed: int,
    random: bool,
) -> Rows:
    density, count = by_frequency(rows["efth"], degrees), (samples - 1) // 2
    edges = (np.arange(count + 1) + 0.5) * fs / samples
    variance = remapped(density, 1, band_bins(bands), np.stack([edges[:-1], edges[1:]])) * (
        fs / samples
    )
    draws = uniforms(seed, rows["cell"], 2 * count)
    squares = 2 * variance.clip(min=0) * (-np.log(draws[:, 1::2]) if random else 1)
    harmonics = np.zeros((len(density), samples // 2 + 1), complex)
    harmonics[:, 1 : count + 1] = np.sqrt(squares) / 2 * np.exp(2j * np.pi * draws[:, ::2])
    whole = density @ np.diff(bands.edges)
    with np.errstate(invalid="ignore"):
        covered = np.where(whole == 0, 1, variance.sum(axis=1) / whole)
        return {"eta": np.fft.irfft(harmonics, samples, norm="forward"), "covered": covered}


def simulate(
    spectrum: xr.Dataset, duration: Duration, fs: float, seed: int | None, amplitudes: str
) -> xr.Dataset:
    """A record for each spectrum, as a sum of harmonics with random phases."""
    check_positive("fs", fs, "sample rate in Hz")
    check_choice("amplitudes", amplitudes, ("random", "fixed"))
    samples = round(duration_seconds(duration, "duration") * fs)
    if not FEWEST_SAMPLES <= samples <= MOST_SAMPLES:
        raise InputError(
            f"duration={duration!r} at fs={fs:g} is {samples:,} samples; a record takes "
            f"{FEWEST_SAMPLES} to {MOST_SAMPLES:,}. Change either."
        )
    seed = int(np.random.default_rng().integers(2**31)) if seed is None else seed
    if not (is_whole(seed) and seed >= 0):
        raise InputError(f"seed={seed!r} must be a whole number, 0 or more.")
    cells = {dim: n for dim, n in spectrum["efth"].sizes.items() if dim not in SPECTRAL}
    numbers = xr.DataArray(
        np.arange(math.prod(cells.values())).reshape(*cells.values()) if cells else 0,
        dims=list(cells),
    )
    function = partial(
        _sea,
        bands=Bands.of(spectrum),
        degrees=directions(spectrum),
        samples=samples,
        fs=fs,
        seed=int(seed),
        random=amplitudes == "random",
    )
    outputs = {"eta": ({"sample": samples}, np.float64), "covered": ({}, np.float64)}
    result = map_spectra(function, spectrum, outputs, {"cell": numbers})
    how = f"Synthetic: a linear sea with {amplitudes} amplitudes, from seed {seed}"
    result["eta"].attrs = VARIABLES["eta"].attrs | {"comment": how}
    result["covered"].attrs = described(
        "share of the variance that the record's harmonics hold", "1"
    )
    if not result["covered"].chunks and (result["covered"] < 0.95).any():
        warn(
            f"A record of this length at fs={fs:g} holds only {result['covered'].min().item():.0%} "
            "of the spectrum's variance. Raise fs= or duration=."
        )
    return result.assign_coords(sample=sample_axis(samples, fs))
