"""Telling which files are of one place, and setting different places side by side."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from xwaves.conventions._bounds import axis_values
from xwaves.conventions._stored import BAND_SET
from xwaves.conventions._variables import COORDINATES
from xwaves.io._parts import MOORING_DEGREES, POSITIONS, Part, refusal, same, wave_dims

_STATION_ATTRS = ("station", "platform_code", "site_name")
_SITE_DIMS = ("site", "station", "points")
_OF_A_MOORING = (*POSITIONS, "sea_floor_depth_below_sea_surface")
# Stations in memory are joined lazily if their gaps would take more values than this.
_MOST_EAGER = 2**24
_PLANES = (POSITIONS, ("y", "x"))
# Degrees within which two positions are the same: fixed ones, and those of a buoy's own GPS.
_ROUNDING, _WATCH_CIRCLE = 1e-4, 5e-3


@dataclass(frozen=True)
class _Place:
    """Where a part is. A grid, and a file that does not say, have neither names nor points."""

    #: The dimensions that count its sites. Together they may have one element.
    dims: tuple[Hashable, ...] = ()
    names: tuple[str, ...] = ()
    #: (site, 2), in degrees or metres.
    points: np.ndarray | None = None
    slack: float = _ROUNDING
    grid: bool = False
    spherical: bool = True

    @property
    def known(self) -> bool:
        return bool(self.names) or self.points is not None


def _median(variable: xr.Variable, dims: Sequence[Hashable]) -> np.ndarray:
    values = axis_values(variable.transpose(..., *dims, missing_dims="ignore"))
    rows = values.reshape(variable.sizes.get("time", 1), -1)
    return rows[0] if len(rows) == 1 else pd.DataFrame(rows).median().to_numpy()


def _place(ds: xr.Dataset) -> _Place:
    plane = next((p for p in _PLANES if set(p) <= set(ds.coords)), ())
    axes = [ds.variables[key] for key in plane]
    spatial = {dim for axis in axes for dim in axis.dims} | set(_SITE_DIMS)
    dims = tuple(dim for dim in ds.dims if dim != "time" and dim in spatial & wave_dims(ds))
    several = [dim for dim in dims if ds.sizes[dim] > 1]
    if several and (len(several) > 1 or several[0] not in _SITE_DIMS):
        return _Place(grid=True)

    labels = [ds[k] for k in ("site_name", *dims) if k in ds.coords and ds[k].dtype.kind in "UOT"]
    stated = (str(ds.attrs.get(key, "")).strip() for key in _STATION_ATTRS)
    names = tuple(map(str, labels[0].values.ravel())) if labels else ()
    if not (names or several):
        names = tuple(filter(None, stated))[:1]
    points = None
    if axes and all(set(several) <= set(axis.dims) for axis in axes):
        points = np.column_stack([_median(axis, dims) for axis in axes])
        points = points if np.isfinite(points).all() else None
    if not names and points is None and dims and dims[0] in ds.coords:
        names = tuple(map(str, ds[dims[0]].values))
    moves = any("time" in axis.dims for axis in axes)
    slack = _WATCH_CIRCLE if moves else _ROUNDING
    return _Place(dims, names if all(names) else (), points, slack, spherical=plane == POSITIONS)


def _distance(ours: _Place, theirs: _Place) -> float:
    """The larger of the differences in the two coordinates, between the nearest sites."""
    if ours.points is None or theirs.points is None:
        return np.inf
    if len(ours.points) > 1 or len(theirs.points) > 1:
        rounded = ({*map(tuple, place.points.round(3))} for place in (ours, theirs))  # type: ignore[union-attr]
        return 0.0 if set.intersection(*rounded) else np.inf
    apart = np.abs(ours.points - theirs.points)[0]
    return float(max(apart[0], min(apart[1], abs(apart[1] - 360 * ours.spherical))))


def _is_same(ours: _Place, theirs: _Place) -> bool:
    if ours.names and theirs.names:
        return bool(set(ours.names) & set(theirs.names))
    return _distance(ours, theirs) <= max(ours.slack, theirs.slack)


def _at_once(ours: Sequence[Part], theirs: Sequence[Part]) -> bool:
    """Whether two places have mostly the same times, as one buoy that was moved cannot."""
    first, second = (
        parts[0].ds.indexes["time"].append([p.ds.indexes["time"] for p in parts[1:]]).unique()
        for parts in (ours, theirs)
    )
    return bool(first.isin(second).sum() > min(first.size, second.size) / 2)


def by_place(parts: Sequence[Part]) -> list[list[Part]]:
    """Parts grouped by station: by its name or, failing that, its position."""
    places = [_place(part.ds) for part in parts] if len(parts) > 1 else []
    if not any(place.known for place in places) or any(place.grid for place in places):
        return [list(parts)]
    exact: list[tuple[_Place, list[Part]]] = []
    # Named ones first, so that a file without a name cannot bridge two stations.
    for place, part in sorted(zip(places, parts, strict=True), key=lambda pair: not pair[0].names):
        if place.known:
            group = next((members for other, members in exact if _is_same(place, other)), None)
            if group is None:
                exact.append((place, group := []))
            group.append(part)
    groups: list[tuple[_Place, list[Part]]] = []
    for place, members in exact:
        for other, earlier in groups:
            near = not (place.names and other.names) and _distance(place, other) <= MOORING_DEGREES
            if near and not _at_once(members, earlier):
                earlier += members
                break
        else:
            groups.append((place, members))
    if len(groups) == 1:
        return [_on_one_track(parts)]
    for place, part in zip(places, parts, strict=True):
        if not place.known:
            raise refusal(
                groups[0][1][0], part, "there are several stations, and the latter names none"
            )
    order = {id(part): i for i, part in enumerate(parts)}
    return [_on_one_track(sorted(group, key=lambda p: order[id(p)])) for _, group in groups]


def _on_one_track(parts: Sequence[Part]) -> list[Part]:
    """Put position and depth along time if the station has moved, in a file or between files."""
    given: dict[Hashable, list[xr.Variable]] = {}
    for part in parts:
        for key, variable in part.ds.coords.variables.items():
            if key in POSITIONS or variable.attrs.get("standard_name") in _OF_A_MOORING:
                given.setdefault(key, []).append(variable)
    moved = {
        key
        for key, variables in given.items()
        if all(set(v.dims) <= {"time"} for v in variables)
        and not all(not v.ndim and same(key, v, variables[0]) for v in variables)
    }
    if not moved or _place(parts[0].ds).dims:
        return list(parts)

    def track(ds: xr.Dataset) -> xr.Dataset:
        length = {"time": ds.sizes["time"]}
        return ds.assign_coords(
            {k: ds.variables[k].set_dims(length) for k in moved & set(ds.coords)}
        )

    return [replace(part, ds=track(part.ds)) for part in parts]


def _along_site(ds: xr.Dataset, place: _Place) -> xr.Dataset:
    several = [dim for dim in place.dims if ds.sizes[dim] > 1]
    ds = ds.squeeze([dim for dim in place.dims if dim not in several])
    ds = ds.drop_vars(["site", *set(_SITE_DIMS) & set(place.dims)], errors="ignore")
    if several and several != ["site"]:
        ds = ds.rename_dims({several[0]: "site"})
    size = ds.sizes.get("site", 1)

    def spread(name: Hashable, variable: xr.Variable) -> xr.Variable:
        shared = name in ds.indexes or name == "freq_bounds"
        if shared or "site" in variable.dims:
            return variable
        return variable.set_dims({"site": size, **variable.sizes})

    variables = {name: spread(name, variable) for name, variable in ds.variables.items()}
    return xr.Dataset(variables, attrs=ds.attrs).set_coords(list(ds.coords))


def _labels(parts: Sequence[Part], places: Sequence[_Place], count: int) -> xr.Variable:
    """The files' own site numbers if they are distinct, else names, else new numbers."""
    own = [label for p in parts if "site" in p.ds.indexes for label in p.ds.indexes["site"]]
    names = [name for place in places for name in place.names]
    labels = next((x for x in (own, names) if len(set(x)) == len(x) == count), range(1, count + 1))
    return xr.Variable("site", np.array(labels), {"long_name": "station"})


def _column(name: Hashable, stations: Sequence[xr.Dataset], time: pd.Index) -> xr.Variable | None:
    """One variable along ``site``. Where a station lacks it, it is NaN; text is then left out."""
    given = [ds.variables.get(name) for ds in stations]
    first = next(variable for variable in given if variable is not None)
    if first.dtype.kind not in "fiu" and any(variable is None for variable in given):
        return None
    timed = any(variable is not None and "time" in variable.dims for variable in given)
    lazy = first.chunks or (
        first.dtype.kind in "fiu"
        and time.size * len(stations) * first.size // first.sizes.get("time", 1) > _MOST_EAGER
    )
    pieces = []
    for ds, variable in zip(stations, given, strict=True):
        sizes = ({"time": time.size} if timed else {}) | {"site": ds.sizes["site"]}
        sizes |= {str(d): n for d, n in first.sizes.items() if d not in ("time", "site")}
        if variable is None:
            blank = xr.Variable((), np.float32(np.nan))
            variable = (blank.chunk() if lazy else blank).set_dims(sizes)
        elif "time" in variable.dims and not ds.indexes["time"].equals(time):
            fill = {"fill_value": 0} if name == BAND_SET else {}
            array = xr.DataArray(
                variable.chunk() if lazy else variable, {"time": ds.indexes["time"]}
            )
            variable = array.reindex(time=time, **fill).variable  # type: ignore[arg-type]
        pieces.append(variable.set_dims(sizes))
    joined = xr.Variable.concat(pieces, "site")
    joined.attrs, joined.encoding = dict(first.attrs), {}
    return joined


def _check_alike(parts: Sequence[Part], stations: Sequence[xr.Dataset]) -> None:
    seen: dict[Hashable, tuple[Part, xr.Variable]] = {}
    for part, ds in zip(parts, stations, strict=True):
        for name, variable in ds.variables.items():
            first, theirs = seen.setdefault(name, (part, variable))
            shapes = [
                {d: n for d, n in v.sizes.items() if d not in ("time", "site")}
                for v in (variable, theirs)
            ]
            if shapes[0] != shapes[1]:
                raise refusal(first, part, f"{name!r} has the shapes {shapes[1]} and {shapes[0]}")
            if name != "time" and name in ds.indexes and not same(name, variable, theirs):
                raise refusal(first, part, f"their {name!r} differs")
            if name in ds.data_vars and variable.attrs.get("units") != theirs.attrs.get("units"):
                raise refusal(first, part, f"{name!r} has different units")


def side_by_side(parts: Sequence[Part]) -> xr.Dataset:
    """One Dataset of different places, along ``site`` and all the times that any of them has."""
    ordered = sorted(
        ((_place(p.ds), p) for p in parts), key=lambda pair: (pair[0].names[:1], pair[1].path)
    )
    places, parts = [place for place, _ in ordered], [part for _, part in ordered]
    stations = [_along_site(part.ds, place) for place, part in ordered]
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
                variables[name] = _column(name, stations, time) if per_site else variable
    attrs = {
        key: value
        for key, value in stations[0].attrs.items()
        if all(str(ds.attrs.get(key)) == str(value) for ds in stations)
    }
    joined = xr.Dataset({k: v for k, v in variables.items() if v is not None}, attrs=attrs)
    return joined.set_coords({k for ds in stations for k in ds.coords if k in joined.variables})
