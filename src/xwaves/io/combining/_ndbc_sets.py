"""Merging NDBC's separate files of one station and time: density, directions and summaries."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from xwaves.conventions._contents import holds
from xwaves.conventions._variables import SEA_STATE
from xwaves.core._errors import join_names, warn
from xwaves.io._moments import from_polar
from xwaves.io.combining._parts import Part, all_times
from xwaves.io.readers.text._ndbc_text import INSTITUTION

_PAIRS = {1: ("r1", "alpha1"), 2: ("r2", "alpha2")}
_DIRECTIONAL = {name for pair in _PAIRS.values() for name in pair}
# The time of a summary is up to ten minutes before that of the spectrum it was made from.
_SAME_RECORD = pd.Timedelta("15min")


def _values_at(
    name: str, others: Sequence[xr.Dataset], time: pd.Index, tolerance: pd.Timedelta
) -> xr.Variable | None:
    """Return the values of `name` nearest to `time`, from whichever files have them."""
    early = time.min() - tolerance
    late = time.max() + tolerance
    arrays = [
        ds[name].reset_coords(drop=True).dropna("time", how="all")
        for ds in others
        if name in ds and ds.indexes["time"].min() <= late and ds.indexes["time"].max() >= early
    ]
    arrays = [array for array in arrays if array.size]
    if not arrays:
        return None
    joined = xr.concat(arrays, "time").drop_duplicates("time").sortby("time")
    return joined.reindex(time=time, method="nearest", tolerance=tolerance).variable


def _with_moments(ds: xr.Dataset, directional: Sequence[xr.Dataset]) -> xr.Dataset:
    """Add directional moments from the files of r and alpha that have the same frequencies."""
    alike = [other for other in directional if other.indexes["freq"].equals(ds.indexes["freq"])]
    for order, names in _PAIRS.items():
        length, angle = (
            _values_at(name, alike, ds.indexes["time"], pd.Timedelta(0)) for name in names
        )
        if length is not None and angle is not None:
            ds = ds.assign(from_polar(order, length, angle))
    return ds


def _with_summaries(ds: xr.Dataset, summaries: Sequence[xr.Dataset]) -> xr.Dataset:
    """Add the provider's sea-state parameters and wind at the times of the spectra."""
    for name in dict.fromkeys(str(name) for summary in summaries for name in summary.data_vars):
        if (values := _values_at(name, summaries, ds.indexes["time"], _SAME_RECORD)) is not None:
            ds = ds.assign({f"provider_{name}" if name in SEA_STATE else name: values})
    return ds


def _mostly_covered(summary: xr.Dataset, time: pd.Index) -> bool:
    """Return whether most heights in a summary have a spectrum, so that merging loses few."""
    waves = summary.indexes["time"][summary["hs"].notnull().values]
    matched = time.get_indexer(waves, "nearest", tolerance=_SAME_RECORD) >= 0
    return bool(np.sum(matched) >= 0.9 * waves.size)


def _merge_station(parts: Sequence[Part]) -> list[Part]:
    """Merge the directional files and summaries of one station into its files of density."""
    densities = [part for part in parts if holds(part.ds, "spectrum")]
    if not densities:
        return list(parts)
    time = all_times(densities).unique().sort_values()
    directional = [part for part in parts if _DIRECTIONAL & set(part.ds)]
    summaries = [p for p in parts if "hs" in p.ds and _mostly_covered(p.ds, time)]
    merged = []
    for part in densities:
        ds = _with_moments(part.ds, [each.ds for each in directional])
        ds = _with_summaries(ds, [each.ds for each in summaries])
        merged.append(replace(part, ds=ds))

    def is_used(part: Part) -> bool:
        moment = "a1" if {"r1", "alpha1"} & set(part.ds) else "a2"
        times = part.ds.indexes["time"]
        return any(moment in p.ds and times.isin(p.ds.indexes["time"]).any() for p in merged)

    if unused := [part.path for part in directional if not is_used(part)]:
        warn(
            f"{join_names(unused, 4)}: Not used. Directions need the density (w) of the same "
            "times, with both d and j, and for the second moments both i and k."
        )
    taken = {id(part) for part in (*densities, *directional, *summaries)}
    return merged + [part for part in parts if id(part) not in taken]


def merge_ndbc_sets(parts: Sequence[Part]) -> list[Part]:
    """Merge the NDBC text files of each station. Other parts pass unchanged."""
    stations: dict[object, list[Part]] = {}
    rest = []
    for part in parts:
        ds = part.ds
        if (
            ds.attrs.get("institution") == INSTITUTION
            and not any(v.chunks for v in ds.variables.values())
            and "time" in ds.indexes
        ):
            stations.setdefault(ds.attrs.get("station"), []).append(part)
        else:
            rest.append(part)
    return rest + [part for members in stations.values() for part in _merge_station(members)]
