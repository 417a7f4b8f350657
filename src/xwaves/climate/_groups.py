"""The groups of ``by=``: months, seasons, years and direction sectors."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xwaves._errors import InputError, check_choice, is_whole
from xwaves.climate._bins import CLOSED, Bins
from xwaves.conventions._time import days_per_year, has_dates
from xwaves.conventions._variables import VARIABLES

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

    @classmethod
    def of(cls, series: xr.Dataset, by: str | None, sectors: int) -> "Groups":
        """Groups of a sorted series. For sectors it holds ``dm`` or, failing that, ``dp``."""
        if by is None:
            return cls()
        check_choice("by", by, ("month", "season", "year", "sector"))
        if by == "sector":
            return cls._sectors("dm" if "dm" in series else "dp", sectors)
        if not has_dates(series):
            raise InputError(f"by={by!r} needs dates. Give the data a 'time' coordinate of dates.")
        dates: Any = series.indexes["time"]
        months = np.asarray(dates.month)
        if by == "year":
            codes = np.asarray(dates.year) - dates[0].year
            names = np.arange(dates[0].year, dates[-1].year + 1, dtype=np.int32)
        elif by == "month":
            codes, names = months - 1, np.arange(1, 13, dtype=np.int32)
        else:
            codes, names = months % 12 // 3, np.array(_SEASONS)
        attrs = {"long_name": by} | ({} if by == "season" else {"units": "1"})
        labels = xr.Dataset(coords={by: (by, names, attrs)})
        if by != "year":
            shares = _month_shares(days_per_year(series))
            shares = shares if by == "month" else np.roll(shares, 1).reshape(4, 3).sum(axis=1)
            attrs = {"long_name": f"part of a year that the {by} takes", "units": "1"}
            labels["year_fraction"] = (by, shares, attrs)
        return cls((by,), len(names), labels, codes.astype(np.int32))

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
