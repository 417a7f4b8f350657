"""The parts that an archive is joined from, and what they must have in common."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from xwaves.conventions._variables import VARIABLES
from xwaves.core._errors import InputError, join_names, warn
from xwaves.io._location import POSITIONS

#: A moored buoy may be redeployed up to this many degrees from its old position.
MOORING_DEGREES = 0.1


# Bursts that lack at most this fraction of their samples are treated as complete.
_SHORT_BURST = 0.02


@dataclass(frozen=True)
class Part:
    """A file, or a section of one, that follows the conventions."""

    path: str
    ds: xr.Dataset


def join_error(first: Part, other: Part, difference: str) -> InputError:
    """Return the error for two parts that cannot be joined."""
    return InputError(
        f"{first.path} and {other.path} cannot be joined: {difference}. Open them separately."
    )


def coords_agree(name: Hashable, first: xr.Variable, second: xr.Variable) -> bool:
    """Return whether two coordinates agree, to within rounding or the movement of a mooring."""
    if first.shape != second.shape:
        return False
    if first.dtype.kind != "f" or second.dtype.kind not in "fiu":
        return bool(np.array_equal(first.values, second.values))
    tolerance = MOORING_DEGREES if name in POSITIONS and first.size == 1 else 1e-4
    return bool(np.allclose(first.values, second.values, rtol=1e-6, atol=tolerance, equal_nan=True))


def with_shared_coords(part: Part, other: Part) -> Part:
    """Let `part` share the large coordinates that are identical in `other`, to save memory."""
    candidates = other.ds.coords.variables
    repeats = {}
    for key, coord in part.ds.coords.variables.items():
        if coord.size <= 1000 or key in part.ds.indexes or key not in candidates:
            continue
        in_memory = not (coord.chunks or candidates[key].chunks)
        if in_memory and coord.identical(candidates[key]):
            repeats[key] = candidates[key]
    return replace(part, ds=part.ds.assign_coords(repeats)) if repeats else part


def all_times(parts: Sequence[Part]) -> pd.Index:
    """Concatenate the times of some parts, keeping their order and any repeats."""
    return parts[0].ds.indexes["time"].append([part.ds.indexes["time"] for part in parts[1:]])


def wave_dims(ds: xr.Dataset) -> set[Hashable]:
    """Return the dimensions of the wave variables and of their coordinates."""
    names = [name for name in (*VARIABLES, "freq_bounds") if name in ds.variables]
    return {dim for name in names for dim in ds.variables[name].dims} or set(ds.dims)


def without_differing_dims(parts: Sequence[Part]) -> list[Part]:
    """Drop the dimensions that no wave variable uses and that differ between files.

    For example, CDIP's temperatures have separate times, and a mooring's sensors change in number.
    """
    needed = {"time"}.union(*(wave_dims(part.ds) for part in parts))
    seen: dict[Hashable, xr.Variable] = {}
    differing = set()
    for part in parts:
        for dim in set(part.ds.dims) - needed:
            axis = part.ds[dim].variable
            if not coords_agree(dim, axis, seen.setdefault(dim, axis)):
                differing.add(dim)
    if not differing:
        return list(parts)
    kept = [replace(p, ds=p.ds.drop_dims(differing, errors="ignore")) for p in parts]
    lost = {str(k) for p, q in zip(parts, kept, strict=True) for k in p.ds if k not in q.ds}
    warn(
        f"Variables along {join_names(sorted(map(str, differing)))}, which differ between the "
        f"files, are left out: {join_names(sorted(lost), 6)}. Open a file alone for them."
    )
    return kept


def with_equal_bursts(parts: Sequence[Part]) -> list[Part]:
    """Cut bursts of one sample rate to one length. Much shorter ones are padded with NaN."""
    if any("sample" not in part.ds.indexes for part in parts):
        return list(parts)
    axes = [part.ds.indexes["sample"] for part in parts]
    if len({len(axis) for axis in axes}) == 1:
        return list(parts)
    longest = max(axes, key=len)
    if not all(longest[: len(axis)].equals(axis) for axis in axes):
        return list(parts)
    sizes = np.array([part.ds.sizes["sample"] for part in parts])
    typical = np.quantile(sizes, 0.5, method="higher")
    length = sizes[sizes >= (1 - _SHORT_BURST) * typical].min()
    atypical = [
        p.path for p, n in zip(parts, sizes, strict=True) if abs(n / typical - 1) > _SHORT_BURST
    ]
    if atypical:
        warn(
            f"{join_names(atypical, 3)}: Not the usual {typical} samples. Longer records are cut, "
            "and shorter ones give NaN. Open such a file alone to analyse it."
        )
    return [replace(p, ds=p.ds.reindex(sample=longest[:length])) for p in parts]
