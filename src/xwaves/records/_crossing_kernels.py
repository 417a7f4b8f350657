"""Loops that cut records into single waves."""

import numpy as np

from xwaves.core._jit import kernel
from xwaves.records._kernels import centre_one, select

#: Columns of a table of waves. Times are in samples.
START, PERIOD, HEIGHT, CREST, TROUGH = range(5)


@kernel
def _vertex(x: np.ndarray, i: int) -> float:
    """The extreme of the parabola through sample `i` and its neighbours."""
    bend = x[i - 1] - 2 * x[i] + x[i + 1]
    return x[i] - (x[i + 1] - x[i - 1]) ** 2 / (8 * bend) if bend else x[i]


@kernel
def _cut(x: np.ndarray, sign: float, fuzz: float, parabolic: bool, table: np.ndarray) -> int:
    """Fill `table` (column, wave) with the whole waves of `x`, and count them.

    A wave starts where ``sign * x`` turns positive. Samples within `fuzz` of zero are on neither
    side: a run of them between opposite sides is crossed at its middle.
    """
    count = 0
    start = np.nan
    side, last = 0.0, -1  # of the latest sample that was not zero
    top = bottom = 0
    highest = lowest = 0.0
    for i in range(x.size):
        value = x[i] * sign
        if value > fuzz:
            if side < 0:
                before = x[last] * sign
                crossing = last + before / (before - value) if last == i - 1 else (last + i) / 2
                if start == start:
                    if parabolic:
                        highest = _vertex(x, top) * sign
                        lowest = _vertex(x, bottom) * sign
                    table[START, count] = start
                    table[PERIOD, count] = crossing - start
                    table[HEIGHT, count] = highest - lowest
                    table[CREST, count] = highest if sign > 0 else -lowest
                    table[TROUGH, count] = -lowest if sign > 0 else highest
                    count += 1
                start = crossing
                highest = 0.0
                lowest = 0.0
            if value > highest:
                highest = value
                top = i
            side = 1.0
            last = i
        elif value < -fuzz:
            if value < lowest:
                lowest = value
                bottom = i
            side = -1.0
            last = i
        elif value != value:
            side = 0.0
            start = np.nan
    return count


@kernel
def _deviation(x: np.ndarray) -> float:
    total = count = 0.0
    for value in x:
        if value == value:
            total += value * value
            count += 1
    return np.sqrt(total / count)


@kernel
def _waves(
    record: np.ndarray, settings: tuple, x: np.ndarray, table: np.ndarray
) -> tuple[int, float, float]:
    """The number of waves, the deviation, and the share of the variance in a trend."""
    sign, degree, least, parabolic = settings
    trend = centre_one(record, degree, least, x)
    deviation = _deviation(x)
    # Taking out the mean must not move an exact zero to one side.
    return _cut(x, sign, 1e-10 * deviation, parabolic, table), deviation, trend


@kernel
def tabulate(records: np.ndarray, settings: tuple) -> tuple[np.ndarray, np.ndarray]:
    """The waves (record, column, wave), padded with NaN, and each record's deviation."""
    tables = np.full((len(records), 5, records.shape[1] // 2), np.nan)
    deviations = np.empty(len(records))
    x = np.empty(records.shape[1])
    for r in range(len(records)):
        deviations[r] = _waves(records[r], settings, x, tables[r])[1]
    return tables, deviations


@kernel
def _highest(table: np.ndarray, waves: int, wanted: int, spare: np.ndarray) -> tuple[float, float]:
    """Mean height and period of the `wanted` highest waves. Of equal ones the earliest count."""
    spare[:waves] = table[HEIGHT, :waves]
    least = select(spare[:waves], wanted - 1)
    height = 0.0
    period = 0.0
    ties = wanted
    for i in range(waves):
        above = table[HEIGHT, i] > least
        height += above * table[HEIGHT, i]
        period += above * table[PERIOD, i]
        ties -= above
    for i in range(waves):
        if ties and table[HEIGHT, i] == least:
            height = height + least
            period = period + table[PERIOD, i]
            ties = ties - 1
    return height / wanted, period / wanted


@kernel
def summarise(
    records: np.ndarray, settings: tuple, parts: np.ndarray, freak: tuple[float, float]
) -> np.ndarray:
    """Statistics (statistic, record), in the order that `_crossing.SUMMARY` gives.

    After those come the share of the variance in a trend, and the mean height and period of the
    highest 1/n for each n of `parts`. `freak` is a height and a crest, in deviations.
    """
    out = np.full((13 + 2 * parts.size, len(records)), np.nan)
    x = np.empty(records.shape[1])
    table = np.empty((5, records.shape[1] // 2))
    for r in range(len(records)):
        n, deviation, out[12, r] = _waves(records[r], settings, x, table)
        freaks = 0
        largest = 0
        heights = squares = periods = crests = troughs = longest = top = bottom = 0.0
        for i in range(n):
            height = table[HEIGHT, i]
            crest = table[CREST, i]
            heights = heights + height
            squares = squares + height * height
            periods = periods + table[PERIOD, i]
            longest = max(longest, table[PERIOD, i])
            crests = crests + crest
            top = max(top, crest)
            troughs = troughs + table[TROUGH, i]
            bottom = max(bottom, table[TROUGH, i])
            largest = i if height > table[HEIGHT, largest] else largest
            freaks += height > freak[0] * deviation or crest > freak[1] * deviation
        out[0, r] = n
        out[1, r] = freaks
        if n:
            out[2, r] = table[HEIGHT, largest]
            out[3, r] = heights / n
            out[4, r], out[5, r] = np.sqrt(squares / n), table[PERIOD, largest]
            out[6, r] = longest
            out[7, r] = periods / n
            out[8, r] = top
            out[9, r] = crests / n
            out[10, r] = bottom
            out[11, r] = troughs / n
        elif deviation == 0:
            out[2:5, r] = out[8:12, r] = out[13::2, r] = 0
        for k, part in enumerate(parts):
            if n >= part:
                out[13 + 2 * k, r], out[14 + 2 * k, r] = _highest(table, n, n // part, x)
    return out


@kernel
def count_runs(tables: np.ndarray, thresholds: np.ndarray, longest: int) -> np.ndarray:
    """For each record: runs, waves in them, the longest run, cycles, waves in those; then counts.

    A cycle lasts from the start of one run to that of the next. A gap in the record ends both.
    """
    out = np.zeros((len(tables), 5 + longest))
    for r, table in enumerate(tables):
        length = 0
        began = -1
        for i in range(table.shape[1] + 1):
            there = i < table.shape[1] and table[HEIGHT, i] == table[HEIGHT, i]
            joined = (
                there
                and i > 0
                and table[START, i] - table[START, i - 1] - table[PERIOD, i - 1] < 1e-6
            )
            high = there and table[HEIGHT, i] > thresholds[r]
            if length and not (high and joined):
                out[r, 0] += 1
                out[r, 1] += length
                out[r, 2] = max(out[r, 2], length)
                out[r, 4 + min(length, longest)] += 1
                length = 0
            if not there:
                break
            began = began if joined else -1
            if high and not length:
                if began >= 0:
                    out[r, 3] += 1
                    out[r, 4] += i - began
                began = i
            length += high
    return out


@kernel
def half_cycles(records: np.ndarray, degree: int, least: float) -> np.ndarray:
    """Start, duration, excursion and whether zero is crossed, between successive turning points."""
    out = np.full((len(records), 4, records.shape[1] - 1), np.nan)
    x = np.empty(records.shape[1])
    for r in range(len(records)):
        centre_one(records[r], degree, least, x)
        count = 0
        rising = 0.0
        arrived = 0
        start = np.nan
        level = np.nan
        for i in range(1, x.size):
            # Equal readings stay level, although a trend has been taken out.
            step = x[i] - x[i - 1] if records[r, i] != records[r, i - 1] else 0.0
            if step != step:
                rising = 0.0
                start = np.nan
            elif step:
                if step * rising < 0:
                    turn = (arrived + i - 1) / 2
                    if start == start:
                        out[r, 0, count] = start
                        out[r, 1, count] = turn - start
                        out[r, 2, count], out[r, 3, count] = x[i - 1] - level, x[i - 1] * level < 0
                        count += 1
                    start = turn
                    level = x[i - 1]
                rising = np.sign(step)
                arrived = i
    return out
