"""Joining files along time: sorted, without duplicates, and never across different places."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from xwaves.conventions._contents import holds
from xwaves.conventions._time import has_dates, holds_dates
from xwaves.conventions._variables import COORDINATES
from xwaves.core._errors import InputError, warn
from xwaves.io.combining._along_site import side_by_side
from xwaves.io.combining._parts import Part, refusal, same, with_equal_bursts, without_side_axes
from xwaves.io.combining._places import by_place
from xwaves.io.combining._repeated_times import warn_of_overlaps
from xwaves.spectra._join import on_common_bands

# Each further copy of a time adds to the graph. Of any beyond these, only the last is looked at.
_MOST_COPIES = 8


def _along_time(part: Part) -> Part:
    ds = part.ds
    dates = [k for k in ("valid_time", "time") if k in ds.variables and not ds[k].ndim]
    if dates and "time" not in ds.dims and holds_dates(ds.variables[dates[0]]):
        ds = ds.drop_vars(dates).expand_dims(time=ds[dates[0]].values[None])
    if not has_dates(ds):
        raise InputError(f"{part.path} has no dates to join it by. Open it alone.")
    return replace(part, ds=ds)


def _aligned(first: Part, part: Part) -> Part:
    """`part`, once it is shown to be of the same places as `first`."""
    ours = first.ds
    ds = part.ds
    for dim in set(ours.dims) & set(ds.dims) - {"time"}:
        if ours.sizes[dim] != ds.sizes[dim]:
            raise refusal(first, part, f"{dim!r} has {ours.sizes[dim]} and {ds.sizes[dim]} values")
        axes = ours[dim].variable, ds[dim].variable
        if not same(dim, *axes) and same(dim, axes[0], axes[1][::-1]):
            ds = ds.isel({dim: slice(None, None, -1)})
    for name in set(ours.variables) & set(ds.variables) - {"time"}:
        mine = ours.variables[name]
        theirs = ds.variables[name]
        if set(mine.dims) != set(theirs.dims):
            raise refusal(first, part, f"{name!r} has dimensions {mine.dims} and {theirs.dims}")
        if mine.attrs.get("units") != theirs.attrs.get("units") and name in ours.data_vars:
            raise refusal(first, part, f"{name!r} has different units")
        fixed = name in ours.coords and "time" not in mine.dims
        if fixed and not same(name, mine, theirs.transpose(*mine.dims)):
            raise refusal(first, part, f"their {name!r} differs")
    return replace(part, ds=ds)


def _later_copies(rows: np.ndarray, dated: np.ndarray, first: np.ndarray) -> Iterator[np.ndarray]:
    """Where the second copy of each time is, then the third. The first stands in for none."""
    found = rows[dated[first]]
    left = np.delete(dated, first)
    for turns in reversed(range(_MOST_COPIES)):
        if not left.size:
            return
        left = left if turns else left[::-1]
        again, nearest = np.unique(rows[left], return_index=True)
        copies = dated[first]
        copies[np.searchsorted(found, again)] = left[nearest]
        left = np.delete(left, nearest)
        yield copies


def _joined_variable(name: Hashable, parts: Sequence[Part], time: pd.Index) -> xr.Variable:
    """One variable along `time`. At a repeated time the first value that is present counts."""
    holders = [part.ds for part in parts if name in part.ds.variables]
    pieces = [ds.variables[name].to_base_variable() for ds in holders]
    joined = xr.Variable.concat(pieces, "time") if len(pieces) > 1 else pieces[0].copy(deep=False)
    own = holders[0].indexes["time"].append([ds.indexes["time"] for ds in holders[1:]])
    if not own.equals(time):
        rows = time.get_indexer(own)
        dated = np.flatnonzero(rows >= 0)
        found, first = np.unique(rows[dated], return_index=True)
        picked = joined.isel(time=dated[first])
        for copies in _later_copies(rows, dated, first) if joined.dtype.kind == "f" else ():
            # A spectrum is taken whole from one copy, never pieced together from two.
            absent = picked.isnull().all([d for d in ("freq", "dir", "sample") if d in picked.dims])
            picked = picked.where(~absent, joined.isel(time=copies))
        if found.size < time.size:
            picked = xr.DataArray(picked, {"time": found}).reindex(time=range(time.size)).variable
        joined = picked
    joined.attrs, joined.encoding = dict(pieces[0].attrs), {}  # each file has its own packing
    return joined


def _without_copies(parts: Sequence[Part]) -> Iterator[Part]:
    """Warn of files of the same variables and times, which are more likely two places than one."""
    seen: dict[object, str] = {}
    for part in parts:
        time = part.ds.indexes["time"]
        other = seen.setdefault((frozenset(part.ds), time.min(), time.max()), part.path)
        if other != part.path:
            warn(
                f"{other} and {part.path} cover the same times. "
                "Where both have values, the first counts."
            )
        else:
            yield part


def _one_place(parts: Sequence[Part]) -> Part:
    """One part of all times. A variable that some lack is NaN at their times."""
    first = parts[0]
    parts = [first, *(_aligned(first, part) for part in parts[1:])]
    distinct = list(_without_copies(parts))

    indexes = [part.ds.indexes["time"] for part in parts]
    time = indexes[0].append(indexes[1:]) if len(parts) > 1 else indexes[0]
    in_order = time.is_monotonic_increasing and time.is_unique
    if len(distinct) > 1 and not in_order:
        warn_of_overlaps(distinct)
    time = time if in_order else time.dropna().unique().sort_values()
    variables: dict[Hashable, xr.Variable] = {
        "time": xr.Variable("time", time, COORDINATES["time"])
    }
    for part in parts:
        for name, variable in part.ds.variables.items():
            if name not in variables:
                timed = "time" in variable.dims
                variables[name] = _joined_variable(name, parts, time) if timed else variable
    coords = {name for part in parts for name in part.ds.coords}
    attrs = next((p.ds.attrs for p in parts if "station" in p.ds.attrs), first.ds.attrs)
    return Part(first.path, xr.Dataset(variables, attrs=dict(attrs)).set_coords(coords))


def join(parts: Sequence[Part]) -> xr.Dataset:
    """One Dataset of all parts: along time for each place, and then along ``site``."""
    if len(parts) == 1 and not has_dates(parts[0].ds):
        return parts[0].ds
    parts = [_along_time(part) for part in parts]
    if not (parts := [part for part in parts if part.ds.indexes["time"].notna().any()]):
        raise InputError("The files hold no dated records. Check what was downloaded.")
    parts.sort(key=lambda part: str(part.ds.indexes["time"].min()))
    calendars = [getattr(part.ds.indexes["time"], "calendar", None) for part in parts]
    for part, calendar in zip(parts, calendars, strict=True):
        for name, kind in (("efth", "spectra"), ("eta", "an elevation record")):
            if (name in part.ds) != (name in parts[0].ds):
                raise refusal(parts[0], part, f"only one holds {kind}")
        if calendar != calendars[0]:
            raise refusal(parts[0], part, "their calendars differ")
    if holds(parts[0].ds, "spectrum") and len(parts) > 1:
        if narrow := [p for p in parts if p.ds.sizes["freq"] < 2 and "freq_bounds" not in p.ds]:
            raise InputError(f"{narrow[0].path} has one frequency, of unknown width. Leave it out.")
        spectra = on_common_bands([part.ds for part in parts])
        parts = [replace(part, ds=ds) for part, ds in zip(parts, spectra, strict=True)]
    parts = with_equal_bursts(without_side_axes(parts)) if len(parts) > 1 else parts
    places = [_one_place(group) for group in by_place(parts)]
    return places[0].ds if len(places) == 1 else side_by_side(places)
