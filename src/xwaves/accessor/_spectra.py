"""The methods of ``ds.waves`` that give spectra and sea-state parameters."""

from collections.abc import Sequence

import xarray as xr

from xwaves.accessor import _ladder
from xwaves.accessor._base import Base
from xwaves.conventions._provenance import call, derived, inputs_of, with_inputs
from xwaves.conventions._time import Duration
from xwaves.spectra._bands import Limits
from xwaves.spectra._parameters import moment


class SpectralMethods(Base):
    """From records to spectra, and from spectra to sea states."""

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
