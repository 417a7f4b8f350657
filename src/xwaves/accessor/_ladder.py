"""Climbing from whatever a Dataset holds to the rung that is asked for."""

from collections.abc import Hashable, Sequence
from typing import Any

import xarray as xr

from xwaves._errors import InputError, check_choice, listing
from xwaves.conventions import _stored
from xwaves.conventions._recognise import find_sea_state, not_found
from xwaves.conventions._variables import DIRECTIONAL, SEA_STATE, VARIABLES
from xwaves.records._spectrum import estimate
from xwaves.spectra import _parameters
from xwaves.spectra._bands import Limits

_RECORD = "an elevation record ('eta', sampled more often than once a minute)"


def spectrum(ds: xr.Dataset, *, need_sense: bool = True, **options: Any) -> xr.Dataset:
    """The stored spectrum or, failing that or given `options`, one estimated from a record."""
    stored = bool(_stored.spectrum_keys(ds))
    if (options or not stored) and (eta := _stored.record(ds)) is not None:
        return estimate(eta, **options)
    if options and stored:
        raise InputError(
            f"The spectrum is already stored, so {listing(options)} cannot apply. Leave it out."
        )
    result = _stored.spectrum(ds, need_sense=need_sense)
    if result is None:
        raise not_found(ds, "a spectrum", f"a spectrum ('efth') or {_RECORD}", "efth")
    return result


def _computable(ds: xr.Dataset) -> list[str]:
    """The parameters that come from a spectrum or a record."""
    keys = _stored.spectrum_keys(ds)
    if not keys and _stored.elevation_key(ds) is None:
        return []
    return [name for name in SEA_STATE if name not in DIRECTIONAL or _stored.has_directions(keys)]


def first_available(ds: xr.Dataset, names: Sequence[str]) -> str | None:
    """The first of some parameters that can be given."""
    computable = _computable(ds)
    return next((n for n in names if n in computable or find_sea_state(ds, n) is not None), None)


def _missing(ds: xr.Dataset, name: str) -> InputError:
    row = VARIABLES[name]
    below = "a directional spectrum" if row.bearing or name == "dspr" else f"a spectrum, {_RECORD}"
    looked_for = (
        f"{below} or a variable with standard name {row.standard_name} or one of the names "
        f"{listing([name, *row.aliases])}"
    )
    return not_found(ds, repr(name), looked_for, name)


def parameters(
    ds: xr.Dataset, names: Sequence[str] | None, limits: Limits, interpolate: bool = True
) -> xr.Dataset:
    """The named parameters, or all that can be given."""
    computable = _computable(ds)
    if names is None:
        available = [name for name in SEA_STATE if first_available(ds, [name])]
        names = (computable if limits.attrs else []) or available or ["hs"]
    if not names:
        raise InputError(f"No parameter was named. Choose from {listing(SEA_STATE)}.")
    variables: dict[Hashable, xr.Variable] = {}
    coords: dict[Hashable, xr.Variable] = {}
    for name in names:
        check_choice("parameter", name, SEA_STATE)
    if computed := [name for name in dict.fromkeys(names) if name in computable]:
        source = spectrum(ds, need_sense=bool({"dm", "dp"} & set(computed)))
        result = _parameters.parameters(source, computed, limits, interpolate)
        if list(result) == list(names):
            return result
        variables, coords = dict(result.data_vars.variables), dict(result.coords.variables)
    for name in [name for name in dict.fromkeys(names) if name not in computed]:
        stored = _stored.sea_state(ds, name)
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
    wanted = [name for name in names if name in SEA_STATE]
    if by == "sector":
        wanted.append(first_available(ds, ["dm", "dp"]) or "dm")
    data = parameters(ds, wanted, Limits()) if wanted else xr.Dataset()
    for name in (name for name in names if name not in SEA_STATE):
        if name not in ds.data_vars or ds[name].dtype.kind not in "fiu":
            raise InputError(
                f"{name!r} is neither a parameter ({listing(SEA_STATE)}) nor one of the numeric "
                f"variables here ({listing(ds.data_vars)}). Check its spelling."
            )
        data[name] = ds[name]
    return data
