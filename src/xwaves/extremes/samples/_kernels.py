"""Loops that boil a block of sea states down to what a fit needs."""

import numpy as np

from xwaves.conventions._fill_codes import SLACK
from xwaves.core._jit import kernel
from xwaves.extremes.samples._summary import CALM_TIME, CALMS, COUNT, FIELDS, INVALID, POWERS
from xwaves.reduce._constants import ZERO_TOLERANCE
from xwaves.reduce._sum_kernels import rows_are_alike, run_end

# Jitter gives each row its own duration, and then runs are not worth setting up.
_SHORTEST_RUN = 2


@kernel
def _scan(values: np.ndarray, ceiling: float, out: np.ndarray) -> None:
    """Sum the columns into `out` (field, column), as if each value lasted a second.

    Its last two rows take the least and the greatest. No loop branches, so all vectorise.
    """
    out[:] = 0
    out[-2] = np.inf
    least = out[-2]
    most = out[-1]
    calms = out[CALMS]
    invalid = out[INVALID]
    p0 = out[POWERS]
    p1 = out[POWERS + 1]
    p2 = out[POWERS + 2]
    p3 = out[POWERS + 3]
    p4 = out[POWERS + 4]
    p5 = out[POWERS + 5]
    p6 = out[POWERS + 6]
    waves = np.empty(values.shape[1])
    for t in range(values.shape[0]):
        row = values[t]
        others = 0
        for j in range(row.size):
            x = np.float64(row[j])
            sound = (x > ZERO_TOLERANCE) & (x < ceiling)
            waves[j] = x if sound else 0.0
            least[j] = x if sound & (x < least[j]) else least[j]
            others += int((x <= ZERO_TOLERANCE) | (x >= ceiling))
        for j in range(row.size):
            x = waves[j]
            most[j] = x if x > most[j] else most[j]
            p0[j] += 1.0 if x > 0 else 0.0
            p1[j] += x
            p2[j] += x * x
        for j in range(row.size):
            x = waves[j]
            cube = x * x * x
            p3[j] += cube
            p4[j] += cube * x
            p5[j] += cube * x * x
            p6[j] += cube * cube
        for j in range(row.size if others else 0):
            calms[j] += -SLACK <= row[j] <= ZERO_TOLERANCE
            invalid[j] += (row[j] < -SLACK) | (row[j] >= ceiling)


@kernel
def _add_runs(
    values: np.ndarray, groups: np.ndarray, durations: np.ndarray, ceiling: float,
    sums: np.ndarray, least: np.ndarray, most: np.ndarray,
) -> None:  # fmt: skip
    """`add_sums` where a row is one time and a column one cell, a run of like rows at a time."""
    run = np.empty((FIELDS + 2, values.shape[1]))
    start = 0
    while start < len(values):
        stop = run_end(groups, durations, start)
        g = groups[start, 0]
        duration = durations[start, 0]
        if g >= 0:
            _scan(values[start:stop], ceiling, run)
            for c in range(values.shape[1]):
                sums[c, g, COUNT] += run[POWERS, c]
                sums[c, g, CALMS] += run[CALMS, c]
                sums[c, g, CALM_TIME] += run[CALMS, c] * duration
                sums[c, g, INVALID] += run[INVALID, c]
                for field in range(POWERS, FIELDS):
                    sums[c, g, field] += run[field, c] * duration
                least[c, g] = min(least[c, g], run[-2, c])
                most[c, g] = max(most[c, g], run[-1, c])
        start = stop


@kernel
def add_sums(
    values: np.ndarray, cells: np.ndarray, groups: np.ndarray, durations: np.ndarray,
    ceiling: float, sums: np.ndarray, least: np.ndarray, most: np.ndarray,
) -> None:  # fmt: skip
    """Update counts and power sums (cell, group, field), and the extremes (cell, group)."""
    alike = rows_are_alike(cells, groups, durations, len(sums))
    if alike and run_end(groups, durations, 0) >= min(len(values), _SHORTEST_RUN):
        _add_runs(values, groups, durations, ceiling, sums, least, most)
        return
    for i in range(values.shape[0]):
        for j in range(values.shape[1]):
            x = np.float64(values[i, j])
            if x != x or groups[i, j] < 0:
                continue
            c = np.uintp(cells[i, j])
            g = np.uintp(groups[i, j])
            term = durations[i, j]
            if ZERO_TOLERANCE < x < ceiling:
                sums[c, g, COUNT] += 1
                least[c, g], most[c, g] = min(least[c, g], x), max(most[c, g], x)
                for order in range(7):
                    sums[c, g, POWERS + order] += term
                    term *= x
            elif -SLACK <= x <= ZERO_TOLERANCE:
                sums[c, g, CALMS] += 1
                sums[c, g, CALM_TIME] += term
            else:
                sums[c, g, INVALID] += 1
