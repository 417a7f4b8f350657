"""Responses of Sofar's wave-data API for a Spotter buoy."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xwaves.core._errors import InputError
from xwaves.io._file_warnings import warn_of_file
from xwaves.io.delimited._text_file import TextFile, check_size
from xwaves.io.readers.text import _json, _spotter_dataset

Entries = Sequence[Mapping[str, Any]]


def recognises(file: TextFile) -> bool:
    """Return whether a file is JSON with the keys of the API."""
    return _json.mentions(file, "spotterId", "frequencyData", "significantWaveHeight")


def _times(entries: Entries) -> pd.DatetimeIndex:
    stamps = [entry["timestamp"] for entry in entries]
    return pd.to_datetime(stamps, format="ISO8601", utc=True).tz_localize(None).as_unit("ns")


def _paired(waves: Entries, spectra: Entries) -> tuple[pd.DatetimeIndex, list[dict[str, Any]]]:
    """Merge the parameters and the spectrum of each time.

    In early responses, the time of each spectrum is an hour before that of the parameters derived
    from it.
    """
    wave_times = _times(waves)
    spectrum_times = _times(spectra)
    if len(wave_times) == len(spectrum_times) > 0:
        lags = (wave_times - spectrum_times).unique()
        if lags.size == 1 and abs(lags[0]) <= pd.Timedelta("1h"):
            spectrum_times = wave_times
    if repeats := wave_times.duplicated().sum() + spectrum_times.duplicated().sum():
        warn_of_file(f"{repeats} entries repeat a time. The last of each is kept.")
    merged: dict[pd.Timestamp, dict[str, Any]] = {}
    for time, entry in (
        *zip(spectrum_times, spectra, strict=True),
        *zip(wave_times, waves, strict=True),
    ):
        merged.setdefault(time, {}).update({key.lower(): value for key, value in entry.items()})
    return pd.DatetimeIndex(list(merged)).as_unit("ns"), list(merged.values())


def _values_of(rows: Entries, key: str) -> np.ndarray:
    """Return the value of `key` in each row, with NaN where it is absent or null."""
    values = (row.get(key) for row in rows)
    return np.array([float(np.nan if value is None else value) for value in values])


def _padded(lists: Sequence[Sequence[Any]]) -> np.ndarray:
    """Stack lists as rows, padding the shorter ones with NaN."""
    width = max(map(len, lists))
    check_size(len(lists) * width)
    rows = [[*each, *[None] * (width - len(each))] for each in lists]
    return np.array(rows, float).reshape(-1, width)


def read(file: TextFile) -> list[xr.Dataset]:
    """Read spectra with the buoy's parameters, or the parameters alone."""
    with _json.content(file, "the Spotter API") as response:
        data = response.get("data", response)
        time, rows = _paired(data.get("waves") or [], data.get("frequencyData") or [])
        if not rows:
            raise InputError("The response holds no waves. Ask for other dates.")
        keys = {key for row in rows for key in row}
        known = [*_spotter_dataset.PARAMETERS, *_spotter_dataset.OTHERS]
        series = {key: _values_of(rows, key) for key in known if key in keys}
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
