"""`report`, `project` and `changes`."""

import json

import pandas as pd
import pytest
import typer

import fishfit as ff
from fishfit.cli import app
from fishfit.workflow.changes import changes


def test_help_groups_every_command_and_gives_each_a_whole_line(cli):
    sections = dict(part.split(":\n", 1) for part in cli("--help")[1].split("\n\n")[3:])
    assert list(sections) == ["Assess", "Data", "Results", "Dynamics"]
    lines = [line for section in sections.values() for line in section.splitlines()]
    assert lines[0].split()[0] == "assess"
    assert sorted(line.split()[0] for line in lines) == sorted(typer.main.get_command(app).commands)
    assert all(line.endswith(".") and "..." not in line for line in lines)


def test_report_redraws_without_refitting(cli, quick_assessment, tmp_path, no_computing, snapshot):
    quick_assessment.report(tmp_path)
    before = snapshot(tmp_path)
    for path in (tmp_path / "report.html", *tmp_path.glob("figures/*")):
        path.unlink()
    no_computing()
    assert cli("report", tmp_path)[0] == 0
    assert snapshot(tmp_path) == before


def test_project_uses_the_assessments_settings_unless_told(cli, small_assessment, tmp_path, undrawn):
    small_assessment.report(tmp_path / "a")
    again = json.loads(cli("project", tmp_path / "a", "--json")[1])
    assert again["projections"] == small_assessment.tables["projections"].to_dict("records")
    status, text, _ = cli(
        "project", tmp_path / "a", "--scenario=catch(12)", "--years=2", "--out", tmp_path / "p"
    )
    table = pd.read_csv(tmp_path / "p/projections.csv")
    assert (status, table["year"].tolist()) == (0, [1990, 1991, 1992])
    assert table["catch"].tolist() == pytest.approx([25.3, 12, 12])
    assert "catch(12)" in text


def test_project_takes_a_posterior(cli, small_assessment, tmp_path):
    posterior = small_assessment.comparison.posteriors["fox"]
    path = ff.save(posterior, tmp_path / "p.nc")
    printed = json.loads(cli("project", path, "--scenario=fmsy", "--years=2", "--json")[1])
    assert printed["projections"] == ff.advice.project(posterior, "fmsy", years=2, seed=7).to_dict("records")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("project quick", "holds no posterior"),
        ("report fit.json", "holds a fit"),
        ("report nothing", "no such file"),
        ("changes quick fit.json", "holds a fit"),
        ("changes quick quick --out quick", "holds an assessment"),
    ],
)
def test_the_wrong_result_gets_one_message(
    cli, quick_assessment, tmp_path, monkeypatch, undrawn, command, message
):
    monkeypatch.chdir(tmp_path)
    quick_assessment.report("quick")
    ff.save(quick_assessment.comparison.best, "fit.json")
    status, out, err = cli(*command.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_changes_tells_data_settings_and_answers_apart(cli, albacore_table, tmp_path, undrawn):
    earlier = albacore_table[:-1].copy()
    earlier.loc[3, "catch"] = 20.0
    old = ff.assess(earlier, models=["fox"], quick=True, jobs=1)
    renamed = albacore_table.assign(stock="<b>$x$</b>")
    new = ff.assess(renamed, models=["fox"], fix={"b0": 0.9}, quick=True, jobs=1)
    old.report(tmp_path / "old")
    new.report(tmp_path / "new")
    found = json.loads(
        cli("changes", tmp_path / "old", tmp_path / "new", "--json", "--out", tmp_path / "c")[1]
    )
    assert [list(row.values()) for row in found["data"]] == [
        ["catch", 1970, "revised", 20, 23.7],
        ["catch", 1989, "added", None, 25.3],
        ["cpue", 1989, "added", None, 21.91],
    ]
    assert found["settings"] == [{"setting": "fix.b0", "old": "", "new": "0.9"}]
    was, now = (each.estimates.at["msy", "value"] for each in (old, new))
    assert {row["quantity"]: row["change"] for row in found["estimates"]}["msy"] == pytest.approx(
        now / was - 1
    )
    revised = new.comparison.best.trajectory()["b_bmsy"].iloc[-2]
    assert f"puts B/Bmsy at {revised:.3f}" in " ".join(found["finding"])
    page = (tmp_path / "c/changes.html").read_text(encoding="utf-8")
    assert "<h1>&lt;b&gt;$x$&lt;/b&gt;</h1>" in page


def test_an_assessment_does_not_differ_from_itself(small_assessment, quick_assessment):
    found = changes(small_assessment, small_assessment)
    assert not found.tables["estimates"]["change"].any()
    assert found.finding[-1] == "The data are the same. The settings are the same."
    assert "only fits" in repr(changes(quick_assessment, small_assessment))


def test_a_saved_fit_is_projected_and_the_columns_are_explained(cli, tmp_path):
    ff.save(ff.fit("fox", "albacore"), tmp_path / "fit.json")
    status, out, _ = cli("project", tmp_path / "fit.json", "--years", 2)
    assert status == 0 and "P(green)" not in out
    assert "Green is the probability that B is above Bmsy" in out
