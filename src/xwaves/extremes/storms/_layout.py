"""The variables of a storm fit, and reading them back."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from xwaves.conventions._variables import VARIABLES
from xwaves.core._outputs import INPUT_UNITS, Output
from xwaves.core._types import Array
from xwaves.extremes.samples._sample import CHECKSUM, MAXIMUM, OBSERVED_YEARS, STATUS
from xwaves.extremes.storms._curves import PERIODS, PROBABILITIES, Curves

#: The dimensions of the curves, and that of the largest storms.
PERIOD = "curve_period"
PROBABILITY = "curve_probability"
RANK = "storm_rank"
N_OBSERVED = 40
#: In a fit by groups, this ends the names of the variables that describe the whole.
WHOLE = "_all"

ATTRS = {
    "distribution": "gpd",
    "method": "posterior",
    "sample": "storms",
    "interval_method": "posterior",
}

_CURVES = {
    "level_curve": Output("return level", INPUT_UNITS, np.float32, {PERIOD: PERIODS.size}),
    "level_quantiles": Output(
        "posterior quantile of the return level",
        INPUT_UNITS,
        np.float32,
        {PROBABILITY: PROBABILITIES.size, PERIOD: PERIODS.size},
    ),
}
DESCRIPTIVE = {
    "threshold": Output("lowest threshold of the storms of all groups together", INPUT_UNITS),
    "rate": Output("storms above that threshold per observed year", "year-1"),
    "xi": Output("posterior mean of the shape of the generalized Pareto distribution", "1"),
    "n_samples": Output("number of storms that the tail was fitted to", "1", np.int64),
    "observed_years": OBSERVED_YEARS,
    "maximum": MAXIMUM,
    "max_probability": Output(
        "probability under the fit that a record of this length reaches its maximum", "1"
    ),
    "observed_peak": Output("observed storm peak", INPUT_UNITS, np.float32, {RANK: N_OBSERVED}),
    "observed_period": Output(
        "empirical return period of that peak", "year", np.float32, {RANK: N_OBSERVED}
    ),
    "status": STATUS,
    "checksum": CHECKSUM,
}


def period_terms(period: str) -> dict[str, Output]:
    """The coefficients of the regression of a wave period on the height of a storm's peak."""
    median = f"median {VARIABLES[period].long_name} at a storm's peak"
    return {
        f"{period}_factor": Output(f"{median} of 1 m", "s"),
        f"{period}_exponent": Output(f"exponent of the height in the {median}", "1"),
        f"{period}_log_std": Output(f"standard deviation of the logarithm about the {median}", "1"),
    }


def model_outputs(periods: Sequence[str]) -> dict[str, Output]:
    """The variables that levels and design values are computed from."""
    outputs = dict(_CURVES)
    for period in periods:
        outputs |= period_terms(period)
    if periods:
        long_name = "time at a storm's peak that brings as many high waves as the storm"
        outputs["equivalent_duration"] = Output(long_name, "h")
    return outputs


def of_the_whole(outputs: Mapping[str, Output]) -> dict[str, Output]:
    """The same outputs for all groups together."""
    return {
        name + WHOLE: replace(output, long_name=f"{output.long_name}, for all groups together")
        for name, output in outputs.items()
    }


def checksum(estimate: np.ndarray) -> Array:
    """A function of a stored curve that averaging and arithmetic do not preserve."""
    highest = np.fmax.reduce(estimate.astype(np.float32), axis=-1).astype(float)
    return np.asarray(1000 + np.cos(20 * np.arcsinh(highest)))


def curve_variables(curves: Curves) -> dict[str, Array]:
    """The variables that store some curves."""
    return {
        "level_curve": curves.estimate,
        "level_quantiles": curves.quantiles,
        "checksum": checksum(curves.estimate),
    }


def coords() -> dict[str, xr.Variable]:
    """The coordinates of the curves and of the observed storms."""
    ranks = np.arange(1, N_OBSERVED + 1, dtype=np.int32)
    return {
        PERIOD: xr.Variable(PERIOD, PERIODS, Output("return period", "year").attrs),
        PROBABILITY: xr.Variable(
            PROBABILITY, PROBABILITIES, Output("cumulative posterior probability", "1").attrs
        ),
        RANK: xr.Variable(RANK, ranks, Output("rank of the storm, from the largest", "1").attrs),
    }
