"""Applying a function to every cell, on numpy and dask arrays alike."""

import math
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np
import xarray as xr

from xwaves.core._outputs import Outputs, declared, names_of
from xwaves.core._types import Rows

#: Starts the name of an input that shares its own with a coordinate. Rows do not have it.
ASIDE = "input of "

#: Starts the new name of a coordinate or dimension that shares its own with a result.
GIVEN = "given_"

_MOST_VALUES = 2**24


def given_names(obj: xr.Dataset | xr.DataArray, names: Iterable[Hashable]) -> dict[Hashable, str]:
    """New names for those coordinates and dimensions that have one of the `names`."""
    own = {*obj.coords, *obj.dims}
    renamed = {}
    for name in own.intersection(names):
        renamed[name] = f"{GIVEN}{name}"
        while renamed[name] in own:
            renamed[name] = GIVEN + renamed[name]
    return renamed


def _on_blocks(function: Callable[..., Any], *blocks: Any) -> Any:
    arrays = []
    for block in blocks:
        while isinstance(block, list):  # one level for each trailing axis
            (block,) = block
        arrays.append(block)
    return function(*arrays)


def _blockwise(
    function: Callable[..., Any], arrays: Sequence[Any], rank: int, new: dict[int, int]
) -> Any:
    import dask.array as da

    pairs: list[Any] = []
    for number, array in enumerate(arrays):
        trailing = range(rank, array.ndim)
        index = (*range(rank), *(100 * (number + 1) + axis for axis in trailing))
        lazy = da.asarray(array)
        if any(lazy.numblocks[axis] > 1 for axis in trailing):
            lazy = lazy.rechunk(dict.fromkeys(trailing, -1))
        pairs += [lazy, index]
    return da.blockwise(
        partial(_on_blocks, function),
        (*range(rank), *new),
        *pairs,
        new_axes=new,
        concatenate=False,
        meta=np.empty((0,) * (rank + len(new))),
    )


def map_trailing(function: Callable[..., np.ndarray], *arrays: Any, rank: int, size: int) -> Any:
    """Keep the first `rank` axes of the arrays, and turn the others into one of `size` floats.

    ``apply_ufunc`` would do, but it copies every block before the call, and for a kernel that
    runs at the speed of memory that doubles the time.
    """
    if not any(hasattr(array, "dask") for array in arrays):
        return function(*arrays)
    return _blockwise(function, arrays, rank, {-1: size})


def with_map_last(dims: Sequence[Hashable]) -> tuple[Hashable, ...]:
    """Latitude and longitude after all other dimensions, as CF recommends."""
    horizontal = [dim for dim in ("latitude", "lat", "longitude", "lon") if dim in dims]
    return (*(dim for dim in dims if dim not in horizontal), *horizontal)


def _map_last(variable: xr.Variable) -> xr.Variable:
    dims = with_map_last(variable.dims)
    return variable if dims == variable.dims else variable.transpose(*dims)


def map_last(result: xr.Dataset) -> xr.Dataset:
    """Order the dimensions of every variable as `with_map_last` does."""
    variables = result.data_vars.variables.items()
    turned = {key: new for key, old in variables if (new := _map_last(old)) is not old}
    return result.assign(turned) if turned else result


def _as_rows(names: list[str], rank: int, arrays: Sequence[Any]) -> Rows:
    count = math.prod(arrays[0].shape[:rank])
    rows = (np.reshape(array, (count, *array.shape[rank:])) for array in arrays)
    return dict(zip(names, rows, strict=True))


def _broadcast(
    inputs: Mapping[str, xr.Variable], cells: dict[Hashable, int], core: Collection[Hashable]
) -> list[Any]:
    return [
        v.set_dims(cells | {d: v.sizes[d] for d in core if d in v.dims}).data
        for v in inputs.values()
    ]


def _as_variables(
    data: Mapping[str, Any], cells: Iterable[Hashable], outputs: Outputs
) -> dict[str, xr.Variable]:
    return {
        name: xr.Variable((*cells, *output.sizes), data[name], output.attrs)
        for name, output in declared(outputs).items()
    }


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
    arrays = _broadcast(inputs, cells, core)
    data = _mapped(function, list(inputs), arrays, len(cells), outputs)
    return {key: _map_last(v) for key, v in _as_variables(data, cells, outputs).items()}


def _in_small_chunks(
    ds: xr.Dataset, core: Collection[Hashable], width: int
) -> tuple[dict[str, xr.Variable], dict[Hashable, int]]:
    """The variables, chunked so that results `width` long stay small; and the cells' sizes."""
    inputs = {str(key).removeprefix(ASIDE): v for key, v in ds.data_vars.variables.items()}
    cells = {d: n for v in inputs.values() for d, n in v.sizes.items() if d not in core}
    if lazy := [v for v in inputs.values() if v.chunks]:
        chunks = cells | {d: max(n) for v in lazy for d, n in v.chunksizes.items() if d in cells}
        excess = math.prod(chunks.values()) * width / _MOST_VALUES
        for dim, size in chunks.items():
            if excess > 1:
                smaller = max(1, int(size / excess))
                excess *= smaller / size
                inputs |= {k: v.chunk({dim: smaller}) for k, v in inputs.items() if dim in v.dims}
    return inputs, cells


def _apart(
    function: Callable[[Rows], Rows], names: list[str], outputs: Outputs, rank: int, *arrays: Any
) -> dict[str, np.ndarray]:
    results = function(_as_rows(names, rank, arrays))
    shape = arrays[0].shape[:rank]
    return {
        name: np.reshape(results[name], (*shape, *sizes.values())).astype(dtype, copy=False)
        for name, (sizes, dtype) in outputs.items()
    }


def _picked(blocks: Any, name: str, sizes: Collection[int], dtype: type) -> Any:
    """One of the results that each of some lazy `blocks` holds."""
    import dask.array as da

    index = tuple(range(blocks.ndim))
    new = {-1 - axis: n for axis, n in enumerate(sizes)}
    meta: np.ndarray = np.empty((0,) * (blocks.ndim + len(new)), dtype)
    return da.blockwise(
        itemgetter(name), (*index, *new), blocks, index, new_axes=new, meta=meta, token=name
    )


def _mapped(
    function: Callable[[Rows], Rows],
    names: list[str],
    arrays: list[Any],
    rank: int,
    outputs: Outputs,
) -> dict[str, Any]:
    """The `outputs` of a function of rows, from arrays whose first `rank` axes are the cells'."""
    call = partial(_apart, function, names, outputs, rank)
    if not any(hasattr(array, "dask") for array in arrays):
        return call(*arrays)
    blocks = _blockwise(call, arrays, rank, {})
    return {k: _picked(blocks, k, sizes.values(), dtype) for k, (sizes, dtype) in outputs.items()}


def map_rows(
    function: Callable[[Rows], Rows], ds: xr.Dataset, core: Sequence[Hashable], outputs: Outputs
) -> xr.Dataset:
    """`map_cells` over a Dataset, for results that may be long, such as records and spectra.

    They are not copied, have their own dimensions last, and come in chunks that stay small. A
    coordinate of the cells that has the name of a result, or of its dimension, is set aside.
    """
    taken = set(names_of(outputs)) - set(core)
    if renamed := given_names(ds, taken):
        ds = ds.rename(renamed)
    width = sum(math.prod(sizes.values()) for sizes, _ in outputs.values())
    inputs, cells = _in_small_chunks(ds, core, width)
    arrays = _broadcast(inputs, cells, core)
    data = _mapped(function, list(inputs), arrays, len(cells), outputs)
    variables = _as_variables(data, cells, outputs)
    coords = {key: v for key, v in cell_coords(ds, cells).items() if key not in variables}
    return xr.Dataset(variables, coords)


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
    barrier = f"barrier-{token}"
    name = f"again-{token}"
    tasks: dict[Any, Any] = {barrier: (len, list(flatten(first.__dask_keys__())))}
    for key, new in renamed.items():
        earlier = {each: renamed[each] for each in nodes[key].dependencies if each in renamed}
        node = nodes[key].substitute(earlier, key=new)
        tasks[new] = node if earlier else Task(new, _second, TaskRef(barrier), node)
    tasks |= {(name, *k[1:]): Alias((name, *k[1:]), renamed.get(k, k)) for k in keys}
    graph = HighLevelGraph.from_collections(name, tasks, dependencies=[array, first])
    return da.Array(graph, name, array.chunks, meta=array._meta)


def graph_of(arrays: Sequence[Any]) -> dict[Any, Any]:
    """The optimised tasks of some lazy arrays."""
    from dask.highlevelgraph import HighLevelGraph

    whole = HighLevelGraph.merge(*(array.dask for array in arrays))
    return dict(arrays[0].__dask_optimize__(whole, [array.__dask_keys__() for array in arrays]))
