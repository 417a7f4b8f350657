"""The spectrum that a Dataset gives: the stored one, or an estimate from a record."""

import warnings
from dataclasses import replace
from typing import Any

import xarray as xr

from xwaves.conventions import _stored
from xwaves.conventions._arguments import (
    Value,
    depth_or_deep,
)
from xwaves.conventions._channels import RECORD, sensed_name
from xwaves.conventions._collisions import all_set_aside
from xwaves.conventions._recognise import not_found
from xwaves.conventions._variables import (
    MOMENTS,
)
from xwaves.core._errors import InputError, listing
from xwaves.derive._records import cut, find_instrument, of_cells, sensed
from xwaves.derive._stored_spectrum import stored_spectrum
from xwaves.directional._instruments import NEEDED
from xwaves.directional._spectrum import Measurement, directional_spectrum, with_moments
from xwaves.records._faults import doubt_samples
from xwaves.records._scheme import Scheme
from xwaves.records._spectrum import OF_ESTIMATE, estimate
from xwaves.spectra._regrid import regrid
from xwaves.spectra._tail import (
    FADE,
    has_cutoff,
)


def estimated(
    ds: xr.Dataset, directions: bool, options: dict[str, Any]
) -> tuple[xr.Dataset, Measurement | None]:
    """The frequency spectrum of a record and, if `directions` are wanted, what can give them."""
    scheme = Scheme.of(**options)
    under = (options.get("variable") or sensed_name(ds)) == "pressure"
    of_sensor = {"cutoff", *({"depth"} & set(ds.dims))} if under else ()
    if under and has_cutoff(ds):  # that of an earlier result
        ds = ds.drop_vars("cutoff")
    ds, options = all_set_aside(ds, options, [*OF_ESTIMATE, *MOMENTS, *of_sensor])
    found = find_instrument(ds, options.get("variable")) if directions else None
    array = found is not None and found[0].is_array
    records, sensor = sensed(ds, **options | ({"depth": None} if array and not under else {}))
    result = estimate(records, scheme, sensor, options.get("confidence"))
    doubt_samples(records, result.variables["efth"])
    if sensor.name == "eta" and has_cutoff(ds):
        cutoff = of_cells(ds["cutoff"], ds, options).variable
        result = result.drop_vars("cutoff", errors="ignore")
        result["cutoff"] = cutoff.copy(data=cutoff.data * (1 - FADE))
    if found is None or scheme.scheme == "correlation":
        return result, None
    instrument, channels = found
    if array and not under:
        channels = channels | {"water": depth_or_deep(ds, options.get("depth"))}
    with warnings.catch_warnings(action="ignore"):  # of gaps, which the estimate has just given
        records = cut(channels, options)
    if array and under:
        records = replace(records, data=records.data.assign(water=result["depth"].variable))
    segments = scheme.segments(records)
    smoothing = replace(scheme.smoothing(segments), leak=0.0)
    return result, Measurement(instrument, records, segments, smoothing)


def is_estimated(ds: xr.Dataset, options: dict[str, Any]) -> bool:
    """Whether the spectrum comes from a record: none is stored, or there are `options`."""
    stored = bool(_stored.spectrum_keys(ds))
    if (options or not stored) and ("variable" in options or sensed_name(ds)):
        return True
    if options and stored:
        raise InputError(
            f"The spectrum is already stored, so {listing(options)} cannot apply. Leave it out."
        )
    return False


def spectrum(
    ds: xr.Dataset, *, need_sense: bool = True, moments: bool | None = None, **options: Any
) -> xr.Dataset:
    """The stored spectrum or, failing that or given `options`, one estimated from a record.

    An estimate has directional `moments` if it can, and by default if the sense is needed.
    """
    if is_estimated(ds, options):
        estimate, measurement = estimated(ds, need_sense if moments is None else moments, options)
        return estimate if measurement is None else with_moments(estimate, measurement)
    result = stored_spectrum(ds, need_sense)
    if result is None:
        raise not_found(ds, "a spectrum", f"a spectrum ('efth') or {RECORD}", "efth")
    return result


def spectrum_at(ds: xr.Dataset, depth: Value | None, **settings: Any) -> xr.Dataset:
    """The spectrum, for a method with a `depth` that pressure or an array of gauges needs too."""
    if depth is not None and not _stored.spectrum_keys(ds):
        directed = settings.get("moments", settings.get("need_sense", True))
        found = find_instrument(ds) if directed else None
        if sensed_name(ds) == "pressure" or (found is not None and found[0].is_array):
            settings["depth"] = depth
    return spectrum(ds, **settings)


def mean_over_gauges(source: xr.Dataset) -> xr.Dataset:
    """The mean spectrum of an array, which is whole only up to the lowest cut-off."""
    mean = source.mean("gauge", keep_attrs=True)
    if "cutoff" in source.data_vars and "gauge" in source["cutoff"].dims:
        mean["cutoff"] = source["cutoff"].min("gauge", keep_attrs=True)
    return mean


def directional(
    ds: xr.Dataset, method: str | None, axis: Any, weighted: bool, options: dict[str, Any]
) -> tuple[xr.Dataset, xr.Dataset]:
    """The two-dimensional spectrum, stored or estimated, and the spectrum that it comes from."""
    measurement = None
    if is_estimated(ds, options):
        ds, options = all_set_aside(ds, options, ["status"])
        find_instrument(ds, options.get("variable"), strict=True)
        source, measurement = estimated(ds, True, options)
        if measurement is not None and measurement.instrument.is_array and "gauge" in source.dims:
            source = mean_over_gauges(source)
    else:
        source = spectrum(ds)
    if "dir" in source["efth"].dims:
        if method is not None:
            raise InputError(
                "The directions are already stored, so method cannot apply. Leave it out."
            )
        return source if axis is None else regrid(source, None, axis, True), source
    if measurement is None and not {"a1", "b1"} <= set(source):
        raise InputError(
            f"Cannot give directions. Looked for 'a1' and 'b1' beside a spectrum, or {NEEDED}; "
            f"found {listing(ds.data_vars)}. Rename or select channels so that they have the same "
            "dimensions, or assume directions with transform.spread()."
        )
    axis = 72 if axis is None else axis
    return directional_spectrum(source, measurement, method or "mep", axis, weighted), source
