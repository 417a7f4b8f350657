"""Joining different places along ``site``."""

import math
from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from xwaves.conventions._stored import BAND_SET
from xwaves.conventions._variables import COORDINATES
from xwaves.io.combining._parts import Part, coords_agree, join_error
from xwaves.io.combining._places import SITE_DIMS, Place, place_of

_CHUNK_VALUES = 2**22


def _with_site_dimension(ds: xr.Dataset, place: Place) -> xr.Dataset:
    """Give the variables of one place a ``site`` dimension, which replaces any for its sites."""
    long_dims = [dim for dim in place.dims if ds.sizes[dim] > 1]
    ds = ds.squeeze([dim for dim in place.dims if dim not in long_dims])
    ds = ds.drop_vars(["site", *set(SITE_DIMS) & set(place.dims)], errors="ignore")
    if long_dims and long_dims != ["site"]:
        ds = ds.rename_dims({long_dims[0]: "site"})
    size = ds.sizes.get("site", 1)

    def broadcast(name: Hashable, variable: xr.Variable) -> xr.Variable:
        shared = name in ds.indexes or name == "freq_bounds"
        if shared or "site" in variable.dims:
            return variable
        return variable.set_dims({"site": size, **variable.sizes})

    variables = {name: broadcast(name, variable) for name, variable in ds.variables.items()}
    return xr.Dataset(variables, attrs=ds.attrs).set_coords(list(ds.coords))


def _labels(parts: Sequence[Part], places: Sequence[Place], count: int) -> xr.Variable:
    """Label the sites by the files' labels if those are distinct, else by name, else by number."""
    stored = [label for p in parts if "site" in p.ds.indexes for label in p.ds.indexes["site"]]
    names = [name for place in places for name in place.names]
    distinct = (each for each in (stored, names) if len(set(each)) == len(each) == count)
    labels = next(distinct, range(1, count + 1))
    return xr.Variable("site", np.array(labels), {"long_name": "station"})


def _with_gaps(block: np.ndarray, present: np.ndarray, fill: np.ndarray) -> np.ndarray:
    filled = np.full((present.size, *block.shape[1:]), fill)
    filled[present] = block
    return filled


def _at_times(
    variable: xr.Variable, present: np.ndarray, cuts: np.ndarray, fill: np.ndarray
) -> xr.Variable:
    """Reindex a station's variable to the times of all stations, of which it has those `present`.

    Every station is chunked at the same `cuts`, which keeps the graph to a few tasks for each
    chunk.
    """
    import dask.array as da

    variable = variable.transpose("time", ...)
    if variable.dtype.kind not in "fiu":
        return xr.Variable(variable.dims, _with_gaps(variable.values, present, fill))
    sizes = np.diff(cuts).tolist()
    present_sizes = np.add.reduceat(present, cuts[:-1], dtype=int).tolist()
    data = da.asarray(variable.data).rechunk({0: tuple(present_sizes)})
    axes = tuple(range(data.ndim))
    filled = da.blockwise(
        partial(_with_gaps, fill=fill),
        axes,
        data,
        axes,
        da.from_array(present, (tuple(sizes),)),
        (0,),
        align_arrays=False,
        adjust_chunks={0: tuple(sizes)},
        meta=np.empty((0,) * data.ndim, fill.dtype),
    )
    return xr.Variable(variable.dims, filled)


def _fill_value(name: Hashable, dtype: np.dtype) -> np.ndarray:
    """Return the fill value for the times that a station lacks."""
    if name == BAND_SET or dtype.kind not in "fiuMm":
        return np.array("" if dtype.kind in "OUST" else 0, dtype)
    if dtype.kind in "Mm":
        return np.array("NaT", dtype)
    return np.array(np.nan, np.result_type(dtype, np.float32))


def _join_variable(
    name: Hashable, stations: Sequence[xr.Dataset], time: pd.Index
) -> xr.Variable | None:
    """Join one variable along ``site``.

    It is NaN for a station that lacks it. If it is not numeric, None is returned in that case.
    """
    per_station = [ds.variables.get(name) for ds in stations]
    available = [variable for variable in per_station if variable is not None]
    first = available[0]
    timed = any("time" in variable.dims for variable in available)
    if first.dtype.kind not in "fiu" and len(available) < len(per_station):
        return None
    others = {str(d): n for d, n in first.sizes.items() if d not in ("time", "site")}
    # Use as many chunks as any station has, or more if they would otherwise be too large.
    count = max(len(v.chunksizes.get("time", ())) for v in available)
    count = max(count, math.ceil(time.size * math.prod(others.values()) / _CHUNK_VALUES), 1)
    cuts = np.unique(np.linspace(0, time.size, count + 1).astype(int))
    pieces = []
    for ds, variable in zip(stations, per_station, strict=True):
        if variable is None:
            variable = xr.Variable((), np.float32(np.nan))
            variable = variable.chunk() if timed else variable
        elif "time" in variable.dims:
            present = np.zeros(time.size, bool)
            present[time.get_indexer(ds.indexes["time"])] = True
            variable = _at_times(variable, present, cuts, _fill_value(name, variable.dtype))
        sizes = ({"time": time.size} if timed else {}) | {"site": ds.sizes["site"]} | others
        pieces.append(variable.set_dims(sizes))
    joined = xr.Variable.concat(pieces, "site")
    joined.attrs = dict(first.attrs)
    joined.encoding = {}
    return joined


def _check_alike(parts: Sequence[Part], stations: Sequence[xr.Dataset]) -> None:
    """Raise an error unless the stations agree in shapes, coordinates and units."""
    seen: dict[Hashable, tuple[Part, xr.Variable]] = {}
    for part, ds in zip(parts, stations, strict=True):
        for name, variable in ds.variables.items():
            first, expected = seen.setdefault(name, (part, variable))
            shapes = [
                {d: n for d, n in v.sizes.items() if d not in ("time", "site")}
                for v in (variable, expected)
            ]
            if shapes[0] != shapes[1]:
                raise join_error(
                    first, part, f"{name!r} has the shapes {shapes[1]} and {shapes[0]}"
                )
            if name != "time" and name in ds.indexes and not coords_agree(name, variable, expected):
                raise join_error(first, part, f"their {name!r} differs")
            if name in ds.data_vars and variable.attrs.get("units") != expected.attrs.get("units"):
                raise join_error(first, part, f"{name!r} has different units")


def join_sites(parts: Sequence[Part]) -> xr.Dataset:
    """Join different places along ``site``, on the union of their times."""
    ordered = sorted(
        ((place_of(p.ds), p) for p in parts), key=lambda pair: (pair[0].names[:1], pair[1].path)
    )
    places = [place for place, _ in ordered]
    parts = [part for _, part in ordered]
    stations = [_with_site_dimension(part.ds, place) for place, part in ordered]
    _check_alike(parts, stations)
    indexes = [ds.indexes["time"] for ds in stations]
    time = indexes[0].append(indexes[1:]).unique().sort_values()
    variables: dict[Hashable, xr.Variable | None] = {
        "time": xr.Variable("time", time, COORDINATES["time"]),
        "site": _labels(parts, places, sum(ds.sizes["site"] for ds in stations)),
    }
    for ds in stations:
        for name, variable in ds.variables.items():
            if name not in variables:
                per_site = "site" in variable.dims
                variables[name] = _join_variable(name, stations, time) if per_site else variable
    attrs = {
        key: value
        for key, value in stations[0].attrs.items()
        if all(str(ds.attrs.get(key)) == str(value) for ds in stations)
    }
    joined = xr.Dataset({k: v for k, v in variables.items() if v is not None}, attrs=attrs)
    return joined.set_coords({k for ds in stations for k in ds.coords if k in joined.variables})
