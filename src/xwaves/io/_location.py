"""How a file states where it was measured. Readers set these names, and combining reads them."""

import xarray as xr

from xwaves.core._errors import InputError
from xwaves.core._types import Mask

POSITIONS = ("latitude", "longitude")
#: Global attributes that may hold the name of the station, in order of preference.
STATION_ATTRS = ("station", "platform_code", "site_name")
#: The limit for stations in the rows of one file. Each takes as long to join as a file does.
MAX_STATIONS = 1000


def check_placed(ds: xr.Dataset, unplaced: Mask) -> None:
    """Raise an error if, in a table of several stations, any row is `unplaced`."""
    if unplaced.any():
        time = ds.indexes["time"][unplaced.argmax()]
        raise InputError(f"The row of {time} has no station or position, as others do. Fill it in.")


def squeeze_if_fixed(position: xr.Variable) -> xr.Variable:
    """Drop the ``time`` dimension of a position that never changes."""
    if not position.sizes.get("time"):
        return position
    position = position.compute(scheduler="synchronous")
    first = position.isel(time=0)
    return first if (position == first).all() else position
