"""Quality flags and warnings for waves that were derived from pressure."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from xwaves.conventions._directions import direction_widths
from xwaves.core._errors import warn
from xwaves.spectra._bands import Bands, Limits, moment_weights
from xwaves.spectra._cutoff import PRESSURE_CUTOFF, last_whole_band

#: The fraction of the variance that may lie above a cut-off. Losing it lowers ``hs`` by a tenth.
MAX_UNMEASURED = 0.2
# A tail that holds more than this fraction starts too near the peak to follow a power law.
_MAX_IN_TAIL = 0.5


class _Flag(NamedTuple):
    #: Stored flags are recognised by this text, so it must not change.
    long_name: str
    #: The meaning of the value 1.
    meaning: str
    warning: str


_FLAGS = {
    "truncated": _Flag(
        "whether much of the sea lies above the cut-off of the pressure",
        "truncated",
        "Much of the sea lies above the cut-off of the pressure{where}, so heights are too low "
        "and periods too long, and a tail from near the peak is unreliable. Pass a higher "
        "cutoff= to spectrum() if the sensor's noise allows, or fmax= for the measured band alone.",
    ),
    "depth_mismatch": _Flag(
        "whether the mean pressure contradicts the depth",
        "contradicted",
        "The mean pressure does not fit the depth of the water above the sensor{where}, so the "
        "heights may be far off. Check depth=, give sensor_height= if the sensor is above the "
        "bed, or pass air_pressure= to take the depth from the pressure.",
    ),
}


def as_flag(name: str, raised: xr.Variable) -> xr.Variable:
    """The flag `name` as a variable with CF attributes, from a mask of where it is raised."""
    flag = _FLAGS[name]
    attrs = {
        "long_name": flag.long_name,
        "flag_values": np.array([0, 1], np.int8),
        "flag_meanings": f"good {flag.meaning}",
    }
    return xr.Variable(raised.dims, raised.data.astype(np.int8), attrs)


def flags_of(ds: xr.Dataset) -> dict[str, xr.Variable]:
    """The pressure flags among the variables of a Dataset."""
    found = {name: ds.variables[name] for name in _FLAGS if name in ds.data_vars}
    return {k: v for k, v in found.items() if v.attrs.get("long_name") == _FLAGS[k].long_name}


def warn_of_flags(flags: dict[str, xr.Variable]) -> None:
    """Warn of each flag that is raised. Lazy flags are not computed, and give no warning."""
    for name, flag in flags.items():
        if flag.chunks is None and (count := np.count_nonzero(flag.values > 0)):
            where = "" if count == flag.size else f" in {count} of {flag.size} records"
            warn(_FLAGS[name].warning.format(where=where))


def cutoff_flag(spectrum: xr.Dataset, limits: Limits) -> dict[str, xr.Variable]:
    """The flag ``truncated`` of a spectrum from pressure; nothing for any other spectrum.

    It is raised where an f**-5 tail above the cut-off would hold much of the variance within the
    limits.
    """
    cutoff = spectrum.data_vars.variables.get("cutoff")
    if cutoff is None or cutoff.attrs.get("long_name") != PRESSURE_CUTOFF:
        return {}
    efth = spectrum.variables["efth"]
    if "dir" in efth.dims:
        widths = xr.Variable("dir", direction_widths(spectrum["dir"].values))
        efth = (efth * widths).sum("dir", skipna=False)
    bands = Bands.of(spectrum)
    freq = xr.Variable("freq", bands.freq)
    last = last_whole_band(spectrum)
    weights = moment_weights(bands, Limits(limits.fmin, limits.fmax), (0.0,))[0]
    measured = (efth * xr.Variable("freq", weights)).where(freq <= last, 0).sum("freq")
    edge = xr.Variable("freq", bands.edges[1:]).where(freq == last, 0).max("freq")
    start = np.maximum(edge.where(edge > 0), limits.low)
    tail_integral = ((last / start) ** 4 - (last / max(limits.high, 1e-9)) ** 4).clip(min=0)
    unmeasured = efth.where(freq == last, 0).sum("freq") * last * tail_integral / 4
    max_fraction = _MAX_IN_TAIL if limits.tail else MAX_UNMEASURED
    raised = (unmeasured > max_fraction * (measured + unmeasured)) & (cutoff < np.inf)
    return {"truncated": as_flag("truncated", raised)}
