"""Runs the notebook of the docs in a real Jupyter kernel."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

pytestmark = pytest.mark.slow

NOTEBOOK = Path(__file__).resolve().parents[1] / "docs" / "notebook.ipynb"


def test_it_goes_from_a_function_to_a_table_and_a_figure(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    resources = {"metadata": {"path": tmp_path}}
    NotebookClient(notebook, timeout=None, startup_timeout=600, resources=resources).execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    count, table, *figures = [each.data for each in outputs if each.output_type == "execute_result"]
    assert count["text/plain"] == str(18 * 4 * 2 * 2)
    assert "climber shifts=20" in table["text/html"]
    assert ["image/png" in figure for figure in figures] == [True, True]
    assert (tmp_path / "outputs" / "notebook-convergence.pdf").read_bytes().startswith(b"%PDF")
