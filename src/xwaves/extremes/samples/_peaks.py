"""Storm peaks over a threshold, declustered by time."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xwaves.climate._statistics import describe
from xwaves.conventions._arguments import in_units
from xwaves.conventions._doubts import Doubt, bits
from xwaves.conventions._fill_codes import valid_range
from xwaves.conventions._labels import labelled
from xwaves.conventions._quantities import plain_array
from xwaves.conventions._samples import SAMPLE
from xwaves.conventions._status import Status
from xwaves.conventions._time import DAY, DAYS_PER_YEAR, as_dates
from xwaves.core._errors import InputError, checked_axis, is_number, listing
from xwaves.core._outputs import Outputs
from xwaves.core._types import Array, Rows
from xwaves.extremes._model import DESCRIPTIONS
from xwaves.extremes.samples._sample import Sample
from xwaves.reduce._accumulators import PartialAccumulators, accumulate_maxima, assemble
from xwaves.reduce._bins import EDGE_TOLERANCE
from xwaves.reduce._calendar_blocks import CalendarBlocks
from xwaves.reduce._chunks import Chunk
from xwaves.reduce._constants import DURATION, MAX, ZERO_TOLERANCE
from xwaves.reduce._coverage import Coverage
from xwaves.reduce._seasonal import reduce_seasonal
from xwaves.reduce._series import Series

# Columns of a table of storms: the row that each belongs to; the times of its first and last
# value over the threshold; its peak, and the time of that.
_ROW, _START, _END, _PEAK, _WHEN = range(5)

_OF_EACH_STORM = ("values", "peak_time", "weight")

_Summary = tuple[PartialAccumulators, list[Array]]


def _fuse(storms: Array, separation: float) -> Array:
    """Join storms, given in order of time, that are no more than `separation` apart."""
    if not len(storms):
        return storms
    storms = storms[np.argsort(storms[:, _ROW], kind="stable")]
    earlier = storms[:-1]
    later = storms[1:]
    apart = (later[:, _ROW] != earlier[:, _ROW]) | (
        later[:, _START] - earlier[:, _END] > separation
    )
    first = np.flatnonzero(np.append(True, apart))
    fused = storms[first]
    fused[:, _END] = np.maximum.reduceat(storms[:, _END], first)
    fused[:, _PEAK] = np.maximum.reduceat(storms[:, _PEAK], first)
    highest = storms[:, _PEAK] == fused[np.append(0, apart.cumsum()), _PEAK]
    fused[:, _WHEN] = np.minimum.reduceat(np.where(highest, storms[:, _WHEN], np.inf), first)
    return fused


@dataclass(frozen=True)
class _Declustering:
    """A row for each cell, group and threshold."""

    function: Callable[[Rows], Rows]
    outputs: Outputs
    n_groups: int
    #: The years that a list of storms covers. A series shows its own.
    listed_years: float | None
    separation: float
    floor: float
    bytes_per_cell: int
    thresholds: Array | None = None

    def with_parameters(self, parameters: Array) -> Self:
        return replace(self, thresholds=parameters.reshape(len(parameters), self.n_groups, -1))

    @property
    def _thresholds(self) -> Array:
        assert self.thresholds is not None
        return self.thresholds

    def summarise(self, chunks: Sequence[Chunk], n_cells: int) -> _Summary:
        # Single precision may store a value that is meant to be on the threshold just above it.
        thresholds = self._thresholds + EDGE_TOLERANCE * np.abs(self._thresholds)
        lowest = np.fmin.reduce(thresholds, axis=(1, 2))
        chunks = [chunk.by_time() for chunk in chunks]
        found = []
        for chunk in chunks:
            values = chunk.values[0]
            step, cell = np.divmod(np.flatnonzero(values >= lowest.astype(values.dtype)), n_cells)
            x = values[step, cell]
            group = chunk.groups[step, cell]
            seconds = chunk.seconds[step]
            for k in range(thresholds.shape[2]):
                over = (x > thresholds[cell, group.clip(min=0), k]) & (group >= 0)
                row = (cell * self.n_groups + group)[over] * thresholds.shape[2] + k
                when = seconds[over]
                found.append(
                    _fuse(np.column_stack([row, when, when, x[over], when]), self.separation)
                )
        return accumulate_maxima(chunks, self.n_groups, self.floor, with_times=False), [
            np.concatenate(found)
        ]

    def merge(self, summaries: Sequence[_Summary]) -> _Summary:
        pieces, storms = zip(*summaries, strict=True)
        whole = assemble([piece for each in pieces for piece in each], 1).transpose(0, 3, 2, 1)
        return [(0, whole)], [part for each in storms for part in each]

    def finish(self, summary: _Summary, coverage: Coverage | None) -> Rows:
        assert coverage is not None
        storms = _fuse(np.concatenate(summary[1]), self.separation)
        thresholds = self._thresholds
        row = storms[:, _ROW].astype(np.intp)
        count = np.bincount(row, minlength=thresholds.size)
        place = np.arange(row.size) - (count.cumsum() - count)[row]
        peaks, times, weights = np.full((3, thresholds.size, max(count.max(), 1)), np.nan)
        peaks[row, place] = storms[:, _PEAK]
        times[row, place] = storms[:, _WHEN]
        cell, group, _ = np.unravel_index(row, thresholds.shape)
        month = coverage.months.calendar_months[coverage.months.numbers(storms[:, _WHEN])]
        weights[row, place] = coverage.weights[cell, group % coverage.weights.shape[1], month]
        sums = assemble(summary[0], 1)
        years = coverage.years[..., None] if self.listed_years is None else self.listed_years
        each = {
            "threshold": thresholds,
            "observed_years": years,
            "maximum": np.where(sums[DURATION] > 0, sums[MAX], np.nan),
            "storm_doubt": coverage.by_group(coverage.doubt)[..., None],
        }
        rows = {name: np.broadcast_to(v, thresholds.shape).ravel() for name, v in each.items()}
        storms_of = {"values": peaks, "peak_time": times, "weight": weights, "n_samples": count}
        return self.function(storms_of | rows)


def thresholds_of(
    series: Series, threshold: object, quantile: object, several: bool = False
) -> xr.Variable:
    """A threshold for each cell and group. If there are `several`, they run along ``trial``."""
    if (threshold is None) == (quantile is None):
        raise InputError("Storm peaks need either threshold= or quantile=, such as quantile=0.99.")
    if quantile is not None:
        shares = checked_axis("quantile", quantile, "from 0.5 to 1, such as 0.99", 0.5, 1)  # type: ignore[arg-type]
        # Any threshold is valid, so it needs no weighting by season.
        levels = describe(replace(series, months=None), (100 * shares).tolist())["percentile"]
        levels = xr.Variable(
            ["trial" if d == "percentile" else d for d in levels.dims], levels.data
        )
    elif isinstance(threshold, xr.DataArray) and not several:
        shared = series.cells | series.groups.sizes
        if spare := set(threshold.dims) - set(shared):
            raise InputError(
                f"threshold= runs along {listing(spare)}; the cells are along {listing(shared)}."
            )
        if units := series.data[series.names[0]].attrs.get("units"):
            threshold = in_units(plain_array(threshold), str(units), "threshold")
        cells = xr.Dataset(coords={k: v for k, v in series.coords().items() if k in shared})
        try:
            return xr.align(cells, threshold, join="exact")[1].variable.astype(float)
        except ValueError:
            raise InputError(
                "threshold= has other coordinates than the data. Align them."
            ) from None
    else:
        levels = xr.Variable("trial", checked_axis("threshold", threshold, "a number"))  # type: ignore[arg-type]
    if not (several or is_number(quantile if threshold is None else threshold)):
        raise InputError("Give one threshold, or a DataArray with one for each cell.")
    return levels if several else levels.isel(trial=0)


def peak_checksums(peaks: Array) -> Array:
    """A term for each peak, or 0. Their sum shows whether storms were since removed or changed."""
    return np.sqrt(np.abs(np.nan_to_num(peaks, posinf=0)))


def sample_of(rows: Rows, years: NDArray[np.intp], ceiling: float, separation: float) -> Sample:
    """The sample of the peaks in `rows`, with its rate."""
    values = rows["values"]
    weights = rows["weight"]
    threshold = rows["threshold"]
    sample = Sample.of_values(values, years, rows["maximum"], ceiling, threshold, weights=weights)
    total = np.where(values - threshold[:, None] > ZERO_TOLERANCE, weights, 0).sum(axis=1)
    rate = total / np.where(rows["observed_years"] > 0, rows["observed_years"], np.nan)
    # The storms and the time that separates them do not fit in a year if all else was masked.
    in_pieces = bits(rows["storm_doubt"]) & Doubt.FRAGMENTARY_RECORD > 0
    masked = in_pieces & (rate * separation > DAY * DAYS_PER_YEAR)
    fault = np.where(masked, Status.WRONG_SAMPLE, sample.fault)
    return replace(sample, fault=fault, extras={"rate": rate, "threshold": threshold})


def _on_sample(
    function: Callable[[Sample], Rows], starts: Array, ceiling: float, separation: float, rows: Rows
) -> Rows:
    years = np.searchsorted(starts, np.nan_to_num(rows["peak_time"]), side="right") - 1
    return function(sample_of(rows, years, ceiling, separation))


def _padded(size: int, rows: Rows) -> Rows:
    width = ((0, 0), (0, size - rows["values"].shape[1]))
    padded = {key: np.pad(rows[key], width, constant_values=np.nan) for key in _OF_EACH_STORM}
    return {**rows, **padded, "checksum": peak_checksums(rows["values"]).sum(axis=1)}


@dataclass(frozen=True)
class Storms:
    """The storms of a series, as a `Source` that never lays them out in full."""

    series: Series
    thresholds: xr.Variable
    separation: float
    start_month: int = 1
    #: The years that a list of storms covers. A series shows its own.
    listed_years: float | None = None

    @property
    def years(self) -> NDArray[np.int32]:
        """The years of the series."""
        return CalendarBlocks.of(self.series, "annual", self.start_month).years.values

    @property
    def extras(self) -> dict[str, type]:
        """What `sample_of` adds."""
        return {"rate": np.float64, "threshold": np.float64}

    def avoiding(self, names: Iterable[Hashable]) -> "Storms":
        """The same, with any coordinate renamed that a result's `names` would overwrite."""
        series = self.series.avoiding(names)
        renamed = dict(zip(self.series.cell_dims, series.cell_dims, strict=True))
        dims = [renamed.get(dim, dim) for dim in self.thresholds.dims]
        return replace(self, series=series, thresholds=xr.Variable(dims, self.thresholds.data))

    def _reduce(self, function: Callable[[Rows], Rows], outputs: Outputs, cost: int) -> xr.Dataset:
        series = self.series
        groups = self.series.groups
        time_axis = series.require_time_axis("Finding storms")
        steps = time_axis.seconds.size
        trials = self.thresholds.sizes.get("trial")
        sizes = groups.sizes | ({"trial": trials} if trials else {})
        given = self.thresholds.set_dims({**series.cells, **sizes}).data
        given = given.reshape(*series.cells.values(), math.prod(sizes.values()))
        declustering = _Declustering(
            function,
            {name: ({**sizes, **own}, dtype) for name, (own, dtype) in outputs.items()},
            groups.size,
            self.listed_years,
            self.separation + time_axis.jitter,
            valid_range(series.names[0])[0],
            given.shape[-1] * (cost + 64 + steps // 20),
        )
        bridging = replace(time_axis, max_bridged_gap=time_axis.short_gap)
        one_period = replace(series, time_axis=bridging, block_index=np.zeros(steps, np.int32))
        return xr.Dataset(reduce_seasonal(one_period, declustering, given), series.coords())

    def apply(self, function: Callable[[Sample], Rows], outputs: Outputs) -> xr.Dataset:
        """What `function` makes of the peaks."""
        self.series.require_time_axis("Finding storms")
        seconds = CalendarBlocks.of(self.series, "annual", self.start_month).start_seconds
        ceiling = valid_range(self.series.names[0])[1]
        call = partial(_on_sample, function, seconds, ceiling, self.separation)
        return self._reduce(call, outputs, 0)

    def as_data(self) -> xr.Dataset:
        """The peaks along ``storm``, which is long enough for any cell and padded with NaN."""
        seconds = self.series.require_time_axis("Finding storms").seconds
        name = self.series.names[0]
        size = int(min(seconds[-1] // self.separation + 1, seconds.size))
        outputs: dict = dict.fromkeys(_OF_EACH_STORM, ({"storm": size}, np.float64))
        outputs |= dict.fromkeys(("threshold", "observed_years", "maximum"), ({}, np.float64))
        outputs |= {"n_samples": ({}, np.int64), "checksum": ({}, np.float64)}
        storms = self.avoiding([*outputs, "storm"])
        result = storms._reduce(partial(_padded, size), outputs, 24 * size).rename(values=name)
        attrs = self.series.data[name].attrs
        result.variables[name].attrs = attrs | {SAMPLE: "peaks"}
        result["peak_time"] = as_dates(
            result.variables["peak_time"], self.series.data, "time of the peak"
        )
        result.attrs = {
            "sample": "peaks",
            "variable": name,
            "separation_hours": self.separation / 3600,
        }
        own = {
            "observed_years": ("observed years, counting the observed months as a year", "year"),
            "weight": ("weight of the storm, for the coverage of its calendar month", "1"),
        }
        return labelled(result, {**DESCRIPTIONS, **own}, attrs.get("units"))
