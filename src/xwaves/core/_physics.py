"""Linear wave theory: the dispersion relation, and the attenuation of waves below the surface.

Frequencies are in Hz and lengths in m. An infinite depth means deep water, and a depth that is
missing or not positive gives NaN.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xwaves.core._types import Array

GRAVITY = 9.81
WATER_DENSITY = 1025.0

# Past this kh, tanh is 1 to double precision.
_DEEP_KH = 20.0


def deep_wavenumber(freq: ArrayLike) -> Array:
    """The wave number in rad/m in deep water."""
    return (2 * np.pi * np.asarray(freq, float)) ** 2 / GRAVITY


def steepness(height: Any, period: Any) -> Any:
    """A height over the deep-water wavelength of a period in s, for arrays or DataArrays."""
    return 2 * np.pi / GRAVITY * height / period**2


def _relative_depth(freq: ArrayLike, depth: ArrayLike) -> Array:
    """Solve the dispersion relation for kh by Newton's method. It is capped at `_DEEP_KH`."""
    depth = np.where(np.greater(depth, 0), np.minimum(depth, 1e30, dtype=float), np.nan)
    target = (deep_wavenumber(freq) * depth).clip(1e-30, _DEEP_KH)
    kh = target / np.sqrt(np.tanh(target))  # Eckart (1952), within 5%
    for _ in range(3):
        tanh = np.tanh(kh)
        kh = kh - (kh * tanh - target) / (tanh + kh * (1 - tanh**2))
    return kh


def shoaling(freq: ArrayLike, depth: ArrayLike) -> tuple[Array, Array]:
    """Phase and group speeds as fractions of those in deep water (Ochi 1998, eq. 2.39).

    The first is tanh(kh).
    """
    kh = _relative_depth(freq, depth)
    tanh = np.tanh(kh)
    return tanh, tanh + kh * (1 - tanh**2)


def wavenumber(freq: ArrayLike, depth: ArrayLike) -> Array:
    """The wave number in rad/m."""
    return deep_wavenumber(freq) / shoaling(freq, depth)[0]


def speeds(freq: ArrayLike, depth: ArrayLike) -> tuple[Array, Array]:
    """The phase and group speeds in m/s."""
    phase, group = shoaling(freq, depth)
    with np.errstate(divide="ignore"):
        deep = GRAVITY / (2 * np.pi * np.asarray(freq, float))
    return deep * phase, deep * group / 2


def velocity_response(freq: ArrayLike, depth: Array, height: Array) -> Array:
    """Horizontal velocity at a `height` above the bed, per unit of elevation."""
    omega = 2 * np.pi * np.asarray(freq, float)
    return omega * pressure_response(freq, depth, height) / shoaling(freq, depth)[0]


def pressure_response(freq: ArrayLike, depth: Array, height: Array) -> Array:
    """Pressure head at a `height` above the bed, per unit of elevation: cosh(kz) / cosh(kh)."""
    k = wavenumber(freq, depth)
    z = k * height
    h = k * depth
    return np.exp(z - h) * (1 + np.exp(-2 * z)) / (1 + np.exp(-2 * h))
