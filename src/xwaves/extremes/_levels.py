"""Return levels of a fit (Ochi 1998, eq. 6.30)."""

from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves._blockwise import Rows, cell_coords, map_cells
from xwaves._errors import InputError, check_confidence, checked_axis, is_number
from xwaves.conventions._labels import described
from xwaves.conventions._variables import SEA_STATE, VARIABLES
from xwaves.extremes import _intervals
from xwaves.extremes._families import law_of, needed
from xwaves.extremes._sample import Array

_KEPT = ("distribution", "method", "sample", "variable", "interval_method")


def period_axis(periods: ArrayLike, risk: float) -> xr.Variable:
    """The coordinate ``return_period``. Bad periods and a bad `risk` are refused."""
    years = checked_axis("Return periods", periods, "positive numbers of years", 1e-300)
    if not (is_number(risk) and 0 < risk <= 1):
        raise InputError(f"risk={risk!r} must be above 0 and at most 1, such as 0.01.")
    return xr.Variable("return_period", years, described("return period", "year"))


def stored_law(fit: xr.Dataset) -> dict[str, xr.Variable]:
    """The variables of a fit that `law_of` and `chances` need."""
    names = needed(fit.attrs.get("distribution"), fit.data_vars)
    if fit.attrs.get("method") == "bayes":
        raise InputError("A posterior's medians are no law. Pass periods= to bayesian_update().")
    if fit.attrs.get("sample") == "peaks" and "loc" not in names:
        raise InputError("This fit to peaks has lost 'loc', its threshold. Keep all its variables.")
    if "rate" not in fit:
        raise InputError(
            "This fit has no 'rate', since its data had no dates. Fit again with years= (observed "
            "years in the record) or rate= (samples a year)."
        )
    return {key: fit.variables[key] for key in (*names, "rate", "calm_fraction") if key in fit}


@np.errstate(divide="ignore", invalid="ignore")
def chances(rows: Rows, periods: Array, risk: float) -> tuple[Array, Array]:
    """Each level's chance (row, period) of being passed by a sample, and by one that is no calm."""
    chance = risk / (rows["rate"][:, None] * periods)
    return chance, chance / (1 - np.reshape(rows.get("calm_fraction", 0.0), (-1, 1)))


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def _levels(
    rows: Rows,
    *,
    distribution: str,
    periods: Array,
    risk: float,
    confidence: float | None,
    counted: bool,
) -> Rows:
    law, (chance, among_waves) = law_of(distribution, rows), chances(rows, periods, risk)
    # A level that even the smallest wave exceeds too seldom is a calm.
    calm = (among_waves >= 1) & (chance < 1) & np.isfinite(law.theta[:, :1])
    results = {"level": np.where(calm, 0.0, law.isf(among_waves).clip(min=0))}
    if confidence is not None:
        limits = _intervals.limits(distribution, law, rows, among_waves, confidence, counted)
        results["lower"], results["upper"] = limits
    return results


def units_of(fit: xr.Dataset) -> tuple[str, str | None]:
    """The long name and the units of what was fitted."""
    name = fit.attrs.get("variable", "hs")
    row = VARIABLES[name] if name in SEA_STATE else None
    stated = (fit[key].attrs.get("units") for key in ("maximum", "scale", "w") if key in fit)
    return row.long_name if row else name, next(filter(None, stated), row.units if row else None)


def with_warnings(
    variables: dict[str, xr.Variable], fit: xr.Dataset, axes: dict[str, xr.Variable]
) -> xr.Dataset:
    """Results of a fit, beside its own flags and its coordinates."""
    warnings = {key: fit.variables[key] for key in ("status", "max_probability") if key in fit}
    for variable in variables.values() if warnings else ():
        variable.attrs["ancillary_variables"] = " ".join(warnings)
    dims = {dim for variable in variables.values() for dim in variable.dims} - set(axes)
    attrs = {key: fit.attrs[key] for key in _KEPT if key in fit.attrs}
    return xr.Dataset(variables | warnings, {**cell_coords(fit, dims), **axes}, attrs)


def return_level(
    fit: xr.Dataset, periods: ArrayLike, risk: float, confidence: float | None
) -> xr.Dataset:
    """The level at which ``F = 1 - risk / (rate * period)``, with limits if the fit has them."""
    axis, inputs = period_axis(periods, risk), stored_law(fit)
    if extra := {key: fit.variables[key] for key in _intervals.DESCRIPTIONS if key in fit}:
        confidence = 0.95 if confidence is None else confidence
        check_confidence(confidence)
    elif confidence is not None:
        raise InputError("This fit cannot give confidence limits. Fit again with intervals=True.")
    function = partial(
        _levels,
        distribution=fit.attrs["distribution"],
        periods=axis.values,
        risk=float(risk),
        confidence=confidence,
        counted=fit.attrs.get("sample") == "peaks",
    )
    names = ["level", "lower", "upper"] if extra else ["level"]
    outputs = {name: (dict(axis.sizes), np.float64) for name in names}
    variables = map_cells(function, inputs | extra, _intervals.CORE, outputs)  # type: ignore[arg-type]
    long_name, units = units_of(fit)
    for name, variable in variables.items():
        prefix = "" if name == "level" else f"{name} confidence limit of the "
        variable.attrs = {**described(f"{prefix}return level of {long_name}", units), "risk": risk}
        variable.attrs |= {} if name == "level" else {"confidence": confidence}
    return with_warnings(variables, fit, {"return_period": axis})
