"""What the exports to NetCDF and to Zarr share: pieces that are written whole or not at all."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from xwaves.batch._manifest import Entry, Manifest
from xwaves.batch._scheduling import Advance, map_in_parallel, relay_progress
from xwaves.conventions._lineage import inputs_of
from xwaves.core._errors import InputError, join_names


@dataclass(frozen=True)
class Piece:
    """A part of the result, and where it goes."""

    path: Path
    region: Mapping[str, Any]
    entry: Entry
    inputs: Sequence[str]


@dataclass(frozen=True)
class Export:
    """A lazy result, and how it is to be written."""

    result: xr.Dataset
    manifest: Manifest
    attrs: Mapping[str, Any]
    overwrite: bool

    def check(self, existing: Mapping[Path, tuple[Entry | None, Entry]]) -> None:
        """Refuse to replace, with the second entry, what is not an earlier state of this export."""
        foreign = [
            path
            for path, (old, new) in existing.items()
            if not (old and old.is_superseded_by(new, self.manifest.inputs))
        ]
        if foreign and not self.overwrite:
            raise InputError(
                f"{join_names(foreign, 3)} would be replaced, but came from other settings, inputs "
                "or times, or not from an export. Choose another place, or pass --overwrite "
                "(overwrite=True). Nothing was written."
            )

    @property
    def inputs(self) -> tuple[str, ...]:
        """The files that must not be written over."""
        return inputs_of(self.result)


Writer = Callable[[Export, Sequence[Piece]], None]


@dataclass(frozen=True)
class _Shared:
    export: Export
    write: Writer
    advance: Advance


def _write(pieces: Sequence[Piece], shared: _Shared) -> str | None:
    """Write pieces in one pass, and return the cause if that fails."""
    shared.advance(0)
    try:
        shared.write(shared.export, pieces)
    except (OSError, ValueError) as error:
        return str(error)
    shared.advance(len(pieces))
    return None


def write_all(
    export: Export, batches: Sequence[Sequence[Piece]], write: Writer, advance: Advance
) -> None:
    """Write batches in parallel. One that fails stops no other."""
    total = sum(map(len, batches))
    with relay_progress(lambda count: advance(count / total)) as report_progress:
        causes = map_in_parallel(_write, batches, _Shared(export, write, report_progress))
    failed = [p.path.name for b, cause in zip(batches, causes, strict=True) if cause for p in b]
    if failed:
        raise OSError(
            f"{next(filter(None, causes))}\n{len(failed)} of {total} pieces were not written: "
            f"{join_names(failed, 4)}. Run the export again when that is fixed; it resumes here."
        )
