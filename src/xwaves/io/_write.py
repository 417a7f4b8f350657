"""Writing NetCDF files and Zarr stores so that a failure leaves nothing half done."""

import shutil
import uuid
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import xarray as xr

from xwaves._errors import InputError, missing_extra
from xwaves.conventions._provenance import inputs_of
from xwaves.io._encode import encode, for_zarr
from xwaves.io._paths import PathLike, is_store


def _target(path: PathLike, inputs: Iterable[str], store: bool) -> Path:
    if "://" in str(path):
        raise InputError(f"{path} is a URL. Write to a local path, and upload that.")
    target = Path(path).expanduser().resolve()
    if target.exists():
        if store and not is_store(target):
            raise InputError(f"{path} exists, and is no Zarr store. Choose another name.")
        if not (store or target.is_file()):
            raise InputError(f"{path} is a folder or a device. Name a file, such as 'out.nc'.")
    for source in (Path(name) for name in inputs if Path(name).exists()):
        within = target in source.resolve().parents or (
            source.is_dir() and source.resolve() in target.parents
        )
        if within or (target.exists() and target.samefile(source)):
            raise InputError(f"{path} is also an input, and would be lost. Choose another name.")
    return target


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    path.unlink(missing_ok=True)


def _put_in_place(draft: Path, target: Path) -> None:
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
    _remove(old)


@contextmanager
def drafts_of(
    paths: Iterable[PathLike], inputs: Collection[str], store: bool = False
) -> Iterator[list[Path]]:
    """Temporary names, which become `paths` if all goes well. `inputs` are refused."""
    targets = [_target(path, inputs, store) for path in paths]
    drafts = [target.with_name(f".xwaves-{uuid.uuid4().hex}.tmp") for target in targets]
    for target, draft in zip(targets, drafts, strict=True):
        # Tried apart, since HDF5 calls every failure "permission denied".
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            draft.touch()
            draft.unlink()
        except OSError as error:
            reason = (
                "a file stands where a folder is needed"
                if isinstance(error, FileExistsError)
                else error.strerror
            )
            raise OSError(f"Cannot write {target}: {reason}. Choose another place.") from None
    try:
        yield drafts
        for target, draft in zip(targets, drafts, strict=True):
            _put_in_place(draft, target)
    finally:
        for draft in drafts:
            _remove(draft)


def write(results: Mapping[PathLike, xr.Dataset]) -> None:
    """Write each Dataset to its path, in one pass over the data that they share."""
    import dask

    inputs = {source for ds in results.values() for source in inputs_of(ds)}
    with drafts_of(results, inputs) as drafts:
        pairs = zip(results.values(), drafts, strict=True)
        dask.compute(
            [encode(ds).to_netcdf(to, engine="netcdf4", compute=False) for ds, to in pairs]
        )


def write_zarr(path: PathLike, ds: xr.Dataset) -> None:
    """Write a store in Zarr's format 2, which every version of zarr reads."""
    if find_spec("zarr") is None:
        raise missing_extra("zarr", "Zarr stores")
    with drafts_of([path], inputs_of(ds), store=True) as (draft,):
        for_zarr(encode(ds)).to_zarr(draft, zarr_format=2, consolidated=True)
