"""The methods of ``ds.waves`` that take spectra apart: partitions and fitted shapes."""

import xarray as xr
from numpy.typing import ArrayLike

from xwaves.accessor._base import Base, given
from xwaves.conventions._arguments import Value, wind
from xwaves.conventions._collisions import all_set_aside
from xwaves.conventions._provenance import add_provenance, format_call
from xwaves.core._errors import InputError, check_choice, check_positive, listing
from xwaves.derive import _depth as derive_depth
from xwaves.derive import _records as derive_records
from xwaves.derive import _spectrum as derive_spectrum
from xwaves.derive._ancillary import keep_notes
from xwaves.derive._depth import keep_depth
from xwaves.directional._missing import only_directed
from xwaves.spectra import _partition
from xwaves.spectra._bands import Limits
from xwaves.spectra._fit import fit_spectrum

_OF_WIND = ("wind_speed", "wind_direction", "wave_age")
_OF_RESULT = ("part", "separation")
_OPTIONS = {
    "bands": ("freq", "dir"),
    "sea_swell": ("wind_speed",),
    "wave_age": _OF_WIND,
    "watershed": (*_OF_WIND, "systems", "merge", "order"),
}


def _surroundings(ds: xr.Dataset, spectrum: xr.Dataset, method: str, options: dict) -> dict:
    """The wind and the depth, as far as a method uses them and they are known."""
    speed, direction = wind(ds, options.get("wind_speed"), options.get("wind_direction"))
    if speed is None:
        if method == "wave_age" or set(options) & set(_OF_WIND):
            raise InputError("The wind is unknown. Pass wind_speed= in m/s at 10 m above the sea.")
        return {}
    known = {"wind_speed": speed}
    if method != "sea_swell":
        if "dir" in spectrum["efth"].dims and direction is None:
            raise InputError("The wind's direction is unknown. Pass wind_direction=, coming from.")
        if direction is not None and ("dir" in spectrum["efth"].dims or "b1" in spectrum):
            known["wind_direction"] = direction
        known["depth"] = derive_depth.depth_of_cells(ds, options.get("depth"))
    return {name: derive_records.of_cells(values, ds) for name, values in known.items()}


class ShapeMethods(Base):
    """Partitions of spectra, and parametric shapes fitted to them."""

    def partition(
        self,
        method: str | None = None,
        *,
        freq: ArrayLike | None = None,
        dir: ArrayLike | None = None,
        wind_speed: Value | None = None,
        wind_direction: Value | None = None,
        depth: Value | None = None,
        wave_age: float | None = None,
        systems: int | None = None,
        merge: float | None = None,
        order: str | None = None,
    ) -> xr.Dataset:
        """Split each spectrum into parts that sum to it.

        Parameters
        ----------
        method : {"bands", "sea_swell", "wave_age", "watershed"}, optional
            By default ``"bands"`` if limits are given, ``"watershed"`` for a spectrum with a
            direction axis, and ``"sea_swell"`` for one without. See the Notes.
        freq, dir : array_like, optional
            Where to cut, in Hz and in degrees. ``dir=[330, 30]`` gives the sector across north,
            and then the rest of the circle.
        wind_speed, wind_direction, depth : float or DataArray, optional
            In m/s at 10 m, degrees coming from, and m. The defaults are those that are stored.
            The parts keep the depth, but only the wave age depends on it.
        wave_age : float, default 1.7
            Waves are under the wind if they are slower than this times its speed along them.
        systems : int, default 3
            How many systems the watershed keeps apart, besides the wind sea.
        merge : float, default 0.7
            Two peaks are one system if the pass between them is this share of the lower, or more.
        order : {"height", "period"}, default "height"
            Whether the largest systems are listed from the highest, or from the longest.

        Returns
        -------
        xarray.Dataset
            A spectrum with the further dimension ``part``, which is labelled. A part that is
            absent is a calm. Where the wind or the depth is needed and missing, all are NaN.

        Notes
        -----
        ``"bands"``
            Frequencies ascending; within each band, sectors clockwise from the first direction.
        ``"sea_swell"``
            ``sea`` and ``swell``, parted at the frequency ``separation`` as NDBC does (Gilhousen
            and Hervey 2001). It is 0.75 of that from which the spectrum up to 0.5 Hz is steepest,
            at least 0.9 of a fully developed sea's peak, and at most 0.25 Hz. Without a wind
            speed, a lone swell passes for a sea.
        ``"wave_age"``
            ``sea`` is each bin under the wind, and ``swell`` the others (Komen et al. 1984).
        ``"watershed"``
            Each bin joins the peak that it climbs to (Hanson and Phillips 2001). ``sea`` is all
            systems with over a third of their variance under the wind; then come ``swell1``,
            ``swell2``, ... and the ``rest``. Without a wind they are ``system1``, ... and ``rest``.
            Systems are not followed through time.
        """
        options = given(locals())
        ds, options = all_set_aside(self._data(), options, _OF_RESULT)
        spectrum = derive_spectrum.spectrum_at(ds, options.get("depth"))
        usual = "watershed" if "dir" in spectrum["efth"].dims else "sea_swell"
        method = options.pop("method", "bands" if {"freq", "dir"} & set(options) else usual)
        check_choice("method", method, _OPTIONS)
        if clash := [key for key in options if key not in (*_OPTIONS[method], "depth")]:
            raise InputError(f"{listing(clash)} cannot apply to method={method!r}. Leave it out.")
        check_positive("wave_age", age := options.get("wave_age", _partition.WAVE_AGE), "ratio")
        known = {} if method == "bands" else _surroundings(ds, spectrum, method, options)
        if dir is not None or method in ("wave_age", "watershed"):
            spectrum = only_directed(spectrum)
        if method == "bands":
            result = _partition.bands(spectrum, freq, dir)
        elif method == "sea_swell":
            result = _partition.sea_swell(spectrum, known)
        elif method == "wave_age":
            result = _partition.wave_age(spectrum, known, age)
        else:
            defaults = {"systems": 3, "merge": 0.7, "order": "height"}
            settings = (options.get(key, default) for key, default in defaults.items())
            result = _partition.watershed(spectrum, known, age, *settings)
        result = keep_depth(keep_notes(result, spectrum), ds, options)
        return add_provenance(
            result, ds, "Partitioned wave spectra", format_call("partition", method, **options)
        )

    def fit_spectrum(
        self, model: str = "jonswap", *, fmin: float | None = None, fmax: float | None = None
    ) -> xr.Dataset:
        """Fit a parametric shape to each frequency spectrum.

        It minimises the squared difference of the densities, summed over frequency, from several
        starts. The parameters are the arguments of the function of that name in `xwaves.spectra`.

        Parameters
        ----------
        model : {"jonswap", "ochi_hubble"}, default "jonswap"
            ``gamma`` is kept between 0.5 and 20, the shapes between 0.25 and 50, and peaks within
            the bands.
        fmin, fmax : float, optional
            The range in Hz that is fitted. It ends at the ``cutoff`` of a spectrum from pressure.

        Returns
        -------
        xarray.Dataset
            ``hs``, ``tp`` and ``gamma``; or ``hs1``, ``tp1``, ``shape1`` of the longer part and
            ``hs2``, ``tp2``, ``shape2``. Heights are those of the whole fitted shape. ``misfit`` is
            the root-mean-square residual over that of the density. ``status`` is as for ``fit``;
            a calm is ``constant``.

        References
        ----------
        Ochi (1998), eqs. 2.82 and 2.83.
        """
        options = given(locals())
        ds = self._data()
        result = fit_spectrum(
            derive_spectrum.spectrum(ds, need_sense=False), model, Limits(fmin, fmax)
        )
        result = keep_depth(result, ds, {})
        return add_provenance(
            result, ds, "Fitted spectral shapes", format_call("fit_spectrum", **options)
        )
