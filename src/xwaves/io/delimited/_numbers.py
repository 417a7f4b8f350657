"""Numbers as people write them: decimal commas, thousands, and words for what is missing."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from xwaves.core._types import Array

Texts = np.ndarray

BLANKS = frozenset(
    {"", "-", "--", "---", "–", "—", ".", "?", "mm", "na", "n/a", "n.a.", "nan", "-nan", "nd"}
    | {"null", "none", "missing", "#n/a", "#nv", "#value!", "#div/0!", "#num!"}
)
NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[ed][-+]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?")
_BESIDE_THOUSANDS = re.compile(r"\.|^-?(?!999)\d{3}$")
_HUNDREDS = re.compile(r"-?(?!999)\d{3}(?:[.,]\d+)?")


def to_numbers(cells: Texts) -> Array | int:
    """Convert cells to numbers, or return the index of the first that is not a number or blank.

    A comma is a decimal mark, unless it separates thousands in a column that also has decimal
    points or three-digit numbers.
    """
    try:
        if not (np.strings.find(cells, "_") >= 0).any():  # Python would accept 1_000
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
            if re.fullmatch(r"[-+]?\d{1,3}(?:[ ']\d{3})+(?:\.\d+)?", text):
                values[i] = float(re.sub("[ ']", "", text))
            elif text.lower() in BLANKS or not text.strip("*"):  # Fortran's overflow
                values[i] = np.nan
            else:
                return int((codes == i).argmax())
    return _finite(values)[codes]


def has_decimals(texts: Iterable[str], mark: str) -> bool:
    """Return whether any cell has `mark` in a place where it can only be the decimal mark."""
    decimal = re.compile(rf"[-+]?(?:\d*[{mark}](?!\d{{3}}$)\d+|0[{mark}]\d+)")
    return any(decimal.fullmatch(text) for text in texts if mark in text)


def without_thousands(cells: Texts, mark: str, evidence: int) -> Texts:
    """Remove `mark` from a column if it separates thousands, as in 1.250 beside 950.

    Two pieces of evidence are required. Three-digit numbers in the column are one, and `evidence`
    is the number that the caller has found.
    """
    other = "," if mark == "." else "."
    grouped = re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?:[{other}]\d+)?")
    marked = np.strings.find(cells, mark) >= 0
    if not marked.any() or not all(map(grouped.fullmatch, cells[marked])):
        return cells
    evidence += any(map(_HUNDREDS.fullmatch, cells[~marked]))
    return np.strings.replace(cells, mark, "") if evidence > 1 else cells


def _with_point(text: str) -> str:
    """Rewrite a number that has a decimal comma, such as 1.234,5, with a decimal point."""
    return re.sub(r"\.(?=\d{3}[.,])", "", text).replace(",", ".")


def _finite(values: Array) -> Array:
    """Replace infinities with NaN, in place."""
    values[np.isinf(values)] = np.nan
    return values
