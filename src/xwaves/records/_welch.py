"""Spectral densities of plain arrays, from tapered segments."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from xwaves._errors import InputError, is_number, is_whole
from xwaves.records._cut import FEWEST_SAMPLES
from xwaves.records._detrend import degree, floats
from xwaves.records._tapers import check_taper, make_taper

Array = NDArray[np.float64]

# Samples transformed at a time: few enough to stay in the processor's cache.
_BATCH = 2**15
# A record with gaps needs this share of its segments whole.
_FEWEST_WHOLE = 0.25
_MOST_PADDING = 64


def default_length(samples: int, fs: float) -> int:
    """Samples in a segment: a power of two near an eighth of the record, and at least 256.

    At a flume's rate 256 samples are too short to resolve a peak, so in a short record a segment
    grows towards 24 s, up to a third of the record.
    """
    wanted = max(samples // 8, min(int(24 * fs), samples // 3), 256)
    return min(samples, 2 ** (int(wanted).bit_length() - 1))


@dataclass(frozen=True)
class Segments:
    """Segments of records of `samples` points at `fs` Hz (Welch 1967; Tucker 1979, 2.3).

    Each is `length` samples long, and is filled with zeros up to `padded`.
    """

    samples: int
    fs: float
    length: int
    padded: int
    overlap: float
    taper: str
    taper_fraction: float | None
    detrend: str
    skipna: bool

    def __post_init__(self) -> None:
        check_taper(self.taper, self.taper_fraction)
        degree(self.detrend)
        if not FEWEST_SAMPLES <= self.length <= self.samples:
            raise InputError(
                f"A segment of {self.length} samples does not suit a record of {self.samples}: "
                f"it needs at least {FEWEST_SAMPLES} and must fit. Change segment= or record=."
            )
        if not (is_number(self.overlap) and 0 <= self.overlap <= 0.95):
            raise InputError(f"overlap={self.overlap!r} must be a fraction from 0 to 0.95.")
        if not (is_whole(self.padded) and 1 <= self.padded / self.length <= _MOST_PADDING):
            raise InputError(
                f"pad_to={self.padded!r} must be a whole number of samples, from the segment's "
                f"{self.length} to {_MOST_PADDING} times that."
            )

    def __str__(self) -> str:
        padding = f", padded to {self.padded}" if self.padded > self.length else ""
        share = f" over {self.taper_fraction:.0%}" if self.taper_fraction else ""
        return (
            f"Mean of {self.count} segments of {self.length} samples at {self.fs:g} Hz, {self.hop} "
            f"apart{padding}; taper: {self.taper}{share}; detrend: {self.detrend}"
        )

    @property
    def hop(self) -> int:
        """Samples from one segment's start to the next."""
        return self.length - int(self.overlap * self.length)

    @property
    def count(self) -> int:
        """Segments in a record."""
        return (self.samples - self.length) // self.hop + 1

    @cached_property
    def window(self) -> Array:
        """The taper's values."""
        return make_taper(self.taper, self.length, self.taper_fraction)

    @property
    def scale(self) -> Array:
        """One-sided density per squared amplitude, for each harmonic above the zeroth.

        Dividing by the taper's power restores the variance that it took away.
        """
        scale = np.full(self.padded // 2, 2 / (self.fs * np.sum(self.window**2)))
        if self.padded % 2 == 0:
            scale[-1] /= 2  # the Nyquist harmonic has no mirror image
        return scale

    def degrees_of_freedom(self, weights: Array) -> float:
        """Those of the chi-square law with the mean and variance of a weighted run of harmonics.

        Overlapping segments and neighbouring harmonics are correlated through the taper. This
        sums the squared correlation of every pair, for a spectrum that is locally flat.
        """
        taper = self.window
        apart, pairs = (
            np.arange(1 - weights.size, weights.size),
            np.correlate(weights, weights, "full"),
        )
        total = 0.0
        for lag in range(min(self.count, -(-self.length // self.hop))):
            shared = taper[lag * self.hop :] * taper[: self.length - lag * self.hop]
            correlation = np.abs(np.fft.fft(shared, self.padded)[apart]) / np.sum(taper**2)
            total += (2 if lag else 1) * (self.count - lag) * np.sum(pairs * correlation**2)
        return float(2 * self.count**2 / total)

    def _batches(self, records: np.ndarray, size: int) -> Iterator[tuple[int, np.ndarray]]:
        """The number of a segment, and the harmonics of `size` segments from it on."""
        from xwaves.records._kernels import prepare

        records, total = floats(records), len(records) * self.count
        buffer = np.zeros((size, self.padded))
        harmonics = np.empty((size, self.padded // 2 + 1), complex)
        for first in range(0, total, size):
            batch = buffer[: total - first]
            prepare(records, first, self.count, self.hop, self.window, degree(self.detrend), batch)
            with np.errstate(invalid="ignore"):
                np.fft.rfft(batch, out=harmonics[: len(batch)])
            yield first, harmonics[: len(batch)]

    def _used(self, counts: Array, *channels: np.ndarray) -> Array:
        """The `counts` of whole segments, or NaN for a record that is not to be analysed."""
        if self.skipna:
            return np.where(counts >= _FEWEST_WHOLE * self.count, counts, np.nan)
        end = (self.count - 1) * self.hop + self.length
        whole = np.all([np.isfinite(channel[:, end:]).all(axis=1) for channel in channels], axis=0)
        return np.where(whole & (counts == self.count), counts, np.nan)

    def density(self, records: np.ndarray) -> tuple[Array, Array]:
        """One-sided density (record, harmonic), and the share of the segments that gave it."""
        from xwaves.records._kernels import add_power

        power, counts = np.zeros((len(records), self.padded // 2 + 1)), np.zeros(len(records))
        for first, harmonics in self._batches(records, max(1, _BATCH // self.padded)):
            add_power(harmonics, first, self.count, power, counts)
        counts = self._used(counts, records)
        density = power[:, 1:]
        density *= self.scale
        density /= counts[:, None]
        return density, counts / self.count

    def harmonics(self, *channels: np.ndarray) -> Iterator[tuple[slice, np.ndarray, Array]]:
        """For a few records at a time: their rows, harmonics, and numbers of whole segments.

        The harmonics are (channel, record, segment, harmonic), from the zeroth. A segment with a
        gap in any channel is all zeros.
        """
        size = self.count * max(1, 8 * _BATCH // (self.count * self.padded))
        for batches in zip(*(self._batches(c, size) for c in channels), strict=True):
            stacked = np.stack([harmonics for _, harmonics in batches])
            stacked = stacked.reshape(len(channels), -1, self.count, stacked.shape[-1])
            whole = np.isfinite(stacked[..., 0]).all(axis=0)
            stacked[:, ~whole] = 0
            rows = slice(first := batches[0][0] // self.count, first + len(whole))
            yield rows, stacked, self._used(whole.sum(axis=1), *(c[rows] for c in channels))

    def cross_density(self, *channels: np.ndarray) -> tuple[np.ndarray, Array]:
        """Densities conj(X) Y of each pair (record, x, y, harmonic), and the share of segments."""
        shape = (len(channels[0]), len(channels), len(channels), self.padded // 2)
        density, counts = np.empty(shape, complex), np.empty(shape[0])
        for rows, harmonics, counts[rows] in self.harmonics(*channels):
            waves = harmonics[..., 1:]
            density[rows] = np.einsum("xrsk,yrsk->rxyk", waves.conj(), waves)
        density *= self.scale * (1 / counts)[:, None, None, None]
        return density, counts / self.count
