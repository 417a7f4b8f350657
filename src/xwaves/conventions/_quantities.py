"""Converting pint's quantities to plain numbers with a ``units`` attribute."""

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
    """Return whether a value is a quantity of any registry. If pint is not imported, none is."""
    pint = sys.modules.get("pint")
    return isinstance(value, getattr(pint, "Quantity", ()))


def _cf_units(quantity: Any) -> str:
    """Return the units as CF writes them, whatever format the registry prints by default."""
    terms = []
    for name, power in quantity.unit_items():
        symbol = format(type(quantity)(1, name).units, "~D")
        terms.append(_SYMBOLS.get(symbol, symbol) + ("" if power == 1 else f"{power:g}"))
    return " ".join(terms) or "1"


def _units_and_factor(quantity: Any) -> tuple[str, float]:
    """Return units for a quantity, and the factor that converts its magnitude to them.

    They are the quantity's units, or base units for a length or time that `parse` does not know.
    """
    one = type(quantity)(1.0, quantity.units)
    text = _cf_units(one)
    kinematic = bool(one.dimensionality) and set(one.dimensionality) <= {"[length]", "[time]"}
    if kinematic and parse(text) is None:
        base = one.to_base_units()
        return _cf_units(base), float(base.magnitude)
    return text, 1.0


def _magnitude(block: Any, units: Any) -> Any:
    return block.m_as(units) if is_quantity(block) else block


def _chunk_quantity(data: Any) -> Any:
    """Return an empty quantity like the chunks of a dask array, or None if they have no units."""
    if "pint" not in sys.modules or not hasattr(data, "dask"):
        return None
    prototype = _compat.chunk_prototype(data)
    return prototype if is_quantity(prototype) else None


def _quantity_in(variable: xr.Variable) -> Any:
    """Return the quantity in a variable or in its dask chunks, or None. No file is read."""
    data = _compat.wrapped_data(variable)
    return data if is_quantity(data) else _chunk_quantity(data)


def _strip_units(variable: xr.Variable, quantity: Any) -> xr.Variable:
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
    """Move the units of pint and pint-xarray into attributes, lazily."""
    plain = {}
    for key, variable in ds.variables.items():
        quantity = _quantity_in(variable)
        if quantity is not None:
            plain[key] = _strip_units(variable, quantity)
    if not plain:
        return ds
    coords = {key: variable for key, variable in plain.items() if key in ds.coords}
    ds = ds.drop_vars(list(coords)).assign_coords(coords)
    return ds.assign({key: variable for key, variable in plain.items() if key not in coords})


def plain_array(array: xr.DataArray) -> xr.DataArray:
    """Apply `without_quantities` to one array and its coordinates."""
    quantity = _quantity_in(array.variable)
    if quantity is None:
        return array
    coords = without_quantities(array.coords.to_dataset()).coords
    return xr.DataArray(_strip_units(array.variable, quantity), coords, name=array.name)


def labelled_magnitude(quantity: Any) -> xr.DataArray:
    """Convert a bare quantity to a DataArray with a ``units`` attribute."""
    units, factor = _units_and_factor(quantity)
    return xr.DataArray(quantity.magnitude * factor, attrs={"units": units})


def plain_number(value: Any, units: str, option: str) -> Any:
    """Convert one quantity to a number in "m", "s" or "Hz". Any other value passes unchanged."""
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
