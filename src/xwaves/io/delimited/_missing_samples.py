"""Missing samples in a record without times, where skipping a line would shift all later times."""

import re
from collections.abc import Collection, Sequence

import numpy as np
from numpy.dtypes import StringDType

from xwaves.io._file_warnings import warn_of_file
from xwaves.io.delimited._cells import Cells
from xwaves.io.delimited._lines import is_comment, uncommented
from xwaves.io.delimited._numbers import NUMBER

_EMPTY_CELLS = re.compile(r'\s*[",;|][\s",;|]*')


def _stands_for_sample(line: str, header: Collection[str]) -> bool:
    """Return whether a line replaces a sample, as a word, #### or a commented-out row does."""
    text = line.strip()
    if text in header:
        return False
    if is_comment(text):
        cells = re.split(r"[\s;|]+|,\s", uncommented(text))
        return re.fullmatch(r"#{3,20}", text) is not None or all(map(NUMBER.fullmatch, cells))
    return len(text.split()) == 1 or text.startswith((",", ";", "|"))


def with_missing_samples(cells: Cells, lines: Sequence[str], start: int) -> Cells:
    """Insert an empty row for each line that stands for a sample but gave no row."""
    rows = cells.line_numbers - 1
    ends = (*range(start, rows[0]), *range(rows[-1] + 1, len(lines)))
    missing = [i for i in ends if _EMPTY_CELLS.fullmatch(lines[i]) and cells.texts.shape[1] == 1]
    header = {line.strip() for line in lines[:start] if not _EMPTY_CELLS.fullmatch(line)}
    steps = np.diff(rows)
    spacing = steps.min() if steps.size > 2 else 1  # an empty line may follow every row
    for row in np.flatnonzero(steps > spacing):
        between = range(rows[row] + 1, rows[row + 1])
        filled = [i for i in between if lines[i].strip()]
        placeholders = [
            i
            for i in filled
            if _EMPTY_CELLS.fullmatch(lines[i]) or _stands_for_sample(lines[i], header)
        ]
        # here the empty lines belong to the comment or header beside them
        if len(placeholders) < len(filled):
            missing += placeholders
        else:
            missing += between[spacing - 1 :: spacing][: (steps[row] - 1) // spacing]
    if not missing:
        return cells
    unsure = sorted(i + 1 for i in missing if not _EMPTY_CELLS.fullmatch(lines[i]))
    if unsure:
        warn_of_file(
            f"{len(unsure)} lines without a number, from line {unsure[0]}, are taken as missing "
            "samples, so that later ones keep their times. Remove them if they are not."
        )
    all_rows = np.sort(np.concatenate([rows, missing]))
    texts = np.full((all_rows.size, cells.texts.shape[1]), "", StringDType())
    texts[np.searchsorted(all_rows, rows)] = cells.texts
    return Cells(texts, all_rows + 1)
