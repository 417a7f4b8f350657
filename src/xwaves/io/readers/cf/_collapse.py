"""Collapsing a dimension of a stored variable: layers into one, or characters into strings."""

from collections.abc import Hashable

import xarray as xr


def first_valid(variable: xr.Variable, dim: Hashable) -> xr.Variable:
    """Lazily select the first value along `dim` that is not NaN."""
    merged, *rest = (variable.isel({dim: i}) for i in range(variable.sizes[dim]))
    for layer in rest:
        merged = merged.fillna(layer)
    return xr.Variable(merged.dims, merged.data, variable.attrs)


def to_strings(variable: xr.Variable, dim: Hashable) -> list[str]:
    """Return one string for each element of `dim`, from strings, bytes, characters or numbers."""
    values = variable.compute(scheduler="synchronous").transpose(dim, ...).values
    if values.dtype.kind in "fiu":
        return [f"{value:.15g}" for value in values.ravel()]
    rows = values.reshape(len(values), -1)
    pieces = ([c.decode("latin-1") if isinstance(c, bytes) else c for c in row] for row in rows)
    return ["".join(c for c in row if isinstance(c, str)).strip(" \0") for row in pieces]
