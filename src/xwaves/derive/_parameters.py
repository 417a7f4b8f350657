"""The sea-state parameters that a Dataset gives: computed, or as stored."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from xwaves.conventions import _stored
from xwaves.conventions._arguments import Value, in_units
from xwaves.conventions._channels import RECORD, sensed_name
from xwaves.conventions._collisions import named_as_in, set_aside
from xwaves.conventions._missing import valid_values
from xwaves.conventions._recognise import find_sea_state, not_found
from xwaves.conventions._sea_states import is_seen_empty
from xwaves.conventions._variables import (
    DERIVED,
    DIRECTIONAL,
    OF_DEPTH,
    SEA_STATE,
    VARIABLES,
)
from xwaves.core._errors import InputError, check_choice, is_number, listing, warn
from xwaves.derive._depth import depth_of_cells, is_deep
from xwaves.derive._records import find_instrument
from xwaves.derive._spectrum import mean_over_gauges, spectrum_at
from xwaves.directional._missing import (
    only_directed,
)
from xwaves.directional._spectrum import directional_spectrum
from xwaves.spectra import _derived, _parameters
from xwaves.spectra._bands import Limits
from xwaves.spectra._pressure_flags import cutoff_flag, flags_of, warn_of_flags
from xwaves.spectra._tail import (
    continued,
)

_OF_DIRECTION = (*DIRECTIONAL, *_derived.VECTOR, *_derived.RESOLVED)
#: The sea states that give a further parameter without a spectrum, and how.
_FROM_SEA_STATES: dict[str, tuple[list[str], Callable[..., Any]]] = {
    "steepness": (["hs", "tz"], _derived.steepness),
    "power": (["hs", "te"], _derived.deep_water_power),
}


def _computable(ds: xr.Dataset) -> list[str]:
    """The parameters that come from a spectrum or a record."""
    keys = _stored.spectrum_keys(ds)
    if not keys and sensed_name(ds) is None:
        return []
    directed = _stored.has_directions(keys) if keys else find_instrument(ds) is not None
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


def _further(ds: xr.Dataset, name: str, depth: Value | None) -> xr.DataArray:
    """A further parameter that no spectrum gives: stored under our name, or from sea states."""
    row = DERIVED[name]
    if name in ds.data_vars and depth is None:
        values = in_units(ds[name], row.units, repr(name))
    elif name in _FROM_SEA_STATES:
        needed, formula = _FROM_SEA_STATES[name]
        if name in OF_DEPTH and depth is not None and not (is_number(depth) and depth == np.inf):
            raise InputError(f"In finite depth {name!r} needs a spectrum. Pass depth=numpy.inf.")
        if name in OF_DEPTH and depth is None and not is_deep(ds):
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
    found = None if _stored.spectrum_keys(ds) or not directed else find_instrument(ds)
    jobs = [(source, names)]
    # Each gauge has its height, but all share one direction.
    if found is not None and found[0].is_array and "gauge" in source.dims:
        plain = [name for name in names if name not in directed]
        jobs = [(source, plain), (mean_over_gauges(source), directed)]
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
