"""Random seas from spectra."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from xwaves.conventions._arguments import doubt_bare_duration
from xwaves.conventions._labels import described
from xwaves.conventions._quantities import plain_number
from xwaves.conventions._time import Duration, duration_seconds
from xwaves.conventions._variables import VARIABLES
from xwaves.core._errors import InputError, check_choice, check_positive, is_whole, warn
from xwaves.core._types import Array, Rows
from xwaves.records._cut import FEWEST_SAMPLES, sample_axis
from xwaves.spectra._bands import Bands
from xwaves.spectra._cells import SPECTRAL, by_frequency, directions, map_spectra
from xwaves.spectra._regrid import band_bins, remapped

_SHORTEST_BARE_DURATION = 100.0
# Up to here, a multiple of 60 may well be hours that were counted in minutes.
_SHORTEST_ROUND_DURATION = 200.0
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


def cell_numbers(spectrum: xr.Dataset) -> xr.DataArray:
    """A number for each spectrum, which with the seed settles its sea."""
    cells = {dim: n for dim, n in spectrum["efth"].sizes.items() if dim not in SPECTRAL}
    return xr.DataArray(
        np.arange(math.prod(cells.values())).reshape(tuple(cells.values())), dims=list(cells)
    )


@dataclass(frozen=True)
class Sea:
    """Records of `samples` points at `fs` Hz, as sums of harmonics with random phases."""

    bands: Bands
    degrees: Array | None
    samples: int
    fs: float
    seed: int
    kind: str

    @classmethod
    def plan(
        cls, spectrum: xr.Dataset, duration: Duration, fs: float, seed: int | None, amplitudes: str
    ) -> "Sea":
        """Check the options of the accessor's ``simulate``."""
        fs = plain_number(fs, "Hz", "fs")
        check_positive("fs", fs, "sample rate in Hz")
        check_choice("amplitudes", amplitudes, ("random", "fixed"))
        samples = round(duration_seconds(duration, "duration") * fs)
        if not FEWEST_SAMPLES <= samples <= MOST_SAMPLES:
            raise InputError(
                f"duration={duration!r} at fs={fs:g} is {samples:,} samples; a record takes "
                f"{FEWEST_SAMPLES} to {MOST_SAMPLES:,}. Change either."
            )
        is_round = samples / fs % 60 == 0
        shortest = _SHORTEST_ROUND_DURATION if is_round else _SHORTEST_BARE_DURATION
        doubt_bare_duration(duration, "duration", shortest)
        seed = int(np.random.default_rng().integers(2**31)) if seed is None else seed
        if not (is_whole(seed) and seed >= 0):
            raise InputError(f"seed={seed!r} must be a whole number, 0 or more.")
        return cls(Bands.of(spectrum), directions(spectrum), samples, fs, int(seed), amplitudes)

    @property
    def freq(self) -> Array:
        """The harmonics' frequencies. That of Nyquist, which has no phase, is left out."""
        return np.arange(1, (self.samples + 1) // 2) * self.fs / self.samples

    def amplitudes(self, rows: Rows) -> tuple[np.ndarray, Array]:
        """Complex amplitudes (record, harmonic), and the share of the variance that they hold."""
        density = by_frequency(rows["efth"], self.degrees)
        step = self.fs / self.samples
        bins = self.freq + np.array([[-step], [step]]) / 2
        variance = remapped(density, 1, band_bins(self.bands), bins) * step
        draws = uniforms(self.seed, rows["cell"], 2 * self.freq.size)
        squares = (
            2 * variance.clip(min=0) * (-np.log(draws[:, 1::2]) if self.kind == "random" else 1)
        )
        whole = density @ np.diff(self.bands.edges)
        with np.errstate(invalid="ignore"):
            covered = np.where(whole == 0, 1, variance.sum(axis=1) / whole)
        return np.sqrt(squares) * np.exp(2j * np.pi * draws[:, ::2]), covered

    def record(self, amplitudes: np.ndarray) -> Array:
        """The sum of the harmonics."""
        harmonics = np.zeros((*amplitudes.shape[:-1], self.samples // 2 + 1), complex)
        harmonics[..., 1 : 1 + amplitudes.shape[-1]] = amplitudes / 2
        with np.errstate(invalid="ignore"):
            return np.fft.irfft(harmonics, self.samples, norm="forward")

    def records(
        self,
        function: Callable[[Rows], Rows],
        spectrum: xr.Dataset,
        names: Sequence[str],
        gauges: Mapping[str, int],
        others: Mapping[str, xr.DataArray],
    ) -> xr.Dataset:
        """Label what `function` makes of each spectrum and the number of its ``cell``."""
        outputs: dict = dict.fromkeys(names, ({**gauges, "sample": self.samples}, np.float64))
        others = {**others, "cell": cell_numbers(spectrum)}
        result = map_spectra(function, spectrum, outputs | {"covered": ({}, np.float64)}, others)
        how = f"Synthetic: a linear sea with {self.kind} amplitudes, from seed {self.seed}"
        for name in names:
            result[name].attrs = VARIABLES[name].attrs | {"comment": how}
        covered = result["covered"]
        covered.attrs = described("share of the variance that the record's harmonics hold", "1")
        if covered.chunks is None and (covered < 0.95).any():
            warn(
                f"A record of this length at fs={self.fs:g} holds only {covered.min().item():.0%} "
                "of the spectrum's variance. Raise fs= or duration=."
            )
        return result.assign_coords(sample=sample_axis(self.samples, self.fs))


def _surface(rows: Rows, sea: Sea) -> Rows:
    amplitudes, covered = sea.amplitudes(rows)
    return {"eta": sea.record(amplitudes), "covered": covered}


def simulate(spectrum: xr.Dataset, sea: Sea) -> xr.Dataset:
    """A record of the surface for each spectrum."""
    return sea.records(partial(_surface, sea=sea), spectrum, ["eta"], {}, {})
