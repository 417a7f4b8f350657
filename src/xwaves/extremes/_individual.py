"""Individual waves: their long-term distribution, return levels, and a storm's largest.

Heights within a sea state follow Rayleigh's law. Each source of sea states is first turned into
heights ``hs`` (row, node) and the number of ``waves`` in each.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves.climate._margins import Margin, bin_edges
from xwaves.conventions._doubts import doubts_of
from xwaves.conventions._fill_codes import valid_range
from xwaves.conventions._labels import described, labelled
from xwaves.conventions._time import DAY, DAYS_PER_YEAR
from xwaves.core._blockwise import cell_coords, map_cells
from xwaves.core._errors import InputError, checked_axis, is_number
from xwaves.core._outputs import Outputs
from xwaves.core._types import Array, Rows
from xwaves.extremes._families import law_of
from xwaves.extremes._levels import period_axis, without_levels
from xwaves.extremes._stored_fit import map_fit, with_flags
from xwaves.extremes.joint._fit import LINK_VARIABLES, links_of, of_period
from xwaves.reduce._bins import centres
from xwaves.reduce._chunks import Chunk
from xwaves.reduce._coverage import Coverage
from xwaves.reduce._histogram import COARSE_BITS, Histogram, histogram_bytes
from xwaves.reduce._seasonal import reduce_seasonal
from xwaves.reduce._series import Series

_YEAR = DAY * DAYS_PER_YEAR

#: Takes ``hs`` and ``waves`` (row, node).
Function = Callable[[Array, Array], Rows]
#: Applies a function to sea states. Waves are counted for a year, or else for the whole record.
Seas = Callable[[Function, Outputs, bool], xr.Dataset]

# A histogram of waves by height; and for each cell, observed seconds and invalid sea states.
_Summary = tuple[Histogram, Array]


@dataclass(frozen=True)
class _Counting:
    function: Function
    outputs: Outputs
    bytes_per_cell: int = histogram_bytes(COARSE_BITS, 12)

    def summarise(self, chunks: Sequence[Chunk], n_cells: int) -> _Summary:
        (floor, ceiling) = valid_range("hs")
        sums = np.zeros((2, n_cells))
        counted = []
        for chunk in map(Chunk.by_time, chunks):
            hs, tz = chunk.values
            sums[0] += np.where(np.isnan(hs), 0, chunk.durations).sum(axis=0)
            sums[1] += ((hs < floor) | (hs >= ceiling) | (tz >= ceiling)).sum(axis=0)
            counted.append(replace(chunk, durations=chunk.durations / np.where(tz > 0, tz, np.inf)))
        return Histogram.of(counted, (n_cells, 1), COARSE_BITS, ceiling), sums

    def merge(self, summaries: Sequence[_Summary]) -> _Summary:
        histograms, sums = zip(*summaries, strict=True)
        return Histogram.merge(histograms), np.sum(sums, axis=0)

    def finish(self, summary: _Summary, coverage: Coverage | None) -> Rows:
        """Waves in a year if there is a coverage, and otherwise in the observed time."""
        histogram, (seconds, invalid) = summary
        hs, waves = histogram.weighted(coverage).nodes()
        years = np.ones(len(hs)) if coverage is None else coverage.years[:, 0]
        years = np.where((seconds > 0) & (invalid == 0), years, np.nan)
        return self.function(hs, waves / years[:, None])


def _of_series(data: xr.Dataset, function: Function, outputs: Outputs, yearly: bool) -> xr.Dataset:
    hs = data["hs"].where((data["tz"] > 0) | (data["hs"] == 0))  # a calm is time without waves
    series = Series.of(data.assign(hs=hs), ["hs", "tz"]).avoiding([], outputs)
    series.require_time_axis("Counting waves")
    series = series if yearly else replace(series, months=None)
    return xr.Dataset(reduce_seasonal(series, _Counting(function, outputs)), series.coords())


def _on_table(function: Function, hs: Array, rows: Rows) -> Rows:
    return function(np.tile(hs, (len(rows["waves"]), 1)), np.array(rows["waves"], float))


def _of_table(
    table: xr.Dataset, seconds: float | None, function: Function, outputs: Outputs, yearly: bool
) -> xr.Dataset:
    margin = Margin.of(table, ["hs", "tz"]).avoiding([*outputs, "wave_height"])
    hs, tz = (centres(bin_edges(margin.table, name).clip(min=0)) for name in margin.names)
    if not yearly and seconds is None and not margin.dated:
        raise InputError("This table does not say how long the storm lasted. Pass duration=.")
    weights = (margin.hours if margin.dated and not yearly else margin.weights).fillna(0)
    total = weights.sum(margin.names)
    span = _YEAR * margin.year_fraction if yearly else seconds or 3600 * total
    total = total.where(~margin.incomplete)
    waves = (weights / xr.DataArray(tz, dims="tz")).sum("tz") * span / total.where(total > 0)
    variables = map_cells(
        partial(_on_table, function, hs), {"waves": waves.variable}, ["hs"], outputs
    )
    return xr.Dataset(variables | (margin.doubts if yearly else {}), margin.coords)


def _on_joint(function: Function, distribution: str, rows: Rows) -> Rows:
    from xwaves.extremes.joint._kernels import heights, periods

    (kind, theta) = law_of(distribution, rows)
    links = links_of(rows)
    scores = np.arange(-6, 9, 0.05)
    u1 = np.tile(scores, (len(theta), 1))
    hs = heights(kind, theta, u1).clip(min=1e-9)
    nodes, weights = np.polynomial.hermite_e.hermegauss(15)
    frequency = sum(
        w / periods(links, hs, u1, u1 * 0 + u2) for u2, w in zip(nodes, weights, strict=True)
    )
    share = rows.get("year_fraction", 1.0) * (1 - rows.get("calm_fraction", 0.0))
    shares = 0.05 * np.exp(-(scores**2) / 2) / (2 * np.pi) * np.reshape(share, (-1, 1))
    return function(hs, _YEAR * shares * frequency)


def _of_joint(joint: xr.Dataset, function: Function, outputs: Outputs, yearly: bool) -> xr.Dataset:
    joint, period = of_period(without_levels(joint, [*outputs, "wave_height"]))
    if period != "tz":
        raise InputError("Waves are counted by the zero-crossing period. Use fit_joint('tz').")
    also = [*LINK_VARIABLES, "year_fraction"]
    variables = map_fit(joint.assign(rate=1.0), partial(_on_joint, function), outputs, also)
    dims = {dim for variable in variables.values() for dim in variable.dims}
    return xr.Dataset(variables | doubts_of(joint), cell_coords(joint, dims))


def of_series(data: xr.Dataset) -> Seas:
    """The observed sea states, each with its own ``tz`` (Ochi 1998, eqs. 3.94 and 6.37)."""
    return partial(_of_series, data)


def of_table(table: xr.Dataset, seconds: float | None = None) -> Seas:
    """The sea states of a table of ``hs`` and ``tz`` (eqs. 3.94 and 6.41), lasting `seconds`."""
    return partial(_of_table, table, seconds)


def of_joint(joint: xr.Dataset) -> Seas:
    """The sea states of a joint fit, beyond the observed ones too (eq. 3.96)."""
    return partial(_of_joint, joint)


def _sum(hs: Array, waves: Array, levels: Array, largest: bool = False) -> Array:
    from xwaves.extremes.joint._kernels import sum_rayleigh

    return sum_rayleigh(
        hs, waves, np.array(np.broadcast_to(levels, (len(hs), levels.shape[-1]))), largest
    )


def _solve(hs: Array, waves: Array, targets: Array, largest: bool = False) -> Array:
    """The heights (row, target) at which `_sum` falls to `targets`, by halving."""
    width = np.tile(6 * np.where(waves > 0, hs, 0).max(axis=1, keepdims=True), targets.size)
    low = 0 * width
    for _ in range(36):
        width /= 2
        low += width * (_sum(hs, waves, low + width, largest) > targets)
    return np.where(np.isnan(waves).any(axis=1, keepdims=True), np.nan, low)


def _height_axis(heights: ArrayLike | None) -> xr.Variable:
    heights = np.arange(0.5, 40.1, 0.5) if heights is None else heights
    values = checked_axis("heights", heights, "numbers of metres, 0 or more", 0)
    return xr.Variable("wave_height", values, described("height of an individual wave", "m"))


@np.errstate(divide="ignore", invalid="ignore")
def _distribution(heights: Array, hs: Array, waves: Array) -> Rows:
    above = _sum(hs, waves, heights)
    total = waves.sum(axis=1)
    return {"exceedance": above / total[:, None], "waves_above": above, "waves_per_year": total}


def long_term(seas: Seas, heights: ArrayLike | None) -> xr.Dataset:
    """Battjes' (1972) distribution of individual heights."""
    axis = _height_axis(heights)
    descriptions = {
        "exceedance": ("part of all waves that is higher", "1"),
        "waves_above": ("number of higher waves in a year", "year-1"),
        "waves_per_year": ("number of waves in a year", "year-1"),
    }
    outputs = {
        k: ({} if k == "waves_per_year" else {"wave_height": axis.size}, np.float64)
        for k in descriptions
    }
    result = seas(partial(_distribution, axis.values), outputs, True)
    return labelled(result, descriptions).assign_coords(wave_height=axis)


def _levels(targets: Array, hs: Array, waves: Array) -> Rows:
    return {"level": _solve(hs, waves, targets)}


def levels(joint: xr.Dataset, periods: ArrayLike, risk: float) -> xr.Dataset:
    """The height that `risk` waves are expected to pass in each period."""
    axis = period_axis(periods, risk)
    outputs = {"level": ({"return_period": axis.size}, np.float64)}
    joint = without_levels(joint, ["level"])
    result = _of_joint(joint, partial(_levels, risk / axis.values), outputs, True)
    variables = {key: result.variables[key] for key in ("level", "status") if key in result}
    attrs = described("return level of individual wave height", "m")
    variables["level"].attrs = {**attrs, "risk": risk}
    return with_flags(variables, joint, {"return_period": axis})


@np.errstate(divide="ignore", invalid="ignore")
def _largest(heights: Array, risk: float, hs: Array, waves: Array) -> Rows:
    targets = -np.log1p(-np.array([0.5, risk, 0.9, 0.1, 1 - 1e-9, 1e-9]))
    median, level, low, high, first, last = _solve(hs, waves, targets, True).T
    grid = np.linspace(first, last, 401, axis=1)
    below = np.exp(-_sum(hs, waves, grid, True))
    step = (last - first) / 400
    # The mode is the vertex of a parabola through the greatest rises of the distribution.
    rises = np.diff(below)
    rows = np.arange(len(hs))
    top = np.nan_to_num(rises).argmax(axis=1).clip(1, 398)
    left, middle, right = (rises[rows, top + k] for k in (-1, 0, 1))
    shift = np.nan_to_num((left - right) / (2 * (left - 2 * middle + right)))
    slope = np.log(targets[2] / targets[3]) / (high**2 - low**2)
    return {
        "most_probable": grid[rows, top] + step * (0.5 + shift),
        "median": median,
        "expected": first + step * np.trapezoid(1 - below, axis=1),
        "level": level,
        "exceedance": -np.expm1(-_sum(hs, waves, heights, True)),
        "n_waves": waves.sum(axis=1),
        "borgman_a": slope,
        "borgman_b": np.log(targets[2]) + slope * low**2,
    }


def storm_maximum(seas: Seas, heights: ArrayLike | None, risk: float) -> xr.Dataset:
    """Borgman's (1973) distribution of the largest wave."""
    if not (is_number(risk) and 0 < risk < 1):
        raise InputError(f"risk={risk!r} must be between 0 and 1, such as 0.01.")
    axis = _height_axis(heights)
    descriptions = {
        **{
            k: (f"{k.replace('_', ' ')} height of the largest wave", "m")
            for k in ("most_probable", "median", "expected")
        },
        "level": (f"height that the largest wave passes with chance {risk:g}", "m"),
        "exceedance": ("chance that the largest wave is higher", "1"),
        "n_waves": ("number of waves", "1"),
        "borgman_a": ("A of ln ln(1/G) = B - A h**2, through G = 0.1 and 0.9", "m-2"),
        "borgman_b": ("B of that line", "1"),
    }
    outputs = {
        k: ({"wave_height": axis.size} if k == "exceedance" else {}, np.float64)
        for k in descriptions
    }
    result = seas(partial(_largest, axis.values, risk), outputs, False)
    return labelled(result, descriptions).assign_coords(wave_height=axis)
