"""The linear algebra that the directional solvers share.

A solver takes a normalised cross-spectral `matrix` and the channels' `responses` (channel,
direction). The matrix is the sum over directions of ``conj(response) * response``, weighted by
the directional distribution that is sought.
"""

import numpy as np

from xwaves.core._jit import kernel, summing_kernel

#: The fraction of the variance in each direction, and whether the solver converged.
Solution = tuple[np.ndarray, bool]

# Added to the diagonal before whitening, so that no combination of gauges counts as exact.
_MODEL_ERROR = 1e-2


@summing_kernel
def dot(a: np.ndarray, b: np.ndarray, count: int) -> float:
    """The dot product of the first `count` elements."""
    total = 0.0
    for i in range(count):
        total += a[i] * b[i]
    return total


@summing_kernel
def linear_combination(factors: np.ndarray, rows: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with the sum of the `rows`, each times its factor."""
    out[:] = 0
    for j in range(rows.shape[0]):
        factor = factors[j]
        for d in range(out.size):
            out[d] += factor * rows[j, d]


@summing_kernel
def whiten(matrix: np.ndarray, loading: float, values: np.ndarray) -> np.ndarray:
    """Solve ``L @ out = values``, where L is the Cholesky factor of the conjugate of `matrix`.

    `loading` is added to the diagonal first.
    """
    size = len(matrix)
    lower = np.zeros((size, size), np.complex128)
    out = values.copy()
    for i in range(size):
        for j in range(i + 1):
            total = matrix[j, i] + loading * (i == j)
            for k in range(j):
                total -= lower[i, k] * lower[j, k].conjugate()
            lower[i, j] = total / lower[j, j].real if j < i else np.sqrt(total.real)
        inverse = 1 / lower[i, i].real
        for d in range(out.shape[1]):
            total = out[i, d]
            for j in range(i):
                total -= lower[i, j] * out[j, d]
            out[i, d] = total * inverse
    return out


@summing_kernel
def cross_spectra(responses: np.ndarray, distribution: np.ndarray) -> np.ndarray:
    """The cross-spectral matrix that a directional distribution implies."""
    matrix = np.empty((len(responses), len(responses)), np.complex128)
    for i in range(len(responses)):
        for j in range(i + 1):
            total = 0j
            for d in range(distribution.size):
                total += responses[i, d].conjugate() * responses[j, d] * distribution[d]
            matrix[i, j] = total
            matrix[j, i] = total.conjugate()
    return matrix


@kernel
def linear_equations(
    matrix: np.ndarray, responses: np.ndarray, is_array: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Real linear equations for the distribution: their terms (equation, direction) and values.

    For an array they are whitened, so that their sampling errors are equal and independent, and
    they have one more column for noise that is uncorrelated between gauges. For moments, the last
    equation is that the distribution sums to 1.
    """
    size, count = responses.shape
    if not is_array:
        terms = np.ones((2 * size - 1, count))
        values = np.ones(2 * size - 1)
        for n in range(1, size):
            terms[2 * n - 2] = responses[n].real
            terms[2 * n - 1] = responses[n].imag
            values[2 * n - 2] = matrix[0, n].real
            values[2 * n - 1] = matrix[0, n].imag
        return terms, values
    whitened = whiten(matrix, _MODEL_ERROR, responses)
    noise = cross_spectra(whiten(matrix, _MODEL_ERROR, np.eye(size) + 0j), np.ones(size))
    terms = np.empty((size**2, count + 1))
    values = np.empty(size**2)
    row = 0
    for i in range(size):
        for j in range(size):
            # The upper triangle gives real parts, and the lower imaginary ones.
            factor = 1.0 if i == j else np.sqrt(2) if i < j else np.sqrt(2) * 1j
            for d in range(count):
                terms[row, d] = (whitened[i, d].conjugate() * whitened[j, d] * factor).real
            terms[row, count] = (noise[i, j] * factor).real
            values[row] = (i == j) - _MODEL_ERROR * terms[row, count]
            row += 1
    return terms, values
