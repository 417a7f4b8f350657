"""Finding which variable of a Dataset has which role in the variable table."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import xarray as xr

from xwaves.conventions._claims import Claim, Evidence, other_claim, parameter_claims
from xwaves.conventions._variables import SEA_STATE, VARIABLES
from xwaves.core._errors import InputError, join_names


def cf(ds: xr.Dataset) -> xr.Dataset:
    """Register the accessor of cf-xarray, and return `ds`."""
    import cf_xarray  # noqa: F401  (slow, so imported on first use)

    return ds


def _ranked(ds: xr.Dataset, name: str, among: Iterable[Hashable]) -> dict[Hashable, Claim]:
    """Return the variables that may have the role `name`, strongest claim first."""
    attributes = {key: ds.variables[key].attrs for key in among}
    if name in SEA_STATE:
        claims = parameter_claims(attributes)
    else:
        claims = {k: c for k, attrs in attributes.items() if (c := other_claim(k, attrs, name))}
    matching = [(key, claim) for key, claim in claims.items() if claim.name == name]
    return dict(sorted(matching, key=lambda pair: pair[1]))


def _best(claims: dict[Hashable, Claim]) -> list[Hashable]:
    return [key for key, claim in claims.items() if claim == min(claims.values())]


def candidates(ds: xr.Dataset, name: str, among: Iterable[Hashable]) -> list[Hashable]:
    """Return the best-ranked variables for `name`: by standard name, then name, then alias."""
    return _best(_ranked(ds, name, among))


def tie_error(name: str, keys: list[Hashable]) -> InputError:
    """Return the error for variables with equal claims."""
    return InputError(
        f"{join_names(keys)} could each be {name!r}. Keep one of them, or open the file with "
        f"variables={{{name!r}: {keys[0]!r}}}."
    )


def find(ds: xr.Dataset, name: str, among: Iterable[Hashable] | None = None) -> Hashable | None:
    """Return the variable that has the role `name`, if there is one. A tie is an error."""
    found = candidates(ds, name, ds.data_vars if among is None else among)
    if name == "efth" and found:  # a directional spectrum holds its own frequency spectrum
        max_ndim = max(ds.variables[key].ndim for key in found)
        found = [key for key in found if ds.variables[key].ndim == max_ndim]
    if len(found) > 1:
        raise tie_error(name, found)
    return found[0] if found else None


def find_axis(ds: xr.Dataset, name: str, of: Hashable) -> Hashable | None:
    """Return the one-dimensional variable that gives `of` its ``freq`` or ``dir`` axis."""
    dims = ds.variables[of].dims
    along = [k for k, v in ds.variables.items() if v.ndim == 1 and v.dims[0] in dims and k != of]
    # On a dimension that has its own coordinate, other variables are data, such as dir(time).
    axes = [k for k in along if k in dims or ds.variables[k].dims[0] not in ds.variables]
    return find(ds, name, axes)


def sea_state_claims(ds: xr.Dataset, name: str) -> dict[Hashable, Claim]:
    """Return the variables that could be the parameter `name`, strongest claim first.

    Quantities that are given per frequency are left out.
    """
    axes = [ds.variables[key] for key in candidates(ds, "freq", ds.coords)]
    spectral = {axis.dims[0] for axis in axes if axis.ndim == 1}
    bulk = [key for key, v in ds.data_vars.variables.items() if spectral.isdisjoint(v.dims)]
    claims = _ranked(ds, name, bulk)
    best = _best(claims)
    # Long names alone do not make a file ambiguous: it may be opened for its other variables.
    return {} if len(best) > 1 and claims[best[0]].evidence == Evidence.LONG_NAME else claims


def find_sea_state(ds: xr.Dataset, name: str) -> Hashable | None:
    """Return the variable with the strongest claim to be `name`, whatever its values."""
    return next(iter(sea_state_claims(ds, name)), None)


def _may_be_position(attrs: Mapping[Hashable, Any]) -> bool:
    attributes = "_CoordinateAxisType" in attrs or str(attrs.get("long_name")).endswith("itude")
    return attributes or str(attrs.get("units")).startswith("degree")


def find_position(ds: xr.Dataset, name: str) -> Hashable | None:
    """Return the one variable that holds ``"latitude"`` or ``"longitude"``, if there is one."""
    attributes = {key: v.attrs for key, v in ds.variables.items() if v.attrs}
    keys = [key for key, attrs in attributes.items() if attrs.get("standard_name") == name]
    if not keys and any(map(_may_be_position, attributes.values())):  # cf-xarray is slow
        keys = cf(ds).cf.coordinates.get(name, [])
    keys = keys or [key for key in ds.variables if str(key).lower() in (name, name[:3])]
    return keys[0] if len(keys) == 1 else None


def _why_rejected(ds: xr.Dataset, name: str) -> str:
    """Explain why a variable with one of the names of a parameter is not taken for it."""
    if name not in SEA_STATE:
        return ""
    familiar = {each.lower() for each in (name, *VARIABLES[name].aliases)}
    for key, variable in ds.data_vars.variables.items():
        labels = {
            k: variable.attrs[k] for k in ("standard_name", "long_name") if k in variable.attrs
        }
        if labels and str(key).lower() in familiar:
            attrs = " and ".join(f"{k} {text!r}" for k, text in labels.items())
            return f"{key!r} has the {attrs}; correct that if it is wrong. "
    return ""


def not_found(ds: xr.Dataset, wanted: str, looked_for: str, hint: str) -> InputError:
    """Return the error for a missing input, which says what was looked for and what was found."""
    found = (
        f"{key} [{v.attrs['units']}]" if "units" in v.attrs else key
        for key, v in ds.data_vars.items()
    )
    return InputError(
        f"Cannot give {wanted}. Looked for {looked_for}; found {join_names(found)}. "
        f"{_why_rejected(ds, hint)}If one of these "
        f"is it, rename it to {hint!r} or open the file with variables={{{hint!r}: NAME}}."
    )
