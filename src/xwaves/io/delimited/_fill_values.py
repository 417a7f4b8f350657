"""Codes for missing values in a column of waves, whether or not the text declares them."""

import re

import numpy as np
import xarray as xr

from xwaves.conventions import _units
from xwaves.conventions._variables import SEA_STATE, VARIABLES
from xwaves.core._errors import InputError, listing
from xwaves.core._types import Array, Mask
from xwaves.io._notes import note
from xwaves.io.delimited._labels import Label

# No sea reaches these, in the units of the table of variables.
_CEILINGS = {"m": 50.0, "s": 90.0, "degree": 360.5}
_NINES = re.compile(r"-?(?:9{2,}(?:\.9+)?|9\.9{2,}|3276[78])|-9")


def is_code(value: float) -> bool:
    """Whether a value is one of the usual codes, such as -999 or 99.99."""
    return _NINES.fullmatch(f"{value:.10g}") is not None


def _far_codes(values: Array, share: float, times: int) -> list[float]:
    """Codes that come `times` or more, and of which no other value reaches a `share`."""
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    largest = np.argsort(-np.abs(distinct))
    others = next((k for k, i in enumerate(largest) if not is_code(distinct[i])), None)
    if others is None or distinct.size <= 5:
        return []
    top = abs(distinct[largest[others]])
    return [
        distinct[i]
        for i in largest[:others]
        if counts[i] >= times and top < share * abs(distinct[i])
    ]


def _impossible(values: Array, name: str, size: float) -> Mask:
    """Which values no sea has, when one of their units is `size` of the table's."""
    row = VARIABLES[name]
    beyond = np.abs(values * size) > _CEILINGS[row.units]
    if name not in SEA_STATE:  # a surface may be measured from far below
        codes = [value for value in np.unique(values[beyond]) if is_code(value)]
        return np.isin(values, [*codes, *_far_codes(values, 0.3, 1)])
    if row.bearing:  # -99 is an angle only where others are negative too
        alone = np.unique(values[(values < 0) & ~beyond]).size == 1
        return beyond | (alone & np.isin(values, (-1, -9, -99, -99.9)))
    # 9.99 m is a height, unless it recurs well above all others.
    return beyond | (values < 0) | np.isin(values, _far_codes(values, 0.8, 3))


def _note_codes(codes: list[float], label: Label) -> None:
    if codes:
        note(f"{listing((f'{c:g}' for c in codes), 4)} under {label.text!r} is taken as missing.")


def without_fills(values: Array, label: Label, units: str) -> Array:
    """Make NaN of codes such as -999 and 99.99. Many other impossible values mean wrong units."""
    name = str(label.role)
    size = float(_units.convert(xr.DataArray(1.0, name=label.text, attrs={"units": units}), name))
    impossible = _impossible(values, name, size)
    codes = np.unique(values[impossible]).tolist()
    odd = [code for code in codes if not is_code(code)]
    if len(odd) > 1 and np.isin(values, odd).sum() > 0.02 * np.isfinite(values).sum():
        raise InputError(
            f"Column {label.text!r} holds values such as {odd[-1]:g}, which no sea has in {units}. "
            f"Pass its true units with units={{{name!r}: ...}}, or correct the file."
        )
    _note_codes(codes, label)
    no_period = (values == 0) & (VARIABLES[name].units == "s")  # as in a calm
    return np.where(impossible | no_period, np.nan, values)


def without_declared(values: Array, label: Label) -> Array:
    """Make NaN of the codes that the file declares for a column."""
    return np.where(np.isin(values, label.missing), np.nan, values) if label.missing else values


def without_outlying_codes(values: Array, label: Label) -> Array:
    """For a quantity without a known range, make NaN of codes far outside its other values."""
    distinct = np.unique(values[np.isfinite(values)])
    codes = [value for value in (*distinct[:2], *distinct[2:][-2:]) if is_code(value)]
    others = distinct[~np.isin(distinct, codes)]
    if not others.size:
        return values
    codes = [code for code in codes if abs(code - others.mean()) > 2 * np.ptp(others)]
    _note_codes(codes, label)
    return np.where(np.isin(values, codes), np.nan, values)
