"""Reports of TRIAXYS buoys: one frequency spectrum (NONDIRSPEC) or directional one (DIRSPEC)."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import xarray as xr

from xwaves.conventions._directions import SENSE_HINT
from xwaves.core._errors import InputError
from xwaves.io._file_warnings import warn_of_file
from xwaves.io.delimited import _date_parsing
from xwaves.io.delimited._text_file import TextFile
from xwaves.io.readers.text._cursor import Cursor
from xwaves.io.readers.text._spectrum_dataset import spectrum

_TITLE = "TRIAXYS BUOY DATA REPORT"
# Degrees and minutes run together, as in 4857.6668S16631.6837W.
_POSITION = re.compile(r"(\d\d)(\d\d\.\d+)([NS]) ?(\d{3})(\d\d\.\d+)([EW])")


def _is_title(line: str) -> bool:
    return _TITLE in " ".join(line.upper().split())


def recognises(file: TextFile) -> bool:
    """Return whether a file has the title of a TRIAXYS report."""
    return any(_is_title(line) for _, line in file.head[:10])


def _settings(file: TextFile) -> tuple[dict[str, tuple[int, str]], int]:
    """Return each ``NAME = value`` with its line number, and the index of the following line."""
    settings = {}
    for index, line in file.head[:40]:
        name, equals, value = line.upper().partition("=")
        if equals:
            settings[" ".join(name.partition("(")[0].split())] = (index + 1, value.strip())
    return settings, max((number for number, _ in settings.values()), default=0)


def _number(settings: dict[str, tuple[int, str]], name: str) -> float:
    text = settings.get(name, (0, ""))[1].replace(",", ".")
    if not re.fullmatch(r"\d{1,6}(?:\.\d*)?", text) or (
        name.startswith("NUMBER") and float(text) < 1
    ):
        raise InputError(f"Its header gives no {name}. Check that it is whole.")
    return float(text)


def _report(file: TextFile) -> xr.Dataset:
    """Read one report. The column at 360° repeats the one at 0°, and is dropped."""
    settings, start = _settings(file)
    kind = settings.get("TYPE", (0, ""))[1]
    line, date = settings.get("DATE", (0, ""))
    if not kind.endswith("DIRECTIONAL SPECTRUM") or not date:
        raise InputError(
            f"It is a TRIAXYS report of type {kind!r}. Open a dated DIRSPEC or NONDIRSPEC file."
        )
    coords: dict[str, object] = {
        "time": _date_parsing.parse([re.sub(r"[()]", " ", date)], [line], file.hints.dayfirst)
    }
    title = " ".join(
        " ".join(text.upper().split()) for _, text in file.head[:10] if "=" not in text
    )
    if found := _POSITION.search(title):
        for name, (degrees, minutes, side) in (
            ("latitude", found.groups()[:3]),
            ("longitude", found.groups()[3:]),
        ):
            coords[name] = (int(degrees) + float(minutes) / 60) * (-1 if side in "SW" else 1)
    cursor = Cursor(file.lines, start)
    n_freq = int(_number(settings, "NUMBER OF FREQUENCIES"))
    if kind.startswith("NON"):
        freq, efth = cursor.numbers(2 * n_freq, "the spectrum").reshape(-1, 2).T
        ds = spectrum(["time"], efth[None], freq, None, **coords)
    else:
        n_dir = int(_number(settings, "NUMBER OF DIRECTIONS"))
        efth = cursor.numbers(n_freq * n_dir, "the spectrum").reshape(1, n_freq, n_dir)
        first, step = (
            _number(settings, name) for name in ("INITIAL FREQUENCY", "FREQUENCY SPACING")
        )
        dirs = _number(settings, "DIRECTION SPACING") * np.arange(n_dir)
        freq = (first + step * np.arange(n_freq, dtype=float)).round(9)
        ds = spectrum(["time"], efth, freq, (dirs, {SENSE_HINT: "from"}), **coords)
    if not cursor.at_end():
        warn_of_file(
            f"The lines from {cursor.line_number + 1} are beyond its spectrum, and are left out."
        )
    serial = re.search(rf"{_TITLE} - (\w+)", title)
    return ds.assign_attrs({"source": "TRIAXYS buoy"} | ({"station": serial[1]} if serial else {}))


def read(file: TextFile) -> list[xr.Dataset]:
    """Read each report. Concatenated files have several."""
    titles = [i for i, line in enumerate(file.lines) if _is_title(line)]
    # Empty lines replace the earlier reports, so that messages give the true line numbers.
    return [
        _report(replace(file, lines=[""] * start + file.lines[start:stop]))
        for start, stop in pairwise([0, *titles[1:], len(file.lines)])
    ]
