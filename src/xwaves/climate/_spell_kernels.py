"""Loops over spells: unbroken runs of sea states that are all within limits, or all not."""

import numpy as np

from xwaves._jit import kernel
from xwaves.climate._spells import (
    COLUMN,
    END,
    FIRST_STEP,
    LAST_STEP,
    LENGTH,
    SAMPLES,
    START,
    STATE,
)  # fmt: skip


@kernel
def _follows(end: float, last_step: float, start: float, first_step: float) -> bool:
    """Whether no sample is missing between two."""
    return start - end <= 1.5 * max(last_step, first_step)


@kernel
def find_spells(states: np.ndarray, seconds: np.ndarray, durations: np.ndarray) -> np.ndarray:
    """The spells (spell, field) of `states` (time, column), column after column."""
    spells = np.empty((0, 8))
    for filling in (False, True):  # once to count them
        n = 0
        for c in range(states.shape[1]):
            state, end, last_step = np.nan, 0.0, 0.0
            for t in range(states.shape[0]):
                now, step = np.float64(states[t, c]), durations[t, c]
                if now != now:
                    continue
                if now != state or not _follows(end, last_step, seconds[t], step):
                    n += 1
                    if filling:
                        spells[n - 1, COLUMN], spells[n - 1, STATE] = c, now
                        spells[n - 1, START], spells[n - 1, FIRST_STEP] = seconds[t], step
                state, end, last_step = now, seconds[t], step
                if filling:
                    spells[n - 1, END], spells[n - 1, LAST_STEP] = end, step
                    spells[n - 1, LENGTH] += step
                    spells[n - 1, SAMPLES] += 1
        if not filling:
            spells = np.zeros((n, 8))
    return spells


@kernel
def fuse_spells(spells: np.ndarray) -> np.ndarray:
    """Join, in place, the sorted spells that only the border of a block had parted."""
    n = 0
    for i in range(len(spells)):
        last, new = spells[max(n - 1, 0)], spells[i]
        alike = n > 0 and last[COLUMN] == new[COLUMN] and last[STATE] == new[STATE]
        if alike and _follows(last[END], last[LAST_STEP], new[START], new[FIRST_STEP]):
            last[END], last[LAST_STEP] = new[END], new[LAST_STEP]
            last[LENGTH] += new[LENGTH]
            last[SAMPLES] += new[SAMPLES]
        else:
            for field in range(8):
                spells[n, field] = new[field]
            n += 1
    return spells[:n]


@kernel
def _walk(
    spells: np.ndarray, needed: float, changes: np.ndarray, codes: np.ndarray, usual: float,
    sums: np.ndarray, waits: np.ndarray,
) -> None:  # fmt: skip
    """Go back through one cell's spells, sample by sample.

    `sums` (group, 9) takes seconds observed, within limits, in windows and at possible starts;
    the number, total length and longest of the windows; and the seconds with a known wait and
    their sum of waits. `waits` (group, step) takes those seconds by length of wait.
    """
    wait, k = np.nan, changes.size - 1
    for i in range(len(spells) - 1, -1, -1):
        n, length, within = int(spells[i, SAMPLES]), spells[i, LENGTH], spells[i, STATE] > 0
        step, window = length / n, within and length >= needed
        spacing = (spells[i, END] - spells[i, START]) / max(n - 1, 1)
        for j in range(n - 1, -1, -1):
            while k > 0 and changes[k] > spells[i, START] + j * spacing + 1e-4:
                k -= 1
            own = sums[codes[k]]
            can_start = within and (n - j) * step >= needed
            wait = 0.0 if can_start else wait + step
            own[0] += step
            own[1] += step * within
            own[2] += step * window
            own[3] += step * can_start
            if j == 0 and window:
                own[4] += 1
                own[5] += length
                own[6] = max(own[6], length)
            if wait == wait:
                own[7] += step
                own[8] += step * wait
                waits[codes[k], min(int(wait / usual + 0.5), waits.shape[1] - 1)] += step


@kernel
def summarise_spells(
    spells: np.ndarray, n_cells: int, needed: np.ndarray, changes: np.ndarray, codes: np.ndarray,
    n_groups: int, usual: float, shares: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:  # fmt: skip
    """`_walk`'s sums (cell, duration, group, 9), and quantiles of the wait in place of the 9.

    The group is `codes[k]` from time `changes[k]` on.
    """
    sums = np.zeros((n_cells, needed.size, n_groups, 9))
    quantiles = np.full((n_cells, needed.size, n_groups, shares.size), np.nan)
    stop = 0
    for c in range(n_cells):
        start = stop
        while stop < len(spells) and spells[stop, COLUMN] == c:
            stop += 1
        for d in range(needed.size):
            longest = run = 0.0
            for i in range(start, stop):
                run += spells[i, LENGTH]
                longest = max(longest, run)
                if spells[i, STATE] > 0 and spells[i, LENGTH] >= needed[d]:
                    run = needed[d]
            waits = np.zeros((n_groups, int(longest / usual) + 2))
            _walk(spells[start:stop], needed[d], changes, codes, usual, sums[c, d], waits)
            for g in range(n_groups):
                total, s = 0.0, 0
                for steps in range(waits.shape[1]):
                    total += waits[g, steps]
                    while (
                        total > 0
                        and s < shares.size
                        and total >= shares[s] * sums[c, d, g, 7] * (1 - 1e-12)
                    ):
                        quantiles[c, d, g, s] = steps * usual
                        s += 1
    return sums, quantiles
