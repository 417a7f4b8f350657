"""Files that wavespectra writes. Its names are ours, but its attributes may be absent or stale."""

import xarray as xr

from xwaves.conventions._variables import DIRECTIONAL_DENSITY, VARIABLES
from xwaves.io._hints import Hints


def recognises(ds: xr.Dataset) -> bool:
    """Whether ``efth`` has wavespectra's axes, and its units or its packing."""
    if "efth" not in ds or "freq" not in ds["efth"].dims or "xwaves_format" in ds.attrs:
        return False
    efth = ds.variables["efth"]
    packed = efth.encoding.get("scale_factor") == 1e-5 and "units" not in efth.attrs
    return packed or efth.attrs.get("units") == DIRECTIONAL_DENSITY.units


def _is_stale(axis: xr.Variable) -> bool:
    """Wavespectra turns a model's directions to degrees, coming from, but keeps their labels."""
    radians = str(axis.attrs.get("units")).startswith("rad") and axis.values.max() > 7
    labelled = {"standard_name", "long_name", "comment"} & set(axis.attrs)
    return radians or "globwave_name" in axis.attrs or not labelled


def adapt(ds: xr.Dataset, hints: Hints) -> xr.Dataset:
    """Declare its conventions: Hz, and degrees that waves come from."""
    ds = ds.copy()
    if "efth" not in ds or "freq" not in ds.coords:
        return ds
    ds.variables["freq"].attrs.setdefault("units", "Hz")
    if ds.sizes.get("dir") == 1 and ds["dir"].item() == 0:  # stands for no directions
        ds = ds.squeeze("dir", drop=True)
    if "dir" in ds.indexes and _is_stale(ds.variables["dir"]):
        ds.variables["dir"].attrs = VARIABLES["dir"].attrs
    efth = ds.variables["efth"]
    efth.attrs.setdefault("units", DIRECTIONAL_DENSITY.units)
    # A frequency spectrum keeps the units of the directional one that it was summed from.
    if "dir" not in ds.variables and efth.dims[-1] == "freq":
        efth.attrs = VARIABLES["efth"].attrs
    return ds
