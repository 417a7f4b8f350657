"""Reducing a long series block by block, and merging the parts as a tree.

No task ever holds a cell's whole time axis, so memory does not grow with the archive.
"""

import itertools
import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Protocol

import numpy as np
import xarray as xr

from xwaves.climate._blocks import Block, Span
from xwaves.climate._durations import Clock
from xwaves.climate._series import Series

# Short chunks are merged up to this many samples, so that a task reads more than it returns.
_SAMPLES_PER_BLOCK = 2**21
# Wide chunks are split until a block's summary fits in this many bytes.
_SUMMARY_BYTES = 2**26
_BRANCHES = 4

Chunks = tuple[tuple[int, ...], ...]


class Reduction(Protocol):
    """A statistic that can be built from summaries of blocks."""

    @property
    def outputs(self) -> Mapping[str, tuple[Mapping[str, int], type]]:
        """For each result, the dimensions that it has besides the cells', and its type."""

    @property
    def bytes_per_cell(self) -> int:
        """Rough size of one cell's summary."""

    def summarise(self, block: Block) -> Any:
        """Summary of one block."""

    def merge(self, summaries: Sequence[Any]) -> Any:
        """Summary of several, which are left unchanged."""

    def finish(self, summary: Any) -> Mapping[str, np.ndarray]:
        """The results, with cells first."""


def _split(sizes: Iterable[int], most: int) -> tuple[int, ...]:
    pieces = ((size, -(-size // most)) for size in sizes if size)
    return tuple(size // n + (i < size % n) for size, n in pieces for i in range(n))


def _merge_rows(sizes: Sequence[int], least: int, clock: Clock | None) -> tuple[int, ...]:
    """Join time chunks until each has `least` rows and hides its neighbours from each other."""
    merged, start, total = [], 0, sum(sizes)
    for stop in itertools.accumulate(sizes):
        if stop < total and stop - start < least:
            continue
        inner = start > 0 and stop < total
        if inner and clock and clock.seconds[stop] - clock.seconds[start - 1] <= clock.horizon:
            continue
        merged.append(stop - start)
        start = stop
    return tuple(merged)


def _plan(series: Series, shape: tuple[int, ...], given: Chunks | None, cost: int) -> Chunks:
    """The blocks to reduce. `cost` is the bytes of one cell's summary."""
    chunks = [tuple(filter(None, sizes)) for sizes in given or [(n,) for n in shape]]
    stored_width = math.prod(max(sizes) for sizes in chunks[1:])
    for axis in range(len(series.reduced), len(shape)):
        further = math.prod(max(sizes) for sizes in chunks[axis + 1 :])
        chunks[axis] = _split(chunks[axis], max(1, _SUMMARY_BYTES // (cost * further)))
    if given is None:
        width = math.prod(max(sizes) for sizes in chunks[1:])
        rows, least = _split(chunks[0], max(1, 4 * _SAMPLES_PER_BLOCK // width)), 1
    else:
        rows, least = chunks[0], _SAMPLES_PER_BLOCK // stored_width
    return (_merge_rows(rows, least, series.clock), *chunks[1:])


def _slices(sizes: Sequence[int]) -> list[slice]:
    return [slice(*pair) for pair in itertools.pairwise([0, *itertools.accumulate(sizes)])]


def _summarise(
    reduction: Reduction, span: Span, n_cells: int, arrays: list[np.ndarray], ends: list[Any]
) -> Any:
    return reduction.summarise(span.block(arrays, ends, n_cells))


def _finish(reduction: Reduction, shape: tuple[int, ...], summary: Any) -> dict[str, np.ndarray]:
    results = reduction.finish(summary)
    return {
        name: np.asarray(results[name], dtype).reshape((*shape, *sizes.values()))
        for name, (sizes, dtype) in reduction.outputs.items()
    }


def _graph(
    name: str, inputs: Sequence[str], chunks: Chunks, series: Series, reduction: Reduction
) -> dict[Any, Any]:
    """Tasks from the blocks of `inputs` to a key (`name`, *index) for each block of cells."""
    graph: dict[Any, Any] = {}
    spans = [series.span(rows) for rows in _slices(chunks[0])]
    pooled, cells = chunks[1 : len(series.reduced)], chunks[len(series.reduced) :]
    for cell in np.ndindex(*map(len, cells)):
        shape = tuple(sizes[i] for sizes, i in zip(cells, cell, strict=True))
        level = []
        for pool in np.ndindex(*map(len, pooled)):
            ends = [(f"ends-{name}", t, *pool, *cell) for t in range(len(spans))]
            padded = [None, *ends, None]
            for t, span in enumerate(spans):
                blocks = [(array, t, *pool, *cell) for array in inputs]
                graph[ends[t]] = (span.ends, blocks[0])
                level.append((f"summarise-{name}", t, *pool, *cell))
                step = partial(_summarise, reduction, span, math.prod(shape))
                graph[level[-1]] = (step, blocks, padded[t : t + 3])
        depth = 0
        while len(level) > 1:
            parts = [level[i : i + _BRANCHES] for i in range(0, len(level), _BRANCHES)]
            level = [(f"merge-{name}", depth, i, *cell) for i in range(len(parts))]
            graph |= {key: (reduction.merge, part) for key, part in zip(level, parts, strict=True)}
            depth += 1
        graph[(name, *cell)] = (partial(_finish, reduction, shape), level[0])
    return graph


def _lazily(series: Series, reduction: Reduction, arrays: list[Any]) -> dict[str, Any]:
    import dask.array as da
    from dask.base import tokenize
    from dask.highlevelgraph import HighLevelGraph

    given = next(array.chunks for array in arrays if hasattr(array, "dask"))
    chunks = _plan(series, arrays[0].shape, given, reduction.bytes_per_cell)
    arrays = [da.asarray(array).rechunk(chunks) for array in arrays]
    names = [array.name for array in arrays]
    whole = series.span(slice(None))
    name = f"reduce-{tokenize(names, whole, len(series.reduced), reduction)}"
    tasks = _graph(name, names, chunks, series, reduction)
    graph = HighLevelGraph.from_collections(name, tasks, dependencies=arrays)

    cells = chunks[len(series.reduced) :]
    results = {}
    for output, (sizes, dtype) in reduction.outputs.items():
        key = f"{output}-{name}"
        picks = {
            (key, *cell, *[0] * len(sizes)): (operator.itemgetter(output), (name, *cell))
            for cell in np.ndindex(*map(len, cells))
        }
        layers = HighLevelGraph({**graph.layers, key: picks}, {**graph.dependencies, key: {name}})
        shape = (*cells, *((n,) for n in sizes.values()))
        results[output] = da.Array(layers, key, shape, meta=np.empty((0,) * len(shape), dtype))
    return results


def _eagerly(series: Series, reduction: Reduction, arrays: list[np.ndarray]) -> dict[str, Any]:
    """The same tasks, run here on views of the arrays."""
    from dask.local import get_sync

    chunks = _plan(series, arrays[0].shape, None, reduction.bytes_per_cell)
    slices = [_slices(sizes) for sizes in chunks]
    names = [f"input-{i}" for i in range(len(arrays))]
    graph = _graph("reduce", names, chunks, series, reduction)
    for index in np.ndindex(*map(len, chunks)):
        region = tuple(axis[i] for axis, i in zip(slices, index, strict=True))
        graph |= {(name, *index): array[region] for name, array in zip(names, arrays, strict=True)}

    slices, shape = slices[len(series.reduced) :], arrays[0].shape[len(series.reduced) :]
    cells = list(np.ndindex(*map(len, slices)))
    results: dict[str, np.ndarray] = {
        output: np.empty((*shape, *sizes.values()), dtype)
        for output, (sizes, dtype) in reduction.outputs.items()
    }
    for cell, part in zip(cells, get_sync(graph, [("reduce", *c) for c in cells]), strict=True):
        region = tuple(axis[i] for axis, i in zip(slices, cell, strict=True))
        for output, values in part.items():
            results[output][region] = values
    return results


def reduce(series: Series, reduction: Reduction) -> xr.Dataset:
    """Apply a reduction to every cell; lazily, if the series is."""
    arrays = series.arrays()
    run = _lazily if any(hasattr(array, "dask") for array in arrays) else _eagerly
    results = run(series, reduction, arrays)
    variables = {
        name: ((*series.cell_dims, *sizes), results[name])
        for name, (sizes, _) in reduction.outputs.items()
    }
    return xr.Dataset(variables, series.cell_coords() | dict(series.groups.labels.coords.variables))
