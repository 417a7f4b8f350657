"""Joint fits of height and period (Ochi 1998, eqs. 5.8-5.10 and 5.15-5.17)."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from xwaves.climate._contingency import contingency
from xwaves.climate._margins import Margin, bin_edges
from xwaves.conventions._doubts import DOUBT, Doubt, doubts_of, either
from xwaves.conventions._fill_codes import valid_range
from xwaves.conventions._labels import described, labelled
from xwaves.conventions._status import STATUS_ATTRS, WITH_NUMBERS, Status
from xwaves.conventions._variables import VARIABLES
from xwaves.core._blockwise import map_cells, map_last
from xwaves.core._errors import InputError, check_choice, is_whole
from xwaves.core._types import Array, Rows
from xwaves.extremes._table import counts_of
from xwaves.extremes.samples._rates import Exposure
from xwaves.reduce._bins import centres
from xwaves.reduce._coverage import MIN_CLASSIFIED
from xwaves.reduce._groups import By, Sectors
from xwaves.reduce._series import Series

WAVE_PERIODS = ("tz", "tp", "te", "tm01")

#: The stored numbers of each dependence, in the order of the kernels' ``link``.
LINKS = {
    "conditional": {
        **{f"mu_{k}": f"{k} of the mean log period, a + b hs**c" for k in "abc"},
        **{f"sigma_{k}": f"{k} of the deviation of the log period, a + b exp(c hs)" for k in "abc"},
    },
    "plackett": {
        "period_mu": "mean of the log period",
        "period_sigma": "standard deviation of the log period",
        "psi": "Plackett's coefficient of contingency",
    },
}
LINK_VARIABLES = [name for names in LINKS.values() for name in names]
#: The number that a joint fit stores for its period.
_PERIOD_CODES = {name: 101 + number for number, name in enumerate(WAVE_PERIODS)}
_BY_BIN = {
    "bin_count": ("number of sea states in the height bin", "1"),
    "log_period_mean": ("mean log period in the height bin", "1"),
    "log_period_std": ("standard deviation of the log period in the height bin", "1"),
}
# Periods for rank correlation, in steps of 5%.
_PERIOD_EDGES = np.r_[0, np.geomspace(0.2, 50, 114), np.inf]


def _spearman(weights: Array) -> Array:
    """Rank correlation of tables (row, height, period), with tied values given their mean rank."""
    shares = weights / weights.sum(axis=(1, 2), keepdims=True)
    margins = shares.sum(axis=2), shares.sum(axis=1)
    u, v = (margin.cumsum(axis=1) - margin / 2 - 0.5 for margin in margins)
    spreads = (margins[0] * u**2).sum(axis=1) * (margins[1] * v**2).sum(axis=1)
    return np.einsum("rij,ri,rj->r", shares, u, v) / np.sqrt(spreads)


@np.errstate(divide="ignore", invalid="ignore")
def _link(rows: Rows, *, dependence: str, hs: Array, min_count: int) -> Rows:
    from xwaves.extremes.joint._kernels import fit_conditional, plackett_psi

    count, mean, square = (np.array(rows[key], float) for key in ("count", "mean", "square"))
    deviation = np.sqrt((square - mean**2).clip(min=0))
    if dependence == "conditional":
        used = (count >= min_count) & (deviation > 1e-7)
        link = fit_conditional(hs, np.where(used, mean, np.nan), deviation)
        enough = used.sum(axis=1) > 3
    else:
        shares = rows["weight"] / np.nansum(rows["weight"], axis=1, keepdims=True)
        mu = np.nansum(shares * mean, axis=1)
        sigma = np.sqrt(np.nansum(shares * square, axis=1) - mu**2)
        link = np.column_stack([mu, sigma, plackett_psi(_spearman(np.nan_to_num(rows["table"])))])
        enough = np.nansum(count, axis=1) >= min_count
    fitted = np.isin(rows["status"], WITH_NUMBERS)
    faults = [~fitted, rows["invalid"] > 0, ~enough, ~np.isfinite(link).all(axis=1)]
    flags: list = [rows["status"], Status.INVALID_VALUES, Status.TOO_FEW, Status.NOT_CONVERGED]
    link[np.any(faults, axis=0)] = np.nan
    results = dict(zip(LINKS[dependence], link.T, strict=True))
    results |= dict(zip(_BY_BIN, (count, mean, deviation), strict=True))
    return results | {"status": np.select(faults, flags, rows["status"])}


@dataclass(frozen=True)
class Joining:
    """How the period is tied to a fit of the height."""

    period: str
    dependence: str
    min_count: int

    def __post_init__(self) -> None:
        check_choice("period", self.period, WAVE_PERIODS)
        check_choice("dependence", self.dependence, LINKS)
        if not (is_whole(self.min_count) and self.min_count >= 2):
            raise InputError(f"min_count={self.min_count!r} must be a whole number of at least 2.")

    @property
    def names(self) -> list[str]:
        """The names that a joint fit needs besides those of the fit of the height."""
        return [*LINKS[self.dependence], *_BY_BIN, "hs_bin", "year_fraction", "period_code"]

    def _join(self, fit: xr.Dataset, margin: Margin, inputs: dict[str, xr.DataArray]) -> xr.Dataset:
        hs = centres(bin_edges(margin.table, "hs"))
        function = partial(_link, dependence=self.dependence, hs=hs, min_count=self.min_count)
        outputs: dict = {name: ({}, np.float64) for name in LINKS[self.dependence]}
        outputs |= {name: ({"hs_bin": hs.size}, np.float64) for name in _BY_BIN}
        variables = {key: array.variable for key, array in inputs.items()}
        variables["status"] = fit.variables["status"]
        core = ["hs", "fine_hs", self.period]
        joint = fit.assign(
            map_cells(function, variables, core, outputs | {"status": ({}, np.int8)})
        )
        joint["year_fraction"] = margin.year_fraction.variable
        status = joint.variables["status"]
        attrs = {
            "long_name": "period that was fitted",
            "flag_values": np.array(list(_PERIOD_CODES.values()), np.int16),
            "flag_meanings": " ".join(_PERIOD_CODES),
        }
        code = np.full(status.shape, _PERIOD_CODES[self.period], np.int16)
        joint["period_code"] = xr.Variable(status.dims, code, attrs)
        if DOUBT in fit:
            waves = fit["n_samples"] * (1 - fit["calm_fraction"])
            few = inputs["count"].sum("hs").variable < MIN_CLASSIFIED * waves.variable
            unclassified = {DOUBT: few * np.int16(Doubt.MOSTLY_UNCLASSIFIED)}
            of_periods = margin.doubts
            if of_periods:  # the fit of the height has judged its own range
                of_periods[DOUBT] = of_periods[DOUBT] & ~np.int16(Doubt.INCOMPLETE_TABLE)
            joint = joint.assign(either(doubts_of(fit), of_periods, unclassified))
        joint = joint.assign_coords(
            hs_bin=("hs_bin", hs, described("centre of the height bin", "m"))
        )
        joint["status"].attrs = dict(STATUS_ATTRS)
        links = {
            k: (f"{text}; hs in m, period in s", "1") for k, text in LINKS[self.dependence].items()
        }
        share = {"year_fraction": ("part of a year that the group takes", "1")}
        joint = labelled(joint, links | _BY_BIN | share)
        return map_last(joint).assign_attrs(dependence=self.dependence, period=self.period)

    def of_table(self, fit: xr.Dataset, margin: Margin, exposure: Exposure) -> xr.Dataset:
        """Join a fit to a table's periods, each taken at the centre of its bin."""
        logs = xr.DataArray(
            np.log(centres(bin_edges(margin.table, self.period).clip(min=0))), dims=self.period
        )
        weights = margin.weights.fillna(0)
        weight = weights.sum(self.period)
        shares = weights / weight.where(weight > 0)
        inputs = {
            "count": counts_of(margin, exposure).sum(self.period),
            "weight": weight,
            "mean": (shares * logs).sum(self.period, skipna=False),
            "square": (shares * logs**2).sum(self.period, skipna=False),
            "invalid": xr.DataArray(0),
        }
        return self._join(
            fit, margin, inputs | ({"table": weights} if self.dependence == "plackett" else {})
        )

    def of_series(
        self,
        fit: xr.Dataset,
        data: xr.Dataset,
        step: float,
        pooled: Sequence[Hashable],
        by: By,
        sectors: Sectors,
    ) -> xr.Dataset:
        """Join a fit to the periods of a series, in height bins of `step`."""
        periods = data[self.period].where(data[self.period] > 0)
        logs = xr.ufuncs.log(periods.astype(float))
        data = data.assign(hs=data["hs"].where(periods.notnull()), log=logs, square=logs**2)
        data["hs"].attrs = VARIABLES["hs"].attrs
        table = contingency(
            Series.of(data, ["hs"], pooled, by, sectors), {"hs": step}, ["log", "square"]
        )
        margin = Margin.of(table, ["hs"])
        series = Series.of(data, [self.period], pooled, by, sectors)
        ceiling = valid_range(self.period)[1]
        fills = contingency(series, {self.period: [ceiling, ceiling + 1, np.inf]})
        inputs = {
            "count": table["occurrences"],
            "weight": margin.weights,
            "mean": table["log_mean"],
            "square": table["square_mean"],
            "invalid": fills["occurrences"].sum(self.period),
        }
        if self.dependence == "plackett":
            series = Series.of(data, ["hs", self.period], pooled, by, sectors)
            fine = contingency(series, {"hs": step / 5, self.period: _PERIOD_EDGES})
            inputs["table"] = Margin.of(fine, ["hs", self.period]).weights.rename(hs="fine_hs")
        return self._join(fit, margin, inputs)


def is_joint(ds: xr.Dataset) -> bool:
    """Whether a Dataset is a joint fit."""
    return any(set(names) <= set(ds.data_vars) for names in LINKS.values())


def of_period(joint: xr.Dataset) -> tuple[xr.Dataset, str]:
    """A joint fit, and the name of its period. Joined fits of another period are made void."""
    period = joint.attrs.get("period", "tz")
    if not {"period_code", "distribution_code"} <= set(joint.data_vars):
        return joint, period
    codes = joint["period_code"]
    if codes.chunks is None:  # the attribute is that of the first of any joined fits
        present = [name for name, code in _PERIOD_CODES.items() if (codes.values == code).any()]
        period = present[0] if present and period not in present else period
    own = joint["distribution_code"].where(codes == _PERIOD_CODES[period])
    return joint.assign(distribution_code=own), period


def links_of(rows: Rows) -> Array:
    """The kernels' ``link`` of each row; NaN if the rows have none."""
    names = next((names for names in LINKS.values() if set(names) <= set(rows)), None)
    if names is None:
        return np.full((len(rows["rate"]), 3), np.nan)
    return np.column_stack([rows[name] for name in names]).astype(float)
