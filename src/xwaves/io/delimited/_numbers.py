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
            if re.fullmatch(r"[-+]?\d{1,3}(?:[ ']\d{3})+(?:\.\d+)?", text):
                values[i] = float(re.sub("[ ']", "", text))
            elif text.lower() in BLANKS or not text.strip("*"):  # Fortran's overflow
                values[i] = np.nan
            else:
                return int((codes == i).argmax())
    return _finite(values)[codes]


def has_decimals(texts: Iterable[str], mark: str) -> bool:
    """Whether any cell has `mark` where it can only be the decimal mark."""
    decimal = re.compile(rf"[-+]?(?:\d*[{mark}](?!\d{{3}}$)\d+|0[{mark}]\d+)")
    return any(decimal.fullmatch(text) for text in texts if mark in text)


def without_thousands(cells: Texts, mark: str, signs: int) -> Texts:
    """A column without `mark`, if that groups its thousands, as in 1.250 beside 950.

    It takes two signs. Whole hundreds in the column are one, and the caller has seen `signs`.
    """
    other = "," if mark == "." else "."
    grouped = re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?:[{other}]\d+)?")
    marked = np.strings.find(cells, mark) >= 0
    if not marked.any() or not all(map(grouped.fullmatch, cells[marked])):
        return cells
    signs += any(map(_HUNDREDS.fullmatch, cells[~marked]))
    return np.strings.replace(cells, mark, "") if signs > 1 else cells


def _with_point(text: str) -> str:
    return re.sub(r"\.(?=\d{3}[.,])", "", text).replace(",", ".")


def _finite(values: Array) -> Array:
    values[np.isinf(values)] = np.nan
    return values
