"""The limit that breaking sets on the steepness of a sea state."""

from typing import Literal

import numpy as np

from xwaves.core._errors import InputError, is_number
from xwaves.core._physics import GRAVITY, steepness
from xwaves.core._types import Array
from xwaves.extremes.joint._second_variable import WAVE_PERIODS

Steepness = Literal["auto", "dnv"] | float | None

# DNV-RP-C205: two periods in s, and the limiting steepness up to the first and from the second.
_OF_TZ = ((6.0, 12.0), (1 / 10, 1 / 15))
_OF_TP = ((8.0, 15.0), (1 / 15, 1 / 25))
# The other mean periods over tz, in a JONSWAP spectrum with a peak enhancement of 3.3.
_RATIOS = {"tm01": 1.073, "te": 1.162}


def check_steepness(limit: Steepness, name: str) -> None:
    """Refuse a limit that is no steepness, or that cannot apply to the variable `name`."""
    named = isinstance(limit, str) and limit in ("auto", "dnv")
    if not (limit is None or named or (is_number(limit) and 0 < float(limit) < 1)):
        raise InputError(
            f"steepness={limit!r} must be 'auto', 'dnv', None, or a ratio of height to wavelength "
            "such as 1 / 15."
        )
    if name not in WAVE_PERIODS and limit not in ("auto", None):
        raise InputError(f"steepness= needs a wave period, and {name!r} is none. Leave it out.")


def shortest_periods(hs: Array, name: str, limit: Steepness) -> Array:
    """The periods at which seas of height `hs` reach the limit; 0 if there is none."""
    if limit is None or name not in WAVE_PERIODS:
        return np.zeros_like(hs)
    if not isinstance(limit, str):
        return np.sqrt(2 * np.pi * hs / (GRAVITY * limit))
    corners, limits = _OF_TP if name == "tp" else _OF_TZ
    at_height: float | Array = limits[0]
    if limit == "dnv":
        periods = np.linspace(*corners, 400)
        allowed = np.interp(periods, corners, limits)
        at_height = np.interp(hs, allowed / steepness(1.0, periods), allowed)
    return np.asarray(_RATIOS.get(name, 1.0) * np.sqrt(2 * np.pi * hs / (GRAVITY * at_height)))
