"""The methods of ``ds.waves`` that give spectra and sea-state parameters."""

import inspect
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves.accessor._base import Base, given
from xwaves.conventions._arguments import Value
from xwaves.conventions._provenance import add_provenance, format_call
from xwaves.conventions._time import Duration
from xwaves.conventions._variables import OF_DEPTH
from xwaves.core._errors import is_number, listing, warn
from xwaves.derive import _parameters as derive_parameters
from xwaves.derive import _spectrum as derive_spectrum
from xwaves.derive._ancillary import keep_flags, keep_notes, with_call
from xwaves.derive._depth import keep_depth, without_depth
from xwaves.spectra._bands import Limits
from xwaves.spectra._parameters import moment
from xwaves.spectra._pressure_flags import cutoff_flag, flags_of
from xwaves.spectra._tail import continued

_OF_DEEP_WATER = ("steepness", "bfi")


def _doubt_depth(names: list[Hashable], depth: Value) -> None:
    """Warn if a depth was passed for parameters that are defined in deep water."""
    ignoring = [name for name in names if name in _OF_DEEP_WATER]
    deep = is_number(depth) and depth == np.inf
    if ignoring and not deep and not set(names) & set(OF_DEPTH):
        warn(f"The depth is ignored in {listing(ignoring)}: the wavelength is that of deep water.")


class SpectralMethods(Base):
    """From records to spectra, and from spectra to sea states."""

    def _parameter(self, name: str, limits: Limits, interpolate: bool = True) -> xr.DataArray:
        ds = self._data()
        result = derive_parameters.parameters(ds, [name], limits, interpolate)
        step = format_call(name, **limits.attrs, interpolate=None if interpolate else interpolate)
        return with_call(result, ds, step)[name]

    def spectrum(
        self,
        *,
        record: Duration | None = None,
        scheme: str | None = None,
        segment: Duration | None = None,
        overlap: float | None = None,
        taper: str | None = None,
        taper_fraction: float | None = None,
        detrend: str | None = None,
        bands: int | None = None,
        smooth: int | None = None,
        pad_to: int | None = None,
        max_lag: Duration | None = None,
        correct_leakage: bool | None = None,
        confidence: float | None = None,
        fs: float | None = None,
        skipna: bool | None = None,
        variable: str | None = None,
        depth: Value | None = None,
        sensor_height: Value | None = None,
        air_pressure: Value | None = None,
        cutoff: float | None = None,
    ) -> xr.Dataset:
        """Variance spectral density: the stored one, or an estimate from a record.

        The options apply to records. Lengths of time are seconds or text such as ``"30min"``.

        Parameters
        ----------
        record : duration, optional
            Cut a continuous series into records this long. By default it is one record.
        scheme : {"welch", "tucker", "thesis", "correlation"}, default "welch"
            Sets the defaults below. ``"tucker"`` takes the record whole and untapered, and
            averages 10 harmonics. ``"thesis"`` takes it whole, tapers 10% and averages 16. Both
            remove only the mean. ``"correlation"`` transforms the covariance, under `taper`
            (``"parzen"``) as a lag window.
        segment : duration or "record", optional
            Length of the segments that are averaged. The default is a power of two near an
            eighth of the record, of at least 256 samples, and of at least 80 s as far as half of
            the record allows. ``"record"`` takes the record whole.
        overlap : float, default 0.5
            The part of a segment that the next one shares.
        taper : {"hann", "cosine", "welch", "parzen", "none"}, default "hann"
            ``"hann"`` is the full cosine, ``"cosine"`` a partial one. The variance is restored.
        taper_fraction : float, default 0.2
            The part of a segment that ``"cosine"`` tapers, both ends together.
        detrend : {"linear", "constant", "none"}, default "linear"
            What is removed from each segment.
        bands : int, default 1
            Number of adjacent harmonics that are averaged into one band.
        smooth : int, default 1
            Width of a running mean over harmonics, such as 5.
        pad_to : int, optional
            Fill each segment with zeros up to this many samples.
        max_lag : duration, optional
            For ``"correlation"``. The default is half of the default segment.
        correct_leakage : bool, default False
            Take out what leaks in from the two neighbouring bands. Estimates that turn negative
            are set to zero, and the variance is kept.
        confidence : float, optional
            Add the chi-square limits ``lower`` and ``upper`` at this level, such as 0.9.
        fs : float, optional
            Sample rate in Hz, if the coordinate does not give it.
        skipna : bool, optional
            By default a record may miss a tenth of its samples, which are predicted from the
            rest. With True, the default after `quality_control`, it may miss half, and ``dof`` is
            given for each record. With False a missing sample gives NaN.
        variable : {"eta", "pressure", "acceleration"}, optional
            The record to use. The default is the first of these that is there.
        depth, air_pressure : float or DataArray, optional
            For pressure, one of these: the water depth in m, or the air pressure in Pa (0 for
            gauge pressure), which leaves the depth to each record's mean. The default is the
            stored depth; failing that, a mean pressure below the air's is gauge pressure. An array
            needs the depth too.
        sensor_height : float or DataArray, optional
            Height of the pressure sensor above the bed, in m. The default is the stored
            ``sensor_height``, or 0.
        cutoff : float, optional
            Frequency in Hz above which pressure, or below which acceleration, gives zero. By
            default pressure ends where it shows a fifth of the amplitude; acceleration at 0.04.

        Returns
        -------
        xarray.Dataset
            ``efth(..., freq)`` in m2 s or, if it is stored so, ``efth(..., freq, dir)`` in
            m2 s degree-1, with ``freq`` in Hz and ``dir`` the direction that waves come from.
            An estimate comes with its degrees of freedom, ``dof``, and its ``valid_fraction`` of
            samples; one from pressure also with ``depth``, ``cutoff`` and their
            ``arithmetic_factor``, the flag ``truncated`` and, if it was told the depth,
            ``depth_mismatch``; one from a directional instrument with ``a1``, ``b1``, ``a2`` and
            ``b2``. The gauges of an array keep their own densities, and share the moments.

        References
        ----------
        Welch (1967); Tucker (1979), sections 2.3 to 2.5; Casas Prat (2008), chapter 4; Ochi
        (1998), eqs. 2.14 and 2.46.
        """
        options = given(locals())
        ds = self._data()
        result = derive_spectrum.spectrum(ds, **options)
        result = keep_depth(keep_flags(result, cutoff_flag(result, Limits())), ds, options)
        return add_provenance(result, ds, "Wave spectra", format_call("spectrum", **options))

    def directional_spectrum(
        self,
        method: str | None = None,
        *,
        directions: ArrayLike | None = None,
        weighted: bool = True,
        **options: Any,
    ) -> xr.Dataset:
        """The density over frequency and direction, from an instrument's records or from moments.

        Summed over direction it is the frequency spectrum; for an array, the mean of its gauges'.
        A stored two-dimensional spectrum is returned as it is, or on the `directions` given.

        Parameters
        ----------
        method : str, default "mep"
            ``"mep"``: the greatest entropy of the distribution (Kobune and Hashimoto 1986; Nwogu
            1989 for arrays). ``"mem"``: that of Lygre and Krogstad (1986), which is far quicker,
            and may split one peak in two. ``"bdm"``: Bayesian (Hashimoto and Kobune 1988).
            ``"mlm"``: extended maximum likelihood (Isobe et al. 1984), which is too broad;
            ``"imlm"`` iterates it (Pawka 1983). ``"eigenvector"`` (Marsden and Juszko 1987) finds
            one direction, too sharply. ``"fourier"``: the series (Longuet-Higgins et al. 1963).
        directions : int or array_like, default 72
            A number of even directions, or their values in degrees.
        weighted : bool, default True
            For ``"fourier"``: whether the series is smoothed, so that it is never negative.
        **options
            For records, those of `spectrum`.

        Returns
        -------
        xarray.Dataset
            ``efth(..., freq, dir)`` in m2 s degree-1, and each band's ``status``: 1 if it has no
            directions and is spread evenly, 2 if no distribution has its moments and the nearest
            were taken, 3 if the method did not converge and ``"mlm"`` stands in. Later results
            that need the directions of a band with status 1 are NaN.

        References
        ----------
        Ochi (1998), sections 7.2 and 7.4.
        """
        step = format_call(
            "directional_spectrum",
            method=method,
            directions=directions,
            weighted=None if weighted else weighted,
            **options,
        )
        known = inspect.signature(self.spectrum).parameters
        if unknown := [key for key in options if key not in known]:
            raise TypeError(f"directional_spectrum() has no option {listing(unknown)}.")
        ds = self._data()
        options = given(options)
        result, source = derive_spectrum.directional(ds, method, directions, weighted, options)
        if "depth" in source.data_vars:  # from pressure
            result["depth"] = source.variables["depth"]
        result = keep_depth(keep_notes(result, source), ds, options)
        return add_provenance(result, ds, "Directional wave spectra", step)

    def parameters(
        self,
        names: Sequence[str] | None = None,
        *,
        fmin: float | None = None,
        fmax: float | None = None,
        tail: bool | float = False,
        interpolate: bool = True,
        depth: Value | None = None,
    ) -> xr.Dataset:
        """Sea-state parameters, in one pass over the data.

        They are band sums over the spectrum if there is one, and the stored values otherwise.
        A spectrum with a missing band gives NaN. A calm has ``hs = 0`` and NaN for the rest.

        Parameters
        ----------
        names : sequence of str, optional
            Any of ``hs``, ``tp``, ``tm01``, ``tz``, ``te``, ``dm``, ``dp``, ``dspr``; by default,
            all of these that the data can give. On request also those under Notes.
        fmin, fmax : float, optional
            Limits in Hz. A band that a limit cuts counts by the part inside.
        tail : bool or float, default False
            Continue the last band up to `fmax` as ``f**-5``, or with this power, such as -4.
            In a spectrum from pressure that is the last band below its ``cutoff``.
        interpolate : bool, default True
            As in `tp`.
        depth : float or DataArray, optional
            Water depth in m, for slope, drift and power. The default is the stored depth, that
            which gauge pressure shows or, with a warning, deep water.

        Returns
        -------
        xarray.Dataset
            Heights in m, periods in s, and directions in degrees clockwise from north that
            waves come from. Those from pressure come with the flags of `spectrum`.

        Notes
        -----
        ``tc``, ``epsilon``
            ``sqrt(m2 / m4)`` in s; ``sqrt(1 - m2**2 / (m0 m4))`` (Cartwright and Longuet-Higgins
            1956). Like ``mss``, they depend on where the spectrum ends.
        ``nu``, ``epsilon0``
            ``sqrt(m0 m2 / m1**2 - 1)`` (Longuet-Higgins 1975); ``sqrt(m0 m-2 / m-1**2 - 1)``.
        ``qp``, ``steepness``, ``bfi``
            ``2 sum(f E**2 df) / m0**2`` (Goda 1970); ``2 pi hs / (g tz**2)``; and
            ``qp k sqrt(2 pi m0)`` with the deep-water ``k`` of ``tz`` (Janssen 2003).
        ``kappa``, ``kappa_half``, ``min_correlation``
            ``abs(sum(E exp(2 pi i f t) df)) / m0`` at ``t = tm01`` and at half that; and the least
            of its real part, at lags of up to 3 ``te`` (Ochi 1998, eqs. 8.53, 3.68 and 3.71).
        ``mss``
            The mean square slope, ``sum(k**2 E df)``.
        ``stokes_drift``, ``stokes_east``, ``stokes_north``
            At the surface, in m/s (Kenyon 1969). Without directions, all waves run one way.
        ``power``, ``power_max``, ``power_direction``, ``directionality``
            ``rho g sum(cg E df)`` in W/m, with 1025 kg/m3 and 9.81 m/s2; the most that crosses a
            plane from one side; where that comes from; their ratio (IEC TS 62600-101).
        """
        ds = self._data()
        limits = Limits(fmin, fmax, tail)
        names = [names] if isinstance(names, str) else None if names is None else list(names)
        result, flags = derive_parameters.flagged_parameters(ds, names, limits, interpolate, depth)
        if depth is not None:
            _doubt_depth(list(result), depth)
        if "hs" in result:  # without a height there is nothing to climb to
            result = keep_depth(result, ds, {"depth": depth})
        elif depth is not None:
            result = without_depth(result)
        step = format_call(
            "parameters", list(result), **limits.attrs, interpolate=interpolate, depth=depth
        )
        result = keep_flags(result, flags_of(ds) | flags)
        return add_provenance(result, ds, "Sea-state parameters", step)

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
        ds = self._data()
        limits = Limits(fmin, fmax, tail)
        spectrum = derive_spectrum.spectrum(ds, need_sense=False)
        derive_parameters.checked_cutoff(spectrum, limits)
        result = moment(continued(spectrum, limits), n, limits)
        return with_call(result.to_dataset(), ds, format_call("moment", n, **limits.attrs))[
            result.name
        ]
