"""How each kind of channel answers a wave, and which of them a Dataset holds.

A wave is the real part of ``exp(i (omega t - k . x))``, as the Fourier transform of a record has
it. A channel's answer is a constant phase, times a positive size that depends on the frequency
and the depth, times a pattern in the direction. Sizes are taken from the measured spectra
(Isobe et al. 1984), so directions depend on no calibration, and only an array needs the depth.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xwaves.conventions._arguments import in_units
from xwaves.conventions._bounds import axis_values
from xwaves.conventions._recognise import candidates
from xwaves.conventions._stored import is_record
from xwaves.conventions._variables import VARIABLES
from xwaves.core import _physics
from xwaves.core._errors import InputError
from xwaves.core._types import Array

Channel = Literal[
    "eta",
    "pressure",
    "acceleration",
    "east",
    "north",
    "slope_east",
    "slope_north",
    "u",
    "v",
    "curvature_east",
    "curvature_north",
    "curvature_cross",
]

MOST_CHANNELS = 16


@dataclass(frozen=True)
class Kind:
    """One quantity that can be measured."""

    phase: complex
    #: Of frequency, depth and the sensor's height above the bed.
    size: Callable[[Array, Array, Array], Array | float]
    #: The pattern's powers of the eastward and northward parts of the direction of travel.
    powers: tuple[int, int] = (0, 0)

    def pattern(self, degrees: Array) -> Array:
        """The answer to waves that come from `degrees`."""
        radians = np.radians(degrees)
        return (-np.sin(radians)) ** self.powers[0] * (-np.cos(radians)) ** self.powers[1]


def _pressure(freq: Array, depth: Array, height: Array) -> Array:
    return (
        _physics.WATER_DENSITY * _physics.GRAVITY * _physics.pressure_response(freq, depth, height)
    )


def _reach(freq: Array, depth: Array, height: Array) -> Array:
    return 1 / _physics.shoaling(freq, depth)[0]


def _slope(freq: Array, depth: Array, height: Array) -> Array:
    return _physics.wavenumber(freq, depth)


def _curvature(freq: Array, depth: Array, height: Array) -> Array:
    return _physics.wavenumber(freq, depth) ** 2


KINDS = {
    "eta": Kind(1, lambda freq, depth, height: 1.0),
    "pressure": Kind(1, _pressure),
    "acceleration": Kind(-1, lambda freq, depth, height: (2 * np.pi * freq) ** 2),
    "east": Kind(-1j, _reach, (1, 0)),
    "north": Kind(-1j, _reach, (0, 1)),
    "slope_east": Kind(-1j, _slope, (1, 0)),
    "slope_north": Kind(-1j, _slope, (0, 1)),
    "u": Kind(1, _physics.velocity_response, (1, 0)),
    "v": Kind(1, _physics.velocity_response, (0, 1)),
    "curvature_east": Kind(-1, _curvature, (2, 0)),
    "curvature_north": Kind(-1, _curvature, (0, 2)),
    "curvature_cross": Kind(-1, _curvature, (1, 1)),
}

#: Channels that share one size, and so are of use only together.
_GROUPS = (
    ("east", "north"),
    ("slope_east", "slope_north"),
    ("u", "v"),
    ("curvature_east", "curvature_north", "curvature_cross"),
)

NEEDED = (
    "a record of the surface together with 'east' and 'north', 'slope_east' and 'slope_north', or "
    "'u' and 'v'; or records along 'gauge', with 'x' and 'y' of three gauges or more, not in a line"
)


@dataclass(frozen=True)
class Instrument:
    """Channels in the order of their variables and, within each, of its gauges."""

    names: tuple[str, ...]
    #: Metres east and north (2, channel).
    positions: Array
    #: Channels with one number share their size.
    groups: NDArray[np.intp]

    @property
    def is_array(self) -> bool:
        """Whether the channels are in more than one place."""
        return bool(np.ptp(self.positions, axis=1).any())

    @property
    def harmonics(self) -> int:
        """How many pairs of directional moments channels in one place give."""
        return 2 * max(sum(KINDS[name].powers) for name in self.names)

    def patterns(self, degrees: Array) -> Array:
        """Each channel's pattern (channel, direction)."""
        return np.stack([KINDS[name].pattern(degrees) for name in self.names])

    def normalised(self, matrix: np.ndarray) -> np.ndarray:
        """Cross-spectra (..., channel, channel) without each channel's phase and size."""
        # The squares of a group's patterns sum to 1 if the mixed curvature counts twice.
        counts = np.array([1 + (KINDS[name].powers == (1, 1)) for name in self.names])
        power = (
            np.einsum("...cc->...c", matrix).real * counts @ (self.groups[:, None] == self.groups)
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            inverse = 1 / (np.sqrt(power) * [KINDS[name].phase for name in self.names])
            return matrix * inverse.conj()[..., None] * inverse[..., None, :]


def _key(ds: xr.Dataset, name: str, main: xr.DataArray) -> Hashable | None:
    """The variable of a further channel, if it is sampled with the main one, in the same cells."""
    keys = [
        key
        for key in candidates(ds, name, ds.data_vars)
        if ds[key].dtype.kind in "fiu"
        and "wind" not in str(ds[key].attrs.get("standard_name"))
        and set(ds[key].dims) <= {*main.dims, "gauge"}
        and ("sample" in ds[key].dims) == ("sample" in main.dims)
        and is_record(ds, key)
    ]
    return keys[0] if len(keys) == 1 else None


def motion_keys(ds: xr.Dataset, main: xr.DataArray) -> list[str]:
    """The variables of the displacements, slopes, velocities and curvatures beside `main`."""
    groups = [[_key(ds, name, main) for name in group] for group in _GROUPS]
    return [str(key) for keys in groups if None not in keys for key in keys]


def _gauge_positions(ds: xr.Dataset) -> Array | None:
    if not all(key in ds.variables and ds[key].dims == ("gauge",) for key in "xy"):
        return None
    positions = np.stack([axis_values(in_units(ds[key], "m", repr(key)).variable) for key in "xy"])
    if not np.isfinite(positions).all():
        raise InputError("A gauge has no position in 'x' and 'y'. Give it one, or drop that gauge.")
    return positions


def find(ds: xr.Dataset, main: xr.DataArray) -> tuple[Instrument, dict[str, xr.DataArray]] | None:
    """The instrument that the record `main` is part of, and its channels; None if it is alone.

    A variable without ``gauge`` is at the origin of ``x`` and ``y``.
    """
    channels = {str(main.name): main}
    sets: list[tuple[str, ...]] = [tuple(channels)]
    for group in _GROUPS:
        arrays = [ds[key] for name in group if (key := _key(ds, name, main)) is not None]
        if len(arrays) == len(group) and len({frozenset(array.dims) for array in arrays}) == 1:
            for name, array in zip(group, arrays, strict=True):
                same = len({each.attrs.get("units") for each in arrays}) == 1
                channels[name] = array if same else in_units(array, VARIABLES[name].units, name)
            sets.append(group)
    gauges = _gauge_positions(ds)
    beside = "gauge" not in main.dims and _key(ds, "pressure", main) == "pressure"
    if beside and gauges is not None and "gauge" in ds["pressure"].dims:  # one staff among them
        channels["pressure"] = ds["pressure"]
        sets.append(("pressure",))
    each = [
        (name, place, number * 10**6 + gauge)
        for number, group in enumerate(sets)
        for name in group
        for gauge, place in enumerate(
            gauges.T if gauges is not None and "gauge" in channels[name].dims else [(0.0, 0.0)]
        )
    ]
    names, places, groups = zip(*each, strict=True)
    positions = np.transpose(places)
    sizes = np.linalg.svd(positions - positions.mean(axis=1, keepdims=True), compute_uv=False)
    plane = len(names) > 2 and sizes[1] > 0.01 * sizes[0]
    if not (plane or any(len(group) == 2 for group in sets)):
        return None
    if len(names) > MOST_CHANNELS:
        raise InputError(
            f"The instrument has {len(names)} channels; directions take up to {MOST_CHANNELS}. "
            "Select fewer gauges."
        )
    return Instrument(tuple(names), positions, np.array(groups)), channels
