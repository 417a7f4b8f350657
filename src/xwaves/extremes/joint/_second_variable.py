"""The variable that is fitted with the height: a wave period, a wind speed, or any other."""

import re
import zlib
from typing import Literal, get_args

import xarray as xr

from xwaves.climate._margins import bin_dims
from xwaves.conventions import _units
from xwaves.conventions._contents import holds
from xwaves.conventions._directions import is_bearing
from xwaves.conventions._fill_codes import valid_range
from xwaves.conventions._variables import VARIABLES
from xwaves.core._errors import InputError, join_names
from xwaves.derive import _parameters

WavePeriod = Literal["tz", "tp", "te", "tm01"]
WAVE_PERIODS: tuple[WavePeriod, ...] = get_args(WavePeriod)
#: The number that a joint fit stores for its period.
PERIOD_CODES: dict[str, int] = {name: 101 + number for number, name in enumerate(WAVE_PERIODS)}

_WIND_NAMES = re.compile(r"wind(_?speed.*)?|wspd|ws\d*|si\d+|u10", re.IGNORECASE)
_SPEED = (1, -1, 0)


def default_period(ds: xr.Dataset) -> str:
    """The first of `WAVE_PERIODS` that a table or some sea states have."""
    if holds(ds, "table"):
        return next((name for name in WAVE_PERIODS if name in bin_dims(ds)), "tz")
    return _parameters.first_available(ds, WAVE_PERIODS) or "tz"


def check_second_variable(ds: xr.Dataset, name: str) -> None:
    """Refuse what cannot be fitted with the height."""
    if name in WAVE_PERIODS:
        return
    if not isinstance(name, str) or name in ("hs", "point", "return_period", "status", "doubt"):
        cause = "cannot be the second variable of a joint model"
    elif name in ("dm", "dp", "power_direction") or (name in ds.variables and is_bearing(ds[name])):
        cause = "is a direction, which needs by='sector'"
    else:
        return
    raise InputError(
        f"{name!r} {cause}: choose from {join_names(map(repr, WAVE_PERIODS))}, or name "
        "another positive variable."
    )


def names_to_fit(ds: xr.Dataset, name: str, binned: bool) -> list[str]:
    """The variables of a fit with `name`. Its sea states by bin also take a period, if any."""
    period = None
    if name not in WAVE_PERIODS and (binned or (name in ds and is_wind_speed(ds[name]))):
        period = _parameters.first_available(ds, ["tp", "tz", "te", "tm01"])
    return ["hs", name] if period is None else ["hs", name, period]


def code_of(name: str) -> int:
    """The number by which a joint fit knows its second variable, after fits are joined."""
    return PERIOD_CODES.get(name, 1000 + zlib.crc32(name.encode()) % 30_000)


def is_wind_speed(array: xr.DataArray) -> bool:
    """Whether a variable is a wind speed, by its standard name or by its name."""
    named = _WIND_NAMES.fullmatch(str(array.name))
    return bool(array.attrs.get("standard_name") == "wind_speed" or named)


def in_standard_units(data: xr.Dataset, name: str) -> xr.Dataset:
    """Some sea states, with the variable `name` in m/s if it is a wind speed."""
    array = data[name]
    if not is_wind_speed(array):
        return data
    units = _units.stated_units(array, name, "m s-1")
    parsed = _units.parse(units)
    if parsed is None or parsed[1] != _SPEED:
        raise InputError(
            f"The wind speed {name!r} has units {units!r}, which cannot be converted to m s-1. "
            "Correct its 'units' attribute."
        )
    attrs = description(array) | {"units": "m s-1"}
    return data.assign({name: (array * parsed[0]).drop_attrs(deep=False).assign_attrs(attrs)})


def description(array: xr.DataArray) -> dict[str, str]:
    """The CF attributes that say what a second variable is."""
    if array.name in WAVE_PERIODS:
        return VARIABLES[str(array.name)].attrs
    keys = ("standard_name", "long_name", "units")
    return {"long_name": str(array.name)} | {k: array.attrs[k] for k in keys if k in array.attrs}


def valid_limits(array: xr.DataArray) -> tuple[float, float]:
    """The range outside which the values of a second variable are invalid, or fill codes."""
    floor, fill_code = valid_range("hs")
    return floor, fill_code if is_wind_speed(array) else valid_range(str(array.name))[1]
