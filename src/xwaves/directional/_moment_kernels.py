"""Distributions over direction in closed form, from directional moments."""

import numpy as np

from xwaves._jit import kernel, summing_kernel
from xwaves.directional._outcome import ADJUSTED, GOOD, NO_DIRECTIONS

# Bounds on the first reflection coefficient, which is a spread of 1.8 degrees, and on later ones.
_NARROWEST, _SHARPEST = 0.9995, 0.995


@kernel
def autoregress(moments: np.ndarray, filter_: np.ndarray) -> tuple[float, int]:
    """Levinson's recursion: fill `filter_` from complex `moments`; give its variance and a flag.

    Moments that no distribution has, as rounded ones can be, are moved in place to the nearest
    that one has, leaving those of lower order as they are.
    """
    variance, flag = 1.0, GOOD
    filter_[0] = 1
    for n in range(1, moments.size + 1):
        expected = 0j
        for j in range(1, n):
            expected -= filter_[j] * moments[n - 1 - j]
        reflection = (moments[n - 1] - expected) / variance
        square, limit = reflection.real**2 + reflection.imag**2, _NARROWEST if n == 1 else _SHARPEST
        if not square < np.inf or (n == 1 and square > 1.1):
            if n == 1:
                return np.nan, NO_DIRECTIONS
            reflection, square, flag = 0j, 0.0, ADJUSTED
        elif square > limit**2:
            reflection, square = reflection * limit / np.sqrt(square), limit**2
        kept = expected + reflection * variance
        if (kept - moments[n - 1]).real ** 2 + (kept - moments[n - 1]).imag ** 2 > 1e-4:
            flag = ADJUSTED
        moments[n - 1] = kept
        for j in range(1, n // 2 + 1):
            low, high = filter_[j], filter_[n - j]
            filter_[j] = low - reflection * high.conjugate()
            filter_[n - j] = high - reflection * low.conjugate()
        filter_[n] = -reflection
        variance *= 1 - square
    return variance, flag


@summing_kernel
def _series(terms: np.ndarray, waves: np.ndarray, out: np.ndarray) -> None:
    """A real Fourier series; `waves` holds cos, sin, cos 2, sin 2, ... (term, direction)."""
    for d in range(out.size):
        out[d] = terms[0].real
    for n in range(1, terms.size):
        a, b = 2 * terms[n].real, 2 * terms[n].imag
        for d in range(out.size):
            out[d] += a * waves[2 * n - 2, d] + b * waves[2 * n - 1, d]


@summing_kernel
def _invert(values: np.ndarray) -> tuple[float, float]:
    """Take reciprocals in place; give their sum, and that of their squares."""
    total = squares = 0.0
    for d in range(values.size):
        value = 1 / (values[d] if values[d] > 1e-15 else 1e-15)
        values[d] = value
        total += value
        squares += value * value
    return total, squares


@summing_kernel
def _gather(fine: np.ndarray, out: np.ndarray) -> None:
    """Share each fine direction between the two bins beside it, which keeps the mean direction."""
    ratio, carried = fine.size // out.size, 0.0
    for d in range(out.size):
        total = onward = 0.0
        for i in range(ratio):
            total += fine[d * ratio + i]
            onward += fine[d * ratio + i] * i
        out[d], carried = carried + total - onward / ratio, onward / ratio
    out[0] += carried


@summing_kernel
def _put(shares: np.ndarray, scale: float, out: np.ndarray) -> None:
    for d in range(out.size):
        out[d] = shares[d] * scale


@kernel
def _entropy(
    filter_: np.ndarray, variance: float, grids: tuple, terms: np.ndarray, spare: np.ndarray,
    shares: np.ndarray,
) -> float:  # fmt: skip
    """Fill `shares` from the coarsest grid that resolves the peaks, and give their sum; or NaN."""
    for n in range(terms.size):
        terms[n] = 0
        for j in range(terms.size - n):
            terms[n] += filter_[j + n] * filter_[j].conjugate()
    for level in range(len(grids)):
        size = grids[level].shape[1]
        values = spare[:size] if level else shares
        _series(terms, grids[level], values)
        total, squares = _invert(values)
        # The sum is known, so it tells whether a peak has fallen between the directions.
        if abs(total * variance / size - 1) < 2e-3 and squares < 0.17 * total**2:
            if level:
                _gather(values, shares)
            return total
    return np.nan


@kernel
def distribute(
    density: np.ndarray, moments: np.ndarray, weights: np.ndarray, grids: tuple, out: np.ndarray
) -> np.ndarray:
    """Fill `out` (band, direction) with each band's `density` per degree, and give its flag.

    With `weights` it is their Fourier series; without, Lygre and Krogstad's (1986) maximum entropy.
    `grids` holds the Fourier terms on the directions, and on ever finer ones for sharp peaks.
    """
    order, count = moments.shape[1], out.shape[1]
    flags = np.zeros(len(out), np.int8)
    own, filter_ = np.empty(order, np.complex128), np.empty(order + 1, np.complex128)
    terms, shares = np.empty(order + 1, np.complex128), np.empty(count)
    spare = np.empty(grids[-1].shape[1])
    for r in range(len(out)):
        for n in range(order):
            own[n] = moments[r, n]
        variance, flag = autoregress(own, filter_) if abs(density[r]) > 0 else (np.nan, GOOD)
        flags[r], total = flag, count
        if variance != variance:
            shares[:] = 1
        elif weights.size:
            terms[0] = 1
            for n in range(order):
                terms[n + 1] = weights[n] * own[n]
            _series(terms, grids[0], shares)
        else:
            total = _entropy(filter_, variance, grids, terms, spare, shares)
            while total != total:  # too sharp for the finest grid: widen it by a hair
                for n in range(order):
                    own[n] *= 0.999 ** (n + 1)
                total = _entropy(filter_, autoregress(own, filter_)[0], grids, terms, spare, shares)
        _put(shares, density[r] * count / (360 * total), out[r])
    return flags


@kernel
def realisable(moments: np.ndarray) -> np.ndarray:
    """Mend each row of `moments` in place as `autoregress` does, and give its flag."""
    flags, filter_ = np.empty(len(moments), np.int8), np.empty(moments.shape[1] + 1, np.complex128)
    for r in range(len(moments)):
        flags[r] = autoregress(moments[r], filter_)[1]
    return flags
