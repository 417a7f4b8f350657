"""Datawell Waverider files: a spectrum (SPT), displacements (RAW), and parameters (HIS).

None has a header. SPT and RAW have their time and station in their name alone, as in
``buoy}2005-07-01T00h30Z.raw``.
"""

import re
from typing import Literal

import numpy as np
import xarray as xr

from xwaves.conventions._variables import VARIABLES
from xwaves.core._errors import InputError
from xwaves.io._moments import from_spread
from xwaves.io._quality_flags import QARTOD
from xwaves.io.delimited import _date_parsing
from xwaves.io.delimited._cells import Cells, read_cells
from xwaves.io.delimited._lines import detect_separator, is_data, is_date, split
from xwaves.io.delimited._numbers import NUMBER
from xwaves.io.delimited._text_file import TextFile
from xwaves.io.readers.text._spectrum_dataset import provider_variable, spectrum

_RATE = 1.28
_Kind = Literal["spt", "raw", "his"]
_WIDTHS: dict[_Kind, int] = {"spt": 6, "raw": 4, "his": 19}
_SPT_HEADER = 12
_STAMP = re.compile(r"(\d{4}-\d\d-\d\d)T(\d\d)[h:_-]?(\d\d)", re.IGNORECASE)
# The columns of a HIS file: index, conventional name and unit factor. Datawell's T1 is m0/m1.
_HISTORY = ((1, "tp", 1.0), (2, "dp", 1.0), (4, "tz", 1.0), (5, "hs", 0.01), (7, "tm01", 1.0))


def _kind(file: TextFile) -> tuple[_Kind, int, str | None] | None:
    """Return the kind of file, the index of its first row and its separator, or None."""
    separator = detect_separator(file)
    rows = [(index, split(line, separator)) for index, line in file.head[:40]]
    titles = next((k for k, (_, cells) in enumerate(rows) if is_data(cells)), len(rows))
    if any(len(cells) >= min(_WIDTHS.values()) and separator for _, cells in rows[:titles]):
        return None  # a header
    rows = rows[titles : -1 if len(rows) > titles + 1 else None]
    table = [cells for _, cells in rows]
    if not table or (separator is None and titles):
        return None
    top = ["".join(file.lines[index].split()).strip(',;|"') for index, _ in rows[:_SPT_HEADER]]
    if (
        table[_SPT_HEADER:]
        and len(table[_SPT_HEADER]) == _WIDTHS["spt"]
        and all(len(c) <= 2 for c in table[:_SPT_HEADER])
        and all(map(NUMBER.fullmatch, top))
    ):
        return "spt", rows[0][0], separator
    if len(table[0]) == _WIDTHS["his"] and is_date(table[0][0]):
        return "his", rows[0][0], separator
    integers = all(
        len(c) == _WIDTHS["raw"] and all(re.fullmatch(r"[-+]?\d{1,4}", x) for x in c) for c in table
    )
    if integers and all(len(c[0]) == 1 for c in table) and not file.hints.variables:
        oscillates = any(c[1].startswith("-") for c in table) and len({c[0] for c in table}) < 5
        if oscillates or ".raw" in file.path.name.lower():
            return "raw", rows[0][0], separator
    return None


def recognises(file: TextFile) -> bool:
    """Return whether the rows have the shape of an SPT, RAW or HIS file."""
    return _kind(file) is not None


def _time_in_name(file: TextFile) -> np.ndarray | None:
    """Return the time in the name of the file, as an array of one element, or None."""
    stamp = _STAMP.search(file.path.name)
    if stamp is None:
        return None
    try:
        return np.array([stamp.expand(r"\1T\2:\3")], "datetime64[ns]")
    except ValueError:
        raise InputError(f"{stamp[0]} in its name is not a date. Correct the name.") from None


def _spectrum(file: TextFile, start: int, separator: str | None) -> xr.Dataset:
    """Read an SPT file. Its densities are relative to the peak density on its fourth line."""
    indices = [index for index, _ in file.head if index >= start][: _SPT_HEADER + 1]
    top = np.array([[file.lines[i].strip(' \t,;|"')] for i in indices[:4]], np.dtypes.StringDType())
    _, centimetres, tz, peak = Cells(top, np.array(indices) + 1).numbers(0, "the header")
    rows = read_cells(file.lines, indices[-1], separator, _WIDTHS["spt"])
    freq, relative, mean, spread, skewness, kurtosis = rows.block(range(6), "the spectrum").T
    moments = from_spread(xr.Variable("freq", mean), xr.Variable("freq", spread))
    ds = spectrum([], relative * peak, freq).assign(moments)
    ds = ds.assign(
        hs=provider_variable("hs", (), centimetres / 100),
        tz=provider_variable("tz", (), tz),
        skewness=("freq", skewness, {"long_name": "skewness of the directions", "units": "1"}),
        kurtosis=("freq", kurtosis, {"long_name": "kurtosis of the directions", "units": "1"}),
    )
    if freq.size < 64:
        raise InputError(f"It has {freq.size} of a spectrum's 64 bands. Check that it is whole.")
    time = _time_in_name(file)
    return ds if time is None else ds.expand_dims(time=time)


def _record(file: TextFile, cells: Cells) -> xr.Dataset:
    """Read a RAW file as one burst. Any status other than 0 marks an error in reception."""
    status, heave, north, west = cells.block(range(4), "status, heave, north and west").T
    seconds = {"long_name": "time from the start of the record", "units": "s"}
    ds = xr.Dataset(coords={"sample": ("sample", np.arange(status.size) / _RATE, seconds)})
    for name, centimetres in (("eta", heave), ("east", -west), ("north", north)):
        ds[name] = (
            "sample",
            centimetres / 100,
            VARIABLES[name].attrs | {"ancillary_variables": "flag"},
        )
    ds["flag"] = ("sample", np.where(status == 0, 1, 3).astype(np.int8), QARTOD)
    time = _time_in_name(file)
    return ds if time is None else ds.assign_coords(time=time[0])


def _history(file: TextFile, cells: Cells) -> xr.Dataset:
    """Read the sea-state parameters of a HIS file."""
    time = _date_parsing.parse(cells.texts[:, 0].tolist(), cells.line_numbers, file.hints.dayfirst)
    ds = xr.Dataset(coords={"time": time})
    ds = ds.assign_coords(time=ds["time"].dt.round("s").values)
    for column, name, factor in _HISTORY:
        values = cells.numbers(column, name) * factor
        ds[name] = provider_variable(name, "time", np.where(values < 0, np.nan, values))
    spread = {"long_name": "directional spread at the peak frequency", "units": "degree"}
    return ds.assign(peak_spread=("time", cells.numbers(3, "the spread"), spread))


def read(file: TextFile) -> list[xr.Dataset]:
    """Read any of the three kinds. Directions are from magnetic north, as in the file."""
    if (found := _kind(file)) is None:
        raise InputError("Its rows are not those of an SPT, RAW or HIS file. Leave format= out.")
    kind, start, separator = found
    if kind == "spt":
        ds = _spectrum(file, start, separator)
    else:
        cells = read_cells(file.lines, start, separator, _WIDTHS[kind])
        ds = _record(file, cells) if kind == "raw" else _history(file, cells)
    station, brace, _ = file.path.name.partition("}")
    attrs = {"source": "Datawell Waverider", "comment": "Directions are from magnetic north."}
    return [ds.assign_attrs(attrs | ({"station": station} if brace else {}))]
