"""Posteriors under `F_walk`, against the quantiles that benchmarks/exact_f_walk.py printed."""

import numpy as np
import pytest

import fishfit as ff
from benchmarks.exact_f_walk import sampled

# The 2.5%, 50% and 97.5% quantiles, at an ESS of 13,000 and of 8,000.
ALBACORE = {
    "r": (0.135, 0.3126, 0.5667),
    "K": (155.6, 252, 440.7),
    "sigma_process": (0.02201, 0.05109, 0.105),
    "sigma_F": (0.1971, 0.2855, 0.4069),
    "sigma_catch": (0.043, 0.08854, 0.1724),
    "msy": (13.69, 19.73, 24.02),
    "b_bmsy": (0.4421, 0.6057, 0.825),
    "f_fmsy": (1.367, 2.015, 3.115),
}
PERCH = {
    "r": (0.05761, 0.1119, 0.1843),
    "K": (1.06e6, 1.438e6, 2.076e6),
    "sigma_process": (0.02757, 0.07072, 0.1543),
    "sigma_F": (0.3782, 0.4557, 0.5559),
    "sigma_catch": (0.04136, 0.08393, 0.1576),
    "msy": (22_920, 40_550, 60_720),
    "b_bmsy": (0.6828, 1.42, 2.497),
    "f_fmsy": (0.2449, 0.5353, 1.276),
}


ALBACORE_EVIDENCE, PERCH_EVIDENCE = -0.590, -56.245  # each good to 0.01


def matches(stock, exact, evidence, ess):
    """Medians are within 4% of the interval's width in logs, and limits within 10%."""
    posterior = sampled(stock, ess)
    estimates, sampler = posterior.estimates, posterior.sampler
    assert abs(sampler["log_evidence"] - evidence) < 3 * np.hypot(sampler["log_evidence_error"], 0.01) < 0.15
    for name, quantiles in exact.items():
        ratios = estimates.loc[name, ["lower", "value", "upper"]].to_numpy(float) / quantiles
        misses = np.abs(np.log(ratios)) / np.log(quantiles[2] / quantiles[0])
        assert (misses < [0.1, 0.04, 0.1]).all(), (name, misses)


def test_albacore():
    matches(ff.load("albacore"), ALBACORE, ALBACORE_EVIDENCE, 1500)


@pytest.mark.slow
def test_perch_with_no_index_while_it_was_fished_down(shared):
    matches(ff.load(shared / "data/clean/pop_goa.csv"), PERCH, PERCH_EVIDENCE, 1500)


@pytest.mark.slow
def test_the_error_of_the_evidence_is_its_spread_between_seeds():
    runs = [sampled(ff.load("albacore"), 400, seed).sampler for seed in range(20)]
    scores = [(run["log_evidence"] - ALBACORE_EVIDENCE) / run["log_evidence_error"] for run in runs]
    assert 0.6 < np.std(scores) < 1.6 and abs(np.mean(scores)) < 1
