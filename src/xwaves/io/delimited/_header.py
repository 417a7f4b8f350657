"""Finding the header of delimited text among titles, comments and a row of units."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from xwaves.conventions._variables import SEA_STATE
from xwaves.core._errors import InputError
from xwaves.io.delimited import _column_groups, _labels, _skipped_lines
from xwaves.io.delimited._cells import Cells, read_cells
from xwaves.io.delimited._file import TextFile
from xwaves.io.delimited._labels import Label
from xwaves.io.delimited._lines import (
    is_comment,
    is_data,
    is_date,
    separator_of,
    split,
    with_whole_dates,
)
from xwaves.io.delimited._numbers import BLANKS, NUMBER

_MOST_COLUMNS = 5000
_UNITS = re.compile(
    r"[(\[](?!-?(?:[\d.]+|inf)[,;]).*[)\]]|[-–%°1]?|[cm]?m|ft|s|sec\w*|met(?:er|re)s?|feet|deg.*|°.*|m/s|hz|utc|yr|rad\w*",
    re.IGNORECASE,
)
_STATION = re.compile(r"(?:station|site|buoy|platform|location|stn)(?: ?(?:id|name|code|no))?")


def is_station(label: Label) -> bool:
    """Whether a column names each row's place."""
    return _STATION.fullmatch(label.words) is not None


def _holds_names(label: Label) -> bool:
    return is_station(label) or label.words.endswith(("name", "label"))


@dataclass(frozen=True)
class Header:
    """The headings of a file, and where its rows start."""

    #: Empty if the columns are bare.
    labels: list[Label]
    start: int
    separator: str | None
    width: int
    #: Whether, among cells parted by spaces, a date and its time of day are one.
    whole_dates: bool = False
    #: The index of the line of headings, above which remarks stand.
    index: int = 0

    def cells(self, file: TextFile, spare: int = 0, extra: int = 0) -> Cells:
        """The rows. They may lack `spare` cells at their end, and have `extra` unnamed ones."""
        lines = list(map(with_whole_dates, file.lines)) if self.whole_dates else file.lines
        named = any(map(_holds_names, self.labels[:1]))
        cells = read_cells(
            lines, self.start, self.separator, self.width + extra, spare + extra, named
        )
        _skipped_lines.check_above(
            lines[: self.start], lines[cells.line_numbers[0] - 1], self.separator
        )
        return cells


def _headings(line: str, separator: str | None, width: int) -> list[str]:
    line = line.strip(" ").lstrip("#%!$/") if is_comment(line) else line
    if separator is not None or '"' in line:
        return split(line, separator)
    # Between spaces, units belong to the word before them, and wide gaps may part whole phrases.
    bracket = r"[(\[][^)\]]{0,80}[)\]]"
    ways = (
        re.findall(rf"[^\s(\[]+(?:\s*{bracket})*|{bracket}", line),
        re.split(r"\s{2,}|\t", line.strip()),
    )
    return next((way for way in ways if len(way) == width), ways[0])


def is_units(cells: list[str]) -> bool:
    """Whether a row holds the units of the headings over it."""
    units = sum(_UNITS.fullmatch(cell) is not None for cell in cells)
    names = any(_labels.parse(cell).role for cell in cells)
    return 2 * units >= len(cells) > 0 and not names and not is_data([c for c in cells if c != "1"])


def _merit(file: TextFile, labels: list[Label]) -> int:
    """2 if a header names sea states or what the hints do, 1 if other waves, else 0."""
    hinted = {name.lower() for name in file.hints.variables.values()}
    names = {name.lower() for x in labels for name in (x.text, x.name, x.heading)}
    if names & hinted or any(x.role in SEA_STATE for x in labels):
        return 2
    return int(any(label.role or label.group for label in labels))


def _units_under(line: str, separator: str | None, count: int) -> list[str] | None:
    """One unit for each of `count` headings, if a line holds units."""
    units = _headings(line, separator, count)
    if not is_units(units):
        return None
    blanks = [""] * (count - len(units))
    # Between spaces, it is the date at the start that has no entry.
    return (units + blanks if separator else blanks + units)[:count]


def _is_blank(cells: list[str]) -> bool:
    """Whether a row holds nothing but words for missing values."""
    return all(cell.lower() in BLANKS for cell in cells)


def _is_row(line: str, above: list[tuple[int, str]], separator: str | None) -> bool:
    """Whether a line holds values. Under a column of stations, it may begin as a comment does."""
    cells = split(line, separator)
    if not is_comment(line):
        return is_data(cells)
    if not is_data(cells[1:]):
        return False
    headings = (_headings(text, separator, len(cells)) for _, text in above[-2:])
    return any(
        len(row) > 2 and not is_data(row[1:]) and _holds_names(_labels.parse(row[0]))
        for row in headings
    )


def _candidates(
    above: list[tuple[int, str]], row: str, separator: str | None
) -> Iterator[tuple[Header, bool]]:
    """Each line that is as wide as the `row` under it, as a header, and whether it is a comment."""
    widths = {len(split(with_whole_dates(row), separator)): True} if separator is None else {}
    widths[len(split(row, separator))] = False
    lines = dict(above)
    for (index, line), (next_index, next_line) in pairwise([*above, (0, row)]):
        for width, whole_dates in widths.items():
            if width > _MOST_COLUMNS:
                raise InputError(
                    f"It has over {_MOST_COLUMNS:,} columns. Save one row for each time."
                )
            cells = _headings(line, separator, width)
            # A row may end in blanks, and in a cell that has no heading.
            fits = len(cells) == width or (separator and len(cells) > max(1, width - 2))
            if (
                not fits
                or is_units(cells)
                or _is_blank(cells)
                or any(map(is_date, cells))
                or any(map(NUMBER.fullmatch, cells[1:2]))
            ):
                continue
            units = _units_under(next_line, separator, len(cells)) if next_index else None
            labels = [*map(_labels.parse, cells, units or [""] * len(cells))]
            start = (next_index if units else index) + 1
            for beside in (index - 1 if index - 1 in lines else index - 2, start):
                groups = _headings(lines.get(beside, ""), separator, len(cells))
                if grouped := _column_groups.grouped(labels, groups, separator is None):
                    labels = grouped
                    start = max(start, beside + 1)
                    break
            header = Header(labels, start, separator, len(cells), whole_dates, index)
            yield header, is_comment(line)


def _bare(
    index: int, cells: list[str], above: list[tuple[int, str]], separator: str | None
) -> Header:
    """No header, for rows that start at `index`, or with the missing values just `above` that."""
    for earlier, line in reversed(above):
        row = split(line, separator)
        if len(row) != len(cells) or not _is_blank(row):
            break
        index = earlier
    return Header([], index, separator, len(cells), index=index)


def _over_words(file: TextFile, separator: str | None) -> Header | None:
    """A header of waves whose rows hold as many words as numbers, as ``0.12,good`` does."""
    for (index, line), (_, below) in pairwise(file.head[:60]):
        row = split(below, separator)
        labels = [_labels.parse(cell) for cell in _headings(line, separator, len(row))]
        values = [cell for label, cell in zip(labels, row, strict=False) if label.role]
        if separator and values and all(map(NUMBER.fullmatch, values)):
            return Header(labels, index + 1, separator, len(labels), index=index)
    return None


def find(file: TextFile) -> Header | None:
    """The header that best names waves or, failing that, whatever is above the first row."""
    separator = separator_of(file)
    found: list[tuple[int, Header]] = []
    above: list[tuple[int, str]] = []
    for index, line in file.head:
        if found and not above and line.lstrip()[:1].isdigit():
            continue
        if not _is_row(line, above, separator):
            above.append((index, line))
            continue
        ranked = [
            ((_merit(file, header.labels), not comment, header.start), header)
            for header, comment in _candidates(above[-60:], line, separator)
        ]
        bare = ((0,), _bare(index, split(line, separator), above, separator))
        rank, header = max(ranked, key=lambda pair: pair[0], default=bare)
        if rank[0] == 2:
            return header
        found.append((rank[0], header))
        above = []
    return max(found, key=lambda pair: pair[0])[1] if found else _over_words(file, separator)


def require(file: TextFile) -> Header:
    """As `find`, for a file that must have rows."""
    if (header := find(file)) is None:
        raise InputError("No rows of numbers were found. Check what was saved.")
    return header
