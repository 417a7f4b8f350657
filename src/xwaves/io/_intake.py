"""The Intake driver ``xwaves``, and the installed catalogs as ``intake.cat.xwaves``."""

from typing import Any

import xarray as xr
from intake.catalog import Catalog
from intake.catalog.local import LocalCatalogEntry
from intake.source.base import DataSource, Schema

from xwaves._version import __version__
from xwaves.io._inputs import open_entry
from xwaves.io.sources import _catalog


class WaveSource(DataSource):
    """An archive that `xwaves.open_dataset` opens.

    Its arguments are ``urlpath`` (a path, glob or URL, or a list), ``year`` (such as 2019 or
    ``"1996-2007"``, for each ``{year}`` in the paths) and the hints of `xwaves.open_dataset`.
    """

    name = "xwaves"
    version = __version__
    container = "xarray"

    def __init__(
        self, urlpath: Any = None, metadata: dict[str, Any] | None = None, **arguments: Any
    ) -> None:
        self.arguments = arguments | ({} if urlpath is None else {"urlpath": urlpath})
        super().__init__(metadata=metadata)

    def to_dask(self) -> xr.Dataset:
        """Open the archive lazily, in dask arrays."""
        return open_entry(self.arguments)

    read_chunked = to_dask

    def read(self) -> xr.Dataset:
        """Load the archive into memory."""
        return self.to_dask().load()

    def _get_schema(self) -> Schema:
        ds = self.to_dask()
        described = {"dims": dict(ds.sizes), "data_vars": list(ds.data_vars)}
        return Schema(dtype=None, shape=None, npartitions=1, extra_metadata=described)

    def _close(self) -> None:
        """Do nothing, since no file is held open."""


installed = Catalog.from_dict(
    {
        name: LocalCatalogEntry(
            name, "", "yaml_file_cat", args={"path": str(_catalog.FOLDER / f"{name}.yaml")}
        )
        for name in _catalog.installed()
    },
    name="xwaves",
    description="Wave archives",
)
