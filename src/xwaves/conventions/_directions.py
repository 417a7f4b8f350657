"""Compass directions: their sense, and the widths of direction bins."""

import re
from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from xwaves.conventions import _sense
from xwaves.conventions._units import convert
from xwaves.conventions._variables import VARIABLES
from xwaves.core import _compat
from xwaves.core._errors import InputError, warn
from xwaves.core._types import Array

#: Attribute through which the ``direction=`` hint overrules whatever a file says.
SENSE_HINT = "xwaves_direction"

# Below this length a mean direction vector is rounding noise.
_SHORTEST_VECTOR = 1e-6

# Our own names, and those that their providers define as coming from.
_ALWAYS_FROM = {
    name.lower() for name in ("dm", "dp", *VARIABLES["dm"].aliases, *VARIABLES["dp"].aliases)
}
_DESCRIBING = re.compile(r"long_name|comments?|description|notes?|sense|.*conventions?")
_REMARKS = ("comment", "comments", "note", "notes")

_BEARING = re.compile(r"direction\b|dir\b|\b(?:heading|bearing|azimuth|mwd|wd|theta)\b")
_SPREAD = re.compile(r"spr|width|deviation|std|diff|error|bias|count|number|flag")
_NO_ANGLE = re.compile(r"(?:c|f|k|celsius|fahrenheit|kelvin|east)$|/|-1")


def is_bearing(array: xr.DataArray) -> bool:
    """Whether a variable is a direction in degrees, so that its statistics are circular."""
    if array.name in ("dm", "dp", "power_direction"):
        return True
    units = str(array.attrs.get("units", "")).strip().lower()
    if not re.match(r"deg|°|$", units) or _NO_ANGLE.search(units):
        return False
    labels = (array.attrs.get(key, "") for key in ("standard_name", "long_name"))
    words = " ".join(map(str, (array.name, *labels))).lower().replace("_", " ")
    named = bool(_BEARING.search(words)) or bool(re.search(r"t$|true", units))
    return named and not _SPREAD.search(words)


def bearing(north: Array, east: Array) -> Array:
    """The direction in [0, 360) of a mean of unit vectors; NaN if they cancel."""
    degrees = np.degrees(np.arctan2(east, north))
    degrees += 360.0 * (degrees < 0)
    degrees[degrees == 360] = 0
    degrees[north**2 + east**2 < _SHORTEST_VECTOR**2] = np.nan
    return degrees


def _prose(attrs: Mapping[Hashable, Any]) -> list[str]:
    """The attributes that describe a variable in words."""
    return [str(text) for key, text in attrs.items() if _DESCRIBING.fullmatch(str(key).lower())]


def _of_file(attrs: Mapping[Hashable, Any]) -> list[str]:
    """What global attributes say of wave directions, as SWAN's ``Directional_convention`` does."""
    texts = [
        f"{key} {text}" if "direction" in str(key).lower() else str(text)
        for key, text in attrs.items()
        if re.search(r"direction.*convention", str(key).lower()) or key in _REMARKS
    ]
    return list(filter(_sense.is_of_wave_directions, _sense.clauses(texts)))


def _standard_sense(attrs: Mapping[Hashable, Any]) -> str | None:
    return _sense.said([str(attrs.get("standard_name", ""))]).stated


def _described_sense(attrs: Mapping[Hashable, Any], of_file: list[str]) -> str | None:
    prose = _prose(attrs)
    own = _sense.said(prose)
    found = own.stated or _sense.agreed([own.implied, _sense.of_remarks(of_file)])
    everything = " ".join([str(attrs.get("standard_name")), *prose]).lower()
    if found is None and re.search(r"direction[ _]from", everything):
        return "from"  # as in "direction from true north"
    return found


def states_sense(attrs: Mapping[Hashable, Any]) -> bool:
    """Whether attributes make a compass direction of a known sense."""
    prose = _prose(attrs)
    stated = _standard_sense(attrs) or _described_sense(attrs, [])
    return stated in ("from", "to") and not _sense.NOT_COMPASS.search(" ".join(prose).lower())


def sense(ds: xr.Dataset, array: xr.DataArray) -> str:
    """Whether waves come ``"from"`` or go ``"to"`` the directions of a variable of `ds`.

    Only a hint or a reader gives ``"cartesian"``: going to, anticlockwise from east.
    """
    if SENSE_HINT in array.attrs:
        return str(array.attrs[SENSE_HINT])
    convention = str(ds.attrs.get("Directional_convention", ""))  # as SWAN writes it
    prose = _prose(array.attrs)
    if _sense.NOT_COMPASS.search(" ".join([*prose, convention]).lower()):
        raise InputError(
            f"Variable {array.name!r} is a mathematical angle, not a compass direction. Convert "
            "it to degrees clockwise from north, coming from (270 minus the angle of travel), or "
            "open the file with direction='cartesian'."
        )
    standard = _standard_sense(array.attrs)
    if standard in ("from", "to"):
        if {standard, _sense.said(prose).stated} == {"from", "to"}:
            warn(
                f"Variable {array.name!r} is taken as direction={standard!r}, as its standard name "
                "says, but its description says the opposite. Correct the one that is wrong."
            )
        return str(standard)
    described = _described_sense(array.attrs, _of_file(ds.attrs))
    if described in ("from", "to"):
        return str(described)
    if described or str(array.name).lower() not in _ALWAYS_FROM:
        raise InputError(
            f"Variable {array.name!r} does not say whether waves come from or go to its "
            "directions. Set its standard_name to sea_surface_wave_from_direction or "
            "sea_surface_wave_to_direction, or open the file with direction='from' or 'to'."
        )
    return "from"


def _turned(degrees: np.ndarray, given: str, limit: float) -> np.ndarray:
    least = np.fmin.reduce(degrees, None, initial=0)
    if given == "from" and least >= 0 and np.fmax.reduce(degrees, None, initial=0) < 360:
        return degrees
    turned = 270 - degrees if given == "cartesian" else degrees + (180 if given == "to" else 0)
    with np.errstate(invalid="ignore"):
        turned = turned - 360 * np.floor(turned / 360)  # ten times as quick as %
    # A tiny negative angle rounds to 360.
    turned = np.where((turned >= 360) | (turned < 0), 0, turned)
    return np.where(np.abs(degrees) <= limit, turned, np.nan)


def coming_from(ds: xr.Dataset, array: xr.DataArray, name: str) -> xr.DataArray:
    """Directions in degrees that waves come from, in [0, 360).

    Values beyond one turn either way are fill codes such as 999, and become NaN.
    """
    given = sense(ds, array)
    degrees = convert(array, name)
    if degrees.dtype.kind != "f":
        degrees = degrees.astype(float)
    turn = partial(_turned, given=given, limit=np.inf if name == "dir" else 360.5)
    data = degrees.data
    if hasattr(data, "dask"):
        return degrees.copy(data=data.map_blocks(turn, meta=_compat.chunk_prototype(data)))
    return degrees.copy(data=turn(data))


def _reaches(directions: Array) -> Array:
    """How far each bin of an ascending axis in [0, 360) reaches, anticlockwise and clockwise.

    Bins meet midway, across north too. Where the axis covers only one or two sectors, the
    bins beside a hole are as wide as their other gap.
    """
    if directions.size < 2:
        raise InputError(
            "The spectrum has one direction, so its bin width is unknown. Keep at least two, "
            "or multiply by the width and pass a frequency spectrum."
        )
    after = np.diff(directions, append=directions[0] + 360)
    hole = after > 180.001
    wide = after > 1.01 * after.min()
    if wide.sum() <= 2 and (~wide).sum() > 2:
        hole |= after > 1.5 * after.min()
    before = np.roll(after, 1)
    before_hole = np.roll(hole, 1)
    sides = np.stack([np.where(before_hole, after, before), np.where(hole, before, after)])
    return np.where(hole & before_hole, after.min(), sides) / 2


def direction_widths(directions: Array) -> Array:
    """Width in degrees of each bin."""
    return _reaches(directions).sum(axis=0)


def direction_bins(directions: Array) -> Array:
    """Lower and upper edges (2, bin) in degrees, which may pass 0 and 360."""
    return directions + _reaches(directions) * [[-1], [1]]
