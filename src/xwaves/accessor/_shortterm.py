"""``ds.waves.shortterm``, and ``hmax``: what a sea state implies for its single waves."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from xwaves.accessor._base import given
from xwaves.accessor._records import OnRecords
from xwaves.conventions._arguments import Value, argument, doubt_bare_duration, gathered
from xwaves.conventions._channels import sensed_name
from xwaves.conventions._collisions import named_as_in, set_aside
from xwaves.conventions._provenance import add_provenance, format_call
from xwaves.conventions._quantities import plain_number
from xwaves.conventions._time import Duration, duration_seconds
from xwaves.conventions._variables import MOMENTS
from xwaves.core._errors import InputError, check_choice, check_positive, is_number, is_whole
from xwaves.derive import _depth as derive_depth
from xwaves.derive import _parameters as derive_parameters
from xwaves.derive import _spectrum as derive_spectrum
from xwaves.derive._ancillary import keep_notes, with_call
from xwaves.derive._depth import keep_depth, without_depth
from xwaves.directional._missing import only_directed
from xwaves.records import _crossing, _nonlinear
from xwaves.records._simulate import Sea
from xwaves.shortterm import _breaking, _groups, _joint, _marginal
from xwaves.shortterm._models import choose, doubt_depth, model_of
from xwaves.spectra._bands import Bands, Limits

_OF_WAVES = ("height", "crest", "trough")
_SHAPE = ("skewness", "kurtosis")
_SHORTEST_BARE_DURATION = 600.0


def _seconds(duration: Duration, option: str = "duration") -> float:
    """The length of a sea state."""
    seconds = duration_seconds(duration, option)
    doubt_bare_duration(duration, option, _SHORTEST_BARE_DURATION)
    return seconds


def _doubt_depth(ds: xr.Dataset, sea: xr.Dataset, depth: Value | None) -> None:
    """Say that a model ignores the depth, if one is known and may matter."""
    with suppress(*[InputError] * (depth is None)):
        if (known := derive_depth.known_depth(ds, {"depth": depth})) is not None:
            known = named_as_in(known, sea)
            gathered({"depth": known}, sea)  # refuses other labels
            unused = depth is not None and sensed_name(ds) != "pressure"
            doubt_depth(sea.variables["hs"], known.variable, unused)


class OnSeas(OnRecords):
    """Finds what the short-term laws need to know of each sea."""

    def _sea(self, needs: Sequence[str], options: dict[str, Any]) -> xr.Dataset:
        names = ["hs", *(name for name in dict.fromkeys(needs) if name not in ("depth", *_SHAPE))]
        ds = set_aside(self._data("hs"), names)
        depth = set_aside(options.get("depth"), names)
        limits = Limits(None, options.get("fmax", options.get("cutoff")))
        # An infinite depth agrees to a model of deep water, and is not that of a sensor.
        sensing = sensed_name(ds) == "pressure" and not (is_number(depth) and depth == math.inf)
        sea = derive_parameters.parameters(ds, names, limits, depth=depth if sensing else None)
        if depth is not None:
            sea = without_depth(sea)
        others = {}
        if "depth" in needs:
            others["depth"] = named_as_in(derive_depth.depth_of_cells(ds, depth), sea)
        elif not set(needs) & set(_SHAPE):  # a measured skewness is that of its own depth
            _doubt_depth(ds, sea, depth)
        for name in set(needs) & set(_SHAPE):
            value = options.get(name)
            # A buoy's skewness along frequency is that of its directions.
            if value is None and name in ds.variables and "freq" not in ds[name].dims:
                value = ds[name]
            if value is None and sensed_name(ds) == "eta":
                value = _nonlinear.statistics(self._records({}, "eta")[1], "constant")[name]
            if value is None:
                raise InputError(f"This model needs a record, or {name}=. Pass it.")
            others[name] = named_as_in(argument(name, value, "1"), sea)
        return gathered(others, sea)

    def _extreme(self, method: str, quantity: str, options: dict[str, Any]) -> xr.DataArray:
        check_choice("quantity", quantity, _OF_WAVES)
        key = choose(quantity, options["model"])
        seconds = _seconds(options["duration"])
        sea = self._sea(["tz", *model_of(key).needs], options)
        result = _marginal.extreme(sea, key, seconds, options.get("risk"), options["expected"])
        step = format_call(method, **options)
        return with_call(result.to_dataset(), self._dataset(), step)[result.name]


class ShortTermMethods(OnSeas):
    """The largest wave."""

    def hmax(
        self,
        duration: Duration = "3h",
        *,
        risk: float | None = None,
        model: str = "rayleigh",
        expected: bool = False,
        depth: Value | None = None,
        fmax: float | None = None,
    ) -> xr.DataArray:
        """The largest wave height in m that each sea state brings in a `duration`.

        By default it is the most probable largest, which is exceeded 63% of the time: the height
        that one in ``duration / tz`` waves exceeds. It is NaN if that is under one wave.

        Parameters
        ----------
        duration : duration, default "3h"
        risk : float, optional
            Give the design height instead, which is exceeded with this probability, such as 0.01.
        model : {"rayleigh", "naess", "tayfun", "forristall", "beta_rayleigh"}, default "rayleigh"
            The law of heights. Rayleigh's is some 5 to 10% too high for real spectra. Naess's and
            Tayfun's need the spectrum. Only ``"beta_rayleigh"`` allows for the depth; the others
            warn where the water is shallow for the sea.
        expected : bool, default False
            Give the mean of the largest instead.
        depth, fmax
            As in `parameters`.

        References
        ----------
        Ochi (1998), eqs. 6.9 and 6.21.
        """
        return self._extreme("hmax", "height", given(locals()))


class ShortTerm(OnSeas):
    """The probability of single waves, breaking and groups, from spectra or sea states.

    ``depth`` and ``fmax`` are as in ``parameters``. The laws are those of `xwaves.distributions`.
    """

    def _named(self, result: xr.Dataset, name: str, options: dict[str, Any]) -> xr.Dataset:
        return add_provenance(
            result,
            self._data("hs"),
            "Short-term wave statistics",
            format_call(f"shortterm.{name}", **options),
        )

    def distribution(
        self,
        quantity: str = "height",
        *,
        levels: ArrayLike | None = None,
        probabilities: ArrayLike | None = None,
        model: str | None = None,
        depth: Value | None = None,
        skewness: Value | None = None,
        kurtosis: Value | None = None,
        fmax: float | None = None,
    ) -> xr.Dataset:
        """The law of one quantity of the single waves.

        Parameters
        ----------
        quantity, model : str
            The first model of each is the default.

            - ``"height"``: rayleigh, naess, tayfun, forristall, beta_rayleigh
            - ``"crest"``: rayleigh, tayfun, forristall, arhan_plaisted
            - ``"trough"``: rayleigh, arhan_plaisted
            - ``"maximum"``, of every local peak: all, positive
            - ``"half_cycle"``: ochi_eckhoff
            - ``"elevation"``: gaussian, gram_charlier, huang, tayfun, ochi_ahn
            - ``"period"``: longuet_higgins, cavanie
        levels : array_like, optional
            Values in m, or s, at which to give the ``density`` and the ``exceedance``.
        probabilities : array_like, optional
            Chances of being exceeded, for which to give the ``quantile``.
        skewness, kurtosis : float or DataArray, optional
            For gram_charlier and ochi_ahn, unless there is a record. A Gaussian kurtosis is 3.

        Returns
        -------
        xarray.Dataset
            Those, and ``valid``: 0 where the law is outside its range, of which it also warns.

        References
        ----------
        Ochi (1998), chapters 3, 4 and 9; Forristall (1978, 2000).
        """
        options = given(locals())
        key = choose(quantity, model)
        result = _marginal.distribution(
            self._sea(model_of(key).needs, options), key, levels, probabilities
        )
        return self._named(result, "distribution", options)

    def highest(
        self,
        n: ArrayLike = (1, 3, 10, 100),
        *,
        quantity: str = "height",
        model: str = "rayleigh",
        depth: Value | None = None,
        fmax: float | None = None,
    ) -> xr.Dataset:
        """Mean ``height``, ``crest`` or ``trough`` of the highest 1/`n` (Ochi 1998, eq. 3.80)."""
        options = given(locals())
        check_choice("quantity", quantity, _OF_WAVES)
        key = choose(quantity, model)
        return self._named(
            _marginal.highest(self._sea(model_of(key).needs, options), key, n), "highest", options
        )

    def extreme(
        self,
        quantity: str = "crest",
        *,
        duration: Duration = "3h",
        risk: float | None = None,
        model: str = "rayleigh",
        expected: bool = False,
        depth: Value | None = None,
        fmax: float | None = None,
    ) -> xr.DataArray:
        """The largest ``"crest"``, ``"trough"`` or ``"height"`` in m, as ``hmax`` gives the last.

        Rayleigh's crests are too low for a steep sea: use ``model="forristall"`` for an air gap.
        """
        return self._extreme("shortterm.extreme", quantity, given(locals()))

    def freak(
        self,
        duration: Duration = "3h",
        *,
        quantity: str = "height",
        ratio: float | None = None,
        model: str = "rayleigh",
        depth: Value | None = None,
        fmax: float | None = None,
    ) -> xr.Dataset:
        """The ``probability`` of a freak wave in a `duration`; their ``count``; and ``per_wave``.

        A freak has a ``"height"`` over 2 ``hs`` or a ``"crest"`` over 1.25, unless `ratio` says
        otherwise. Waves are taken as independent (Ochi 1998, section 8.3).
        """
        options = given(locals())
        check_choice("quantity", quantity, _OF_WAVES[:2])
        key = choose(quantity, model)
        ratio = _crossing.FREAK[quantity == "crest"] / 4 if ratio is None else ratio
        check_positive("ratio", ratio, "multiple of hs")
        sea = self._sea(["tz", *model_of(key).needs], options)
        return self._named(
            _marginal.freak(sea, key, _seconds(duration), ratio),
            "freak",
            options,
        )

    def crossing_rate(self, levels: ArrayLike, *, fmax: float | None = None) -> xr.Dataset:
        """How often in a second a Gaussian surface rises through `levels` in m (Rice 1945)."""
        options = given(locals())
        return self._named(
            _marginal.crossing_rate(self._sea(["tz"], options), levels), "crossing_rate", options
        )

    def rayleigh_limits(self, confidence: float = 0.95) -> xr.Dataset:
        """``hrms``, the root of Rayleigh's parameter, with its ``lower`` and ``upper`` limits.

        It takes a record, or the result of ``zero_crossing``. The heights are taken as independent
        (Ochi 1998, eq. 3.117); in a groupy sea they are not, and the limits are too narrow.
        """
        waves = self._data("eta")
        if not {"hrms", "n_waves"} <= set(waves):
            crossing = _crossing.Crossing("down", "constant", False)
            waves = _crossing.zero_crossing(self._records({}, "eta")[1], crossing, ())
        result = _marginal.rayleigh_limits(waves[["hrms", "n_waves"]], confidence)
        return self._named(result, "rayleigh_limits", {"confidence": confidence})

    def height_period(
        self,
        heights: ArrayLike,
        *,
        periods: ArrayLike,
        model: str = "longuet_higgins",
        fmax: float | None = None,
    ) -> xr.Dataset:
        """The joint ``density`` of `heights` in m and `periods` in s.

        ``"longuet_higgins"`` (1983) is for the zero-crossing waves of a narrow sea. ``"cavanie"``
        (1976) is for positive maxima, and needs the spectrum. Ochi (1998), eqs. 4.27 and 8.16.
        """
        options = given(locals())
        key = choose("period", model)
        result = _joint.height_period(
            self._sea(model_of(key).needs, options), key, heights, periods
        )
        return self._named(result, "height_period", options)

    def height_direction(
        self,
        heights: ArrayLike,
        *,
        directions: ArrayLike = 72,
        depth: Value | None = None,
        fmax: float | None = None,
    ) -> xr.Dataset:
        """The joint ``density`` of `heights` in m and the direction that a wave comes from.

        That is the direction of the water's velocity at its crest, reversed. It needs a
        directional spectrum or all four moments. Isobe (1988); Ochi (1998), eq. 4.64.
        """
        options = given(locals())
        ds = self._data()
        spectrum = only_directed(derive_spectrum.spectrum_at(ds, depth))
        if "dir" not in spectrum["efth"].dims and not set(MOMENTS) <= set(spectrum):
            raise InputError(
                "The spectrum has no directions. Give it some with transform.spread()."
            )
        water = derive_depth.depth_of_cells(ds, depth)
        result = _joint.height_direction(spectrum, Limits(None, fmax), water, heights, directions)
        return self._named(result, "height_direction", options)

    def successive(self, heights: ArrayLike, *, fmax: float | None = None) -> xr.Dataset:
        """The joint ``density`` of two successive `heights` in m, and their ``correlation``.

        Ochi (1998), eqs. 3.59 and 8.53. It needs the spectrum.
        """
        options = given(locals())
        return self._named(
            _joint.successive(self._sea(["kappa"], options), heights), "successive", options
        )

    def breaking(
        self, cutoff: float, *, criterion: str | float = "irregular", acceleration: float = 0.4
    ) -> xr.Dataset:
        """The chance that a wave breaks in deep water, which rests on the fourth moment.

        Parameters
        ----------
        cutoff : float
            The frequency in Hz at which the spectrum ends. The chance grows without limit with
            it, so it has no default. Ochi takes 0.35.
        criterion : float or {"irregular", "instability", "stokes"}, default "irregular"
            The least breaking height over ``g T**2``: 0.020, 0.022 or 0.027.
        acceleration : float, default 0.4
            The least downward acceleration of a breaking crest, in g.

        Returns
        -------
        xarray.Dataset
            ``ochi_tsai``, for Type I waves; ``srokosz``; and the ``breaking_height`` of ``tz``.

        References
        ----------
        Ochi and Tsai (1983); Srokosz (1986); Ochi (1998), eqs. 8.1, 8.2, 8.7 and 8.10.
        """
        options = given(locals())
        check_positive("cutoff", plain_number(cutoff, "Hz", "cutoff"), "frequency in Hz")
        sea = self._sea(["tz", "epsilon"], options)
        return self._named(
            _breaking.probabilities(sea, _breaking.coefficient(criterion), acceleration),
            "breaking",
            options,
        )

    def breaking_loss(self, cutoff: float, *, criterion: str | float = "irregular") -> xr.Dataset:
        """The spectrum after its waves have broken once, and each band's ``loss`` as a share.

        The options are those of `breaking`. Call it again on the result to break what is still too
        steep. Ochi (1998), eqs. 8.19 and 8.20.
        """
        options = given(locals())
        check_positive("cutoff", plain_number(cutoff, "Hz", "cutoff"), "frequency in Hz")
        sea = set_aside(self._sea(["tz", "epsilon"], options), ["loss"])
        spectrum = derive_spectrum.spectrum(
            set_aside(self._data(), ["hs", "tz", "epsilon", "loss"])
        )
        result = _breaking.after_breaking(spectrum, sea, _breaking.coefficient(criterion))
        result = keep_depth(keep_notes(result, spectrum), self._data(), {})
        return self._named(result, "breaking_loss", options)

    def _threshold(self, sea: xr.Dataset, threshold: Value | None) -> xr.DataArray:
        return (
            sea["hs"]
            if threshold is None
            else named_as_in(argument("threshold", threshold, "m", 0, strict=True), sea)
        )

    def groups(
        self,
        threshold: Value | None = None,
        *,
        duration: Duration = "3h",
        fmax: float | None = None,
    ) -> xr.Dataset:
        """Groups of waves over a height `threshold` in m, by default ``hs``. It needs the spectrum.

        Returns
        -------
        xarray.Dataset
            Of the envelope's stays above half that height: the mean ``envelope_interval`` and
            ``envelope_duration`` in s, the ``envelope_waves`` in one, and the ``envelope_count`` in
            a `duration`, which follows Poisson's law. Most stays are too short to be a group. Of
            Kimura's runs: ``p_high``, ``p_low``, ``run_mean``, ``run_std``, ``cycle_mean`` and
            ``height_correlation``, as ``records.runs`` measures them.

        References
        ----------
        Kimura (1980); Longuet-Higgins (1984); Ochi (1998), eqs. 8.23 to 8.29 and 8.47 to 8.53.
        """
        options = given(locals())
        sea = self._sea(["tm01", "tz", "nu", "kappa"], options)
        sea = gathered({"threshold": self._threshold(sea, threshold)}, sea)
        return self._named(_groups.theory(sea, _seconds(duration)), "groups", options)

    def simulated_groups(
        self,
        threshold: Value | None = None,
        *,
        duration: Duration = "3h",
        most: int = 50,
        simulated: Duration = "24h",
        seed: int = 0,
    ) -> xr.Dataset:
        """Groups of two crests or more under one stay of the envelope, from a simulated sea.

        Parameters
        ----------
        threshold, duration
            As in `groups`.
        most : int, default 50
            The highest ``count``, which stands for that many or more.
        simulated : duration, default "24h"
            How long a sea is simulated for each spectrum. With under ten groups, all is NaN.
        seed : int, default 0

        Returns
        -------
        xarray.Dataset
            ``group_share`` of the stays; the mean ``group_duration`` and ``group_interval`` in s;
            ``interval_shape``, of a gamma law; ``n_simulated``; and ``count_probability``.

        References
        ----------
        Ochi and Sahinoglou (1989); Ochi (1998), eqs. 8.41 to 8.43.
        """
        options = given(locals())
        if not (is_whole(most) and 1 <= most <= 10_000):
            raise InputError(f"most={most!r} must be a whole number of groups, from 1 to 10,000.")
        spectrum = derive_spectrum.spectrum(set_aside(self._data(), ["hs"]), need_sense=False)
        sea = Sea.plan(spectrum, simulated, float(4 * Bands.of(spectrum).edges[-1]), seed, "random")
        level = self._threshold(self._sea([], {}), threshold)
        seconds = _seconds(duration)
        return self._named(
            _groups.simulated(spectrum, sea, level, seconds, most), "simulated_groups", options
        )

    def depth_criterion(self, depth: Value | None = None) -> xr.Dataset:
        """Whether a sea is ``gaussian``: its ``depth_ratio``, deviation over depth, is up to 0.06.

        ``limiting_depth`` is where it would cease to be. ``hs_inshore`` takes the sea as one
        offshore, and gives its height at `depth`. That law was measured in under 25 m of water, at
        one beach. Ochi (1998), section 9.4 and eq. 9.61.
        """
        options = given(locals())
        if derive_depth.known_depth(self._data("hs"), options) is None:
            raise InputError("The water depth is unknown. Pass depth= in m.")
        return self._named(
            _marginal.depth_criterion(self._sea(["depth"], options)), "depth_criterion", options
        )
