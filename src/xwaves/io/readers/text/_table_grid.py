"""A contingency table laid out as a grid: one variable down, and the other across."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr
from numpy.dtypes import StringDType

from xwaves.conventions._variables import SEA_STATE
from xwaves.core._errors import InputError, listing
from xwaves.io._notes import note
from xwaves.io.delimited import _columns, _labels, _time_columns
from xwaves.io.delimited._cells import Cells
from xwaves.io.delimited._file import TextFile
from xwaves.io.delimited._labels import Label
from xwaves.io.delimited._lines import is_date, separator_of, split
from xwaves.io.delimited._numbers import to_numbers
from xwaves.io.readers.text import _table_bins
from xwaves.io.readers.text._table_bins import TOTAL, Span, span_of

_MANGLED = re.compile(
    r"\d\d?[-. ]+[a-z]{3}\.?|[a-z]{3}[-. ]+\d\d?|\d{4}-\d\d-\d\d.*", re.IGNORECASE
)


@dataclass(frozen=True)
class _Heading:
    """The row of labels across the top."""

    index: int
    separator: str | None
    #: The cells to its left, of which the last is over the labels of the rows.
    corner: list[str]
    spans: list[Span]


def _no_bin(line: int, label: str) -> InputError:
    cause = "a spreadsheet has made a date of it" if _MANGLED.fullmatch(label) else "it is no range"
    return InputError(f"Line {line} has {label[:20]!r} for a bin: {cause}. Write it as [1, 2).")


def _across(cells: list[str]) -> tuple[list[str], list[Span]] | None:
    """A row's corner and the labels after it, if those are bins in order."""
    while cells and (TOTAL.fullmatch(cells[-1]) or not re.search(r"\d", cells[-1])):
        cells = cells[:-1]
    spans = [span_of(cell) for cell in cells]
    first = max((i + 1 for i, span in enumerate(spans) if span is None), default=0)
    found = [span for span in spans[first:] if span is not None]
    steps = np.diff([span[0] + min(span[1], 1e9) for span in found])
    alone = (
        len(found) == first == 1 and found[0][0] < found[0][1] and len(_mentioned(cells[0])) == 2
    )
    in_order = len(found) > 1 and abs(np.sign(steps).sum()) == steps.size
    return (cells[:first], found) if alone or in_order else None


def _heads_rows(heading: _Heading, under: list[list[str]]) -> bool:
    """Whether a row of bins has a row under it that begins with a bin."""
    column = len(heading.corner) - 1
    if (
        _time_columns.is_named([*map(_labels.parse, heading.corner)])
        and not _mentioned(heading.corner[-1])[1:]
    ):
        return False  # a series
    least = column + 1 + (0 if heading.separator else len(heading.spans))
    labels = [row[column] for row in under if len(row) >= least]
    return any(span_of(label) or _MANGLED.fullmatch(label) for label in labels)


def _check_bins(line: int, cells: list[str]) -> None:
    """Under a corner that names its variables, whatever has digits must be a bin."""
    odd = [c for c in cells[1:] if re.search(r"\d", c) and not (span_of(c) or TOTAL.fullmatch(c))]
    labelled = any(map(span_of, cells)) or any(map(_MANGLED.fullmatch, odd))
    if odd and labelled and len(_mentioned(cells[0])) == 2:
        raise _no_bin(line, odd[0])


def _heading(file: TextFile) -> _Heading | None:
    separator = separator_of(file)
    rows = [(index, split(line, separator)) for index, line in file.head[:60]]
    # Numbers alone are no table, unless the hints say so.
    named = "rows" in file.hints.variables.values()
    for k, (index, cells) in enumerate(rows):
        _check_bins(index + 1, cells)
        corner, spans = _across(cells) or ([], [])
        named = (
            named or any(re.search(r"[^\W\d]{2}", c) for c in cells) or any(a < b for a, b in spans)
        )
        if any(span_of(cell) or is_date(cell) or _MANGLED.fullmatch(cell) for cell in corner):
            continue
        heading = _Heading(index, separator, corner if separator else [" ".join(corner)], spans)
        # In a series, a row of rising values may follow a blank; but it has a header as wide.
        first = not any(len(row) == len(cells) for _, row in rows[:k])
        under = [row for _, row in rows[k + 1 : k + 4]]
        if named and first and heading.corner and spans and _heads_rows(heading, under):
            return heading
    return None


def recognises(file: TextFile) -> bool:
    """Whether a row of bins stands over rows that each begin with a bin."""
    return _heading(file) is not None


def _mentioned(text: str) -> list[Label]:
    """The sea-state parameters that a corner or a title names, in its order."""
    pieces = re.split(r"[\\/|]|\s(?:vs\.?|x|by|and|versus|-)\s|(?<=[a-z)\]])[-_](?=[HhTt])", text)
    labels = [_labels.parse(piece.strip(" :↓→")) for piece in pieces]
    return [label for label in labels if label.role in SEA_STATE]


def _variables(file: TextFile, heading: _Heading, margin: list[str]) -> list[Label]:
    """What runs down and what runs across."""
    corner = _mentioned(heading.corner[-1])
    corner = corner if len(corner) == 2 else _mentioned(" / ".join(heading.corner))
    beside = _mentioned(" / ".join(margin))
    last = [line for index, line in file.head if index < heading.index][-1:]
    above = _mentioned(
        " / ".join(
            cell
            for line in last
            for cell in (split(line, heading.separator) if heading.separator else [line])
        )
    )
    ways = (corner, beside + corner, corner + above, beside + above, above if not corner else [])
    found = next((w for w in ways if len(w) == 2 and w[0].role != w[1].role), [])
    labels = []
    for i, axis in enumerate(("rows", "columns")):
        hinted = next((role for role, name in file.hints.variables.items() if name == axis), None)
        if hinted:
            known = [x for x in (*corner, *beside, *above) if x.role == hinted]
            labels.append(known[0] if known else Label(hinted, hinted, role=hinted, listed=True))
        elif found or (i == 0 and corner):
            labels.append((found or corner)[i])
    if len({label.role for label in labels} & set(SEA_STATE)) < 2:
        raise InputError(
            "The table does not say what its rows and columns are. Write 'Hs (m)/Tp (s)' in its "
            "corner, or pass variables={'hs': 'rows', 'tp': 'columns'}."
        )
    return labels


@dataclass
class _Body:
    """The rows under the heading."""

    spans: list[Span] = field(default_factory=list)
    #: Each row's cells to the left of its bin, and to the right.
    left: list[list[str]] = field(default_factory=list)
    right: list[list[str]] = field(default_factory=list)
    line_numbers: list[int] = field(default_factory=list)
    #: Text beside the rows, which may name their variable.
    margin: list[str] = field(default_factory=list)
    #: The cells of the rows of sums.
    sums: list[list[str]] = field(default_factory=list)


def _body(file: TextFile, heading: _Heading) -> _Body:
    column = len(heading.corner) - 1
    width = len(heading.spans)
    body = _Body()
    unbinned = []
    for number, line in enumerate(file.lines[heading.index + 1 :], heading.index + 2):
        if not (cells := split(line, heading.separator)):
            continue
        label = cells[column] if len(cells) > column else ""
        span = span_of(label)
        if span is None:
            filled = any(span_of(cell) for cell in cells[column + 1 :])
            if filled and re.search(r"\d", label) and not TOTAL.fullmatch(label):
                raise _no_bin(number, label)
            if _table_bins.SUM.fullmatch(label):
                body.sums.append((cells[column + 1 :] + [""] * width)[:width])
            elif filled and not any(map(TOTAL.fullmatch, cells[: column + 1])):
                unbinned.append(number)
            body.margin += [] if body.spans else cells
            continue
        short = len(cells) <= column + width
        if (
            short
            and (heading.separator is None or number == len(file.lines))
            and line.count(heading.separator or "\0") < column + width
        ):
            raise InputError(
                f"Line {number} lacks some of its {width} cells. Write 0 in empty ones."
            )
        if (len(body.spans) + 1) * width > _table_bins.MOST_BINS:
            raise InputError(f"The table has over {_table_bins.MOST_BINS:,} bins. Coarsen it.")
        body.spans.append(span)
        body.line_numbers.append(number)
        body.margin += filter(None, cells[:column])
        body.left.append(cells[:column])
        body.right.append((cells[column + 1 :] + [""] * width)[:width])
    if unbinned:
        note(f"{len(unbinned)} rows have no bin, and are left out, from line {unbinned[0]}.")
    return body


def _check_margins(file: TextFile, heading: _Heading, body: _Body, values: np.ndarray) -> None:
    """Tell of columns that have no bin, and of fractions that may be means and not shares."""
    top = split(file.lines[heading.index], heading.separator)
    after = range(len(heading.corner) + len(heading.spans), len(top)) if heading.separator else ()
    rows = [split(file.lines[n - 1], heading.separator) for n in body.line_numbers[:200]]
    counted = [
        top[i] for i in after if any(span_of(cell) for row in rows for cell in row[i : i + 1])
    ]
    if odd := [cell for cell in counted if cell and not TOTAL.fullmatch(cell)]:
        note(f"The columns {listing(map(repr, odd), 4)} have no bin, and are left out.")
    stated = to_numbers(np.array(body.sums, StringDType()).ravel())
    if isinstance(stated, int) or not np.nansum(stated) or not np.nansum(values % 1):
        return
    # Each over its own sum, since totals may be in percent.
    sums = [np.nansum(each.reshape(-1, len(heading.spans)), axis=0) for each in (stated, values)]
    if not np.allclose(sums[0] / sums[0].sum(), sums[1] / sums[1].sum(), atol=0.02):
        note("Its totals are not the sums of its cells. Check that they are shares, and not means.")


def read(file: TextFile) -> list[xr.Dataset]:
    """The table, without its totals."""
    if (heading := _heading(file)) is None:
        raise InputError("No row of bins, such as 'Hs/Tp, 4-5, 5-6', was found. Check the table.")
    body = _body(file, heading)
    width = len(heading.spans)
    texts = np.array(body.right, StringDType()).reshape(-1, 1)
    values = Cells(texts, np.repeat(body.line_numbers, width)).counts(0, "a bin")
    spans = [[span for span in body.spans for _ in range(width)], heading.spans * len(body.spans)]
    further = []
    beside = {}
    for i, title in enumerate(heading.corner[:-1]):
        cells = [row[i] for row in body.left for _ in range(width)]
        label = _labels.parse(title)
        if label.role in SEA_STATE and all(map(span_of, set(cells))):  # a third variable
            further.append(label)
            spans.append([span for span in map(span_of, cells) if span])
        else:
            beside[title] = cells
    labels = [*_variables(file, heading, body.margin), *further]
    labels = _columns.with_hints(labels, replace(file.hints, variables={}))
    remarks = " ".join([*file.lines[: heading.index], *heading.corner, *texts.ravel()[:500]])
    table = _table_bins.build(labels, spans, values, remarks, beside)
    _check_margins(file, heading, body, values)
    return [table]
