"""From a series to records of evenly spaced samples."""

import re
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xwaves.conventions._arguments import doubt_bare_duration, gathered
from xwaves.conventions._labels import described
from xwaves.conventions._stored import CHECKED
from xwaves.conventions._time import (
    Duration,
    duration_seconds,
    elapsed_seconds,
    holds_dates,
    in_order,
)
from xwaves.conventions._units import parse
from xwaves.core._blockwise import map_rows
from xwaves.core._errors import InputError, check_positive, warn
from xwaves.core._outputs import Outputs
from xwaves.core._types import Array, Mask, Rows
from xwaves.records._gaps import Gaps

FEWEST_SAMPLES = 16

#: Gaps in time of up to these many seconds can stand inside a record, as missing samples.
LONGEST_BRIDGED = 60.0
# The same, unless skipna is asked for.
_LONGEST_DROP_OUT = 30.0

_LONGEST_STEADY_SEA = 3 * 3600.0
_SHORTEST_BARE_RECORD = 100.0


def sample_axis(samples: int, fs: float) -> xr.Variable:
    """The coordinate ``sample``."""
    attrs = described("time from the start of the record", "s")
    return xr.Variable("sample", np.arange(samples) / fs, attrs)


@dataclass(frozen=True)
class Records:
    """Channels along a dimension ``sample``, the first being the one to analyse."""

    data: xr.Dataset
    fs: float
    gaps: Gaps
    #: The coordinates of a continuous series that was taken as one record.
    series: xr.Coordinates | None = None

    @property
    def samples(self) -> int:
        """Samples in a record."""
        return self.data.sizes["sample"]

    @property
    def names(self) -> list[str]:
        """The names of the channels."""
        return [str(name) for name in self.data.data_vars]

    def units(self, channel: int = 0) -> str | None:
        """The units of a channel, if they are known."""
        return self.data[self.names[channel]].attrs.get("units")

    def map(self, function: Callable[[Rows], Rows], outputs: Outputs) -> xr.Dataset:
        """Call `function` with a row for each record."""
        data = self.data
        if "depth" in outputs and "depth" in data.coords and "depth" not in data.dims:
            data = data.drop_vars("depth")  # the result takes its place
        return map_rows(function, data, ["sample"], outputs)

    def as_given(self, result: xr.Dataset) -> xr.Dataset:
        """Put results for each sample along the series' own time, if it was not cut."""
        if self.series is None:
            return result.assign_coords(sample=sample_axis(self.samples, self.fs))
        result = result.drop_vars(list(self.series), errors="ignore")
        return result.rename_dims(sample="time").assign_coords(self.series)


def _seconds(ds: xr.Dataset, name: str, dim: str, fs: float | None) -> Array:
    """Time of each sample from the first."""
    axis = ds[dim]
    if holds_dates(axis.variable) or axis.dtype.kind == "m":
        return elapsed_seconds(axis.values)
    if fs is not None and "units" not in axis.attrs:
        return np.arange(axis.size) / fs
    # "sample" is in seconds by definition; a bare "time" of whole numbers may only count.
    implied = dim in ds.coords and (dim == "sample" or axis.dtype.kind == "f")
    units = re.split(r"\s+since\s", str(axis.attrs.get("units", "s" if implied else "")))[0]
    size, powers = (1e-3, (0, 1, 0)) if units == "ms" else parse(units) or (0.0, None)
    if powers != (0, 1, 0):
        raise InputError(
            f"The sample rate of {name!r} is unknown: {dim!r} holds neither dates nor seconds. "
            "Pass fs= in Hz, or set the coordinate's units to 's'."
        )
    values = axis.values.astype(float)
    return (values - values[0]) * size


def _step(steps: Array, name: str, dim: str) -> tuple[float, Mask]:
    """The sampling step, and which of the `steps` are gaps."""
    usual = np.median(steps)
    gaps = steps > 1.5 * usual
    if not usual > 0 or (steps < 0.5 * usual).any():
        raise InputError(
            f"The samples of {name!r} are not evenly spaced along {dim!r}. Sort them and resample "
            "to one rate, or drop the coordinate and pass fs=."
        )
    # The mean, unlike the median, is not thrown by time stamps that were rounded.
    return float(steps[~gaps].mean()), gaps


def _drop_outs(steps: Array, gaps: Mask, fs: float, missing: Gaps) -> Mask:
    """Those of the `gaps` in time that stand inside a record, as missing samples."""
    if missing.skipna:
        return gaps & (steps <= LONGEST_BRIDGED)
    short = gaps & (steps <= _LONGEST_DROP_OUT)
    # Pauses that take up much of the time are those between bursts.
    samples = (~short).sum() + steps[short].sum() * fs
    return short & (steps.size >= missing.least * samples)


def _bridged(ds: xr.Dataset, dim: str, slots: NDArray[np.intp]) -> xr.Dataset:
    """Give each sample so many `slots`, of which all but the first are missing."""
    source = np.repeat(np.arange(slots.size), slots)
    within = np.arange(source.size) - (slots.cumsum() - slots)[source]
    given = ds[dim].values
    steps = np.diff(given, append=given[-1:])
    if steps.dtype.kind == "m":
        steps = steps.astype("timedelta64[ns]")
    axis = xr.Variable(dim, given[source] + steps[source] * within / slots[source], ds[dim].attrs)
    ds = ds.isel({dim: source}).assign_coords({dim: axis})
    present = xr.Variable(dim, within == 0)
    along = {key: v for key, v in ds.data_vars.variables.items() if dim in v.dims}
    return ds.assign({k: v.copy(data=v.where(present).data) for k, v in along.items()})


def _into_records(ds: xr.Dataset, name: str, runs: NDArray[np.intp], samples: int) -> xr.Dataset:
    starts = np.concatenate(
        [np.arange(runs[i], runs[i + 1] - samples + 1, samples) for i in range(runs.size - 1)]
    )
    if not starts.size:
        raise InputError(
            f"No unbroken stretch of {name!r} is as long as one record ({samples} samples; the "
            f"longest has {np.diff(runs).max()}). Pass a shorter record=."
        )
    if runs.size > 2:
        warn(
            f"{name!r} has {runs.size - 2} gaps in time. Records start afresh after each, and "
            f"{runs[-1] - starts.size * samples} samples that fill no record are left out."
        )
    used = slice(starts.size * samples)
    picked = used if runs.size == 2 else (starts[:, None] + np.arange(samples)).ravel()

    def cut(series: xr.Variable) -> xr.Variable:
        series = series.transpose(..., "time")[..., picked]
        if series.chunks:
            series = series.chunk({"time": samples * max(1, max(series.chunks[-1]) // samples)})
        data = series.data.reshape(*series.shape[:-1], starts.size, samples)
        return xr.Variable((*series.dims, "sample"), data, series.attrs)

    variables = {k: cut(v) if "time" in v.dims else v for k, v in ds.data_vars.variables.items()}
    coords = ds.coords.to_dataset().isel(time=starts, missing_dims="ignore").coords
    return xr.Dataset(variables, coords)


def _as_one_record(ds: xr.Dataset) -> xr.Dataset:
    variables: dict[Hashable, xr.Variable] = {
        key: xr.Variable(["sample" if d == "time" else d for d in v.dims], v.data, v.attrs)
        for key, v in ds.data_vars.variables.items()
    }
    return xr.Dataset(variables, ds.isel(time=0).coords)


def as_records(
    channels: Mapping[str, xr.DataArray],
    record: Duration | None = None,
    fs: float | None = None,
    skipna: bool | None = None,
) -> Records:
    """Records of some channels, and of whatever else goes with each record.

    A continuous series is one record, or is cut into records that are `record` long. Each is
    stamped with the time of its first sample.
    """
    name, first = next(iter(channels.items()))
    ds = first.to_dataset(name=name) if len(channels) == 1 else gathered(channels)
    checked = CHECKED in first.attrs
    missing = Gaps((checked or None) if skipna is None else bool(skipna), checked)
    dim = "sample" if "sample" in first.dims else "time"
    if ds.sizes[dim] < FEWEST_SAMPLES:
        raise InputError(
            f"{name!r} has {ds.sizes[dim]} samples along {dim!r}; a record needs {FEWEST_SAMPLES}."
        )
    if dim == "time" and holds_dates(ds[dim].variable):
        ds = in_order(ds)
    if told := fs is not None:
        check_positive("fs", fs or 0, "sample rate in Hz")
    steps = np.diff(_seconds(ds, name, dim, fs))
    step, gaps = _step(steps, name, dim)
    if fs is not None and abs(fs * step - 1) > 0.01:
        raise InputError(f"fs={fs:g} contradicts {dim!r}, which gives {1 / step:.4g} Hz. Drop one.")
    fs = fs or float(f"{1 / step:.9g}")
    slots = np.ones(steps.size + 1, np.intp)
    if (short := _drop_outs(steps, gaps, fs, missing)).any():
        slots[:-1][short] = np.round(steps[short] * fs)
        ds = _bridged(ds, dim, slots)
        gaps = gaps & ~short
    runs = np.r_[0, slots.cumsum()[:-1][gaps], slots.sum()]

    series = None
    if record is not None:
        if dim == "sample":
            raise InputError(f"{name!r} is already in bursts along 'sample'; leave record= out.")
        samples = round(duration_seconds(record, "record") * fs)
        if samples < FEWEST_SAMPLES:
            raise InputError(
                f"record={record!r} holds under {FEWEST_SAMPLES} samples. Lengthen it."
            )
        doubt_bare_duration(record, "record", _SHORTEST_BARE_RECORD)
        ds = _into_records(ds, name, runs, samples)
    elif runs.size > 2:
        raise InputError(
            f"{name!r} has {runs.size - 2} gaps along {dim!r}, the first after sample {runs[1]}. "
            "Pass record='30min' to analyse the unbroken stretches, or skipna=True to bridge "
            "gaps of up to a minute."
        )
    elif dim == "time":
        axis = ds["time"].variable
        if told and axis.dtype.kind in "fiu" and "units" not in axis.attrs:
            axis = xr.Variable("time", sample_axis(axis.size, fs).values, {"units": "s"})
        series = ds.assign_coords(time=axis).coords
        ds = _as_one_record(ds)
    else:
        ds = ds.drop_vars([key for key, v in ds.coords.items() if "sample" in v.dims])

    if (span := ds.sizes["sample"] / fs) > _LONGEST_STEADY_SEA * 1.001:
        warn(
            f"One record spans {span / 3600:.1f} hours, and a sea is seldom steady for more than "
            "3 hours. Cut it with record='30min'."
        )
    return Records(ds, fs, missing, series)
