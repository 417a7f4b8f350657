"""A cursor over the lines of a spectral text file, for formats that are read in sequence."""

import re
from collections.abc import Sequence

import numpy as np

from xwaves.core._errors import InputError
from xwaves.core._types import Array

# Fortran drops the E from an exponent of three digits.
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[-+]\d{3}\b)")


class EndOfText(InputError):
    """The text ends where more is expected."""


class Cursor:
    """Reads lines in order, skipping empty lines and comments.

    Where a method takes `expected`, that describes the next item for the error message.
    """

    def __init__(self, lines: Sequence[str], start: int, comments: tuple[str, ...] = ()) -> None:
        self._lines = lines
        self._next = start
        self._comments = comments

    def at_end(self) -> bool:
        """Return whether no line is left."""
        while self._next < len(self._lines):
            line = self._lines[self._next].strip()
            if line and not line.startswith(self._comments):
                return False
            self._next += 1
        return True

    def line(self) -> str:
        """Read the next line."""
        if self.at_end():
            raise EndOfText("It ends before its first spectrum does. Check that it is whole.")
        self._next += 1
        return self._lines[self._next - 1].strip()

    def word(self) -> str:
        """Read the first word of the next line. The rest of the line is a comment."""
        return self.line().split()[0]

    def error(self, expected: str) -> InputError:
        """Return the error for when the line that was just read is not what is `expected`."""
        line = self._lines[self._next - 1].strip()[:30]
        if self._next == len(self._lines):  # no line end follows, so the file is truncated
            return EndOfText(
                f"It ends in {line!r} where {expected} should be. Check that it is whole."
            )
        return InputError(
            f"Line {self._next} has {line!r} where {expected} should be. Correct the file."
        )

    @property
    def line_number(self) -> int:
        """The number of the line that was just read."""
        return self._next

    def value(self, expected: str) -> float:
        """Read the number that begins the next line."""
        try:
            value = float(self.word().replace(",", "."))
        except ValueError:
            raise self.error(expected) from None
        if not np.isfinite(value):
            raise self.error(expected)
        return value

    def count(self, expected: str) -> int:
        """Read the positive integer that begins the next line."""
        value = self.value(expected)
        if not (value >= 1 and value.is_integer()):
            raise self.error(expected)
        return int(value)

    def numbers(self, count: int, expected: str) -> Array:
        """Read exactly `count` numbers, from as many lines as they take."""
        values: list[float] = []
        while len(values) < count:
            line = self.line()
            try:
                values += [*map(float, line.split())]
            except ValueError:
                words = _BARE_EXPONENT.sub("E", line).replace(",", ".").split()
                try:
                    values += [float("nan" if set(w) == {"*"} else w) for w in words]
                except ValueError:
                    raise self.error(expected) from None
        if len(values) > count:
            raise self.error(f"the end of {expected}")
        return np.where(np.isinf(values), np.nan, values)
