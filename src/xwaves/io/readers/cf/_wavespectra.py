"""wavespectra's Datasets and files, which have our names but missing or stale attributes.

Its readers convert values to Hz, coming-from degrees and densities per degree, while the axes keep
the attributes of the model's file.
"""

import math
import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from xwaves.conventions._claims import has_axis_attributes
from xwaves.conventions._contents import holds
from xwaves.conventions._variables import DIRECTIONAL_DENSITY, MOMENTS, VARIABLES
from xwaves.io._moments import FROM_CARTESIAN, from_spread
from xwaves.io.readers.cf._cf_file import CFFile

_DIRECTION_DIM = re.compile("dir|theta|angle", re.IGNORECASE)
_XWAVES_LONG_NAMES = (DIRECTIONAL_DENSITY.long_name, VARIABLES["efth"].long_name)
# The step in which WAVEWATCH III packs log10(density + 1e-12).
_LOGARITHMIC_STEP = 4e-4


def _has_layout(ds: xr.Dataset) -> bool:
    """Return whether ``efth`` has wavespectra's axes, and its units or its packing."""
    efth = ds.variables.get("efth")
    if efth is None or "freq" not in efth.dims or "xwaves_format" in ds.attrs:
        return False
    packed = efth.encoding.get("scale_factor") == 1e-5 and "units" not in efth.attrs
    return packed or efth.attrs.get("units") == DIRECTIONAL_DENSITY.units


def _is_stale(axis: xr.Variable, efth: xr.Variable) -> bool:
    """Return whether a direction axis has no attributes, or those from before its conversion."""
    radians = str(axis.attrs.get("units")).startswith("rad") and (axis.values > 7).any()
    described = {"standard_name", "long_name", "comment", "units"} & set(axis.attrs)
    # A user who converts the model's density by hand keeps its attributes, and leaves the
    # directions as they were.
    converted = "globwave_name" in axis.attrs and "globwave_name" not in efth.attrs
    return bool(radians or converted or not described)


def _has_inherited_attrs(attrs: Mapping[Hashable, Any]) -> bool:
    """Return whether arithmetic with an axis has left the axis's attributes on a density."""
    return has_axis_attributes(attrs) or "wave_frequency" in str(attrs.get("standard_name"))


def is_unnamed_spectrum(array: xr.DataArray) -> bool:
    """Return whether an array is a spectrum that lost its name in arithmetic, as in ``split``."""
    return (
        array.name is None
        and {"freq", "dir"} <= set(array.dims)
        and _has_inherited_attrs(array.attrs)
    )


def _has_era5_bands(axis: xr.Variable) -> bool:
    steps = np.log(axis.values.clip(min=1e-9) / 0.03453) / math.log(1.1)
    return not axis.attrs and axis.size == 30 and np.allclose(steps, np.arange(30), atol=1e-4)


def _with_values_restored(ds: xr.Dataset) -> xr.Dataset:
    """Correct the known errors of wavespectra's ``read_ww3`` and ``read_era5``."""
    efth = ds.variables["efth"]
    step = efth.encoding.get("scale_factor", 1)
    from_ww3 = "globwave_name" in ds.variables["freq"].attrs and "globwave_name" not in efth.attrs
    if from_ww3 and math.isclose(step, _LOGARITHMIC_STEP, rel_tol=1e-6):
        # Logarithms were mistaken for densities, and converted from per radian to per degree.
        per_radian = (10.0 ** (efth * (180 / math.pi)) - 1e-12).clip(min=0)
        return ds.assign(efth=(efth.dims, per_radian.data * (math.pi / 180), efth.attrs))
    # One partition or sector may have no energy at sea.
    whole = efth.sizes.get("dir", 24) == 24 and ("part" in efth.dims or "part" not in ds.coords)
    if whole and "standard_name" in efth.attrs and _has_era5_bands(ds.variables["freq"]):
        # Land and ice were filled with zeros. ERA5 has no calm.
        wet = (efth != 0).any([dim for dim in ("freq", "dir", "part") if dim in efth.dims])
        return ds.assign(efth=(efth.dims, efth.where(wet).data, efth.attrs))
    return ds


def _with_moments(ds: xr.Dataset) -> xr.Dataset:
    """Convert the directions that accompany a buoy's frequency spectrum to directional moments."""
    stored = {key: ds.variables[key] for key in MOMENTS if key in ds and not ds[key].attrs}
    if stored:  # only ``read_spotter`` gives moments, and it keeps Sofar's Cartesian angles
        converted = {}
        for name, (source, sign) in FROM_CARTESIAN.items():
            if source in stored:
                moment = sign * stored[source]
                converted[name] = (moment.dims, moment.data, VARIABLES[name].attrs)
        return ds.drop_vars(stored).assign(converted)
    if {"dmf", "dsprf"} <= set(ds) and "a1" not in ds:
        return ds.assign(from_spread(ds.variables["dmf"], ds.variables["dsprf"]))
    return ds


def _with_fixed_attrs(ds: xr.Dataset) -> xr.Dataset:
    """Replace missing or stale attributes with those that describe the values."""
    ds = ds.copy()
    if _has_inherited_attrs(ds.variables["efth"].attrs):
        ds.variables["efth"].attrs = {}
    from_xwaves = ds.variables["efth"].attrs.get("long_name") in _XWAVES_LONG_NAMES
    ds = ds if from_xwaves else _with_values_restored(ds)
    ds.variables["freq"].attrs.setdefault("units", "Hz")
    # A single direction of 0 is wavespectra's placeholder in a frequency spectrum.
    if ds.sizes.get("dir") == 1 and ds["dir"].item() == 0 and not from_xwaves:
        ds = ds.squeeze("dir", drop=True)
    efth = ds.variables["efth"]
    if "dir" in ds.indexes and _is_stale(ds.variables["dir"], efth):
        ds.variables["dir"].attrs = VARIABLES["dir"].attrs
    efth.attrs.setdefault("units", DIRECTIONAL_DENSITY.units)
    sliced = "dir" in ds.coords or any(_DIRECTION_DIM.search(str(dim)) for dim in efth.dims)
    if sliced or from_xwaves:
        return ds
    # A frequency spectrum keeps the units of the directional one that it was summed from.
    efth.attrs = VARIABLES["efth"].attrs
    return _with_moments(ds)


def declare_conventions(ds: xr.Dataset) -> xr.Dataset:
    """Declare wavespectra's conventions in attributes: Hz, and coming-from degrees."""
    if not holds(ds, "spectrum") or "freq" not in ds.coords:
        return ds
    ds = _with_fixed_attrs(ds)
    if "dir" in ds.indexes and set(ds.variables["dir"].attrs) <= {"units"}:
        ds.variables["dir"].attrs = VARIABLES["dir"].attrs | ds.variables["dir"].attrs
    return ds


def recognises(file: CFFile) -> bool:
    """Return whether wavespectra wrote the file."""
    return _has_layout(file.ds)


def read(file: CFFile) -> list[xr.Dataset]:
    """Read a NetCDF file or Zarr store that wavespectra wrote."""
    return [declare_conventions(file.ds)]


def _is_bare_result(ds: xr.Dataset) -> bool:
    """Return whether a wavespectra method left a density with an axis's attributes, or none."""
    efth = ds.variables["efth"]
    if efth.attrs or "source" in efth.encoding or "dir" not in ds.indexes:
        return _has_inherited_attrs(efth.attrs)
    axis = ds.variables["dir"]
    return _is_stale(axis, efth) if axis.attrs else axis.size == 1


def adapt_in_memory(ds: xr.Dataset) -> xr.Dataset:
    """Declare the conventions of an object that wavespectra returned. Others pass unchanged."""
    efth = ds.variables.get("efth")
    if efth is None or "freq" not in efth.dims or "freq" not in ds.indexes:
        return ds
    if efth.attrs.get("long_name") in _XWAVES_LONG_NAMES:
        return ds
    return _with_fixed_attrs(ds) if _has_layout(ds) or _is_bare_result(ds) else ds
