"""Providers' quality flags: which they are, and masking the values that they condemn."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator
from functools import cache

import numpy as np
import xarray as xr

from xwaves.conventions._recognise import sea_state_claims
from xwaves.conventions._sea_states import MOST_COUNTED
from xwaves.conventions._stored import elevation_key, spectrum_keys
from xwaves.conventions._variables import SEA_STATE

_GOOD = re.compile(r"good|pass", re.IGNORECASE)
_BAD = re.compile(r"bad|questionable|suspect|doubtful|fail|not_good", re.IGNORECASE)
_MISSING = re.compile(r"missing", re.IGNORECASE)
_SUFFIXES = ("_QC", "_qc", "_quality_control")

#: QARTOD's scale, for readers of formats that have flags but no attributes.
QARTOD = {
    "standard_name": "quality_flag",
    "long_name": "quality flag of the provider",
    "flag_values": np.array([1, 2, 3, 4, 9], np.int8),
    "flag_meanings": "good not_evaluated suspect bad missing",
}

#: Flagged values by variable. None stands for flags that were too many to count.
Tally = dict[str, int | None]


def _codes(flag: xr.Variable, meaning: re.Pattern[str]) -> list[float]:
    meanings = str(flag.attrs.get("flag_meanings", "")).replace(",", " ").split()
    values = flag.attrs.get("flag_values", ())
    codes = re.findall(r"-?\d+", values) if isinstance(values, str) else np.ravel(values)
    if len(codes) != len(meanings) or flag.dtype.kind not in "fiu":
        return []
    return [float(c) for c, text in zip(codes, meanings, strict=True) if meaning.search(text)]


def _flags_of(ds: xr.Dataset, key: Hashable) -> list[str]:
    """The flags of a variable whose scale runs from good to bad."""
    names = str(ds.variables[key].attrs.get("ancillary_variables", "")).replace(",", " ").split()
    names += [f"{key}{suffix}" for suffix in _SUFFIXES]
    flags = {name: ds.variables[name] for name in names if name in ds.variables}
    return [name for name, flag in flags.items() if _codes(flag, _GOOD) and _codes(flag, _BAD)]


def _flagged(ds: xr.Dataset) -> Iterator[tuple[Hashable, list[str]]]:
    """Each variable that has flags, with them. Those of the dates count for all along them."""
    of_dates = _flags_of(ds, "time") if "time" in ds.variables else []
    for key, variable in ds.data_vars.variables.items():
        if variable.dtype.kind in "fiu" and "flag_meanings" not in variable.attrs:
            names = [*_flags_of(ds, key), *of_dates]
            if fitting := [n for n in names if set(ds.variables[n].dims) <= set(variable.dims)]:
                yield key, fitting


def _is_in(flag: xr.Variable, codes: list[float]) -> xr.Variable:
    return xr.Variable(flag.dims, np.isin(flag.data, codes))


def _wave_names(ds: xr.Dataset) -> dict[Hashable, str]:
    """The wave variables by our names. Those that only stand in for empty ones keep their own."""
    keys = {"efth": spectrum_keys(ds).get("efth"), "eta": elevation_key(ds)}
    names = {key: name for name, key in keys.items() if key is not None}
    for name in SEA_STATE:
        for rank, key in enumerate(sea_state_claims(ds, name)):
            names[key] = str(key) if rank else name
    return names


def apply(ds: xr.Dataset, keep: bool) -> tuple[xr.Dataset, Tally]:
    """Make NaN, lazily, of what is flagged bad, suspect or missing, and count it in the waves.

    A flag on frequencies alone, as CDIP's on its lowest bands, is not applied: it would blank
    every spectrum, and CDIP's own periods include those bands.
    """
    flagged = dict(_flagged(ds))
    if not flagged:
        return ds, {}
    ds = ds.copy()
    tally = Tally()
    waves = _wave_names(ds)

    @cache
    def count(*names: str) -> int | None:
        bad = _condemned([ds.variables[name] for name in names], _BAD)
        if bad.size > MOST_COUNTED * bad.sizes.get("time", bad.sizes.get("sample", 1)):
            return None
        return int(bad.sum().compute(scheduler="synchronous"))

    spectral = {ds.variables[k].dims for n, k in spectrum_keys(ds).items() if n == "freq"}
    for key, names in flagged.items():
        variable = ds.variables[key]
        variable.attrs.pop("ancillary_variables", None)  # settled, so not to be warned of later
        names = [name for name in names if ds.variables[name].dims not in spectral]
        if keep or not names:
            continue
        if key in waves:
            tally[waves[key]] = count(*names)
        flags = [ds.variables[name] for name in names]
        masked = variable.where(~_condemned(flags, _BAD, _MISSING))
        ds[key] = xr.Variable(masked.dims, masked.data, variable.attrs, variable.encoding)
    return ds, tally


def _condemned(flags: list[xr.Variable], *meanings: re.Pattern[str]) -> xr.Variable:
    first, *rest = (_is_in(f, [c for m in meanings for c in _codes(f, m)]) for f in flags)
    for other in rest:
        first = first | other
    return first


def report(tallies: list[Tally]) -> str:
    """What the flags of all files removed, in words. Empty if nothing."""
    counts: Counter[str] = Counter()
    for tally in tallies:
        counts.update({name: n for name, n in tally.items() if n})
    uncounted = {name: None for tally in tallies for name, n in tally.items() if n is None}
    texts = [f"{n:,} of {name}" for name, n in counts.items() if name not in uncounted]
    return ", ".join([*texts, *(f"any of {name}, uncounted on a grid" for name in uncounted)])
