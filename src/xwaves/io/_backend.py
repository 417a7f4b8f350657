"""The readers as ``xarray.open_dataset(..., engine="xwaves")``."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray, BackendEntrypoint, plugins
from xarray.core import indexing

from xwaves.io._open import open_dataset


class _Deferred(BackendArray):
    """A dask array as an engine must offer it, so that xarray can chunk it as the user asks."""

    def __init__(self, array: Any) -> None:
        self.array = array
        self.shape = array.shape
        self.dtype = array.dtype

    def _read(self, key: tuple[Any, ...]) -> np.ndarray:
        return np.asarray(self.array[key].compute(scheduler="synchronous"))

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)


class Backend(BackendEntrypoint):
    """Takes the hints of `xwaves.open_dataset`."""

    description = "Open wave archives in xwaves' conventions"
    open_dataset_parameters = ("filename_or_obj", "drop_variables")

    def __init__(self, namesake: BackendEntrypoint | None) -> None:
        self.namesake = namesake

    def open_dataset(  # type: ignore[override]
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        **hints: Any,
    ) -> xr.Dataset:
        """Open one file."""
        if self.namesake is not None and str(filename_or_obj).lower().endswith(".mat"):
            return self.namesake.open_dataset(
                filename_or_obj, drop_variables=drop_variables, **hints
            )
        opened = open_dataset(filename_or_obj, **hints)
        ds = opened.drop_vars(drop_variables or [], errors="ignore").copy()
        for variable in ds.variables.values():
            if variable.chunks:
                variable.encoding["preferred_chunks"] = dict(variable.chunksizes)
                variable.data = indexing.LazilyIndexedArray(_Deferred(variable.data))
        return ds


def register() -> None:
    """Make ``engine="xwaves"`` ours, once xarray first looks for engines.

    An entry point will not do. wavespectra has an engine of this name, for the MAT files of the
    XWaves program, and with two xarray warns on every open and picks one at random. MAT files
    are passed on to it.
    """
    build = plugins.build_engines

    def build_engines(entrypoints: Any) -> dict[str, BackendEntrypoint]:
        engines = build(entrypoints)
        return engines | {"xwaves": Backend(engines.get("xwaves"))}

    plugins.build_engines = build_engines
    plugins.list_engines.cache_clear()
