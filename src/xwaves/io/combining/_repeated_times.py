"""Times that come more than once, in a file or in several: none is dropped without a word."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xwaves.conventions._channels import sensed_name
from xwaves.conventions._time import has_dates
from xwaves.conventions._variables import VARIABLES
from xwaves.core._errors import InputError, listing, warn
from xwaves.io._notes import note
from xwaves.io.combining._parts import Part

# Opening stays quick: copies that would take more reading than this are not compared.
_MOST_VALUES = 2**22
_MOST_OVERLAPS = 200
# Files of one archive are packed differently, and so agree only to about a packing step.
_RELATIVE = 1e-3
_ABSOLUTE = {"m": 1e-3, "s": 1e-2, "degree": 1e-2}
# More clashes than this share of a file's times mean a lost dimension, not a reset clock.
_MOST_CLASHES = 0.2


def _waves(ds: xr.Dataset) -> list[str]:
    return [key for key in VARIABLES if key in ds.data_vars and "time" in ds.variables[key].dims]


def _rows(ds: xr.Dataset, key: Hashable, rows: np.ndarray, like: xr.Dataset) -> np.ndarray:
    """The values at some times, one row for each, in the order that they have in `like`."""
    dims = [dim for dim in like.variables[key].dims if dim != "time"]
    in_a_run = (np.diff(rows) == 1).all()  # a slice reads no more of a file than it must
    picked = ds.variables[key].isel(time=slice(rows[0], rows[-1] + 1) if in_a_run else rows)
    values = picked.transpose("time", *dims).compute(scheduler="synchronous").values
    return values.reshape(rows.size, -1)


def _cost(ds: xr.Dataset, count: int) -> int:
    """How many values must be read from files to see `count` times."""
    lazy = (ds.variables[key] for key in _waves(ds) if ds.variables[key].chunks)
    return sum(count * variable.size // variable.sizes["time"] for variable in lazy)


def _apart(key: str, kept: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Which rows of a wave variable have two different values."""
    slack = _RELATIVE * np.abs(kept) + _ABSOLUTE.get(VARIABLES[key].units, 1e-6)
    with np.errstate(invalid="ignore"):
        return np.asarray((np.abs(kept - other) > slack).any(axis=1))


def _clashing(ds: xr.Dataset, rows: np.ndarray) -> np.ndarray:
    """Which of some rows differ from the first value that is present at their time."""
    codes = pd.factorize(ds.indexes["time"][rows])[0]
    differ = np.zeros(rows.size, bool)
    for key in _waves(ds):
        values = _rows(ds, key, rows, ds)
        kept = pd.DataFrame(values).groupby(codes).transform("first").to_numpy()
        differ |= _apart(key, kept, values)
    return differ


def _refusal(ds: xr.Dataset, clashes: pd.Index) -> InputError:
    time = ds.indexes["time"]
    cause = f"{clashes.size:,} of its {time.size:,} times repeat with other values"
    name = sensed_name(ds)
    if name is None or "sample" in ds.dims:
        return InputError(
            f"{cause}, the first at {clashes[0]}. If they are of several places, name each row's "
            "in a variable 'station'. Otherwise open it with xarray, and select one series."
        )
    return InputError(
        f"{cause}, as when the dates of a record are rounded. Pass its sample rate in Hz as fs=."
    )


def check_within(ds: xr.Dataset, told: bool) -> int:
    """Note the values of one file that joining will drop, and count the rows that are mere copies.

    The reader may have `told` of other values at one time already.
    """
    if not has_dates(ds):
        return 0
    time = ds.indexes["time"]
    if time.hasnans and (count := _undated(ds)):
        note(f"{count:,} rows have values but no date, and are left out.")
    if time.is_monotonic_increasing and time.is_unique:
        return 0
    rows = np.flatnonzero(time.duplicated(keep=False) & time.notna())
    if not rows.size:
        return 0
    repeats = int(time[rows].duplicated().sum())
    if _cost(ds, rows.size) > _MOST_VALUES:
        if sensed_name(ds) and "sample" not in ds.dims:
            raise _refusal(ds, time[rows][time[rows].duplicated()])
        note(f"{repeats:,} times repeat, too large to compare. The first of each counts.")
        return 0
    clashes = time[rows[_clashing(ds, rows)]]
    if not told and clashes.size > max(2, _MOST_CLASHES * time.size):
        raise _refusal(ds, clashes)
    if not told and clashes.size:
        note(
            f"{clashes.size:,} rows repeat a time with other values, the first at {clashes[0]}. "
            "The first of each counts."
        )
    return repeats - int(clashes.size)


def _undated(ds: xr.Dataset) -> int:
    """How many rows without a date hold waves. Those that only pad an array do not."""
    rows = np.flatnonzero(ds.indexes["time"].isna())
    if _cost(ds, rows.size) > _MOST_VALUES:
        return int(rows.size)
    held = np.zeros(rows.size, bool)
    for key in _waves(ds):
        held |= ~np.isnan(_rows(ds, key, rows, ds)).all(axis=1)
    return int(held.sum())


def _overlaps(parts: Sequence[Part]) -> Iterator[tuple[Part, np.ndarray, Part, np.ndarray]]:
    """Pairs of parts with the rows of the times that they share. Each is set beside the first."""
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
        ours = first[pairs == pair]
        theirs = later[pairs == pair]
        yield parts[owner[ours[0]]], row[ours], parts[owner[theirs[0]]], row[theirs]


def warn_of_overlaps(parts: Sequence[Part]) -> None:
    """Warn where files of one place give different values for one time."""
    clashes: dict[str, Any] = {}
    count = 0
    unread = []
    values = 0
    for number, (first, ours, second, theirs) in enumerate(_overlaps(parts)):
        names = f"{first.path} and {second.path}"
        cost = _cost(first.ds, ours.size)
        if cost and (values + cost > _MOST_VALUES or number >= _MOST_OVERLAPS):
            unread.append(names)
            continue
        values += cost
        differ = np.zeros(ours.size, bool)
        for key in set(_waves(first.ds)) & set(_waves(second.ds)):
            kept = _rows(first.ds, key, ours, first.ds)
            differ |= _apart(key, kept, _rows(second.ds, key, theirs, first.ds))
        if differ.any():
            clashes[names] = first.ds.indexes["time"][ours[differ]].min()
            count += np.unique(ours[differ]).size
    if clashes:
        warn(
            f"{listing(clashes, 2)} give different values at {count:,} of the same times, from "
            f"{min(clashes.values())}. The file that starts first counts; leave out any that "
            "should not."
        )
    if unread:
        warn(
            f"{listing(unread, 2)} share times, at which they are too large to compare. The file "
            "that starts first counts."
        )
