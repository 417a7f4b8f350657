"""Joint fits of height and period (Ochi 1998, eqs. 5.8-5.10 and 5.15-5.17)."""

from dataclasses import dataclass
from functools import partial
from typing import Literal, get_args

import numpy as np
import xarray as xr

from xwaves.climate._contingency import contingency
from xwaves.climate._margins import Margin, bin_dims, bin_edges
from xwaves.conventions._collisions import rename_clashing
from xwaves.conventions._contents import holds
from xwaves.conventions._doubts import DOUBT, Doubt, combine_doubts, doubts_of
from xwaves.conventions._fill_codes import valid_range
from xwaves.conventions._status import WITH_ESTIMATES, Status
from xwaves.conventions._variables import VARIABLES
from xwaves.core._blockwise import map_cells
from xwaves.core._coordinates import horizontal_last
from xwaves.core._errors import InputError, check_choice, is_integer
from xwaves.core._outputs import Output, along, names_of
from xwaves.core._types import Array, Rows
from xwaves.derive import _parameters
from xwaves.distributions._long_term import Distribution
from xwaves.extremes._fit import fit_table
from xwaves.extremes._model import Model, code_variable
from xwaves.extremes._series_fit import fit_series
from xwaves.extremes.samples._exposure import Exposure
from xwaves.extremes.samples._sample import STATUS
from xwaves.extremes.samples._sampling import Grouping
from xwaves.extremes.samples._table import counts_of
from xwaves.reduce._bins import centres
from xwaves.reduce._coverage import MIN_CLASSIFIED

WavePeriod = Literal["tz", "tp", "te", "tm01"]
WAVE_PERIODS: tuple[WavePeriod, ...] = get_args(WavePeriod)
Dependence = Literal["conditional", "plackett"]


def _link_output(long_name: str) -> Output:
    return Output(f"{long_name}; hs in m, period in s", "1")


# The stored parameters of each dependence, in the order of the kernels' ``link``.
_LINKS: dict[Dependence, dict[str, Output]] = {
    "conditional": {
        f"{moment}_{k}": _link_output(f"{k} of the {formula}")
        for moment, formula in (
            ("mu", "mean log period, a + b hs**c"),
            ("sigma", "deviation of the log period, a + b exp(c hs)"),
        )
        for k in "abc"
    },
    "plackett": {
        "period_mu": _link_output("mean of the log period"),
        "period_sigma": _link_output("standard deviation of the log period"),
        "psi": _link_output("Plackett's coefficient of contingency"),
    },
}
LINK_VARIABLES = [name for names in _LINKS.values() for name in names]
# The number that a joint fit stores for its period.
_PERIOD_CODES: dict[str, int] = {name: 101 + number for number, name in enumerate(WAVE_PERIODS)}
_BY_BIN = {
    "bin_count": Output("number of sea states in the height bin", "1"),
    "log_period_mean": Output("mean log period in the height bin", "1"),
    "log_period_std": Output("standard deviation of the log period in the height bin", "1"),
}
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


@np.errstate(divide="ignore", invalid="ignore")
def _fit_link(rows: Rows, *, dependence: Dependence, hs: Array, min_count: int) -> Rows:
    """Fit the dependence to the statistics of the log period in each height bin."""
    from xwaves.extremes.joint._kernels import fit_conditional, plackett_psi

    count, mean, square = (np.array(rows[key], float) for key in ("count", "mean", "square"))
    deviation = np.sqrt((square - mean**2).clip(min=0))
    if dependence == "conditional":
        used = (count >= min_count) & (deviation > 1e-7)
        link = fit_conditional(hs, np.where(used, mean, np.nan), deviation)
        enough = used.sum(axis=1) > 3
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
    results = dict(zip(_LINKS[dependence], link.T, strict=True))
    results |= dict(zip(_BY_BIN, (count, mean, deviation), strict=True))
    return results | {"status": np.select(failures, statuses, rows["status"])}


@dataclass(frozen=True)
class JointModel:
    """A model of the height, and how the period depends on the height."""

    height: Model
    period: str
    dependence: Dependence
    #: The width of the height bins of a series.
    step: float
    min_count: int

    def __post_init__(self) -> None:
        check_choice("period", self.period, WAVE_PERIODS)
        check_choice("dependence", self.dependence, get_args(Dependence))
        if not (is_integer(self.min_count) and self.min_count >= 2):
            raise InputError(f"min_count={self.min_count!r} must be a whole number of at least 2.")

    def _outputs(self, n_bins: int) -> dict[str, Output]:
        return {**_LINKS[self.dependence], **along({"hs_bin": n_bins}, _BY_BIN), "status": STATUS}

    def fit(self, data: xr.Dataset, grouping: Grouping, exposure: Exposure) -> xr.Dataset:
        """Fit a table or a series of the height and the period."""
        names = [*self.height.names(), *names_of(self._outputs(0)), "year_fraction", "period_code"]
        if holds(data, "table"):
            margin = grouping.margin(data, ["hs", self.period]).avoiding(names)
            fit = fit_table(grouping.margin(margin.table, ["hs"]), self.height, exposure)
            return self._join_table(fit, margin, exposure)
        data = rename_clashing(data, names)
        fit = fit_series(grouping.series(data, ["hs"]), self.height, exposure)
        return self._join_series(fit, data, grouping)

    def _join(self, fit: xr.Dataset, margin: Margin, inputs: dict[str, xr.DataArray]) -> xr.Dataset:
        """Add the dependence to a fit of the height, from the `inputs` of `_fit_link`."""
        hs = centres(bin_edges(margin.table, "hs"))
        function = partial(_fit_link, dependence=self.dependence, hs=hs, min_count=self.min_count)
        variables = {key: array.variable for key, array in inputs.items()}
        variables["status"] = fit.variables["status"]
        core = ["hs", "fine_hs", self.period]
        joint = fit.assign(map_cells(function, variables, core, self._outputs(hs.size)))
        fraction = margin.year_fraction
        joint["year_fraction"] = xr.Variable(fraction.dims, fraction.data, _YEAR_FRACTION.attrs)
        joint["period_code"] = code_variable(
            "period that was fitted", _PERIOD_CODES, self.period, joint.variables["status"]
        )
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
        logs = xr.DataArray(np.log(periods), dims=self.period)
        weights = margin.weights.fillna(0)
        weight = weights.sum(self.period)
        fractions = weights / weight.where(weight > 0)
        inputs = {
            "count": counts_of(margin, exposure).sum(self.period),
            "weight": weight,
            "mean": (fractions * logs).sum(self.period, skipna=False),
            "square": (fractions * logs**2).sum(self.period, skipna=False),
            "invalid": xr.DataArray(0),
        }
        if self.dependence == "plackett":
            inputs["table"] = weights
        return self._join(fit, margin, inputs)

    def _join_series(self, fit: xr.Dataset, data: xr.Dataset, grouping: Grouping) -> xr.Dataset:
        """Join a fit to the periods of a series, in height bins of `step`."""
        periods = data[self.period].where(data[self.period] > 0)
        logs = xr.ufuncs.log(periods.astype(float))
        data = data.assign(hs=data["hs"].where(periods.notnull()), log=logs, square=logs**2)
        data["hs"].attrs = VARIABLES["hs"].attrs
        table = contingency(grouping.series(data, ["hs"]), {"hs": self.step}, ["log", "square"])
        margin = Margin.of(table, ["hs"])
        series = grouping.series(data, [self.period])
        ceiling = valid_range(self.period)[1]
        fill_codes = contingency(series, {self.period: [ceiling, ceiling + 1, np.inf]})
        inputs = {
            "count": table["occurrences"],
            "weight": margin.weights,
            "mean": table["log_mean"],
            "square": table["square_mean"],
            "invalid": fill_codes["occurrences"].sum(self.period),
        }
        if self.dependence == "plackett":
            series = grouping.series(data, ["hs", self.period])
            fine = contingency(series, {"hs": self.step / 5, self.period: _PERIOD_EDGES})
            inputs["table"] = Margin.of(fine, ["hs", self.period]).weights.rename(hs="fine_hs")
        return self._join(fit, margin, inputs)


def default_period(ds: xr.Dataset) -> str:
    """The first of `WAVE_PERIODS` that a table or some sea states have."""
    if holds(ds, "table"):
        return next((name for name in WAVE_PERIODS if name in bin_dims(ds)), "tz")
    return _parameters.first_available(ds, WAVE_PERIODS) or "tz"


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
        present = [name for name, code in _PERIOD_CODES.items() if (codes.values == code).any()]
        period = present[0] if present and period not in present else period
    of_period = joint["distribution_code"].where(codes == _PERIOD_CODES[period])
    return joint.assign(distribution_code=of_period), period


def links_of(rows: Rows) -> Array:
    """The kernels' ``link`` of each row; NaN if the rows have none."""
    names = next((names for names in _LINKS.values() if set(names) <= set(rows)), None)
    if names is None:
        return np.full((len(rows["rate"]), 3), np.nan)
    return np.column_stack([rows[name] for name in names]).astype(float)
