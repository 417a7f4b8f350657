"""NDBC standard meteorological (stdmet) and spectral density (swden) text, of any year."""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from xwaves._errors import InputError, listing
from xwaves.conventions._variables import VARIABLES
from xwaves.io import _text
from xwaves.io._ndbc_table import Header, Section, sections

_WIND_SPEED = {"standard_name": "wind_speed", "long_name": "wind speed", "units": "m s-1"}
_WIND_DIRECTION = {
    "standard_name": "wind_from_direction",
    "long_name": "direction that the wind comes from",
    "units": "degree",
}
# Our name, attributes and fill code. Codes differ by column: 99 is a true direction.
# MWD is the direction at the dominant period, so it is dp and not dm.
_COLUMNS = {
    "WVHT": ("hs", VARIABLES["hs"].attrs, 99),
    "DPD": ("tp", VARIABLES["tp"].attrs, 99),
    "APD": ("tz", VARIABLES["tz"].attrs, 99),
    "MWD": ("dp", VARIABLES["dp"].attrs, 999),
    "WSPD": ("wind_speed", _WIND_SPEED, 99),
    "WDIR": ("wind_direction", _WIND_DIRECTION, 999),
    "WD": ("wind_direction", _WIND_DIRECTION, 999),
}
_STATION = r"(\d{5}|[a-z]{4}\d|\d\d[a-z]\d\d)"
_STATION_FILE = re.compile(_STATION + r"(?:[a-z\d]?\d{4}|\.)", re.IGNORECASE)
_DIRECTIONAL_FILE = re.compile(_STATION + r"[dijk]\d{4}|.*\.sw(?:dir|r)", re.IGNORECASE)


def recognises(start: bytes) -> bool:
    """Whether a file that begins so has an NDBC header."""
    return any(Header.parse(line) for line in _text.split_lines(_text.decode(start)))


def _stdmet(section: Section) -> xr.Dataset:
    names = section.header.names
    present = [name for name in names if name in _COLUMNS]
    if len(set(present)) < len(present):
        raise InputError(f"The header names a column twice ({listing(present)}). Remove one.")
    # Around 2000, before minutes were added, the header has TIDE and many rows do not.
    optional = names[-1] == "TIDE" and section.header.n_date_columns == 4
    time, values = section.read([names.index(n) for n in present], optional)
    values[values >= np.array([_COLUMNS[column][2] for column in present])] = np.nan
    calm = values[:, present.index("WVHT")] == 0
    ds = xr.Dataset(coords={"time": time})
    for column, series in zip(present, values.T, strict=True):
        name, attrs, _ = _COLUMNS[column]
        if name in ("tp", "tz", "dp"):
            series[calm | ((series == 0) & (name != "dp"))] = np.nan
        units = section.units.get(column, "")
        stated = {} if units.lower() in ("", "m/s", "degt") else {"units": units}
        ds[name] = ("time", series.copy(), attrs | stated)
    return ds


def _swden(section: Section, path: Path) -> xr.Dataset:
    names, first = section.header.names, section.header.n_date_columns
    try:
        freq = np.array(names[first:], dtype=float)
    except ValueError:
        raise InputError(
            f"This NDBC file has neither WVHT nor frequencies in its header ({listing(names)}). "
            "Use the historical stdmet (h) or swden (w) file."
        ) from None
    time, efth = section.read(range(first, len(names)))
    efth[efth == 999] = np.nan
    # The directional files have the same header. Unlike densities, they hold whole numbers.
    decimals = any("." in cell for line in section.lines for cell in section.header.fields(line))
    if _DIRECTIONAL_FILE.match(path.name) or (np.nansum(efth) > 0 and not decimals):
        raise InputError(
            "This NDBC file holds directions or their coefficients (d, i, j or k), not spectral "
            "density. Open the 'w' file of the set."
        )
    return xr.Dataset(
        {"efth": (("time", "freq"), efth, VARIABLES["efth"].attrs)},
        {"time": time, "freq": ("freq", freq, VARIABLES["freq"].attrs)},
    )


def read(path: Path) -> list[xr.Dataset]:
    """One Dataset for each header in the file."""
    parts = [
        _stdmet(section) if "WVHT" in section.header.names else _swden(section, path)
        for section in sections(_text.read_lines(path))
    ]
    parts = [part for part in parts if part.sizes["time"]]
    if not parts:
        raise InputError("No rows were found under an NDBC header ('YY MM DD hh ...'). Check it.")
    attrs = {"source": "moored buoy or station", "institution": "NOAA National Data Buoy Center"}
    if station := _STATION_FILE.match(path.name):
        attrs["station"] = station[1].upper()
    return [part.assign_attrs(attrs) for part in parts]
