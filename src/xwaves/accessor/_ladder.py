"""Climbing from whatever a Dataset holds to the rung that is asked for."""

import warnings
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from xwaves._errors import InputError, check_choice, is_number, listing, warn
from xwaves.conventions import _stored
from xwaves.conventions._arguments import Value, depth_or_deep, in_units
from xwaves.conventions._channels import RECORD, channel, sensed_name
from xwaves.conventions._recognise import find_sea_state, not_found
from xwaves.conventions._variables import DERIVED, DIRECTIONAL, OF_DEPTH, SEA_STATE, VARIABLES
from xwaves.directional._instruments import NEEDED, Instrument, find
from xwaves.directional._spectrum import Measurement, directional_spectrum, with_moments
from xwaves.records._cut import Records, as_records
from xwaves.records._scheme import Scheme
from xwaves.records._sensors import Sensor
from xwaves.records._spectrum import estimate
from xwaves.spectra import _derived, _parameters
from xwaves.spectra._bands import Limits
from xwaves.spectra._regrid import regrid

_OF_DIRECTION = (*DIRECTIONAL, *_derived.VECTOR, *_derived.RESOLVED)
_OF_SENSOR = ("depth", "sensor_height", "air_pressure", "cutoff")
#: The sea states that give a further parameter without a spectrum, and how.
_FROM_SEA_STATES: dict[str, tuple[list[str], Callable[..., Any]]] = {
    "steepness": (["hs", "tz"], _derived.steepness),
    "power": (["hs", "te"], _derived.deep_water_power),
}


def cut(channels: dict[str, xr.DataArray], options: dict[str, Any]) -> Records:
    """Channels as records, by a method's `options`."""
    return as_records(channels, *(options.get(key) for key in ("record", "fs", "skipna")))


def sensed(ds: xr.Dataset, **options: Any) -> tuple[Records, Sensor]:
    """The records of the surface, with what their sensor needs to know."""
    source = channel(ds, options.get("variable"))
    sensor, extras = Sensor.plan(ds, str(source.name), **{k: options.get(k) for k in _OF_SENSOR})
    return cut({sensor.name: source, **extras}, options), sensor


def _instrument(
    ds: xr.Dataset, name: str | None = None, strict: bool = False
) -> tuple[Instrument, dict[str, xr.DataArray]] | None:
    """The instrument of a record, if it tells directions.

    Unless `strict`, a fault in it is no error, since the frequency spectrum does without.
    """
    with warnings.catch_warnings(action="ignore"), suppress(*[InputError] * (not strict)):
        return find(ds, channel(ds, name)) if name or sensed_name(ds) else None
    return None


def estimated(
    ds: xr.Dataset, directions: bool, options: dict[str, Any]
) -> tuple[xr.Dataset, Measurement | None]:
    """The frequency spectrum of a record and, if `directions` are wanted, what can give them."""
    scheme = Scheme.of(**options)
    found = _instrument(ds, options.get("variable")) if directions else None
    array = found is not None and found[0].is_array
    under = (options.get("variable") or sensed_name(ds)) == "pressure"
    records, sensor = sensed(ds, **options | ({"depth": None} if array and not under else {}))
    result = estimate(records, scheme, sensor, options.get("confidence"))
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
    result = _stored.spectrum(ds, need_sense=need_sense)
    if result is None:
        raise not_found(ds, "a spectrum", f"a spectrum ('efth') or {RECORD}", "efth")
    return result


def directional(
    ds: xr.Dataset, method: str | None, axis: Any, weighted: bool, options: dict[str, Any]
) -> xr.Dataset:
    """The stored two-dimensional spectrum, or one estimated from records or from moments."""
    measurement = None
    if is_estimated(ds, options):
        _instrument(ds, options.get("variable"), strict=True)
        source, measurement = estimated(ds, True, options)
        if measurement is not None and measurement.instrument.is_array and "gauge" in source.dims:
            source = source.mean("gauge")
    else:
        source = spectrum(ds)
    if "dir" in source["efth"].dims:
        if method is not None:
            raise InputError(
                "The directions are already stored, so method cannot apply. Leave it out."
            )
        return source if axis is None else regrid(source, None, axis, True)
    if measurement is None and not {"a1", "b1"} <= set(source):
        raise InputError(
            f"Cannot give directions. Looked for 'a1' and 'b1' beside a spectrum, or {NEEDED}; "
            f"found {listing(ds.data_vars)}. Rename or select channels so that they have the same "
            "dimensions, or assume directions with transform.spread()."
        )
    return directional_spectrum(
        source, measurement, method or "mep", 72 if axis is None else axis, weighted
    )


def _computable(ds: xr.Dataset) -> list[str]:
    """The parameters that come from a spectrum or a record."""
    keys = _stored.spectrum_keys(ds)
    if not keys and sensed_name(ds) is None:
        return []
    directed = _stored.has_directions(keys) if keys else _instrument(ds) is not None
    return [name for name in (*SEA_STATE, *DERIVED) if directed or name not in _OF_DIRECTION]


def first_available(ds: xr.Dataset, names: Sequence[str]) -> str | None:
    """The first of some parameters that can be given."""
    computable = _computable(ds)
    return next((n for n in names if n in computable or find_sea_state(ds, n) is not None), None)


def _missing(ds: xr.Dataset, name: str) -> InputError:
    row = VARIABLES[name]
    below = "a directional spectrum" if row.bearing or name == "dspr" else f"a spectrum, {RECORD}"
    looked_for = (
        f"{below} or a variable with standard name {row.standard_name} or one of the names "
        f"{listing([name, *row.aliases])}"
    )
    return not_found(ds, repr(name), looked_for, name)


def _further(ds: xr.Dataset, name: str, depth: Value | None) -> xr.DataArray:
    """A further parameter that no spectrum gives: stored under our name, or from sea states."""
    row = DERIVED[name]
    if name in ds.data_vars and depth is None:
        values = in_units(ds[name], row.units, repr(name))
    elif name in _FROM_SEA_STATES:
        needed, formula = _FROM_SEA_STATES[name]
        if name in OF_DEPTH and depth is not None and not (is_number(depth) and depth == np.inf):
            raise InputError(f"In finite depth {name!r} needs a spectrum. Pass depth=numpy.inf.")
        if name in OF_DEPTH and depth is None:
            warn(f"From sea states, {name!r} is that of deep water. Pass depth=numpy.inf to agree.")
        values = formula(*parameters(ds, needed, Limits()).values())
    else:
        kind = "directional spectrum" if name in _OF_DIRECTION else "spectrum"
        raise not_found(ds, repr(name), f"a {kind}, or a variable of that name", "efth")
    return values.drop_attrs(deep=False).assign_attrs(row.attrs)


def _from_spectrum(
    ds: xr.Dataset, names: list[str], limits: Limits, interpolate: bool, depth: Value | None
) -> list[xr.Dataset]:
    directed = [name for name in names if name in (*_OF_DIRECTION, "stokes_drift")]
    found = None if _stored.spectrum_keys(ds) or not directed else _instrument(ds)
    array = found is not None and found[0].is_array
    sensing = array or (not _stored.spectrum_keys(ds) and sensed_name(ds) == "pressure")
    options: dict[str, Any] = {"depth": depth} if sensing and depth is not None else {}
    turning = bool({"dm", "dp", "power_direction", *_derived.VECTOR} & set(names))
    source = spectrum(ds, need_sense=turning, moments=bool(directed), **options)
    # As when spectra were made from a table's own bins.
    source = source.rename({name: f"given_{name}" for name in names if name in source.coords})
    jobs = [(source, names)]
    if array and "gauge" in source.dims:  # each gauge has its height, but all share one direction
        jobs = [(source, [n for n in names if n not in directed]), (source.mean("gauge"), directed)]
    results = []
    for each, wanted in jobs:
        if basic := [name for name in wanted if name in SEA_STATE]:
            results.append(_parameters.parameters(each, basic, limits, interpolate))
        if further := [name for name in wanted if name in DERIVED]:
            results.append(_derived_from(ds, each, further, limits, depth))
    return results


def _derived_from(
    ds: xr.Dataset, source: xr.Dataset, names: list[str], limits: Limits, depth: Value | None
) -> xr.Dataset:
    water = None
    if set(names) & set(OF_DEPTH):
        water = source["depth"] if "cutoff" in source else depth_of_cells(ds, depth)
    if set(names) & set(_derived.RESOLVED) and "dir" not in source["efth"].dims:
        resolved = directional_spectrum(source, None, "mem", 72, True)
        planes = [name for name in names if name in _derived.RESOLVED]
        others = [name for name in names if name not in planes]
        result = _derived.parameters(resolved, planes, limits, water)
        return (
            result.assign(_derived.parameters(source, others, limits, water)) if others else result
        )
    return _derived.parameters(source, names, limits, water)


def of_cells(values: xr.DataArray, ds: xr.Dataset) -> xr.DataArray:
    """A quantity of the data for each sea state: its mean, if it runs along a record."""
    if _stored.spectrum_keys(ds) or (name := sensed_name(ds)) is None:
        return values
    dim = "sample" if "sample" in channel(ds, name).dims else "time"
    return values.mean(dim) if dim in values.dims else values


def depth_of_cells(ds: xr.Dataset, depth: Value | None) -> xr.DataArray:
    """The depth of water for each sea state."""
    return of_cells(depth_or_deep(ds, depth), ds)


def parameters(
    ds: xr.Dataset,
    names: Sequence[str] | None,
    limits: Limits,
    interpolate: bool = True,
    depth: Value | None = None,
) -> xr.Dataset:
    """The named parameters, or all the usual ones that can be given."""
    computable = _computable(ds)
    if names is None:
        available = [name for name in SEA_STATE if first_available(ds, [name])]
        names = (
            [name for name in available if limits.attrs and name in computable]
            or available
            or ["hs"]
        )
    if not names:
        raise InputError(f"No parameter was named. Choose from {listing(SEA_STATE)}.")
    variables: dict[Hashable, xr.Variable] = {}
    coords: dict[Hashable, xr.Variable] = {}
    for name in names:
        check_choice("parameter", name, (*SEA_STATE, *DERIVED))
    if computed := [name for name in dict.fromkeys(names) if name in computable]:
        for result in _from_spectrum(ds, computed, limits, interpolate, depth):
            if list(result) == list(names):
                return result
            variables |= result.data_vars.variables
            coords |= result.coords.variables
    for name in [name for name in dict.fromkeys(names) if name not in computed]:
        stored = _further(ds, name, depth) if name in DERIVED else _stored.sea_state(ds, name)
        if stored is None:
            raise _missing(ds, name)
        if limits.attrs:
            raise InputError(
                f"{name!r} is stored, with no spectrum behind it, so {listing(limits.attrs)} "
                "cannot apply. Leave it out."
            )
        variables[name] = stored.variable
        coords |= stored.coords.variables
    return xr.Dataset({name: variables[name] for name in names}, coords)


def series(ds: xr.Dataset, names: Sequence[str], by: str | None) -> xr.Dataset:
    """Parameters and any other numeric variables, with the direction that sectors need."""
    wanted = [n for n in names if n in SEA_STATE or (n in DERIVED and n not in ds.data_vars)]
    if by == "sector":
        wanted.append(first_available(ds, ["dm", "dp"]) or "dm")
    data = parameters(ds, wanted, Limits()) if wanted else xr.Dataset()
    for name in (name for name in names if name not in wanted):
        if name not in ds.data_vars or ds[name].dtype.kind not in "fiu":
            raise InputError(
                f"{name!r} is neither a parameter ({listing(SEA_STATE)}) nor one of the numeric "
                f"variables here ({listing(ds.data_vars)}). Check its spelling."
            )
        data[name] = ds[name]
    return data
