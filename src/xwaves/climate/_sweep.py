"""Many reductions in one sweep over an archive, in a given amount of memory.

A cell's summaries are as large as months of its samples. The tree makes them afresh for every few
chunks, and leaves it to the scheduler how many are alive. Here a task takes a tile of cells through
a long stretch of time, reads its own chunks one after another, and holds one summary of each kind.
It runs the arrays' graph by itself, so they must come from files, not from a cluster's memory.
"""

import itertools
import math
import operator
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar
from uuid import uuid4

import numpy as np

from xwaves._blockwise import graph_of
from xwaves.climate import _tree
from xwaves.climate._blocks import Span
from xwaves.climate._series import Series
from xwaves.climate._tree import Chunks, Reduction

T = TypeVar("T")
Region = tuple[slice, ...]

# Summaries of a piece of a tile, which is what is merged at a time, and a chunk of the results.
_PIECE_BYTES = 2**25
# Fewer steps at a time, or fewer samples in a task, are not worth their overhead.
_FEWEST_STEPS, _FEWEST_SAMPLES = 1024, 2**22
# More samples of a piece at a time would only fill memory.
_MOST_SAMPLES = 2**21


@dataclass(frozen=True)
class Resources:
    """What a sweep may use."""

    threads: int
    #: Bytes for each thread.
    memory: float
    #: Is told each share of a sweep that is done, in the process that did it.
    advance: Callable[[float], None]


@dataclass(frozen=True)
class _Job:
    reduction: Reduction
    span: Span
    #: Positions of its variables among the sweep's arrays.
    inputs: tuple[int, ...]


@dataclass(frozen=True)
class _Sweep:
    """What all tasks share, and the scheduler holds once."""

    arrays: list[Any]
    jobs: list[_Job]
    steps: int
    advance: Callable[[float], None]

    def padded(self, start: int, stop: int) -> tuple[int, int]:
        """Some rows, with those around them that bear on their durations."""
        clock = self.jobs[0].span.clock
        assert clock is not None
        seconds = clock.seconds
        low = np.searchsorted(seconds, seconds[start] - clock.horizon)
        return int(low), int(np.searchsorted(seconds, seconds[stop - 1] + clock.horizon, "right"))

    def read(self, start: int, stop: int, tile: Region) -> Iterator[tuple[int, list[np.ndarray]]]:
        """Each chunk of some rows of a tile, with its first row."""
        from dask.core import flatten
        from dask.local import get_sync
        from dask.optimization import cull

        parts = [array[(slice(start, stop), *tile)] for array in self.arrays]
        keys = [list(flatten(part.__dask_keys__())) for part in parts]
        graph = graph_of(parts)
        for size, *own in zip(parts[0].chunks[0], *keys, strict=True):
            yield start, list(get_sync(cull(graph, own)[0], own, callbacks=()))
            start += size

    def summarise(
        self, arrays: list[np.ndarray], rows: tuple[int, int, int, int], givens: list[Any]
    ) -> Iterator[Any]:
        """Each job's summary of the middle one of three stretches, which `rows` part."""
        stretches = [slice(*pair) for pair in itertools.pairwise(rows)]
        local = [slice(s.start - rows[0], s.stop - rows[0]) for s in stretches]
        ends: dict[int, list[Any]] = {}
        n_cells = math.prod(arrays[0].shape[1:])
        for job, given in zip(self.jobs, givens, strict=True):
            if (first := job.inputs[0]) not in ends:
                ends[first] = [
                    job.span[s].ends(arrays[first][here]) if s.stop > s.start else None
                    for s, here in zip(stretches, local, strict=True)
                ]
            own = [arrays[i][local[1]] for i in job.inputs]
            block = job.span[stretches[1]].block(own, ends[first], n_cells)
            yield _tree.with_given(job.reduction, given).summarise([block], n_cells)


def _gathered(
    held: Sequence[tuple[int, list[np.ndarray]]], low: int, high: int, piece: Region
) -> list[np.ndarray]:
    """The rows from `low` to `high` of one piece, in one contiguous array for each variable."""
    parts = [
        [array[(slice(max(low - first, 0), high - first), *piece)] for array in arrays]
        for first, arrays in held
    ]
    return [
        np.concatenate(each, out=np.empty((high - low, *each[0].shape[1:]), each[0].dtype))
        for each in zip(*parts, strict=True)
    ]


def _fold(
    rows: slice, tile: Region, pieces: list[Region], sweep: _Sweep, givens: list[list[Any]]
) -> list[list[Any]]:
    """The summaries (piece, job) of some rows of a tile."""
    chunks = sweep.read(*sweep.padded(rows.start, rows.stop), tile)
    held: deque[tuple[int, list[np.ndarray]]] = deque()
    totals: list[list[Any]] = [[] for _ in pieces]
    share = math.prod(s.stop - s.start for s in tile) / sweep.arrays[0].size
    for start in range(rows.start, rows.stop, sweep.steps):
        stop = min(start + sweep.steps, rows.stop)
        low, high = sweep.padded(start, stop)
        while held and held[0][0] + len(held[0][1][0]) <= low:
            held.popleft()
        while not held or held[-1][0] + len(held[-1][1][0]) < high:
            held.append(next(chunks))
        for total, piece, given in zip(totals, pieces, givens, strict=True):
            parts = sweep.summarise(
                _gathered(held, low, high, piece), (low, start, stop, high), given
            )
            total[:] = _merge(sweep, [total, list(parts)]) if total else parts
        sweep.advance((stop - start) * share)
    return totals


def _merge(sweep: _Sweep, summaries: Sequence[list[Any]]) -> list[Any]:
    return [job.reduction.merge(each) for job, *each in zip(sweep.jobs, *summaries, strict=True)]


def _stretches(sizes: Sequence[int], tiles: int, width: int, threads: int) -> list[slice]:
    """The fewest runs of whole chunks that keep the threads about equally busy."""
    edges = np.cumsum([0, *sizes])
    most = max(1, min(len(sizes), int(edges[-1]) * width // _FEWEST_SAMPLES))
    count = next((n for n in range(1, most) if -n * tiles % threads <= 0.15 * n * tiles), most)
    cuts = np.abs(edges[:, None] - np.linspace(0, edges[-1], count + 1)).argmin(axis=0)
    return [slice(*pair) for pair in itertools.pairwise(np.unique(edges[cuts]).tolist())]


@dataclass(frozen=True)
class _Call:
    """The arguments of one reduction."""

    series: Series
    reduction: Reduction
    arrays: list[Any]
    given: Any


def _one_sweep(calls: Sequence[_Call], resources: Resources) -> list[dict[str, Any]]:
    """The lazy results of reductions over the same cells and times."""
    import dask.array as da
    from dask.highlevelgraph import HighLevelGraph

    arrays = {array.name: array for call in calls for array in call.arrays}
    stored = [tuple(filter(None, sizes)) for sizes in calls[0].arrays[0].chunks]
    cost = sum(call.reduction.bytes_per_cell for call in calls)
    # A chunk is read once for each tile that it is split into, so tiles are as large as may be.
    tiles: Chunks = _tree.narrowed(stored[1:], resources.memory / 2 / cost)
    pieces = _tree.narrowed(tiles, _PIECE_BYTES / cost)
    width, step_bytes = math.prod(map(max, tiles)), sum(a.itemsize for a in arrays.values())
    steps = min(cost // (3 * step_bytes), _MOST_SAMPLES // math.prod(map(max, pieces)))
    floor = min(max(_FEWEST_STEPS, 2**18 // width), int(resources.memory / 4 / width / step_bytes))
    jobs = [
        _Job(
            c.reduction,
            c.series.span(slice(None)),
            tuple([*arrays].index(a.name) for a in c.arrays),
        )
        for c in calls
    ]
    name = f"sweep-{uuid4().hex}"
    alike = [array.rechunk(tuple(stored)) for array in arrays.values()]
    graph: dict[Any, Any] = {name: _Sweep(alike, jobs, max(steps, floor, 1), resources.advance)}
    givens = [
        None if c.given is None else da.asarray(c.given).rechunk((*pieces, -1)) for c in calls
    ]
    names = [f"reduce{number}-{name}" for number in range(len(calls))]
    stretches = _stretches(stored[0], math.prod(map(len, tiles)), width, resources.threads)
    axes = [_nested(outer, inner) for outer, inner in zip(tiles, pieces, strict=True)]
    for number, column in enumerate(itertools.product(*axes)):
        tile = tuple(where for where, _ in column)
        cells = list(itertools.product(*(inside for _, inside in column)))
        regions = [
            tuple(inside[i] for (_, inside), i in zip(column, c, strict=True)) for c in cells
        ]
        known = [[None if g is None else (g.name, *cell, 0) for g in givens] for cell in cells]
        for n, rows in enumerate(stretches):
            graph[f"fold-{name}", number, n] = (partial(_fold, rows, tile, regions), name, known)
        for place, (cell, region) in enumerate(zip(cells, regions, strict=True)):
            level = [(f"piece-{name}", n, *cell) for n in range(len(stretches))]
            for n, key in enumerate(level):
                graph[key] = (operator.itemgetter(place), (f"fold-{name}", number, n))
            whole = _tree.merged(graph, level, (_merge, name), (f"merge-{name}", *cell))
            shape = tuple(s.stop - s.start for s in region)
            for j, call in enumerate(calls):
                finish = _tree.finisher(call.series, call.reduction, shape)
                graph[(names[j], *cell)] = (
                    finish,
                    (operator.itemgetter(j), whole),
                    known[place][j],
                )
    earlier = [given for given in givens if given is not None]
    tasks = HighLevelGraph.from_collections(name, graph, dependencies=earlier)
    return [
        _tree.results_of(call.series, call.reduction, tasks, name, own, pieces)
        for call, own in zip(calls, names, strict=True)
    ]


def _nested(outer: Sequence[int], inner: Sequence[int]) -> list[tuple[slice, dict[int, slice]]]:
    """Each tile along one axis, with its pieces by their numbers, as slices of it."""
    pieces, nested = deque(enumerate(_tree.slices(inner))), []
    for tile in _tree.slices(outer):
        inside = {}
        while pieces and pieces[0][1].stop <= tile.stop:
            number, piece = pieces.popleft()
            inside[number] = slice(piece.start - tile.start, piece.stop - tile.start)
        nested.append((tile, inside))
    return nested


class _Planner:
    """Stands in for the tree while results are built, and notes what is asked of it."""

    def __init__(self, done: dict[int, dict[str, Any]]) -> None:
        self.done, self.numbers, self.blank = done, itertools.count(), f"blank-{uuid4().hex}"
        self.ready: dict[object, dict[int, _Call]] = {}

    def __call__(
        self, series: Series, reduction: Reduction, arrays: list[Any], given: Any
    ) -> dict[str, Any] | None:
        import dask.array as da

        lazy = all(hasattr(array, "dask") for array in arrays)
        if not lazy or series.reduced != ("time",) or series.clock is None:
            return None
        if (number := next(self.numbers)) in self.done:
            return self.done[number]
        layers = given.dask.layers if hasattr(given, "dask") else ()
        if not any(self.blank in layer for layer in layers):
            same = self.ready.setdefault(tuple(series.cells.items()), {})
            same[number] = _Call(series, reduction, arrays, given)
        return {
            key: da.empty(
                _tree.shape_of(series, sizes), dtype=dtype, name=f"{key}-{number}{self.blank}"
            )
            for key, (sizes, dtype) in reduction.outputs.items()
        }


def in_sweeps(build: Callable[[], T], resources: Resources) -> tuple[T, int]:
    """What `build` gives, lazily, with its reductions sharing sweeps; and the number of sweeps.

    It is called once to learn its reductions, and again with their results. Those that need the
    results of others, as peaks need a quantile, wait for a further sweep.
    """
    done: dict[int, dict[str, Any]] = {}
    sweeps = 0
    while True:
        planner = _Planner(done)
        with _tree.standing_in(planner), warnings.catch_warnings(action="ignore" if done else None):
            result = build()
        if not planner.ready:
            return result, sweeps
        for calls in planner.ready.values():
            done |= zip(calls, _one_sweep(list(calls.values()), resources), strict=True)
            sweeps += 1
