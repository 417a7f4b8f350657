"""The part of each month and year that was observed."""

from dataclasses import replace
from functools import partial

import xarray as xr

from xwaves.conventions._time import DAY, days_per_year
from xwaves.core._outputs import Output
from xwaves.core._types import Array, Rows
from xwaves.reduce._accumulators import accumulate
from xwaves.reduce._calendar_blocks import CalendarBlocks
from xwaves.reduce._constants import DURATION
from xwaves.reduce._groups import Groups
from xwaves.reduce._series import Series


def by_month(series: Series) -> Series:
    """The series with the calendar months as its groups, and so without seasonal weights."""
    return replace(series, groups=Groups.of(series.data, "month")[0], months=None)


def _observed(lengths: Array, days: float, sums: Array) -> Rows:
    seconds = sums[DURATION]
    return {
        "coverage": (seconds / lengths).transpose(0, 2, 1).clip(max=1),
        "annual_coverage": (seconds.sum(axis=1) / lengths.sum(axis=0)).clip(max=1),
        "observed_years": seconds.sum(axis=(1, 2)) / (days * DAY),
    }


def coverage(series: Series) -> xr.Dataset:
    """The coverage of each month and year, and the observed time."""
    blocks = CalendarBlocks.of(series)
    years = {"year": len(blocks)}
    outputs = {
        "coverage": Output("part of the month that was observed", "1", sizes=years | {"month": 12}),
        "annual_coverage": Output("part of the year that was observed", "1", sizes=years),
        "observed_years": Output("observed time", "year"),
    }
    series = by_month(series.avoiding([], outputs))
    function = partial(_observed, blocks.lengths(series.groups), days_per_year(series.data))
    variables = accumulate(series, blocks, function, outputs)
    return xr.Dataset(variables, series.coords() | {"year": blocks.years})
