"""Climbing from whatever a Dataset holds to the rung that is asked for."""

import warnings
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from xwaves.conventions import _stored
from xwaves.conventions._arguments import Value, depth_or_deep, in_units, water_depth
from xwaves.conventions._channels import RECORD, channel, sensed_name
from xwaves.conventions._collisions import all_set_aside, named_as_in, set_aside
from xwaves.conventions._missing import valid_values
from xwaves.conventions._recognise import find_sea_state, not_found
from xwaves.conventions._sea_states import is_seen_empty
from xwaves.conventions._variables import (
    DERIVED,
    DIRECTIONAL,
    MOMENTS,
    OF_DEPTH,
    SEA_STATE,
    VARIABLES,
)
from xwaves.core._errors import InputError, check_choice, is_number, listing, warn
from xwaves.derive._stored_spectrum import stored_spectrum
from xwaves.directional._instruments import NEEDED, Instrument, find
from xwaves.directional._missing import (
    only_directed,
)
from xwaves.directional._spectrum import Measurement, directional_spectrum, with_moments
from xwaves.records._cut import Records, as_records
from xwaves.records._faults import doubt_samples
from xwaves.records._scheme import Scheme
from xwaves.records._sensors import Sensor, shown_depth
from xwaves.records._spectrum import OF_ESTIMATE, estimate
from xwaves.spectra import _derived, _parameters
from xwaves.spectra._bands import Limits
from xwaves.spectra._pressure_flags import cutoff_flag, flags_of, warn_of_flags
from xwaves.spectra._regrid import regrid
from xwaves.spectra._tail import (
    FADE,
    continued,
    has_cutoff,
)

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
    under = (options.get("variable") or sensed_name(ds)) == "pressure"
    of_sensor = {"cutoff", *({"depth"} & set(ds.dims))} if under else ()
    if under and has_cutoff(ds):  # that of an earlier result
        ds = ds.drop_vars("cutoff")
    ds, options = all_set_aside(ds, options, [*OF_ESTIMATE, *MOMENTS, *of_sensor])
    found = _instrument(ds, options.get("variable")) if directions else None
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
        found = _instrument(ds) if directed else None
        if sensed_name(ds) == "pressure" or (found is not None and found[0].is_array):
            settings["depth"] = depth
    return spectrum(ds, **settings)


def _of_all_gauges(source: xr.Dataset) -> xr.Dataset:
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
        _instrument(ds, options.get("variable"), strict=True)
        source, measurement = estimated(ds, True, options)
        if measurement is not None and measurement.instrument.is_array and "gauge" in source.dims:
            source = _of_all_gauges(source)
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


def _computable(ds: xr.Dataset) -> list[str]:
    """The parameters that come from a spectrum or a record."""
    keys = _stored.spectrum_keys(ds)
    if not keys and sensed_name(ds) is None:
        return []
    directed = _stored.has_directions(keys) if keys else _instrument(ds) is not None
    return [name for name in (*SEA_STATE, *DERIVED) if directed or name not in _OF_DIRECTION]


def first_available(ds: xr.Dataset, names: Sequence[str]) -> str | None:
    """The first of some parameters that can be given. One that is seen to be empty comes last."""
    computable = _computable(ds)
    first = None
    for name in names:
        if name in computable:
            return name
        if (key := find_sea_state(ds, name)) is None:
            continue
        if len(names) == 1 or not is_seen_empty(ds.variables[key]):
            return name
        first = first or name
    return first


def _missing(ds: xr.Dataset, name: str) -> InputError:
    row = VARIABLES[name]
    below = "a directional spectrum" if row.bearing or name == "dspr" else f"a spectrum, {RECORD}"
    looked_for = (
        f"{below} or a variable with standard name {row.standard_name} or one of the names "
        f"{listing([name, *row.aliases])}"
    )
    return not_found(ds, repr(name), looked_for, name)


def _is_deep(ds: xr.Dataset) -> bool:
    """Whether the stored depth is infinite, as after ``depth=numpy.inf``."""
    with suppress(InputError):
        depth = water_depth(ds, None)
        return depth is not None and depth.chunks is None and bool((depth == np.inf).all())
    return False


def _further(ds: xr.Dataset, name: str, depth: Value | None) -> xr.DataArray:
    """A further parameter that no spectrum gives: stored under our name, or from sea states."""
    row = DERIVED[name]
    if name in ds.data_vars and depth is None:
        values = in_units(ds[name], row.units, repr(name))
    elif name in _FROM_SEA_STATES:
        needed, formula = _FROM_SEA_STATES[name]
        if name in OF_DEPTH and depth is not None and not (is_number(depth) and depth == np.inf):
            raise InputError(f"In finite depth {name!r} needs a spectrum. Pass depth=numpy.inf.")
        if name in OF_DEPTH and depth is None and not _is_deep(ds):
            warn(f"From sea states, {name!r} is that of deep water. Pass depth=numpy.inf to agree.")
        values = formula(*parameters(ds, needed, Limits()).values())
    else:
        kind = "directional spectrum" if name in _OF_DIRECTION else "spectrum"
        raise not_found(ds, repr(name), f"a {kind}, or a variable of that name", "efth")
    return values.drop_attrs(deep=False).assign_attrs(row.attrs)


def _from_spectrum(
    ds: xr.Dataset, names: list[str], limits: Limits, interpolate: bool, depth: Value | None
) -> tuple[list[xr.Dataset], dict[str, xr.Variable]]:
    """Parameters of the spectrum, and the flags of one from pressure."""
    directed = [name for name in names if name in (*_OF_DIRECTION, "stokes_drift")]
    turning = bool({"dm", "dp", "power_direction", *_derived.VECTOR} & set(names))
    source = spectrum_at(ds, depth, need_sense=turning, moments=bool(directed))
    found = None if _stored.spectrum_keys(ds) or not directed else _instrument(ds)
    jobs = [(source, names)]
    # Each gauge has its height, but all share one direction.
    if found is not None and found[0].is_array and "gauge" in source.dims:
        plain = [name for name in names if name not in directed]
        jobs = [(source, plain), (_of_all_gauges(source), directed)]
    elif "status" in source.data_vars:
        masked = [name for name in directed if name != "dp"]  # an even peak has no direction
        plain = [name for name in names if name not in masked]
        jobs = [(source, plain), (only_directed(source), masked)]
    results = []
    for each, wanted in jobs:
        whole = continued(each, limits)
        if basic := [name for name in wanted if name in SEA_STATE]:
            results.append(_parameters.parameters(whole, basic, limits, interpolate))
        if further := [name for name in wanted if name in DERIVED]:
            results.append(_derived_from(ds, whole, further, limits, depth))
    return results, flags_of(source) | checked_cutoff(source, limits)


def checked_cutoff(source: xr.Dataset, limits: Limits) -> dict[str, xr.Variable]:
    """The flag of a spectrum that ends too near its peak, after a warning if it is raised."""
    flags = cutoff_flag(source, limits)
    warn_of_flags(flags)
    return flags


def _derived_from(
    ds: xr.Dataset, source: xr.Dataset, names: list[str], limits: Limits, depth: Value | None
) -> xr.Dataset:
    water = None
    if set(names) & set(OF_DEPTH):
        water = source["depth"] if "depth" in source.data_vars else depth_of_cells(ds, depth)
        water = named_as_in(water, source)
    if set(names) & set(_derived.RESOLVED) and "dir" not in source["efth"].dims:
        resolved = only_directed(directional_spectrum(source, None, "mem", 72, True))
        resolved = resolved.drop_vars("status")
        if "status" in {*source.coords, *source.dims}:  # the user's own
            resolved = resolved.rename(given_status="status")
        planes = [name for name in names if name in _derived.RESOLVED]
        others = [name for name in names if name not in planes]
        result = _derived.parameters(resolved, planes, limits, water)
        return (
            result.assign(_derived.parameters(source, others, limits, water)) if others else result
        )
    return _derived.parameters(source, names, limits, water)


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


def known_depth(ds: xr.Dataset, options: dict[str, Any]) -> xr.DataArray | None:
    """The depth for each sea state: among the `options`, stored, or shown by gauge pressure."""
    if (depth := water_depth(ds, options.get("depth"))) is not None:
        return of_cells(depth, ds, options)
    if "pressure" not in ds.data_vars or sensed_name(ds) != "pressure":
        return None
    with warnings.catch_warnings(action="ignore"):
        return shown_depth(*sensed(ds, **options | {"cutoff": None}))


def depth_of_cells(ds: xr.Dataset, depth: Value | None) -> xr.DataArray:
    """`known_depth` or, with a warning, deep water."""
    known = known_depth(ds, {"depth": depth})
    return depth_or_deep(ds, None) if known is None else known


def parameters(
    ds: xr.Dataset,
    names: Sequence[str] | None,
    limits: Limits,
    interpolate: bool = True,
    depth: Value | None = None,
) -> xr.Dataset:
    """The named parameters, or all the usual ones that can be given."""
    return flagged_parameters(ds, names, limits, interpolate, depth)[0]


def flagged_parameters(
    ds: xr.Dataset,
    names: Sequence[str] | None,
    limits: Limits,
    interpolate: bool,
    depth: Value | None,
) -> tuple[xr.Dataset, dict[str, xr.Variable]]:
    """`parameters`, and the flags of those that come from pressure."""
    flags: dict[str, xr.Variable] = {}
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
        # As when spectra were made from a table's own bins.
        ds = set_aside(ds, names)
        depth = set_aside(depth, names)
        results, flags = _from_spectrum(ds, computed, limits, interpolate, depth)
        for result in results:
            if list(result) == list(names):
                return result, flags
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
    return xr.Dataset({name: variables[name] for name in names}, coords), flags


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
        data[name] = valid_values(ds[name], name, always=True)
    return data
