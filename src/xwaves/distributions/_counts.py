"""Laws of the number of groups, and of the waves from one group to the next."""

from typing import Any

import numpy as np
from scipy import special, stats

from xwaves.core._types import Array


class _GroupCount(stats.rv_discrete):  # type: ignore[misc]
    """Groups in a span of time, if their intervals follow a gamma law of shape `m`.

    `span` is the time over that law's scale: Ochi's λt. With `m` of 1 it is Poisson's law.
    Ochi (1998), eq. 8.43.
    """

    def _sf(self, n: Array, m: Array, span: Array) -> Array:
        return special.gammainc(m * (np.floor(n) + 1), span)

    def _cdf(self, n: Array, m: Array, span: Array) -> Array:
        return special.gammaincc(m * (np.floor(n) + 1), span)

    def _pmf(self, n: Array, m: Array, span: Array) -> Array:
        return self._sf(n - 1, m, span) - self._sf(n, m, span)


class _TotalRun(stats.rv_discrete):  # type: ignore[misc]
    """Waves from the start of one run of high waves to that of the next.

    `high` and `low` are the chances that a high wave, and a low one, is followed by its like. The
    run itself is ``scipy.stats.geom(1 - high)``. Kimura (1980); Ochi (1998), eq. 8.50.
    """

    def _argcheck(self, high: Array, low: Array) -> Any:
        return (np.minimum(high, low) >= 0) & (np.maximum(high, low) < 1)

    def _pmf(self, n: Array, high: Array, low: Array) -> Array:
        close = np.abs(high - low) < 1e-7
        ways = (high ** (n - 1) - low ** (n - 1)) / np.where(close, 1, high - low)
        return (
            (1 - high) * (1 - low) * np.where(close, (n - 1) * ((high + low) / 2) ** (n - 2), ways)
        )

    def _stats(self, high: Array, low: Array) -> tuple[Any, ...]:
        mean = 1 / (1 - high) + 1 / (1 - low)
        return mean, high / (1 - high) ** 2 + low / (1 - low) ** 2, None, None


group_count = _GroupCount(a=0, name="group_count")
total_run = _TotalRun(a=2, name="total_run")
