"""Finding which variable of a Dataset plays which part."""

import re
from collections.abc import Hashable, Iterable

import xarray as xr

from xwaves._errors import InputError, listing
from xwaves.conventions._units import is_other_quantity
from xwaves.conventions._variables import (
    LOOSE_STANDARD_NAMES,
    SEA_STATE,
    VARIABLES,
    Variable,
)

# Standard names of one wave system, which must not pass for the whole sea under a familiar name.
_PART_OF_SEA = re.compile(r"(?<!wind_and_)swell_wave|wind_wave|infragravity")


def cf(ds: xr.Dataset) -> xr.Dataset:
    """`ds`, with cf-xarray's accessor registered."""
    import cf_xarray  # noqa: F401  (slow, so imported on first use)

    return ds


def _by_name(key: Hashable, rows: list[Variable]) -> tuple[str, int] | None:
    """The part that a name suggests, and its place among that part's names."""
    # Exact spelling first: ERA5's "mwd" and NDBC's "MWD" are different quantities.
    for fold in (str, str.lower):
        for row in rows:
            names = [fold(name) for name in (row.name, *row.aliases)]
            if fold(str(key)) in names:
                return row.name, names.index(fold(str(key)))
    return None


def _claim(key: Hashable, standard: str, rows: list[Variable]) -> tuple[str, int, int] | None:
    """The part that a variable claims, then its rank: lower is better."""
    named = _by_name(key, rows)
    loose = standard in LOOSE_STANDARD_NAMES
    for row in rows:
        if standard in (row.standard_name, *row.also):
            if named and named[0] == row.name:
                return row.name, 0, named[1]
            if not (named and loose):
                return row.name, 2 if loose else 0, len(row.aliases) + 1
    if named and not _PART_OF_SEA.search(standard):
        return named[0], 1, named[1]
    return None


def candidates(ds: xr.Dataset, name: str, among: Iterable[Hashable]) -> list[Hashable]:
    """The best-ranked variables for `name`: by standard name, our name, then providers' names."""
    rows = [VARIABLES[n] for n in (SEA_STATE if name in SEA_STATE else [name])]
    ranked = {}
    for key in among:
        claim = _claim(key, str(ds.variables[key].attrs.get("standard_name", "")), rows)
        if claim is None or claim[0] != name:
            continue
        if claim[1] == 1 and name in SEA_STATE and is_other_quantity(ds[key], name):
            continue
        ranked[key] = claim[1:]
    return [key for key, rank in ranked.items() if rank == min(ranked.values())]


def find(ds: xr.Dataset, name: str, among: Iterable[Hashable] | None = None) -> Hashable | None:
    """The variable that plays `name`, if there is one. A tie is an error."""
    found = candidates(ds, name, ds.data_vars if among is None else among)
    if name == "efth" and found:  # a directional spectrum holds its own frequency spectrum
        found = [key for key in found if ds[key].ndim == max(ds[k].ndim for k in found)]
    if len(found) > 1:
        raise InputError(
            f"{listing(found)} could each be {name!r}. Keep one of them, or open the file with "
            f"variables={{{name!r}: {found[0]!r}}}."
        )
    return found[0] if found else None


def find_axis(ds: xr.Dataset, name: str, of: Hashable) -> Hashable | None:
    """The one-dimensional variable that gives `of` its ``freq`` or ``dir`` axis."""
    dims = ds.variables[of].dims
    along = [k for k, v in ds.variables.items() if v.ndim == 1 and v.dims[0] in dims and k != of]
    # On a dimension that has its own coordinate, other variables are data, such as dir(time).
    axes = [k for k in along if k in dims or ds.variables[k].dims[0] not in ds.variables]
    return find(ds, name, axes)


def find_sea_state(ds: xr.Dataset, name: str) -> Hashable | None:
    """The stored parameter `name`, leaving out quantities that are given per frequency."""
    spectral = {ds[key].dims[0] for key in candidates(ds, "freq", ds.coords) if ds[key].ndim == 1}
    return find(ds, name, [k for k, v in ds.data_vars.items() if not spectral & set(v.dims)])


def find_position(ds: xr.Dataset, name: str) -> Hashable | None:
    """The one variable that holds ``"latitude"`` or ``"longitude"``, if there is one."""
    keys = cf(ds).cf.standard_names.get(name) or cf(ds).cf.coordinates.get(name)
    keys = keys or [key for key in ds.variables if str(key).lower() in (name, name[:3])]
    return keys[0] if len(keys) == 1 else None


def not_found(ds: xr.Dataset, wanted: str, looked_for: str, hint: str) -> InputError:
    """The error of a method that cannot climb: what it looked for and what it found."""
    found = (
        f"{key} [{v.attrs['units']}]" if "units" in v.attrs else key
        for key, v in ds.data_vars.items()
    )
    return InputError(
        f"Cannot give {wanted}. Looked for {looked_for}; found {listing(found)}. If one of these "
        f"is it, rename it to {hint!r} or open the file with variables={{{hint!r}: NAME}}."
    )
