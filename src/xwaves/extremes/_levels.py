"""Return levels of a fit (Ochi 1998, eq. 6.30)."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves._errors import InputError, is_number
from xwaves.climate._series import map_last
from xwaves.conventions._variables import SEA_STATE, VARIABLES
from xwaves.distributions._prentice import Law
from xwaves.extremes._model import Array, law_of


def _levels(rate: Array, calm: Array, *law: Array, periods: Array, risk: float) -> Array:
    rate, calm, *fields = (np.asarray(a, float)[..., None] for a in (rate, calm, *law))
    with np.errstate(divide="ignore", invalid="ignore"):
        chance = risk / (rate * periods)
        among_waves = chance / (1 - calm)
    level = Law(*fields).isf(np.where(among_waves < 1, among_waves, np.nan))
    # A level that even the smallest wave exceeds too seldom is a calm.
    return np.where((among_waves >= 1) & (chance < 1) & np.isfinite(fields[0]), 0.0, level)


def checked_periods(periods: ArrayLike, risk: float) -> Array:
    """Return periods as an ascending axis. Bad periods and a bad `risk` are refused."""
    try:
        years = np.asarray(periods, dtype=float)
    except (TypeError, ValueError):
        years = np.empty(0)
    if years.ndim > 1 or not years.size or not ((years > 0) & np.isfinite(years)).all():
        raise InputError(f"Return periods must be positive numbers of years, not {periods!r}.")
    if not (is_number(risk) and 0 < risk <= 1):
        raise InputError(f"risk={risk!r} must be above 0 and at most 1, such as 0.01.")
    return np.unique(years)


def return_level(fit: xr.Dataset, periods: ArrayLike, risk: float) -> xr.Dataset:
    """The level at which ``F = 1 - risk / (rate * period)``, with the fit's own warnings."""
    years = checked_periods(periods, risk)
    if "rate" not in fit:
        raise InputError(
            "This fit has no 'rate', since its data had no dates. Fit again with years= (observed "
            "years in the record) or rate= (sea states a year)."
        )
    level = xr.apply_ufunc(
        _levels,
        fit["rate"],
        fit.get("calm_fraction", 0.0),
        *law_of(fit),
        kwargs={"periods": years, "risk": float(risk)},
        output_core_dims=[["return_period"]],
        dask="parallelized",
        dask_gufunc_kwargs={"output_sizes": {"return_period": years.size}, "meta": np.empty(0)},
    )
    name = fit.attrs.get("variable", "hs")
    row = VARIABLES[name] if name in SEA_STATE else None
    level.attrs = {"long_name": f"return level of {row.long_name if row else name}", "risk": risk}
    if units := fit["scale"].attrs.get("units", row and row.units):
        level.attrs["units"] = units
    warnings = {key: fit[key].variable for key in ("status", "max_probability") if key in fit}
    if warnings:
        level.attrs["ancillary_variables"] = " ".join(warnings)
    bounds = {k: v for k, v in fit.variables.items() if str(k).endswith("_bounds")}
    period = ("return_period", years, {"long_name": "return period", "units": "year"})
    design = xr.Dataset(
        {"level": level.variable, **warnings},
        {**fit.coords.variables, **bounds, "return_period": period},
        {
            k: fit.attrs[k]
            for k in ("distribution", "method", "sample", "variable")
            if k in fit.attrs
        },
    )
    return map_last(design)
