"""Opening one NetCDF file lazily."""

import math
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from xwaves._errors import InputError
from xwaves.conventions._provenance import FORMAT
from xwaves.conventions._stored import with_time

_CHUNK_BYTES = 32 * 2**20


def recognises(start: bytes) -> bool:
    """Whether a file that begins so is classic NetCDF or HDF5."""
    return start.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n"))


def _check_whole(path: Path) -> None:
    """Refuse a classic file that was cut short: the library would read the rest as zeros."""
    from scipy.io import netcdf_file

    with path.open("rb") as file:
        if file.read(4) not in (b"CDF\x01", b"CDF\x02"):
            return
    try:
        netcdf_file(path, mmap=True).close()  # maps every variable, and reads none
    except (ValueError, IndexError, TypeError):
        raise InputError("It is shorter than its header says. Download it again.") from None


def _default_chunks(ds: xr.Dataset) -> dict[Hashable, int]:
    """Whole chunks of the file, joined along time up to a size that suits dask."""
    from dask.array.core import normalize_chunks

    largest = max(ds.data_vars.values(), key=lambda array: array.size)
    if not largest.size or "time" not in largest.dims:
        return {}
    stored = largest.encoding.get("chunksizes")
    if stored is None or len(stored) != largest.ndim:
        row_bytes = 8 * math.prod(n for dim, n in largest.sizes.items() if dim != "time")
        return {"time": max(1, _CHUNK_BYTES // row_bytes)}
    chunks = normalize_chunks("auto", largest.shape, _CHUNK_BYTES, "f8", previous_chunks=stored)
    return {dim: sizes[0] for dim, sizes in zip(largest.dims, chunks, strict=True)}


def read(path: Path, chunks: Mapping[Hashable, Any]) -> xr.Dataset:
    """The file with ``time`` named and its data in dask arrays. Small axes stay out of dask."""
    from dask.base import tokenize

    _check_whole(path)
    try:
        ds = xr.open_dataset(path, engine="netcdf4", decode_timedelta=False, cache=False)
    except (OSError, ValueError, OverflowError) as error:
        reason = str(getattr(error, "strerror", None) or error).splitlines()[0]
        raise InputError(
            f"It cannot be read as NetCDF ({reason}). Check that it is whole."
        ) from error
    if not ds.data_vars:
        raise InputError("It holds no variables outside groups. Open the group with xarray.")
    if str(version := ds.attrs.get("xwaves_format", FORMAT)) != str(FORMAT):
        raise InputError(f"It has xwaves_format {version}, newer than {FORMAT}. Upgrade xwaves.")

    close, ds = ds.close, with_time(ds)
    bounds = {variable.attrs.get("bounds") for variable in ds.variables.values()} & set(ds)
    ds = ds.set_coords(bounds)
    lazy = [key for key, array in ds.data_vars.items() if array.ndim > 1 or "time" in array.dims]
    lazy = [key for key in lazy if ds[key].dtype.kind in "fiu"]
    sizes = _default_chunks(ds) | {dim: size for dim, size in chunks.items() if dim in ds.dims}
    token = tokenize(str(path.resolve()), path.stat().st_mtime_ns, sizes)
    bare = xr.Dataset({key: ds.variables[key] for key in lazy})
    ds = ds.assign(bare.chunk({d: sizes.get(d, -1) for d in bare.dims}, token=token).variables)
    ds.set_close(close)
    return ds
