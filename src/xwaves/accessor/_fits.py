"""The methods of ``ds.waves`` that lead to design values."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves.accessor._base import Base, Dims, dimensions, grouping, variables_for
from xwaves.climate._margins import Margin, bin_dims
from xwaves.conventions._collisions import set_aside
from xwaves.conventions._contents import holds
from xwaves.conventions._directions import is_bearing
from xwaves.conventions._doubts import warn_of_doubts
from xwaves.conventions._provenance import add_provenance, format_call
from xwaves.conventions._samples import drawn_sample
from xwaves.conventions._time import DAY, Duration, elapsed_seconds, has_dates
from xwaves.core._errors import InputError, check_choice
from xwaves.derive import _parameters
from xwaves.extremes._levels import return_level
from xwaves.extremes._model import Model
from xwaves.extremes._sampling import SEPARATION, Sampling, fit_sample
from xwaves.extremes._series import fit_series
from xwaves.extremes._table import fit_table
from xwaves.extremes.joint._contour import contour
from xwaves.extremes.joint._fit import WAVE_PERIODS, Joining, is_joint
from xwaves.extremes.samples._rates import Exposure
from xwaves.extremes.samples._sample import Source
from xwaves.reduce._calendar_blocks import BLOCK_SIZES
from xwaves.reduce._groups import By, Sectors, group_dim
from xwaves.reduce._series import Series


def check_not_direction(ds: xr.Dataset, name: str) -> None:
    """Refuse a variable that has no extremes."""
    if name in ("dm", "dp", "power_direction") or (name in ds.variables and is_bearing(ds[name])):
        raise InputError(
            f"{name!r} is a direction, and so has no tail and no return level. For the heights "
            "from each direction, use by='sector'."
        )


def _block_of_dates(ds: xr.Dataset) -> str | None:
    """The blocks that the dates of some maxima are now the starts of."""
    if not has_dates(ds) or ds.sizes["time"] < 2:
        return None
    days = np.abs(np.diff(elapsed_seconds(ds["time"].values))) / DAY
    if 359 < days.min() < 367:
        return "annual"
    return "monthly" if 27 < days.min() < 32 else None


def sample_kind(ds: xr.Dataset, name: str, sample: str | None, usual: str) -> str:
    """The sample that is asked for, or else the one that the data already is."""
    drawn = drawn_sample(ds).get(name)
    if drawn is None or sample in (None, drawn):
        return sample or drawn or usual
    # Maxima of longer blocks, taken with xarray, have kept the attribute of the shorter ones.
    if drawn in ("daily", "monthly") and sample == _block_of_dates(ds):
        return str(sample)
    raise InputError(f"These are {drawn} samples already. Draw sample={sample!r} from the series.")


def source_of(
    ds: xr.Dataset,
    name: str,
    sampling: Sampling,
    by: By,
    sectors: Sectors,
    dim: Dims,
    exposure: Exposure,
) -> tuple[Source, str | None]:
    """Maxima or peaks, drawn from a series or taken as they are; and their units."""
    drawn = drawn_sample(ds).get(name)
    data = variables_for(ds, [name], None if drawn else by)
    units = data[name].attrs.get("units")
    if has_dates(data) and not drawn:
        return sampling.draw(data, name, dimensions(dim), by, sectors, exposure.given), units
    if by is not None and group_dim(by) not in data[name].dims:
        shown = repr(by) if isinstance(by, str) else ""
        raise InputError(f"A sample cannot be regrouped. Pass by={shown} when you draw it.")
    ds = ds.assign({name: data[name].variable}) if drawn else data
    ds = ds.drop_vars("rate", errors="ignore") if drawn not in (None, sampling.kind) else ds
    return sampling.adopt(ds, name, dimensions(dim), exposure.years, own=not drawn), units


class FitMethods(Base):
    """From sea states to samples, fits, return levels and contours."""

    def maxima(
        self,
        block: str = "annual",
        *,
        variable: str | None = None,
        start_month: int | None = None,
        coverage: float = 0.8,
        by: By = None,
        sectors: Sectors = 12,
    ) -> xr.Dataset:
        """The largest sea state of each calendar block.

        Parameters
        ----------
        block : {"annual", "monthly", "daily"}, default "annual"
        variable : str, optional
            ``"hs"`` by default, or the DataArray itself.
        start_month : int, optional
            The month that years begin with. By default it is January, unless that would split a
            season of `by`, or the only season that is observed.
        coverage : float, default 0.8
            A block is dropped if less than this part of it was observed. Calendar months that are
            never observed do not count.
        by, sectors
            As in `contingency`. A sector without waves in a block has 0.

        Returns
        -------
        xarray.Dataset
            Along ``time``, the start of each block: the variable, NaN where dropped;
            ``peak_time``, ``coverage``, ``dropped`` and ``observed_maximum``. It can be fitted.
        """
        check_choice("block", block, BLOCK_SIZES)
        ds, series = self._series(variable, by, sectors)
        name = series.names[0]
        check_not_direction(series.data, name)
        sampling = Sampling(block, start_month=start_month, coverage=coverage)
        step = format_call(
            "maxima", block, variable=variable, **grouping(by, sectors), **sampling.given
        )
        return add_provenance(
            sampling.maxima(series), ds, f"{block.capitalize()} maxima of {name}", step
        )

    def peaks(
        self,
        threshold: float | xr.DataArray | None = None,
        *,
        quantile: float | None = None,
        separation: Duration = SEPARATION,
        variable: str | None = None,
        by: By = None,
        sectors: Sectors = 12,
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
            The variable, ``peak_time`` and ``weight`` along ``storm``, in time order;
            ``threshold``, ``n_samples``, ``observed_years`` and ``maximum``. It can be fitted.
            ``storm`` has room for the most storms possible: trim it with ``.dropna("storm",
            how="all")``.
        """
        ds, series = self._series(variable, by, sectors)
        name = series.names[0]
        check_not_direction(series.data, name)
        sampling = Sampling("peaks", threshold, quantile, separation)
        step = format_call("peaks", variable=variable, **grouping(by, sectors), **sampling.given)
        return add_provenance(sampling.storms(series).as_data(), ds, f"Storm peaks of {name}", step)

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
            fitted tail is too light to design on. ``doubt`` and ``unobserved_months`` flag what
            the record lacks.

        References
        ----------
        Ochi (1998), eqs. 3.123-3.128, 5.1-5.7 and 6.51-6.69; Prentice (1974); Hosking (1990).
        """
        ds, name = self._variable(variable, strict=sample not in (None, "all"))
        check_not_direction(ds, name)
        kind = sample_kind(ds, name, sample, "all")
        model = Model.of(distribution, method, kind, intervals=intervals, diagnostics=diagnostics)
        sampling = Sampling(kind, threshold, quantile, separation, start_month, coverage)
        exposure = Exposure(years, rate)
        if holds(ds, "table"):
            fit = fit_table(Margin.of(ds, [name], dimensions(dim), by), model, exposure)
        elif kind == "all":
            data = variables_for(ds, [name], by)
            series = Series.of(data, [name], dimensions(dim), by, sectors)
            fit = fit_series(series, model, exposure, start_month)
        else:
            source, units = source_of(ds, name, sampling, by, sectors, dim, exposure)
            fit = fit_sample(source, model, exposure, name, units)
        options = {"method": model.method, "sample": kind, "variable": variable, **sampling.given}
        options |= {"intervals": intervals or None, "diagnostics": diagnostics or None}
        options |= {**grouping(by, sectors), "dim": dim, **vars(exposure)}
        step = format_call("fit", model.distribution, **options)
        return add_provenance(fit, ds, f"Long-term distribution of {name}", step)

    def return_level(
        self, periods: ArrayLike, *, risk: float = 1.0, confidence: float | None = None
    ) -> xr.Dataset:
        """Levels at which ``F(level) = 1 - risk / (rate * period)``.

        If the data is not the result of `fit`, that is called with its defaults. A fit that is in
        memory has its doubts raised as a `DataWarning`.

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
        period: str | None = None,
        *,
        distribution: str = "gengamma",
        method: str | None = None,
        dependence: str = "conditional",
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
        ds = self._dated()
        exposure = Exposure(years, rate)
        if holds(ds, "table"):
            period = period or next((name for name in WAVE_PERIODS if name in bin_dims(ds)), "tz")
        joining = Joining(
            period or _parameters.first_available(ds, WAVE_PERIODS) or "tz", dependence, min_count
        )
        model = Model.of(distribution, method, "all")
        names = ["hs", joining.period]
        needed = [*model.names(), *joining.names]
        pooled = dimensions(dim)
        if holds(ds, "table"):
            margin = Margin.of(ds, names, pooled, by).avoiding(needed)
            fit = fit_table(Margin.of(margin.table, ["hs"], pooled, by), model, exposure)
            joint = joining.of_table(fit, margin, exposure)
        else:
            data = set_aside(variables_for(ds, names, by), needed)
            fit = fit_series(Series.of(data, ["hs"], pooled, by, sectors), model, exposure)
            joint = joining.of_series(fit, data, step, pooled, by, sectors)
        options: dict[str, object] = {"distribution": distribution, "method": model.method}
        options |= {"dependence": dependence, "step": step, "min_count": min_count}
        options |= {**grouping(by, sectors), "dim": dim}
        history = format_call("fit_joint", joining.period, **options, **vars(exposure))
        return add_provenance(joint, ds, f"Joint distribution of hs and {joining.period}", history)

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
        years = result["return_period"].values.tolist()
        step = format_call("contour", years, method=method, risk=risk, points=points)
        return warn_of_doubts(add_provenance(result, joint, "Environmental contours", step))
