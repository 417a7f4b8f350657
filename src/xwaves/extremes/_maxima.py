"""The largest sea state of each calendar year, month or day."""

from functools import partial

import numpy as np
import xarray as xr

from xwaves._blockwise import Rows
from xwaves._errors import check_choice
from xwaves.climate._periods import BLOCKS, Periods, blocks_per_year, check_coverage
from xwaves.climate._series import Series
from xwaves.climate._tally import MOST, SECONDS, WHEN, tally
from xwaves.conventions._labels import described, labelled
from xwaves.conventions._stored import SAMPLE
from xwaves.conventions._time import as_dates, days_per_year
from xwaves.conventions._variables import COORDINATES
from xwaves.extremes._model import DESCRIPTIONS
from xwaves.extremes._sample import Array, valid_range

_DESCRIPTIONS = {
    "observed_maximum": ("largest value observed in the block, whatever its coverage", None),
    "coverage": ("part of the block that was observed", "1"),
    "rate": DESCRIPTIONS["rate"],
}
_FLAGS = {"flag_values": np.array([0, 1], np.int8), "flag_meanings": "kept dropped"}


def _blocks(lengths: Array, least: float, by_sector: bool, sums: Array) -> Rows:
    seconds = sums[SECONDS].sum(axis=1, keepdims=True) if by_sector else sums[SECONDS]
    coverage = np.where(lengths > 0, seconds / lengths, np.nan).clip(max=1)
    kept = (coverage > 0) & (coverage >= least - 1e-9)
    observed = np.where(sums[SECONDS] > 0, sums[MOST], np.nan)
    return {
        # A sector that no waves came from in a block was calm in it.
        "kept": np.where(kept, np.where(np.isnan(observed), 0, observed), np.nan),
        "peak_time": sums[WHEN],
        "observed_maximum": observed,
        "coverage": coverage,
        "dropped": (coverage > 0) & ~kept,
    }


def maxima(
    series: Series, block: str, start_month: int, coverage: float, dated: bool = True
) -> xr.Dataset:
    """Block maxima along ``time``; NaN where less than `coverage` of a block was observed."""
    check_choice("block", block, BLOCKS)
    check_coverage(coverage)
    name, groups = series.names[0], series.groups
    periods = Periods.of(series, block, start_month)
    sizes = groups.sizes | {"time": len(periods)}
    names = ["kept", *["peak_time"] * dated, "observed_maximum", "coverage", "dropped"]
    outputs = {key: (sizes, np.int8 if key == "dropped" else np.float64) for key in names}
    function = partial(_blocks, periods.lengths(groups), coverage, groups.sectors is not None)
    variables = tally(series, periods, function, outputs, floor=valid_range(name)[0])

    attrs = series.data[name].attrs
    variables = {name: variables.pop("kept"), **variables}
    variables[name].attrs = attrs | {"cell_methods": "time: maximum", SAMPLE: block}
    variables["dropped"].attrs = (
        described("whether too little of the block was observed", "1") | _FLAGS
    )
    if dated:
        variables["peak_time"] = as_dates(
            variables["peak_time"], series.data, "time of the maximum"
        )
    rate = np.full(groups.size, blocks_per_year(block, days_per_year(series.data)))
    if block != "annual" and "year_fraction" in groups.labels:
        rate *= 1 / groups.size if block == "monthly" else groups.labels["year_fraction"].values
    variables["rate"] = xr.Variable(groups.dims, rate if groups.dims else rate[0])
    time = xr.Variable(
        "time", periods.starts, COORDINATES["time"] | {"long_name": "start of the block"}
    )
    settings = {"sample": block, "variable": name, "least_coverage": coverage}
    result = xr.Dataset(variables, series.coords() | {"time": time}, settings)
    return labelled(result, _DESCRIPTIONS, attrs.get("units"))
