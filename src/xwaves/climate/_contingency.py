"""Contingency tables (Ochi 1998, 5.1.2), counted block by block."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from xwaves._errors import InputError, listing
from xwaves.climate._bins import MOST_BINS, Bins, BinSpec
from xwaves.climate._blocks import Block
from xwaves.climate._means import bin_means
from xwaves.climate._series import Series
from xwaves.climate._tree import reduce
from xwaves.conventions._time import days_per_year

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
    samples: int


def _add_along_its_axis(places: list[np.ndarray], labels: np.ndarray, stride: int) -> None:
    """Add `labels`, a broadcast view that varies along one axis at most, to that axis's places."""
    if labels.shape[0] > 1 and labels.strides[0]:
        places[0] += labels[:, 0] * stride
    else:
        places[1] += labels[0] * stride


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
    def _by_sector(self) -> bool:
        return "sector" in self.group_sizes

    @property
    def bytes_per_cell(self) -> int:
        return 16 * math.prod(self._shape)

    @property
    def outputs(self) -> dict[str, tuple[dict[str, int], type]]:
        table = self.group_sizes | {bins.name: len(bins) for bins in self.bins}
        outputs: dict[str, tuple[dict[str, int], type]] = {
            "occurrences": (table, np.int64),
            "out_of_range": (self.group_sizes, np.int64),
            # A record without a direction belongs to no sector.
            "missing": ({} if self._by_sector else self.group_sizes, np.int64),
        }
        if self.step is not None:
            outputs["duration"] = (table, np.float64)
            if self._by_sector:
                outputs["observed_time"] = ({}, np.float64)
        return outputs

    def summarise(self, blocks: Sequence[Block], n_cells: int) -> _Counts:
        from xwaves.climate._kernels import tabulate

        n_groups, size = self._shape
        counts, excess = np.zeros((n_cells, n_groups, size), np.int32), np.zeros(0)
        longest = max(bins.edges.size for bins in self.bins)
        edges = np.stack([np.resize(bins.edges, longest) for bins in self.bins])
        rules = np.stack([bins.rule for bins in self.bins])
        for block in blocks:
            excesses = np.empty(0)
            if self.step is not None and block.common_duration != self.step:
                excesses = np.subtract(block.durations, self.step, order="C").ravel()
                excess = excess if excess.size else np.zeros(counts.size)
            places = [np.zeros(n, np.int32) for n in block.cells.shape]
            _add_along_its_axis(places, block.cells, n_groups * size)
            by_sample = block.groups.ravel() if self._by_sector else np.empty(0, np.int32)
            if not self._by_sector:
                _add_along_its_axis(places, block.groups, size)
            values = tuple(v.ravel() for v in (block.values * 3)[:3])  # one length, one compilation
            rows, columns = places
            tabulate(
                values, edges, rules, rows, columns, by_sample, excesses, counts.ravel(), excess
            )
        samples = sum(block.cells.size for block in blocks)
        return _Counts(counts, excess.reshape(counts.shape) if excess.size else None, samples)

    def merge(self, summaries: Sequence[_Counts]) -> _Counts:
        samples = sum(summary.samples for summary in summaries)
        counts: np.ndarray = summaries[0].counts.astype(np.int32 if samples < 2**31 else np.int64)
        for summary in summaries[1:]:
            counts += summary.counts
        excesses = [summary.excess for summary in summaries if summary.excess is not None]
        return _Counts(counts, sum(excesses[1:], excesses[0]) if excesses else None, samples)

    def finish(self, summary: _Counts) -> dict[str, np.ndarray]:
        counts = summary.counts
        missing = counts[..., -1]
        results = {
            "occurrences": counts[..., :-2],
            "out_of_range": counts[..., -2],
            "missing": missing.sum(axis=1) if self._by_sector else missing,
        }
        if self.step is not None:
            hours = counts[..., :-2] * (self.step / 3600)
            if summary.excess is not None:
                hours += summary.excess[..., :-2] / 3600
            results["duration"] = hours
            if self._by_sector:  # out of range is observed time too
                outside = counts[..., -2] * self.step
                outside += 0 if summary.excess is None else summary.excess[..., -2]
                results["observed_time"] = hours.sum(axis=(1, 2)) + outside.sum(axis=1) / 3600
        return results


def contingency(
    series: Series, specs: Mapping[str, BinSpec | None], means: Sequence[str] = ()
) -> xr.Dataset:
    """Count a series in the bins that `specs` gives for each of its variables.

    `means` names variables of its data to average in each bin.
    """
    groups = series.groups
    bins = tuple(Bins.of(name, spec) for name, spec in specs.items())
    if (size := groups.size * math.prod(map(len, bins))) > MOST_BINS:
        raise InputError(
            f"The table of {listing(specs)} would have {size:,} bins for each cell; the limit is "
            f"{MOST_BINS:,}. Use wider bins."
        )
    step = series.clock.usual if series.clock else None
    variables = reduce(series, _Tabulation(bins, groups.sizes, step))
    for name, variable in variables.items():
        variable.attrs = dict(_ATTRS[name])
    if step is not None:
        variables["duration"].attrs["days_per_year"] = days_per_year(series.data)
    if means:
        names = (*specs, *means, *series.names[len(specs) :])
        variables |= bin_means(replace(series, names=names), bins, means)
    coords: dict[str, xr.Variable] = {}
    for each in bins:
        described = {"long_name": each.name} | series.data.variables[each.name].attrs
        keys = ("standard_name", "long_name", "units")
        coords |= each.coords({key: described[key] for key in keys if key in described})
    return xr.Dataset({**variables, **groups.labels.data_vars.variables}, series.coords() | coords)
