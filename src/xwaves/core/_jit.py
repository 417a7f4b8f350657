"""The one way kernels are compiled. Only modules that are imported on first use import this."""

import ast
import hashlib
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


@cache
def _source(module: str) -> bytes:
    """The text of a module that has been imported. It is empty if there is no such file."""
    try:
        return Path(str(sys.modules[module].__file__)).read_bytes()
    except (KeyError, AttributeError, OSError):
        return b""


@cache
def _imports(module: str) -> frozenset[str]:
    """The modules of its own package that a module imports at its top."""
    return frozenset(
        name for name in _imported_names(module) if name.split(".")[0] == module.split(".")[0]
    )


def _imported_names(module: str) -> Iterator[str]:
    for node in ast.parse(_source(module)).body:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in sys.modules else node.module


@cache
def _fingerprint(module: str) -> str:
    """A hash of a module's source and of all that it imports from its package, at any depth."""
    reached = {module}
    while new := {name for each in reached for name in _imports(each)} - reached:
        reached |= new
    return hashlib.sha256(b"".join(map(_source, sorted(reached)))).hexdigest()[:10]


def _compile(function: F, **options: Any) -> F:
    options |= {"nogil": True, "error_model": "numpy"}
    # numba watches a kernel's own file only, yet it freezes in the kernels and constants that come
    # from others. It names the cache after the kernel, so a changed name leaves a stale one unread.
    function.__qualname__ += f"_{_fingerprint(function.__module__)}"
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no writable cache folder, as on some cluster nodes
        return cast(F, numba.njit(**options)(function))


def kernel(function: F) -> F:
    """Compile with strict floating-point arithmetic."""
    return _compile(function)


def summing_kernel(function: F) -> F:
    """Compile so that sums may be reordered, which lets them vectorise. NaN keeps its meaning."""
    return _compile(function, fastmath={"reassoc", "contract"})


def inner_kernel(closure: F, name: str) -> F:
    """Compile a closure, which is cached as part of each kernel that calls it.

    It needs a `name` of its own, or cached kernels could link to each other's copy.
    """
    closure.__name__ = name
    closure.__qualname__ = name
    return cast(F, numba.njit(error_model="numpy")(closure))
