"""What is wrong with the tails of computed fits, in words."""

import numpy as np
import xarray as xr

from xwaves.conventions._status import Status

#: A sound fit gives less than this for one record in a hundred.
UNLIKELY = 0.01


def too_light(extremes: xr.Dataset) -> np.ndarray:
    """Where the record's own maximum is unlikely under the fit."""
    return extremes["max_probability"].values < UNLIKELY


def too_heavy(extremes: xr.Dataset) -> np.ndarray:
    """Where a level within ten times the record's length dwarfs all that it holds."""
    years = extremes["n_samples"] / extremes["rate"]
    within = extremes["return_period"] / extremes["level"].attrs["risk"] <= 10 * years
    heavy = (within & (extremes["level"] > 2 * extremes["maximum"])).any("return_period")
    return (heavy | (extremes["status"] == Status.RUNAWAY)).values


def cautions(extremes: xr.Dataset) -> list[str]:
    """The faults of fits that have their return levels beside them."""
    chance = extremes["max_probability"].values
    maximum = extremes["maximum"].values
    fitted = int(np.isfinite(chance).sum())
    texts = []

    def share(mask: np.ndarray) -> str:
        return "" if chance.size == 1 else f" in {mask.sum()} of {fitted} fits"

    if (light := too_light(extremes)).any():
        worst = np.nanargmin(chance)
        texts.append(
            f"The fitted tail is too light{share(light)}. The record reached "
            f"{maximum.flat[worst]:.2f} m, which its fit gives a chance of "
            f"{chance.flat[worst]:.1e} (max_probability). These return levels are too low: do not "
            "design on them."
        )
    if (heavy := too_heavy(extremes)).any():
        texts.append(
            f"The fitted tail may be too heavy{share(heavy)}: levels are over twice the largest "
            "height on record."
        )
    return texts
