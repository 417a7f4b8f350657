"""Times that occur more than once, in one file or in several. None is dropped silently."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xwaves.conventions._channels import measured_quantity
from xwaves.conventions._time import has_dates
from xwaves.conventions._variables import VARIABLES
from xwaves.core._errors import InputError, join_names, warn
from xwaves.io._file_warnings import warn_of_file
from xwaves.io.combining._parts import Part

# To keep opening fast, repeats that would take more reading than this are not compared.
_MAX_VALUES = 2**22
_MAX_OVERLAPS = 200
# Files of one archive are packed differently, and so agree only to about a packing step.
_RELATIVE_TOLERANCE = 1e-3
_ABSOLUTE_TOLERANCE = {"m": 1e-3, "s": 1e-2, "degree": 1e-2}
# If a larger fraction of a file's times conflict, the cause is a missing dimension and not a clock
# that was reset.
_MAX_CONFLICT_FRACTION = 0.2


def _wave_variables(ds: xr.Dataset) -> list[str]:
    """Return the names of the wave variables that depend on time."""
    return [key for key in VARIABLES if key in ds.data_vars and "time" in ds.variables[key].dims]


def _read_rows(ds: xr.Dataset, key: Hashable, rows: np.ndarray, like: xr.Dataset) -> np.ndarray:
    """Read the values at some times, one row for each, in the order of dimensions of `like`."""
    dims = [dim for dim in like.variables[key].dims if dim != "time"]
    consecutive = (
        np.diff(rows) == 1
    ).all()  # a slice reads less of a file than an array of indices
    picked = ds.variables[key].isel(time=slice(rows[0], rows[-1] + 1) if consecutive else rows)
    values = picked.transpose("time", *dims).compute(scheduler="synchronous").values
    return values.reshape(rows.size, -1)


def _read_cost(ds: xr.Dataset, count: int) -> int:
    """Return how many values must be read from files to compare `count` times."""
    lazy = (ds.variables[key] for key in _wave_variables(ds) if ds.variables[key].chunks)
    return sum(count * variable.size // variable.sizes["time"] for variable in lazy)


def _rows_differ(key: str, kept: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Return which rows of a wave variable differ by more than the tolerance."""
    tolerance = _RELATIVE_TOLERANCE * np.abs(kept) + _ABSOLUTE_TOLERANCE.get(
        VARIABLES[key].units, 1e-6
    )
    with np.errstate(invalid="ignore"):
        return np.asarray((np.abs(kept - other) > tolerance).any(axis=1))


def _conflicting(ds: xr.Dataset, rows: np.ndarray) -> np.ndarray:
    """Return which of some rows differ from the first valid value at their time."""
    codes = pd.factorize(ds.indexes["time"][rows])[0]
    differ = np.zeros(rows.size, bool)
    for key in _wave_variables(ds):
        values = _read_rows(ds, key, rows, ds)
        kept = pd.DataFrame(values).groupby(codes).transform("first").to_numpy()
        differ |= _rows_differ(key, kept, values)
    return differ


def _conflict_error(ds: xr.Dataset, conflicts: pd.Index) -> InputError:
    """Return the error for a file in which too many times repeat with different values."""
    time = ds.indexes["time"]
    cause = f"{conflicts.size:,} of its {time.size:,} times repeat with other values"
    name = measured_quantity(ds)
    if name is None or "sample" in ds.dims:
        return InputError(
            f"{cause}, the first at {conflicts[0]}. If they are of several places, give each row's "
            "place in a variable 'station'. Otherwise open it with xarray, and select one series."
        )
    return InputError(
        f"{cause}, as when the dates of a record are rounded. Pass its sample rate in Hz as fs=."
    )


def check_repeats_in_file(ds: xr.Dataset, already_reported: bool) -> int:
    """Warn of the values in one file that joining will drop, and count its duplicate rows.

    `already_reported` says that the reader has itself warned of different values at one time.
    """
    if not has_dates(ds):
        return 0
    time = ds.indexes["time"]
    count = _count_undated(ds) if time.hasnans else 0
    if count:
        warn_of_file(f"{count:,} rows have values but no date, and are left out.")
    if time.is_monotonic_increasing and time.is_unique:
        return 0
    rows = np.flatnonzero(time.duplicated(keep=False) & time.notna())
    if not rows.size:
        return 0
    repeats = int(time[rows].duplicated().sum())
    if _read_cost(ds, rows.size) > _MAX_VALUES:
        if measured_quantity(ds) and "sample" not in ds.dims:
            raise _conflict_error(ds, time[rows][time[rows].duplicated()])
        warn_of_file(
            f"{repeats:,} times repeat, and are too large to compare. The first of each is kept."
        )
        return 0
    conflicts = time[rows[_conflicting(ds, rows)]]
    if not already_reported and conflicts.size > max(2, _MAX_CONFLICT_FRACTION * time.size):
        raise _conflict_error(ds, conflicts)
    if not already_reported and conflicts.size:
        warn_of_file(
            f"{conflicts.size:,} rows repeat a time with other values, the first at "
            f"{conflicts[0]}. The first of each is kept."
        )
    return repeats - int(conflicts.size)


def _count_undated(ds: xr.Dataset) -> int:
    """Count the rows that have wave data but no date. Rows that only pad an array have neither."""
    rows = np.flatnonzero(ds.indexes["time"].isna())
    if _read_cost(ds, rows.size) > _MAX_VALUES:
        return int(rows.size)
    has_values = np.zeros(rows.size, bool)
    for key in _wave_variables(ds):
        has_values |= ~np.isnan(_read_rows(ds, key, rows, ds)).all(axis=1)
    return int(has_values.sum())


def _overlaps(parts: Sequence[Part]) -> Iterator[tuple[Part, np.ndarray, Part, np.ndarray]]:
    """Yield pairs of parts, each with the rows of the times that they share.

    Every repeat of a time is paired with its first occurrence.
    """
    indexes = [part.ds.indexes["time"] for part in parts]
    owner = np.repeat(np.arange(len(parts)), [index.size for index in indexes])
    row = np.concatenate([np.arange(index.size) for index in indexes])
    codes = pd.factorize(indexes[0].append(indexes[1:]))[0]
    dated = np.flatnonzero(codes >= 0)
    first = dated[np.unique(codes[dated], return_index=True)[1]][codes[dated]]
    shared = owner[first] != owner[dated]
    first = first[shared]
    later = dated[shared]
    pairs = owner[first] * len(parts) + owner[later]
    for pair in np.unique(pairs):
        first_rows = first[pairs == pair]
        second_rows = later[pairs == pair]
        yield (
            parts[owner[first_rows[0]]],
            row[first_rows],
            parts[owner[second_rows[0]]],
            row[second_rows],
        )


def warn_of_overlaps(parts: Sequence[Part]) -> None:
    """Warn where files of one place give different values for one time."""
    conflicts: dict[str, Any] = {}
    count = 0
    unread = []
    values = 0
    for number, (first, first_rows, second, second_rows) in enumerate(_overlaps(parts)):
        names = f"{first.path} and {second.path}"
        cost = _read_cost(first.ds, first_rows.size)
        if cost and (values + cost > _MAX_VALUES or number >= _MAX_OVERLAPS):
            unread.append(names)
            continue
        values += cost
        differ = np.zeros(first_rows.size, bool)
        for key in set(_wave_variables(first.ds)) & set(_wave_variables(second.ds)):
            kept = _read_rows(first.ds, key, first_rows, first.ds)
            differ |= _rows_differ(key, kept, _read_rows(second.ds, key, second_rows, first.ds))
        if differ.any():
            conflicts[names] = first.ds.indexes["time"][first_rows[differ]].min()
            count += np.unique(first_rows[differ]).size
    if conflicts:
        warn(
            f"{join_names(conflicts, 2)} give different values at {count:,} of the same times, "
            f"from {min(conflicts.values())}. Those of the file that starts first are kept; leave "
            "out any file that should not be used."
        )
    if unread:
        warn(
            f"{join_names(unread, 2)} share times, at which they are too large to compare. The "
            "values of the file that starts first are kept."
        )
