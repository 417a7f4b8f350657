"""Finding the dates of a series, in whichever form pandas or xarray has left them."""

import datetime
import re
import warnings
from collections.abc import Hashable

import numpy as np
import pandas as pd
import xarray as xr

from xwaves.conventions._contents import holds
from xwaves.conventions._samples import drawn_sample
from xwaves.conventions._time import has_dates, holds_dates, name_time, without_zone
from xwaves.core._errors import InputError, reason, warn

_DATE_NAME = re.compile(
    r"(?i)(?:^|[^a-z])(?:date|time|datetime|timestamp|datum|fecha|zeit)s?\b|(?:date|time)_"
)
_DATE_TEXT = re.compile(
    r"(?i)\s*(?:\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}|\d{4}-\d\d\b|\d{8}|[a-z]{3,9}\.? \d)"
)
_TIME_AXIS = re.compile(r"(?i)(?:unix_?|valid_)?(?:date|time|date_?time|timestamp|datenum|epoch)")
_PARTS = ("year", "month", "day", "hour", "minute", "second")
_YEAR_FIRST = re.compile(r"\s*\d{4}")


def _loaded(variable: xr.Variable) -> xr.Variable:
    """Dates lay out a computation, like an index, and so are read at once."""
    return variable.compute(scheduler="synchronous") if variable.chunks else variable


def _parsed(text: pd.Series, key: Hashable) -> pd.DatetimeIndex:
    """Dates from text, unless the day and the month could be either way round."""
    readings: list[pd.DatetimeIndex] = []
    year_first = bool(_YEAR_FIRST.match(text.dropna().iloc[0]))
    ways = [{"format": "ISO8601"}, {}] if year_first else [{"dayfirst": False}, {"dayfirst": True}]
    cause = ""
    for options in ways:
        try:
            with warnings.catch_warnings(action="ignore"):
                readings.append(pd.DatetimeIndex(pd.to_datetime(text, utc=True, **options)))
        except (ValueError, OverflowError) as error:
            cause = reason(error)
        if readings and year_first:
            break
    if len(readings) == 2 and readings[0].day.max() > 12:
        # Some formats are read date by date, and then a wrong order of fields only shuffles them.
        readings = [each for each in readings if each.is_monotonic_increasing] or readings
    if len(readings) == 2 and not readings[0].equals(readings[1]):
        cause = "the day and the month could be either way round"
    elif readings:
        return readings[0]
    raise InputError(
        f"{key!r} holds dates as text, such as {text.dropna().iloc[0]!r}, that cannot be read: "
        f"{cause.rstrip('.')}. Convert them with pandas.to_datetime and its format=."
    )


def _decoded(variable: xr.Variable, key: Hashable) -> np.ndarray:
    """Dates from numbers in CF's units, such as ``hours since 1900-01-01``."""
    plain = xr.Variable(variable.dims, variable.values, variable.attrs)
    try:
        with warnings.catch_warnings(action="ignore"):
            return xr.decode_cf(xr.Dataset({"dates": plain}))["dates"].values
    except (ValueError, OverflowError):
        raise InputError(
            f"{key!r} is in {variable.attrs['units']!r}, which cannot be decoded. Replace it by "
            "dates, as from xarray.date_range."
        ) from None


def _read(variable: xr.Variable, key: Hashable, axis: bool) -> np.ndarray | None:
    """The dates that a variable holds in some other form than numpy's or cftime's, in UTC."""
    dtype = variable.dtype
    named = bool(_DATE_NAME.search(str(key)))
    dates: pd.DatetimeIndex | None = None
    if isinstance(dtype, pd.DatetimeTZDtype):
        dates = pd.DatetimeIndex(variable.to_index())
    elif isinstance(dtype, pd.PeriodDtype):
        dates = pd.PeriodIndex(variable.to_index()).to_timestamp()
    elif dtype.kind in "fiu":
        if " since " not in str(variable.attrs.get("units", "")) or not (named or axis):
            return None
        return _decoded(_loaded(variable), key)
    elif dtype.kind in "OUST" and (named or not variable.chunks):
        cells = pd.Series(_loaded(variable).values, dtype=object)
        if isinstance(next(iter(cells.dropna()), None), bytes):
            cells = cells.str.decode("latin-1").astype(object)
        first = next(iter(cells.dropna()), None)
        if isinstance(first, pd.Period):
            dates = pd.PeriodIndex(cells).to_timestamp()
        elif isinstance(first, datetime.date):
            dates = pd.DatetimeIndex(pd.to_datetime(cells, utc=True))
        elif isinstance(first, str) and _DATE_TEXT.match(first) and (named or len(first) > 9):
            dates = _parsed(cells, key)
    if dates is None:
        return None
    return without_zone(dates).values


def _from_parts(columns: dict[Hashable, xr.Variable]) -> xr.Variable | None:
    """Dates from columns of the year, the month and so on, if those tell all rows apart."""
    numeric = {str(key).lower(): v for key, v in columns.items() if v.dtype.kind in "fiu"}
    parts = {name: numeric[name] for name in _PARTS if name in numeric}
    if not {"year", "month"} <= set(parts) or len({v.dims for v in parts.values()}) > 1:
        return None
    frame = pd.DataFrame({"day": 1} | {name: _loaded(v).values for name, v in parts.items()})
    dates = pd.to_datetime(frame, errors="coerce")
    if dates.hasnans or not dates.is_unique:
        return None
    return xr.Variable(parts["year"].dims, dates.to_numpy())


def _warn_of_numbers(columns: dict[Hashable, xr.Variable]) -> None:
    """Warn of what are evidently dates, such as Unix times, but do not say from when they count."""
    for key, variable in columns.items():
        if (
            variable.dtype.kind not in "fiu"
            or variable.chunks
            or not _TIME_AXIS.fullmatch(str(key))
        ):
            continue
        values = variable.values
        decimal_years = 1000 < values[0] < 3000 and (values % 1).any()
        if values[0] > 10_000 or decimal_years:
            warn(
                f"{key!r} holds numbers such as {values[0]:.10g}, and no units that make dates of "
                "them, so the values count as undated and equally long. Convert it with "
                "pandas.to_datetime and its unit= or format=."
            )
            return


def _with_dates_read(ds: xr.Dataset, of: Hashable) -> xr.Dataset:
    """`ds` with the dates that variable `of` runs along converted to plain dates."""
    dims = ds.variables[of].dims
    along = {k: v for k, v in ds.variables.items() if v.ndim == 1 and v.dims[0] in dims and v.size}
    if any(holds_dates(v) and isinstance(v.dtype, np.dtype) for v in along.values()):
        return ds
    # The axis itself comes first, then what is called a date.
    for key in sorted(along, key=lambda k: (k not in dims, not _DATE_NAME.search(str(k)))):
        variable = along[key]
        if isinstance(ds.indexes.get(key), pd.MultiIndex):
            continue
        if (dates := _read(variable, key, key in dims)) is not None:
            attrs = {k: v for k, v in variable.attrs.items() if k not in ("units", "calendar")}
            read = {key: xr.Variable(variable.dims, dates, attrs)}
            return ds.assign_coords(read) if key in ds.coords else ds.assign(read)
    if (joined := _from_parts(along)) is not None:
        return ds.assign_coords(date_of_parts=joined)
    _warn_of_numbers(along)
    return ds


def _check_unstacked(ds: xr.Dataset, of: Hashable) -> None:
    for dim in ds.variables[of].dims:
        index = ds.indexes.get(dim)
        if isinstance(index, pd.MultiIndex) and any(
            holds_dates(ds.variables[level]) for level in index.names
        ):
            raise InputError(
                f"The dates are stacked with other labels along {dim!r}. Use "
                f"ds.unstack({dim!r}), and pass dim= to pool the other dimension."
            )


def _main_variable(ds: xr.Dataset) -> Hashable | None:
    """The variable whose dates are to be found; None if there are none to look for."""
    drawn = drawn_sample(ds)
    if "peaks" in drawn.values() or (drawn and "peak_time" in ds.variables):
        return None  # their 'peak_time' has dates, and yet is no axis
    if not ds.data_vars or (has_dates(ds) and "time" in ds.dims and "valid_time" not in ds.coords):
        return None
    numeric = [key for key, v in ds.data_vars.variables.items() if v.dtype.kind in "fiu"]
    waves = [key for key in numeric if "wave" in str(ds[key].attrs.get("standard_name"))]
    return max(waves or numeric or ds.data_vars, key=lambda key: ds[key].size)


def with_time(ds: xr.Dataset) -> xr.Dataset:
    """`ds` with the axis of dates that its wave data runs along called ``time``."""
    main = _main_variable(ds)
    if main is None or ("time" in ds.indexes and "valid_time" not in ds.coords):
        return ds
    return name_time(ds, main)


def with_dates(ds: xr.Dataset, strict: bool = False) -> xr.Dataset:
    """`with_time`, also for dates that are text, periods, zoned or undecoded numbers.

    Dates that cannot be read are refused if `strict`, and otherwise warned of.
    """
    if holds(ds, "table") or (main := _main_variable(ds)) is None:
        return ds
    _check_unstacked(ds, main)
    try:
        ds = _with_dates_read(ds, main)
    except InputError as error:
        if strict:
            raise
        warn(f"{error} Until then, the sea states count as undated and equally long.")
    return name_time(ds, main)
