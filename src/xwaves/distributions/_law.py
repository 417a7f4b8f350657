"""Probability laws on arrays, each as a kind and a vector of numbers ``theta``.

=============  =======================================  =========================================
kind           theta                                    law
=============  =======================================  =========================================
``PRENTICE``   mu, sigma, q, shift                      generalized gamma, Weibull, lognormal
``EXPWEIBULL`` mu, sigma, log(exponent), shift          Weibull's distribution function, to a power
``GEV``        loc, scale, xi, 0                        also Gumbel's Type I, and Type III
``TRUNCATED``  the same                                 cut off below 0 (Ochi 1998, eq. 6.53)
``MODIFIED``   the same, then a, b, c, d                with Ochi's cubic (eq. 6.69)
``GPD``        0, scale, xi, shift                      generalized Pareto
=============  =======================================  =========================================

In the first two, ``log(x - shift)`` has location ``mu`` and scale ``sigma``. ``xi > 0`` is a
heavy tail.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xwaves.core._types import Array

PRENTICE, EXPWEIBULL, GEV, TRUNCATED, MODIFIED, GPD = range(6)


class Law(NamedTuple):
    """One law for each row of `theta`. A row with NaN gives NaN."""

    kind: int
    theta: Array

    def _arguments(self, values: ArrayLike) -> tuple[int, Array, Array]:
        columns = np.array(values, float, order="C").reshape(len(self.theta), -1)
        return self.kind, np.array(self.theta, float, order="C"), columns

    def sf(self, x: ArrayLike) -> Array:
        """Probability above `x`, whose first axis is the rows'."""
        from xwaves.distributions._kernels import survivals

        return survivals(*self._arguments(x)).reshape(np.shape(x))

    def isf(self, p: ArrayLike) -> Array:
        """The value that is exceeded with probability `p`, whose first axis is the rows'."""
        from xwaves.distributions._kernels import quantiles

        return quantiles(*self._arguments(p)).reshape(np.shape(p))
