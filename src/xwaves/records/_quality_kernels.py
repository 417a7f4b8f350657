"""Kernels that test records and fill their short gaps."""

import numpy as np

from xwaves.core._jit import kernel
from xwaves.core._physics import GRAVITY
from xwaves.records._kernels import nth_largest
from xwaves.records._quality_flags import ACCELERATION_TEST, FLAT_TEST, RANGE_TEST, SPIKE_TEST, Flag

GOOD = int(Flag.GOOD)
NOT_EVALUATED = int(Flag.NOT_EVALUATED)
SUSPECT = int(Flag.SUSPECT)
BAD = int(Flag.BAD)
MISSING = int(Flag.MISSING)

_MAX_SPIKE_WIDTH = 3


@kernel
def _median_and_std(values: np.ndarray) -> tuple[float, float]:
    """Return the median and a robust standard deviation.

    For a normal distribution, the upper quartile of the distances from the median is 1.1503
    standard deviations.
    """
    present = values[np.isfinite(values)]
    if not present.size:
        return np.nan, np.nan
    median = nth_largest(present, present.size // 2)
    return median, nth_largest(np.abs(present - median), present.size // 4) / 1.1503


@kernel
def _cubic(x: np.ndarray, first: int, stop: int, reach: int, i: int) -> float:
    """Evaluate at `i` the cubic through the samples beside a gap and those `reach` further out."""
    a = first - 1
    b = stop
    line = x[a] + (x[b] - x[a]) * (i - a) / (b - a)
    if a - reach < 0 or b + reach >= x.size or np.isnan(x[a - reach] + x[b + reach]):
        return line
    slope = (x[b] - x[a]) / (b - a)
    span = b - a + reach
    before = (slope - (x[a] - x[a - reach]) / reach) / span
    after = ((x[b + reach] - x[b]) / reach - slope) / span
    return line + (i - a) * (i - b) * (before + (after - before) * (i - a + reach) / (span + reach))


@kernel
def interpolate_gaps(x: np.ndarray, max_gap: int) -> None:
    """Fill, in place, the gaps of up to `max_gap` samples that have data on both sides."""
    first = -1
    for stop in range(1, x.size):
        if np.isnan(x[stop]) and not np.isnan(x[stop - 1]):
            first = stop
        elif first > 0 and not np.isnan(x[stop]):
            if stop - first <= max_gap:
                # Reaching further for a longer gap keeps noise from dominating the slopes.
                reach = max(1, (stop - first) // 3)
                for i in range(first, stop):
                    x[i] = _cubic(x, first, stop, reach, i)
            first = -1


@kernel
def _flat_line_test(x: np.ndarray, samples: int, flags: np.ndarray) -> None:
    """Remove runs of at least `samples` equal values. Runs of half that length are suspect."""
    first = 0
    for stop in range(1, x.size + 1):
        if stop == x.size or x[stop] != x[first]:
            if 2 * (stop - first) >= samples:
                flags[first:stop] = BAD if stop - first >= samples else SUSPECT
            first = stop
    x[flags == BAD] = np.nan


@kernel
def _spike_pass(x: np.ndarray, width: int, thresholds: tuple, flags: np.ndarray) -> bool:
    """Replace runs of `width` samples that stand out from the curve through their neighbours."""
    n_std, min_size, min_curvature, median = thresholds
    # The smallest departure of each run from the curve, or 0 if it lies on both sides.
    residual = np.full(x.size, np.nan)
    for first in range(2, x.size - width - 1):
        minimum = np.inf
        maximum = -np.inf
        for i in range(first, first + width):
            departure = x[i] - _cubic(x, first, first + width, 1, i)
            minimum = np.minimum(minimum, departure)
            maximum = np.maximum(maximum, departure)
        if minimum > 0:
            residual[first] = minimum
        elif maximum < 0:
            residual[first] = maximum
        else:
            residual[first] = 0 * minimum  # NaN stays NaN
    threshold = max(n_std * _median_and_std(residual)[1], min_size)
    found = False
    for first in range(2, x.size - width - 1):
        size = abs(residual[first])
        stop = first + width
        if not size > threshold or (np.abs(residual[first - 2 : first + 3]) > size).any():
            continue
        # A real crest, however sharp, has high neighbours: they account for most of its height.
        neighbour_height = max(abs(x[first - 1] - median), abs(x[stop] - median))
        if not size > (0.5 if width == 1 else 1.0) * neighbour_height:
            continue
        # The edges of a wider spike bend so sharply that its neighbours can look like spikes.
        entry_curvature = np.sign(residual[first]) * (x[first] - 2 * x[first - 1] + x[first - 2])
        exit_curvature = np.sign(residual[first]) * (x[stop - 1] - 2 * x[stop] + x[stop + 1])
        if min(entry_curvature, exit_curvature) > max(
            size / 2, min_curvature if width > 1 else 0.0
        ):
            for i in range(first, stop):
                x[i] = _cubic(x, first, stop, 1, i)
                flags[i] = BAD
                found = True
    return found


@kernel
def _spike_test(x: np.ndarray, n_std: float, min_curvature: float, flags: np.ndarray) -> None:
    """Remove spikes of every width, in up to three passes, since one spike can hide another."""
    median, std = _median_and_std(x)
    thresholds = (n_std, std / 2, min_curvature, median)
    for _ in range(3):
        found = False
        for width in range(1, _MAX_SPIKE_WIDTH + 1):
            found |= _spike_pass(x, width, thresholds, flags)
        if not found:
            break
    x[flags == BAD] = np.nan


@kernel
def _range_test(x: np.ndarray, limit: float, min_limit: float, flags: np.ndarray) -> None:
    """Remove the crests and troughs that reach further than `limit` from the median."""
    median, std = _median_and_std(x)
    limit = limit if limit == limit else max(12 * std, min_limit)
    first = 0
    peak = 0.0
    for stop in range(x.size + 1):
        if stop == x.size or not (x[stop] - median) * (x[first] - median) > 0:
            if peak > limit:  # the whole crest or trough is removed, not only its tip
                flags[first:stop] = BAD
            first = stop
            peak = 0.0
        if stop < x.size and x[stop] == x[stop]:
            peak = max(peak, abs(x[stop] - median))
            flags[stop] = SUSPECT if abs(x[stop] - median) > 5 * std else GOOD
    x[flags == BAD] = np.nan


@kernel
def _acceleration_test(x: np.ndarray, fs: float, flags: np.ndarray) -> None:
    """Flag accelerations of more than half of gravity as suspect."""
    lag = max(1, round(0.1 * fs))  # over a shorter time, noise would look like acceleration
    flags[:] = NOT_EVALUATED
    for i in range(lag, x.size - lag):
        size = abs(x[i - lag] - 2 * x[i] + x[i + lag]) * (fs / lag) ** 2
        if size == size:
            flags[i] = SUSPECT if size > GRAVITY / 2 else GOOD


@kernel
def quarter_period(x: np.ndarray) -> int:
    """Return the number of samples in a quarter of the mean wave period, and at least 1."""
    median, std = _median_and_std(x)
    side = 0.0
    half_waves = 0
    count = 0
    for value in x:
        count += value == value
        if abs(value - median) > std / 10 and np.sign(value - median) != side:
            side = np.sign(value - median)
            half_waves += 1
    return max(1, count // (2 * half_waves)) if half_waves > 5 else 1


@kernel
def run_tests(
    records: np.ndarray,
    fs: float,
    in_metres: bool,
    spike: float,
    flat: int,
    limit: float,
    max_gap: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Test `records`, and set the samples that fail to NaN in place.

    Return the flags (test, record, sample), and the longest gap to fill in each record. The tests
    are for gaps, flat lines, spikes, range and acceleration. A `limit` of NaN and a negative
    `max_gap` are replaced by defaults that depend on the record.
    """
    flags = np.full((5, *records.shape), GOOD, np.int8)
    max_gaps = np.full(len(records), max_gap)
    for r, x in enumerate(records):
        missing = ~np.isfinite(x)
        x[missing] = np.nan
        _flat_line_test(x, flat, flags[FLAT_TEST, r])
        _spike_test(x, spike, GRAVITY / fs**2 if in_metres else 0.0, flags[SPIKE_TEST, r])
        _range_test(x, limit, 1.0 if in_metres else 0.0, flags[RANGE_TEST, r])
        if in_metres:
            _acceleration_test(x, fs, flags[ACCELERATION_TEST, r])
        else:
            flags[ACCELERATION_TEST, r] = NOT_EVALUATED
        for i in np.flatnonzero(missing):
            flags[:, r, i] = MISSING
        if max_gap < 0:
            max_gaps[r] = quarter_period(x)
    return flags, max_gaps


@kernel
def interpolate_records(records: np.ndarray, max_gaps: np.ndarray) -> None:
    """Fill the short gaps of each record."""
    for r, x in enumerate(records):
        interpolate_gaps(x, max_gaps[r])
