"""Loops that find the bin of each value."""

import math
from typing import Any

import numpy as np

from xwaves.core._jit import kernel
from xwaves.reduce._constants import MISSING, OUT_OF_RANGE


@kernel
def _locate_even(
    values: np.ndarray, real: Any, line: tuple[float, float], bins: int, stride: int,
    index: np.ndarray,
) -> None:  # fmt: skip
    """`locate` by arithmetic, kept in the type `real` to the end so that it vectorises."""
    slope = real(line[0])
    offset = real(line[1])
    count = real(bins)
    multiple = real(stride)
    outside = real(OUT_OF_RANGE)
    missing = real(MISSING)
    for i in range(values.size):
        number = np.floor(values[i] * slope + offset)
        code = number * multiple if number >= real(0) else outside
        code = code if number < count else outside
        index[i] += np.int32(code if number == number else missing)


@kernel
def is_exact_in_float32(values: np.ndarray, edges: np.ndarray, rule: np.ndarray) -> bool:
    """Whether single precision will do, which is twice as quick. Powers of two scale it exactly."""
    halving = rule[1] > 0 and math.frexp(rule[1])[0] == 0.5 and rule[2] < 1e-9
    return bool(values.itemsize == 4 and edges[0] == 0 and halving and rule[3] == 0)


@kernel
def locate(
    values: np.ndarray, edges: np.ndarray, rule: np.ndarray, stride: int, index: np.ndarray
) -> None:
    """Add each value's bin number times `stride` to `index`. `Bins.rule` describes `rule`."""
    bins = int(rule[0])
    inverse_step = rule[1]
    nudge = rule[2]
    wraps = rule[3] > 0
    start = edges[0]
    stop = edges[bins]
    if inverse_step > 0 and start >= 0 and not wraps:
        line = (inverse_step * (1 + nudge), 1e-12 - start * inverse_step)
        if is_exact_in_float32(values, edges, rule):
            _locate_even(values, np.float32, line, bins, stride, index)
        else:
            _locate_even(values, np.float64, line, bins, stride, index)
        return
    for i in range(values.size):
        value = np.float64(values[i])
        moved = value + nudge * abs(value)
        if wraps:
            moved -= 360 * np.floor((moved - start) / 360)
        low = 0
        span = bins
        while span > 1:
            half = span // 2
            low += half * (edges[low + half] <= moved)
            span -= half
        other = OUT_OF_RANGE if value == value else MISSING
        index[i] += low * stride if start <= moved < stop else other
