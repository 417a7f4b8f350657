"""How well a law fits its sample: likelihood, Ochi's two tests (3.9.4), and quantile pairs."""

import numpy as np

from xwaves.conventions._labels import Descriptions
from xwaves.core._outputs import Outputs
from xwaves.core._types import Array, Rows
from xwaves.distributions._law import Law
from xwaves.extremes.samples._sample import Sample

_PAIRS = 200

_SCORES = {
    "log_likelihood": ("log likelihood", "1"),
    "aic": ("Akaike's criterion; it ranks laws on one sample only", "1"),
    "ks_distance": ("Kolmogorov-Smirnov distance", "1"),
    "ks_p_value": ("chance of so great a distance; too high, since the law was fitted", "1"),
    "chi_square": ("chi-square statistic", "1"),
    "chi_square_dof": ("its degrees of freedom", "1"),
    "chi_square_p_value": ("chance of so great a chi-square statistic", "1"),
}
_QUANTILES = {
    "observed_quantile": ("sample value, from the largest down", None),
    "fitted_quantile": ("value of the fitted law at the same probability", None),
    "pair_probability": ("probability of exceedance, rank / (n + 1)", "1"),
}
DESCRIPTIONS: Descriptions = _SCORES | _QUANTILES
OUTPUTS: Outputs = {
    **dict.fromkeys(_SCORES, ({}, np.float64)),
    **dict.fromkeys(_QUANTILES, ({"pair": _PAIRS}, np.float64)),
}
P_VALUES = ("ks_p_value", "chi_square_p_value")
VOID = "Not given: the test needs independent samples, and neighbouring sea states are alike."


def _chi_square(
    classes: Array, observed: Array, expected: Array | None, k: Array
) -> tuple[Array, Array]:
    """Eq. 3.123 and the number of classes. Without `expected` the classes are equally likely."""
    rows = len(classes)
    width = int(k.max())
    number = np.minimum(np.nan_to_num(classes * k), k - 1).astype(np.intp)
    index = (number + width * np.arange(rows)[:, None]).ravel()
    counts = np.bincount(index, observed.ravel(), rows * width).reshape(rows, width)
    shares = np.where(np.arange(width) < k, 1 / k, 0)
    if expected is not None:
        shares = np.bincount(index, expected.ravel(), rows * width).reshape(rows, width)
    wanted = shares * counts.sum(axis=1, keepdims=True)
    terms = np.where(wanted + counts == 0, 0, (counts - wanted) ** 2 / wanted)
    return terms.sum(axis=1), (wanted > 0).sum(axis=1)


def _pairs(law: Law, sample: Sample) -> Rows:
    """Every sample if there are few; else all the largest, and ever fewer of the rest."""
    from xwaves.reduce._sum_kernels import read_quantiles

    n = np.floor(sample.count[:, None] + 1e-6)
    number = np.arange(_PAIRS)
    rank = np.round(1 + number + (n - _PAIRS).clip(min=0) * (number / (_PAIRS - 1)) ** 4)
    spread = np.zeros_like(sample.values)
    if sample.edges is not None:
        spread += (sample.values - sample.edges[:-1]) / np.sqrt(3)
    shares = np.nan_to_num((n - rank) / (n - 1))
    observed = read_quantiles(sample.weights, sample.values, spread, shares)
    chance = np.where(rank <= n, rank / (n + 1), np.nan)
    return {
        "observed_quantile": np.where(rank <= n, observed + sample.threshold[:, None], np.nan),
        "fitted_quantile": law.isf(chance),
        "pair_probability": chance,
    }


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def goodness(law: Law, sample: Sample, n_parameters: int, independent: bool) -> Rows:
    """All the `OUTPUTS`. Chances are given only for `independent` samples."""
    from scipy import special, stats

    from xwaves.distributions._kernels import log_likelihoods

    x = sample.values + sample.threshold[:, None]
    weights = sample.weights
    n = sample.count
    reached = sample.shares.cumsum(axis=1)
    # At least five samples a class, and otherwise the usual 2 n**0.4 classes.
    k = np.minimum(n / 5, 2 * n**0.4).astype(int).clip(min=1)[:, None]
    likelihood = log_likelihoods(law.kind, np.ascontiguousarray(law.theta), x, weights)
    if sample.years is not None:
        below = 1 - law.sf(x)
        gaps = np.where(
            weights > 0, np.maximum(reached - below, below - reached + sample.shares), 0
        )
        statistic, classes = _chi_square(below, weights, None, k)
    else:  # grouped values: the sample's distribution is known only between the nodes
        if sample.edges is None:
            above = law.sf(np.where(weights[:, 1:] > 0, (x[:, 1:] + x[:, :-1]) / 2, np.inf))
        else:
            at_edges = law.sf(np.tile(sample.edges, (len(n), 1)))
            likelihood = special.xlogy(weights, -np.diff(at_edges)).sum(axis=1)
            above = at_edges[:, 1:-1]
        above = np.pad(above, ((0, 0), (1, 1)), constant_values=((0, 0), (1, 0)))
        gaps = np.abs(1 - above[:, 1:] - reached)
        statistic, classes = _chi_square(1 - above[:, :-1], weights, -np.diff(above), k)
    distance = gaps.max(axis=1)
    freedom = classes - 1.0 - n_parameters
    freedom[freedom < 1] = np.nan
    fitted = np.isfinite(law.theta).all(axis=1)
    chances = np.full((2, len(n)), np.nan)
    if independent and fitted.any():
        chances[0, fitted] = stats.kstwo.sf(distance[fitted], np.round(n[fitted]))
        chances[1] = special.chdtrc(freedom, statistic)
    aic = 2 * n_parameters - 2 * likelihood
    scores = likelihood, aic, distance, chances[0], statistic + 0 * freedom, freedom, chances[1]
    results = {k: np.where(fitted, v, np.nan) for k, v in zip(_SCORES, scores, strict=True)}
    return {**results, **_pairs(law, sample)}
