"""The methods of ``ds.waves`` that lead to design values."""

from typing import get_args

import xarray as xr
from numpy.typing import ArrayLike

from xwaves.accessor._base import Base, Dims, dimensions, grouping, variables_for
from xwaves.conventions._contents import holds
from xwaves.conventions._doubts import warn_of_doubts
from xwaves.conventions._provenance import add_provenance, format_call
from xwaves.conventions._samples import sample_variables
from xwaves.conventions._time import Duration
from xwaves.core._errors import check_choice
from xwaves.extremes._family import Method
from xwaves.extremes._fit import fit_distribution
from xwaves.extremes._model import Model
from xwaves.extremes._return_levels import return_level
from xwaves.extremes.joint._contour import ContourMethod, contour
from xwaves.extremes.joint._fit import Dependence, JointModel, WavePeriod, default_period
from xwaves.extremes.samples._exposure import Exposure
from xwaves.extremes.samples._sample import BlockKind, SampleKind
from xwaves.extremes.samples._sampling import (
    DEFAULT_COVERAGE,
    DEFAULT_SEPARATION,
    Grouping,
    Sampling,
    check_not_direction,
    sample_kind,
)
from xwaves.reduce._groups import By, Sectors


def variables_to_fit(ds: xr.Dataset, name: str, by: By) -> xr.Dataset:
    """Find the variable `name`, and any direction that its groups need unless it is drawn."""
    return variables_for(ds, [name], None if name in sample_variables(ds) else by)


class FitMethods(Base):
    """From sea states to samples, fits, return levels and contours."""

    def maxima(
        self,
        block: BlockKind = "annual",
        *,
        variable: str | None = None,
        start_month: int | None = None,
        coverage: float = DEFAULT_COVERAGE,
        by: By = None,
        sectors: Sectors = 12,
    ) -> xr.Dataset:
        """Block maxima: the largest sea state of each calendar year, month or day.

        Parameters
        ----------
        block : {"annual", "monthly", "daily"}, default "annual"
        variable : str, optional
            ``"hs"`` by default, or the DataArray itself.
        start_month : int, optional
            The month that years begin with. By default it is January, unless that would split a
            season of `by`, or the only season that is observed.
        coverage : float, default 0.8
            A block is dropped if less than this fraction of it was observed. Calendar months that
            are never observed do not count.
        by, sectors
            As in `contingency`. A sector without waves in a block has 0.

        Returns
        -------
        xarray.Dataset
            Along ``time``, the start of each block: the variable, NaN where dropped;
            ``peak_time``, ``coverage``, ``dropped`` and ``observed_maximum``. It can be fitted.
        """
        check_choice("block", block, get_args(BlockKind))
        ds, series = self._series(variable, by, sectors)
        name = series.names[0]
        check_not_direction(series.data, name)
        sampling = Sampling(block, start_month=start_month, coverage=coverage)
        step = format_call(
            "maxima", block, variable=variable, **grouping(by, sectors), **sampling.options
        )
        return add_provenance(
            sampling.maxima(series), ds, f"{block.capitalize()} maxima of {name}", step
        )

    def peaks(
        self,
        threshold: float | xr.DataArray | None = None,
        *,
        quantile: float | None = None,
        separation: Duration = DEFAULT_SEPARATION,
        variable: str | None = None,
        by: By = None,
        sectors: Sectors = 12,
    ) -> xr.Dataset:
        """Peaks over threshold (POT): the peak of each storm, declustered by time.

        Parameters
        ----------
        threshold : float or DataArray, optional
            One for all, or one for each cell and group.
        quantile : float, optional
            Take this quantile of each cell's and group's sea states as the threshold, such as 0.99.
            The data is then read twice.
        separation : duration, default "48h"
            Exceedances of the threshold that are no further apart than this belong to one storm.
        variable : str, optional
            ``"hs"`` by default, or the DataArray itself.
        by, sectors
            As in `contingency`. Each group's storms are found among its own sea states.

        Returns
        -------
        xarray.Dataset
            The variable, ``peak_time`` and ``weight`` along ``storm``, in time order;
            ``threshold``, ``n_samples``, ``observed_years`` and ``maximum``. It can be fitted.
            ``storm`` has room for the largest possible number of storms: trim it with
            ``.dropna("storm", how="all")``.
        """
        ds, series = self._series(variable, by, sectors)
        name = series.names[0]
        check_not_direction(series.data, name)
        sampling = Sampling("peaks", threshold, quantile, separation)
        step = format_call("peaks", variable=variable, **grouping(by, sectors), **sampling.options)
        return add_provenance(
            sampling.peaks(series).to_dataset(), ds, f"Storm peaks of {name}", step
        )

    def fit(
        self,
        distribution: str | None = None,
        *,
        method: Method | None = None,
        sample: SampleKind | None = None,
        variable: str | None = None,
        threshold: float | xr.DataArray | None = None,
        quantile: float | None = None,
        separation: Duration | None = None,
        start_month: int | None = None,
        coverage: float | None = None,
        intervals: bool = False,
        diagnostics: bool = False,
        by: By = None,
        sectors: Sectors = 12,
        dim: Dims = None,
        years: float | None = None,
        rate: float | None = None,
    ) -> xr.Dataset:
        """Fit a distribution to sea states, their maxima or peaks, or a table, in every cell.

        Sea states are weighted by their duration, and calendar months by their coverage. Outages
        are not observed time, and a month that is never observed adds no storms. Calms are kept
        apart as ``calm_fraction``, and the distribution is fitted to the rest.

        Parameters
        ----------
        distribution : str, optional
            For all sea states or maxima: ``gengamma``, ``weibull``, ``weibull3``,
            ``expweibull``, ``lognormal``, ``gumbel``, ``gumbel_truncated``, ``gev``, ``type3``,
            ``type3_modified``. For peaks: ``weibull``, ``exponential``, ``gpd``. The default is
            ``gengamma`` for all sea states, ``gumbel`` for annual maxima, ``gev`` for other
            maxima, and ``weibull`` for peaks.
        method : {"moments", "mle", "lmoments", "lsq"}, optional
            Each distribution has its own choices and default, which the manual lists.
        sample : {"all", "annual", "monthly", "daily", "peaks"}, default "all"
            Values without dates, a table of them, and a list of maxima or storms with their own
            dates are taken to be that sample already.
        variable : str, optional
            What to fit: ``"hs"`` by default, or the DataArray itself.
        threshold, quantile, separation
            As in `peaks`.
        start_month, coverage
            As in `maxima`.
        intervals : bool, default False
            Store what `return_level` needs for confidence intervals: the sample, for the profile
            likelihood of annual maxima and peaks; otherwise a jackknife over years.
        diagnostics : bool, default False
            Add ``log_likelihood``, ``aic``, the Kolmogorov-Smirnov and chi-square tests, and
            the points of a Q-Q plot. The p-values are NaN unless the samples are independent.
        by, sectors, dim
            As in `contingency`. A table or a drawn sample keeps the groups that it has.
        years, rate : float, optional
            Observed years in the record, or samples a year, for data without dates such as a
            published table. A table in percent needs both.

        Returns
        -------
        xarray.Dataset
            The parameters; ``rate``, ``n_samples``, ``calm_fraction`` and ``maximum``;
            ``status``, a CF flag that is 0 for a good fit; and ``max_probability``, the probability
            under the fit that a record of this length reaches its maximum. Where that is tiny, the
            fitted tail is too light to design on. ``doubt`` and ``unobserved_months`` flag what
            the record lacks.

        References
        ----------
        Ochi (1998), eqs. 3.123-3.128, 5.1-5.7 and 6.51-6.69; Prentice (1974); Hosking (1990).
        """
        ds, name = self._variable(variable, strict=sample not in (None, "all"))
        kind = sample_kind(ds, name, sample, "all")
        model = Model.of(distribution, method, kind, intervals=intervals, diagnostics=diagnostics)
        sampling = Sampling(kind, threshold, quantile, separation, start_month, coverage)
        exposure = Exposure(years, rate)
        data = ds if holds(ds, "table") else variables_to_fit(ds, name, by)
        groups = Grouping(dimensions(dim), by, sectors)
        fit = fit_distribution(ds, data, name, model, sampling, groups, exposure)
        options = {"method": model.method, "sample": kind, "variable": variable, **sampling.options}
        options |= {"intervals": intervals or None, "diagnostics": diagnostics or None}
        options |= {**grouping(by, sectors), "dim": dim, **vars(exposure)}
        step = format_call("fit", model.distribution, **options)
        return add_provenance(fit, ds, f"Long-term distribution of {name}", step)

    def return_level(
        self, periods: ArrayLike, *, risk: float = 1.0, confidence: float | None = None
    ) -> xr.Dataset:
        """Return levels, at which ``F(level) = 1 - risk / (rate * period)``.

        If the Dataset is not the result of `fit`, `fit()` is called with its defaults. The doubts
        of a fit that is in memory are raised as a `DataWarning`.

        Parameters
        ----------
        periods : float or sequence of float
            Return periods in years.
        risk : float, default 1
            The expected number of samples above the level in one period. 1 gives the most
            probable maximum; 0.01 gives a design value with an exceedance probability of about 1%.
        confidence : float, optional
            The confidence level of the interval, for a fit made with ``intervals=True``. It is then
            0.95 by default.

        Returns
        -------
        xarray.Dataset
            ``level``, and any ``lower`` and ``upper``, along ``return_period``; with the fit's
            ``status``, ``max_probability``, ``doubt`` and ``unobserved_months``.

        References
        ----------
        Ochi (1998), eq. 6.30.
        """
        fit = self._dataset()
        fit = fit if holds(fit, "fit") else self.fit(intervals=confidence is not None)
        design = return_level(fit, periods, risk, confidence)
        title = f"Return levels of {fit.attrs.get('variable', 'hs')}"
        years = design["return_period"].values.tolist()
        step = format_call("return_level", years, risk=risk, confidence=confidence)
        return warn_of_doubts(add_provenance(design, fit, title, step))

    def fit_joint(
        self,
        period: WavePeriod | None = None,
        *,
        distribution: str = "gengamma",
        method: Method | None = None,
        dependence: Dependence = "conditional",
        step: float = 0.5,
        min_count: int = 20,
        by: By = None,
        sectors: Sectors = 12,
        dim: Dims = None,
        years: float | None = None,
        rate: float | None = None,
    ) -> xr.Dataset:
        """Fit height and period together, from a series or from a table of both.

        Parameters
        ----------
        period : {"tz", "tp", "te", "tm01"}, optional
            By default the first of these that the data has.
        distribution, method
            The distribution of ``hs`` and its estimator, as in `fit`.
        dependence : {"conditional", "plackett"}, default "conditional"
            ``"conditional"``: given the height, the log period is normal, with mean
            ``mu_a + mu_b hs**mu_c`` and deviation ``sigma_a + sigma_b exp(sigma_c hs)``, by least
            squares over at least four height bins. ``"plackett"``: a lognormal period, tied to
            the height by the ``psi`` that has the data's rank correlation.
        step : float, default 0.5
            The width of those bins in m. A table keeps its own.
        min_count : int, default 20
            Bins with fewer sea states are left out.
        by, sectors, dim, years, rate
            As in `fit`.

        Returns
        -------
        xarray.Dataset
            The fit of ``hs`` and the parameters above; and along ``hs_bin``, ``bin_count``,
            ``log_period_mean`` and ``log_period_std``.

        References
        ----------
        Ochi (1998), eqs. 5.8-5.10 and 5.15-5.17.
        """
        ds = self._dated()
        exposure = Exposure(years, rate)
        height = Model.of(distribution, method, "all")
        model = JointModel(height, period or default_period(ds), dependence, step, min_count)
        data = ds if holds(ds, "table") else variables_for(ds, ["hs", model.period], by)
        joint = model.fit(data, Grouping(dimensions(dim), by, sectors), exposure)
        options: dict[str, object] = {"distribution": distribution, "method": height.method}
        options |= {"dependence": dependence, "step": step, "min_count": min_count}
        options |= {**grouping(by, sectors), "dim": dim}
        history = format_call("fit_joint", model.period, **options, **vars(exposure))
        return add_provenance(joint, ds, f"Joint distribution of hs and {model.period}", history)

    def contour(
        self,
        periods: ArrayLike,
        *,
        method: ContourMethod = "iform",
        risk: float = 1.0,
        points: int = 180,
    ) -> xr.Dataset:
        """Environmental contours of a joint fit.

        If the Dataset is not the result of `fit_joint`, `fit_joint()` is called with its defaults.

        Parameters
        ----------
        periods, risk
            As in `return_level`. The exceedance probability is ``risk / (rate * period)``.
        method : {"iform", "isorm", "highest_density"}, default "iform"
            With IFORM that is the probability beyond any one tangent in normal space, so the top of
            the contour is the return level of ``hs``. With the others it is the whole probability
            outside the contour, so they are wider.
        points : int, default 180
            The number of points on each contour.

        Returns
        -------
        xarray.Dataset
            ``hs`` and the period along ``return_period`` and ``point``.

        References
        ----------
        Winterstein et al. (1993); Chai and Leira (2018); Haselsteiner et al. (2017).
        """
        joint = self._dataset()
        joint = joint if holds(joint, "joint fit") else self.fit_joint()
        result = contour(joint, periods, method, risk, points)
        years = result["return_period"].values.tolist()
        step = format_call("contour", years, method=method, risk=risk, points=points)
        return warn_of_doubts(add_provenance(result, joint, "Environmental contours", step))
