"""Opening a file as NetCDF, Zarr, text or a workbook, and passing it to its readers."""

from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from xwaves.core._errors import InputError
from xwaves.io._hints import Hints
from xwaves.io.delimited import _multiline_cells, _text_file, _xlsx
from xwaves.io.delimited._text_file import TextFile
from xwaves.io.readers._formats import Format
from xwaves.io.readers._registry import readers_for
from xwaves.io.readers.cf import _netcdf, _stations, _zarr
from xwaves.io.readers.cf._cf_file import CFFile
from xwaves.io.sources import _remote
from xwaves.io.sources._paths import Source, is_lock_file, is_store

_MAX_LOCK_BYTES = 1024
_ZIP_SIGNATURE = b"PK\x03\x04"
# The first bytes of formats that are not read, with the advice for each.
_UNSUPPORTED = {
    b"GRIB": "GRIB. Convert it to NetCDF, or open it with cfgrib and use the waves accessor",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as xlsx or CSV",
    b"MATLAB": "a MAT file. Load it with scipy.io.loadmat, and use the waves accessor on a Dataset",
    b"PAR1": "Parquet. Load it with pandas, and use the waves accessor on its to_xarray()",
    b"%PDF": "a PDF. Copy its table into a spreadsheet",
    b"BZh": "compressed with bzip2. Unpack it first",
    b"\xfd7zXZ": "compressed with xz. Unpack it first",
}


def is_cf(source: Source) -> bool:
    """Return whether a source is NetCDF or Zarr, as opposed to text or a workbook."""
    if isinstance(source, str) or is_store(source):
        return True
    if source.is_dir():
        raise InputError(f"It is a folder. Name its files, as in '{source / '*.nc'}'.")
    if is_lock_file(source) and source.stat().st_size < _MAX_LOCK_BYTES:
        raise InputError("It is the lock of a workbook that is open. Leave it out, or close that.")
    with source.open("rb") as file:
        return _netcdf.recognises(file.read(8))


def read_cf(
    source: Source,
    format: Format | None,
    hints: Hints,
    chunks: Mapping[Hashable, Any],
    options: _remote.Options,
) -> list[xr.Dataset]:
    """Open a NetCDF file or a Zarr store lazily, as one Dataset or as one for each station."""
    readers = readers_for(CFFile, format)
    if not readers and format != "netcdf":
        raise InputError(f"It is NetCDF or Zarr, and format={format!r} is text. Leave format= out.")
    if isinstance(source, str) or is_store(source):
        files = [CFFile(_zarr.read(source, options), hints)]
    else:
        files = [CFFile(_netcdf.read(source, chunks), hints)]
    for reader in readers:
        adapted = []
        for file in files:
            applies = format is not None or reader.recognises(file)
            adapted += reader.read(file) if applies else [file.ds]
        files = [CFFile(ds, hints) for ds in adapted]
    return [station for file in files for station in _stations.split(file.ds)]


def _check_is_text(start: bytes) -> None:
    """Raise an error that names the format if the first bytes of a file are not those of data."""
    if not start:
        raise InputError("It is empty. Download it again.")
    if _netcdf.recognises(start):
        raise InputError("It is compressed NetCDF. Unpack it first.")
    for magic, kind in _UNSUPPORTED.items():
        if start.startswith(magic):
            raise InputError(f"It is {kind}.")
    if _text_file.decode(start).lstrip().lower().startswith(("<html", "<!doctype", "<?xml")):
        raise InputError("It is a web page or XML, not data. Check what was downloaded.")


def _read_lines(file: TextFile, format: Format | None) -> list[xr.Dataset]:
    """Read decoded text with the first reader that recognises it."""
    readers = readers_for(TextFile, format)
    if not readers:
        raise InputError(f"It is not NetCDF, which format={format!r} requires. Leave format= out.")
    for reader in readers:
        if reader.recognises(file):
            return reader.read(file)
    if format is None:
        raise InputError(
            "It is neither NetCDF nor a known text format, and has no rows of numbers. Load it "
            "with pandas or xarray, and use the waves accessor on the Dataset."
        )
    # The user has named the format, so its last reader either succeeds or says what is wrong.
    return readers[-1].read(file)


def read_text(path: Path, format: Format | None, hints: Hints) -> list[xr.Dataset]:
    """Read a text file, or the one sheet of a workbook that holds wave data."""

    def read(lines: list[str]) -> list[xr.Dataset]:
        return _read_lines(TextFile(path, lines, hints), format)

    start = _text_file.read_bytes(path, 2**12)
    if start.startswith(_ZIP_SIGNATURE):
        sheets = _xlsx.sheets(path, hints.sheet)
        return read(sheets[0]) if len(sheets) == 1 else _xlsx.read_wave_sheet(sheets, read)
    _check_is_text(start)
    return read(_multiline_cells.with_whole_rows(_text_file.read_lines(path)))
