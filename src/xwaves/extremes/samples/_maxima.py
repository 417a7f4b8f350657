"""The largest sea state of each calendar year, month or day."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xwaves.conventions._fill_codes import valid_range
from xwaves.conventions._labels import described, labelled
from xwaves.conventions._samples import SAMPLE
from xwaves.conventions._time import as_dates, days_per_year
from xwaves.conventions._variables import COORDINATES
from xwaves.core._errors import check_choice
from xwaves.core._types import Array, Mask, Rows
from xwaves.extremes._model import DESCRIPTIONS
from xwaves.reduce._accumulators import accumulate
from xwaves.reduce._calendar_blocks import (
    BLOCK_SIZES,
    CalendarBlocks,
    blocks_per_year,
    check_coverage,
)
from xwaves.reduce._constants import DURATION, MAX, TIME_OF_MAX
from xwaves.reduce._coverage import MIN_RELATIVE_COVERAGE, relative_coverage
from xwaves.reduce._series import Series

_DESCRIPTIONS = {
    "observed_maximum": ("largest value observed in the block, whatever its coverage", None),
    "coverage": ("part of the block that was observed", "1"),
    "rank": ("rank of the maximum among those that were kept, from the lowest", "1"),
    **{name: DESCRIPTIONS[name] for name in ("rate", "n_samples", "checksum")},
}
_FLAGS = {"flag_values": np.array([0, 1], np.int8), "flag_meanings": "kept dropped"}


def block_checksum(observed_maximum: Array) -> Array:
    """A function of each block's maximum that resampling and arithmetic do not preserve."""
    return 1000 + np.cos(20 * np.arcsinh(np.nan_to_num(observed_maximum, nan=0, posinf=0)))


def _months_to_move(seen: Mask) -> NDArray[np.intp]:
    """By how many months each year must start later, so that it holds its season in one piece.

    `seen` is whether each month of the year, on the last axis, is ever observed. The shorter part
    of a season that runs over the turn of the year joins the longer.
    """
    head = seen.argmin(axis=-1)
    tail = seen[..., ::-1].argmin(axis=-1)
    return np.where((head > 0) & (tail > 0), np.where(tail <= head, -tail, head), 0)


def _moved(array: np.ndarray, months: NDArray[np.intp], fill: float) -> np.ndarray:
    """An array (..., month) whose rows each start so many `months` later."""
    if not months.any():
        return array
    index = np.arange(array.shape[-1]) + months[..., None]
    inside = (index >= 0) & (index < array.shape[-1])
    array = np.broadcast_to(array, np.broadcast_shapes(array.shape, index.shape))
    index = np.broadcast_to(index.clip(0, array.shape[-1] - 1), array.shape)
    return np.where(inside, np.take_along_axis(array, index, axis=-1), fill)


def _by_year(array: np.ndarray) -> np.ndarray:
    return array.reshape(*array.shape[:-1], -1, 12)


@dataclass(frozen=True)
class _Blocking:
    """From a tally of blocks, or of the months of years, to the maxima."""

    #: Seconds (group, period) that the calendar gives each group.
    lengths: Array
    least: float
    shared: bool
    in_months: bool
    #: Whether years may move, for a season that is observed over the turn of the year.
    movable: bool
    #: Whether each value is a maximum already, so that coverage has no meaning.
    whole: bool
    checked: bool

    def _years(self, seconds: Array, most: Array, when: Array) -> tuple[Array, ...]:
        """Observed seconds, lengths, maxima and their times by year; and the largest left over.

        Months that a cell never observes, as under ice, are no part of its years.
        """
        lengths = self.lengths[:1] if self.shared else self.lengths
        totals = _by_year(seconds).sum(axis=-2)
        seen = relative_coverage(totals, _by_year(lengths).sum(axis=-2)) >= MIN_RELATIVE_COVERAGE
        # Less than two seasons cannot show that a month is always missing.
        seen |= ((_by_year(seconds) > 0).sum(axis=-2).max(axis=-1) < 2)[..., None]
        move = _months_to_move(seen) * self.movable
        needed = lengths * np.tile(seen, lengths.shape[-1] // 12)
        largest = most.max(axis=-1)
        most = _by_year(_moved(most, move, -np.inf))
        top = most.argmax(axis=-1)[..., None]
        return (
            _by_year(_moved(seconds, move, 0)).sum(axis=-1),
            np.maximum(*(_by_year(a).sum(axis=-1) for a in (needed, _moved(needed, move, 0)))),
            np.take_along_axis(most, top, axis=-1)[..., 0],
            np.take_along_axis(_by_year(_moved(when, move, np.nan)), top, axis=-1)[..., 0],
            np.where(largest > most.max(axis=(-2, -1)), largest * np.sign(move), 0),
        )

    def __call__(self, sums: Array) -> Rows:
        seconds = sums[DURATION]
        most = sums[MAX]
        when = sums[TIME_OF_MAX]
        lengths = self.lengths
        if self.shared:  # the last group is the time that is in no other
            seconds = seconds.sum(axis=1, keepdims=True)
            most = most[:, :-1]
            when = when[:, :-1]
        left_over = None
        if self.in_months:
            seconds, lengths, most, when, left_over = self._years(seconds, most, when)
        share = (seconds > 0) * 1.0 if self.whole else seconds / lengths
        coverage = np.broadcast_to(np.where(lengths > 0, share, np.nan).clip(max=1), most.shape)
        kept = (coverage > 0) & (coverage >= self.least - 1e-9)
        observed = np.where(most > -np.inf, most, np.nan)
        # A sector that no waves came from in a block was calm in it.
        values = np.where(kept, np.where(np.isnan(observed), 0, observed), np.nan)
        if left_over is not None:  # the stub of a season beyond the first or the last year
            observed[..., 0] = np.where(left_over > 0, left_over, observed[..., 0])
            observed[..., -1] = np.where(left_over < 0, -left_over, observed[..., -1])
        results = {
            "kept": values,
            "peak_time": when,
            "observed_maximum": observed,
            "coverage": coverage,
            "dropped": (coverage > 0) & ~kept,
        }
        if self.checked:
            ranks = values.argsort(axis=-1, kind="stable").argsort(axis=-1) + 1
            results["rank"] = np.where(kept, ranks, np.nan)
            results["checksum"] = block_checksum(observed)
            results["n_samples"] = kept.sum(axis=-1)
        return results


def maxima(
    series: Series,
    block: str,
    start_month: int | None,
    coverage: float,
    *,
    whole: bool = False,
    complete: bool = True,
) -> xr.Dataset:
    """Block maxima along ``time``; NaN where less than `coverage` of a block was observed.

    If the values are maxima of `whole` blocks already, none is dropped. A result that is not
    `complete` has only what a fit needs.
    """
    check_choice("block", block, BLOCK_SIZES)
    check_coverage(coverage)
    name = series.names[0]
    groups = series.groups
    first_month = groups.first_month if start_month is None else start_month
    periods = CalendarBlocks.of(series, block, first_month)
    time_axis = series.require_time_axis("Taking maxima")
    in_months = block == "annual" and series.n_slots > 1 and not (groups.yearly or time_axis.coarse)
    tallied = periods.in_months() if in_months else periods
    blocking = _Blocking(
        tallied.lengths(groups),
        coverage,
        groups.shared,
        in_months,
        start_month is None and groups.of_month is None,
        whole,
        complete,
    )
    names = ["kept", "peak_time", "observed_maximum", "coverage", "dropped", "rank", "checksum"]
    if not complete:
        names = ["kept", "observed_maximum", "coverage", "dropped"]
    sizes = groups.sizes | {"time": len(periods)}
    outputs: dict = {key: (sizes, np.int8 if key == "dropped" else np.float64) for key in names}
    outputs |= {"n_samples": (groups.sizes, np.int64)} if complete else {}
    series = series.avoiding([*outputs, "rate"])
    variables = accumulate(series, tallied, blocking, outputs, floor=valid_range(name)[0])

    attrs = series.data[name].attrs
    variables = {name: variables.pop("kept"), **variables}
    variables[name].attrs = attrs | {"cell_methods": "time: maximum", SAMPLE: block}
    variables["dropped"].attrs = (
        described("whether too little of the block was observed", "1") | _FLAGS
    )
    if complete:
        variables["peak_time"] = as_dates(
            variables["peak_time"], series.data, "time of the maximum"
        )
    rate = np.full(groups.size, blocks_per_year(block, days_per_year(series.data)))
    if block != "annual" and groups.of_month is not None:
        daily = groups.labels["year_fraction"].values
        rate *= groups.months.mean(axis=1) if block == "monthly" else daily
    variables["rate"] = xr.Variable(groups.dims, rate if groups.dims else rate[0])
    time = xr.Variable(
        "time", periods.starts, COORDINATES["time"] | {"long_name": "start of the block"}
    )
    settings = {"sample": block, "variable": name, "least_coverage": coverage}
    result = xr.Dataset(variables, series.coords() | {"time": time}, settings)
    return labelled(result, _DESCRIPTIONS, attrs.get("units"))
