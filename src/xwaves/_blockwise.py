"""Applying a function to every cell, on numpy and dask arrays alike."""

import math
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

#: For each result, the dimensions that it has besides the cells', and its type.
Outputs = Mapping[str, tuple[Mapping[str, int], type]]
#: Arrays by name, each with a row for every cell.
Rows = Mapping[str, np.ndarray]


def _on_blocks(function: Callable[..., np.ndarray], *blocks: Any) -> np.ndarray:
    arrays = []
    for block in blocks:
        while isinstance(block, list):  # one level for each trailing axis
            (block,) = block
        arrays.append(block)
    return function(*arrays)


def map_trailing(function: Callable[..., np.ndarray], *arrays: Any, rank: int, size: int) -> Any:
    """Keep the first `rank` axes of the arrays, and turn the others into one of `size` floats.

    ``apply_ufunc`` would do, but it copies every block before the call, and for a kernel that
    runs at the speed of memory that doubles the time.
    """
    if not any(hasattr(array, "dask") for array in arrays):
        return function(*arrays)
    import dask.array as da

    pairs: list[Any] = []
    for number, array in enumerate(arrays):
        trailing = range(rank, array.ndim)
        index = (*range(rank), *(100 * (number + 1) + axis for axis in trailing))
        pairs += [da.asarray(array).rechunk(dict.fromkeys(trailing, -1)), index]
    return da.blockwise(
        partial(_on_blocks, function),
        (*range(rank), -1),
        *pairs,
        new_axes={-1: size},
        concatenate=False,
        meta=np.empty((0,) * (rank + 1)),
    )


def with_map_last(dims: Sequence[Hashable]) -> tuple[Hashable, ...]:
    """Latitude and longitude after all other dimensions, as CF recommends."""
    horizontal = [dim for dim in ("latitude", "lat", "longitude", "lon") if dim in dims]
    return (*(dim for dim in dims if dim not in horizontal), *horizontal)


def map_last(result: xr.Dataset) -> xr.Dataset:
    """Order the dimensions of every variable as `with_map_last` does."""
    variables = result.data_vars.variables.items()
    return result.assign({key: v.transpose(*with_map_last(v.dims)) for key, v in variables})


def _packed(
    function: Callable[[Rows], Rows], names: list[str], outputs: list[str], rank: int, *arrays: Any
) -> np.ndarray:
    shape = arrays[0].shape[:rank]
    rows = (np.reshape(array, (math.prod(shape), *array.shape[rank:])) for array in arrays)
    results = function(dict(zip(names, rows, strict=True)))
    return np.concatenate([results[k].reshape(*shape, -1) for k in outputs], -1, dtype=float)


def map_cells(
    function: Callable[[Rows], Rows],
    inputs: Mapping[str, xr.Variable],
    core: Collection[Hashable],
    outputs: Outputs,
) -> dict[str, xr.Variable]:
    """Call `function` with a row for each cell of the `inputs`; lazily, if any of them is.

    The `core` dimensions that an input has come after its rows, in that order. All others are
    the cells'.
    """
    cells = {d: n for v in inputs.values() for d, n in v.sizes.items() if d not in core}
    arrays = [
        v.set_dims(cells | {d: v.sizes[d] for d in core if d in v.dims}).data
        for v in inputs.values()
    ]
    widths = [math.prod(sizes.values()) for sizes, _ in outputs.values()]
    call = partial(_packed, function, list(inputs), list(outputs), len(cells))
    packed = map_trailing(call, *arrays, rank=len(cells), size=sum(widths))
    results, start = {}, 0
    for (name, (sizes, dtype)), width in zip(outputs.items(), widths, strict=True):
        data = packed[..., slice(start, start + width) if sizes else start]
        if len(sizes) > 1:
            data = data.reshape(*cells.values(), *sizes.values())
        dims = (*cells, *sizes)
        variable = xr.Variable(dims, data if dtype is np.float64 else data.astype(dtype))
        results[name] = variable.transpose(*with_map_last(dims))
        start += width
    return results


def cell_coords(ds: xr.Dataset, dims: Collection[Hashable]) -> dict[Hashable, xr.Variable]:
    """The coordinates of `ds` that lie along `dims`, with their bounds."""
    coords = {key: v for key, v in ds.coords.variables.items() if set(v.dims) <= set(dims)}
    coords = {key: v for key, v in coords.items() if not str(key).endswith("_bounds")}
    return coords | {k: ds.variables[k] for key in coords if (k := f"{key}_bounds") in ds.variables}


def _second(_barrier: object, value: Any) -> Any:
    return value


def read_again(array: Any, first: Any) -> Any:
    """The same array, to be read afresh once `first` is known.

    A second pass over the same tasks would keep every chunk of the first in memory.
    ``dask.graph_manipulation.bind`` is meant for this, but does not see through a rechunking.
    """
    if not (hasattr(array, "dask") and hasattr(first, "dask")):
        return array
    import dask.array as da
    from dask._task_spec import convert_legacy_graph
    from dask.base import tokenize
    from dask.core import flatten
    from dask.highlevelgraph import HighLevelGraph
    from dask.task_spec import Alias, Task, TaskRef

    keys = list(flatten(array.__dask_keys__()))
    token = tokenize(array.name, first.name)
    nodes = convert_legacy_graph(dict(array.dask.cull(set(keys))))
    renamed = {
        key: (f"{key[0]}-{token}", *key[1:]) if isinstance(key, tuple) else f"{key}-{token}"
        for key, node in nodes.items()
        if isinstance(node, Task) or node.dependencies - {key}
    }
    if not renamed:  # it is in memory already
        return array
    barrier, name = f"barrier-{token}", f"again-{token}"
    tasks: dict[Any, Any] = {barrier: (len, list(flatten(first.__dask_keys__())))}
    for key, new in renamed.items():
        earlier = {each: renamed[each] for each in nodes[key].dependencies if each in renamed}
        node = nodes[key].substitute(earlier, key=new)
        tasks[new] = node if earlier else Task(new, _second, TaskRef(barrier), node)
    tasks |= {(name, *k[1:]): Alias((name, *k[1:]), renamed.get(k, k)) for k in keys}
    graph = HighLevelGraph.from_collections(name, tasks, dependencies=[array, first])
    return da.Array(graph, name, array.chunks, meta=array._meta)
