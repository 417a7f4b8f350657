"""Lines among the rows that give no row: what they may be, and what the user is told of them."""

import re
from collections.abc import Sequence

from xwaves.core._errors import InputError, listing
from xwaves.io._notes import note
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
    """Under a first column of names, the `comments` that are rows of a station such as #2.

    With the name of another row's station after its mark, a line is a row that was commented out.
    """
    alike = [i for i in comments if _looks_like_row(lines[i], separator, width)]
    if not alike:
        return []
    known = {name for i in rows for name in split(lines[i], separator)[:1]}
    names = {i: split(lines[i], separator)[0] for i in alike}
    own = {i: name for i, name in names.items() if uncommented(name) not in {*known, ""}}
    if odd := sorted({name for name in own.values() if not re.match(r"# ?\d", name)}):
        note(f"Rows that begin with {listing(map(repr, odd), 4)} are read, and not as comments.")
    return list(own)


def _is_other_header(line: str, header: str, separator: str | None) -> bool:
    """Whether `line` heads the columns anew, in another order or in other units."""
    names = set(_NAME.findall(line.lower()))
    shared = names & set(_NAME.findall(header.lower()))
    ours = split(uncommented(header).lower(), separator)
    theirs = split(uncommented(line).lower(), separator)
    if ours == theirs or (is_comment(line) and len(ours) != len(theirs)):
        return False
    if len(ours) == len(theirs):
        lengths = [
            pair for pair in zip(ours, theirs, strict=True) if all(map(_LENGTH.fullmatch, pair))
        ]
        bare = [_IN_BRACKETS.sub("", " ".join(cells)) for cells in (ours, theirs)]
        if any(a != b for a, b in lengths) or (bare[0] and bare[0] == bare[1]):
            return True
        timed = all(_TIME.match(cells[0]) for cells in (ours, theirs) if cells)
        if timed and len(ours) > 1 and all(map(_NAME.match, theirs)):
            return True
    return len(shared) > max(1, len(names) / 2)


def check_passed(
    lines: Sequence[str], start: int, passed: Sequence[int], separator: str | None, width: int
) -> None:
    """Tell of the lines at the indices `passed`, unless they are comments or the header again."""
    above = [line.strip() for line in lines[:start] if line.strip(' \t,;|"')]
    known = set(above)
    others = [i for i in passed if lines[i].strip() not in known and re.search(r"\w", lines[i])]
    for i in others:
        headers = above[-2:] if is_comment(lines[i]) else above[-60:]
        if any(_is_other_header(lines[i], header, separator) for header in headers):
            raise InputError(
                f"Line {i + 1} is another header than the first. Split the file there."
            )
    comments = [i for i in others if is_comment(lines[i])]
    hidden = [i for i in comments if _looks_like_row(uncommented(lines[i]), separator, width)]
    note_commented_rows([i + 1 for i in hidden])
    # Above a repeated header, comments describe the next file, which may be of another place.
    joined = any(lines[i].strip() in above[-1:] for i in passed)
    silent = set(hidden if joined else comments)
    note_text([i + 1 for i in others if i not in silent])


def note_commented_rows(numbers: Sequence[int]) -> None:
    """Tell of rows, by their lines, that begin as comments do."""
    if numbers:
        note(f"{len(numbers)} rows begin as comments do, and are left out, from line {numbers[0]}.")


def note_text(numbers: Sequence[int]) -> None:
    """Tell of lines of text, by their numbers, that stand among the rows."""
    if numbers:
        note(
            f"{len(numbers)} lines of text among the rows are passed over, from line {numbers[0]}."
        )


def _kinds(cells: Sequence[str]) -> list[tuple[bool, bool]]:
    return [(is_date(cell), NUMBER.fullmatch(cell) is not None) for cell in cells]


def check_above(above: Sequence[str], row: str, separator: str | None) -> None:
    """Tell of lines `above` the header that are like the first `row`, as after a careless sort."""
    kinds = _kinds(split(row, separator))
    alike = [n for n, line in enumerate(above, 1) if _kinds(split(line, separator)) == kinds]
    dated = any(date for date, _ in kinds)
    # One or two lines of bare numbers are more likely a position or a depth.
    if len(alike) > (0 if dated else 2):
        note_rows_above(alike)


def note_rows_above(numbers: Sequence[int]) -> None:
    """Tell of rows, by their lines, that stand above the header."""
    if numbers:
        note(
            f"{len(numbers)} rows above the header are left out, from line {numbers[0]}. Move the "
            "header above them."
        )
