"""Keep the depth and the cut-off of a spectrum right when its whole Dataset is scaled or summed.

They are variables, so that ``mean`` and ``resample`` keep them, and arithmetic therefore changes
them. A variable of ones beside them undergoes the same arithmetic, and shows how to undo it.
"""

import numpy as np
import xarray as xr

from xwaves.conventions._labels import described
from xwaves.core._errors import listing, warn
from xwaves.spectra._tail import FADE, PRESSURE_CUTOFF, has_cutoff

FACTOR = "arithmetic_factor"

_ROUNDING = 1e-6


def with_factor(spectrum: xr.Dataset) -> xr.Dataset:
    """Give a spectrum that has a cut-off the variable of ones."""
    if "cutoff" not in spectrum.data_vars or not has_cutoff(spectrum):
        return spectrum
    cutoff = spectrum.variables["cutoff"]
    # Missing where the cut-off is, since sums and means skip those cells.
    ones = xr.ones_like(cutoff, float).where(cutoff.notnull())
    attrs = described("factor by which arithmetic has changed depth and cutoff", "1")
    return spectrum.assign({FACTOR: (ones.dims, ones.data, attrs)})


def without_factor(ds: xr.Dataset) -> xr.Dataset:
    """Undo what arithmetic has done to the depth and the cut-off."""
    if FACTOR not in ds.data_vars:
        return ds
    factor = ds.variables[FACTOR]
    factor = factor.where(factor != 0)
    # A bare number was assigned by the user afterwards.
    keys = [key for key in ("depth", "cutoff") if key in ds.data_vars and ds.variables[key].attrs]
    if keys and factor.chunks is None and (abs(factor - 1) > _ROUNDING).any():
        warn(
            f"Arithmetic on the whole Dataset has changed {listing(keys)} along with the density, "
            f"so they are divided by {FACTOR!r}. If you have corrected them yourself, drop that "
            "variable. To avoid this warning, change 'efth' alone."
        )
    restored = {}
    for key in keys:
        values = ds.variables[key] / factor
        restored[key] = xr.Variable(values.dims, values.data, ds.variables[key].attrs)
    return ds.drop_vars(FACTOR).assign(restored)


def _as_cutoff(values: xr.Variable) -> xr.Variable:
    return xr.Variable(values.dims, values.data, described(PRESSURE_CUTOFF, "Hz"))


def cutoff_of_zeros(spectrum: xr.Dataset) -> xr.Variable:
    """The cut-off of a spectrum from pressure that has lost it: the last band with any variance."""
    freq = spectrum.variables["freq"].to_base_variable()
    return _as_cutoff(freq.where(spectrum.variables["efth"] > 0, 0).max("freq"))


def confirmed_cutoff(spectrum: xr.Dataset, given: xr.Variable) -> xr.Variable:
    """A cut-off without a description, as from a table, wherever the density ends at it."""
    ends = cutoff_of_zeros(spectrum)
    ends = ends.max("dir") if "dir" in ends.dims else ends
    top = spectrum["freq"].values[-1]
    confirmed = (abs(given - ends) <= FADE * 1.5 * ends) & (given < top)
    return _as_cutoff(given.where(given < ends, ends).where(confirmed, np.inf))
