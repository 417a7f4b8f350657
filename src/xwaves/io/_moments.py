"""Providers' directions per frequency, as the moments of the conventions."""

from typing import Any

import numpy as np
import xarray as xr

from xwaves.conventions._variables import VARIABLES


def _labelled(name: str, values: xr.Variable) -> xr.Variable:
    return xr.Variable(values.dims, values.data, VARIABLES[name].attrs)


def from_polar(order: int, length: xr.Variable, degrees: xr.Variable) -> dict[str, xr.Variable]:
    """The pair ``a``, ``b`` of one order, from its length and the direction that waves come from.

    A length outside 0 to 1 or an angle beyond one turn is a fill code, and gives NaN.
    """
    valid = (length >= 0) & (length <= 1 + 1e-6) & (abs(degrees) <= 360.5)
    length = length.where(valid)
    angle = degrees * (order * np.pi / 180)
    parts: dict[str, Any] = {f"a{order}": np.cos(angle), f"b{order}": np.sin(angle)}
    return {name: _labelled(name, length * part) for name, part in parts.items()}


def from_spread(degrees: xr.Variable, spread: xr.Variable) -> dict[str, xr.Variable]:
    """``a1`` and ``b1`` from the mean direction and the circular spread, both in degrees.

    The spread is sqrt(2 (1 - r1)) radians (Kuik et al. 1988), so at most 81.03°. Providers round
    that up, as far as 81.5°.
    """
    known = spread.where((spread >= 0) & (spread <= 81.5))
    return from_polar(1, (1 - (known * (np.pi / 180)) ** 2 / 2).clip(min=0), degrees)


#: Moments of the angle of travel, anticlockwise from east, give ours by these names and signs.
FROM_CARTESIAN = {"a1": ("b1", -1), "b1": ("a1", -1), "a2": ("a2", -1), "b2": ("b2", 1)}
