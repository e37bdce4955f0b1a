"""The best optima known for real stocks are reached from defaults."""

import numpy as np
import pandas as pd
import pytest
import truth

import fishfit as ff
from fishfit.loaders import load_many


def confirmed(fit):
    """A higher optimum than the reference counts only if an independent integration agrees."""
    return truth.loglik(fit.model.growth.name, fit.values, fit.stock, fit.model.discrete) == pytest.approx(
        fit.loglik, abs=1e-3
    )


@pytest.mark.parametrize(
    ("model", "loglik", "r", "K"),
    [  # the first is by an independent Runge-Kutta fit, and the second by MQMF 0.1.5
        ("fox", 19.9688, 0.281948, 207.125),
        ("schaefer + discrete", 18.0555, 0.319724, 243.366),
    ],
)
def test_albacore(model, loglik, r, K):
    fit = ff.fit(model, "albacore")
    assert fit.loglik == pytest.approx(loglik, abs=1e-3)
    assert (fit.values["r"], fit.values["K"]) == pytest.approx((r, K), rel=1e-3)
    assert confirmed(fit)
    assert fit.verdict.status == "pass"


@pytest.mark.slow
def test_every_reference_fit(shared):
    for row in pd.read_csv(shared / "reference/fits.csv").itertuples():
        fit = ff.fit(
            row.model, "albacore" if row.data == "albacore" else shared / f"data/clean/{row.data}.csv"
        )
        assert fit.loglik > row.loglik - 0.01, row
        assert fit.loglik < row.loglik + 0.01 or confirmed(fit), row


@pytest.mark.slow
def test_every_reference_stock(shared):
    stocks = dict(load_many(shared / "data/clean/many_stocks_cmsy_eu.csv"))
    for row in pd.read_csv(shared / "reference/many_stocks.csv").itertuples():
        fit = ff.fit(row.model, stocks[row.stock])
        assert fit.loglik > row.loglik - 0.02, row
        assert fit.loglik < row.loglik + 0.02 or confirmed(fit), row


def test_abalone_needs_a_free_start(shared):
    stock = ff.load(shared / "data/clean/mqmf_abalone.csv")
    verdict = ff.fit("schaefer", stock).verdict
    assert verdict.status == "fail"
    assert "free_b0" in verdict["scale"].message
    assert ff.fit("schaefer + free_b0", stock).verdict.status == "pass"


def test_prawns_have_a_yearly_cycle_and_no_scale(shared):
    stock = ff.load(shared / "data/clean/tiger_prawn_monthly.csv")
    constant, cycle = ff.fit("schaefer + free_b0", stock), ff.fit("schaefer + K_cycle(1) + free_b0", stock)
    assert constant.loglik > -241.09 - 0.01
    assert cycle.loglik > -204.25 - 0.01
    assert cycle.loglik - constant.loglik == pytest.approx(37, abs=1)
    assert (cycle.values["K_amp"], cycle.values["K_phase"]) == pytest.approx((0.85, 0.26), abs=0.01)
    assert "K is not identified" in cycle.verdict["scale"].message


def test_the_best_fit_to_perch_is_called_implausible(shared):
    fit = ff.fit("schaefer", shared / "data/clean/pop_goa.csv")
    assert np.isclose(fit.values["q_survey"], 7, atol=0.2)
    assert fit.verdict["catchability"].status == fit.verdict["collapse"].status == "caution"
