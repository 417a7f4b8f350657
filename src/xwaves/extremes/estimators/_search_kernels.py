"""Maximum likelihood by numerical search, from values or from the bins of a table.

A search moves a `point` of offsets from a `base` ``theta``, one for each of its `free` elements.
Each offset has unit scale, so that the same steps suit a flume and an ocean. The shape stays
within `limit` of 0.
"""

import math

import numpy as np

from xwaves.core._jit import kernel
from xwaves.core._solvers import nelder_mead_minimiser, newton_minimiser
from xwaves.distributions._kernels import log_constant, log_likelihood, log_variable_part, tails
from xwaves.extremes.estimators._likelihood import occupied


@kernel
def unpack(
    point: np.ndarray, free: np.ndarray, limit: float, base: np.ndarray, theta: np.ndarray
) -> bool:
    """Write the parameters at `point` into `theta`, and return whether they are within bounds."""
    for j in range(base.size):
        theta[j] = base[j]
    for j in range(free.size):
        if free[j] == 0:
            theta[0] += point[j] * base[1]
        elif free[j] == 1:
            theta[1] *= math.exp(point[j])
        elif free[j] == 3:  # a square, so that the shift can rest at 0 without passing it
            theta[3] = math.exp(base[0]) * point[j] ** 2
        else:
            theta[free[j]] += point[j]
    return abs(theta[2]) < limit


@kernel
def neg_log_likelihood(
    point: np.ndarray, kind: int, free: np.ndarray, limit: float, base: np.ndarray,
    theta: np.ndarray, x: np.ndarray, w: np.ndarray,
) -> float:  # fmt: skip
    """The negative log likelihood of weighted values, which is infinite out of bounds."""
    if not unpack(point, free, limit, base, theta):
        return np.inf
    value = -log_likelihood(kind, theta, x, w)
    return value if value == value else np.inf


@kernel
def _binned_neg_log_likelihood(
    point: np.ndarray, kind: int, free: np.ndarray, limit: float, base: np.ndarray,
    theta: np.ndarray, edges: np.ndarray, w: np.ndarray,
) -> float:  # fmt: skip
    """The same for a table, in which each bin counts by the probability between its edges."""
    if not unpack(point, free, limit, base, theta):
        return np.inf
    total = 0.0
    below = 0.0
    above = 1.0
    for j in range(edges.size):
        closes = j > 0 and w[j - 1] > 0
        if closes or (j < w.size and w[j] > 0):
            lower, upper = tails(kind, theta, edges[j])
            if closes:
                probability = lower - below if lower < 0.5 else above - upper
                if not probability > 0:
                    return np.inf
                total -= w[j - 1] * math.log(probability)
            below = lower
            above = upper
    return total


_newton = newton_minimiser(neg_log_likelihood)
_nelder_mead = nelder_mead_minimiser(neg_log_likelihood)
_nelder_mead_binned = nelder_mead_minimiser(_binned_neg_log_likelihood)


@kernel
def _write_solution(
    point: np.ndarray, free: np.ndarray, limit: float, base: np.ndarray, out: np.ndarray
) -> None:
    """Write ``theta`` at `point` into `out`, followed by whether it is at a bound."""
    unpack(point, free, limit, base, out)
    out[-1] = abs(out[2]) > 0.99 * limit
    if free[-1] == 3 and out[3] < 1e-8:
        out[3] = 0.0
        out[-1] = 1.0


@kernel
def maximise(
    kind: int, free: np.ndarray, limit: float, starts: np.ndarray, values: np.ndarray,
    weights: np.ndarray,
) -> np.ndarray:  # fmt: skip
    """Find the maximum nearest to each row of `starts`, and return it as `_moments` does."""
    size = starts.shape[1]
    out = np.zeros((len(starts), size + 1))
    origin = np.zeros(free.size)
    theta = np.empty(size)
    for i in range(len(starts)):
        x, w = occupied(values[i], weights[i])
        base = starts[i].copy()
        args = (kind, free, limit, base, theta, x, w)
        for _ in range(60):  # until the support holds every value
            if neg_log_likelihood(origin, *args) < np.inf:
                break
            base[2] *= 0.8
        point = _newton(free.size, args)
        if point[0] != point[0]:  # Newton's method fails at a bound, where the slope is not zero
            point = _nelder_mead(origin, 0.1, 1e-8, args)
            if point[0] == point[0]:  # a second start guards against a degenerate simplex
                point = _nelder_mead(point, 0.01, 1e-8, args)
        _write_solution(point, free, limit, base, out[i])
    return out


@kernel
def maximise_binned(
    kind: int, free: np.ndarray, limit: float, starts: np.ndarray, edges: np.ndarray,
    fractions: np.ndarray,
) -> np.ndarray:  # fmt: skip
    """Do the same for the `fractions` (cell, bin) of tables."""
    size = starts.shape[1]
    out = np.zeros((len(starts), size + 1))
    for i in range(len(starts)):
        args = (kind, free, limit, starts[i], np.empty(size), edges, fractions[i])
        point = _nelder_mead_binned(np.zeros(free.size), 0.1, 1e-8, args)
        if point[0] == point[0]:
            point = _nelder_mead_binned(point, 0.01, 1e-8, args)
        _write_solution(point, free, limit, starts[i], out[i])
    return out


@kernel
def yearly_likelihoods(
    kind: int, free: np.ndarray, limit: float, base: np.ndarray, points: np.ndarray,
    x: np.ndarray, w: np.ndarray, years: np.ndarray, n_years: int,
) -> tuple[np.ndarray, np.ndarray]:  # fmt: skip
    """``theta`` at `points`, and the log likelihood (year, point) of each year's values."""
    theta = np.empty((len(points), base.size))
    logs = np.zeros((n_years, len(points)))
    for k in range(len(points)):
        if not unpack(points[k], free, limit, base, theta[k]):
            logs[0, k] = -np.inf
            continue
        constant = log_constant(kind, theta[k])
        for j in range(x.size):
            if w[j] > 0:
                logs[years[j], k] += constant + log_variable_part(kind, theta[k], x[j])
    return theta, logs
