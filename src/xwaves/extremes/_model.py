"""What a fit is: a law for each row of a sample, with its flags and checks."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from xwaves.conventions._labels import Descriptions, labelled
from xwaves.conventions._status import STATUS_ATTRS, Status
from xwaves.core._blockwise import map_last
from xwaves.core._errors import InputError, check_choice, listing
from xwaves.core._outputs import Outputs
from xwaves.core._types import Array, Rows
from xwaves.distributions._law import MODIFIED, Law
from xwaves.extremes import _goodness, _intervals
from xwaves.extremes._families import CODES, FAMILIES, SAMPLES, checksum, descriptions, named
from xwaves.extremes.samples._sample import Sample
from xwaves.reduce._calendar_blocks import jackknife_folds

# The default law of each sample, as the check on unseen years in the manual chose them.
_USUAL = {
    "all": "gengamma",
    "annual": "gumbel",
    "monthly": "gev",
    "daily": "gev",
    "peaks": "weibull",
}
_INDEPENDENT = ("annual", "peaks")
# A fit has run away if ten times the record would bring this many times its maximum.
_RUNAWAY = 3.0

DESCRIPTIONS: Descriptions = {
    "max_probability": ("chance under the fit that a record this long reaches its maximum", "1"),
    "maximum": ("largest value in the record", None),
    "calm_fraction": ("part of the samples that is calm", "1"),
    "n_samples": ("number of samples", "1"),
    "n_dropped": ("number of blocks left out for too little coverage", "1"),
    "rate": ("samples per observed year", "year-1"),
    "threshold": ("threshold of the storms", None),
    "checksum": ("check that the values are still as they were made", "1"),
}
_CODE_ATTRS = {
    "long_name": "distribution that was fitted",
    "flag_values": np.array(list(CODES.values()), np.int16),
    "flag_meanings": " ".join(CODES),
}


@dataclass(frozen=True)
class Model:
    """A family of laws, the sample that it describes, and how to fit it."""

    distribution: str
    method: str
    sample: str = "all"
    intervals: bool = False
    diagnostics: bool = False

    @classmethod
    def of(
        cls, distribution: str | None, method: str | None, sample: str, **options: bool
    ) -> "Model":
        """A model, with defaults for what is None."""
        check_choice("sample", sample, SAMPLES)
        distribution = _USUAL[sample] if distribution is None else distribution
        check_choice("distribution", distribution, FAMILIES)
        family = FAMILIES[distribution]
        if sample not in family.samples:
            suited = [name for name, other in FAMILIES.items() if sample in other.samples]
            raise InputError(
                f"{distribution!r} does not describe sample={sample!r}. Pass "
                f"sample={family.samples[0]!r}, or choose from {listing(suited)}."
            )
        if method is None:  # high moments need the many values that all sea states have
            method = "mle" if distribution == "weibull" and sample != "all" else family.methods[0]
        check_choice("method", method, family.methods)
        model = cls(distribution, method, sample, **options)
        if model.interval_method == _intervals.PROFILE and distribution in _intervals.NO_PROFILE:
            raise InputError(
                f"Intervals of {distribution!r} on annual maxima would not be reliable. Use "
                "'gumbel' or 'gev', or a larger sample."
            )
        return model

    @property
    def n_parameters(self) -> int:
        """Number of free parameters."""
        return len(FAMILIES[self.distribution].free)

    @property
    def fewest(self) -> int:
        """The smallest sample that is fitted."""
        return {"all": 30, "peaks": 10}.get(self.sample, max(5, 3 * self.n_parameters - 1))

    @property
    def interval_method(self) -> str | None:
        """Likelihood needs independent samples; the jackknife, only independent years."""
        if not self.intervals:
            return None
        return _intervals.PROFILE if self.sample in _INDEPENDENT else _intervals.JACKKNIFE

    def outputs(self, n_years: int = 1, extras: dict[str, type] | None = None) -> Outputs:
        """What `fit` returns for a record of so many years, with the sample's `extras`."""
        floats = (
            *FAMILIES[self.distribution].parameters,
            "max_probability",
            "maximum",
            "calm_fraction",
        )
        types: dict[str, type] = dict.fromkeys(floats, np.float64)
        types |= {"n_samples": np.int64, "status": np.int8}
        types |= (extras or {}) | {"checksum": np.float64}
        outputs: dict = {name: ({}, dtype) for name, dtype in types.items()}
        if self.interval_method:
            outputs |= _intervals.outputs(
                self.interval_method, self.distribution, jackknife_folds(n_years)[-1] + 1
            )
        return {**outputs, **(_goodness.OUTPUTS if self.diagnostics else {})}

    def names(self, extras: Iterable[str] = ()) -> list[Hashable]:
        """The names that a fit needs for its variables and dimensions."""
        outputs = self.outputs()
        dims = [dim for sizes, _ in outputs.values() for dim in sizes]
        return [*outputs, *dims, *extras, "rate", "distribution_code"]

    def solve(self, sample: Sample, fewest: int | None = None) -> tuple[Law, np.ndarray]:
        """The law and the status of each row."""
        from xwaves.extremes.estimators._estimate import estimate

        kind = FAMILIES[self.distribution].kind
        status = sample.screen(fewest or self.fewest, self.n_parameters)
        sound = status == Status.GOOD
        solved = np.full((len(status), 9 if kind == MODIFIED else 5), np.nan)
        if sound.any():
            solved[sound] = estimate(self.distribution, self.method, sample.take(sound))
        outcomes = [~sound, np.isnan(solved[:, 0]), solved[:, -1] > 0]
        status = np.select(outcomes, [status, Status.NOT_CONVERGED, Status.AT_BOUND], Status.GOOD)
        return Law(kind, solved[:, :-1]), status

    @np.errstate(divide="ignore", invalid="ignore", over="ignore")
    def fit(
        self, sample: Sample, n_years: int = 1, others: Iterable[tuple[Sample, Array]] = ()
    ) -> Rows:
        """Fit every row. `others` are a jackknife's samples, each with the share left out."""
        law, status = self.solve(sample)
        waves = 1 - sample.calm_fraction
        chance = -np.expm1(sample.trials * np.log1p(-waves * law.sf(sample.maximum)))
        runaway = law.isf(0.1 / (sample.trials * waves)) > _RUNAWAY * sample.maximum
        if sample.edges is not None and np.isinf(sample.edges[-1]):
            runaway &= sample.weights[:, -1] == 0  # an open bin hides the maximum
        parameters = named(self.distribution, law.theta)
        results = {
            **parameters,
            "checksum": checksum(self.distribution, parameters),
            "max_probability": chance,
            "maximum": sample.maximum,
            "calm_fraction": sample.calm_fraction,
            "n_samples": np.round(sample.size),
            "status": np.where(runaway, Status.RUNAWAY, status),
            **sample.extras,
        }
        if self.interval_method == _intervals.PROFILE:
            results |= _intervals.nodes(sample)
        elif self.interval_method:
            others = others if sample.years is None else _without_years(sample, n_years)
            fits = (
                (self.solve(each, self.fewest // 2 + 2)[0].theta, share) for each, share in others
            )
            results |= _intervals.replicates(fits, np.isfinite(law.theta[:, 0]))
        if self.diagnostics:
            results |= _goodness.goodness(
                law, sample, self.n_parameters, self.sample in _INDEPENDENT
            )
        return results

    def label(self, fit: xr.Dataset, name: str, units: str | None) -> xr.Dataset:
        """Describe the variables of a fit to the variable `name`."""
        known = (
            descriptions(self.distribution, units),
            DESCRIPTIONS,
            _intervals.DESCRIPTIONS,
            _goodness.DESCRIPTIONS,
        )
        for each in known:
            labelled(fit, each, units)
        fit.variables["status"].attrs = dict(STATUS_ATTRS)
        # A variable, since xarray keeps only the first fit's attributes when it joins several.
        status = fit.variables["status"]
        code = np.full(status.shape, CODES[self.distribution], np.int16)
        fit["distribution_code"] = xr.Variable(status.dims, code, dict(_CODE_ATTRS))
        if _intervals.NODE in fit.dims and "node" not in {*fit.dims, *fit.coords}:
            fit = fit.rename_dims({_intervals.NODE: "node"})
        for key in (
            _goodness.P_VALUES if self.diagnostics and self.sample not in _INDEPENDENT else ()
        ):
            fit.variables[key].attrs["comment"] = _goodness.VOID
        fit.attrs = {
            "distribution": self.distribution,
            "method": self.method,
            "sample": self.sample,
            "variable": name,
        }
        if self.interval_method:
            fit.attrs["interval_method"] = self.interval_method
        return map_last(fit)


def _without_years(sample: Sample, n_years: int) -> Iterator[tuple[Sample, Array]]:
    fold = jackknife_folds(n_years)
    for number in range(fold[-1] + 1):
        rest = sample.without(fold[sample.years] == number)
        yield rest, 1 - rest.count / sample.count
