"""The methods of ``ds.waves``."""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence

import xarray as xr
from numpy.typing import ArrayLike

from xwaves._errors import InputError, check_choice, listing
from xwaves.accessor import _ladder
from xwaves.climate._bins import BinSpec
from xwaves.climate._contingency import contingency
from xwaves.climate._series import Series
from xwaves.conventions._provenance import call, derived, inputs_of, with_inputs
from xwaves.conventions._stored import with_time
from xwaves.conventions._time import Duration
from xwaves.conventions._variables import DIRECTIONAL, SEA_STATE
from xwaves.extremes._levels import return_level
from xwaves.extremes._model import Model, is_fit
from xwaves.extremes._rates import Exposure
from xwaves.extremes._series import fit_series
from xwaves.extremes._table import fit_table
from xwaves.io._write import write
from xwaves.spectra._bands import Limits
from xwaves.spectra._parameters import moment


def _dimensions(dim: Hashable | Iterable[Hashable] | None) -> list[Hashable]:
    if dim is None:
        return []
    return [dim] if isinstance(dim, str) or not isinstance(dim, Iterable) else list(dim)


@xr.register_dataset_accessor("waves")
@xr.register_dataarray_accessor("waves")
class Waves:
    """Wave statistics of a Dataset or DataArray.

    Each method climbs from what the object holds: record, spectrum, sea states, contingency
    table, fit, return level. Other dimensions broadcast, and on dask data only `to_netcdf`
    computes.
    """

    def __init__(self, obj: xr.Dataset | xr.DataArray) -> None:
        self._obj = obj

    def _dataset(self, unnamed: str) -> xr.Dataset:
        """The object as a Dataset. A DataArray without a name is called `unnamed`."""
        obj = self._obj
        if isinstance(obj, xr.DataArray):
            return obj.to_dataset(name=unnamed if obj.name is None else obj.name)
        return obj

    def _data(self, unnamed: str = "unnamed") -> xr.Dataset:
        return with_time(self._dataset(unnamed))

    def _parameter(self, name: str, limits: Limits, interpolate: bool = True) -> xr.DataArray:
        ds = self._data()
        return with_inputs(_ladder.parameters(ds, [name], limits, interpolate), inputs_of(ds))[name]

    def spectrum(
        self,
        *,
        record: Duration | None = None,
        segment: Duration | None = None,
        overlap: float | None = None,
        taper: str | None = None,
        detrend: str | None = None,
        bands: int | None = None,
        fs: float | None = None,
    ) -> xr.Dataset:
        """Variance spectral density: the stored one, or an estimate from an elevation record.

        The options apply to records. Lengths of time are seconds or text such as ``"30min"``.

        Parameters
        ----------
        record : duration, optional
            Cut a continuous series into records this long. By default it is one record.
        segment : duration or "record", optional
            Length of the segments that are averaged. The default is a power of two near an
            eighth of the record, and at least 256 samples; ``"record"`` takes it whole.
        overlap : float, default 0.5
            The part of a segment that the next one shares.
        taper : {"hann", "cosine", "welch", "none"}, default "hann"
            ``"cosine"`` tapers a tenth at each end. The variance removed is restored.
        detrend : {"linear", "constant", "none"}, default "linear"
            What is removed from each segment.
        bands : int, default 1
            Number of adjacent harmonics that are averaged.
        fs : float, optional
            Sample rate in Hz, if the coordinate does not give it.

        Returns
        -------
        xarray.Dataset
            ``efth(..., freq)`` in m2 s or, if it is stored so, ``efth(..., freq, dir)`` in
            m2 s degree-1, with ``freq`` in Hz and ``dir`` the direction that waves come from.
            An estimate comes with its degrees of freedom, ``dof``. A record with a missing
            sample gives NaN.

        References
        ----------
        Welch (1967); Tucker (1979), sections 2.3 and 2.4.
        """
        options = {
            "record": record,
            "segment": segment,
            "overlap": overlap,
            "taper": taper,
            "detrend": detrend,
            "bands": bands,
            "fs": fs,
        }
        ds = self._data()
        result = _ladder.spectrum(ds, **{k: v for k, v in options.items() if v is not None})  # type: ignore[arg-type]
        return derived(result, ds, "Wave spectra", call("spectrum", **options))

    def parameters(
        self,
        names: Sequence[str] | None = None,
        *,
        fmin: float | None = None,
        fmax: float | None = None,
        tail: bool | float = False,
        interpolate: bool = True,
    ) -> xr.Dataset:
        """Sea-state parameters, in one pass over the data.

        They are band sums over the spectrum if there is one, and the stored values otherwise.
        A spectrum with a missing band gives NaN. A calm has ``hs = 0`` and NaN for the rest.

        Parameters
        ----------
        names : sequence of str, optional
            Any of ``hs``, ``tp``, ``tm01``, ``tz``, ``te``, ``dm``, ``dp``, ``dspr``. By default,
            all that the data can give.
        fmin, fmax : float, optional
            Limits in Hz. A band that a limit cuts counts by the part inside.
        tail : bool or float, default False
            Continue the last band up to `fmax` as ``f**-5``, or with this power, such as -4.
        interpolate : bool, default True
            As in `tp`.

        Returns
        -------
        xarray.Dataset
            Heights in m, periods in s, and directions in degrees clockwise from north that
            waves come from.
        """
        ds, limits = self._data(), Limits(fmin, fmax, tail)
        names = [names] if isinstance(names, str) else None if names is None else list(names)
        result = _ladder.parameters(ds, names, limits, interpolate)
        step = call("parameters", list(result.data_vars), **limits.attrs, interpolate=interpolate)
        return derived(result, ds, "Sea-state parameters", step)

    def hs(
        self, *, fmin: float | None = None, fmax: float | None = None, tail: bool | float = False
    ) -> xr.DataArray:
        """Significant wave height ``4 sqrt(m0)`` in m (Ochi 1998, eq. 3.79).

        The options are those of `parameters`.
        """
        return self._parameter("hs", Limits(fmin, fmax, tail))

    def tp(
        self,
        *,
        fmin: float | None = None,
        fmax: float | None = None,
        tail: bool | float = False,
        interpolate: bool = True,
    ) -> xr.DataArray:
        """Peak period in s.

        The peak is the vertex of the parabola in frequency through the densest band and its
        neighbours. It is that band's centre at either end of the range, and with
        ``interpolate=False``. Of equal bands the lowest counts. The other options are those of
        `parameters`.
        """
        return self._parameter("tp", Limits(fmin, fmax, tail), interpolate)

    def tm01(
        self, *, fmin: float | None = None, fmax: float | None = None, tail: bool | float = False
    ) -> xr.DataArray:
        """Mean period ``m0 / m1`` in s. The options are those of `parameters`."""
        return self._parameter("tm01", Limits(fmin, fmax, tail))

    def tz(
        self, *, fmin: float | None = None, fmax: float | None = None, tail: bool | float = False
    ) -> xr.DataArray:
        """Zero-crossing period ``sqrt(m0 / m2)`` in s. The options are those of `parameters`."""
        return self._parameter("tz", Limits(fmin, fmax, tail))

    def te(
        self, *, fmin: float | None = None, fmax: float | None = None, tail: bool | float = False
    ) -> xr.DataArray:
        """Energy period ``m-1 / m0`` in s. The options are those of `parameters`."""
        return self._parameter("te", Limits(fmin, fmax, tail))

    def dm(
        self, *, fmin: float | None = None, fmax: float | None = None, tail: bool | float = False
    ) -> xr.DataArray:
        """Mean direction that waves come from, in degrees clockwise from north.

        It is ``atan2(b1, a1)`` of the energy-weighted moments (Kuik et al. 1988), and NaN for
        a sea that has no direction. The options are those of `parameters`.
        """
        return self._parameter("dm", Limits(fmin, fmax, tail))

    def dp(
        self, *, fmin: float | None = None, fmax: float | None = None, tail: bool | float = False
    ) -> xr.DataArray:
        """Mean direction of the densest band, as in `dm`. The options are those of `parameters`."""
        return self._parameter("dp", Limits(fmin, fmax, tail))

    def dspr(
        self, *, fmin: float | None = None, fmax: float | None = None, tail: bool | float = False
    ) -> xr.DataArray:
        """Circular spread ``sqrt(2 (1 - hypot(a1, b1)))`` in degrees (Kuik et al. 1988).

        The options are those of `parameters`.
        """
        return self._parameter("dspr", Limits(fmin, fmax, tail))

    def moment(
        self,
        n: float,
        *,
        fmin: float | None = None,
        fmax: float | None = None,
        tail: bool | float = False,
    ) -> xr.DataArray:
        """Spectral moment of order `n`, the sum of ``f**n E(f) df`` with ``f`` in Hz.

        Its units are m2 s**-n. Ochi's moments, in rad/s, are ``(2 pi)**n`` times as large. The
        options are those of `parameters`.
        """
        ds, limits = self._data(), Limits(fmin, fmax, tail)
        result = moment(_ladder.spectrum(ds, need_sense=False), n, limits)
        return with_inputs(result.to_dataset(), inputs_of(ds))[result.name]

    def contingency(
        self,
        *names: str,
        bins: Mapping[str, BinSpec] | None = None,
        by: str | None = None,
        sectors: int = 12,
        dim: Hashable | Iterable[Hashable] | None = None,
    ) -> xr.Dataset:
        """Contingency table (scatter table) of one to three variables, for every cell.

        Parameters
        ----------
        *names : str
            Parameters such as ``"hs"`` and ``"tz"``, or other variables of the Dataset. By
            default, the keys of `bins`, or else ``"hs"``.
        bins : mapping, optional
            For each name a step, or edges. Bins are closed below. A step covers 0-30 m for
            ``hs``, 0-40 s for ``tp``, 0-30 s for other periods, 0-360 degrees for directions and
            0-120 for ``dspr``; the defaults are 0.5 m, 1 s, 30 and 5 degrees. Edges may be
            infinite, and those of a direction may run across north, as in ``[-15, 15, 45]``.
        by : {"month", "season", "year", "sector"}, optional
            Make a table for each group. Sectors are of ``dm`` or, without it, of ``dp``.
        sectors : int, default 12
            Number of sectors. The first is centred on north.
        dim : str or sequence of str, optional
            Dimensions to pool into one table, besides time.

        Returns
        -------
        xarray.Dataset
            ``occurrences``, ``out_of_range`` and ``missing``, which add up to the number of
            records; and, given dates, ``duration``, the observed hours in each bin.

        References
        ----------
        Ochi (1998), Tables 5.1 and 5.2.
        """
        bins = {} if bins is None else bins
        if not isinstance(bins, Mapping):
            raise InputError("bins= maps names to steps or edges, as in bins={'hs': 0.5}.")
        names = names or tuple(bins) or ("hs",)
        if not all(isinstance(n, str) for n in names) or not len(set(names)) == len(names) <= 3:
            raise InputError(
                "A table takes one to three different names, as in contingency('hs', 'tz'); got "
                f"{listing(map(repr, names))}."
            )
        if unused := set(bins) - set(names):
            raise InputError(f"bins= has {listing(unused)}, but the table is of {listing(names)}.")
        ds = self._data(unnamed=names[0])
        series = Series.of(_ladder.series(ds, names, by), names, _dimensions(dim), by, sectors)
        table = contingency(series, {name: bins.get(name) for name in names})
        step = call("contingency", *names, by=by, dim=dim)
        return derived(table, ds, f"Contingency table of {listing(names)}", step)

    def fit(
        self,
        distribution: str = "gengamma",
        *,
        method: str | None = None,
        sample: str = "all",
        variable: str | None = None,
        by: str | None = None,
        sectors: int = 12,
        dim: Hashable | Iterable[Hashable] | None = None,
        years: float | None = None,
        rate: float | None = None,
    ) -> xr.Dataset:
        """Fit a long-term distribution to sea states or to a contingency table, in every cell.

        Sea states are weighted by their duration, and outages are not observed time. Calms are
        kept apart as ``calm_fraction``, and the law is fitted to the rest.

        Parameters
        ----------
        distribution : {"gengamma", "weibull", "weibull3"}, default "gengamma"
            The generalized gamma law includes its lognormal limit and ``c < 0``.
        method : {"moments", "mle"}, default "moments"
            Moments follow the tail: orders 2, 3 and 4 for ``gengamma``; 4 and 6 for ``weibull``;
            mean, variance and skewness for ``weibull3``. Maximum likelihood follows the
            ordinary seas, and can miss the tail widely in either direction.
        sample : {"all"}
            Which sea states are fitted.
        variable : str, optional
            What to fit: ``"hs"`` by default, or the DataArray itself.
        by, sectors, dim
            As in `contingency`. A table keeps the groups that it has.
        years, rate : float, optional
            Observed years in the record, or sea states a year, for data without dates such as
            a published table. A table in percent needs both.

        Returns
        -------
        xarray.Dataset
            The parameters (``m``, ``c``, ``scale`` and Prentice's ``mu``, ``sigma``, ``q``; or
            ``shape``, ``scale``, ``loc``); ``rate``, ``n_samples``, ``calm_fraction`` and
            ``maximum``; ``status``, a CF flag that is 0 for a good fit; and
            ``max_probability``, the chance under the fit that a record this long reaches its
            maximum. Where that is tiny, the fitted tail is too light to design on.

        References
        ----------
        Ochi (1998), eqs. 5.2-5.7; Prentice (1974).
        """
        check_choice("sample", sample, ["all"])
        model, exposure = Model(distribution, method or "moments"), Exposure(years, rate)
        ds, pooled = self._data(unnamed=variable or "hs"), _dimensions(dim)
        if variable is None:
            variable = "hs"
            if isinstance(self._obj, xr.DataArray) and "occurrences" not in ds:
                variable = _ladder.first_available(ds, SEA_STATE) or str(next(iter(ds)))
        if variable in DIRECTIONAL[:2]:
            raise InputError(f"{variable!r} is a direction and has no tail. Try by='sector'.")
        if "occurrences" not in ds:
            series = Series.of(_ladder.series(ds, [variable], by), [variable], pooled, by, sectors)
            fit = fit_series(series, model, exposure)
        elif by is None or by in ds["occurrences"].dims:
            fit = fit_table(ds, variable, model, exposure, pooled)
        else:
            raise InputError(f"A table cannot be regrouped. Pass by={by!r} to contingency().")
        step = call("fit", distribution, method=model.method, by=by, dim=dim, **vars(exposure))
        return derived(fit, ds, f"Long-term distribution of {variable}", step)

    def return_level(self, periods: ArrayLike, *, risk: float = 1.0) -> xr.Dataset:
        """Levels at which ``F(level) = 1 - risk / (rate * period)``.

        Called on anything below a fit, it makes the default fit first.

        Parameters
        ----------
        periods : float or sequence of float
            Return periods in years.
        risk : float, default 1
            The expected number of sea states above the level in one period. 1 gives the most
            probable maximum; 0.01 gives a design value with about a 1% chance of being passed.

        Returns
        -------
        xarray.Dataset
            ``level`` along ``return_period``, with the fit's ``status`` and ``max_probability``.

        References
        ----------
        Ochi (1998), eq. 6.30.
        """
        fit = self._dataset("unnamed")
        fit = fit if is_fit(fit) else self.fit()
        design = return_level(fit, periods, risk)
        title = f"Return levels of {fit.attrs.get('variable', 'hs')}"
        step = call("return_level", design["return_period"].values.tolist(), risk=risk)
        return derived(design, fit, title, step)

    def to_netcdf(self, path: str | os.PathLike[str]) -> None:
        """Compute and write a compressed CF NetCDF file, chunk by chunk.

        The file takes its name only once it is whole, and then replaces any file of that name.
        A file that the data was read from is refused. Values are never packed.

        Parameters
        ----------
        path : str or path
            Where to write. Missing folders are made.
        """
        write({path: self._dataset("unnamed")})
