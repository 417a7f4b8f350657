"""Time axes in any CF calendar."""

import datetime
from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from xwaves.conventions._quantities import is_quantity, plain_number
from xwaves.core._errors import InputError, warn
from xwaves.core._types import Array

_DAYS_PER_YEAR = {"360_day": 360.0, "noleap": 365.0, "all_leap": 366.0}
DAYS_PER_YEAR = 365.25
DAY = 86400.0

Duration = str | float | datetime.timedelta | np.timedelta64


def holds_dates(variable: xr.Variable) -> bool:
    """Return whether a variable holds numpy or cftime dates. Lazy values are not looked at."""
    if variable.dtype.kind == "M":
        return True
    if variable.dtype.kind != "O" or variable.chunks or not variable.size:
        return False
    return hasattr(variable.values.flat[0], "calendar")


def name_time(ds: xr.Dataset, of: Hashable) -> xr.Dataset:
    """Rename the axis of dates that the variable `of` runs along to ``time``."""
    dims = ds.variables[of].dims
    if "time" in dims and "valid_time" in ds.coords and ds["valid_time"].dims == ("time",):
        # Converted GRIB: "time" is when the forecast was issued.
        return ds.assign_coords(time=ds["valid_time"].variable).drop_vars("valid_time")
    if "time" in dims and has_dates(ds):
        return ds
    dates = [
        key
        for key, v in ds.variables.items()
        if v.ndim == 1 and v.dims[0] in dims and holds_dates(v)
    ]
    preferred = [key for key in dates if key in dims or key in ("time", "valid_time")]
    dates = preferred or dates
    if len(dates) != 1:
        return ds
    axis = ds.variables[dates[0]]
    if "time" in ds.variables and dates[0] != "time":
        ds = ds.rename(time="provider_time")
    ds = ds.drop_vars(dates)
    if axis.dims[0] != "time":
        ds = ds.rename_dims({axis.dims[0]: "time"})
    return ds.assign_coords(time=xr.Variable("time", axis.values, axis.attrs, axis.encoding))


def without_zone(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Convert dates to UTC. Local midnights only label days, months or years, and are kept."""
    if dates.tz is None:
        return dates
    local = dates.tz_localize(None)
    are_labels = local.size > 1 and (local == local.normalize()).all()
    return local if are_labels else dates.tz_convert(None)


def in_utc(ds: xr.Dataset) -> xr.Dataset:
    """Convert any dates that carry a time zone to plain ones, as CF requires."""
    zoned = {key: index for key, index in ds.indexes.items() if getattr(index, "tz", None)}
    plain = {k: (ds[k].dims, without_zone(index), ds[k].attrs) for k, index in zoned.items()}
    return ds.assign_coords(plain) if plain else ds


def has_dates(ds: xr.Dataset) -> bool:
    """Return whether ``time`` is a dimension with dates along it."""
    return "time" in ds.indexes and holds_dates(ds.variables["time"])


def elapsed_seconds(values: NDArray[Any]) -> Array:
    """Return the seconds since the first of some dates or time differences."""
    if values.dtype.kind == "O":
        values = (values - values[0]).astype("timedelta64[us]")
    unit, _ = np.datetime_data(values.dtype)
    ticks = values.astype(np.int64)
    # Unsigned, since a difference of over 292 years in nanoseconds overflows otherwise.
    since_earliest = (ticks - ticks.min()).view(np.uint64)
    seconds = since_earliest / (np.timedelta64(1, "s") / np.timedelta64(1, unit))  # type: ignore[call-overload]
    return np.asarray(seconds - seconds[0])


def _add_seconds(first: np.datetime64, seconds: Array) -> NDArray[np.datetime64]:
    dates = first + np.round(np.nan_to_num(seconds) * 1e3).astype("timedelta64[ms]")
    return np.where(np.isnan(seconds), np.datetime64("NaT", "ms"), dates)


def as_dates(seconds: xr.Variable, ds: xr.Dataset, long_name: str) -> xr.Variable:
    """Convert seconds since the first time of `ds` to dates, lazily.

    cftime has no missing date, so in its calendars the result is in days since that time.
    """
    first = ds["time"].values[0]
    if hasattr(first, "calendar"):
        attrs = {"long_name": f"{long_name}, from {first}", "units": "d"}
        return xr.Variable(seconds.dims, seconds.data / DAY, attrs)
    convert = partial(_add_seconds, first.astype("datetime64[ms]"))
    dates = xr.apply_ufunc(convert, seconds, dask="parallelized", output_dtypes=["datetime64[ms]"])
    return xr.Variable(dates.dims, dates.data, {"long_name": long_name})


def days_per_year(ds: xr.Dataset) -> float:
    """Return the length of the year in the calendar of ``time``."""
    return _DAYS_PER_YEAR.get(getattr(ds.indexes.get("time"), "calendar", ""), DAYS_PER_YEAR)


def month_fractions(days: float) -> Array:
    """Return the fraction of a year of so many `days` that each calendar month takes."""
    lengths = np.array([31, days - 337, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], dtype=float)
    return np.full(12, 1 / 12) if days == 360 else lengths / days


def sort_by_time(ds: xr.Dataset) -> xr.Dataset:
    """Sort by time. A repeated or missing date is an error, since it would be counted wrongly."""
    index = ds.indexes["time"]
    if index.hasnans:
        raise InputError("'time' has missing dates. Drop them: ds.sel(time=ds.time.notnull()).")
    if not index.is_unique:
        raise InputError(
            f"'time' repeats {index[index.duplicated()][0]}, so sea states would count twice. "
            "If the rows are of several stations, unstack them. Otherwise use "
            "ds.drop_duplicates('time'). xwaves.open_dataset does either."
        )
    return ds if index.is_monotonic_increasing else ds.isel(time=np.argsort(index.values))


def duration_seconds(
    value: Duration, option: str, *, step: float = 0.0, zero: bool = False
) -> float:
    """Convert a number, a timedelta, a quantity or text such as ``"30min"`` to seconds.

    A bare number that is shorter than the sampling `step` is unlikely to mean seconds, and raises a
    warning. With `zero`, a duration of 0 is allowed.
    """
    if is_quantity(value):
        value = plain_number(value, "s", option)
        step = 0.0  # it has a unit, however short it is
    try:
        seconds = np.nan if isinstance(value, np.timedelta64) else float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        seconds = np.nan
    if 0 < seconds < step:
        warn(
            f"{option}={value!r} has no unit, and so means {seconds:g} seconds, which is shorter "
            f"than the sampling step of {step:g} seconds. Write '{seconds:g}h' if you mean hours."
        )
    if np.isnan(seconds):
        try:
            seconds = pd.Timedelta(value).total_seconds()
        except (TypeError, ValueError):
            seconds = np.nan
    if not (0 < seconds < np.inf or (zero and seconds == 0)):
        raise InputError(
            f"{option}={value!r} is not a positive length of time. Give seconds, or text such "
            "as '30min'."
        )
    return float(seconds)
