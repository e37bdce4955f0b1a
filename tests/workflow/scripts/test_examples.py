"""The scripts and the notebook of examples/."""

import json
import shutil
from pathlib import Path

import pytest

import fishfit as ff

EXAMPLES = Path(__file__).resolve().parents[3] / "examples"


@pytest.mark.slow
def test_albacore_gives_the_same_numbers_twice(tmp_path, undrawn, snapshot):
    script = shutil.copy(EXAMPLES / "albacore.toml", tmp_path)
    runs = ff.run(script, jobs=1).tables["sensitivity"].set_index("run")
    ff.run(script, out=tmp_path / "again", jobs=1)
    assert snapshot(tmp_path / "again") == snapshot(tmp_path / "out/albacore")
    assert len(runs) == 4
    assert runs.at["Schaefer alone", "b_bmsy"] < runs.at["base case", "b_bmsy"] < 1


@pytest.mark.slow
def test_perch_with_its_sensitivity_runs(cli, shared, tmp_path, monkeypatch, undrawn):
    monkeypatch.setenv("FISHFIT_DATA", str(shared / "data" / "originals"))
    status, printed, _ = cli("run", shutil.copy(EXAMPLES / "perch.toml", tmp_path), "--jobs=1", "--json")
    results = json.loads(printed)
    assert (status, len(results["sensitivity"])) == (0, 4)
    assert len({run["b_bmsy"] for run in results["sensitivity"]}) == 4
    # NOAA's age-structured assessment puts B/K at 0.63.
    assert results["estimates"]["depletion"]["lower"] < 0.63 < results["estimates"]["depletion"]["upper"]


@pytest.mark.slow
def test_the_notebook_runs(tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(EXAMPLES / "albacore.ipynb", as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": str(tmp_path)}}).execute()
    assert all(cell.outputs for cell in cells)
    assert "catch(25)" in cells[-1].outputs[-1]["data"]["text/html"]
    assert str(ff.load_result(tmp_path / "out/notebook").model) == "fox"
