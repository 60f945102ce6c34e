"""The notebooks in a real kernel, each with the short parameters that its first cell carries."""

import re
from pathlib import Path

import pytest

from benchmarks import reference

NOTEBOOKS = sorted(Path(__file__).parents[1].glob("examples/notebooks/*.ipynb"))
SHORT_REPLAY = """
import importlib
study = importlib.import_module("cofsi.studies.replay")
study._LEAD, study._TAIL, study._affordable = 0.02, 0.02, lambda window, fluids, *_: fluids[0]
"""


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_draws(path, tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(path, 4)
    (parameters,) = (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", ()))
    parameters.source = parameters.metadata["short"] + SHORT_REPLAY * ("cf.replay(" in path.read_text(encoding="utf-8"))
    if data := parameters.metadata.get("data"):
        if not (reference.folder() / data).is_dir():
            pytest.skip(f"The reference data lack {data}.")
        (tmp_path / data).symlink_to(reference.folder() / data)
    nbclient.NotebookClient(notebook, timeout=900, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) >= 2
    assert not [output.text for output in outputs if re.search(r"\bnan\b|points failed", output.get("text", ""))]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_kept_with_its_plots_and_without_errors(path):
    text = path.read_text(encoding="utf-8")
    assert text.count('"image/png"') >= 2
    assert '"output_type": "error"' not in text
    assert '"name": "stderr"' not in text
