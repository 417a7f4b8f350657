"""Spectra with a row for each time, under a heading for each frequency; or the other way round."""

import re
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
import xarray as xr

from xwaves.conventions._variables import VARIABLES
from xwaves.core._errors import InputError
from xwaves.io._notes import note
from xwaves.io.delimited import _labels, _preamble, _time_columns
from xwaves.io.delimited._cells import read_cells
from xwaves.io.delimited._file import TextFile
from xwaves.io.delimited._labels import Label
from xwaves.io.delimited._lines import is_data, is_date, separator_of, split, uncommented
from xwaves.io.delimited._numbers import BLANKS
from xwaves.io.readers.text import _series

# As in 0.05, 0.05 Hz, f_0.05, S(0.05), and X0.05 from R.
_BAND = re.compile(
    r"(?:(?:f|freq|e|s|x|efth)[ _=(]*)?((?:\d*[.,])?\d+(?:e[-+]?\d+)?)[ _(\[]*(hz|rad/s)?[)\]]*",
    re.IGNORECASE,
)
_DENSITY = re.compile(
    r"\b(?:c?m|ft)(?:\^?2|\*\*2)(?: ?/ ?Hz| Hz-1| ?s(?: ?/ ?rad)?)\b", re.IGNORECASE
)
# Above this, headings without units are more likely periods, depths or radians a second.
_MAX_HERTZ = 2.0
_CODES = (999, 9999, 999.9, 999.99, 9999.9)


@dataclass(frozen=True)
class _Header:
    """The row of frequencies."""

    #: Of its line, or of the units under it.
    index: int
    separator: str | None
    headings: list[str]
    #: By column.
    freq: dict[int, float]
    units: str


def _is_spectral(file: TextFile, labels: list[Label], freq: list[float], units: str) -> bool:
    """Whether numbers in a header are frequencies. Beside sea states, they may be depths."""
    if units or {"efth", "freq"} & set(file.hints.units):
        return True
    return max(freq) <= _MAX_HERTZ or not any(label.role for label in labels)


def _header(file: TextFile) -> _Header | None:
    separator = separator_of(file)
    head = file.head[:60]
    for k, (index, line) in enumerate(head):
        headings = split(uncommented(line), separator)
        if not headings or _BAND.fullmatch(headings[0]) or any(map(is_date, headings)):
            continue
        bands = {i: match for i, cell in enumerate(headings) if (match := _BAND.fullmatch(cell))}
        freq = {i: float(match[1].replace(",", ".")) for i, match in bands.items()}
        steps = np.sign(np.diff(list(freq.values())))
        if len(freq) < 2 or abs(steps.sum()) < steps.size:
            continue
        below = [(i, split(text, separator)) for i, text in head[k + 1 : k + 3]]
        if below and any(map(_DENSITY.search, below[0][1])):  # a row of units
            index = below.pop(0)[0]
        if not (below and is_data(below[0][1])) or len(below[0][1]) > len(headings):
            continue
        labels = [_labels.parse(cell) for i, cell in enumerate(headings) if i not in bands]
        dated = min(freq.values()) < 1 and any(map(is_date, below[0][1][: min(bands)]))
        units = next((match[2] for match in bands.values() if match[2]), "").lower()
        if (dated or _time_columns.is_named(labels)) and _is_spectral(
            file, labels, [*freq.values()], units
        ):
            return _Header(index, separator, headings, freq, units.replace("hz", "Hz"))
    return None


def _by_time(file: TextFile) -> TextFile:
    """`file`, turned over if its frequencies run down and its times across."""
    separator = separator_of(file)
    for k, (index, line) in enumerate(file.head[:20] if separator else ()):
        corner, *dates = split(line, separator) or [""]
        if dates and all(map(is_date, dates)) and _labels.parse(corner).role == "freq":
            rows = [split(text, separator) for text in file.lines[index + 1 :] if text.strip()]
            columns = zip_longest(["time", *dates], *rows, fillvalue="")
            title = [text for _, text in file.head[:k]]
            return replace(file, lines=[*title, corner, *map(";".join, columns), ""])
    return file


def recognises(file: TextFile) -> bool:
    """Whether a row of frequencies stands over rows that have dates."""
    return _header(_by_time(file)) is not None


def _units(file: TextFile, header: _Header) -> tuple[str, str]:
    """Of the frequencies and of the densities."""
    title = " ".join(file.lines[: header.index + 1])
    stated = _DENSITY.search(title)
    axis = re.search(r"(?i)rad ?/ ?s", title)
    freq = file.hints.units.get("freq") or header.units or ("rad/s" if axis else "")
    if not freq and max(header.freq.values()) > _MAX_HERTZ and "hz" not in title.lower():
        raise InputError(
            f"Its headings, up to {max(header.freq.values()):g}, may be frequencies of unknown "
            "units. If they are, pass units={'freq': 'Hz'} or 'rad/s'."
        )
    if density := file.hints.units.get("efth") or (stated and stated[0]):
        return freq or "Hz", density
    if freq.lower() not in ("", "hz"):
        raise InputError("Its densities have no units. Pass them: units={'efth': 'm2 s rad-1'}.")
    note(
        "Its headings are taken as frequencies in Hz, and its values as densities in m2/Hz. "
        "Confirm it: units={'efth': 'm2 s'}."
    )
    return "Hz", "m2 s"


def read(file: TextFile) -> list[xr.Dataset]:
    """Spectra along time, with any other columns."""
    file = _by_time(file)
    if (header := _header(file)) is None:
        return _series.read(file)
    for i, heading in enumerate(header.headings):
        among = min(header.freq) < i < max(header.freq)
        nameless = i > 0 and (
            heading.lower() in BLANKS - {"mm"} or not re.match(r"[^\W\d]", heading)
        )
        if i not in header.freq and (among or nameless):
            raise InputError(f"Its header has {heading!r} among its frequencies. Correct it.")
    start = header.index + 1
    cells = read_cells(file.lines, start, header.separator, len(header.headings))
    values = cells.block(list(header.freq), "a frequency")
    values[np.isin(values, _preamble.missing_codes(file.lines[: header.index]))] = np.nan
    if (codes := (values < 0) | np.isin(values, _CODES)).any():
        note(f"Densities such as {values[codes][0]:g} are taken as missing.")
        values[codes] = np.nan
    freq_units, units = _units(file, header)
    freq = ("freq", list(header.freq.values()), {"units": freq_units})
    attrs = VARIABLES["efth"].attrs | {"units": units}
    spectra = xr.Dataset({"efth": (("time", "freq"), values, attrs)}, {"freq": freq})
    rest = [i for i in range(len(header.headings)) if i not in header.freq]
    labels: list[Label] = [_labels.parse(header.headings[i]) for i in rest]
    labels = _preamble.described(labels, file.lines[: header.index])
    others = {key: v for key, v in file.hints.units.items() if key not in ("freq", "efth")}
    file = replace(file, hints=replace(file.hints, units=others))
    return _series.from_cells(
        file, labels, replace(cells, texts=cells.texts[:, rest]), start, spectra
    )
