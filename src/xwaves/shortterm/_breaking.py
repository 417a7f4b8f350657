"""Breaking in deep water: how often, and the energy that it takes (Ochi 1998, section 8.1)."""

from functools import partial
from typing import Literal, get_args

import numpy as np
import xarray as xr

from xwaves.conventions._arguments import gathered
from xwaves.conventions._labels import described, labelled
from xwaves.conventions._stored import BAND_SET
from xwaves.conventions._variables import MOMENTS
from xwaves.core._blockwise import map_rows
from xwaves.core._errors import check_choice, check_positive
from xwaves.core._physics import GRAVITY
from xwaves.core._types import Array, Rows
from xwaves.shortterm._models import maxima_interval
from xwaves.spectra._cells import along

BreakingCriterion = Literal["irregular", "instability", "stokes"]

#: A wave breaks if its height is this times g T**2, or more.
CRITERIA = {"irregular": 0.020, "instability": 0.022, "stokes": 0.027}


def coefficient(criterion: str | float) -> float:
    """The value of ``criterion=`` as a number."""
    if isinstance(criterion, str):
        check_choice("criterion", criterion, get_args(BreakingCriterion))
        return CRITERIA[criterion]
    check_positive("criterion", criterion, "ratio of height to g T**2")
    return float(criterion)


def _limit(sea: Rows, ratio: float) -> Array:
    """The breaking height of the mean interval between maxima, in deviations of the surface."""
    return ratio * GRAVITY * maxima_interval(sea) ** 2 / (sea["hs"] / 4)


def _type_one(angle: Array, least: Array) -> Array:
    from scipy.special import chdtrc

    return np.cos(angle) * chdtrc(3, least / np.cos(angle) ** 2)


def _probabilities(sea: Rows, ratio: float, acceleration: float) -> Rows:
    from xwaves.distributions._continuous import integral

    with np.errstate(divide="ignore", invalid="ignore"):
        r = np.sqrt(1 - sea["epsilon"] ** 2)
        middle = (1 + r) / 2
        # With the period as an angle, eq. 8.7 is one smooth integral over a finite range.
        least = (_limit(sea, ratio) * middle**2 / (2 * r)) ** 2
        steep = integral(_type_one, -np.arcsin(r), np.pi / 2, least) / (2 * middle)
        m4 = (sea["hs"] / 4) ** 2 * (2 * np.pi / sea["tz"]) ** 4 / r**2
        chances = {
            "ochi_tsai": steep * 4 * r**2 / (4 * r**2 + (1 - r) ** 2),
            "srokosz": np.exp(-((acceleration * GRAVITY) ** 2) / (2 * m4)),
        }
    out = {name: np.where(sea["hs"] == 0, 0, values) for name, values in chances.items()}
    return out | {"breaking_height": ratio * GRAVITY * sea["tz"] ** 2}


def probabilities(sea: xr.Dataset, ratio: float, acceleration: float) -> xr.Dataset:
    """The chance that a wave breaks, by its steepness and by its crest's acceleration."""
    check_positive("acceleration", acceleration, "fraction of gravity")
    descriptions = {
        "ochi_tsai": (f"chance that a wave across the mean is over {ratio:g} g T**2 high", "1"),
        "srokosz": (f"chance that a crest accelerates down by over {acceleration:g} g", "1"),
        "breaking_height": ("height at which a wave of the period tz breaks", "m"),
    }
    function = partial(_probabilities, ratio=ratio, acceleration=acceleration)
    return labelled(
        map_rows(function, sea, [], dict.fromkeys(descriptions, ({}, np.float64))), descriptions
    )


def _loss(sea: Rows, freq: Array, ratio: float) -> Rows:
    from scipy.special import chdtrc

    from xwaves.distributions._periods import cavanie_terms

    columns = {name: values[:, None] for name, values in sea.items()}
    with np.errstate(all="ignore"):
        squares = cavanie_terms(1 / (freq * maxima_interval(columns)), columns["epsilon"])[2]
        x = np.minimum((_limit(columns, ratio) / (2 * columns["epsilon"])) ** 2 * squares, 1e4)
    share = (chdtrc(5, x) - x * chdtrc(3, x) / 3).clip(min=0)
    return {"loss": np.where(columns["hs"] == 0, 0, share)}


def after_breaking(spectrum: xr.Dataset, sea: xr.Dataset, ratio: float) -> xr.Dataset:
    """The spectrum once its breaking waves are cut down to their limit (eqs. 8.19 and 8.20)."""
    function = partial(_loss, freq=spectrum["freq"].values, ratio=ratio)
    loss = map_rows(function, sea, [], {"loss": ({"freq": spectrum.sizes["freq"]}, np.float64)})[
        "loss"
    ]
    kept = [name for name in ("efth", *MOMENTS) if name in spectrum]
    result = gathered({"loss": loss}, spectrum[kept]).drop_vars(BAND_SET, errors="ignore")
    result["efth"] = (result["efth"] * (1 - result["loss"])).assign_attrs(spectrum["efth"].attrs)
    result["loss"].attrs = described("share of the density that breaking takes", "1")
    return result.assign_coords(along(spectrum, "freq"))
