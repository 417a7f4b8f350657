"""Environmental contours of a joint fit."""

from functools import partial
from typing import Literal, get_args

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves.conventions._doubts import combine_doubts, doubts_of
from xwaves.conventions._variables import VARIABLES
from xwaves.core._errors import InputError, check_choice, is_integer
from xwaves.core._outputs import Output
from xwaves.core._types import Array, Rows
from xwaves.distributions._long_term import Distribution
from xwaves.extremes._family import Family
from xwaves.extremes._return_levels import exceedance_probabilities, period_axis, without_levels
from xwaves.extremes._stored_fit import map_fit, with_flags
from xwaves.extremes.joint._fit import heights_at, of_one_period, second_attrs
from xwaves.extremes.joint._links import LINK_VARIABLES, has_root_median, links_of
from xwaves.extremes.joint._seas_outside import RAY, RAYS, seas_outside
from xwaves.extremes.joint._steepness import Steepness, check_steepness, shortest_periods

ContourMethod = Literal["iform", "isorm", "highest_density", "direct_iform"]

# The marginal density is tabulated for this many cells at a time, which bounds the memory.
_BATCH = 128


def _density_radii(marginal: Distribution, links: Array, exceedance: Array, angles: Array) -> Array:
    """The radii (cell, level, angle) in normal space of the contours of equal density."""
    from xwaves.extremes.joint._kernels import SCORES, density_radii

    radii = np.full((*exceedance.shape, angles.size), np.nan)
    fitted = np.flatnonzero(~np.isnan(marginal.theta.sum(axis=1) + links.sum(axis=1)))
    for start in range(0, fitted.size, _BATCH):
        rows = fitted[start : start + _BATCH]
        batch = type(marginal)(marginal.theta[rows])
        hs = heights_at(batch, np.tile(SCORES, (rows.size, 1)))
        log_density = np.maximum(batch.log_density(hs), -1e3)
        radii[rows] = density_radii(hs, log_density, links[rows], exceedance[rows], angles)
    return radii


@np.errstate(divide="ignore", invalid="ignore")
def _trace(
    family: Family,
    rows: Rows,
    *,
    method: ContourMethod,
    years: Array,
    risk: float,
    points: int,
    name: str,
    limit: Steepness,
) -> Rows:
    from scipy import special

    from xwaves.extremes.joint._kernels import periods

    marginal = family.distribution_of(rows)
    links = links_of(rows)
    _, exceedance = exceedance_probabilities(rows, years, risk)
    exceedance = np.where(exceedance < 0.5, exceedance, np.nan)
    # The probability outside a contour needs 360 rays or more, however few points are drawn.
    rays_per_point = -(-360 // points)
    n_rays = points * rays_per_point
    angles = 2 * np.pi * np.arange(n_rays) / n_rays
    if method == "highest_density":
        radii = _density_radii(marginal, links, exceedance, angles)
    elif method == "iform":
        radii = -special.ndtri(exceedance)[..., None]
    else:
        radii = np.sqrt(-2 * np.log(exceedance))[..., None]
    radii = np.broadcast_to(radii, (*exceedance.shape, n_rays))
    on_rays = radii[..., np.round(RAYS / angles[1]).astype(int)]
    radii = radii[..., ::rays_per_point]
    u1 = (radii * np.cos(angles[::rays_per_point])).reshape(len(links), -1)
    u2 = (radii * np.sin(angles[::rays_per_point])).reshape(len(links), -1)
    hs = heights_at(marginal, u1).clip(min=0)
    period = periods(links, hs, u1, u2)
    shortest = shortest_periods(hs, name, limit)
    if limit == "auto":  # the other models give the contours of their sources
        shortest[~has_root_median(links)] = 0
    return {
        "hs": np.where(np.isnan(period), np.nan, hs),
        "period": np.maximum(period, shortest),
        "radius": on_rays,
    }


def check_options(method: ContourMethod, points: int) -> None:
    """Refuse an unknown method, or an unusable number of points."""
    check_choice("method", method, get_args(ContourMethod))
    if not (is_integer(points) and 4 <= points <= 10_000):
        raise InputError(f"points={points!r} must be a whole number from 4 to 10,000.")


def contour(
    joint: xr.Dataset,
    periods: ArrayLike,
    method: ContourMethod,
    risk: float,
    points: int,
    limit: Steepness,
    variable: str | None,
) -> xr.Dataset:
    """Heights and periods along ``point``, from the highest sea onwards through long periods."""
    axis = period_axis(periods, risk)
    joint, name = of_one_period(without_levels(joint, ["hs", "point"]))
    if variable not in (None, name):
        raise InputError(
            f"This is a joint fit of {name!r}, so variable={variable!r} cannot apply. Pass it to "
            "fit_joint()."
        )
    check_steepness(limit, name)
    function = partial(
        _trace,
        method=method,
        years=axis.values,
        risk=float(risk),
        points=points,
        name=name,
        limit=limit,
    )
    line = Output(sizes={"return_period": axis.size, "point": points})
    radius = Output(sizes={"return_period": axis.size, RAY: RAYS.size})
    outputs = {"hs": line, "period": line, "radius": radius}
    traced = map_fit(joint, function, outputs, LINK_VARIABLES)
    # Masking a fit turns its flags into floats.
    inherited = {key: flags.fillna(0).astype(np.int16) for key, flags in doubts_of(joint).items()}
    doubts = combine_doubts(inherited, seas_outside(joint, traced.pop("radius"), name, limit))
    variables = {name if key == "period" else key: v for key, v in traced.items()}
    result = with_flags(variables, joint.assign(doubts), {"return_period": axis})
    result.variables["hs"].attrs = VARIABLES["hs"].attrs
    result.variables[name].attrs = second_attrs(joint, name)
    return result.assign_attrs(contour_method=method, risk=risk)
