"""Finding providers' quality flags, and masking the values that they mark as bad."""

import operator
import re
from collections import Counter
from collections.abc import Hashable, Iterator
from functools import cache, reduce

import numpy as np
import xarray as xr

from xwaves.conventions._recognise import sea_state_claims
from xwaves.conventions._sea_states import MAX_COUNTED_VALUES
from xwaves.conventions._stored import elevation_key, spectrum_keys
from xwaves.conventions._variables import SEA_STATE

_GOOD = re.compile(r"good|pass", re.IGNORECASE)
_BAD = re.compile(r"bad|questionable|suspect|doubtful|fail|not_good", re.IGNORECASE)
_MISSING = re.compile(r"missing", re.IGNORECASE)
_SUFFIXES = ("_QC", "_qc", "_quality_control")

#: Attributes of a flag on the QARTOD scale, for formats that have flags but no attributes.
QARTOD = {
    "standard_name": "quality_flag",
    "long_name": "quality flag of the provider",
    "flag_values": np.array([1, 2, 3, 4, 9], np.int8),
    "flag_meanings": "good not_evaluated suspect bad missing",
}

#: The number of flagged values in each variable, or None if the flags were too large to count.
FlagCounts = dict[str, int | None]


def _codes(flag: xr.Variable, meaning: re.Pattern[str]) -> list[float]:
    """Return the flag values whose meaning matches a pattern."""
    meanings = str(flag.attrs.get("flag_meanings", "")).replace(",", " ").split()
    values = flag.attrs.get("flag_values", ())
    codes = re.findall(r"-?\d+", values) if isinstance(values, str) else np.ravel(values)
    if len(codes) != len(meanings) or flag.dtype.kind not in "fiu":
        return []
    return [float(c) for c, text in zip(codes, meanings, strict=True) if meaning.search(text)]


def _flags_of(ds: xr.Dataset, key: Hashable) -> list[str]:
    """Return the names of a variable's flags that distinguish good values from bad ones."""
    names = str(ds.variables[key].attrs.get("ancillary_variables", "")).replace(",", " ").split()
    names += [f"{key}{suffix}" for suffix in _SUFFIXES]
    flags = {name: ds.variables[name] for name in names if name in ds.variables}
    return [name for name, flag in flags.items() if _codes(flag, _GOOD) and _codes(flag, _BAD)]


def _flagged_variables(ds: xr.Dataset) -> Iterator[tuple[Hashable, list[str]]]:
    """Yield each flagged variable with its flags. A flag on time applies to every variable."""
    time_flags = _flags_of(ds, "time") if "time" in ds.variables else []
    for key, variable in ds.data_vars.variables.items():
        if variable.dtype.kind in "fiu" and "flag_meanings" not in variable.attrs:
            names = [*_flags_of(ds, key), *time_flags]
            if applicable := [n for n in names if set(ds.variables[n].dims) <= set(variable.dims)]:
                yield key, applicable


def _is_in(flag: xr.Variable, codes: list[float]) -> xr.Variable:
    return xr.Variable(flag.dims, np.isin(flag.data, codes))


def _wave_names(ds: xr.Dataset) -> dict[Hashable, str]:
    """Map the keys of the wave variables to their conventional names.

    A variable that is only a fallback for an empty one keeps its name.
    """
    keys = {"efth": spectrum_keys(ds).get("efth"), "eta": elevation_key(ds)}
    names = {key: name for name, key in keys.items() if key is not None}
    for name in SEA_STATE:
        for rank, key in enumerate(sea_state_claims(ds, name)):
            names[key] = str(key) if rank else name
    return names


def mask_flagged(ds: xr.Dataset, keep: bool) -> tuple[xr.Dataset, FlagCounts]:
    """Lazily mask values flagged as bad, suspect or missing, and count those in wave variables.

    A flag that depends on frequency alone, like CDIP's on its lowest bands, is not applied. It
    would blank every spectrum, and CDIP computes its periods with those bands included.
    """
    flagged = dict(_flagged_variables(ds))
    if not flagged:
        return ds, {}
    ds = ds.copy()
    file_counts = FlagCounts()
    waves = _wave_names(ds)

    @cache
    def count(*names: str) -> int | None:
        bad = _has_meaning([ds.variables[name] for name in names], _BAD)
        if bad.size > MAX_COUNTED_VALUES * bad.sizes.get("time", bad.sizes.get("sample", 1)):
            return None
        return int(bad.sum().compute(scheduler="synchronous"))

    spectral = {ds.variables[k].dims for n, k in spectrum_keys(ds).items() if n == "freq"}
    for key, names in flagged.items():
        variable = ds.variables[key]
        # The flags are dealt with here, so later steps must not warn of them.
        variable.attrs.pop("ancillary_variables", None)
        names = [name for name in names if ds.variables[name].dims not in spectral]
        if keep or not names:
            continue
        if key in waves:
            file_counts[waves[key]] = count(*names)
        flags = [ds.variables[name] for name in names]
        masked = variable.where(~_has_meaning(flags, _BAD, _MISSING))
        ds[key] = xr.Variable(masked.dims, masked.data, variable.attrs, variable.encoding)
    return ds, file_counts


def _has_meaning(flags: list[xr.Variable], *meanings: re.Pattern[str]) -> xr.Variable:
    """Return where any of the flags has any of the meanings."""
    masks = [
        _is_in(flag, [code for meaning in meanings for code in _codes(flag, meaning)])
        for flag in flags
    ]
    return reduce(operator.or_, masks)


def describe_counts(all_counts: list[FlagCounts]) -> str:
    """Describe what the flags of all files removed. The text is empty if they removed nothing."""
    counts: Counter[str] = Counter()
    for file_counts in all_counts:
        counts.update({name: n for name, n in file_counts.items() if n})
    uncounted = {
        name: None for file_counts in all_counts for name, n in file_counts.items() if n is None
    }
    texts = [f"{n:,} of {name}" for name, n in counts.items() if name not in uncounted]
    return ", ".join([*texts, *(f"any of {name}, uncounted on a grid" for name in uncounted)])
