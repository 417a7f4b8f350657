"""From ``sample=`` and its options to block maxima or peaks over threshold."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from xwaves.climate._margins import Margin
from xwaves.conventions._directions import is_bearing
from xwaves.conventions._samples import sample_variables
from xwaves.conventions._time import (
    DAY,
    Duration,
    days_per_year,
    duration_seconds,
    elapsed_seconds,
    has_dates,
)
from xwaves.core._errors import InputError, is_number, join_names, warn
from xwaves.extremes.samples._exposure import Exposure
from xwaves.extremes.samples._maxima import block_maxima
from xwaves.extremes.samples._peaks import Peaks, thresholds_of
from xwaves.extremes.samples._sample import SampleKind, SampleSource
from xwaves.extremes.samples._stored_sample import StoredSample
from xwaves.reduce._calendar_blocks import BLOCK_SIZES
from xwaves.reduce._groups import By, Sectors, group_dim
from xwaves.reduce._series import Series

DEFAULT_COVERAGE = 0.8
DEFAULT_SEPARATION = "48h"


def check_not_direction(ds: xr.Dataset, name: str) -> None:
    """Refuse a direction, which has no extremes."""
    if name in ("dm", "dp", "power_direction") or (name in ds.variables and is_bearing(ds[name])):
        raise InputError(
            f"{name!r} is a direction, and so has no tail and no return level. For the heights "
            "from each direction, use by='sector'."
        )


def warn_if_sparse(series: Series, sample: str) -> None:
    """Warn if the values are too far apart to be the sea states that `sample` assumes."""
    time_axis = series.time_axis
    if time_axis is not None and time_axis.step > 1.5 * DAY:
        warn(
            f"The values of {series.names[0]!r} are {time_axis.step / DAY:.0f} days apart, as in a "
            f"list of storms or of maxima, but sample={sample!r} treats them as a full series of "
            "sea states. Pass the sample= that they are, or start from the sea states."
        )


def _block_of_dates(ds: xr.Dataset) -> SampleKind | None:
    """The calendar blocks that the spacing of some maxima's dates implies."""
    if not has_dates(ds) or ds.sizes["time"] < 2:
        return None
    days = np.abs(np.diff(elapsed_seconds(ds["time"].values))) / DAY
    if 359 < days.min() < 367:
        return "annual"
    return "monthly" if 27 < days.min() < 32 else None


def sample_kind(
    ds: xr.Dataset, name: str, sample: SampleKind | None, default: SampleKind
) -> SampleKind:
    """The sample of `name` that is asked for, or else the one that the data already is."""
    check_not_direction(ds, name)
    drawn: Any = sample_variables(ds).get(name)
    if drawn is None or sample is None or sample == drawn:
        return sample or drawn or default
    # Maxima of longer blocks that were taken with xarray keep the attribute of the shorter ones.
    if drawn in ("daily", "monthly") and sample == _block_of_dates(ds):
        return sample
    raise InputError(f"These are {drawn} samples already. Draw sample={sample!r} from the series.")


def _separating_month(series: Series, preferred: int | None) -> int | None:
    """A first month of the year with which no year holds more than one value, if there is one."""
    dates: Any = series.data.indexes["time"]
    months = 12 * np.asarray(dates.year) + np.asarray(dates.month)
    starts = range(1, 13) if preferred is None else [preferred]
    return next((start for start in starts if np.diff((months - start) // 12).all()), None)


def listed_years(series: Series, length_stated: bool) -> float | None:
    """The years that the dates of a list of storms span, or None for a series of sea states."""
    time_axis = series.require_time_axis("Finding storms")
    if not time_axis.events:
        return None
    years = math.ceil(time_axis.seconds[-1] / (DAY * days_per_year(series.data)))
    if not length_stated:
        warn(
            f"The dates of {series.names[0]!r} are days apart and irregular, so they are taken to "
            f"list every storm of {years} whole years. If the record had outages or another "
            "length, pass its observed years to fit() as years=."
        )
    return 1.0 if series.groups.yearly else float(years)


def storm_separation(series: Series, separation: Duration | None, sample: str) -> float:
    """The seconds that separate two storms of a series, with a warning if it is too sparse."""
    time_axis = series.require_time_axis("Finding storms")
    if separation is not None:
        step = 3600 if time_axis.events else time_axis.step
        seconds = duration_seconds(separation, "separation", step=step)
    elif time_axis.events:  # a list of storms is declustered already
        seconds = 1.0
    else:
        seconds = duration_seconds(DEFAULT_SEPARATION, "separation")
    if not time_axis.events:
        warn_if_sparse(series, sample)
    return seconds


@dataclass(frozen=True)
class Grouping:
    """Which values are fitted together: the dimensions that are pooled, and the groups."""

    pooled: Sequence[Hashable]
    by: By
    sectors: Sectors

    def series(self, data: xr.Dataset, names: Sequence[str]) -> Series:
        """Some variables of the sea states, ready for reduction."""
        return Series.of(data, names, self.pooled, self.by, self.sectors)

    def margin(self, table: xr.Dataset, names: Sequence[str]) -> Margin:
        """The margin of some variables of a contingency table."""
        return Margin.of(table, names, self.pooled, self.by)


@dataclass(frozen=True)
class Sampling:
    """How a sample is drawn. An option that the user did not set is None."""

    kind: SampleKind
    threshold: float | xr.DataArray | None = None
    quantile: float | None = None
    separation: Duration | None = None
    start_month: int | None = None
    coverage: float | None = None

    def __post_init__(self) -> None:
        applicable = {"start_month"}
        if self.kind == "peaks":
            applicable |= {"threshold", "quantile", "separation"}
        elif self.kind in BLOCK_SIZES:
            applicable |= {"coverage"}
        if unused := set(self.options) - applicable:
            raise InputError(
                f"{join_names(sorted(unused))} cannot apply to sample={self.kind!r}. Leave it out, "
                "or choose the sample that it is for."
            )

    @property
    def options(self) -> dict[str, object]:
        """The options that are set."""
        return {k: v for k, v in vars(self).items() if v is not None and k != "kind"}

    def peaks(
        self, series: Series, thresholds: xr.Variable | None = None, length_stated: bool = False
    ) -> Peaks:
        """The storm peaks of a series, over `thresholds` or else over those of the options.

        `length_stated` is whether the user has stated the length of the record.
        """
        if thresholds is None:
            thresholds = thresholds_of(series, self.threshold, self.quantile)
        seconds = storm_separation(series, self.separation, "peaks")
        first_month = series.groups.first_month if self.start_month is None else self.start_month
        return Peaks(series, thresholds, seconds, first_month, listed_years(series, length_stated))

    def maxima(self, series: Series, for_fit: bool = False) -> xr.Dataset:
        """The block maxima of a series, or of a list of maxima or storms."""
        min_coverage = DEFAULT_COVERAGE if self.coverage is None else self.coverage
        time_axis = series.require_time_axis(f"Taking {self.kind} maxima")
        groups = series.groups
        if groups.dims and (time_axis.coarse or (groups.shared and time_axis.step > 27 * DAY)):
            raise InputError(
                f"The values of {series.names[0]!r} are weeks or more apart, as maxima or storms "
                f"are, and the maxima of each {groups.dims[0]} cannot be recovered from those. "
                "Start from the sea states."
            )
        start_month = self.start_month
        listed = False
        if self.kind == "annual" and time_axis.coarse:
            month = _separating_month(series, start_month)
            if month is not None:
                listed = True
                start_month = month
        if time_axis.events and not listed:
            listed = True
            warn(
                f"The dates of {series.names[0]!r} are days apart and irregular, so they do not "
                f"show what was observed. The largest value of each block is taken for its "
                f"{self.kind} maximum, and blocks without one are left out. For a list of the "
                "storms over a threshold that gives levels that are too high: use sample='peaks'."
            )
        return block_maxima(
            series, self.kind, start_month, min_coverage, listed=listed, for_fit=for_fit
        )

    def source(
        self, ds: xr.Dataset, data: xr.Dataset, name: str, grouping: Grouping, exposure: Exposure
    ) -> SampleSource:
        """The maxima or peaks of `name`, drawn from dated sea states or else taken as they are.

        `ds` is the user's Dataset, and `data` has the variables that were found in it.
        """
        drawn = sample_variables(ds).get(name)
        if has_dates(data) and not drawn:
            return self._draw(data, name, grouping, exposure)
        by = grouping.by
        if by is not None and group_dim(by) not in data[name].dims:
            shown = repr(by) if isinstance(by, str) else ""
            raise InputError(f"A sample cannot be regrouped. Pass by={shown} when you draw it.")
        ds = ds.assign({name: data[name].variable}) if drawn else data
        if drawn not in (None, self.kind):  # the rate is that of the shorter blocks
            ds = ds.drop_vars("rate", errors="ignore")
        ds = self._completed(ds, exposure.years)
        return StoredSample(ds, name, self.kind, grouping.pooled, from_user=not drawn)

    def _draw(
        self, data: xr.Dataset, name: str, grouping: Grouping, exposure: Exposure
    ) -> SampleSource:
        """Draw the sample from sea states. Dimensions are pooled only after it is drawn."""
        pooled = grouping.pooled
        series = Series.of(data, [name], (), grouping.by, grouping.sectors)
        together = grouping.series(data, [name]) if pooled else series
        if self.kind != "peaks":
            return StoredSample(self.maxima(series, for_fit=True), name, self.kind, pooled)
        thresholds = thresholds_of(together, self.threshold, self.quantile)
        peaks = self.peaks(series, thresholds, exposure.stated)
        return StoredSample(peaks.to_dataset(), name, self.kind, pooled) if pooled else peaks

    def _completed(self, ds: xr.Dataset, years: float | None) -> xr.Dataset:
        """A sample that was drawn before, with any threshold and record length that it lacks."""
        needs_threshold = self.kind == "peaks" and "threshold" not in ds.data_vars
        if unused := set(self.options) - ({"threshold"} if needs_threshold else set()):
            raise InputError(
                f"These values are taken to be the {self.kind} sample itself, so "
                f"{join_names(unused)} cannot apply. Leave it out, or start from the dated sea "
                "states."
            )
        if needs_threshold:
            has_threshold = is_number(self.threshold) or isinstance(self.threshold, xr.DataArray)
            if years is None or not has_threshold:
                raise InputError(
                    "Peaks by themselves need threshold= and years= (observed years). If these "
                    "values are sea states, give them a 'time' coordinate of dates."
                )
            ds = ds.drop_vars("threshold", errors="ignore")
            return ds.assign(threshold=self.threshold, observed_years=years)
        if self.kind == "peaks" and "observed_years" not in ds.data_vars:
            if years is None:
                raise InputError("These peaks have lost 'observed_years'. Keep it, or pass years=.")
            return ds.assign(observed_years=years)
        return ds
