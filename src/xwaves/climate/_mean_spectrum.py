"""The mean of many spectra."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace

import xarray as xr

from xwaves.climate._statistics import describe
from xwaves.conventions._directions import direction_widths
from xwaves.conventions._doubts import FLAGS
from xwaves.conventions._variables import MOMENTS
from xwaves.core._errors import InputError
from xwaves.derive._depth import keep_depth, known_depth
from xwaves.directional._missing import infer_band_status
from xwaves.directional._status import NO_DIRECTIONS
from xwaves.reduce._groups import By, Sectors
from xwaves.reduce._series import Series


def _mean(series: Series, array: xr.DataArray) -> xr.Variable:
    return describe(replace(series, data=series.data.assign(efth=array.variable)))["mean"]


def _with_known_directions(series: Series, mean: xr.Variable, status: xr.DataArray) -> xr.Variable:
    """The mean variance of each band, spread as in the spectra whose directions are known."""
    efth = series.data["efth"]
    directed = _mean(series, efth.where(status != NO_DIRECTIONS))
    widths = xr.Variable("dir", direction_widths(efth["dir"].values))
    known = (directed * widths).sum("dir")
    scaled = directed * (mean * widths).sum("dir", skipna=False) / known.where(known > 0)
    return scaled.where(known > 0, mean)


def mean_spectrum(
    ds: xr.Dataset,
    spectrum: xr.Dataset,
    sea: xr.Dataset,
    pooled: Sequence[Hashable],
    by: By,
    sectors: Sectors,
) -> xr.Dataset:
    """The mean of the whole spectra of `ds`, at its mean depth.

    `spectrum` holds those spectra, and `sea` their ``hs`` with any variable that the groups need.
    """
    data = spectrum[[name for name in ("efth", *MOMENTS) if name in spectrum]]
    data["efth"] = data["efth"].where(sea["hs"].notnull()).assign_attrs(spectrum["efth"].attrs)
    series = Series.of(data.assign(sea.drop_vars("hs")), ["efth"], pooled, by, sectors)
    result = _mean_of_series(series, spectrum)
    with suppress(InputError):  # a depth that cannot be read is refused where it is needed
        if (depth := known_depth(ds, {})) is not None:
            mean = depth.mean([dim for dim in series.reduced if dim in depth.dims])
            result = keep_depth(result, ds, {"depth": mean})
    return result


def _mean_of_series(series: Series, spectrum: xr.Dataset) -> xr.Dataset:
    """The mean of ``efth``, and of any directional moments weighted by its energy."""
    data = series.data
    density = describe(series)
    variables = {"efth": density["mean"]}
    partly_directed = "status" in spectrum.data_vars and "dir" in data["efth"].dims
    if partly_directed:
        variables["efth"] = _with_known_directions(series, density["mean"], spectrum["status"])
    for name in (name for name in MOMENTS if name in data):
        energy = data["efth"].where(data[name].notnull())
        total = _mean(series, energy)
        variables[name] = _mean(series, energy * data[name]) / total.where(total > 0)
    spectral = [dim for dim in ("freq", "dir") if dim in data["efth"].dims]
    for name, variable in variables.items():
        variable.attrs = {k: v for k, v in data[name].attrs.items() if k != "comment"}
    variables = {name: v.transpose(..., *spectral) for name, v in variables.items()}
    # Spectra are whole or missing, so one band's doubts are those of all.
    doubts = {k: density[k].isel(dict.fromkeys(spectral, 0)) for k in FLAGS if k in density}
    bounds = {k: spectrum.variables[k] for k in ("freq_bounds",) if k in spectrum.coords}
    result = xr.Dataset(variables | doubts, series.coords() | bounds)
    if partly_directed:
        result["status"] = infer_band_status(result)
    if "cutoff" in spectrum.data_vars:  # the mean is whole only up to the lowest
        cutoff = spectrum.variables["cutoff"]
        reduced = [dim for dim in series.reduced if dim in cutoff.dims]
        result["cutoff"] = cutoff.min(reduced, keep_attrs=True)
    return result
