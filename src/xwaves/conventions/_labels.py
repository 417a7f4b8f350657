"""Long names and units of results."""

from collections.abc import Mapping

import xarray as xr

#: For each variable, its long name and its units, if they are known.
Descriptions = Mapping[str, tuple[str, str | None]]


def described(long_name: str, units: str | None) -> dict[str, str]:
    """CF attributes of a quantity that has no standard name."""
    return {"long_name": long_name} | ({"units": units} if units else {})


def labelled(
    result: xr.Dataset, descriptions: Descriptions, units: str | None = None
) -> xr.Dataset:
    """Describe, in place, those variables that `result` has. `units` stands in for None."""
    for name, (long_name, own) in descriptions.items():
        if name in result.variables:
            result.variables[name].attrs = described(long_name, own or units)
    return result
