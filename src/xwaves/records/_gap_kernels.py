"""Kernels that predict the missing samples of a record from the rest of it.

The record is modelled as an autoregressive process, and each missing sample gets its conditional
mean (Janssen et al. 1986). Unlike zeros or a spline, that adds no variance at any frequency, which
matters where a sensor's gain is large.
"""

import numpy as np

from xwaves.core._jit import kernel, summing_kernel

_MAX_ORDER = 48
# The fit allows for white noise of this fraction of the variance, which keeps it well conditioned.
_NOISE_FRACTION = 1e-8
_MIN_TERMS_PER_ORDER = 10


@summing_kernel
def _burg(x: np.ndarray) -> tuple[np.ndarray, float]:
    """Fit a prediction-error filter and its variance to unbroken stretches (Burg's method)."""
    forward = x.copy()
    backward = x.copy()
    variance = np.nanmean(x * x)
    noise = _NOISE_FRACTION * variance
    coefficients = np.zeros(_MAX_ORDER + 1)
    coefficients[0] = 1
    for order in range(1, _MAX_ORDER + 1):
        cross = squares = count = 0.0
        for i in range(order, x.size):
            product = forward[i] * backward[i - order]
            if product == product:
                cross += product
                squares += forward[i] ** 2 + backward[i - order] ** 2
                count += 1
        if count < _MIN_TERMS_PER_ORDER * order or not variance > 0:
            return coefficients[:order], variance
        current = coefficients[: order + 1]
        cross += count * noise * np.sum(current * current[::-1])
        squares += 2 * count * noise * np.sum(current * current)
        reflection = -2 * cross / squares
        for i in range(order, x.size):
            previous = forward[i]
            forward[i] += reflection * backward[i - order]
            backward[i - order] += reflection * previous
        current[:] = current + reflection * current[::-1]
        variance *= 1 - reflection**2
    return coefficients, variance


@kernel
def _precision(sums: np.ndarray, size: int, i: int, j: int) -> float:
    """Return an element of the inverse covariance matrix, for an error variance of 1."""
    order = len(sums) - 1
    lag = abs(i - j)
    if lag > order:
        return 0.0
    return sums[lag, min(i, j, size - 1 - max(i, j), order - lag)]


@kernel
def _factorise(band: np.ndarray) -> None:
    """Factorise a symmetric band matrix (row, offset from the diagonal) as L D L', in place."""
    rows, width = band.shape
    for i in range(rows):
        for j in range(1, min(width, rows - i)):
            if band[i, j] != 0:
                ratio = band[i, j] / band[i, 0]
                for k in range(j, width):
                    band[i + j, k - j] -= ratio * band[i, k]
                band[i, j] = ratio


@kernel
def _solve(band: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Solve a factorised system in place, and return the diagonal of its inverse.

    The diagonal is computed by Takahashi's method.
    """
    rows, width = band.shape
    for i in range(rows):
        for j in range(1, min(width, rows - i)):
            values[i + j] -= band[i, j] * values[i]
    inverse = np.zeros(band.shape)
    for i in range(rows - 1, -1, -1):
        extent = min(width, rows - i)
        values[i] /= band[i, 0]
        inverse[i, 0] = 1 / band[i, 0]
        for j in range(1, extent):
            values[i] -= band[i, j] * values[i + j]
            for k in range(1, extent):
                inverse[i, j] -= band[i, k] * inverse[i + min(j, k), abs(j - k)]
            inverse[i, 0] -= band[i, j] * inverse[i, j]
    return inverse[:, 0]


@kernel
def predict(x: np.ndarray, error_variance: np.ndarray) -> None:
    """Fill the gaps of a detrended record in place, and store each prediction's error variance."""
    missing = np.flatnonzero(np.isnan(x))
    coefficients, variance = _burg(x)
    order = coefficients.size - 1
    sums = np.zeros((order + 1, order + 1))
    for lag in range(order + 1):
        sums[lag, : order + 1 - lag] = np.cumsum(
            coefficients[: order + 1 - lag] * coefficients[lag:]
        )
    band = np.zeros((missing.size, order + 1))
    values = np.zeros(missing.size)
    for row in range(missing.size):
        i = int(missing[row])
        for j in range(max(0, i - order), min(x.size, i + order + 1)):
            if x[j] == x[j]:
                values[row] -= _precision(sums, x.size, i, j) * x[j]
        for offset in range(min(order + 1, missing.size - row)):
            band[row, offset] = _precision(sums, x.size, i, missing[row + offset])
    _factorise(band)
    errors = _solve(band, values)
    x[missing] = values
    error_variance[missing] = variance * errors
