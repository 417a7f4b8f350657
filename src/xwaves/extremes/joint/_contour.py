"""Environmental contours of a joint fit."""

from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves.conventions._variables import VARIABLES
from xwaves.core._errors import InputError, check_choice, is_whole
from xwaves.core._types import Array, Rows
from xwaves.extremes._families import law_of
from xwaves.extremes._levels import chances, period_axis, without_levels
from xwaves.extremes._stored_fit import map_fit, with_flags
from xwaves.extremes.joint._fit import LINK_VARIABLES, links_of, of_period


@np.errstate(divide="ignore", invalid="ignore")
def _trace(
    distribution: str, rows: Rows, *, method: str, years: Array, risk: float, points: int
) -> Rows:
    from scipy import special

    from xwaves.extremes.joint._kernels import density_radii, heights, periods

    (kind, theta) = law_of(distribution, rows)
    links = links_of(rows)
    chance = chances(rows, years, risk)[1]
    chance = np.where(chance < 0.5, chance, np.nan)
    rays = points * -(-360 // points)  # enough for the probability outside, whatever is drawn
    angles = 2 * np.pi * np.arange(rays) / rays
    if method == "highest_density":
        radii = density_radii(kind, theta, links, chance, angles)[..., :: rays // points]
    else:
        radii = (-special.ndtri(chance) if method == "iform" else np.sqrt(-2 * np.log(chance)))[
            ..., None
        ]
    u1, u2 = (
        (radii * f(angles[:: rays // points])).reshape(len(theta), -1) for f in (np.cos, np.sin)
    )
    hs = heights(kind, theta, u1).clip(min=0)
    period = periods(links, hs, u1, u2)
    return {"hs": np.where(np.isnan(period), np.nan, hs), "period": period}


def contour(
    joint: xr.Dataset, periods: ArrayLike, method: str, risk: float, points: int
) -> xr.Dataset:
    """Heights and periods along ``point``, from the highest sea on towards long periods."""
    check_choice("method", method, ("iform", "isorm", "highest_density"))
    if not (is_whole(points) and 4 <= points <= 10_000):
        raise InputError(f"points={points!r} must be a whole number from 4 to 10,000.")
    axis = period_axis(periods, risk)
    joint, period = of_period(without_levels(joint, ["hs", "point"]))
    options = {"method": method, "years": axis.values, "risk": float(risk), "points": points}
    function = partial(_trace, **options)  # type: ignore[arg-type]
    sizes = {"return_period": axis.size, "point": points}
    outputs = dict.fromkeys(("hs", "period"), (sizes, np.float64))
    traced = map_fit(joint, function, outputs, LINK_VARIABLES)
    variables = {period if name == "period" else name: v for name, v in traced.items()}
    result = with_flags(variables, joint, {"return_period": axis})
    for name in ("hs", period):
        result.variables[name].attrs = VARIABLES[name].attrs
    return result.assign_attrs(contour_method=method, risk=risk)
