"""Whether writing to a path would destroy an input."""

import json
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from xarray.backends import file_manager

from xwaves.conventions._lineage import Inputs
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


def _open_in_xarray() -> set[_Identity | None]:
    """The files that plain xarray holds open. Their paths are among the keys of its cache."""
    keys = list(getattr(file_manager, "FILE_CACHE", ()))
    arguments = (part for key in keys for part in key if isinstance(part, tuple) and part)
    return {_identity(part[0]) for part in arguments if isinstance(part[0], str | Path)}


def note_written(path: Path) -> None:
    """Remember that this process wrote a file. A CSV file has no other sign of its author."""
    _written.update(filter(None, [_identity(path)]))


@dataclass(frozen=True)
class Header:
    """What a NetCDF file or Zarr store says of itself. It is empty for any other file."""

    attrs: dict[str, Any]
    variables: frozenset[str] = frozenset()

    @classmethod
    def of(cls, path: Path) -> "Header":
        """Read it, and none of the data."""
        import netCDF4

        from xwaves.io.readers.cf._lock import HDF5

        try:
            if path.is_dir():
                arrays = frozenset(each.name for each in path.iterdir() if each.is_dir())
                stored = path / ".zattrs"
                return cls(json.loads(stored.read_bytes()) if stored.exists() else {}, arrays)
            if path.is_file():
                with HDF5, netCDF4.Dataset(path) as file:
                    return cls(dict(file.__dict__), frozenset(file.variables))
        except (OSError, RuntimeError, ValueError):
            pass
        return cls({})

    @property
    def is_ours(self) -> bool:
        """Whether xwaves wrote it."""
        return "xwaves_format" in self.attrs

    @property
    def steps(self) -> int:
        """How many of xwaves' steps its history has."""
        lines = str(self.attrs.get("history", "")).splitlines()
        return sum(line.startswith("xwaves ") for line in lines)


def _is_among(target: Path, names: Iterable[str]) -> bool:
    """Whether `target` is one of some files or stores, holds one, or lies within one."""
    identity = _identity(target)
    for name in names:
        if (theirs := _identity(name)) is None:
            continue
        source = Path(name).resolve()
        within = source in target.parents and source.is_dir()
        if theirs == identity or within or target in source.parents:
            return True
    return False


def _may_be_input(target: Path, inputs: Inputs) -> bool:
    """Whether data that has lost track of some of its files may have come from `target`.

    That is so if this process has opened it, or if it is like the first known input, as the
    files of one archive are. An earlier result is neither: xwaves wrote it, some steps further on.
    """
    identity = _identity(target)
    if identity is None:
        return False
    opened = identity in _opened or identity in _open_in_xarray()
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
    if not known.complete and _may_be_input(target, known):
        raise InputError(
            f"{path} may also be an input, and would be lost: after steps such as concat or "
            "where, data does not tell all its files. Choose another name, or delete it first."
        )
