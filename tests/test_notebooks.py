"""The notebooks in examples/ run in Jupyter's kernel, and show what their cells ask for."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

PATHS = sorted((Path(__file__).parents[1] / "examples").glob("*.ipynb"))


def code_cells(path):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


def test_they_are_stored_without_outputs():
    assert [path.stem for path in PATHS] == ["analyst", "economist", "monitor", "student"]
    assert not any(cell.outputs for path in PATHS for cell in code_cells(path))


def test_each_plot_shows_a_picture_and_each_print_its_text(tmp_path):
    """They share one kernel, since the imports take longest, but no names."""
    notebook = nbformat.v4.new_notebook()
    for path in PATHS:
        sources = ["%reset -f", *(cell.source for cell in code_cells(path))]
        notebook.cells += map(nbformat.v4.new_code_cell, sources)
    NotebookClient(notebook, timeout=300).execute(cwd=tmp_path)
    for cell in notebook.cells:
        pictures = [each for each in cell.outputs if "image/png" in each.get("data", {})]
        streams = {each.name for each in cell.outputs if each.get("text", "").strip()}
        assert len(pictures) == cell.source.count(".plot("), cell.source
        assert not any("\x1b" in each.get("text", "") for each in cell.outputs), cell.source
        assert streams == ({"stdout"} if "print(" in cell.source else set()), cell.source
