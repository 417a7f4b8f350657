"""Loops over the samples of one block. Two-dimensional arguments share their shape."""

import numpy as np

from xwaves._jit import kernel

#: Added to a bin index for each variable that is out of range, and for each that is missing.
OUTSIDE = 1 << 26
MISSING = 1 << 28


@kernel
def locate_even(
    values: np.ndarray, edges: np.ndarray, start: float, step: float, stride: int, index: np.ndarray
) -> None:
    """Add each value's bin number times `stride` to `index`, for evenly spaced edges."""
    bins = edges.size - 1
    inverse = 1 / step
    for i in range(values.size):
        value = values[i]
        # Arithmetic finds the nearest edge, and one exact comparison the side of it.
        position = (value - start) * inverse + 0.5
        position = position if position > 0 else 0.0
        nearest = np.uint32(np.int32(position if position < bins else bins))
        number = np.int32(nearest) - np.int32(value < edges[nearest])
        code = number * stride if np.uint32(number) < bins else OUTSIDE
        index[i] += code if value == value else MISSING


@kernel
def locate(values: np.ndarray, edges: np.ndarray, stride: int, index: np.ndarray) -> None:
    """Add each value's bin number times `stride` to `index`, for any ascending edges."""
    for i in range(values.size):
        value = values[i]
        number, span = 0, edges.size - 1
        while span > 1:
            half = span // 2
            number += half * (edges[number + half] <= value)
            span -= half
        code = number * stride if edges[0] <= value < edges[-1] else OUTSIDE
        index[i] += code if value == value else MISSING


@kernel
def tally(
    index: np.ndarray, cells: np.ndarray, groups: np.ndarray, amounts: np.ndarray | None,
    table: np.ndarray,
) -> None:  # fmt: skip
    """Add `amounts`, or ones, to `table` (cell, group, bin).

    Its last two bins take what is out of range and what is missing. A sample without a group
    counts as missing, in group 0.
    """
    outside = table.shape[2] - 2
    for i in range(index.shape[0]):
        for j in range(index.shape[1]):
            group, code = groups[i, j], index[i, j]
            number = min(code, outside) if code < MISSING and group >= 0 else outside + 1
            place = np.uintp(cells[i, j]), np.uintp(max(group, 0)), np.uintp(number)
            if amounts is None:
                table[place] += 1
            else:
                table[place] += amounts[i, j]


@kernel
def count_present(values: np.ndarray, along_rows: bool) -> np.ndarray:
    """How many values of each row, or of each column, are not NaN."""
    counts = np.zeros(values.shape[0] if along_rows else values.shape[1], np.int32)
    for i in range(values.shape[0]):
        row = values[i]
        if along_rows:
            total = 0
            for j in range(row.size):
                total += row[j] == row[j]
            counts[i] = total
        else:
            for j in range(row.size):
                counts[j] += row[j] == row[j]
    return counts


@kernel
def first_times(
    values: np.ndarray, seconds: np.ndarray, counts: np.ndarray, reach: int
) -> np.ndarray:
    """Times (column, reach) of the first values present in `values` (time, column); else NaN."""
    times = np.full((values.shape[1], reach), np.nan)
    for c in range(values.shape[1]):
        found = t = 0
        while found < min(reach, counts[c]):
            if values[t, c] == values[t, c]:
                times[c, found] = seconds[t]
                found += 1
            t += 1
    return times


@kernel
def fill_durations(
    values: np.ndarray, seconds: np.ndarray, before: np.ndarray, after: np.ndarray,
    columns: np.ndarray, usual: float, longest: float, out: np.ndarray,
) -> None:  # fmt: skip
    """Write the duration of each value present in the given `columns` of `values` (time, column).

    `before` and `after` (column, reach) hold the times of the nearest values outside the block,
    nearest first. `_durations` states the rule.
    """
    reach = before.shape[1]
    size = values.shape[0] + 2 * reach
    times, gaps, shortest = np.empty(size), np.empty(size), np.empty(size)
    rows = np.empty(size, np.intp)
    for c in columns:
        n = 0
        for t in range(values.shape[0]):
            if values[t, c] == values[t, c]:
                times[reach + n], rows[n] = seconds[t], t
                n += 1
        for k in range(reach):
            times[reach - 1 - k], times[reach + n + k] = before[c, k], after[c, k]
        for j in range(n + 2 * reach - 1):
            gap = times[j + 1] - times[j]
            gaps[j] = gap if gap <= longest else 0.0  # 0 breaks the series
        for j in range(n + reach):
            least = gaps[j]
            for k in range(1, reach):
                least = min(least, gaps[j + k])
            shortest[j] = least
        previous = 0.0
        for i in range(n + 1):
            step = shortest[i]
            for k in range(1, reach):
                step = max(step, shortest[i + k])
            step = step if step > 0 else usual
            gap = gaps[reach - 1 + i]
            covered = gap if gap <= 1.5 * step else step
            if i > 0:
                sides = (previous > 0) + (covered > 0)
                out[rows[i - 1], c] = (previous + covered) / sides if sides else usual
            previous = covered
