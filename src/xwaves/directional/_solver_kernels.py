"""Distributions over direction that are solved for, band by band.

Each takes normalised cross-spectra and the channels' `answers` (channel, direction), such that the
first is the sum of ``conj(answer) answer`` over the wanted shares.
"""

from collections.abc import Callable

import numpy as np

from xwaves.core._jit import inner_kernel, kernel, summing_kernel
from xwaves.directional._outcome import FELL_BACK, NO_DIRECTIONS

#: Shares of the variance, and whether they settled.
Solution = tuple[np.ndarray, bool]

# Added to the diagonal before inverting: for moments, and for the channels of an array.
_LOADING = (1e-5, 1e-3)
# Added before an array's errors are weighed, so that no combination of gauges counts as exact.
_MODEL_ERROR = 1e-2
# For the Bayesian method: the error of a moment, and the weight of an array's shares summing to 1.
_MOMENT_ERROR = 0.01
_TOTAL = 3.0


@summing_kernel
def _dot(a: np.ndarray, b: np.ndarray, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += a[i] * b[i]
    return total


@summing_kernel
def _combine(factors: np.ndarray, rows: np.ndarray, out: np.ndarray) -> None:
    out[:] = 0
    for j in range(rows.shape[0]):
        factor = factors[j]
        for d in range(out.size):
            out[d] += factor * rows[j, d]


@summing_kernel
def _solve(matrix: np.ndarray, vector: np.ndarray) -> float:
    """Solve by Cholesky's method in place, from the lower triangle. Give the log determinant."""
    size = vector.size
    logarithm = 0.0
    for i in range(size):
        for j in range(i + 1):
            total = matrix[i, j]
            for k in range(j):
                total -= matrix[i, k] * matrix[j, k]
            matrix[i, j] = total / matrix[j, j] if j < i else np.sqrt(total)
        logarithm += 2 * np.log(matrix[i, i])
        vector[i] = (vector[i] - _dot(matrix[i], vector, i)) / matrix[i, i]
    for i in range(size - 1, -1, -1):
        vector[i] /= matrix[i, i]
        for j in range(i):
            vector[j] -= matrix[i, j] * vector[i]
    return logarithm


@summing_kernel
def _whiten(matrix: np.ndarray, loading: float, values: np.ndarray) -> np.ndarray:
    """The columns of `values`, divided by the Cholesky factor of the loaded, conjugate `matrix`."""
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
def _reciprocal(values: np.ndarray) -> np.ndarray:
    """Shares in inverse proportion to `values`, in place."""
    total = 0.0
    for d in range(values.size):
        values[d] = 1 / values[d]
        total += values[d]
    for d in range(values.size):
        values[d] /= total
    return values


@summing_kernel
def _capon(matrix: np.ndarray, answers: np.ndarray, loading: float) -> np.ndarray:
    """Ochi (1998), eq. 7.69."""
    white = _whiten(matrix, loading, answers)
    shares = np.zeros(answers.shape[1])
    for row in white:
        for d in range(shares.size):
            shares[d] += row[d].real ** 2 + row[d].imag ** 2
    return _reciprocal(shares)


@summing_kernel
def _cross(answers: np.ndarray, shares: np.ndarray) -> np.ndarray:
    matrix = np.empty((len(answers), len(answers)), np.complex128)
    for i in range(len(answers)):
        for j in range(i + 1):
            total = 0j
            for d in range(shares.size):
                total += answers[i, d].conjugate() * answers[j, d] * shares[d]
            matrix[i, j] = total
            matrix[j, i] = total.conjugate()
    return matrix


@kernel
def _iterate(target: np.ndarray, answers: np.ndarray, loading: float) -> tuple[np.ndarray, bool]:
    """Shares whose own estimate is `target` (Pawka 1983; Ochi 1998, eq. 7.78).

    A step of 1 diverges on narrow seas, so each is halved until it helps.
    """
    shares = target
    step = 1.0
    error = target - _capon(_cross(answers, shares), answers, loading)
    first = misfit = (error**2).sum()
    for _ in range(100):
        if misfit < 1e-6 * (target**2).sum() or step < 0.02:
            break
        trial = np.maximum(shares + step * error, 0.0)
        trial /= trial.sum()
        other = target - _capon(_cross(answers, trial), answers, loading)
        if (other**2).sum() < misfit:
            shares = trial
            error = other
            misfit = (other**2).sum()
            step = min(1.0, 1.2 * step)
        else:
            step /= 2
    return shares, misfit < max(first / 4, 1e-3 * (target**2).sum())


@kernel
def _eigenvector(matrix: np.ndarray, answers: np.ndarray, loading: float) -> np.ndarray:
    """The estimate from all but the largest eigenvector (Marsden and Juszko 1987)."""
    values, vectors = np.linalg.eigh(matrix)
    shares = np.full(answers.shape[1], 1e-12)
    for k in range(len(values) - 1):
        for d in range(shares.size):
            total = 0j
            for i in range(len(values)):
                total += answers[i, d] * vectors[i, k]
            shares[d] += (total.real**2 + total.imag**2) / (max(values[k], 0) + loading)
    return _reciprocal(shares)


@kernel
def _equations(
    matrix: np.ndarray, answers: np.ndarray, array: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Real linear equations for the shares: their terms (equation, direction), and their values.

    An array's are whitened, so that their sampling errors are alike and independent. They have one
    more column, for noise that the gauges do not share. Moments end with the shares' sum.
    """
    size, count = answers.shape
    if not array:
        terms = np.ones((2 * size - 1, count))
        values = np.ones(2 * size - 1)
        for n in range(1, size):
            terms[2 * n - 2], terms[2 * n - 1] = answers[n].real, answers[n].imag
            values[2 * n - 2], values[2 * n - 1] = matrix[0, n].real, matrix[0, n].imag
        return terms, values
    white = _whiten(matrix, _MODEL_ERROR, answers)
    noise = _cross(_whiten(matrix, _MODEL_ERROR, np.eye(size) + 0j), np.ones(size))
    terms = np.empty((size**2, count + 1))
    values = np.empty(size**2)
    row = 0
    for i in range(size):
        for j in range(size):
            # The upper triangle gives real parts, and the lower imaginary ones.
            turn = 1.0 if i == j else np.sqrt(2) if i < j else np.sqrt(2) * 1j
            for d in range(count):
                terms[row, d] = (white[i, d].conjugate() * white[j, d] * turn).real
            terms[row, count] = (noise[i, j] * turn).real
            values[row] = (i == j) - _MODEL_ERROR * terms[row, count]
            row += 1
    return terms, values


@kernel
def _dual(
    factors: np.ndarray, terms: np.ndarray, values: np.ndarray, slack: float, shares: np.ndarray
) -> float:
    """What the multipliers of maximum entropy minimise. It fills `shares`."""
    _combine(factors, terms, shares)
    top = shares.max()
    total = 0.0
    for d in range(shares.size):
        shares[d] = np.exp(shares[d] - top) if shares[d] - top > -36 else 0.0
        total += shares[d]
    shares /= total
    size = factors.size
    return (
        top + np.log(total) - _dot(factors, values, size) + slack / 2 * _dot(factors, factors, size)
    )


@kernel
def _entropy(terms: np.ndarray, values: np.ndarray, slack: float) -> tuple[np.ndarray, bool]:
    """The shares of greatest entropy, by Newton's method (Ochi 1998, eqs. 7.85 and 7.94).

    `slack` lets the equations be missed by their errors, which keeps the multipliers finite.
    """
    size, count = terms.shape
    factors = np.zeros(size)
    step = np.empty(size)
    slope = np.empty(size)
    trial = np.empty(size)
    means = np.empty(size)
    matrix = np.empty((size, size))
    shares = np.empty(count)
    weighted = np.empty(count)
    value = _dual(factors, terms, values, slack, shares)
    for _ in range(200):
        for i in range(size):
            means[i] = _dot(terms[i], shares, count)
            step[i] = slope[i] = values[i] - means[i] - slack * factors[i]
            for d in range(count):
                weighted[d] = (terms[i, d] - means[i]) * shares[d]
            for j in range(i + 1):
                matrix[i, j] = _dot(weighted, terms[j], count) + slack * (i == j)
        _solve(matrix, step)
        gain = _dot(step, slope, size)
        length = 1.0
        if gain < 1e-9:
            return shares, True
        while True:
            for i in range(size):
                trial[i] = factors[i] + length * step[i]
            lower = _dual(trial, terms, values, slack, shares)
            if lower < value - 0.1 * length * gain:
                break
            length /= 2
            if not length > 1e-9:
                return shares, False
        value, factors, trial = lower, trial, factors
    return shares, False


@kernel
def _penalised(
    logs: np.ndarray, problem: tuple, stiffness: float, shares: np.ndarray, errors: np.ndarray
) -> float:
    """Ochi (1998), eq. 7.113. It fills `shares` and `errors`."""
    terms, values, waves, bends = problem
    _combine(logs, waves, shares)
    for d in range(shares.size):
        shares[d] = np.exp(min(shares[d], 5.0)) if shares[d] > -36 else 0.0
    total = 0.0
    for j in range(values.size):
        errors[j] = values[j] - _dot(terms[j], shares, shares.size)
        total += errors[j] ** 2
    for k in range(logs.size):
        total += stiffness * bends[k] * logs[k] ** 2
    return total


@kernel
def _smoothest(
    logs: np.ndarray, problem: tuple, stiffness: float, shares: np.ndarray
) -> tuple[float, float]:
    """Minimise `_penalised` in place, by Gauss and Newton. Give it, and the log determinant."""
    terms, values, waves, bends = problem
    size, count = waves.shape
    errors = np.empty(values.size)
    weighted = np.empty(count)
    trial = np.empty(size)
    step = np.empty(size)
    slopes = np.empty((size, values.size))
    matrix = np.empty((size, size))
    value = _penalised(logs, problem, stiffness, shares, errors)
    for _ in range(40):
        for j in range(values.size):
            for d in range(count):
                weighted[d] = terms[j, d] * shares[d]
            for k in range(size):
                slopes[k, j] = _dot(weighted, waves[k], count)
        for k in range(size):
            step[k] = _dot(slopes[k], errors, errors.size) - stiffness * bends[k] * logs[k]
            for j in range(k + 1):
                matrix[k, j] = _dot(slopes[k], slopes[j], errors.size)
            matrix[k, k] += stiffness * bends[k]
        determinant = _solve(matrix, step)
        length = 1.0
        lower = np.inf
        while length > 1e-4 and not lower <= value:
            for k in range(size):
                trial[k] = logs[k] + length * step[k]
            lower = _penalised(trial, problem, stiffness, shares, errors)
            length = length / 2
        if not lower <= value:
            return _penalised(logs, problem, stiffness, shares, errors), determinant
        logs[:] = trial
        if value - lower < 2e-3 * value + 1e-14:
            return lower, determinant
        value = lower
    return np.nan, np.nan


@kernel
def _bayesian(terms: np.ndarray, values: np.ndarray, waves: np.ndarray) -> tuple[np.ndarray, bool]:
    """Hashimoto and Kobune (1988): smooth log shares, as stiff as Akaike's criterion finds best.

    They are a Fourier series in `waves`, for the prior leaves nothing of its higher terms.
    """
    size, count = waves.shape
    array = terms.shape[1] > count
    if array:  # its noise can be anything, so no equation may see it
        noise = terms[:, count].copy()
        along = np.empty(count + 1)
        _combine(noise, terms, along)
        blind = np.full((values.size + 1, count), _TOTAL)
        seen = np.full(values.size + 1, _TOTAL)
        for j in range(values.size):
            seen[j] = values[j] - noise[j] / along[count] * _dot(noise, values, noise.size)
            for d in range(count):
                blind[j, d] = terms[j, d] - noise[j] / along[count] * along[d]
        terms = blind
        values = seen
    problem = (terms, values, waves, ((np.arange(size) + 1) // 2) ** 4.0)
    logs = np.zeros(size)
    shares = np.empty(count)
    best = np.zeros(count)
    least = np.inf
    logs[0] = -np.log(count)
    for attempt in range(11):
        stiffness = 0.2**attempt
        value, determinant = _smoothest(logs, problem, stiffness, shares)
        # Four moments are too few to tell their own error, as the equations of an array do.
        misfit = (values.size - 2) * np.log(value) if array else value / _MOMENT_ERROR**2
        criterion = misfit - (size - 1) * np.log(stiffness) + determinant
        if criterion < least:
            least = criterion
            best[:] = shares
        elif criterion > least + 6:
            break
    return best, least < np.inf and best.sum() > 0


@kernel
def _mlm(matrix: np.ndarray, answers: np.ndarray, dof: float, waves: np.ndarray) -> Solution:
    return _capon(matrix, answers, _LOADING[int(dof > 0)]), True


@kernel
def _imlm(matrix: np.ndarray, answers: np.ndarray, dof: float, waves: np.ndarray) -> Solution:
    return _iterate(_mlm(matrix, answers, dof, waves)[0], answers, _LOADING[int(dof > 0)])


@kernel
def _eigen(matrix: np.ndarray, answers: np.ndarray, dof: float, waves: np.ndarray) -> Solution:
    return _eigenvector(matrix, answers, _LOADING[int(dof > 0)]), True


@kernel
def _mep(matrix: np.ndarray, answers: np.ndarray, dof: float, waves: np.ndarray) -> Solution:
    terms, values = _equations(matrix, answers, dof > 0)
    size = values.size - (dof == 0)  # the shares sum to 1 as they are
    return _entropy(terms[:size], values[:size], 2 / dof if dof else 1e-6)


@kernel
def _bdm(matrix: np.ndarray, answers: np.ndarray, dof: float, waves: np.ndarray) -> Solution:
    terms, values = _equations(matrix, answers, dof > 0)
    return _bayesian(terms, values, waves)


def _for_each_band(solver: Callable[..., Solution]) -> Callable[..., np.ndarray]:
    """A loop around one solver, so that only the method in use is compiled."""

    def distribute(
        density: np.ndarray,
        matrices: np.ndarray,
        geometry: tuple,
        waves: np.ndarray,
        out: np.ndarray,
    ) -> np.ndarray:
        patterns, distances, wavenumbers, dof = geometry
        flags = np.zeros(len(out), np.int8)
        answers = patterns.copy()
        count = out.shape[1]
        shares = np.ones(count)
        for r, matrix in enumerate(matrices):
            if not abs(density[r]) > 0:
                shares[:] = 1
            elif not np.isfinite(abs(matrix.sum()) + wavenumbers[r] + dof[r]):
                shares[:] = 1
                flags[r] = NO_DIRECTIONS
            else:
                for c in range(len(distances)):
                    for d in range(count):
                        answers[c, d] = patterns[c, d] * np.exp(
                            -1j * wavenumbers[r] * distances[c, d]
                        )
                shares, settled = solver(matrix, answers, dof[r], waves)
                if not (settled and shares[:count].sum() > 1e-6):
                    shares = _mlm(matrix, answers, dof[r], waves)[0]
                    flags[r] = FELL_BACK
            scale = density[r] * count / (360 * shares[:count].sum())
            for d in range(count):
                out[r, d] = shares[d] * scale
        return flags

    return inner_kernel(distribute, f"each_band{solver.__name__}")


_EACH_MLM, _EACH_IMLM, _EACH_EIGEN = map(_for_each_band, (_mlm, _imlm, _eigen))
_EACH_MEP, _EACH_BDM = map(_for_each_band, (_mep, _bdm))


# Each takes `density` (band), `matrices`, `geometry`, Fourier terms and `out` (band, direction).
# It fills `out` with the density per degree, and gives each band's flag. `geometry` is the
# channels' patterns, their distances along each direction of travel, and each band's wave number
# and degrees of freedom. For moments there are no distances, and the last two are 0.


@kernel
def mlm(arguments: tuple) -> np.ndarray:
    """Extended maximum likelihood."""
    return _EACH_MLM(*arguments)


@kernel
def imlm(arguments: tuple) -> np.ndarray:
    """Iterated maximum likelihood."""
    return _EACH_IMLM(*arguments)


@kernel
def eigenvector(arguments: tuple) -> np.ndarray:
    """The eigenvector method."""
    return _EACH_EIGEN(*arguments)


@kernel
def mep(arguments: tuple) -> np.ndarray:
    """The maximum entropy principle."""
    return _EACH_MEP(*arguments)


@kernel
def bdm(arguments: tuple) -> np.ndarray:
    """The Bayesian method."""
    return _EACH_BDM(*arguments)
