"""Laws of the elevation of a sea that is not Gaussian. Each is about standardised."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from xwaves.core._types import Array
from xwaves.distributions._continuous import Continuous, integral
from xwaves.distributions._crests import normal


class _Elevation(Continuous):
    _bracket = (-40.0, 60.0)


class _GramCharlier(_Elevation):
    """The series in the `skewness` and the `excess` kurtosis (Ochi 1998, eq. 9.16, to H4).

    As published it dips below zero in a tail, so it does not serve for extremes.
    """

    validity = "shapes for which under 0.1% of the density is negative"

    def _allowed(self, *shapes: Array) -> Any:
        return np.isfinite(shapes[0] + shapes[1])

    def _holds(self, *shapes: Array) -> Any:
        return integral(lambda x, *own: self._pdf(x, *own).clip(max=0), -7, 7, *shapes) > -1e-3

    def _pdf(self, x: Array, skewness: Array, excess: Array) -> Array:
        return normal(x) * (1 + skewness / 6 * (x**3 - 3 * x) + excess / 24 * (x**4 - 6 * x**2 + 3))

    def _sf(self, x: Array, skewness: Array, excess: Array) -> Array:
        return ndtr(-x) + normal(x) * (skewness / 6 * (x**2 - 1) + excess / 24 * (x**3 - 3 * x))

    def _stats(self, skewness: Array, excess: Array) -> tuple[Any, ...]:
        return 0 * skewness, 1 + 0 * skewness, skewness, excess


class _Huang(_Elevation):
    """Third-order Stokes waves; `steepness` is the peak's wave number times the deviation.

    Huang et al. (1983); Ochi (1998), eq. 9.34, scaled to unit area.
    """

    validity = "a steepness up to 0.1"

    def _holds(self, *shapes: Array) -> Any:
        return shapes[0] <= 0.1

    def _unscaled(self, x: Array, steepness: Array) -> Array:
        square = steepness**2
        size = 1 + square
        spread = 1 + 9 / 4 * square * x**2
        linear = size * (x - steepness * (x**2 - 1) + square * (13 / 8 * x**3 - 2 * x))
        slope = size * (1 - 2 * steepness * x + square * (39 / 8 * x**2 - 2))
        return normal(linear) * (slope + 9 / 8 * square / (size * spread)) / np.sqrt(spread)

    def _above(self, x: Any, steepness: Array) -> Array:
        return integral(
            self._unscaled, np.maximum(x, -9), np.maximum(x, 0) + 11, steepness, nodes=96
        )

    def _pdf(self, x: Array, steepness: Array) -> Array:
        return self._unscaled(x, steepness) / self._above(-9, steepness)

    def _sf(self, x: Array, steepness: Array) -> Array:
        return self._above(x, steepness) / self._above(-9, steepness)


def _given_quadrature(v: Array, x: Array, steepness: Array, density: Array) -> Array:
    """The density at `x`, or the chance above it, where the Hilbert transform is `v`."""
    stretch = np.hypot(1, steepness)
    level = stretch * x + steepness / 2 * v**2
    root = np.sqrt(np.maximum(1 + 2 * steepness * level, 1e-300))
    near = 2 * level / (1 + root)
    far = (1 + root) / np.maximum(steepness, 1e-9)
    reached = root > 1e-100
    if density.all():
        return 2 * normal(v) * np.where(reached, stretch * (normal(near) + normal(far)) / root, 0)
    return 2 * normal(v) * np.where(reached, ndtr(-near) + ndtr(-far), 1)


class _Tayfun(_Elevation):
    """Second-order waves; `steepness` is the mean wave number times the linear deviation.

    Tayfun (1980); Ochi (1998), eqs. 9.38 to 9.42.
    """

    validity = "a steepness up to 0.15"

    def _holds(self, *shapes: Array) -> Any:
        return shapes[0] <= 0.15

    def _pdf(self, x: Array, steepness: Array) -> Array:
        return integral(_given_quadrature, 0, 9, x, steepness, True)

    def _sf(self, x: Array, steepness: Array) -> Array:
        return integral(_given_quadrature, 0, 9, x, steepness, False)


class _OchiAhn(_Elevation):
    """A strongly skewed sea in shallow water, from its `skewness`, which is under 2.83.

    Ochi and Ahn (1994); Ochi (1998), eqs. 9.52 to 9.54.
    """

    validity = "a skewness up to 1"
    _bracket = (-40.0, 400.0)

    def _allowed(self, *shapes: Array) -> Any:
        return (shapes[0] >= 0) & (shapes[0] < np.sqrt(8))

    def _holds(self, *shapes: Array) -> Any:
        return shapes[0] <= 1

    def _score(self, x: Array, skewness: Array) -> tuple[Array, Array, Array]:
        """The normal score of `x`, its slope, and the score at which `x` is infinite."""
        roots = np.linspace(0, 0.5, 20_001)
        third = 2 * roots * (3 - 8 * roots**2) / (1 - 2 * roots**2) ** 1.5
        root = np.interp(skewness, third, roots).clip(min=1e-12)
        deviation = 1 / np.sqrt(1 - 2 * root**2)
        bend = root / deviation
        mean = -2 * root * deviation / (1 + np.sqrt(1 - 4 * root**2))
        rate = np.where(x >= 0, 1.28, 3.0) * bend
        fall = np.expm1(np.minimum(-rate * x, 300))
        return (
            (-fall / rate - mean) / deviation,
            (1 + fall) / deviation,
            (1 / (1.28 * bend) - mean) / deviation,
        )

    def _pdf(self, x: Array, skewness: Array) -> Array:
        score, slope, end = self._score(x, skewness)
        return normal(score) * slope / ndtr(end)

    def _sf(self, x: Array, skewness: Array) -> Array:
        score, _, end = self._score(x, skewness)
        return (ndtr(-score) - ndtr(-end)) / ndtr(end)


gram_charlier = _GramCharlier(name="gram_charlier", shapes="skewness, excess")
huang = _Huang(name="huang", shapes="steepness")
tayfun_elevation = _Tayfun(name="tayfun_elevation", shapes="steepness")
ochi_ahn = _OchiAhn(name="ochi_ahn", shapes="skewness")
