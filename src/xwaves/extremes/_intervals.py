"""Confidence limits of return levels, and what a fit must store to give them later."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from xwaves.conventions._labels import Descriptions
from xwaves.core._outputs import Outputs
from xwaves.core._types import Array, Rows
from xwaves.distributions._law import GPD, Law
from xwaves.extremes._families import FAMILIES
from xwaves.extremes.samples._sample import Sample

JACKKNIFE = "jackknife over years"
PROFILE = "profile likelihood"

#: Their likelihood regions are too curved, or too irregular, for the search by rays.
NO_PROFILE = ("weibull3", "expweibull", "type3_modified")

FEWEST_YEARS = 5
_NODES = 256

DESCRIPTIONS: Descriptions = {
    "replicate_theta": ("the law fitted with some years left out, in internal form", "1"),
    "replicate_weight": ("part of the sample that is in those years", "1"),
    "n_failed_replicates": ("number of those fits that failed", "1"),
    "node_value": ("sample value, less any threshold; the lowest of many are pooled", None),
    "node_weight": ("number of samples at that value", "1"),
}
#: The dimension of the stored sample. A fit calls it ``node``, unless its cells are nodes of a
#: mesh.
NODE = "sample_node"


def own_dims(fit: xr.Dataset) -> list[str]:
    """The dimensions of what a fit has stored for its intervals."""
    dims = ["replicate", "place"] if "replicate_theta" in fit else []
    if "node_value" in fit:
        dims.append(NODE if NODE in fit.dims else "node")
    return dims


def outputs(method: str, distribution: str, n_folds: int) -> Outputs:
    """What is stored for one of the two methods."""
    if method == PROFILE:
        return dict.fromkeys(("node_value", "node_weight"), ({NODE: _NODES}, np.float64))
    places = 8 if distribution == "type3_modified" else 4
    return {
        "replicate_theta": ({"replicate": n_folds, "place": places}, np.float64),
        "replicate_weight": ({"replicate": n_folds}, np.float64),
        "n_failed_replicates": ({}, np.int64),
    }


def nodes(sample: Sample) -> Rows:
    """The sample in a fixed size. If it is larger, all but its highest values are pooled."""
    half = _NODES // 2
    n = sample.count[:, None]
    rank = np.arange(sample.values.shape[1])
    pooled = np.where(rank < n - half, rank * half // np.maximum(n - half, 1), rank - n + _NODES)
    node = np.where(n > _NODES, pooled, rank).clip(0, _NODES - 1).astype(np.intp)
    index = (node + _NODES * np.arange(len(n))[:, None]).ravel()
    weight, total = (
        np.bincount(index, terms.ravel(), _NODES * len(n)).reshape(-1, _NODES)
        for terms in (sample.weights, sample.weights * sample.values)
    )
    # Unequal weights hold the information of fewer samples: Kish's (1965) effective number.
    effective = np.nan_to_num(n / (sample.weights**2).sum(axis=1, keepdims=True))
    value = total / np.where(weight > 0, weight, np.nan)
    return {"node_value": value, "node_weight": weight * effective}


def replicates(fits: Iterable[tuple[Array, Array]], fitted: np.ndarray) -> Rows:
    """Store the laws that were fitted without each fold, and the share of each fold."""
    theta, weight = (np.stack(each, axis=1) for each in zip(*fits, strict=True))
    weight = np.nan_to_num(weight)
    failed = ((weight > 0) & np.isnan(theta[..., 0])).sum(axis=1) * fitted
    return {"replicate_theta": theta, "replicate_weight": weight, "n_failed_replicates": failed}


def _jackknife(law: Law, stored: Rows, chances: Array, confidence: float) -> Array:
    """Student's limits on the logarithm of the level, allowing for folds of unequal weight."""
    from scipy import special

    theta = stored["replicate_theta"]
    weight = stored["replicate_weight"][..., None]
    level = law.isf(chances)
    others = Law(law.kind, theta.reshape(-1, theta.shape[-1])).isf(
        chances.repeat(theta.shape[1], 0)
    )
    shifts = np.log(others.reshape(*theta.shape[:2], -1) / level[:, None])
    error = np.sqrt(np.where(weight > 0, (1 - weight) * shifts**2, 0).sum(axis=1))
    folds = 1 / (weight**2).sum(axis=1)
    enough = ((weight > 0).sum(axis=1) >= FEWEST_YEARS) & (folds > FEWEST_YEARS - 1)
    reach = special.stdtrit(np.where(enough, folds - 1, np.nan), (1 + confidence) / 2) * error
    return np.array([level * np.exp(-reach), level * np.exp(reach)])


def _profile(
    distribution: str, law: Law, stored: Rows, chances: Array, confidence: float, counted: bool
) -> Array:
    from scipy import special

    from xwaves.extremes import _profile
    from xwaves.extremes.estimators import _search

    sound = np.isfinite(law.theta).all(axis=1)
    starts = law.theta[sound]
    free = np.array(FAMILIES[distribution].free)
    shift = starts[:, 3].copy()
    starts[:, 3] = 0
    values, weights = (np.array(stored[key][sound], float) for key in ("node_value", "node_weight"))
    best = _search.maximise(law.kind, starts, free, values, weights)[:, :4].copy()
    # Student's t, not the normal quantile: exact for a normal mean, and better for few maxima.
    freedom = weights.sum(axis=1) - free.size
    bounds = np.log1p(special.stdtrit(freedom, (1 + confidence) / 2) ** 2 / freedom) / 2
    limits = np.full((2, *chances.shape), np.nan)
    limits[:, sound] = _profile.limits(
        law.kind, best, free, values, weights, chances[sound], bounds, counted
    )
    limits[:, sound] += shift[:, None]
    return limits


def limits(
    distribution: str, law: Law, stored: Rows, chances: Array, confidence: float, of_peaks: bool
) -> Array:
    """Lower and upper limits (2, row, chance), by the method that the fit stored for."""
    if "node_value" not in stored:
        return _jackknife(law, stored, chances, confidence)
    level = law.isf(chances)
    if of_peaks and distribution != "gpd":
        # Limits that trust a narrower law miss far too often. Excesses tend to the GPD: use its.
        weights = stored["node_weight"]
        mean = np.nansum(weights * stored["node_value"], axis=1) / weights.sum(axis=1)
        theta = np.column_stack([0 * law.theta[:, 1], mean, 0 * mean, law.theta[:, 3]])
        distribution = "gpd"
        law = Law(GPD, theta)
    lower, upper = _profile(distribution, law, stored, chances, confidence, of_peaks)
    # An estimate by another law or method may lie outside them.
    return np.array([np.minimum(lower, level).clip(min=0), np.maximum(upper, level)])
