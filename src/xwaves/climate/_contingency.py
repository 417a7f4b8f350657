"""Contingency tables (Ochi 1998, 5.1.2), counted chunk by chunk."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from xwaves.climate._counting import CALENDAR_MONTH, Tabulation
from xwaves.climate._means import bin_means
from xwaves.conventions._labels import cf_attrs
from xwaves.conventions._time import days_per_year
from xwaves.core._errors import InputError, join_names, warn
from xwaves.core._outputs import Output
from xwaves.reduce._bins import MAX_BINS, Bins, BinSpec
from xwaves.reduce._seasonal import reduce_seasonal
from xwaves.reduce._series import Series

_MONTH_IN_GROUP = Output("whether the calendar month belongs to the group", "1")
_N_TABLES = Output("number of tables that were added up to make this one", "1")
# Readers of a table look for these, so a coordinate must not have their names even without dates.
_RESERVED = (
    "duration",
    "seasonal_adjustment",
    "monthly_duration",
    "unclassified_duration",
    "observed_time",
    "month_in_group",
    "n_tables",
)


def warn_if_events(series: Series) -> None:
    """Warn if the dates are those of a list of storms, whose table describes no climate."""
    if series.time_axis is not None and series.time_axis.events:
        warn(
            f"The dates of {series.names[0]!r} are days apart and irregular, as in a list of "
            "storms. The table counts them, but its durations, and a fit to it, do not describe "
            "the climate."
        )


def contingency(
    series: Series, specs: Mapping[str, BinSpec | None], means: Sequence[str] = ()
) -> xr.Dataset:
    """Count a series in the bins that `specs` gives for each of its variables.

    `means` names variables of its data to average in each bin.
    """
    groups = series.groups
    bins = tuple(Bins.of(name, spec) for name, spec in specs.items())
    if (size := groups.size * math.prod(map(len, bins))) > MAX_BINS:
        raise InputError(
            f"The table of {join_names(specs)} would have {size:,} bins for each cell; the limit "
            f"is {MAX_BINS:,}. Use wider bins."
        )
    step = series.time_axis.step if series.time_axis else None
    counting = Tabulation(
        bins, groups.sizes, groups.shared, groups.exhaustive, series.n_slots, step
    )
    series = series.avoiding([*_RESERVED, *(f"{name}_mean" for name in means)], counting.outputs)
    variables = reduce_seasonal(
        series, counting, n_variables=counting.variables_to_check, whole_year=True
    )
    variables["n_tables"] = xr.Variable((), np.int32(1), _N_TABLES.attrs)
    coords: dict[str, xr.Variable] = {}
    if step is not None:
        months = np.arange(1, 13, dtype=np.int32)
        coords[CALENDAR_MONTH] = xr.Variable(CALENDAR_MONTH, months, cf_attrs("month", "1"))
        if groups.of_month is not None:
            members = groups.months.astype(np.int32)
            variables["month_in_group"] = xr.Variable(
                (*groups.dims, CALENDAR_MONTH), members, _MONTH_IN_GROUP.attrs
            )
    if means:
        names = (*specs, *means, *series.names[len(specs) :])
        variables |= bin_means(replace(series, names=names), bins, means)
    for each in bins:
        attrs = {"long_name": each.name} | series.data.variables[each.name].attrs
        keys = ("standard_name", "long_name", "units")
        coords |= each.coords({key: attrs[key] for key in keys if key in attrs})
    variables |= {str(key): array.variable for key, array in groups.labels.items()}
    table = xr.Dataset(variables, series.coords() | coords)
    if step is not None:
        table.variables["duration"].attrs["days_per_year"] = days_per_year(series.data)
    return table
