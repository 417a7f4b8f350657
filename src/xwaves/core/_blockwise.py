"""Applying a function to every cell, on numpy and dask arrays alike."""

import math
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np
import xarray as xr

from xwaves.core._coordinates import (
    INPUT_PREFIX,
    cell_coords,
    rename_clashes,
    transpose_horizontal_last,
)
from xwaves.core._outputs import Output, Outputs, names_of
from xwaves.core._types import Rows

# `map_rows` splits the cells until the results of one chunk have at most this many values.
_MAX_CHUNK_VALUES = 2**24


def _call_on_chunks(function: Callable[..., Any], *chunks: Any) -> Any:
    """Call `function` on chunks that dask has nested in a list for each trailing axis."""
    arrays = []
    for chunk in chunks:
        while isinstance(chunk, list):
            (chunk,) = chunk
        arrays.append(chunk)
    return function(*arrays)


def _blockwise(
    function: Callable[..., Any], arrays: Sequence[Any], rank: int, new_axes: dict[int, int]
) -> Any:
    """Apply `function` to the chunks of the first `rank` axes, with all other axes whole."""
    import dask.array as da

    arguments: list[Any] = []
    for number, array in enumerate(arrays):
        trailing = range(rank, array.ndim)
        # Each array has labels of its own for its trailing axes, whose lengths may differ.
        index = (*range(rank), *(100 * (number + 1) + axis for axis in trailing))
        lazy = da.asarray(array)
        if any(lazy.numblocks[axis] > 1 for axis in trailing):
            lazy = lazy.rechunk(dict.fromkeys(trailing, -1))
        arguments += [lazy, index]
    return da.blockwise(
        partial(_call_on_chunks, function),
        (*range(rank), *new_axes),
        *arguments,
        new_axes=new_axes,
        concatenate=False,
        meta=np.empty((0,) * (rank + len(new_axes))),
    )


def map_trailing(function: Callable[..., np.ndarray], *arrays: Any, rank: int, size: int) -> Any:
    """Keep the first `rank` axes of the arrays, and turn the others into one of `size` floats.

    ``apply_ufunc`` would do, but it copies every chunk before the call, which doubles the time
    of a kernel that runs at the speed of memory.
    """
    if not any(hasattr(array, "dask") for array in arrays):
        return function(*arrays)
    return _blockwise(function, arrays, rank, {-1: size})


def _cell_sizes(
    inputs: Mapping[str, xr.Variable], core: Collection[Hashable]
) -> dict[Hashable, int]:
    """Return the sizes of all dimensions of the inputs other than the `core` ones."""
    return {dim: n for v in inputs.values() for dim, n in v.sizes.items() if dim not in core}


def _call_on_rows(
    function: Callable[[Rows], Rows], names: list[str], outputs: Outputs, rank: int, *arrays: Any
) -> dict[str, np.ndarray]:
    """Flatten the first `rank` axes into rows, call `function`, and restore those axes."""
    shape = arrays[0].shape[:rank]
    rows = (np.reshape(array, (math.prod(shape), *array.shape[rank:])) for array in arrays)
    results = function(dict(zip(names, rows, strict=True)))
    reshaped: dict[str, np.ndarray] = {}
    for name, output in outputs.items():
        values = np.reshape(results[name], (*shape, *output.sizes.values()))
        reshaped[name] = values.astype(output.dtype, copy=False)
    return reshaped


def _select_output(results: Any, name: str, output: Output) -> Any:
    """Return one output as a dask array, from an array whose chunks are dicts of all outputs."""
    import dask.array as da

    index = tuple(range(results.ndim))
    new = {-1 - axis: size for axis, size in enumerate(output.sizes.values())}
    meta: np.ndarray = np.empty((0,) * (results.ndim + len(new)), output.dtype)
    return da.blockwise(
        itemgetter(name), (*index, *new), results, index, new_axes=new, meta=meta, token=name
    )


def _apply(
    function: Callable[[Rows], Rows],
    inputs: Mapping[str, xr.Variable],
    cells: dict[Hashable, int],
    core: Collection[Hashable],
    outputs: Outputs,
) -> dict[str, xr.Variable]:
    """Broadcast the inputs over the cells, apply `function`, and label its outputs."""
    arrays = []
    for variable in inputs.values():
        core_sizes = {dim: variable.sizes[dim] for dim in core if dim in variable.dims}
        arrays.append(variable.set_dims(cells | core_sizes).data)
    call = partial(_call_on_rows, function, list(inputs), outputs, len(cells))
    if any(hasattr(array, "dask") for array in arrays):
        results = _blockwise(call, arrays, len(cells), {})
        data = {name: _select_output(results, name, output) for name, output in outputs.items()}
    else:
        data = call(*arrays)
    return {
        name: xr.Variable((*cells, *output.sizes), data[name], output.attrs)
        for name, output in outputs.items()
    }


def map_cells(
    function: Callable[[Rows], Rows],
    inputs: Mapping[str, xr.Variable],
    core: Collection[Hashable],
    outputs: Outputs,
) -> dict[str, xr.Variable]:
    """Call `function` with a row for each cell of the `inputs`, lazily if any of them is lazy.

    The `core` dimensions that an input has come after its rows, in that order. All other
    dimensions make up the cells.
    """
    variables = _apply(function, inputs, _cell_sizes(inputs, core), core, outputs)
    return {name: transpose_horizontal_last(variable) for name, variable in variables.items()}


def _split_chunks(
    inputs: dict[str, xr.Variable], cells: dict[Hashable, int], values_per_cell: int
) -> dict[str, xr.Variable]:
    """Split the chunks of lazy inputs along the cells, so that their results stay small."""
    lazy = [variable for variable in inputs.values() if variable.chunks]
    if not lazy:
        return inputs
    chunks = cells | {d: max(n) for v in lazy for d, n in v.chunksizes.items() if d in cells}
    excess = math.prod(chunks.values()) * values_per_cell / _MAX_CHUNK_VALUES
    for dim, size in chunks.items():
        if excess > 1:
            smaller = max(1, int(size / excess))
            excess *= smaller / size
            split = {key: v.chunk({dim: smaller}) for key, v in inputs.items() if dim in v.dims}
            inputs = inputs | split
    return inputs


def map_rows(
    function: Callable[[Rows], Rows], ds: xr.Dataset, core: Sequence[Hashable], outputs: Outputs
) -> xr.Dataset:
    """Apply `map_cells` to a Dataset, for results that may be long, such as records and spectra.

    The results are not copied, have their own dimensions last, and come in small chunks. A
    coordinate of the cells that has the name of a result, or of its dimension, is renamed.
    """
    if renamed := rename_clashes(ds, set(names_of(outputs)) - set(core)):
        ds = ds.rename(renamed)
    inputs = {str(key).removeprefix(INPUT_PREFIX): v for key, v in ds.data_vars.variables.items()}
    cells = _cell_sizes(inputs, core)
    values_per_cell = sum(math.prod(each.sizes.values()) for each in outputs.values())
    inputs = _split_chunks(inputs, cells, values_per_cell)
    variables = _apply(function, inputs, cells, core, outputs)
    coords = {key: v for key, v in cell_coords(ds, cells).items() if key not in variables}
    return xr.Dataset(variables, coords)
