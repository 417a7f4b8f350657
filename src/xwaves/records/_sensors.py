"""From pressure and acceleration to the elevation of the surface."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from xwaves.conventions._arguments import Value, argument, sensor_depth, stored_height, water_depth
from xwaves.conventions._channels import pascals
from xwaves.conventions._labels import labelled
from xwaves.conventions._quantities import plain_number
from xwaves.conventions._stored import CHECKED
from xwaves.conventions._variables import SENSED, VARIABLES
from xwaves.core._errors import InputError, check_positive, is_number, listing
from xwaves.core._physics import GRAVITY, WATER_DENSITY, pressure_response
from xwaves.core._types import Array, Mask, Rows
from xwaves.records._cut import Records
from xwaves.records._detrend import record_means
from xwaves.records._gaps import Gaps
from xwaves.spectra._pressure_flags import MAX_UNMEASURED, as_flag, flags_of, warn_of_flags
from xwaves.spectra._tail import FADE, FROM_PRESSURE, PRESSURE_CUTOFF

#: Pressure is used up to where it shows this share of the waves' amplitude.
FAINTEST_RESPONSE = 0.2
#: Acceleration is used down to this frequency in Hz.
LOWEST_ACCELERATION = 0.04

# A mean pressure under this is less than the air's alone, so it must be a gauge pressure.
_THINNEST_AIR = 85_000.0
_WEIGHT = WATER_DENSITY * GRAVITY
_STANDARD_AIR = 101_325.0
# Tide and weather may part a nominal depth from the pressure's by this share, or these metres.
_DEPTH_SHARE = 0.25
_DEPTH_SLACK = 2.0

DESCRIPTIONS = {
    "depth": ("mean depth of the water during the record", "m"),
    "cutoff": (PRESSURE_CUTOFF, "Hz"),
}


@dataclass(frozen=True)
class Sensor:
    """What a record measures, and the range of frequencies in which that shows the waves."""

    name: str
    cutoff: float | None = None
    #: Whether the depth comes from elsewhere than the pressure, which can then check it.
    told_depth: bool = False

    @classmethod
    def plan(
        cls,
        ds: xr.Dataset,
        name: str,
        depth: Value | None = None,
        sensor_height: Value | None = None,
        air_pressure: Value | None = None,
        cutoff: float | None = None,
    ) -> tuple["Sensor", dict[str, xr.DataArray]]:
        """The sensor, and what it needs to know of each record."""
        if name not in SENSED:
            raise InputError(
                f"variable={name!r} does not give the elevation; choose from {listing(SENSED)}. "
                "For any other channel's own spectrum, use records.cross_spectrum()."
            )
        given = {"depth": depth, "sensor_height": sensor_height, "air_pressure": air_pressure}
        foreign = {"pressure": {}, "acceleration": given, "eta": given | {"cutoff": cutoff}}[name]
        if clash := [key for key, value in foreign.items() if value is not None]:
            raise InputError(f"{listing(clash)} cannot apply to a record of {name}. Leave it out.")
        cutoff = plain_number(cutoff, "Hz", "cutoff")
        if cutoff is not None and not (is_number(cutoff) and cutoff == np.inf):
            check_positive("cutoff", cutoff, "frequency in Hz")
        if name != "pressure":
            return cls(name, cutoff), {}
        height = stored_height(ds) if sensor_height is None else sensor_height
        extras = {
            "sensor_height": argument("sensor_height", 0.0 if height is None else height, "m", 0)
        }
        if air_pressure is not None and depth is not None:
            raise InputError("depth and air_pressure each settle the depth. Pass one of them.")
        if air_pressure is not None:
            if isinstance(air_pressure, xr.DataArray) and "units" in air_pressure.attrs:
                air_pressure = pascals(air_pressure).drop_attrs()
            extras["air_pressure"] = argument("air_pressure", air_pressure, "Pa", 0)
        elif (known := water_depth(ds, depth)) is not None:
            extras["water"] = known
        elif (below := sensor_depth(ds)) is not None:
            extras["water"] = below + extras["sensor_height"]
        return cls(name, cutoff, "water" in extras), extras

    def __str__(self) -> str:
        if self.name == "acceleration":
            return f"; from acceleration above {self.cutoff or LOWEST_ACCELERATION:g} Hz"
        return FROM_PRESSURE if self.name == "pressure" else ""

    @property
    def outputs(self) -> dict[str, tuple[dict[str, int], type]]:
        """What `gain` reports of each record."""
        flags: dict = {"depth_mismatch": ({}, np.int8)} if self.told_depth else {}
        names = DESCRIPTIONS if self.name == "pressure" else ()
        return dict.fromkeys(names, ({}, np.float64)) | flags

    def depth(self, rows: Rows, height: Array) -> Array:
        """The depth of the water over a pressure sensor at a `height` above the bed."""
        if "water" in rows:
            return record_means(rows["water"])
        pressure = record_means(rows["pressure"])
        if "air_pressure" in rows:
            pressure = pressure - record_means(rows["air_pressure"])
        elif (pressure > _THINNEST_AIR).any():
            raise InputError(
                "The mean of 'pressure' may or may not include the air's, so the depth is unknown. "
                "Pass depth= in m, or air_pressure= in Pa: 0 for gauge pressure. For a method "
                "without these, call spectrum() first, or store it: assign_coords(depth=...)."
            )
        # A record whose mean was taken out says nothing of the depth.
        level = record_means(np.abs(rows["pressure"] - record_means(rows["pressure"])[:, None]))
        return np.where(pressure > level, pressure / _WEIGHT + height, np.nan)

    def gain(self, rows: Rows, freq: Array) -> tuple[Array, Rows]:
        """Elevation per unit of the record (record, freq); zero where it shows no waves."""
        if self.name == "acceleration":
            used = freq >= (self.cutoff or LOWEST_ACCELERATION)
            return np.where(used, -((2 * np.pi * freq) ** -2.0), 0), {}
        height = record_means(rows["sensor_height"])
        depth = self.depth(rows, height)
        depth = np.where((height < depth) & (depth < np.inf), depth, np.nan)
        response = pressure_response(freq, depth[:, None], height[:, None])
        used = response >= FAINTEST_RESPONSE if self.cutoff is None else freq <= self.cutoff
        used = used & (response > 1e-100)
        cutoff = np.where(used, freq, 0).max(axis=1)
        gain = np.divide(1 / _WEIGHT, response, out=np.zeros_like(response), where=used)
        gain[cutoff == 0] = np.nan
        report = {"depth": depth, "cutoff": np.where(cutoff > 0, cutoff, np.nan)}
        if self.told_depth:
            report["depth_mismatch"] = _contradicts(rows["pressure"], depth - height)
        return gain, report


def _contradicts(pressure: Array, head: Array) -> Mask:
    """Where the mean pressure, as gauge or as absolute, is far from a `head` of water in m."""
    mean = record_means(pressure)
    slack = np.maximum(_DEPTH_SHARE * head, _DEPTH_SLACK)
    gauge = np.abs(mean / _WEIGHT - head)
    absolute = np.abs((mean - _STANDARD_AIR) / _WEIGHT - head)
    far = np.minimum(gauge, np.where(mean > _THINNEST_AIR, absolute, np.inf)) > slack
    # A record whose mean was taken out says nothing of the depth.
    level = record_means(np.abs(pressure[far] - mean[far, None]))
    far[far] = mean[far] > np.maximum(level, _WEIGHT * head[far] / 20)
    return far


def with_sensor_labels(result: xr.Dataset) -> xr.Dataset:
    """Describe what a pressure sensor has reported, and warn of its flags."""
    result = labelled(result, DESCRIPTIONS)
    names = [name for name in ("truncated", "depth_mismatch") if name in result.data_vars]
    result = result.assign({name: as_flag(name, result.variables[name]) for name in names})
    warn_of_flags(flags_of(result))
    return result


def _shown_depth(rows: Rows, sensor: Sensor) -> Rows:
    return {"depth": sensor.depth(rows, record_means(rows["sensor_height"]))}


def shown_depth(records: Records, sensor: Sensor) -> xr.DataArray:
    """The depth of the water during each record of pressure."""
    return records.map(partial(_shown_depth, sensor=sensor), {"depth": ({}, np.float64)})["depth"]


def _surface(rows: Rows, sensor: Sensor, fs: float, gaps: Gaps) -> Rows:
    from scipy import fft

    values, present = gaps.centred(rows["pressure"], 1)
    samples = values.shape[1]
    freq = np.arange(1, samples) * fs / (2 * samples)
    gain, report = sensor.gain(rows, freq)
    # A cosine series has no jump between the record's ends for the gain to magnify.
    series = fft.dct(values)
    series[:, 1:] *= gain
    # A sharp cut-off would ring, so the last tenth fades out.
    fade = np.sin(np.pi / 2 * ((1 - freq / report["cutoff"][:, None]) / FADE).clip(0, 1)) ** 2
    power = series[:, 1:] ** 2
    series[:, 1:] *= fade
    # An f**-5 tail holds this multiple of the variance in that tenth.
    beyond = power.sum(axis=1, where=fade < 1) / ((1 - FADE) ** -4 - 1)
    kept = np.einsum("ij,ij->i", series[:, 1:], series[:, 1:])
    truncated = kept < (1 - MAX_UNMEASURED) * (power.sum(axis=1) + beyond)
    return {"eta": np.where(present, fft.idct(series), np.nan), "truncated": truncated, **report}


def elevation(records: Records, sensor: Sensor) -> xr.Dataset:
    """The surface above a record of pressure."""
    function = partial(_surface, sensor=sensor, fs=records.fs, gaps=records.gaps)
    outputs: dict = {"eta": ({"sample": records.samples}, np.float64), "truncated": ({}, np.int8)}
    result = records.map(function, outputs | sensor.outputs)
    kept = {k: v for k, v in records.data["pressure"].attrs.items() if k == CHECKED}
    result["eta"].attrs = VARIABLES["eta"].attrs | kept | {"comment": f"Detrended{sensor}"}
    return records.as_given(with_sensor_labels(result))
