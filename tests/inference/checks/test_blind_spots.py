"""A check does not pass merely because it had nothing to look at."""

import numpy as np
import pandas as pd
import pytest
from truth import contrast

import fishfit as ff
from fishfit.inference.checks.cases import AssessmentCase, Candidate
from fishfit.inference.checks.diagnostics import process_error
from fishfit.inference.checks.sampling import separate_peaks
from fishfit.inference.sampler import ensembles
from fishfit.inference.sampler.convergence import rhat_and_ess

BRIEF = {"ess": 100, "bootstrap": 0, "scenarios": [], "jobs": 1}


@pytest.mark.parametrize("step", [0, 0.02])
def test_walkers_that_stay_where_they_began_have_a_high_rhat(step):
    rng = np.random.default_rng(0)
    draws = rng.normal(size=(4, 248, 1)) + step * rng.normal(size=(4, 248, 20)).cumsum(axis=2)
    assert rhat_and_ess(draws)[0] > 2


def test_a_sampler_that_never_moves_fails(monkeypatch):
    for move in (ensembles.emcee.moves.MHMove, ensembles.emcee.moves.DEMove):
        monkeypatch.setattr(move, "propose", lambda _, __, state: (state, np.zeros(len(state.coords), bool)))
    check = ff.sample("fox", "albacore", ess=100).verdict["sampling"]
    assert check.status == "fail" and "did not move" in check.message


@pytest.mark.parametrize("seed", range(5))
def test_peaks_are_told_from_tails_and_noise(seed):
    rng = np.random.default_rng(seed)
    for logs in (
        rng.normal(size=400),
        rng.standard_t(2, 1000) / 9,
        rng.uniform(size=1000),
        -rng.exponential(size=1000),
    ):
        assert len(separate_peaks(np.exp(logs))) == 1
    groups = separate_peaks(
        np.concatenate([rng.lognormal(np.log(m), 0.1, n) for m, n in ((0.4, 200), (1.2, 1800))])
    )
    assert [(np.median(group), group.size) for group in groups] == [
        (pytest.approx(0.4, rel=0.03), 200),
        (pytest.approx(1.2, rel=0.03), 1800),
    ]


@pytest.mark.parametrize(
    ("factor", "weight", "status"),
    [(1e12, 1e-30, "fail"), (1e12, 0.1, "caution"), (1e12, 0.5, "pass"), (2, 1e-30, "pass")],
)
def test_evidence_for_process_error_must_show_in_the_weights(factor, weight, status):
    spans = {"with_lower": 0.5, "with_upper": 1.5, "without_lower": 0.9, "without_upper": 1.1}
    table = pd.DataFrame([{"model": "fox", "bayes_factor": factor} | spans])
    models = {
        "fox": Candidate(ff.Model("fox"), 1, 1 - weight, {}),
        "fox + process_error": Candidate(ff.Model("fox + process_error"), 1, weight, {}),
    }
    assert process_error(AssessmentCase({"process_error": table}, models, None, None, None)).status == status


def test_process_error_in_a_model_with_no_weight_does_not_clear_the_best_model():
    models = ["schaefer", "schaefer + process_error", "schaefer + K_cycle(8)"]
    result = ff.assess(contrast(sigma=0.04, K_amp=0.4, K_period=8), models=models, peels=0, **BRIEF)
    check = result.verdict["process error"]
    assert result.pool.weights["schaefer + process_error"] < 1e-6
    assert check.status == "caution" and "Add 'schaefer + K_cycle(8) + process_error'" in check.message


def test_checks_that_too_few_data_cannot_run_say_so():
    verdict = ff.assess(ff.load("albacore").until(1971), models=["fox"], peels=2, **BRIEF).verdict
    for name in ("residuals", "retrospective", "hindcast", "unfished start", "process error"):
        assert verdict[name].status == "caution" and "could not be run" in verdict[name].message, name
