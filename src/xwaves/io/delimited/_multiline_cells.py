"""Quoted cells that run over several lines, as a spreadsheet saves a cell with a line break."""

import re
from collections.abc import Sequence

from xwaves.io.delimited._lines import is_data, split

_MAX_CELL_LINES = 50
_SEPARATORS = ",;\t|"
_CLOSED = re.compile(r'(?:^|(?<=[,;\t|])) *"(?:[^"]|"")*+" *(?=[,;\t|]|$)')
_OPENING = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*+$')


def _is_whole_row(line: str, first: str) -> bool:
    """Return whether `line` is a complete row like `first`.

    This stops two stray quotes from swallowing the rows between them.
    """
    separator = max(_SEPARATORS, key=first.count)
    count = first.count(separator)
    cells = [split(each.replace('"', ""), separator) for each in (first, line)]
    return 0 < count <= line.count(separator) and all(map(is_data, cells))


def _end_of_row(lines: Sequence[str], start: int) -> int:
    """Return the index of the line that closes the quote opened at `start`, or else `start`."""
    text = lines[start]
    for end in range(start + 1, min(start + _MAX_CELL_LINES, len(lines))):
        if not _OPENING.search(_CLOSED.sub("", text)) or _is_whole_row(lines[end], lines[start]):
            break
        text = f"{text} {lines[end]}"
        if '"' not in _CLOSED.sub("", text):
            return end
    return start


def with_whole_rows(lines: list[str]) -> list[str]:
    """Move each row onto its first line. Its other lines become empty, to keep the numbering."""
    unclosed = [i for i, line in enumerate(lines) if '"' in line and line.count('"') % 2]
    joined = list(lines) if unclosed else lines
    end = -1
    for start in unclosed:
        if start > end:
            end = _end_of_row(lines, start)
            joined[start : end + 1] = [" ".join(lines[start : end + 1])] + [""] * (end - start)
    return joined
