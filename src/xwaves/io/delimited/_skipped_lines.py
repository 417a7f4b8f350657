"""Lines among the rows that hold no data: classifying them, and warning that they are skipped."""

import re
from collections.abc import Sequence

from xwaves.core._errors import InputError, join_names
from xwaves.io._file_warnings import warn_of_file
from xwaves.io.delimited._lines import is_comment, is_data, is_date, split, uncommented
from xwaves.io.delimited._numbers import NUMBER

_NAME = re.compile(r"[^\W\d]\w*")
_TIME = re.compile(r"date|time|datum")
_IN_BRACKETS = re.compile(r"\s*[(\[][^)\]]*[)\]]")
_LENGTH = re.compile(r"\W*(?:[cm]?m|ft|feet|met(?:er|re)s?)\W*", re.IGNORECASE)


def _looks_like_row(line: str, separator: str | None, width: int) -> bool:
    cells = split(line, separator)
    fits = len(cells) == width or (separator is not None and line.count(separator) == width - 1)
    numbered = separator is not None and any(map(NUMBER.fullmatch, cells[1:]))
    return fits and (numbered or is_data(cells) or is_data(cells[1:]))


def rows_among_comments(
    lines: Sequence[str],
    comments: Sequence[int],
    rows: Sequence[int],
    separator: str | None,
    width: int,
) -> list[int]:
    """Return the `comments` that are really rows, of a station with a name such as #2.

    If the comment mark is followed by the station name of another row, the line is a row that was
    commented out.
    """
    alike = [i for i in comments if _looks_like_row(lines[i], separator, width)]
    if not alike:
        return []
    known = {name for i in rows for name in split(lines[i], separator)[:1]}
    names = {i: split(lines[i], separator)[0] for i in alike}
    new_names = {i: name for i, name in names.items() if uncommented(name) not in {*known, ""}}
    unexpected = sorted({name for name in new_names.values() if not re.match(r"# ?\d", name)})
    if unexpected:
        warn_of_file(
            f"Rows that begin with {join_names(map(repr, unexpected), 4)} are read as data, and "
            "not as comments."
        )
    return list(new_names)


def _is_other_header(line: str, header: str, separator: str | None) -> bool:
    """Return whether `line` is a second header, with its columns in another order or units."""
    names = set(_NAME.findall(line.lower()))
    shared = names & set(_NAME.findall(header.lower()))
    first = split(uncommented(header).lower(), separator)
    second = split(uncommented(line).lower(), separator)
    if first == second or (is_comment(line) and len(first) != len(second)):
        return False
    if len(first) == len(second):
        lengths = [
            pair for pair in zip(first, second, strict=True) if all(map(_LENGTH.fullmatch, pair))
        ]
        without_units = [_IN_BRACKETS.sub("", " ".join(cells)) for cells in (first, second)]
        if any(a != b for a, b in lengths) or (
            without_units[0] and without_units[0] == without_units[1]
        ):
            return True
        timed = all(_TIME.match(cells[0]) for cells in (first, second) if cells)
        if timed and len(first) > 1 and all(map(_NAME.match, second)):
            return True
    return len(shared) > max(1, len(names) / 2)


def check_skipped(
    lines: Sequence[str], start: int, skipped: Sequence[int], separator: str | None, width: int
) -> None:
    """Warn of the lines at the indices `skipped`, except for comments and repeats of the header."""
    above = [line.strip() for line in lines[:start] if line.strip(' \t,;|"')]
    known = set(above)
    others = [i for i in skipped if lines[i].strip() not in known and re.search(r"\w", lines[i])]
    for i in others:
        headers = above[-2:] if is_comment(lines[i]) else above[-60:]
        if any(_is_other_header(lines[i], header, separator) for header in headers):
            raise InputError(
                f"Line {i + 1} is another header than the first. Split the file there."
            )
    comments = [i for i in others if is_comment(lines[i])]
    hidden = [i for i in comments if _looks_like_row(uncommented(lines[i]), separator, width)]
    warn_of_commented_rows([i + 1 for i in hidden])
    # Above a repeated header, comments describe the next file, which may be of another place.
    joined = any(lines[i].strip() in above[-1:] for i in skipped)
    silent = set(hidden if joined else comments)
    warn_of_free_text([i + 1 for i in others if i not in silent])


def warn_of_commented_rows(numbers: Sequence[int]) -> None:
    """Warn of rows that are commented out, from their line numbers."""
    if numbers:
        warn_of_file(
            f"{len(numbers)} rows begin as comments do, and are left out, from line {numbers[0]}."
        )


def warn_of_free_text(numbers: Sequence[int]) -> None:
    """Warn of lines of free text among the rows, from their line numbers."""
    if numbers:
        warn_of_file(
            f"{len(numbers)} lines of text among the rows are skipped, from line {numbers[0]}."
        )


def _kinds(cells: Sequence[str]) -> list[tuple[bool, bool]]:
    return [(is_date(cell), NUMBER.fullmatch(cell) is not None) for cell in cells]


def check_above(above: Sequence[str], row: str, separator: str | None) -> None:
    """Warn of lines `above` the header that resemble the first `row`, as after a careless sort."""
    kinds = _kinds(split(row, separator))
    alike = [n for n, line in enumerate(above, 1) if _kinds(split(line, separator)) == kinds]
    dated = any(date for date, _ in kinds)
    # One or two lines of bare numbers are more likely a position or a depth.
    if len(alike) > (0 if dated else 2):
        warn_of_rows_above(alike)


def warn_of_rows_above(numbers: Sequence[int]) -> None:
    """Warn of rows above the header, from their line numbers."""
    if numbers:
        warn_of_file(
            f"{len(numbers)} rows above the header are left out, from line {numbers[0]}. Move the "
            "header above them."
        )
