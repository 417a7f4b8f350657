"""WAVEWATCH III point output in NetCDF.

Its densities per radian, their logarithmic packing and its going-to directions are all declared
in attributes, which the conventions read. What is left here is the layout of stations.
"""

import numpy as np
import xarray as xr


def recognises(ds: xr.Dataset) -> bool:
    """Whether a file holds spectra along the model's ``station`` dimension."""
    return any(name in ds and "station" in ds[name].dims for name in ("efth", "ef"))


def _names(characters: np.ndarray) -> list[str]:
    rows = characters.reshape(len(characters), -1)
    pieces = ([c.decode("latin-1") if isinstance(c, bytes) else c for c in row] for row in rows)
    return ["".join(c for c in row if isinstance(c, str)).strip(" \0") for row in pieces]


def adapt(ds: xr.Dataset) -> xr.Dataset:
    """Call stations ``site``, and make their names and positions coordinates."""
    if "station" not in ds.dims:
        return ds
    if "station_name" in ds:
        text_dims = [dim for dim in ds["station_name"].dims if dim != "station"]
        names = _names(ds["station_name"].transpose("station", ...).values)
        ds = ds.drop_vars("station_name").drop_vars(text_dims, errors="ignore")
        ds = ds.assign_coords(site_name=("station", names, {"long_name": "station name"}))
    for name in ("latitude", "longitude"):
        if name in ds and "time" in ds[name].dims:
            # Positions are repeated at every time, though few stations move.
            position = ds[name].variable.compute(scheduler="synchronous")
            first = position.isel(time=0)
            ds = ds.assign_coords({name: first if (position == first).all() else position})
    return ds.rename(station="site")
