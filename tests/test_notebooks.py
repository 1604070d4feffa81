from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb"))


def typeset(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert all(output.output_type in ("execute_result", "display_data") for output in outputs)
    return [output.data.get("text/latex", "image/png" in output.data) for output in outputs]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_its_saved_formulas_are_current(path):
    notebook = nbformat.read(path, 4)
    saved = typeset(notebook)
    notebook.cells.insert(
        0, nbformat.v4.new_code_cell("import symfluid; symfluid.settings.progress = False")
    )
    NotebookClient(notebook, timeout=300).execute()
    assert typeset(notebook) == saved and True in saved
