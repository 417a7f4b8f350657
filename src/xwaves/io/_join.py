"""Joining files along time: sorted, without duplicates, and never across different places."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from xwaves._errors import InputError, warn
from xwaves.conventions._time import has_dates, holds_dates
from xwaves.conventions._variables import COORDINATES
from xwaves.spectra._join import on_common_bands

# A moored buoy is laid again a little apart from its old position.
_MOORING_DEGREES = 0.1
_PLATFORM_ATTRS = ("station", "platform_code")


@dataclass(frozen=True)
class Part:
    """A file, or a section of one, that follows the conventions."""

    path: str
    ds: xr.Dataset


def _refusal(first: Part, other: Part, difference: str) -> InputError:
    return InputError(
        f"{first.path} and {other.path} cannot be joined along time: {difference}. Open them "
        "separately."
    )


def _along_time(part: Part) -> Part:
    ds = part.ds
    dates = [k for k in ("valid_time", "time") if k in ds.variables and not ds[k].ndim]
    if dates and "time" not in ds.dims and holds_dates(ds.variables[dates[0]]):
        ds = ds.drop_vars(dates).expand_dims(time=ds[dates[0]].values[None])
    if not has_dates(ds):
        raise InputError(f"{part.path} has no dates to join it by. Open it alone.")
    return replace(part, ds=ds)


def _same(name: Hashable, ours: xr.Variable, theirs: xr.Variable) -> bool:
    if ours.shape != theirs.shape:
        return False
    if ours.dtype.kind != "f" or theirs.dtype.kind not in "fiu":
        return bool(np.array_equal(ours.values, theirs.values))
    slack = _MOORING_DEGREES if name in ("latitude", "longitude") and ours.size == 1 else 1e-4
    return bool(np.allclose(ours.values, theirs.values, rtol=1e-6, atol=slack, equal_nan=True))


def _aligned(first: Part, part: Part) -> Part:
    """`part`, once it is shown to be of the same places as `first`."""
    ours, ds = first.ds, part.ds
    for key in _PLATFORM_ATTRS:
        if key in ours.attrs and str(ds.attrs.get(key, ours.attrs[key])) != str(ours.attrs[key]):
            raise _refusal(first, part, f"they are stations {ours.attrs[key]} and {ds.attrs[key]}")
    if ours["time"].dt.calendar != ds["time"].dt.calendar:
        raise _refusal(first, part, "their calendars differ")
    for dim in set(ours.dims) & set(ds.dims) - {"time"}:
        if ours.sizes[dim] != ds.sizes[dim]:
            raise _refusal(first, part, f"{dim!r} has {ours.sizes[dim]} and {ds.sizes[dim]} values")
        axes = ours[dim].variable, ds[dim].variable
        if not _same(dim, *axes) and _same(dim, axes[0], axes[1][::-1]):
            ds = ds.isel({dim: slice(None, None, -1)})
    for name in set(ours.variables) & set(ds.variables) - {"time"}:
        mine, theirs = ours.variables[name], ds.variables[name]
        if set(mine.dims) != set(theirs.dims):
            raise _refusal(first, part, f"{name!r} has dimensions {mine.dims} and {theirs.dims}")
        if mine.attrs.get("units") != theirs.attrs.get("units") and name in ours.data_vars:
            raise _refusal(first, part, f"{name!r} has different units")
        fixed = name in ours.coords and "time" not in mine.dims
        if fixed and not _same(name, mine, theirs.transpose(*mine.dims)):
            raise _refusal(first, part, f"their {name!r} differs")
    return replace(part, ds=ds)


def _joined_variable(name: Hashable, parts: Sequence[Part], time: pd.Index) -> xr.Variable:
    """One variable along `time`. At a repeated time the first value that is present counts."""
    holders = [part.ds for part in parts if name in part.ds.variables]
    pieces = [ds.variables[name].to_base_variable() for ds in holders]
    joined = xr.Variable.concat(pieces, "time") if len(pieces) > 1 else pieces[0].copy(deep=False)
    rows = time.get_indexer(
        holders[0].indexes["time"].append([d.indexes["time"] for d in holders[1:]])
    )
    if not np.array_equal(rows, np.arange(time.size)):
        dated = np.flatnonzero(rows >= 0)
        found, first = np.unique(rows[dated], return_index=True)
        last = dated.size - 1 - np.unique(rows[dated][::-1], return_index=True)[1]
        picked = joined.isel(time=dated[first])
        if (first != last).any() and joined.dtype.kind == "f":
            # A spectrum is taken whole from one copy, never pieced together from two.
            absent = picked.isnull().all([d for d in ("freq", "dir", "sample") if d in picked.dims])
            picked = picked.where(~absent, joined.isel(time=dated[last]))
        if found.size < time.size:
            picked = xr.DataArray(picked, {"time": found}).reindex(time=range(time.size)).variable
        joined = picked
    joined.attrs, joined.encoding = dict(pieces[0].attrs), {}  # each file has its own packing
    return joined


def _warn_of_copies(parts: Sequence[Part]) -> None:
    """Two files of the same variables and times are more likely two places than one."""
    seen: dict[object, str] = {}
    for part in parts:
        time = part.ds.indexes["time"]
        other = seen.setdefault((frozenset(part.ds), time.min(), time.max()), part.path)
        if other != part.path:
            warn(
                f"{other} and {part.path} cover the same times. "
                "Where both have values, the first counts."
            )


def join(parts: Sequence[Part]) -> xr.Dataset:
    """One Dataset of all parts. A variable that some lack is NaN at their times."""
    if len(parts) == 1 and not has_dates(parts[0].ds):
        return parts[0].ds
    parts = [_along_time(part) for part in parts]
    if not (parts := [part for part in parts if part.ds.indexes["time"].notna().any()]):
        raise InputError("The files hold no dated records. Check what was downloaded.")
    parts.sort(key=lambda part: str(part.ds.indexes["time"].min()))
    for part in parts:
        if ("efth" in part.ds) != ("efth" in parts[0].ds):
            raise _refusal(parts[0], part, "only one holds spectra")
    if "efth" in parts[0].ds and len(parts) > 1:
        spectra = on_common_bands([part.ds for part in parts])
        parts = [replace(part, ds=ds) for part, ds in zip(parts, spectra, strict=True)]
    # A file whose station is known is the yardstick, so that no two stations slip through.
    first = next((p for p in parts if set(_PLATFORM_ATTRS) & set(p.ds.attrs)), parts[0])
    parts = [part if part is first else _aligned(first, part) for part in parts]
    _warn_of_copies(parts)

    indexes = [part.ds.indexes["time"] for part in parts]
    time = indexes[0].append(indexes[1:]).dropna().unique().sort_values()
    variables: dict[Hashable, xr.Variable] = {
        "time": xr.Variable("time", time, COORDINATES["time"])
    }
    for part in parts:
        for name, variable in part.ds.variables.items():
            if name not in variables:
                timed = "time" in variable.dims
                variables[name] = _joined_variable(name, parts, time) if timed else variable
    coords = {name for part in parts for name in part.ds.coords}
    return xr.Dataset(variables, attrs=dict(first.ds.attrs)).set_coords(coords)
