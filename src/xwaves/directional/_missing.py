"""Bands whose directions are unknown, which are spread uniformly to keep their variance.

The variable ``status`` marks them and stays with the spectrum, so that no directional result is
computed from them.
"""

import numpy as np
import xarray as xr

from xwaves.conventions._status import flag_attrs
from xwaves.directional._status import NO_DIRECTIONS, BandStatus
from xwaves.spectra._bands import Bands

STATUS_ATTRS = flag_attrs(BandStatus, "outcome of the band's directional estimate")
#: Starts the comment on a directional estimate. Stored estimates are recognised by it.
ESTIMATE_COMMENT = "Directions by"


def is_band_status(variable: xr.Variable) -> bool:
    """Whether a variable called ``status`` is that of a directional estimate."""
    return variable.attrs.get("flag_meanings") == STATUS_ATTRS["flag_meanings"]


def _as_status(missing: xr.Variable) -> xr.Variable:
    return xr.Variable(missing.dims, missing.data.astype(np.int8) * NO_DIRECTIONS, STATUS_ATTRS)


def infer_band_status(spectrum: xr.Dataset) -> xr.Variable:
    """Infer the lost status of an estimate: a band that is uniform has no directions."""
    efth = spectrum.variables["efth"]
    maximum = efth.max("dir", skipna=False)
    return _as_status((maximum > 0) & (efth.min("dir", skipna=False) >= maximum * (1 - 1e-6)))


def mask_undirected(spectrum: xr.Dataset) -> xr.Dataset:
    """Set a spectrum to NaN in the bands that have variance but no directions."""
    if "status" not in spectrum.data_vars:
        return spectrum
    efth = spectrum.variables["efth"]
    known = (spectrum.variables["status"] != NO_DIRECTIONS) | (efth == 0)
    return spectrum.assign(efth=efth.copy(data=efth.where(known).transpose(*efth.dims).data))


def status_for_result(result: xr.Dataset, spectrum: xr.Dataset) -> xr.Variable:
    """Carry the status of `spectrum` over to the bands of a `result` derived from it."""
    status = spectrum.variables["status"].transpose(..., "freq")
    if "omega" in result.dims:
        return xr.Variable((*status.dims[:-1], "omega"), status.data, status.attrs)
    old = Bands.of(spectrum)
    new = Bands.of(result)
    if old.same_as(new):
        return status
    overlap = np.minimum.outer(old.edges[1:], new.edges[1:])
    overlap -= np.maximum.outer(old.edges[:-1], new.edges[:-1])
    affected = (status.data == NO_DIRECTIONS).astype(float) @ (overlap > 1e-9)
    return _as_status(xr.Variable(status.dims, affected > 0))
