"""From an elevation series to records of evenly spaced samples."""

import re

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xwaves._errors import InputError, check_positive, warn
from xwaves.conventions._time import elapsed_seconds, holds_dates, in_order
from xwaves.conventions._units import parse
from xwaves.records._welch import FEWEST_SAMPLES

_LONGEST_STEADY_SEA = 3 * 3600.0


def _seconds(eta: xr.DataArray, dim: str, fs: float | None) -> NDArray[np.float64]:
    """Time of each sample from the first."""
    axis = eta[dim]
    if holds_dates(axis.variable) or axis.dtype.kind == "m":
        return elapsed_seconds(axis.values)
    if fs is not None and "units" not in axis.attrs:
        return np.arange(axis.size) / fs
    # "sample" is in seconds by definition; a bare "time" of whole numbers may only count.
    implied = dim in eta.coords and (dim == "sample" or axis.dtype.kind == "f")
    units = re.split(r"\s+since\s", str(axis.attrs.get("units", "s" if implied else "")))[0]
    size, powers = (1e-3, (0, 1, 0)) if units == "ms" else parse(units) or (0.0, None)
    if powers != (0, 1, 0):
        raise InputError(
            f"The sample rate of 'eta' is unknown: {dim!r} holds neither dates nor seconds. "
            "Pass fs= in Hz, or set the coordinate's units to 's'."
        )
    values = axis.values.astype(float)
    return (values - values[0]) * size


def _runs(seconds: NDArray[np.float64], dim: str) -> tuple[float, NDArray[np.intp]]:
    """The sampling step, and the indices that bound the runs between gaps."""
    steps = np.diff(seconds)
    usual = np.median(steps)
    gaps = steps > 1.5 * usual
    if not usual > 0 or (steps < 0.5 * usual).any():
        raise InputError(
            f"The samples of 'eta' are not evenly spaced along {dim!r}. Sort them and resample "
            "to one rate, or drop the coordinate and pass fs=."
        )
    # The mean, unlike the median, is not thrown by time stamps that were rounded.
    return float(steps[~gaps].mean()), np.r_[0, np.flatnonzero(gaps) + 1, seconds.size]


def _into_records(eta: xr.DataArray, runs: NDArray[np.intp], samples: int) -> xr.DataArray:
    starts = np.concatenate(
        [np.arange(runs[i], runs[i + 1] - samples + 1, samples) for i in range(runs.size - 1)]
    )
    if not starts.size:
        raise InputError(
            f"No unbroken stretch of 'eta' is as long as one record ({samples} samples; the "
            f"longest has {np.diff(runs).max()}). Pass a shorter record=."
        )
    series = eta.variable.transpose(..., "time")
    if runs.size == 2:
        series = series[..., : starts.size * samples]
    else:
        warn(
            f"'eta' has {runs.size - 2} gaps in time. Records start afresh after each, and "
            f"{runs[-1] - starts.size * samples} samples that fill no record are left out."
        )
        series = series[..., (starts[:, None] + np.arange(samples)).ravel()]
    if series.chunks:
        series = series.chunk({"time": samples * max(1, max(series.chunks[-1]) // samples)})
    data = series.data.reshape(*series.shape[:-1], starts.size, samples)
    coords = eta.coords.to_dataset().isel(time=starts, missing_dims="ignore").coords
    return xr.DataArray(data, coords, (*series.dims, "sample"))


def as_records(
    eta: xr.DataArray, record: float | None, fs: float | None
) -> tuple[xr.DataArray, float]:
    """Elevations along a last dimension ``sample``, and their rate in Hz.

    A continuous series is one record, or is cut into records of `record` seconds. Each is
    stamped with the time of its first sample.
    """
    dim = "sample" if "sample" in eta.dims else "time"
    if eta.sizes[dim] < FEWEST_SAMPLES:
        raise InputError(
            f"'eta' has {eta.sizes[dim]} samples along {dim!r}; a spectrum needs {FEWEST_SAMPLES}."
        )
    if dim == "time" and holds_dates(eta[dim].variable):
        eta = in_order(eta.to_dataset())["eta"]
    if fs is not None:
        check_positive("fs", fs, "sample rate in Hz")
    step, runs = _runs(_seconds(eta, dim, fs), dim)
    if fs is not None and abs(fs * step - 1) > 0.01:
        raise InputError(f"fs={fs:g} contradicts {dim!r}, which gives {1 / step:.4g} Hz. Drop one.")
    fs = fs or float(f"{1 / step:.9g}")

    if record is not None:
        if dim == "sample":
            raise InputError("'eta' is already in bursts along 'sample'; leave record= out.")
        records = _into_records(eta, runs, max(1, round(record * fs)))
    elif runs.size > 2:
        raise InputError(
            f"'eta' has {runs.size - 2} gaps along {dim!r}, the first after sample {runs[1]}. "
            "Use spectrum(record='30min') to analyse the unbroken stretches."
        )
    elif dim == "time":
        start = eta.isel(time=0).coords
        dims = [*(d for d in eta.dims if d != "time"), "sample"]
        records = xr.DataArray(eta.transpose(..., "time").data, start, dims)
    else:
        records = eta.drop_vars([k for k, v in eta.coords.items() if "sample" in v.dims])

    if (span := records.sizes["sample"] / fs) > _LONGEST_STEADY_SEA * 1.001:
        warn(
            f"One record spans {span / 3600:.1f} hours, and a sea is seldom steady for more than "
            "3 hours. Use spectrum(record='30min') to cut it."
        )
    return records, fs
