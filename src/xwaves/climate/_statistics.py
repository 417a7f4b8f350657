"""Means, spreads, extremes and percentiles of sea states, weighted by duration."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from xwaves._blockwise import Outputs, Rows
from xwaves._errors import checked_axis
from xwaves.climate._blocks import Block
from xwaves.climate._histogram import FINE, Histogram, histogram_bytes
from xwaves.climate._series import Series
from xwaves.climate._tally import COUNT, FIRST, LEAST, MOST, SECOND, SECONDS, add, empty
from xwaves.climate._tree import reduce
from xwaves.conventions._directions import bearing, is_bearing
from xwaves.conventions._variables import MOMENTS

Array = NDArray[np.float64]

_NAMES = {
    "count": "number of values of",
    "mean": "mean of",
    "std": "standard deviation of",
    "min": "least",
    "max": "greatest",
    "percentile": "percentile of",
}

#: A tally of one period, and histograms of the positive and of the negated negative values.
_Summary = tuple[Array, list[Histogram]]


@dataclass(frozen=True)
class _Describing:
    groups: dict[str, int]
    percentiles: tuple[float, ...]
    circular: bool

    @property
    def outputs(self) -> Outputs:
        names = ["mean", "std"] if self.circular else ["mean", "std", "min", "max"]
        outputs: dict[str, tuple[dict[str, int], type]] = {"count": (self.groups, np.int64)}
        outputs |= dict.fromkeys(names, (self.groups, np.float64))
        if self.percentiles:
            outputs["percentile"] = (
                self.groups | {"percentile": len(self.percentiles)},
                np.float64,
            )
        return outputs

    @property
    def bytes_per_cell(self) -> int:
        return math.prod(self.groups.values()) * (histogram_bytes(FINE) if self.percentiles else 56)

    def summarise(self, blocks: Sequence[Block], n_cells: int) -> _Summary:
        from xwaves.climate._sum_kernels import add_moments

        shape = n_cells, math.prod(self.groups.values())
        sums = empty(7, 1, *shape[::-1])
        for b in blocks:  # with one period, either axis may pass for time
            periods = np.zeros(len(b.cells), np.int32)
            add_moments(b.values[0], b.cells, b.groups, b.durations, periods, self.circular, sums)
        if not self.percentiles:
            return sums, []
        histograms = [Histogram.of(blocks, shape, FINE), Histogram(0, np.zeros((*shape, 0, 3)))]
        if sums[LEAST].min() < 0:
            negated = [replace(b, values=[-b.values[0]]) for b in blocks]
            histograms[1] = Histogram.of(negated, shape, FINE)
        return sums, histograms

    def merge(self, summaries: Sequence[_Summary]) -> _Summary:
        total = summaries[0][0].copy()
        for sums, _ in summaries[1:]:
            add(total, sums)
        sides = zip(*(histograms for _, histograms in summaries), strict=True)
        return total, [Histogram.merge(parts) for parts in sides]

    @np.errstate(divide="ignore", invalid="ignore")
    def finish(self, summary: _Summary) -> Rows:
        sums = summary[0][:, 0].transpose(0, 2, 1).reshape(7, -1)
        first, second = sums[FIRST] / sums[SECONDS], sums[SECOND] / sums[SECONDS]
        if self.circular:
            length = np.hypot(first, second).clip(max=1)
            std = np.degrees(np.sqrt(np.abs(2 * np.log(length))))
            return {"count": sums[COUNT], "mean": bearing(first, second), "std": std}
        least, most = np.where(sums[COUNT] > 0, sums[[LEAST, MOST]], np.nan)
        std = np.where(least == most, 0, np.sqrt((second - first**2).clip(min=0)))
        results = {"count": sums[COUNT], "mean": first, "std": std, "min": least, "max": most}
        if self.percentiles:
            shares = np.tile(self.percentiles, (len(least), 1)) / 100
            positive, negative = summary[1]
            inner = _quantiles(sums, positive, negative, shares).clip(least[:, None], most[:, None])
            ends = [least[:, None], most[:, None]]
            results["percentile"] = np.select([shares == 0, shares == 1], ends, inner)
        return results


def _quantiles(sums: Array, positive: Histogram, negative: Histogram, shares: Array) -> Array:
    from xwaves.climate._sum_kernels import read_quantiles

    above, below = np.array(positive.bins()), np.array(negative.bins())[..., ::-1]
    below[1] *= -1
    zeros = np.zeros((3, len(shares), 1))
    zeros[0, :, 0] = sums[SECONDS] - above[0].sum(axis=1) - below[0].sum(axis=1)
    weights, means, deviations = np.concatenate([below, zeros, above], axis=2)
    counts = np.round(weights * (sums[COUNT] / sums[SECONDS])[:, None], 5)
    return read_quantiles(counts, means, deviations, shares)


def describe(series: Series, percentiles: Sequence[float] = ()) -> dict[str, xr.Variable]:
    """The statistics of the first variable. Those of a direction are circular."""
    circular = is_bearing(series.data[series.names[0]])
    chosen = () if circular else tuple(percentiles)
    return reduce(series, _Describing(series.groups.sizes, chosen, circular))


def percentile_axis(percentiles: ArrayLike) -> xr.Variable:
    """The coordinate ``percentile``, which may be empty."""
    values = np.empty(0)
    if np.size(percentiles):
        values = checked_axis("percentiles", percentiles, "numbers from 0 to 100", 0, 100)
    return xr.Variable("percentile", values, {"long_name": "percentile", "units": "percent"})


def statistics(series: Sequence[Series], percentiles: ArrayLike) -> xr.Dataset:
    """``hs_mean``, ``hs_std`` and so on, of the first variable of each series."""
    axis = percentile_axis(percentiles)
    variables = {}
    for each in series:
        name = each.names[0]
        attrs = each.data[name].attrs
        for statistic, variable in describe(each, axis.values.tolist()).items():
            circular = "circular " * (is_bearing(each.data[name]) and statistic != "count")
            variable.attrs["long_name"] = (
                f"{circular}{_NAMES[statistic]} {attrs.get('long_name', name)}"
            )
            if units := "1" if statistic == "count" else attrs.get("units"):
                variable.attrs["units"] = units
            variables[f"{name}_{statistic}"] = variable
    result = xr.Dataset(variables, series[0].coords())
    return result.assign_coords(percentile=axis) if "percentile" in result.dims else result


def mean_spectrum(series: Series) -> xr.Dataset:
    """The mean of ``efth``. Directional moments beside it are weighted by its energy."""
    data = series.data

    def mean(array: xr.DataArray) -> xr.Variable:
        return describe(replace(series, data=data.assign(efth=array.variable)))["mean"]

    spectral = [dim for dim in ("freq", "dir") if dim in data["efth"].dims]
    variables = {"efth": mean(data["efth"])}
    for name in (name for name in MOMENTS if name in data):
        energy = data["efth"].where(data[name].notnull())
        total = mean(energy)
        variables[name] = mean(energy * data[name]) / total.where(total > 0)
    for name, variable in variables.items():
        variable.attrs = {k: v for k, v in data[name].attrs.items() if k != "comment"}
    return xr.Dataset(
        {k: v.transpose(..., *spectral) for k, v in variables.items()}, series.coords()
    )
