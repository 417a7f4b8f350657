"""Loops that find the isolated spikes of a series, by the rule of the storm catalogue."""

import numpy as np

from xwaves.core._jit import kernel
from xwaves.extremes.samples._spike_rule import FAR_RATIO, NEAR, NEAR_RATIO, REACH

_BLOCK = 1024


@kernel
def _is_spike(flat: np.ndarray, seconds: np.ndarray, index: int, step: int, stride: int) -> bool:
    """Whether the value at `index`, in time `step`, towers over its nearest neighbours."""
    if not flat[index] > 0:
        return False
    has_neighbour = False
    for way in (-1, 1):
        other = step + way
        while 0 <= other < seconds.size:
            gap = abs(seconds[other] - seconds[step])
            if gap > REACH:
                break
            neighbour = flat[index + (other - step) * stride]
            if neighbour == neighbour:
                if flat[index] <= (NEAR_RATIO if gap <= NEAR else FAR_RATIO) * neighbour:
                    return False
                has_neighbour = True
                break
            other += way
    return has_neighbour


@kernel
def _add_spike(
    value: float, step: int, cell: int, groups: np.ndarray, largest: np.ndarray, counts: np.ndarray
) -> None:
    """Count a spike in its cell, and keep it if it is the largest of its group."""
    counts[cell] += 1
    group = groups[min(step, groups.shape[0] - 1), min(cell, groups.shape[1] - 1)]
    if group >= 0:
        largest[cell, group] = max(largest[cell, group], value)


@kernel
def add_spikes(
    flat: np.ndarray, by_time: bool, seconds: np.ndarray, groups: np.ndarray, begin: float,
    end: float, largest: np.ndarray, counts: np.ndarray,
) -> None:  # fmt: skip
    """Update `largest` (cell, group) and `counts` with the spikes from time `begin` up to `end`.

    `flat` is a matrix (time, cell) if `by_time`, and else (cell, time). `groups` (time, cell) may
    have a length of 1 along either axis.

    Nearly every value is cleared by one of the two beside it, in a loop that vectorises. The steps
    at an end of the series or of a gap have no such pair, and are searched one by one.
    """
    n_steps = seconds.size
    n_cells = counts.size
    stride = n_cells if by_time else 1
    cell_stride = 1 if by_time else n_steps
    paired = np.zeros(n_steps, np.bool_)
    ratio = np.float32(FAR_RATIO)
    for step in range(n_steps):
        if not begin <= seconds[step] < end:
            continue
        inner = 0 < step < n_steps - 1
        before = seconds[step] - seconds[step - 1] if inner else np.inf
        after = seconds[step + 1] - seconds[step] if inner else np.inf
        if min(before, after) <= NEAR:
            ratio = np.float32(0.999 * NEAR_RATIO)  # a margin for the rounding of the product
        paired[step] = max(before, after) <= REACH
        for cell in range(0 if paired[step] else n_cells):
            index = step * stride + cell * cell_stride
            if _is_spike(flat, seconds, index, step, stride):
                _add_spike(flat[index], step, cell, groups, largest, counts)
    for start in range(stride, flat.size - stride, _BLOCK):
        stop = min(start + _BLOCK, flat.size - stride)
        values = flat[start:stop]
        earlier = flat[start - stride : stop - stride]
        later = flat[start + stride : stop + stride]
        suspect = False
        for j in range(values.size):
            cleared = (values[j] <= ratio * earlier[j]) | (values[j] <= ratio * later[j])
            suspect |= (values[j] > 0) & ~cleared
        for j in range(values.size if suspect else 0):
            if values[j] > 0 and not values[j] <= ratio * earlier[j]:
                index = start + j
                step = index // stride % n_steps
                if paired[step] and _is_spike(flat, seconds, index, step, stride):
                    cell = index // cell_stride % n_cells
                    _add_spike(values[j], step, cell, groups, largest, counts)
