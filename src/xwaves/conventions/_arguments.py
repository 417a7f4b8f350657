"""Physical arguments, as numbers or DataArrays, and what a Dataset says in their stead."""

import re
from collections.abc import Collection, Hashable, Mapping

import numpy as np
import xarray as xr

from xwaves.conventions._per_spectrum import per_spectrum
from xwaves.conventions._quantities import is_quantity, labelled_magnitude, plain_array
from xwaves.conventions._units import parse
from xwaves.core._coordinates import INPUT_PREFIX
from xwaves.core._errors import InputError, is_number, listing, warn

#: A number in the stated units, or a DataArray that broadcasts and whose units are converted.
Value = float | xr.DataArray

_DEPTH = "sea_floor_depth_below_sea_surface"
_UP_OR_DOWN = ("positive", "axis")
_OF_SENSOR = re.compile(
    r"sensor|instrument|transducer|measurement|observation|sampl|below (the )?(\w+ )?surface"
)
_OF_WATER = re.compile(r"floor|bed\b|bottom(?!.mount)|bathym|water depth|depth of (the )?water")


def in_units(array: xr.DataArray, units: str, option: Hashable) -> xr.DataArray:
    """`array` in `units`, which it is taken to have if it states none."""
    array = plain_array(array)
    if array.dtype.kind == "m":
        array = (array / np.timedelta64(1, "s")).assign_attrs(units="s")
    if array.dtype.kind not in "fiu":
        raise InputError(f"{option} holds {array.dtype}; convert it to numbers.")
    text = str(array.attrs.get("units", "")).strip()
    if text in ("", units) or units == "1":
        return array
    # Mass is no dimension to the parser, so a length with the same prefix stands in for watts.
    given, wanted = (parse(re.sub(r"^(k?)W\b", r"\1m s-3", each)) for each in (text, units))
    if given is None or wanted is None or given[1] != wanted[1]:
        raise InputError(
            f"{option} has units {text!r}, which cannot be converted to {units}. Correct its "
            "'units' attribute."
        )
    return (array * (given[0] / wanted[0])).assign_attrs(units=units)


def argument(
    option: str, value: object, units: str, low: float = -np.inf, *, strict: bool = False
) -> xr.DataArray:
    """An argument in `units`, of at least `low`, or over it if `strict`.

    A number out of range is an error. In a DataArray it becomes NaN, so as to stop no grid.
    A list gets a dimension of the argument's name.
    """
    if is_quantity(value):
        value = in_units(labelled_magnitude(value), units, option).values.tolist()
    if isinstance(value, xr.DataArray):
        array = in_units(value, units, option)
        array = array.drop_vars([key for key in ("freq", "dir") if key in array.coords])
        return array.where(array > low if strict else array >= low).astype(float)
    try:
        numbers = np.asarray(value, float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if (
        numbers.ndim > 1
        or not numbers.size
        or not np.all(numbers > low if strict else numbers >= low)
    ):
        bound = f" {'above' if strict else 'from'} {low:g}" if low > -np.inf else ""
        unit = "" if units == "1" else f" in {units}"
        raise InputError(f"{option}={value!r} must be a number{bound}{unit}, or a DataArray.")
    if not numbers.ndim:
        return xr.DataArray(numbers)
    dim = f"given_{option}"
    return xr.DataArray(numbers, {dim: (dim, numbers, {"long_name": option, "units": units})}, dim)


def doubt_bare_duration(value: object, option: str, shortest: float) -> None:
    """Warn of a length of time that has no unit, and is under the `shortest` usual seconds."""
    if not isinstance(value, str) and not is_number(value):
        return
    try:
        seconds = np.nan if isinstance(value, np.timedelta64) else float(value)  # type: ignore[arg-type]
    except ValueError:
        return
    if seconds < shortest:
        warn(
            f"{option}={value!r} has no unit, and is taken as {seconds:g} seconds. Write "
            f"'{seconds:g}h' or '{seconds:g}min' if you meant that, or '{seconds:g}s' to agree."
        )


def gathered(arrays: Mapping[str, xr.DataArray], beside: xr.Dataset | None = None) -> xr.Dataset:
    """Arguments as one Dataset, whose labels must agree with each other's and with `beside`."""
    everything = [*([] if beside is None else [beside]), *arrays.values()]
    try:
        xr.align(*everything, join="exact", copy=False)
    except ValueError as error:
        dims = re.findall(r"'(\w+)'", str(error).rpartition("dimensions")[2])
        raise InputError(
            f"The labels of {listing(arrays)} do not match the rest of the data along "
            f"{listing(dict.fromkeys(dims))}. Select or interpolate them to the same points."
        ) from None
    coords: dict[Hashable, xr.Variable] = {}
    for each in reversed(everything):
        coords |= each.coords.variables
    variables = {} if beside is None else dict(beside.data_vars.variables)
    taken = {*coords, *(dim for each in everything for dim in each.dims)}
    for name, array in arrays.items():
        key = INPUT_PREFIX + name if name in taken else name
        variables[key] = array.variable.to_base_variable()
    return xr.Dataset(variables, coords)


def _stored(ds: xr.Dataset, standard: str, names: tuple[str, ...]) -> xr.DataArray | None:
    """The variable of one of the `names` or, failing that, of a standard name."""
    standards = {k: str(v.attrs.get("standard_name", "")) for k, v in ds.variables.items()}
    marked = [key for key, name in standards.items() if name.startswith(standard)]
    named = [key for key in names if key in standards and (key in marked or not standards[key])]
    marked = [key for key in marked if re.fullmatch(rf"{standard}(_at_10m\w*)?", standards[key])]
    if len(marked) > 1 and not named:
        raise InputError(f"{listing(marked)} could each be {standard}. Keep one of them.")
    key = next(iter(named or marked), None)
    if key is not None and "source" in ds[key].encoding and "units" not in ds[key].attrs:
        raise InputError(f"Variable {key!r} has no units. Set its 'units' attribute.")
    return None if key is None else per_spectrum(ds, key)


def _is_sensor_depth(variable: xr.Variable) -> bool:
    """Whether a depth is described as that of an instrument, and not of the water."""
    attrs = variable.attrs
    text = str(attrs.get("long_name") or attrs.get("description", "")).lower().replace("_", " ")
    of_water = attrs.get("standard_name") == _DEPTH or _OF_WATER.search(text)
    return not of_water and bool(_OF_SENSOR.search(text))


def sensor_depth(ds: xr.Dataset) -> xr.DataArray | None:
    """The stored depth in m of an instrument below the surface."""
    if (
        "depth" in ds.dims
        or "depth" not in ds.variables
        or not _is_sensor_depth(ds["depth"].variable)
    ):
        return None
    return abs(argument("depth", ds["depth"].reset_coords(drop=True), "m"))


def _doubt_sign(depth: xr.DataArray) -> None:
    """Warn of a depth that is negative throughout. Among positive ones, such cells are dry."""
    if depth.chunks is not None or depth.dtype.kind not in "fi":
        return
    if (depth.values < 0).any() and not (depth.values > 0).any():
        warn(
            "The water depth is negative, so it is taken as unknown: results that need it are "
            "NaN, and models of deep water are not checked. If it is the height of the bed, "
            "change its sign."
        )


def water_depth(ds: xr.Dataset, depth: Value | None) -> xr.DataArray | None:
    """The depth in m that is given, or else stored."""
    if depth is None:
        vertical = [k for k, v in ds.variables.items() if any(a in v.attrs for a in _UP_OR_DOWN)]
        level = [k for k in vertical if ds.variables[k].attrs.get("standard_name") != _DEPTH]
        known = ds
        of_sensor = "depth" in ds.variables and _is_sensor_depth(ds.variables["depth"])
        if of_sensor or "depth" in level or "depth" in ds.dims:
            known = ds.drop_vars("depth", errors="ignore")
        depth = _stored(known, _DEPTH, ("depth", "water_depth"))
    if depth is None and "dpt" in ds:  # WAVEWATCH III's, with the standard name of a level
        depth = per_spectrum(ds, "dpt")
    if isinstance(depth, xr.DataArray):
        _doubt_sign(depth)
    return None if depth is None else argument("depth", depth, "m", 0, strict=True)


def with_depth(
    result: xr.Dataset,
    depth: xr.DataArray,
    variable: bool = False,
    taken: Collection[Hashable] = (),
) -> xr.Dataset:
    """Store a depth in m as `water_depth` finds it: as a coordinate, or else as a `variable`."""
    used = {*result.variables, *result.dims, *taken}
    name = next(key for key in ("depth", "water_depth", "sea_floor_depth") if key not in used)
    attrs = {"standard_name": _DEPTH, "long_name": "depth of the water", "units": "m"}
    stored = {name: xr.Variable(depth.dims, depth.data, attrs)}
    return result.assign(stored) if variable else result.assign_coords(stored)


def stored_height(ds: xr.Dataset) -> xr.DataArray | None:
    """The stored height of a pressure sensor above the bed."""
    return ds["sensor_height"].reset_coords(drop=True) if "sensor_height" in ds.variables else None


def depth_or_deep(ds: xr.Dataset, depth: Value | None) -> xr.DataArray:
    """`water_depth` or, with a warning, deep water."""
    if (known := water_depth(ds, depth)) is None:
        warn(
            "The water depth is unknown, so deep water is assumed. Pass depth= in m, or "
            "depth=numpy.inf if it is deep."
        )
    return xr.DataArray(np.inf) if known is None else known


def wind(
    ds: xr.Dataset, speed: Value | None, direction: Value | None
) -> tuple[xr.DataArray | None, xr.DataArray | None]:
    """The wind's speed in m/s and the direction it comes from, as given or else stored."""
    if speed is None:
        speed = _stored(ds, "wind_speed", ("wind_speed",))
    if direction is None:
        direction = _stored(ds, "wind_from_direction", ("wind_direction",))
    if direction is None:
        direction = _stored(ds, "wind_to_direction", ("wind_direction",))
    if speed is None or direction is None:
        east = _stored(ds, "eastward_wind", ("u10",))
        north = _stored(ds, "northward_wind", ("v10",))
        if east is not None and north is not None:
            u, v = (argument("wind", part, "m s-1") for part in (east, north))
            speed = (u**2 + v**2) ** 0.5 if speed is None else speed
            if direction is None:
                direction = xr.apply_ufunc(np.arctan2, -u, -v, dask="allowed") * (180 / np.pi)
                direction.attrs = {}
    going = getattr(direction, "attrs", {}).get("standard_name") == "wind_to_direction"
    return (
        None if speed is None else argument("wind_speed", speed, "m s-1", 0),
        None
        if direction is None
        else argument("wind_direction", direction, "degree") + 180 * going,
    )
