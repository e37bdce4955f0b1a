"""The null model, whose answers are those of a normal sample."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fishfit as ff
from fishfit.stock import Index

STOCK = ff.load("albacore")
LOGS = np.log(STOCK.indices[0].value)


def best(logs):
    return stats.norm.logpdf(logs, logs.mean(), logs.std()).sum()


@pytest.mark.parametrize("stock", [STOCK, replace(STOCK, catch=None)], ids=["catches", "none"])
def test_a_fit_is_the_mean_and_the_spread(stock):
    fit = ff.fit("constant", stock)
    assert (fit.k, fit.loglik) == (2, pytest.approx(best(LOGS)))
    expected = {"q_cpue": np.exp(LOGS.mean()), "sigma_cpue": LOGS.std()}
    assert fit.estimates["value"].to_dict() == pytest.approx(expected, rel=1e-5)
    assert "null model" in str(fit)


def test_each_index_keeps_its_own_level():
    other = Index("survey", np.arange(0, 23, 3), np.linspace(1, 3, 8))
    fit = ff.fit("constant", replace(STOCK, indices=(*STOCK.indices, other)))
    assert (fit.k, fit.loglik) == (4, pytest.approx(best(LOGS) + best(np.log(other.value))))


def test_the_posterior_of_the_level_is_students_t():
    posterior = ff.sample("constant", STOCK, priors={"sigma_cpue": "loguniform(0.02, 2)"}, ess=2000)
    law = stats.t(22, LOGS.mean(), stats.sem(LOGS))
    found = np.log(posterior.estimates.loc["q_cpue", ["lower", "value", "upper"]].astype(float))
    np.testing.assert_allclose(found, law.ppf([0.025, 0.5, 0.975]), atol=0.25 * law.std())
    with pytest.raises(ff.ModelError, match="cannot be averaged"):
        ff.advice.pool([posterior])


def test_it_is_compared_with_other_models():
    table = ff.compare(["constant", "fox"], STOCK).table.set_index("model")
    assert table.index.tolist() == ["fox", "constant"]
    assert table.at["constant", "aicc"] == pytest.approx(4 - 2 * best(LOGS) + 12 / 20)
    assert table.loc["constant", ["msy", "b_bmsy", "f_fmsy"]].isna().all()


def test_the_adapter_has_its_likelihood():
    adapter = ff.adapter("constant", STOCK)
    assert adapter.names == ["q_cpue", "sigma_cpue"]
    expected = stats.norm.logpdf(LOGS, np.log(40), 0.4).sum()
    assert adapter.loglik({"q_cpue": 40, "sigma_cpue": 0.4}) == pytest.approx(expected)
    assert np.isfinite(adapter.log_prob(adapter.start(8))).all()


@pytest.mark.parametrize("kind", ["json", "nc"])
def test_it_is_saved_and_opened_again(tmp_path, kind):
    result = ff.fit("constant", STOCK) if kind == "json" else ff.sample("constant", STOCK, ess=100)
    ff.save(result, tmp_path / f"saved.{kind}")
    again = ff.load_result(tmp_path / f"saved.{kind}")
    assert (str(again), again.model) == (str(result), result.model)
    pd.testing.assert_frame_equal(again.fitted(), result.fitted())
