"""From the options of ``sample=`` to maxima or peaks, and from those to a fit."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from xwaves.conventions._time import DAY, Duration, days_per_year, duration_seconds
from xwaves.core._errors import InputError, is_number, listing, warn
from xwaves.extremes._model import Model
from xwaves.extremes._series import warn_if_sparse
from xwaves.extremes.samples._maxima import maxima
from xwaves.extremes.samples._peaks import Storms, thresholds_of
from xwaves.extremes.samples._rates import Exposure
from xwaves.extremes.samples._sample import Source
from xwaves.extremes.samples._stored_sample import Stored
from xwaves.reduce._calendar_blocks import BLOCK_SIZES
from xwaves.reduce._groups import By, Sectors
from xwaves.reduce._series import Series

COVERAGE = 0.8
SEPARATION = "48h"


def _month_that_parts(series: Series, preferred: int | None) -> int | None:
    """The month that years must begin with for each to hold one value at most, if there is one."""
    dates: Any = series.data.indexes["time"]
    months = 12 * np.asarray(dates.year) + np.asarray(dates.month)
    starts = range(1, 13) if preferred is None else [preferred]
    return next((start for start in starts if np.diff((months - start) // 12).all()), None)


def _listed_years(series: Series, told: bool) -> float | None:
    """The years that a list of storms covers, by its dates. None if the data is a series."""
    time_axis = series.require_time_axis("Finding storms")
    if not time_axis.events:
        return None
    years = math.ceil(time_axis.seconds[-1] / (DAY * days_per_year(series.data)))
    if not told:
        warn(
            f"The dates of {series.names[0]!r} are days apart and irregular, so they are taken to "
            f"list every storm of {years} whole years. If the record had outages or another "
            "length, pass its observed years to fit() as years=."
        )
    return 1.0 if series.groups.yearly else float(years)


@dataclass(frozen=True)
class Sampling:
    """How a sample is drawn. None is an option that was not given."""

    kind: str
    threshold: float | xr.DataArray | None = None
    quantile: float | None = None
    separation: Duration | None = None
    start_month: int | None = None
    coverage: float | None = None

    def __post_init__(self) -> None:
        suited = ["threshold", "quantile", "separation"] if self.kind == "peaks" else []
        suited += ["coverage"] if self.kind in BLOCK_SIZES else []
        if unused := set(self.given) - {"start_month", *suited}:
            raise InputError(
                f"{listing(sorted(unused))} cannot apply to sample={self.kind!r}. Leave it out, "
                "or choose the sample that it is for."
            )

    @property
    def given(self) -> dict[str, object]:
        """The options that were given."""
        return {k: v for k, v in vars(self).items() if v is not None and k != "kind"}

    def storms(
        self, series: Series, thresholds: xr.Variable | None = None, told: bool = False
    ) -> Storms:
        """The storms of a series, by default over its own thresholds.

        `told` is whether the user has given the length of the record.
        """
        if thresholds is None:
            thresholds = thresholds_of(series, self.threshold, self.quantile)
        time_axis = series.require_time_axis("Finding storms")
        if self.separation is not None:
            step = 3600 if time_axis.events else time_axis.step
            seconds = duration_seconds(self.separation, "separation", step=step)
        else:  # the user has told the storms of a list apart already
            seconds = 1.0 if time_axis.events else duration_seconds(SEPARATION, "separation")
        if not time_axis.events:
            warn_if_sparse(series, "peaks")
        first = series.groups.first_month if self.start_month is None else self.start_month
        return Storms(series, thresholds, seconds, first, _listed_years(series, told))

    def maxima(self, series: Series, complete: bool = True) -> xr.Dataset:
        """The block maxima of a series, or of a list of maxima or storms."""
        least = COVERAGE if self.coverage is None else self.coverage
        time_axis = series.require_time_axis(f"Taking {self.kind} maxima")
        groups = series.groups
        if groups.dims and (time_axis.coarse or (groups.shared and time_axis.step > 27 * DAY)):
            raise InputError(
                f"The values of {series.names[0]!r} are weeks or more apart, as maxima or storms "
                f"are, and the maxima of each {groups.dims[0]} cannot be recovered from those. "
                "Start from the sea states."
            )
        start = self.start_month
        whole = False
        if self.kind == "annual" and time_axis.coarse:
            parting = _month_that_parts(series, start)
            whole = parting is not None
            start = start if parting is None else parting
        if time_axis.events and not whole:
            whole = True
            warn(
                f"The dates of {series.names[0]!r} are days apart and irregular, so they do not "
                f"show what was observed. The largest value of each block is taken for its "
                f"{self.kind} maximum, and blocks without one are left out. For a list of the "
                "storms over a threshold that gives levels that are too high: use sample='peaks'."
            )
        return maxima(series, self.kind, start, least, whole=whole, complete=complete)

    def draw(
        self,
        data: xr.Dataset,
        name: str,
        pooled: Sequence[Hashable],
        by: By,
        sectors: Sectors,
        told: bool,
    ) -> Source:
        """The sample of a series of sea states. Dimensions are pooled after it is drawn."""
        series = Series.of(data, [name], (), by, sectors)
        together = Series.of(data, [name], pooled, by, sectors) if pooled else series
        if self.kind != "peaks":
            return Stored(self.maxima(series, complete=False), name, self.kind, pooled)
        storms = self.storms(series, thresholds_of(together, self.threshold, self.quantile), told)
        return Stored(storms.as_data(), name, self.kind, pooled) if pooled else storms

    def adopt(
        self, ds: xr.Dataset, name: str, pooled: Sequence[Hashable], years: float | None, own: bool
    ) -> Source:
        """A sample that was drawn before: by xwaves, or as the user's `own`."""
        needs_threshold = self.kind == "peaks" and "threshold" not in ds.data_vars
        if unused := set(self.given) - ({"threshold"} if needs_threshold else set()):
            raise InputError(
                f"These values are taken to be the {self.kind} sample itself, so {listing(unused)} "
                "cannot apply. Leave it out, or start from the dated sea states."
            )
        if needs_threshold:
            if years is None or not (
                is_number(self.threshold) or isinstance(self.threshold, xr.DataArray)
            ):
                raise InputError(
                    "Peaks by themselves need threshold= and years= (observed years). If these "
                    "values are sea states, give them a 'time' coordinate of dates."
                )
            ds = ds.drop_vars("threshold", errors="ignore")
            ds = ds.assign(threshold=self.threshold, observed_years=years)
        elif self.kind == "peaks" and "observed_years" not in ds.data_vars:
            if years is None:
                raise InputError("These peaks have lost 'observed_years'. Keep it, or pass years=.")
            ds = ds.assign(observed_years=years)
        return Stored(ds, name, self.kind, pooled, own)


def fit_sample(
    source: Source, model: Model, exposure: Exposure, name: str, units: str | None
) -> xr.Dataset:
    """Fit maxima or peaks."""
    source = source.avoiding(model.names(source.extras))
    n_years = source.years.size if model.intervals else 1
    fit = source.apply(partial(model.fit, n_years=n_years), model.outputs(n_years, source.extras))
    if exposure.given:
        fit["rate"] = exposure.rate_of(fit["n_samples"] / (1 - fit["calm_fraction"]))
    return model.label(fit, name, units)
