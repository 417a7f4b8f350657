"""Return-level curves, in which a storm model is stored: reading, adding and dividing them.

A curve gives the level at each of some return periods. Between those, the level is linear in the
logarithm of the period. It is NaN for periods that are too short for the storms that were kept.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from xwaves.core._types import Array

#: The return periods in years, six to a decade.
PERIODS = 10.0 ** (np.arange(-6, 43) / 6)
#: The posterior's quantiles, which give the usual confidence intervals without interpolation.
PROBABILITIES = np.array([0.005, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.995])

_POPULATION_DRAWS = 256
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41)
#: The most populations that can be added up. One more may hold the storms that are in none.
MAX_POPULATIONS = len(_PRIMES) - 1
# Beyond the record, this part of the storms is divided as the largest observed ones were. Their
# weights fall by a factor of e in so many ranks.
_OBSERVED_PART = 0.5
_RANKS = 4.0
# A storm might as well have come in the month or the sector on either side of its own.
_NEIGHBOUR_PART = 0.15


def normal_scores(probabilities: Array) -> Array:
    """The quantiles of the standard normal distribution."""
    scores = map(NormalDist().inv_cdf, np.ravel(probabilities).tolist())
    return np.reshape(list(scores), np.shape(probabilities))


def evenly_spread(n_points: int, n_dimensions: int) -> Array:
    """Points (point, dimension) that fill the unit cube evenly, and need no seed.

    They are multiples of the roots of primes, ranked so that each margin is exactly uniform.
    """
    points = np.arange(1, n_points + 1)[:, None] * np.sqrt(_PRIMES[:n_dimensions]) % 1
    return np.asarray((points.argsort(axis=0).argsort(axis=0) + 0.5) / n_points)


def interpolate(x: Array, known_x: Array, known_y: Array) -> Array:
    """Interpolate, and extrapolate, along the last axis. The other axes broadcast."""
    from xwaves.extremes.storms._posterior_kernels import interpolate_rows

    arrays = (x, known_x, known_y)
    shape = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
    rows = [
        np.array(np.broadcast_to(a, (*shape, a.shape[-1])), float, order="C").reshape(
            -1, a.shape[-1]
        )
        for a in arrays
    ]
    return interpolate_rows(*rows).reshape(*shape, x.shape[-1])


def _lowest(values: Array) -> Array:
    return np.asarray(np.fmin.reduce(values, axis=-1, keepdims=True))


def levels_at(curves: Array, periods: Array) -> Array:
    """The levels of some `curves` at some return `periods`."""
    levels = interpolate(np.log(periods), np.log(PERIODS), curves)
    shortest = _lowest(np.where(np.isfinite(curves), PERIODS, np.nan))
    return np.where(periods >= shortest * (1 - 1e-9), levels, np.nan)


@np.errstate(over="ignore")
def periods_at(curves: Array, levels: Array) -> Array:
    """The return periods of some `levels`; NaN for those below a curve."""
    periods = np.exp(interpolate(levels, curves, np.log(PERIODS)))
    return np.where(levels >= _lowest(curves), periods, np.nan)


def rates_at(curves: Array, levels: Array) -> Array:
    """The storms a year above some `levels`, not counting any below a curve; 0 without a curve."""
    return np.nan_to_num(1 / periods_at(curves, np.maximum(levels, _lowest(curves))))


def _all_levels(curves: Array) -> Array:
    """The ascending levels (row, 1, level) at which any of a row's curves has a corner."""
    levels = np.sort(curves.reshape(len(curves), 1, -1))
    return np.where(np.isnan(levels), np.fmax.reduce(levels, axis=-1, keepdims=True), levels)


@np.errstate(divide="ignore")
def _curves_of(rates: Array, levels: Array) -> Array:
    """The curves whose storms exceed these ascending `levels` at these `rates`."""
    curves = interpolate(np.log(PERIODS), -np.log(rates), levels)
    return np.where(PERIODS * rates[..., :1] >= 1 - 1e-9, curves, np.nan)


def _sum_of(curves: Array) -> Array:
    """The curve (row, period) whose rate is the sum of those of `curves` (row, part, period)."""
    levels = _all_levels(curves)
    return _curves_of(rates_at(curves, levels).sum(axis=1), levels[:, 0])


@dataclass(frozen=True)
class Curves:
    """An estimate (..., period), and its posterior quantiles (..., probability, period)."""

    estimate: Array
    quantiles: Array

    def where(self, condition: np.ndarray, other: "Curves") -> "Curves":
        """These curves where a condition on their leading axes holds, and else the `other`."""
        return Curves(
            np.where(condition[..., None], self.estimate, other.estimate),
            np.where(condition[..., None, None], self.quantiles, other.quantiles),
        )


def quantiles_of(draws: np.ndarray) -> Array:
    """The quantiles (..., probability, period) of `draws` (..., period, draw), which it sorts."""
    draws.sort(axis=-1)
    below, part = np.divmod(PROBABILITIES * draws.shape[-1] - 0.5, 1)
    ranks = below.astype(np.intp)
    return np.swapaxes(draws[..., ranks] * (1 - part) + draws[..., ranks + 1] * part, -1, -2)


def add_populations(parts: Curves) -> Curves:
    """The curve of the storms of independent populations together, which lie along axis 1."""
    n_rows, n_parts, _ = parts.estimate.shape
    scores = normal_scores(evenly_spread(_POPULATION_DRAWS, n_parts)).T[:, None]
    by_period = np.swapaxes(parts.quantiles, -1, -2)
    draws = interpolate(scores, normal_scores(PROBABILITIES), by_period).transpose(0, 3, 1, 2)
    rising = np.fmax.accumulate(draws, axis=-1)  # extrapolated scores can spoil the order
    sums = _sum_of(rising.reshape(-1, n_parts, PERIODS.size)).reshape(n_rows, -1, PERIODS.size)
    return Curves(_sum_of(parts.estimate), quantiles_of(np.swapaxes(sums, 1, 2).copy()))


def _shares_of_largest(peaks: Array, n_cyclic: int) -> Array:
    """Each group's share (row, group, 1) of the largest of the `peaks` (row, group, storm)."""
    largest = peaks[..., : int(6 * _RANKS)]
    flat = largest.reshape(len(peaks), 1, 1, -1)
    ranks = (flat > largest[..., None]).sum(axis=-1)
    # An ordinary storm says little of where a hurricane comes, however high its rank.
    likeness = (largest / np.fmax.reduce(flat, axis=-1)) ** 2
    weights = np.nansum(likeness * np.exp(-ranks / _RANKS), axis=-1, keepdims=True)
    ring = weights[:, :n_cyclic]
    ring += _NEIGHBOUR_PART * (np.roll(ring, 1, axis=1) + np.roll(ring, -1, axis=1) - 2 * ring)
    weights *= np.isfinite(peaks[..., :1])
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


@np.errstate(divide="ignore", invalid="ignore")
def share_out(whole: Curves, groups: Curves, peaks: Array, years: Array, n_cyclic: int) -> Curves:
    """Divide the storms of the `whole` among `groups`, which lie along axis 1.

    The whole says how many storms peak at each level, and the groups' own curves say in what
    proportions. So no group exceeds the whole, and their rates add up to its rate.

    Far out, the group with the heaviest curve would take all the storms, even from one that has had
    the largest. So the proportions there lean towards those of the largest observed `peaks` (row,
    group, storm), which come from so many `years`. The first `n_cyclic` groups lie in a ring, as
    months do, and share those with their neighbours.
    """
    total = whole.estimate[:, None]
    levels = _all_levels(np.concatenate([total, groups.estimate], axis=1))
    rates = rates_at(groups.estimate, levels)
    peaking = -np.diff(rates, append=0)
    together = peaking.sum(axis=1, keepdims=True)
    shares = np.where(together > 0, peaking / together, rates / rates.sum(axis=1, keepdims=True))
    total_rates = rates_at(total, levels)
    lean = (
        _OBSERVED_PART
        * np.exp(-total_rates * years[:, None, None] / _RANKS)
        * (levels >= _lowest(total))
    )
    shares += lean * (_shares_of_largest(peaks, n_cyclic) - shares)
    # Calm groups go on below the storms that the whole has kept, with their own rates.
    available = np.where(levels < _lowest(total), together, -np.diff(total_rates, append=0))
    shared = np.nan_to_num(shares * available)[..., ::-1].cumsum(axis=-1)[..., ::-1]
    estimate = _capped(_curves_of(shared, levels), total)
    # A group keeps its own relative uncertainty, which is unknown where its own curve has ended.
    own = groups.quantiles / groups.estimate[:, :, None]
    first_known = np.isfinite(own).argmax(axis=-1)[..., None]
    own = np.where(np.isnan(own), np.take_along_axis(own, first_known, axis=-1), own)
    quantiles = own * estimate[:, :, None]
    # Where its share has raised a group far above its own curve, either may be right.
    lower = np.s_[:, :, PROBABILITIES < 0.5]
    quantiles[lower] = _capped(quantiles[lower], groups.quantiles[lower])
    quantiles = np.maximum(quantiles, np.fmax.accumulate(quantiles, axis=-1))
    return Curves(estimate, _capped(quantiles, whole.quantiles[:, None]))


def _capped(levels: Array, limit: Array) -> Array:
    return np.where(levels > limit, limit, levels)
