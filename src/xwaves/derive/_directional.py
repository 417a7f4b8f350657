"""The directional spectrum that a Dataset gives: stored, or estimated from records or moments."""

import xarray as xr
from numpy.typing import ArrayLike

from xwaves.conventions._collisions import rename_all_clashing
from xwaves.core._errors import InputError, join_names
from xwaves.derive._ancillary import keep_ancillaries
from xwaves.derive._depth import keep_depth
from xwaves.derive._records import Options, find_instrument
from xwaves.derive._spectrum import (
    estimate_from_record,
    is_estimated,
    is_from_array,
    mean_over_gauges,
    spectrum,
)
from xwaves.directional._estimators import DirectionalMethod
from xwaves.directional._instruments import REQUIRED
from xwaves.directional._spectrum import Measurement, directional_spectrum
from xwaves.spectra._regrid import regrid

#: The default number of directions of an estimate.
N_DIRECTIONS = 72
_DEFAULT_METHOD: DirectionalMethod = "mep"


def _source(ds: xr.Dataset, options: Options) -> tuple[xr.Dataset, Measurement | None]:
    """Return the spectrum to start from and, if it was estimated, the measurement behind it."""
    if not is_estimated(ds, options):
        return spectrum(ds), None
    ds, options = rename_all_clashing(ds, dict(options), ["status"])
    find_instrument(ds, options.get("variable"), strict=True)  # raises for faulty channels
    source, measurement = estimate_from_record(ds, options, directional=True)
    if is_from_array(source, measurement):
        source = mean_over_gauges(source)
    return source, measurement


def spectrum_with_directions(
    ds: xr.Dataset,
    method: DirectionalMethod | None,
    directions: ArrayLike | None,
    weighted: bool,
    options: Options,
) -> xr.Dataset:
    """Return the two-dimensional spectrum, with its ancillary variables and its depth."""
    source, measurement = _source(ds, options)
    if "dir" in source["efth"].dims:
        if method is not None:
            raise InputError(
                "The directions are already stored, so method cannot apply. Leave it out."
            )
        result = source if directions is None else regrid(source, None, directions, True)
    elif measurement is not None or {"a1", "b1"} <= set(source):
        axis = N_DIRECTIONS if directions is None else directions
        method = method or _DEFAULT_METHOD
        result = directional_spectrum(source, measurement, method, axis, weighted)
    else:
        raise InputError(
            f"Cannot give directions. Looked for 'a1' and 'b1' beside a spectrum, or {REQUIRED}; "
            f"found {join_names(ds.data_vars)}. Rename or select channels so that they have the "
            "same dimensions, or assume directions with transform.spread()."
        )
    if "depth" in source.data_vars:  # from pressure
        result["depth"] = source.variables["depth"]
    return keep_depth(keep_ancillaries(result, source), ds, options)
