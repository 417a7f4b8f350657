"""Loops that test records and fill their short gaps."""

import numpy as np

from xwaves.core._jit import kernel
from xwaves.core._physics import GRAVITY
from xwaves.records._kernels import select
from xwaves.records._quality import Flag

GOOD = int(Flag.GOOD)
UNTESTED = int(Flag.NOT_EVALUATED)
SUSPECT = int(Flag.SUSPECT)
BAD = int(Flag.BAD)
MISSING = int(Flag.MISSING)

_WIDEST_SPIKE = 3


@kernel
def _spread(values: np.ndarray) -> tuple[float, float]:
    """Median, and a standard deviation that wild values do not sway."""
    present = values[np.isfinite(values)]
    if not present.size:
        return np.nan, np.nan
    middle = select(present, present.size // 2)
    return middle, select(np.abs(present - middle), present.size // 4) / 1.1503


@kernel
def _cubic(x: np.ndarray, first: int, stop: int, reach: int, i: int) -> float:
    """At `i`, the cubic through the samples beside a gap and those `reach` further out."""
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
def fill(x: np.ndarray, longest: int) -> None:
    """Fill, in place, the gaps of up to `longest` samples that have data on both sides."""
    first = -1
    for stop in range(1, x.size):
        if np.isnan(x[stop]) and not np.isnan(x[stop - 1]):
            first = stop
        elif first > 0 and not np.isnan(x[stop]):
            if stop - first <= longest:
                # Reaching further for a longer gap keeps noise from setting the slopes.
                reach = max(1, (stop - first) // 3)
                for i in range(first, stop):
                    x[i] = _cubic(x, first, stop, reach, i)
            first = -1


@kernel
def _flat_lines(x: np.ndarray, samples: int, flags: np.ndarray) -> None:
    first = 0
    for stop in range(1, x.size + 1):
        if stop == x.size or x[stop] != x[first]:
            if 2 * (stop - first) >= samples:
                flags[first:stop] = BAD if stop - first >= samples else SUSPECT
            first = stop
    x[flags == BAD] = np.nan


@kernel
def _spike_pass(x: np.ndarray, width: int, limits: tuple, flags: np.ndarray) -> bool:
    """Replace runs of `width` samples that stand out from the curve through their neighbours."""
    deviations, floor, jolt, level = limits
    # For each run, the least by which its samples all lie to one side of the curve.
    off = np.full(x.size, np.nan)
    for first in range(2, x.size - width - 1):
        least = np.inf
        most = -np.inf
        for i in range(first, first + width):
            departure = x[i] - _cubic(x, first, first + width, 1, i)
            least = np.minimum(least, departure)
            most = np.maximum(most, departure)
        off[first] = least if least > 0 else most if most < 0 else 0 * least
    limit = max(deviations * _spread(off)[1], floor)
    found = False
    for first in range(2, x.size - width - 1):
        size = abs(off[first])
        stop = first + width
        if not size > limit or (np.abs(off[first - 2 : first + 3]) > size).any():
            continue
        # A real crest, however sharp, has high neighbours: they account for most of its height.
        around = max(abs(x[first - 1] - level), abs(x[stop] - level))
        if not size > (0.5 if width == 1 else 1.0) * around:
            continue
        # The edges of a wider spike bend so sharply that its neighbours can look like spikes.
        enter = np.sign(off[first]) * (x[first] - 2 * x[first - 1] + x[first - 2])
        leave = np.sign(off[first]) * (x[stop - 1] - 2 * x[stop] + x[stop + 1])
        if min(enter, leave) > max(size / 2, jolt if width > 1 else 0.0):
            for i in range(first, stop):
                x[i] = _cubic(x, first, stop, 1, i)
                flags[i] = BAD
                found = True
    return found


@kernel
def _spikes(x: np.ndarray, deviations: float, jolt: float, flags: np.ndarray) -> None:
    level, deviation = _spread(x)
    limits = (deviations, deviation / 2, jolt, level)
    for _ in range(3):
        found = False
        for width in range(1, _WIDEST_SPIKE + 1):
            found |= _spike_pass(x, width, limits, flags)
        if not found:
            break
    x[flags == BAD] = np.nan


@kernel
def _range(x: np.ndarray, limit: float, least: float, flags: np.ndarray) -> None:
    level, deviation = _spread(x)
    limit = limit if limit == limit else max(12 * deviation, least)
    first = 0
    worst = 0.0
    for stop in range(x.size + 1):
        if stop == x.size or not (x[stop] - level) * (x[first] - level) > 0:
            if worst > limit:  # the whole crest or trough goes, not only its tip
                flags[first:stop] = BAD
            first = stop
            worst = 0.0
        if stop < x.size and x[stop] == x[stop]:
            worst = max(worst, abs(x[stop] - level))
            flags[stop] = SUSPECT if abs(x[stop] - level) > 5 * deviation else GOOD
    x[flags == BAD] = np.nan


@kernel
def _accelerations(x: np.ndarray, fs: float, flags: np.ndarray) -> None:
    lag = max(1, round(0.1 * fs))  # over less time, noise would pass for acceleration
    flags[:] = UNTESTED
    for i in range(lag, x.size - lag):
        size = abs(x[i - lag] - 2 * x[i] + x[i + lag]) * (fs / lag) ** 2
        if size == size:
            flags[i] = SUSPECT if size > GRAVITY / 2 else GOOD


@kernel
def quarter_wave(x: np.ndarray) -> int:
    """Samples in a quarter of the mean wave; at least 1."""
    level, deviation = _spread(x)
    side = 0.0
    halves = 0
    count = 0
    for value in x:
        count += value == value
        if abs(value - level) > deviation / 10 and np.sign(value - level) != side:
            side = np.sign(value - level)
            halves = halves + 1
    return max(1, count // (2 * halves)) if halves > 5 else 1


@kernel
def check(
    records: np.ndarray, fs: float, metres: bool, spike: float, flat: int, limit: float, gap: int
) -> tuple[np.ndarray, np.ndarray]:
    """Remove from `records` what fails, and give flags (test, record, sample) and gaps to fill.

    The tests are for gaps, flat lines, spikes, range and acceleration. A `limit` of NaN and a
    negative `gap` are worked out from each record.
    """
    flags = np.full((5, *records.shape), GOOD, np.int8)
    longest = np.full(len(records), gap)
    for r, x in enumerate(records):
        absent = ~np.isfinite(x)
        x[absent] = np.nan
        _flat_lines(x, flat, flags[1, r])
        _spikes(x, spike, GRAVITY / fs**2 if metres else 0.0, flags[2, r])
        _range(x, limit, 1.0 if metres else 0.0, flags[3, r])
        if metres:
            _accelerations(x, fs, flags[4, r])
        else:
            flags[4, r] = UNTESTED
        for i in np.flatnonzero(absent):
            flags[:, r, i] = MISSING
        if gap < 0:
            longest[r] = quarter_wave(x)
    return flags, longest


@kernel
def fill_all(records: np.ndarray, longest: np.ndarray) -> None:
    """Fill the short gaps of each record."""
    for r, x in enumerate(records):
        fill(x, longest[r])
