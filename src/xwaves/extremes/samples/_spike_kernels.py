"""Loops that find the isolated spikes of a series, by the rule of the storm catalogue."""

import numpy as np

from xwaves.core._jit import kernel
from xwaves.extremes.samples._spike_rule import FAR_RATIO, NEAR, NEAR_RATIO, REACH

_BLOCK = 2048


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
def find_spikes(flat: np.ndarray, seconds: np.ndarray, stride: int) -> np.ndarray:
    """The indices of the spikes in a flat matrix, where the next time is `stride` elements on.

    Nearly every value is cleared by one of the two beside it, in a loop that vectorises. The steps
    at an end of the series or of a gap have no such pair, and are searched one by one.
    """
    spikes = np.empty(flat.size, np.intp)
    n = 0
    n_steps = seconds.size
    unpaired = np.empty(n_steps, np.bool_)
    ratio = np.float32(FAR_RATIO)
    for step in range(n_steps):
        inner = 0 < step < n_steps - 1
        before = seconds[step] - seconds[step - 1] if inner else np.inf
        after = seconds[step + 1] - seconds[step] if inner else np.inf
        if min(before, after) <= NEAR:
            ratio = np.float32(0.999 * NEAR_RATIO)  # a margin for the rounding of the product
        unpaired[step] = max(before, after) > REACH
        if unpaired[step]:
            for column in range(flat.size // n_steps):
                index = step * stride + column * (n_steps if stride == 1 else 1)
                spikes[n] = index
                n += _is_spike(flat, seconds, index, step, stride)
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
                step = (start + j) // stride % n_steps
                if not unpaired[step]:
                    spikes[n] = start + j
                    n += _is_spike(flat, seconds, start + j, step, stride)
    return spikes[:n]
