"""Distributions of crests, troughs and local maxima."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from xwaves.core._types import Array
from xwaves.distributions._continuous import Continuous, Weibull
from xwaves.distributions._forristall import MAX_STEEPNESS, MAX_URSELL, crest_weibull


def normal_pdf(x: Array) -> Array:
    """The standard normal density."""
    return np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)


class _Rayleigh(Weibull):
    """Crests or troughs of a narrow-banded linear sea (Ochi 1998, eq. 3.9)."""

    def _scale_and_power(self, *shapes: Array) -> tuple[Any, Any]:
        return np.sqrt(2), 2


class _Forristall(Weibull):
    """Second-order crests of a short-crested sea (Forristall 2000).

    `steepness` is ``2 pi hs / (g tm01**2)``. `ursell` is ``hs / (k**2 depth**3)``, with the wave
    number of ``tm01``.
    """

    validity = "a steepness up to 0.1 and an Ursell number up to 1"

    def _in_valid_range(self, *shapes: Array) -> Any:
        return (shapes[0] <= MAX_STEEPNESS) & (shapes[1] <= MAX_URSELL)

    def _scale_and_power(self, *shapes: Array) -> tuple[Any, Any]:
        return crest_weibull(*shapes)


class _Maxima(Continuous):
    """All local maxima of a Gaussian sea of spectral width `epsilon`, from 0 to 1.

    Cartwright and Longuet-Higgins (1956); Ochi (1998), eq. 3.39.
    """

    _bracket = (-40.0, 40.0)

    def _in_domain(self, *shapes: Array) -> Any:
        return (shapes[0] >= 0) & (shapes[0] <= 1)

    def _pdf(self, x: Array, epsilon: Array) -> Array:
        width = np.maximum(epsilon, 1e-30)
        r = np.sqrt(1 - epsilon**2)
        return width * normal_pdf(x / width) + r * x * np.exp(-(x**2) / 2) * ndtr(r * x / width)

    def _sf(self, x: Array, epsilon: Array) -> Array:
        width = np.maximum(epsilon, 1e-30)
        r = np.sqrt(1 - epsilon**2)
        return ndtr(-x / width) + r * np.exp(-(x**2) / 2) * ndtr(r * x / width)


class _PositiveMaxima(_Maxima):
    """The local maxima above the mean, for a spectral width `epsilon` (Ochi 1998, eq. 3.35)."""

    _bracket = (0.0, 40.0)

    def _pdf(self, x: Array, epsilon: Array) -> Array:
        return super()._pdf(x, epsilon) * 2 / (1 + np.sqrt(1 - epsilon**2))

    def _sf(self, x: Array, epsilon: Array) -> Array:
        return super()._sf(x, epsilon) * 2 / (1 + np.sqrt(1 - epsilon**2))


class _Stokes(Continuous):
    """The second-order amplitude ``a + b a**2``, where the linear amplitude `a` is Rayleigh."""

    def _coefficients(self, shape: Array) -> tuple[Array, Any]:
        """The coefficient `b`, and the variance of the linear surface."""
        raise NotImplementedError

    def _folded_fraction(self, shape: Array) -> Array:
        """The fraction of linear amplitudes beyond the one that gives the deepest trough."""
        b, variance = self._coefficients(shape)
        return np.exp(-1 / (8 * variance * np.minimum(b, -1e-9) ** 2))

    def _linear_amplitude(self, x: Array, shape: Array) -> tuple[Array, Array, Array]:
        """For the linear amplitude of `x`: its hazard rate, dx/da and exceedance probability."""
        b, variance = self._coefficients(shape)
        slope = np.sqrt(np.maximum(1 + 4 * b * x, 1e-300))
        amplitude = 2 * x / (1 + slope)
        return amplitude / variance, slope, np.exp(-(amplitude**2) / (2 * variance))

    def _pdf(self, x: Array, shape: Array) -> Array:
        hazard, slope, exceedance = self._linear_amplitude(x, shape)
        return hazard / slope * exceedance / (1 - self._folded_fraction(shape))

    def _sf(self, x: Array, shape: Array) -> Array:
        return (self._linear_amplitude(x, shape)[2] - self._folded_fraction(shape)) / (
            1 - self._folded_fraction(shape)
        )

    def _isf(self, q: Array, *shapes: Array) -> Array:
        b, variance = self._coefficients(*shapes)
        folded = self._folded_fraction(*shapes)
        amplitude = np.sqrt(-2 * variance * np.log(folded + q * (1 - folded)))
        return amplitude + b * amplitude**2


class _Tayfun(_Stokes):
    """Second-order crests in deep water.

    `steepness` is the mean wave number times the standard deviation of the surface. Tayfun (1980);
    Ochi (1998), eq. 9.55.
    """

    validity = "a steepness up to 0.15"

    def _in_valid_range(self, *shapes: Array) -> Any:
        return shapes[0] <= 0.15

    def _coefficients(self, shape: Array) -> tuple[Array, Any]:
        return shape / 2, 1.0


class _ArhanPlaistedCrest(_Stokes):
    """Second-order crests in any depth (Arhan and Plaisted 1981; Ochi 1998, eq. 9.59).

    `alpha` is ``2 k sigma (1 + 1.5 / sinh(k d)**2) / tanh(k d)``.
    """

    validity = "alpha up to 0.5, beyond which the significant wave has a hump in its trough"

    def _in_valid_range(self, *shapes: Array) -> Any:
        return shapes[0] <= 0.5

    def _coefficients(self, shape: Array) -> tuple[Array, Any]:
        return shape / 4, 2 / (1 + np.hypot(1, shape))


class _ArhanPlaistedTrough(_ArhanPlaistedCrest):
    """The troughs that go with `arhan_plaisted_crest`. None is deeper than ``1 / alpha``."""

    def _get_support(self, shape: Array) -> tuple[float, Array]:
        with np.errstate(divide="ignore"):
            return 0.0, 1 / np.asarray(shape, float)

    def _coefficients(self, shape: Array) -> tuple[Array, Any]:
        return super()._coefficients(-shape)


rayleigh_crest = _Rayleigh(a=0, name="rayleigh_crest", shapes="")
forristall_crest = _Forristall(a=0, name="forristall_crest", shapes="steepness, ursell")
maxima = _Maxima(name="maxima", shapes="epsilon")
positive_maxima = _PositiveMaxima(a=0, name="positive_maxima", shapes="epsilon")
tayfun_crest = _Tayfun(a=0, name="tayfun_crest", shapes="steepness")
arhan_plaisted_crest = _ArhanPlaistedCrest(a=0, name="arhan_plaisted_crest", shapes="alpha")
arhan_plaisted_trough = _ArhanPlaistedTrough(a=0, name="arhan_plaisted_trough", shapes="alpha")
