"""The posterior of the generalized Pareto distribution (GPD), averaged over thresholds."""

import math

import numpy as np

from xwaves.core._jit import kernel

# The grid of the shape xi. It avoids 0, where the formulas have a removable singularity.
_N_SHAPES = 30
_SHAPE_STEP = 0.05
_FIRST_SHAPE = -0.675
SHAPES = _FIRST_SHAPE + _SHAPE_STEP * np.arange(_N_SHAPES)
# The grid of the log scale spans 3.5 posterior standard deviations on either side.
_N_SCALES = 24
_SCALE_SPAN = 7.0
# Thresholds are compared by how well they predict up to so many of the largest peaks.
_MAX_VALIDATED = 20
# Points of the grid whose log density is this far below the highest are left out.
_NEGLIGIBLE = -8.0

#: The fields of a draw: the number of peaks above its threshold, and the scale and shape of its
#: GPD.
COUNT, SCALE, SHAPE = range(3)


@kernel
def _threshold(peaks: np.ndarray, n: int) -> float:
    """The level that the `n` largest peaks exceed."""
    return (peaks[n - 1] + peaks[n]) / 2


@kernel
def _effective_size(weights: np.ndarray, n: int) -> float:
    """Kish's effective number of the first `n` samples."""
    total = squares = 0.0
    for j in range(n):
        total += weights[j]
        squares += weights[j] ** 2
    return total**2 / squares


@kernel
def _scale_step(n: int) -> float:
    return _SCALE_SPAN / _N_SCALES * 1.5 / math.sqrt(n)


@kernel
def _posterior(
    peaks: np.ndarray, weights: np.ndarray, n: int, log_prior: np.ndarray, scales: np.ndarray,
    mass: np.ndarray,
) -> bool:  # fmt: skip
    """Fill the grids (shape, scale) of `scales` and posterior `mass`, for the `n` largest peaks.

    `log_prior` has a value for each of the `SHAPES`, and the prior is flat in the log scale.
    Returns False if no peak exceeds the threshold, as when all are equal.
    """
    threshold = _threshold(peaks, n)
    total = mean_excess = 0.0
    for j in range(n):
        total += weights[j]
        mean_excess += weights[j] * (peaks[j] - threshold)
    mean_excess /= total
    if not mean_excess > 1e-9 * abs(threshold):
        return False
    size = _effective_size(weights, n)
    slopes = np.empty(_N_SCALES)
    products = np.empty(_N_SCALES)
    sums = np.empty(_N_SCALES)
    step = _scale_step(n)
    ratio = math.exp(step)
    highest = -np.inf
    for i in range(_N_SHAPES):
        shape = _FIRST_SHAPE + i * _SHAPE_STEP
        log_centre = math.log(mean_excess * (1 - min(shape, 0.45))) + 0.5 / n
        log_first = log_centre - (_N_SCALES - 1) / 2 * step
        for k in range(_N_SCALES):
            scales[i, k] = scales[i, k - 1] * ratio if k else math.exp(log_first)
            slopes[k] = shape / scales[i, k]
            products[k] = 1.0
            sums[k] = 0.0
        # Peaks of equal weight share a logarithm, which is most of the cost.
        for j in range(n):
            for k in range(_N_SCALES):
                products[k] *= max(1 + slopes[k] * (peaks[j] - threshold), 0.0)
            if j == n - 1 or j % 32 == 31 or weights[j + 1] != weights[j]:
                for k in range(_N_SCALES):
                    sums[k] += weights[j] * np.log(products[k])
                    products[k] = 1.0
        for k in range(_N_SCALES):
            mean_log_density = -(log_first + k * step) - (1 / shape + 1) * sums[k] / total
            mass[i, k] = size * mean_log_density + log_prior[i]
            highest = max(highest, mass[i, k])
    total = 0.0
    for i in range(_N_SHAPES):
        for k in range(_N_SCALES):
            relative = mass[i, k] - highest
            mass[i, k] = math.exp(relative) if relative > _NEGLIGIBLE else 0.0
            total += mass[i, k]
    for i in range(_N_SHAPES):
        for k in range(_N_SCALES):
            mass[i, k] /= total
    return True


@kernel
def _predictive_score(
    peaks: np.ndarray, weights: np.ndarray, n: int, n_validated: int, scales: np.ndarray,
    mass: np.ndarray,
) -> float:  # fmt: skip
    """The log probability of the largest peaks, each predicted from all the others.

    This is the leave-one-out cross-validation of Northrop, Attalides and Jonathan (2017), by
    importance sampling, with the peaks as a Poisson process above the validation threshold.
    """
    threshold = _threshold(peaks, n)
    unit = weights[:n_validated].sum() / n_validated
    n_storms = weights[:n].sum() / unit
    margin = _threshold(peaks, n_validated) - threshold
    inverse_density = np.zeros(n_validated)
    expected = total = 0.0
    for i in range(_N_SHAPES):
        shape = _FIRST_SHAPE + i * _SHAPE_STEP
        for k in range(i % 2, _N_SCALES, 2):  # half of the grid will do, as on a chessboard
            if mass[i, k] > 0:
                total += mass[i, k]
                slope = shape / scales[i, k]
                expected += mass[i, k] * n_storms * (1 + slope * margin) ** (-1 / shape)
                for j in range(n_validated):
                    term = (1 + slope * (peaks[j] - threshold)) ** (1 / shape + 1)
                    inverse_density[j] += mass[i, k] * scales[i, k] * term
    score = -expected / total
    for j in range(n_validated):
        score += weights[j] / unit * math.log(n_storms * total / inverse_density[j])
    return score


@kernel
def draw_posterior(
    peaks: np.ndarray, weights: np.ndarray, counts: np.ndarray, log_priors: np.ndarray,
    offsets: np.ndarray, draws: np.ndarray,
) -> None:  # fmt: skip
    """Fill `draws` (row, draw, field), or leave a row as it is if its peaks are all equal.

    `peaks` (row, storm) descend. `counts` (row, threshold) ascend, and say how many peaks lie
    above each threshold. The draws are evenly spaced in the posterior's cumulative mass, and
    `offsets` (draw, 2), from -0.5 to 0.5, spread them within the cells of the grid.
    """
    n_thresholds = counts.shape[1]
    n_draws = draws.shape[1]
    scales = np.empty((n_thresholds, _N_SHAPES, _N_SCALES))
    mass = np.empty((n_thresholds, _N_SHAPES, _N_SCALES))
    scores = np.empty(n_thresholds)
    for row in range(len(peaks)):
        own = peaks[row]
        n_validated = min(counts[row, 0], _MAX_VALIDATED)
        best = -np.inf
        for m in range(n_thresholds):
            n = counts[row, m]
            scores[m] = -np.inf
            if _posterior(own, weights[row], n, log_priors[row, m], scales[m], mass[m]):
                scores[m] = _predictive_score(own, weights[row], n, n_validated, scales[m], mass[m])
            best = max(best, scores[m])
        total = 0.0
        for m in range(n_thresholds):
            scores[m] = math.exp(scores[m] - best)
            total += scores[m]
        reached = 0.0
        d = 0
        for m in range(n_thresholds):
            if not scores[m] > 0:
                continue
            step = _scale_step(counts[row, m])
            for i in range(_N_SHAPES):
                for k in range(_N_SCALES):
                    reached += mass[m, i, k] * scores[m] / total * n_draws
                    while d < n_draws and d + 0.5 < reached:
                        draws[row, d, COUNT] = counts[row, m]
                        draws[row, d, SCALE] = scales[m, i, k] * math.exp(offsets[d, 0] * step)
                        draws[row, d, SHAPE] = _FIRST_SHAPE + (i + offsets[d, 1]) * _SHAPE_STEP
                        d += 1


@kernel
def _observed_level(peaks: np.ndarray, rates: np.ndarray, n_peaks: int, rate: float) -> float:
    """The level that is exceeded at this `rate`, given the `rates` of the observed peaks."""
    low = 0
    high = n_peaks - 1
    while high - low > 1:
        middle = (low + high) // 2
        if rates[middle] <= rate:
            low = middle
        else:
            high = middle
    part = min((rate - rates[low]) / (rates[high] - rates[low]), 1.0)
    return peaks[low] + part * (peaks[high] - peaks[low])


@kernel
def fill_levels(
    peaks: np.ndarray, weights: np.ndarray, years: np.ndarray, draws: np.ndarray,
    scores: np.ndarray, periods: np.ndarray, levels: np.ndarray,
) -> None:  # fmt: skip
    """Fill `levels` (row, period, draw), but for periods that the storms are too rare for.

    The `periods` rise by a constant factor. Above its threshold a draw follows its GPD, and below
    it the observed storms. Its rate is off by one of the normal `scores` times the Poisson error of
    the number of storms at that level.
    """
    rates = np.empty(peaks.shape[1])
    log_periods = np.log(periods)
    for row in range(len(peaks)):
        own = peaks[row]
        total = 0.0
        n_peaks = 0
        while n_peaks < own.size and own[n_peaks] == own[n_peaks]:
            rates[n_peaks] = total + weights[row, n_peaks] / years[row] / 2
            total += weights[row, n_peaks] / years[row]
            n_peaks += 1
        n = 0
        threshold = rate = size = 0.0
        for d in range(draws.shape[1]):
            if not draws[row, d, COUNT] > 0:
                break
            if draws[row, d, COUNT] != n:
                n = int(draws[row, d, COUNT])
                threshold = _threshold(own, n)
                rate = (rates[n - 1] + rates[n]) / 2
                size = _effective_size(weights[row], n)
            scale = draws[row, d, SCALE]
            shape = draws[row, d, SHAPE]
            log_rate = math.log(rate)
            error = scores[d] / math.sqrt(size)
            factor = math.exp(shape * (log_periods[1] - log_periods[0]))
            growth = 0.0
            for p in range(periods.size):
                if periods[p] * total < 1:
                    continue
                log_storms = log_rate + log_periods[p]
                if log_storms >= 0 and log_storms + error > 0:
                    growth = growth * factor if growth else math.exp(shape * (log_storms + error))
                    levels[row, p, d] = threshold + scale / shape * (growth - 1)
                    continue
                # A lower level rests on more storms, so the error of its rate is smaller.
                log_storms += error * math.sqrt(min(rate * periods[p], 1.0))
                if log_storms > 0:
                    levels[row, p, d] = threshold + scale / shape * math.expm1(shape * log_storms)
                else:
                    target = rate * math.exp(-log_storms)
                    levels[row, p, d] = _observed_level(own, rates, n_peaks, target)


@kernel
def interpolate_rows(x: np.ndarray, known_x: np.ndarray, known_y: np.ndarray) -> np.ndarray:
    """Interpolate each row linearly, and extrapolate beyond its ends.

    `known_x` ascends. Points that repeat or are not finite are passed over, and two must remain.
    """
    y = np.full(x.shape, np.nan)
    xs = np.empty(known_x.shape[1])
    ys = np.empty(known_x.shape[1])
    for row in range(len(x)):
        n = 0
        for j in range(known_x.shape[1]):
            repeated = n > 0 and known_x[row, j] == xs[n - 1] and known_y[row, j] == ys[n - 1]
            if math.isfinite(known_x[row, j]) and math.isfinite(known_y[row, j]) and not repeated:
                xs[n] = known_x[row, j]
                ys[n] = known_y[row, j]
                n += 1
        if n < 2:
            continue
        j = 1
        for i in range(x.shape[1]):
            while j > 1 and x[row, i] < xs[j - 1]:
                j -= 1
            while j < n - 1 and x[row, i] >= xs[j]:
                j += 1
            beyond = x[row, i] - xs[j - 1]
            slope = (ys[j] - ys[j - 1]) / (xs[j] - xs[j - 1])
            y[row, i] = ys[j - 1] + (beyond * slope if beyond != 0 else 0.0)
    return y
