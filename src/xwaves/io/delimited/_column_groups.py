"""A second row of headings that groups the columns, as in ``,Swell,,Total,``."""

import re
from collections.abc import Sequence
from dataclasses import replace

from xwaves.conventions._wording import is_whole_sea, words
from xwaves.io.delimited import _labels
from xwaves.io.delimited._labels import Label

_WHOLE = re.compile(r"(?:total|combined|overall|resultant)(?: seas?)?(?: waves?)?|sea state|waves?")
_GROUP = re.compile(
    rf"{_WHOLE.pattern}|(?:primary |secondary |total |surface )?"
    r"(?:swells?|wind ?seas?|wind ?waves?|seas?|winds?|currents?|partition)(?: waves?)?(?: ?\d+)?"
    r"|peak|mean|max(?:imum)?"
)
_CLOCK = re.compile(r"(?:date|time|datum|year|month|day|hour|minute)\w*(?: .*)?")
_UNNAMED = re.compile(r"Unnamed: \d+.*")  # pandas writes this for an empty heading


def _aligned(cells: Sequence[str], labels: Sequence[Label], spaced: bool) -> list[str] | None:
    """One cell for each column. Between spaces, it is the dates that have none."""
    cells = ["" if _UNNAMED.fullmatch(cell) else cell for cell in cells]
    blanks = [""] * (len(labels) - len(cells))
    if len(cells) > len(labels):
        return None
    if not spaced:
        return cells + blanks
    dated = all(_CLOCK.fullmatch(label.words) for label in labels[: len(blanks)])
    return blanks + cells if dated and all(_GROUP.fullmatch(words(x)) for x in cells) else None


def _is_grouping(cells: Sequence[str], dated: bool) -> bool:
    """Whether a row names groups, and is not a title or a remark such as ``Site,Wind farm``."""
    first, *rest = (words(re.sub(r"[(\[].*", "", cell)) for cell in cells)
    known = any(map(_GROUP.fullmatch, rest))
    if _GROUP.fullmatch(first):
        return known and not dated  # a first column of dates is in no group
    if first and not _CLOCK.fullmatch(first):
        filled = [cell for cell in rest if cell]
        return len(filled) > 1 and all(map(_GROUP.fullmatch, filled))
    return known or (sum(map(bool, rest)) > 1 and any(map(_labels.is_qualified, rest)))


def _spread(cells: Sequence[str]) -> list[str]:
    """A merged cell is saved in its first column. Where headings repeat, none is merged."""
    filled = [cell for cell in cells if cell]
    if len(set(filled)) < len(filled):
        return list(cells)
    result: list[str] = []
    for cell in cells:
        result.append(cell or (result[-1] if result else ""))
    return result


def _within(label: Label, group: str, beside_swell: bool) -> Label:
    said = words(group)
    if not said or _CLOCK.fullmatch(said):
        return label
    whole = _WHOLE.fullmatch(said) or is_whole_sea(said) or (said == "sea" and not beside_swell)
    if not whole and _labels.is_qualified(group):
        return replace(label, role=None, group=group) if label.role else label
    joined = _labels.parse(f"{'wave' if whole else group} {label.text}", label.units)
    if joined.role and (not label.role or (said == "peak" and label.role == "dm")):
        return replace(joined, sense=label.sense or joined.sense)
    return replace(label, group=group) if whole and label.role else label


def grouped(labels: Sequence[Label], cells: Sequence[str], spaced: bool) -> list[Label] | None:
    """The labels within their groups, if the `cells` of a row beside them name groups."""
    aligned = _aligned(cells, labels, spaced)
    if not cells or aligned is None:
        return None
    if not _is_grouping(aligned, _CLOCK.fullmatch(labels[0].words) is not None):
        return None
    beside_swell = "swell" in " ".join(aligned).lower()
    return [_within(x, g, beside_swell) for x, g in zip(labels, _spread(aligned), strict=True)]
