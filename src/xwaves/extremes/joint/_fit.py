"""Joint fits of the height and a second variable (Ochi 1998, eqs. 5.8-5.10 and 5.15-5.17)."""

from dataclasses import dataclass
from functools import partial
from typing import Literal, get_args

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves.climate._contingency import contingency
from xwaves.climate._margins import Margin, bin_edges
from xwaves.conventions._collisions import rename_clashing
from xwaves.conventions._contents import holds
from xwaves.conventions._doubts import DOUBT, Doubt, combine_doubts, doubts_of
from xwaves.conventions._status import WITH_ESTIMATES, Status
from xwaves.conventions._variables import VARIABLES
from xwaves.core._blockwise import map_cells
from xwaves.core._coordinates import horizontal_last
from xwaves.core._errors import InputError, check_choice, is_integer
from xwaves.core._outputs import Output, along, names_of
from xwaves.core._types import Array, Rows
from xwaves.distributions._long_term import Distribution
from xwaves.extremes._fit import fit_table
from xwaves.extremes._model import Model, code_variable
from xwaves.extremes._series_fit import fit_series
from xwaves.extremes.joint import _wind_bins
from xwaves.extremes.joint._largest_seas import largest_outputs, largest_seas
from xwaves.extremes.joint._links import LINKS, Link, fit_other, fit_period
from xwaves.extremes.joint._second_variable import (
    PERIOD_CODES,
    WAVE_PERIODS,
    code_of,
    description,
    valid_limits,
)
from xwaves.extremes.samples._exposure import Exposure
from xwaves.extremes.samples._sample import STATUS
from xwaves.extremes.samples._sampling import Grouping
from xwaves.extremes.samples._table import counts_of
from xwaves.extremes.storms._search import STORM
from xwaves.reduce._bins import centres
from xwaves.reduce._coverage import MIN_CLASSIFIED

Dependence = Literal["conditional", "plackett"]
Median = Literal["sqrt", "power"]

_BIN_COUNT = Output("number of sea states in the height bin", "1")
_OF_PERIODS = {
    "bin_count": _BIN_COUNT,
    "log_period_mean": Output("mean log period in the height bin", "1"),
    "log_period_std": Output("standard deviation of the log period in the height bin", "1"),
}
# The names of the powers of the log period, or of another variable, that are averaged in each bin.
_POWERS = ("first power", "second power", "third power")
_ROOT = "root of the height"
_HS_BIN = Output("centre of the height bin", "m")
_YEAR_FRACTION = Output("fraction of a year that the group takes up", "1")
# The period bins for the rank correlation, in steps of 5%.
_PERIOD_EDGES = np.r_[0, np.geomspace(0.2, 50, 114), np.inf]


def _spearman(weights: Array) -> Array:
    """The rank correlation of tables (row, height, period). Ties take their mean rank."""
    fractions = weights / weights.sum(axis=(1, 2), keepdims=True)
    of_heights = fractions.sum(axis=2)
    of_periods = fractions.sum(axis=1)
    u = of_heights.cumsum(axis=1) - of_heights / 2 - 0.5
    v = of_periods.cumsum(axis=1) - of_periods / 2 - 0.5
    variances = (of_heights * u**2).sum(axis=1) * (of_periods * v**2).sum(axis=1)
    return np.einsum("rij,ri,rj->r", fractions, u, v) / np.sqrt(variances)


def _bin_outputs(model: Link, units: str | None) -> dict[str, Output]:
    if model != "other":
        return _OF_PERIODS
    return {
        "bin_count": _BIN_COUNT,
        "bin_mean": Output("mean of the second variable in the height bin", units),
        "bin_std": Output("standard deviation of the second variable in the height bin", units),
    }


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def _fit_link(rows: Rows, *, model: Link, hs: Array, min_count: int) -> Rows:
    """Fit the dependence to the moments in each height bin, which for a period are of its log."""
    from xwaves.extremes.joint._kernels import plackett_psi

    count, mean, square = (np.array(rows[key], float) for key in ("count", *_POWERS[:2]))
    deviation = np.sqrt((square - mean**2).clip(min=0))
    used = (count >= min_count) & (deviation > 1e-7 * (np.abs(mean) if model == "other" else 1))
    enough = used.sum(axis=1) > 3
    typical = rows[_ROOT] ** 2 if _ROOT in rows else hs
    if model == "other":
        skewness = (rows[_POWERS[2]] - 3 * mean * square + 2 * mean**3) / deviation**3
        link = fit_other(hs, typical, mean, deviation, skewness, used)
    elif model != "plackett":
        link = fit_period(hs, typical, mean, deviation, used, model)
    else:
        fractions = rows["weight"] / np.nansum(rows["weight"], axis=1, keepdims=True)
        mu = np.nansum(fractions * mean, axis=1)
        sigma = np.sqrt(np.nansum(fractions * square, axis=1) - mu**2)
        link = np.column_stack([mu, sigma, plackett_psi(_spearman(np.nan_to_num(rows["table"])))])
        enough = np.nansum(count, axis=1) >= min_count
    fitted = np.isin(rows["status"], WITH_ESTIMATES)
    failures = [~fitted, rows["invalid"] > 0, ~enough, ~np.isfinite(link).all(axis=1)]
    statuses: list = [rows["status"], Status.INVALID_VALUES, Status.TOO_FEW, Status.NOT_CONVERGED]
    link[np.any(failures, axis=0)] = np.nan
    results = dict(zip(LINKS[model], link.T, strict=True))
    results |= dict(zip(_bin_outputs(model, None), (count, mean, deviation), strict=True))
    return results | {"status": np.select(failures, statuses, rows["status"])}


@dataclass(frozen=True)
class JointModel:
    """A model of the height, and how the period depends on the height."""

    height: Model
    #: The second variable, which is usually a wave period.
    period: str
    dependence: Dependence
    median: Median
    #: The width of the height bins of a series.
    step: float
    min_count: int
    #: The edges of the second variable's bins, for the normal and the severe sea states.
    bins: ArrayLike | None = None

    def __post_init__(self) -> None:
        check_choice("dependence", self.dependence, get_args(Dependence))
        check_choice("median", self.median, get_args(Median))
        if self._link == "other" and (self.dependence, self.median) != ("conditional", "sqrt"):
            raise InputError(
                f"dependence= and median= choose the model of a wave period, and {self.period!r} "
                "is none. Leave them out."
            )
        if not (is_integer(self.min_count) and self.min_count >= 2):
            raise InputError(f"min_count={self.min_count!r} must be a whole number of at least 2.")

    @property
    def _link(self) -> Link:
        if self.period not in WAVE_PERIODS:
            return "other"
        return self.median if self.dependence == "conditional" else "plackett"

    def _outputs(self, n_bins: int, units: str | None = None) -> dict[str, Output]:
        by_bin = along({"hs_bin": n_bins}, _bin_outputs(self._link, units))
        return {**LINKS[self._link], **by_bin, "status": STATUS}

    def _powers(self, values: xr.DataArray) -> dict[str, xr.DataArray]:
        """What is averaged in each height bin."""
        if self._link == "other":
            return {key: values.astype(float) ** (n + 1) for n, key in enumerate(_POWERS)}
        logs = xr.ufuncs.log(values.astype(float))
        return {_POWERS[0]: logs, _POWERS[1]: logs**2}

    def fit(self, data: xr.Dataset, grouping: Grouping, exposure: Exposure) -> xr.Dataset:
        """Fit a table or a series of the height and the second variable."""
        names = [*self.height.names(), *names_of(self._outputs(0) | largest_outputs(None))]
        names += ["year_fraction", "period_code", STORM]
        if self._link == "other":
            names += _wind_bins.NAMES
        if holds(data, "table"):
            margin = grouping.margin(data, ["hs", self.period]).avoiding(names)
            edges = _wind_bins.edges_for(margin.table[self.period], self.bins, of_table=True)
            fit = fit_table(grouping.margin(margin.table, ["hs"]), self.height, exposure)
            joint = self._join_table(fit, margin, exposure)
            if edges is None:
                return joint
            return _wind_bins.from_table(joint, margin, self.period, exposure, self.min_count)
        data = rename_clashing(data, names)
        edges = _wind_bins.edges_for(data[self.period], self.bins, of_table=False)
        fit = fit_series(grouping.series(data, ["hs"]), self.height, exposure)
        joint = self._join_series(fit, data, grouping)
        if edges is None:
            return joint
        return _wind_bins.from_series(joint, data, self.period, edges, grouping, self.min_count)

    def _join(
        self, fit: xr.Dataset, margin: Margin, inputs: dict[str, xr.DataArray], second: xr.DataArray
    ) -> xr.Dataset:
        """Add the dependence to a fit of the height, from the `inputs` of `_fit_link`."""
        hs = centres(bin_edges(margin.table, "hs"))
        function = partial(_fit_link, model=self._link, hs=hs, min_count=self.min_count)
        variables = {key: array.variable for key, array in inputs.items()}
        variables["status"] = fit.variables["status"]
        core = ["hs", "fine_hs", self.period]
        attrs = description(second)
        outputs = self._outputs(hs.size, attrs.get("units"))
        joint = fit.assign(map_cells(function, variables, core, outputs))
        fraction = margin.year_fraction
        joint["year_fraction"] = xr.Variable(fraction.dims, fraction.data, _YEAR_FRACTION.attrs)
        meaning = "other_variable" if self._link == "other" else self.period
        codes = PERIOD_CODES | {meaning: code_of(self.period)}
        joint["period_code"] = code_variable(
            "period that was fitted", codes, meaning, joint.variables["status"]
        )
        if self._link == "other":
            joint.attrs |= {f"period_{key}": value for key, value in attrs.items()}
        if DOUBT in fit:
            not_calm = fit["n_samples"] * (1 - fit["calm_fraction"])
            few = inputs["count"].sum("hs").variable < MIN_CLASSIFIED * not_calm.variable
            unclassified = {DOUBT: few * np.int16(Doubt.MOSTLY_UNCLASSIFIED)}
            of_periods = margin.doubts
            if of_periods:  # the fit of the height has already checked the table's range
                of_periods[DOUBT] = of_periods[DOUBT] & ~np.int16(Doubt.INCOMPLETE_TABLE)
            joint = joint.assign(combine_doubts(doubts_of(fit), of_periods, unclassified))
        joint = joint.assign_coords(hs_bin=("hs_bin", hs, _HS_BIN.attrs))
        return horizontal_last(joint).assign_attrs(dependence=self.dependence, period=self.period)

    def _join_table(self, fit: xr.Dataset, margin: Margin, exposure: Exposure) -> xr.Dataset:
        """Join a fit to a table's periods, each taken at the centre of its bin."""
        periods = centres(bin_edges(margin.table, self.period).clip(min=0))
        weights = margin.weights.fillna(0)
        weight = weights.sum(self.period)
        fractions = weights / weight.where(weight > 0)
        inputs = {
            "count": counts_of(margin, exposure).sum(self.period),
            "weight": weight,
            "invalid": xr.DataArray(0),
        }
        for key, power in self._powers(xr.DataArray(periods, dims=self.period)).items():
            inputs[key] = (fractions * power).sum(self.period, skipna=False)
        if self.dependence == "plackett":
            inputs["table"] = weights
        return self._join(fit, margin, inputs, margin.table[self.period])

    def _join_series(self, fit: xr.Dataset, data: xr.Dataset, grouping: Grouping) -> xr.Dataset:
        """Join a fit to the periods of a series, in height bins of `step`."""
        second = data[self.period]
        floor, ceiling = valid_limits(second)
        known = second.notnull() if self._link == "other" else second > 0
        powers = self._powers(second.where(known))
        if self._link in ("sqrt", "other"):  # the seas of a bin need not lie about its centre
            powers[_ROOT] = data["hs"].astype(float).clip(min=0) ** 0.5
        data = data.assign({"hs": data["hs"].where(known), **powers})
        data["hs"].attrs = VARIABLES["hs"].attrs
        pairs = grouping.series(data, ["hs"])
        table = contingency(pairs, {"hs": self.step}, list(powers))
        margin = Margin.of(table, ["hs"])
        # A period that is not positive is merely missing.
        edges = [-np.inf, floor if self._link == "other" else -1e30, ceiling, np.inf]
        by_validity = contingency(grouping.series(data, [self.period]), {self.period: edges})
        inputs = {
            "count": table["occurrences"],
            "weight": margin.weights,
            "invalid": by_validity["occurrences"].isel({self.period: [0, 2]}).sum(self.period),
            **{key: table[f"{key}_mean"] for key in powers},
        }
        if pairs.time_axis is not None:
            fit = fit.assign(largest_seas(data.drop_vars(powers), self.period, grouping))
        if self.dependence == "plackett":
            series = grouping.series(data, ["hs", self.period])
            fine = contingency(series, {"hs": self.step / 5, self.period: _PERIOD_EDGES})
            inputs["table"] = Margin.of(fine, ["hs", self.period]).weights.rename(hs="fine_hs")
        return self._join(fit, margin, inputs, second)


def heights_at(marginal: Distribution, scores: Array) -> Array:
    """The heights at standard normal scores (row, point)."""
    from scipy import special

    return marginal.quantile(special.ndtr(scores), special.ndtr(-scores))


def of_one_period(joint: xr.Dataset) -> tuple[xr.Dataset, str]:
    """A joint fit, and the name of its period. Joined fits of another period are masked."""
    period = joint.attrs.get("period", "tz")
    if not {"period_code", "distribution_code"} <= set(joint.data_vars):
        return joint, period
    codes = joint["period_code"]
    if codes.chunks is None:  # the attribute is that of the first of any joined fits
        present = [name for name, code in PERIOD_CODES.items() if (codes.values == code).any()]
        if present and not (codes.values == code_of(period)).any():
            period = present[0]
    of_period = joint["distribution_code"].where(codes == code_of(period))
    return joint.assign(distribution_code=of_period), period


def second_attrs(joint: xr.Dataset, name: str) -> dict[str, str]:
    """The CF attributes of the second variable of a joint fit."""
    keys = ("standard_name", "long_name", "units")
    attrs = {key: joint.attrs[f"period_{key}"] for key in keys if f"period_{key}" in joint.attrs}
    return description(xr.DataArray(name=name, attrs=attrs))
