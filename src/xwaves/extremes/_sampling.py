"""From the options of ``sample=`` to maxima or peaks, and from those to a fit."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xwaves._blockwise import Outputs, Rows, cell_coords, map_cells
from xwaves._errors import InputError, is_number, listing
from xwaves.climate._periods import BLOCKS, blocks_per_year, usual_start
from xwaves.climate._series import Series
from xwaves.conventions._status import Status
from xwaves.conventions._time import Duration, duration_seconds, has_dates
from xwaves.extremes._maxima import maxima
from xwaves.extremes._model import Model
from xwaves.extremes._peaks import Storms, sample_of, thresholds_of
from xwaves.extremes._rates import Exposure
from xwaves.extremes._sample import Sample, Source, valid_range

COVERAGE, SEPARATION = 0.8, "48h"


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
        suited += ["coverage"] if self.kind in BLOCKS else []
        if unused := set(self.given) - {"start_month", *suited}:
            raise InputError(
                f"{listing(sorted(unused))} cannot apply to sample={self.kind!r}. Leave it out, "
                "or choose the sample that it is for."
            )

    @property
    def given(self) -> dict[str, object]:
        """The options that were given."""
        return {k: v for k, v in vars(self).items() if v is not None and k != "kind"}

    def first_month(self, by: str | None) -> int:
        """The month that years begin with."""
        return usual_start(by) if self.start_month is None else self.start_month

    def storms(self, pooled: Series, apart: Series, by: str | None) -> Storms:
        """The storms of each series `apart`, over thresholds that the `pooled` share."""
        thresholds = thresholds_of(pooled, self.threshold, self.quantile)
        seconds = duration_seconds(
            SEPARATION if self.separation is None else self.separation, "separation"
        )
        return Storms(apart, thresholds, seconds, self.first_month(by))

    def maxima(self, series: Series, by: str | None, dated: bool = True) -> xr.Dataset:
        """The block maxima of a series."""
        least = COVERAGE if self.coverage is None else self.coverage
        return maxima(series, self.kind, self.first_month(by), least, dated)

    def draw(
        self, data: xr.Dataset, name: str, pooled: Sequence[Hashable], by: str | None, sectors: int
    ) -> Source:
        """The sample of a series of sea states. Dimensions are pooled after it is drawn."""
        series = Series.of(data, [name], (), by, sectors)
        together = Series.of(data, [name], pooled, by, sectors) if pooled else series
        if self.kind != "peaks":
            return Stored(self.maxima(series, by, dated=False), name, self.kind, pooled)
        storms = self.storms(together, series, by)
        return Stored(storms.as_data(), name, self.kind, pooled) if pooled else storms

    def adopt(
        self, ds: xr.Dataset, name: str, pooled: Sequence[Hashable], years: float | None
    ) -> Source:
        """A sample that was drawn before, by xwaves or by the user."""
        needs_threshold = self.kind == "peaks" and "threshold" not in ds
        if unused := set(self.given) - ({"threshold"} if needs_threshold else set()):
            raise InputError(
                f"These values are taken to be the {self.kind} sample itself, so {listing(unused)} "
                "cannot apply. Leave it out, or start from the dated sea states."
            )
        if needs_threshold:
            if years is None or not (
                is_number(self.threshold) or isinstance(self.threshold, xr.DataArray)
            ):
                raise InputError("Peaks by themselves need threshold= and years= (observed years).")
            ds = ds.assign(threshold=self.threshold, observed_years=years)
        return Stored(ds, name, self.kind, pooled)


def _on_stored(
    function: Callable[[Sample], Rows],
    kind: str,
    years: NDArray[np.intp],
    ceiling: float,
    given: Rows,
) -> Rows:
    rows = {key: array.reshape(len(array), -1).astype(float) for key, array in given.items()}
    values = rows["values"]
    maximum = np.fmax.reduce(rows.get("observed_maximum", rows.get("maximum", values)), axis=1)
    if kind == "peaks":
        threshold, observed = rows["threshold"], rows["observed_years"].sum(axis=1)
        lowest = np.fmin.reduce(threshold, axis=1)
        own = {
            "values": values,
            "maximum": maximum,
            "threshold": lowest,
            "observed_years": observed,
        }
        sample = sample_of(own, years, ceiling)
        unlike = np.fmax.reduce(threshold, axis=1) > lowest  # such peaks cannot be pooled
        return function(
            replace(sample, fault=np.where(unlike, Status.INVALID_VALUES, sample.fault))
        )
    trials = np.nansum(rows["coverage"], axis=1) if "coverage" in rows else None
    sample = Sample.of_values(values, years, maximum, ceiling, trials=trials)
    rate = rows["rate"][:, 0] if "rate" in rows else np.full(len(values), blocks_per_year(kind))
    dropped = rows["dropped"].sum(axis=1) if "dropped" in rows else np.zeros(len(values))
    return function(replace(sample, extras={"rate": rate, "n_dropped": dropped}))


@dataclass(frozen=True)
class Stored:
    """Maxima or peaks that are laid out in a Dataset, as a `Source`."""

    ds: xr.Dataset
    name: str
    kind: str
    pooled: Sequence[Hashable]

    @property
    def _core(self) -> list[Hashable]:
        """The dimension that the sample runs along, then any that are pooled."""
        dims = self.ds[self.name].dims
        if unknown := [dim for dim in self.pooled if dim not in dims]:
            raise InputError(f"dim={listing(unknown)} is not among the dimensions {listing(dims)}.")
        core = list(dict.fromkeys([*(d for d in ("storm", "time") if d in dims), *self.pooled]))
        if not core and len(dims) != 1:
            raise InputError(f"Pass dim= to say which of {listing(dims)} holds the sample.")
        return core or list(dims)

    @property
    def _year_of_each(self) -> NDArray[np.int32]:
        if has_dates(self.ds) and self.kind != "peaks":
            return np.asarray(self.ds.indexes["time"].year, np.int32)
        per_year = math.inf if self.kind == "peaks" else blocks_per_year(self.kind)
        return (np.arange(self.ds.sizes[self._core[0]]) / per_year + 1).astype(np.int32)

    @property
    def years(self) -> NDArray[np.int32]:
        """Calendar years, or numbers from 1 if there are no dates."""
        return np.unique(self._year_of_each)

    @property
    def extras(self) -> dict[str, type]:
        """What `_on_stored` adds."""
        other: dict[str, type] = (
            {"threshold": np.float64} if self.kind == "peaks" else {"n_dropped": np.int64}
        )
        return {"rate": np.float64, **other}

    def apply(self, function: Callable[[Sample], Rows], outputs: Outputs) -> xr.Dataset:
        """What `function` makes of the sample."""
        ds, core = self.ds, self._core
        keys = (
            "threshold",
            "observed_years",
            "maximum",
            "observed_maximum",
            "coverage",
            "dropped",
            "rate",
        )
        inputs = {"values": ds.variables[self.name]} | {k: ds.variables[k] for k in keys if k in ds}
        years = np.searchsorted(self.years, self._year_of_each)
        years = years.repeat(math.prod(ds.sizes[dim] for dim in core[1:]))
        call = partial(_on_stored, function, self.kind, years, valid_range(self.name)[1])
        cells = set(ds[self.name].dims) - set(core)
        return xr.Dataset(map_cells(call, inputs, core, outputs), cell_coords(ds, cells))


def fit_sample(
    source: Source, model: Model, exposure: Exposure, name: str, units: str | None
) -> xr.Dataset:
    """Fit maxima or peaks."""
    n_years = source.years.size if model.intervals else 1
    fit = source.apply(partial(model.fit, n_years=n_years), model.outputs(n_years, source.extras))
    if exposure != Exposure():
        rate = exposure.rate_of(fit["n_samples"] / (1 - fit["calm_fraction"]), None, None)
        fit["rate"] = rate
    return model.label(fit, name, units)
