"""Choosing the kernel for a distribution and a method. Imported on first use."""

import numpy as np

from xwaves.core._types import Array
from xwaves.distributions._law import EXPWEIBULL, PRENTICE
from xwaves.extremes._families import FAMILIES
from xwaves.extremes.estimators import _likelihood, _lmoments, _moments, _regression, _search
from xwaves.extremes.samples._sample import Sample

_FORMS = {"gumbel": 0, "type3": 1, "type3_modified": 2}


def _columns(*places: Array | float) -> Array:
    return np.column_stack(np.broadcast_arrays(*places)).astype(float)


def _log_moments(sample: Sample) -> tuple[Array, Array, Array]:
    """Mean, standard deviation and greatest of the logarithms."""
    logs = np.log(sample.values.clip(min=1e-9))
    shares = sample.shares
    mean = (shares * logs).sum(axis=1)
    deviation = np.sqrt((shares * (logs - mean[:, None]) ** 2).sum(axis=1))
    return mean, deviation, np.where(shares > 0, logs, -np.inf).max(axis=1)


def _binned(distribution: str, sample: Sample) -> Array:
    family = FAMILIES[distribution]
    mean, deviation, top = _log_moments(sample)
    if distribution in ("gengamma", "lognormal"):
        starts = _columns(mean, deviation, 0, 0)
    elif family.kind in (PRENTICE, EXPWEIBULL):
        # Wide enough that the highest occupied bin keeps a probability that does not underflow.
        sigma = np.maximum(deviation * np.sqrt(6) / np.pi, (top - mean) / 4)
        starts = _columns(mean + np.euler_gamma * sigma, sigma, family.kind == PRENTICE, 0)
    else:
        starts = _lmoments.gumbel(sample.lmoments())[:, :4].copy()
    assert sample.edges is not None
    free = np.array(family.free)
    return _search.maximise_binned(family.kind, starts, free, sample.edges, sample.shares)


def _likeliest(distribution: str, sample: Sample) -> Array:
    if distribution == "type3":  # the GEV law, as long as that has an upper limit
        solved = _likeliest("gev", sample)
        if (unbounded := solved[:, 2] >= 0).any():
            solved[unbounded] = _likeliest("gumbel", sample.take(unbounded))
            solved[unbounded, 4] = 1
        return solved
    if sample.edges is not None:
        return _binned(distribution, sample)
    if distribution == "lognormal":
        return _columns(*_log_moments(sample)[:2], 0, 0, 0)
    family = FAMILIES[distribution]
    if family.kind == PRENTICE:
        return getattr(_likelihood, distribution)(sample.values, sample.weights)
    simpler = {"expweibull": "weibull", "gumbel_truncated": "gumbel"}.get(
        distribution, distribution
    )
    starts = getattr(_lmoments, simpler)(sample.lmoments())[:, :4].copy()
    starts[:, 2] = 0 if family.kind == EXPWEIBULL else starts[:, 2].clip(-0.9, 0.9)
    free = np.array(family.free)
    return _search.maximise(family.kind, starts, free, sample.values, sample.weights)


def estimate(distribution: str, method: str, sample: Sample) -> Array:
    """``theta`` of each row, and in a last column whether it is at a bound. NaN if it failed."""
    if distribution == "exponential":  # every method gives the mean
        solved = _columns(0, (sample.shares * sample.values).sum(axis=1), 0, 0, 0)
    elif method == "mle":
        solved = _likeliest(distribution, sample)
    elif method == "lmoments":
        solved = getattr(_lmoments, distribution)(sample.lmoments())
    elif method == "moments":  # Ochi truncates the Type I law after fitting it
        solved = getattr(_moments, distribution.removesuffix("_truncated"))(sample.moments())
    elif distribution == "expweibull":
        below = sample.shares.cumsum(axis=1) - sample.shares / 2
        solved = _regression.expweibull(sample.values, below, sample.weights)
    else:
        solved = _regression.asymptotic(*sample.paper(), _FORMS[distribution])
    solved[:, 3] += sample.threshold
    solved[~(np.isfinite(solved).all(axis=1) & (solved[:, 1] > 0))] = np.nan
    return solved
