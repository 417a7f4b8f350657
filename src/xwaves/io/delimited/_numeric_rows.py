"""Rows of nothing but numbers between spaces, parsed fast and with the GIL mostly released."""

import io
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xwaves.core._types import Array

_SPACE, _POINT, _ZERO = b" .0"
# What 32 bits hold.
_MOST_DIGITS = 9
_BLOCK = 4500  # large, since each step must win the GIL back


def _places(first: NDArray[np.uint8]) -> tuple[NDArray[np.intp], Array] | None:
    """From one row: the columns (digit, number) of all digits, highest first, and the divisors."""
    ends = np.flatnonzero((first[:-1] != _SPACE) & (first[1:] == _SPACE)) + 1
    columns = []
    divisors = []
    for start, end in pairwise([0, *ends]):
        span = first[start:end].tobytes()
        columns.append([i for i in range(start + (start > 0), end) if first[i] != _POINT])
        divisors.append(10.0 ** len(span.partition(b".")[2]))
        if not 0 < len(columns[-1]) <= _MOST_DIGITS or span.count(b".") > 1 or span.endswith(b"."):
            return None
    most = max(map(len, columns))
    # The last column is a space, and so stands for a leading zero.
    return np.array([[-1] * (most - len(c)) + c for c in columns]).T, np.array(divisors)


def _aligned(lines: Sequence[str]) -> Array | None:
    """Unsigned numbers that end, and have their points, in the same columns of every row.

    Their digits are summed column by column, which gives exactly what `float` does.
    """
    if len(set(map(len, lines))) > 1:
        return None
    characters = np.frombuffer(" ".join([*lines, ""]).encode("ascii"), np.uint8)
    characters = characters.reshape(len(lines), -1)
    if (layout := _places(characters[0])) is None:
        return None
    first_blank = characters[0] == _SPACE
    points = characters[0] == _POINT
    ends = first_blank[1:] > first_blank[:-1]
    values = np.empty((len(lines), layout[1].size))
    for start in range(0, len(lines), _BLOCK):
        block = characters[start : start + _BLOCK].T.copy()  # so that a column is contiguous
        digits = block - np.uint8(_ZERO)
        blank = block == _SPACE
        is_digit = digits < 10
        ending = blank[1:] > blank[:-1]
        others = block.size - np.count_nonzero(is_digit) - np.count_nonzero(blank)
        at_points = block[points] == _POINT
        at_ends = ending[ends]
        # Each is where the first row has it, and nowhere else.
        in_place = at_points.all() and at_ends.all()
        if not in_place or (others, np.count_nonzero(ending)) != (at_points.size, at_ends.size):
            return None
        digits *= is_digit.view(np.uint8)
        whole = np.zeros((layout[1].size, block.shape[1]), np.int32)
        for columns in layout[0]:
            whole *= 10
            whole += digits[columns]
        np.divide(whole.T, layout[1], out=values[start : start + _BLOCK])
    return values


def parse(lines: Sequence[str], missing: tuple[str, str]) -> Array | None:
    """(row, column), or None unless the rows are plain. `missing` is a word and its code."""
    try:
        if (values := _aligned(lines)) is not None:
            return values
        text = "\n".join(lines).replace(f" {missing[0]}", f" {missing[1]}").encode("ascii")
        frame = pd.read_csv(io.BytesIO(text), sep=r"\s+", header=None, dtype=float, na_filter=False)
    except ValueError:
        return None
    return frame.to_numpy() if len(frame) == len(lines) else None
