"""Confidence intervals of return levels, and what a fit must store to give them later."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from xwaves.core._outputs import INPUT_UNITS, Output
from xwaves.core._types import Array, Mask, Rows
from xwaves.distributions._long_term import Distribution
from xwaves.extremes._families import GPD
from xwaves.extremes._family import Family, stacked
from xwaves.extremes.samples._sample import Sample

_MIN_YEARS = 5
_N_NODES = 256

#: The dimension of the stored sample. A fit renames it ``node``, unless its cells are the nodes of
#: a mesh.
NODE = "sample_node"

PROFILE_OUTPUTS = {
    "node_value": Output(
        "sample value minus any threshold; the lowest values of a large sample are pooled",
        INPUT_UNITS,
        sizes={NODE: _N_NODES},
    ),
    "node_weight": Output("number of samples at that value", "1", sizes={NODE: _N_NODES}),
}


def jackknife_outputs(n_folds: int, theta_size: int) -> dict[str, Output]:
    """Declare what a fit stores for the jackknife."""
    return {
        "replicate_theta": Output(
            "internal parameters of the fit with some years left out",
            "1",
            sizes={"replicate": n_folds, "place": theta_size},
        ),
        "replicate_weight": Output(
            "fraction of the sample that is in those years", "1", sizes={"replicate": n_folds}
        ),
        "n_failed_replicates": Output("number of those fits that failed", "1", np.int64),
    }


def stored_names(fit: xr.Dataset) -> list[str]:
    """The variables that a fit has stored for its intervals."""
    return [key for key in (*jackknife_outputs(0, 0), *PROFILE_OUTPUTS) if key in fit.data_vars]


def stored_dims(fit: xr.Dataset) -> list[str]:
    """The dimensions of those variables, besides the cells'."""
    dims = ["replicate", "place"] if "replicate_theta" in fit else []
    if "node_value" in fit:
        dims.append(NODE if NODE in fit.dims else "node")
    return dims


def stored_nodes(sample: Sample) -> Rows:
    """The sample in a fixed size. If it is larger, all but its highest values are pooled."""
    half = _N_NODES // 2
    n = sample.count[:, None]
    rank = np.arange(sample.values.shape[1])
    pooled = np.where(rank < n - half, rank * half // np.maximum(n - half, 1), rank - n + _N_NODES)
    node = np.where(n > _N_NODES, pooled, rank).clip(0, _N_NODES - 1).astype(np.intp)
    index = (node + _N_NODES * np.arange(len(n))[:, None]).ravel()

    def sum_by_node(terms: Array) -> np.ndarray:
        return np.bincount(index, terms.ravel(), _N_NODES * len(n)).reshape(-1, _N_NODES)

    weight = sum_by_node(sample.weights)
    value = sum_by_node(sample.weights * sample.values) / np.where(weight > 0, weight, np.nan)
    # Unequal weights hold the information of fewer samples: Kish's (1965) effective sample size.
    efficiency = np.nan_to_num(n / (sample.weights**2).sum(axis=1, keepdims=True))
    return {"node_value": value, "node_weight": weight * efficiency}


def stored_replicates(fits: Iterable[tuple[Array, Array]], fitted: Mask) -> Rows:
    """Stack ``theta`` of the fit without each fold, and the fraction that the fold holds."""
    theta, weight = (np.stack(each, axis=1) for each in zip(*fits, strict=True))
    weight = np.nan_to_num(weight)
    failed = ((weight > 0) & np.isnan(theta[..., 0])).sum(axis=1) * fitted
    return {"replicate_theta": theta, "replicate_weight": weight, "n_failed_replicates": failed}


def _jackknife(
    family: Family, level: Array, stored: Rows, exceedance: Array, confidence: float
) -> Array:
    """Student's t interval for the logarithm of the level, allowing for unequal folds."""
    from scipy import special

    theta = stored["replicate_theta"]
    weight = stored["replicate_weight"][..., None]
    n_rows, n_folds, theta_size = theta.shape
    replicates = family.distribution(theta.reshape(-1, theta_size))
    levels = replicates.isf(exceedance.repeat(n_folds, axis=0)).reshape(n_rows, n_folds, -1)
    shifts = np.log(levels / level[:, None])
    error = np.sqrt(np.where(weight > 0, (1 - weight) * shifts**2, 0).sum(axis=1))
    effective_folds = 1 / (weight**2).sum(axis=1)
    enough = ((weight > 0).sum(axis=1) >= _MIN_YEARS) & (effective_folds > _MIN_YEARS - 1)
    degrees_of_freedom = np.where(enough, effective_folds - 1, np.nan)
    half_width = special.stdtrit(degrees_of_freedom, (1 + confidence) / 2) * error
    return np.array([level * np.exp(-half_width), level * np.exp(half_width)])


def _profile(
    family: Family,
    distribution: Distribution,
    stored: Rows,
    exceedance: Array,
    confidence: float,
    poisson_rate: bool,
) -> Array:
    """The profile-likelihood interval, from a search that starts at `distribution`."""
    from scipy import special

    interval = np.full((2, *exceedance.shape), np.nan)
    search = family.search
    if search is None:
        return interval
    fitted = distribution.fitted
    starts = distribution.theta[fitted]
    shift = starts[:, search.distribution.shift].copy()
    starts[:, search.distribution.shift] = 0
    values = np.array(stored["node_value"][fitted], float)
    weights = np.array(stored["node_weight"][fitted], float)
    mle = search.maximise(starts, values, weights)[:, :-1]
    # Student's t is exact for a normal mean, and better than the normal quantile for few maxima.
    degrees_of_freedom = weights.sum(axis=1) - family.n_free
    t = special.stdtrit(degrees_of_freedom, (1 + confidence) / 2)
    max_drop = np.log1p(t**2 / degrees_of_freedom) / 2
    unshifted = search.profile(mle, values, weights, exceedance[fitted], max_drop, poisson_rate)
    interval[:, fitted] = unshifted + shift[:, None]
    return interval


def _exponential_start(distribution: Distribution, stored: Rows) -> Distribution:
    """The GPD with the stored mean excess and no shape, over the threshold of `distribution`."""
    assert distribution.shift is not None
    weights = stored["node_weight"]
    mean = np.nansum(weights * stored["node_value"], axis=1) / weights.sum(axis=1)
    scale = np.where(distribution.fitted, mean, np.nan)
    return GPD.distribution(stacked(0, scale, 0, distribution.theta[:, distribution.shift]))


def confidence_interval(
    family: Family,
    distribution: Distribution,
    stored: Rows,
    exceedance: Array,
    confidence: float,
    of_peaks: bool,
) -> Array:
    """The lower and upper bounds (2, row, level), by the method that the fit has stored for."""
    level = distribution.isf(exceedance)
    if "node_value" not in stored:
        return _jackknife(family, level, stored, exceedance, confidence)
    if of_peaks and not family.profiles_peaks:
        # Intervals that trust a narrower family miss far too often, and excesses tend to the GPD.
        family = GPD
        distribution = _exponential_start(distribution, stored)
    lower, upper = _profile(family, distribution, stored, exceedance, confidence, of_peaks)
    # An estimate from another distribution or method may lie outside the interval.
    return np.array([np.minimum(lower, level).clip(min=0), np.maximum(upper, level)])
