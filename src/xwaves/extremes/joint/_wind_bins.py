"""The normal and the severe sea states of IEC 61400-3, in bins of the wind speed.

The bins may be those of any other second variable of a joint fit.
"""

from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves.climate._contingency import contingency
from xwaves.climate._margins import Margin, bin_edges
from xwaves.conventions._bounds import as_bounds
from xwaves.conventions._status import WITH_ESTIMATES
from xwaves.conventions._variables import BOUNDS_DIM, VARIABLES
from xwaves.core._blockwise import map_cells
from xwaves.core._errors import InputError
from xwaves.core._outputs import Output, along
from xwaves.core._types import Array, Rows
from xwaves.extremes._return_levels import return_level
from xwaves.extremes.joint._second_variable import WAVE_PERIODS, description, is_wind_speed
from xwaves.extremes.samples._exposure import Exposure
from xwaves.extremes.samples._sampling import Grouping
from xwaves.extremes.samples._table import counts_of
from xwaves.reduce._bins import Bins, centres

#: The return period of the severe sea state, in years.
SEVERE_YEARS = 50.0
PERCENTILES = np.array([5, 50, 95], np.int32)
# Bins of 2 m/s about the even speeds.
_WIND_EDGES = np.r_[0.0, np.arange(1.0, 62, 2)]
# The means that are taken in each bin.
_OF_HS = ("mean height", "mean square height")
_OF_PERIOD = ("mean log period", "mean square log period")

_OUTPUTS = {
    "time_fraction": Output("fraction of the time that falls in the bin", "1"),
    "normal_hs": Output("normal sea state: mean significant wave height in the bin", "m"),
    "severe_hs": Output(
        "severe sea state: significant wave height that has a return period of 50 years together "
        "with the centre of the bin",
        "m",
    ),
}
#: The names that the sea states by bin take up.
NAMES = [*_OUTPUTS, *(f"normal_{period}" for period in WAVE_PERIODS), "percentile"]


def edges_for(second: xr.DataArray, bins: ArrayLike | None, of_table: bool) -> Array | None:
    """The edges of the bins of a series, or None if no sea states by bin are wanted."""
    if bins is None:
        return _WIND_EDGES if is_wind_speed(second) else None
    if of_table or second.name in WAVE_PERIODS:
        raise InputError(
            "bins= divides a series by its wind speed, or another variable that is no wave "
            "period. A table keeps its own bins. Leave it out."
        )
    edges = None if np.ndim(bins) != 1 else Bins.of(str(second.name), np.asarray(bins)).edges
    if edges is None or not np.isfinite(edges).all():
        raise InputError(f"bins={bins!r} must be finite, ascending edges, such as [3, 5, 7].")
    return edges


def _centre_scores(weights: Array) -> Array:
    """The normal scores of the centres of bins (row, bin), from the time in each."""
    from scipy import special

    fractions = weights / weights.sum(axis=1, keepdims=True)
    above = fractions[:, ::-1].cumsum(axis=1)[:, ::-1] - fractions
    below = fractions.cumsum(axis=1) - fractions
    between_edges = (special.ndtri(below) - special.ndtri(above)) / 2
    inner = (below > 1e-12) & (above > 1e-12)
    return np.where(inner, between_edges, special.ndtri(below + fractions / 2))


@np.errstate(divide="ignore", invalid="ignore")
def _sea_states(rows: Rows, *, shown: slice, min_count: int, period: str | None) -> Rows:
    """The severe height is that of IFORM, with a lognormal height given the wind speed."""
    from scipy import special

    weights = np.nan_to_num(rows["weight"])
    count = np.where(np.isin(rows["status"], WITH_ESTIMATES)[:, None], rows["count"], 0)
    enough = count >= min_count
    mean, square = (rows[key] for key in _OF_HS)
    variance = np.log(square / mean**2).clip(min=0)
    radius = special.ndtri(1 / (rows["rate"][:, None] * SEVERE_YEARS))
    score = np.sqrt((radius**2 - _centre_scores(weights) ** 2).clip(min=0))
    severe = np.where(mean > 0, mean * np.exp(score * np.sqrt(variance) - variance / 2), 0)
    ceiling = rows["ceiling"][:, None]
    severe = np.minimum(np.where(enough, np.maximum(severe, mean), np.inf), ceiling)
    results = {
        "time_fraction": weights / weights.sum(axis=1, keepdims=True),
        "normal_hs": np.where(enough, mean, np.nan),
        "severe_hs": np.where(count > 0, severe, np.nan),
    }
    if period is not None:
        mean, square = (np.where(enough, rows[key], np.nan)[..., None] for key in _OF_PERIOD)
        deviation = np.sqrt((square - mean**2).clip(min=0))
        results[f"normal_{period}"] = np.exp(mean + deviation * special.ndtri(PERCENTILES / 100))
    return {name: values[:, shown] for name, values in results.items()}


def _with_sea_states(
    joint: xr.Dataset,
    inputs: dict[str, xr.DataArray],
    second: xr.DataArray,
    edges: Array,
    min_count: int,
    period: str | None,
) -> xr.Dataset:
    """Add the sea states to a fit. The `inputs` may have a further bin beyond each edge."""
    name = str(second.name)
    dim = f"{name}_bin"
    variables = {key: array.variable for key, array in inputs.items()}
    variables["status"] = joint.variables["status"]
    if "rate" in joint:
        variables["rate"] = joint.variables["rate"]
        levels = return_level(joint, [SEVERE_YEARS], 1.0, None).variables["level"]
        variables["ceiling"] = levels.isel(return_period=0)
    else:
        variables["rate"] = variables["ceiling"] = xr.Variable((), np.nan)
    outputs = dict(_OUTPUTS)
    coords = {
        dim: xr.Variable(dim, centres(edges), description(second) | {"bounds": f"{dim}_bounds"}),
        f"{dim}_bounds": xr.Variable((dim, BOUNDS_DIM), as_bounds(edges)),
    }
    if period is not None:
        long_name = f"normal sea state: percentile of the {VARIABLES[period].long_name} in the bin"
        outputs[f"normal_{period}"] = Output(long_name, "s", sizes={"percentile": PERCENTILES.size})
        attrs = Output("percentile", "percent").attrs
        coords["percentile"] = xr.Variable("percentile", PERCENTILES, attrs)
    padded = inputs["count"].sizes[name] > edges.size - 1
    shown = slice(1, -1) if padded else slice(None)
    function = partial(_sea_states, shown=shown, min_count=min_count, period=period)
    results = map_cells(function, variables, [name], along({dim: edges.size - 1}, outputs))
    return joint.assign(results).assign_coords(coords)


def from_series(
    joint: xr.Dataset, data: xr.Dataset, name: str, edges: Array, grouping: Grouping, min_count: int
) -> xr.Dataset:
    """Add the sea states in the bins of `name`, with those of any period that `data` has."""
    hs = data["hs"].astype(float)
    means = dict(zip(_OF_HS, (hs, hs**2), strict=True))
    period = next((key for key in WAVE_PERIODS if key in data), None)
    if period is not None:
        valid = (data[period] > 0) & (data[period] < 99)
        logs = xr.ufuncs.log(data[period].where(valid).astype(float))
        means |= zip(_OF_PERIOD, (logs, logs**2), strict=True)
    paired = data.assign({name: data[name].where(hs.notnull()), **means})
    bins = {name: np.r_[-np.inf, edges, np.inf]}
    table = contingency(grouping.series(paired, [name]), bins, list(means))
    inputs = {"count": table["occurrences"], "weight": Margin.of(table, [name]).weights}
    inputs |= {key: table[f"{key}_mean"] for key in means}
    return _with_sea_states(joint, inputs, data[name], edges, min_count, period)


def from_table(
    joint: xr.Dataset, margin: Margin, name: str, exposure: Exposure, min_count: int
) -> xr.Dataset:
    """Add the sea states in a table's bins of `name`. Each height is the centre of its bin."""
    hs = xr.DataArray(centres(bin_edges(margin.table, "hs").clip(min=0)), dims="hs")
    weights = margin.weights.fillna(0)
    weight = weights.sum("hs")
    inputs = {"count": counts_of(margin, exposure).sum("hs"), "weight": weight}
    for power, key in enumerate(_OF_HS, 1):
        inputs[key] = (weights * hs**power).sum("hs") / weight.where(weight > 0)
    edges = bin_edges(margin.table, name)
    return _with_sea_states(joint, inputs, margin.table[name], edges, min_count, None)
