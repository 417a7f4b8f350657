"""Individual waves: their long-term distribution, return levels, and the largest in a storm.

Heights within a sea state follow the Rayleigh distribution. Every source of sea states is first
turned into heights ``hs`` (row, node) and the number of ``waves`` at each.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves.climate._margins import Margin, bin_edges
from xwaves.conventions._contents import holds
from xwaves.conventions._doubts import doubts_of
from xwaves.conventions._fill_codes import valid_range
from xwaves.conventions._time import DAY, DAYS_PER_YEAR, Duration, duration_seconds
from xwaves.core._blockwise import map_cells
from xwaves.core._coordinates import cell_coords
from xwaves.core._errors import InputError, checked_axis, is_number
from xwaves.core._outputs import Output, Outputs, names_of
from xwaves.core._types import Array, Rows
from xwaves.derive import _parameters
from xwaves.extremes._family import Family
from xwaves.extremes._return_levels import period_axis, without_levels
from xwaves.extremes._stored_fit import map_fit, with_flags
from xwaves.extremes.joint._fit import heights_at, of_one_period
from xwaves.extremes.joint._links import LINK_VARIABLES, links_of
from xwaves.reduce._bins import centres
from xwaves.reduce._chunks import Chunk
from xwaves.reduce._coverage import Coverage
from xwaves.reduce._histogram import COARSE_BITS, Histogram, histogram_bytes
from xwaves.reduce._seasonal import SeasonalReduction, reduce_seasonal
from xwaves.reduce._series import Series

_YEAR = DAY * DAYS_PER_YEAR
# No sea state is this short, so a smaller bare number was not meant as seconds.
_MIN_SEA_STATE_SECONDS = 600.0

# Takes ``hs`` and ``waves`` (row, node).
_Function = Callable[[Array, Array], Rows]

# A histogram of waves by height; and for each cell, observed seconds and invalid sea states.
_Summary = tuple[Histogram, Array]


@dataclass(frozen=True)
class _Counting:
    """Counts the waves of a series by the height of their sea state."""

    function: _Function
    outputs: Outputs
    bytes_per_cell: int = histogram_bytes(COARSE_BITS, 12)

    def summarise(self, chunks: Sequence[Chunk], n_cells: int) -> _Summary:
        floor, ceiling = valid_range("hs")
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
        """Count per year if there is a coverage, and otherwise over the observed time."""
        histogram, (seconds, invalid) = summary
        hs, waves = histogram.weighted(coverage).nodes()
        years = np.ones(len(hs)) if coverage is None else coverage.years[:, 0]
        years = np.where((seconds > 0) & (invalid == 0), years, np.nan)
        return self.function(hs, waves / years[:, None])


def _of_series(data: xr.Dataset, function: _Function, outputs: Outputs, yearly: bool) -> xr.Dataset:
    """Apply `function` to the observed sea states (Ochi 1998, eqs. 3.94 and 6.37)."""
    hs = data["hs"].where((data["tz"] > 0) | (data["hs"] == 0))  # a calm is time without waves
    series = Series.of(data.assign(hs=hs), ["hs", "tz"]).avoiding([], outputs)
    series.require_time_axis("Counting waves")
    series = series if yearly else replace(series, months=None)
    counting: SeasonalReduction[_Summary] = _Counting(function, outputs)
    return xr.Dataset(reduce_seasonal(series, counting), series.coords())


def _on_table(function: _Function, hs: Array, rows: Rows) -> Rows:
    return function(np.tile(hs, (len(rows["waves"]), 1)), np.array(rows["waves"], float))


def _of_table(
    table: xr.Dataset, seconds: float | None, function: _Function, outputs: Outputs, yearly: bool
) -> xr.Dataset:
    """Apply `function` to a table of ``hs`` and ``tz`` (eqs. 3.94 and 6.41), lasting `seconds`."""
    margin = Margin.of(table, ["hs", "tz"]).avoiding(names_of(outputs))
    hs, tz = (centres(bin_edges(margin.table, name).clip(min=0)) for name in margin.names)
    if not yearly and seconds is None and not margin.dated:
        raise InputError("This table does not say how long the storm lasted. Pass duration=.")
    weights = (margin.hours if margin.dated and not yearly else margin.weights).fillna(0)
    total = weights.sum(margin.names)
    duration = _YEAR * margin.year_fraction if yearly else (seconds or 3600 * total)
    total = total.where(~margin.incomplete)
    waves = (weights / xr.DataArray(tz, dims="tz")).sum("tz") * duration / total.where(total > 0)
    variables = map_cells(
        partial(_on_table, function, hs), {"waves": waves.variable}, ["hs"], outputs
    )
    return xr.Dataset(variables | (margin.doubts if yearly else {}), margin.coords)


def _on_joint(function: _Function, family: Family, rows: Rows) -> Rows:
    from xwaves.extremes.joint._kernels import periods

    links = links_of(rows)
    step = 0.05
    scores = np.arange(-6, 9, step)
    u1 = np.tile(scores, (len(links), 1))
    hs = heights_at(family.distribution_of(rows), u1).clip(min=1e-9)
    nodes, weights = np.polynomial.hermite_e.hermegauss(15)
    frequency = sum(
        weight / periods(links, hs, u1, np.full_like(u1, u2))
        for u2, weight in zip(nodes, weights, strict=True)
    )
    with_waves = rows.get("year_fraction", 1.0) * (1 - rows.get("calm_fraction", 0.0))
    # The normal densities of the height and of the period each bring a factor of sqrt(2 pi).
    fractions = step * np.exp(-(scores**2) / 2) / (2 * np.pi) * np.reshape(with_waves, (-1, 1))
    return function(hs, _YEAR * fractions * frequency)


def _of_joint(joint: xr.Dataset, function: _Function, outputs: Outputs) -> xr.Dataset:
    """Apply `function` to a year of a joint fit's sea states, observed or not (eq. 3.96)."""
    joint, period = of_one_period(without_levels(joint, [*outputs, "wave_height"]))
    if period != "tz":
        raise InputError("Waves are counted by the zero-crossing period. Use fit_joint('tz').")
    also = [*LINK_VARIABLES, "year_fraction"]
    variables = map_fit(joint.assign(rate=1.0), partial(_on_joint, function), outputs, also)
    dims = {dim for variable in variables.values() for dim in variable.dims}
    return xr.Dataset(variables | doubts_of(joint), cell_coords(joint, dims))


def _of_observations(
    ds: xr.Dataset, seconds: float | None, function: _Function, outputs: Outputs, yearly: bool
) -> xr.Dataset:
    """Apply `function` to a table or a series, with waves counted `yearly` or else in all."""
    if holds(ds, "table"):
        return _of_table(ds, seconds, function, outputs, yearly)
    if seconds is not None:
        raise InputError("The dates already give the duration. Leave duration= out.")
    return _of_series(
        _parameters.sea_state_variables(ds, ["hs", "tz"], None), function, outputs, yearly
    )


def _waves_above(hs: Array, waves: Array, levels: Array, largest: bool = False) -> Array:
    from xwaves.extremes.joint._kernels import sum_rayleigh

    levels = np.array(np.broadcast_to(levels, (len(hs), levels.shape[-1])))
    return sum_rayleigh(hs, waves, levels, largest)


def _solve(hs: Array, waves: Array, targets: Array, largest: bool = False) -> Array:
    """The heights (row, target) at which `_waves_above` falls to `targets`, by bisection."""
    width = np.tile(6 * np.where(waves > 0, hs, 0).max(axis=1, keepdims=True), targets.size)
    low = 0 * width
    for _ in range(36):
        width /= 2
        low += width * (_waves_above(hs, waves, low + width, largest) > targets)
    return np.where(np.isnan(waves).any(axis=1, keepdims=True), np.nan, low)


def _height_axis(heights: ArrayLike | None) -> xr.Variable:
    heights = np.arange(0.5, 40.1, 0.5) if heights is None else heights
    values = checked_axis("heights", heights, "numbers of metres, 0 or more", 0)
    return xr.Variable("wave_height", values, Output("height of an individual wave", "m").attrs)


@np.errstate(divide="ignore", invalid="ignore")
def _distribution(heights: Array, hs: Array, waves: Array) -> Rows:
    above = _waves_above(hs, waves, heights)
    total = waves.sum(axis=1)
    return {"exceedance": above / total[:, None], "waves_above": above, "waves_per_year": total}


def long_term_distribution(ds: xr.Dataset, heights: ArrayLike | None) -> xr.Dataset:
    """Battjes' (1972) distribution of individual heights, from a series, table or joint fit."""
    axis = _height_axis(heights)
    sizes = {"wave_height": axis.size}
    outputs = {
        "exceedance": Output("fraction of all waves that is higher", "1", sizes=sizes),
        "waves_above": Output("number of higher waves in a year", "year-1", sizes=sizes),
        "waves_per_year": Output("number of waves in a year", "year-1"),
    }
    function = partial(_distribution, axis.values)
    if holds(ds, "joint fit"):
        result = _of_joint(ds, function, outputs)
    else:
        result = _of_observations(ds, None, function, outputs, yearly=True)
    return result.assign_coords(wave_height=axis)


def _levels(targets: Array, hs: Array, waves: Array) -> Rows:
    return {"level": _solve(hs, waves, targets)}


def individual_levels(joint: xr.Dataset, periods: ArrayLike, risk: float) -> xr.Dataset:
    """The height that `risk` waves are expected to exceed in each period."""
    axis = period_axis(periods, risk)
    level = Output(
        "return level of individual wave height",
        "m",
        sizes={"return_period": axis.size},
        extra={"risk": risk},
    )
    joint = without_levels(joint, ["level"])
    result = _of_joint(joint, partial(_levels, risk / axis.values), {"level": level})
    variables = {key: result.variables[key] for key in ("level", "status") if key in result}
    return with_flags(variables, joint, {"return_period": axis})


@np.errstate(divide="ignore", invalid="ignore")
def _largest(heights: Array, risk: float, hs: Array, waves: Array) -> Rows:
    targets = -np.log1p(-np.array([0.5, risk, 0.9, 0.1, 1 - 1e-9, 1e-9]))
    median, level, low, high, first, last = _solve(hs, waves, targets, True).T
    grid = np.linspace(first, last, 401, axis=1)
    below = np.exp(-_waves_above(hs, waves, grid, True))
    step = (last - first) / 400
    # The mode is the vertex of a parabola through the largest increments of the distribution.
    increments = np.diff(below)
    rows = np.arange(len(hs))
    top = np.nan_to_num(increments).argmax(axis=1).clip(1, 398)
    left, middle, right = (increments[rows, top + k] for k in (-1, 0, 1))
    shift = np.nan_to_num((left - right) / (2 * (left - 2 * middle + right)))
    slope = np.log(targets[2] / targets[3]) / (high**2 - low**2)
    return {
        "most_probable": grid[rows, top] + step * (0.5 + shift),
        "median": median,
        "expected": first + step * np.trapezoid(1 - below, axis=1),
        "level": level,
        "exceedance": -np.expm1(-_waves_above(hs, waves, heights, True)),
        "n_waves": waves.sum(axis=1),
        "borgman_a": slope,
        "borgman_b": np.log(targets[2]) + slope * low**2,
    }


def storm_maximum(
    ds: xr.Dataset, heights: ArrayLike | None, risk: float, duration: Duration | None
) -> xr.Dataset:
    """Borgman's (1973) distribution of the largest wave."""
    seconds = None
    if duration is not None:
        seconds = duration_seconds(duration, "duration", step=_MIN_SEA_STATE_SECONDS)
    if not (is_number(risk) and 0 < risk < 1):
        raise InputError(f"risk={risk!r} must be between 0 and 1, such as 0.01.")
    axis = _height_axis(heights)
    outputs = {
        "most_probable": Output("most probable height of the largest wave", "m"),
        "median": Output("median height of the largest wave", "m"),
        "expected": Output("expected height of the largest wave", "m"),
        "level": Output(f"height that the largest wave exceeds with probability {risk:g}", "m"),
        "exceedance": Output(
            "probability that the largest wave is higher", "1", sizes={"wave_height": axis.size}
        ),
        "n_waves": Output("number of waves", "1"),
        "borgman_a": Output("A of ln ln(1/G) = B - A h**2, through G = 0.1 and 0.9", "m-2"),
        "borgman_b": Output("B of ln ln(1/G) = B - A h**2, through G = 0.1 and 0.9", "1"),
    }
    function = partial(_largest, axis.values, risk)
    result = _of_observations(ds, seconds, function, outputs, yearly=False)
    return result.assign_coords(wave_height=axis)
