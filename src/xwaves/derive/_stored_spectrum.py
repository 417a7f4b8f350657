"""A stored spectrum, with what is known of how it was made."""

from contextlib import suppress

import xarray as xr

from xwaves.conventions import _stored
from xwaves.conventions._per_spectrum import per_spectrum
from xwaves.core._errors import InputError
from xwaves.derive._cutoff import confirmed_cutoff, cutoff_of_zeros
from xwaves.directional._missing import ESTIMATED, is_band_status, status_of_even_bands
from xwaves.records._sensors import DESCRIPTIONS
from xwaves.spectra._bands import doubt_holes
from xwaves.spectra._tail import FROM_PRESSURE, is_cutoff


def _has_own_depth(ds: xr.Dataset) -> bool:
    """Whether ``depth`` is the one that a pressure record was analysed with."""
    return (
        "depth" in ds.variables and ds["depth"].attrs.get("long_name") == DESCRIPTIONS["depth"][0]
    )


def stored_spectrum(ds: xr.Dataset, need_sense: bool) -> xr.Dataset | None:
    """The stored spectrum, with its cut-off and the status of its directions."""
    tests = {"cutoff": is_cutoff, "status": is_band_status}
    notes = [key for key, test in tests.items() if key in ds.variables and test(ds.variables[key])]
    if "cutoff" in notes and ds.variables["cutoff"].ndim:
        ds = ds.assign(cutoff=per_spectrum(ds, "cutoff").variable)
    if "depth" in ds.coords and _has_own_depth(ds):  # results that need it are given it afresh
        ds = ds.reset_coords("depth")
    result = _stored.spectrum(ds.set_coords(notes) if notes else ds, need_sense=need_sense)
    if result is None:
        return None
    doubt_holes(result)
    if notes := [key for key in notes if key in result.coords]:
        result = result.reset_coords(notes)
    if "status" in notes and "dir" not in result.dims:
        result = result.drop_vars("status")
    # A density that was taken from its Dataset still says how it was made.
    made = str(ds.variables["efth"].attrs.get("comment", "")) if "efth" in ds.variables else ""
    if made.startswith(ESTIMATED) or made.endswith(FROM_PRESSURE):
        result.variables["efth"].attrs["comment"] = made
    if "dir" in result.dims:
        if made.startswith(ESTIMATED) and "status" not in result.variables:
            result["status"] = status_of_even_bands(result)
    elif made.endswith(FROM_PRESSURE) and "cutoff" not in result.coords:
        ends = cutoff_of_zeros(result)
        given = result.variables.get("cutoff", ends)
        # Sums and multiples of a Dataset change its cut-off along with its density.
        result["cutoff"] = (ends.dims, ends.where(~(given < ends), given).data, given.attrs)
    if "cutoff" not in result.variables and _is_bare_cutoff(ds):
        with suppress(InputError):
            listed = per_spectrum(ds, "cutoff").variable
            if set(listed.dims) <= set(result.dims):
                result["cutoff"] = confirmed_cutoff(result, listed)
    return result


def _is_bare_cutoff(ds: xr.Dataset) -> bool:
    """Whether there is a ``cutoff`` without a description, as in a table that was read back."""
    if "cutoff" not in ds.data_vars:
        return False
    cutoff = ds.variables["cutoff"]
    return cutoff.dtype.kind == "f" and cutoff.attrs.get("long_name", "cutoff") == "cutoff"
