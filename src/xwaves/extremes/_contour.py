"""Environmental contours of a joint fit."""

from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves._blockwise import Rows, map_cells
from xwaves._errors import InputError, check_choice, is_whole
from xwaves.conventions._variables import VARIABLES
from xwaves.extremes._families import law_of
from xwaves.extremes._joint import links_of, stored_link
from xwaves.extremes._levels import chances, period_axis, stored_law, with_warnings
from xwaves.extremes._sample import Array


@np.errstate(divide="ignore", invalid="ignore")
def _trace(
    rows: Rows, *, distribution: str, method: str, years: Array, risk: float, points: int
) -> Rows:
    from scipy import special

    from xwaves.extremes._joint_kernels import density_radii, heights, periods

    (kind, theta), links = law_of(distribution, rows), links_of(rows)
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
    axis, inputs = period_axis(periods, risk), stored_law(joint) | stored_link(joint)
    options = {"method": method, "years": axis.values, "risk": float(risk), "points": points}
    function = partial(_trace, distribution=joint.attrs["distribution"], **options)  # type: ignore[arg-type]
    sizes = {"return_period": axis.size, "point": points}
    traced = map_cells(function, inputs, (), dict.fromkeys(("hs", "period"), (sizes, np.float64)))
    variables = dict(zip(("hs", joint.attrs.get("period", "tz")), traced.values(), strict=True))
    result = with_warnings(variables, joint, {"return_period": axis})
    for name in variables:
        result.variables[name].attrs = VARIABLES[name].attrs
    return result.assign_attrs(contour_method=method, risk=risk)
