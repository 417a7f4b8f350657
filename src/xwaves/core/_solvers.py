"""Root finding, minimisation and linear systems for use inside kernels.

scipy's solvers cannot be called from compiled code. Each factory here builds a solver around one
function, which lets numba cache the kernels that use it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from xwaves.core._jit import inner_kernel, kernel

Arguments = tuple[Any, ...]


def illinois_solver(f: Callable[..., float]) -> Callable[[float, float, Arguments], float]:
    """Build a solver of ``f(x, *args) = 0`` between two bounds, by the Illinois method.

    The solver returns NaN if `f` has the same sign at both bounds.
    """

    def solve(a: float, b: float, args: Arguments) -> float:
        fa = f(a, *args)
        fb = f(b, *args)
        if not fa * fb <= 0:
            return np.nan
        absolute_tolerance = 1e-17 * abs(b - a)
        for iteration in range(400):
            if fb == 0 or abs(b - a) <= 1e-14 * abs(b) + absolute_tolerance:
                return b
            x = b - fb * (b - a) / (fb - fa)
            # An occasional bisection bounds the work on strongly nonlinear functions.
            if iteration % 6 == 5 or not min(a, b) < x < max(a, b):
                if abs(x - b) <= 1e-15 * abs(b) and abs(fa) < 1e12:
                    return b
                x = (a + b) / 2
            fx = f(x, *args)
            if fx != fx:
                break
            if fx * fb < 0:
                a = b
                fa = fb
            else:
                fa = fa / 2
            b = x
            fb = fx
        return np.nan

    return inner_kernel(solve, f"illinois_{f.__name__}")


def nelder_mead_minimiser(f: Callable[..., float]) -> Callable[..., np.ndarray]:
    """Build a minimiser of ``f(point, *args)`` by the simplex method of Nelder and Mead (1965).

    The minimiser takes a start point and the initial size of the simplex. It returns NaN if the
    simplex does not contract to within the tolerance.
    """

    def solve(start: np.ndarray, step: float, tolerance: float, args: Arguments) -> np.ndarray:
        n = start.size
        simplex = np.empty((n + 1, n))
        values = np.empty(n + 1)
        for i in range(n + 1):
            for j in range(n):
                simplex[i, j] = start[j] + step * (i == j)
            values[i] = f(simplex[i], *args)
        centroid = np.empty(n)
        trial = np.empty(n)
        candidate = np.empty(n)
        for _ in range(4000):
            best = values.argmin()
            worst = values.argmax()
            second_worst = values[best]
            size = 0.0
            for i in range(n + 1):
                if i != worst:
                    second_worst = max(second_worst, values[i])
                for j in range(n):
                    size = max(size, abs(simplex[i, j] - simplex[best, j]))
            if size < tolerance or values[worst] == values[best]:
                if size < 1e4 * tolerance and values[best] < np.inf:
                    return simplex[best].copy()
                break
            for j in range(n):
                centroid[j] = (simplex[:, j].sum() - simplex[worst, j]) / n
                trial[j] = 2 * centroid[j] - simplex[worst, j]
            value = f(trial, *args)
            if value < values[best] or value >= second_worst:
                if value < values[best]:
                    coefficient = 2.0  # expansion
                elif value < values[worst]:
                    coefficient = 0.5  # outside contraction
                else:
                    coefficient = -0.5  # inside contraction
                for j in range(n):
                    candidate[j] = centroid[j] + coefficient * (centroid[j] - simplex[worst, j])
                candidate_value = f(candidate, *args)
                if candidate_value < min(value, values[worst]):
                    trial, candidate = candidate, trial
                    value = candidate_value
                elif coefficient < 1:  # the contraction failed: shrink towards the best vertex
                    for i in range(n + 1):
                        for j in range(n):
                            simplex[i, j] = (simplex[i, j] + simplex[best, j]) / 2
                        values[i] = f(simplex[i], *args)
                    continue
            for j in range(n):
                simplex[worst, j] = trial[j]
            values[worst] = value
        return np.full(n, np.nan)

    return inner_kernel(solve, f"nelder_mead_{f.__name__}")


def golden_section_minimiser(f: Callable[..., float]) -> Callable[[float, float, Arguments], float]:
    """Build a minimiser of ``f(x, *args)`` between two bounds, by golden-section search.

    A coarse scan first brackets the lowest minimum.
    """

    def solve(low: float, high: float, args: Arguments) -> float:
        step = (high - low) / 24
        best = np.nan
        minimum = np.inf
        for i in range(25):
            value = f(low + i * step, *args)
            if value < minimum:
                best = low + i * step
                minimum = value
        left = max(low, best - step)
        right = min(high, best + step)
        for _ in range(45):
            longer = right - best if right - best > best - left else left - best
            trial = best + 0.381966 * longer
            value = f(trial, *args)
            if value < minimum:
                best, trial = trial, best
                minimum = value
            if trial < best:
                left = trial
            else:
                right = trial
        return best

    return inner_kernel(solve, f"golden_section_{f.__name__}")


@kernel
def solve_positive_definite(columns: np.ndarray, vector: np.ndarray) -> bool:
    """Solve a positive definite system in place, by Gauss-Jordan elimination.

    ``columns[j]`` is column j of the matrix, so a symmetric matrix is passed as it is. Whole
    columns are updated at once, which vectorises. The solution replaces `vector`. The diagonal of
    `columns` is left holding the pivots, whose product is the determinant, and the rest is
    overwritten. The result is False if a pivot is not positive.
    """
    n = vector.size
    for i in range(n):
        pivot = columns[i, i]
        if not pivot > 0:
            return False
        # Column i becomes the multipliers of the pivot row, which itself stays as it is.
        for row in range(n):
            columns[i, row] /= pivot
        columns[i, i] = 0
        for j in range(i + 1, n):
            entry = columns[j, i]
            for row in range(n):
                columns[j, row] -= columns[i, row] * entry
        entry = vector[i]
        for row in range(n):
            vector[row] -= columns[i, row] * entry
        columns[i, i] = pivot
    for i in range(n):
        vector[i] /= columns[i, i]
    return True


def newton_minimiser(f: Callable[..., float]) -> Callable[[int, Arguments], np.ndarray]:
    """Build a minimiser of a smooth ``f(point, *args)``, by Newton's method with damping.

    The minimiser starts from the origin in `n` dimensions, each of which should be of unit scale.
    It takes derivatives by finite differences, and returns NaN if it does not converge.
    """

    def solve(n: int, args: Arguments) -> np.ndarray:
        h = 1e-5
        point = np.zeros(n)
        trial = np.zeros(n)
        step = np.empty(n)
        forward = np.empty(n)
        gradient = np.empty(n)
        hessian = np.empty((n, n))
        damped = np.empty((n, n))
        value = f(point, *args)
        damping = 0.0
        for _ in range(200):
            for i in range(n):
                trial[i] = point[i] - h
                backward = f(trial, *args)
                trial[i] = point[i] + h
                forward[i] = f(trial, *args)
                gradient[i] = (forward[i] - backward) / (2 * h)
                hessian[i, i] = (forward[i] - 2 * value + backward) / h**2
                for j in range(i):
                    trial[j] = point[j] + h
                    mixed = (f(trial, *args) - forward[i] - forward[j] + value) / h**2
                    hessian[i, j] = hessian[j, i] = mixed
                    trial[j] = point[j]
                trial[i] = point[i]
            while damping < 1e9:
                for i in range(n):
                    step[i] = -gradient[i]
                    for j in range(n):
                        damped[i, j] = hessian[i, j] + damping * (i == j)
                if solve_positive_definite(damped, step):
                    decrement = 0.0
                    for i in range(n):
                        trial[i] = point[i] + step[i]
                        decrement -= gradient[i] * step[i]
                    if damping == 0 and decrement < 1e-11:
                        return trial
                    trial_value = f(trial, *args)
                    if trial_value <= value:
                        value = trial_value
                        break
                damping = max(4 * damping, 1e-3)
            else:
                break
            for i in range(n):
                point[i] = trial[i]
            damping = damping / 8 if damping > 4e-3 else 0.0
        return np.full(n, np.nan)

    return inner_kernel(solve, f"newton_{f.__name__}")
