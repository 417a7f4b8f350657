"""Which format a file has, and the module that reads it."""

from collections.abc import Hashable, Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import xarray as xr

from xwaves.core._errors import InputError
from xwaves.io._hints import Hints
from xwaves.io.delimited import _file, _quoted
from xwaves.io.readers.cf import _netcdf
from xwaves.io.sources import _remote
from xwaves.io.sources._paths import Source, is_lock_file, is_store

# Modules by format, in the order in which they are asked. They are imported on first use.
# A dialect has recognises(ds) and adapt(ds, hints), which gives one Dataset or several.
_DIALECTS = {
    "era5": "_era5",
    "ww3": "_ww3",
    "ndbc": "_ndbc",
    "cdip": "_cdip",
    "swan": "_swan",
    "copernicus": "_copernicus",
    "wavespectra": "_wavespectra",
}
# A reader of text has recognises(file) and read(file), which gives a list of Datasets.
_READERS = (
    ("wavespectra", "_wavespectra_json"),
    ("spotter", "_spotter_json"),
    ("swan", "_swan_spectra"),
    ("swan", "_swan_table"),
    ("ww3", "_ww3_spectra"),
    ("triaxys", "_triaxys"),
    ("ndbc", "_ndbc"),
    ("spotter", "_spotter"),
    ("datawell", "_datawell"),
    ("nora3", "_nora3"),
    ("text", "_spectra_wide"),
    ("table", "_table_grid"),
    ("table", "_table_long"),
    ("text", "_spectra_long"),
    ("text", "_series"),
)
FORMATS = tuple(dict.fromkeys(["netcdf", *_DIALECTS, *(name for name, _ in _READERS)]))

_MAX_LOCK_BYTES = 1024
_FOREIGN = {
    b"GRIB": "GRIB. Convert it to NetCDF, or open it with cfgrib and use the waves accessor",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as xlsx or CSV",
    b"MATLAB": "a MAT file. Load it with scipy.io.loadmat, and use the waves accessor on a Dataset",
    b"PAR1": "Parquet. Load it with pandas, and use the waves accessor on its to_xarray()",
    b"%PDF": "a PDF. Copy its table into a spreadsheet",
    b"BZh": "compressed with bzip2. Unpack it first",
    b"\xfd7zXZ": "compressed with xz. Unpack it first",
}


@cache
def _module(package: str, name: str) -> ModuleType:
    return import_module(f"xwaves.io.{package}.{name}")


def is_cf(source: Source) -> bool:
    """Whether a source is NetCDF or Zarr, and not text."""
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
    format: str | None,
    hints: Hints,
    chunks: Mapping[Hashable, Any],
    options: _remote.Options,
) -> list[xr.Dataset]:
    """The lazy Datasets in a NetCDF file or a Zarr store."""
    if format not in (None, "netcdf", *_DIALECTS):
        raise InputError(f"It is NetCDF or Zarr, and format={format!r} is text. Leave format= out.")
    if isinstance(source, str) or is_store(source):
        ds = _module("readers.cf", "_zarr").read(source, options)
    else:
        ds = _netcdf.read(source, chunks)
    for name, module in _DIALECTS.items():
        dialect = _module("readers.cf", module)
        if format == name or (format is None and dialect.recognises(ds)):
            ds = dialect.adapt(ds, hints)
    return _module("readers.cf", "_stations").split(ds)


def _lines(path: Path, hints: Hints) -> list[list[str]]:
    """The text of a file, or of each sheet in a workbook."""
    start = _file.read_bytes(path, 2**12)
    if not start:
        raise InputError("It is empty. Download it again.")
    if start.startswith(b"PK\x03\x04"):
        return _module("delimited", "_xlsx").sheets(path, hints.sheet)
    if _netcdf.recognises(start):
        raise InputError("It is compressed NetCDF. Unpack it first.")
    for magic, kind in _FOREIGN.items():
        if start.startswith(magic):
            raise InputError(f"It is {kind}.")
    if _file.decode(start).lstrip().lower().startswith(("<html", "<!doctype", "<?xml")):
        raise InputError("It is a web page or XML, not data. Check what was downloaded.")
    return [_quoted.with_whole_rows(_file.read_lines(path))]


def _read_text(file: _file.TextFile, format: str | None) -> list[xr.Dataset]:
    # ERA5's point series are plain delimited text, and "text" also covers tables.
    names = {"era5": ("text",), "text": ("table", "text")}.get(format or "", (format,))
    readers = [
        _module("readers.text", m) for name, m in _READERS if format is None or name in names
    ]
    if not readers:
        raise InputError(f"It cannot be read as NetCDF, which format={format!r} is. Leave it out.")
    reader = next((reader for reader in readers if reader.recognises(file)), None)
    if reader is None and format is None:
        raise InputError(
            "It is neither NetCDF nor a known text format, and has no rows of numbers. Load it "
            "with pandas or xarray, and use the waves accessor on the Dataset."
        )
    return (reader or readers[-1]).read(file)


def read_text(path: Path, format: str | None, hints: Hints) -> list[xr.Dataset]:
    """The Datasets in a text file, or in the one sheet of a workbook that has waves."""
    texts = _lines(path, hints)
    if len(texts) == 1:
        return _read_text(_file.TextFile(path, texts[0], hints), format)
    return _module("delimited", "_xlsx").only_result(
        texts, lambda lines: _read_text(_file.TextFile(path, lines, hints), format)
    )
