"""One line of delimited text: what parts its cells, and whether it is a row or a comment."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import dropwhile

from xwaves.io.delimited._file import TextFile
from xwaves.io.delimited._numbers import BLANKS, NUMBER

_DATE = re.compile(
    r"(?:[a-z]{3,9},? )?(?:\d{1,4}[-/. ]+(?:\d\d?|[a-zéäû]{3,9}\.?)|[a-z]{3,9}\.? \d\d?,?)"
    r"[-/. ]+\d{2,4}(?:[-+\d:.,~_ TZh]|[ap]m|utc|gmt)*|\d\d?:\d\d[\d:.]*(?: ?[ap]m)?"
    r"|\d{4}[-/.]\d\d?[-/.]\d\b.*|\d{8}[T_ ~-]\d[\d:]*Z?",
    re.IGNORECASE,
)
_WITH_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+(?:e[-+]?\d+)?", re.IGNORECASE)
_BEFORE_CLOCK = re.compile(r"(?<=\d)\s+(?=\d\d?:\d\d)|(?<=\d)\s+(?=[AaPp][Mm]\b|UTC\b)")
_TITLE = re.compile(r"[^\W\d][^\t;|,]*")
_COMMENT = ("#", "%", "!", "//", "$")
# A spreadsheet's errors, and the hashes that it shows in a column that is too narrow.
_ERROR = re.compile(
    r'#(?:N/A|NV\b|[A-Z/0]+[!?])|#{4,}"?(?: *[,;|\t][\s,;|"]*[^\s,;|"]| +[-+.#]?\d)'
)
_HASHES = re.compile("#{4,}")


def is_comment(line: str) -> bool:
    """Whether a line begins as a comment does. A header may too."""
    start = line.lstrip(' \t"')
    return start.startswith(_COMMENT) and not _ERROR.match(start)


def uncommented(line: str) -> str:
    """A line or a cell without the marks that make a comment of it."""
    return re.sub(r'^(\s*"?)[#%!$/]+ *', r"\1", line) if is_comment(line) else line


def is_date(cell: str) -> bool:
    """Whether a cell has the look of a date or a time of day."""
    return len(cell) < 50 and _DATE.fullmatch(cell) is not None and not _is_decimal(cell)


def _is_decimal(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None and cell.count(".") < 2


def is_data(cells: Sequence[str]) -> bool:
    """Whether a row holds values, and not names or a remark such as ``Depth, 30``."""
    filled = [cell for cell in cells if cell.lower() not in BLANKS]
    dates = sum(is_date(cell) or _HASHES.fullmatch(cell) is not None for cell in filled)
    numbers = sum(NUMBER.fullmatch(cell.rstrip("% ")) is not None for cell in filled)
    return 2 * (dates + numbers) > len(filled) or (dates > 0 and numbers > 0)


def split_all(lines: Iterable[str], separator: str | None) -> Iterator[list[str]]:
    """The cells of each line, unquoted but not trimmed."""
    for line in lines:
        if '"' not in line:
            yield line.split(separator)
            continue
        text = line if separator else " ".join(line.split())
        try:
            yield next(csv.reader([text], delimiter=separator or " ", skipinitialspace=True))
        except csv.Error:  # the cell is named when it is converted
            yield line.split(separator)


def split(line: str, separator: str | None) -> list[str]:
    """The cells of one line, trimmed, without the empty ones at its end."""
    cells = [cell.strip().strip("'") for cell in next(split_all([line], separator))]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def separator_of(file: TextFile) -> str | None:
    """What parts the cells of most lines. None stands for spaces."""
    lines = [line[:2000] for _, line in file.head if not is_comment(line)][-40:]
    rows = [line for line in lines if re.search(r"\d", line)] or lines
    if len(rows) > 4:
        rows = rows[len(rows) // 2 :]  # below any title
    elif any(mark in row and is_data(split(row, mark)) for row in rows[-1:] for mark in "\t;|,"):
        rows = list(dropwhile(_TITLE.fullmatch, rows)) or rows
    bare = [re.sub(r'"[^"]*"', "x", line) for line in rows]
    for mark in "\t;|,":
        if 2 * sum(mark in line.strip() or line.count(mark) > 1 for line in bare) <= len(bare):
            continue
        if mark != "," and sum(x.count(",") > x.count(mark) + 1 for x in bare) > len(bare) / 2:
            continue  # more commas than there are cells to have decimals
        if mark == "\t":
            widths = Counter(line.count(mark) for line in bare)
            padded = any(re.search(r"\d[.,]\d+ +[-\d]+[.,]\d|[,;|]\t|\t[,;|]", x) for x in bare)
            if padded or len(widths) > 2 + len(bare) // 10:
                continue
        if mark == ",":
            words = [word for line in bare for word in line.split() if "," in word]
            commas = bare[-1].count(",")
            named = any(
                x.count(",") == commas and re.search(r",\W*[^\W\d]", x) for _, x in file.head[:40]
            )
            if not named and all(map(_WITH_DECIMAL_COMMA.fullmatch, words)):
                continue
        return mark
    return None


def with_whole_dates(line: str) -> str:
    """A line of space-parted cells with each date tied to its time of day."""
    return _BEFORE_CLOCK.sub("~", line)
