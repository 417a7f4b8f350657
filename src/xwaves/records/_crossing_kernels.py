"""Kernels that divide records into individual waves."""

import numpy as np

from xwaves.core._jit import kernel
from xwaves.records._kernels import detrend_record, nth_largest

#: The columns of a table of waves. Times are in samples.
START, PERIOD, HEIGHT, CREST, TROUGH = range(5)


@kernel
def _vertex(x: np.ndarray, i: int) -> float:
    """Return the extremum of the parabola through sample `i` and its neighbours."""
    curvature = x[i - 1] - 2 * x[i] + x[i + 1]
    return x[i] - (x[i + 1] - x[i - 1]) ** 2 / (8 * curvature) if curvature else x[i]


@kernel
def _split_into_waves(
    x: np.ndarray, sign: float, tolerance: float, parabolic: bool, table: np.ndarray
) -> int:
    """Fill `table` (column, wave) with the complete waves of `x`, and count them.

    A wave starts where ``sign * x`` turns positive. Samples within `tolerance` of zero are on
    neither side: a run of them between opposite sides is crossed at its midpoint.
    """
    count = 0
    start = np.nan
    # The sign and the index of the latest sample that was not zero.
    side = 0.0
    last = -1
    index_of_max = index_of_min = 0
    maximum = minimum = 0.0
    for i in range(x.size):
        value = x[i] * sign
        if value > tolerance:
            if side < 0:
                before = x[last] * sign
                crossing = last + before / (before - value) if last == i - 1 else (last + i) / 2
                if start == start:
                    if parabolic:
                        maximum = _vertex(x, index_of_max) * sign
                        minimum = _vertex(x, index_of_min) * sign
                    table[START, count] = start
                    table[PERIOD, count] = crossing - start
                    table[HEIGHT, count] = maximum - minimum
                    table[CREST, count] = maximum if sign > 0 else -minimum
                    table[TROUGH, count] = -minimum if sign > 0 else maximum
                    count += 1
                start = crossing
                maximum = 0.0
                minimum = 0.0
            if value > maximum:
                maximum = value
                index_of_max = i
            side = 1.0
            last = i
        elif value < -tolerance:
            if value < minimum:
                minimum = value
                index_of_min = i
            side = -1.0
            last = i
        elif value != value:
            side = 0.0
            start = np.nan
    return count


@kernel
def _rms(x: np.ndarray) -> float:
    """Return the root mean square of the values that are not NaN."""
    total = count = 0.0
    for value in x:
        if value == value:
            total += value * value
            count += 1
    return np.sqrt(total / count)


@kernel
def _find_waves(
    record: np.ndarray, settings: tuple, x: np.ndarray, table: np.ndarray
) -> tuple[int, float, float]:
    """Detrend a record into `x`, and list its waves in `table`.

    Return their number, the standard deviation, and the fraction of variance in a linear trend.
    """
    sign, degree, min_valid, parabolic = settings
    trend = detrend_record(record, degree, min_valid, x)
    std = _rms(x)
    # Removing the mean must not move an exact zero to one side.
    return _split_into_waves(x, sign, 1e-10 * std, parabolic, table), std, trend


@kernel
def tabulate(records: np.ndarray, settings: tuple) -> tuple[np.ndarray, np.ndarray]:
    """Return the waves (record, column, wave), padded with NaN, and the standard deviations."""
    tables = np.full((len(records), 5, records.shape[1] // 2), np.nan)
    stds = np.empty(len(records))
    x = np.empty(records.shape[1])
    for r in range(len(records)):
        stds[r] = _find_waves(records[r], settings, x, tables[r])[1]
    return tables, stds


@kernel
def _mean_of_highest(
    table: np.ndarray, n_waves: int, count: int, scratch: np.ndarray
) -> tuple[float, float]:
    """Return the mean height and period of the `count` highest waves. Ties go to the earliest."""
    scratch[:n_waves] = table[HEIGHT, :n_waves]
    threshold = nth_largest(scratch[:n_waves], count - 1)
    height = 0.0
    period = 0.0
    ties = count
    for i in range(n_waves):
        above = table[HEIGHT, i] > threshold
        height += above * table[HEIGHT, i]
        period += above * table[PERIOD, i]
        ties -= above
    for i in range(n_waves):
        if ties and table[HEIGHT, i] == threshold:
            height += threshold
            period += table[PERIOD, i]
            ties -= 1
    return height / count, period / count


@kernel
def summarise(
    records: np.ndarray, settings: tuple, divisors: np.ndarray, freak: tuple[float, float]
) -> np.ndarray:
    """Return statistics (statistic, record), in the order of `_crossing._SUMMARY`.

    They are followed by the fraction of variance in a linear trend, and by the mean height and
    period of the highest 1/n for each n in `divisors`. `freak` holds the height and the crest of a
    freak wave, in standard deviations.
    """
    out = np.full((13 + 2 * divisors.size, len(records)), np.nan)
    x = np.empty(records.shape[1])
    table = np.empty((5, records.shape[1] // 2))
    for r in range(len(records)):
        n, std, out[12, r] = _find_waves(records[r], settings, x, table)
        n_freak = 0
        highest = 0
        sum_height = sum_sq = sum_period = sum_crest = sum_trough = 0.0
        max_period = max_crest = max_trough = 0.0
        for i in range(n):
            height = table[HEIGHT, i]
            crest = table[CREST, i]
            sum_height += height
            sum_sq += height * height
            sum_period += table[PERIOD, i]
            max_period = max(max_period, table[PERIOD, i])
            sum_crest += crest
            max_crest = max(max_crest, crest)
            sum_trough += table[TROUGH, i]
            max_trough = max(max_trough, table[TROUGH, i])
            highest = i if height > table[HEIGHT, highest] else highest
            n_freak += height > freak[0] * std or crest > freak[1] * std
        out[0, r] = n
        out[1, r] = n_freak
        if n:
            out[2, r] = table[HEIGHT, highest]
            out[3, r] = sum_height / n
            out[4, r] = np.sqrt(sum_sq / n)
            out[5, r] = table[PERIOD, highest]
            out[6, r] = max_period
            out[7, r] = sum_period / n
            out[8, r] = max_crest
            out[9, r] = sum_crest / n
            out[10, r] = max_trough
            out[11, r] = sum_trough / n
        elif std == 0:  # a calm has heights of zero, and no periods
            out[2:5, r] = out[8:12, r] = out[13::2, r] = 0
        for k, divisor in enumerate(divisors):
            if n >= divisor:
                out[13 + 2 * k, r], out[14 + 2 * k, r] = _mean_of_highest(table, n, n // divisor, x)
    return out


@kernel
def count_runs(tables: np.ndarray, thresholds: np.ndarray, max_length: int) -> np.ndarray:
    """Count the runs of waves above each record's threshold.

    The columns are the number of runs, the waves in them, the longest run, the number of cycles and
    the waves in them, followed by the number of runs of each length up to `max_length`. A cycle
    lasts from the start of one run to the start of the next. A gap ends both a run and a cycle.
    """
    out = np.zeros((len(tables), 5 + max_length))
    for r, table in enumerate(tables):
        length = 0
        run_start = -1
        for i in range(table.shape[1] + 1):
            exists = i < table.shape[1] and table[HEIGHT, i] == table[HEIGHT, i]
            adjacent = (
                exists
                and i > 0
                and table[START, i] - table[START, i - 1] - table[PERIOD, i - 1] < 1e-6
            )
            is_high = exists and table[HEIGHT, i] > thresholds[r]
            if length and not (is_high and adjacent):
                out[r, 0] += 1
                out[r, 1] += length
                out[r, 2] = max(out[r, 2], length)
                out[r, 4 + min(length, max_length)] += 1
                length = 0
            if not exists:
                break
            run_start = run_start if adjacent else -1
            if is_high and not length:
                if run_start >= 0:
                    out[r, 3] += 1
                    out[r, 4] += i - run_start
                run_start = i
            length += is_high
    return out


@kernel
def tabulate_half_cycles(records: np.ndarray, degree: int, min_valid: float) -> np.ndarray:
    """Return the half-cycles (record, column, half-cycle) between successive turning points.

    The columns are the start, the duration, the excursion and whether zero is crossed.
    """
    out = np.full((len(records), 4, records.shape[1] - 1), np.nan)
    x = np.empty(records.shape[1])
    for r in range(len(records)):
        detrend_record(records[r], degree, min_valid, x)
        count = 0
        slope_sign = 0.0
        last_change = 0
        start = np.nan
        level = np.nan
        for i in range(1, x.size):
            # Equal readings count as level, although removing a trend has tilted them.
            step = x[i] - x[i - 1] if records[r, i] != records[r, i - 1] else 0.0
            if step != step:
                slope_sign = 0.0
                start = np.nan
            elif step:
                if step * slope_sign < 0:
                    turn = (last_change + i - 1) / 2
                    if start == start:
                        out[r, 0, count] = start
                        out[r, 1, count] = turn - start
                        out[r, 2, count] = x[i - 1] - level
                        out[r, 3, count] = x[i - 1] * level < 0
                        count += 1
                    start = turn
                    level = x[i - 1]
                slope_sign = np.sign(step)
                last_change = i
    return out
