"""The population sampler, against the ensembles and against its own repeats; and the Pareto smoothing."""

import numpy as np
import pytest

import fishfit as ff
from fishfit.inference.adapter.problem import Problem
from fishfit.inference.recipes import recipe_for
from fishfit.inference.sampler.arviz_bridge import arviz_module
from fishfit.inference.sampler.convergence import by_descent
from fishfit.inference.sampler.pareto import smoothed_weights
from fishfit.inference.settings import checked

MODEL = "schaefer + process_error"


def test_it_gives_the_posterior_and_the_evidence_of_the_ensembles(monkeypatch):
    piloted = ff.sample(MODEL, "albacore", defaults="learned")
    monkeypatch.setattr("fishfit.inference.adapter.setup.Setup.is_piloted", False)
    plain = ff.sample(MODEL, "albacore", defaults="learned")
    assert piloted.sampler["steps"] < plain.sampler["steps"] / 2
    assert piloted.sampler["log_evidence"] == pytest.approx(plain.sampler["log_evidence"], abs=0.12)
    for name in ("r", "K", "sigma_process", "b_bmsy"):
        cuts = plain.draws[name].quantile([0.05, 0.5, 0.95])
        assert [(piloted.draws[name] < cut).mean() for cut in cuts] == pytest.approx(
            [0.05, 0.5, 0.95], abs=0.03
        )


@pytest.mark.parametrize("fix", [{}, {"sigma_catch": 0.003}], ids=["default", "nearly exact catches"])
def test_its_shortcuts_leave_the_likelihood_near_that_of_a_fit(fix):
    """The weights would correct a larger error too, but only a few draws would then count."""
    draws = ff.sample(None, "albacore", defaults="learned", ess=400).draws[:400]
    setup = checked(None, ff.load("albacore"), fix, recipe=recipe_for(defaults="learned"))
    values = {name: draws[name].to_numpy() for name in setup.free if name in draws} | setup.fixed
    cheap, fine = Problem(setup, sampling=True), Problem(setup)
    cheap.learn_shortcuts(cheap.encode(values)[100:])
    gaps = np.subtract(*(each.evaluate(each.encode(values)[:100]).loglik for each in (cheap, fine)))
    assert np.std(gaps) < 0.07


@pytest.mark.slow
def test_its_ess_matches_the_spread_of_repeats():
    runs = [ff.sample(None, "albacore", defaults="learned", ess=500, seed=seed) for seed in range(30)]
    for name in ("msy", "b_bmsy", "sigma_process"):
        middle = np.median([run.estimates.at[name, "value"] for run in runs])
        implied = 0.25 / np.var([(run.draws[name] < middle).mean() for run in runs], ddof=1)
        assert 0.5 < implied / np.mean([run.estimates.at[name, "ess"] for run in runs]) < 2.5


def test_copies_of_a_draw_count_once():
    draws, origins = np.random.default_rng(0).normal(size=(4, 100, 1)), np.arange(400).reshape(4, 100)
    copies = np.tile(draws, (1, 3, 5))
    assert by_descent(copies, np.ones(copies.shape), np.tile(origins, 3))[1] == pytest.approx(400, rel=0.03)
    apart = draws + np.arange(4)[:, None, None]
    assert by_descent(apart, np.ones(draws.shape), origins)[0] > 1.1


def test_smoothed_weights_match_arviz():
    # The tail is 3 √2500 draws. ArviZ 0.x and 1.x round any other length in different ways.
    ratios = np.random.default_rng(0).standard_t(5, (6, 2500)) * np.linspace(0.2, 2, 6)[:, None]
    ratios[0] = np.repeat(ratios[0, :625], 4)
    arviz = arviz_module()
    if arviz.__version__.startswith("0."):
        weights, k = arviz.psislw(ratios, reff=1.0)
    else:
        from arviz_stats.base import array_stats

        weights, k = array_stats.psislw(-ratios, r_eff=1.0, axis=-1)
    ours, our_k = smoothed_weights(ratios)
    assert our_k[1:] == pytest.approx(k[1:], abs=1e-6)
    assert ours[1:] == pytest.approx(weights[1:], abs=1e-6)
    assert np.exp(ours[0]).sum() == pytest.approx(1)
    assert smoothed_weights(np.zeros((1, 100)))[1] == [0]
