"""Autocorrelated index errors, against a dense multivariate normal."""

import numpy as np
import pytest
from scipy import linalg, stats
from scipy.special import logsumexp

import fishfit as ff
from fishfit.inference.result import inner
from fishfit.stock import Index

ROWS, R, RHO, SIGMA = 28, 0.7, 0.6, 0.15
RNG = np.random.default_rng(4)


def index_of(name, rows, **more):
    return Index(name, np.array(rows), RNG.lognormal(-0.2, 0.3, len(rows)), **more)


GAPS = [0, 1, 2, 5, 6, 7, 8, 15, 16, 18, 19, 20, 27]
DESIGNS = {
    "every row": [index_of("a", range(ROWS))],
    "gaps": [index_of("a", GAPS)],
    "known errors": [index_of("a", GAPS, log_se=RNG.uniform(0.05, 0.4, len(GAPS)))],
    "two in a row": [index_of("a", np.repeat(GAPS, 2), timing=np.tile([0.2, 0.9], len(GAPS)))],
    "two indices": [index_of("a", GAPS), index_of("b", range(1, ROWS, 4), timing=np.zeros(7))],
    "one is independent": [index_of("a", GAPS), index_of("plain", range(ROWS))],
}


def fitted(indices, process):
    """An unfished Fox stock, in which ln(B/K) decays as exp(−rt). So ln I is exactly normal."""
    stock = ff.Stock(2000 + np.arange(ROWS) / 4, 2000 + ROWS / 4, indices=indices)
    fixed = {"r": R, "b0": 0.5, "K": 1, "index_rho": RHO} | ({"sigma_process": process} if process else {})
    fixed |= {f"{kind}_{i.name}": value for i in indices for kind, value in (("q", 1), ("sigma", SIGMA))}
    named = ", ".join(index.name for index in indices if index.name != "plain")
    return ff.fit(f"fox + index_ar1({named})" + " + process_error" * bool(process), stock, fix=fixed)


def exact(indices, process):
    times = [(index.row + (0.5 if index.timing is None else index.timing)) / 4 for index in indices]
    blocks = []
    for index, own in zip(indices, times, strict=True):
        spread = np.hypot(SIGMA, np.zeros(len(own)) if index.log_se is None else index.log_se)
        lags = np.abs(own[:, None] - own) / np.median(np.diff(own))
        blocks.append(np.outer(spread, spread) * (RHO * (index.name != "plain")) ** lags)
    times, edges = np.concatenate(times), np.arange(ROWS) / 4
    reach = np.exp(-R * (times[:, None] - edges)) * (times[:, None] >= edges)
    shocks = process**2 * np.append(1, np.full(ROWS - 1, 1 / 4))
    law = stats.multivariate_normal(
        np.log(0.5) * np.exp(-R * times), reach * shocks @ reach.T + linalg.block_diag(*blocks)
    )
    return law.logpdf(np.log(np.concatenate([index.value for index in indices])))


@pytest.mark.parametrize("process", [0, 0.3])
@pytest.mark.parametrize("design", DESIGNS)
def test_the_likelihood_is_that_of_a_multivariate_normal(design, process):
    assert fitted(DESIGNS[design], process).loglik == pytest.approx(exact(DESIGNS[design], process), rel=5e-4)


@pytest.mark.parametrize("design", DESIGNS)
def test_the_importance_weights_are_even_where_the_model_is_normal(design):
    fit = fitted(DESIGNS[design], 0.3)
    model = inner(fit).problem.state_space(fit.values, 2000)
    mode = model.mode(1e-6)
    _, weights = next(model.draws(mode, np.random.default_rng(0), 0.0))
    assert weights.std() < 0.02
    total = mode.loglik[0] + logsumexp(weights) - np.log(2000)
    assert total == pytest.approx(exact(DESIGNS[design], 0.3), abs=0.02)


def test_the_residuals_are_those_that_the_last_error_does_not_foretell():
    (index,) = DESIGNS["every row"]
    errors = (np.log(index.value) - np.log(0.5) * np.exp(-R * (np.arange(ROWS) + 0.5) / 4)) / SIGMA
    fresh = np.append(errors[0], (errors[1:] - RHO * errors[:-1]) / np.sqrt(1 - RHO**2))
    np.testing.assert_allclose(fitted([index], 0).fitted()["residual"], fresh, atol=1e-3)


def test_the_correlation_is_fitted_back():
    errors = linalg.cholesky(0.7 ** linalg.toeplitz(np.arange(600)), lower=True) @ RNG.normal(0, 0.2, 600)
    long = ff.Stock(np.arange(600), 600, indices=[Index("a", np.arange(600), np.exp(errors))])
    values = ff.fit("constant + index_ar1", long).values
    assert (values["index_rho"], values["sigma_a"]) == pytest.approx((0.7, 0.2), rel=0.1)
    with pytest.raises(ff.FishfitError, match="index 'survey'"):
        ff.fit("fox + index_ar1(survey)", "albacore")
