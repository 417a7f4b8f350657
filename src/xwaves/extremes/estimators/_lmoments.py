"""Fits by L-moments (Hosking 1990), which also start the likelihood searches.

Each kernel takes l1, l2 and the L-skewness (cell, 3), and returns what those of `_moments` do.
"""

import math

import numpy as np

from xwaves.core._jit import kernel
from xwaves.core._solvers import root_finder
from xwaves.distributions._prentice import normal_quantile

_LOG2 = math.log(2)
_LOG3 = math.log(3)


@kernel
def _skewness_misfit(xi: float, target: float) -> float:
    ratio = _LOG3 / _LOG2 if xi == 0 else math.expm1(xi * _LOG3) / math.expm1(xi * _LOG2)
    return 2 * ratio - 3 - target


_solve_skewness = root_finder(_skewness_misfit)


@kernel
def _place_gev(l1: float, l2: float, xi: float, out: np.ndarray) -> None:
    if abs(xi) < 1e-8:
        out[0] = l1 - np.euler_gamma * l2 / _LOG2
        out[1] = l2 / _LOG2
    else:
        out[1] = l2 * xi / (math.expm1(xi * _LOG2) * math.gamma(1 - xi))
        out[0] = l1 - out[1] * math.expm1(math.lgamma(1 - xi)) / xi
        out[2] = xi


@kernel
def gumbel(lmoments: np.ndarray) -> np.ndarray:
    """The Type I law."""
    out = np.zeros((len(lmoments), 5))
    for i in range(len(lmoments)):
        _place_gev(lmoments[i, 0], lmoments[i, 1], 0.0, out[i])
    return out


@kernel
def gev(lmoments: np.ndarray) -> np.ndarray:
    """The shape is held above -1."""
    out = np.zeros((len(lmoments), 5))
    for i in range(len(lmoments)):
        out[i, 4] = lmoments[i, 2] <= -1 / 3
        xi = -1.0 if out[i, 4] else _solve_skewness(-1.0, 0.9999, (lmoments[i, 2],))
        _place_gev(lmoments[i, 0], lmoments[i, 1], xi, out[i])
    return out


@kernel
def gpd(lmoments: np.ndarray) -> np.ndarray:
    """Of excesses over a known threshold. The shape is held above -1."""
    out = np.zeros((len(lmoments), 5))
    for i in range(len(lmoments)):
        xi = max(2 - lmoments[i, 0] / lmoments[i, 1], -1.0)
        out[i, 1] = lmoments[i, 0] * (1 - xi)
        out[i, 2] = xi
        out[i, 4] = xi == -1
    return out


@kernel
def lognormal(lmoments: np.ndarray) -> np.ndarray:
    """From ``l2 / l1 = erf(sigma / 2)``."""
    out = np.zeros((len(lmoments), 5))
    for i in range(len(lmoments)):
        ratio = lmoments[i, 1] / lmoments[i, 0]
        sigma = math.sqrt(2) * normal_quantile((1 + ratio) / 2, (1 - ratio) / 2)
        out[i, 0] = math.log(lmoments[i, 0]) - sigma**2 / 2
        out[i, 1] = sigma
    return out


@kernel
def weibull(lmoments: np.ndarray) -> np.ndarray:
    """The two-parameter law."""
    out = np.zeros((len(lmoments), 5))
    for i in range(len(lmoments)):
        sigma = -math.log1p(-lmoments[i, 1] / lmoments[i, 0]) / _LOG2
        out[i, 0] = math.log(lmoments[i, 0]) - math.lgamma(1 + sigma)
        out[i, 1] = sigma
        out[i, 2] = 1.0
    return out


@kernel
def weibull3(lmoments: np.ndarray) -> np.ndarray:
    """As the mirror image of a GEV law. If that needs a location below 0, hold it at 0."""
    out = weibull(lmoments)
    for i in range(len(lmoments)):
        sigma = -_solve_skewness(-20.0, -1e-6, (-lmoments[i, 2],))
        rise = -lmoments[i, 1] / math.expm1(-sigma * _LOG2)  # of the mean over the location
        if rise <= lmoments[i, 0]:
            out[i, 0] = math.log(rise) - math.lgamma(1 + sigma)
            out[i, 1] = sigma
            out[i, 3] = lmoments[i, 0] - rise
        else:
            out[i, 4] = 1.0
    return out
