"""Loops over spells: unbroken runs of sea states that are all within limits, or all not."""

import numpy as np

from xwaves.climate._spell_fields import (
    CAN_START,
    COLUMN,
    COUNT,
    END,
    FIRST_STEP,
    IN_GAPS,
    IN_WINDOWS,
    LAST_STEP,
    LENGTH,
    MAX_LENGTH,
    N_FIELDS,
    N_SUMS,
    OBSERVED,
    SAMPLES,
    START,
    STATE,
    TOTAL_LENGTH,
    TOTAL_WAIT,
    WAIT_KNOWN,
    WEIGHTED_COUNT,
    WITHIN,
)
from xwaves.core._jit import kernel


@kernel
def _follows(gap: float, last_step: float, first_step: float, jitter: float) -> bool:
    """Whether no sample is missing between two that are `gap` apart and have these durations."""
    # With uneven steps a sample's duration can be little more than half of its longer gap.
    uneven = gap < 1.99 * min(last_step, first_step) - 2 * jitter
    return uneven or gap <= 1.5 * max(last_step, first_step)


@kernel
def find_spells(
    states: np.ndarray, seconds: np.ndarray, durations: np.ndarray, jitter: float
) -> np.ndarray:  # fmt: skip
    """The spells (spell, field) of `states` (time, column), column after column."""
    spells = np.empty((0, N_FIELDS))
    for filling in (False, True):  # once to count them
        n = 0
        for c in range(states.shape[1]):
            state = np.nan
            end = 0.0
            last_step = 0.0
            for t in range(states.shape[0]):
                now = np.float64(states[t, c])
                step = durations[t, c]
                if now != now:
                    continue
                if now != state or not _follows(seconds[t] - end, last_step, step, jitter):
                    n += 1
                    if filling:
                        spells[n - 1, COLUMN] = c
                        spells[n - 1, STATE] = now
                        spells[n - 1, START] = seconds[t]
                        spells[n - 1, FIRST_STEP] = step
                state = now
                end = seconds[t]
                last_step = step
                if filling:
                    spells[n - 1, END] = end
                    spells[n - 1, LAST_STEP] = step
                    spells[n - 1, LENGTH] += step
                    spells[n - 1, SAMPLES] += 1
        if not filling:
            spells = np.zeros((n, N_FIELDS))
    return spells


@kernel
def merge_spells(spells: np.ndarray, jitter: float) -> np.ndarray:
    """Join, in place, the sorted spells that only the border of a chunk had separated."""
    n = 0
    for i in range(len(spells)):
        last = spells[max(n - 1, 0)]
        new = spells[i]
        alike = n > 0 and last[COLUMN] == new[COLUMN] and last[STATE] == new[STATE]
        if alike and _follows(new[START] - last[END], last[LAST_STEP], new[FIRST_STEP], jitter):
            last[END] = new[END]
            last[LAST_STEP] = new[LAST_STEP]
            last[LENGTH] += new[LENGTH]
            last[SAMPLES] += new[SAMPLES]
        else:
            for field in range(N_FIELDS):
                spells[n, field] = new[field]
            n += 1
    return spells[:n]


@kernel
def _bridge(spells: np.ndarray, max_gap: float, jitter: float) -> tuple[np.ndarray, ...]:
    """Join one cell's spells across gaps of up to `max_gap`.

    For each spell it gives the short gap after it, or 0; the time from its start to the end of the
    spells that it is joined to; and whether it is the first of those.
    """
    gaps = np.zeros(len(spells))
    remaining = spells[:, LENGTH].copy()
    first = np.ones(len(spells), np.bool_)
    for i in range(len(spells) - 2, -1, -1):
        this = spells[i]
        following = spells[i + 1]
        apart = following[START] - this[END]
        if _follows(apart, this[LAST_STEP], following[FIRST_STEP], jitter):
            continue
        missing = apart - (this[LAST_STEP] + following[FIRST_STEP]) / 2
        if max_gap > 0 and missing <= max_gap + jitter:
            gaps[i] = missing
            if this[STATE] == following[STATE]:
                remaining[i] += missing + remaining[i + 1]
                first[i + 1] = False
    return gaps, remaining, first


@kernel
def _add_sums(
    spells: np.ndarray, bridges: tuple[np.ndarray, ...], min_length: float, changes: np.ndarray,
    codes: np.ndarray, weights: np.ndarray, nominal: float, sums: np.ndarray, waits: np.ndarray,
) -> None:  # fmt: skip
    """Go back through one cell's spells, sample by sample.

    From time `changes[k]` on, the group is `codes[k]` and samples have `weights[k]`. `sums`
    (group, field) takes the fields that `_spell_fields` lists, and `waits` (group, step) the
    seconds by length of wait.
    """
    gaps, remaining, first = bridges
    wait = np.nan
    k = changes.size - 1
    head = len(spells)
    for i in range(len(spells) - 1, -1, -1):
        while head > i or not first[head]:
            head -= 1
        n = int(spells[i, SAMPLES])
        within = spells[i, STATE] > 0
        window = within and remaining[head] >= min_length
        step = spells[i, LENGTH] / n
        spacing = (spells[i, END] - spells[i, START]) / max(n - 1, 1)
        wait += gaps[i]
        for j in range(n - 1, -1, -1):
            while k > 0 and changes[k] > spells[i, START] + j * spacing + 1e-4:
                k -= 1
            can_start = within and remaining[i] - j * step >= min_length
            wait = 0.0 if can_start else wait + step
            if codes[k] < 0:
                continue
            own = sums[codes[k]]
            seconds = step * weights[k]
            own[OBSERVED] += seconds
            own[WITHIN] += seconds * within
            own[IN_WINDOWS] += seconds * window
            own[CAN_START] += seconds * can_start
            own[IN_GAPS] += gaps[i] * weights[k] if j == n - 1 else 0.0
            if j == 0 and i == head and window:
                own[COUNT] += 1
                own[WEIGHTED_COUNT] += weights[k]
                own[TOTAL_LENGTH] += weights[k] * remaining[i]
                own[MAX_LENGTH] = max(own[MAX_LENGTH], remaining[i])
            if wait == wait:
                own[WAIT_KNOWN] += seconds
                own[TOTAL_WAIT] += seconds * wait
                waits[codes[k], min(int(wait / nominal + 0.5), waits.shape[1] - 1)] += seconds


@kernel
def summarise_spells(
    spells: np.ndarray, min_length: np.ndarray, changes: np.ndarray, codes: np.ndarray,
    weights: np.ndarray, n_groups: int, nominal: float, max_gap: float, jitter: float,
    probabilities: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:  # fmt: skip
    """The sums (cell, duration, group, field) of `_add_sums`, and the quantiles of the wait.

    `weights` has a row for each cell.
    """
    sums = np.zeros((len(weights), min_length.size, n_groups, N_SUMS))
    quantiles = np.full((len(weights), min_length.size, n_groups, probabilities.size), np.nan)
    stop = 0
    for c in range(len(weights)):
        start = stop
        while stop < len(spells) and spells[stop, COLUMN] == c:
            stop += 1
        own = spells[start:stop]
        bridges = _bridge(own, max_gap, jitter)
        gaps, remaining, _ = bridges
        for d in range(min_length.size):
            longest = run = 0.0
            for i in range(len(own)):
                run += own[i, LENGTH] + gaps[i]
                longest = max(longest, run)
                if own[i, STATE] > 0 and remaining[i] >= min_length[d]:
                    run = min_length[d]
            waits = np.zeros((n_groups, int(longest / nominal) + 2))
            _add_sums(
                own, bridges, min_length[d], changes, codes, weights[c], nominal, sums[c, d], waits
            )
            for g in range(n_groups):
                total = 0.0
                s = 0
                for steps in range(waits.shape[1]):
                    total += waits[g, steps]
                    while (
                        total > 0
                        and s < probabilities.size
                        and total >= probabilities[s] * sums[c, d, g, WAIT_KNOWN] * (1 - 1e-12)
                    ):
                        quantiles[c, d, g, s] = steps * nominal
                        s += 1
    return sums, quantiles
