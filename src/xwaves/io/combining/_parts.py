"""The pieces that an archive is joined from, and what they must have in common."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from xwaves.conventions._variables import VARIABLES
from xwaves.core._errors import InputError, listing, warn
from xwaves.io._location import POSITIONS

#: A moored buoy is laid again up to this far from its old position.
MOORING_DEGREES = 0.1


# Bursts that lack no more than this share of their samples count as whole.
_SHORT_BURST = 0.02


@dataclass(frozen=True)
class Part:
    """A file, or a section of one, that follows the conventions."""

    path: str
    ds: xr.Dataset


def refusal(first: Part, other: Part, difference: str) -> InputError:
    """The error of two parts that do not belong together."""
    return InputError(
        f"{first.path} and {other.path} cannot be joined: {difference}. Open them separately."
    )


def same(name: Hashable, ours: xr.Variable, theirs: xr.Variable) -> bool:
    """Whether two coordinates agree, to within rounding or the swing of a mooring."""
    if ours.shape != theirs.shape:
        return False
    if ours.dtype.kind != "f" or theirs.dtype.kind not in "fiu":
        return bool(np.array_equal(ours.values, theirs.values))
    slack = MOORING_DEGREES if name in POSITIONS and ours.size == 1 else 1e-4
    return bool(np.allclose(ours.values, theirs.values, rtol=1e-6, atol=slack, equal_nan=True))


def sharing_axes(part: Part, other: Part) -> Part:
    """`part` with the large coordinates that it repeats taken from `other`, to hold one copy."""
    theirs = other.ds.coords.variables
    repeats = {
        key: theirs[key]
        for key, v in part.ds.coords.variables.items()
        if v.size > 1000 and key not in part.ds.indexes and key in theirs
        if not (v.chunks or theirs[key].chunks) and v.identical(theirs[key])
    }
    return replace(part, ds=part.ds.assign_coords(repeats)) if repeats else part


def wave_dims(ds: xr.Dataset) -> set[Hashable]:
    """The dimensions that the waves and their coordinates run along."""
    names = [name for name in (*VARIABLES, "freq_bounds") if name in ds.variables]
    return {dim for name in names for dim in ds.variables[name].dims} or set(ds.dims)


def without_side_axes(parts: Sequence[Part]) -> list[Part]:
    """Leave out what runs along an axis of its own that differs between files.

    CDIP's temperatures have their own times, and a mooring's sensors change in number.
    """
    needed = {"time"}.union(*(wave_dims(part.ds) for part in parts))
    seen: dict[Hashable, xr.Variable] = {}
    differing = {
        dim
        for part in parts
        for dim in set(part.ds.dims) - needed
        if not same(dim, axis := part.ds[dim].variable, seen.setdefault(dim, axis))
    }
    if not differing:
        return list(parts)
    kept = [replace(p, ds=p.ds.drop_dims(differing, errors="ignore")) for p in parts]
    lost = {str(k) for p, q in zip(parts, kept, strict=True) for k in p.ds if k not in q.ds}
    warn(
        f"Variables along {listing(sorted(map(str, differing)))}, which differ between the files, "
        f"are left out: {listing(sorted(lost), 6)}. Open a file alone for them."
    )
    return kept


def with_equal_bursts(parts: Sequence[Part]) -> list[Part]:
    """Cut bursts of one rate to one length. One that is much shorter is filled with NaN."""
    axes = [part.ds.indexes.get("sample") for part in parts]
    if any(axis is None for axis in axes) or len({len(axis) for axis in axes}) == 1:  # type: ignore[arg-type]
        return list(parts)
    longest = max(axes, key=len)  # type: ignore[arg-type]
    if not all(longest[: len(axis)].equals(axis) for axis in axes):  # type: ignore[arg-type,index]
        return list(parts)
    sizes = np.array([part.ds.sizes["sample"] for part in parts])
    usual = np.quantile(sizes, 0.5, method="higher")
    length = sizes[sizes >= (1 - _SHORT_BURST) * usual].min()
    if odd := [
        p.path for p, n in zip(parts, sizes, strict=True) if abs(n / usual - 1) > _SHORT_BURST
    ]:
        warn(
            f"{listing(odd, 3)}: Not the usual {usual} samples. Longer records are cut, and "
            "shorter ones give NaN. Open such a file alone to analyse it."
        )
    return [replace(p, ds=p.ds.reindex(sample=longest[:length])) for p in parts]  # type: ignore[index]
