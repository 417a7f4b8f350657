"""From harmonics to bands: running means, band means and the correction for leakage."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xwaves.core._errors import InputError, is_whole
from xwaves.core._types import Array


def non_negative(density: Array, widths: Array) -> Array:
    """Set negative densities to zero, and scale the others so that the variance stays."""
    clipped = density.clip(min=0)
    wanted = (density @ widths).clip(min=0)
    kept = clipped @ widths
    return clipped * np.divide(wanted, kept, out=np.ones_like(kept), where=kept > 0)[..., None]


@dataclass(frozen=True)
class Smoothing:
    """How the harmonics of a transform of `length` samples at `fs` Hz are averaged."""

    length: int
    fs: float
    bands: int = 1
    smooth: int = 1
    #: The share of an estimate that leaks in from each neighbour, and is to be taken out.
    leak: float = 0.0

    def __post_init__(self) -> None:
        most = self.length // 4
        if not (is_whole(self.bands) and 1 <= self.bands <= most):
            raise InputError(
                f"bands={self.bands!r} must be a whole number of harmonics from 1 to {most}."
            )
        if not (is_whole(self.smooth) and self.smooth % 2 and 1 <= self.smooth <= most):
            raise InputError(f"smooth={self.smooth!r} must be an odd number from 1 to {most}.")

    @property
    def harmonics(self) -> Array:
        """Their frequencies in Hz. The mean, at 0 Hz, is no wave and is left out."""
        return np.arange(1, self.length // 2 + 1) * self.fs / self.length

    @property
    def _splits(self) -> NDArray[np.intp]:
        """First harmonic of each band, and the end. The last band takes those left over."""
        count = self.length // 2
        return np.append(1 + self.bands * np.arange(count // self.bands), count + 1)

    @property
    def edges(self) -> Array:
        """Edges of the bands in Hz."""
        return (self._splits - 0.5) * self.fs / self.length

    @property
    def freq(self) -> Array:
        """Centres of the bands in Hz."""
        return (self._splits[:-1] + self._splits[1:] - 1) / 2 * self.fs / self.length

    @property
    def weights(self) -> Array:
        """What each of a run of harmonics counts for in one estimate."""
        weights = np.convolve(np.ones(self.bands), np.ones(self.smooth))
        if self.leak:
            weights = np.concatenate([-self.leak * weights, weights, -self.leak * weights])
        return weights / weights.sum()

    def __call__(self, density: np.ndarray) -> np.ndarray:
        """Densities (..., harmonic) as (..., band), with the same variance."""
        if self.smooth > 1:
            from scipy.ndimage import convolve1d

            # Mirroring at the ends gives back what would spill over them.
            density = convolve1d(density, np.full(self.smooth, 1 / self.smooth), mode="reflect")
        counts = np.diff(self._splits)
        if self.bands > 1:
            density = np.add.reduceat(density, self._splits[:-1] - 1, axis=-1) / counts
        if self.leak:  # Tucker (1979), eq. 2.3/5, as an exchange between neighbours
            ends = {"prepend": density[..., :1], "append": density[..., -1:]}
            curvature = np.diff(density, 2, **ends) * (self.bands / counts)  # type: ignore[arg-type]
            density = density - self.leak / (1 - 2 * self.leak) * curvature
            density = non_negative(density, counts.astype(float))
        return density
