"""Laws of wave periods."""

from typing import Any

import numpy as np

from xwaves.core._types import Array
from xwaves.distributions._continuous import Continuous


class _LonguetHiggins(Continuous):
    """Periods in units of ``tm01``, for a spectral width `nu`. Its mean is infinite.

    Longuet-Higgins (1983); Ochi (1998), eq. 4.45, with the exact normalising factor.
    """

    validity = "nu up to 0.6"

    def _allowed(self, *shapes: Array) -> Any:
        return shapes[0] > 0

    def _holds(self, *shapes: Array) -> Any:
        return shapes[0] <= 0.6

    def _pdf(self, x: Array, nu: Array) -> Array:
        return nu**2 * x / np.hypot(nu * x, x - 1) ** 3 / (1 + 1 / np.hypot(1, nu))

    def _sf(self, x: Array, nu: Array) -> Array:
        last = 1 / np.hypot(1, nu)
        return (last - (x - 1) / np.hypot(nu * x, x - 1)) / (1 + last)

    def _isf(self, q: Array, *shapes: Array) -> Array:
        last = 1 / np.hypot(1, shapes[0])
        return 1 / (1 - shapes[0] * np.tan(np.arcsin(last - q * (1 + last))))

    def _munp(self, order: int, *shapes: Array) -> Array:
        return np.full(np.shape(shapes[0]), np.inf)


def cavanie_terms(x: Array, epsilon: Array) -> tuple[Array, Array, Array]:
    """Ochi's alpha, alpha squared times beta, and the sum of squares in his eq. 4.34."""
    r = np.sqrt(1 - epsilon**2)
    middle = (1 + r) / 2
    width = middle**2 * epsilon / r
    return middle, width, (x**2 - middle**2) ** 2 + width**2


class _Cavanie(Continuous):
    """Periods of positive maxima in units of their mean interval, for a spectral width `epsilon`.

    Cavanié et al. (1976); Ochi (1998), eq. 8.17. Its mean is 0.94 to 1 (his Table 4.1).
    """

    def _allowed(self, *shapes: Array) -> Any:
        return (shapes[0] > 0) & (shapes[0] < 1)

    def _pdf(self, x: Array, epsilon: Array) -> Array:
        middle, width, squares = cavanie_terms(x, epsilon)
        return width**2 / middle * x / squares**1.5

    def _sf(self, x: Array, epsilon: Array) -> Array:
        middle, _, squares = cavanie_terms(x, epsilon)
        return (1 - (x**2 - middle**2) / np.sqrt(squares)) / (2 * middle)

    def _isf(self, q: Array, *shapes: Array) -> Array:
        middle, width, _ = cavanie_terms(q, *shapes)
        fall = 2 * middle * q
        return np.sqrt((middle**2 + width * (1 - fall) / np.sqrt(fall * (2 - fall))).clip(min=0))

    def _munp(self, order: int, *shapes: Array) -> Array:
        return super()._munp(order, *shapes) if order < 4 else np.full(np.shape(shapes[0]), np.inf)


longuet_higgins_period = _LonguetHiggins(a=0, name="longuet_higgins_period", shapes="nu")
cavanie_period = _Cavanie(a=0, name="cavanie_period", shapes="epsilon")
