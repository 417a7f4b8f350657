"""Peaks over threshold (POT), declustered into storms by their separation in time."""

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
from xwaves.conventions._doubts import DOUBT, Doubt, as_flag_bits
from xwaves.conventions._fill_codes import valid_range
from xwaves.conventions._quantities import plain_array
from xwaves.conventions._samples import SAMPLE
from xwaves.conventions._status import Status
from xwaves.conventions._time import DAY, DAYS_PER_YEAR, as_dates
from xwaves.core._errors import InputError, checked_axis, is_number, join_names
from xwaves.core._outputs import Output, Outputs, along, names_of, with_input_units
from xwaves.core._types import Array, Rows
from xwaves.extremes._fit_doubts import judged_by_record
from xwaves.extremes.samples._sample import (
    CHECKSUM,
    MAXIMUM,
    N_SAMPLES,
    OBSERVED_YEARS,
    RATE,
    THRESHOLD,
    Sample,
    epoch_seconds,
)
from xwaves.extremes.samples._spikes import with_spike_search
from xwaves.reduce._accumulators import PartialAccumulators, accumulate_maxima, assemble
from xwaves.reduce._bins import EDGE_TOLERANCE
from xwaves.reduce._calendar_blocks import CalendarBlocks
from xwaves.reduce._chunks import Chunk
from xwaves.reduce._constants import DURATION, MAX, ZERO_TOLERANCE
from xwaves.reduce._coverage import Coverage
from xwaves.reduce._seasonal import SeasonalReduction, reduce_seasonal
from xwaves.reduce._series import Series

# The columns of an array of storms: the row that each belongs to, the times of its first and last
# exceedances, its peak, and the time of the peak.
_ROW, _START, _END, _PEAK, _PEAK_TIME = range(5)

# The peaks themselves are "values" until they take the name and the attributes of their variable.
_OF_EACH_STORM = {
    "values": Output(),
    "peak_time": Output("time of the peak"),
    "weight": Output("weight of the storm, for the coverage of its calendar month", "1"),
}
_OF_EACH_ROW = {
    "threshold": THRESHOLD,
    "observed_years": OBSERVED_YEARS,
    "maximum": MAXIMUM,
    "n_samples": N_SAMPLES,
    "checksum": CHECKSUM,
}
#: The `Sample.extras` of peaks.
PEAK_EXTRAS = {"rate": RATE, "threshold": THRESHOLD}

# The observed time and the maximum of each cell, and the storms of each chunk.
_Summary = tuple[PartialAccumulators, list[Array]]


def _merge_storms(storms: Array, separation: float) -> Array:
    """Merge storms, which come in order of time, if they are no more than `separation` apart."""
    if not len(storms):
        return storms
    storms = storms[np.argsort(storms[:, _ROW], kind="stable")]
    earlier = storms[:-1]
    later = storms[1:]
    gap = later[:, _START] - earlier[:, _END]
    apart = (later[:, _ROW] != earlier[:, _ROW]) | (gap > separation)
    first = np.flatnonzero(np.append(True, apart))
    merged = storms[first]
    merged[:, _END] = np.maximum.reduceat(storms[:, _END], first)
    merged[:, _PEAK] = np.maximum.reduceat(storms[:, _PEAK], first)
    highest = storms[:, _PEAK] == merged[np.append(0, apart.cumsum()), _PEAK]
    merged[:, _PEAK_TIME] = np.minimum.reduceat(
        np.where(highest, storms[:, _PEAK_TIME], np.inf), first
    )
    return merged


@dataclass(frozen=True)
class _Declustering:
    """Finds the storms of each row, which is one cell, group and threshold."""

    function: Callable[[Rows], Rows]
    outputs: Outputs
    n_groups: int
    #: The years that a list of storms covers, or None for a series, whose coverage is measured.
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
                times = seconds[over]
                exceedances = np.column_stack([row, times, times, x[over], times])
                found.append(_merge_storms(exceedances, self.separation))
        maxima = accumulate_maxima(chunks, self.n_groups, self.floor, with_times=False)
        return maxima, [np.concatenate(found)]

    def merge(self, summaries: Sequence[_Summary]) -> _Summary:
        pieces, storms = zip(*summaries, strict=True)
        whole = assemble([piece for each in pieces for piece in each], 1).transpose(0, 3, 2, 1)
        return [(0, whole)], [part for each in storms for part in each]

    def finish(self, summary: _Summary, coverage: Coverage | None) -> Rows:
        assert coverage is not None
        storms = _merge_storms(np.concatenate(summary[1]), self.separation)
        thresholds = self._thresholds
        row = storms[:, _ROW].astype(np.intp)
        count = np.bincount(row, minlength=thresholds.size)
        position = np.arange(row.size) - (count.cumsum() - count)[row]
        peaks, times, weights = np.full((3, thresholds.size, max(count.max(), 1)), np.nan)
        peaks[row, position] = storms[:, _PEAK]
        times[row, position] = storms[:, _PEAK_TIME]
        cell, group, _ = np.unravel_index(row, thresholds.shape)
        month = coverage.months.calendar_months[coverage.months.numbers(storms[:, _PEAK_TIME])]
        weights[row, position] = coverage.weights[cell, group % coverage.weights.shape[1], month]
        sums = assemble(summary[0], 1)
        years = coverage.years[..., None] if self.listed_years is None else self.listed_years
        by_row = {
            "threshold": thresholds,
            "observed_years": years,
            "maximum": np.where(sums[DURATION] > 0, sums[MAX], np.nan),
            "storm_doubt": coverage.by_group(coverage.doubt)[..., None],
        }
        rows = {name: np.broadcast_to(v, thresholds.shape).ravel() for name, v in by_row.items()}
        by_storm = {"values": peaks, "peak_time": times, "weight": weights, "n_samples": count}
        results = self.function(by_storm | rows)
        if DOUBT not in results:
            return results
        return {**results, DOUBT: judged_by_record(results[DOUBT] | rows["storm_doubt"])}


def thresholds_of(
    series: Series, threshold: object, quantile: object, several: bool = False
) -> xr.Variable:
    """The threshold of each cell and group. If there are `several`, they run along ``trial``."""
    if (threshold is None) == (quantile is None):
        raise InputError("Storm peaks need either threshold= or quantile=, such as quantile=0.99.")
    if quantile is not None:
        probabilities = checked_axis("quantile", quantile, "from 0.5 to 1, such as 0.99", 0.5, 1)  # type: ignore[arg-type]
        # Any threshold will do, so the quantile needs no weighting by season.
        levels = describe(replace(series, months=None), (100 * probabilities).tolist())[
            "percentile"
        ]
        dims = ["trial" if dim == "percentile" else dim for dim in levels.dims]
        levels = xr.Variable(dims, levels.data)
    elif isinstance(threshold, xr.DataArray) and not several:
        shared = series.cells | series.groups.sizes
        if foreign := set(threshold.dims) - set(shared):
            raise InputError(
                f"threshold= runs along {join_names(foreign)}; the cells are along "
                f"{join_names(shared)}."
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
    """A term for each peak, or 0. Their sum reveals storms that were later removed or changed."""
    return np.sqrt(np.abs(np.nan_to_num(peaks, posinf=0)))


def peaks_sample(
    rows: Rows, years: NDArray[np.intp], times: Array | None, ceiling: float, separation: float
) -> Sample:
    """The sample of the peaks in `rows`, with their rate."""
    values = rows["values"]
    weights = rows["weight"]
    threshold = rows["threshold"]
    sample = Sample.of_values(
        values, years, rows["maximum"], ceiling, threshold=threshold, weights=weights, times=times
    )
    total = np.where(values - threshold[:, None] > ZERO_TOLERANCE, weights, 0).sum(axis=1)
    rate = total / np.where(rows["observed_years"] > 0, rows["observed_years"], np.nan)
    # If all but the storms was masked, they and their separations do not fit into a year.
    fragmentary = as_flag_bits(rows["storm_doubt"]) & Doubt.FRAGMENTARY_RECORD > 0
    masked = fragmentary & (rate * separation > DAY * DAYS_PER_YEAR)
    rejection = np.where(masked, Status.WRONG_SAMPLE, sample.rejection)
    return replace(sample, rejection=rejection, extras={"rate": rate, "threshold": threshold})


def _on_sample(
    function: Callable[[Sample], Rows],
    rows: Rows,
    *,
    origin: float,
    year_starts: Array,
    ceiling: float,
    separation: float,
) -> Rows:
    """Apply `function` to peaks whose times count from `origin`, as `year_starts` do."""
    years = np.searchsorted(year_starts, np.nan_to_num(rows["peak_time"]), side="right") - 1
    return function(peaks_sample(rows, years, origin + rows["peak_time"], ceiling, separation))


def _padded(size: int, rows: Rows) -> Rows:
    width = ((0, 0), (0, size - rows["values"].shape[1]))
    padded = {key: np.pad(rows[key], width, constant_values=np.nan) for key in _OF_EACH_STORM}
    return {**rows, **padded, "checksum": peak_checksums(rows["values"]).sum(axis=1)}


@dataclass(frozen=True)
class Peaks:
    """The storm peaks of a series, as a `SampleSource` that never stores them all at once."""

    series: Series
    thresholds: xr.Variable
    separation: float
    start_month: int = 1
    #: The years that a list of storms covers, or None for a series, whose coverage is measured.
    listed_years: float | None = None

    @property
    def years(self) -> NDArray[np.int32]:
        """The years of the series."""
        return CalendarBlocks.of(self.series, "annual", self.start_month).years.values

    @property
    def extras(self) -> Outputs:
        """The declarations of `Sample.extras`."""
        return PEAK_EXTRAS

    @property
    def group_names(self) -> list[str]:
        """The coordinates that label the groups of ``by=``."""
        return list(self.series.groups.dims)

    def avoiding(self, names: Iterable[Hashable]) -> "Peaks":
        """The peaks, with any coordinate renamed that a result's `names` would overwrite."""
        series = self.series.avoiding(names)
        renamed = dict(zip(self.series.cell_dims, series.cell_dims, strict=True))
        dims = [renamed.get(dim, dim) for dim in self.thresholds.dims]
        return replace(self, series=series, thresholds=xr.Variable(dims, self.thresholds.data))

    def _reduce(
        self, function: Callable[[Rows], Rows], outputs: Outputs, bytes_per_row: int
    ) -> xr.Dataset:
        """Decluster the series and apply `function`, whose results take `bytes_per_row`."""
        series = self.series
        time_axis = series.require_time_axis("Finding storms")
        n_steps = time_axis.seconds.size
        n_trials = self.thresholds.sizes.get("trial")
        sizes = series.groups.sizes | ({"trial": n_trials} if n_trials else {})
        rows_per_cell = math.prod(sizes.values())
        thresholds = self.thresholds.set_dims({**series.cells, **sizes}).data
        thresholds = thresholds.reshape(*series.cells.values(), rows_per_cell)
        declustering: SeasonalReduction[_Summary] = _Declustering(
            function=function,
            outputs=along(sizes, outputs),
            n_groups=series.groups.size,
            listed_years=self.listed_years,
            separation=self.separation + time_axis.jitter,
            floor=valid_range(series.names[0])[0],
            bytes_per_cell=rows_per_cell * (bytes_per_row + 64 + n_steps // 20),
        )
        bridging = replace(time_axis, max_bridged_gap=time_axis.short_gap)
        one_block = replace(series, time_axis=bridging, block_index=np.zeros(n_steps, np.int32))
        reduction = with_spike_search(series, declustering)
        return xr.Dataset(reduce_seasonal(one_block, reduction, thresholds), series.coords())

    def apply(self, function: Callable[[Sample], Rows], outputs: Outputs) -> xr.Dataset:
        """Apply `function` to the samples, and add the doubts about their record."""
        series = self.series
        series.require_time_axis("Finding storms")
        call = partial(
            _on_sample,
            function,
            origin=float(epoch_seconds(series.data["time"].values[:1])[0]),
            year_starts=CalendarBlocks.of(series, "annual", self.start_month).start_seconds,
            ceiling=valid_range(series.names[0])[1],
            separation=self.separation,
        )
        return self._reduce(call, outputs, 0)

    def to_dataset(self) -> xr.Dataset:
        """The peaks along ``storm``, which is long enough for any cell and padded with NaN."""
        seconds = self.series.require_time_axis("Finding storms").seconds
        name = self.series.names[0]
        attrs = self.series.data[name].attrs
        size = int(min(seconds[-1] // self.separation + 1, seconds.size))
        outputs = along({"storm": size}, _OF_EACH_STORM)
        outputs |= with_input_units(attrs.get("units"), _OF_EACH_ROW)
        peaks = self.avoiding(names_of(outputs))
        result = peaks._reduce(partial(_padded, size), outputs, 24 * size).rename(values=name)
        result.variables[name].attrs = attrs | {SAMPLE: "peaks"}
        times = result.variables["peak_time"]
        result["peak_time"] = as_dates(times, self.series.data, times.attrs["long_name"])
        return result.assign_attrs(
            sample="peaks", variable=name, separation_hours=self.separation / 3600
        )
