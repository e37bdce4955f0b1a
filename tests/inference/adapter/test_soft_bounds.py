"""Posteriors that lean on a soft bound on the biomass, against JABBA's model in JAGS.

The figures are from `benchmarks.jabba_in_jags`.
"""

import numpy as np
import pytest

import fishfit as ff


def test_a_stock_that_starts_against_the_bound():
    """JAGS ran eight chains, with the upper bound at 1."""
    posterior = ff.sample(None, "albacore", like="jabba", bounds={"depletion": (0.02, 1)}, ess=2000)
    found = posterior.estimates[["lower", "value", "upper"]]
    assert found.loc["msy"].tolist() == pytest.approx([15.72, 20.74, 24.81], rel=0.04)
    assert found.loc["K"].tolist() == pytest.approx([171.1, 267.1, 456.0], rel=0.05)
    assert found.at["sigma_process", "value"] == pytest.approx(0.0484, rel=0.03)
    assert posterior.sampler["weight_efficiency"] > 0.5
    assert posterior.sampler["pareto_k"] < 0.5


@pytest.mark.slow
def test_the_tail_that_leads_away_from_the_bound_is_reached(shared):
    stock = ff.load(shared / "data/assessed/inputs.csv", stock="ak_kamchatka_bsai")
    runs = (ff.sample(None, stock, like="jabba", seed=seed) for seed in range(1, 7))
    lower = np.mean([each.trajectory()["b_bmsy_lower"].iloc[-2] for each in runs])
    assert lower == pytest.approx(1.48, rel=0.08)  # single chains of JAGS give 1.42 to 1.56
