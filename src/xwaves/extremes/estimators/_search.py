"""Maximum likelihood by numerical search, from values or from the bins of a table.

A search moves a `point` of offsets from a `base` law, one for each `free` place of ``theta``.
Each offset has unit scale, so that the same steps suit a flume and an ocean.
"""

import math

import numpy as np

from xwaves.core._jit import kernel
from xwaves.core._solvers import minimiser, newton_minimiser
from xwaves.distributions._kernels import log_constant, log_likelihood, log_shape, tails
from xwaves.distributions._law import EXPWEIBULL, PRENTICE
from xwaves.extremes.estimators._likelihood import occupied

LOG_EXPONENT = math.log(1e4)


@kernel
def shape_limit(kind: int) -> float:
    """How far the third place of ``theta`` may go either way.

    Below ``xi = -1`` the likelihood has no maximum, and above 1 the law has no mean. Beyond the
    others a law is a limiting one in all but name.
    """
    return 10.0 if kind == PRENTICE else LOG_EXPONENT if kind == EXPWEIBULL else 1.0


@kernel
def unpack(
    point: np.ndarray, kind: int, base: np.ndarray, free: np.ndarray, theta: np.ndarray
) -> bool:
    """Write the law at `point` into `theta`, and tell whether it is within bounds."""
    for place in range(4):
        theta[place] = base[place]
    for j in range(free.size):
        if free[j] == 0:
            theta[0] += point[j] * base[1]
        elif free[j] == 1:
            theta[1] *= math.exp(point[j])
        elif free[j] == 2:
            theta[2] += point[j]
        else:  # a square, so that the location can rest at 0 without passing it
            theta[3] = math.exp(base[0]) * point[j] ** 2
    return abs(theta[2]) < shape_limit(kind)


@kernel
def misfit(
    point: np.ndarray, kind: int, base: np.ndarray, free: np.ndarray, theta: np.ndarray,
    x: np.ndarray, w: np.ndarray,
) -> float:  # fmt: skip
    """Minus the log likelihood of weighted values."""
    value = -log_likelihood(kind, theta, x, w) if unpack(point, kind, base, free, theta) else np.inf
    return value if value == value else np.inf


@kernel
def _binned_misfit(
    point: np.ndarray, kind: int, base: np.ndarray, free: np.ndarray, theta: np.ndarray,
    edges: np.ndarray, w: np.ndarray,
) -> float:  # fmt: skip
    """The same of a table: each bin counts by the probability between its edges."""
    if not unpack(point, kind, base, free, theta):
        return np.inf
    total = 0.0
    below = 0.0
    above = 1.0
    for j in range(edges.size):
        closes = j > 0 and w[j - 1] > 0
        if closes or (j < w.size and w[j] > 0):
            lower, upper = tails(kind, theta, edges[j])
            if closes:
                share = lower - below if lower < 0.5 else above - upper
                if not share > 0:
                    return np.inf
                total -= w[j - 1] * math.log(share)
            below = lower
            above = upper
    return total


_descend = newton_minimiser(misfit)
_crawl = minimiser(misfit)
_crawl_binned = minimiser(_binned_misfit)


@kernel
def _report(
    point: np.ndarray, kind: int, base: np.ndarray, free: np.ndarray, out: np.ndarray
) -> None:
    unpack(point, kind, base, free, out)
    at_limit = abs(out[2]) > 0.99 * shape_limit(kind)
    out[4] = at_limit
    if at_limit and kind == PRENTICE:
        out[0] = np.nan
    if free[-1] == 3 and out[3] < 1e-8:
        out[3] = 0.0
        out[4] = 1.0


@kernel
def maximise(
    kind: int, starts: np.ndarray, free: np.ndarray, values: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Climb from `starts` (cell, 4) to the nearest maximum; returns as `_moments` does."""
    out = np.zeros((len(starts), 5))
    origin = np.zeros(free.size)
    theta = np.empty(4)
    for i in range(len(starts)):
        x, w = occupied(values[i], weights[i])
        base = starts[i].copy()
        args = (kind, base, free, theta, x, w)
        for _ in range(60):  # until the law's range holds every value
            if misfit(origin, *args) < np.inf:
                break
            base[2] *= 0.8
        point = _descend(free.size, args)
        if point[0] != point[0]:  # at a bound the slope is not zero
            point = _crawl(origin, 0.1, 1e-8, args)
            if point[0] == point[0]:  # a second start guards against a simplex that went flat
                point = _crawl(point, 0.01, 1e-8, args)
        _report(point, kind, base, free, out[i])
    return out


@kernel
def maximise_binned(
    kind: int, starts: np.ndarray, free: np.ndarray, edges: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    """The same for the `shares` (cell, bin) of tables."""
    out = np.zeros((len(starts), 5))
    for i in range(len(starts)):
        args = (kind, starts[i], free, np.empty(4), edges, shares[i])
        point = _crawl_binned(np.zeros(free.size), 0.1, 1e-8, args)
        if point[0] == point[0]:
            point = _crawl_binned(point, 0.01, 1e-8, args)
        _report(point, kind, starts[i], free, out[i])
    return out


@kernel
def yearly_likelihoods(
    kind: int, base: np.ndarray, free: np.ndarray, points: np.ndarray, x: np.ndarray,
    w: np.ndarray, years: np.ndarray, n_years: int,
) -> tuple[np.ndarray, np.ndarray]:  # fmt: skip
    """The laws at `points`, and the log likelihood (year, point) of each year's values."""
    theta = np.empty((len(points), 4))
    logs = np.zeros((n_years, len(points)))
    for k in range(len(points)):
        if not unpack(points[k], kind, base, free, theta[k]):
            logs[0, k] = -np.inf
            continue
        constant = log_constant(kind, theta[k])
        for j in range(x.size):
            if w[j] > 0:
                logs[years[j], k] += constant + log_shape(kind, theta[k], x[j])
    return theta, logs
