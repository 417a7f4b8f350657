"""Loops that add a block's samples into sums, maxima and histograms."""

import math

import numpy as np

from xwaves._jit import kernel
from xwaves.climate._histogram import TINY
from xwaves.climate._tally import COUNT, FIRST, LEAST, MOST, SECOND, SECONDS, WHEN


@kernel
def add_maxima(
    values: np.ndarray, groups: np.ndarray, durations: np.ndarray, periods: np.ndarray,
    seconds: np.ndarray, floor: float, out: np.ndarray,
) -> None:  # fmt: skip
    """Update ``SECONDS``, ``MOST`` and ``WHEN`` of `out` (field, period, group, column).

    A value below `floor` is invalid, and makes its maximum infinite.
    """
    alike = groups.strides[1] == 0 and durations.strides[1] == 0
    for t in range(values.shape[0]):
        period, row = periods[t] - periods[0], values[t]
        observed, most, when = out[SECONDS, period], out[MOST, period], out[WHEN, period]
        if alike:  # the usual case, in a form that vectorises
            g, duration, now = groups[t, 0], durations[t, 0], seconds[t]
            total, top, time = observed[g], most[g], when[g]
            news = 0
            for j in range(row.size if g >= 0 else 0):
                total[j] += duration if row[j] == row[j] else 0.0
                news += (row[j] > top[j]) | (row[j] < floor)
            for j in range(row.size if news else 0):  # ever rarer as the period goes on
                x = np.inf if row[j] < floor else np.float64(row[j])
                time[j] = now if x > top[j] else time[j]
                top[j] = x if x > top[j] else top[j]
            continue
        for j in range(row.size):
            x, g = np.inf if row[j] < floor else np.float64(row[j]), groups[t, j]
            if x == x and g >= 0:
                observed[g, j] += durations[t, j]
                if x > most[g, j]:
                    most[g, j], when[g, j] = x, seconds[t]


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
        degrees[j], sines[j] = cosine, sine


@kernel
def add_moments(
    values: np.ndarray, cells: np.ndarray, groups: np.ndarray, durations: np.ndarray,
    periods: np.ndarray, circular: bool, out: np.ndarray,
) -> None:  # fmt: skip
    """Update all but ``WHEN`` of `out` (field, period, group, cell) from samples (time, column).

    ``FIRST`` and ``SECOND`` sum values and their squares, or the cosines and sines of degrees.
    """
    size = values.shape[1]
    first, second = np.empty(size), np.empty(size)
    # The usual case, in a form that vectorises: a row is one time, and each column one cell.
    alike = groups.strides[1] == 0 and durations.strides[1] == 0 and cells.strides[0] == 0
    alike = alike and size == out.shape[3] and cells[0, size - 1] == size - 1
    for t in range(values.shape[0]):
        p, row = np.uintp(periods[t] - periods[0]), values[t]
        for j in range(size):
            first[j], second[j] = row[j], np.float64(row[j]) ** 2
        if circular:
            _unit_vectors(first, second)
        if alike and groups[t, 0] >= 0:
            g, weight = groups[t, 0], durations[t, 0]
            seconds, count, most, least = (
                out[SECONDS, p, g],
                out[COUNT, p, g],
                out[MOST, p, g],
                out[LEAST, p, g],
            )
            for j in range(size):
                present = 1.0 if row[j] == row[j] else 0.0
                seconds[j] += weight * present
                count[j] += present
            for j in range(size):
                most[j] = row[j] if row[j] > most[j] else most[j]
                least[j] = row[j] if row[j] < least[j] else least[j]
            one, two = out[FIRST, p, g], out[SECOND, p, g]
            for j in range(size):
                one[j] += weight * first[j] if row[j] == row[j] else 0.0
                two[j] += weight * second[j] if row[j] == row[j] else 0.0
            continue
        for j in range(size):
            x = np.float64(row[j])
            if x == x and groups[t, j] >= 0:
                g, c, weight = groups[t, j], np.uintp(cells[t, j]), durations[t, j]
                out[SECONDS, p, g, c] += weight
                out[COUNT, p, g, c] += 1
                out[FIRST, p, g, c] += weight * first[j]
                out[SECOND, p, g, c] += weight * second[j]
                out[MOST, p, g, c] = max(out[MOST, p, g, c], x)
                out[LEAST, p, g, c] = min(out[LEAST, p, g, c], x)


@kernel
def bin_number(x: float, bits: int) -> int:
    """Number of the logarithmic bin that a positive value falls in.

    A positive double's leading bits are its exponent and then its fraction, so keeping `bits`
    of the fraction numbers ``2**bits`` bins in each octave, without a logarithm.
    """
    return np.float64(x).view(np.int64) >> (52 - bits)  # type: ignore[return-value]


@kernel
def positive_range(values: np.ndarray, ceiling: float) -> tuple[float, float]:
    """The least and greatest of the values that a histogram takes."""
    least, most = np.inf, 0.0
    for x in values.ravel():
        if TINY < x < ceiling:
            least, most = min(least, x), max(most, x)
    return least, most


@kernel
def add_histogram(
    values: np.ndarray, cells: np.ndarray, groups: np.ndarray, weights: np.ndarray,
    ceiling: float, bits: int, first: int, histogram: np.ndarray,
) -> None:  # fmt: skip
    """Update power sums 0 to 2 in logarithmic bins (cell, group, bin, order) from `first` on."""
    for i in range(values.shape[0]):
        for j in range(values.shape[1]):
            x = np.float64(values[i, j])
            if TINY < x < ceiling and groups[i, j] >= 0:
                c, g, term = np.uintp(cells[i, j]), np.uintp(groups[i, j]), weights[i, j]
                number = np.uintp(bin_number(x, bits) - first)
                for order in range(3):
                    histogram[c, g, number, order] += term
                    term *= x


@kernel
def read_quantiles(
    counts: np.ndarray, means: np.ndarray, deviations: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    """Quantiles (row, share) of ascending bins (row, bin), as numpy interpolates them.

    Each bin's samples are taken to be evenly spaced, which is exact for two or fewer.
    """
    out = np.full(shares.shape, np.nan)
    ranks, values = np.empty(2 * counts.shape[1]), np.empty(2 * counts.shape[1])
    for i in range(len(counts)):
        size, total = 0, 0.0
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
