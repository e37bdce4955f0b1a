import re
import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


def run(name, monkeypatch, capsys, folder):
    monkeypatch.chdir(folder)
    monkeypatch.setattr("sys.argv", [name])
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    return capsys.readouterr().out


@pytest.mark.slow
def test_perch(shared, monkeypatch, capsys, tmp_path):
    monkeypatch.setenv("FISHFIT_DATA", str(shared / "data/originals"))
    out = run("perch.py", monkeypatch, capsys, tmp_path)
    lower, upper = map(float, re.search(r"prior on q: \S+ \((\S+) to (\S+)\)", out).groups())
    assert lower < 0.63 < upper
    assert "lognormal(1, 0.5)" in (tmp_path / "out/perch/report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_model_selection(monkeypatch, capsys, tmp_path):
    out = run("model_selection.py", monkeypatch, capsys, tmp_path)
    assert "Best model, fox." in out
    assert "elpd_loo" in out
    assert "Model average, with akaike weights" in out


@pytest.mark.slow
def test_own_lmfit_and_emcee(monkeypatch, capsys, tmp_path):
    out = run("own_lmfit_and_emcee.py", monkeypatch, capsys, tmp_path)
    for tool, within in (("lmfit", 0.005), ("emcee", 0.05)):
        theirs, ours = map(float, re.search(rf"K by {tool} (\S+), and by \S+ (\S+)", out).groups())
        assert theirs == pytest.approx(ours, rel=within)
