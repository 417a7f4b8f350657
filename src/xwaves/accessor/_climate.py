"""``ds.waves.climate``."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves._errors import InputError
from xwaves.accessor import _ladder
from xwaves.accessor._base import Base, Dims, dimensions
from xwaves.climate import _spells, _statistics, _validation, _years
from xwaves.climate._bins import Bins
from xwaves.climate._contingency import contingency
from xwaves.climate._margins import Margin, checked_levels, exceedance
from xwaves.climate._periods import usual_start
from xwaves.climate._series import Series
from xwaves.conventions._directions import is_bearing
from xwaves.conventions._provenance import call, derived
from xwaves.conventions._time import Duration
from xwaves.conventions._variables import MOMENTS


class Climate(Base):
    """Further descriptions of a wave climate. `variable` is ``"hs"``, or the DataArray itself."""

    def _linear(
        self, variable: str | None, by: str | None = None, sectors: int = 12, dim: Dims = None
    ) -> tuple[xr.Dataset, Series]:
        ds, series = self._series(variable, by, sectors, dim)
        if is_bearing(series.data[series.names[0]]):
            raise InputError(
                f"{series.names[0]!r} is a direction, with no high or low. Use statistics()."
            )
        return ds, series

    def exceedance(
        self,
        levels: ArrayLike | None = None,
        *,
        variable: str | None = None,
        by: str | None = None,
        sectors: int = 12,
        dim: Dims = None,
    ) -> xr.Dataset:
        """Percent of the observed time at or above each level, from a series or a table.

        Parameters
        ----------
        levels : sequence of float, optional
            By default the edges of the variable's usual bins, or of the table's.
        variable : str, optional
        by, sectors, dim
            As in `contingency`. Percentages are of each group's own time.

        Returns
        -------
        xarray.Dataset
            ``exceedance`` along ``level``.
        """
        ds, name = self._variable(variable)
        table = ds
        if "occurrences" not in ds:
            series, dim = self._linear(name, by, sectors, dim)[1], None
            edges = Bins.of(name, None).edges if levels is None else checked_levels(levels)
            table = contingency(series, {name: np.r_[-np.inf, edges, edges[-1] + 1, np.inf]})
            levels = edges
        result = exceedance(Margin.of(table, [name], dimensions(dim), by), levels)
        return derived(result, ds, f"Exceedance of {name}", call("climate.exceedance", by=by))

    def coverage(self, variable: str | None = None) -> xr.Dataset:
        """How much of the calendar was observed.

        Returns
        -------
        xarray.Dataset
            ``coverage`` along ``year`` and ``month``, and ``annual_coverage``, from 0 to 1; and
            ``observed_years``.
        """
        ds, series = self._series(variable)
        title = f"Data coverage of {series.names[0]}"
        return derived(_years.coverage(series), ds, title, "climate.coverage()")

    def mean_spectrum(
        self, *, by: str | None = None, sectors: int = 12, dim: Dims = None
    ) -> xr.Dataset:
        """The mean of the whole spectra over time, weighted by duration.

        Parameters
        ----------
        by, sectors, dim
            As in `contingency`.

        Returns
        -------
        xarray.Dataset
            A spectrum, whose ``hs`` is the root mean square of the heights.
        """
        ds = self._data()
        spectrum = _ladder.spectrum(ds)
        sea = _ladder.series(spectrum if by != "sector" else ds, ["hs"], by)
        data = spectrum[[name for name in ("efth", *MOMENTS) if name in spectrum]]
        data["efth"] = data["efth"].where(sea["hs"].notnull()).assign_attrs(spectrum["efth"].attrs)
        series = Series.of(data.assign(sea.drop_vars("hs")), ["efth"], dimensions(dim), by, sectors)
        result = _statistics.mean_spectrum(series)
        result = result.assign_coords(
            {k: spectrum.variables[k] for k in ("freq_bounds",) if k in spectrum.coords}
        )
        return derived(
            result, ds, "Mean wave spectra", call("climate.mean_spectrum", by=by, dim=dim)
        )

    def persistence(
        self,
        threshold: float,
        *,
        duration: Duration | Sequence[Duration] | None = None,
        variable: str | None = None,
        by: str | None = None,
    ) -> xr.Dataset:
        """How long the sea stays at or above a threshold. A gap ends a storm.

        Parameters
        ----------
        threshold : float
        duration : duration, or a sequence of them, optional
            Count only the storms that last this long.
        variable : str, optional
        by : {"month", "season", "year"}, optional
            A storm belongs to the group in which it begins.

        Returns
        -------
        xarray.Dataset
            ``n_storms``, their ``rate`` a year, ``mean_length`` and ``max_length`` in hours; and
            the parts of the observed time ``above`` the threshold and ``in_storms``.
        """
        ds, series = self._linear(variable, by)
        step = call("climate.persistence", threshold, duration=duration, by=by)
        return derived(
            _spells.persistence(series, threshold, duration), ds, "Storm persistence", step
        )

    def seasonal_model(
        self,
        variable: str | None = None,
        *,
        harmonics: int = 2,
        coverage: float = 0.8,
        residual: bool = False,
    ) -> xr.Dataset:
        """The series as ``annual_mean + mu + sigma W``, with `mu` and `sigma` periodic.

        Parameters
        ----------
        variable : str, optional
        harmonics : int, default 2
            Order of the Fourier series. They need two years, and 90% of the seasons seen.
        coverage : float, default 0.8
            A year is left out if less than this part of it was observed.
        residual : bool, default False
            Add ``residual``, the series W. The data is then read twice.

        Returns
        -------
        xarray.Dataset
            ``annual_mean``; every five days of the year, the observed ``seasonal_mean`` and
            ``seasonal_std`` and their smooth ``mu`` and ``sigma``; and the Fourier coefficients
            ``mu_terms`` and ``sigma_terms``.

        References
        ----------
        Athanassoulis and Stefanakos (1995); Ochi (1998), eqs. 5.18-5.20, with s a root mean square.
        """
        ds, series = self._linear(variable)
        result = _years.seasonal_model(series, harmonics, coverage, residual)
        step = call("climate.seasonal_model", harmonics=harmonics, coverage=coverage)
        return derived(result, ds, f"Seasonal model of {series.names[0]}", step)

    def trend(
        self,
        variable: str | None = None,
        *,
        statistic: str = "mean",
        confidence: float = 0.95,
        coverage: float = 0.8,
        by: str | None = None,
    ) -> xr.Dataset:
        """The linear trend of annual values, from at least five years.

        The interval is Student's, with fewer degrees of freedom where neighbouring years are
        correlated. A year's mean allows for the months that it lacks.

        Parameters
        ----------
        variable : str, optional
        statistic : {"mean", "max"}, default "mean"
        confidence : float, default 0.95
        coverage : float, default 0.8
            A year is left out if less than this part of it, or of its group, was observed.
        by : {"month", "season"}, optional
            With seasons, years begin in December.

        Returns
        -------
        xarray.Dataset
            ``slope`` a year with ``lower`` and ``upper``, ``p_value``, ``n_years``, and the
            ``annual`` values.
        """
        ds, series = self._linear(variable, by)
        result = _years.trend(series, statistic, coverage, confidence, usual_start(by))
        step = call("climate.trend", statistic=statistic, coverage=coverage, by=by)
        return derived(result, ds, f"Trend of {series.names[0]}", step)

    def validate(
        self,
        buoy: xr.Dataset | xr.DataArray,
        *,
        variable: str | None = None,
        latitude: float | None = None,
        longitude: float | None = None,
        radius: float = 100.0,
        tolerance: Duration = "30min",
    ) -> xr.Dataset:
        """Compare this hindcast, at its nearest cell with data, with one buoy.

        Parameters
        ----------
        buoy : Dataset or DataArray
            One series, on any rung up to sea states.
        variable : str, optional
        latitude, longitude : float, optional
            The buoy's position, if it does not have one.
        radius : float, default 100
            How far to look, in km, among the 25 nearest cells.
        tolerance : duration, default "30min"
            A model time and an observation are a pair if each is the other's nearest, within this.

        Returns
        -------
        xarray.Dataset
            ``n_pairs``, ``bias``, ``rmse``, ``scatter_index`` (without the bias) and
            ``correlation``; the cell's position and ``distance``; ``model`` and ``observed``
            along ``time``; and their quantile pairs along ``percentile``. Directions are
            compared the short way round, and have only a bias and an RMSE.
        """
        if not isinstance(buoy, xr.Dataset | xr.DataArray):
            raise InputError(
                "The buoy must be a Dataset or DataArray. Open it with xwaves.open_dataset."
            )
        ds, name = self._variable(variable)
        measured = Base(buoy)._data(name)
        given = latitude is not None or longitude is not None
        place = (latitude, longitude) if given else _validation.position(measured)
        model, observed = (_ladder.series(each, [name], None)[name] for each in (ds, measured))
        result = _validation.validate(model, observed, place, tolerance, radius)  # type: ignore[arg-type]
        step = call("climate.validate", radius=radius, tolerance=tolerance)
        return derived(result, ds, f"Hindcast against buoy: {name}", step, also=measured)
