"""Loops that add a chunk's samples into sums, maxima and histograms."""

import math

import numpy as np

from xwaves.core._jit import kernel
from xwaves.reduce._constants import (
    COUNT,
    DURATION,
    MAX,
    MIN,
    SUM,
    SUM_SQ,
    TIME_OF_MAX,
    ZERO_TOLERANCE,
)


@kernel
def run_end(labels: np.ndarray, durations: np.ndarray, start: int) -> int:
    """The end of the rows from `start` on that have the same label and duration in column 0."""
    stop = start + 1
    while stop < len(labels) and labels[stop, 0] == labels[start, 0]:
        if durations[stop, 0] != durations[start, 0]:
            break
        stop += 1
    return stop


@kernel
def rows_are_alike(
    cells: np.ndarray, groups: np.ndarray, durations: np.ndarray, n_cells: int
) -> bool:
    """Whether each row is one time, with one group and duration, and each column one cell."""
    size = cells.shape[1]
    shared = groups.strides[1] == 0 and durations.strides[1] == 0 and cells.strides[0] == 0
    return shared and size == n_cells and cells[0, size - 1] == size - 1


@kernel
def _scan(values: np.ndarray, top: np.ndarray, low: np.ndarray, counts: np.ndarray) -> None:
    """The maximum and minimum of each column, and the number of values.

    It works in the values' own precision, four rows at a time and without branches, to vectorise.
    """
    top[:] = -np.inf
    low[:] = np.inf
    counts[:] = 0
    last = len(values) - 1
    for t in range(0, len(values), 4):
        a = values[t]
        b = values[min(t + 1, last)]
        c = values[min(t + 2, last)]
        d = values[min(t + 3, last)]
        for j in range(a.size):
            maximum = top[j]
            minimum = low[j]
            for x in (a[j], b[j], c[j], d[j]):
                maximum = x if x > maximum else maximum
                minimum = x if x < minimum else minimum
            top[j] = maximum
            low[j] = minimum
        for row in values[t : t + 4]:
            for j in range(row.size):
                counts[j] += np.int32(row[j] == row[j])


@kernel
def _first_row(values: np.ndarray, column: int, top: float, floor: float) -> int:
    """The first row in which a column has its maximum, or an invalid value."""
    for t in range(len(values)):
        if values[t, column] == top or values[t, column] < floor:
            return t
    return 0


@kernel
def add_maxima(
    values: np.ndarray, groups: np.ndarray, durations: np.ndarray, block_index: np.ndarray,
    seconds: np.ndarray, floor: float, out: np.ndarray,
) -> None:  # fmt: skip
    """Update ``DURATION``, ``MAX`` and ``TIME_OF_MAX`` of `out` (field, block, group, column).

    A value below `floor` is invalid, and makes its maximum infinite. If `seconds` is empty, the
    times of the maxima are not wanted.
    """
    alike = groups.strides[1] == 0 and durations.strides[1] == 0
    top = np.empty(values.shape[1], values.dtype)
    low = np.empty_like(top)
    counts = np.empty(values.shape[1], np.int32)
    t = 0
    while t < values.shape[0]:
        block_number = block_index[t] - block_index[0]
        observed = out[DURATION, block_number]
        maximum = out[MAX, block_number]
        time_of_max = out[TIME_OF_MAX, block_number]
        if alike:  # the usual case: a run of rows at a time
            end = np.searchsorted(block_index, block_index[t], side="right")
            stop = run_end(groups[:end], durations, t)
            g = groups[t, 0]
            if g >= 0:
                _scan(values[t:stop], top, low, counts)
                for j in range(top.size):
                    observed[g, j] += counts[j] * durations[t, 0]
                    x = np.inf if low[j] < floor else np.float64(top[j])
                    if x > maximum[g, j]:
                        maximum[g, j] = x
                        if seconds.size:
                            time_of_max[g, j] = seconds[t + _first_row(values[t:stop], j, x, floor)]
            t = stop
            continue
        row = values[t]
        for j in range(row.size):
            x = np.inf if row[j] < floor else np.float64(row[j])
            g = groups[t, j]
            if x == x and g >= 0:
                observed[g, j] += durations[t, j]
                if x > maximum[g, j]:
                    maximum[g, j] = x
                    time_of_max[g, j] = seconds[t] if seconds.size else np.nan
        t += 1


@kernel
def _unit_vectors(degrees: np.ndarray, sines: np.ndarray) -> None:
    """Turn `degrees` into their cosines, and fill `sines`, to 1e-14, in a loop that vectorises.

    Taylor's series give those of a quarter of the angle, which is then doubled twice.
    """
    for j in range(degrees.size):
        x = (degrees[j] - 360 * np.floor(degrees[j] / 360 + 0.5)) * (math.pi / 720)
        cosine = sine = 1.0
        for n in range(14, 0, -2):
            cosine = 1 - cosine * x * x * (1 / (n * (n - 1)))
            sine = 1 - sine * x * x * (1 / (n * (n + 1)))
        sine *= x
        for _ in range(2):
            cosine, sine = (cosine - sine) * (cosine + sine), 2 * cosine * sine
        degrees[j] = cosine
        sines[j] = sine


@kernel
def add_moments(
    values: np.ndarray, cells: np.ndarray, groups: np.ndarray, durations: np.ndarray,
    block_index: np.ndarray, circular: bool, out: np.ndarray,
) -> None:  # fmt: skip
    """Update `out` (field, block, group, cell), but for ``TIME_OF_MAX``, from (time, column).

    ``SUM`` and ``SUM_SQ`` take the values and their squares, or the cosines and sines of degrees.
    """
    size = values.shape[1]
    first = np.empty(size)
    second = np.empty(size)
    alike = rows_are_alike(cells, groups, durations, out.shape[3])  # the usual case vectorises
    for t in range(values.shape[0]):
        p = np.uintp(block_index[t] - block_index[0])
        row = values[t]
        for j in range(size):
            first[j] = row[j]
            second[j] = np.float64(row[j]) ** 2
        if circular:
            _unit_vectors(first, second)
        if alike and groups[t, 0] >= 0:
            g = groups[t, 0]
            weight = durations[t, 0]
            seconds = out[DURATION, p, g]
            count = out[COUNT, p, g]
            maximum = out[MAX, p, g]
            minimum = out[MIN, p, g]
            for j in range(size):
                present = 1.0 if row[j] == row[j] else 0.0
                seconds[j] += weight * present
                count[j] += present
            for j in range(size):
                maximum[j] = row[j] if row[j] > maximum[j] else maximum[j]
                minimum[j] = row[j] if row[j] < minimum[j] else minimum[j]
            total = out[SUM, p, g]
            total_sq = out[SUM_SQ, p, g]
            for j in range(size):
                total[j] += weight * first[j] if row[j] == row[j] else 0.0
                total_sq[j] += weight * second[j] if row[j] == row[j] else 0.0
            continue
        for j in range(size):
            x = np.float64(row[j])
            if x == x and groups[t, j] >= 0:
                g = groups[t, j]
                c = np.uintp(cells[t, j])
                weight = durations[t, j]
                out[DURATION, p, g, c] += weight
                out[COUNT, p, g, c] += 1
                out[SUM, p, g, c] += weight * first[j]
                out[SUM_SQ, p, g, c] += weight * second[j]
                out[MAX, p, g, c] = max(out[MAX, p, g, c], x)
                out[MIN, p, g, c] = min(out[MIN, p, g, c], x)


@kernel
def bin_number(x: float, bits: int) -> int:
    """Number of the logarithmic bin that a positive value falls in.

    A positive double's leading bits are its exponent and then its fraction, so keeping `bits`
    of the fraction numbers ``2**bits`` bins in each octave, without a logarithm.
    """
    return np.float64(x).view(np.int64) >> (52 - bits)  # type: ignore[return-value]


@kernel
def positive_range(values: np.ndarray, ceiling: float) -> tuple[float, float]:
    """The minimum and maximum of the values that a histogram takes."""
    minimum = np.inf
    maximum = 0.0
    for x in values.ravel():
        if ZERO_TOLERANCE < x < ceiling:
            minimum = min(minimum, x)
            maximum = max(maximum, x)
    return minimum, maximum


@kernel
def _add_row(
    row: np.ndarray, group: int, duration: float, ceiling: float, bits: int, first: int, shift: int,
    histogram: np.ndarray, seasons: np.ndarray,
) -> None:  # fmt: skip
    """`add_histogram` for one time and all cells, with the flat wide bins of that time's slot."""
    n_cells, n_groups, size, _ = histogram.shape
    wide_size = seasons.size // (n_cells * n_groups)
    sums = histogram.ravel()
    start = 3 * (group * size - first)
    wide_start = group * wide_size - (first >> shift)
    for j in range(row.size):
        x = np.float64(row[j])
        if ZERO_TOLERANCE < x < ceiling:
            number = bin_number(x, bits)
            place = start + 3 * number
            sums[np.uintp(place)] += duration
            sums[np.uintp(place + 1)] += duration * x
            sums[np.uintp(place + 2)] += duration * x * x
            if wide_size:
                seasons[np.uintp(wide_start + (number >> shift))] += duration
        start += 3 * n_groups * size
        wide_start += n_groups * wide_size


@kernel
def add_histogram(
    values: np.ndarray, cells: np.ndarray, groups: np.ndarray, slots: np.ndarray,
    durations: np.ndarray, ceiling: float, bits: int, first: int, shift: int, histogram: np.ndarray,
    seasons: np.ndarray,
) -> None:  # fmt: skip
    """Update power sums 0 to 2 in logarithmic bins (cell, group, bin, order) from `first` on.

    Unless it is empty, `seasons` (slot, cell, group, wide bin) takes the durations too.
    """
    seasonal = seasons.size > 0
    alike = rows_are_alike(cells, groups, durations, len(histogram)) and slots.strides[1] == 0
    for i in range(values.shape[0]):
        if alike:
            if groups[i, 0] >= 0:
                wide_bins = seasons[slots[i, 0]].ravel() if seasonal else seasons.ravel()
                _add_row(
                    values[i], groups[i, 0], durations[i, 0], ceiling, bits, first, shift,
                    histogram, wide_bins,
                )  # fmt: skip
            continue
        for j in range(values.shape[1]):
            x = np.float64(values[i, j])
            if ZERO_TOLERANCE < x < ceiling and groups[i, j] >= 0:
                c = np.uintp(cells[i, j])
                g = np.uintp(groups[i, j])
                term = durations[i, j]
                number = bin_number(x, bits)
                if seasonal:
                    wide = np.uintp((number >> shift) - (first >> shift))
                    seasons[np.uintp(slots[i, j]), c, g, wide] += term
                for order in range(3):
                    histogram[c, g, np.uintp(number - first), order] += term
                    term *= x


@kernel
def read_quantiles(
    counts: np.ndarray, means: np.ndarray, deviations: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    """Quantiles (row, share) of ascending bins (row, bin), as numpy interpolates them.

    Each bin's samples are taken to be evenly spaced, which is exact for two or fewer.
    """
    out = np.full(shares.shape, np.nan)
    ranks = np.empty(2 * counts.shape[1])
    values = np.empty(2 * counts.shape[1])
    for i in range(len(counts)):
        size = 0
        total = 0.0
        for j in range(counts.shape[1]):
            n = counts[i, j]
            if n > 0:
                half = max(n - 1, 0.0) / 2
                reach = deviations[i, j] * math.sqrt(6 * half / (n + 1))
                for side in (-1, 1):
                    ranks[size] = total + (n - 1) / 2 + side * half
                    values[size] = means[i, j] + side * reach
                    size += 1
                total += n
        for k in range(shares.shape[1] if size else 0):
            rank = min(max(shares[i, k] * (total - 1), ranks[0]), ranks[size - 1])
            j = min(np.searchsorted(ranks[:size], rank, side="right"), size - 1)
            gap = ranks[j] - ranks[j - 1]
            part = (rank - ranks[j - 1]) / gap if gap > 0 else 0.0
            out[i, k] = values[j - 1] + part * (values[j] - values[j - 1])
    return out
