"""What lets others find and use an exported file: ACDD 1.3, and CF's time series (CF 1.11, H.2)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xwaves.batch._select import site_dim, site_labels
from xwaves.conventions._time import elapsed_seconds
from xwaves.core._errors import join_names
from xwaves.io._location import POSITIONS
from xwaves.io.writing._encode import EXTRA_CONVENTIONS

_KEYWORDS = "EARTH SCIENCE > OCEANS > OCEAN WAVES"
_CREDITS = (
    "creator_",
    "publisher_",
    "contributor_",
    "acknowledg",
    "project",
    "program",
    "platform",
)


def credits_of(archive: xr.Dataset) -> dict[str, Any]:
    """The ACDD attributes of an archive that hold for what is derived from it."""
    return {key: v for key, v in archive.attrs.items() if str(key).startswith(_CREDITS)}


def as_stations(ds: xr.Dataset) -> xr.Dataset:
    """Series at fixed places as CF's ``timeSeries``. Grids and drifters stay as they are."""
    if not set(POSITIONS) <= set(ds.coords):
        return ds
    dim = site_dim(ds)
    spread = {d for key in POSITIONS for d in ds[key].dims} - {dim}
    if "time" in spread or any(ds.sizes[d] > 1 for d in spread):
        return ds
    ds = ds.squeeze(spread)
    names = next((row for row in site_labels(ds) if len(set(row)) == len(row) and all(row)), None)
    if dim not in (None, "site"):
        ds = ds.drop_vars("site", errors="ignore").rename({dim: "site"})
    names = names or [str(n + 1) for n in range(ds.sizes.get("site", 1))]
    attrs = {"long_name": "station", "cf_role": "timeseries_id"}
    ds = ds.assign_coords(site_name=("site", names, attrs) if dim else ((), names[0], attrs))
    leading = ("site", "time") if dim else ("time",)
    return ds.transpose(*leading, ...).assign_attrs(featureType="timeSeries")


def _extent(ds: xr.Dataset) -> dict[str, Any]:
    attrs: dict[str, Any] = {}
    for key, short, units in (("latitude", "lat", "north"), ("longitude", "lon", "east")):
        values = ds[key].values.astype(float) if key in ds.coords else np.empty(0)
        if np.isfinite(values).any():
            attrs[f"geospatial_{short}_min"] = np.nanmin(values)
            attrs[f"geospatial_{short}_max"] = np.nanmax(values)
            attrs[f"geospatial_{short}_units"] = f"degrees_{units}"
    time = ds.indexes["time"]
    seconds = elapsed_seconds(time.values)
    lengths = {"duration": seconds[-1]} | (
        {"resolution": np.median(np.diff(seconds))} if time.size > 1 else {}
    )
    attrs |= {
        f"time_coverage_{k}": pd.Timedelta(v, "s").as_unit("ms").isoformat()
        for k, v in lengths.items()
    }
    ends = {"start": time[0], "end": time[-1]}
    return attrs | {f"time_coverage_{k}": f"{v.isoformat()}Z" for k, v in ends.items()}


def discoverable(ds: xr.Dataset, name: str, own: Mapping[str, Any]) -> xr.Dataset:
    """`ds` with the ACDD attributes that follow from its content, and then the user's `own`."""
    extent = _extent(ds)
    ds = ds.copy()
    contents = [str(v.attrs.get("long_name", key)) for key, v in ds.data_vars.items()]
    standard = [v.attrs["standard_name"] for v in ds.values() if "standard_name" in v.attrs]
    ds.attrs = {
        "source": "xwaves",
        **ds.attrs,
        "id": name,
        "summary": (
            f"{ds.attrs.get('title', 'Ocean wave data')} from {extent['time_coverage_start']} to "
            f"{extent['time_coverage_end']}: {join_names(contents, 30)}."
        ),
        "keywords": ", ".join([_KEYWORDS, *standard]),
        "keywords_vocabulary": "GCMD Science Keywords, CF Standard Names",
        "standard_name_vocabulary": "CF Standard Name Table",
        "processing_level": "Derived from the files in input_files, by the steps in history",
        **extent,
        **own,
    }
    for key, variable in ds.variables.items():
        kind = "qualityInformation" if "flag_meanings" in variable.attrs else "physicalMeasurement"
        kind = "coordinate" if key in ds.coords else kind
        variable.attrs = {"coverage_content_type": kind} | variable.attrs
    ds.encoding = ds.encoding | {EXTRA_CONVENTIONS: "ACDD-1.3"}
    return ds
