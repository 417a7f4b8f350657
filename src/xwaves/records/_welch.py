"""Spectral density of plain arrays, by averaging over segments and adjacent harmonics."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xwaves._errors import InputError, check_choice, is_number, is_whole

Array = NDArray[np.float64]

_DEGREE = {"linear": 1, "constant": 0, "none": -1}
_TAPERS = ("hann", "cosine", "welch", "none")
FEWEST_SAMPLES = 16

# Samples transformed at a time: few enough to stay in the processor's cache.
_BATCH = 2**15


def make_taper(name: str, length: int) -> Array:
    """A periodic taper. ``"cosine"`` rounds off a tenth at each end (Tucker 1979, 2.3)."""
    position = np.arange(length) / length
    if name == "hann":
        return np.sin(np.pi * position) ** 2
    if name == "cosine":
        return np.sin(np.pi / 2 * (np.minimum(position, 1 - position) / 0.1).clip(max=1)) ** 2
    if name == "welch":
        return 1 - (2 * position - 1) ** 2
    return np.ones(length)


def default_length(samples: int) -> int:
    """Samples in a segment: a power of two near an eighth of the record, and at least 256."""
    return min(samples, max(256, 2 ** (int(samples // 8).bit_length() - 1)))


@dataclass(frozen=True)
class Estimator:
    """A scheme for records of `samples` points at `fs` Hz (Welch 1967; Tucker 1979, 2.3)."""

    samples: int
    fs: float
    length: int
    overlap: float
    taper: str
    detrend: str
    bands: int

    def __post_init__(self) -> None:
        check_choice("taper", self.taper, _TAPERS)
        check_choice("detrend", self.detrend, _DEGREE)
        if not FEWEST_SAMPLES <= self.length <= self.samples:
            raise InputError(
                f"A segment of {self.length} samples does not suit a record of {self.samples}: "
                f"it needs at least {FEWEST_SAMPLES} and must fit. Change segment= or record=."
            )
        if not (is_number(self.overlap) and 0 <= self.overlap <= 0.95):
            raise InputError(f"overlap={self.overlap!r} must be a fraction from 0 to 0.95.")
        if not (is_whole(self.bands) and 1 <= self.bands <= self.length // 4):
            raise InputError(
                f"bands={self.bands!r} must be a whole number of harmonics from 1 to "
                f"{self.length // 4}."
            )

    @property
    def hop(self) -> int:
        """Samples from one segment's start to the next."""
        return self.length - int(self.overlap * self.length)

    @property
    def segments(self) -> int:
        """Segments in a record."""
        return (self.samples - self.length) // self.hop + 1

    @property
    def _splits(self) -> NDArray[np.intp]:
        """First harmonic of each band, and the end. The last band takes those left over."""
        count = self.length // 2
        return np.append(1 + self.bands * np.arange(count // self.bands), count + 1)

    @property
    def edges(self) -> Array:
        """Edges of the bands in Hz. The mean, at 0 Hz, is no wave and is left out."""
        return (self._splits - 0.5) * self.fs / self.length

    @property
    def freq(self) -> Array:
        """Centres of the bands in Hz."""
        return (self._splits[:-1] + self._splits[1:] - 1) / 2 * self.fs / self.length

    @property
    def degrees_of_freedom(self) -> float:
        """Those of the chi-square law that has the estimate's mean and variance.

        Overlapping segments and neighbouring harmonics are correlated through the taper. This
        sums the squared correlation of every pair, for a spectrum that is locally flat.
        """
        taper = make_taper(self.taper, self.length)
        apart = np.arange(1 - self.bands, self.bands)
        total = 0.0
        for lag in range(min(self.segments, -(-self.length // self.hop))):
            shift = lag * self.hop
            shared = taper[shift:] * taper[: self.length - shift]
            correlation = np.abs(np.fft.fft(shared, self.length)[apart]) / np.sum(taper**2)
            pairs = (2 if lag else 1) * (self.segments - lag) * (self.bands - np.abs(apart))
            total += np.sum(pairs * correlation**2)
        return float(2 * (self.segments * self.bands) ** 2 / total)

    def __call__(self, eta: np.ndarray) -> Array:
        """One-sided density (..., freq) of records (..., sample); NaN where a sample is missing."""
        from xwaves.records._kernels import add_power, prepare

        dtype = np.float32 if eta.dtype == np.float32 else float
        records = np.ascontiguousarray(eta, dtype).reshape(-1, self.samples)
        taper = make_taper(self.taper, self.length)
        power = np.zeros((len(records), self.length // 2 + 1))
        per_record, degree = self.segments, _DEGREE[self.detrend]
        count = len(records) * per_record
        buffer = np.empty((max(1, _BATCH // self.length), self.length))
        harmonics = np.empty((len(buffer), power.shape[1]), complex)
        for first in range(0, count, len(buffer)):
            batch = buffer[: count - first]
            prepare(records, first, per_record, self.hop, taper, degree, batch)
            add_power(np.fft.rfft(batch, out=harmonics[: len(batch)]), first, per_record, power)

        if self.length % 2 == 0:
            power[:, -1] /= 2  # the Nyquist harmonic has no mirror image
        # Dividing by the taper's power restores the variance that it took away.
        power *= 2 / (self.fs * np.sum(taper**2) * per_record)
        if self.bands == 1:
            density = power[:, 1:]
        else:
            density = np.add.reduceat(power, self._splits[:-1], axis=1) / np.diff(self._splits)
        unused = records[:, (per_record - 1) * self.hop + self.length :]
        density[~(np.isfinite(power[:, 1]) & np.isfinite(unused).all(axis=1))] = np.nan
        return density.reshape(*eta.shape[:-1], density.shape[-1])
