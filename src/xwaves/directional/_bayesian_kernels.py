"""The Bayesian directional estimator (Hashimoto and Kobune 1988)."""

import numpy as np

from xwaves.core._jit import kernel
from xwaves.core._solvers import solve_positive_definite
from xwaves.directional._matrix_kernels import Solution, dot, linear_combination, linear_equations

# The standard error that is assumed for a measured moment.
_MOMENT_ERROR = 0.01
# For an array, the weight of the equation that the distribution sums to 1.
_SUM_WEIGHT = 3.0


@kernel
def _penalised_misfit(
    coefficients: np.ndarray,
    problem: tuple,
    smoothing: float,
    distribution: np.ndarray,
    errors: np.ndarray,
) -> float:
    """The objective of Ochi (1998), eq. 7.113. It fills `distribution` and `errors`."""
    terms, values, basis, roughness = problem
    linear_combination(coefficients, basis, distribution)
    for d in range(distribution.size):
        distribution[d] = np.exp(min(distribution[d], 5.0)) if distribution[d] > -36 else 0.0
    total = 0.0
    for j in range(values.size):
        errors[j] = values[j] - dot(terms[j], distribution, distribution.size)
        total += errors[j] ** 2
    for k in range(coefficients.size):
        total += smoothing * roughness[k] * coefficients[k] ** 2
    return total


@kernel
def _gauss_newton(
    coefficients: np.ndarray, problem: tuple, smoothing: float, distribution: np.ndarray
) -> tuple[float, float]:
    """Minimise `_penalised_misfit` over the `coefficients`, in place.

    Return the minimum and the log determinant of the normal matrix, or NaN on failure.
    """
    terms, values, basis, roughness = problem
    size, count = basis.shape
    errors = np.empty(values.size)
    weighted = np.empty(count)
    trial = np.empty(size)
    step = np.empty(size)
    jacobian = np.empty((size, values.size))
    matrix = np.empty((size, size))
    value = _penalised_misfit(coefficients, problem, smoothing, distribution, errors)
    for _ in range(40):
        for j in range(values.size):
            for d in range(count):
                weighted[d] = terms[j, d] * distribution[d]
            for k in range(size):
                jacobian[k, j] = dot(weighted, basis[k], count)
        for k in range(size):
            penalty = smoothing * roughness[k]
            step[k] = dot(jacobian[k], errors, errors.size) - penalty * coefficients[k]
            for j in range(k + 1):
                matrix[k, j] = dot(jacobian[k], jacobian[j], errors.size)
                matrix[j, k] = matrix[k, j]
            matrix[k, k] += penalty
        if not solve_positive_definite(matrix, step):
            break
        log_determinant = 0.0
        for k in range(size):
            log_determinant += np.log(matrix[k, k])
        length = 1.0
        trial_value = np.inf
        while length > 1e-4 and not trial_value <= value:
            for k in range(size):
                trial[k] = coefficients[k] + length * step[k]
            trial_value = _penalised_misfit(trial, problem, smoothing, distribution, errors)
            length /= 2
        if not trial_value <= value:
            # No step helps. Evaluate once more, to restore `distribution`.
            value = _penalised_misfit(coefficients, problem, smoothing, distribution, errors)
            return value, log_determinant
        coefficients[:] = trial
        if value - trial_value < 2e-3 * value + 1e-14:
            return trial_value, log_determinant
        value = trial_value
    return np.nan, np.nan


@kernel
def _bayesian(terms: np.ndarray, values: np.ndarray, basis: np.ndarray) -> tuple[np.ndarray, bool]:
    """The Bayesian estimate, with the smoothing that minimises Akaike's Bayesian criterion.

    The logarithm of the distribution is a short Fourier series in `basis`, since the smoothness
    prior suppresses higher terms.
    """
    size, count = basis.shape
    is_array = terms.shape[1] > count
    if is_array:  # the noise level is unknown, so project it out of the equations
        noise = terms[:, count].copy()
        noise_terms = np.empty(count + 1)
        linear_combination(noise, terms, noise_terms)
        projected_terms = np.full((values.size + 1, count), _SUM_WEIGHT)
        projected_values = np.full(values.size + 1, _SUM_WEIGHT)
        for j in range(values.size):
            factor = noise[j] / noise_terms[count]
            projected_values[j] = values[j] - factor * dot(noise, values, noise.size)
            for d in range(count):
                projected_terms[j, d] = terms[j, d] - factor * noise_terms[d]
        terms = projected_terms
        values = projected_values
    # The squared second derivative of harmonic n grows as n**4.
    roughness = ((np.arange(size) + 1) // 2) ** 4.0
    problem = (terms, values, basis, roughness)
    coefficients = np.zeros(size)
    distribution = np.empty(count)
    best = np.zeros(count)
    best_criterion = np.inf
    coefficients[0] = -np.log(count)
    for attempt in range(11):
        smoothing = 0.2**attempt
        value, log_determinant = _gauss_newton(coefficients, problem, smoothing, distribution)
        # An array has enough equations to estimate their error, but four moments are too few.
        misfit = (values.size - 2) * np.log(value) if is_array else value / _MOMENT_ERROR**2
        criterion = misfit - (size - 1) * np.log(smoothing) + log_determinant
        if criterion < best_criterion:
            best_criterion = criterion
            best[:] = distribution
        elif criterion > best_criterion + 6:
            break
    return best, best_criterion < np.inf and best.sum() > 0


@kernel
def solve_bdm(matrix: np.ndarray, responses: np.ndarray, dof: float, basis: np.ndarray) -> Solution:
    """The Bayesian directional method."""
    terms, values = linear_equations(matrix, responses, dof > 0)
    return _bayesian(terms, values, basis)
