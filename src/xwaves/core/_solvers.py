"""Root finding and minimisation for use inside kernels.

scipy's solvers cannot be called from compiled code. Each factory here builds a solver around
one function, which lets numba cache the kernels that use it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from xwaves.core._jit import inner_kernel, kernel

Arguments = tuple[Any, ...]


def root_finder(f: Callable[..., float]) -> Callable[[float, float, Arguments], float]:
    """A solver of ``f(x, *args) = 0`` between two bounds, by the Illinois method.

    It returns NaN if `f` has one sign at both.
    """

    def solve(a: float, b: float, args: Arguments) -> float:
        fa = f(a, *args)
        fb = f(b, *args)
        if not fa * fb <= 0:
            return np.nan
        floor = 1e-17 * abs(b - a)
        for attempt in range(400):
            if fb == 0 or abs(b - a) <= 1e-14 * abs(b) + floor:
                return b
            x = b - fb * (b - a) / (fb - fa)
            # An occasional halving bounds the work on functions that are far from straight.
            if attempt % 6 == 5 or not min(a, b) < x < max(a, b):
                if abs(x - b) <= 1e-15 * abs(b) and abs(fa) < 1e12:
                    return b
                x = (a + b) / 2
            fx = f(x, *args)
            if fx != fx:
                break
            a, fa = (b, fb) if fx * fb < 0 else (a, fa / 2)
            b = x
            fb = fx
        return np.nan

    return inner_kernel(solve, f"root_of_{f.__name__}")


def minimiser(f: Callable[..., float]) -> Callable[..., np.ndarray]:
    """A minimiser of ``f(point, *args)`` from a start and a step, by Nelder and Mead (1965).

    It returns NaN if the simplex does not close to within the tolerance.
    """

    def solve(start: np.ndarray, step: float, tolerance: float, args: Arguments) -> np.ndarray:
        n = start.size
        points = np.empty((n + 1, n))
        values = np.empty(n + 1)
        for i in range(n + 1):
            for j in range(n):
                points[i, j] = start[j] + step * (i == j)
            values[i] = f(points[i], *args)
        centre = np.empty(n)
        trial = np.empty(n)
        other = np.empty(n)
        for _ in range(4000):
            best = values.argmin()
            worst = values.argmax()
            runner_up = values[best]
            size = 0.0
            for i in range(n + 1):
                runner_up = max(runner_up, values[i]) if i != worst else runner_up
                for j in range(n):
                    size = max(size, abs(points[i, j] - points[best, j]))
            if size < tolerance or values[worst] == values[best]:
                if size < 1e4 * tolerance and values[best] < np.inf:
                    return points[best].copy()
                break
            for j in range(n):
                centre[j] = (points[:, j].sum() - points[worst, j]) / n
                trial[j] = 2 * centre[j] - points[worst, j]
            value = f(trial, *args)
            if value < values[best] or value >= runner_up:
                reach = 2.0 if value < values[best] else 0.5 if value < values[worst] else -0.5
                for j in range(n):
                    other[j] = centre[j] + reach * (centre[j] - points[worst, j])
                second = f(other, *args)
                if second < min(value, values[worst]):
                    trial, other, value = other, trial, second
                elif reach < 1:  # nothing along this line helps: shrink towards the best
                    for i in range(n + 1):
                        for j in range(n):
                            points[i, j] = (points[i, j] + points[best, j]) / 2
                        values[i] = f(points[i], *args)
                    continue
            for j in range(n):
                points[worst, j] = trial[j]
            values[worst] = value
        return np.full(n, np.nan)

    return inner_kernel(solve, f"minimum_of_{f.__name__}")


def line_minimiser(f: Callable[..., float]) -> Callable[[float, float, Arguments], float]:
    """A minimiser of ``f(x, *args)`` between two bounds: a coarse scan, then golden sections."""

    def solve(low: float, high: float, args: Arguments) -> float:
        step = (high - low) / 24
        best = np.nan
        least = np.inf
        for i in range(25):
            value = f(low + i * step, *args)
            if value < least:
                best = low + i * step
                least = value
        left = max(low, best - step)
        right = min(high, best + step)
        for _ in range(45):
            longer = right - best if right - best > best - left else left - best
            trial = best + 0.381966 * longer
            value = f(trial, *args)
            if value < least:
                best, trial, least = trial, best, value
            if trial < best:
                left = trial
            else:
                right = trial
        return best

    return inner_kernel(solve, f"least_of_{f.__name__}")


@kernel
def solve_positive(matrix: np.ndarray, vector: np.ndarray) -> bool:
    """Solve a symmetric system into `vector`, spoiling `matrix`. False unless it is definite."""
    n = vector.size
    for i in range(n):
        if not matrix[i, i] > 0:
            return False
        for row in range(n):
            if row != i:
                factor = matrix[row, i] / matrix[i, i]
                vector[row] -= factor * vector[i]
                for column in range(i, n):
                    matrix[row, column] -= factor * matrix[i, column]
    for i in range(n):
        vector[i] /= matrix[i, i]
    return True


def newton_minimiser(f: Callable[..., float]) -> Callable[[int, Arguments], np.ndarray]:
    """A minimiser of a smooth ``f(point, *args)`` of unit scale, from the origin of `n` axes.

    It takes damped Newton steps on finite differences, and returns NaN if they do not settle.
    """

    def solve(n: int, args: Arguments) -> np.ndarray:
        h = 1e-5
        point = np.zeros(n)
        trial = np.zeros(n)
        step = np.empty(n)
        above = np.empty(n)
        slope = np.empty(n)
        curvature = np.empty((n, n))
        damped = np.empty((n, n))
        value = f(point, *args)
        damping = 0.0
        for _ in range(200):
            for i in range(n):
                trial[i] = point[i] - h
                below = f(trial, *args)
                trial[i] = point[i] + h
                above[i] = f(trial, *args)
                slope[i] = (above[i] - below) / (2 * h)
                curvature[i, i] = (above[i] - 2 * value + below) / h**2
                for j in range(i):
                    trial[j] = point[j] + h
                    mixed = (f(trial, *args) - above[i] - above[j] + value) / h**2
                    curvature[i, j] = curvature[j, i] = mixed
                    trial[j] = point[j]
                trial[i] = point[i]
            while damping < 1e9:
                for i in range(n):
                    step[i] = -slope[i]
                    for j in range(n):
                        damped[i, j] = curvature[i, j] + damping * (i == j)
                if solve_positive(damped, step):
                    gain = 0.0
                    for i in range(n):
                        trial[i] = point[i] + step[i]
                        gain -= slope[i] * step[i]
                    if damping == 0 and gain < 1e-11:
                        return trial
                    lower = f(trial, *args)
                    if lower <= value:
                        value = lower
                        break
                damping = max(4 * damping, 1e-3)
            else:
                break
            for i in range(n):
                point[i] = trial[i]
            damping = damping / 8 if damping > 4e-3 else 0.0
        return np.full(n, np.nan)

    return inner_kernel(solve, f"descent_of_{f.__name__}")
