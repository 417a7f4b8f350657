"""How an archive was read, and which times came from each of its files."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from xwaves.conventions._time import holds_dates

#: Key in a Dataset's ``encoding``. It holds only for the Dataset as it was opened.
ORIGIN = "xwaves_origin"


@dataclass(frozen=True)
class Origin:
    """The options that bear on the values, as text; and each file's first and last time."""

    reading: str
    spans: Mapping[str, tuple[Any, Any] | None]


def span_of(parts: Iterable[xr.Dataset]) -> tuple[Any, Any] | None:
    """The first and last time in the parts of one file, if they tell."""
    ends = []
    for ds in parts:
        time = ds.variables.get("valid_time", ds.variables.get("time"))
        if time is None or not holds_dates(time):
            return None
        index = (
            ds.indexes["time"]
            if "time" in ds.indexes
            else xr.Variable("t", np.ravel(time.values)).to_index()
        )
        ends += [index.min(), index.max()] if (index := index.dropna()).size else []
    try:
        return (min(ends), max(ends)) if ends else None
    except TypeError:  # of several calendars, which joining refuses
        return None
