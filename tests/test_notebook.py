from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import derive

EXAMPLE = Path(__file__).parent.parent / "examples" / "tour.ipynb"


def test_the_example_runs_and_shows_maths(tmp_path):
    notebook = nbformat.read(EXAMPLE, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [cell.outputs[-1].data for cell in cells]
    assert all("$" in data.get("text/markdown", data.get("text/latex")) for data in shown)
    assert "Hopf" in shown[-3]["text/markdown"] and "opposite sign" in shown[-2]["text/markdown"]
    assert (tmp_path / "reports" / "predator" / "appendix.tex").is_file()


@pytest.mark.parametrize("name", ["stage_structure", "leslie_gower_discrete", "sir", "ricker"])
def test_results_have_a_display_and_a_short_repr(bundled, name):
    analysis = bundled(name)
    for result in (analysis, analysis.model, *analysis.equilibria, *analysis.scenarios, *analysis.sweeps):
        text = result._repr_markdown_()
        assert "$" in text and text.count("$") % 2 == 0 and len(repr(result)) < 200


def test_users_text_is_not_markup():
    shown = derive.loads("title = '<script> $5 **'\n[equations]\nx = '-x'")._repr_markdown_().splitlines()[0]
    assert "<script" not in shown and "$" not in shown and shown.count("*") == 4
