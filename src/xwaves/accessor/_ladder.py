"""Climbing from whatever a Dataset holds to the rung that is asked for."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from xwaves._errors import InputError, check_choice, is_number, listing, warn
from xwaves.conventions import _stored
from xwaves.conventions._arguments import Value, depth_or_deep, in_units
from xwaves.conventions._channels import RECORD, channel, sensed_name
from xwaves.conventions._recognise import find_sea_state, not_found
from xwaves.conventions._variables import DERIVED, DIRECTIONAL, OF_DEPTH, SEA_STATE, VARIABLES
from xwaves.records._cut import Records, as_records
from xwaves.records._scheme import Scheme
from xwaves.records._sensors import Sensor
from xwaves.records._spectrum import estimate
from xwaves.spectra import _derived, _parameters
from xwaves.spectra._bands import Limits

_OF_SENSOR = ("depth", "sensor_height", "air_pressure", "cutoff")
#: The sea states that give a further parameter without a spectrum, and how.
_FROM_SEA_STATES: dict[str, tuple[list[str], Callable[..., Any]]] = {
    "steepness": (["hs", "tz"], _derived.steepness),
    "power": (["hs", "te"], _derived.deep_water_power),
}


def sensed(ds: xr.Dataset, **options: Any) -> tuple[Records, Sensor]:
    """The records of the surface, with what their sensor needs to know."""
    source = channel(ds, options.get("variable"))
    sensor, extras = Sensor.plan(ds, str(source.name), **{k: options.get(k) for k in _OF_SENSOR})
    cutting = (options.get(key) for key in ("record", "fs", "skipna"))
    return as_records({sensor.name: source, **extras}, *cutting), sensor


def spectrum(ds: xr.Dataset, *, need_sense: bool = True, **options: Any) -> xr.Dataset:
    """The stored spectrum or, failing that or given `options`, one estimated from a record."""
    stored = bool(_stored.spectrum_keys(ds))
    if (options or not stored) and ("variable" in options or sensed_name(ds)):
        records, sensor = sensed(ds, **options)
        return estimate(records, Scheme.of(**options), sensor, options.get("confidence"))
    if options and stored:
        raise InputError(
            f"The spectrum is already stored, so {listing(options)} cannot apply. Leave it out."
        )
    result = _stored.spectrum(ds, need_sense=need_sense)
    if result is None:
        raise not_found(ds, "a spectrum", f"a spectrum ('efth') or {RECORD}", "efth")
    return result


def _computable(ds: xr.Dataset) -> list[str]:
    """The parameters that come from a spectrum or a record."""
    keys = _stored.spectrum_keys(ds)
    if not keys and sensed_name(ds) is None:
        return []
    lacking = [] if _stored.has_directions(keys) else [*DIRECTIONAL, *_derived.VECTOR]
    lacking += () if "dir" in keys else _derived.RESOLVED
    return [name for name in (*SEA_STATE, *DERIVED) if name not in lacking]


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
        axis = " with a direction axis" if name in _derived.RESOLVED else ""
        kind = "directional spectrum" if name in _derived.VECTOR else f"spectrum{axis}"
        raise not_found(ds, repr(name), f"a {kind}, or a variable of that name", "efth")
    return values.drop_attrs(deep=False).assign_attrs(row.attrs)


def _from_spectrum(
    ds: xr.Dataset, names: list[str], limits: Limits, interpolate: bool, depth: Value | None
) -> list[xr.Dataset]:
    turning = {"dm", "dp", "power_direction", *_derived.VECTOR}
    sensing = depth is not None and not _stored.spectrum_keys(ds) and sensed_name(ds) == "pressure"
    options: dict[str, Any] = {"depth": depth} if sensing else {}
    source = spectrum(ds, need_sense=bool(turning & set(names)), **options)
    # As when spectra were made from a table's own bins.
    source = source.rename({name: f"given_{name}" for name in names if name in source.coords})
    results = []
    if basic := [name for name in names if name in SEA_STATE]:
        results.append(_parameters.parameters(source, basic, limits, interpolate))
    if further := [name for name in names if name in DERIVED]:
        water = None
        if set(further) & set(OF_DEPTH):
            water = (
                source["depth"]
                if "cutoff" in source
                else of_cells(depth_or_deep(ds, depth), source)
            )
        results.append(_derived.parameters(source, further, limits, water))
    return results


def of_cells(values: xr.DataArray, spectrum: xr.Dataset) -> xr.DataArray:
    """A quantity of the data for each spectrum: its mean, if it runs along a record."""
    along = [dim for dim in ("time", "sample") if dim in values.dims and dim not in spectrum.dims]
    return values.mean(along) if along and "dof" in spectrum else values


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
