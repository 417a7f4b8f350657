"""Finding the time of each row: in one column, in two, or split into year, month and day."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from xwaves.conventions._units import parse as parse_units
from xwaves.core._errors import InputError
from xwaves.io._notes import note
from xwaves.io.delimited import _date_parsing, _time_zones
from xwaves.io.delimited._cells import Cells
from xwaves.io.delimited._labels import Label
from xwaves.io.delimited._lines import is_date
from xwaves.io.delimited._numbers import to_numbers

_PARTS = (
    "year|y|aa|yr|yy|yyyy|jahr|année|ano|año",
    "month|m|mon|mo|mm|monat|mois|mes",
    "day|d|dd|dy|tag|jour|dia|día",
    "hour|hours|hr|hh|h|stunde|heure|hora",
    "minute|minutes|min|mn|mi|mm",
    "second|seconds|sec|ss",
    "msec|mill?isec(?:onds?)?",
)
_DAY_OF_YEAR = "doy|day of (?:the )?year|yday"
_OF_DAY = r"hour|hr|hh|stunde|heure|hora|hhmm(?:ss)?|time(?: utc| gmt)?"
_TIME = re.compile(
    r"(?:valid |gps |unix |epoch |start |elapsed |local |sample )*"
    r"(?:date ?(?:and )?time|time ?stamp|time|date|datum|datenum|epoch|t|seconds?|secs?|utc)"
    r"(?: (?:utc|gmt|local|s|sec|ms|[a-z]{1,3}[sd]?t)(?: \d+)*)?"
)


@dataclass(frozen=True)
class Clock:
    """The time of each row, and the columns that gave it."""

    time: xr.Variable
    columns: tuple[int, ...]


def _first(labels: Sequence[Label], names: str, taken: Sequence[int] = ()) -> list[int]:
    """The first column with one of some names, if there is one."""
    free = [i for i, label in enumerate(labels) if i not in taken and label.role is None]
    return [i for i in free if re.fullmatch(names, labels[i].words)][:1]


def _first_value(cells: Cells, column: int) -> str:
    """A column's first cell, or its first below any that a spreadsheet showed as ####."""
    return next((x for x in cells.texts[:100, column].tolist() if not x.startswith("###")), "")


def _split_columns(labels: Sequence[Label]) -> list[int]:
    """The columns of year, month, day and so on, as far as they go. Month and minute share mm."""
    found: list[int] = []
    for names in _PARTS:
        if not (column := _first(labels, names, found)):
            break
        found += column
    return found if len(found) >= 3 else []


def _elapsed(seconds: np.ndarray, cells: Cells, resolution: float) -> np.ndarray:
    return _date_parsing.after("1970", seconds, cells.line_numbers, resolution) - np.datetime64(
        0, "ns"
    )


def _seconds_of_day(cells: Cells, column: int, label: Label) -> np.ndarray:
    """From 18:30, 1830, 18, or a spreadsheet's fraction of a day."""
    values = to_numbers(cells.texts[:, column])
    if isinstance(values, int):
        texts = [f"1970-01-01 {text}" for text in cells.texts[:, column].tolist()]
        return _date_parsing.parse(texts, cells.line_numbers, None).astype(np.int64) / 1e9
    top = np.nanmax(values, initial=0)
    digits = np.strings.str_len(cells.texts[:, column]).max()
    whole = bool((np.strings.isdigit(cells.texts[:, column])).all())
    if top > 2400 or (whole and digits > 4):
        return values // 1e4 * 3600 + values // 100 % 100 * 60 + values % 100
    if top > 24 or (whole and digits > 2):
        return values // 100 * 3600 + values % 100 * 60
    return values * (86400 if top < 1 and label.words != "hour" else 3600)


def _from_numbers(
    values: np.ndarray, cells: Cells, column: int, label: Label, record: bool
) -> xr.Variable | None:
    """Times from numbers, by their units or else by their size. None if they only count rows."""
    lines = cells.line_numbers
    texts = cells.texts[:, column]
    if since := re.fullmatch(r"(\w+?)s? since (.+)", label.units, re.IGNORECASE):
        step = 86400.0 if since[1].lower() == "day" else (parse_units(since[1]) or (np.nan,))[0]
        origin = _date_parsing.parse([since[2]], [lines[0] - 1], None)[0].astype("datetime64[s]")
        return xr.Variable(
            "time", _date_parsing.after(str(origin), values * step, lines, 1e-3 if record else 1.0)
        )
    if re.fullmatch(
        r"(?:19|2[01]|18)\d\d[01]\d[0-3]\d(?:\.\d{4,6}|(?:\d\d){0,3})", texts[0]
    ) and not (
        "epoch" in label.words
        or "unix" in label.words
        or (texts[0][1] == "8" and len(texts[0]) == 10)
    ):
        return xr.Variable("time", _date_parsing.parse(texts.tolist(), lines, None))
    usual = np.nanmedian(values) if np.isfinite(values).any() else np.nan
    if usual > 1e8:  # Unix time, in seconds or milliseconds
        seconds = values / (1e3 if usual > 1e11 else 1)
        return xr.Variable("time", _date_parsing.after("1970", seconds, lines, 1e-3))
    units = label.units or (re.search(r"\b(s|ms|sec|second)s?$", label.words) or [""])[0]
    if not units and 6.9e5 < usual < 7.8e5:  # MATLAB's datenum
        seconds = (values - 719529) * 86400
        return xr.Variable(
            "time", _date_parsing.after("1970", seconds, lines, 1e-3 if record else 1.0)
        )
    if not record and 1e4 < usual < 8e4 and not parse_units(units or "?"):  # a spreadsheet's days
        return xr.Variable("time", _date_parsing.after("1899-12-30", values * 86400, lines, 1.0))
    size, powers = (1e-3, (0, 1, 0)) if units == "ms" else parse_units(units or "?") or (1.0, None)
    if record and (powers == (0, 1, 0) or (not units and (values % 1 > 0).any())):
        if not units:
            note(f"{label.name!r} has no units, and is taken to be in seconds. fs= overrules it.")
        if np.isnan(values).any():
            raise InputError(f"Line {lines[np.isnan(values).argmax()]} has no time. Correct it.")
        attrs = {"long_name": "time from the start of the record", "units": "s"}
        return xr.Variable("time", values * size, attrs)
    if record:
        return None
    raise InputError(
        f"Line {lines[0]} has {texts[0]!r} under {label.name!r}, which is no date. Write dates as "
        "2024-01-31 18:00, or head the column 'time (hours since 2024-01-01)'."
    )


def is_named(labels: Sequence[Label]) -> bool:
    """Whether some headings are those of a time, whole or in parts."""
    return bool(_split_columns(labels)) or any(_TIME.fullmatch(label.words) for label in labels)


def _is_epoch(cells: Cells, columns: Sequence[int], time: np.ndarray) -> bool:
    """Whether the first time was given as Unix time, which is the same in every zone."""
    number = to_numbers(cells.texts[:1, columns[0]])
    seconds = (time[0] - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return not isinstance(number, int) and min(abs(number[0] / [1, 1e3] - seconds)) < 1


def find(
    labels: Sequence[Label],
    cells: Cells,
    dayfirst: bool | None,
    record: bool,
    above: Sequence[str] = (),
) -> Clock | None:
    """The times of the rows: dates or, for a `record` of waves, perhaps seconds.

    The lines `above` the rows may state their time zone.
    """
    free = [i for i, label in enumerate(labels) if label.role is None]
    first = {i: _first_value(cells, i) for i in free}
    clocks = [i for i in free if re.fullmatch(r"\d\d?:\d\d[\d:.]*(?:[ ~]?[ap]m)?", first[i], re.I)]
    named = [i for i in free if _TIME.fullmatch(labels[i].words) and i not in clocks]
    dated = [i for i in free if is_date(first[i]) and i not in clocks]
    dated = [i for i in dated if i in named] or dated
    dated.sort(key=lambda i: not re.search("utc|gmt", labels[i].text.lower()))
    # "T" beside a "time" is a temperature or a period.
    named.sort(key=lambda i: ("date" not in labels[i].words, labels[i].words == "t"))
    lines = cells.line_numbers
    time = None
    if not dated and (columns := _split_columns(labels)):
        parts = cells.block(columns, "the date")
        if len(columns) == 7:
            parts = np.column_stack([parts[:, :5], parts[:, 5] + parts[:, 6] / 1e3])
        time = xr.Variable("time", _date_parsing.from_parts(parts, lines))
    elif not dated and all(found := [_first(labels, names) for names in (_PARTS[0], _DAY_OF_YEAR)]):
        columns = [*found[0], *found[1]]
        year, day = cells.block(columns, "the date").T
        start = _date_parsing.from_parts(np.column_stack([year, np.ones((len(year), 2))]), lines)
        time = xr.Variable("time", start + _elapsed((day - 1) * 86400, cells, 1.0))
    elif columns := (dated or named)[:1]:
        values = to_numbers(cells.texts[:, columns[0]])
        if isinstance(values, int):
            time = xr.Variable(
                "time", _date_parsing.parse(cells.texts[:, columns[0]].tolist(), lines, dayfirst)
            )
        else:
            time = _from_numbers(values, cells, columns[0], labels[columns[0]], record)
    if time is None:
        return None
    if time.dtype.kind == "M" and pd.DatetimeIndex(time.values).is_normalized:
        of_day = [i for i in clocks if i not in columns][:1] or _first(labels, _OF_DAY, columns)
        if of_day:
            seconds = _seconds_of_day(cells, of_day[0], labels[of_day[0]])
            if minutes := _first(labels, _PARTS[4], columns):
                seconds = seconds + 60 * cells.numbers(minutes[0], "the minute")
            time = time + _elapsed(seconds, cells, 1e-3)
            columns = [*columns, *of_day, *minutes]
    if time.dtype.kind == "M" and not _is_epoch(cells, columns, time.values):
        time = xr.Variable("time", _time_zones.in_utc(time.values, labels, columns, cells, above))
    return Clock(time, tuple(columns))
