"""Maximum likelihood from a table: each bin counts by the probability between its edges."""

import math

import numpy as np

from xwaves._jit import kernel
from xwaves.distributions._kernels import tails
from xwaves.extremes._solvers import minimiser

# Beyond this the law is a power law in all but name, and the search has run away.
_LARGEST_Q = 10.0


@kernel
def _unpack(point: np.ndarray, free_q: bool) -> tuple[float, float, float, float]:
    """A point of the search as ``mu``, ``sigma``, ``q`` and location."""
    third = point[2] if point.size > 2 else 0.0
    # The location is a square, so that it can rest at 0 without passing it.
    q, loc = (third, 0.0) if free_q else (1.0, third * third)
    return point[0], math.exp(point[1]), q, loc


@kernel
def _deviance(point: np.ndarray, edges: np.ndarray, weights: np.ndarray, free_q: bool) -> float:
    mu, sigma, q, loc = _unpack(point, free_q)
    if abs(q) > _LARGEST_Q:
        return np.inf
    total, below, above = 0.0, 0.0, 1.0
    for j in range(edges.size):
        closes = j > 0 and weights[j - 1] > 0
        if closes or (j < weights.size and weights[j] > 0):
            w = (math.log(edges[j] - loc) - mu) / sigma if edges[j] > loc else -np.inf
            lower, upper = tails(w, q)
            if closes:
                share = lower - below if lower < 0.5 else above - upper
                if not share > 0:
                    return np.inf
                total -= weights[j - 1] * math.log(share)
            below, above = lower, upper
    return total


_minimise = minimiser(_deviance)


@kernel
def fit(edges: np.ndarray, weights: np.ndarray, starts: np.ndarray, free_q: bool) -> np.ndarray:
    """Fit each row of `weights` (cell, bin), returning what the kernels of `_moments` do.

    `starts` (cell, 2 or 3) holds ``mu``, ``log(sigma)`` and, if there is a third parameter,
    ``q`` or the square root of the location.
    """
    out = np.zeros((len(weights), 5))
    for i in range(len(weights)):
        args = (edges, weights[i], free_q)
        point = _minimise(starts[i], 0.1, args)
        if point[0] == point[0]:  # a second start guards against a simplex that went flat
            point = _minimise(point, 0.01, args)
        out[i, 0], out[i, 1], out[i, 2], out[i, 3] = _unpack(point, free_q)
        if abs(out[i, 2]) > 0.99 * _LARGEST_Q:
            out[i, 0] = np.nan
        if point.size > 2 and not free_q and out[i, 3] < 1e-8:
            out[i, 3], out[i, 4] = 0.0, 1.0
    return out
