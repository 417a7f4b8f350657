"""The generalized gamma and Weibull laws on arrays, through Prentice's parameters."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Law(NamedTuple):
    """``log(x - loc) = mu + sigma * w``, with ``w`` of shape `q` (Prentice 1974)."""

    mu: Array
    sigma: Array
    q: Array
    loc: Array

    def sf(self, x: Array) -> Array:
        """Probability above `x`. All arrays are flat and of one size."""
        from xwaves.distributions._kernels import survival

        with np.errstate(divide="ignore"):
            w = (np.log(np.maximum(x - self.loc, 0)) - self.mu) / self.sigma
        return survival(w, np.ascontiguousarray(self.q))

    def isf(self, p: Array) -> Array:
        """The value that is exceeded with probability `p`. Arrays broadcast."""
        from scipy import special

        p, q = np.broadcast_arrays(p, self.q)
        with np.errstate(all="ignore"):
            # Near the lognormal law the gamma quantile loses its digits; expand in q instead.
            z = -special.ndtri(p)
            near = z - q * (
                (z**2 + 2) / 6 - q * ((z**3 + 5 * z) / 36 - q * (6 * z**4 + 59 * z**2 + 58) / 1620)
            )
            small = np.abs(q) < 0.005
            m = np.where(small, 1.0, 1 / q**2)
            gamma = np.where(q > 0, special.gammainccinv(m, p), special.gammaincinv(m, p))
            # Where that underflows, the first term of the lower tail's series is exact.
            first_term = (np.log(np.where(q > 0, 1 - p, p)) + special.gammaln(m + 1)) / m
            log_gamma = np.where(gamma > 1e-100, np.log(gamma), first_term)
            w = np.where(small, near, (log_gamma - np.log(m)) / q)
            return self.loc + np.exp(self.mu + self.sigma * w)

    def as_ochi(self) -> tuple[Array, Array, Array]:
        """``m``, ``c`` and ``scale`` = 1/λ of Ochi (1998), eq. 5.4.

        At the lognormal limit these leave the range of floating point, and are then NaN.
        """
        with np.errstate(all="ignore"):
            m, c = 1 / self.q**2, self.q / self.sigma
            log_scale = self.mu - np.log(m) / c
            scale = np.where(np.abs(log_scale) < 700, np.exp(log_scale), np.nan)
        return np.where(np.isinf(m), np.nan, m), c, scale
