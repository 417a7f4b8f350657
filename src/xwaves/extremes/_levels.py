"""Return levels of a fit (Ochi 1998, eq. 6.30)."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves.conventions._collisions import set_aside
from xwaves.conventions._contents import holds
from xwaves.conventions._labels import described
from xwaves.conventions._variables import SEA_STATE, VARIABLES
from xwaves.core._errors import InputError, check_confidence, checked_axis, is_number
from xwaves.core._types import Array, Rows
from xwaves.extremes import _intervals
from xwaves.extremes._families import law_of
from xwaves.extremes._stored_fit import map_fit, with_flags


def period_axis(periods: ArrayLike, risk: float) -> xr.Variable:
    """The coordinate ``return_period``. Bad periods and a bad `risk` are refused."""
    years = checked_axis("Return periods", periods, "positive numbers of years", 1e-300)
    if not (is_number(risk) and 0 < risk <= 1):
        raise InputError(f"risk={risk!r} must be above 0 and at most 1, such as 0.01.")
    return xr.Variable("return_period", years, described("return period", "year"))


def without_levels(fit: xr.Dataset, needed: Sequence[str]) -> xr.Dataset:
    """A fit, ready for a result that has the `needed` names along ``return_period``.

    A study stores earlier levels beside its fit, and those are left behind.
    """
    if holds(fit, "return levels") and "return_period" in fit.coords:
        # Masking by the levels repeats the parameters for each period.
        repeated = [k for k, v in fit.items() if "return_period" in v.dims]
        fit = fit.drop_vars([key for key in ("level", "lower", "upper") if key in fit])
        if set(repeated) <= {"level", "lower", "upper"}:
            fit = fit.drop_vars("return_period")
    return set_aside(fit, [*needed, "return_period"])


@np.errstate(divide="ignore", invalid="ignore")
def chances(rows: Rows, periods: Array, risk: float) -> tuple[Array, Array]:
    """Each level's chance (row, period) of being passed by a sample, and by one that is no calm."""
    chance = risk / (rows["rate"][:, None] * periods)
    return chance, chance / (1 - np.reshape(rows.get("calm_fraction", 0.0), (-1, 1)))


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def _levels(
    distribution: str,
    rows: Rows,
    *,
    periods: Array,
    risk: float,
    confidence: float | None,
    of_peaks: bool,
) -> Rows:
    law = law_of(distribution, rows)
    chance, among_waves = chances(rows, periods, risk)
    # A level that even the smallest wave exceeds too seldom is a calm.
    calm = (among_waves >= 1) & (chance < 1) & np.isfinite(law.theta[:, :1])
    results = {"level": np.where(calm, 0.0, law.isf(among_waves).clip(min=0))}
    if confidence is not None and {"node_value", "replicate_theta"} & set(rows):
        counted = of_peaks or "threshold" in rows
        limits = _intervals.limits(distribution, law, rows, among_waves, confidence, counted)
        results["lower"], results["upper"] = limits
    return results


def units_of(fit: xr.Dataset) -> tuple[str, str | None]:
    """The long name and the units of what was fitted."""
    name = fit.attrs.get("variable", "hs")
    row = VARIABLES[name] if name in SEA_STATE else None
    stated = (fit[key].attrs.get("units") for key in ("maximum", "scale", "w") if key in fit)
    return row.long_name if row else name, next(filter(None, stated), row.units if row else None)


def return_level(
    fit: xr.Dataset, periods: ArrayLike, risk: float, confidence: float | None
) -> xr.Dataset:
    """The level at which ``F = 1 - risk / (rate * period)``, with limits if the fit has them."""
    axis = period_axis(periods, risk)
    stored = [key for key in _intervals.DESCRIPTIONS if key in fit.data_vars]
    if stored:
        confidence = 0.95 if confidence is None else confidence
        check_confidence(confidence)
    elif confidence is not None:
        raise InputError("This fit cannot give confidence limits. Fit again with intervals=True.")
    names = ["level", "lower", "upper"] if stored else ["level"]
    fit = without_levels(fit, names)
    function = partial(
        _levels,
        periods=axis.values,
        risk=float(risk),
        confidence=confidence,
        of_peaks=fit.attrs.get("sample") == "peaks" and "threshold" not in fit.data_vars,
    )
    outputs = {name: ({"return_period": axis.size}, np.float64) for name in names}
    variables = map_fit(fit, function, outputs, [*stored, "threshold"] if stored else [])
    long_name, units = units_of(fit)
    for name in names:
        prefix = "" if name == "level" else f"{name} confidence limit of the "
        attrs = {**described(f"{prefix}return level of {long_name}", units), "risk": risk}
        variables[name].attrs = attrs if name == "level" else attrs | {"confidence": confidence}
    return with_flags(variables, fit, {"return_period": axis})
