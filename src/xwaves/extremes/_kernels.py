"""Loops that boil a block of sea states down to what a fit needs."""

import numpy as np

from xwaves._jit import kernel
from xwaves.climate._histogram import TINY
from xwaves.extremes._sample import SLACK
from xwaves.extremes._summary import CALM_TIME, CALMS, COUNT, INVALID, POWERS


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
            if TINY < x < ceiling:
                sums[c, g, COUNT] += 1
                least[c, g], most[c, g] = min(least[c, g], x), max(most[c, g], x)
                for order in range(7):
                    sums[c, g, POWERS + order] += term
                    term *= x
            elif -SLACK <= x <= TINY:
                sums[c, g, CALMS] += 1
                sums[c, g, CALM_TIME] += term
            else:
                sums[c, g, INVALID] += 1
