"""Quantities of a whole spectrum that ``where`` or a table has repeated for each of its bins."""

from collections.abc import Hashable
from contextlib import suppress

import numpy as np
import xarray as xr

from xwaves.conventions._stored import spectrum_keys
from xwaves.core._errors import InputError, join_names

_RELATIVE_TOLERANCE = 1e-9


def _spectral_dims(ds: xr.Dataset) -> set[Hashable]:
    with suppress(InputError):
        keys = spectrum_keys(ds)
        return {ds.variables[keys[axis]].dims[0] for axis in ("freq", "dir") if axis in keys}
    return set()


def per_spectrum(ds: xr.Dataset, key: Hashable) -> xr.DataArray:
    """Return a variable without the axes of the spectrum. Bins of 0 or NaN count as masked.

    Bins that disagree are an error, or give NaN on lazy data.
    """
    array = ds[key].reset_coords(drop=True)
    dims = list(_spectral_dims(ds) & set(array.dims)) if array.ndim else []
    if not dims or array.dtype.kind not in "fiu":
        return array
    kept = array.notnull() & (array != 0)
    maximum = array.where(kept, -np.inf).max(dims, skipna=False)
    minimum = array.where(kept, np.inf).min(dims, skipna=False)
    differ = maximum - minimum > _RELATIVE_TOLERANCE * abs(maximum)
    if array.chunks is None and differ.any():
        raise InputError(
            f"{key!r} varies along {join_names(dims)}, as happens after arithmetic on a whole "
            f"Dataset. Apply that to the density alone, or call set_coords({key!r}) first."
        )
    values = maximum.where(kept.any(dims) & ~differ).where(~(array == 0).all(dims), 0)
    return values.assign_attrs(array.attrs)
