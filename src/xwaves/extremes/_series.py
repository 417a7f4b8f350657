"""Fits to all the sea states of a series, as a tree reduction."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from xwaves._blockwise import Outputs, Rows
from xwaves.climate._blocks import Block
from xwaves.climate._histogram import COARSE, FINE, histogram_bytes
from xwaves.climate._periods import Periods, folds
from xwaves.climate._series import Series
from xwaves.climate._tree import reduce
from xwaves.conventions._time import DAY, days_per_year
from xwaves.extremes._model import Model
from xwaves.extremes._rates import Exposure
from xwaves.extremes._sample import Array, Sample, valid_range
from xwaves.extremes._summary import FIELDS, POWERS, Summary

#: A summary for each fold of a jackknife, or for the one fold without.
_Folds = dict[int, Summary]


@dataclass(frozen=True)
class _Fitting:
    model: Model
    groups: dict[str, int]
    ceiling: float
    n_years: int

    @property
    def _bits(self) -> int:
        if self.model.method == "lsq":  # it turns on the ranks of the few highest values
            return FINE
        return COARSE if self.model.method != "moments" or self.model.diagnostics else 0

    @property
    def bytes_per_cell(self) -> int:
        each = histogram_bytes(self._bits) if self._bits else 16 * FIELDS
        return math.prod(self.groups.values()) * each * int(folds(self.n_years)[-1] + 1)

    @property
    def outputs(self) -> Outputs:
        own = self.model.outputs(self.n_years, {"seconds": np.float64})
        return {name: ({**self.groups, **sizes}, dtype) for name, (sizes, dtype) in own.items()}

    def summarise(self, blocks: Sequence[Block], n_cells: int) -> _Folds:
        parts: dict[int, list[Block]] = {}
        for block in blocks:
            for fold, part in block.by_period() if self.model.intervals else [(0, block)]:
                parts.setdefault(fold, []).append(part)
        shape = (n_cells, math.prod(self.groups.values()))
        return {k: Summary.of(v, shape, self.ceiling, self._bits) for k, v in parts.items()}

    def merge(self, summaries: Sequence[_Folds]) -> _Folds:
        numbers = sorted({fold for each in summaries for fold in each})
        return {k: Summary.merge([each[k] for each in summaries if k in each]) for k in numbers}

    def _others(self, summary: _Folds, whole: Summary) -> Iterator[tuple[Sample, Array]]:
        total = whole.sums[..., POWERS].ravel()
        for fold in range(folds(self.n_years)[-1] + 1):
            rest = Summary.merge([v for k, v in summary.items() if k != fold] or [whole])
            share = (
                summary[fold].sums[..., POWERS].ravel() / total if fold in summary else 0 * total
            )
            yield rest.sample(), share

    def finish(self, summary: _Folds) -> Rows:
        whole = Summary.merge(list(summary.values()))
        fit = self.model.fit(whole.sample(), self.n_years, self._others(summary, whole))
        return {**fit, "seconds": whole.seconds}


def fit_series(series: Series, model: Model, exposure: Exposure, start_month: int) -> xr.Dataset:
    """Fit the first variable of a series in every cell and group."""
    name, groups, n_years = series.names[0], series.groups, 1
    if model.intervals:
        series.timed("An interval from all sea states")
        periods = Periods.of(series, "annual", start_month)
        series, n_years = replace(series, periods=folds(len(periods))[periods.codes]), len(periods)
    fitting = _Fitting(model, groups.sizes, valid_range(name)[1], n_years)
    fit = xr.Dataset(reduce(series, fitting), series.coords())
    years = fit["seconds"] / (DAY * days_per_year(series.data))
    years = years.sum("sector") if groups.sectors else years
    fraction = groups.labels.get("year_fraction")
    rate = exposure.rate_of(fit["n_samples"], years if series.clock else None, fraction)
    fit = fit.drop_vars("seconds")
    fit = fit if rate is None else fit.assign(rate=rate.variable)
    return model.label(fit, name, series.data[name].attrs.get("units"))
