"""NDBC's spectral files, historical or realtime: density and the four directional quantities."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np
import xarray as xr

from xwaves.conventions._variables import VARIABLES
from xwaves.core._errors import InputError, join_names
from xwaves.io._file_warnings import warn_of_file
from xwaves.io.readers.text._ndbc_sections import NdbcHeader, Section, check_non_rows

STATION = r"(\d{5}|[a-z]{4}\d|\d\d[a-z]\d\d)"

# The quantity in a file, from the letter after the station in its name, or from its folder or
# suffix.
_LETTERS = {"w": "efth", "d": "alpha1", "i": "alpha2", "j": "r1", "k": "r2"}
_WORDS = {"swden": "efth", "swdir": "alpha1", "swdir2": "alpha2", "swr1": "r1", "swr2": "r2"}
_ATTRS = {
    "efth": VARIABLES["efth"].attrs,
    "alpha1": {"long_name": "mean direction that waves come from", "units": "degree"},
    "alpha2": {"long_name": "principal direction that waves come from", "units": "degree"},
    "r1": {"long_name": "length of the first directional moment", "units": "1"},
    "r2": {"long_name": "length of the second directional moment", "units": "1"},
}
_REALTIME = re.compile(r"(SPEC|ALPHA[12]|R[12])_1")


def _quantity_in_name(path: Path) -> str | None:
    """Infer the quantity from the path, because the five historical files have the same header."""
    if letter := re.match(rf"{STATION}([wdijk])b?\d{{4}}", path.name.lower()):
        return _LETTERS[letter[2]]
    words = re.findall(
        r"sw(?:den|dir2?|r[12])\b", "/".join(path.parts[-3:]).lower().replace("_", " ")
    )
    return _WORDS[words[-1]] if words else None


def _dataset(
    name: str, time: np.ndarray, freq: np.ndarray, values: np.ndarray, scale: float
) -> xr.Dataset:
    if not ((freq >= 0) & (freq < 10)).all():
        raise InputError("Its frequencies are not all between 0 and 10 Hz. Check that it is whole.")
    values[values == 999] = np.nan
    if name != "efth":
        values *= scale
        maximum = 1 if name in ("r1", "r2") else 360
        impossible = (values < 0) | (values > maximum)
        if impossible.any():
            warn_of_file(
                f"{impossible.sum()} values of {name} are impossible, and are taken as missing."
            )
            values[impossible] = np.nan
    coords = {"time": time, "freq": ("freq", freq, VARIABLES["freq"].attrs)}
    return xr.Dataset({name: (("time", "freq"), values, _ATTRS[name])}, coords)


def is_realtime(header: NdbcHeader) -> bool:
    """Return whether a header is from the realtime feed, where each value has its frequency."""
    return any(map(_REALTIME.fullmatch, header.names))


def read_realtime(section: Section) -> list[xr.Dataset]:
    """Read rows of ``value (frequency)`` pairs, as one Dataset for each frequency grid.

    In this feed, r1 and r2 run from 0 to 1.
    """
    header = section.header
    word = next(match[1] for name in header.names if (match := _REALTIME.fullmatch(name)))
    name = "efth" if word == "SPEC" else word.lower()
    lead = header.names[: header.n_date_columns + ("SEP_FREQ" in header.names)]
    lines = [line.replace("(", " ").replace(")", " ") for line in section.lines]
    counts = [line.count("(") for line in section.lines]
    rows = [i for i, count in enumerate(counts) if count and "#" not in lines[i]]
    kept = set(rows)
    check_non_rows(
        (n, x) for n, x in enumerate(section.lines, section.start) if n - section.start not in kept
    )
    lacks_line_end = len(rows) > 1 and rows[-1] == len(lines) - 1
    if lacks_line_end and section.lines[-1].count(")") < counts[rows[-2]]:
        warn_of_file("The last row is cut short, and is left out.")
        rows.pop()
    by_count = defaultdict(set)
    for i in rows:
        by_count[counts[i]].add(i)
    parts: list[xr.Dataset] = []
    for count, members in by_count.items():
        names = (*lead, *(["a band"] * (2 * count)))
        member_lines = [line if i in members else "" for i, line in enumerate(lines)]
        time, pairs = Section(
            NdbcHeader(names, header.separator), member_lines, section.start
        ).read(range(len(lead), len(names)))
        grids, which = np.unique(np.nan_to_num(pairs[:, 1::2], nan=-1), axis=0, return_inverse=True)
        if len(parts) + len(grids) > 20:
            raise InputError(
                "Its rows have over 20 different sets of frequencies. Check that it is whole."
            )
        for number, freq in enumerate(grids):
            picked = which.ravel() == number
            parts.append(_dataset(name, time[picked], freq, pairs[picked, ::2], 1.0))
    return parts


def read_historical(section: Section, path: Path) -> xr.Dataset:
    """Read rows under a header of frequencies. r1 and r2 are stored in hundredths."""
    names = section.header.names
    first = section.header.n_date_columns
    try:
        freq = np.array(names[first:], dtype=float)
    except ValueError:
        freq = np.empty(0)
    if not freq.size:
        raise InputError(
            f"This NDBC file has neither WVHT nor frequencies in its header ({join_names(names)}). "
            "Use the stdmet (h) or swden (w) file."
        )
    time, values = section.read(range(first, len(names)))
    name = _quantity_in_name(path)
    # Unlike densities, the directional files hold whole numbers.
    rows = (line for line in section.lines if line.lstrip(" \"'")[:1].isdigit())
    decimals = any("." in cell for line in rows for cell in section.header.fields(line))
    if name in (None, "efth") and not decimals and values[values < 999].any():
        raise InputError(
            "This NDBC file holds directions or their coefficients, and its name does not say "
            "which. Give it its original name, such as 41010d2019.txt (d, i, j or k)."
        )
    hundredths = name in ("r1", "r2") and (not decimals or (values[values < 999] > 1).any())
    return _dataset(name or "efth", time, freq, values, 0.01 if hundredths else 1.0)
