"""Reading a contingency table: its bins, and its sums over other variables.

Users slice, mask, add and concatenate tables with xarray. That treats the additive variables
rightly, except that ``where`` repeats a table's totals in every bin, and that a slice keeps the
totals of the whole. `Margin` undoes the first and detects the second.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import xarray as xr

from xwaves.climate._counting import CALENDAR_MONTH
from xwaves.conventions import _units
from xwaves.conventions._bounds import checked_edges, midpoint_edges, stored_bounds
from xwaves.conventions._collisions import rename_clashing
from xwaves.conventions._doubts import (
    DOUBT,
    DOUBT_OUTPUTS,
    UNOBSERVED,
    Doubt,
    as_flag_bits,
    label_doubts,
)
from xwaves.conventions._time import DAYS_PER_YEAR, month_fractions
from xwaves.conventions._variables import SEA_STATE, VARIABLES
from xwaves.core._blockwise import map_cells
from xwaves.core._coordinates import cell_coords
from xwaves.core._errors import InputError, join_names, warn
from xwaves.core._outputs import Output
from xwaves.core._types import Array, Rows
from xwaves.reduce._bins import CLOSED, centres, original_edges
from xwaves.reduce._coverage import (
    MIN_CLASSIFIED,
    MIN_RELATIVE_COVERAGE,
    relative_coverage,
    unobserved_months,
    year_fraction,
)
from xwaves.reduce._groups import By, group_coords, group_dim, nominal_year_fraction


def bin_dims(table: xr.Dataset) -> list[str]:
    """The dimensions of a table that are bins, and not cells or groups."""
    known = [str(dim) for dim in table["occurrences"].dims if dim in table.coords]
    return [dim for dim in known if dim in SEA_STATE or CLOSED in table[dim].attrs]


def _remaining_edges(axis: xr.DataArray) -> Array | None:
    """The edges of the bins that an axis still has, if those are neighbours as they were made."""
    edges = original_edges(axis)
    if edges.size < 2:
        return None
    middles = centres(edges)
    first = int(np.abs(middles - axis.values[0]).argmin())
    kept = middles[first : first + axis.size]
    same = kept.size == axis.size and np.allclose(kept, axis.values, rtol=1e-6)
    return edges[first : first + axis.size + 1] if same else None


def bin_edges(table: xr.Dataset, name: str) -> Array:
    """Edges of the ascending bins of `name`, in the table of variables' units."""
    axis = table[name]
    if (remaining := _remaining_edges(axis)) is not None:
        edges = remaining
    elif (bounds := stored_bounds(table, name)) is not None:
        edges = checked_edges(bounds, axis.values, name)
    elif axis.size > 1 and np.allclose(np.diff(axis), np.diff(axis)[0], rtol=1e-4):
        edges = midpoint_edges(axis.values.astype(float), name)
    else:
        raise InputError(
            f"The bins of {name!r} are uneven and have no bounds. Use the whole Dataset, or add "
            f"a CF bounds variable '{name}_bounds'."
        )
    if name not in SEA_STATE:
        return edges
    labelled = xr.DataArray(edges, name=name, attrs={"units": _units.stated_units(axis, name)})
    return _units.convert(labelled, name).values


def weighted_hours(table: xr.Dataset) -> xr.DataArray:
    """The time in each bin, with the calendar months weighted by their coverage."""
    if "seasonal_adjustment" not in table:
        return table["duration"]
    return table["duration"] + table["seasonal_adjustment"].fillna(0)


def _calendar_of(rows: Rows, days: float) -> Rows:
    """What the time of each calendar month says of a table, which may be a sum of others."""
    hours = np.array(rows["hours"], float)
    shares = month_fractions(days)
    relative = relative_coverage(hours, shares)
    # Within one table, only the ends of a record of under a year are left uneven.
    years = (hours / shares).max(axis=1) / (24 * days)
    uneven = ((relative >= MIN_RELATIVE_COVERAGE) & (relative < 0.85)).any(axis=1) & (years > 1.1)
    counted = np.where(relative >= MIN_RELATIVE_COVERAGE, 1, relative) @ shares
    total = hours.sum(axis=1)
    left_out = unobserved_months(relative, rows["members"] > 0) * (total > 0)
    unclassified = total < MIN_CLASSIFIED * (total + rows["unclassified"])
    # The bits of tables that were added up have no meaning.
    kept = as_flag_bits(rows["doubt"]) * (rows["n_tables"] == 1)
    doubt = np.bitwise_or.reduce(kept.reshape(len(kept), -1), axis=1)
    doubt &= int(Doubt.SPARSE_MONTHS | Doubt.FRAGMENTARY_RECORD)
    doubt |= np.int16(Doubt.UNOBSERVED_MONTHS) * (left_out > 0)
    doubt |= np.int16(Doubt.MOSTLY_UNCLASSIFIED) * unclassified
    doubt |= np.int16(Doubt.UNEVEN_SEASONS) * uneven
    fraction = np.where(uneven, counted, year_fraction(hours, days))
    return {"fraction": fraction, DOUBT: doubt, UNOBSERVED: left_out}


@dataclass(frozen=True)
class Margin:
    """A table with ascending bins of `names`, to be summed over its `others` and those `pooled`."""

    table: xr.Dataset
    names: tuple[str, ...]
    others: tuple[str, ...]
    pooled: tuple[Hashable, ...]

    @classmethod
    def of(
        cls, table: xr.Dataset, names: Sequence[str], pooled: Sequence[Hashable] = (), by: By = None
    ) -> "Margin":
        """The margin of `names`. The table must already have any groups `by`."""
        dims = table["occurrences"].dims
        if by is not None and group_dim(by) not in dims:
            shown = repr(by) if isinstance(by, str) else ""
            raise InputError(f"A table cannot be regrouped. Pass by={shown} to contingency().")
        if empty := [dim for dim in dims if not table.sizes[dim]]:
            raise InputError(
                f"The table is empty along {empty[0]!r}. Check the selection that made it. Tables "
                "that are added keep only the labels that they share: use xarray.concat instead."
            )
        for name in names:
            if name not in dims or name not in table.coords:
                raise InputError(
                    f"The table has no bins of {name!r}; its dimensions are {join_names(dims)}. "
                    "Name one of those, or make a table that has it."
                )
            table = table if table.indexes[name].is_monotonic_increasing else table.sortby(name)
        others = [dim for dim in bin_dims(table) if dim not in names]
        if unknown := [dim for dim in pooled if dim not in dims or dim in (*names, *others)]:
            raise InputError(
                f"dim={join_names(unknown)} is not a dimension of cells in this table."
            )
        return cls(table, tuple(names), tuple(others), tuple(pooled))

    def avoiding(self, names: Sequence[Hashable]) -> "Margin":
        """The margin, with any coordinate renamed that a result's `names` would overwrite."""
        table = rename_clashing(self.table, [name for name in names if name not in self._reduced])
        return self if table is self.table else Margin(table, self.names, self.others, self.pooled)

    @property
    def _reduced(self) -> tuple[Hashable, ...]:
        return (*self.names, *self.summed)

    @property
    def summed(self) -> tuple[Hashable, ...]:
        """The dimensions that are summed over."""
        return (*self.others, *self.pooled)

    def sum(self, array: xr.DataArray) -> xr.DataArray:
        """One of the table's variables, summed."""
        return array.sum([dim for dim in self.summed if dim in array.dims])

    def _without_repeats(self, key: str, also: Sequence[Hashable] = ()) -> xr.DataArray:
        """A variable that does not differ between bins, nor along `also`, without its repeats."""
        array = self.table[key].fillna(0)
        return array.max([dim for dim in (*self.names, *self.others, *also) if dim in array.dims])

    @property
    def _shared_dims(self) -> list[Hashable]:
        """Those pooled dimensions whose groups have the observed time in common, as sectors do."""
        if "observed_time" not in self.table:
            return []
        along = {dim for key in group_coords(self.table) for dim in self.table[key].dims}
        return [dim for dim in self.pooled if dim in along]

    def _time(self, key: str) -> xr.DataArray:
        """One of the table's accounts of time, pooled."""
        return self.sum(self._without_repeats(key, self._shared_dims))

    @property
    def dated(self) -> bool:
        """Whether the table knows how long its sea states lasted."""
        return "duration" in self.table

    @property
    def _days(self) -> float:
        return float(self.table["duration"].attrs.get("days_per_year", DAYS_PER_YEAR))

    @property
    def _has_calendar(self) -> bool:
        return self.dated and self.table.sizes.get(CALENDAR_MONTH) == 12

    @cached_property
    def weights(self) -> xr.DataArray:
        """Hours in each bin, weighted by season; or, failing those, occurrences."""
        return self.sum(weighted_hours(self.table) if self.dated else self.table["occurrences"])

    @property
    def hours(self) -> xr.DataArray:
        """The hours that were observed in each bin."""
        return self.sum(self.table["duration"])

    @cached_property
    def observed(self) -> xr.DataArray:
        """All the time that `weights` are a part of, with calms and with the other sectors."""
        if self._has_calendar and "monthly_duration" in self.table:
            return self._time("monthly_duration").sum(CALENDAR_MONTH)
        if self.dated and "observed_time" in self.table:
            return self._time("observed_time")
        return self.weights.sum(self.names)

    @cached_property
    def _calendar(self) -> dict[str, xr.Variable]:
        """The ``fraction`` of a year that was observed, and any doubts."""
        table = self.table
        if not (self._has_calendar and "monthly_duration" in table):
            return {"fraction": self._format_1_fraction().variable}
        inputs = {
            "hours": self._time("monthly_duration"),
            "members": self._time("month_in_group") if "month_in_group" in table else None,
            "unclassified": self._time("unclassified_duration")
            if "unclassified_duration" in table
            else xr.DataArray(0),
        }
        variables = {key: array.variable for key, array in inputs.items() if array is not None}
        variables.setdefault("members", xr.Variable(CALENDAR_MONTH, np.ones(12)))
        flags = [
            self._without_repeats(k) if k in table else xr.DataArray(0) for k in (DOUBT, "n_tables")
        ]
        variables["doubt"], variables["n_tables"] = (a.variable for a in xr.broadcast(*flags))
        outputs = {"fraction": Output(), **DOUBT_OUTPUTS}
        function = partial(_calendar_of, days=self._days)
        return map_cells(function, variables, [CALENDAR_MONTH, *self.pooled], outputs)

    def _format_1_fraction(self) -> xr.DataArray:
        """The part of a year that the groups take, in a table that does not record its months."""
        if "year_fraction" not in self.table:
            return xr.DataArray(1.0)
        days = self._days if self.dated else DAYS_PER_YEAR
        keys = [key for key in ("month", "season") if key in self.table.coords]
        if not keys:
            return self._without_repeats("year_fraction", self.pooled).clip(max=1)
        # The labels survive the adding of tables, which doubles the stored fraction.
        return self.sum(nominal_year_fraction(self.table[keys[0]], days))

    @property
    def year_fraction(self) -> xr.DataArray:
        """The part of a year that the sea states in each group's bins take."""
        share = self.weights.sum(self.names) / self.observed.where(self.observed > 0)
        return share * self._calendar["fraction"]

    def rate(self, n: xr.DataArray) -> xr.DataArray | None:
        """The `n` sea states of the table as a number per year, if it is dated."""
        if not self.dated:
            return None
        hours = self.hours.sum(self.names)
        rate = n / hours.where(hours > 0) * (24 * self._days) * self.year_fraction
        return rate.where((n > 0) | ~(self.observed > 0), 0)

    @cached_property
    def cut(self) -> xr.DataArray:
        """Where bins were removed or changed after the table was made, before any pooling."""
        table = self.table
        if "total_occurrences" not in table:
            return self._cut_in_the_data()
        counts = table["occurrences"].sum([*self.names, *self.others])
        total = self._without_repeats("total_occurrences")
        differs = abs(counts - total) > 1e-6 * total
        if table["occurrences"].dtype.kind == "f":  # users turn counts into percentages
            differs = differs & (abs(counts - 100) > 0.5) & (abs(counts - 1) > 0.005)
        return differs

    def _observed_time_is_miscounted(self) -> xr.DataArray:
        """Where sectors of one record were added or averaged, which miscounts their common time."""
        table = self.table
        if "observed_time" not in table or "n_tables" not in table or group_coords(table):
            return xr.DataArray(False)
        bins = [*self.names, *self.others]
        copies = self._without_repeats("n_tables")
        hours = table["duration"].sum(bins)
        repeated = hours * copies < 1.001 * self._without_repeats("observed_time")
        averaged = (table["occurrences"] % 1 > 0).any(bins) & (
            hours < 0.51 * self._without_repeats("observed_time")
        )
        return ((copies < 1) & (hours > 0)) | ((copies > 1) & repeated) | averaged

    @cached_property
    def incomplete(self) -> xr.DataArray:
        """Where the bins do not hold all the sea states, or the observed time is lost."""
        counts = self.table["occurrences"]
        lacking = xr.zeros_like(
            counts.isel(dict.fromkeys([*self.names, *self.others], 0), drop=True), bool
        )
        if "out_of_range" in self.table:
            lacking = lacking | (self._without_repeats("out_of_range") > 0)
        return (lacking | self.cut | self._observed_time_is_miscounted()).any(self.pooled)

    def _cut_in_the_data(self) -> xr.DataArray:
        """Whether a table without its totals has lost bins beside some that are occupied."""
        counts = self.table["occurrences"]
        bins = [*self.names, *self.others]
        cut = xr.DataArray(False)
        for dim in bins:
            if counts.sizes[dim] < original_edges(counts[dim]).size - 1:
                ordered = counts.sortby(dim)
                from_zero = bin_edges(self.table.sortby(dim), dim)[0] <= 0
                ends = ordered.isel({dim: [-1] if from_zero else [0, -1]})
                # One stray count at the end is the highest sea of a table that was only trimmed.
                cut = cut | (ends.sum(bins) > np.maximum(3, 1e-4 * counts.sum(bins)))
        return cut

    @property
    def doubts(self) -> dict[str, xr.Variable]:
        """The variables that carry the table's doubts, if it records its months."""
        if DOUBT not in self._calendar:
            return {}
        lacking = self.incomplete.variable * np.int16(Doubt.INCOMPLETE_TABLE)
        doubts = {
            DOUBT: lacking | self._calendar[DOUBT],
            UNOBSERVED: 0 * lacking | self._calendar[UNOBSERVED],
        }
        label_doubts(doubts)
        return doubts

    @property
    def coords(self) -> dict[Hashable, xr.Variable]:
        """Coordinates of the cells and groups that remain."""
        return cell_coords(self.table, set(self.table["occurrences"].dims) - set(self._reduced))

    def attrs(self, name: str) -> dict[str, str]:
        """Attributes of a binned variable."""
        return VARIABLES[name].attrs if name in SEA_STATE else self.table[name].attrs


def warn_if_cut(table: xr.Dataset) -> None:
    """Warn that the percentages of a table are only of the bins that it has kept."""
    names = bin_dims(table)
    if names and Margin.of(table, names).cut.any():
        warn(
            "Bins with sea states were removed from this table, so its percentages are of those "
            "that remain, and not of the whole time. Take the percentages first, and then select."
        )
