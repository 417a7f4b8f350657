"""Bayesian updating of a fit, year by year (Ochi 1998, eqs. 6.31-6.35).

The posterior is held on a grid of parameters that is fine near the last year's mode and coarser
away from it, so that one grid resolves both the wide early posteriors and the narrow late ones.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from xwaves.conventions._status import Status
from xwaves.core._coordinates import horizontal_last
from xwaves.core._errors import InputError, check_choice, check_confidence, is_number
from xwaves.core._outputs import Output, along, names_of
from xwaves.core._types import Array, Mask, Rows
from xwaves.extremes._families import FAMILIES
from xwaves.extremes._family import Posterior, Prior
from xwaves.extremes._model import Model
from xwaves.extremes._return_levels import exceedance_probabilities
from xwaves.extremes.samples._peaks import Peaks
from xwaves.extremes.samples._sample import (
    INDEPENDENT_KINDS,
    N_SAMPLES,
    RATE,
    STATUS,
    Sample,
    SampleKind,
    SampleSource,
)

# The points on each axis of a grid of one, two and three parameters. More parameters share the
# total of three.
_POINTS_PER_AXIS = {1: 401, 2: 81, 3: 35}
# The grid is uniform in asinh(z), up to this value.
_EXTENT = 4.5


def _grid(n: int) -> tuple[Array, Array, Mask]:
    """Offsets z (point, axis) in standard deviations, their log volumes, and the outermost."""
    axis = np.linspace(-_EXTENT, _EXTENT, _POINTS_PER_AXIS.get(n, round(35 ** (3 / n))))
    s = np.stack(np.meshgrid(*[axis] * n), axis=-1).reshape(-1, n)
    return np.sinh(s), np.log(np.cosh(s)).sum(axis=1), (np.abs(s) == _EXTENT).any(axis=1)


def _normalised(log_weights: Array) -> Array:
    weights = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def _quantiles(values: Array, weights: Array, probabilities: Array) -> Array:
    """Quantiles (probability, year) of `values` (point) under the `weights` (year, point)."""
    distinct, inverse = np.unique(values, return_inverse=True)
    out = np.full((probabilities.size, len(weights)), np.nan)
    for year in np.flatnonzero(np.isfinite(weights[:, 0])):
        mass = np.bincount(inverse, weights[year])
        out[:, year] = np.interp(probabilities, mass.cumsum() - mass / 2, distinct)
    return out


def _posterior_of(model: Model) -> Posterior:
    assert model.family.posterior is not None
    return model.family.posterior


@dataclass(frozen=True)
class _Updating:
    """Computes the yearly posteriors of each row of a sample."""

    model: Model
    prior: Prior
    periods: Array
    risk: float
    confidence: float
    n_years: int
    units: str | None

    @property
    def outputs(self) -> dict[str, Output]:
        parameters = self.model.family.outputs(self.units)
        medians = {
            name: Output(f"posterior median of the {each.long_name}", each.units)
            for name in _posterior_of(self.model).parameters
            for each in [parameters[name]]
        }
        limit = f"{100 * self.confidence:g}% credible limit of the return level"
        levels = {
            "level": Output("posterior median of the return level", self.units),
            "lower": Output(f"lower {limit}", self.units),
            "upper": Output(f"upper {limit}", self.units),
        }
        levels = along({"return_period": self.periods.size}, levels)
        yearly = along({"year": self.n_years}, {**medians, **levels, "n_samples": N_SAMPLES})
        return {**yearly, "rate": RATE, "status": STATUS}

    def _log_posterior(
        self, base: Array, offsets: Array, sample: Sample, row: int
    ) -> tuple[Array, Array]:
        """``theta`` at each point, and its log posterior (year, point) up to a constant."""
        family = self.model.family
        assert family.search is not None
        assert sample.years is not None
        theta, logs = family.search.yearly_likelihoods(
            base, offsets, sample.values[row], sample.weights[row], sample.years[row], self.n_years
        )
        logs = logs.cumsum(axis=0)  # eq. 6.35: each year's posterior is the next one's prior
        parameters = family.parameters_of(theta)
        for name, (mean, deviation) in self.prior.items():
            logs -= ((parameters[name] - mean) / deviation) ** 2 / 2
            if name in _posterior_of(self.model).logarithmic:
                logs += np.log(parameters[name])
        return theta, np.nan_to_num(logs, nan=-np.inf)

    def _weighted_grid(self, base: Array, sample: Sample, row: int) -> tuple[Array, Array]:
        """``theta`` on a grid that fits the last posterior, and its weights (year, point)."""
        n = self.model.family.n_free
        z, volumes, outermost = _grid(n)
        centre = np.zeros(n)
        axes = np.eye(n) / np.sqrt(sample.count[row])
        # A prior on further parameters can move the posterior far from the start.
        informative = set(self.prior) - set(_posterior_of(self.model).prior)
        for _ in range(4 if informative else 2):
            offsets = centre + z @ axes.T
            _, logs = self._log_posterior(base, offsets, sample, row)
            weights = _normalised(logs[-1] + volumes)
            centre = weights @ offsets
            covariance = (offsets - centre).T * weights @ (offsets - centre)
            axes = np.linalg.cholesky(np.nan_to_num(covariance) + 0.003 * axes @ axes.T)
        theta, logs = self._log_posterior(base, centre + z @ axes.T, sample, row)
        weights = _normalised(logs + volumes)
        # With too little data the posterior is wider than the grid, or improper.
        contained = weights[:, outermost].sum(axis=1) < 0.005
        resolved = (weights**2).sum(axis=1) < 0.25**n
        weights[~(contained & resolved)] = np.nan
        return theta, weights

    def _update(self, start: Array, sample: Sample, row: int, exceedance: Array) -> Rows:
        """The posterior medians and credible intervals of one row."""
        family = self.model.family
        base = start.copy()
        base[family.distribution.shift] = 0
        theta, weights = self._weighted_grid(base, sample, row)
        theta[:, family.distribution.shift] = sample.threshold[row]
        probabilities = np.array([0.5, (1 - self.confidence) / 2, (1 + self.confidence) / 2])
        levels = family.distribution(theta).isf(np.tile(exceedance, (len(theta), 1)))
        quantiles = np.stack([_quantiles(each, weights, probabilities) for each in levels.T], -1)
        level, lower, upper = quantiles.clip(min=0)
        parameters = family.parameters_of(theta)
        medians = {
            name: _quantiles(parameters[name], weights, probabilities)[0]
            for name in _posterior_of(self.model).parameters
        }
        return {**medians, "level": level, "lower": lower, "upper": upper}

    @np.errstate(all="ignore")
    def __call__(self, sample: Sample) -> Rows:
        start, status = self.model.solve(sample, min_samples=self.model.family.n_free + 2)
        rate = sample.extras["rate"]
        _, exceedance = exceedance_probabilities(
            {"rate": rate, "calm_fraction": sample.calm_fraction}, self.periods, self.risk
        )
        results = {
            name: np.full((len(rate), *output.sizes.values()), np.nan)
            for name, output in self.outputs.items()
        }
        any_median = results[_posterior_of(self.model).parameters[0]]
        # Each row fills a grid of thousands of points, so this loop costs little beside it.
        for row in np.flatnonzero(start.fitted).tolist():
            for name, values in self._update(
                start.theta[row], sample, row, exceedance[row]
            ).items():
                results[name][row] = values
            status[row] = Status.GOOD if np.isfinite(any_median[row, -1]) else Status.NOT_CONVERGED
        assert sample.years is not None
        counts = np.zeros((len(rate), self.n_years))
        np.add.at(counts, (np.arange(len(rate))[:, None], sample.years), sample.weights > 0)
        return results | {"n_samples": counts.cumsum(axis=1), "rate": rate, "status": status}


def starting_model(distribution: str | None, sample: SampleKind) -> Model:
    """Check the user's choices, and return the model whose fit centres the first grid."""
    check_choice("sample", sample, INDEPENDENT_KINDS)
    if distribution is not None:
        choices = [name for name, family in FAMILIES.items() if family.posterior is not None]
        check_choice("distribution", distribution, choices)
    return Model.of(distribution, "lmoments", sample)


def update(
    source: SampleSource,
    model: Model,
    prior: Prior | None,
    axis: xr.Variable,
    risk: float,
    confidence: float,
    units: str | None,
) -> xr.Dataset:
    """Posterior medians of the parameters and levels after each year, with credible intervals."""
    if model.sample == "peaks" and not isinstance(source, Peaks):
        raise InputError("Storms are updated year by year from their series. Start from that.")
    check_confidence(confidence)
    posterior = _posterior_of(model)
    prior = {**posterior.prior, **(prior or {})}
    for name, pair in prior.items():
        check_choice("prior", name, posterior.parameters)
        if not (np.shape(pair) == (2,) and all(map(is_number, pair)) and pair[1] > 0):
            raise InputError(
                f"The prior of {name!r} must be (mean, standard deviation), not {pair!r}."
            )
    years = source.years
    updating = _Updating(model, prior, axis.values, risk, confidence, years.size, units)
    result = source.avoiding(names_of(updating.outputs)).apply(updating, updating.outputs)
    year = xr.Variable("year", years, Output("last year used", "1").attrs)
    result = result.assign_coords(return_period=axis, year=year)
    settings = {"distribution": model.distribution, "method": "bayes", "sample": model.sample}
    return horizontal_last(result).assign_attrs(settings, prior=str(prior), risk=risk)
