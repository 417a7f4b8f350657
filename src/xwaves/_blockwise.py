"""Applying a function along trailing axes, to numpy and dask arrays alike."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np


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
    for array in arrays:
        whole = dict.fromkeys(range(rank, array.ndim), -1)
        pairs += [da.asarray(array).rechunk(whole), tuple(range(array.ndim))]
    return da.blockwise(
        partial(_on_blocks, function),
        (*range(rank), -1),
        *pairs,
        new_axes={-1: size},
        concatenate=False,
        meta=np.empty((0,) * (rank + 1)),
    )
