"""The storms of a series as data."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr

from xwaves.conventions._doubts import FLAGS
from xwaves.conventions._labels import product_units
from xwaves.conventions._time import as_dates
from xwaves.core._errors import InputError, is_integer, is_number
from xwaves.core._outputs import Output
from xwaves.derive._parameters import first_available
from xwaves.extremes.samples._sample import OBSERVED_YEARS
from xwaves.extremes.storms import _fields
from xwaves.extremes.storms._search import (
    FIRST_COMPANION,
    GROUP,
    STORM,
    largest_storms,
    span_in_years,
)
from xwaves.extremes.storms._sources import associated_periods
from xwaves.reduce._bins import EDGE_TOLERANCE
from xwaves.reduce._series import Series

# By default there are so many for each year, which are those that a storm model rests on.
_STORMS_PER_YEAR = 4
_MIN_COUNT = 10
_DATES = {
    "peak_time": (_fields.PEAK_TIME, "time of the peak"),
    "start": (_fields.START, "start of the storm"),
    "end": (_fields.END, "end of the storm"),
}
_DURATION = Output("duration of the storm", "h")
_SPIKE = Output(
    "whether the peak is an isolated spike",
    extra={"flag_values": np.array([0, 1], np.int8), "flag_meanings": "plausible spike"},
)


def catalogue_variables(ds: xr.Dataset, name: str) -> list[str]:
    """The variable that makes the storms, and those to list at their peaks."""
    direction = first_available(ds, ["dm", "dp"]) if name == "hs" else None
    return [name, *associated_periods(ds, name), *filter(None, [direction])]


def _size(series: Series, separation: float, count: int | None, threshold: float | None) -> int:
    if count is not None and not (is_integer(count) and count > 0):
        raise InputError(f"count={count!r} must be a positive whole number of storms, such as 10.")
    if threshold is not None and not is_number(threshold):
        raise InputError(f"threshold={threshold!r} must be a number.")
    seconds = series.require_time_axis("Finding storms").seconds
    possible = int(min(seconds[-1] // separation + 1, seconds.size))
    if count is None and threshold is None:
        count = max(_MIN_COUNT, math.ceil(_STORMS_PER_YEAR * span_in_years(series)))
    return min(count or possible, possible)


def catalogue(
    series: Series, separation: float, count: int | None, threshold: float | None
) -> xr.Dataset:
    """The largest storms of the first variable, with the other variables at each peak."""
    name, *companions = series.names
    columns = {name: _fields.PEAK, **{key: column for key, (column, _) in _DATES.items()}}
    columns |= {"energy": _fields.ENERGY, "spike": _fields.SPIKE}
    columns |= {key: FIRST_COMPANION + n for n, key in enumerate(companions)}
    series = series.avoiding([*columns, "duration", "observed_years", STORM])
    size = _size(series, separation, count, threshold)
    found = largest_storms(series, separation, size, columns)
    storms = {key: found[key].isel({GROUP: 0}) for key in columns}
    if threshold is not None:
        above = storms[name] > threshold + EDGE_TOLERANCE * abs(threshold)
        storms = {key: variable.where(above) for key, variable in storms.items()}
    result = _labelled(storms, series, companions)
    result["observed_years"] = xr.Variable(
        found["years"].dims, found["years"].data, OBSERVED_YEARS.attrs
    )
    rank = xr.Variable(STORM, np.arange(1, size + 1, dtype=np.int32), Output("rank", "1").attrs)
    variables = result | {key: found[key] for key in FLAGS}
    attrs = {"variable": name, "separation_hours": separation / 3600}
    return xr.Dataset(variables, series.coords() | {STORM: rank}, attrs)


def _labelled(
    storms: dict[str, xr.Variable], series: Series, companions: Sequence[str]
) -> dict[str, xr.Variable]:
    name = series.names[0]
    units = series.data[name].attrs.get("units")
    energy = Output(f"integral of {name} squared over the storm", product_units(units, units, "h"))

    def labelled(variable: xr.Variable, attrs: dict) -> xr.Variable:
        return xr.Variable(variable.dims, variable.data, attrs)

    result = {name: labelled(storms[name], series.data[name].attrs)}
    result |= {key: as_dates(storms[key], series.data, text) for key, (_, text) in _DATES.items()}
    result["duration"] = labelled((storms["end"] - storms["start"]) / 3600, _DURATION.attrs)
    result["energy"] = labelled(storms["energy"] / 3600, energy.attrs)
    result |= {key: labelled(storms[key], series.data[key].attrs) for key in companions}
    result["spike"] = labelled((storms["spike"] > 0).astype(np.int8), _SPIKE.attrs)
    return result
