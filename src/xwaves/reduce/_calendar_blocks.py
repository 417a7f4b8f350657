"""Calendar years, months and days, as the blocks that a series is cut into."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xwaves.conventions._time import DAY, DAYS_PER_YEAR
from xwaves.core._errors import InputError, is_integer, is_number
from xwaves.core._types import Array
from xwaves.reduce._groups import Groups
from xwaves.reduce._series import Series

BLOCK_SIZES = ("annual", "monthly", "daily")


def check_coverage(coverage: float) -> None:
    """Refuse a minimum coverage that is not a fraction."""
    if not (is_number(coverage) and 0 <= coverage <= 1):
        raise InputError(f"coverage={coverage!r} must be a fraction from 0 to 1, such as 0.8.")


@dataclass(frozen=True)
class CalendarBlocks:
    """The whole calendar blocks that a series touches."""

    #: Every day of them, and the block of each.
    days: Any
    of_day: NDArray[np.int32]
    #: The day of each time step.
    day_of_step: NDArray[np.intp]
    #: Seconds from the first day's start to the first step.
    lead: float

    @classmethod
    def of(cls, series: Series, block: str = "annual", start_month: int = 1) -> "CalendarBlocks":
        """Blocks of one of the `BLOCK_SIZES`. Years begin with `start_month`."""
        if not (is_integer(start_month) and 1 <= start_month <= 12):
            raise InputError(f"start_month={start_month!r} must be a month from 1 to 12.")
        time_axis = series.require_time_axis(f"Taking {block} blocks")
        first, last = series.data.indexes["time"][[0, -1]]
        start = first.replace(hour=0, minute=0, second=0, microsecond=0)
        if block == "monthly":
            start = start.replace(day=1)
        elif block == "annual":
            start = start.replace(
                year=first.year - (first.month < start_month), month=start_month, day=1
            )
        lead = (first - start).total_seconds()
        day_of_step = ((time_axis.seconds + lead) / DAY).astype(np.intp)
        calendar = (
            {"calendar": last.calendar, "use_cftime": True}
            if hasattr(last, "calendar")
            else {"unit": "s"}
        )
        days = xr.date_range(start, periods=day_of_step[-1] + 367, freq="D", **calendar)  # type: ignore[call-overload]
        if block == "daily":
            of_day = np.arange(len(days))
        else:
            months = np.append(0, np.diff(days.month) != 0).cumsum()
            of_day = months if block == "monthly" else months // 12
        used = of_day <= of_day[day_of_step[-1]]
        return cls(days[used], of_day[used].astype(np.int32), day_of_step, lead)

    def __len__(self) -> int:
        return int(self.of_day[-1]) + 1

    def in_months(self) -> "CalendarBlocks":
        """The same days, with each calendar month as a block."""
        months = np.append(0, np.diff(self.days.month) != 0).cumsum()
        return replace(self, of_day=months.astype(np.int32))

    @property
    def codes(self) -> NDArray[np.int32]:
        """The block of each time step."""
        return self.of_day[self.day_of_step]

    @property
    def starts(self) -> Any:
        """The first day of each block."""
        return self.days[np.searchsorted(self.of_day, np.arange(len(self)))]

    @property
    def start_seconds(self) -> Array:
        """When each block begins, in seconds from the first sample."""
        return np.asarray(DAY * np.searchsorted(self.of_day, np.arange(len(self))) - self.lead)

    @property
    def years(self) -> xr.Variable:
        """The coordinate ``year``, for annual blocks."""
        attrs = {"long_name": "year", "units": "1"}
        return xr.Variable("year", np.asarray(self.starts.year, np.int32), attrs)

    def lengths(self, groups: Groups) -> Array:
        """Seconds (group, block) that the calendar gives each group. A sector has them all."""
        if groups.codes is None or groups.shared:
            return np.tile(DAY * np.bincount(self.of_day), (groups.size, 1))
        codes = groups.of_dates(self.days)
        seconds = np.zeros((groups.size + 1, len(self)))  # the last row is for days of no group
        np.add.at(seconds, (codes.clip(min=-1), self.of_day), DAY)
        return seconds[:-1]


def blocks_per_year(block: str, days: float = DAYS_PER_YEAR) -> float:
    """How many of one of the `BLOCK_SIZES` a year has."""
    return {"annual": 1.0, "monthly": 12.0, "daily": days}[block]


def jackknife_folds(n_years: int) -> NDArray[np.int32]:
    """For each year, one of at most 30 runs of years that a jackknife leaves out in turn."""
    return (np.arange(n_years) * min(30, n_years) // n_years).astype(np.int32)
