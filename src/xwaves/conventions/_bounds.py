"""Edges of frequency bands and table bins, as CF bounds."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from xwaves.conventions._variables import BOUNDS_DIM
from xwaves.core._errors import InputError
from xwaves.core._types import Array


def midpoint_edges(centres: Array, name: Hashable = "freq") -> Array:
    """Return the edges midway between ascending centres.

    Each end band is as wide as the gap to its one neighbour.
    """
    if centres.size < 2:
        raise InputError(
            f"{name!r} has one value and no bounds, so its width is unknown. Keep at least two "
            "values, or give the coordinate a CF bounds variable."
        )
    half = np.diff(centres) / 2
    return np.concatenate([[centres[0] - half[0]], centres[:-1] + half, [centres[-1] + half[-1]]])


def as_bounds(edges: Array) -> Array:
    """Turn n + 1 edges into n pairs."""
    return np.column_stack([edges[:-1], edges[1:]])


def axis_values(variable: xr.Variable) -> Array:
    """Return the values of an axis, or of its bounds, as floats in memory.

    They are needed to lay out a computation, like an index, and so are read at once even where
    ``chunk()`` or ``open_mfdataset`` has wrapped them in dask.
    """
    data = variable.data.compute(scheduler="synchronous") if variable.chunks else variable.values
    return np.asarray(data, dtype=float)


def stored_bounds(ds: xr.Dataset, axis: Hashable) -> Array | None:
    """Return the lower and upper edge of each cell of `axis`, if the Dataset has them."""
    variable = ds.variables[axis]
    name = variable.attrs.get("bounds") or variable.encoding.get("bounds") or f"{axis}_bounds"
    sides = [f"{axis}1", f"{axis}2"]  # as WAVEWATCH III writes them
    if name in ds.variables:
        pairs = ds.variables[name]
    elif all(side in ds.variables for side in sides):
        pairs = xr.Variable.concat([ds.variables[side] for side in sides], BOUNDS_DIM)
    else:
        return None
    # open_mfdataset and concat repeat bounds along the dimension that they join.
    pair_dims = [d for d in pairs.dims if d not in variable.dims and pairs.sizes[d] == 2]
    if not pair_dims:
        return None
    pair_dim = BOUNDS_DIM if BOUNDS_DIM in pair_dims else pair_dims[-1]
    pairs = pairs.transpose(..., *variable.dims, pair_dim)
    return np.sort(axis_values(pairs[(0,) * (pairs.ndim - 2)]), axis=1)


def checked_edges(bounds: Array, centres: Array, name: Hashable) -> Array:
    """Turn ascending bounds into edges. They must meet, since stale ones give wrong integrals."""
    lower, upper = bounds.T
    width = upper - lower
    tolerance = 0.02 * np.where(np.isfinite(width), width, 0)
    contiguous = np.abs(lower[1:] - upper[:-1]) <= np.maximum(tolerance[1:], tolerance[:-1])
    inside = (lower - tolerance <= centres) & (centres <= upper + tolerance) & (width > 0)
    if not (contiguous.all() and inside.all()):
        raise InputError(
            f"The bounds of {name!r} overlap, leave gaps or miss their centres, as happens after "
            "interpolating or thinning the axis. Correct the bounds variable, or drop it to use "
            "midpoints."
        )
    return np.append(lower, upper[-1])
