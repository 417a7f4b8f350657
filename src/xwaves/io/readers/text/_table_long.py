"""A contingency table with one row for each bin: its variables, then its count or share."""

import re
from dataclasses import astuple, dataclass, replace
from itertools import zip_longest

import xarray as xr

from xwaves.conventions._variables import SEA_STATE
from xwaves.core._errors import InputError
from xwaves.io.delimited import _columns, _labels
from xwaves.io.delimited._cells import Cells, read_cells
from xwaves.io.delimited._file import TextFile
from xwaves.io.delimited._header import is_units
from xwaves.io.delimited._labels import Label
from xwaves.io.delimited._lines import is_date, separator_of, split
from xwaves.io.readers.text import _table_bins, _table_grid
from xwaves.io.readers.text._table_bins import TOTAL, Span, span_of

_VALUE = re.compile(
    r"(?:(?:number|no|frequency|probability|percent(?:age)?) (?:of )?)?"
    r"(?:occurr?ences?|counts?|observations|obs|sea states)|n|number|hours|weight"
    r"|percent(?:age)?|pct|prob(?:ability)?|share|fraction|freq(?:uency)?|\W*%\W*"
)
_EDGE = re.compile(
    r"(?i)[ _]?(?:(min|low(?:er)?|from|lo)|(max|upper|high|to|hi)|bin|cent(?:re|er)|mid|class)\b"
)
_DATED = re.compile(r"(?:date ?)?time.*|date.*|year|yy(?:yy)?")


@dataclass(frozen=True)
class _Header:
    """The headings, with the units of any row under them, and where the rows start."""

    start: int
    separator: str | None
    headings: list[str]
    #: The column of counts or shares.
    counts: int


def _variable(text: str) -> tuple[Label, int | None]:
    """A heading such as ``hs_min``: its variable, and which edge it gives, if any."""
    whole = _labels.parse(text)
    edge = next((m for m in _EDGE.finditer(text) if m.start() > 0), None)
    if edge is None or whole.role:
        return whole, None
    label = _labels.parse(text[: edge.start()] + text[edge.end() :])
    return (label, 0 if edge[1] else 1 if edge[2] else None) if label.role else (whole, None)


def _header(file: TextFile) -> _Header | None:
    separator = separator_of(file)
    for k, (_, line) in enumerate(file.head[:60]):
        # Between spaces, units belong to the word before them.
        cells = split(
            line if separator else re.sub(r"\s{1,3}(?=[(\[])", "", line.lstrip("# ")), separator
        )
        below = [(i, split(text, separator)) for i, text in file.head[k + 1 : k + 3]]
        if below and is_units(below[0][1]):
            units = below.pop(0)[1]
            cells = [
                f"{cell} ({unit.strip('()[]')})" if unit else cell
                for cell, unit in zip_longest(cells, units[: len(cells)], fillvalue="")
            ]
        if not below or len(cells) > 50 or not any(map(span_of, below[0][1])):
            continue
        labels = [_variable(cell)[0] for cell in cells]
        values = [i for i, x in enumerate(labels) if _VALUE.fullmatch(x.words or cells[i])]
        # Over ranges, these are a table's own; over single numbers, they may be a storm's.
        ranged = any(low < high for low, high in filter(None, map(span_of, below[0][1])))
        values += [i for i, x in enumerate(labels) if ranged and x.words == "duration"]
        waves = any(x.role in SEA_STATE or x.name in file.hints.variables.values() for x in labels)
        dated = any(_DATED.fullmatch(x.words) for x in labels) and not ranged
        dated = dated or any(map(is_date, below[0][1]))
        if values and waves and not dated and all(x.role != "efth" for x in labels):
            return _Header(below[0][0], separator, cells, values[0])
    return None


def recognises(file: TextFile) -> bool:
    """Whether a header names parameters and a count, and no time."""
    return _header(file) is not None


def _spans(cells: Cells, column: int) -> list[Span]:
    spans = []
    for number, text in zip(cells.line_numbers, cells.texts[:, column].tolist(), strict=True):
        if (span := span_of(text)) is None:
            raise InputError(f"Line {number} has {text[:20]!r} for a bin. Write it as 1.5 or 1-2.")
        spans.append(span)
    return spans


def _is_total(cells: list[str], binned: set[int]) -> bool:
    """Whether a row is a total. Beside its bins, a name such as Margate is no margin."""
    whole = all(span_of(cells[i]) for i in binned if i < len(cells))
    return any(map((_table_bins.SUM if whole else TOTAL).fullmatch, cells))


def read(file: TextFile) -> list[xr.Dataset]:
    """The table. Bins without a row are empty."""
    if (found := _header(file)) is None:
        return _table_grid.read(file)
    start, separator, headings, counts = astuple(found)
    labels, sides = zip(*map(_variable, headings), strict=True)
    binned = {
        i
        for i, label in enumerate(labels)
        if label.role or label.name in file.hints.variables.values()
    }
    lines = [
        "" if i >= start and _is_total(split(line, separator)[:counts], binned) else line
        for i, line in enumerate(file.lines[: 2 * _table_bins.MOST_BINS])
    ]
    cells = read_cells(lines, start, separator, len(headings), named=0 not in binned)
    if len(cells.texts) > _table_bins.MOST_BINS or len(lines) < len(file.lines):
        raise InputError(f"The table has over {_table_bins.MOST_BINS:,} bins. Coarsen it.")
    uppers = {labels[i].role: i for i, side in enumerate(sides) if side == 1}
    rest = [
        replace(x, role=None) if i == counts or sides[i] == 1 else x for i, x in enumerate(labels)
    ]
    columns = {
        i: x for i, x in enumerate(_columns.with_hints(rest, file.hints)) if x.role in SEA_STATE
    }
    columns = dict(sorted(columns.items(), key=lambda pair: SEA_STATE.index(pair[1].role)))
    if not columns or any((sides[i] == 0) != (x.role in uppers) for i, x in columns.items()):
        raise InputError("A bin has one edge only. Give both, as hs_min and hs_max, or its centre.")
    spans = [
        [(a[0], b[1]) for a, b in zip(_spans(cells, i), _spans(cells, uppers[x.role]), strict=True)]
        if sides[i] == 0
        else _spans(cells, i)
        for i, x in columns.items()
    ]
    values = cells.counts(counts, headings[counts])
    remarks = " ".join([*file.lines[:start], headings[counts], cells.texts[0, counts]])
    beside = {headings[i]: cells.texts[:, i].tolist() for i in range(counts) if i not in binned}
    return [_table_bins.build(list(columns.values()), spans, values, remarks, beside)]
