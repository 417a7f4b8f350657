"""Averaging harmonics into bands: running means, band means and the correction for leakage."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xwaves.core._errors import InputError, is_integer
from xwaves.core._types import Array


def non_negative(density: Array, widths: Array) -> Array:
    """Set negative densities to zero, and scale the others so that the variance is preserved."""
    clipped = density.clip(min=0)
    variance = (density @ widths).clip(min=0)
    inflated = clipped @ widths
    factor = np.divide(variance, inflated, out=np.ones_like(inflated), where=inflated > 0)
    return clipped * factor[..., None]


@dataclass(frozen=True)
class Smoothing:
    """How the harmonics of a Fourier transform of `length` samples at `fs` Hz are averaged."""

    length: int
    fs: float
    #: The number of adjacent harmonics in a band.
    bands: int = 1
    #: The width of a running mean, in harmonics.
    smooth: int = 1
    #: The fraction of an estimate that leaks in from each neighbouring band, and is removed.
    leakage: float = 0.0

    def __post_init__(self) -> None:
        maximum = self.length // 4
        if not (is_integer(self.bands) and 1 <= self.bands <= maximum):
            raise InputError(
                f"bands={self.bands!r} must be a whole number of harmonics from 1 to {maximum}."
            )
        if not (is_integer(self.smooth) and self.smooth % 2 and 1 <= self.smooth <= maximum):
            raise InputError(f"smooth={self.smooth!r} must be an odd number from 1 to {maximum}.")

    @property
    def harmonics(self) -> Array:
        """The frequencies of the harmonics in Hz. The mean, at 0 Hz, is left out."""
        return np.arange(1, self.length // 2 + 1) * self.fs / self.length

    @property
    def _splits(self) -> NDArray[np.intp]:
        """The first harmonic of each band, and the end. The last band takes any remainder."""
        count = self.length // 2
        return np.append(1 + self.bands * np.arange(count // self.bands), count + 1)

    @property
    def edges(self) -> Array:
        """The edges of the bands in Hz."""
        return (self._splits - 0.5) * self.fs / self.length

    @property
    def freq(self) -> Array:
        """The centres of the bands in Hz."""
        return (self._splits[:-1] + self._splits[1:] - 1) / 2 * self.fs / self.length

    @property
    def weights(self) -> Array:
        """The weights of the adjacent harmonics that make up one estimate."""
        weights = np.convolve(np.ones(self.bands), np.ones(self.smooth))
        if self.leakage:
            weights = np.concatenate([-self.leakage * weights, weights, -self.leakage * weights])
        return weights / weights.sum()

    def __call__(self, density: np.ndarray) -> np.ndarray:
        """Average densities (..., harmonic) into (..., band), preserving the variance."""
        if self.smooth > 1:
            from scipy.ndimage import convolve1d

            # Mirroring at the ends returns the variance that would spill over them.
            density = convolve1d(density, np.full(self.smooth, 1 / self.smooth), mode="reflect")
        counts = np.diff(self._splits)
        if self.bands > 1:
            density = np.add.reduceat(density, self._splits[:-1] - 1, axis=-1) / counts
        if self.leakage:  # Tucker (1979), eq. 2.3/5, as an exchange between neighbours
            curvature = np.diff(density, 2, prepend=density[..., :1], append=density[..., -1:])
            curvature = curvature * (self.bands / counts)
            density = density - self.leakage / (1 - 2 * self.leakage) * curvature
            density = non_negative(density, counts.astype(float))
        return density
