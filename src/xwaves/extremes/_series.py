"""Fits to a series of sea states, as a tree reduction."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from xwaves.climate._blocks import Block
from xwaves.climate._series import Series
from xwaves.climate._tree import reduce
from xwaves.conventions._time import days_per_year
from xwaves.extremes._model import Mask, Model, fill_ceiling, screen
from xwaves.extremes._rates import Exposure
from xwaves.extremes._summary import CALM_TIME, FIELDS, POWERS, Summary

# A histogram of real seas spans about ten octaves.
_HISTOGRAM_BYTES = 10 * 32 * 3 * 8


@dataclass(frozen=True)
class _Fitting:
    model: Model
    group_sizes: dict[str, int]
    ceiling: float

    @property
    def _n_groups(self) -> int:
        return math.prod(self.group_sizes.values())

    @property
    def bytes_per_cell(self) -> int:
        return self._n_groups * (_HISTOGRAM_BYTES if self.model.method == "mle" else 16 * FIELDS)

    @property
    def outputs(self) -> dict[str, tuple[dict[str, int], type]]:
        types = self.model.outputs | {"seconds": np.float64}
        return {name: (self.group_sizes, dtype) for name, dtype in types.items()}

    def summarise(self, blocks: Sequence[Block], n_cells: int) -> Summary:
        shape = (n_cells, self._n_groups)
        return Summary.of(blocks, shape, self.ceiling, self.model.method == "mle")

    def merge(self, summaries: Sequence[Summary]) -> Summary:
        return Summary.merge(summaries)

    def finish(self, summary: Summary) -> dict[str, np.ndarray]:
        def maximise_likelihood(chosen: Mask) -> np.ndarray:
            from xwaves.extremes import _likelihood

            return getattr(_likelihood, self.model.distribution)(*summary.nodes(chosen))

        fit = self.model.fit(summary, screen(summary), maximise_likelihood)
        return fit | {"seconds": summary.sums[..., POWERS] + summary.sums[..., CALM_TIME]}


def fit_series(series: Series, model: Model, exposure: Exposure) -> xr.Dataset:
    """Fit the first variable of a series in every cell and group."""
    name, groups = series.names[0], series.groups
    fitting = _Fitting(model, dict.fromkeys(groups.dims, groups.size), fill_ceiling(name))
    fit = xr.Dataset(reduce(series, fitting), series.coords())
    years = fit["seconds"] / (86400 * days_per_year(series.data))
    years = years.sum("sector") if groups.sectors else years
    fraction = groups.labels.get("year_fraction")
    rate = exposure.rate_of(fit["n_samples"], years if series.clock else None, fraction)
    fit = fit.drop_vars("seconds")
    return model.label(fit if rate is None else fit.assign(rate=rate.variable), series.data[name])
