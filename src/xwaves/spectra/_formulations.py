"""Labelled spectra from the published formulations."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xwaves.conventions._arguments import Value, argument, gathered, with_depth
from xwaves.conventions._collisions import named_as_in
from xwaves.conventions._labels import described
from xwaves.conventions._provenance import add_history, format_call
from xwaves.conventions._variables import VARIABLES
from xwaves.core._blockwise import map_rows
from xwaves.core._errors import InputError, check_choice, is_whole, listing
from xwaves.core._physics import GRAVITY
from xwaves.core._types import Array, Rows
from xwaves.spectra import _shapes
from xwaves.spectra._bands import Bands, frequency_axis
from xwaves.spectra._wind import friction_velocity, fully_developed_hs

Formula = Callable[..., Array]

#: Units of each argument, and whether it may be zero.
_ARGUMENTS = {
    **dict.fromkeys(("hs", "hs1", "hs2", "fetch", "radius"), ("m", True)),
    **dict.fromkeys(("tp", "tp1", "tp2"), ("s", False)),
    **dict.fromkeys(("gamma", "shape1", "shape2", "alpha", "member"), ("1", False)),
    "wind_speed": ("m s-1", True),
    "friction": ("m s-1", True),
    "depth": ("m", False),
}


def _evaluate(rows: Rows, formula: Formula, freq: Array, widths: Array | None) -> Rows:
    values = {name: column[:, None] for name, column in rows.items()}
    with np.errstate(all="ignore"):
        density = formula(freq, **values)
        if widths is not None:
            variance = (density @ widths)[:, None]
            density = np.where(values["hs"] == 0, 0, density * values["hs"] ** 2 / 16 / variance)
    return {"efth": density}


def _spectrum(
    name: str,
    formula: Formula,
    freq: ArrayLike,
    rescale: bool = False,
    settings: dict[str, str] | None = None,
    /,
    **given: object,
) -> xr.Dataset:
    """Evaluate a formula on the `given` arguments that are set. `settings` go in the history."""
    given = {key: value for key, value in given.items() if value is not None}
    if rescale and "hs" not in given:
        raise InputError("rescale=True scales a spectrum to hs=, which is not given. Leave it out.")
    axis = frequency_axis(freq)
    arrays = {
        key: argument(key, value, _ARGUMENTS[key][0], 0, strict=not _ARGUMENTS[key][1])
        for key, value in given.items()
    }
    widths = np.diff(Bands.of(axis).edges) if rescale else None
    function = partial(_evaluate, formula=formula, freq=axis["freq"].values, widths=widths)
    result = map_rows(
        function, gathered(arrays), [], {"efth": ({"freq": axis.sizes["freq"]}, np.float64)}
    )
    result["efth"].attrs = VARIABLES["efth"].attrs
    if "depth" in arrays:
        result = with_depth(result, named_as_in(arrays["depth"], result))
    step = format_call(name, **given, **(settings or {}), rescale=rescale or None)
    result = result.assign_coords(axis.coords).assign_attrs(title="Parametric spectra")
    return add_history(result, step, earlier=())


def _form(function: str, forms: Sequence[Sequence[str]], **given: object) -> int:
    """Which of the sets of arguments that a function takes was given."""
    named = {key for key, value in given.items() if value is not None}
    for number, form in enumerate(forms):
        if named == set(form):
            return number
    choices = " or ".join(f"({listing(form)})" for form in forms)
    raise InputError(f"{function} takes {choices}, not ({listing(sorted(named))}).")


def _of_developed_height(freq: Array, hs: Array) -> Array:
    return _shapes.pierson_moskowitz(freq, np.sqrt(hs / fully_developed_hs(1.0).item()))


def pierson_moskowitz(
    freq: ArrayLike,
    hs: Value | None = None,
    *,
    wind_speed: Value | None = None,
    rescale: bool = False,
) -> xr.Dataset:
    """The spectrum of a fully developed sea, from its height or from the wind.

    Parameters
    ----------
    freq : array_like
        Frequencies in Hz.
    hs : float or DataArray, optional
        Significant height in m. The peak period follows from it; to choose both, use
        `bretschneider`.
    wind_speed : float or DataArray, optional
        Wind speed in m/s at 19.5 m above the sea; see `wind_at_height`.
    rescale : bool, default False
        As in `jonswap`.

    References
    ----------
    Pierson and Moskowitz (1964); Ochi (1998), eqs. 2.57 and 2.61.
    """
    by_wind = _form("pierson_moskowitz", [["hs"], ["wind_speed"]], hs=hs, wind_speed=wind_speed)
    formula = _shapes.pierson_moskowitz if by_wind else _of_developed_height
    return _spectrum("pierson_moskowitz", formula, freq, rescale, hs=hs, wind_speed=wind_speed)


def bretschneider(freq: ArrayLike, hs: Value, tp: Value, *, rescale: bool = False) -> xr.Dataset:
    """The two-parameter spectrum: `jonswap` with a `gamma` of 1.

    References
    ----------
    Bretschneider (1959); Ochi (1998), eq. 2.67.
    """
    _form("bretschneider", [["hs", "tp"]], hs=hs, tp=tp)
    formula = partial(_shapes.from_height, gamma=1.0)
    return _spectrum("bretschneider", formula, freq, rescale, hs=hs, tp=tp)


def _grown(
    freq: Array,
    relations: str,
    gamma: Array | None = None,
    depth: Array | None = None,
    **wind: Array,
) -> Array:
    wind_speed, distance = wind.values()
    density = _shapes.from_fetch(freq, wind_speed, distance, gamma, relations)
    return density if depth is None else density * _shapes.depth_factor(freq, depth)


def _jonswap(
    name: str, freq: ArrayLike, relations: str, rescale: bool, options: dict, **given: object
) -> xr.Dataset:
    check_choice("relations", relations, ("hasselmann", "mitsuyasu"))
    if _form(name, [["hs", "tp"], ["wind_speed", "fetch"]], **given):
        formula = partial(_grown, relations=relations)
        return _spectrum(name, formula, freq, rescale, {"relations": relations}, **given, **options)
    if relations != "hasselmann":
        raise InputError("relations= is for wind_speed and fetch. Leave it out.")
    options["gamma"] = 3.3 if options["gamma"] is None else options["gamma"]
    return _spectrum(name, _shapes.from_height, freq, rescale, **given, **options)


def jonswap(
    freq: ArrayLike,
    hs: Value | None = None,
    tp: Value | None = None,
    gamma: Value | None = None,
    *,
    wind_speed: Value | None = None,
    fetch: Value | None = None,
    relations: str = "hasselmann",
    rescale: bool = False,
) -> xr.Dataset:
    """The spectrum of a growing sea, from its height and period, or from wind and fetch.

    Parameters
    ----------
    freq : array_like
        Frequencies in Hz.
    hs, tp : float or DataArray, optional
        Significant height in m, and peak period in s.
    gamma : float or DataArray, optional
        Peak enhancement. The default is 3.3 or, under Mitsuyasu's relations, theirs.
    wind_speed, fetch : float or DataArray, optional
        Wind speed in m/s at 10 m, and fetch in m. Growth is not stopped at full development.
    relations : {"hasselmann", "mitsuyasu"}, default "hasselmann"
        Whose relations give the parameters from wind and fetch.
    rescale : bool, default False
        By default `hs` is that of the whole spectrum, of which `freq` may cover only a part.
        With True the density is scaled so that these bands sum to `hs`.

    Returns
    -------
    xarray.Dataset
        ``efth(..., freq)`` in m2 s.

    References
    ----------
    Hasselmann et al. (1973); Mitsuyasu et al. (1980); Ochi (1998), eqs. 2.83 and 2.85 to 2.89.
    The peak's widths are 0.07 and 0.09, and `gamma` is raised to the Gaussian, not multiplied.
    """
    given = {"hs": hs, "tp": tp, "wind_speed": wind_speed, "fetch": fetch}
    return _jonswap("jonswap", freq, relations, rescale, {"gamma": gamma}, **given)


def tma(
    freq: ArrayLike,
    hs: Value | None = None,
    tp: Value | None = None,
    gamma: Value | None = None,
    *,
    depth: Value,
    wind_speed: Value | None = None,
    fetch: Value | None = None,
    relations: str = "hasselmann",
    rescale: bool = False,
) -> xr.Dataset:
    """`jonswap` in water that is `depth` m deep. `hs` is the height at that depth.

    References
    ----------
    Bouws et al. (1985); Ochi (1998), eqs. 2.92 and 2.93, with the exact depth factor.
    """
    _form("tma", [["depth"]], depth=depth)
    given = {"hs": hs, "tp": tp, "wind_speed": wind_speed, "fetch": fetch}
    return _jonswap("tma", freq, relations, rescale, {"gamma": gamma, "depth": depth}, **given)


def _six_parameters(freq: Array, **values: Array) -> Array:
    low, high = ([values[f"{name}{n}"] for name in ("hs", "tp", "shape")] for n in (1, 2))
    return _shapes.ochi_hubble(freq, *low) + _shapes.ochi_hubble(freq, *high)


def ochi_hubble(
    freq: ArrayLike,
    hs: Value | None = None,
    *,
    member: int | str = 1,
    hs1: Value | None = None,
    tp1: Value | None = None,
    shape1: Value | None = None,
    hs2: Value | None = None,
    tp2: Value | None = None,
    shape2: Value | None = None,
    rescale: bool = False,
) -> xr.Dataset:
    """The six-parameter spectrum of swell and sea, or its North Atlantic family for a height.

    Parameters
    ----------
    freq : array_like
        Frequencies in Hz.
    hs : float or DataArray, optional
        Significant height in m, for a spectrum of the family.
    member : int or "all", default 1
        1 is the most probable spectrum, and 2 to 11 bound 95% of those measured. ``"all"`` gives
        them along ``member``.
    hs1, tp1, shape1, hs2, tp2, shape2 : float or DataArray, optional
        Instead of `hs`: height in m, peak period in s and shape (Ochi's λ) of each part.
    rescale : bool, default False
        As in `jonswap`.

    Notes
    -----
    Moment n is finite only below 4 times the smaller shape. Member 11 has so heavy a tail that
    its periods, and on most grids its height, depend on where `freq` ends.

    References
    ----------
    Ochi and Hubble (1976); Ochi (1998), eq. 2.82 and Table 2.1, with the power 4 in the exponent.
    """
    six = {"hs1": hs1, "tp1": tp1, "shape1": shape1, "hs2": hs2, "tp2": tp2, "shape2": shape2}
    if _form("ochi_hubble", [["hs"], list(six)], hs=hs, **six):
        return _spectrum("ochi_hubble", _six_parameters, freq, rescale, **six)
    numbers = np.arange(1, len(_shapes.FAMILY) + 1, dtype=np.int32)
    members: object = member
    if isinstance(member, str) and member == "all":
        axis = ("member", numbers, described("member of the Ochi-Hubble family", "1"))
        members = xr.DataArray(numbers, {"member": axis}, "member")
    elif not (is_whole(member) and member in numbers):
        raise InputError(f"member={member!r} must be a number from 1 to 11, or 'all'.")
    return _spectrum("ochi_hubble", _shapes.family_member, freq, rescale, hs=hs, member=members)


def torsethaugen(freq: ArrayLike, hs: Value, tp: Value, *, rescale: bool = False) -> xr.Dataset:
    """The two-peaked spectrum of Norwegian waters, from a height in m and a main peak period in s.

    Its tail falls as ``f**-4``. `rescale` is as in `jonswap`.

    References
    ----------
    Torsethaugen and Haver (2004), the simplified model, with each part's area made exact.
    """
    _form("torsethaugen", [["hs", "tp"]], hs=hs, tp=tp)
    return _spectrum("torsethaugen", _shapes.torsethaugen, freq, rescale, hs=hs, tp=tp)


def ross(freq: ArrayLike, wind_speed: Value, radius: Value) -> xr.Dataset:
    """A hurricane's sea, from the wind in m/s at 10 m, and the distance in m from the eye.

    References
    ----------
    Ross (1979); Ochi (1998), eq. 5.22.
    """
    _form("ross", [["wind_speed", "radius"]], wind_speed=wind_speed, radius=radius)
    formula = partial(_grown, relations="ross")
    return _spectrum("ross", formula, freq, wind_speed=wind_speed, radius=radius)


def foster(freq: ArrayLike, hs: Value, tp: Value, *, rescale: bool = False) -> xr.Dataset:
    """A hurricane's sea, from a height in m and a peak period in s.

    As published it gives back `hs` only roughly: 11% less where its peak enhancement is 0.6, and
    22% more where that is 4. ``rescale=True`` makes the bands sum to `hs`.

    References
    ----------
    Foster (1982); Ochi (1998), eqs. 5.23 to 5.27.
    """
    _form("foster", [["hs", "tp"]], hs=hs, tp=tp)
    return _spectrum("foster", _shapes.foster, freq, rescale, hs=hs, tp=tp)


def _saturated(freq: Array, alpha: Array) -> Array:
    return _shapes.power_law(freq, alpha * GRAVITY**2, 5)


def phillips(freq: ArrayLike, *, alpha: Value = _shapes.PM_ALPHA) -> xr.Dataset:
    """The saturation range ``alpha g**2 / omega**5``, which holds well above the peak.

    References
    ----------
    Phillips (1958); Ochi (1998), eq. 2.47.
    """
    _form("phillips", [["alpha"]], alpha=alpha)
    return _spectrum("phillips", _saturated, freq, alpha=alpha)


def _balanced(freq: Array, friction: Array, alpha: Array) -> Array:
    return _shapes.power_law(freq, alpha * GRAVITY * friction, 4)


def toba(freq: ArrayLike, wind_speed: Value, *, alpha: Value = 0.062) -> xr.Dataset:
    """The equilibrium range ``alpha g u* / omega**4``, from the wind in m/s at 10 m.

    `alpha` is Toba's own by default; at sea, values up to about 0.13 are found. The friction
    velocity ``u*`` is that of `friction_velocity`.

    References
    ----------
    Toba (1973); Ochi (1998), eq. 2.53.
    """
    _form("toba", [["alpha"]], alpha=alpha)
    return _spectrum("toba", _balanced, freq, friction=friction_velocity(wind_speed), alpha=alpha)
