"""``ds.waves.records``: the less-used analyses of records."""

import xarray as xr

from xwaves.accessor._base import given
from xwaves.accessor._records import OnRecords
from xwaves.conventions._arguments import Value
from xwaves.conventions._provenance import add_provenance, format_call
from xwaves.conventions._time import Duration
from xwaves.derive import _records as derive_records
from xwaves.derive._depth import as_coordinates
from xwaves.records import _correlation, _crossing, _nonlinear, _sensors, _spectrum
from xwaves.records._crossing import Crossing
from xwaves.records._scheme import Scheme


class RecordTools(OnRecords):
    """Single waves, runs, envelopes, correlations, cross-spectra and bispectra.

    ``record``, ``fs`` and ``skipna`` are as in ``spectrum``. ``variable`` names any channel, and
    is by default that of the surface.
    """

    def wave_table(
        self,
        direction: str = "down",
        *,
        record: Duration | None = None,
        detrend: str = "constant",
        parabolic: bool = False,
        fs: float | None = None,
        skipna: bool | None = None,
    ) -> xr.Dataset:
        """Every wave of each record. The options are those of ``zero_crossing``.

        Returns
        -------
        xarray.Dataset
            Along ``wave``: ``start`` and ``period`` in s; ``height``, ``crest`` and ``trough`` in
            m; and ``freak``, which is 1 for a height over 2 Hm0, 2 for a crest over 1.25 Hm0 and 3
            for both (Dysthe et al. 2008). Their number is not known beforehand, so the table is
            padded with NaN: ``dropna("wave", how="all")`` trims it.
        """
        options = given(locals())
        ds, records = self._records(options, "eta")
        result = _crossing.wave_table(records, Crossing(direction, detrend, parabolic))
        return add_provenance(
            result, ds, "Individual waves", format_call("records.wave_table", **options)
        )

    def runs(
        self,
        threshold: str | float = "h13",
        *,
        direction: str = "down",
        record: Duration | None = None,
        detrend: str = "constant",
        parabolic: bool = False,
        fs: float | None = None,
        skipna: bool | None = None,
    ) -> xr.Dataset:
        """Runs of successive waves over a height (Goda 1970; Ochi 1998, section 8.2).

        Parameters
        ----------
        threshold : float or {"h13", "hmean", "median"}, default "h13"
            A height in m, or each record's own. The other options are those of ``zero_crossing``.

        Returns
        -------
        xarray.Dataset
            ``n_runs``; in waves, ``run_mean``, ``run_max`` and ``cycle_mean`` (from one run's
            start to the next's); ``run_count`` along ``run_length``; ``height_correlation`` of
            successive waves; and ``threshold``.
        """
        options = given(locals())
        ds, records = self._records(options, "eta")
        result = _crossing.runs(records, Crossing(direction, detrend, parabolic), threshold)
        return add_provenance(
            result, ds, "Runs of high waves", format_call("records.runs", **options)
        )

    def half_cycles(
        self,
        *,
        record: Duration | None = None,
        detrend: str = "constant",
        fs: float | None = None,
        skipna: bool | None = None,
    ) -> xr.Dataset:
        """Excursions between successive turning points (Ochi 1998, section 3.7).

        Returns
        -------
        xarray.Dataset
            Along ``half_cycle``, padded with NaN: ``start`` and ``duration`` in s, ``excursion``
            in m, positive up, and ``crosses_zero``, which is 1 for Type I and 0 for Type II.
        """
        options = given(locals())
        ds, records = self._records(options, "eta")
        result = _crossing.half_cycles(records, detrend)
        return add_provenance(
            result, ds, "Half-cycle excursions", format_call("records.half_cycles", **options)
        )

    def statistics(
        self,
        variable: str | None = None,
        *,
        record: Duration | None = None,
        detrend: str = "constant",
        fs: float | None = None,
        skipna: bool | None = None,
    ) -> xr.Dataset:
        """``mean``, ``std``, ``skewness``, ``asymmetry`` and ``kurtosis`` of each record.

        Kurtosis is 3 for a Gaussian sea. Asymmetry is the skewness of the Hilbert transform, and
        is negative for waves that rise faster than they fall (Elgar and Guza 1985).
        ``valid_fraction`` is the share of the samples that are present.
        """
        options = given(locals())
        ds, records = self._records(options)
        result = _nonlinear.statistics(records, detrend)
        return add_provenance(
            result, ds, "Statistics of records", format_call("records.statistics", **options)
        )

    def envelope(
        self,
        variable: str | None = None,
        *,
        record: Duration | None = None,
        detrend: str = "constant",
        fs: float | None = None,
        skipna: bool | None = None,
    ) -> xr.Dataset:
        """The Hilbert ``envelope``, and the ``phase`` in degrees (Ochi 1998, section 3.2.2).

        They are uncertain within a wave or two of a record's ends, and of its gaps.
        """
        options = given(locals())
        ds, records = self._records(options)
        result = _nonlinear.envelope(records, detrend)
        return add_provenance(
            result, ds, "Wave envelopes", format_call("records.envelope", **options)
        )

    def elevation(
        self,
        *,
        record: Duration | None = None,
        depth: Value | None = None,
        sensor_height: Value | None = None,
        air_pressure: Value | None = None,
        cutoff: float | None = None,
        fs: float | None = None,
        skipna: bool | None = None,
    ) -> xr.Dataset:
        """The detrended surface ``eta`` above a record of ``pressure``, by linear theory.

        The options, and the results ``depth`` and ``cutoff``, are those of ``spectrum``. The waves
        fade out over the last tenth below the cut-off. The first and last few are uncertain.
        """
        options = given(locals())
        ds = self._data("pressure")
        result = _sensors.elevation(*derive_records.sensed(ds, variable="pressure", **options))
        result = as_coordinates(result, ds)
        return add_provenance(
            result, ds, "Wave records", format_call("records.elevation", **options)
        )

    def correlation(
        self,
        other: str | xr.DataArray | None = None,
        *,
        variable: str | None = None,
        max_lag: Duration | None = None,
        record: Duration | None = None,
        detrend: str = "constant",
        fs: float | None = None,
        skipna: bool | None = None,
    ) -> xr.Dataset:
        """The mean of x(t) y(t + lag), where y is the channel `other` or else x itself.

        Sums are divided by the length of the record. `max_lag` is as in ``spectrum``.

        Returns
        -------
        xarray.Dataset
            ``covariance`` and ``correlation`` along ``lag`` in s. They peak at a positive lag
            if `other` follows.

        References
        ----------
        Ochi (1998), eqs. 2.2 and 2.16.
        """
        options = given(locals())
        ds, records = self._records(options)
        result = _correlation.correlation(records, max_lag, detrend)
        return add_provenance(
            result, ds, "Correlation of records", format_call("records.correlation", **options)
        )

    def cross_spectrum(
        self,
        other: str | xr.DataArray,
        *,
        variable: str | None = None,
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
        fs: float | None = None,
        skipna: bool | None = None,
    ) -> xr.Dataset:
        """The cross-spectrum ``conj(X) Y`` of a channel x with the channel `other`, y.

        The options are those of ``spectrum``.

        Returns
        -------
        xarray.Dataset
            Along ``freq``: its real and imaginary parts ``cospectrum`` and ``quadrature``; the
            squared ``coherence``; the ``phase`` in degrees by which y leads; and each channel's own
            ``density`` and ``other_density``. Unrelated channels have a coherence of ``2 / dof``.

        References
        ----------
        Ochi (1998), eqs. 2.18 to 2.22.
        """
        options = given(locals())
        ds, records = self._records(options)
        result = _spectrum.cross_spectrum(records, Scheme.of(**options))
        return add_provenance(
            result, ds, "Cross-spectra", format_call("records.cross_spectrum", **options)
        )

    def bispectrum(
        self,
        variable: str | None = None,
        *,
        fmax: float | None = None,
        record: Duration | None = None,
        segment: Duration | None = None,
        overlap: float | None = None,
        taper: str | None = None,
        taper_fraction: float | None = None,
        detrend: str | None = None,
        fs: float | None = None,
        skipna: bool | None = None,
    ) -> xr.Dataset:
        """The bispectrum ``X(f1) X(f2) conj(X(f1 + f2))``, for frequencies up to `fmax` Hz.

        It is scaled so that the sum of its real part times ``df**2`` is the record's third
        moment. The other options are those of ``spectrum``.

        Returns
        -------
        xarray.Dataset
            Along ``freq1`` and ``freq2``: ``bispectrum_real``, ``bispectrum_imag``, ``biphase`` in
            degrees, and the squared ``bicoherence``, from 0 to 1 (Kim and Powers 1979). Pairs
            whose sum is over half the sample rate are NaN. A linear sea has a bicoherence of about
            ``2 / dof``.

        References
        ----------
        Hasselmann et al. (1963); Ochi (1998), section 2.5.
        """
        options = given(locals())
        ds, records = self._records(options)
        result = _nonlinear.bispectrum(records, Scheme.of(**options), fmax)
        return add_provenance(result, ds, "Bispectra", format_call("records.bispectrum", **options))
