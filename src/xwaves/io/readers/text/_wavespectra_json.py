"""What wavespectra's ``to_json`` writes: a Dataset as xarray's dictionary."""

import pandas as pd
import xarray as xr

from xwaves.io.delimited._text_file import TextFile
from xwaves.io.readers.cf import _wavespectra
from xwaves.io.readers.text import _json


def recognises(file: TextFile) -> bool:
    """Return whether a file is JSON with the keys of a Dataset."""
    return _json.mentions(file, "data_vars")


def read(file: TextFile) -> list[xr.Dataset]:
    """Read the spectra, and parse their dates."""
    with _json.content(file, "wavespectra") as content:
        ds = xr.Dataset.from_dict(content)
        if "time" in ds.indexes:
            dates = pd.to_datetime(ds.indexes["time"], format="ISO8601", utc=True)
            ds = ds.assign_coords(time=dates.tz_localize(None))
        ds = ds.assign({k: v.astype(float) for k, v in ds.items() if k == "efth"})
        return [_wavespectra.declare_conventions(ds)]
