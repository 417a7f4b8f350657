"""CF time series of several stations that do not share one time axis (CF 1.11, section 9.3)."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from xwaves._errors import InputError
from xwaves.conventions._bounds import axis_values
from xwaves.conventions._stored import with_time
from xwaves.conventions._time import holds_dates
from xwaves.io._cf._layers import texts


def _with_attribute(ds: xr.Dataset, name: str) -> Hashable | None:
    return next((key for key, v in ds.variables.items() if name in v.attrs), None)


def _selections(ds: xr.Dataset) -> tuple[Hashable, list[dict[Hashable, object]]] | None:
    """The dimension of stations, and what picks out each one's observations."""
    if (key := _with_attribute(ds, "sample_dimension")) is not None:  # contiguous ragged
        stops = np.cumsum(np.nan_to_num(axis_values(ds.variables[key]))).astype(int)
        rows = ds[key].attrs["sample_dimension"]
        rows, starts = rows if rows in ds.dims else "time", [0, *stops[:-1]]
        if stops[-1] > ds.sizes.get(rows, 0):
            raise InputError(f"{key!r} counts more observations than there are. Correct the file.")
        return ds[key].dims[0], [{rows: slice(a, b)} for a, b in zip(starts, stops, strict=True)]
    if (key := _with_attribute(ds, "instance_dimension")) is not None:  # indexed ragged
        dim, owner = ds[key].attrs["instance_dimension"], axis_values(ds.variables[key])
        return dim, [{ds[key].dims[0]: np.flatnonzero(owner == i)} for i in range(ds.sizes[dim])]
    key = _with_attribute(ds, "cf_role")
    if key is not None and ds[key].ndim and "time" not in ds.indexes:  # incomplete arrays
        dim = ds[key].dims[0]
        if any(v.ndim == 2 and dim in v.dims and holds_dates(v) for v in ds.variables.values()):
            return dim, [{} for _ in range(ds.sizes[dim])]
    return None


def split(ds: xr.Dataset) -> list[xr.Dataset]:
    """One series for each station, to be joined along ``site``. Other files stay whole."""
    is_series = str(ds.attrs.get("featureType", "")).lower() == "timeseries"
    if not is_series or (found := _selections(ds)) is None:
        return [ds]
    dim, selections = found
    key = _with_attribute(ds, "cf_role")
    names = texts(ds.variables[key] if key else ds[dim].variable, dim)
    index = (_with_attribute(ds, name) for name in ("sample_dimension", "instance_dimension"))
    ds = ds.drop_vars([*filter(None, (key, *index))])
    return [
        with_time(ds.isel({dim: i, **rows})).assign_attrs(station=name)
        for i, (name, rows) in enumerate(zip(names, selections, strict=True))
    ]
