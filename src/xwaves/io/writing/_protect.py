"""Checking that writing to a path would not destroy an input."""

import json
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from xwaves.conventions._lineage import Inputs
from xwaves.core import _compat
from xwaves.core._errors import InputError

# Device, inode, size and time of change, which are the same under every name of a file.
_Identity = tuple[int, int, int, int]

_opened: set[_Identity] = set()
_written: set[_Identity] = set()


def _identity(path: str | Path) -> _Identity | None:
    try:
        status = os.stat(path)  # noqa: PTH116
    except (OSError, ValueError):  # absent, or a URL
        return None
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


def note_opened(paths: Iterable[str]) -> None:
    """Remember that this process has opened some files as they are now."""
    _opened.update(filter(None, map(_identity, paths)))


def note_written(path: Path) -> None:
    """Remember that this process wrote a file. A CSV file has no other sign of its author."""
    _written.update(filter(None, [_identity(path)]))


@dataclass(frozen=True)
class Header:
    """The attributes and variable names of a NetCDF file or Zarr store; empty for other files."""

    attrs: dict[str, Any]
    variables: frozenset[str] = frozenset()

    @classmethod
    def of(cls, path: Path) -> "Header":
        """Read the header, and none of the data."""
        import netCDF4

        from xwaves.io.readers.cf._lock import HDF5

        try:
            if path.is_dir():
                arrays = frozenset(each.name for each in path.iterdir() if each.is_dir())
                stored = path / ".zattrs"
                return cls(json.loads(stored.read_bytes()) if stored.exists() else {}, arrays)
            if path.is_file():
                with HDF5, netCDF4.Dataset(path) as file:
                    attrs = {name: file.getncattr(name) for name in file.ncattrs()}
                    return cls(attrs, frozenset(file.variables))
        except (OSError, RuntimeError, ValueError):
            pass
        return cls({})

    @property
    def is_ours(self) -> bool:
        """Whether xwaves wrote the file."""
        return "xwaves_format" in self.attrs

    @property
    def steps(self) -> int:
        """The number of lines of the history that xwaves wrote."""
        lines = str(self.attrs.get("history", "")).splitlines()
        return sum(line.startswith("xwaves ") for line in lines)


def _is_among(target: Path, names: Iterable[str]) -> bool:
    """Return whether `target` is one of some files or stores, contains one, or lies within one."""
    identity = _identity(target)
    for name in names:
        source_identity = _identity(name)
        if source_identity is None:
            continue
        source = Path(name).resolve()
        within = source in target.parents and source.is_dir()
        if source_identity == identity or within or target in source.parents:
            return True
    return False


def _may_be_input(target: Path, inputs: Inputs, open_paths: Iterable[str | Path]) -> bool:
    """Return whether data that has lost track of some of its files may have come from `target`.

    That is so if this process has opened it, with xwaves or as one of xarray's `open_paths`, or
    if it resembles the first known input, as the files of one archive do. An earlier result is
    neither, since xwaves wrote it and its history has more steps.
    """
    identity = _identity(target)
    if identity is None:
        return False
    opened = identity in _opened or identity in map(_identity, open_paths)
    if not (inputs or opened):
        return False
    header = Header.of(target)
    if opened and not (header.is_ours or header.steps or identity in _written):
        return True
    if not (inputs and header.variables):
        return False
    first = Header.of(Path(inputs[0]))
    made_from = set(str(header.attrs.get("input_files", "")).splitlines())
    if header.steps != first.steps or made_from & {Path(name).name for name in inputs}:
        return False
    return opened or header.variables == first.variables


def check_not_input(path: object, target: Path, inputs: Iterable[str]) -> None:
    """Refuse a resolved `target`, which the user named as `path`, if an input would be lost."""
    known = Inputs.of(inputs)
    if _is_among(target, (*known, *known.companions)):
        raise InputError(f"{path} is also an input, and would be lost. Choose another name.")
    if known.complete:
        return
    open_paths = _compat.paths_open_in_xarray()
    if _may_be_input(target, known, open_paths or ()):
        raise InputError(
            f"{path} may also be an input, and would be lost: after steps such as concat or "
            "where, the data no longer records all its files. Choose another name, or delete it "
            "first."
        )
    if open_paths is None and _may_be_input(target, known, [target]):
        raise _compat.IncompatibleDependencyError(
            _compat.incompatibility(
                "xarray",
                f"its open files cannot be listed, so {path} may be an input, and would be lost",
                "Or choose another name, or delete the file first.",
            )
        )
