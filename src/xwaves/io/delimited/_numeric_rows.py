"""A fast parser, which mostly releases the GIL, for rows of space-separated numbers."""

import io
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xwaves.core._types import Array

_SPACE, _POINT, _ZERO = b" .0"
# The most digits that always fit a 32-bit integer.
_MAX_DIGITS = 9
_BLOCK = 4500  # rows; many, because each step has to reacquire the GIL


def _digit_layout(first: NDArray[np.uint8]) -> tuple[NDArray[np.intp], Array] | None:
    """Derive the layout of fixed-width numbers from one row.

    Returns the character position of each digit, with shape (digit, number) and the most
    significant first, and the divisor of each number.
    """
    ends = np.flatnonzero((first[:-1] != _SPACE) & (first[1:] == _SPACE)) + 1
    columns = []
    divisors = []
    for start, end in pairwise([0, *ends]):
        span = first[start:end].tobytes()
        columns.append([i for i in range(start + (start > 0), end) if first[i] != _POINT])
        divisors.append(10.0 ** len(span.partition(b".")[2]))
        if not 0 < len(columns[-1]) <= _MAX_DIGITS or span.count(b".") > 1 or span.endswith(b"."):
            return None
    longest = max(map(len, columns))
    # The last column is a space, and so stands for a leading zero.
    return np.array([[-1] * (longest - len(c)) + c for c in columns]).T, np.array(divisors)


def _parse_fixed_width(lines: Sequence[str]) -> Array | None:
    """Parse unsigned fixed-width numbers, or return None if the rows are not aligned.

    Every row must have its numbers end, and their decimal points stand, at the same positions. The
    digits are accumulated as integers, which gives exactly the result of `float`.
    """
    if len(set(map(len, lines))) > 1:
        return None
    characters = np.frombuffer(" ".join([*lines, ""]).encode("ascii"), np.uint8)
    characters = characters.reshape(len(lines), -1)
    layout = _digit_layout(characters[0])
    if layout is None:
        return None
    positions, divisors = layout
    first_blank = characters[0] == _SPACE
    points = characters[0] == _POINT
    ends = first_blank[1:] > first_blank[:-1]
    values = np.empty((len(lines), divisors.size))
    for start in range(0, len(lines), _BLOCK):
        block = characters[start : start + _BLOCK].T.copy()  # so that a column is contiguous
        digits = block - np.uint8(_ZERO)
        blank = block == _SPACE
        is_digit = digits < 10
        ending = blank[1:] > blank[:-1]
        others = block.size - np.count_nonzero(is_digit) - np.count_nonzero(blank)
        at_points = block[points] == _POINT
        at_ends = ending[ends]
        # Decimal points and ends of numbers must be where the first row has them, and nowhere else.
        in_place = at_points.all() and at_ends.all()
        if not in_place or (others, np.count_nonzero(ending)) != (at_points.size, at_ends.size):
            return None
        digits *= is_digit.view(np.uint8)
        whole = np.zeros((divisors.size, block.shape[1]), np.int32)
        for columns in positions:
            whole *= 10
            whole += digits[columns]
        np.divide(whole.T, divisors, out=values[start : start + _BLOCK])
    return values


def parse(lines: Sequence[str], missing: tuple[str, str]) -> Array | None:
    """Parse rows to an array (row, column), or return None unless they hold only numbers.

    `missing` is the word for a missing value, and the number that replaces it.
    """
    try:
        if (values := _parse_fixed_width(lines)) is not None:
            return values
        text = "\n".join(lines).replace(f" {missing[0]}", f" {missing[1]}").encode("ascii")
        frame = pd.read_csv(io.BytesIO(text), sep=r"\s+", header=None, dtype=float, na_filter=False)
    except ValueError:
        return None
    return frame.to_numpy() if len(frame) == len(lines) else None
