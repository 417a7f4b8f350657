"""Responses of Sofar's wave-data API for a Spotter buoy."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xwaves.core._errors import InputError
from xwaves.io._notes import note
from xwaves.io.delimited._file import TextFile, check_size
from xwaves.io.readers.text import _json, _spotter_dataset

Entries = Sequence[Mapping[str, Any]]


def recognises(file: TextFile) -> bool:
    """Whether it is JSON with the API's keys."""
    return _json.mentions(file, "spotterId", "frequencyData", "significantWaveHeight")


def _times(entries: Entries) -> pd.DatetimeIndex:
    stamps = [entry["timestamp"] for entry in entries]
    return pd.to_datetime(stamps, format="ISO8601", utc=True).tz_localize(None).as_unit("ns")


def _paired(waves: Entries, spectra: Entries) -> tuple[pd.DatetimeIndex, list[dict[str, Any]]]:
    """Each time's parameters and spectrum together.

    Early responses stamp each spectrum an hour before the parameters that were made from it.
    """
    ours = _times(waves)
    theirs = _times(spectra)
    if len(ours) == len(theirs) > 0 and (lag := (ours - theirs).unique()).size == 1:
        theirs = ours if abs(lag[0]) <= pd.Timedelta("1h") else theirs
    if repeats := ours.duplicated().sum() + theirs.duplicated().sum():
        note(f"{repeats} entries repeat a time. The last of each counts.")
    merged: dict[pd.Timestamp, dict[str, Any]] = {}
    for time, entry in (*zip(theirs, spectra, strict=True), *zip(ours, waves, strict=True)):
        merged.setdefault(time, {}).update({key.lower(): value for key, value in entry.items()})
    return pd.DatetimeIndex(list(merged)).as_unit("ns"), list(merged.values())


def _padded(lists: Sequence[Sequence[Any]]) -> np.ndarray:
    """Lists as rows, of which the shorter end in NaN."""
    width = max(map(len, lists))
    check_size(len(lists) * width)
    return np.array([[*each, *[None] * (width - len(each))] for each in lists], float).reshape(
        -1, width
    )


def read(file: TextFile) -> list[xr.Dataset]:
    """Spectra with the buoy's own parameters, or those alone."""
    with _json.content(file, "the Spotter API") as response:
        data = response.get("data", response)
        time, rows = _paired(data.get("waves") or [], data.get("frequencyData") or [])
        if not rows:
            raise InputError("The response holds no waves. Ask for other dates.")
        keys = {key for row in rows for key in row}
        known = [*_spotter_dataset.PARAMETERS, *_spotter_dataset.OTHERS]
        series = {
            k: np.array([float(np.nan if (v := row.get(k)) is None else v) for row in rows])
            for k in known
            if k in keys
        }
        names = {name: "frequency" if name == "f" else name for name in _spotter_dataset.BANDS}
        bands = {
            name: _padded([row.get(key) or [] for row in rows])
            for name, key in names.items()
            if key in keys
        }
    station = {"station": str(data["spotterId"])} if "spotterId" in data else {}
    return [
        ds.assign_attrs(station) for ds in _spotter_dataset.datasets(time.to_numpy(), series, bands)
    ]
