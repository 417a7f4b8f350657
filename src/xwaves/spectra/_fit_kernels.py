"""Least-squares fits of spectral shapes, by the method of Levenberg and Marquardt.

Parameters are logarithms, three for each peak: its density, its frequency, and JONSWAP's gamma or
Ochi and Hubble's shape. One peak is JONSWAP, and two are Ochi-Hubble.
"""

import numpy as np

from xwaves.conventions._status import Status
from xwaves.core._jit import kernel
from xwaves.core._solvers import solve_positive
from xwaves.spectra._shapes import SIGMA

GOOD = int(Status.GOOD)
NO_DATA = int(Status.NO_DATA)
TOO_FEW = int(Status.TOO_FEW)
NOT_CONVERGED = int(Status.NOT_CONVERGED)
AT_BOUND = int(Status.AT_BOUND)
CONSTANT = int(Status.CONSTANT)
INVALID = int(Status.INVALID_VALUES)


@kernel
def _misfit(p: np.ndarray, data: tuple, work: np.ndarray) -> float:
    """The weighted sum of squares. `work` gets the normal matrix, the descent, and a spare row."""
    n = p.size
    (freq, density, widths) = data
    slope = work[n + 1]
    work[: n + 1] = 0
    total = 0.0
    peaks = (np.exp(p[1]), np.exp(p[n - 2]))
    shapes = (np.exp(p[2]), np.exp(p[n - 1]))
    for f in range(density.size):
        residual = density[f]
        for part in range(n // 3):
            x = freq[0, f] / peaks[part]
            log_x = freq[1, f] - p[3 * part + 1]
            wall = 1 / (x * x) ** 2
            if n == 3:
                sigma = SIGMA[0] if x <= 1 else SIGMA[1]
                off = (x - 1) / sigma
                bump = np.exp(-off * off / 2) if abs(off) < 9 else 0.0
                exponent = p[2] * (bump - 1) - 5 * log_x - 1.25 * (wall - 1)
                by_peak = 5 * (1 - wall) + p[2] * bump * off * x / sigma
                by_shape = bump - 1
            else:
                form = 1 - wall - 4 * log_x
                b = shapes[part] + 0.25
                exponent = b * form
                by_peak = 4 * b * (1 - wall)
                by_shape = shapes[part] * form
            value = np.exp(p[3 * part] + exponent) if exponent > -80 else 0.0
            residual -= value
            slope[3 * part] = value
            slope[3 * part + 1] = value * by_peak
            slope[3 * part + 2] = value * by_shape
        total += widths[f] * residual * residual
        for i in range(n):
            work[n, i] += widths[f] * slope[i] * residual
            for j in range(n):
                work[i, j] += widths[f] * slope[i] * slope[j]
    return total


@kernel
def _descend(p: np.ndarray, bounds: np.ndarray, data: tuple) -> tuple[float, bool]:
    """Improve `p` in place. Give the misfit, and whether it settled."""
    n = p.size
    work = np.empty((n + 2, n))
    other = np.empty((n + 2, n))
    matrix = np.empty((n, n))
    step = np.empty(n)
    trial = np.empty(n)
    for i in range(n):
        p[i] = min(max(p[i], bounds[0, i]), bounds[1, i])
    misfit = _misfit(p, data, work)
    damping = 1e-2
    for _ in range(1000):
        for i in range(n):
            held = p[i] == bounds[int(work[n, i] > 0), i]
            step[i] = 0.0 if held else work[n, i]
            for j in range(n):
                matrix[i, j] = 0.0 if held else work[i, j]
            matrix[i, i] += damping * (work[i, i] + 1e-12) + held
        if solve_positive(matrix, step):
            moved = 0.0
            for i in range(n):
                trial[i] = min(max(p[i] + min(max(step[i], -1), 1), bounds[0, i]), bounds[1, i])
                moved = max(moved, abs(trial[i] - p[i]))
            lower = _misfit(trial, data, other)
            if lower < misfit:
                if misfit - lower < 1e-10 * misfit + 1e-22:
                    return misfit, True
                promised = 0.0
                for i in range(n):
                    promised += (trial[i] - p[i]) * work[n, i]
                # A step that gains far less than its slope promised has overshot the valley.
                damping = (
                    max(damping / 5, 1e-12)
                    if misfit - lower > promised / 2
                    else max(4 * damping, 0.1)
                )
                p[:] = trial
                misfit, work, other = lower, other, work
                continue
            if moved < 1e-8:
                return misfit, True
        damping *= 4
    return misfit, False


@kernel
def _start(
    p: np.ndarray, attempt: int, log_freq: np.ndarray, density: np.ndarray, cumulative: np.ndarray
) -> None:
    """Peaks at the densest bands on either side of a share of the variance."""
    share = (0.5, 0.75, 0.25, 0.9, 0.1)[attempt]
    split = min(max(np.searchsorted(cumulative, share * cumulative[-1]), 1), density.size - 1)
    low = density[:split].argmax()
    high = split + density[split:].argmax()
    if p.size == 3:
        peak = (low, high, split)[attempt]
        p[0], p[1], p[2] = np.log(density[peak] + 1e-9), log_freq[peak], np.log(2.0)
        return
    # Where the densest bands meet, the sea is one hump, and the parts start further apart.
    high = high if high > low + 1 else np.searchsorted(cumulative, (1 + share) / 2 * cumulative[-1])
    for part, peak in enumerate((low, high)):
        p[3 * part], p[3 * part + 1] = np.log(0.8 * density[peak] + 1e-9), log_freq[peak]
        p[3 * part + 2] = np.log(4.0 / (1 + part))


@kernel
def fit(
    densities: np.ndarray, freq: np.ndarray, widths: np.ndarray, peaks: int, shapes: tuple
) -> np.ndarray:
    """For each spectrum: the parameters, no longer as logarithms; the misfit; the status."""
    n = 3 * peaks
    out = np.full((n + 2, len(densities)), np.nan)
    bounds = np.empty((2, n))
    p = np.empty(n)
    best = np.empty(n)
    grid = np.stack((freq, np.log(freq)))
    for part in range(peaks):
        bounds[0, 3 * part : 3 * part + 3] = (-20.0, grid[1, 0], np.log(shapes[0]))
        bounds[1, 3 * part : 3 * part + 3] = (3.0, grid[1, -1], np.log(shapes[1]))
    for r, measured in enumerate(densities):
        top = measured.max()
        if not np.isfinite(measured.sum()) or measured.min() < -1e-6 * abs(top):
            out[n + 1, r] = NO_DATA if np.isnan(measured).any() else INVALID
            continue
        if (measured > 0).sum() <= n:
            out[n + 1, r] = CONSTANT if top == 0 else TOO_FEW
            continue
        density = measured / top
        scaled = widths / (density**2 * widths).sum()
        cumulative = np.cumsum(density * widths)
        least = np.inf
        settled = False
        for attempt in range(3 if peaks == 1 else 5):
            _start(p, attempt, grid[1], density, cumulative)
            misfit, done = _descend(p, bounds, (grid, density, scaled))
            if misfit < least * (1 - 1e-6) or (done and not settled and misfit < least * 1.01):
                least = misfit
                settled = done
                best[:] = p
        if not settled:
            out[n + 1, r] = NOT_CONVERGED
            continue
        out[:n, r] = np.exp(best)
        out[0:n:3, r] *= top
        out[n, r] = np.sqrt(least)
        out[n + 1, r] = AT_BOUND if ((best == bounds[0]) | (best == bounds[1])).any() else GOOD
    return out
