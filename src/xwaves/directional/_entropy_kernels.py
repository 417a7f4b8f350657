"""The directional estimator of the maximum entropy principle (Kobune and Hashimoto 1986)."""

import numpy as np

from xwaves.core._jit import kernel
from xwaves.core._solvers import solve_positive_definite
from xwaves.directional._matrix_kernels import Solution, dot, linear_combination, linear_equations


@kernel
def _dual(
    multipliers: np.ndarray,
    terms: np.ndarray,
    values: np.ndarray,
    ridge: float,
    distribution: np.ndarray,
) -> float:
    """The dual objective, which the Lagrange multipliers minimise. It fills `distribution`."""
    linear_combination(multipliers, terms, distribution)
    maximum = distribution.max()
    total = 0.0
    for d in range(distribution.size):
        exponent = distribution[d] - maximum
        distribution[d] = np.exp(exponent) if exponent > -36 else 0.0
        total += distribution[d]
    distribution /= total
    size = multipliers.size
    penalty = ridge / 2 * dot(multipliers, multipliers, size)
    return maximum + np.log(total) - dot(multipliers, values, size) + penalty


@kernel
def _maximise_entropy(
    terms: np.ndarray, values: np.ndarray, ridge: float
) -> tuple[np.ndarray, bool]:
    """The distribution of maximum entropy, by Newton's method (Ochi 1998, eqs. 7.85 and 7.94).

    The `ridge` term lets the equations be missed by their errors, which keeps the multipliers
    finite.
    """
    size, count = terms.shape
    multipliers = np.zeros(size)
    step = np.empty(size)
    descent = np.empty(size)
    trial = np.empty(size)
    means = np.empty(size)
    hessian = np.empty((size, size))
    distribution = np.empty(count)
    weighted = np.empty(count)
    value = _dual(multipliers, terms, values, ridge, distribution)
    for _ in range(200):
        for i in range(size):
            means[i] = dot(terms[i], distribution, count)
            step[i] = descent[i] = values[i] - means[i] - ridge * multipliers[i]
            for d in range(count):
                weighted[d] = (terms[i, d] - means[i]) * distribution[d]
            for j in range(i + 1):
                hessian[i, j] = dot(weighted, terms[j], count) + ridge * (i == j)
                hessian[j, i] = hessian[i, j]
        if not solve_positive_definite(hessian, step):
            break
        decrement = dot(step, descent, size)
        length = 1.0
        if decrement < 1e-9:
            return distribution, True
        while True:
            for i in range(size):
                trial[i] = multipliers[i] + length * step[i]
            trial_value = _dual(trial, terms, values, ridge, distribution)
            if trial_value < value - 0.1 * length * decrement:
                break
            length /= 2
            if not length > 1e-9:
                return distribution, False
        value = trial_value
        multipliers, trial = trial, multipliers
    return distribution, False


@kernel
def solve_mep(matrix: np.ndarray, responses: np.ndarray, dof: float, basis: np.ndarray) -> Solution:
    """The maximum entropy principle."""
    terms, values = linear_equations(matrix, responses, dof > 0)
    size = values.size - (dof == 0)  # the sum is 1 by construction
    return _maximise_entropy(terms[:size], values[:size], 2 / dof if dof else 1e-6)
