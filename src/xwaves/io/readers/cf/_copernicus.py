"""Copernicus Marine in-situ files. Its grids are plain CF."""

import xarray as xr

from xwaves.io._location import steady
from xwaves.io.readers.cf._cf_file import CFFile
from xwaves.io.readers.cf._collapse import first_present


def recognises(file: CFFile) -> bool:
    """Whether a file has the layout of OceanSITES, with waves among the depths."""
    ds = file.ds
    return "DEPTH" in ds.dims and "time" in ds.dims and "platform_code" in ds.attrs


def _at_surface(ds: xr.Dataset) -> xr.Dataset:
    """Take waves from the one depth that has them, which differs between platforms."""
    merged = {}
    for key, variable in ds.data_vars.variables.items():
        if "DEPTH" in variable.dims and "wave" in str(variable.attrs.get("standard_name")):
            if "flag_meanings" in variable.attrs:
                continue
            merged[key] = first_present(variable, "DEPTH")
            if (flag := ds.variables.get(f"{key}_QC")) is not None:
                merged[f"{key}_QC"] = first_present(flag.where(variable.notnull()), "DEPTH")
                merged[f"{key}_QC"].attrs = flag.attrs
    return ds.assign(merged)


def read(file: CFFile) -> list[xr.Dataset]:
    """Rid the waves of their depths, and put positions along time, or nowhere if they are fixed."""
    ds = _at_surface(file.ds)
    for dim in ("LATITUDE", "LONGITUDE", "POSITION"):
        if ds.sizes.get(dim) in (1, ds.sizes.get("time", 1)):
            own = {k: v.to_base_variable() for k, v in ds.variables.items() if v.dims == (dim,)}
            ds = ds.drop_vars(own)
            for key, v in own.items():
                moved = v[0] if v.size == 1 else xr.Variable("time", v.data, v.attrs)
                ds[key] = steady(moved) if key == dim else moved
    return [ds]
