"""Providers' attributes that break CF, on variables that pass through to a written file."""

import re
from typing import Any

import numpy as np
import xarray as xr

# Standard names that NDBC, WAVEWATCH III and SWAN write, and CF's table does not have.
_INVENTED = re.compile(
    r"(?:mean|principal|dominant)_wave_direction|wave_spectrum_r[12]|.*_partition_\d+"
    r"|sea_surface_wave_(?:mean_(?:frequency|spreading|direction_from)|peak_).*"
    r"|.*_at_10m_above_ground_level"
)


def _flags(attrs: dict[str, Any], variable: xr.Variable) -> None:
    """Flags with a fill value were read as floats, and their codes must follow."""
    values = attrs.get("flag_values")
    bits = "flag_masks" in attrs and variable.dtype.kind == "f"
    if bits or (
        values is not None and (isinstance(values, str) or variable.dtype.kind not in "fiu")
    ):
        for key in {"flag_masks", "flag_values", "flag_meanings"} & set(attrs):
            attrs[f"provider_{key}"] = attrs.pop(key)
    elif values is not None:
        attrs["flag_values"] = np.asarray(values, variable.dtype)


def mended(attrs: dict[str, Any], variable: xr.Variable, ds: xr.Dataset) -> dict[str, Any]:
    """`attrs`, corrected. What cannot be is kept under a name that begins with ``provider_``."""
    attrs = {key: value for key, value in attrs.items() if str(value).strip()}
    _flags(attrs, variable)
    standard = str(attrs.get("standard_name"))
    if _INVENTED.fullmatch(standard):
        attrs["provider_standard_name"] = attrs.pop("standard_name")
    if standard == "depth":
        attrs.setdefault("positive", "down")
    if "cell_methods" in attrs:
        attrs["cell_methods"] = re.sub(r"(?<=[a-z]):(?=[a-z])", ": ", str(attrs["cell_methods"]))
    if "grid_mapping" in attrs:  # which applies to one latitude, and a buoy's file has several
        names = [v.attrs.get("standard_name") for v in ds.variables.values()]
        if names.count("latitude") > 1:
            attrs["provider_grid_mapping"] = attrs.pop("grid_mapping")
    return attrs
