"""An export to one NetCDF file for each year, month or site."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from xwaves.batch._discovery import discoverable
from xwaves.batch._manifest import MANIFEST, Entry, as_attribute, entries_in
from xwaves.batch._pieces import Export, Piece, write_all
from xwaves.batch._scheduling import Advance
from xwaves.batch._stale import warn_of_stale
from xwaves.core._errors import InputError
from xwaves.io.writing._protect import Header
from xwaves.io.writing._write import remove_temporary_files, resolve_target, write

# Sites that are written in one pass over the archive, all with their files open.
_SITES_AT_ONCE = 64


def _periods(ds: xr.Dataset, by: str) -> Iterator[tuple[str, dict[str, Any]]]:
    time: Any = ds.indexes["time"]
    codes = np.asarray(time.year) * 12 + (np.asarray(time.month) if by == "month" else 0)
    starts = np.unique(codes, return_index=True)[1].tolist()
    for start, stop in zip(starts, [*starts[1:], codes.size], strict=True):
        month = f"-{time[start].month:02d}" if by == "month" else ""
        yield f"{time[start].year:04d}{month}", {"time": slice(start, stop)}


def _sites(ds: xr.Dataset) -> Iterator[tuple[str, dict[str, Any]]]:
    if "featureType" not in ds.attrs:
        raise InputError(
            "A file for each site needs series at fixed, known positions. Of a grid, select "
            "points; or export by year."
        )
    names = [re.sub(r"[^\w.+-]+", "_", str(n).strip())[:100] for n in np.ravel(ds["site_name"])]
    counts = Counter(name.lower() for name in names)  # some file systems ignore case
    for number, name in enumerate(names):
        region = {"site": number} if "site" in ds.dims else {}
        yield name if counts[name.lower()] == 1 else f"{name}~{number + 1}", region


def _entry_of(path: Path) -> Entry | None:
    return next(iter(entries_in(Header.of(path).attrs.get(MANIFEST))), None)


def _write(export: Export, pieces: Sequence[Piece]) -> None:
    files = {}
    for piece in pieces:
        ds = export.result.isel(piece.region)
        names = "\n".join(Path(path).name for path in piece.inputs)
        own = {"input_files": names, **export.attrs, **as_attribute([piece.entry])}
        files[piece.path] = discoverable(ds, piece.path.stem, own)
    write(files, synchronous=True)


def _batches(ds: xr.Dataset, pieces: list[Piece]) -> list[list[Piece]]:
    """Sites that lie in the same chunks go together, so that those are not read for each."""
    if not pieces or "site" not in pieces[0].region:
        return [[piece] for piece in pieces]
    sizes = next((v.chunksizes["site"] for v in ds.values() if "site" in v.chunksizes), [1])
    stops = np.cumsum(sizes)
    groups = dict[int, list[Piece]]()
    for piece in pieces:
        groups.setdefault(int(np.searchsorted(stops, piece.region["site"], "right")), []).append(
            piece
        )
    return [
        g[i : i + _SITES_AT_ONCE] for g in groups.values() for i in range(0, len(g), _SITES_AT_ONCE)
    ]


def to_files(
    export: Export, folder: Path, stem: str, by: str, advance: Advance
) -> dict[Path, bool]:
    """Write what is missing or stale. Return all the paths, and whether each was written now."""
    ds = export.result
    pieces = []
    for label, region in _sites(ds) if by == "site" else _periods(ds, by):
        path = folder / f"{stem}_{label}.nc"
        time = ds.indexes["time"][region.get("time", slice(None))]
        pieces.append(Piece(path, region, *export.manifest.entry(time, label)))
    inputs = export.inputs
    targets = [resolve_target(piece.path, inputs, store=False) for piece in pieces]
    found = {p.path: (_entry_of(p.path), p.entry) for p in pieces if p.path.exists()}
    export.check(found)
    pending = [p for p in pieces if p.path not in found or found[p.path][0] != p.entry]
    remove_temporary_files(targets)  # of a killed run, which may be what fills the disk
    write_all(export, _batches(ds, pending), _write, advance)
    remove_temporary_files(targets)  # of a killed worker
    warn_of_stale(folder, [f"{stem}_*.nc"], [piece.path for piece in pieces], MANIFEST)
    return dict.fromkeys((piece.path for piece in pieces), False) | {p.path: True for p in pending}
