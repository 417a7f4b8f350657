"""Distributions over direction in closed form, from directional moments."""

import numpy as np

from xwaves.core._jit import kernel, summing_kernel
from xwaves.directional._outcome import ADJUSTED, GOOD, NO_DIRECTIONS

# Bounds on the first reflection coefficient, which is a spread of 1.8 degrees, and on later ones.
_NARROWEST = 0.9995
_SHARPEST = 0.995


@kernel
def autoregress(moments: np.ndarray, filter_: np.ndarray) -> tuple[float, int]:
    """Levinson's recursion: fill `filter_` from complex `moments`; give its variance and a flag.

    Moments that no distribution has, as rounded ones can be, are moved in place to the nearest
    that one has, leaving those of lower order as they are.
    """
    variance = 1.0
    flag = GOOD
    filter_[0] = 1
    for n in range(1, moments.size + 1):
        expected = 0j
        for j in range(1, n):
            expected -= filter_[j] * moments[n - 1 - j]
        reflection = (moments[n - 1] - expected) / variance
        square = reflection.real**2 + reflection.imag**2
        limit = _NARROWEST if n == 1 else _SHARPEST
        if not square < np.inf or (n == 1 and square > 1.1):
            if n == 1:
                return np.nan, NO_DIRECTIONS
            reflection = 0j
            square = 0.0
            flag = ADJUSTED
        elif square > limit**2:
            reflection = reflection * limit / np.sqrt(square)
            square = limit**2
        kept = expected + reflection * variance
        if (kept - moments[n - 1]).real ** 2 + (kept - moments[n - 1]).imag ** 2 > 1e-4:
            flag = ADJUSTED
        moments[n - 1] = kept
        for j in range(1, n // 2 + 1):
            low = filter_[j]
            high = filter_[n - j]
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
        a = 2 * terms[n].real
        b = 2 * terms[n].imag
        for d in range(out.size):
            out[d] += a * waves[2 * n - 2, d] + b * waves[2 * n - 1, d]


@summing_kernel
def _entropy(
    filter_: np.ndarray, variance: float, first: complex, waves: np.ndarray, turns: np.ndarray,
    terms: np.ndarray, work: np.ndarray,
) -> float:  # fmt: skip
    """Fill ``work[0]`` with shares of the variance, and give their sum; or NaN if too sharp.

    A peak may fall between two directions. So the grid is turned, by halves of a step, then by
    quarters and so on, until the sum and the `first` moment are what they are known to be. Each
    value is shared between the two directions beside it, which keeps the mean direction.
    """
    count = waves.shape[1]
    for n in range(filter_.size):
        terms[n] = 0
        for j in range(filter_.size - n):
            terms[n] += filter_[j + n] * filter_[j].conjugate()
    for d in range(count):
        work[0, d] = work[1, d] = work[2, d] = 0
    total = 0.0
    moment = 0j
    for step in range(len(turns)):
        onward = turns[step, 0].real
        turn = turns[step, 1]
        one = 2 * terms[1] * turn.conjugate()
        two = 2 * terms[2] * turns[step, 2].conjugate()
        for n in range(3, filter_.size):  # only a cloverleaf buoy has these
            term = 2 * terms[n] * turns[step, n].conjugate()
            for d in range(count):
                part = term.real * waves[2 * n - 2, d] + term.imag * waves[2 * n - 1, d]
                work[2, d] = part + work[2, d] * (n > 3)
        mean = terms[0].real
        north = 0.0
        east = 0.0
        for d in range(count):
            value = mean + work[2, d] + one.real * waves[0, d] + one.imag * waves[1, d]
            value += two.real * waves[2, d] + two.imag * waves[3, d]
            value = 1 / (value if value > 1e-15 else 1e-15)
            total += value
            north += value * waves[0, d]
            east += value * waves[1, d]
            work[0, d] += value * (1 - onward)
            work[1, d] += value * onward
        moment += complex(north, east) * turn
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
    """Fill `out` (band, direction) with each band's `density` per degree, and give its flag.

    With `weights` it is their Fourier series; without, Lygre and Krogstad's (1986) maximum entropy.
    `grid` is the directions' Fourier terms, and for each turn of them its part of a step and its
    phases by order.
    """
    (waves, turns) = grid
    order = moments.shape[1]
    count = out.shape[1]
    flags = np.zeros(len(out), np.int8)
    own = np.empty(order, np.complex128)
    filter_ = np.empty(order + 1, np.complex128)
    terms = np.zeros(max(order, 2) + 1, np.complex128)
    work = np.empty((3, count))
    shares = work[0]
    for r in range(len(out)):
        for n in range(order):
            own[n] = moments[r, n]
        variance, flag = autoregress(own, filter_) if abs(density[r]) > 0 else (np.nan, GOOD)
        flags[r] = flag
        total = count
        if variance != variance:
            shares[:] = 1
        elif weights.size:
            terms[0] = 1
            for n in range(order):
                terms[n + 1] = weights[n] * own[n]
            _series(terms, waves, shares)
        else:
            total = _entropy(filter_, variance, own[0], waves, turns, terms, work)
            while total != total:  # widen it by a hair
                for n in range(order):
                    own[n] *= 0.999 ** (n + 1)
                variance = autoregress(own, filter_)[0]
                total = _entropy(filter_, variance, own[0], waves, turns, terms, work)
        scale = density[r] * count / (360 * total)
        for d in range(count):
            out[r, d] = shares[d] * scale
    return flags


@kernel
def realisable(moments: np.ndarray) -> np.ndarray:
    """Mend each row of `moments` in place as `autoregress` does, and give its flag."""
    flags = np.empty(len(moments), np.int8)
    filter_ = np.empty(moments.shape[1] + 1, np.complex128)
    for r in range(len(moments)):
        flags[r] = autoregress(moments[r], filter_)[1]
    return flags
