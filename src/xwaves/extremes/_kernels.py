"""Loops that boil a block of sea states down to what a fit needs."""

import numpy as np

from xwaves._jit import kernel
from xwaves.extremes._summary import CALM, CALM_TIME, CALMS, COUNT, INVALID, POWERS, SLACK

# A positive double's leading bits are its exponent and then its fraction, so dropping all but
# five bits of the fraction numbers bins that are 1/32 of an octave wide, without a logarithm.
_SHIFT = 47


@kernel
def add_sums(
    values: np.ndarray, cells: np.ndarray, groups: np.ndarray, durations: np.ndarray,
    ceiling: float, sums: np.ndarray, least: np.ndarray, most: np.ndarray,
) -> None:  # fmt: skip
    """Update counts and power sums (cell, group, field), and the extremes (cell, group)."""
    for i in range(values.shape[0]):
        for j in range(values.shape[1]):
            x = np.float64(values[i, j])
            if x != x or groups[i, j] < 0:
                continue
            c, g, term = np.uintp(cells[i, j]), np.uintp(groups[i, j]), durations[i, j]
            if CALM < x < ceiling:
                sums[c, g, COUNT] += 1
                least[c, g], most[c, g] = min(least[c, g], x), max(most[c, g], x)
                for order in range(7):
                    sums[c, g, POWERS + order] += term
                    term *= x
            elif -SLACK <= x <= CALM:
                sums[c, g, CALMS] += 1
                sums[c, g, CALM_TIME] += term
            else:
                sums[c, g, INVALID] += 1


@kernel
def bin_number(x: float) -> int:
    """Number of the logarithmic bin that a positive value falls in."""
    return np.float64(x).view(np.int64) >> _SHIFT  # type: ignore[return-value]


@kernel
def add_histogram(
    values: np.ndarray, cells: np.ndarray, groups: np.ndarray, durations: np.ndarray,
    ceiling: float, first: int, histogram: np.ndarray,
) -> None:  # fmt: skip
    """Update power sums 0 to 2 in logarithmic bins (cell, group, bin, order) from `first` on."""
    for i in range(values.shape[0]):
        for j in range(values.shape[1]):
            x = np.float64(values[i, j])
            if CALM < x < ceiling and groups[i, j] >= 0:
                c, g, term = np.uintp(cells[i, j]), np.uintp(groups[i, j]), durations[i, j]
                number = np.uintp(bin_number(x) - first)
                for order in range(3):
                    histogram[c, g, number, order] += term
                    term *= x
