"""The cut-off of spectra that end before their frequency axis does, as those from pressure do."""

import numpy as np
import xarray as xr

from xwaves.conventions._labels import cf_attrs
from xwaves.conventions._stored import BAND_SET
from xwaves.conventions._variables import MOMENTS
from xwaves.spectra._bands import Bands, Limits
from xwaves.spectra._join import native_grids

# Stored cut-offs are recognised by the three texts below, so these must not change.
_CUTOFF = "frequency above which"
#: The long name of the cut-off of a pressure record.
PRESSURE_CUTOFF = f"{_CUTOFF} the pressure was not used"
#: Ends the comment on a spectrum or a surface that was derived from pressure.
FROM_PRESSURE = "; from pressure, by linear theory"

#: The surface derived from pressure is tapered to zero over this fraction of the frequency range.
TAPER_FRACTION = 0.1

_ROUNDING = 1e-6


def is_cutoff(variable: xr.Variable) -> bool:
    """Whether a variable called ``cutoff`` was made by this package, rather than by a user."""
    return str(variable.attrs.get("long_name", "")).startswith(_CUTOFF)


def has_cutoff(ds: xr.Dataset) -> bool:
    """Whether `ds` has this package's ``cutoff``, as a variable or as a coordinate."""
    return "cutoff" in ds.variables and is_cutoff(ds.variables["cutoff"])


def _as_cutoff(values: xr.Variable, name: str = f"{_CUTOFF} nothing is known") -> xr.Variable:
    return xr.Variable(values.dims, values.data, cf_attrs(name, "Hz"))


def cutoff_for_result(result: xr.Dataset, spectrum: xr.Dataset) -> xr.Variable | None:
    """The cut-off to store with a `result` whose frequencies would hide where `spectrum` ends."""
    if "cutoff" in spectrum.data_vars:
        return spectrum.variables["cutoff"]
    if BAND_SET not in result.coords and (grids := native_grids(spectrum)):
        numbers = spectrum.variables[BAND_SET]
        upper_edges = [(numbers == n) * bands.edges[-1] for n, (bands, _) in enumerate(grids)]
        return _as_cutoff(sum(upper_edges[1:], upper_edges[0]))
    if "freq" in result.dims and not result.variables["freq"].equals(spectrum.variables["freq"]):
        upper_edge = Bands.of(spectrum).edges[-1]
        if Bands.of(result).edges[-1] > upper_edge * (1 + _ROUNDING):
            return _as_cutoff(xr.Variable((), upper_edge))
    return None


def last_whole_band(spectrum: xr.Dataset) -> xr.Variable:
    """The frequency of the last band below the ``cutoff``."""
    bands = Bands.of(spectrum)
    cutoff = spectrum.variables["cutoff"]
    freq = xr.Variable("freq", bands.freq)
    whole = xr.Variable("freq", bands.edges[1:]) <= cutoff * (1 + _ROUNDING)
    # An estimate's cut-off is the centre of its last band.
    last = freq.where(whole | (abs(freq - cutoff) <= _ROUNDING * cutoff), 0).max("freq")
    return last.where(last > 0)


def fill_tail(spectrum: xr.Dataset, limits: Limits) -> xr.Dataset:
    """Fill the bands above a ``cutoff`` with the tail, if the limits ask for one.

    The tail continues the density and the directions of the last whole band.
    """
    if not limits.tail or "cutoff" not in spectrum.data_vars:
        return spectrum
    freq = spectrum.variables["freq"].to_base_variable()
    last = last_whole_band(spectrum)
    beyond = freq > last
    decay = (np.maximum(freq, last) / last) ** -limits.decay
    variables = {}
    for name in (name for name in ("efth", *MOMENTS) if name in spectrum.data_vars):
        variable = spectrum.variables[name]
        level = variable.where(freq == last, 0).sum("freq", skipna=False)
        # The density that remains in the taper is a lower bound.
        tail = np.maximum(level * decay, variable.fillna(0)) if name == "efth" else level
        values = variable.where(~beyond, tail)
        variables[name] = variable.copy(data=values.transpose(*variable.dims).data)
    return spectrum.assign(variables)
