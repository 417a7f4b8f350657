"""The table that NDBC's text files share: a header, then rows that begin with a date."""

import math
import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xwaves._errors import InputError, warn

_HEADER = re.compile(r"\W*(?:YY|YYYY)(\W+)MM\W+DD\W+hh\b", re.IGNORECASE)
_ROW = re.compile(r"[\s\"']*\d")
_BLANKS = {"", "-", "MM", "NA", "N/A", "#N/A", "NAN", "NULL"}


@dataclass(frozen=True)
class Header:
    """A header line: its column names in upper case, and what separates them."""

    names: tuple[str, ...]
    separator: str | None

    @classmethod
    def parse(cls, line: str) -> "Header | None":
        """The header that a line holds, if it does."""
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
        """Minutes were added in 2005."""
        return 5 if self.names[4:5] == ("MM",) else 4

    def fields(self, line: str) -> list[str]:
        """The cells of a line, with decimal points."""
        if self.separator != ",":
            line = line.replace(",", ".")
        elif '"' in line:
            line = re.sub(r'"(-?\d*),(\d+)"', r"\1.\2", line)
        return line.replace('"', "").replace("'", "").split(self.separator)


@dataclass(frozen=True)
class Section:
    """A header and the lines under it. Files that were joined end to end have several."""

    header: Header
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
        """Numbered rows. They may lack the last `optional` columns."""
        width = len(self.header.names)
        numbered = list(enumerate(self.lines, self.start))
        rows = [(number, line) for number, line in numbered if _ROW.match(line)]
        for number, line in numbered:
            # Prose is passed over, but a line full of numbers is a row whose date is damaged.
            if not _ROW.match(line) and len(re.findall(r"\d\.\d", line)) > 2 and "#" not in line:
                raise InputError(f"Line {number} does not begin with a year. Correct or remove it.")
        for number, line in rows:
            cells = self.header.fields(line)
            while len(cells) > width and not cells[-1].strip():
                cells.pop()
            if width - optional <= len(cells) <= width:
                yield number, cells
            elif number == rows[-1][0] and len(cells) < width:
                warn(f"The last row of an NDBC file is cut short and is left out: {line[:40]!r}")
            else:
                raise InputError(
                    f"Line {number} has {len(cells)} values under a header of {width}. Correct "
                    "or remove it."
                )

    def read(
        self, columns: Sequence[int], optional: int = 0
    ) -> tuple[NDArray[np.datetime64], NDArray[np.float64]]:
        """Dates, and the numbers (row, column) in the given columns."""
        n_date = self.header.n_date_columns
        wanted = [*range(n_date), *columns]
        numbers, line_numbers = array("d"), []
        for number, cells in self._rows(optional):
            try:
                numbers.extend([float(cells[i]) for i in wanted])
            except ValueError:
                numbers.extend([_number(cells[i], self.header.names[i], number) for i in wanted])
            line_numbers.append(number)
        table = np.array(numbers).reshape(-1, len(wanted))
        return _dates(table[:, :n_date], line_numbers.__getitem__), table[:, n_date:]


def _number(cell: str, column: str, line: int) -> float:
    if cell.strip().upper() in _BLANKS:
        return math.nan
    try:
        return float(cell)
    except ValueError:
        raise InputError(
            f"Line {line} has {cell.strip()[:20]!r} under {column}, which is not a number. Correct "
            "it, or write MM for a missing value."
        ) from None


def _dates(parts: NDArray[np.float64], line_of: Callable[[int], int]) -> NDArray[np.datetime64]:
    """UTC times from year, month, day, hour and perhaps minute."""
    highest = np.array([2261, 12, 31, 23, 59])[: parts.shape[1]]
    sound = ((parts >= 0) & (parts <= highest) & (parts == np.round(parts))).all(axis=1)
    year, month, day, *clock = np.where(sound[:, None], parts, 1).astype(int).T
    # NDBC's records begin in 1970, and it wrote two digits until 1998.
    year = year + np.select([year < 70, year < 100], [2000, 1900], 0)
    days = pd.to_datetime({"year": year, "month": month, "day": day}, errors="coerce").to_numpy()
    if (bad := ~sound | np.isnat(days) | (year < 1900)).any():
        raise InputError(
            f"Line {line_of(int(bad.argmax()))} does not begin with a valid year, month, day and "
            "hour. Correct or remove it."
        )
    minutes = 60 * clock[0] + sum(clock[1:])
    return days.astype("datetime64[ns]") + minutes.astype("timedelta64[m]")


def sections(lines: Sequence[str]) -> list[Section]:
    """Each header in a file with the lines under it. A title above the first is passed over."""
    headers = [(i, header) for i, line in enumerate(lines) if (header := Header.parse(line))]
    stops = [i for i, _ in headers[1:]] + [len(lines)]
    return [
        Section(header, lines[i + 1 : stop], i + 2)
        for (i, header), stop in zip(headers, stops, strict=False)
    ]
