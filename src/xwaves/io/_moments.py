"""Converting providers' directions at each frequency to the conventional directional moments."""

from typing import Any

import numpy as np
import xarray as xr

from xwaves.conventions._variables import VARIABLES


def _with_attrs(name: str, values: xr.Variable) -> xr.Variable:
    return xr.Variable(values.dims, values.data, VARIABLES[name].attrs)


def from_polar(order: int, length: xr.Variable, degrees: xr.Variable) -> dict[str, xr.Variable]:
    """Return the moments ``a`` and ``b`` of one order from their length and coming-from direction.

    A length outside [0, 1] or an angle beyond 360° is a fill value, and gives NaN.
    """
    valid = (length >= 0) & (length <= 1 + 1e-6) & (abs(degrees) <= 360.5)
    length = length.where(valid)
    angle = degrees * (order * np.pi / 180)
    parts: dict[str, Any] = {f"a{order}": np.cos(angle), f"b{order}": np.sin(angle)}
    return {name: _with_attrs(name, length * part) for name, part in parts.items()}


def from_spread(degrees: xr.Variable, spread: xr.Variable) -> dict[str, xr.Variable]:
    """Return ``a1`` and ``b1`` from the mean direction and the circular spread, both in degrees.

    The spread is sqrt(2 (1 - r1)) radians (Kuik et al. 1988), so at most 81.03°. Providers round
    that up, as far as 81.5°.
    """
    valid_spread = spread.where((spread >= 0) & (spread <= 81.5))
    return from_polar(1, (1 - (valid_spread * (np.pi / 180)) ** 2 / 2).clip(min=0), degrees)


#: For each coming-from moment, the Cartesian moment (going to, anticlockwise from east) and the
#: sign that give it.
FROM_CARTESIAN = {"a1": ("b1", -1), "b1": ("a1", -1), "a2": ("a2", -1), "b2": ("b2", 1)}
