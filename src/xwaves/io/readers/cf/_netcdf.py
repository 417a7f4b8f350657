"""Opening one NetCDF file lazily."""

import math
import re
from collections.abc import Hashable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import NetCDF4DataStore

from xwaves.conventions._dates import with_time
from xwaves.conventions._missing import with_invalid_masked
from xwaves.conventions._provenance import FORMAT
from xwaves.core._errors import InputError, listing, reason
from xwaves.io._notes import note
from xwaves.io.readers.cf._lock import HDF5

_CHUNK_BYTES = 32 * 2**20
# Longer variables of one dimension, such as a year of buoy motion, are data and not coordinates.
_LONGEST_AXIS = _CHUNK_BYTES // 8
_SHORTEST_RUN = 2048
_OF_ONE_SEA = re.compile("freq|dir|sample|omega", re.IGNORECASE)


def recognises(start: bytes) -> bool:
    """Whether a file that begins so is classic NetCDF or HDF5."""
    return start.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n"))


def _check_whole(path: Path) -> None:
    """Refuse a classic file that was cut short: the library would read the rest as zeros."""
    from scipy.io import netcdf_file

    # Opened here, since scipy would close a file that it failed on only later, with a warning.
    with path.open("rb") as file:
        if file.peek(4)[:4] not in (b"CDF\x01", b"CDF\x02"):
            return
        try:
            netcdf_file(file, mmap=True).close()  # maps every variable, and reads none
        except (ValueError, LookupError, TypeError, OverflowError, MemoryError):
            raise InputError(
                "It is shorter than its header says, or that is damaged. Download it again."
            ) from None


def default_chunks(ds: xr.Dataset) -> dict[Hashable, int]:
    """Whole chunks of the file, joined up to a size that suits dask.

    Spectra and bursts are kept whole. Then time comes before space, since a cell's statistics
    take memory for as long as it is being read.
    """
    largest = max(ds.data_vars.values(), key=lambda array: array.size)
    if not largest.size or "time" not in largest.dims:
        return {}
    sizes = dict(largest.sizes)
    stored = largest.encoding.get("chunksizes")
    last_first = [dim for dim in reversed(sizes) if dim != "time"]
    if stored is None or len(stored) != largest.ndim:  # any long run of values reads quickly
        stored = []
        wanted = _SHORTEST_RUN
        for size in reversed(largest.shape):
            stored.insert(0, min(size, wanted))
            wanted = -(-wanted // size)
    chunks = {dim: min(n, sizes[dim]) for dim, n in zip(sizes, stored, strict=True)}
    for dim in (*(d for d in last_first if _OF_ONE_SEA.search(str(d))), "time", *last_first):
        times = max(1, _CHUNK_BYTES // (8 * math.prod(chunks.values())))
        chunks[dim] = min(sizes[dim], chunks[dim] * times)
    return chunks


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


class _Source:
    """A variable that dask reads piece by piece.

    The file is closed after each piece. Open files hold megabytes of HDF5 caches, which would
    make memory grow with the number of files.
    """

    def __init__(self, variable: xr.Variable, store: NetCDF4DataStore, path: Path) -> None:
        self.variable = variable
        self.store = store
        self.path = path
        self.stamp = _stamp(path)
        self.shape = variable.shape
        self.dtype = variable.dtype
        self.ndim = variable.ndim

    def __getitem__(self, key: Any) -> np.ndarray:
        try:
            if _stamp(self.path) != self.stamp:  # its packing or its times may be others now
                raise InputError(f"{self.path} has changed since it was opened. Open it again.")
            return self.variable[key].values
        except (OSError, RuntimeError) as error:
            raise OSError(
                f"{self.path}: Its data cannot be read ({reason(error)}). Check that it is "
                "there and whole."
            ) from error
        finally:
            self.store.close()


def _defer(
    ds: xr.Dataset, store: NetCDF4DataStore, path: Path, chunks: Mapping[Hashable, Any]
) -> xr.Dataset:
    """Put the data in dask arrays, and load coordinates and other small variables."""
    import dask.array as da
    from dask.base import tokenize

    bounds = {variable.attrs.get("bounds") for variable in ds.variables.values()} & set(ds)
    ds = ds.set_coords(bounds)
    sizes = default_chunks(ds) | dict(chunks)
    for name, variable in ds.variables.items():
        large = variable.ndim > 1 or "time" in variable.dims or variable.size > _LONGEST_AXIS
        if name in ds.coords or not large or variable.dtype.kind not in "fiu":
            variable.load()
            continue
        source = _Source(variable.copy(deep=False), store, path)
        own = tuple(sizes.get(dim, _LONGEST_AXIS) for dim in variable.dims)
        variable.data = da.from_array(
            source,
            own,
            name=f"read-{name}-{tokenize(str(path), source.stamp, own)}",
            fancy=False,
            meta=np.empty((0,) * variable.ndim, variable.dtype),
        )
    return ds


def _decoded(store: NetCDF4DataStore) -> xr.Dataset:
    """The file as xarray decodes it, but for a scale factor of 0, which would leave no data."""
    ds = xr.open_dataset(store, decode_timedelta=False, cache=False)
    scales = {key: v.encoding.get("scale_factor", 1) for key, v in ds.variables.items()}
    if not (unscaled := [key for key, scale in scales.items() if np.all(scale == 0)]):
        return ds
    note(f"The scale_factor of {listing(unscaled)} is 0, and is ignored. Check the values.")
    raw = xr.open_dataset(store, decode_cf=False, cache=False)
    for key in unscaled:
        del raw.variables[key].attrs["scale_factor"]
    return xr.decode_cf(raw, decode_timedelta=False)


def read(path: Path, chunks: Mapping[Hashable, Any]) -> xr.Dataset:
    """The file, with ``time`` named and its data unread. It is not left open."""
    _check_whole(path)
    path = path.resolve()
    try:
        with HDF5, closing(NetCDF4DataStore.open(path, lock=HDF5)) as store:
            ds = with_invalid_masked(_decoded(store), every=True)
            ds = _defer(with_time(ds), store, path, chunks) if ds.data_vars else ds
    except (OSError, RuntimeError, ValueError, OverflowError) as error:
        raise InputError(
            f"It cannot be read as NetCDF ({reason(error)}). Check that it is whole."
        ) from error
    return checked(ds)


def checked(ds: xr.Dataset) -> xr.Dataset:
    """`ds`, unless it is empty or from a later version."""
    if not ds.data_vars:
        raise InputError("It holds no variables outside groups. Open the group with xarray.")
    version = ds.attrs.get("xwaves_format", FORMAT)
    if str(version) not in map(str, range(1, FORMAT + 1)):
        raise InputError(f"It has xwaves_format {version}, newer than {FORMAT}. Upgrade xwaves.")
    return ds
