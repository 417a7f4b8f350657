"""Spotter buoys' CSV: the dashboard's export, and displacements and parameters from the SD card."""

import re
from collections import defaultdict

import numpy as np
import xarray as xr

from xwaves.conventions._variables import VARIABLES
from xwaves.core._errors import InputError
from xwaves.io._quality_flags import QARTOD
from xwaves.io.delimited import _header, _time_columns
from xwaves.io.delimited._cells import Cells
from xwaves.io.delimited._header import Header
from xwaves.io.delimited._text_file import TextFile
from xwaves.io.readers.text import _spotter_dataset

# x points east and y north.
_MOTION = {"x": "east", "y": "north", "z": "eta"}
_SIGNATURES = (
    {"epochtime", "significantwaveheight"},
    {"gpsepochtime", "outz"},
    {"msec", "x", "y", "z"},
    {"milisec", "significantwaveheight"},
)


def _keys(header: Header) -> list[str]:
    return [label.words.replace(" ", "") for label in header.labels]


def recognises(file: TextFile) -> bool:
    """Return whether the header has Sofar's column names."""
    if not any(re.search("epoch|m(?:ili)?sec", line, re.IGNORECASE) for _, line in file.head[:20]):
        return False
    header = _header.find(file)
    return header is not None and any(signature <= set(_keys(header)) for signature in _SIGNATURES)


def _record(header: Header, cells: Cells, time: xr.Variable) -> xr.Dataset:
    """Read a record of the buoy's displacements."""
    ds = xr.Dataset(coords={"time": time}, attrs={"source": "Sofar Spotter buoy"})
    for i, key in enumerate(_keys(header)):
        if name := _MOTION.get(key.removeprefix("out")):
            units = header.labels[i].units or ("mm" if key.startswith("out") else "m")
            ds[name] = ("time", cells.numbers(i, key), VARIABLES[name].attrs | {"units": units})
    if cells.texts.shape[1] > header.width:
        # An unnamed column: I while the filter starts, and V without a valid fix.
        ds["flag"] = ("time", np.where(cells.texts[:, -1] == "", 1, 3).astype(np.int8), QARTOD)
        for name in set(_MOTION.values()) & set(ds):
            ds.variables[name].attrs["ancillary_variables"] = "flag"
    return ds


def read(file: TextFile) -> list[xr.Dataset]:
    """Read spectra with the buoy's parameters, the parameters alone, or a record of its motion."""
    header = _header.require(file)
    keys = _keys(header)
    cells = header.cells(file, extra=int("outz" in keys))
    record = "outz" in keys or "z" in keys
    times = _time_columns.find(
        header.labels, cells, file.hints.dayfirst, record, file.lines[: header.start]
    )
    if times is None:
        raise InputError("It has no column of times, such as 'Epoch Time'. Export it again.")
    if record:
        return [_record(header, cells, times.time)]
    series = {}
    columns = defaultdict(list)
    for i, key in enumerate(keys):
        if band := re.fullmatch(rf"({'|'.join(_spotter_dataset.BANDS)})(\d+)", key):
            columns[band[1]].append((int(band[2]), i))
        elif key in _spotter_dataset.PARAMETERS or key in _spotter_dataset.OTHERS:
            series[key] = cells.numbers(i, header.labels[i].text)
    bands = {key: cells.block([i for _, i in sorted(pairs)], key) for key, pairs in columns.items()}
    parts = _spotter_dataset.datasets(times.time.values, series, bands)
    stated = {
        _spotter_dataset.PARAMETERS.get(k): x.units
        for k, x in zip(keys, header.labels, strict=True)
    }
    for ds in parts:
        if "hs" in ds and stated["hs"]:  # the dashboard can export feet
            ds.variables["hs"].attrs["units"] = stated["hs"]
    return parts
