"""An assessment's folder loses neither an earlier assessment nor a finished run."""

import re
from pathlib import Path

import pytest

import fishfit as ff
from fishfit.workflow import api

pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.fixture
def assess(cli, tmp_path, albacore_table):
    """Assess a table into `out`; gives the exit status and the messages."""

    def run(table=albacore_table, *flags, name="data"):
        table.to_csv(data := tmp_path / f"{name}.csv", index=False)
        return cli("assess", data, "--model=fox", "--quick", "--jobs=1", "--out", tmp_path / "out", *flags)[
            ::2
        ]

    return run


@pytest.mark.parametrize(("name", "scale"), [("other", 1), ("data", 3)])
def test_another_stocks_assessment_is_kept_aside(assess, albacore_table, tmp_path, snapshot, name, scale):
    assess()
    before, aside = snapshot(tmp_path / "out"), tmp_path / "out" / "earlier-1"
    status, message = assess(albacore_table.assign(catch=albacore_table["catch"] * scale), name=name)
    assert status == 0 and f"kept in {aside}" in message
    assert snapshot(aside) == before
    new, old = ff.load_result(tmp_path / "out").stock, ff.load_result(aside).stock
    assert (new.name, new.catch[0]) == (name, pytest.approx(scale * old.catch[0]))


def test_a_later_run_of_the_same_stock_replaces_the_earlier(assess, albacore_table, tmp_path):
    assess(albacore_table[:-1])
    revised = albacore_table.copy()
    revised.loc[20:, "catch"] *= 1.2
    for _ in range(2):
        assert assess(revised)[0] == 0
    assert not list(tmp_path.glob("out/earlier*"))


def test_a_full_assessment_is_kept_aside_by_a_quick_one(
    small_assessment, quick_assessment, tmp_path, snapshot, caplog
):
    out = tmp_path / "out"
    quick_assessment.report(out)
    quick = snapshot(out)
    small_assessment.report(out)
    full = snapshot(out)
    quick_assessment.report(out)
    assert snapshot(out) == quick | {f"earlier-1/{name}": content for name, content in full.items()}
    assert str(out / "earlier-1") in caplog.text


@pytest.mark.parametrize("pattern", ["assessment.json", "posterior-1*", "data-*"])
def test_a_damaged_assessment_is_mended_by_running_it_again(small_assessment, tmp_path, snapshot, pattern):
    small_assessment.report(tmp_path)
    whole, (file,) = snapshot(tmp_path), tmp_path.glob(f"saved/{pattern}")
    file.write_bytes(cut := file.read_bytes()[:500])
    small_assessment.report(tmp_path)
    assert whole.items() <= snapshot(tmp_path).items()
    assert (tmp_path / "earlier-1/saved" / file.name).read_bytes() == cut


def test_the_command_follows_the_remedy_for_damage(assess, cli, tmp_path):
    assess()
    (tmp_path / "out/saved/assessment.json").write_text("")
    assert "run the analysis again" in cli("report", tmp_path / "out")[2]
    assert assess()[0] == cli("report", tmp_path / "out")[0] == 0


def test_overwrite_replaces_only_what_is_in_the_way(assess, albacore_table, tmp_path):
    assess()
    for name in ("report.html", "notes.txt"):
        (tmp_path / "out" / name).write_text("mine")
    status, message = assess(name="other")
    assert status == 2 and "--overwrite" in message
    assert assess(albacore_table, "--overwrite", name="other")[0] == 0
    assert (tmp_path / "out/notes.txt").read_text() == "mine" != (tmp_path / "out/report.html").read_text()
    assert not list(tmp_path.glob("out/earlier*"))


@pytest.mark.parametrize("name", ["data", "other"])
def test_a_table_that_is_open_elsewhere_loses_neither_run(
    assess, albacore_table, tmp_path, hold_open, snapshot, name
):
    assess(albacore_table[:-1])
    before = snapshot(tmp_path / "out")
    hold_open.add(tmp_path / "out/tables/data.csv")
    status, message = assess(name=name)
    assert status == 2 and re.search(r"data\.csv .*open in another program.*unplaced-1", message)
    assert len(ff.load_result(tmp_path / "out/unplaced-1").stock) == len(albacore_table)
    assert {k: v for k, v in snapshot(tmp_path / "out").items() if "unplaced" not in k} == before


def test_a_folder_that_goes_away_during_the_run_does_not_lose_it(assess, tmp_path, monkeypatch):
    real = api.assess
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(api, "assess", lambda *a, **k: (tmp_path / "out").touch() or real(*a, **k))
    page = Path(re.search(r"The new report is at (.*)\.$", assess()[1])[1])
    assert str(ff.load_result(page.parent).model) == "fox"
