"""Bayesian updating of a fit, year by year (Ochi 1998, eqs. 6.31-6.35).

The posterior is held on a grid of laws that is fine near the last year's mode and ever coarser
away from it, so that one grid resolves the wide early years and the narrow late ones.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from xwaves.conventions._labels import described, labelled
from xwaves.conventions._status import STATUS_ATTRS, Status
from xwaves.core._blockwise import map_last
from xwaves.core._errors import InputError, check_choice, check_confidence, is_number
from xwaves.core._outputs import Outputs
from xwaves.core._types import Array, Rows
from xwaves.distributions._law import Law
from xwaves.extremes._families import FAMILIES, descriptions, named
from xwaves.extremes._levels import chances
from xwaves.extremes._model import DESCRIPTIONS, Model
from xwaves.extremes.samples._sample import Sample, Source

Prior = Mapping[str, tuple[float, float]]

_PARAMETERS = {
    "gumbel": ("loc", "scale"),
    "gev": ("loc", "scale", "xi"),
    "weibull": ("shape", "scale"),
    "exponential": ("scale",),
    "gpd": ("scale", "xi"),
}
# Without a word from the user, the tails of seas are near exponential.
_SHAPE_PRIOR = (0.0, 0.25)
# Points on each axis of a grid of one, two or three, and how far they reach, as asinh(z).
_POINTS = (401, 81, 35)
_REACH = 4.5


def _grid(n: int) -> tuple[Array, Array, np.ndarray]:
    """Offsets (point, axis) in standard deviations, the log of their volumes, and the outermost."""
    axis = np.linspace(-_REACH, _REACH, _POINTS[n - 1])
    s = np.stack(np.meshgrid(*[axis] * n), axis=-1).reshape(-1, n)
    return np.sinh(s), np.log(np.cosh(s)).sum(axis=1), (np.abs(s) == _REACH).any(axis=1)


def _normalised(logs: Array) -> Array:
    weights = np.exp(logs - logs.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def _quantiles(values: Array, weights: Array, shares: Array) -> Array:
    """Quantiles (share, year) of `values` (point) under each year's `weights` (year, point)."""
    distinct, inverse = np.unique(values, return_inverse=True)
    out = np.full((shares.size, len(weights)), np.nan)
    for year in np.flatnonzero(np.isfinite(weights[:, 0])):
        mass = np.bincount(inverse, weights[year])
        out[:, year] = np.interp(shares, mass.cumsum() - mass / 2, distinct)
    return out


@dataclass(frozen=True)
class _Updating:
    model: Model
    prior: Prior
    periods: Array
    risk: float
    confidence: float
    n_years: int

    @property
    def outputs(self) -> Outputs:
        years = {"year": self.n_years}
        levels = years | {"return_period": self.periods.size}
        outputs: dict = dict.fromkeys(_PARAMETERS[self.model.distribution], (years, np.float64))
        outputs |= dict.fromkeys(("level", "lower", "upper"), (levels, np.float64))
        return outputs | {
            "n_samples": (years, np.int64),
            "rate": ({}, np.float64),
            "status": ({}, np.int8),
        }

    def _log_posterior(
        self, base: Array, offsets: Array, sample: Sample, i: int
    ) -> tuple[Array, Array]:
        """Laws (point, place), and their log densities (year, point) up to a constant."""
        from xwaves.extremes.estimators._search import yearly_likelihoods

        family = FAMILIES[self.model.distribution]
        assert sample.years is not None
        data = sample.values[i], sample.weights[i], sample.years[i], self.n_years
        theta, logs = yearly_likelihoods(family.kind, base, np.array(family.free), offsets, *data)
        logs = logs.cumsum(axis=0)  # eq. 6.35: each year's posterior is the next one's prior
        parameters = named(self.model.distribution, theta)
        for name, (mean, deviation) in self.prior.items():
            logs -= ((parameters[name] - mean) / deviation) ** 2 / 2
            if name in ("scale", "shape"):  # the grid is even in their logarithms
                logs += np.log(parameters[name])
        return theta, np.nan_to_num(logs, nan=-np.inf)

    def _update(self, base: Array, sample: Sample, i: int, among_waves: Array) -> Rows:
        n = self.model.n_parameters
        z, volumes, outermost = _grid(n)
        centre = np.zeros(n)
        axes = np.eye(n) / np.sqrt(sample.count[i])
        for _ in range(4 if set(self.prior) - {"xi"} else 2):  # settle on the last posterior
            offsets = centre + z @ axes.T
            weights = _normalised(self._log_posterior(base, offsets, sample, i)[1][-1] + volumes)
            centre = weights @ offsets
            spread = (offsets - centre).T * weights @ (offsets - centre)
            axes = np.linalg.cholesky(np.nan_to_num(spread) + 0.003 * axes @ axes.T)
        theta, logs = self._log_posterior(base, centre + z @ axes.T, sample, i)
        weights = _normalised(logs + volumes)
        # Too little data leaves the posterior wider than the grid, or without a finite mass.
        resolved = (weights[:, outermost].sum(axis=1) < 0.005) & (
            (weights**2).sum(axis=1) < 0.25**n
        )
        weights[~resolved] = np.nan

        theta[:, 3] = sample.threshold[i]
        kind = FAMILIES[self.model.distribution].kind
        shares = np.array([0.5, (1 - self.confidence) / 2, (1 + self.confidence) / 2])
        levels = Law(kind, theta).isf(np.tile(among_waves, (len(theta), 1)))
        limits = np.stack([_quantiles(each, weights, shares) for each in levels.T], -1)
        parameters = named(self.model.distribution, theta)
        results = {
            name: _quantiles(parameters[name], weights, shares)[0]
            for name in _PARAMETERS[self.model.distribution]
        }
        return results | dict(zip(("level", "lower", "upper"), limits.clip(min=0), strict=True))

    @np.errstate(all="ignore")
    def __call__(self, sample: Sample) -> Rows:
        law, status = self.model.solve(sample, fewest=self.model.n_parameters + 2)
        rate = sample.extras["rate"]
        _, among_waves = chances(
            {"rate": rate, "calm_fraction": sample.calm_fraction}, self.periods, self.risk
        )
        results = {
            k: np.full((len(rate), *sizes.values()), np.nan)
            for k, (sizes, _) in self.outputs.items()
        }
        # Each row fills a grid of thousands of laws, so this loop costs nothing beside it.
        for i in np.flatnonzero(np.isfinite(law.theta[:, 0])).tolist():
            base = law.theta[i] * [1, 1, 1, 0]
            for name, values in self._update(base, sample, i, among_waves[i]).items():
                results[name][i] = values
            status[i] = (
                Status.GOOD if np.isfinite(results["scale"][i, -1]) else Status.NOT_CONVERGED
            )
        counts = np.zeros((len(rate), self.n_years))
        np.add.at(counts, (np.arange(len(rate))[:, None], sample.years), sample.weights > 0)  # type: ignore[arg-type]
        return results | {"n_samples": counts.cumsum(axis=1), "rate": rate, "status": status}


def checked_model(distribution: str | None, sample: str) -> Model:
    """The model that starts the grid."""
    check_choice("sample", sample, ("annual", "peaks"))  # others are not independent
    if distribution is not None:
        check_choice("distribution", distribution, _PARAMETERS)
    return Model.of(distribution, "lmoments", sample)


def update(
    source: Source,
    model: Model,
    prior: Prior | None,
    axis: xr.Variable,
    risk: float,
    confidence: float,
    units: str | None,
) -> xr.Dataset:
    """Posterior medians of the parameters and levels after each year, with credible limits."""
    check_confidence(confidence)
    names = _PARAMETERS[model.distribution]
    prior = {**({"xi": _SHAPE_PRIOR} if "xi" in names else {}), **(prior or {})}
    for name, pair in prior.items():
        check_choice("prior", name, names)
        if not (np.shape(pair) == (2,) and all(map(is_number, pair)) and pair[1] > 0):
            raise InputError(
                f"The prior of {name!r} must be (mean, standard deviation), not {pair!r}."
            )
    years = source.years
    updating = _Updating(model, prior, axis.values, risk, confidence, years.size)
    source = source.avoiding([*updating.outputs, "year", "return_period"])
    result = source.apply(updating, updating.outputs)
    result = result.assign_coords(
        return_period=axis, year=("year", years, described("last year used", "1"))
    )
    known = descriptions(model.distribution, units)
    texts = {name: (f"posterior median of the {known[name][0]}", known[name][1]) for name in names}
    texts["level"] = "posterior median of the return level", None
    texts |= {
        k: (f"{k} {100 * confidence:g}% credible limit of the return level", None)
        for k in ("lower", "upper")
    }
    labelled(result, {**DESCRIPTIONS, **texts}, units)
    result["status"].attrs = dict(STATUS_ATTRS)
    settings = {"distribution": model.distribution, "method": "bayes", "sample": model.sample}
    return map_last(result).assign_attrs(settings, prior=str(prior), risk=risk)
