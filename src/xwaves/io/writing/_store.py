"""Filling NetCDF files from this process alone, whoever computes their chunks.

A worker that died with a file open would spoil it, and one that died with its lock would hang all.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np
import xarray as xr
from xarray.backends import NetCDF4DataStore

from xwaves.core._blockwise import graph_of
from xwaves.core._errors import WriteError
from xwaves.io.readers.cf._lock import HDF5

# Chunks along time are asked for in windows of this size, so that workers do not run far ahead.
_WINDOW_BYTES = 2**28
_CACHE_BYTES = 2**24


@dataclass(frozen=True)
class _Target:
    """A variable of an open file."""

    variable: Any
    #: Its axis of time, if it has one.
    axis: int | None

    def place(self, region: tuple[slice, ...]) -> tuple[int, ...]:
        """When and roughly where a region lies.

        Those without time all have one place, since they may share a pass over the whole archive.
        """
        if self.axis is None:
            return ()
        starts = [part.start for part in region]
        return (starts.pop(self.axis), *starts[:1])

    def __setitem__(self, region: Any, values: Any) -> None:
        try:
            self.variable[region] = values
        except (OSError, RuntimeError) as error:
            raise WriteError(error) from error


#: Keys of chunks, each with the targets and regions that it fills.
Window = dict[Any, list[tuple[_Target, Any]]]


class _Deferring:
    """In the place of xarray's writer: writes what is in memory, and lists what is lazy."""

    def __init__(self) -> None:
        self.lazy: list[tuple[Any, _Target]] = []

    def add(self, source: Any, target: Any, region: Any = None) -> None:
        """Take one variable."""
        if not hasattr(source, "dask"):
            target[region or ...] = source
            return
        stored = target.get_array()
        dims = stored.dimensions
        self.lazy.append((source, _Target(target, dims.index("time") if "time" in dims else None)))
        if source.ndim and source.size:  # the default would keep 16 MB of every variable
            row = max(source.chunks[0]) * math.prod(source.shape[1:]) * source.itemsize
            stored.set_var_chunk_cache(size=min(_CACHE_BYTES, 2 * row))


def _windows(lazy: Sequence[tuple[Any, _Target]]) -> Iterator[Window]:
    """All chunks, in order of time."""
    from dask.array.core import slices_from_chunks
    from dask.core import flatten

    chunks = [
        (target.place(region), key, target, region, source.itemsize)
        for source, target in lazy
        for key, region in zip(
            flatten(source.__dask_keys__()), slices_from_chunks(source.chunks), strict=True
        )
    ]
    window: Window = {}
    size = 0
    for _, neighbours in itertools.groupby(sorted(chunks, key=itemgetter(0)), itemgetter(0)):
        for place, key, target, region, itemsize in neighbours:
            window.setdefault(key, []).append((target, region))
            size += bool(place) * itemsize * math.prod(s.stop - s.start for s in region)
        if size > _WINDOW_BYTES:
            yield window
            window = {}
            size = 0
    if window:
        yield window


def _put(places: list[tuple[_Target, Any]], values: Any) -> None:
    for target, region in places:
        target[region] = np.asarray(values)


def _from_threads(graph: dict[Any, Any], windows: Iterable[Window], get: Any) -> None:
    chunks = [pair for window in windows for pair in window.items()]
    name = f"put-{uuid4().hex}"
    puts = {(name, n): (partial(_put, places), key) for n, (key, places) in enumerate(chunks)}
    get(graph | puts, list(puts))


def _from_processes(graph: dict[Any, Any], windows: Iterable[Window], get: Any) -> None:
    from dask.optimization import cull

    client = getattr(get, "__self__", None)
    for window in windows:
        keys = list(window)
        own = cull(graph, keys)[0]
        results = _arriving(client, own, keys) if client else zip(keys, get(own, keys), strict=True)
        for key, values in results:
            _put(window[key], values)


def _arriving(client: Any, graph: Any, keys: list[Any]) -> Iterator[tuple[Any, Any]]:
    """Each key's value as it is ready. The cluster then forgets it."""
    from distributed import as_completed

    pending = as_completed(client.get(graph, keys, sync=False), loop=client.loop)
    try:
        for batch in pending.batches():
            while batch:
                some = batch[:32]
                batch = batch[32:]
                yield from zip((future.key for future in some), client.gather(some), strict=True)
                for future in some:
                    future.release()
    finally:
        pending.clear()


def _close(store: NetCDF4DataStore) -> None:
    try:
        store.close()
    except (OSError, RuntimeError) as error:
        raise WriteError(error) from error


def store(files: Mapping[Path, xr.Dataset], alone: bool) -> None:
    """Write encoded Datasets, computing what they share once. Their variables may be loaded."""
    import dask.local
    import dask.threaded
    from dask.base import get_scheduler

    writer = _Deferring()
    scheduler = dask.local.get_sync if alone else None
    with ExitStack() as stack:
        for path, ds in files.items():
            # Nothing may be read while the lock is held, as these would be.
            for variable in ds.variables.values():
                if variable.chunks is None:
                    variable.load()
                elif variable.dtype.kind in "OSU":
                    variable.load(scheduler=scheduler)
            try:
                with HDF5:
                    opened = NetCDF4DataStore.open(path, "w", lock=HDF5)
                    stack.callback(_close, opened)
                    ds.dump_to_store(opened, writer=writer)
            except (OSError, RuntimeError) as error:
                raise WriteError(error) from error
        if not writer.lazy:
            return
        sources = [source for source, _ in writer.lazy]
        get = get_scheduler(scheduler=scheduler, collections=sources)
        fill = _from_threads if get in (dask.threaded.get, dask.local.get_sync) else _from_processes
        fill(graph_of(sources), _windows(writer.lazy), get)
