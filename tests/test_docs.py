"""The examples of the manual and the notebooks run, beside the demo's files."""

import json
import re
from operator import attrgetter
from pathlib import Path

import pytest
import xarray as xr
from typer.testing import CliRunner

import xwaves
from xwaves.cli._app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *ROOT.glob("catalogs/*.md")]


def code(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        return re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    cells = json.loads(text)["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]


@pytest.fixture(scope="module")
def demo_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    assert CliRunner().invoke(app, ["demo", "-o", str(folder / "xwaves-demo")]).exit_code == 0
    return folder


@pytest.mark.parametrize(
    "path",
    [p for p in (*PAGES, *ROOT.glob("notebooks/*.ipynb")) if code(p)],
    ids=lambda path: path.name,
)
def test_examples_run(path, demo_folder, monkeypatch):
    monkeypatch.chdir(demo_folder)
    names = {}
    for block in code(path):
        exec(compile(block, path.name, "exec"), names)
    assert "xwaves" in names


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists()
        if anchor:
            headings = (page.parent / target).read_text(encoding="utf-8").lower()
            assert f"# {anchor.replace('-', ' ')}\n" in headings


def test_the_map_of_the_sources_names_what_exists():
    text = (ROOT / "docs/sources.md").read_text(encoding="utf-8")
    names = re.findall(r"`(?:xwaves\.)?([a-z_.]+)`", text.split("\n## ", 1)[1])
    assert len(names) > 80
    for name in names:
        in_module = name.startswith(("spectra.", "distributions.")) or f"xwaves.{name}" in text
        assert callable(attrgetter(name)(xwaves if in_module else xr.Dataset().waves))
