"""Workbooks. Each sheet becomes tab-separated lines, so that every reader of text serves."""

import datetime
import threading
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import xarray as xr

from xwaves.core._errors import InputError, listing, reason
from xwaves.io._notes import note, noting
from xwaves.io.delimited import _file

#: Of the XML inside. Excel's million rows of ten columns take less than half of it.
LARGEST_WORKBOOK = 2**30

_ONE_AT_A_TIME = threading.Lock()  # warning filters are shared by all threads


class Sheet(list[str]):
    """The lines of a sheet."""

    title = ""


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):  # days in floating point fall just short of the hour
        return (value + datetime.timedelta(microseconds=500)).isoformat(" ", "milliseconds")
    if isinstance(value, datetime.timedelta):
        return str(value)
    if isinstance(value, int | float) and "%" in cell.number_format:
        return f"{100 * value:.12g}%"
    return "" if value is None else " ".join(str(value).replace('"', "'").split())


def _lines(sheet: Any) -> Iterator[str]:
    sheet.reset_dimensions()  # the stated ones may be wrong, or span the whole grid
    size = 0
    for number, row in enumerate(sheet.iter_rows()):
        line = "\t".join(map(_text, row))
        if (size := size + len(line)) > _file.LARGEST_TEXT or number > 2**20:
            raise InputError(f"It holds over {_file.LARGEST_TEXT // 2**20} MB of text. Split it.")
        yield line


def _padded(lines: list[str]) -> list[str]:
    """Rows of one width, since a workbook does not store the empty cells at their ends."""
    lines = [line.rstrip("\t") for line in _file.split_lines("\n".join(lines))]
    width = max(line.count("\t") for line in lines)
    _file.check_size(width * sum(map(bool, lines)))
    return [line and line + "\t" * (width - line.count("\t")) for line in lines] + [""]


def _check_archive(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("It is a zip archive, and no xlsx workbook. Unpack it first.")
        if sum(member.file_size for member in archive.infolist()) > LARGEST_WORKBOOK:
            raise InputError(f"It unpacks to over {LARGEST_WORKBOOK // 2**20} MB. Save it as CSV.")


def sheets(path: Path, wanted: str | None) -> list[Sheet]:
    """The sheets that hold anything, or the `wanted` one."""
    import openpyxl

    found = []
    try:
        _check_archive(path)
        # As a file object, since openpyxl goes by the ending of a name.
        with _ONE_AT_A_TIME, path.open("rb") as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it passes over
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            if wanted is not None and wanted not in book.sheetnames:
                raise InputError(f"sheet={wanted!r} is not among {listing(book.sheetnames)}.")
            for page in book.worksheets:
                if wanted in (None, page.title) and any(map(str.strip, lines := [*_lines(page)])):
                    found.append(Sheet(_padded(lines)))
                    found[-1].title = page.title
    except InputError:
        raise
    except Exception as error:  # zip, XML and openpyxl each have their own types
        raise InputError(f"It cannot be read as xlsx ({reason(error)}). Save it again.") from None
    if not found:
        raise InputError("It is empty. Check the sheet, and that its formulas were calculated.")
    return found


def only_result(
    texts: list[Sheet], read: Callable[[list[str]], list[xr.Dataset]]
) -> list[xr.Dataset]:
    """What the one sheet with waves gives. Others, such as a cover or notes, are passed over."""
    results = {}
    failures = []
    for sheet in texts:
        notes: list[str] = []
        try:
            with noting(notes):
                results[sheet.title] = read(sheet), notes
        except InputError as error:
            failures.append((sheet, f"Sheet {sheet.title!r}: {error}"))
    if len(results) > 1:
        raise InputError(f"The sheets {listing(map(repr, results))} each hold waves. Pass sheet=.")
    if not results:
        raise InputError(max(failures, key=lambda pair: len(pair[0]))[1])
    ((title, (parts, notes)),) = results.items()
    for message in notes:
        note(message)
    if long := [message for sheet, message in failures if len(sheet) > 30]:
        note(f"Only sheet {title!r} is read. {long[0]}")
    return parts
