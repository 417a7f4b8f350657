"""The layout that NDBC's text files share: a header, then rows that begin with a date."""

import math
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xwaves.core._errors import InputError
from xwaves.core._types import Array
from xwaves.io._file_warnings import warn_of_file
from xwaves.io.delimited import _numeric_rows
from xwaves.io.delimited._date_parsing import from_parts
from xwaves.io.delimited._lines import is_comment, uncommented
from xwaves.io.delimited._numbers import BLANKS
from xwaves.io.delimited._skipped_lines import (
    warn_of_commented_rows,
    warn_of_free_text,
    warn_of_rows_above,
)

# NDBC's records begin in 1970, and it wrote two digits until 1998.
_FIRST_YEAR = 70
_HEADER = re.compile(r"\W*(?:YY|YYYY)(\W+)MM\W+DD\W+hh\b", re.IGNORECASE)
_ROW = re.compile(r"[\s\"']*\d")
_UNITS = re.compile(r"\W*yr\b", re.IGNORECASE)


def _is_row(line: str) -> bool:
    """Return whether a line consists mostly of numbers, unlike prose."""
    numbers = len(re.findall(r"\d+(?:\.\d+)?", line))
    return numbers > 4 and numbers > 2 * len(re.findall(r"[^\W\d_]{3,}", line))


def check_non_rows(numbered: Iterable[tuple[int, str]]) -> None:
    """Check the lines that gave no row: refuse a row with a damaged date, and warn of the rest."""
    commented = []
    texts = []
    for number, line in numbered:
        if _is_row(line) and is_comment(line) and _ROW.match(uncommented(line)):
            commented.append(number)
        elif _is_row(line) and not is_comment(line):
            raise InputError(f"Line {number} does not begin with a year. Correct or remove it.")
        elif re.search(r"\w", line) and not (is_comment(line) or _UNITS.match(line)):
            texts.append(number)
    warn_of_commented_rows(commented)
    warn_of_free_text(texts)


@dataclass(frozen=True)
class NdbcHeader:
    """A header line: its column names in upper case, and what separates them."""

    names: tuple[str, ...]
    separator: str | None

    @classmethod
    def parse(cls, line: str) -> "NdbcHeader | None":
        """Parse a line, or return None if it is not a header."""
        match = _HEADER.match(line)
        if match is None:
            return None
        separator = next((mark for mark in ";,|\t" if mark in match[1]), None)
        if separator == "\t" and len(line.strip().split("\t")) != len(line.split()):
            separator = None  # tabs as padding
        names = [name.strip("# \t").upper() for name in cls((), separator).fields(line)]
        return cls(tuple(filter(None, names)), separator)

    @property
    def n_date_columns(self) -> int:
        """The number of columns that hold the date. Minutes were added in 2005."""
        return 5 if self.names[4:5] == ("MM",) else 4

    def fields(self, line: str) -> list[str]:
        """Split a line into cells, and convert decimal commas to points."""
        if self.separator != ",":
            line = line.replace(",", ".")
        elif '"' in line:
            line = re.sub(r'"(-?\d*),(\d+)"', r"\1.\2", line)
        return line.replace('"', "").replace("'", "").split(self.separator)


@dataclass(frozen=True)
class Section:
    """A header and the lines under it. Concatenated files have several sections."""

    header: NdbcHeader
    lines: Sequence[str]
    #: Line number of the first of `lines`.
    start: int

    @property
    def units(self) -> dict[str, str]:
        """Units by column, from the second header line that files have had since 2007."""
        line = next((line for line in self.lines if line.strip(" \t,;")), "")
        cells = [cell.strip("# \t") for cell in self.header.fields(line.lstrip("# "))]
        if not cells or cells[0].lower() != "yr":
            return {}
        return dict(zip(self.header.names, cells, strict=False))

    def _rows(self, optional: int) -> Iterator[tuple[int, list[str]]]:
        """Yield each row's line number and cells. A row may lack the last `optional` columns."""
        width = len(self.header.names)
        numbered = list(enumerate(self.lines, self.start))
        rows = [(number, line) for number, line in numbered if _ROW.match(line)]
        check_non_rows((number, line) for number, line in numbered if not _ROW.match(line))
        for number, line in rows:
            cells = self.header.fields(line)
            while len(cells) > width and not cells[-1].strip():
                cells.pop()
            if width - optional <= len(cells) <= width:
                yield number, cells
            elif number == rows[-1][0] and len(cells) < width:
                warn_of_file("The last row is cut short, and is left out.")
            else:
                raise InputError(
                    f"Line {number} has {len(cells)} values under a header of {width}. Correct "
                    "or remove it."
                )

    def _parse_fast(self) -> tuple[Array, Sequence[int]] | None:
        """Parse the rows quickly if they are exactly as NDBC writes them, and else return None."""
        first = next((i for i, line in enumerate(self.lines) if _ROW.match(line)), None)
        if self.header.separator or first is None:
            return None
        if any(line.strip() and ("#" not in line or _is_row(line)) for line in self.lines[:first]):
            return None
        rows = self.lines[first : None if self.lines[-1].strip() else -1]
        table = _numeric_rows.parse(rows, ("MM", "999"))
        if table is None or table.shape[1] != len(self.header.names):
            return None
        return table, range(self.start + first, self.start + first + len(rows))

    def read(
        self, columns: Sequence[int], optional: int = 0
    ) -> tuple[NDArray[np.datetime64], Array]:
        """Return the dates, and the numbers in some columns with shape (row, column)."""
        n_date = self.header.n_date_columns
        wanted = [*range(n_date), *columns]
        if (plain := self._parse_fast()) is not None:
            table, line_numbers = plain
            table = table if len(wanted) == table.shape[1] else table[:, wanted]
        else:
            numbers = array("d")
            line_numbers = []
            for number, cells in self._rows(optional):
                try:
                    numbers.extend([float(cells[i]) for i in wanted])
                except ValueError:
                    names = self.header.names
                    numbers.extend([_number(cells[i], names[i], number) for i in wanted])
                line_numbers.append(number)
            table = np.array(numbers).reshape(-1, len(wanted))
        dates = from_parts(table[:, :n_date], line_numbers, _FIRST_YEAR)
        return dates, table[:, n_date:].copy()


def _number(cell: str, column: str, line: int) -> float:
    if cell.strip().lower() in BLANKS:
        return math.nan
    try:
        return float(cell)
    except ValueError:
        raise InputError(
            f"Line {line} has {cell.strip()[:20]!r} under {column}, which is not a number. Correct "
            "it, or write MM for a missing value."
        ) from None


def sections(lines: Sequence[str]) -> list[Section]:
    """Split a file at its headers. A title above the first header is skipped."""
    likely = [i for i, line in enumerate(lines) if "Y" in line or "y" in line]
    headers = [(i, header) for i in likely if (header := NdbcHeader.parse(lines[i]))]
    above = lines[: headers[0][0]] if headers else []
    warn_of_rows_above([n for n, line in enumerate(above, 1) if _ROW.match(line) and _is_row(line)])
    stops = [i for i, _ in headers[1:]] + [len(lines)]
    return [
        Section(header, lines[i + 1 : stop], i + 2)
        for (i, header), stop in zip(headers, stops, strict=False)
    ]
