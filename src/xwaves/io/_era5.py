"""ERA5 grids, in the layouts of the old and the new Climate Data Store."""

import xarray as xr

from xwaves._errors import InputError


def recognises(ds: xr.Dataset) -> bool:
    """Whether a file has the marks of ECMWF's conversion from GRIB."""
    converted = "grib_to_netcdf" in str(ds.attrs.get("history", "")) or "GRIB_centre" in ds.attrs
    return converted or any(name in ds.variables for name in ("expver", "d2fd"))


def adapt(ds: xr.Dataset) -> xr.Dataset:
    """Remove what comes of the download rather than of the waves."""
    if "d2fd" in ds:
        raise InputError(
            "ERA5's two-dimensional spectra (d2fd) are not supported. Use its integrated "
            "parameters, such as swh, pp1d, mwp and mwd."
        )
    if "expver" in ds.dims:
        # Recent months lie in a second layer, for preliminary data. Final data comes first.
        for name, array in list(ds.data_vars.items()):
            if "expver" in array.dims:
                merged, *rest = (array.variable.isel(expver=i) for i in range(ds.sizes["expver"]))
                for layer in rest:
                    merged = merged.fillna(layer)
                ds = ds.assign({name: (merged.dims, merged.data, array.attrs)})
    ds = ds.drop_vars(
        [n for n in ("expver", "number") if n in ds.variables and (n == "expver" or not ds[n].ndim)]
    ).copy()
    for variable in ds.variables.values():
        if variable.attrs.get("standard_name") == "unknown":
            del variable.attrs["standard_name"]
    return ds
