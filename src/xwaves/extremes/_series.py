"""Fits to all the sea states of a series, as a tree reduction."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from xwaves.conventions._fill_codes import valid_range
from xwaves.conventions._time import DAY
from xwaves.core._errors import warn
from xwaves.core._outputs import Outputs
from xwaves.core._types import Array, Rows
from xwaves.extremes._model import Model
from xwaves.extremes.samples._rates import Exposure
from xwaves.extremes.samples._sample import Sample
from xwaves.extremes.samples._summary import FIELDS, POWERS, Summary
from xwaves.reduce._calendar_blocks import CalendarBlocks, jackknife_folds
from xwaves.reduce._chunks import Chunk
from xwaves.reduce._coverage import Coverage
from xwaves.reduce._histogram import COARSE_BITS, FINE_BITS, histogram_bytes
from xwaves.reduce._seasonal import reduce_seasonal
from xwaves.reduce._series import Series

#: A summary for each fold of a jackknife, or for the one fold without.
_Folds = dict[int, Summary]


@dataclass(frozen=True)
class _Fitting:
    model: Model
    groups: dict[str, int]
    ceiling: float
    n_years: int
    n_slots: int
    dated: bool

    @property
    def _bits(self) -> int:
        if self.model.method == "lsq":  # it turns on the ranks of the few highest values
            return FINE_BITS
        return COARSE_BITS if self.model.method != "moments" or self.model.diagnostics else 0

    @property
    def bytes_per_cell(self) -> int:
        each = 8 * (FIELDS + 2) * self.n_slots
        each += histogram_bytes(self._bits, self.n_slots) if self._bits else 0
        return math.prod(self.groups.values()) * each * int(jackknife_folds(self.n_years)[-1] + 1)

    @property
    def outputs(self) -> Outputs:
        own = self.model.outputs(self.n_years, {"rate": np.float64} if self.dated else {})
        return {name: ({**self.groups, **sizes}, dtype) for name, (sizes, dtype) in own.items()}

    def summarise(self, chunks: Sequence[Chunk], n_cells: int) -> _Folds:
        parts: dict[int, list[Chunk]] = {}
        for chunk in chunks:
            for fold, part in chunk.by_block() if self.model.intervals else [(0, chunk)]:
                parts.setdefault(fold, []).append(part)
        shape = (n_cells, math.prod(self.groups.values()))
        return {k: Summary.of(v, shape, self.ceiling, self._bits) for k, v in parts.items()}

    def merge(self, summaries: Sequence[_Folds]) -> _Folds:
        numbers = sorted({fold for each in summaries for fold in each})
        return {k: Summary.merge([each[k] for each in summaries if k in each]) for k in numbers}

    def _others(self, summary: _Folds, whole: Summary) -> Iterator[tuple[Sample, Array]]:
        total = whole.sums[..., POWERS].ravel()
        for fold in range(jackknife_folds(self.n_years)[-1] + 1):
            rest = Summary.merge([v for k, v in summary.items() if k != fold] or [whole])
            share = (
                summary[fold].sums[..., POWERS].ravel() / total if fold in summary else 0 * total
            )
            yield rest.sample(), share

    def finish(self, summary: _Folds, coverage: Coverage | None) -> Rows:
        weighted = {fold: each.weighted(coverage) for fold, each in summary.items()}
        whole = Summary.merge(list(weighted.values()))
        fit = self.model.fit(whole.sample(), self.n_years, self._others(weighted, whole))
        if coverage is None:
            return fit
        return {**fit, "rate": np.sum([each.rate(coverage) for each in summary.values()], axis=0)}


def warn_if_sparse(series: Series, sample: str) -> None:
    """Warn if the values are too far apart to be the sea states that `sample` takes them for."""
    time_axis = series.time_axis
    if time_axis is not None and time_axis.step > 1.5 * DAY:
        warn(
            f"The values of {series.names[0]!r} are {time_axis.step / DAY:.0f} days apart, as in a "
            f"list of storms or of maxima, but sample={sample!r} takes them for all the sea states "
            "that there were. Pass the sample= that they are, or start from the sea states."
        )


def fit_series(
    series: Series, model: Model, exposure: Exposure, start_month: int | None = None
) -> xr.Dataset:
    """Fit the first variable of a series in every cell and group."""
    series = series.avoiding(model.names())
    name = series.names[0]
    n_years = 1
    if model.intervals:
        series.require_time_axis("An interval from all sea states")
        first = series.groups.first_month if start_month is None else start_month
        periods = CalendarBlocks.of(series, "annual", first)
        n_years = len(periods)
        series = replace(series, block_index=jackknife_folds(n_years)[periods.codes])
    if not exposure.given:
        warn_if_sparse(series, "all")
    dated = series.months is not None
    ceiling = valid_range(name)[1]
    fitting = _Fitting(model, series.groups.sizes, ceiling, n_years, series.n_slots, dated)
    fit = xr.Dataset(reduce_seasonal(series, fitting), series.coords())
    if exposure.given:
        fit["rate"] = exposure.rate_of(fit["n_samples"]).variable
    return model.label(fit, name, series.data[name].attrs.get("units"))
