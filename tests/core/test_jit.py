"""Cached kernels follow the source of everything that they are compiled from."""

import importlib
import os
import sys
import time

import numba
import pytest

from xwaves.core import _jit

KERNELS = """
from xwaves.core._jit import kernel
{imports}

@kernel
def scaled(x):
    return FACTOR * shifted(x)
"""
HELPERS = """
from xwaves.core._jit import kernel
from sample.constants import SHIFT

FACTOR = {factor}

@kernel
def shifted(x):
    return x + SHIFT
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A package whose kernel uses a constant and a kernel of another file."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    folder = tmp_path / "sample"
    folder.mkdir()
    edit(folder / "__init__.py", "")
    edit(folder / "constants.py", "SHIFT = 1")
    edit(folder / "helpers.py", HELPERS.format(factor=2))
    edit(
        folder / "kernels.py", KERNELS.format(imports="from sample.helpers import FACTOR, shifted")
    )
    yield folder
    forget()


def edit(path, text):
    """Write a file as if before this process started, always with the same time."""
    path.write_text(text)
    os.utime(path, (1e9, 1e9))


def forget():
    for name in [name for name in sys.modules if name.partition(".")[0] == "sample"]:
        del sys.modules[name]
    for memory in (_jit._source, _jit._imports, _jit._fingerprint, _jit._remove_stale_files):
        memory.cache_clear()


def fresh_kernel():
    """The kernel as a new process would import it."""
    forget()
    return importlib.import_module("sample.kernels").scaled


def cache_files(package):
    return {path.name for path in package.glob("__pycache__/*.nb?")}


def test_a_change_in_another_file_replaces_the_cache(package):
    assert fresh_kernel()(10) == 22
    unchanged = fresh_kernel()
    assert unchanged(10) == 22
    assert unchanged.stats.cache_hits
    first = cache_files(package)

    edit(package / "helpers.py", HELPERS.format(factor=3))
    assert fresh_kernel()(10) == 33
    edit(package / "constants.py", "SHIFT = 5")
    assert fresh_kernel()(10) == 45
    assert len(cache_files(package)) == len(first)
    assert not cache_files(package) & first


def test_relative_and_conditional_imports_count(package):
    imports = "if True:\n    from .helpers import FACTOR, shifted"
    edit(package / "kernels.py", KERNELS.format(imports=imports))
    before = fresh_kernel().__qualname__
    edit(package / "constants.py", "SHIFT = 5")
    assert fresh_kernel().__qualname__ != before


def test_old_code_in_memory_is_not_cached_as_the_new(package):
    forget()
    importlib.import_module("sample.constants")
    edit(package / "constants.py", "SHIFT = 5")
    os.utime(package / "constants.py", (time.time(),) * 2)
    assert importlib.import_module("sample.kernels").scaled(10) == 22
    assert not cache_files(package)
