"""Distributions of the number of groups, and of the waves from one group to the next."""

from typing import Any

import numpy as np
from scipy import special, stats

from xwaves.core._types import Array


class _GroupCount(stats.rv_discrete):  # type: ignore[misc]
    """The number of groups in a duration, for gamma-distributed intervals of shape `m`.

    `span` is the duration divided by the scale of that gamma distribution, which is Ochi's λt. With
    an `m` of 1 this is the Poisson distribution. Ochi (1998), eq. 8.43.
    """

    def _sf(self, n: Array, m: Array, span: Array) -> Array:
        return special.gammainc(m * (np.floor(n) + 1), span)

    def _cdf(self, n: Array, m: Array, span: Array) -> Array:
        return special.gammaincc(m * (np.floor(n) + 1), span)

    def _pmf(self, n: Array, m: Array, span: Array) -> Array:
        return self._sf(n - 1, m, span) - self._sf(n, m, span)


class _TotalRun(stats.rv_discrete):  # type: ignore[misc]
    """The number of waves from the start of one run of high waves to the start of the next.

    `high` is the probability that a high wave is followed by a high one, and `low` that a low wave
    is followed by a low one. The length of the run itself is ``scipy.stats.geom(1 - high)``. Kimura
    (1980); Ochi (1998), eq. 8.50.
    """

    def _argcheck(self, high: Array, low: Array) -> Any:
        return (np.minimum(high, low) >= 0) & (np.maximum(high, low) < 1)

    def _pmf(self, n: Array, high: Array, low: Array) -> Array:
        close = np.abs(high - low) < 1e-7
        quotient = (high ** (n - 1) - low ** (n - 1)) / np.where(close, 1, high - low)
        limit = (n - 1) * ((high + low) / 2) ** (n - 2)
        return (1 - high) * (1 - low) * np.where(close, limit, quotient)

    def _stats(self, high: Array, low: Array) -> tuple[Any, ...]:
        mean = 1 / (1 - high) + 1 / (1 - low)
        return mean, high / (1 - high) ** 2 + low / (1 - low) ** 2, None, None


group_count = _GroupCount(a=0, name="group_count")
total_run = _TotalRun(a=2, name="total_run")
