"""What format version 2 stored opens whole. The truth is the files themselves, read as plain JSON."""

import shutil
from pathlib import Path

import h5netcdf
import numpy as np
import pytest
from stored import columns, parsed, shown

import fishfit as ff
from fishfit.files import plain
from fishfit.workflow.scripts.run import plan

SAMPLE = Path(__file__).parent / "saved_v2"


def assert_same_verdict(verdict, stored):
    assert (verdict.status, verdict.questions) == (stored["status"], stored["questions"])
    for check, was in zip(verdict.checks, stored["checks"], strict=True):
        assert {name: getattr(check, name) for name in was} == was


def assert_shows(result, stored):
    assert (str(result.model), result.like) == (stored["model"], stored["settings"]["like"])
    assert shown(result.estimates) == columns(stored["estimates"])
    assert result.notes == stored["notes"]
    assert result.to_dict()["priors"].items() >= stored["settings"]["priors"].items()
    assert_same_verdict(result.verdict, stored["verdict"])
    assert "msy" in repr(result)


def test_a_fit_like_spict():
    file = SAMPLE / "fit-like-spict.json"
    fit, stored = ff.load_result(file), parsed(file.read_bytes())
    assert_shows(fit, stored)
    assert [fit.loglik, fit.k, fit.aicc] == [stored["loglik"], stored["k"], stored["aicc"]]
    assert set(fit.priors["source"]) == {"SPiCT"}
    assert fit.trajectory()["b_bmsy"].iloc[-1] == pytest.approx(stored["values"]["b_bmsy"], rel=1e-4)


def test_a_posterior_like_jabba():
    posterior = ff.load_result(SAMPLE / "posterior-like-jabba.nc")
    with h5netcdf.File(SAMPLE / "posterior-like-jabba.nc") as file:
        stored, depletion = parsed(file.attrs["fishfit"]), file["posterior/depletion"][...].ravel()
    assert_shows(posterior, stored)
    assert (shown(posterior.loo), plain(posterior.sampler)) == (columns(stored["loo"]), stored["sampler"])
    assert posterior.draws["depletion"].tolist() == depletion.tolist()
    assert posterior.trajectory()["depletion"].iloc[-1] == pytest.approx(np.median(depletion), rel=0.01)


def test_a_stock_of_a_batch():
    comparison = ff.load_result(SAMPLE / "batch-stock.json")
    stored = parsed((SAMPLE / "batch-stock.json").read_bytes())
    assert shown(comparison.table) == columns(stored["comparison"])
    for name in ("schaefer", "fox"):
        assert_shows(comparison.fits[name], stored["fits"][name])


def test_a_default_assessment_opens_projects_and_is_drawn(cli, tmp_path):
    assessment = ff.load_result(SAMPLE / "assessment")
    stored = parsed((SAMPLE / "assessment/saved/assessment.json").read_bytes())
    assert {name: shown(table) for name, table in assessment.tables.items()} == {
        name: columns(table) for name, table in stored["tables"].items()
    }
    assert (list(assessment.finding), assessment.versions) == (stored["finding"], stored["versions"])
    assert assessment.pool.weights == stored["pool"]["weights"]
    assert_same_verdict(assessment.verdict, stored["verdict"])
    assert_shows(assessment.mode, stored["mode"])
    assert assessment.mode.priors["source"][["b0", "fmsy"]].tolist() == ["user", "learned"]
    assert (assessment.options.taxon, assessment.stock.interim_catch) == ("Thunnus", 24)

    again = ff.advice.project(assessment, ["hockey_stick", "catch(20)"])["b_bmsy"]
    assert again.tolist() == pytest.approx(columns(stored["tables"]["projections"])["b_bmsy"], rel=1e-3)

    folder = shutil.copytree(SAMPLE / "assessment", tmp_path / "copy")
    assert cli("report", folder)[0] == 0
    assert "shorter" in (folder / "report.html").read_text(encoding="utf-8")


def test_its_script_is_still_understood(tmp_path):
    checked = plan(SAMPLE / "assessment/assessment.toml", out=tmp_path)
    assert (len(checked.stock), len(checked.keywords["sensitivity"]["shorter"]["stock"])) == (24, 21)
    assert (checked.keywords["taxon"], checked.keywords["interim_catch"]) == ("Thunnus", [24])
