"""Masking fill values in a column of wave data, whether or not the file declares them."""

import re

import numpy as np
import xarray as xr

from xwaves.conventions import _units
from xwaves.conventions._variables import SEA_STATE, VARIABLES
from xwaves.core._errors import InputError, join_names
from xwaves.core._types import Array, Mask
from xwaves.io._file_warnings import warn_of_file
from xwaves.io.delimited._labels import Label

# Physically impossible values, in the units of the variable table.
_UPPER_BOUNDS = {"m": 50.0, "s": 90.0, "degree": 360.5}
_NINES = re.compile(r"-?(?:9{2,}(?:\.9+)?|9\.9{2,}|3276[78])|-9")


def is_fill_value(value: float) -> bool:
    """Return whether a value is a common fill value, such as -999 or 99.99."""
    return _NINES.fullmatch(f"{value:.10g}") is not None


def _outlying_fills(values: Array, fraction: float, min_count: int) -> list[float]:
    """Return the fill values that occur at least `min_count` times and lie far from the data.

    Far means that every other value is smaller in magnitude than a `fraction` of them.
    """
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    largest = np.argsort(-np.abs(distinct))
    others = next((k for k, i in enumerate(largest) if not is_fill_value(distinct[i])), None)
    if others is None or distinct.size <= 5:
        return []
    largest_other = abs(distinct[largest[others]])
    return [
        distinct[i]
        for i in largest[:others]
        if counts[i] >= min_count and largest_other < fraction * abs(distinct[i])
    ]


def _impossible(values: Array, name: str, factor: float) -> Mask:
    """Return which values are impossible. `factor` converts them to the conventional units."""
    row = VARIABLES[name]
    beyond = np.abs(values * factor) > _UPPER_BOUNDS[row.units]
    if name not in SEA_STATE:  # an elevation may be measured from a distant datum
        fills = [value for value in np.unique(values[beyond]) if is_fill_value(value)]
        return np.isin(values, [*fills, *_outlying_fills(values, 0.3, 1)])
    if row.bearing:  # -99 is an angle only where others are negative too
        only_negative = np.unique(values[(values < 0) & ~beyond]).size == 1
        return beyond | (only_negative & np.isin(values, (-1, -9, -99, -99.9)))
    # 9.99 m is a height, unless it recurs well above all others.
    return beyond | (values < 0) | np.isin(values, _outlying_fills(values, 0.8, 3))


def _warn_of_fills(fills: list[float], label: Label) -> None:
    if fills:
        warn_of_file(
            f"{join_names((f'{c:g}' for c in fills), 4)} under {label.text!r} is taken as missing."
        )


def without_fills(values: Array, label: Label, units: str) -> Array:
    """Mask fill values such as -999 and 99.99, and other impossible values.

    Many different impossible values raise an error, because they suggest that the units are wrong.
    """
    name = str(label.role)
    factor = float(_units.convert(xr.DataArray(1.0, name=label.text, attrs={"units": units}), name))
    impossible = _impossible(values, name, factor)
    fills = np.unique(values[impossible]).tolist()
    unexplained = [value for value in fills if not is_fill_value(value)]
    if (
        len(unexplained) > 1
        and np.isin(values, unexplained).sum() > 0.02 * np.isfinite(values).sum()
    ):
        raise InputError(
            f"Column {label.text!r} holds values such as {unexplained[-1]:g}, which no sea has in "
            f"{units}. Pass its true units with units={{{name!r}: ...}}, or correct the file."
        )
    _warn_of_fills(fills, label)
    no_period = (values == 0) & (VARIABLES[name].units == "s")  # as in a calm
    return np.where(impossible | no_period, np.nan, values)


def without_declared(values: Array, label: Label) -> Array:
    """Mask the fill values that the file declares for a column."""
    return np.where(np.isin(values, label.missing), np.nan, values) if label.missing else values


def without_outlying_fills(values: Array, label: Label) -> Array:
    """Mask fill values far outside the data, for a quantity that has no known range."""
    distinct = np.unique(values[np.isfinite(values)])
    fills = [value for value in (*distinct[:2], *distinct[2:][-2:]) if is_fill_value(value)]
    others = distinct[~np.isin(distinct, fills)]
    if not others.size:
        return values
    fills = [value for value in fills if abs(value - others.mean()) > 2 * np.ptp(others)]
    _warn_of_fills(fills, label)
    return np.where(np.isin(values, fills), np.nan, values)
