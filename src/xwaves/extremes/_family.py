"""`Family`: all that is known about one distribution that can be fitted."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xwaves.core._errors import InputError, join_names
from xwaves.core._outputs import Output
from xwaves.core._types import Array, Mask, Rows
from xwaves.distributions._long_term import Distribution
from xwaves.extremes.estimators._search import Search
from xwaves.extremes.samples._sample import Sample, SampleKind

Method = Literal["moments", "mle", "lmoments", "lsq"]
IntervalMethod = Literal["jackknife over years", "profile likelihood"]
JACKKNIFE: IntervalMethod = "jackknife over years"
PROFILE: IntervalMethod = "profile likelihood"

#: Fits every row of a sample, and returns the result in the layout of `solution`.
Estimator = Callable[[Sample], Array]
#: The mean and standard deviation of a normal prior, for some parameters.
Prior = Mapping[str, tuple[float, float]]


def stacked(*columns: ArrayLike) -> Array:
    """Stack arrays and numbers as the columns of one array."""
    return np.column_stack(np.broadcast_arrays(*columns)).astype(float)


def solution(*theta: ArrayLike, at_bound: ArrayLike = False) -> Array:
    """An estimator's result: the columns of ``theta``, and then whether it is at a bound."""
    return stacked(*theta, at_bound)


class Parameter(NamedTuple):
    """A parameter as a fit stores it."""

    long_name: str
    #: Its units are those of the fitted variable to this power.
    power: int = 0

    def output(self, units: str | None) -> Output:
        """Declare the parameter for a fitted variable in `units`."""
        if self.power == 0:
            return Output(self.long_name, "1")
        if self.power == 1 or not units:
            return Output(self.long_name, units)
        return Output(self.long_name, f"({units}){self.power}")


class Posterior(NamedTuple):
    """The parameters that Bayesian updating estimates."""

    parameters: tuple[str, ...]
    #: Those in whose logarithms the grid is uniform.
    logarithmic: tuple[str, ...]
    #: The priors that apply unless the user states others.
    prior: Prior


@dataclass(frozen=True, kw_only=True)
class Family:
    """A distribution with its stored parameters, its estimators and its defaults.

    The fields that have defaults suit a distribution of sea states or maxima whose ``theta`` is
    its stored parameters, all of them estimated.
    """

    name: str
    #: The name for people to read.
    title: str
    #: The number by which a stored fit names the family, so it can never change. It lies between
    #: 101 and 201, where no sum of two is another: fits that were added are not mistaken for one.
    code: int
    distribution: type[Distribution]
    parameters: Mapping[str, Parameter]
    #: The estimator of each method. The first is the default.
    estimators: Mapping[Method, Estimator]

    #: The samples that it describes. To describe peaks, its distribution needs a ``shift``, which
    #: is stored as ``loc``.
    samples: tuple[SampleKind, ...] = ("all", "annual", "monthly", "daily")
    #: The samples of which it is the default distribution.
    default_for: tuple[SampleKind, ...] = ()
    #: The default method for maxima and peaks, if that is not the first.
    method_for_extremes: Method | None = None

    #: The length of ``theta``, if that is not the number of stored parameters.
    theta_size: int | None = None
    #: Takes the elements of ``theta``, and returns at least the stored parameters.
    to_parameters: Callable[..., Rows] | None = None
    #: For each set of stored parameters that defines the distribution, in order of preference, a
    #: function that takes them and returns the elements of ``theta``.
    to_theta: Mapping[tuple[str, ...], Callable[..., Sequence[ArrayLike]]] = field(
        default_factory=dict
    )

    #: The compiled likelihood, which profile intervals and Bayesian updating need.
    search: Search | None = None
    #: The number of estimated parameters, if neither `search` nor the length of ``theta`` gives it.
    n_estimated: int | None = None
    #: How intervals are made for annual maxima, or None if they would not be reliable.
    annual_intervals: IntervalMethod | None = JACKKNIFE
    posterior: Posterior | None = None

    @property
    def size(self) -> int:
        """The length of ``theta``."""
        return self.theta_size or len(self.parameters)

    @property
    def n_free(self) -> int:
        """The number of parameters that a fit estimates."""
        return len(self.search.free) if self.search else self.n_estimated or self.size

    def default_method(self, sample: SampleKind) -> Method:
        """The method that is used unless the user chooses one."""
        if sample != "all" and self.method_for_extremes is not None:
            return self.method_for_extremes
        return next(iter(self.estimators))

    def interval_method(self, sample: SampleKind) -> IntervalMethod | None:
        """How intervals are made for a sample, or None if they cannot be.

        The likelihood needs independent values, and the jackknife only independent years.
        """
        if sample == "annual":
            return self.annual_intervals
        return PROFILE if sample == "peaks" else JACKKNIFE

    def outputs(self, units: str | None) -> dict[str, Output]:
        """Declare the stored parameters for a fitted variable in `units`."""
        return {name: parameter.output(units) for name, parameter in self.parameters.items()}

    def estimate(self, method: Method, sample: Sample) -> tuple[Array, Mask]:
        """``theta`` of each row, which is NaN if the fit failed, and whether it is at a bound."""
        solutions = self.estimators[method](sample)
        if self.distribution.shift is not None:
            solutions[:, self.distribution.shift] += sample.threshold
        valid = np.isfinite(solutions).all(axis=1) & self.distribution(solutions[:, :-1]).in_range
        solutions[~valid] = np.nan
        return solutions[:, :-1], solutions[:, -1] > 0

    @np.errstate(all="ignore")
    def parameters_of(self, theta: Array) -> dict[str, Array]:
        """Convert ``theta`` (row, parameter) to the stored parameters.

        Those that overflow at a limit of the family are NaN there.
        """
        if self.to_parameters is None:
            values: Rows = dict(zip(self.parameters, theta.T, strict=True))
        else:
            values = self.to_parameters(*theta.T)
        return {k: np.where(np.isinf(values[k]), np.nan, values[k]) for k in self.parameters}

    def defining_parameters(self, present: Collection[Hashable]) -> tuple[str, ...]:
        """Choose the set of parameters that defines the distribution from those `present`."""
        choices = list(self.to_theta) or [tuple(self.parameters)]
        for names in choices:
            if set(names) <= set(present):
                return names
        raise InputError(
            f"This fit has {join_names(present)}, but a {self.name} distribution needs "
            f"{join_names(choices[-1])}. Keep all the variables of the fit."
        )

    @np.errstate(all="ignore")
    def distribution_of(self, stored: Rows) -> Distribution:
        """The distribution that stored or published parameters define; NaN if they are invalid."""
        names = self.defining_parameters(stored)
        values = [np.asarray(stored[name], float) for name in names]
        theta = self.to_theta[names](*values) if self.to_theta else values
        distribution = self.distribution(stacked(*theta))
        distribution.theta[~distribution.in_range] = np.nan
        return distribution

    def checksum(self, stored: Rows) -> Array:
        """A function of a fit's parameters that sums, means and interpolation do not preserve.

        It is smooth, so that it survives storage in single precision. It is far from zero, so that
        fits that agree to a relative tolerance agree in it too.
        """
        values = np.nan_to_num(stacked(*(stored[name] for name in self.parameters)))
        phases = 20 * np.arcsinh(values) + np.arange(len(self.parameters)) + self.code
        return 1000 + np.cos(phases).sum(axis=1)
