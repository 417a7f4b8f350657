"""pint's quantities as plain numbers with a ``units`` attribute."""

import sys
from typing import Any

import numpy as np
import xarray as xr

from xwaves.conventions._units import parse
from xwaves.core import _compat
from xwaves.core._errors import InputError

# pint's symbols that CF spells otherwise.
_SYMBOLS = {"deg": "degree", "°": "degree", "°C": "degC", "kn": "knot"}
_POWERS = {"m": (1, 0, 0), "s": (0, 1, 0), "Hz": (0, -1, 0)}


def is_quantity(value: object) -> bool:
    """Whether a value is a quantity of any registry. If pint is not imported, none is."""
    pint = sys.modules.get("pint")
    return isinstance(value, getattr(pint, "Quantity", ()))


def _spelt(quantity: Any) -> str:
    """The units as CF writes them, whatever format the registry prints by default."""
    terms = []
    for name, power in quantity.unit_items():
        symbol = format(type(quantity)(1, name).units, "~D")
        terms.append(_SYMBOLS.get(symbol, symbol) + ("" if power == 1 else f"{power:g}"))
    return " ".join(terms) or "1"


def _units_and_factor(quantity: Any) -> tuple[str, float]:
    """The quantity's own units or, for a length or time that the table lacks, base units."""
    one = type(quantity)(1.0, quantity.units)
    text = _spelt(one)
    kinematic = bool(one.dimensionality) and set(one.dimensionality) <= {"[length]", "[time]"}
    if kinematic and parse(text) is None:
        base = one.to_base_units()
        return _spelt(base), float(base.magnitude)
    return text, 1.0


def _magnitude(block: Any, units: Any) -> Any:
    return block.m_as(units) if is_quantity(block) else block


def _chunk_quantity(data: Any) -> Any:
    """Return an empty quantity like the chunks of a dask array, or None if they have no units."""
    if "pint" not in sys.modules or not hasattr(data, "dask"):
        return None
    prototype = _compat.chunk_prototype(data)
    return prototype if is_quantity(prototype) else None


def _held(variable: xr.Variable) -> Any:
    """Return the quantity in a variable or in its dask chunks, or None. No file is read."""
    data = _compat.wrapped_data(variable)
    return data if is_quantity(data) else _chunk_quantity(data)


def _plain(variable: xr.Variable, quantity: Any) -> xr.Variable:
    data = variable.data
    if is_quantity(data):
        data = data.magnitude
    prototype = _chunk_quantity(data)
    if prototype is not None:
        data = data.map_blocks(_magnitude, quantity.units, meta=prototype.magnitude)
    units, factor = _units_and_factor(quantity)
    # The packing of a file no longer describes values that may have been converted.
    encoding = {key: value for key, value in variable.encoding.items() if key == "source"}
    data = data if factor == 1 else data * factor
    return xr.Variable(variable.dims, data, variable.attrs | {"units": units}, encoding)


def without_quantities(ds: xr.Dataset) -> xr.Dataset:
    """`ds` with the units of pint and pint-xarray in attributes, lazily."""
    plain = {k: _plain(v, held) for k, v in ds.variables.items() if (held := _held(v)) is not None}
    if not plain:
        return ds
    coords = {key: variable for key, variable in plain.items() if key in ds.coords}
    ds = ds.drop_vars(list(coords)).assign_coords(coords)
    return ds.assign({key: variable for key, variable in plain.items() if key not in coords})


def plain_array(array: xr.DataArray) -> xr.DataArray:
    """The same for one array."""
    if (held := _held(array.variable)) is None:
        return array
    coords = without_quantities(array.coords.to_dataset()).coords
    return xr.DataArray(_plain(array.variable, held), coords, name=array.name)


def labelled_magnitude(quantity: Any) -> xr.DataArray:
    """A bare quantity as an array with units."""
    units, factor = _units_and_factor(quantity)
    return xr.DataArray(quantity.magnitude * factor, attrs={"units": units})


def plain_number(value: Any, units: str, option: str) -> Any:
    """A single quantity as a number in "m", "s" or "Hz". Any other value passes unchanged."""
    if not is_quantity(value):
        return value
    text, factor = _units_and_factor(value)
    size, powers = parse(text) or (1.0, None)
    if units == "Hz" and powers == (0, -1, 1):  # pint itself takes 1 rad/s for 1 Hz
        size /= 360
        powers = (0, -1, 0)
    if powers != _POWERS[units] or np.ndim(value.magnitude):
        raise InputError(f"{option}={value} must be one quantity that converts to {units}.")
    return float(value.magnitude) * factor * size
