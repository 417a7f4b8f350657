"""The one way kernels are compiled. Only modules that are imported on first use import this."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def _compile(function: F, **options: Any) -> F:
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no writable cache folder, as on some cluster nodes
        return cast(F, numba.njit(**options)(function))


def kernel(function: F) -> F:
    """Compile with strict floating-point arithmetic."""
    return _compile(function)


def summing_kernel(function: F) -> F:
    """Compile with leave to reorder sums, so that they vectorise. NaN keeps its meaning."""
    return _compile(function, fastmath={"reassoc", "contract"})


def inner_kernel(closure: F, name: str) -> F:
    """Compile a closure, which is cached as part of each kernel that calls it.

    It needs a `name` of its own, or cached kernels could link to each other's copy.
    """
    closure.__name__ = closure.__qualname__ = name
    return cast(F, numba.njit(error_model="numpy")(closure))
