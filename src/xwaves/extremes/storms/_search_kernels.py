"""Loops that find the storms of a series, without a threshold."""

import math

import numpy as np

from xwaves.core._jit import kernel
from xwaves.extremes.samples._spike_rule import FAR_RATIO, NEAR, NEAR_RATIO, REACH
from xwaves.extremes.storms._fields import (
    CELL,
    END,
    ENERGY,
    EQUIVALENT_DURATION,
    N_FIELDS,
    PEAK,
    PEAK_TIME,
    SPIKE,
    START,
    STEP,
)

# A storm lasts until the sea has fallen to this fraction of its peak.
_END_FRACTION = 0.5
# The logarithm of the number of waves that the largest of a storm is drawn from. A wave height
# depends on it only through the logarithm of the equivalent duration.
_LOG_WAVES = 8.0


@kernel
def _end_of_storm(
    values: np.ndarray, seconds: np.ndarray, peak: int, way: int, separation: float
) -> int:  # fmt: skip
    """The first sample at half the peak or lower, or else the lowest within `separation`."""
    lowest = peak
    t = peak + way
    while 0 <= t < values.size and abs(seconds[t] - seconds[peak]) <= separation:
        if values[t] <= values[lowest]:
            lowest = t
            if values[t] <= _END_FRACTION * values[peak]:
                break
        t += way
    return lowest


@kernel
def _is_spike(values: np.ndarray, seconds: np.ndarray, peak: int, start: int, end: int) -> bool:
    """Whether a peak towers over its neighbours, by more than a sea can rise and fall."""
    has_neighbour = False
    for way, last in ((-1, start), (1, end)):
        for t in range(peak + way, last + way, way):
            gap = abs(seconds[t] - seconds[peak])
            if gap > REACH:
                break
            if values[t] == values[t]:
                if values[peak] <= (NEAR_RATIO if gap <= NEAR else FAR_RATIO) * values[t]:
                    return False
                has_neighbour = True
                break
    return has_neighbour


@kernel
def _describe(
    values: np.ndarray, seconds: np.ndarray, peak: int, separation: float, storm: np.ndarray
) -> None:  # fmt: skip
    """Fill in the fields of the storm that has its `peak` at this time step.

    Its integrals follow the trapezoidal rule, across any gaps. The equivalent duration is the time
    at the peak's height in which as many very high waves come as in the whole storm, for Rayleigh
    heights (Tromans and Vanderschuren 1995).
    """
    top = np.float64(values[peak])
    start = _end_of_storm(values, seconds, peak, -1, separation)
    end = _end_of_storm(values, seconds, peak, 1, separation)
    energy = equivalent = last_square = last_share = 0.0
    last = start
    for t in range(start, end + 1):
        if values[t] == values[t]:
            square = np.float64(values[t]) ** 2
            share = math.exp(_LOG_WAVES * (1 - top * top / square))
            half_gap = (seconds[t] - seconds[last]) / 2
            energy += half_gap * (square + last_square)
            equivalent += half_gap * (share + last_share)
            last = t
            last_square = square
            last_share = share
    storm[STEP] = peak
    storm[PEAK] = top
    storm[PEAK_TIME] = seconds[peak]
    storm[START] = seconds[start]
    storm[END] = seconds[end]
    storm[ENERGY] = energy
    storm[EQUIVALENT_DURATION] = equivalent
    storm[SPIKE] = _is_spike(values, seconds, peak, start, end)


@kernel
def find_storms(
    values: np.ndarray, seconds: np.ndarray, first: int, stop: int, separation: float
) -> np.ndarray:  # fmt: skip
    """The storms (storm, field) of `values` (cell, time) that peak from step `first` to `stop`.

    A peak is a positive value that is the highest within `separation` on either side. Of equal
    values, the earliest counts.
    """
    room = min(stop - first, int((seconds[stop - 1] - seconds[first]) / separation) + 1)
    storms = np.empty((len(values) * room, N_FIELDS))
    n = 0
    for cell in range(len(values)):
        row = values[cell]
        t = first
        while t < stop:
            if not row[t] > 0:
                t += 1
                continue
            later = t + 1
            while later < row.size and seconds[later] - seconds[t] <= separation:
                if row[later] > row[t]:
                    break
                later += 1
            is_peak = later == row.size or seconds[later] - seconds[t] > separation
            earlier = t - 1
            while is_peak and earlier >= 0 and seconds[t] - seconds[earlier] <= separation:
                is_peak = not row[earlier] >= row[t]
                earlier -= 1
            if is_peak:
                storms[n, CELL] = cell
                _describe(row, seconds, t, separation, storms[n])
                n += 1
            t = later  # those between are no higher, and lie within the separation
    return storms[:n]
