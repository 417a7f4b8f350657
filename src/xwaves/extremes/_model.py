"""What a fit is: its families, its status flags, and the variables that it is stored in."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xwaves._errors import InputError, check_choice, listing
from xwaves.climate._series import map_last
from xwaves.conventions._variables import SEA_STATE
from xwaves.distributions._prentice import Law
from xwaves.extremes._summary import CALM_TIME, CALMS, COUNT, INVALID, POWERS, Summary

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

FEWEST_SAMPLES = 30


class Status(IntEnum):
    """Why a cell has the fit that it has. Only GOOD and AT_BOUND come with numbers."""

    GOOD = 0
    NO_DATA = 1
    TOO_FEW = 2
    NOT_CONVERGED = 3
    AT_BOUND = 4
    CONSTANT = 5
    INVALID_VALUES = 6
    TRUNCATED_TABLE = 7


# Long name and units; None stands for the units of the fitted variable.
_DESCRIPTIONS = {
    "m": ("generalized gamma shape m", "1"),
    "c": ("generalized gamma power c", "1"),
    "mu": ("location of the logarithm, in Prentice's form", "1"),
    "sigma": ("scale of the logarithm, in Prentice's form", "1"),
    "q": ("shape in Prentice's form; 0 is lognormal and 1 is Weibull", "1"),
    "shape": ("Weibull shape", "1"),
    "scale": ("scale", None),
    "loc": ("location", None),
    "max_probability": ("chance under the fit that a record this long reaches its maximum", "1"),
    "maximum": ("largest value in the record", None),
    "calm_fraction": ("part of the observed time that is calm", "1"),
    "n_samples": ("number of sea states, calms included", "1"),
    "rate": ("samples per observed year", "year-1"),
}
_PARAMETERS = {
    "gengamma": ("m", "c", "scale", "mu", "sigma", "q"),
    "weibull": ("shape", "scale", "loc"),
    "weibull3": ("shape", "scale", "loc"),
}


def fill_ceiling(name: str) -> float:
    """Values this large can only be fill codes, the smallest usual one being 99."""
    return 99.0 if name in SEA_STATE else 1e9


@dataclass(frozen=True)
class Model:
    """A family of laws, and how to fit it."""

    distribution: str
    method: str

    def __post_init__(self) -> None:
        check_choice("distribution", self.distribution, _PARAMETERS)
        check_choice("method", self.method, ("moments", "mle"))

    @property
    def n_parameters(self) -> int:
        """Number of free parameters."""
        return 2 if self.distribution == "weibull" else 3

    @property
    def outputs(self) -> dict[str, type]:
        """Names and types of what `fit` returns."""
        floats = (*_PARAMETERS[self.distribution], "max_probability", "maximum", "calm_fraction")
        return dict.fromkeys(floats, np.float64) | {"n_samples": np.int64, "status": np.int8}

    def fit(
        self, summary: Summary, status: np.ndarray, maximise_likelihood: Callable[[Mask], Array]
    ) -> dict[str, np.ndarray]:
        """Fit every sample (cell, group) whose `status` is good so far."""
        from xwaves.extremes import _moments

        sound = status == Status.GOOD
        solved = np.full((*status.shape, 5), np.nan)
        if sound.any() and self.method == "mle":
            solved[sound] = maximise_likelihood(sound)
        elif sound.any():
            solved[sound] = getattr(_moments, self.distribution)(summary.moments(sound))
        failed = ~np.isfinite(solved).all(axis=-1)
        solved[failed] = np.nan
        outcomes = [~sound, failed, solved[..., 4] > 0]
        status = np.select(outcomes, [status, Status.NOT_CONVERGED, Status.AT_BOUND], Status.GOOD)

        law = Law(*solved.reshape(-1, 5).T[:4])
        sums, maximum = summary.sums.reshape(status.size, -1), summary.most.ravel()
        n = sums[:, COUNT] + sums[:, CALMS]
        with np.errstate(divide="ignore", invalid="ignore"):
            calm = sums[:, CALM_TIME] / (sums[:, CALM_TIME] + sums[:, POWERS])
            chance = -np.expm1(n * np.log1p(-(1 - calm) * law.sf(maximum)))
        if self.distribution == "gengamma":
            parameters: tuple[Array, ...] = (*law.as_ochi(), law.mu, law.sigma, law.q)
        else:
            parameters = (1 / law.sigma, np.exp(law.mu), law.loc)
        rest = (chance, np.where(n > 0, maximum, np.nan), calm, np.round(n), status)
        return {
            name: values.astype(dtype).reshape(status.shape)
            for (name, dtype), values in zip(self.outputs.items(), parameters + rest, strict=True)
        }

    def label(self, fit: xr.Dataset, fitted: xr.DataArray) -> xr.Dataset:
        """Describe the variables of a fit to the variable `fitted`."""
        for name in set(fit.data_vars) & set(_DESCRIPTIONS):
            long_name, units = _DESCRIPTIONS[str(name)]
            units = units or fitted.attrs.get("units")
            fit[name].attrs = {"long_name": long_name} | ({"units": units} if units else {})
        fit["status"].attrs = {
            "standard_name": "status_flag",
            "long_name": "outcome of the fit",
            "flag_values": np.array(list(Status), np.int8),
            "flag_meanings": " ".join(flag.name.lower() for flag in Status),
        }
        fit.attrs = {
            "distribution": self.distribution,
            "method": self.method,
            "sample": "all",
            "variable": str(fitted.name),
        }
        return map_last(fit)


def screen(summary: Summary) -> np.ndarray:
    """The status of each sample before any fit is tried."""
    count, calms = summary.sums[..., COUNT], summary.sums[..., CALMS]
    enough = count >= FEWEST_SAMPLES
    # Over a range of 0.1% the higher moments are rounding noise.
    constant = enough & (summary.least > 0.999 * summary.most)
    faults = {
        Status.INVALID_VALUES: summary.sums[..., INVALID] > 0,
        Status.NO_DATA: count + calms == 0,
        Status.CONSTANT: constant | ((count == 0) & (calms >= FEWEST_SAMPLES)),
        Status.TOO_FEW: ~enough,
    }
    return np.select(list(faults.values()), list(faults), Status.GOOD)


def is_fit(ds: xr.Dataset) -> bool:
    """Whether a Dataset is on the rung of fits."""
    return "scale" in ds.data_vars and ("distribution" in ds.attrs or "status" in ds.data_vars)


def law_of(fit: xr.Dataset) -> list[xr.DataArray]:
    """The fields of a `Law`, lazily, from a stored fit or from published parameters."""
    zero = xr.DataArray(0.0)
    if {"mu", "sigma", "q"} <= set(fit.data_vars):
        return [fit["mu"], fit["sigma"], fit["q"], zero]
    if {"m", "c"} <= set(fit.data_vars):
        m, c = fit["m"], fit["c"]
        q = c / abs(c) / m**0.5
        return [xr.ufuncs.log(fit["scale"]) + xr.ufuncs.log(m) / c, q / c, q, zero]
    if "shape" in fit.data_vars and fit.attrs.get("distribution", "weibull") in _PARAMETERS:
        return [xr.ufuncs.log(fit["scale"]), 1 / fit["shape"], zero + 1, fit.get("loc", zero)]
    raise InputError(
        f"This fit has {listing(fit.data_vars)}, but return levels need m, c and scale, or a "
        "Weibull shape and scale. Keep all the variables of the fit."
    )
