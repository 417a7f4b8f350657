"""Renaming a user's coordinates to ``given_...`` where a result needs their names."""

from collections.abc import Collection, Hashable, Iterable
from typing import Any, TypeVar

import xarray as xr

from xwaves.core._coordinates import CLASH_PREFIX, rename_clashes

T = TypeVar("T")


def rename_clashing(obj: T, names: Iterable[Hashable]) -> T:
    """Rename any coordinates and dimensions that have one of the `names`."""
    if isinstance(obj, xr.Dataset | xr.DataArray) and (renamed := rename_clashes(obj, names)):
        return obj.rename(renamed)  # type: ignore[return-value]
    return obj


def rename_all_clashing(
    ds: xr.Dataset, options: dict[str, Any], names: Collection[Hashable]
) -> tuple[xr.Dataset, dict[str, Any]]:
    """Apply `rename_clashing` to a Dataset and to the options that go with it."""
    return rename_clashing(ds, names), {
        key: rename_clashing(value, names) for key, value in options.items()
    }


def named_as_in(array: xr.DataArray, result: xr.Dataset) -> xr.DataArray:
    """Rename the dimensions of an input as they were renamed in making `result`."""
    return rename_clashing(
        array, [dim for dim in array.dims if f"{CLASH_PREFIX}{dim}" in result.dims]
    )
