"""Writing NetCDF files so that a failure leaves nothing half done."""

import uuid
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import xarray as xr

from xwaves._errors import InputError
from xwaves.conventions._provenance import inputs_of
from xwaves.io._encode import encode
from xwaves.io._paths import PathLike


def _target(path: PathLike, inputs: Iterable[str]) -> Path:
    target = Path(path).expanduser().resolve()
    if target.exists():
        if not target.is_file():
            raise InputError(f"{path} is a folder or a device. Name a file, such as 'out.nc'.")
        if any(Path(source).exists() and target.samefile(source) for source in inputs):
            raise InputError(f"{path} is also an input, and would be lost. Choose another name.")
    return target


@contextmanager
def drafts_of(paths: Iterable[PathLike], inputs: Collection[str]) -> Iterator[list[Path]]:
    """Temporary files, which take the names `paths` if all goes well. `inputs` are refused."""
    targets = [_target(path, inputs) for path in paths]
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
            draft.replace(target)
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)


def write(results: Mapping[PathLike, xr.Dataset]) -> None:
    """Write each Dataset to its path, in one pass over the data that they share."""
    import dask

    inputs = {source for ds in results.values() for source in inputs_of(ds)}
    with drafts_of(results, inputs) as drafts:
        pairs = zip(results.values(), drafts, strict=True)
        dask.compute(
            [encode(ds).to_netcdf(to, engine="netcdf4", compute=False) for ds, to in pairs]
        )
