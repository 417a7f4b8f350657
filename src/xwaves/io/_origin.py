"""How an archive was read, and which times came from each of its files."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from xwaves.conventions._lineage import Inputs, inputs_of, record_readers, with_inputs
from xwaves.conventions._time import holds_dates
from xwaves.io.sources._paths import Source, resolved
from xwaves.io.writing._protect import note_opened

#: Key in a Dataset's ``encoding``. The value is valid only for the Dataset as it was opened.
ORIGIN = "xwaves_origin"


@dataclass(frozen=True)
class Origin:
    """The options that affect the values, as text, and the first and last time of each file."""

    reading: str
    spans: Mapping[str, tuple[Any, Any] | None]


def record_inputs(ds: xr.Dataset, read: Iterable[str], named: Iterable[Source]) -> xr.Dataset:
    """Record on `ds`, in place, the files that were `read` and any others that were `named`."""
    paths = dict.fromkeys(read)
    local = (str(resolved(source)) for source in named if isinstance(source, Path))
    inputs = Inputs.of(paths, companions=(path for path in local if path not in paths))
    note_opened((*inputs, *inputs.companions))
    record_readers(ds, inputs)
    return with_inputs(ds, inputs)


def with_companions(ds: xr.Dataset, paths: Iterable[Path]) -> xr.Dataset:
    """Record on `ds`, in place, further files that its results must not overwrite."""
    names = [str(resolved(path)) for path in paths]
    note_opened(names)
    encoding = ds.encoding
    with_inputs(ds, Inputs.of(inputs_of(ds), companions=names))
    ds.encoding = encoding | ds.encoding
    return ds


def time_span(parts: Iterable[xr.Dataset]) -> tuple[Any, Any] | None:
    """Return the first and last time in the parts of one file, or None if they have no dates."""
    ends = []
    for ds in parts:
        time = ds.variables.get("valid_time", ds.variables.get("time"))
        if time is None or not holds_dates(time):
            return None
        if "time" in ds.indexes:
            index = ds.indexes["time"].dropna()
        else:
            index = xr.Variable("t", np.ravel(time.values)).to_index().dropna()
        if index.size:
            ends += [index.min(), index.max()]
    try:
        return (min(ends), max(ends)) if ends else None
    except TypeError:  # the parts have different calendars, which joining will refuse
        return None
