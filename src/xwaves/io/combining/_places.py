"""Telling which files are of one place."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from xwaves.conventions._bounds import axis_values
from xwaves.io._location import POSITIONS, STATION_ATTRS
from xwaves.io.combining._parts import MOORING_DEGREES, Part, refusal, same, wave_dims

SITE_DIMS = ("site", "station", "points")
_OF_A_MOORING = (*POSITIONS, "sea_floor_depth_below_sea_surface")
_PLANES = (POSITIONS, ("y", "x"))
# Degrees within which two positions are the same: fixed ones, and those of a buoy's own GPS.
_ROUNDING = 1e-4
_WATCH_CIRCLE = 5e-3


@dataclass(frozen=True)
class Place:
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
        """Whether it can be told from another place."""
        return bool(self.names) or self.points is not None


def _median(variable: xr.Variable, dims: Sequence[Hashable]) -> np.ndarray:
    values = axis_values(variable.transpose(..., *dims, missing_dims="ignore"))
    rows = values.reshape(variable.sizes.get("time", 1), -1)
    return rows[0] if len(rows) == 1 else pd.DataFrame(rows).median().to_numpy()


def place_of(ds: xr.Dataset) -> Place:
    """What a Dataset says of where it is."""
    plane = next((p for p in _PLANES if set(p) <= set(ds.coords)), ())
    axes = [ds.variables[key] for key in plane]
    spatial = {dim for axis in axes for dim in axis.dims} | set(SITE_DIMS)
    dims = tuple(dim for dim in ds.dims if dim != "time" and dim in spatial & wave_dims(ds))
    several = [dim for dim in dims if ds.sizes[dim] > 1]
    if several and (len(several) > 1 or several[0] not in SITE_DIMS):
        return Place(grid=True)

    labels = [ds[k] for k in ("site_name", *dims) if k in ds.coords and ds[k].dtype.kind in "UOT"]
    stated = (str(ds.attrs.get(key, "")).strip() for key in STATION_ATTRS)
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
    return Place(dims, names if all(names) else (), points, slack, spherical=plane == POSITIONS)


def _distance(ours: Place, theirs: Place) -> float:
    """The larger of the differences in the two coordinates, between the nearest sites."""
    if ours.points is None or theirs.points is None:
        return np.inf
    if len(ours.points) > 1 or len(theirs.points) > 1:
        rounded = ({*map(tuple, place.points.round(3))} for place in (ours, theirs))  # type: ignore[union-attr]
        return 0.0 if set.intersection(*rounded) else np.inf
    apart = np.abs(ours.points - theirs.points)[0]
    return float(max(apart[0], min(apart[1], abs(apart[1] - 360 * ours.spherical))))


def _is_same(ours: Place, theirs: Place) -> bool:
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
    places = [place_of(part.ds) for part in parts] if len(parts) > 1 else []
    if not any(place.known for place in places) or any(place.grid for place in places):
        return [list(parts)]
    exact: list[tuple[Place, list[Part]]] = []
    # Named ones first, so that a file without a name cannot bridge two stations.
    for place, part in sorted(zip(places, parts, strict=True), key=lambda pair: not pair[0].names):
        if place.known:
            group = next((members for other, members in exact if _is_same(place, other)), None)
            if group is None:
                exact.append((place, group := []))
            group.append(part)
    groups: list[tuple[Place, list[Part]]] = []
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
    if not moved or place_of(parts[0].ds).dims:
        return list(parts)

    def track(ds: xr.Dataset) -> xr.Dataset:
        length = {"time": ds.sizes["time"]}
        return ds.assign_coords(
            {k: ds.variables[k].set_dims(length) for k in moved & set(ds.coords)}
        )

    return [replace(part, ds=track(part.ds)) for part in parts]
