"""Fitting all the sea states of a series, as a reduction."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from xwaves.conventions._doubts import DOUBT
from xwaves.conventions._fill_codes import valid_range
from xwaves.core._outputs import Outputs, along
from xwaves.core._types import Array, Rows
from xwaves.extremes._fit_doubts import are_groups, judged_by_record, with_rare_groups
from xwaves.extremes._model import Model
from xwaves.extremes.samples._exposure import Exposure, with_rate
from xwaves.extremes.samples._sample import RATE, Sample
from xwaves.extremes.samples._sampling import warn_if_sparse
from xwaves.extremes.samples._spikes import with_spike_search
from xwaves.extremes.samples._summary import Summary
from xwaves.extremes.samples._summary_fields import N_FIELDS, POWERS
from xwaves.reduce._calendar_blocks import CalendarBlocks, jackknife_folds
from xwaves.reduce._chunks import Chunk
from xwaves.reduce._coverage import Coverage
from xwaves.reduce._histogram import COARSE_BITS, FINE_BITS, histogram_bytes
from xwaves.reduce._seasonal import SeasonalReduction, reduce_seasonal
from xwaves.reduce._series import Series

#: A summary for each fold of a jackknife, or a single one if there is no jackknife.
_Folds = dict[int, Summary]


@dataclass(frozen=True)
class _Fitting:
    """Summarises the sea states of each cell and group, and fits a model to the summary."""

    model: Model
    groups: dict[str, int]
    ceiling: float
    n_years: int
    n_slots: int
    dated: bool
    units: str | None

    @property
    def _bits(self) -> int:
        """The resolution of the histogram that the model needs, or 0 if power sums suffice."""
        if self.model.method == "lsq":  # it depends on the ranks of the few highest values
            return FINE_BITS
        return COARSE_BITS if self.model.method != "moments" or self.model.diagnostics else 0

    @property
    def bytes_per_cell(self) -> int:
        each = 8 * (N_FIELDS + 2) * self.n_slots
        each += histogram_bytes(self._bits, self.n_slots) if self._bits else 0
        return math.prod(self.groups.values()) * each * int(jackknife_folds(self.n_years)[-1] + 1)

    @property
    def outputs(self) -> Outputs:
        extras = {"rate": RATE} if self.dated else {}
        return along(self.groups, self.model.outputs(self.units, self.n_years, extras))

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

    def _replicates(self, summary: _Folds, whole: Summary) -> Iterator[tuple[Sample, Array]]:
        """The jackknife samples, each with the fraction of the time that it leaves out."""
        total = whole.sums[..., POWERS].ravel()
        for fold in range(jackknife_folds(self.n_years)[-1] + 1):
            rest = Summary.merge([v for k, v in summary.items() if k != fold] or [whole])
            if fold in summary:
                yield rest.sample(), summary[fold].sums[..., POWERS].ravel() / total
            else:
                yield rest.sample(), np.zeros_like(total)

    def finish(self, summary: _Folds, coverage: Coverage | None) -> Rows:
        weighted = {fold: each.weighted(coverage) for fold, each in summary.items()}
        whole = Summary.merge(list(weighted.values()))
        sample = whole.sample()
        if coverage is not None:
            sample = replace(sample, hours=whole.seconds / np.maximum(sample.size, 1) / 3600)
        fit = self.model.fit(sample, self.n_years, self._replicates(weighted, whole))
        if coverage is None:
            return fit
        rate = np.sum([each.rate(coverage) for each in summary.values()], axis=0)
        doubt = judged_by_record(fit[DOUBT] | coverage.flags[DOUBT].ravel())
        return {**fit, "rate": rate, DOUBT: doubt}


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
        years = CalendarBlocks.of(series, "annual", first)
        n_years = len(years)
        series = replace(series, block_index=jackknife_folds(n_years)[years.codes])
    if not exposure.stated:
        warn_if_sparse(series, "all")
    fitting: SeasonalReduction[_Folds] = _Fitting(
        model=replace(model, grouped=are_groups(series.groups.dims)),
        groups=series.groups.sizes,
        ceiling=valid_range(name)[1],
        n_years=n_years,
        n_slots=series.n_slots,
        dated=series.months is not None,
        units=series.data[name].attrs.get("units"),
    )
    fit = xr.Dataset(reduce_seasonal(series, with_spike_search(series, fitting)), series.coords())
    fit = with_rare_groups(fit, series.groups.dims)
    if exposure.stated:
        fit = with_rate(fit, exposure.rate_of(fit["n_samples"]))
    return model.label(fit, name)
