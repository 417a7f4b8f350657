"""The methods of ``ds.waves`` that check records, cut them into waves, and make them."""

from collections.abc import Sequence
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from xwaves.accessor._base import Base, given
from xwaves.conventions._arguments import Value, with_depth
from xwaves.conventions._channels import channel, companions, sensed_name
from xwaves.conventions._collisions import named_as_in, set_aside
from xwaves.conventions._provenance import add_provenance, format_call
from xwaves.conventions._time import Duration
from xwaves.conventions._variables import SENSED
from xwaves.derive import _depth as derive_depth
from xwaves.derive import _records as derive_records
from xwaves.derive import _spectrum as derive_spectrum
from xwaves.derive._ancillary import keep_flags, keep_notes
from xwaves.derive._depth import as_coordinates, keep_depth, without_depth
from xwaves.directional import _simulate as directional
from xwaves.directional._instruments import motion_keys
from xwaves.directional._missing import only_directed
from xwaves.records._crossing import Crossing, zero_crossing
from xwaves.records._cut import Records, as_records
from xwaves.records._faults import doubt_samples
from xwaves.records._quality import OF_TESTS, Rules, quality_control
from xwaves.records._simulate import Sea, simulate
from xwaves.spectra._pressure_flags import flags_of


class OnRecords(Base):
    """Finds the records that a method works on."""

    def _records(
        self, options: dict[str, Any], name: str | None = None, search: bool = True
    ) -> tuple[xr.Dataset, Records]:
        """The data, and its channel `name` or ``variable=``, with any ``other=`` after it.

        It warns of gross faults, unless the caller's own pass will do that `search`.
        """
        ds = self._data(name or "eta")
        name = name or options.get("variable")
        if name is None and isinstance(self._obj, xr.DataArray) and not sensed_name(ds):
            name = str(next(iter(ds)))
        first = channel(ds, name)
        channels = {str(first.name): first}
        if (other := options.get("other")) is not None:
            if isinstance(other, xr.DataArray):
                name = "other" if other.name is None else str(other.name)
                other = channel(Base(other.rename(name))._data(), name)
            else:
                other = channel(ds, other)
            channels["other" if other.name in channels else str(other.name)] = other
        records = derive_records.cut(channels, options)
        if search:
            doubt_samples(records)
        return ds, records


class RecordMethods(OnRecords):
    """Quality control, wave-by-wave analysis and simulation."""

    def quality_control(
        self,
        *,
        record: Duration | None = None,
        spike: float = 6.0,
        flat: Duration = 4.0,
        limit: float | None = None,
        max_gap: Duration | None = None,
        min_valid: float = 0.9,
        fs: float | None = None,
        variable: str | None = None,
    ) -> xr.Dataset:
        """Test a record, remove the samples that fail, and fill the short gaps.

        Flags have QARTOD's values: 1 good, 2 not evaluated, 3 suspect, 4 bad, 9 missing. Suspect
        samples are kept. Deviations are robust: from the upper quartile of distances to the median.

        Parameters
        ----------
        record, fs
            As in `spectrum`. Gaps in time of up to a minute become missing samples.
        spike : float, default 6
            A spike is 1 to 3 samples off the cubic through their neighbours by this many
            deviations of such departures. It must also rise abruptly from those neighbours, as a
            real crest of any height does not.
        flat : duration, default 4 s
            Equal readings for this long (at least 5 of them) are bad; for half as long, suspect.
        limit : float, optional
            A crest or trough that goes further than this from the median is bad. The default is
            12 deviations, and at least 1 m. Samples beyond 5 deviations are suspect, and so are
            accelerations over half of gravity's.
        max_gap : duration, optional
            Gaps up to this long are filled by a cubic. The default is a quarter of the record's
            mean wave period, and at least one sample. Longer gaps stay NaN.
        min_valid : float, default 0.9
            A record that keeps a smaller share of its samples is bad, and is all NaN.
        variable : str, optional
            The channel to test, by default that of the surface. The others lose the same samples,
            and are filled alike. Those that give directions are also tested for flat lines, spikes
            and range; what they lose by that makes the record suspect, but spares the surface.

        Returns
        -------
        xarray.Dataset
            The mended channels, which later methods analyse around their gaps. For each sample,
            ``gap_flag``, ``flat_flag``, ``spike_flag``, ``range_flag``, ``acceleration_flag``,
            the worst of them as ``flag``, and ``filled``. For each record, ``valid_fraction`` and
            ``record_flag``, which is suspect if over 1% was lost or anything is out of range.
            With channels that give directions, the worst of their tests is ``motion_flag``.

        References
        ----------
        IOOS (2019), Manual for Real-Time Quality Control of In-Situ Surface Wave Data.
        """
        options = given(locals())
        ds = set_aside(self._data("eta"), OF_TESTS)
        first = channel(ds, variable)
        records = as_records({str(first.name): first, **companions(ds, first)}, record, fs, True)
        rules = Rules(spike, flat, limit, max_gap, min_valid)
        result = quality_control(records, rules, motion_keys(ds, first))
        return add_provenance(
            result, ds, "Checked wave records", format_call("quality_control", **options)
        )

    def zero_crossing(
        self,
        direction: str = "down",
        *,
        record: Duration | None = None,
        highest: int | Sequence[int] = (),
        detrend: str = "constant",
        parabolic: bool = False,
        fs: float | None = None,
        skipna: bool | None = None,
    ) -> xr.Dataset:
        """Statistics of the single waves of each record.

        A wave runs from one crossing of the mean level to the next in the same direction.
        Crossings are interpolated. Samples that are exactly on the level are crossed at their
        middle, and touching it is no crossing.

        Parameters
        ----------
        direction : {"down", "up"}, default "down"
            A down-crossing wave is a trough and the crest that follows it.
        record, fs, skipna
            As in `spectrum`. Gaps of up to a quarter of the mean wave are filled, unless the record
            has been through `quality_control`. Waves that touch any other gap are left out.
        highest : int or sequence of int, optional
            Further n for the mean of the highest 1/n: 100 adds ``h1100`` and ``t1100``.
        detrend : {"constant", "linear", "none"}, default "constant"
            What is removed from each record. Use ``"linear"`` on a tide.
        parabolic : bool, default False
            Read crests and troughs from a parabola through three samples. The samples
            themselves fall short of them, by about 2.5% at 8 samples to a wave.

        Returns
        -------
        xarray.Dataset
            In m, ``h13``, ``h110``, ``hmax``, ``hmean``, ``hrms``, ``crest_max``, ``crest_mean``,
            ``trough_max`` and ``trough_mean``. In s, ``t13``, ``t110`` and ``thmax``, the periods
            of those same waves, and ``tmean`` and ``tmax``. ``n_waves``; ``n_freak``, the waves
            over 2 Hm0 high or with a crest over 1.25 Hm0; the ``valid_fraction`` of the samples;
            and ``status``: 1 no data, 2 under ten waves, 3 a trend that holds over 5% of the
            variance, 4 a fill code or a stretch of zeros. The highest 1/n are ``n_waves // n``
            waves, and NaN if that is none.

        References
        ----------
        IAHR (1989), List of sea-state parameters.
        """
        options = given(locals())
        ds, records = self._records(options, "eta", search=False)
        result = zero_crossing(records, Crossing(direction, detrend, parabolic), highest)
        result = keep_depth(keep_flags(result, flags_of(ds)), ds, options)
        return add_provenance(
            result, ds, "Wave-by-wave statistics", format_call("zero_crossing", **options)
        )

    def simulate(
        self,
        duration: Duration,
        *,
        fs: float,
        seed: int | None = None,
        amplitudes: str = "random",
        channels: str | Sequence[str] = "eta",
        depth: Value | None = None,
        sensor_height: Value | None = None,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
    ) -> xr.Dataset:
        """A synthetic record of a linear sea for each spectrum.

        Each band's variance is shared among the record's harmonics, so any frequency grid serves,
        and nothing repeats within the record. What lies above half of `fs` is left out.

        Parameters
        ----------
        duration : duration
            Length of each record.
        fs : float
            Sample rate in Hz.
        seed : int, optional
            One seed gives the same seas from a Dataset in any chunks. Each cell has its own sea.
        amplitudes : {"random", "fixed"}, default "random"
            Rayleigh amplitudes give a Gaussian sea, whose variance differs from record to record.
            Fixed ones give exactly the spectrum's variance.
        channels : str or sequence of str, default "eta"
            Any of ``eta``, ``acceleration``, ``pressure`` (gauge), ``u``, ``v``, ``east``,
            ``north``, ``slope_east``, ``slope_north``, ``curvature_east``, ``curvature_north`` and
            ``curvature_cross``. Each harmonic gets one direction, drawn from its band's.
        depth : float or DataArray, optional
            For channels other than ``eta``, and for gauges. It is as in `parameters`.
        sensor_height : float or DataArray, default 0
            Height above the bed of ``pressure``, ``u`` and ``v``, in m.
        x, y : array_like, optional
            Metres east and north of gauges, each of which records every channel.

        Returns
        -------
        xarray.Dataset
            The channels along ``sample``, and ``covered``, the share of the variance held.

        References
        ----------
        Ochi (1998), eq. 1.11; Tucker et al. (1984).
        """
        options = given(locals())
        ds = self._data()
        names = [channels] if isinstance(channels, str) else list(dict.fromkeys(channels))
        alone = names == ["eta"] and x is None and y is None
        spectrum = derive_spectrum.spectrum_at(ds, depth, need_sense=not alone)
        sea = Sea.plan(spectrum, duration, fs, seed, amplitudes)
        if alone:
            result = keep_depth(simulate(spectrum, sea), ds, {"depth": depth})
        else:
            water = derive_depth.depth_of_cells(ds, depth)
            if x is not None or not set(names) <= set(SENSED):
                spectrum = only_directed(spectrum)
            result = directional.simulate(spectrum, sea, names, water, sensor_height, x, y)
            result = with_depth(without_depth(result), named_as_in(water, result))
        result = keep_notes(result, spectrum)
        if "cutoff" in result.data_vars:
            result = as_coordinates(result, ds)
        return add_provenance(
            result, ds, "Synthetic wave records", format_call("simulate", **options)
        )
