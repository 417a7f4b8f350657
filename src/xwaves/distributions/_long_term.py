"""Long-term probability distributions on arrays, each defined by a parameter vector ``theta``.

`Distribution` is all that fits, return levels, diagnostics and contours need. The subclasses of
`CompiledDistribution` are evaluated in `_kernels`, so that likelihood searches can use them too.
"""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from xwaves.core._types import Array, Mask
from xwaves.distributions._kinds import EXPWEIBULL, GEV, GPD, MODIFIED, PRENTICE, TRUNCATED

#: The logarithm of the largest exponent that a fit of `ExponentiatedWeibull` may have.
MAX_LOG_EXPONENT = math.log(1e4)


class Distribution(ABC):
    """One distribution for each row of `theta` (row, parameter). A row with NaN gives NaN.

    The first axis of every argument is that of the rows. A subclass defines `_sf`, `_quantile` and
    `_log_density` on arrays (row, value).
    """

    #: The indices of the parameters that must be positive.
    positive: ClassVar[tuple[int, ...]] = ()
    #: The index of the parameter that shifts the distribution by a threshold, if there is one.
    shift: ClassVar[int | None] = None

    def __init__(self, theta: ArrayLike) -> None:
        self.theta: Array = np.array(theta, float, order="C")

    @abstractmethod
    def _sf(self, x: Array) -> Array:
        """The exceedance probability of any `x`, within the support or outside it."""

    @abstractmethod
    def _quantile(self, below: Array, above: Array) -> Array:
        """The value that has these probabilities below and above it, which add up to 1."""

    @abstractmethod
    def _log_density(self, x: Array) -> Array:
        """The logarithm of the probability density."""

    @property
    def columns(self) -> Array:
        """The parameters as (parameter, row, 1), which unpack to broadcast against values."""
        return self.theta.T[..., None]

    @property
    def fitted(self) -> Mask:
        """Whether all the parameters of each row are finite."""
        return np.asarray(np.isfinite(self.theta).all(axis=1))

    @property
    def in_range(self) -> Mask:
        """Whether the parameters that must be positive are so in each row."""
        return np.asarray((self.theta[:, list(self.positive)] > 0).all(axis=1))

    def _by_row(self, values: ArrayLike) -> Array:
        return np.array(values, float, order="C").reshape(len(self.theta), -1)

    @np.errstate(all="ignore")
    def sf(self, x: ArrayLike) -> Array:
        """The probability of exceeding `x`."""
        return self._sf(self._by_row(x)).reshape(np.shape(x))

    @np.errstate(all="ignore")
    def quantile(self, below: ArrayLike, above: ArrayLike) -> Array:
        """The value with these probabilities below and above it, or NaN unless both are positive.

        Both are passed because the smaller one keeps its accuracy far out in a tail.
        """
        lower = self._by_row(below)
        upper = self._by_row(above)
        values = np.where((lower > 0) & (upper > 0), self._quantile(lower, upper), np.nan)
        return values.reshape(np.shape(above))

    def isf(self, p: ArrayLike) -> Array:
        """The value that is exceeded with probability `p`."""
        return self.quantile(1 - np.asarray(p, float), p)

    @np.errstate(all="ignore")
    def log_density(self, x: ArrayLike) -> Array:
        """The logarithm of the probability density at `x`."""
        return self._log_density(self._by_row(x)).reshape(np.shape(x))

    @np.errstate(all="ignore")
    def log_likelihood(self, x: Array, weights: Array) -> Array:
        """The weighted sum of the log densities of each row's values."""
        return np.where(weights > 0, weights * self.log_density(x), 0).sum(axis=1)


class CompiledDistribution(Distribution):
    """A distribution whose ``theta`` begins with a location, a scale, a shape and a shift."""

    positive = (1,)
    shift = 3
    kind: ClassVar[int]
    #: How far a likelihood search may take the shape either way. Below ``xi = -1`` the likelihood
    #: has no maximum, and above 1 the distribution has no mean. Beyond the limits of the other
    #: shapes, a distribution cannot be told from its limiting form.
    shape_limit: ClassVar[float] = 1.0
    #: Whether a search that ends at that limit has failed. Otherwise its fit is at a bound.
    fails_at_limit: ClassVar[bool] = False

    def _sf(self, x: Array) -> Array:
        from xwaves.distributions._kernels import exceedances

        return exceedances(self.kind, self.theta, x)

    def _quantile(self, below: Array, above: Array) -> Array:
        from xwaves.distributions._kernels import quantiles

        return quantiles(self.kind, self.theta, below, above)

    def _log_density(self, x: Array) -> Array:
        from xwaves.distributions._kernels import log_densities

        return log_densities(self.kind, self.theta, x)


class Prentice(CompiledDistribution):
    """The generalized gamma distribution, with the Weibull and the lognormal as special cases.

    ``theta`` is mu, sigma, q and shift. ``log(x - shift)`` has location mu and scale sigma.
    """

    kind = PRENTICE
    shape_limit = 10.0
    fails_at_limit = True


class ExponentiatedWeibull(CompiledDistribution):
    """The Weibull distribution function raised to a power.

    ``theta`` is mu, sigma, log(exponent) and shift, with mu and sigma as in `Prentice`.
    """

    kind = EXPWEIBULL
    shape_limit = MAX_LOG_EXPONENT


class Gev(CompiledDistribution):
    """The generalized extreme-value distribution, which includes Gumbel's Type I, and Type III.

    ``theta`` is loc, scale, xi and 0. ``xi > 0`` is a heavy tail.
    """

    kind = GEV


class TruncatedGev(CompiledDistribution):
    """`Gev` truncated below 0 (Ochi 1998, eq. 6.53)."""

    kind = TRUNCATED


class ModifiedGev(CompiledDistribution):
    """`Gev` with Ochi's (1998, eq. 6.69) cubic, whose coefficients a, b, c and d end ``theta``."""

    kind = MODIFIED


class Gpd(CompiledDistribution):
    """The generalized Pareto distribution. ``theta`` is 0, scale, xi and shift."""

    kind = GPD
