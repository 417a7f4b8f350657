"""CDIP's NetCDF files: buoy spectra, parameters and displacements, and model points and grids.

Spectra and parameters are declared in CF attributes, which the conventions read.
"""

import numpy as np
import xarray as xr

from xwaves.conventions._variables import COORDINATES
from xwaves.core._errors import InputError
from xwaves.io._hints import Hints
from xwaves.io.readers.cf._cf_file import CFFile

_HEAVE = "xyzZDisplacement"
_POSITIONS = {"latitude": "metaDeployLatitude", "longitude": "metaDeployLongitude"}


def recognises(file: CFFile) -> bool:
    """Return whether a file has CDIP's variable names."""
    ds = file.ds
    return bool({"waveHs", "waveEnergyDensity", _HEAVE} & set(ds))


def _sample_times(ds: xr.Dataset, count: int) -> np.ndarray:
    """Return the times of the samples, from the start time less the delay of the buoy's filter."""
    start, rate, delay = (
        ds[key].values.ravel()[0] if key in ds.variables else np.nan
        for key in ("xyzStartTime", "xyzSampleRate", "xyzFilterDelay")
    )
    if not (isinstance(start, np.datetime64) and not np.isnat(start) and rate > 0):
        raise InputError("'xyzStartTime' or 'xyzSampleRate' is missing. Download them too.")
    # 1.28 in single precision would drift by a second over a deployment.
    step = 1e9 / float(f"{rate:.6g}")
    delay = float(f"{delay:.6g}") if delay > 0 else 0.0  # the first buoys have none
    return start + np.round(np.arange(count) * step - delay * 1e9).astype("timedelta64[ns]")


def _displacements(ds: xr.Dataset, hints: Hints) -> xr.Dataset:
    """Return only the displacement record, which has separate times. X points north and Y west."""
    (dim,) = ds[_HEAVE].dims
    record = ds.drop_dims([other for other in ds.dims if other != dim])
    record = record.drop_vars([dim], errors="ignore").rename_dims({dim: "time"})
    record = record.assign_coords(time=_sample_times(ds, ds.sizes[dim]))
    for key, name, sign in (("xyzXDisplacement", "north", 1), ("xyzYDisplacement", "east", -1)):
        if key in record:
            stored = record.variables[key]
            attrs = stored.attrs | {"long_name": f"{name}ward displacement"}
            record = record.drop_vars(key).assign({name: ("time", sign * stored.data, attrs)})
    return record if _HEAVE in hints.variables.values() else record.rename({_HEAVE: "eta"})


def read(file: CFFile) -> list[xr.Dataset]:
    """Name the station and its position.

    A file with both spectra and displacements gives the spectra, unless the hints name the heave.
    """
    ds = file.ds
    wants_record = _HEAVE in file.hints.variables.values()
    if _HEAVE in ds and (wants_record or not {"waveHs", "waveEnergyDensity"} & set(ds)):
        ds = _displacements(ds, file.hints)
    for name, key in _POSITIONS.items():
        if key in ds and ds[key].size == 1 and name not in ds.variables:
            ds = ds.assign_coords({name: ((), float(ds[key].squeeze()), COORDINATES[name])})
    station = ds.attrs.get("cdip_station_id")
    return [ds if station is None else ds.assign_attrs(station=str(station))]
