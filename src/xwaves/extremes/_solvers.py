"""Root finding and minimisation for use inside kernels.

scipy's solvers cannot be called from compiled code. Each factory here builds a solver around
one function, which lets numba cache the kernels that use it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from xwaves._jit import inner_kernel

Arguments = tuple[Any, ...]


def root_finder(f: Callable[..., float]) -> Callable[[float, float, Arguments], float]:
    """A solver of ``f(x, *args) = 0`` between two bounds, by the Illinois method.

    It returns NaN if `f` has one sign at both.
    """

    def solve(a: float, b: float, args: Arguments) -> float:
        fa, fb = f(a, *args), f(b, *args)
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
            b, fb = x, fx
        return np.nan

    return inner_kernel(solve, f"root_of_{f.__name__}")


def minimiser(f: Callable[..., float]) -> Callable[[np.ndarray, float, Arguments], np.ndarray]:
    """A minimiser of ``f(point, *args)`` from a start and a step, by Nelder and Mead (1965).

    It returns NaN if the simplex does not close.
    """

    def solve(start: np.ndarray, step: float, args: Arguments) -> np.ndarray:
        n = start.size
        points, values = np.empty((n + 1, n)), np.empty(n + 1)
        for i in range(n + 1):
            for j in range(n):
                points[i, j] = start[j] + step * (i == j)
            values[i] = f(points[i], *args)
        centre, trial, other = np.empty(n), np.empty(n), np.empty(n)
        for _ in range(4000):
            best, worst = values.argmin(), values.argmax()
            runner_up, size = values[best], 0.0
            for i in range(n + 1):
                runner_up = max(runner_up, values[i]) if i != worst else runner_up
                for j in range(n):
                    size = max(size, abs(points[i, j] - points[best, j]))
            if size < 1e-8 or values[worst] == values[best]:
                if size < 1e-4 and values[best] < np.inf:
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
