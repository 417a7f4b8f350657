"""The records in a Dataset, with their sensor and their instrument."""

import warnings
from contextlib import suppress
from typing import Any

import xarray as xr

from xwaves.conventions import _stored
from xwaves.conventions._channels import channel, sensed_name
from xwaves.core._errors import InputError
from xwaves.directional._instruments import Instrument, find
from xwaves.records._cut import Records, as_records
from xwaves.records._sensors import Sensor

_OF_SENSOR = ("depth", "sensor_height", "air_pressure", "cutoff")


def cut(channels: dict[str, xr.DataArray], options: dict[str, Any]) -> Records:
    """Channels as records, by a method's `options`."""
    return as_records(channels, *(options.get(key) for key in ("record", "fs", "skipna")))


def sensed(ds: xr.Dataset, **options: Any) -> tuple[Records, Sensor]:
    """The records of the surface, with what their sensor needs to know."""
    source = channel(ds, options.get("variable"))
    sensor, extras = Sensor.plan(ds, str(source.name), **{k: options.get(k) for k in _OF_SENSOR})
    return cut({sensor.name: source, **extras}, options), sensor


def find_instrument(
    ds: xr.Dataset, name: str | None = None, strict: bool = False
) -> tuple[Instrument, dict[str, xr.DataArray]] | None:
    """The instrument of a record, if it tells directions.

    Unless `strict`, a fault in it is no error, since the frequency spectrum does without.
    """
    with warnings.catch_warnings(action="ignore"), suppress(*[InputError] * (not strict)):
        return find(ds, channel(ds, name)) if name or sensed_name(ds) else None
    return None


def of_cells(
    values: xr.DataArray, ds: xr.Dataset, options: dict[str, Any] | None = None
) -> xr.DataArray:
    """A quantity of the data for each sea state: its mean, if it runs along a record.

    `options` say how a continuous series is cut into records.
    """
    options = options or {}
    name = options.get("variable") or (None if _stored.spectrum_keys(ds) else sensed_name(ds))
    if name is None or not {"sample", "time"} & set(values.dims):
        return values
    with warnings.catch_warnings(action="ignore"):  # those of the record itself are given once
        first = channel(ds, name)
        dim = "sample" if "sample" in first.dims else "time"
        if dim in values.dims and options.get("record") is not None:
            values = cut({name: first, "values": values}, options).data["values"]
            dim = "sample"
    return values.mean(dim, keep_attrs=True) if dim in values.dims else values
