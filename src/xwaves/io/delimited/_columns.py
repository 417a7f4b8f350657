"""Giving columns their parts, units and sense: from the hints first, then from their headings."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from xwaves.conventions import _units, _wording
from xwaves.conventions._claims import is_namesake
from xwaves.conventions._directions import SENSE_HINT
from xwaves.conventions._variables import SEA_STATE, SENSED, VARIABLES
from xwaves.core._errors import InputError, listing
from xwaves.core._types import Array
from xwaves.io._hints import Hints
from xwaves.io._notes import note
from xwaves.io.delimited._fill_values import without_declared, without_fills, without_outlying_codes
from xwaves.io.delimited._labels import Label

# Heights under these names are in metres by their providers' definitions.
_METRIC = {"swh", "vhm0", "vavh", "wvht", "wavehs", "wssh", "whth", "htsgw"}
_RESERVED = ("time", "site", "sample", "row", "occurrences")
# After a column of speeds, a direction that says no more is the wind's or the current's.
_BARE = re.compile(r"dir(?:ection)?")
_SPEED = re.compile(
    r"speed|spd|\bgust|\bvel(?:ocity)?\b|^(?:mean |avg )?(?:winds?|currents?|ws|ff|[uw]s? ?10) ?$"
    r"|\b(?:[cm]?m ?(?:s|sec|ps)|ft s|km ?h|kph|mph|kn|kts?|knots?|bft|beaufort)(?: 1)? ?$"
)
_CODE = re.compile(r"-?9{2,}(?:[.,]9*0*)?|-9(?:[.,]0*)?")
_SENSORS = {
    "pressure": r"(?:(?:water|sea|bottom|absolute|gauge) )?pres(?:s|sure)?"
    r"(?: ([hk]?pa|[dm]?bar|psi))?",
    "acceleration": r"(?:vertical |heave )?accel(?:eration)?(?: (g))?",
}
_ERA5 = {"pp1d", "valid time", "u10", "t2m", "msl"}


def _named(labels: Sequence[Label], name: str, option: str) -> int:
    for fold in (str, str.lower):
        for i, label in enumerate(labels):
            if fold(name.strip()) in map(fold, (label.text, label.name, label.heading)):
                return i
    raise InputError(
        f"{option}= names {name!r}, which is not among {listing(x.heading for x in labels)}. "
        "Check its spelling."
    )


def _is_speed(label: Label) -> bool:
    return any(_SPEED.search(text) for text in (label.words, _wording.words(label.units)))


def _by_provider(labels: Sequence[Label]) -> list[Label]:
    """Settle the names whose meaning depends on whose file it is, or on their units."""
    words = {label.words for label in labels}
    roles: dict[str, str | None] = {"mwd": "dp"} if "wvht" in words else {}  # NDBC's is at the peak
    if words & _ERA5 and not any(x.words == "tp" and x.units for x in labels):
        roles["tp"] = None  # total precipitation

    def role(label: Label, before: Label) -> str | None:
        name = roles.get(label.words, label.role)
        if name in SEA_STATE and _units.suits(label.units, str(name)) is False:
            return None
        if label.words == "swh" and is_namesake(label.name, label.units, words):
            return None
        bare = _BARE.fullmatch(label.words) and not label.group
        return None if bare and _is_speed(before) else name

    return [
        replace(label, role=role(label, before))
        for label, before in zip(labels, [Label("", ""), *labels], strict=False)
    ]


def _with_values(labels: list[Label], is_empty: Callable[[int], bool]) -> list[Label]:
    """The labels, with no role for an empty column if another of that role has values."""
    result = list(labels)
    for role in SEA_STATE:
        rivals = sorted((x.rank, i) for i, x in enumerate(labels) if x.role == role)
        if len(rivals) < 2 or rivals[0][0] < 0:
            continue
        full = [i for _, i in rivals if not is_empty(i)]
        best = rivals[0][1]
        if full and full[0] != best:
            note(f"{labels[best].text!r} is empty, so {labels[full[0]].text!r} is taken as {role}.")
        for _, i in rivals:
            if full and i not in full:
                result[i] = replace(labels[i], role=None)
    return result


def holds_nothing(texts: np.ndarray) -> bool:
    """Whether the cells of a column are all blank, words, or one code for missing values."""
    numbers = {text.strip() for text in np.unique(texts).tolist() if re.search(r"\d", text)}
    return all(_CODE.fullmatch(text) for text in numbers)


def with_hints(
    labels: Sequence[Label], hints: Hints, is_empty: Callable[[int], bool] = lambda column: False
) -> list[Label]:
    """The labels with one column at most for each role, and with what the hints say of them."""
    result = _by_provider(labels)
    for role, name in hints.variables.items():
        i = _named(result, name, "variables")
        listed = result[i].listed and result[i].role == role
        result[i] = replace(result[i], role=role, rank=-1, listed=listed)
    result = _with_values(result, is_empty)
    for role in dict.fromkeys(label.role for label in result if label.role):
        rivals = sorted((x.rank, i) for i, x in enumerate(result) if x.role == role)
        if len(rivals) > 1 and rivals[0][0] == rivals[1][0]:
            texts = [result[i].heading for _, i in rivals]
            raise InputError(
                f"{listing(texts)} could each be {role!r}. Remove one, or pass "
                f"variables={{{role!r}: {texts[0]!r}}}."
            )
        for _, i in rivals[1:]:
            result[i] = replace(result[i], role=None)
    for name, units in hints.units.items():
        roles = [label.role for label in result]
        i = roles.index(name) if name in roles else _named(result, name, "units")
        result[i] = replace(result[i], units=units)
    return [replace(x, sense=hints.direction or x.sense) for x in result]


def with_sensor(labels: Sequence[Label]) -> list[Label]:
    """Where no column holds waves, one of pressure or acceleration is a record of them."""
    result = list(labels)
    if any(label.role for label in labels):
        return result
    for i, label in enumerate(labels):
        for role, pattern in _SENSORS.items():
            if match := re.fullmatch(pattern, label.words):
                result[i] = replace(label, role=role, units=label.units or match[1] or "")
    return result


def units_of(label: Label) -> str:
    """A wave column's units. A name from the table of variables has the table's by default."""
    row = VARIABLES[str(label.role)]
    if label.units:
        return label.units
    remedy = f"units={{{row.name!r}: {row.units!r}}}"
    if row.name in SEA_STATE and row.units != "m":  # periods and directions have one usual unit
        return row.units
    if not label.listed:
        raise InputError(f"Column {label.text!r} has no units. Pass them, as in {remedy}.")
    if label.words not in _METRIC:
        note(
            f"{label.text!r} has no units, and is taken to be in {row.units}. Confirm it: {remedy}."
        )
    return row.units


def wave_variable(label: Label, values: Array, dim: str) -> tuple[str, xr.Variable]:
    """A column that has a role, with the name and the attributes that the conventions read."""
    row = VARIABLES[str(label.role)]
    units = units_of(label)
    attrs = row.attrs | {"units": units}
    values = without_declared(values, label)
    if row.name in (*SEA_STATE, "eta", "east", "north"):
        values = without_fills(values, label, units)
    elif row.name in SENSED:
        values = without_outlying_codes(values, label)
    if row.bearing and not (label.sense or label.listed):
        return unsettled(label.text, row.name, xr.Variable(dim, values, {"units": units}))
    return row.name, xr.Variable(
        dim, values, attrs | ({SENSE_HINT: label.sense or "from"} if row.bearing else {})
    )


def unsettled(heading: str, name: str, variable: xr.Variable) -> tuple[str, xr.Variable]:
    """A direction of unknown sense, under a name by which no method takes it."""
    note(
        f"It does not say in what sense {heading!r} is meant, so that is kept as {name}_as_given. "
        f"Pass direction='from', 'to' or 'cartesian' to use it as {name!r}."
    )
    attrs = {"long_name": f"{heading}, in an unknown sense", "units": variable.attrs["units"]}
    return f"{name}_as_given", xr.Variable(variable.dims, variable.data, attrs)


def plain_name(label: Label, taken: set[str]) -> str:
    """A name for any other column, which NetCDF can hold and no wave variable has."""
    name = re.sub(r"[^a-z0-9]+", "_", f"{label.group} {label.name}".lower()).strip("_") or "column"
    claimed = label.role is None and any(
        name == each.lower() for row in VARIABLES.values() for each in (row.name, *row.aliases)
    )
    name = f"provider_{name}" if claimed or name[0].isdigit() or name in _RESERVED else name
    while name in taken:
        name += "_"
    return name
