"""The notebooks run in a kernel of their own, in an empty folder."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted(Path(__file__).parents[1].glob("notebooks/*.ipynb"))
PRINTED = {"5-ochi-examples": ["m = 1.60, c = 0.98, λ = 1.37", "[10.1, 13.8]", "[19.8, 27.2]"]}


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_quietly_and_draws(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    book = nbformat.read(path, as_version=4)
    assert sum(cell.source.count("# your data here") for cell in book.cells) == 1
    NotebookClient(book, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in book.cells for output in cell.get("outputs", ())]
    printed = "".join(output.get("text", "") for output in outputs)
    assert "Warning" not in printed
    assert all(text in printed for text in PRINTED.get(path.stem, ()))
    assert sum("image/png" in output.get("data", ()) for output in outputs) >= 2
