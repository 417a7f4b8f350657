"""The linear trend of annual means or maxima."""

from functools import partial
from typing import Literal, get_args

import numpy as np
import xarray as xr

from xwaves.climate._data_coverage import by_month
from xwaves.conventions._doubts import DOUBT, DOUBT_OUTPUTS, UNOBSERVED, Doubt
from xwaves.core._errors import InputError, check_choice, check_confidence
from xwaves.core._outputs import Output, along
from xwaves.core._types import Array, Rows
from xwaves.reduce._accumulators import accumulate
from xwaves.reduce._calendar_blocks import CalendarBlocks, check_coverage
from xwaves.reduce._constants import DURATION, MAX, SUM
from xwaves.reduce._coverage import MIN_RELATIVE_COVERAGE, relative_coverage, unobserved_months
from xwaves.reduce._series import Series

Statistic = Literal["mean", "max"]

_MIN_YEARS = 5


def _annual_values(
    sums: Array, lengths: Array, members: Array, statistic: Statistic, min_coverage: float
) -> Array:
    """A statistic (cell, group, year) from accumulators by month; `members` is (group, month)."""
    seconds = members @ sums[DURATION]
    if statistic == "max":
        values = np.stack([sums[MAX][:, months > 0].max(axis=1) for months in members], axis=1)
    else:
        # Measured from each month's own mean, a year that lacks its winter is not a mild one.
        monthly_mean = sums[SUM].sum(axis=2, keepdims=True) / sums[DURATION].sum(
            axis=2, keepdims=True
        )
        known = np.isfinite(monthly_mean) * lengths.mean(axis=1, keepdims=True)
        monthly_mean = np.nan_to_num(monthly_mean)
        anomalies = members @ (sums[SUM] - monthly_mean * sums[DURATION]) / seconds
        values = anomalies + members @ (monthly_mean * known) / (members @ known)
    # Months that are never observed, as under ice, are no part of the year.
    seen = (
        relative_coverage(sums[DURATION].sum(axis=2), lengths.sum(axis=1)) >= MIN_RELATIVE_COVERAGE
    )
    needed = min_coverage * (members @ (lengths * seen[..., None]))
    return np.where((seconds > 0) & (seconds >= needed - 1e-3), values, np.nan)


def _regress(values: Array, confidence: float) -> dict[str, Array]:
    """Least squares along the last axis, with Student's t confidence interval for the slope."""
    from scipy import special

    used = np.isfinite(values)
    n = used.sum(axis=-1)

    def centred(array: np.ndarray) -> Array:
        array = np.where(used, array, 0)
        return (array - (array.sum(axis=-1) / n)[..., None]) * used

    t = centred(np.arange(values.shape[-1]))
    y = centred(values)
    sum_sq_time = (t * t).sum(axis=-1)
    slope = np.where(n >= _MIN_YEARS, (t * y).sum(axis=-1) / sum_sq_time, np.nan)
    residual = y - slope[..., None] * t
    squares = (residual**2).sum(axis=-1)
    # The lag-one autocorrelation of the residuals lowers the effective sample size.
    autocorrelation = np.nan_to_num(
        (residual[..., 1:] * residual[..., :-1]).sum(axis=-1) / squares
    ).clip(min=0)
    degrees_of_freedom = np.maximum(n * (1 - autocorrelation) / (1 + autocorrelation) - 2, 1)
    error = np.sqrt(squares / degrees_of_freedom / sum_sq_time)
    half_width = special.stdtrit(degrees_of_freedom, (1 + confidence) / 2) * error
    p_value = 2 * special.stdtr(degrees_of_freedom, -np.abs(slope) / error)
    return {
        "slope": slope,
        "lower": slope - half_width,
        "upper": slope + half_width,
        "p_value": p_value,
        "n_years": n,
    }


def _trend(
    sums: Array,
    *,
    lengths: Array,
    members: Array,
    statistic: Statistic,
    min_coverage: float,
    confidence: float,
) -> Rows:
    values = _annual_values(sums, lengths, members, statistic, min_coverage)
    relative = relative_coverage(sums[DURATION].sum(axis=2), lengths.sum(axis=1))[:, None]
    left_out = unobserved_months(relative, members > 0) * relative.any(axis=2)
    doubts = {DOUBT: int(Doubt.UNOBSERVED_MONTHS) * (left_out > 0), UNOBSERVED: left_out}
    return _regress(values, confidence) | {"annual": values} | doubts


def _outputs(
    array: xr.DataArray, statistic: Statistic, confidence: float, n_years: int
) -> dict[str, Output]:
    annual = f"annual {statistic} of {array.attrs.get('long_name', array.name)}"
    units = array.attrs.get("units")
    per_year = units and f"{units} year-1"
    limit = f"{100 * confidence:g}% confidence limit of the slope"
    return {
        "slope": Output(f"linear trend of the {annual}", per_year),
        "lower": Output(f"lower {limit}", per_year),
        "upper": Output(f"upper {limit}", per_year),
        "p_value": Output("two-sided p-value of the slope", "1"),
        "n_years": Output("number of years with enough coverage", "1", np.int64),
        "annual": Output(annual, units, sizes={"year": n_years}),
        **DOUBT_OUTPUTS,
    }


def trend(
    series: Series, statistic: Statistic, min_coverage: float, confidence: float
) -> xr.Dataset:
    """The linear trend of annual means or maxima, in each of the series' groups."""
    check_choice("statistic", statistic, get_args(Statistic))
    groups = series.groups
    if groups.dims and groups.of_month is None:
        raise InputError(
            f"A trend cannot be taken by {groups.dims[0]!r}. Choose 'month' or 'season', or "
            "seasons of your own."
        )
    check_coverage(min_coverage)
    check_confidence(confidence)
    blocks = CalendarBlocks.of(series, "annual", groups.first_month)
    outputs = _outputs(series.data[series.names[0]], statistic, confidence, len(blocks))
    series = series.avoiding([], outputs)
    monthly = by_month(series)
    function = partial(
        _trend,
        lengths=blocks.lengths(monthly.groups),
        members=groups.months.astype(float),
        statistic=statistic,
        min_coverage=min_coverage,
        confidence=confidence,
    )
    variables = accumulate(monthly, blocks, function, along(groups.sizes, outputs))
    return xr.Dataset(variables, series.coords() | {"year": blocks.years})
