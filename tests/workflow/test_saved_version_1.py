"""What format version 1 stored opens whole. The truth is the files themselves, read as plain JSON."""

import shutil
from pathlib import Path

import h5netcdf
import numpy as np
import pytest
from stored import columns, parsed, shown

import fishfit as ff
from fishfit.files import plain
from fishfit.inference.result import inner
from fishfit.workflow.scripts.run import plan

SAMPLE = Path(__file__).parent / "saved_v1"


def assert_shows(result, stored):
    assert str(result.model) == stored["model"]
    assert shown(result.estimates) == columns(stored["estimates"])
    verdict = plain(result.verdict.to_dict())
    # Format 1 has no verdict for each question, so those follow from the stored checks.
    assert verdict.pop("questions")["advice"] == stored["verdict"]["status"]
    assert all((check.pop("code"), check.pop("values")) == ("", {}) for check in verdict["checks"])
    assert verdict == stored["verdict"]
    assert "msy" in repr(result)


def test_a_fit():
    fit, stored = ff.load_result(SAMPLE / "fit.json"), parsed((SAMPLE / "fit.json").read_bytes())
    assert_shows(fit, stored)
    assert [fit.loglik, fit.k, fit.aicc] == [stored["loglik"], stored["k"], stored["aicc"]]
    assert fit.stock.catch.tolist() == ff.load("albacore").catch.tolist()
    assert inner(fit).setup.bounds == {"K": (100, np.inf)}
    assert fit.trajectory()["b_bmsy"].iloc[-1] == pytest.approx(stored["values"]["b_bmsy"], rel=1e-5)


def test_a_posterior_with_process_error():
    posterior = ff.load_result(SAMPLE / "posterior.nc")
    with h5netcdf.File(SAMPLE / "posterior.nc") as file:
        stored, depletion = parsed(file.attrs["fishfit"]), file["posterior/depletion"][...].ravel()
    assert_shows(posterior, stored)
    assert (shown(posterior.priors), shown(posterior.loo)) == (
        columns(stored["priors"]),
        columns(stored["loo"]),
    )
    assert (posterior.seed, posterior.draws["depletion"].tolist()) == (3, depletion.tolist())
    assert posterior.trajectory()["depletion"].iloc[-1] == pytest.approx(np.median(depletion), rel=1e-5)


def test_a_stock_of_a_batch():
    comparison = ff.load_result(SAMPLE / "batch-stock.json")
    stored = parsed((SAMPLE / "batch-stock.json").read_bytes())
    assert shown(comparison.table) == columns(stored["comparison"])
    for name in ("schaefer", "fox"):
        assert_shows(comparison.fits[name], stored["fits"][name])


def test_an_assessment_opens_projects_and_is_drawn(cli, tmp_path):
    assessment = ff.load_result(SAMPLE / "assessment")
    stored = parsed((SAMPLE / "assessment/saved/assessment.json").read_bytes())
    assert {name: shown(table) for name, table in assessment.tables.items()} == {
        name: columns(table) for name, table in stored["tables"].items()
    }
    assert shown(assessment.estimates) == columns(stored["pool"]["estimates"])
    assert (list(assessment.finding), assessment.versions) == (stored["finding"], stored["versions"])
    again = ff.advice.project(assessment, "catch(20)", years=2)["b_bmsy"]
    assert again.tolist() == pytest.approx(columns(stored["tables"]["projections"])["b_bmsy"], rel=1e-3)

    folder = shutil.copytree(SAMPLE / "assessment", tmp_path / "copy")
    assert cli("report", folder)[0] == 0
    assert "shorter" in (folder / "report.html").read_text(encoding="utf-8")


def test_its_script_is_still_understood(tmp_path):
    checked = plan(SAMPLE / "assessment/assessment.toml", out=tmp_path)
    assert (len(checked.stock), len(checked.keywords["sensitivity"]["shorter"]["stock"])) == (23, 21)
    assert (checked.keywords["ess"], checked.keywords["scenarios"]) == (100, ["catch(20)"])
