import json

import numpy as np
import pandas as pd
import pytest
import truth

import fishfit as ff
from fishfit.assessment.candidates import candidates
from fishfit.assessment.options import Options
from fishfit.models import GROWTH_FORMS

BRIEF = {"ess": 300, "peels": 2, "bootstrap": 50, "years": 3, "jobs": 1}


def names(stock):
    return [str(setup.model) for setup in candidates(ff.load(stock), Options()).fitted]


def test_the_default_candidates_follow_the_data():
    assert names("albacore") == [
        *GROWTH_FORMS,
        *(f"{name} + process_error" for name in list(GROWTH_FORMS)[:2]),
    ]
    assert "fox + free_b0" in names(truth.contrast(b0=0.4))
    quarterly = truth.contrast().assign(year=2000 + np.arange(36) / 4).rename(columns={"year": "time"})
    tried = {name.replace(" + free_b0", "") for name in names(quarterly)}
    assert {f"fox + {on}_cycle(1, 2) + process_error + index_ar1" for on in "Kq"} <= tried


def test_good_data_pass_and_the_truth_is_covered():
    result = ff.assess(
        truth.contrast(), models=["schaefer", "fox", "schaefer + process_error", "fox + K_cycle(1)"], **BRIEF
    )
    assert result.verdict.status == "pass"
    assert result.estimates.at["msy", "lower"] < 100 < result.estimates.at["msy", "upper"]
    assert sum(result.pool.weights.values()) == pytest.approx(1)
    assert list(result.comparison.failures) == ["fox + K_cycle(1)"]
    spict = {"convergence", "scale", "residuals", "retrospective", "shape", "precision", "starts"}
    assert spict <= {check.name for check in result.verdict.checks}
    assert "hockey-stick" in result.finding[-1]


def test_data_with_no_contrast_fail_and_get_no_options():
    table = pd.DataFrame(
        {"year": range(1990, 2015), "catch": 100, "cpue": np.random.default_rng(1).lognormal(0, 0.15, 25)}
    )
    result = ff.assess(table, models=["schaefer"], **BRIEF)
    assert result.verdict.status == "fail"
    assert "no catch options" in result.finding[0]
    assert result.to_dict()["advice"] is None
    assert "hockey-stick" not in result.details()
    assert "fallback that uses no model" in result.finding[-1]


def test_an_index_alone_cannot_give_a_status():
    result = ff.assess(ff.load("albacore").to_frame().drop(columns="catch"), models=["schaefer"], **BRIEF)
    assert "assumption" in result.verdict["scale"].message
    assert result.verdict.status == "fail"


@pytest.mark.slow
def test_results_do_not_depend_on_the_number_of_processes():
    one, two = (
        ff.assess("albacore", models=["fox", "schaefer"], **BRIEF | {"jobs": jobs}) for jobs in (1, 2)
    )
    assert one.finding == two.finding
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(table, two.tables[name], check_exact=True, obj=name)


def test_a_quick_run_has_fits_alone():
    result = ff.assess("albacore", models=["fox", "schaefer"], quick=True, jobs=1)
    assert result.pool is None
    assert result.estimates.at["msy", "value"] == pytest.approx(21.4836, rel=1e-4)
    assert "maximum-likelihood fit of fox alone" in " ".join(result.finding)


def test_process_error_does_not_outweigh_the_model_that_explains_the_noise():
    models = ["schaefer", "schaefer + process_error", "schaefer + K_cycle(8)"]
    pool = ff.assess(
        truth.contrast(sigma=0.04, K_amp=0.4, K_period=8), models=models, **BRIEF | {"peels": 0}
    ).pool
    assert pool.weights["schaefer + K_cycle(8)"] > 0.99


def test_no_model_overrules_what_was_said_of_b0():
    options = Options(bounds={"b0": (0.3, 0.5)})
    assert all(setup.model.free_b0 for setup in candidates(ff.load("albacore"), options).fitted)
    with pytest.raises(ff.ModelError, match="rule out"):
        ff.assess("albacore", models=["fox", "fox + free_b0"], priors={"b0": "lognormal(0.4, 0.05)"})


def test_fixed_dynamics_and_a_run_with_no_use_for_a_setting():
    fix, runs = {"r": 0.33, "K": 240, "theta": 1}, {"plain": {"models": ["schaefer"]}}
    table = ff.assess("albacore", models=["theta_logistic"], fix=fix, sensitivity=runs, **BRIEF).tables[
        "sensitivity"
    ]
    assert table["msy"].tolist() == pytest.approx([0.33 * 60] * 2)


def test_an_unknown_option_offers_the_nearest():
    with pytest.raises(ff.ModelError, match="Did you mean 'priors'"):
        ff.assess("albacore", prior={"r": "lognormal(0.2, 1)"})


@pytest.mark.slow
def test_perch_from_the_command_line(cli, shared, tmp_path):
    data = shared / "data/clean/pop_goa.csv"
    status, out, _ = cli(
        "assess",
        data,
        "--prior",
        "q_survey=lognormal(1, 0.5)",
        "--out",
        tmp_path / "out",
        "--jobs",
        1,
        "--ess",
        400,
        "--peels",
        1,
    )
    results = json.loads((tmp_path / "out/results.json").read_text())
    assert status == 0
    assert set(GROWTH_FORMS) <= set(results["posteriors"])
    depletion = results["posteriors"]["schaefer"]["estimates"]["depletion"]
    assert depletion["lower"] < 0.63 < depletion["upper"]
    assert results["estimates"]["depletion"]["lower"] < 0.63 < results["estimates"]["depletion"]["upper"]
    assert "Report:" in out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "msy", "b_bmsy"),
    [  # the 95% intervals of JABBA 2.3.5 for bigeye, and of SPiCT 1.3.9 for the others
        ("iccat_bigeye.csv", (69220, 90131), (0.547, 0.997)),
        ("albacore", (17.1, 29.9), (0.296, 2.94)),
        ("polacheck_hake.csv", (229, 307), (0.955, 1.57)),
    ],
)
def test_the_headline_lies_inside_the_peers_intervals(shared, data, msy, b_bmsy):
    stock = shared / "data/clean" / data if data.endswith(".csv") else data
    value = ff.assess(stock, ess=200, peels=0, bootstrap=0, scenarios=[], jobs=1).estimates["value"]
    assert msy[0] < value["msy"] < msy[1]
    assert b_bmsy[0] < value["b_bmsy"] < b_bmsy[1]
