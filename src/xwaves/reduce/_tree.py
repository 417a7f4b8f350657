"""The tree executor: one reduction, chunk by chunk, with the summaries merged as a tree.

No task holds a cell's whole time axis. Before it is summarised, each chunk passes its halo, the
times of its outermost samples, to its neighbours, so that durations do not depend on the chunks.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from xwaves.core._graphs import read_again
from xwaves.core._types import Array, Rows
from xwaves.reduce._chunks import TimeSpan
from xwaves.reduce._durations import Halos, TimeAxis
from xwaves.reduce._protocol import Reduction, S, for_cells
from xwaves.reduce._request import Request, Tasks, add_merge_tree, answer, finish
from xwaves.reduce._tiling import (
    Chunking,
    Index,
    regions,
    shape_of,
    slices,
    split,
    widest,
)

# Chunks with fewer samples than this are merged, since a copy is cheaper than handling each.
_SAMPLES_PER_CHUNK = 2**19
# A task takes chunks up to this many samples, so that it reads more than it returns.
_SAMPLES_PER_TASK = 2**22


def _merge_time_chunks(
    sizes: Sequence[int], min_steps: int, time_axis: TimeAxis | None
) -> tuple[int, ...]:
    """Merge time chunks until each spans the halo, so that it needs only its two neighbours."""
    merged = []
    start = 0
    total = sum(sizes)
    for stop in itertools.accumulate(sizes):
        if stop < total and stop - start < min_steps:
            continue
        if time_axis is not None and start > 0 and stop < total:
            between_neighbours = time_axis.seconds[stop] - time_axis.seconds[start - 1]
            if between_neighbours <= time_axis.halo:
                continue
        merged.append(stop - start)
        start = stop
    return tuple(merged)


@dataclass(frozen=True)
class _Plan:
    """The chunks to summarise, and how many that follow each other in time go to one task."""

    chunking: Chunking
    chunks_per_task: int

    @classmethod
    def of(cls, request: Request) -> "_Plan":
        steps = request.chunking[0]
        across = (*request.chunking[1 : request.n_reduced], *request.tiles)
        # A stored chunk stays in memory until all its tiles are used, so its whole width counts.
        width = widest(request.chunking[1:])
        if request.stored is None:
            width = widest(across)
            steps = split(steps, max(1, 2 * _SAMPLES_PER_TASK // width))
        steps = _merge_time_chunks(steps, _SAMPLES_PER_CHUNK // width, request.span.time_axis)
        return cls((steps, *across), math.ceil(_SAMPLES_PER_TASK / (max(steps) * width)))


def _halos(spans: list[TimeSpan], arrays: list[np.ndarray]) -> list[Halos | None]:
    return [span.halos(array) for span, array in zip(spans, arrays, strict=True)]


def _summarise(
    reduction: Reduction[S],
    spans: list[TimeSpan],
    n_cells: int,
    arrays: list[list[np.ndarray]],
    neighbourhood: list[list[Halos | None]],
    parameters: Array | None,
) -> S:
    previous, own, following = neighbourhood
    halos = [previous[-1], *own, following[0]]
    chunks = [span.chunk(arrays[i], halos[i : i + 3], n_cells) for i, span in enumerate(spans)]
    return for_cells(reduction, parameters).summarise(chunks, n_cells)


def _add_tree(
    tasks: Tasks,
    name: str,
    request: Request,
    plan: _Plan,
    inputs: Sequence[str],
    parameters: str | None,
) -> dict[Index, Any]:
    """Add the tasks that summarise the chunks of `inputs`. Return the one that ends each tile."""
    reduction = request.reduction
    spans = [request.span[rows] for rows in slices(plan.chunking[0])]
    numbers = range(len(spans))
    batches = [numbers[t : t + plan.chunks_per_task] for t in numbers[:: plan.chunks_per_task]]
    last_tasks = {}
    for tile, region in regions(request.tiles).items():
        shape = shape_of(region)
        own_parameters = (parameters, *tile, 0) if parameters else None
        summaries = []
        for pool in regions(plan.chunking[1 : request.n_reduced]):
            halos = [(f"halo-{name}", i, *pool, *tile) for i in range(len(batches))]
            padded = [[None], *halos, [None]]
            for i, batch in enumerate(batches):
                chunks = [[(array, t, *pool, *tile) for array in inputs] for t in batch]
                own_spans = [spans[t] for t in batch]
                tasks[halos[i]] = (partial(_halos, own_spans), [keys[0] for keys in chunks])
                summaries.append((f"summarise-{name}", i, *pool, *tile))
                summarise = partial(_summarise, reduction, own_spans, math.prod(shape))
                tasks[summaries[-1]] = (summarise, chunks, padded[i : i + 3], own_parameters)
        whole = add_merge_tree(tasks, summaries, (reduction.merge,), (f"merge-{name}", *tile))
        last_tasks[tile] = (partial(finish, reduction, shape), whole, own_parameters)
    return last_tasks


def tree_tasks(request: Request) -> Tasks:
    """The tasks that answer a lazy request, from the chunks of its `dependencies`."""
    plan = _Plan.of(request)
    arrays = [
        read_again(array, request.parameters).rechunk(plan.chunking, method="tasks")
        for array in request.arrays
    ]
    inputs = [array.name for array in arrays]
    parameters = None
    if request.parameters is not None:
        arrays.append(request.parameters.rechunk((*request.tiles, -1), method="tasks"))
        parameters = arrays[-1].name

    tasks: Tasks = {}
    present = {name for array in request.dependencies for name in array.dask.layers}
    for array in arrays:
        for name in array.dask.layers.keys() - present:
            tasks.update(array.dask.layers[name])
    last_tasks = _add_tree(tasks, request.name, request, plan, inputs, parameters)
    return tasks | answer(request, request.tiles, last_tasks.__getitem__)


def run_in_memory(request: Request) -> Rows:
    """Answer a request on numpy arrays with the same tasks, run here on views of the arrays."""
    from dask.local import get_sync

    plan = _Plan.of(request)
    inputs = [f"input-{i}" for i in range(len(request.arrays))]
    tasks: Tasks = {
        (name, *index): array[region]
        for index, region in regions(plan.chunking).items()
        for name, array in zip(inputs, request.arrays, strict=True)
    }
    parameters = None
    if request.parameters is not None:
        parameters = "parameters"
        for tile, region in regions(request.tiles).items():
            tasks[(parameters, *tile, 0)] = request.parameters[region]
    last_tasks = _add_tree(tasks, "reduce", request, plan, inputs, parameters)
    tasks |= {("finish", *tile): task for tile, task in last_tasks.items()}

    tiles = regions(request.tiles)
    parts = get_sync(tasks, [("finish", *tile) for tile in tiles])
    results: dict[str, np.ndarray] = {
        name: np.empty((*request.cells.values(), *output.sizes.values()), output.dtype)
        for name, output in request.reduction.outputs.items()
    }
    for region, part in zip(tiles.values(), parts, strict=True):
        for name, values in part.items():
            results[name][region] = values
    return results
