"""How a file states where it was measured. Readers set these names, and combining reads them."""

import xarray as xr

POSITIONS = ("latitude", "longitude")
#: Global attributes that may hold the name of the station, in order of preference.
STATION_ATTRS = ("station", "platform_code", "site_name")


def steady(position: xr.Variable) -> xr.Variable:
    """A position, without ``time`` if it is only repeated along it."""
    if not position.sizes.get("time"):
        return position
    position = position.compute(scheduler="synchronous")
    first = position.isel(time=0)
    return first if (position == first).all() else position
