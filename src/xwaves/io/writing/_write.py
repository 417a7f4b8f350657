"""Writing NetCDF files and Zarr stores so that a failure leaves nothing half done."""

import errno
import hashlib
import os
import shutil
import uuid
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import xarray as xr

from xwaves.conventions._lineage import Inputs, inputs_of
from xwaves.core._errors import InputError, WriteError, missing_extra, reason
from xwaves.io.sources._paths import PathLike, at_home, is_store, resolved
from xwaves.io.writing._encode import encode, for_zarr
from xwaves.io.writing._endings import ZARR, check_ending, format_of
from xwaves.io.writing._protect import check_not_input, note_written

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_PROBE_BYTES = 2**23


def target_of(path: PathLike, inputs: Iterable[str], store: bool) -> Path:
    """Where a file or `store` would be written, unless something would be lost by that."""
    if "://" in str(path):
        raise InputError(f"{path} is a URL. Write to a local path, and upload that.")
    target = resolved(at_home(path))
    if target.exists():
        if store and not is_store(target):
            raise InputError(f"{path} exists, and is no Zarr store. Choose another name.")
        if not (store or target.is_file()):
            raise InputError(f"{path} is a folder or a device. Name a file, such as 'out.nc'.")
    check_not_input(path, target, inputs)
    return target


def check_output(path: PathLike, ds: xr.Dataset, *formats: str, method: bool = False) -> None:
    """Refuse, before any work, a path that is an input of `ds` or is named as none of `formats`."""
    store = formats == (ZARR,) or (ZARR in formats and format_of(path) == ZARR)
    target_of(path, inputs_of(ds), store)
    check_ending(path, *formats, method=method)


def remove(path: Path) -> None:
    """Delete a file or a folder, if it is there."""
    if path.is_dir():
        shutil.rmtree(path)
    path.unlink(missing_ok=True)


def _put_in_place(draft: Path, target: Path) -> None:
    if draft.is_file():
        with draft.open("r+b") as file:  # or a power cut could leave the name without the data
            os.fsync(file.fileno())
    if not target.is_dir():
        draft.replace(target)
        return
    # No folder can be renamed over another, so the old one steps aside until that is done.
    old = target.rename(draft.with_suffix(".old"))
    try:
        draft.rename(target)
    except OSError:
        old.rename(target)
        raise
    remove(old)


def _draft_prefix(target: Path) -> str:
    return f".xwaves-{hashlib.sha256(os.fsencode(target.name)).hexdigest()[:12]}-"


def remove_drafts(targets: Collection[Path]) -> None:
    """Delete what killed runs left of some files in one folder."""
    prefixes = set(map(_draft_prefix, targets))
    for folder in {target.parent for target in targets if target.parent.is_dir()}:
        for path in folder.glob(".xwaves-*"):
            if path.name[: path.name.rfind("-") + 1] in prefixes:
                remove(path)


def _refusal(target: Path, error: BaseException) -> OSError:
    cause = "a file stands where a folder is needed" if isinstance(error, FileExistsError) else None
    return OSError(
        f"Cannot write {target}: {cause or reason(error)}. Make room, or choose another place. "
        "Nothing was replaced."
    )


def _probe(target: Path, draft: Path, size: int = 0) -> None:
    """Try the disk, since HDF5 calls every failure "permission denied" or "HDF error"."""
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("ab") as file:
            file.write(bytes(size))
    except OSError as error:
        raise _refusal(target, error) from None


@contextmanager
def drafts_of(
    paths: Iterable[PathLike], inputs: Iterable[str], store: bool = False
) -> Iterator[list[Path]]:
    """Temporary names, which become `paths` if all goes well. `inputs` are refused."""
    targets = [target_of(path, inputs, store) for path in paths]
    drafts = [t.with_name(f"{_draft_prefix(t)}{uuid.uuid4().hex}.tmp") for t in targets]
    for target, draft in zip(targets, drafts, strict=True):
        _probe(target, draft)
        draft.unlink()
    try:
        yield drafts
        for target, draft in zip(targets, drafts, strict=True):
            _put_in_place(draft, target)
            note_written(target)
    except WriteError as error:
        for target, draft in zip(targets, drafts, strict=True):
            _probe(target, draft, _PROBE_BYTES)
        raise _refusal(targets[0], error) from error
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        raise _refusal(targets[0], error) from None
    finally:
        for draft in drafts:
            remove(draft)


def write(results: Mapping[Any, xr.Dataset], alone: bool = False) -> None:
    """Write each Dataset to its path, in one pass over the data that they share.

    `alone` computes in this thread, as a task must.
    """
    from xwaves.io.writing._store import store

    inputs = Inputs.of(*map(inputs_of, results.values()))
    with drafts_of(results, inputs) as drafts:
        store(dict(zip(drafts, map(encode, results.values()), strict=True)), alone)


def require_zarr() -> None:
    """Name the extra, if it is missing."""
    if find_spec("zarr") is None:
        raise missing_extra("zarr", "Zarr stores")


def write_zarr(path: PathLike, ds: xr.Dataset) -> None:
    """Write a store in Zarr's format 2, which every version of zarr reads."""
    require_zarr()
    with drafts_of([path], inputs_of(ds), store=True) as (draft,):
        for_zarr(encode(ds)).to_zarr(draft, zarr_format=2, consolidated=True)
