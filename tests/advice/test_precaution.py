"""The rules `precautionary` and `rb`, against figures worked by hand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishfit as ff
from fishfit import advice
from fishfit.advice.precaution import Grounds
from fishfit.advice.trends import fall, is_stale, safeguard

R, K = 0.4, 300.0
AMOUNTS, STATUS = st.floats(1e-3, 1e3), st.floats(0, 3)


def grounds(last=100.0, b_bmsy=2.0, model=100.0, trend=1.0, stale=False):
    return Grounds(*(np.array([each], dtype=float) for each in (last, b_bmsy, model, trend)), stale)


def catches(data, rule, years=1, **fix):
    fit = ff.fit("schaefer + discrete", data, fix={"r": R, "K": K} | fix)
    return fit, advice.project(fit, rule, years=years)["catch"].to_numpy()[1:]


@pytest.mark.parametrize(
    ("known", "catch"),
    [
        (grounds(model=64), 80),
        (grounds(model=64, trend=0.25), 40),
        (grounds(model=64, b_bmsy=0.65), 40),
        (grounds(b_bmsy=0.1), 0),
        (grounds(model=900), 200),
        (grounds(model=900, stale=True), 100),
        (grounds(model=64, stale=True), 80),
        (grounds(last=0), 10),
        (grounds(last=0, stale=True), 0),
    ],
)
def test_the_catch_is_that_of_the_three_sentences(known, catch):
    assert known.catch() == pytest.approx([catch])


@given(AMOUNTS, STATUS, AMOUNTS, st.floats(0.01, 1), st.booleans(), st.integers(0, 3))
def test_a_small_gain_in_any_ground_gives_a_small_gain_in_the_catch(last, b_bmsy, model, trend, stale, which):
    values = np.array([last, b_bmsy, model, trend])
    before, after = (grounds(*values * (1 + step * np.eye(4)[which]), stale).catch()[0] for step in (0, 1e-3))
    assert 0 <= after - before <= 1.2e-3 * max(last, model)


@given(AMOUNTS, STATUS, AMOUNTS, st.sampled_from([1e-3, 1e6]))
def test_the_unit_changes_neither_the_advice_nor_its_risk(last, b_bmsy, model, unit):
    one, other = grounds(last, b_bmsy, model), grounds(last * unit, b_bmsy, model * unit)
    assert other.catch() == pytest.approx(unit * one.catch())
    assert other.risk(other.catch()) == pytest.approx(one.risk(one.catch()))
    assert 0 <= one.risk(one.catch()) <= one.risk(2 * one.catch()) <= 1


def test_a_projection_applies_it_to_the_biomass_after_the_interim_year():
    fit, found = catches("albacore", "precautionary")
    biomass, index = fit.estimates.at["depletion", "value"] * K, fit.stock.indices[0].value
    biomass += R * biomass * (1 - biomass / K) - 25.3
    middle = np.sqrt(25.3 * index[-2:].mean() / index[-5:-2].mean() * min(R / 2 * biomass, R * K / 4))
    assert found == pytest.approx([middle * min((biomass / (K / 2) - 0.1) / 1.1, 1)])


def test_rb_gives_the_published_formula_and_stands_for_two_years():
    collapse = Path(__file__).parents[1] / "assessment/cases/collapse.csv"
    assert catches(collapse, "rb", K=5000)[1] == pytest.approx([10.3], abs=0.05)
    first, second, third = catches("albacore", "rb", 3)[1]
    assert first == pytest.approx(7.1, abs=0.05) == second != third


@pytest.mark.parametrize(("rule", "last", "catch"), [("rb", 60, 7), ("rb", 900, 12), ("rb(1)", 60, 11)])
def test_rb_limits_the_change_only_while_the_index_is_above_its_trigger(rule, last, catch):
    table = pd.DataFrame({"year": range(2000, 2008), "catch": 10, "cpue": [20, 60, 60, 50, 50, 50, 50, last]})
    assert catches(table, rule)[1] == pytest.approx([catch])


def test_the_trigger_of_the_safeguard_is_set_once():
    index = {"a": np.array([[30.0], [10], [20], [7]])}
    assert (safeguard(index, later=1)[0], safeguard(index)[0]) == pytest.approx((7 / 14, 1 / 1.4))


@pytest.mark.parametrize(("gap", "stale"), [(3, False), (4, True)])
def test_an_index_is_stale_after_three_years_unless_another_goes_on(gap, stale):
    old = np.array([5, 4, *[np.nan] * gap])[:, None]
    assert is_stale({"old": old}) == stale
    assert not is_stale({"old": old, "new": old[::-1]})


def test_with_no_index_there_is_no_trend_and_no_rise():
    assert (fall({}), is_stale({})) == (1, True)


def test_in_closed_loop_it_is_safer_than_the_last_catch_and_yields_more_than_rb():
    posterior = ff.sample("fox", "albacore", ess=200)
    rules, truth = ["precautionary", "current_catch", "rb"], "age_structured(0.3)"
    table = advice.evaluate(posterior, rules, truth=truth, runs=10, years=15, collapse=0.5).tables["rules"]
    ours, last, rb = table.to_dict("records")
    assert ours["p_collapse"] < last["p_collapse"] and ours["mean_catch"] > 2 * rb["mean_catch"]
