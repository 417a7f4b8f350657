"""The groups of ``by=``: months, seasons, years and direction sectors."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xwaves._errors import InputError, check_choice, is_whole
from xwaves.climate._bins import CLOSED, Bins
from xwaves.conventions._time import DAY, days_per_year, has_dates
from xwaves.conventions._variables import VARIABLES

GROUPS = ("month", "season", "year", "sector")
_SEASONS = ("DJF", "MAM", "JJA", "SON")


def _month_shares(year_length: float) -> NDArray[np.float64]:
    """The part of a year that each month takes."""
    days = np.array([31, year_length - 337, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], dtype=float)
    return np.full(12, 1 / 12) if year_length == 360 else days / year_length


@dataclass(frozen=True)
class Groups:
    """How samples are divided. The default is one group, without a dimension."""

    dims: tuple[str, ...] = ()
    size: int = 1
    #: Labels of the groups, with bounds and ``year_fraction`` where those apply.
    labels: xr.Dataset = field(default_factory=xr.Dataset)
    #: Group of each time step, for groups of the calendar.
    codes: NDArray[np.int32] | None = None
    #: Bins of the direction that decides the group, for sectors.
    sectors: Bins | None = None

    @property
    def sizes(self) -> dict[str, int]:
        """The dimension of the groups, if there is one, and its size."""
        return dict.fromkeys(self.dims, self.size)

    def seconds_per_year(self, days: float) -> NDArray[np.float64]:
        """The time in each year of so many `days` during which each group can occur."""
        return np.broadcast_to(self.labels.get("year_fraction", 1.0), self.size) * DAY * days

    def of_dates(self, dates: Any) -> NDArray[np.int32]:
        """The group of the calendar that each date is in; -1 for a year beyond the series."""
        if self.dims == ("year",):
            codes = np.asarray(dates.year) - self.labels["year"].values[0]
            return np.where((codes >= 0) & (codes < self.size), codes, -1).astype(np.int32)
        months = np.asarray(dates.month, np.int32)
        return months - 1 if self.dims == ("month",) else months % 12 // 3

    @classmethod
    def of(cls, series: xr.Dataset, by: str | None, sectors: int) -> "Groups":
        """Groups of a sorted series. For sectors it holds ``dm`` or, failing that, ``dp``."""
        if by is None:
            return cls()
        check_choice("by", by, GROUPS)
        if by == "sector":
            return cls._sectors("dm" if "dm" in series else "dp", sectors)
        if not has_dates(series):
            raise InputError(f"by={by!r} needs dates. Give the data a 'time' coordinate of dates.")
        dates: Any = series.indexes["time"]
        if by == "year":
            names = np.arange(dates[0].year, dates[-1].year + 1, dtype=np.int32)
        else:
            names = np.arange(1, 13, dtype=np.int32) if by == "month" else np.array(_SEASONS)
        attrs = {"long_name": by} | ({} if by == "season" else {"units": "1"})
        labels = xr.Dataset(coords={by: (by, names, attrs)})
        if by != "year":
            shares = _month_shares(days_per_year(series))
            shares = shares if by == "month" else np.roll(shares, 1).reshape(4, 3).sum(axis=1)
            attrs = {"long_name": f"part of a year that the {by} takes", "units": "1"}
            labels["year_fraction"] = (by, shares, attrs)
        groups = cls((by,), len(names), labels)
        return replace(groups, codes=groups.of_dates(dates))

    @classmethod
    def _sectors(cls, direction: str, count: int) -> "Groups":
        if not (is_whole(count) and 2 <= count <= 360):
            raise InputError(f"sectors={count!r} must be a whole number from 2 to 360.")
        edges = (np.arange(count + 1) - 0.5) * 360 / count
        attrs = {
            "long_name": f"sector of the {VARIABLES[direction].long_name}",
            "units": "degree",
        }
        coords = Bins("sector", edges).coords(attrs)
        del coords["sector"].attrs[CLOSED]  # a group, not a bin dimension
        return cls(
            ("sector",), count, xr.Dataset(coords=coords), None, Bins(direction, edges, True)
        )
