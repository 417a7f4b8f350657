"""Contingency tables (Ochi 1998, 5.1.2), counted block by block."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from xwaves._errors import InputError, listing
from xwaves.climate._bins import MOST_BINS, Bins, BinSpec
from xwaves.climate._blocks import Block
from xwaves.climate._series import Series, map_last
from xwaves.climate._tree import reduce
from xwaves.conventions._time import days_per_year

# Samples binned at a time: few enough for their indices to stay in the processor's cache.
_BATCH = 2**16

_ATTRS = {
    "occurrences": {"long_name": "number of sea states in the bin", "units": "1"},
    "out_of_range": {"long_name": "number of sea states outside the bins", "units": "1"},
    "missing": {"long_name": "number of records that lack a variable of the table", "units": "1"},
    # "h", since xarray may decode "hours" as time differences.
    "duration": {"long_name": "observed time spent in the bin", "units": "h"},
    "observed_time": {"long_name": "observed time in all sectors together", "units": "h"},
}


@dataclass(frozen=True)
class _Counts:
    """Counts (cell, group, bin), and the seconds by which they differ from usual steps."""

    counts: np.ndarray
    excess: np.ndarray | None


@dataclass(frozen=True)
class _Tabulation:
    bins: tuple[Bins, ...]
    group_sizes: dict[str, int]
    #: The usual duration of a sample; None if the series has no dates.
    step: float | None

    @property
    def _shape(self) -> tuple[int, int]:
        return math.prod(self.group_sizes.values()), math.prod(map(len, self.bins)) + 2

    @property
    def bytes_per_cell(self) -> int:
        return 16 * math.prod(self._shape)

    @property
    def outputs(self) -> dict[str, tuple[dict[str, int], type]]:
        table = self.group_sizes | {bins.name: len(bins) for bins in self.bins}
        by_sector = "sector" in self.group_sizes
        outputs: dict[str, tuple[dict[str, int], type]] = {
            "occurrences": (table, np.int64),
            "out_of_range": (self.group_sizes, np.int64),
            # A record without a direction belongs to no sector.
            "missing": ({} if by_sector else self.group_sizes, np.int64),
        }
        if self.step is not None:
            outputs["duration"] = (table, np.float64)
            if by_sector:
                outputs["observed_time"] = ({}, np.float64)
        return outputs

    def summarise(self, block: Block) -> _Counts:
        from xwaves.climate._kernels import tally

        rows, columns = block.cells.shape
        dtype = np.int32 if rows * columns < 2**31 else np.int64
        counts = np.zeros((block.n_cells, *self._shape), dtype)
        usual = self.step is None or block.common_duration == self.step
        excess = None if usual else np.zeros(counts.shape)
        locators = [bins.locator() for bins in self.bins]
        strides = [math.prod(map(len, self.bins[i + 1 :])) for i in range(len(self.bins))]
        batch = max(1, _BATCH // columns)
        for start in range(0, rows, batch):
            part = slice(start, start + batch)
            labels = block.cells[part], block.groups[part]
            index = np.zeros(labels[0].shape, np.int32)
            for locate, values, stride in zip(locators, block.values, strides, strict=True):
                locate(values[part].ravel(), stride, index.ravel())
            tally(index, *labels, None, counts)
            if excess is not None and self.step is not None:
                tally(index, *labels, block.durations[part] - self.step, excess)
        return _Counts(counts, excess)

    def merge(self, summaries: Sequence[_Counts]) -> _Counts:
        counts = summaries[0].counts.astype(np.int64)
        for summary in summaries[1:]:
            counts += summary.counts
        excesses = [summary.excess for summary in summaries if summary.excess is not None]
        return _Counts(counts, sum(excesses[1:], excesses[0]) if excesses else None)

    def finish(self, summary: _Counts) -> dict[str, np.ndarray]:
        counts = summary.counts
        missing = counts[..., -1]
        results = {
            "occurrences": counts[..., :-2],
            "out_of_range": counts[..., -2],
            "missing": missing.sum(axis=1) if "sector" in self.group_sizes else missing,
        }
        if self.step is not None:
            hours = counts * self.step
            if summary.excess is not None:
                hours += summary.excess
            hours /= 3600
            results |= {"duration": hours[..., :-2], "observed_time": hours[..., :-1].sum((1, 2))}
        return results


def contingency(series: Series, specs: Mapping[str, BinSpec | None]) -> xr.Dataset:
    """Count a series in the bins that `specs` gives for each of its variables."""
    groups = series.groups
    bins = tuple(Bins.of(name, spec) for name, spec in specs.items())
    if (size := groups.size * math.prod(map(len, bins))) > MOST_BINS:
        raise InputError(
            f"The table of {listing(specs)} would have {size:,} bins for each cell; the limit is "
            f"{MOST_BINS:,}. Use wider bins."
        )
    step = series.clock.usual if series.clock else None
    table = reduce(series, _Tabulation(bins, dict.fromkeys(groups.dims, groups.size), step))
    for name in table.data_vars:
        table[name].attrs = dict(_ATTRS[str(name)])
    if step is not None:
        table["duration"].attrs["days_per_year"] = days_per_year(series.data)
    for each in bins:
        described = {"long_name": each.name} | series.data[each.name].attrs
        keys = ("standard_name", "long_name", "units")
        table = table.assign_coords(each.coords({k: described[k] for k in keys if k in described}))
    return map_last(table.assign(groups.labels.data_vars))
