"""The format that the ending of an output's name stands for."""

from pathlib import Path

from xwaves.core._errors import InputError
from xwaves.io.sources._paths import PathLike

NETCDF = "NetCDF"
ZARR = "Zarr"
CSV = "CSV"
HTML = "HTML"

#: For each format that is written, its endings. The first is the usual one.
_WRITTEN = {
    NETCDF: (".nc", ".nc4", ".cdf", ".netcdf", ".h5", ".hdf5"),
    ZARR: (".zarr",),
    CSV: (".csv", ".tsv", ".txt", ".csv.gz", ".tsv.gz", ".txt.gz"),
    HTML: (".html", ".htm"),
}
_OTHERS = {
    "a workbook": (".xlsx", ".xlsm", ".xls", ".ods"),
    "a document": (".pdf", ".docx", ".doc", ".md", ".tex"),
    "an image": (".png", ".jpg", ".jpeg", ".svg", ".tif", ".tiff"),
    "a compressed file": (".gz", ".zip", ".bz2", ".xz", ".zst", ".tar"),
    "GRIB": (".grib", ".grib2", ".grb", ".grb2"),
    "JSON": (".json", ".geojson"),
    "XML": (".xml",),
    "settings": (".toml", ".yaml", ".yml"),
    "Parquet": (".parquet", ".pq"),
    "Feather": (".feather",),
    "a MAT file": (".mat",),
    "a NumPy file": (".npy", ".npz"),
    "a pickle": (".pkl", ".pickle"),
    "SWAN spectra": (".sp1", ".sp2"),
}
_WRITERS = {NETCDF: "to_netcdf", ZARR: "to_zarr", CSV: "to_csv"}


def format_of(path: PathLike) -> str | None:
    """What a name promises. None if it has no ending, or one that promises nothing."""
    name = Path(path).name.lower()
    return next((kind for kind, ends in (_WRITTEN | _OTHERS).items() if name.endswith(ends)), None)


def check_ending(path: PathLike, *formats: str, method: bool = False) -> None:
    """Refuse a name that promises none of `formats`. `method` says that a ``to_`` method asks."""
    promised = format_of(path)
    if promised is None or promised in formats:
        return
    endings = " or ".join(_WRITTEN[each][0] for each in formats)
    other = f", or use {_WRITERS[promised]}" if method and promised in _WRITERS else ""
    raise InputError(
        f"{path} is named as {promised}, but would hold {' or '.join(formats)}. End its name in "
        f"{endings}{other}."
    )


def check_folder(path: Path) -> None:
    """Refuse to make a folder whose name promises a file."""
    if (promised := format_of(path)) and not path.exists():
        raise InputError(
            f"{path} is named as {promised}, but would be a folder of NetCDF files. Leave its "
            "ending out."
        )
