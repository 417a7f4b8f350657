"""Profile-likelihood limits of a return level.

They are its least and greatest values over the laws whose deviance is within a bound. That
region is explored by rays from the likeliest law, so no family needs a form of its own.
"""

import math

import numpy as np

from xwaves.core._jit import kernel
from xwaves.core._solvers import minimiser, root_finder
from xwaves.distributions._kernels import quantile
from xwaves.extremes.estimators._likelihood import occupied
from xwaves.extremes.estimators._search import misfit, shape_limit, unpack

# What the ray kernels share: kind, base, free, theta, x, w; the point; and the numbers below.
_LEAST, _BOUND, _CHANCE, _RADIUS, _CENTRE, _SIGN = range(6)


@kernel
def _excess(
    radius: float, way: np.ndarray, search: tuple, point: np.ndarray, numbers: np.ndarray
) -> float:
    """How far the root of the deviance is past its bound, at `radius` along `way`."""
    for j in range(way.size):
        point[j] = radius * way[j]
    rise = misfit(point, *search) - numbers[_LEAST]
    if way.size > search[2].size:  # a last axis for the logarithm of a Poisson rate
        rise += math.expm1(point[-1]) - point[-1]
    excess = min(math.sqrt(max(rise, 0.0) / numbers[_BOUND]), 3.0) - 1
    return 0.0 if abs(excess) < 1e-7 else excess


_solve_radius = root_finder(_excess)


@kernel
def _level(search: tuple, point: np.ndarray, chance: float) -> float:
    kind, base, free, theta = search[:4]
    unpack(point, kind, base, free, theta)
    chance = min(chance * (math.exp(-point[-1]) if point.size > free.size else 1.0), 1 - 1e-12)
    return quantile(kind, theta, 1 - chance, chance)


@kernel
def _shortfall(way: np.ndarray, search: tuple, point: np.ndarray, numbers: np.ndarray) -> float:
    """Less where the level at the region's edge is further out; `way` is held near length 1."""
    args = (way, search, point, numbers)
    low = 0.0
    high = 1.2 * numbers[_RADIUS]
    while high < 100 and _excess(high, *args) < 0:
        low = high
        high = 2 * high
    radius = _solve_radius(low, high, args)
    radius = radius if radius == radius else high
    _excess(radius, *args)
    shift = (_level(search, point, numbers[_CHANCE]) - numbers[_CENTRE]) / numbers[_SIGN]
    length = 0.0
    for j in range(way.size):
        length += way[j] ** 2
    return (length - 1) ** 2 - math.asinh(shift)


_furthest = minimiser(_shortfall)


@kernel
def limits(
    kind: int, best: np.ndarray, free: np.ndarray, values: np.ndarray, weights: np.ndarray,
    chances: np.ndarray, bounds: np.ndarray, counted: bool,
) -> np.ndarray:  # fmt: skip
    """Lower and upper limits (2, cell, chance) of the levels exceeded with `chances`.

    `bounds` (cell) is the greatest fall of the mean log likelihood from that of the laws `best`.
    If the samples were `counted`, as storms are, their rate is uncertain too.
    """
    out = np.full((2, *chances.shape), np.nan)
    n = free.size + counted
    point = np.zeros(n)
    way = np.empty(n)
    numbers = np.empty(6)
    for i in range(len(best)):
        x, w = occupied(values[i], weights[i])
        base = best[i].copy()
        search = (kind, base, free, np.empty(4), x, w)
        point[:] = 0
        numbers[_LEAST], numbers[_BOUND] = misfit(point, *search), bounds[i]
        numbers[_RADIUS] = math.sqrt(2 * bounds[i])
        # From a law at the limit of its shape, half the rays would have nowhere to go.
        inward = 0.1 if abs(base[2]) > 0.99 * shape_limit(kind) else 0.0
        while inward > 1e-6:
            base[2] = best[i, 2] * (1 - inward)
            inward = inward / 2 if misfit(point, *search) > numbers[_LEAST] + bounds[i] / 4 else 0.0
        for k in range(chances.shape[1]):
            if not (0 < chances[i, k] < 1 and numbers[_LEAST] < np.inf):
                continue
            point[:] = 0
            centre = _level(search, point, chances[i, k])
            steepness = 0.0
            for j in range(n):
                point[j] = 1e-6
                way[j] = (_level(search, point, chances[i, k]) - centre) / 1e-6
                steepness = math.hypot(steepness, way[j])
                point[j] = 0.0
            numbers[_CHANCE] = chances[i, k]
            numbers[_CENTRE] = centre
            for side in range(2):
                sign = 2.0 * side - 1
                numbers[_SIGN] = sign * steepness * numbers[_RADIUS]
                found = _furthest(way * (sign / steepness), 0.3, 2e-3, (search, point, numbers))
                _shortfall(found, search, point, numbers)
                out[side, i, k] = _level(search, point, chances[i, k])
    return out
