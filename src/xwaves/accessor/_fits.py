"""The methods of ``ds.waves`` that lead to design values."""

import xarray as xr
from numpy.typing import ArrayLike

from xwaves._errors import InputError, check_choice
from xwaves.accessor import _ladder
from xwaves.accessor._base import Base, Dims, dimensions
from xwaves.climate._margins import Margin, bin_dims
from xwaves.climate._periods import BLOCKS
from xwaves.climate._series import Series
from xwaves.conventions._provenance import call, derived
from xwaves.conventions._stored import drawn_sample
from xwaves.conventions._time import Duration, has_dates
from xwaves.extremes._contour import contour
from xwaves.extremes._joint import PERIODS, Joining, is_joint
from xwaves.extremes._levels import return_level
from xwaves.extremes._model import Model, is_fit
from xwaves.extremes._rates import Exposure
from xwaves.extremes._sample import Source
from xwaves.extremes._sampling import Sampling, fit_sample
from xwaves.extremes._series import fit_series
from xwaves.extremes._table import fit_table


def with_a_tail(name: str) -> str:
    """Refuse a variable that has no extremes."""
    if name in ("dm", "dp"):
        raise InputError(f"{name!r} is a direction and has no tail. Try by='sector'.")
    return name


def sample_kind(ds: xr.Dataset, name: str, sample: str | None, usual: str) -> str:
    """The sample that is asked for, or else the one that the data already is."""
    drawn = drawn_sample(ds).get(name)
    if drawn is not None and sample not in (None, drawn):
        raise InputError(
            f"These are {drawn} samples already. Draw sample={sample!r} from the series."
        )
    return sample or drawn or usual


def source_of(
    ds: xr.Dataset,
    name: str,
    sampling: Sampling,
    by: str | None,
    sectors: int,
    dim: Dims,
    years: float | None = None,
) -> tuple[Source, str | None]:
    """Maxima or peaks, drawn from a series or taken as they are; and their units."""
    drawn = name in drawn_sample(ds)
    data = _ladder.series(ds, [name], None if drawn else by)
    units = data[name].attrs.get("units")
    if has_dates(data) and not drawn:
        return sampling.draw(data, name, dimensions(dim), by, sectors), units
    if by is not None and by not in data[name].dims:
        raise InputError(f"A sample cannot be regrouped. Pass by={by!r} when you draw it.")
    ds = ds.assign({name: data[name].variable}) if drawn else data
    return sampling.adopt(ds, name, dimensions(dim), years), units


class FitMethods(Base):
    """From sea states to samples, fits, return levels and contours."""

    def maxima(
        self,
        block: str = "annual",
        *,
        variable: str | None = None,
        start_month: int | None = None,
        coverage: float = 0.8,
        by: str | None = None,
        sectors: int = 12,
    ) -> xr.Dataset:
        """The largest sea state of each calendar block.

        Parameters
        ----------
        block : {"annual", "monthly", "daily"}, default "annual"
        variable : str, optional
            ``"hs"`` by default, or the DataArray itself.
        start_month : int, optional
            The month that years begin with: 1, or 12 with ``by="season"``.
        coverage : float, default 0.8
            A block is dropped if less than this part of it was observed.
        by, sectors
            As in `contingency`. A sector without waves in a block has 0.

        Returns
        -------
        xarray.Dataset
            Along ``time``, the start of each block: the variable, NaN where dropped;
            ``peak_time``, ``coverage``, ``dropped`` and ``observed_maximum``. It can be fitted.
        """
        check_choice("block", block, BLOCKS)
        ds, series = self._series(variable, by, sectors)
        sampling = Sampling(block, start_month=start_month, coverage=coverage)
        title = f"{block.capitalize()} maxima of {with_a_tail(series.names[0])}"
        return derived(
            sampling.maxima(series, by), ds, title, call("maxima", block, by=by, **sampling.given)
        )

    def peaks(
        self,
        threshold: float | xr.DataArray | None = None,
        *,
        quantile: float | None = None,
        separation: Duration = "48h",
        variable: str | None = None,
        by: str | None = None,
        sectors: int = 12,
    ) -> xr.Dataset:
        """The peak of each storm over a threshold.

        Parameters
        ----------
        threshold : float or DataArray, optional
            One for all, or one for each cell and group.
        quantile : float, optional
            Take the threshold from each cell's and group's own sea states instead, such as 0.99.
            The data is then read twice.
        separation : duration, default "48h"
            Values over the threshold that are no further apart belong to one storm.
        variable : str, optional
            ``"hs"`` by default, or the DataArray itself.
        by, sectors
            As in `contingency`. Each group's storms are found among its own sea states.

        Returns
        -------
        xarray.Dataset
            The variable and ``peak_time`` along ``storm``, in order of time; ``threshold``,
            ``n_samples``, ``observed_years`` and ``maximum``. It can be fitted. ``storm`` has
            room for the most storms possible: trim it with ``.dropna("storm", how="all")``.
        """
        ds, series = self._series(variable, by, sectors)
        sampling = Sampling("peaks", threshold, quantile, separation)
        title = f"Storm peaks of {with_a_tail(series.names[0])}"
        step = call("peaks", by=by, **sampling.given)
        return derived(sampling.storms(series, series, by).as_data(), ds, title, step)

    def fit(
        self,
        distribution: str | None = None,
        *,
        method: str | None = None,
        sample: str | None = None,
        variable: str | None = None,
        threshold: float | xr.DataArray | None = None,
        quantile: float | None = None,
        separation: Duration | None = None,
        start_month: int | None = None,
        coverage: float | None = None,
        intervals: bool = False,
        diagnostics: bool = False,
        by: str | None = None,
        sectors: int = 12,
        dim: Dims = None,
        years: float | None = None,
        rate: float | None = None,
    ) -> xr.Dataset:
        """Fit a distribution to sea states, their maxima or peaks, or a table, in every cell.

        Sea states are weighted by their duration, and outages are not observed time. Calms are
        kept apart as ``calm_fraction``, and the law is fitted to the rest.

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
            Values without dates, or a table of them, are taken to be that sample already.
        variable : str, optional
            What to fit: ``"hs"`` by default, or the DataArray itself.
        threshold, quantile, separation
            As in `peaks`.
        start_month, coverage
            As in `maxima`.
        intervals : bool, default False
            Store what `return_level` needs for confidence limits: the sample, for the profile
            likelihood of annual maxima and peaks; otherwise a jackknife over years.
        diagnostics : bool, default False
            Add ``log_likelihood``, ``aic``, the Kolmogorov-Smirnov and chi-square tests, and
            quantile pairs. The tests' chances are NaN unless the samples are independent.
        by, sectors, dim
            As in `contingency`. A table or a drawn sample keeps the groups that it has.
        years, rate : float, optional
            Observed years in the record, or samples a year, for data without dates such as a
            published table. A table in percent needs both.

        Returns
        -------
        xarray.Dataset
            The parameters; ``rate``, ``n_samples``, ``calm_fraction`` and ``maximum``;
            ``status``, a CF flag that is 0 for a good fit; and ``max_probability``, the chance
            under the fit that a record this long reaches its maximum. Where that is tiny, the
            fitted tail is too light to design on.

        References
        ----------
        Ochi (1998), eqs. 3.123-3.128, 5.1-5.7 and 6.51-6.69; Prentice (1974); Hosking (1990).
        """
        ds, name = self._variable(variable)
        kind = sample_kind(ds, with_a_tail(name), sample, "all")
        model = Model.of(distribution, method, kind, intervals=intervals, diagnostics=diagnostics)
        sampling = Sampling(kind, threshold, quantile, separation, start_month, coverage)
        exposure = Exposure(years, rate)
        if "occurrences" in ds:
            fit = fit_table(Margin.of(ds, [name], dimensions(dim), by), model, exposure)
        elif kind == "all":
            series = self._series(name, by, sectors, dim)[1]
            fit = fit_series(series, model, exposure, sampling.first_month(by))
        else:
            source, units = source_of(ds, name, sampling, by, sectors, dim, years)
            fit = fit_sample(source, model, exposure, name, units)
        options = {"method": model.method, "sample": kind, **sampling.given, "by": by, "dim": dim}
        step = call("fit", model.distribution, **options, **vars(exposure))
        return derived(fit, ds, f"Long-term distribution of {name}", step)

    def return_level(
        self, periods: ArrayLike, *, risk: float = 1.0, confidence: float | None = None
    ) -> xr.Dataset:
        """Levels at which ``F(level) = 1 - risk / (rate * period)``.

        Called on anything below a fit, it makes the default fit first.

        Parameters
        ----------
        periods : float or sequence of float
            Return periods in years.
        risk : float, default 1
            The expected number of samples above the level in one period. 1 gives the most
            probable maximum; 0.01 gives a design value with about a 1% chance of being passed.
        confidence : float, optional
            Of the limits, for a fit made with ``intervals=True``; then 0.95 by default.

        Returns
        -------
        xarray.Dataset
            ``level``, and any ``lower`` and ``upper``, along ``return_period``; with the fit's
            ``status`` and ``max_probability``.

        References
        ----------
        Ochi (1998), eq. 6.30.
        """
        fit = self._dataset()
        fit = fit if is_fit(fit) else self.fit(intervals=confidence is not None)
        design = return_level(fit, periods, risk, confidence)
        title = f"Return levels of {fit.attrs.get('variable', 'hs')}"
        years = design["return_period"].values.tolist()
        return derived(
            design, fit, title, call("return_level", years, risk=risk, confidence=confidence)
        )

    def fit_joint(
        self,
        period: str | None = None,
        *,
        distribution: str = "gengamma",
        method: str | None = None,
        dependence: str = "conditional",
        step: float = 0.5,
        min_count: int = 20,
        by: str | None = None,
        sectors: int = 12,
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
            Of ``hs``, as in `fit`.
        dependence : {"conditional", "plackett"}, default "conditional"
            ``"conditional"``: given the height, the log period is normal, with mean
            ``mu_a + mu_b hs**mu_c`` and deviation ``sigma_a + sigma_b exp(sigma_c hs)``, by least
            squares over at least four height bins. ``"plackett"``: a lognormal period, tied to
            the height by the ``psi`` that has the data's rank correlation.
        step : float, default 0.5
            Width in m of those bins. A table keeps its own.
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
        ds, exposure = self._data(), Exposure(years, rate)
        if "occurrences" in ds:
            period = period or next((name for name in PERIODS if name in bin_dims(ds)), "tz")
        joining = Joining(
            period or _ladder.first_available(ds, PERIODS) or "tz", dependence, min_count
        )
        model, names = Model.of(distribution, method, "all"), ["hs", joining.period]
        if "occurrences" in ds:
            fit = fit_table(Margin.of(ds, ["hs"], dimensions(dim), by), model, exposure)
            joint = joining.of_table(fit, Margin.of(ds, names, dimensions(dim), by), exposure)
        else:
            data, pooled = _ladder.series(ds, names, by), dimensions(dim)
            fit = fit_series(Series.of(data, ["hs"], pooled, by, sectors), model, exposure, 1)
            joint = joining.of_series(fit, data, step, pooled, by, sectors)
        options = {"distribution": distribution, "method": model.method, "dependence": dependence}
        history = call("fit_joint", joining.period, **options, by=by, dim=dim, **vars(exposure))
        return derived(joint, ds, f"Joint distribution of hs and {joining.period}", history)

    def contour(
        self, periods: ArrayLike, *, method: str = "iform", risk: float = 1.0, points: int = 180
    ) -> xr.Dataset:
        """Environmental contours of a joint fit. On anything below one, it makes that first.

        Parameters
        ----------
        periods, risk
            As in `return_level`; together they give a chance of ``risk / (rate * period)``.
        method : {"iform", "isorm", "highest_density"}, default "iform"
            With IFORM that is the chance beyond any one tangent, in normal space, so its top is
            the return level of ``hs``. With the others it is the whole chance outside, so they
            are wider.
        points : int, default 180
            Points on each contour.

        Returns
        -------
        xarray.Dataset
            ``hs`` and the period along ``return_period`` and ``point``.

        References
        ----------
        Winterstein et al. (1993); Chai and Leira (2018); Haselsteiner et al. (2017).
        """
        joint = self._dataset()
        joint = joint if is_joint(joint) else self.fit_joint()
        result = contour(joint, periods, method, risk, points)
        step = call("contour", result["return_period"].values.tolist(), method=method, risk=risk)
        return derived(result, joint, "Environmental contours", step)
