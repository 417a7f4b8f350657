"""The largest seas of a record, which a joint fit keeps so that its contours can be checked."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from xwaves.conventions._time import duration_seconds
from xwaves.core._blockwise import map_cells
from xwaves.core._outputs import Output, along
from xwaves.core._types import Array, Rows
from xwaves.extremes.samples._sampling import DEFAULT_SEPARATION, Grouping
from xwaves.extremes.storms._fields import PEAK
from xwaves.extremes.storms._search import FIRST_COMPANION, GROUP, STORM, largest_storms

RANK = "peak_rank"
N_LARGEST = 10


def largest_outputs(units: str | None) -> dict[str, Output]:
    """The peaks of the largest storms, with a second variable in `units`."""
    outputs = {
        "peak_hs": Output("height at the peak of one of the largest storms", "m"),
        "peak_value": Output("period or other second variable at that peak", units),
    }
    return along({RANK: N_LARGEST}, outputs)


def _largest_of_pooled(n_groups: int, rows: Rows) -> Rows:
    """The largest of the storms (cell, group, *pooled, storm) in each of the user's groups."""
    shape = (len(rows["peak_hs"]), n_groups, -1)
    pooled = {name: values[:, :n_groups].reshape(shape) for name, values in rows.items()}
    order = np.argsort(-pooled["peak_hs"], axis=-1, kind="stable")[..., :N_LARGEST]
    return {name: np.take_along_axis(values, order, axis=-1) for name, values in pooled.items()}


def largest_seas(data: xr.Dataset, name: str, grouping: Grouping) -> dict[str, xr.Variable]:
    """The peaks of the largest storms of each cell and group of a dated series."""
    series = replace(grouping, pooled=()).series(data, ["hs", name])
    separation = duration_seconds(DEFAULT_SEPARATION, "separation")
    columns = {"peak_hs": PEAK, "peak_value": FIRST_COMPANION}
    storms = largest_storms(series, separation, N_LARGEST, columns)
    sizes = series.groups.sizes
    return map_cells(
        partial(_largest_of_pooled, math.prod(sizes.values())),
        {key: storms[key] for key in columns},
        [GROUP, *(dim for dim in grouping.pooled if dim != "time"), STORM],
        along(sizes, largest_outputs(data[name].attrs.get("units"))),
    )


def _with_highest_bin(lower_edges: Array, rows: Rows) -> Rows:
    """The stored peaks, or else one sea that stands for the highest bin that is occupied."""
    counts = np.nan_to_num(rows["bin_count"])
    top = counts.shape[1] - 1 - (counts[:, ::-1] > 0).argmax(axis=1)
    means = np.exp(rows["log_period_mean"]) if "log_period_mean" in rows else rows["bin_mean"]
    shape = (len(counts), N_LARGEST)
    hs = np.array(rows.get("peak_hs", np.full(shape, np.nan)), float)
    values = np.array(rows.get("peak_value", np.full(shape, np.nan)), float)
    lacking = ~(hs[:, 0] > 0)
    hs[lacking, 0] = lower_edges[top[lacking]]
    values[lacking, 0] = means[lacking, top[lacking]]
    return {"peak_hs": np.where(hs > 0, hs, np.nan), "peak_value": values, "n": counts.sum(axis=1)}


def stored_seas(joint: xr.Dataset) -> dict[str, xr.Variable]:
    """The largest seas that a joint fit knows of, and the number ``n`` of all; if it knows any.

    Fits to tables and to undated series have no storms, and nor have those of earlier releases.
    """

    def present(dim: str, *keys: str) -> dict[str, xr.Variable]:
        return {k: joint.variables[k] for k in keys if k in joint and dim in joint[k].dims}

    inputs = present("hs_bin", "bin_count", "log_period_mean", "bin_mean")
    if "bin_count" not in inputs or len(inputs) < 2 or joint.sizes["hs_bin"] < 2:
        return {}
    peaks = present(RANK, "peak_hs", "peak_value")
    if len(peaks) == 2 and joint.sizes[RANK] == N_LARGEST:
        inputs |= peaks
    centres = joint["hs_bin"].values
    function = partial(_with_highest_bin, centres - np.abs(np.gradient(centres)) / 2)
    return map_cells(function, inputs, ["hs_bin", RANK], largest_outputs(None) | {"n": Output()})
