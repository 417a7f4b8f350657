"""Fits by L-moments (Hosking 1990), which also start the likelihood searches.

Each kernel takes l1, l2 and the L-skewness (cell, 3), and returns what those of `_moments` do.
"""

import math

import numpy as np

from xwaves.core._jit import kernel
from xwaves.core._solvers import illinois_solver
from xwaves.distributions._prentice import normal_quantile

_LOG2 = math.log(2)
_LOG3 = math.log(3)


@kernel
def _l_skewness_residual(xi: float, target: float) -> float:
    ratio = _LOG3 / _LOG2 if xi == 0 else math.expm1(xi * _LOG3) / math.expm1(xi * _LOG2)
    return 2 * ratio - 3 - target


_solve_skewness = illinois_solver(_l_skewness_residual)


@kernel
def _write_gev(l1: float, l2: float, xi: float, out: np.ndarray) -> None:
    """Write into `out` the ``theta`` of the GEV that has these L-moments and this shape."""
    if abs(xi) < 1e-8:
        out[0] = l1 - np.euler_gamma * l2 / _LOG2
        out[1] = l2 / _LOG2
    else:
        out[1] = l2 * xi / (math.expm1(xi * _LOG2) * math.gamma(1 - xi))
        out[0] = l1 - out[1] * math.expm1(math.lgamma(1 - xi)) / xi
        out[2] = xi


@kernel
def gumbel(lmoments: np.ndarray) -> np.ndarray:
    """Fit Gumbel's Type I distribution."""
    out = np.zeros((len(lmoments), 5))
    for i in range(len(lmoments)):
        _write_gev(lmoments[i, 0], lmoments[i, 1], 0.0, out[i])
    return out


@kernel
def gev(lmoments: np.ndarray) -> np.ndarray:
    """Fit the GEV. The shape is bounded below by -1."""
    out = np.zeros((len(lmoments), 5))
    for i in range(len(lmoments)):
        out[i, 4] = lmoments[i, 2] <= -1 / 3
        xi = -1.0 if out[i, 4] else _solve_skewness(-1.0, 0.9999, (lmoments[i, 2],))
        _write_gev(lmoments[i, 0], lmoments[i, 1], xi, out[i])
    return out


@kernel
def gpd(lmoments: np.ndarray) -> np.ndarray:
    """Fit the GPD to excesses over a known threshold. The shape is bounded below by -1."""
    out = np.zeros((len(lmoments), 5))
    for i in range(len(lmoments)):
        xi = max(2 - lmoments[i, 0] / lmoments[i, 1], -1.0)
        out[i, 1] = lmoments[i, 0] * (1 - xi)
        out[i, 2] = xi
        out[i, 4] = xi == -1
    return out


@kernel
def lognormal(lmoments: np.ndarray) -> np.ndarray:
    """Fit the lognormal distribution, from ``l2 / l1 = erf(sigma / 2)``."""
    out = np.zeros((len(lmoments), 5))
    for i in range(len(lmoments)):
        ratio = lmoments[i, 1] / lmoments[i, 0]
        sigma = math.sqrt(2) * normal_quantile((1 + ratio) / 2, (1 - ratio) / 2)
        out[i, 0] = math.log(lmoments[i, 0]) - sigma**2 / 2
        out[i, 1] = sigma
    return out


@kernel
def weibull(lmoments: np.ndarray) -> np.ndarray:
    """Fit the two-parameter Weibull distribution."""
    out = np.zeros((len(lmoments), 5))
    for i in range(len(lmoments)):
        sigma = -math.log1p(-lmoments[i, 1] / lmoments[i, 0]) / _LOG2
        out[i, 0] = math.log(lmoments[i, 0]) - math.lgamma(1 + sigma)
        out[i, 1] = sigma
        out[i, 2] = 1.0
    return out


@kernel
def weibull3(lmoments: np.ndarray) -> np.ndarray:
    """Fit the Weibull distribution as a reflected GEV. The location is bounded below by 0."""
    out = weibull(lmoments)
    for i in range(len(lmoments)):
        sigma = -_solve_skewness(-20.0, -1e-6, (-lmoments[i, 2],))
        excess = -lmoments[i, 1] / math.expm1(-sigma * _LOG2)  # the mean minus the location
        if excess <= lmoments[i, 0]:
            out[i, 0] = math.log(excess) - math.lgamma(1 + sigma)
            out[i, 1] = sigma
            out[i, 3] = lmoments[i, 0] - excess
        else:
            out[i, 4] = 1.0
    return out
