"""Quoted cells that run over several lines, as a spreadsheet saves a cell with a line break."""

import re
from collections.abc import Sequence

from xwaves.io.delimited._lines import is_data, split

_MAX_CELL_LINES = 50
_SEPARATORS = ",;\t|"
_CLOSED = re.compile(r'(?:^|(?<=[,;\t|])) *"(?:[^"]|"")*+" *(?=[,;\t|]|$)')
_OPENING = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*+$')


def _is_whole_row(line: str, first: str) -> bool:
    """Whether `line` is a row like `first`. Two stray quotes must not swallow those between."""
    separator = max(_SEPARATORS, key=first.count)
    count = first.count(separator)
    cells = [split(each.replace('"', ""), separator) for each in (first, line)]
    return 0 < count <= line.count(separator) and all(map(is_data, cells))


def _end_of_row(lines: Sequence[str], start: int) -> int:
    """The index of the last line of a row that begins with an open quote; else `start`."""
    text = lines[start]
    for end in range(start + 1, min(start + _MAX_CELL_LINES, len(lines))):
        if not _OPENING.search(_CLOSED.sub("", text)) or _is_whole_row(lines[end], lines[start]):
            break
        text = f"{text} {lines[end]}"
        if '"' not in _CLOSED.sub("", text):
            return end
    return start


def with_whole_rows(lines: list[str]) -> list[str]:
    """`lines` with each row on its first line. The others become empty, to keep the numbering."""
    unclosed = [i for i, line in enumerate(lines) if '"' in line and line.count('"') % 2]
    joined = list(lines) if unclosed else lines
    end = -1
    for start in unclosed:
        if start > end:
            end = _end_of_row(lines, start)
            joined[start : end + 1] = [" ".join(lines[start : end + 1])] + [""] * (end - start)
    return joined
