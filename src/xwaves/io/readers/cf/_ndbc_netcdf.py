"""NDBC's NetCDF files: spectra (w) and standard meteorological data (h)."""

import xarray as xr

from xwaves.conventions._variables import VARIABLES
from xwaves.io._moments import from_polar
from xwaves.io.readers.cf._cf_file import CFFile

# The standard names in these files are not CF's. The mean direction is that at the peak.
_SEA_STATE = {"wave_height": "hs", "dominant_wpd": "tp", "average_wpd": "tz", "mean_wave_dir": "dp"}
_POLAR = {1: ("wave_spectrum_r1", "mean_wave_dir"), 2: ("wave_spectrum_r2", "principal_wave_dir")}


def recognises(file: CFFile) -> bool:
    """Return whether a file has NDBC's variable names."""
    ds = file.ds
    return "spectral_wave_density" in ds or {"wave_height", "dominant_wpd"} <= set(ds)


def read(file: CFFile) -> list[xr.Dataset]:
    """Convert r1, alpha1, r2 and alpha2 to moments, and name the sea-state parameters."""
    ds = file.ds.copy()
    for order, names in _POLAR.items():
        if set(names) <= set(ds):
            ds = ds.assign(from_polar(order, *(ds.variables[name] for name in names)))
    if "spectral_wave_density" in ds:
        density = ds.variables["spectral_wave_density"]
        ds["spectral_wave_density"] = density.where(density != 999)
        return [ds]
    for key in _SEA_STATE.keys() & ds.keys():
        variable = ds.variables[key]
        row = VARIABLES[_SEA_STATE[key]]
        valid = variable < (999 if row.bearing else 99)
        valid &= (ds.variables["wave_height"] != 0) | (row.name == "hs")  # a calm has no period
        attrs = variable.attrs | {"standard_name": row.standard_name}
        ds[key] = (variable.dims, variable.where(valid).data, attrs)
    return [ds]
