"""Masking missing values: fills, values outside a valid range, and periods and angles in calms."""

import math
import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from xwaves.conventions._units import parse
from xwaves.conventions._validity import (
    DEFAULT_FILLS,
    FLOAT_FILL,
    RANGE_ATTRS,
    Validity,
    float_type,
    packing,
    stored_type,
    validity_of,
)
from xwaves.conventions._variables import VARIABLES
from xwaves.core import _compat
from xwaves.core._errors import InputError, warn

#: Key in ``encoding`` of a variable whose invalid values are NaN already.
MASKED = "xwaves_masked"
#: The same for a parameter that also has no values in calms. Arithmetic drops both.
CALMS_MASKED = "xwaves_calms_masked"

_UNDECODED = ("_FillValue", "missing_value", "scale_factor", "add_offset")
_BAND_EDGES = re.compile(r"frequency[12]|.*_?(?:bounds|bnds)", re.IGNORECASE)
# The minimum and maximum of dask arrays by their names, which identify their values.
_EXTENTS: dict[str, tuple[float, float]] = {}
_MAX_CACHED_EXTENTS = 256


def _is_measured(key: Hashable, variable: xr.Variable) -> bool:
    """Return whether a variable holds measurements, and not flags, counts, labels or bounds."""
    attrs = variable.attrs
    if "flag_meanings" in attrs or "cf_role" in attrs or _BAND_EDGES.fullmatch(str(key)):
        return False
    units = str(attrs.get("units", "")).strip()
    has_units = units not in ("", "1") and " since " not in units
    return variable.dtype.kind == "f" or (variable.dtype.kind in "iu" and has_units)


def _update_metadata(variable: xr.Variable) -> None:
    """Remove the valid range of a masked variable in place, and let its encoding store NaN."""
    variable.attrs = {key: value for key, value in variable.attrs.items() if key not in RANGE_ATTRS}
    if stored_type(variable).kind in "iu" and variable.encoding.get("_FillValue") is None:
        fill = DEFAULT_FILLS.get(stored_type(variable).str[1:])
        kept = {k: v for k, v in variable.encoding.items() if k != "dtype"}
        # Without a fill value, xarray would write NaN as a number.
        can_fill = fill is not None and "missing_value" not in kept
        variable.encoding = variable.encoding | {"_FillValue": fill} if can_fill else kept


def _map_elementwise(
    function: Callable[..., np.ndarray], first: xr.Variable, *rest: Any
) -> xr.Variable:
    """Apply an elementwise function to arrays of one shape, lazily if the first is in dask."""
    if first.chunks is None:
        return first.copy(deep=False, data=function(first.values, *rest))
    meta = np.empty((0,) * first.ndim, float_type(first.dtype))
    return first.copy(deep=False, data=first.data.map_blocks(function, *rest, meta=meta))


def _in_memory_extent(variable: xr.Variable) -> tuple[float, float] | None:
    """Return the minimum and maximum of dask chunks that are in memory, as after ``persist``.

    They show whether masking is needed. It seldom is, and a task for each such chunk would slow a
    contingency table by a third.
    """
    if variable.chunks is None or not hasattr(variable.data, "dask"):
        return None
    data = variable.data
    extent = _EXTENTS.get(data.name)
    if extent is not None or len(data.dask.layers) > 1:
        return extent
    layer = data.dask.layers[data.name]
    chunks: list[Any] = list(layer.values()) if layer.is_materialized() else [None]
    if not all(type(chunk) is np.ndarray and chunk.size for chunk in chunks):
        return None
    extremes = np.array([(np.fmin.reduce(c, None), np.fmax.reduce(c, None)) for c in chunks], float)
    if len(_EXTENTS) > _MAX_CACHED_EXTENTS:
        _EXTENTS.clear()
    extent = (np.fmin.reduce(extremes[:, 0]), np.fmax.reduce(extremes[:, 1]))
    _EXTENTS[data.name] = extent
    return extent


def _unpack(ds: xr.Dataset) -> xr.Dataset:
    """Unpack and mask `ds`, if it was opened with ``mask_and_scale=False``."""
    raw = {
        key: v
        for key, v in ds.data_vars.variables.items()
        if any(name in v.attrs for name in _UNDECODED) and _is_measured(key, v)
    }
    if not raw:
        return ds
    decoded = xr.decode_cf(
        xr.Dataset(raw), decode_times=False, decode_timedelta=False, decode_coords=False
    )
    return ds.assign(decoded.variables)


def with_invalid_masked(ds: xr.Dataset, *, every: bool = False) -> xr.Dataset:
    """Mask the values that the conventions of NetCDF define as missing. Nothing is read.

    A variable that declares a fill value and no valid range is skipped, unless `every` is set.
    """
    if "xwaves_format" in ds.attrs:
        return ds
    ds = _unpack(ds)
    rules = {}
    for key, variable in ds.data_vars.variables.items():
        encoding = variable.encoding
        if "dtype" not in encoding or MASKED in encoding or not _is_measured(key, variable):
            continue
        rule = validity_of(key, variable)
        may_be_huge = every and stored_type(variable).kind == "f"
        if rule.is_declared or may_be_huge or encoding.get("_FillValue") is None:
            rules[key] = rule
    ds = ds.copy() if rules else ds
    for key, rule in rules.items():
        variable = ds.variables[key]
        if variable.chunks is None:  # wrapped, so that only the variables that are used are read
            variable.data = _compat.map_on_read(rule, variable, float_type(variable.dtype))
        else:
            variable.data = _map_elementwise(rule, variable).data
        variable.encoding[MASKED] = True
        _update_metadata(variable)
    return ds


def _check_scale(array: xr.DataArray) -> None:
    """Refuse a variable that xarray has unpacked to a constant."""
    if packing(array.variable)[0] == 0:
        raise InputError(
            f"Variable {array.name!r} has a scale_factor of 0, so xarray has lost its values. "
            "Open the file with xwaves.open_dataset, which ignores that factor."
        )


def _has_stale_range(variable: xr.Variable, name: str, high: float) -> bool:
    """Return whether a valid range dates from before a conversion, as from metres to feet."""
    size = (parse(str(variable.attrs.get("units", ""))) or (1.0,))[0]
    converted = "dtype" not in variable.encoding and size != 1 and name in VARIABLES
    return converted and not 1 / 3 <= high * size / (VARIABLES[name].limit or 30.0) <= 10


def _pending_rule(array: xr.DataArray, name: str, always: bool) -> Validity | None:
    """Return what remains to be masked in a variable with the role `name`, or None."""
    _check_scale(array)
    variable = array.variable
    if variable.dtype.kind not in "fiu" or MASKED in variable.encoding:
        return None
    rule = validity_of(array.name, variable)
    if rule.high < math.inf and _has_stale_range(variable, name, rule.high):
        rule = Validity()
    if "dtype" not in variable.encoding:
        rule = Validity(rule.low, rule.high, huge=FLOAT_FILL)
    always &= stored_type(variable).kind == "f"
    # Arithmetic keeps attributes, so without an encoding the range may be that of other values.
    uncertain = variable.chunks is None and "dtype" not in variable.encoding and rule.is_declared
    if uncertain and (count := int(variable.count() - _map_elementwise(rule, variable).count())):
        warn(
            f"{count:,} values of {array.name!r} are outside its valid range, and are taken as "
            "missing. If the range no longer applies, remove its attributes."
        )
    if not (always or rule.is_declared):
        return None
    extent = _in_memory_extent(variable)
    return None if extent and rule.admits(*extent) and not rule.zero else rule


def valid_values(array: xr.DataArray, name: str, *, always: bool) -> xr.DataArray:
    """Mask the invalid values of a variable that has the role `name`.

    Huge fill values are searched for if `always` is set, or if the attributes require a pass over
    the data anyway.
    """
    rule = _pending_rule(array, name, always)
    if rule is None:
        return array
    masked = _map_elementwise(rule, array.variable).data
    return array if masked is array.data else array.copy(deep=False, data=masked)


@dataclass(frozen=True)
class _CalmMasker:
    """Masks the invalid periods or angles of a chunk, and those of calms, in one task."""

    rule: Validity | None
    is_period: bool

    def __call__(self, values: np.ndarray, heights: np.ndarray | None = None) -> np.ndarray:
        values = np.asarray(values, float_type(values.dtype))
        values = values if self.rule is None else self.rule(values)
        undefined = np.False_
        if heights is not None and heights.size and np.fmin.reduce(heights, None) <= 0:
            undefined = heights == 0
        if self.is_period and np.fmin.reduce(values, None, initial=np.inf) <= 0:
            undefined = undefined | (values == 0)
        return np.where(undefined, np.nan, values) if undefined.any() else values


def _is_positive(variable: xr.Variable) -> bool:
    """Return whether all values are known, without computing, to be above 0."""
    extent = _in_memory_extent(variable)
    return extent is not None and extent[0] > 0


def valid_outside_calms(
    array: xr.DataArray, name: str, heights: xr.Variable | None
) -> xr.DataArray:
    """Mask the invalid values of a period or an angle, and those where `heights` are 0.

    A period of 0 is masked too.
    """
    variable = array.variable
    if variable.dtype.kind not in "fiu":
        return array
    if all(v is None or (v.chunks and CALMS_MASKED in v.encoding) for v in (variable, heights)):
        return array
    rule = _pending_rule(array, name, True)
    is_period = VARIABLES[name].units == "s"
    if heights is None or heights.dtype.kind not in "fiu" or set(heights.dims) - set(array.dims):
        return array.copy(
            deep=False, data=_map_elementwise(_CalmMasker(rule, is_period), variable).data
        )
    if rule is None and _is_positive(heights) and (not is_period or _is_positive(variable)):
        return array
    if heights.dims != variable.dims:
        heights = heights.set_dims(dict(variable.sizes))
    if variable.chunks != heights.chunks:
        chunks = dict((variable if variable.chunks else heights).chunksizes)
        variable = variable.chunk(chunks)
        heights = heights.chunk(chunks)
    masked = _map_elementwise(_CalmMasker(rule, is_period), variable, heights.data)
    return array.copy(deep=False, data=masked.data)


def mark_masked(variable: xr.Variable) -> None:
    """Record on a parameter, in place, that it need not be searched for fills and calms again."""
    variable.encoding = variable.encoding | {MASKED: True, CALMS_MASKED: True}
