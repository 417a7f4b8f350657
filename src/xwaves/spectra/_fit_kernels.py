"""Least-squares fits of spectral shapes, by the Levenberg-Marquardt method.

Each peak has three parameters, all as logarithms: its density, its frequency, and JONSWAP's gamma
or Ochi and Hubble's shape. A model with one peak is JONSWAP, and one with two is Ochi-Hubble. The
shapes are those of `_shapes`, written here as logarithms relative to the peak so that they share
their terms with their analytic derivatives.
"""

import numpy as np

from xwaves.conventions._status import Status
from xwaves.core._jit import kernel
from xwaves.core._solvers import solve_positive_definite
from xwaves.spectra._shapes import SIGMA

GOOD = int(Status.GOOD)
NO_DATA = int(Status.NO_DATA)
TOO_FEW = int(Status.TOO_FEW)
NOT_CONVERGED = int(Status.NOT_CONVERGED)
AT_BOUND = int(Status.AT_BOUND)
CONSTANT = int(Status.CONSTANT)
INVALID = int(Status.INVALID_VALUES)


@kernel
def _sum_of_squares(p: np.ndarray, data: tuple, work: np.ndarray) -> float:
    """The weighted sum of squared residuals at the parameters `p`.

    The rows of `work` receive the normal matrix, then the right-hand side of the normal equations.
    Its last row is scratch space for the Jacobian.
    """
    n = p.size
    freq, density, weights = data
    jacobian = work[n + 1]
    work[: n + 1] = 0
    total = 0.0
    peak_freqs = (np.exp(p[1]), np.exp(p[n - 2]))
    shapes = (np.exp(p[2]), np.exp(p[n - 1]))
    for f in range(density.size):
        residual = density[f]
        for part in range(n // 3):
            x = freq[0, f] / peak_freqs[part]
            log_x = freq[1, f] - p[3 * part + 1]
            x_minus_4 = 1 / (x * x) ** 2
            if n == 3:
                sigma = SIGMA[0] if x <= 1 else SIGMA[1]
                offset = (x - 1) / sigma
                gaussian = np.exp(-offset * offset / 2) if abs(offset) < 9 else 0.0
                exponent = p[2] * (gaussian - 1) - 5 * log_x - 1.25 * (x_minus_4 - 1)
                d_peak = 5 * (1 - x_minus_4) + p[2] * gaussian * offset * x / sigma
                d_shape = gaussian - 1
            else:
                log_base = 1 - x_minus_4 - 4 * log_x
                b = shapes[part] + 0.25
                exponent = b * log_base
                d_peak = 4 * b * (1 - x_minus_4)
                d_shape = shapes[part] * log_base
            value = np.exp(p[3 * part] + exponent) if exponent > -80 else 0.0
            residual -= value
            jacobian[3 * part] = value
            jacobian[3 * part + 1] = value * d_peak
            jacobian[3 * part + 2] = value * d_shape
        total += weights[f] * residual * residual
        for i in range(n):
            work[n, i] += weights[f] * jacobian[i] * residual
            for j in range(n):
                work[i, j] += weights[f] * jacobian[i] * jacobian[j]
    return total


@kernel
def _levenberg_marquardt(p: np.ndarray, bounds: np.ndarray, data: tuple) -> tuple[float, bool]:
    """Minimise over `p` in place, within bounds. Return the minimum and whether it converged."""
    n = p.size
    work = np.empty((n + 2, n))
    trial_work = np.empty((n + 2, n))
    columns = np.empty((n, n))
    step = np.empty(n)
    trial = np.empty(n)
    for i in range(n):
        p[i] = min(max(p[i], bounds[0, i]), bounds[1, i])
    cost = _sum_of_squares(p, data, work)
    damping = 1e-2
    for _ in range(1000):
        for i in range(n):
            at_bound = p[i] == bounds[int(work[n, i] > 0), i]
            step[i] = 0.0 if at_bound else work[n, i]
            for j in range(n):
                columns[j, i] = 0.0 if at_bound else work[i, j]
            columns[i, i] += damping * (work[i, i] + 1e-12) + at_bound
        if solve_positive_definite(columns, step):
            max_change = 0.0
            for i in range(n):
                trial[i] = min(max(p[i] + min(max(step[i], -1), 1), bounds[0, i]), bounds[1, i])
                max_change = max(max_change, abs(trial[i] - p[i]))
            trial_cost = _sum_of_squares(trial, data, trial_work)
            if trial_cost < cost:
                if cost - trial_cost < 1e-10 * cost + 1e-22:
                    return cost, True
                predicted = 0.0
                for i in range(n):
                    predicted += (trial[i] - p[i]) * work[n, i]
                # A step that gains far less than the gradient predicts has overshot.
                damping = (
                    max(damping / 5, 1e-12)
                    if cost - trial_cost > predicted / 2
                    else max(4 * damping, 0.1)
                )
                p[:] = trial
                cost = trial_cost
                work, trial_work = trial_work, work
                continue
            if max_change < 1e-8:
                return cost, True
        damping *= 4
    return cost, False


@kernel
def _set_start_values(
    p: np.ndarray, attempt: int, log_freq: np.ndarray, density: np.ndarray, cumulative: np.ndarray
) -> None:
    """Start the peaks at the highest bands on either side of a quantile of the variance."""
    fraction = (0.5, 0.75, 0.25, 0.9, 0.1)[attempt]
    split = min(max(np.searchsorted(cumulative, fraction * cumulative[-1]), 1), density.size - 1)
    low = density[:split].argmax()
    high = split + density[split:].argmax()
    if p.size == 3:
        peak = (low, high, split)[attempt]
        p[0] = np.log(density[peak] + 1e-9)
        p[1] = log_freq[peak]
        p[2] = np.log(2.0)
        return
    # If the two highest bands are adjacent the spectrum is unimodal, so start further apart.
    if high <= low + 1:
        high = np.searchsorted(cumulative, (1 + fraction) / 2 * cumulative[-1])
    for part, peak in enumerate((low, high)):
        p[3 * part] = np.log(0.8 * density[peak] + 1e-9)
        p[3 * part + 1] = log_freq[peak]
        p[3 * part + 2] = np.log(4.0 / (1 + part))


@kernel
def fit(
    densities: np.ndarray, freq: np.ndarray, widths: np.ndarray, n_peaks: int, shape_bounds: tuple
) -> np.ndarray:
    """Fit each row of `densities` from several start values, and keep the best fit.

    The result has a column for each spectrum. It holds the parameters (not their logarithms), the
    relative root-mean-square residual and the status.
    """
    n = 3 * n_peaks
    out = np.full((n + 2, len(densities)), np.nan)
    bounds = np.empty((2, n))
    p = np.empty(n)
    best = np.empty(n)
    grid = np.stack((freq, np.log(freq)))
    for part in range(n_peaks):
        bounds[0, 3 * part : 3 * part + 3] = (-20.0, grid[1, 0], np.log(shape_bounds[0]))
        bounds[1, 3 * part : 3 * part + 3] = (3.0, grid[1, -1], np.log(shape_bounds[1]))
    for r, measured in enumerate(densities):
        peak_density = measured.max()
        if not np.isfinite(measured.sum()) or measured.min() < -1e-6 * abs(peak_density):
            out[n + 1, r] = NO_DATA if np.isnan(measured).any() else INVALID
            continue
        if (measured > 0).sum() <= n:
            out[n + 1, r] = CONSTANT if peak_density == 0 else TOO_FEW
            continue
        density = measured / peak_density
        weights = widths / (density**2 * widths).sum()
        cumulative = np.cumsum(density * widths)
        best_cost = np.inf
        best_converged = False
        for attempt in range(3 if n_peaks == 1 else 5):
            _set_start_values(p, attempt, grid[1], density, cumulative)
            cost, converged = _levenberg_marquardt(p, bounds, (grid, density, weights))
            # A converged fit also displaces an unconverged one that is barely better.
            displaces = converged and not best_converged and cost < best_cost * 1.01
            if cost < best_cost * (1 - 1e-6) or displaces:
                best_cost = cost
                best_converged = converged
                best[:] = p
        if not best_converged:
            out[n + 1, r] = NOT_CONVERGED
            continue
        out[:n, r] = np.exp(best)
        out[0:n:3, r] *= peak_density
        out[n, r] = np.sqrt(best_cost)
        out[n + 1, r] = AT_BOUND if ((best == bounds[0]) | (best == bounds[1])).any() else GOOD
    return out
