"""Recovering the cut-off frequency of a spectrum after users' operations have changed or lost it.

A spectrum from pressure is zero above its ``cutoff``, and a tail must start there. The cut-off and
the depth are data variables, so that ``mean`` and ``resample`` keep them. But arithmetic on the
whole Dataset then changes them, and selecting ``efth`` or saving it as a table loses them or their
attributes. Three mechanisms repair this, each from the evidence that is left:

1. The Dataset still has ``arithmetic_factor``. This variable of ones has undergone the same
   arithmetic, so dividing by it restores the cut-off and the depth. `with_factor` adds it to a
   result, and `undo_arithmetic` applies it on entry to every method.
2. The ``comment`` of a frequency spectrum says that it comes from pressure. The cut-off is then the
   last band with any variance, or the stored cut-off where that is lower. This needs only ``efth``.
3. There is a ``cutoff`` without attributes, as in a table that was read back. It may be a user's
   own variable, so it is accepted only where the density does end near it.

`recover_cutoff` applies the second or, failing that, the third when a stored spectrum is read.
"""

from contextlib import suppress

import numpy as np
import xarray as xr

from xwaves.conventions._per_spectrum import per_spectrum
from xwaves.core._errors import InputError, join_names, warn
from xwaves.core._outputs import Output
from xwaves.records._sensors import CUTOFF
from xwaves.spectra._cutoff import TAPER_FRACTION, has_cutoff

_FACTOR_NAME = "arithmetic_factor"
_FACTOR = Output("factor by which arithmetic has changed depth and cutoff", "1")

_TOLERANCE = 1e-6


def with_factor(spectrum: xr.Dataset) -> xr.Dataset:
    """Add ``arithmetic_factor`` to a spectrum that has a cut-off."""
    if "cutoff" not in spectrum.data_vars or not has_cutoff(spectrum):
        return spectrum
    cutoff = spectrum.variables["cutoff"]
    # It is missing wherever the cut-off is, since sums and means skip those cells.
    ones = xr.ones_like(cutoff, float).where(cutoff.notnull())
    return spectrum.assign({_FACTOR_NAME: (ones.dims, ones.data, _FACTOR.attrs)})


def undo_arithmetic(ds: xr.Dataset) -> xr.Dataset:
    """Undo the effect of arithmetic on the depth and the cut-off, and drop the factor."""
    if _FACTOR_NAME not in ds.data_vars:
        return ds
    factor = ds.variables[_FACTOR_NAME]
    factor = factor.where(factor != 0)
    # A variable without attributes was assigned by the user after the arithmetic.
    keys = [key for key in ("depth", "cutoff") if key in ds.data_vars and ds.variables[key].attrs]
    if keys and factor.chunks is None and (abs(factor - 1) > _TOLERANCE).any():
        warn(
            f"Arithmetic on the whole Dataset has changed {join_names(keys)} along with the "
            f"density, so they are divided by {_FACTOR_NAME!r}. If you have corrected them "
            "yourself, drop that variable. To avoid this warning, change 'efth' alone."
        )
    restored = {}
    for key in keys:
        values = ds.variables[key] / factor
        restored[key] = xr.Variable(values.dims, values.data, ds.variables[key].attrs)
    return ds.drop_vars(_FACTOR_NAME).assign(restored)


def recover_cutoff(spectrum: xr.Dataset, ds: xr.Dataset, from_pressure: bool) -> xr.Dataset:
    """Give a `spectrum` that was read from `ds` the cut-off that its density shows, in place."""
    if from_pressure and "dir" not in spectrum.dims and "cutoff" not in spectrum.coords:
        spectrum["cutoff"] = _cutoff_from_zeros(spectrum)
    elif "cutoff" not in spectrum.variables and _has_undescribed_cutoff(ds):
        with suppress(InputError):
            stored = per_spectrum(ds, "cutoff").variable
            if set(stored.dims) <= set(spectrum.dims):
                spectrum["cutoff"] = _confirmed_cutoff(spectrum, stored)
    return spectrum


def _last_nonzero_band(spectrum: xr.Dataset) -> xr.Variable:
    """Return the frequency of the last band with any variance."""
    freq = spectrum.variables["freq"].to_base_variable()
    last = freq.where(spectrum.variables["efth"] > 0, 0).max("freq")
    return xr.Variable(last.dims, last.data, CUTOFF.attrs)


def _cutoff_from_zeros(spectrum: xr.Dataset) -> xr.Variable:
    """Return the last band with any variance, or the spectrum's cut-off where that is lower."""
    last = _last_nonzero_band(spectrum)
    stored = spectrum.variables.get("cutoff", last)
    return xr.Variable(last.dims, last.where(~(stored < last), stored).data, stored.attrs)


def _has_undescribed_cutoff(ds: xr.Dataset) -> bool:
    """Whether there is a ``cutoff`` without a long name of its own."""
    if "cutoff" not in ds.data_vars:
        return False
    cutoff = ds.variables["cutoff"]
    return cutoff.dtype.kind == "f" and cutoff.attrs.get("long_name", "cutoff") == "cutoff"


def _confirmed_cutoff(spectrum: xr.Dataset, stored: xr.Variable) -> xr.Variable:
    """Accept a `stored` cut-off where the density ends near it. Elsewhere it is infinite."""
    last = _last_nonzero_band(spectrum)
    if "dir" in last.dims:
        last = last.max("dir")
    confirmed = (abs(stored - last) <= TAPER_FRACTION * 1.5 * last) & (
        stored < spectrum["freq"].values[-1]
    )
    cutoff = stored.where(stored < last, last).where(confirmed, np.inf)
    return xr.Variable(cutoff.dims, cutoff.data, CUTOFF.attrs)
