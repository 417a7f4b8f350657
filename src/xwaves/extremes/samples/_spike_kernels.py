"""Loops that find the isolated spikes of a series, by the rule of the storm catalogue."""

import numpy as np

from xwaves.core._jit import kernel
from xwaves.extremes.samples._spike_rule import FAR_RATIO, NEAR, NEAR_RATIO, REACH

_BLOCK = 512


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
def mark_spikes(flat: np.ndarray, seconds: np.ndarray, stride: int) -> np.ndarray:
    """The spikes of a flattened matrix in which the next time lies `stride` elements on.

    Nearly every value is cleared by one of the two beside it, in a loop that vectorises. The steps
    at an end of the series or of a gap have no such pair, and are searched one by one.
    """
    spikes = np.zeros(flat.size, np.bool_)
    n_steps = seconds.size
    ratio = np.float32(FAR_RATIO)
    for step in range(n_steps):
        inner = 0 < step < n_steps - 1
        before = seconds[step] - seconds[step - 1] if inner else np.inf
        after = seconds[step + 1] - seconds[step] if inner else np.inf
        if min(before, after) <= NEAR:
            ratio = np.float32(0.999 * NEAR_RATIO)  # a margin for the rounding of the product
        if max(before, after) > REACH:
            for column in range(flat.size // n_steps):
                index = step * stride + column * (n_steps if stride == 1 else 1)
                spikes[index] = _is_spike(flat, seconds, index, step, stride)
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
                spikes[index] = _is_spike(flat, seconds, index, index // stride % n_steps, stride)
    return spikes
