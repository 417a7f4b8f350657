"""Doubts about waves that were worked out from pressure, as flags and as warnings."""

import numpy as np
import xarray as xr

from xwaves.conventions._directions import direction_widths
from xwaves.core._errors import warn
from xwaves.spectra._bands import Bands, Limits, moment_weights
from xwaves.spectra._tail import PRESSURE_CUTOFF, last_whole_band

#: The share of the variance that may be left out beyond a cut-off. It lowers ``hs`` by a tenth.
MAX_UNMEASURED = 0.2
# A tail that holds more than this share starts too near the peak to follow a power law.
_MAX_IN_TAIL = 0.5

#: For each flag: its long name, the meaning of 1, and the warning.
_FLAGS = {
    "truncated": (
        "whether much of the sea lies above the cut-off of the pressure",
        "truncated",
        "Much of the sea lies above the cut-off of the pressure{where}, so heights are too low "
        "and periods too long, and a tail from near the peak is unreliable. Pass a higher "
        "cutoff= to spectrum() if the sensor's noise allows, or fmax= for the measured band alone.",
    ),
    "depth_mismatch": (
        "whether the mean pressure contradicts the depth",
        "contradicted",
        "The mean pressure does not fit the depth of the water above the sensor{where}, so the "
        "heights may be far off. Check depth=, give sensor_height= if the sensor is above the "
        "bed, or pass air_pressure= to take the depth from the pressure.",
    ),
}


def as_flag(name: str, raised: xr.Variable) -> xr.Variable:
    """One of the flags, with its CF attributes."""
    long_name, meaning, _ = _FLAGS[name]
    attrs = {
        "long_name": long_name,
        "flag_values": np.array([0, 1], np.int8),
        "flag_meanings": f"good {meaning}",
    }
    return xr.Variable(raised.dims, raised.data.astype(np.int8), attrs)


def flags_of(ds: xr.Dataset) -> dict[str, xr.Variable]:
    """The flags that a result has."""
    found = {name: ds.variables[name] for name in _FLAGS if name in ds.data_vars}
    return {k: v for k, v in found.items() if v.attrs.get("long_name") == _FLAGS[k][0]}


def warn_of_flags(flags: dict[str, xr.Variable]) -> None:
    """Warn of those of the `flags` that are raised and in memory."""
    for name, flag in flags.items():
        if flag.chunks is None and (count := np.count_nonzero(flag.values > 0)):
            where = "" if count == flag.size else f" in {count} of {flag.size} records"
            warn(_FLAGS[name][2].format(where=where))


def cutoff_flag(spectrum: xr.Dataset, limits: Limits) -> dict[str, xr.Variable]:
    """For a spectrum from pressure, whether an f**-5 tail would hold much of what is asked for."""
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
    reach = ((last / start) ** 4 - (last / max(limits.high, 1e-9)) ** 4).clip(min=0)
    beyond = efth.where(freq == last, 0).sum("freq") * last * reach / 4
    share = _MAX_IN_TAIL if limits.tail else MAX_UNMEASURED
    raised = (beyond > share * (measured + beyond)) & (cutoff < np.inf)
    return {"truncated": as_flag("truncated", raised)}
