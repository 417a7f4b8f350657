"""Several fits side by side."""

from collections.abc import Mapping

import xarray as xr
from numpy.typing import ArrayLike

from xwaves.conventions._collisions import set_aside
from xwaves.core._errors import InputError
from xwaves.extremes import _goodness
from xwaves.extremes._levels import return_level

TABLE_MODELS = {
    f"{name}, all": {"distribution": name} for name in ("gengamma", "weibull3", "expweibull")
}
MODELS: Mapping[str, Mapping[str, object]] = {
    **TABLE_MODELS,
    **{f"{name}, annual": {"distribution": name, "sample": "annual"} for name in ("gumbel", "gev")},
    **{
        f"{name}, peaks": {"distribution": name, "sample": "peaks", "quantile": 0.99}
        for name in ("weibull", "exponential", "gpd")
    },
}
_SHOWN = ("n_samples", "rate", "maximum", *_goodness.DESCRIPTIONS)


def side_by_side(
    fits: Mapping[str, xr.Dataset], periods: ArrayLike, risk: float, confidence: float | None
) -> xr.Dataset:
    """Levels and diagnostics along ``model``."""
    parts = []
    for fit in fits.values():
        fit = set_aside(
            fit, ["model", "distribution", "method", "sample", "level", "return_period"]
        )
        design = return_level(fit, periods, risk, confidence)
        parts.append(design.assign({key: fit.variables[key] for key in _SHOWN}))
    if any(part.sizes != parts[0].sizes for part in parts):
        raise InputError("The models have different cells or groups. Pass by= and dim= to all.")
    variables = {
        key: xr.Variable.concat([p.variables[key] for p in parts], "model")
        for key in parts[0]
        if all(key in part for part in parts)
    }
    coords = {"model": ("model", list(fits), {"long_name": "label of the fit"})}
    for key in ("distribution", "method", "sample"):
        coords[key] = ("model", [fit.attrs[key] for fit in fits.values()], {"long_name": key})
    return xr.Dataset(variables, {**parts[0].coords.variables, **coords})
