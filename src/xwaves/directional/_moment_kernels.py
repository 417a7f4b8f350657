"""Directional distributions that have a closed form in the directional moments."""

import numpy as np

from xwaves.core._jit import kernel, summing_kernel
from xwaves.directional._status import ADJUSTED, GOOD, NO_DIRECTIONS

# The bound on the first reflection coefficient, which corresponds to a spread of 1.8 degrees.
_MAX_FIRST_REFLECTION = 0.9995
# The bound on the later ones.
_MAX_REFLECTION = 0.995


@kernel
def _levinson(moments: np.ndarray, coefficients: np.ndarray) -> tuple[float, int]:
    """Fill the autoregressive `coefficients` from complex `moments`, by Levinson's recursion.

    Moments that belong to no distribution, as can happen when they are rounded, are replaced in
    place by the nearest that do, without changing those of lower order. Return the prediction error
    variance and a status flag.
    """
    variance = 1.0
    flag = GOOD
    coefficients[0] = 1
    for n in range(1, moments.size + 1):
        predicted = 0j
        for j in range(1, n):
            predicted -= coefficients[j] * moments[n - 1 - j]
        reflection = (moments[n - 1] - predicted) / variance
        square = reflection.real**2 + reflection.imag**2
        limit = _MAX_FIRST_REFLECTION if n == 1 else _MAX_REFLECTION
        if not square < np.inf or (n == 1 and square > 1.1):
            if n == 1:
                return np.nan, NO_DIRECTIONS
            reflection = 0j
            square = 0.0
            flag = ADJUSTED
        elif square > limit**2:
            reflection = reflection * limit / np.sqrt(square)
            square = limit**2
        adjusted = predicted + reflection * variance
        if (adjusted - moments[n - 1]).real ** 2 + (adjusted - moments[n - 1]).imag ** 2 > 1e-4:
            flag = ADJUSTED
        moments[n - 1] = adjusted
        for j in range(1, n // 2 + 1):
            low = coefficients[j]
            high = coefficients[n - j]
            coefficients[j] = low - reflection * high.conjugate()
            coefficients[n - j] = high - reflection * low.conjugate()
        coefficients[n] = -reflection
        variance *= 1 - square
    return variance, flag


@summing_kernel
def _fourier_series(terms: np.ndarray, basis: np.ndarray, out: np.ndarray) -> None:
    """Evaluate a real Fourier series, whose `basis` is cos θ, sin θ, cos 2θ, and so on."""
    for d in range(out.size):
        out[d] = terms[0].real
    for n in range(1, terms.size):
        a = 2 * terms[n].real
        b = 2 * terms[n].imag
        for d in range(out.size):
            out[d] += a * basis[2 * n - 2, d] + b * basis[2 * n - 1, d]


@summing_kernel
def _maximum_entropy(
    coefficients: np.ndarray, variance: float, first: complex, basis: np.ndarray,
    shifts: np.ndarray, terms: np.ndarray, work: np.ndarray,
) -> float:  # fmt: skip
    """Fill ``work[0]`` with the unnormalised distribution and return its sum.

    A narrow peak may fall between two directions. The grid is therefore shifted by half a step,
    then by quarters and so on, until the sum and the `first` moment reach their known values. Each
    value is divided between the two adjacent directions, which conserves the mean direction. The
    result is NaN if the peak is too sharp even for the finest shifts.
    """
    count = basis.shape[1]
    for n in range(coefficients.size):
        terms[n] = 0
        for j in range(coefficients.size - n):
            terms[n] += coefficients[j + n] * coefficients[j].conjugate()
    for d in range(count):
        work[0, d] = work[1, d] = work[2, d] = 0
    total = 0.0
    moment = 0j
    for step in range(len(shifts)):
        fraction = shifts[step, 0].real
        phase = shifts[step, 1]
        first_term = 2 * terms[1] * phase.conjugate()
        second_term = 2 * terms[2] * shifts[step, 2].conjugate()
        for n in range(3, coefficients.size):  # only a cloverleaf buoy has these
            term = 2 * terms[n] * shifts[step, n].conjugate()
            for d in range(count):
                harmonic = term.real * basis[2 * n - 2, d] + term.imag * basis[2 * n - 1, d]
                work[2, d] = harmonic + work[2, d] * (n > 3)
        mean = terms[0].real
        north = 0.0
        east = 0.0
        for d in range(count):
            value = (
                mean + work[2, d] + first_term.real * basis[0, d] + first_term.imag * basis[1, d]
            )
            value += second_term.real * basis[2, d] + second_term.imag * basis[3, d]
            value = 1 / (value if value > 1e-15 else 1e-15)
            total += value
            north += value * basis[0, d]
            east += value * basis[1, d]
            work[0, d] += value * (1 - fraction)
            work[1, d] += value * fraction
        moment += complex(north, east) * phase
        error = moment - first * total
        if (
            step & (step + 1) == 0
            and abs(total * variance / (count * (step + 1)) - 1) < 5e-3
            and error.real**2 + error.imag**2 < (1e-3 * total) ** 2
        ):
            if step:
                work[0, 0] += work[1, count - 1]
                for d in range(1, count):
                    work[0, d] += work[1, d - 1]
            return total
    return np.nan


@kernel
def distribute(
    density: np.ndarray, moments: np.ndarray, weights: np.ndarray, grid: tuple, out: np.ndarray
) -> np.ndarray:
    """Fill `out` (band, direction) with each band's `density` per degree, and return its flag.

    With `weights` the distribution is the weighted Fourier series. If they are empty, it is the
    maximum-entropy estimate of Lygre and Krogstad (1986). `grid` is the result of
    `_estimators._shifted_grids`.
    """
    basis, shifts = grid
    order = moments.shape[1]
    count = out.shape[1]
    flags = np.zeros(len(out), np.int8)
    band_moments = np.empty(order, np.complex128)
    coefficients = np.empty(order + 1, np.complex128)
    terms = np.zeros(max(order, 2) + 1, np.complex128)
    work = np.empty((3, count))
    distribution = work[0]
    for r in range(len(out)):
        for n in range(order):
            band_moments[n] = moments[r, n]
        variance, flag = (
            _levinson(band_moments, coefficients) if abs(density[r]) > 0 else (np.nan, GOOD)
        )
        flags[r] = flag
        total = count
        if variance != variance:
            distribution[:] = 1
        elif weights.size:
            terms[0] = 1
            for n in range(order):
                terms[n + 1] = weights[n] * band_moments[n]
            _fourier_series(terms, basis, distribution)
        else:
            total = _maximum_entropy(
                coefficients, variance, band_moments[0], basis, shifts, terms, work
            )
            while total != total:  # too sharp: broaden it slightly
                for n in range(order):
                    band_moments[n] *= 0.999 ** (n + 1)
                variance = _levinson(band_moments, coefficients)[0]
                total = _maximum_entropy(
                    coefficients, variance, band_moments[0], basis, shifts, terms, work
                )
        scale = density[r] * count / (360 * total)
        for d in range(count):
            out[r, d] = distribution[d] * scale
    return flags


@kernel
def make_realisable(moments: np.ndarray) -> np.ndarray:
    """Adjust each row of `moments` in place as `_levinson` does, and return its flag."""
    flags = np.empty(len(moments), np.int8)
    coefficients = np.empty(moments.shape[1] + 1, np.complex128)
    for r in range(len(moments)):
        flags[r] = _levinson(moments[r], coefficients)[1]
    return flags
