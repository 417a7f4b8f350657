"""How much time each sample stands for, cell by cell.

A sample stands for half the gap to the sample before it and half the gap to the next. Rows of
NaN do not count as samples, so hourly waves in a ten-minute file stand for an hour each.

A gap is a *sampling step* if it is one of six gaps in a row that are all as long. A gap over
1.5 times the local step is an *outage* and counts as one step. A gap over a day (over 1.5 usual
steps, in data coarser than that) breaks the series, and the samples beside it take their other
gap twice. Where too few gaps are left to tell, the step is the median one of the time axis.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xwaves.conventions._time import DAY, elapsed_seconds, has_dates

Array = NDArray[np.float64]

_REACH = 6


@dataclass(frozen=True)
class Ends:
    """What a block's neighbours in time need to know of it.

    `first` and `last` hold the times of each column's outermost samples, outermost first. Their
    extra final row is that of a column without gaps.
    """

    counts: NDArray[np.int32]
    first: Array
    last: Array


@dataclass(frozen=True)
class Clock:
    """Times in seconds of all or part of a time axis, and the whole axis's usual step."""

    seconds: Array
    usual: float
    #: Whether every step of the whole axis is the usual one.
    even: bool

    @classmethod
    def of(cls, ds: xr.Dataset) -> "Clock | None":
        """The clock of a sorted Dataset; None if it has no dates to tell a step from."""
        if not has_dates(ds) or ds.sizes["time"] < 2:
            return None
        # Dates decoded from fractional days jitter by microseconds.
        seconds = np.round(elapsed_seconds(ds["time"].values), 3)
        steps = np.diff(seconds)
        even = bool((steps == steps[0]).all())
        return cls(seconds, float(steps[0] if even else np.median(steps)), even)

    def __getitem__(self, rows: slice) -> "Clock":
        return Clock(self.seconds[rows], self.usual, self.even)

    @property
    def longest(self) -> float:
        """The longest gap that does not break the series."""
        return max(DAY, 1.5 * self.usual)

    @property
    def horizon(self) -> float:
        """Samples further apart than this have no bearing on each other's duration."""
        return _REACH * self.longest

    def ends(self, values: np.ndarray) -> Ends:
        """The ends of a block (time, column)."""
        from xwaves.climate._kernels import count_present, first_times

        by_rows = not values.flags.c_contiguous
        counts = count_present(values.T if by_rows else values, by_rows)
        sides = []
        for way in (1, -1):
            seconds = np.ascontiguousarray(self.seconds[::way])
            whole = np.append(seconds[:_REACH], np.full(_REACH, np.nan))[:_REACH]
            sides.append(np.vstack([first_times(values[::way], seconds, counts, _REACH), whole]))
        return Ends(counts, *sides)

    def durations(
        self, values: np.ndarray, previous: Ends | None, own: Ends, following: Ends | None
    ) -> Array:
        """Seconds that each value of a block stands for, as (time, column) or (time, 1)."""
        from xwaves.climate._kernels import fill_durations

        nothing = np.full_like(own.first, np.nan)
        before = nothing if previous is None else previous.last
        after = nothing if following is None else following.first
        rule = (self.usual, self.longest)
        seconds = np.array(self.seconds)
        shared = np.full((len(values), 1), self.usual)
        if not self.even:
            gapless = np.zeros_like(shared)
            fill_durations(gapless, seconds, before[-1:], after[-1:], np.arange(1), *rule, shared)

        # Most cells have either no gaps or no data, and need no durations of their own.
        around = np.fmax(np.concatenate([before, after], axis=1), -1)  # NaN equals nothing
        whole = (own.counts == len(values)) & (around[:-1] == around[-1]).all(axis=1)
        gappy = np.flatnonzero(~whole & (own.counts > 0))
        if not gappy.size:
            return shared
        durations = np.empty_like(values, dtype=float)
        durations[:] = shared
        fill_durations(values, seconds, before, after, gappy, *rule, durations)
        return durations
