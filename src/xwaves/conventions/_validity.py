"""Which values of a variable are valid, by NetCDF's default fill value and its valid range.

xarray masks only ``_FillValue`` and ``missing_value``. The rest is in the NetCDF User Guide,
"Attribute Conventions", and in CF 1.11, sections 2.5.1 and 8.1.
"""

import math
import re
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from xwaves.conventions._claims import has_axis_attributes, other_claim, parameter_claims

RANGE_ATTRS = ("valid_range", "valid_min", "valid_max")
# Bytes have no default fill, since every one of their few values may be needed.
DEFAULT_FILLS = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295}
DEFAULT_FILLS |= {"i8": -9223372036854775806, "u8": 18446744073709551614}
# No measurement reaches this. It is below the default fill of floats, and GRIB's 9.999e20.
_HUGE = 0.99e20
FLOAT_FILL = (9.9692e36, 9.96922e36)


@dataclass(frozen=True)
class Validity:
    """The rule for which of a variable's unpacked values are valid."""

    low: float = -math.inf
    high: float = math.inf
    #: The lowest and highest value that the default fill of packed integers unpacks to.
    fill: tuple[float, float] | None = None
    #: The maximum that the packing can hold. A larger value was set after reading, and is kept.
    storable: float = field(default=math.inf, compare=False)
    #: Values closer to 0 than this are 0, which a packing with an offset cannot hold exactly.
    zero: float = 0.0
    #: The huge values that are fills. In data that is not from a file, others are errors.
    huge: tuple[float, float] = field(default=(_HUGE, math.inf), compare=False)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Return floats with NaN for invalid values. An array of valid floats is not copied."""
        values = np.asarray(values)
        values = values.astype(float_type(values.dtype), copy=False)
        maximum = np.fmax.reduce(values, None, initial=-np.inf)
        minimum = np.fmin.reduce(values, None, initial=np.inf) if self.is_declared else maximum
        if self.zero and minimum < self.zero:
            values = np.where(np.abs(values) < self.zero, 0, values)
        if self.admits(minimum, maximum):
            return values
        invalid = (values < self.low) | ((values > self.high) & (values <= self.storable))
        invalid |= (self.huge[0] < values) & (values < self.huge[1])
        if self.fill is not None:
            invalid |= (self.fill[0] <= values) & (values <= self.fill[1])
        return np.where(invalid, np.nan, values)

    def admits(self, minimum: float, maximum: float) -> bool:
        """Return whether everything between two values is valid."""
        filled = self.fill is not None and minimum <= self.fill[1] and self.fill[0] <= maximum
        return bool(self.low <= minimum and maximum <= min(self.high, _HUGE) and not filled)

    @property
    def is_declared(self) -> bool:
        """Whether the rule says more than that huge values are fill values."""
        return self != Validity()


def float_type(dtype: np.dtype) -> np.dtype:
    """Return the type that can hold both values of `dtype` and NaN."""
    return dtype if dtype.kind == "f" and dtype.itemsize > 2 else np.dtype(float)


def _numbers(attribute: Any) -> np.ndarray:
    """Return the finite numbers in an attribute, which some providers write as text."""
    if isinstance(attribute, str):
        found = re.findall(r"[-+]?\d*\.?\d+(?:e[-+]?\d+)?", attribute, re.IGNORECASE)
        return np.array(found, float)
    numbers = np.ravel(attribute)
    return numbers[np.isfinite(numbers)] if numbers.dtype.kind in "fiu" else np.empty(0)


def packing(variable: xr.Variable) -> tuple[float, float]:
    """Return the scale factor and the offset with which a variable was stored."""
    if not variable.encoding:
        return 1.0, 0.0
    scale = _numbers(variable.encoding.get("scale_factor", 1.0))
    offset = _numbers(variable.encoding.get("add_offset", 0.0))
    return float([*scale, 1.0][0]), float([*offset, 0.0][0])


def stored_type(variable: xr.Variable) -> np.dtype:
    """Return the type that a variable has in its file."""
    return np.dtype(variable.encoding.get("dtype", variable.dtype))


def _stated_range(variable: xr.Variable) -> tuple[float, float, np.dtype] | None:
    """Return the valid range as it is written and its type, or None if it makes no sense."""
    if not any(key in variable.attrs for key in RANGE_ATTRS):
        return None
    pair, low, high = (_numbers(variable.attrs.get(key, ())) for key in RANGE_ATTRS)
    if pair.size == 2:
        low = pair[:1]
        high = pair[1:]
    if not (low.size or high.size) or has_axis_attributes(variable.attrs):
        return None
    lowest = float([*low, -math.inf][0])
    highest = float([*high, math.inf][0])
    return (lowest, highest, (high if high.size else low).dtype) if lowest < highest else None


def _valid_range(variable: xr.Variable) -> tuple[float, float]:
    """Return the valid range in unpacked units, with a tolerance for rounding."""
    stated = _stated_range(variable)
    if stated is None:
        return -math.inf, math.inf
    low, high, dtype = stated
    stored = stored_type(variable)
    scale, offset = packing(variable)
    tolerance = 0.0
    is_packed = (scale, offset) != (1, 0)
    # CF wants packed bounds, but many files give unpacked ones: floats, or too few counts apart.
    min_counts = 50 if dtype == stored else 500
    if stored.itemsize == 1:
        min_counts = 0
    in_counts = dtype.kind in "iu" and high - low > min_counts
    if is_packed and (stored.kind == "f" or in_counts):
        low, high = sorted(bound * scale + offset for bound in (low, high))
        tolerance = abs(scale) / 2 if stored.kind in "iu" else 0.0
    elif high >= 1000 and (is_packed or (dtype.kind in "iu" and stored.kind == "f")):
        low = min(low, 0)  # these may be counts of a packing that has been lost
    elif is_packed:
        tolerance = abs(scale) / 2
    return low - max(tolerance, 1e-6 * abs(low)), high + max(tolerance, 1e-6 * abs(high))


def _default_fill(variable: xr.Variable) -> tuple[float, float] | None:
    """Return the interval that the default fill value unpacks to, if it applies."""
    code = DEFAULT_FILLS.get(stored_type(variable).str[1:])
    if code is None or variable.encoding.get("_FillValue") is not None:
        return None
    scale, offset = packing(variable)
    value = code * scale + offset
    tolerance = max(abs(scale) / 2, 2e-7 * abs(value))
    return value - tolerance, value + tolerance


def _max_storable(variable: xr.Variable) -> float:
    """Return the largest value that the packing of a variable can hold."""
    stored = stored_type(variable)
    if stored.kind not in "iu" or "_Unsigned" in variable.encoding:
        return math.inf
    scale, offset = packing(variable)
    limits = np.iinfo(stored)
    return max(limits.min * scale, limits.max * scale) * (1 + 1e-6) + abs(scale) + offset


def _calm_tolerance(key: Hashable, variable: xr.Variable) -> float:
    """Return the tolerance within which a packed height is a calm: just over half a step."""
    scale, offset = packing(variable)
    if not (offset and stored_type(variable).kind in "iu"):
        return 0.0
    if offset - abs(scale) * (np.iinfo(stored_type(variable)).max + 2) > 0:
        return 0.0  # as in ERA5, which packs from the minimum of each file
    claim = parameter_claims({key: variable.attrs}).get(key)
    return 0.55 * abs(scale) if claim and claim.name == "hs" else 0.0


def validity_of(key: Hashable, variable: xr.Variable) -> Validity:
    """Return the rule that the attributes and the encoding of a variable define."""
    low, high = _valid_range(variable)
    if other_claim(key, variable.attrs, "efth") or "spectral_density" in str(key):
        # WAVEWATCH III's storm spectra pass their valid_max, and its logarithms their valid_min.
        description = f"{variable.attrs.get('units')} {variable.attrs.get('standard_name')}"
        low = -math.inf if "log" in description.lower() else min(low, 0)
        high = math.inf
    return Validity(
        low, high, _default_fill(variable), _max_storable(variable), _calm_tolerance(key, variable)
    )
