"""Rules of the layout that import-linter and ruff do not check."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

import xwaves

PACKAGE = Path(xwaves.__file__).parent


@pytest.fixture(scope="module")
def sources():
    """The text of each module, by its name."""
    return {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path.read_text("utf-8")
        for path in PACKAGE.rglob("*.py")
    }


def test_no_modules_import_each_other_even_within_functions(sources):
    imports = {}
    for name, text in sources.items():
        nodes = [n for n in ast.walk(ast.parse(text)) if isinstance(n, ast.ImportFrom)]
        named = {m for n in nodes for a in n.names for m in (n.module, f"{n.module}.{a.name}")}
        imports[name] = named & sources.keys()
    assert imports["xwaves.reduce._reduce"]
    assert set(graphlib.TopologicalSorter(imports).static_order()) == set(sources)


@pytest.mark.parametrize(
    ("pattern", "home"),
    [
        (r'"occurrences" (not )?in ', "conventions._contents"),
        (r'\{"history":|\bhistory=', "conventions._provenance"),
        (r"NDArray\[np\.float64\]", "core._types"),
        (r"numba\.njit", "core._jit"),
    ],
)
def test_a_shared_rule_is_spelt_in_one_module(pattern, home, sources):
    assert [name for name, text in sources.items() if re.search(pattern, text)] == [
        f"xwaves.{home}"
    ]
