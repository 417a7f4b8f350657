"""``xwaves.open_dataset``."""

from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from xwaves._errors import InputError, check_choice
from xwaves.conventions._provenance import with_inputs
from xwaves.io import _era5, _ndbc, _netcdf, _text, _ww3
from xwaves.io._hints import Hints
from xwaves.io._join import Part, join
from xwaves.io._paths import PathLike, expand
from xwaves.io._standard import standardise

_DIALECTS = {"era5": _era5, "ww3": _ww3}
FORMATS = ("netcdf", *_DIALECTS, "ndbc")

Chunks = int | str | Mapping[Any, Any] | None


def _detect(path: Path) -> str:
    with path.open("rb") as file:
        magic = file.read(8)
    if _netcdf.recognises(magic):
        return "netcdf"
    start = _text.read_bytes(path, 2**16)
    if not start:
        raise InputError("It is empty. Download it again.")
    if _netcdf.recognises(start) or start.startswith(b"PK\x03\x04"):
        raise InputError("It is compressed NetCDF or a zip archive. Unpack it first.")
    if _ndbc.recognises(start):
        return "ndbc"
    raise InputError(
        "It is neither NetCDF nor NDBC text (with a header 'YY MM DD hh ...'). Load it with "
        "pandas or xarray, and use the waves accessor on the Dataset."
    )


def _read(path: Path, format: str | None, chunks: Chunks) -> list[xr.Dataset]:
    if (format or _detect(path)) == "ndbc":
        return _ndbc.read(path)
    sizes: Mapping[Hashable, Any] = chunks if isinstance(chunks, Mapping) else {}
    ds = _netcdf.read(path, sizes)
    for name, dialect in _DIALECTS.items():
        if format == name or (format is None and dialect.recognises(ds)):
            ds = dialect.adapt(ds)
    return [ds]


def open_files(
    paths: Iterable[Path], format: str | None, hints: Hints, chunks: Chunks
) -> xr.Dataset:
    """Read, standardise and join. One file at a time, since HDF5 is not thread-safe."""
    if format is not None:
        check_choice("format", format, FORMATS)
    parts, files = [], []
    for path in paths:
        try:
            for ds in _read(path, format, chunks):
                parts.append(Part(str(path), standardise(hints.apply(ds))))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        files.append(path)

    ds = join(parts)
    numeric = {k: v.variable for k, v in ds.data_vars.items() if v.ndim and v.dtype.kind in "fiu"}
    ds = ds.assign({key: v.chunk("auto") for key, v in numeric.items() if not v.chunks})
    if chunks is not None:
        if isinstance(chunks, Mapping):
            for dim in chunks:
                check_choice("chunks", dim, ds.dims)
        arrays = xr.Dataset({key: array.variable for key, array in ds.data_vars.items()})
        ds = ds.assign(arrays.chunk(chunks).variables)  # type: ignore[arg-type]
    if "xwaves_format" not in ds.attrs or "input_files" not in ds.attrs:
        ds.attrs["input_files"] = "\n".join(path.name for path in files)
    return with_inputs(ds, tuple(str(path.resolve()) for path in files))


def open_dataset(
    source: PathLike | Iterable[PathLike],
    *,
    format: str | None = None,
    variables: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    direction: str | None = None,
    fs: float | None = None,
    depth: float | None = None,
    chunks: Chunks = None,
) -> xr.Dataset:
    """Open a wave archive of one file or many, in dask arrays.

    Files are joined along time, sorted and rid of duplicates. Wave variables get the names,
    units and coming-from directions of the conventions; others pass unchanged. Of NetCDF only
    headers and coordinates are read. Text is parsed at once, since its dates are in its rows.

    Parameters
    ----------
    source : path, glob, or a list of them
        CF NetCDF, ERA5 grids, WAVEWATCH III point spectra, or NDBC stdmet or swden text, plain
        or gzipped.
    format : {"netcdf", "era5", "ww3", "ndbc"}, optional
        By default it is recognised from each file's content.
    variables : mapping, optional
        Which variable is which, as in ``{"hs": "H_sig"}``.
    units : mapping, optional
        Units that the file lacks or has wrong, as in ``{"hs": "ft"}``.
    direction : {"from", "to"}, optional
        The sense of the file's wave directions.
    fs : float, optional
        Sample rate in Hz of an elevation record without times.
    depth : float, optional
        Water depth in m, kept as the coordinate ``depth``.
    chunks : int, "auto" or mapping, optional
        Dask chunks, by the names that the dimensions have after opening. By default a chunk is
        a file, or about 32 MB of a large one.

    Returns
    -------
    xarray.Dataset

    Raises
    ------
    ValueError
        If a file cannot be read or joined. The message names it, the cause and the remedy.
    """
    hints = Hints(variables or {}, units or {}, direction, fs, depth)
    return open_files(expand(source), format, hints, chunks)
