"""Copernicus Marine in-situ files. Its gridded products are plain CF, and need no reader."""

import xarray as xr

from xwaves.io._location import squeeze_if_fixed
from xwaves.io.readers.cf._cf_file import CFFile
from xwaves.io.readers.cf._collapse import first_valid


def recognises(file: CFFile) -> bool:
    """Return whether a file has the OceanSITES layout, in which wave variables have a depth."""
    ds = file.ds
    return "DEPTH" in ds.dims and "time" in ds.dims and "platform_code" in ds.attrs


def _at_surface(ds: xr.Dataset) -> xr.Dataset:
    """Take each wave variable from the one depth that has it, which differs between platforms."""
    merged = {}
    for key, variable in ds.data_vars.variables.items():
        if "DEPTH" in variable.dims and "wave" in str(variable.attrs.get("standard_name")):
            if "flag_meanings" in variable.attrs:
                continue
            merged[key] = first_valid(variable, "DEPTH")
            if (flag := ds.variables.get(f"{key}_QC")) is not None:
                merged[f"{key}_QC"] = first_valid(flag.where(variable.notnull()), "DEPTH")
                merged[f"{key}_QC"].attrs = flag.attrs
    return ds.assign(merged)


def read(file: CFFile) -> list[xr.Dataset]:
    """Drop the depth of the wave variables, and put positions along time unless they are fixed."""
    ds = _at_surface(file.ds)
    for dim in ("LATITUDE", "LONGITUDE", "POSITION"):
        if ds.sizes.get(dim) in (1, ds.sizes.get("time", 1)):
            along_dim = {
                k: v.to_base_variable() for k, v in ds.variables.items() if v.dims == (dim,)
            }
            ds = ds.drop_vars(along_dim)
            for key, v in along_dim.items():
                moved = v[0] if v.size == 1 else xr.Variable("time", v.data, v.attrs)
                ds[key] = squeeze_if_fixed(moved) if key == dim else moved
    return [ds]
