"""Delimited text as a table of cells: its separator, its rows, and the numbers in them."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd
from numpy.dtypes import StringDType
from numpy.typing import NDArray

from xwaves._errors import InputError
from xwaves.io._notes import note
from xwaves.io._text._file import TextFile, check_size

Texts = np.ndarray

BLANKS = frozenset(
    {"", "-", "--", "---", "–", "—", ".", "?", "mm", "na", "n/a", "n.a.", "nan", "-nan", "nd"}
    | {"null", "none", "missing", "#n/a", "#nv", "#value!", "#div/0!", "#num!"}
)
NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[ed][-+]?\d+)?", re.IGNORECASE)
_DATE = re.compile(
    r"(?:[a-z]{3,9},? )?(?:\d{1,4}[-/. ]+(?:\d\d?|[a-zéäû]{3,9}\.?)|[a-z]{3,9}\.? \d\d?,?)"
    r"[-/. ]+\d{2,4}(?:[-+\d:.,~_ TZh]|[ap]m|utc|gmt)*|\d\d?:\d\d[\d:.]*(?: ?[ap]m)?"
    r"|\d{4}[-/.]\d\d?[-/.]\d\b.*|\d{8}[T_ ~-]\d[\d:]*Z?",
    re.IGNORECASE,
)
_WITH_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+(?:e[-+]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?")
_BESIDE_THOUSANDS = re.compile(r"\.|^-?(?!999)\d{3}$")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:[.,]\d{3})+")
_BEFORE_CLOCK = re.compile(r"(?<=\d)\s+(?=\d\d?:\d\d)|(?<=\d)\s+(?=[AaPp][Mm]\b|UTC\b)")
_COMMENT = ("#", "%", "!", "//", "$")
_ERROR = re.compile(r"#(?:N/A|NV\b|[A-Z/0]+[!?])")  # a spreadsheet's
_SUMMARY = re.compile(r"\W*(?:total|sum|mean|average|max|min|count|std)\w*\W*", re.IGNORECASE)
_BLOCK = 20_000


def is_comment(line: str) -> bool:
    """Whether a line begins as a comment does. A header may too."""
    start = line.lstrip(' \t"')
    return start.startswith(_COMMENT) and not _ERROR.match(start)


def is_date(cell: str) -> bool:
    """Whether a cell has the look of a date or a time of day."""
    return len(cell) < 50 and _DATE.fullmatch(cell) is not None and not _is_decimal(cell)


def _is_decimal(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None and cell.count(".") < 2


def is_data(cells: Sequence[str]) -> bool:
    """Whether a row holds values, and not names or a remark such as ``Depth, 30``."""
    filled = [cell for cell in cells if cell.lower() not in BLANKS]
    dates = sum(map(is_date, filled))
    numbers = sum(NUMBER.fullmatch(cell.rstrip("% ")) is not None for cell in filled)
    return 2 * (dates + numbers) > len(filled) or (dates > 0 and numbers > 0)


def _split_all(lines: Iterable[str], separator: str | None) -> Iterator[list[str]]:
    for line in lines:
        if '"' not in line:
            yield line.split(separator)
            continue
        text = line if separator else " ".join(line.split())
        try:
            yield next(csv.reader([text], delimiter=separator or " ", skipinitialspace=True))
        except csv.Error:  # such as a zero byte; the cell is named when it is converted
            yield line.split(separator)


def split(line: str, separator: str | None) -> list[str]:
    """The cells of one line, trimmed, without the empty ones at its end."""
    cells = [cell.strip().strip("'") for cell in next(_split_all([line], separator))]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def separator_of(file: TextFile) -> str | None:
    """What parts the cells of most lines. None stands for spaces."""
    lines = [line[:2000] for _, line in file.head if not is_comment(line)][-40:]
    rows = [line for line in lines if re.search(r"\d", line)] or lines
    if len(rows) > 4:
        rows = rows[len(rows) // 2 :]  # below any title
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


def to_numbers(cells: Texts) -> NDArray[np.float64] | int:
    """The numbers in some cells, or the index of the first that is neither a number nor blank.

    A comma is a decimal mark, unless it groups thousands in a column with points or hundreds.
    """
    try:
        if not (np.strings.find(cells, "_") >= 0).any():  # which Python would pass over
            return _finite(cells.astype(float))
    except ValueError:
        pass
    codes, distinct = pd.factorize(cells.astype(object))  # measured values repeat
    texts = [cell.rstrip("% ") for cell in distinct]
    commas = [text for text in texts if "," in text]
    grouped = all(map(_GROUPED.fullmatch, commas)) and any(map(_BESIDE_THOUSANDS.search, texts))
    values = np.empty(len(texts))
    for i, text in enumerate(texts):
        if "," in text:
            text = text.replace(",", "") if grouped else _with_point(text)
        try:
            values[i] = float(text.replace("_", "x"))
        except ValueError:
            if re.fullmatch(r"\d{1,3}(?:[ ']\d{3})+(?:\.\d+)?", text):
                values[i] = float(re.sub("[ ']", "", text))
            elif text.lower() in BLANKS or not text.strip("*"):  # Fortran's overflow
                values[i] = np.nan
            else:
                return int((codes == i).argmax())
    return _finite(values)[codes]


def _with_point(text: str) -> str:
    return re.sub(r"\.(?=\d{3}[.,])", "", text).replace(",", ".")


def _finite(values: NDArray[np.float64]) -> NDArray[np.float64]:
    values[np.isinf(values)] = np.nan
    return values


@dataclass(frozen=True)
class Cells:
    """Rows of equal width."""

    #: (row, column), trimmed.
    texts: Texts
    line_numbers: NDArray[np.int64]

    def numbers(self, column: int, name: str) -> NDArray[np.float64]:
        """One column, in which blanks are NaN. Anything else that is no number is an error."""
        values = to_numbers(self.texts[:, column])
        if isinstance(values, int):
            raise InputError(
                f"Line {self.line_numbers[values]} has {self.texts[values, column][:20]!r} under "
                f"{name}, which is not a number. Correct it, or leave a missing value empty."
            )
        return values

    def counts(self, column: int, name: str) -> NDArray[np.float64]:
        """As `numbers`, where 1,200 and 1.200 among whole numbers are thousands.

        A blank will count as none, so a spreadsheet's error must not pass for one.
        """
        texts = self.texts[:, column].tolist()
        if broken := [
            i for i, text in enumerate(texts) if re.match(r"#|\*|[-+]?inf", text.lower())
        ]:
            raise InputError(
                f"Line {self.line_numbers[broken[0]]} has {texts[broken[0]][:20]!r} for a count. "
                "Correct it."
            )
        marked = [text for text in texts if "." in text or "," in text]
        if marked and all(map(_THOUSANDS.fullmatch, marked)):
            whole = np.array([[re.sub("[.,]", "", text)] for text in texts], StringDType())
            repeated = any(len(re.findall("[.,]", text)) > 1 for text in marked)
            if repeated or abs(np.nansum(self.numbers(column, name)) - 100) > 0.5:
                return Cells(whole, self.line_numbers).numbers(0, name)
        return self.numbers(column, name)

    def block(self, columns: Sequence[int], name: str) -> NDArray[np.float64]:
        """Several columns, as (row, column)."""
        return np.column_stack([self.numbers(column, name) for column in columns])


def _is_cut(last: Sequence[str], before: Texts) -> bool:
    """Whether the last number has fewer decimals than those above it all have."""
    above = {len(re.split("[.,]", cell)[-1]) for cell in before.tolist() if re.search("[.,]", cell)}
    regular = len(before) >= 5 and all(re.search(r"[.,]\d+$", cell) for cell in before.tolist())
    decimals = len(re.split("[.,]", last[-1])[-1]) if re.search("[.,]", last[-1]) else 0
    return regular and len(above) == 1 and decimals < min(above) and last[-1][-1:] in "0123456789.,"


def _is_remark(cells: Sequence[str], width: int) -> bool:
    """Whether a line among the rows is text or a summary, and not a row with a fault."""
    cells = [cell.strip() for cell in cells]
    if not any(re.search(r"\d", cell) for cell in cells) and any(
        c.lower() not in BLANKS for c in cells
    ):
        return True
    if _SUMMARY.fullmatch(cells[0]):
        return True
    whole = len(cells) == width and (any(map(is_date, cells)) or all(cells[1:]))
    return not (whole or is_data(cells))


def _rows(
    lines: Sequence[str], start: int, separator: str | None, width: int, spare: int
) -> Iterator[tuple[int, list[str]]]:
    empty = ' \t"' + (separator or "")
    numbered = [i for i in range(start, len(lines)) if lines[i].strip(empty)]
    kept = [i for i in numbered if not is_comment(lines[i])]
    passed = []
    for i, cells in zip(kept, _split_all((lines[i] for i in kept), separator), strict=True):
        while len(cells) > width and not cells[-1].strip():
            cells.pop()
        if not cells[0].lstrip(" -+.'")[:1].isdigit() and _is_remark(cells, width):
            passed.append(i + 1)  # a repeated header, a footnote
        elif width - spare <= len(cells) <= width:
            yield i + 1, cells + [""] * (width - len(cells))
        elif i == kept[-1] and len(cells) < width:
            note("The last row is cut short, and is left out.")
        else:
            raise InputError(
                f"Line {i + 1} has {len(cells)} values where {width} are expected. Correct or "
                "remove it."
            )
    _check_passed(lines, start, passed)


def _check_passed(lines: Sequence[str], start: int, passed: Sequence[int]) -> None:
    """Text among the rows must not be a second header, under which columns may differ."""
    header = {line.strip() for line in lines[:start]}
    others = [
        n for n in passed if lines[n - 1].strip() not in header and re.search(r"\w", lines[n - 1])
    ]
    for n in others:
        names = re.findall(r"[^\W\d]\w*", lines[n - 1].lower())
        for line in header:
            known = set(re.findall(r"[^\W\d]\w*", line.lower()))
            if len(names) > 1 and len(known & set(names)) > max(1, len(set(names)) / 2):
                raise InputError(
                    f"Line {n} is another header than the first. Split the file there."
                )
    if others:
        note(f"{len(others)} lines of text among the rows are passed over, from line {others[0]}.")


def read_cells(
    lines: Sequence[str], start: int, separator: str | None, width: int, spare: int = 0
) -> Cells:
    """The rows from index `start` on. They may lack their last `spare` cells."""
    check_size((len(lines) - start) * width // 4)
    rows, blocks, numbers = _rows(lines, start, separator, width, spare), [], []
    while block := list(islice(rows, _BLOCK)):  # in blocks, since Python's strings are large
        numbers += [number for number, _ in block]
        blocks.append(np.strings.strip(np.array([c for _, c in block], StringDType()), " \t'"))
    if not blocks:
        raise InputError("No rows of numbers were found. Check what was saved.")
    texts = np.concatenate(blocks)
    unended = numbers[-1] == len(lines)
    if unended and _is_cut(texts[-1].tolist(), texts[-50:-1, -1]):
        note("The last row is cut short, and is left out.")
        texts, numbers = texts[:-1], numbers[:-1]
    return Cells(texts, np.array(numbers))
