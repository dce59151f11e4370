import os
from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parents[2] / "examples/bushing.ipynb"


def test_the_example_notebook_runs_and_shows_its_results(tmp_path):
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells)
    client = NotebookClient(notebook, timeout=300, resources={"metadata": {"path": str(tmp_path)}})
    client.create_kernel_manager().ip = "127.0.0.1"
    client.execute(env=os.environ | {"IPYTHONDIR": str(tmp_path)}, cleanup_kc=True)
    for cell in cells[1:-1]:
        (output,) = cell.outputs
        assert ("image/png" if ".plot(" in cell.source else "text/html") in output.data
