"""Warnings, in words, about the tails of computed fits."""

import numpy as np
import xarray as xr

from xwaves.conventions._contents import holds
from xwaves.conventions._status import Status

# A correct fit gives a lower ``max_probability`` for one record in a hundred.
_SIGNIFICANCE = 0.01


def too_light(extremes: xr.Dataset) -> np.ndarray:
    """Where the observed maximum is unlikely under the fit."""
    return extremes["max_probability"].values < _SIGNIFICANCE


def too_heavy(extremes: xr.Dataset) -> np.ndarray:
    """Where a level within ten times the record length exceeds twice the observed maximum."""
    if "level_curve_all" in extremes:  # a group's tail rests on the storms of the others too
        return np.zeros(extremes["status"].shape, bool)
    is_of_storms = holds(extremes, "storm fit")
    years = extremes["observed_years"] if is_of_storms else extremes["n_samples"] / extremes["rate"]
    within = extremes["return_period"] / extremes["level"].attrs["risk"] <= 10 * years
    heavy = (within & (extremes["level"] > 2 * extremes["maximum"])).any("return_period")
    return (heavy | (extremes["status"] == Status.RUNAWAY)).values


def tail_warnings(extremes: xr.Dataset) -> list[str]:
    """Describe what is wrong with the tails of fits that are stored with their return levels."""
    probability = extremes["max_probability"].values
    maximum = extremes["maximum"].values
    n_fitted = int(np.isfinite(probability).sum())
    light = too_light(extremes)
    heavy = too_heavy(extremes)
    texts = []

    def how_many(mask: np.ndarray) -> str:
        return "" if probability.size == 1 else f" in {mask.sum()} of {n_fitted} fits"

    if light.any():
        worst = np.nanargmin(probability)
        texts.append(
            f"The fitted tail is too light{how_many(light)}. The record reached "
            f"{maximum.flat[worst]:.2f} m, to which its fit gives a probability of "
            f"{probability.flat[worst]:.1e} (max_probability). These return levels are too low: "
            "do not design on them."
        )
    if heavy.any():
        texts.append(
            f"The fitted tail may be too heavy{how_many(heavy)}: levels are over twice the largest "
            "height on record."
        )
    return texts
