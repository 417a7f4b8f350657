"""Loops over the samples of one block."""

import math
from typing import Any

import numpy as np

from xwaves._jit import kernel

# Added to a bin index for each variable that is out of range, and for each that is missing.
_OUTSIDE = 1 << 26
_MISSING = 1 << 28

# Samples binned at a time: few enough for their indices to stay in the nearest cache.
_TILE = 2048


@kernel
def _locate_even(
    values: np.ndarray, real: Any, line: tuple[float, float], bins: int, stride: int,
    index: np.ndarray,
) -> None:  # fmt: skip
    """`locate` by arithmetic, kept in the type `real` to the end so that it vectorises."""
    slope, offset, count, multiple = real(line[0]), real(line[1]), real(bins), real(stride)
    outside, missing = real(_OUTSIDE), real(_MISSING)
    for i in range(values.size):
        number = np.floor(values[i] * slope + offset)
        code = number * multiple if number >= real(0) else outside
        code = code if number < count else outside
        index[i] += np.int32(code if number == number else missing)


@kernel
def locate(
    values: np.ndarray, edges: np.ndarray, rule: np.ndarray, stride: int, index: np.ndarray
) -> None:
    """Add each value's bin number times `stride` to `index`. `Bins.rule` describes `rule`."""
    bins, inverse_step, nudge, wraps = int(rule[0]), rule[1], rule[2], rule[3] > 0
    start, stop = edges[0], edges[bins]
    if inverse_step > 0 and start >= 0 and not wraps:
        line = (inverse_step * (1 + nudge), 1e-12 - start * inverse_step)
        # Scaling by a power of two is exact in single precision too, and twice as quick there.
        if (
            values.itemsize == 4
            and start == 0
            and math.frexp(inverse_step)[0] == 0.5
            and nudge < 1e-9
        ):
            _locate_even(values, np.float32, line, bins, stride, index)
        else:
            _locate_even(values, np.float64, line, bins, stride, index)
        return
    for i in range(values.size):
        value = np.float64(values[i])
        moved = value + nudge * abs(value)
        if wraps:
            moved -= 360 * np.floor((moved - start) / 360)
        low, span = 0, bins
        while span > 1:
            half = span // 2
            low += half * (edges[low + half] <= moved)
            span -= half
        other = _OUTSIDE if value == value else _MISSING
        index[i] += low * stride if start <= moved < stop else other


@kernel
def tabulate(
    values: tuple[np.ndarray, ...], edges: np.ndarray, rules: np.ndarray, row_places: np.ndarray,
    column_places: np.ndarray, groups: np.ndarray, excesses: np.ndarray, counts: np.ndarray,
    excess: np.ndarray,
) -> None:  # fmt: skip
    """Count samples into `counts`, a flat run of tables, and add `excesses` into `excess`.

    `values`, `edges` and `rules` have an entry for each variable. Samples come flat, row after
    row. A sample's table begins at the sum of its row's and its column's place, and is as many
    further on as its entry in `groups`. The last two bins of a table take what is out of range
    and what is missing, as is a sample whose group is negative. `groups` and `excesses` may be
    empty.
    """
    outside = np.int32(rules[:, 0].prod())
    buffer = np.empty(_TILE, np.int32)
    for start in range(0, values[0].size, _TILE):
        stop = min(start + _TILE, values[0].size)
        index = buffer[: stop - start]
        index[:] = 0
        stride = int(outside)
        for v in range(len(rules)):
            stride //= int(rules[v, 0])
            locate(values[v][start:stop], edges[v], rules[v], stride, index)
        for j, group in enumerate(groups[start:stop]):
            index[j] = index[j] if group >= 0 else _MISSING

        row, column = divmod(start, column_places.size)
        done = 0
        while done < index.size:
            run, row_place = min(index.size - done, column_places.size - column), row_places[row]
            for j in range(run):  # unsigned, so that no test for a negative index is compiled in
                code = index[np.uintp(done + j)]
                number = min(code, outside) if code < _MISSING else np.int32(outside + 1)
                index[np.uintp(done + j)] = number + row_place + column_places[np.uintp(column + j)]
            row, column, done = row + 1, 0, done + run
        for j, group in enumerate(groups[start:stop]):
            index[j] += max(group, 0) * (outside + 2)
        for j in range(index.size):
            counts[np.uint32(index[j])] += 1
        for j, amount in enumerate(excesses[start:stop]):
            excess[np.uint32(index[j])] += amount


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
