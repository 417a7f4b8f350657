"""Reading a contingency table: its bins, and its sums over other variables."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from xwaves._blockwise import cell_coords, map_last
from xwaves._errors import InputError, checked_axis, listing
from xwaves.climate._bins import CLOSED
from xwaves.conventions import _units
from xwaves.conventions._bounds import checked_edges, midpoint_edges, stored_bounds
from xwaves.conventions._labels import described
from xwaves.conventions._time import DAYS_PER_YEAR
from xwaves.conventions._variables import SEA_STATE, VARIABLES

Array = NDArray[np.float64]


def bin_dims(table: xr.Dataset) -> list[str]:
    """The dimensions of a table that are bins, and not cells or groups."""
    known = [str(dim) for dim in table["occurrences"].dims if dim in table.coords]
    return [dim for dim in known if dim in SEA_STATE or CLOSED in table[dim].attrs]


def bin_edges(table: xr.Dataset, name: str) -> Array:
    """Edges of the ascending bins of `name`, in the table of variables' units."""
    axis, bounds = table[name], stored_bounds(table, name)
    if bounds is not None:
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
    labelled = xr.DataArray(edges, name=name, attrs={"units": _units.stated(axis, name)})
    return _units.convert(labelled, name).values


@dataclass(frozen=True)
class Margin:
    """A table with ascending bins of `names`, to be summed over its others and what is pooled."""

    table: xr.Dataset
    names: tuple[str, ...]
    summed: tuple[Hashable, ...]

    @classmethod
    def of(
        cls,
        table: xr.Dataset,
        names: Sequence[str],
        pooled: Sequence[Hashable] = (),
        by: str | None = None,
    ) -> "Margin":
        """The margin of `names`. The table must already have any groups `by`."""
        dims = table["occurrences"].dims
        if by is not None and by not in dims:
            raise InputError(f"A table cannot be regrouped. Pass by={by!r} to contingency().")
        for name in names:
            if name not in dims or name not in table.coords:
                raise InputError(
                    f"The table has no bins of {name!r}; its dimensions are {listing(dims)}. "
                    "Name one of those, or make a table that has it."
                )
            table = table if table.indexes[name].is_monotonic_increasing else table.sortby(name)
        others = [dim for dim in bin_dims(table) if dim not in names]
        if unknown := [dim for dim in pooled if dim not in dims or dim in (*names, *others)]:
            raise InputError(f"dim={listing(unknown)} is not a dimension of cells in this table.")
        return cls(table, tuple(names), (*others, *pooled))

    def sum(self, array: xr.DataArray) -> xr.DataArray:
        """One of the table's variables, summed."""
        return array.sum([dim for dim in self.summed if dim in array.dims])

    def get(self, key: str) -> xr.DataArray | None:
        """The sum of variable `key`, if the table has it."""
        return self.sum(self.table[key]) if key in self.table else None

    @property
    def weights(self) -> xr.DataArray:
        """Observed hours in each bin or, failing those, occurrences."""
        return self.sum(self.table["duration" if "duration" in self.table else "occurrences"])

    @property
    def years(self) -> xr.DataArray | None:
        """Observed years, if the table knows them. A sector's are those of all sectors."""
        if "duration" not in self.table:
            return None
        hours = self.get("observed_time")
        hours = self.weights.sum(self.names) if hours is None else hours
        return hours / (24 * self.table["duration"].attrs.get("days_per_year", DAYS_PER_YEAR))

    @property
    def year_fraction(self) -> xr.DataArray:
        """The part of a year that each group takes: 1 without groups."""
        if (hours := self.get("observed_time")) is not None:
            return self.weights.sum(self.names) / hours.where(hours > 0)
        fraction = self.get("year_fraction")
        return xr.DataArray(1.0) if fraction is None else fraction

    @property
    def coords(self) -> dict[Hashable, xr.Variable]:
        """Coordinates of the cells and groups that remain."""
        dims = set(self.table["occurrences"].dims) - {*self.names, *self.summed}
        return cell_coords(self.table, dims)

    def attrs(self, name: str) -> dict[str, str]:
        """Attributes of a binned variable."""
        return VARIABLES[name].attrs if name in SEA_STATE else self.table[name].attrs


def checked_levels(levels: ArrayLike) -> Array:
    """The levels of an exceedance table."""
    return checked_axis("levels", levels, "numbers")


def exceedance(margin: Margin, levels: ArrayLike | None) -> xr.Dataset:
    """Percent of the time at or above each level, which must be among the bins' edges."""
    (name,) = margin.names
    edges = bin_edges(margin.table, name)[:-1]
    chosen = edges[np.isfinite(edges)] if levels is None else checked_levels(levels)
    matches = np.isclose(chosen[:, None], edges, rtol=1e-6, atol=1e-9)
    if not matches.any(axis=1).all():
        raise InputError(
            f"The table has no bin edge at {listing(chosen[~matches.any(axis=1)])}. Choose levels "
            "among its edges, or call this on the sea states."
        )
    backwards = {name: slice(None, None, -1)}
    above = margin.weights.variable.isel(backwards).cumsum(name).isel(backwards)
    total = above.isel({name: 0})
    if (outside := margin.get("out_of_range")) is not None:
        total = total.where(outside.variable == 0)  # it is not known on which side they lie
    percent = 100 * above.isel({name: xr.Variable("level", matches.argmax(axis=1))})
    percent = percent / total.where(total > 0)
    attrs = margin.attrs(name)
    percent.attrs = described("part of the observed time at or above the level", "percent")
    axis = ("level", chosen, described(attrs.get("long_name", name), attrs.get("units")))
    return map_last(xr.Dataset({"exceedance": percent}, margin.coords | {"level": axis}))
