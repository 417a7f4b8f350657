"""Renaming a user's coordinates to ``given_...`` where a result needs their names."""

from collections.abc import Collection, Hashable, Iterable
from typing import Any, TypeVar

import xarray as xr

from xwaves.core._coordinates import CLASH_PREFIX, given_names

T = TypeVar("T")


def set_aside(obj: T, names: Iterable[Hashable]) -> T:
    """Rename any coordinates and dimensions that have one of the `names`."""
    if isinstance(obj, xr.Dataset | xr.DataArray) and (renamed := given_names(obj, names)):
        return obj.rename(renamed)  # type: ignore[return-value]
    return obj


def all_set_aside(
    ds: xr.Dataset, options: dict[str, Any], names: Collection[Hashable]
) -> tuple[xr.Dataset, dict[str, Any]]:
    """Apply `set_aside` to a Dataset and to the options that go with it."""
    return set_aside(ds, names), {key: set_aside(value, names) for key, value in options.items()}


def named_as_in(array: xr.DataArray, result: xr.Dataset) -> xr.DataArray:
    """Rename the dimensions of an input as they were renamed in making `result`."""
    return set_aside(array, [dim for dim in array.dims if f"{CLASH_PREFIX}{dim}" in result.dims])
