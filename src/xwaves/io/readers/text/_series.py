"""Delimited text with one row for each time: sea states, or a record of the surface."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from xwaves.conventions._time import has_dates
from xwaves.conventions._units import parse as parse_units
from xwaves.conventions._variables import COORDINATES, SEA_STATE, SENSED
from xwaves.core._errors import InputError, listing
from xwaves.io._hints import HINTS_TAKEN
from xwaves.io._location import POSITIONS, steady
from xwaves.io._notes import note
from xwaves.io._quality_flags import QARTOD
from xwaves.io.delimited import _columns, _header, _preamble, _time_columns
from xwaves.io.delimited._cells import Cells
from xwaves.io.delimited._file import TextFile, check_size
from xwaves.io.delimited._fill_values import without_declared
from xwaves.io.delimited._labels import Label
from xwaves.io.delimited._lines import is_date
from xwaves.io.delimited._missing_samples import with_missing_samples
from xwaves.io.delimited._numbers import NUMBER, to_numbers

_FLAG = re.compile(r"\b(?:q?flags?|qc|quality)\b")
_IN_TITLE = re.compile(r"\b(lat|lon)(?:g?itude)?\W{1,3}?(-?\d+\.\d+)°? ?([NSEW]\b)?", re.IGNORECASE)
# Missing in any column. Wave variables, whose ranges are known, have further codes.
_FILLS = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, 9999, 9999.9)
#: Each station costs as much as a file does.
MOST_STATIONS = 1000


def recognises(file: TextFile) -> bool:
    """Whether there are rows of numbers at all. This reader is asked last."""
    return _header.find(file) is not None


def _bare(file: TextFile, cells: Cells) -> list[Label]:
    """Columns without a header. Only elevations, alone or after their seconds, need no names."""
    labels = [Label(name := f"column{i + 1}", name) for i in range(cells.texts.shape[1])]
    if file.hints.variables:
        return labels
    columns = [to_numbers(column) for column in cells.texts.T[:2]]
    if len(labels) <= 2 and not any(isinstance(column, int) for column in columns):
        times = np.asarray(columns[0])
        eta = pd.Series(columns[-1]).dropna()
        steps = np.diff(times)
        timed = len(labels) == 2 and steps.size and 0 < steps.min() <= np.median(steps) < 5
        swings = ((eta - eta.mean()).gt(0).astype(int).diff().abs().sum() > 5) and eta.std() < 10
        if (timed and swings) or (len(labels) == 1 and (swings or file.hints.units)):
            first = [replace(labels[0], name="time")] if timed else []
            return [*first, replace(labels[-1], role="eta", listed=True)]
    raise InputError(
        "Its columns have no header. Add one, or say which is which, as in "
        "variables={'eta': 'column1'}, units={'eta': 'm'} and fs=2."
    )


def _units_from_cells(label: Label, cells: Cells, column: int) -> Label:
    """Where cells read ``1.25 m``, take the units off them, unless the heading has others."""
    texts = cells.texts[:, column]
    found = (re.fullmatch(r"[-+\d.,]*\d ?([a-z°]{1,4})", text) for text in texts[:20].tolist())
    units = next((match[1] for match in found if match), None)
    if not (label.role and units) or parse_units(units) is None:
        return label
    if label.units and parse_units(label.units) != parse_units(units):
        return label
    texts[:] = [re.sub(rf"(?<=\d) ?{units}$", "", text) for text in texts.tolist()]
    return replace(label, units=units)


def _title_position(file: TextFile, start: int) -> dict[str, xr.Variable]:
    found: dict[str, xr.Variable] = {}
    for kind, degrees, side in _IN_TITLE.findall("\n".join(file.lines[:start][:50])):
        name = POSITIONS[kind.lower() == "lon"]
        value = -abs(float(degrees)) if side.upper() in ("S", "W") else float(degrees)
        found.setdefault(name, xr.Variable((), value, COORDINATES[name]))
    return found if len(found) == 2 else {}


def _others(
    labels: Sequence[Label], cells: Cells, columns: Sequence[int], ds: xr.Dataset, dim: str
) -> None:
    """Add the columns of numbers that are no wave variables. Columns of text are left out."""
    waves = list(ds.data_vars)
    for i in columns:
        label = labels[i]
        values = cells.parsed(i, label.units)
        if isinstance(values, int) and any(map(NUMBER.fullmatch, cells.texts[:100, i].tolist())):
            note(f"Column {label.text!r} is left out: line {cells.line_numbers[values]} has text.")
        if isinstance(values, int) or not label.text:
            continue
        position = next((p for p in POSITIONS if label.words in (p, p[:3], p[:4])), None)
        if position and position not in ds.coords:
            ds.coords[position] = (dim, values, COORDINATES[position])
        elif label.words == "wave quality control":  # IMOS
            codes = np.where(np.isin(values, (1, 3, 4, 9)), values, 2).astype(np.int8)
            ds["wave_quality_control"] = (dim, codes, QARTOD)
            for key in waves:
                ds.variables[key].attrs["ancillary_variables"] = "wave_quality_control"
        else:
            values[np.isin(values, _FILLS)] = np.nan
            values = values if _FLAG.search(label.words) else without_declared(values, label)
            attrs = {"long_name": label.name} | ({"units": label.units} if label.units else {})
            ds[_columns.plain_name(label, set(map(str, ds.variables)))] = (dim, values, attrs)
    flags = [labels[i] for i in columns if _FLAG.search(labels[i].words)]
    if flags and "wave_quality_control" not in ds:
        note(
            f"The scale of its quality flags ({listing(x.text for x in flags)}) is unknown, so "
            "they are not applied. Mask flagged values with .where()."
        )


def _by_station(ds: xr.Dataset, names: np.ndarray | None) -> list[xr.Dataset]:
    """One Dataset for each station or, where times repeat, for each position."""
    repeats = "time" in ds.indexes and not ds.indexes["time"].is_unique
    placed = all(key in ds.coords and ds[key].ndim for key in POSITIONS)
    if names is not None and "time" in ds.indexes:
        codes, stations = pd.factorize(names.astype(object))
    elif repeats and placed and ds.indexes["time"].duplicated().mean() > 0.3:
        codes, stations = pd.factorize(ds["latitude"].values + 1j * ds["longitude"].values)
    else:
        codes = np.zeros(1, int)
        stations = np.zeros(1)
    if len(stations) > 1 and (unplaced := (codes < 0) | (stations[codes] == "")).any():
        time = ds.indexes["time"][unplaced.argmax()]
        raise InputError(f"The row of {time} has no station or position, as others do. Fill it in.")
    if len(stations) > MOST_STATIONS:
        raise InputError(f"It has over {MOST_STATIONS} stations. Save them as NetCDF, or split it.")
    if len(stations) > 1:
        check_size(len(stations) * ds.indexes["time"].nunique() * len(ds.data_vars))
    parts = []
    for i, station in enumerate(stations):
        part = ds if len(stations) == 1 else ds.isel(time=np.flatnonzero(codes == i))
        part = part.assign_coords(
            {k: steady(part.variables[k]) for k in POSITIONS if k in part.coords}
        )
        parts.append(part.assign_attrs(station=station) if isinstance(station, str) else part)
    return parts


def _check_repeats(ds: xr.Dataset) -> None:
    """Rows of one time and different values: a few are a clock change, many a lost column."""
    if "time" not in ds.indexes or ds.indexes["time"].is_unique:
        return
    sums = ds.sum(set(ds.dims) - {"time"}, min_count=1) if len(ds.dims) > 1 else ds
    rows = pd.DataFrame({key: sums[key].values for key in ("time", *ds.data_vars)}).dropna(thresh=2)
    clashes = rows.drop_duplicates()["time"].loc[lambda time: time.duplicated()]
    if len(clashes) > max(2, 0.2 * len(rows)):
        raise InputError(
            f"{len(clashes)} of its {len(rows)} rows repeat a time with other values, the first at "
            f"{clashes.iloc[0]}. Write the times in full, or name each row's place in a column "
            "'station'. For a record of the surface, fs= will do."
        )
    if len(clashes):
        effect = "The first of each counts" if has_dates(ds) else "All are kept; check their times"
        note(f"{len(clashes)} rows repeat a time with other values. {effect}.")


def _without_padding(labels: Sequence[Label], cells: Cells) -> Cells:
    """Leave out rows that have neither a date nor waves, as the spare rows of storm peaks have."""
    dated = [i for i, cell in enumerate(cells.texts[0].tolist()) if is_date(cell)]
    if not dated or not (empty := cells.texts[:, dated[0]] == "").any():
        return cells
    empty &= (cells.texts[:, [i for i, label in enumerate(labels) if label.role]] == "").all(axis=1)
    return Cells(cells.texts[~empty], cells.line_numbers[~empty])


def from_cells(
    file: TextFile,
    labels: Sequence[Label],
    cells: Cells,
    start: int,
    inner: xr.Dataset | None = None,
) -> list[xr.Dataset]:
    """The series under some labels, for each station. `inner` has each row's spectrum or burst."""
    hints = file.hints
    labels = _columns.with_hints(
        [_units_from_cells(x, cells, i) for i, x in enumerate(labels)],
        hints,
        lambda column: _columns.holds_nothing(cells.texts[:, column]),
    )
    roles = {label.role for label in labels}
    if roles & set(SEA_STATE):  # beside sea states, these are weather and tide
        spare = {*SENSED, "east", "north", "efth", "freq"} - set(hints.variables)
        labels = [replace(x, role=None) if x.role in spare else x for x in labels]
        roles -= spare
    record = bool(roles & set(SENSED))
    spectral = {"efth", "freq"} <= roles
    if inner is None and not (record or spectral or roles & set(SEA_STATE)):
        raise InputError(
            f"No column is known to hold waves; found {listing(x.heading for x in labels)}. Say "
            "which is which, as in variables={'hs': NAME}."
        )
    cells = cells if record or inner is not None else _without_padding(labels, cells)
    clock = (
        None
        if spectral
        else _time_columns.find(labels, cells, hints.dayfirst, record, file.lines[:start])
    )
    if inner is not None and clock is None:
        raise InputError("No column of dates was found. Head one 'time'.")
    if record and clock is None and hints.fs is None:
        raise InputError("The record has no times, so its sample rate is unknown. Pass fs= in Hz.")
    if not (clock or record or spectral):
        note("No column of dates was found, so its rows are only numbered. Head one 'time'.")
    dim = "freq" if spectral else "time" if clock or record else "row"
    # Where a spreadsheet has rounded a record's times, the sample rate stands in for them.
    rounded = clock and hints.fs and np.unique(clock.time).size < clock.time.size
    ds = xr.Dataset(coords={"time": clock.time} if clock and not rounded else {})
    if record and "time" not in ds.coords:
        cells = with_missing_samples(cells, file.lines, start)
    for i, label in enumerate(labels):
        if label.role:
            values = cells.numbers(i, label.text, label.units)
            name, variable = _columns.wave_variable(label, values, dim)
            ds[name] = variable
    rest = [
        i for i, x in enumerate(labels) if not x.role and i not in (clock.columns if clock else ())
    ]
    station = next((i for i in rest if _header.is_station(labels[i])), None)
    _others(labels, cells, [i for i in rest if i != station], ds, dim)
    ds = ds.assign_coords(_title_position(file, start) if "latitude" not in ds.coords else {})
    ds = ds if inner is None else ds.assign_coords(inner.coords).assign(inner.data_vars)
    parts = _by_station(ds, None if station is None else cells.texts[:, station])
    for part in parts:
        _check_repeats(part)
        part.encoding[HINTS_TAKEN] = True
    return parts


def read(file: TextFile) -> list[xr.Dataset]:
    """The series in a file."""
    header = _header.require(file)
    cells = header.cells(file)
    labels = _preamble.described(header.labels or _bare(file, cells), file.lines[: header.index])
    labels = labels if file.hints.variables else _columns.with_sensor(labels)
    return from_cells(file, labels, cells, header.start)
