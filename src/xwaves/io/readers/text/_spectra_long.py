"""Spectra or bursts with a row for each value, as pandas and ``to_csv`` lay them out."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from xwaves.conventions._directions import SENSE_HINT
from xwaves.conventions._variables import DIRECTIONAL_DENSITY, MOMENTS, VARIABLES
from xwaves.core._errors import InputError, join_names
from xwaves.io._file_warnings import warn_of_file
from xwaves.io._hints import HINTS_APPLIED
from xwaves.io.delimited import _columns, _header, _preamble, _time_columns
from xwaves.io.delimited._cells import Cells
from xwaves.io.delimited._labels import Label
from xwaves.io.delimited._text_file import TextFile, check_size
from xwaves.io.readers.text import _series

_POSITION_HEADINGS = ("latitude", "longitude", "lat", "lon")


def _axes(labels: Sequence[Label]) -> dict[str, int]:
    """Return the columns that vary within one spectrum or burst, by the name of their dimension."""
    roles = {label.role: i for i, label in enumerate(labels)}
    words = {label.words: i for i, label in enumerate(labels)}
    if {"freq", "efth"} <= set(roles):
        directions = [words[word] for word in ("dir", "direction") if word in words]
        return {"freq": roles["freq"]} | ({"dir": directions[0]} if directions else {})
    return {"sample": words["sample"]} if "eta" in roles and "sample" in words else {}


def recognises(file: TextFile) -> bool:
    """Return whether an axis such as the frequency repeats down the rows."""
    start = " ".join(line for _, line in file.head[:60]).lower()
    if not any(word in start for word in ("freq", "sample", "hz")):
        return False
    header = _header.find(file)
    axes = {} if header is None else _axes(header.labels)
    if header is None or not axes:
        return False
    cells = header.cells(file)
    return len(set(cells.texts[:, next(iter(axes.values()))].tolist())) <= len(cells.texts) / 2


def _axis(name: str, label: Label, values: np.ndarray, file: TextFile) -> xr.Variable:
    """Build the coordinate of the frequencies, the directions or the samples of a burst."""
    if name == "dir":
        sense = file.hints.direction or label.sense
        if sense is None:
            warn_of_file(
                f"{label.text!r} is taken as where waves come from. Confirm it: direction='from'."
            )
        attrs = {"units": label.units or "degree", SENSE_HINT: sense or "from"}
        return xr.Variable(name, values, attrs)
    units = _columns.units_of(label) if name == "freq" else label.units or "s"
    return xr.Variable(name, values, {"units": units})


def _variable(label: Label, values: np.ndarray, directional: bool) -> tuple[str, xr.Variable]:
    """Return the name and the variable of a column that varies within a spectrum or burst."""
    if label.role == "efth" and directional and not label.units:
        label = replace(label, units=DIRECTIONAL_DENSITY.units)
        warn_of_file(
            f"{label.text!r} has no units, and is taken to be in {label.units}. Confirm it: "
            f"units={{'efth': {label.units!r}}}."
        )
    if label.role in ("efth", "eta", "east", "north"):
        return _columns.wave_variable(label, values, "row")
    if label.words in MOMENTS:
        return label.words, xr.Variable("row", values, VARIABLES[label.words].attrs)
    name = _columns.plain_name(replace(label, role=None), set())
    return name, xr.Variable("row", values, {"long_name": label.name})


def _groups(cells: Cells, columns: Sequence[int]) -> np.ndarray:
    """Number the combinations of time and place in order of appearance, and return each row's."""
    if not columns:
        return np.zeros(len(cells.texts), int)
    keys = pd.DataFrame(cells.texts[:, columns].astype(object))
    return keys.groupby(list(keys), sort=False).ngroup().to_numpy()


def read(file: TextFile) -> list[xr.Dataset]:
    """Read one spectrum or burst for each time and place. A value that has no row is missing."""
    header = _header.require(file)
    cells = header.cells(file)
    axes = _axes(header.labels)
    labels = _preamble.annotate(header.labels, file.lines[: header.index])
    labels = _columns.with_hints(labels, file.hints)
    # Give the axes a role, so that none is mistaken for the time.
    hidden = [Label("", "", role="freq") if i in axes.values() else x for i, x in enumerate(labels)]
    times = _time_columns.find(hidden, cells, file.hints.dayfirst, False)
    places = [
        i for i, x in enumerate(labels) if _header.is_station(x) or x.words in _POSITION_HEADINGS
    ]
    outer = [*(times.columns if times else ()), *places]
    groups = _groups(cells, outer if times else [])
    first = np.unique(groups, return_index=True)[1]

    coords = {}
    indices = [groups]
    for name, i in axes.items():
        values, index = np.unique(cells.numbers(i, labels[i].text), return_inverse=True)
        if np.isnan(values[-1]):
            raise InputError(
                f"Line {cells.line_numbers[index.argmax()]} has no {name}. Fill it in."
            )
        coords[name] = _axis(name, labels[i], values, file)
        indices.append(index)
    shape = (first.size, *(axis.size for axis in coords.values()))
    check_size(math.prod(shape))
    flat = np.ravel_multi_index(indices, shape)
    repeated = pd.Index(flat).duplicated()
    if repeated.any():
        raise InputError(
            f"Line {cells.line_numbers[repeated.argmax()]} repeats the time, place and "
            f"{join_names(axes)} of an earlier one. Remove it, or add a column 'time' or 'station'."
        )

    inner = xr.Dataset(coords=coords)
    rest = []
    for i, label in enumerate(labels):
        if i in axes.values() or not (label.text or i in outer):
            continue
        constant = (cells.texts[:, i] == cells.texts[first, i][groups]).all()
        if i in outer or (
            constant and label.role not in ("efth", "eta") and label.words not in MOMENTS
        ):
            rest.append(i)
            continue
        name, variable = _variable(label, cells.numbers(i, label.text, label.units), "dir" in axes)
        dense = np.full(math.prod(shape), np.nan)
        dense[flat] = variable.values
        inner[name] = (("time", *axes), dense.reshape(shape), variable.attrs)
    if times is None:
        inner = inner.isel(time=0)
        inner.encoding[HINTS_APPLIED] = True
        return [inner]
    without_hints = replace(file, hints=replace(file.hints, units={}, variables={}))
    first_rows = Cells(cells.texts[first][:, rest], cells.line_numbers[first])
    return _series.from_cells(
        without_hints, [labels[i] for i in rest], first_rows, header.start, inner
    )
