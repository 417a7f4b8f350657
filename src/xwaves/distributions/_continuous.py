"""What the short-term laws share: quadrature, inversion, and a range of validity."""

import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from xwaves.core._errors import warn
from xwaves.core._types import Array, Mask

_BATCH = 2048


@cache
def _legendre(count: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def integral(
    function: Callable[..., Array],
    low: ArrayLike,
    high: ArrayLike,
    *args: ArrayLike,
    nodes: int = 48,
) -> Array:
    """The integral of ``function(x, *args)`` for each element, by Gauss and Legendre."""
    arrays = np.broadcast_arrays(*(np.asarray(a, float) for a in (low, high, *args)))
    columns = [a.reshape(-1, 1) for a in arrays]
    out = np.empty(arrays[0].size)
    points, weights = _legendre(nodes)
    for start in range(0, out.size, _BATCH):
        a, b, *rest = (column[start : start + _BATCH] for column in columns)
        out[start : start + _BATCH] = (function(a + (b - a) * points, *rest) * (b - a)) @ weights
    return out.reshape(arrays[0].shape)


class Continuous(stats.rv_continuous):  # type: ignore[misc]
    """A law that is defined by ``_pdf`` and ``_sf``."""

    #: Where the law holds, in words; empty if everywhere.
    validity = ""
    #: Every quantile that double precision can tell apart lies between these.
    _bracket = (0.0, 100.0)

    def _allowed(self, *shapes: Array) -> Any:
        return np.all([shape >= 0 for shape in np.broadcast_arrays(*shapes)], axis=0)

    def _holds(self, *shapes: Array) -> Any:
        return True

    def holds(self, *shapes: ArrayLike) -> Mask:
        """Whether the shapes are within the law's range of validity."""
        arrays = [np.asarray(shape, float) for shape in shapes]
        return np.asarray(self._allowed(*arrays) & self._holds(*arrays))

    def _argcheck(self, *shapes: Array) -> Any:
        allowed = self._allowed(*shapes)
        if self.validity and np.any(allowed & ~self.holds(*shapes)):
            warn(f"{self.name} is used outside its range of validity: {self.validity}.")
        return allowed

    def _fitstart(self, data: Array, args: Any = None) -> Any:
        return super()._fitstart(data, args or (0.1,) * self.numargs)

    def fit(self, data: ArrayLike, *args: Any, **options: Any) -> tuple[float, ...]:
        """As scipy's. Only the result is held to the range of validity, not the search for it."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* outside its range of validity")
            result = super().fit(data, *args, **options)
        self._argcheck(*map(np.asarray, result[:-2]))
        return result

    def _cdf(self, x: Array, *shapes: Array) -> Array:
        return 1 - self._sf(x, *shapes)

    def _ppf(self, q: Array, *shapes: Array) -> Array:
        return self._isf(1 - q, *shapes)

    def _isf(self, q: Array, *shapes: Array) -> Array:
        """Newton's method on the logarithm, inside a bracket that halves where a step leaves it."""
        q, *rest = np.broadcast_arrays(q, *shapes)
        shape = q.shape
        (q, *rest) = (array.ravel() for array in (q, *rest))
        low, high = (np.full(q.size, end) for end in self._bracket)
        x = np.full(q.size, 2.0)
        todo = np.arange(q.size)
        for _ in range(100):
            here = x[todo]
            own = [array[todo] for array in rest]
            with np.errstate(all="ignore"):
                above = self._sf(here, *own)
                step = np.log(above / q[todo]) * above / self._pdf(here, *own)
            short = above > q[todo]
            low[todo], high[todo] = (
                np.where(short, here, low[todo]),
                np.where(short, high[todo], here),
            )
            inside = (low[todo] <= here + step) & (here + step <= high[todo])
            x[todo] = np.where(inside, here + step, (low[todo] + high[todo]) / 2)
            todo = todo[np.abs(x[todo] - here) > np.where(inside, 1e-6, 1e-12)]
            if not todo.size:
                break
        return x.reshape(shape)

    def _munp(self, order: int, *shapes: Array) -> Array:
        """Over the logit of the probability, in which every tail is smooth."""

        def term(logit: Array, *own: Array) -> Array:
            q = 1 / (1 + np.exp(logit))
            return self._isf(q, *own) ** order * q * (1 - q)

        return sum(integral(term, *ends, *shapes) for ends in ((-30, -4), (-4, 4), (4, 40)))  # type: ignore[return-value]

    def mean_of_highest(self, n: ArrayLike, *shapes: ArrayLike, scale: ArrayLike = 1.0) -> Array:
        """The mean of the highest 1/`n` of the values (Ochi 1998, eq. 3.80)."""

        def term(root: Array, n: Array, *own: Array) -> Array:
            # The fourth power smooths the law's lower end, and the exponential its tail.
            share = np.exp(-(root**4))
            return self.isf(share / n, *own) * share * 4 * root**3

        return integral(term, 0, 2.4, n, *shapes, nodes=32) * np.asarray(scale, float)


class Weibull(Continuous):
    """A law whose ``_form`` gives the scale and the power of Weibull's."""

    def _form(self, *shapes: Array) -> tuple[Any, Any]:
        raise NotImplementedError

    def _sf(self, x: Array, *shapes: Array) -> Array:
        scale, power = self._form(*shapes)
        return np.exp(-((x / scale) ** power))

    def _pdf(self, x: Array, *shapes: Array) -> Array:
        scale, power = self._form(*shapes)
        return power / scale * (x / scale) ** (power - 1) * self._sf(x, *shapes)

    def _isf(self, q: Array, *shapes: Array) -> Array:
        scale, power = self._form(*shapes)
        return scale * (-np.log(q)) ** (1 / power)
