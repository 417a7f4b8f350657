"""Contours from storms, without a joint distribution: direct IFORM.

Each projection of the two variables gets a return level from the storm model, and the contour
bounds the region that lies below all those levels (Derbanne and de Hauteclocque 2019; Mackay and
de Hauteclocque 2023).
"""

from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves.conventions._collisions import rename_clashing
from xwaves.conventions._doubts import DOUBT, DOUBT_OUTPUTS, Doubt, combine_doubts, doubts_of
from xwaves.conventions._status import WITH_ESTIMATES
from xwaves.conventions._variables import VARIABLES
from xwaves.core._blockwise import map_cells
from xwaves.core._errors import InputError
from xwaves.core._outputs import Output, names_of
from xwaves.core._types import Array, Mask, Rows
from xwaves.extremes._return_levels import period_axis
from xwaves.extremes._stored_fit import with_flags
from xwaves.extremes.joint._largest_seas import RANK, largest_seas
from xwaves.extremes.joint._projections import ANGLES, DIRECTION, TERM, Axes, projected_storms
from xwaves.extremes.joint._seas_outside import SIGNIFICANCE, TOLERANCE
from xwaves.extremes.joint._second_variable import WAVE_PERIODS, description, valid_limits
from xwaves.extremes.joint._steepness import Steepness, check_steepness, shortest_periods
from xwaves.extremes.samples._sample import STATUS
from xwaves.extremes.samples._sampling import Grouping, storm_separation
from xwaves.extremes.storms._fit import StormModel
from xwaves.extremes.storms._levels import return_level
from xwaves.extremes.storms._search import STORM
from xwaves.extremes.storms._sources import fit_storms
from xwaves.reduce._coverage import MIN_CLASSIFIED

_EACH_CELL = Grouping((), None, 12)
# The names that the contours take up, and the storm fits on the way to them.
_RESERVED = [
    *("point", "return_period", "level", "lower", "upper", "level_all", STORM, RANK),
    *names_of(StormModel("hs", WAVE_PERIODS, 0.0, np.nan, {}).outputs(None)),
]
# The directions of the contour's sides. The first is that of the height alone.
_SIDES = np.r_[0, ANGLES]
_COS = np.cos(_SIDES)
_SIN = np.sin(_SIDES)
# One storm in a return period crosses each side of a contour, so more cross its whole upper part.
_STORMS_OUTSIDE = 3.0
# The terms of the median period at a storm's peak.
_REGRESSION = ("factor", "exponent")


def _touching(levels: Array, associated: Array) -> tuple[Array, Array]:
    """Raise the `levels` (row, period, side) until every side touches the contour.

    Each has its own sampling error, so the lowest would otherwise cut off its neighbours. A side
    touches midway between those that cross it, and none may raise the top. The top also holds the
    ``v`` that is `associated` with it, if that is known. Its ``v`` is returned after the levels.
    """
    along = np.empty_like(levels)
    for side, angle in enumerate(_SIDES):
        turn = np.sin(_SIDES - angle)
        crossings = (levels - levels[..., side, None] * np.cos(_SIDES - angle)) / turn
        ahead = crossings[..., turn > 1e-9].min(axis=-1)
        behind = crossings[..., turn < -1e-9].max(axis=-1)
        along[..., side] = (ahead + behind) / 2
    u = np.minimum(levels * _COS - along * _SIN, levels[..., :1])
    v = levels * _SIN + along * _COS
    middle = np.where(np.isnan(associated), v[..., :1], associated)
    u = np.concatenate([u, levels[..., :1]], axis=-1)
    v = np.concatenate([v, middle], axis=-1)
    raised = [(u * cos + v * sin).max(axis=-1) for cos, sin in zip(_COS, _SIN, strict=True)]
    return np.stack(raised, axis=-1), middle


def _outline(levels: Array, middle: Array, points: int) -> tuple[Array, Array]:
    """Points at equal distances around the polygon of some `levels`, beginning at its top."""
    turn = np.roll(_SIDES, -1) - _SIDES
    along = (np.roll(levels, -1, axis=-1) - levels * np.cos(turn)) / np.sin(turn)
    top = levels[..., :1] + 1j * middle
    corners = np.concatenate([top, (levels + 1j * along) * np.exp(1j * _SIDES), top], axis=-1)
    edges = np.diff(corners)
    lengths = np.abs(edges)
    remaining = lengths.sum(axis=-1, keepdims=True) * np.arange(points) / points
    line = np.repeat(top, points, axis=-1)
    for number in range(edges.shape[-1]):
        length = lengths[..., number, None]
        line += edges[..., number, None] * np.clip(remaining / (length + 1e-300), 0, 1)
        remaining -= length
    return line.real, line.imag


def _too_many_outside(rows: Rows, axes: Axes, levels: Array, too_steep: Mask, years: Array) -> Mask:
    """Whether more of the largest storms peak outside any contour than chance allows."""
    from scipy import special

    hs, values = (rows[key][:, None] for key in ("peak_hs", "peak_value"))
    outside = np.zeros((*levels.shape[:2], hs.shape[-1]), bool)
    for number, angle in enumerate(_SIDES):
        u, v = axes.standardised(hs, values * TOLERANCE ** -np.sign(_SIN[number]))
        outside |= np.cos(angle) * u + np.sin(angle) * v > levels[..., number, None]
    count = (outside | too_steep[:, None]).sum(axis=-1)
    expected = _STORMS_OUTSIDE * rows["years"][:, None] / years
    improbable = special.gammainc(np.maximum(count, 1), expected) < SIGNIFICANCE
    impossible = too_steep.any(axis=1, keepdims=True) & (count > expected)
    return np.asarray(((improbable & (count > 0)) | impossible).any(axis=1))


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def _trace(rows: Rows, *, years: Array, points: int, name: str, limit: Steepness) -> Rows:
    axes = Axes(*rows["axes"].T[..., None, None])
    highest = rows["top"][..., None]
    factor, exponent = (np.reshape(rows.get(key, np.nan), (-1, 1, 1)) for key in _REGRESSION)
    top, associated = axes.standardised(highest, factor * highest**exponent)
    levels, middle = _touching(np.concatenate([top, rows["levels"]], axis=-1), associated)
    hs, values = axes.physical(*_outline(levels, middle, points))
    hs = np.clip(hs, 0, highest)
    hs[..., 0] = np.where(np.isnan(hs[..., 0]), np.nan, highest[..., 0])  # without any rounding

    statuses = np.column_stack([rows["status"], rows["statuses"]])
    first_failure = (~np.isin(statuses, WITH_ESTIMATES)).argmax(axis=1)
    too_steep = rows["peak_value"] * TOLERANCE < shortest_periods(rows["peak_hs"], name, limit)
    traced = np.isfinite(hs).any(axis=(1, 2))
    outside = traced & _too_many_outside(rows, axes, levels, too_steep, years)
    few = rows["years"] < MIN_CLASSIFIED * rows["years_of_hs"]
    return {
        "hs": hs,
        "period": np.maximum(values, shortest_periods(hs, name, limit)),
        "status": statuses[np.arange(len(hs)), first_failure],
        DOUBT: outside * int(Doubt.SEAS_OUTSIDE_CONTOUR) + few * int(Doubt.MOSTLY_UNCLASSIFIED),
    }


def _projected_levels(storms: dict[str, xr.Variable], years: Array, risk: float) -> xr.Dataset:
    """The return levels of the storms of each direction."""
    names = {"projection": "peak", "weight": "weight", "observed_years": "years"}
    peaks = xr.Dataset({name: storms[key] for name, key in names.items()})
    fit = fit_storms(peaks, peaks, ["projection"], _EACH_CELL, None, None, None)
    return return_level(fit, years, risk, None)


def _pairs(data: xr.Dataset, name: str) -> xr.Dataset:
    """The sea states that have both variables. A calm has no period, but was observed."""
    second = data[name].where(data[name] > 0) if name in WAVE_PERIODS else data[name]
    return data.assign({"hs": data["hs"].where(second.notnull() | (data["hs"] == 0)), name: second})


def storm_contour(
    data: xr.Dataset, name: str, periods: ArrayLike, risk: float, points: int, limit: Steepness
) -> xr.Dataset:
    """The contours of the height and the variable `name`, as `contour` gives them."""
    axis = period_axis(periods, risk)
    check_steepness(limit, name)
    data = rename_clashing(data, _RESERVED)
    paired = _pairs(data, name)
    pairs = _EACH_CELL.series(paired, ["hs", name])
    if pairs.require_time_axis("method='direct_iform'").events:
        raise InputError(
            "method='direct_iform' needs all the sea states, and these dates are those of a list "
            "of storms. Start from the series."
        )
    names = ["hs", name] if name in WAVE_PERIODS else ["hs"]
    of_heights = fit_storms(data, data[names], names, _EACH_CELL, None, None, None)
    heights = return_level(of_heights, axis.values, risk, None)
    separation = storm_separation(pairs, None, "storms")
    storms = projected_storms(pairs, separation, valid_limits(data[name]))
    projected = _projected_levels(storms, axis.values, risk)
    inputs = {
        "top": heights.variables["level"],
        "status": heights.variables["status"],
        "years_of_hs": of_heights.variables["observed_years"],
        "levels": projected.variables["level"],
        "statuses": projected.variables["status"],
        "axes": storms["axes"],
        "years": storms["years"],
        **largest_seas(paired, name, _EACH_CELL),
    }
    if name in WAVE_PERIODS:
        inputs |= {key: of_heights.variables[f"{name}_{key}"] for key in _REGRESSION}
    line = Output(sizes={"return_period": axis.size, "point": points})
    traced = map_cells(
        partial(_trace, years=axis.values / risk, points=points, name=name, limit=limit),
        inputs,
        ["return_period", DIRECTION, TERM, RANK],
        {"hs": line, "period": line, "status": STATUS, DOUBT: DOUBT_OUTPUTS[DOUBT]},
    )
    of_pairs = doubts_of(xr.Dataset(storms))
    doubts = combine_doubts(doubts_of(heights), of_pairs, {DOUBT: traced.pop(DOUBT)})
    variables = {name if key == "period" else key: each for key, each in traced.items()}
    result = with_flags(variables, heights.assign(doubts), {"return_period": axis})
    result.variables["hs"].attrs = VARIABLES["hs"].attrs
    result.variables[name].attrs = description(data[name])
    result.attrs.pop("interval_method", None)
    return result.assign_attrs(contour_method="direct_iform", risk=risk)
