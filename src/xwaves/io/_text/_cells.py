"""The rows of delimited text, as a table of cells."""

import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.dtypes import StringDType
from numpy.typing import NDArray

from xwaves._errors import InputError
from xwaves.io._notes import note
from xwaves.io._text._file import check_size
from xwaves.io._text._lines import is_comment, is_data, is_date, split_all
from xwaves.io._text._numbers import BLANKS, Texts, to_numbers

_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:[.,]\d{3})+")
_SUMMARY = re.compile(
    r"\W*(?:totals?|sum|mean|average|m(?:ax|in)(?:imum)?|count|std)\W*", re.IGNORECASE
)
_BLOCK = 20_000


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


def _is_cut(column: Sequence[str]) -> bool:
    """Whether the last number has fewer decimals than those above it all have."""
    *above, last = (re.fullmatch(r"[-+]?\d*[.,]?(\d*)", cell) for cell in column)
    decimals = {len(match[1]) if match else -1 for match in above}
    return (
        len(above) >= 5 and len(decimals) == 1 and last is not None and len(last[1]) < min(decimals)
    )


def _is_remark(cells: Sequence[str], width: int) -> bool:
    """Whether a line among the rows is text or a summary, and not a row with a fault."""
    cells = [cell.strip() for cell in cells]
    words = any(cell.lower() not in BLANKS for cell in cells)
    if _SUMMARY.fullmatch(cells[0]) or (words and not re.search(r"\d", "".join(cells))):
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
    for i, cells in zip(kept, split_all((lines[i] for i in kept), separator), strict=True):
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


def _flattened(rows: Iterator[tuple[int, list[str]]], numbers: "array[int]") -> list[str]:
    """The cells of `rows`, whose line numbers are added to `numbers`."""
    flat = []
    for number, cells in rows:
        numbers.append(number)
        flat += cells
    return flat


def read_cells(
    lines: Sequence[str], start: int, separator: str | None, width: int, spare: int = 0
) -> Cells:
    """The rows from index `start` on. They may lack their last `spare` cells."""
    check_size((len(lines) - start) * width // 4)
    rows, blocks, numbers = _rows(lines, start, separator, width, spare), [], array("q")
    # In blocks, since Python's strings are large, and flat, since lists wake the garbage collector.
    while flat := _flattened(islice(rows, _BLOCK), numbers):
        blocks.append(np.strings.strip(np.array(flat, StringDType()), " \t'").reshape(-1, width))
    if not blocks:
        raise InputError("No rows of numbers were found. Check what was saved.")
    texts = np.concatenate(blocks)
    unended = numbers[-1] == len(lines)
    if unended and _is_cut(texts[-50:, -1].tolist()):
        note("The last row is cut short, and is left out.")
        texts, numbers = texts[:-1], numbers[:-1]
    return Cells(texts, np.array(numbers))
