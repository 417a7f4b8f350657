"""Spectral densities of plain arrays, from tapered segments."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xwaves.core._errors import InputError, is_number, is_whole
from xwaves.core._types import Array
from xwaves.records._cut import FEWEST_SAMPLES
from xwaves.records._detrend import degree, floats
from xwaves.records._gaps import Gaps, valid_fraction
from xwaves.records._tapers import check_taper, make_taper

# Samples transformed at a time: few enough to stay in the processor's cache.
_BATCH = 2**15
# A segment that misses more than the first share of its samples is left out, and a record needs
# the second share of its segments.
_MOST_MISSING = 0.25
_FEWEST_USED = 0.25
_MOST_PADDING = 64


def default_length(samples: int, fs: float) -> int:
    """Samples in a segment: a power of two near an eighth of the record, and at least 256.

    At a high rate that is too short to resolve swell, so a segment grows to 80 s or more, up to
    half of the record. A record of under two minutes is a flume's, and gives up to a third.
    """
    longest = samples // 2 if samples >= 120 * fs else samples // 3
    wanted = max(samples // 8, min(int(160 * fs) - 1, longest), 256)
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
    gaps: Gaps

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
        apart = np.arange(1 - weights.size, weights.size)
        pairs = np.correlate(weights, weights, "full")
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

    def _segmented(self, values: np.ndarray) -> np.ndarray:
        """A view (record, segment, sample)."""
        return np.lib.stride_tricks.sliding_window_view(values, self.length, 1)[:, :: self.hop]

    def _power(self, harmonics: np.ndarray) -> Array:
        """Summed squares (record, harmonic) of harmonics (record, segment, harmonic)."""
        return (harmonics.real**2 + harmonics.imag**2).sum(axis=1)[:, 1:]

    def _across_gaps(self, channels: list[np.ndarray]) -> tuple[np.ndarray, Array]:
        """Harmonics of records with gaps, and the number of each one's segments that are used.

        Every channel is given the gaps of all, so that they stay alike. Predicted samples have too
        little variance, and the harmonics are scaled up by what is expected to be lacking.
        """
        present = np.all([np.isfinite(channel) for channel in channels], axis=0)
        used = self._segmented(present).mean(axis=2) >= 1 - _MOST_MISSING
        used &= (present.mean(axis=1) >= self.gaps.least - 1e-9)[:, None]
        out = np.empty((len(channels), *used.shape, self.padded // 2 + 1), complex)
        for harmonics, channel in zip(out, channels, strict=True):
            filled, unexplained = self.gaps.predicted(np.where(present, channel, np.nan))
            ((_, batch),) = self._batches(filled, used.size)
            harmonics[:] = np.where(used[..., None], batch.reshape(harmonics.shape), 0)
            held = self._power(harmonics) @ self.scale * self.fs / self.padded
            weights = self.window**2 / np.sum(self.window**2)
            lacking = (self._segmented(unexplained) @ weights * used).sum(axis=1)
            harmonics *= np.sqrt(1 + lacking / held.clip(min=1e-300))[:, None, None]
        counts = used.sum(axis=1)
        return out, np.where(counts >= _FEWEST_USED * self.count, counts, np.nan)

    def density(self, records: np.ndarray) -> tuple[Array, Array]:
        """One-sided density (record, harmonic), and the share of the record that gave it."""
        from xwaves.records._kernels import add_power

        power = np.zeros((len(records), self.padded // 2 + 1))
        counts = np.zeros(len(records))
        for first, harmonics in self._batches(records, max(1, _BATCH // self.padded)):
            add_power(harmonics, first, self.count, power, counts)
        density = power[:, 1:]
        share = np.ones(len(records))
        end = (self.count - 1) * self.hop + self.length
        broken = np.flatnonzero((counts < self.count) | ~np.isfinite(records[:, end:]).all(axis=1))
        for rows, harmonics, used, shares in self.harmonics(records[broken]):
            density[broken[rows]] = self._power(harmonics[0])
            counts[broken[rows]] = used
            share[broken[rows]] = shares
        density *= self.scale
        density /= counts[:, None]
        return density, share

    def harmonics(self, *channels: np.ndarray) -> Iterator[tuple[slice, np.ndarray, Array, Array]]:
        """For a few records at a time: rows, harmonics, segments used, and share of the record.

        The harmonics are (channel, record, segment, harmonic), from the zeroth. A segment that is
        left out is all zeros. A record that is not analysed has NaN for both numbers.
        """
        if not len(channels[0]):
            return
        size = self.count * max(1, 8 * _BATCH // (self.count * self.padded))
        for batches in zip(*(self._batches(c, size) for c in channels), strict=True):
            stacked = np.stack([harmonics for _, harmonics in batches])
            stacked = stacked.reshape(len(channels), -1, self.count, stacked.shape[-1])
            first = batches[0][0] // self.count
            rows = slice(first, first + stacked.shape[1])
            valid = np.min([valid_fraction(channel[rows]) for channel in channels], axis=0)
            counts = np.full(valid.size, float(self.count))
            if (broken := valid < 1).any():
                stacked[:, broken], counts[broken] = self._across_gaps(
                    [channel[rows][broken] for channel in channels]
                )
            yield rows, stacked, counts, np.minimum(valid, counts / self.count)

    def cross_density(self, *channels: np.ndarray) -> tuple[np.ndarray, Array]:
        """Densities conj(X) Y of each pair (record, x, y, harmonic), and the share used."""
        shape = (len(channels[0]), len(channels), len(channels), self.padded // 2)
        density = np.empty(shape, complex)
        counts, share = np.empty((2, shape[0]))
        for rows, harmonics, counts[rows], share[rows] in self.harmonics(*channels):
            waves = harmonics[..., 1:]
            density[rows] = np.einsum("xrsk,yrsk->rxyk", waves.conj(), waves)
        density *= self.scale * (1 / counts)[:, None, None, None]
        return density, share
