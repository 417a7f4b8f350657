"""What one law says of each sea: probabilities, quantiles, means and extremes."""

from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves.conventions._collisions import set_aside
from xwaves.conventions._labels import described, labelled
from xwaves.core._blockwise import map_rows
from xwaves.core._errors import InputError, check_confidence, checked_axis, is_number, warn
from xwaves.core._types import Array, Rows
from xwaves.shortterm._models import model_of

Key = tuple[str, str]


def axis(name: str, values: np.ndarray, long_name: str, units: str) -> dict[str, tuple]:
    """A coordinate."""
    return {name: (name, values, described(long_name, units))}


def _calm(sea: Rows, values: Array, calm: ArrayLike = 0.0) -> Array:
    return np.where(sea["hs"][:, None] == 0, calm, values)


def _distribution(sea: Rows, key: Key, levels: Array, chances: Array) -> Rows:
    law, shapes, scale = model_of(key).resolve(sea)
    still = np.nan if key[0] == "period" else 0.0
    valid = (np.broadcast_to(law.holds(*shapes), scale.shape) & np.isfinite(scale))[:, 0]
    return {
        "density": _calm(sea, law.pdf(levels, *shapes, scale=scale), np.nan),
        "exceedance": _calm(sea, law.sf(levels, *shapes, scale=scale), (levels < 0) + still),
        "quantile": _calm(sea, law.isf(chances, *shapes, scale=scale), still),
        "valid": valid,
    }


def distribution(
    sea: xr.Dataset, key: Key, levels: ArrayLike | None, probabilities: ArrayLike | None
) -> xr.Dataset:
    """The density and the chance of exceeding `levels`, and what `probabilities` exceed."""
    if levels is None and probabilities is None:
        raise InputError("There is nothing to evaluate. Pass levels=, probabilities= or both.")
    name = key[0].replace("_", "-")
    units = "s" if key[0] == "period" else "m"
    outputs: dict = {}
    coords: dict = {}
    x = np.empty(0)
    chances = np.empty(0)
    if levels is not None:
        x = checked_axis("levels", levels, f"values in {units}")
        outputs |= dict.fromkeys(["density", "exceedance"], ({"level": x.size}, np.float64))
        coords |= axis("level", x, name, units)
    if probabilities is not None:
        chances = checked_axis("probabilities", probabilities, "chances from 0 to 1", 0, 1)
        outputs["quantile"] = ({"probability": chances.size}, np.float64)
        coords |= axis("probability", chances, "chance of being exceeded", "1")
    function = partial(_distribution, key=key, levels=x, chances=chances)
    result = map_rows(function, sea, [], outputs | {"valid": ({}, np.int8)})
    descriptions = {
        "density": (f"probability density of the {name} ({key[1]})", f"{units}-1"),
        "exceedance": (f"chance that a {name} exceeds the level ({key[1]})", "1"),
        "quantile": (f"{name} that is exceeded with the probability ({key[1]})", units),
        "valid": ("1 where the law's shapes are within its range of validity", "1"),
    }
    return labelled(result, descriptions).assign_coords(coords)


def _highest(sea: Rows, key: Key, parts: Array) -> Rows:
    law, shapes, scale = model_of(key).resolve(sea)
    return {key[0]: _calm(sea, law.mean_of_highest(parts, *shapes, scale=scale))}


def highest(sea: xr.Dataset, key: Key, n: ArrayLike) -> xr.Dataset:
    """The mean of the highest 1/n."""
    parts = checked_axis("n", n, "numbers from 1 up, such as 3 for the highest third", 1)
    function = partial(_highest, key=key, parts=parts)
    result = map_rows(function, sea, [], {key[0]: ({"n": parts.size}, np.float64)})
    result[key[0]].attrs = described(f"mean {key[0]} of the highest 1/n ({key[1]})", "m")
    return result.assign_coords(axis("n", parts, "one in so many waves", "1"))


def _waves(sea: Rows, seconds: float) -> Array:
    with np.errstate(divide="ignore"):
        count = seconds / sea["tz"][:, None]
    return np.where((count >= 1) & (count < np.inf), count, np.nan)


def _extreme(sea: Rows, key: Key, seconds: float, risk: float | None, expected: bool) -> Rows:
    (law, shapes, scale) = model_of(key).resolve(sea)
    count = _waves(sea, seconds)
    if not expected:
        each = 1 / count if risk is None else -np.expm1(np.log1p(-risk) / count)
        return {"extreme": _calm(sea, law.isf(each, *shapes, scale=scale))}
    # The largest of n is exceeded with the chance exp(-t) / n, where t follows Gumbel's law.
    t = np.arange(-3, 17, 0.6)
    weights = np.exp(-t - np.exp(-t))
    levels = law.isf(-np.expm1(-np.exp(-t) / count), *shapes, scale=scale)
    return {"extreme": _calm(sea, (levels @ weights)[:, None] / weights.sum())}


def extreme(
    sea: xr.Dataset, key: Key, seconds: float, risk: float | None, expected: bool
) -> xr.DataArray:
    """The probable, design or expected largest in `seconds` (Ochi 1998, eqs. 6.9 and 6.21).

    Ochi's design value divides the risk among the waves, which holds only for a small risk.
    """
    if risk is not None and (expected or not (is_number(risk) and 0 < risk <= 1)):
        raise InputError(f"risk={risk!r} must be a chance above 0, and excludes expected=True.")
    if risk == 1:
        warn(
            "No level is exceeded with certainty, so risk=1 gives the most probable largest, which "
            "is exceeded 63% of the time. Leave risk= out to agree."
        )
        risk = None
    function = partial(_extreme, key=key, seconds=seconds, risk=risk, expected=expected)
    name = "hmax" if key[0] == "height" else f"{key[0]}_max"
    result = map_rows(function, set_aside(sea, [name]), [], {"extreme": ({}, np.float64)})[
        "extreme"
    ]
    kind = (
        "expected" if expected else "most probable" if risk is None else f"design (risk {risk:g})"
    )
    attrs = described(f"{kind} largest {key[0]} in {seconds:g} s ({key[1]})", "m")
    standard = {"height": "height", "crest": "crest_height", "trough": "trough_depth"}[key[0]]
    return result.rename(name).assign_attrs(
        attrs, standard_name=f"sea_surface_wave_maximum_{standard}"
    )


def _freak(sea: Rows, key: Key, seconds: float, ratio: float) -> Rows:
    law, shapes, scale = model_of(key).resolve(sea)
    each = law.sf(ratio * sea["hs"][:, None], *shapes, scale=scale)
    count = _waves(sea, seconds)
    chances = {
        "per_wave": each,
        "count": each * count,
        "probability": -np.expm1(count * np.log1p(-each)),
    }
    return {name: _calm(sea, values) for name, values in chances.items()}


def freak(sea: xr.Dataset, key: Key, seconds: float, ratio: float) -> xr.Dataset:
    """The chance of a wave over `ratio` times the significant height."""
    event = f"{key[0]} over {ratio:g} hs ({key[1]})"
    descriptions = {
        "probability": (f"chance of a {event} in {seconds:g} s", "1"),
        "count": (f"expected number of waves with a {event} in {seconds:g} s", "1"),
        "per_wave": (f"chance that a wave has a {event}", "1"),
    }
    function = partial(_freak, key=key, seconds=seconds, ratio=ratio)
    return labelled(
        map_rows(function, sea, [], dict.fromkeys(descriptions, ({}, np.float64))), descriptions
    )


def _crossings(sea: Rows, levels: Array) -> Rows:
    with np.errstate(divide="ignore", invalid="ignore"):
        rate = np.exp(-8 * (levels / sea["hs"][:, None]) ** 2) / sea["tz"][:, None]
    return {"crossing_rate": _calm(sea, rate)}


def crossing_rate(sea: xr.Dataset, levels: ArrayLike) -> xr.Dataset:
    """Up-crossings of `levels` in each second (Rice 1945; Ochi 1998, eq. 4.42)."""
    x = checked_axis("levels", levels, "elevations in m")
    result = map_rows(
        partial(_crossings, levels=x), sea, [], {"crossing_rate": ({"level": x.size}, np.float64)}
    )
    result["crossing_rate"].attrs = described("rate of up-crossings of the level", "s-1")
    return result.assign_coords(axis("level", x, "elevation", "m"))


def _limits(waves: Rows, confidence: float) -> Rows:
    from scipy.special import chdtri

    dof = 2 * np.where(waves["n_waves"] > 0, waves["n_waves"], np.nan)
    tails = {"lower": (1 - confidence) / 2, "upper": (1 + confidence) / 2}
    limits = {
        name: waves["hrms"] * np.sqrt(dof / chdtri(dof, tail)) for name, tail in tails.items()
    }
    return {"hrms": waves["hrms"], **limits}


def rayleigh_limits(waves: xr.Dataset, confidence: float) -> xr.Dataset:
    """Limits of the root of Rayleigh's parameter, from measured waves (Ochi 1998, eq. 3.117)."""
    check_confidence(confidence)
    descriptions = {"hrms": ("root-mean-square wave height", "m")} | {
        name: (f"{name} {confidence * 100:g}% confidence limit of hrms", "m")
        for name in ("lower", "upper")
    }
    outputs: dict = dict.fromkeys(descriptions, ({}, np.float64))
    return labelled(
        map_rows(partial(_limits, confidence=confidence), waves, [], outputs), descriptions
    )


_SHOALING = {
    "depth_ratio": ("standard deviation of the surface over the depth", "1"),
    "gaussian": ("1 where that ratio is at most 0.06, else 0", "1"),
    "limiting_depth": ("depth at which this sea ceases to be Gaussian", "m"),
    "hs_inshore": ("height that this sea would have at the depth, coming from deeper water", "m"),
}


def _shoaling(sea: Rows) -> Rows:
    ratio = sea["hs"] / 4 / sea["depth"]
    gaussian = np.where(np.isnan(ratio), np.nan, ratio <= 0.06)
    if (sea["hs"][ratio > 0.06] > 4 * 0.06 * 25).any():
        warn("hs_inshore is used outside its range of validity: limiting depths up to 25 m.")
    inshore = sea["hs"] * np.maximum(ratio / 0.06, 1) ** -0.42
    return dict(zip(_SHOALING, (ratio, gaussian, sea["hs"] / 4 / 0.06, inshore), strict=True))


def depth_criterion(sea: xr.Dataset) -> xr.Dataset:
    """Whether a sea is Gaussian at its depth (Ochi 1998, section 9.4 and eq. 9.61)."""
    return labelled(
        map_rows(_shoaling, sea, [], dict.fromkeys(_SHOALING, ({}, np.float64))), _SHOALING
    )
