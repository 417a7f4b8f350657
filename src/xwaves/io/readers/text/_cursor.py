"""What the readers of spectral text share: a cursor over its lines, and the Dataset."""

import re
from collections.abc import Sequence

import numpy as np

from xwaves.core._errors import InputError
from xwaves.core._types import Array

# Fortran drops the E from an exponent of three digits.
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[-+]\d{3}\b)")


class EndOfText(InputError):
    """The text ends where more is due."""


class Cursor:
    """Lines that are read in order. Empty ones and comments are passed over."""

    def __init__(self, lines: Sequence[str], start: int, comments: tuple[str, ...] = ()) -> None:
        self._lines = lines
        self._next = start
        self._comments = comments

    def at_end(self) -> bool:
        """Whether no line is left."""
        while self._next < len(self._lines):
            line = self._lines[self._next].strip()
            if line and not line.startswith(self._comments):
                return False
            self._next += 1
        return True

    def line(self) -> str:
        """The next line."""
        if self.at_end():
            raise EndOfText("It ends before its first spectrum does. Check that it is whole.")
        self._next += 1
        return self._lines[self._next - 1].strip()

    def word(self) -> str:
        """The first word of the next line; the rest is a remark."""
        return self.line().split()[0]

    def refusal(self, due: str) -> InputError:
        """The error of a last-read line that is not what is `due`."""
        line = self._lines[self._next - 1].strip()[:30]
        if self._next == len(self._lines):  # no line end follows, so it was cut
            return EndOfText(f"It ends in {line!r}, where {due} is due. Check that it is whole.")
        return InputError(f"Line {self._next} has {line!r} where {due} is due. Correct the file.")

    @property
    def number(self) -> int:
        """Of the last-read line."""
        return self._next

    def value(self, due: str) -> float:
        """The number that begins the next line."""
        try:
            value = float(self.word().replace(",", "."))
        except ValueError:
            raise self.refusal(due) from None
        if not np.isfinite(value):
            raise self.refusal(due)
        return value

    def count(self, due: str) -> int:
        """A positive whole number that begins the next line."""
        value = self.value(due)
        if not (value >= 1 and value.is_integer()):
            raise self.refusal(due)
        return int(value)

    def numbers(self, count: int, due: str) -> Array:
        """Exactly `count` numbers, on as many lines as they take."""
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
                    raise self.refusal(due) from None
        if len(values) > count:
            raise self.refusal(f"the end of {due}")
        return np.where(np.isinf(values), np.nan, values)
