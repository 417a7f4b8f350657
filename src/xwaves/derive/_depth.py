"""The water depth of each sea state, and how results keep it."""

import warnings
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from xwaves.conventions._arguments import (
    Value,
    depth_or_deep,
    gathered,
    water_depth,
    with_depth,
)
from xwaves.conventions._channels import sensed_name
from xwaves.conventions._collisions import named_as_in
from xwaves.conventions._contents import holds
from xwaves.core._errors import InputError
from xwaves.derive._ancillary import matches_sizes
from xwaves.derive._cutoff import with_factor
from xwaves.derive._records import of_cells, sensed
from xwaves.records._sensors import shown_depth
from xwaves.spectra._tail import (
    has_cutoff,
)


def known_depth(ds: xr.Dataset, options: dict[str, Any]) -> xr.DataArray | None:
    """The depth for each sea state: among the `options`, stored, or shown by gauge pressure."""
    if (depth := water_depth(ds, options.get("depth"))) is not None:
        return of_cells(depth, ds, options)
    if "pressure" not in ds.data_vars or sensed_name(ds) != "pressure":
        return None
    with warnings.catch_warnings(action="ignore"):
        return shown_depth(*sensed(ds, **options | {"cutoff": None}))


def depth_of_cells(ds: xr.Dataset, depth: Value | None) -> xr.DataArray:
    """`known_depth` or, with a warning, deep water."""
    known = known_depth(ds, {"depth": depth})
    return depth_or_deep(ds, None) if known is None else known


def is_deep(ds: xr.Dataset) -> bool:
    """Whether the stored depth is infinite, as after ``depth=numpy.inf``."""
    with suppress(InputError):
        depth = water_depth(ds, None)
        return depth is not None and depth.chunks is None and bool((depth == np.inf).all())
    return False


def as_coordinates(result: xr.Dataset, ds: xr.Dataset) -> xr.Dataset:
    """Make the depth and the cut-off of a record coordinates, which arithmetic leaves alone.

    A variable of `ds` stays one, or the result could not be assigned to `ds`.
    """
    names = ["depth"] * ("depth" in result.data_vars)
    names += ["cutoff"] * ("cutoff" in result.data_vars and has_cutoff(result))
    names = [name for name in names if name not in ds.data_vars]
    return result.set_coords(names) if names else result


def keep_depth(result: xr.Dataset, ds: xr.Dataset, options: dict[str, Any]) -> xr.Dataset:
    """Give `result` the depth that is among the `options`, or that `ds` has or shows."""
    from_pressure = "depth" in result.data_vars
    result = with_factor(result) if holds(result, "spectrum") else as_coordinates(result, ds)
    if from_pressure:
        return result
    given = options.get("depth")
    depth = None
    # A stored depth that cannot be read is refused by the methods that need it.
    with suppress(*[InputError] * (given is None)):
        depth = known_depth(ds, options)
    if depth is None:
        return result
    if (
        given is None
        and depth.name in {*result.coords} & {*ds.coords}
        and ds[depth.name].sizes == depth.sizes
    ):
        return result  # the user's own coordinate has come along
    depth = named_as_in(depth, result)
    if "gauge" in depth.dims and "gauge" not in result.dims:
        depth = depth.mean("gauge")
    result = without_depth(result)
    if not matches_sizes(depth, result):
        return result
    if given is not None:
        gathered({"depth": depth}, result)  # refuses other labels
    # A coordinate would clash with a variable of its name, if the result were assigned to `ds`.
    stored = "depth" in ds.data_vars
    like_source = stored and bool({"efth", "density", "eta", "pressure"} & set(result))
    return with_depth(
        result, depth, variable=like_source, taken=() if like_source else ds.data_vars
    )


def without_depth(result: xr.Dataset) -> xr.Dataset:
    """`result` without the coordinate that gives its depth, which another depth has overruled."""
    with suppress(InputError):
        if (stored := water_depth(result, None)) is not None and stored.name in set(
            result.coords
        ) - set(result.dims):
            return result.drop_vars([stored.name])
    return result
