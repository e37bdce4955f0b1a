"""Each rule in projections, against figures worked by hand."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fishfit as ff
from fishfit import advice
from fishfit.advice.rules import BUILT_IN
from fishfit.advice.trends import trend

R, K = 0.4, 300.0


@pytest.fixture(scope="module")
def known():
    """A yearly map with known parameters, whose projections are simple sums."""
    return ff.fit("schaefer + discrete", "albacore", fix={"r": R, "K": K})


def managed(result, rule, **options):
    table = advice.project(result, rule, **{"years": 5} | options)
    return table[~table["interim"]].reset_index(drop=True)


def by_hand(fit, rule, years=5):
    biomass, catch, catches = fit.estimates.at["depletion", "value"] * K, fit.stock.catch[-1], []
    for _ in range(years):
        biomass += R * biomass * (1 - biomass / K) - catch
        catches.append(catch := rule(biomass, catch))
    return catches


def capped(catch, last, cap):
    return np.clip(catch, (1 - cap) * last, (1 + cap) * last)


BY_HAND = {
    "fmsy(0.5)": lambda b, last: R / 4 * b,
    "F(0.3)": lambda b, last: 0.3 * b,
    "no_fishing": lambda b, last: 0,
    "catch(7)": lambda b, last: 7,
    "current_catch(0.5)": lambda b, last: 12.65,
    "ices(2, 0.3)": lambda b, last: R / 2 * b * b / K,
    "hockey_stick(2, 1)": lambda b, last: R / 2 * b * (2 * b / K - 1),
    "fmsy(cap=0.1)": lambda b, last: capped(R / 2 * b, last, 0.1),
    "no_fishing(cap=0.25)": lambda b, last: 0.75 * last,
}


@pytest.mark.parametrize("rule", BY_HAND)
def test_a_rule_gives_the_catches_worked_by_hand(known, rule):
    np.testing.assert_allclose(managed(known, rule)["catch"], by_hand(known, BY_HAND[rule]), rtol=1e-9)


def test_no_built_in_rule_but_one_gives_no_catch(known):
    texts = {"catch": "catch(5)", "F": "F(0.1)"}
    assert [name for name in BUILT_IN if not managed(known, texts.get(name, name))["catch"].all()] == [
        "no_fishing"
    ]


def test_ices_closes_the_fishery_below_its_limit_and_a_cap_lets_it_open_again(known):
    start = advice.project(known, "no_fishing")["b_bmsy"][0]
    catches = managed(known, f"ices(2, {start + 0.01}, cap=1)")["catch"]
    assert catches[0] == 0 < catches[1]


def test_the_catch_stays_between_assessments(known):
    table = managed(known, "fmsy(every=3)")
    np.testing.assert_allclose(table["catch"][1:3], table["catch"][0])
    np.testing.assert_allclose(table["catch"][3:], R / 2 * table["biomass"][2])


def test_a_catch_for_each_year_and_several_interim_catches(known):
    table = advice.project(known, "catch(10, 12, 14)", years=4, interim_catch=[20, 5])
    np.testing.assert_allclose(table["catch"], [20, 5, 10, 12, 14, 14])
    assert list(table["interim"]) == [True] * 2 + [False] * 4
    with pytest.raises(ff.ModelError, match="2 interim catches for 3"):
        advice.project(known, "fmsy", interim=3, interim_catch=[20, 5])


def test_index_trend_starts_from_the_real_index_and_the_interim_catch(known):
    index = known.stock.indices[0].value
    ratio = index[-2:].mean() / index[-5:-2].mean()
    assert ratio < 0.8
    assert managed(known, "index_trend")["catch"][0] == pytest.approx(0.8 * 25.3)
    assert managed(known, "index_trend(0.5)", interim_catch=20)["catch"][0] == pytest.approx(20 * ratio)


@given(st.lists(st.floats(0.1, 10) | st.just(np.nan), min_size=6, max_size=12), st.floats(1e-3, 1e3))
def test_the_trend_takes_any_gaps_and_no_notice_of_units(values, unit):
    index = np.array([1.0, 2.0, *values])[:, None]
    assert trend({"a": index, "b": unit * index}) == pytest.approx(trend({"a": index}))
    assert trend({"a": index * 0 + unit}) == pytest.approx(1)


@pytest.mark.parametrize(
    ("own", "text"),
    [
        (lambda now: {"F": now.fmsy / 2}, "fmsy(0.5)"),
        (lambda now: 0.3 * now.biomass, "F(0.3)"),
        (lambda now: now.msy * now.b_bmsy, "fmsy"),
        (lambda now: 10 if now.year < 1992 else np.float32(12), "catch(10, 12)"),
    ],
)
def test_a_function_goes_the_same_way_as_a_built_in_rule(known, own, text):
    theirs, ours = (managed(known, advice.Rule(each, cap=0.3), years=2)["catch"] for each in (own, text))
    np.testing.assert_allclose(theirs, ours)


@pytest.mark.parametrize(
    ("own", "message"),
    [
        (lambda now: 1 / 0, "for 1991, raised ZeroDivisionError"),
        (lambda now: -1, "a catch of -1"),
        (lambda now: {"F": np.nan}, "an F of nan"),
        (lambda now: None, "returned None"),
        (lambda now: now.ssb, "not 'ssb'"),
        (lambda: 1, "TypeError"),
        (3, "text such as 'ices'"),
        ("ices(cap=20)", "For 20%, write 0.2"),
        ("ices(every=1.5)", "whole number"),
        ("catch(20,000)", "no comma inside"),
    ],
)
def test_a_faulty_rule_is_named_with_its_fault(known, own, message):
    with pytest.raises(ff.ModelError, match=message):
        advice.project(known, [own])


def test_two_posteriors_of_one_model_are_both_kept_and_other_catches_refused():
    stock = ff.load("albacore")
    low, high = (ff.sample("fox", stock, priors={"r": f"lognormal({r}, 0.05)"}, ess=100) for r in (0.2, 0.4))
    pool = advice.pool([low, high], weights="equal")
    assert pool.weights == {"fox": 0.5, "fox (2)": 0.5}
    assert pool.estimates.at["fmsy", "lower"] < 0.2 < 0.38 < pool.estimates.at["fmsy", "upper"]
    with pytest.raises(ff.ModelError, match="their catches differ"):
        advice.pool([low, ff.sample("fox", replace(stock, catch=2 * stock.catch), ess=100)])


def test_an_assessment_lends_its_own_settings():
    own = {"interim_catch": 12, "years": 4, "collapse": 0.6, "risk": 0.2, "scenarios": ["catch(22)"]}
    found = ff.assess("albacore", models="fox", ess=100, peels=0, bootstrap=0, jobs=1, **own)
    pd.testing.assert_frame_equal(advice.project(found), found.tables["projections"])
    pd.testing.assert_frame_equal(advice.largest_catch(found), found.tables["largest_catch"])
    assert advice.project(found, years=2)["catch"].tolist() == pytest.approx([12, 22, 22])
    settings = advice.evaluate(found, "catch(22)", runs=2).settings
    assert [settings[name] for name in ("interim_catch", "years", "collapse", "risk")] == [12, 20, 0.6, 0.2]


def test_productivity_goes_on_wandering_from_where_it_was():
    fix = {"r": 0.3, "K": 200.0, "sigma_r": 0.2, "r_rho": 0.5}
    fit = ff.fit("schaefer + discrete + r_walk", "albacore", fix=fix)
    last = fit.trajectory().iloc[-1]
    biomass = advice.project(fit, "no_fishing", interim=0, years=2, productivity="mean")
    first = last["biomass"] * (1 + last["r"] * (1 - last["depletion"]))
    assert biomass["biomass"][0] == pytest.approx(first)
    # The next r is lognormal, and halfway back to its mean in logs.
    rates = np.sqrt(0.3 * last["r"]) * np.exp(0.2 * np.array([-1.96, 0, 1.96]))
    found = biomass.loc[1, ["biomass_lower", "biomass", "biomass_upper"]].to_numpy(dtype=float)
    np.testing.assert_allclose((found / first - 1) / (1 - first / 200), rates, rtol=0.03)


@pytest.mark.parametrize("model", ["fox + catch_error", "fox + F_walk", "fox + F_walk + process_error"])
def test_states_start_a_projection_where_the_fit_ends(model):
    fit = ff.fit(model, "albacore")
    start = advice.project(fit, "current_F", interim=0, years=1, uncertainty=False).iloc[0]
    assert start["f_fmsy"] == pytest.approx(fit.estimates.at["f_fmsy", "value"])
    assert start["b_bmsy"] == pytest.approx(fit.estimates.at["b_bmsy", "value"], rel=0.1)


def test_the_ices_catch_of_a_saved_fit_is_spicts(cli, tmp_path):
    """SPiCT 1.3.9 gives 23.378 for albacore, with its defaults and the index at mid-year."""
    ff.save(ff.fit(None, "albacore", like="spict"), tmp_path / "fit.json")
    status, printed, _ = cli("project", tmp_path / "fit.json", "--scenario=ices", "--years=1", "--json")
    (row,) = json.loads(printed)["scenarios"]
    assert (status, row["year"], row["catch"]) == (0, 1991, pytest.approx(23.378, rel=0.02))


def test_the_ices_catch_of_an_assessed_stock_is_spicts(shared):
    name = "ices_sol.27.7fg"
    theirs = json.loads((shared / "reference/peer_runs.json").read_text())["spict"][name]["ices_catch"]
    fit = ff.fit(None, ff.load(shared / "data/assessed/inputs.csv", stock=name), like="spict")
    assert managed(fit, "ices", years=1)["catch"][0] == pytest.approx(theirs, rel=0.02)


def test_the_ices_rule_takes_one_step_of_F_after_a_known_catch():
    """With all else known, ln F is N(ln Fmsy, σ²), so percentile 35 of the catch is that of this F."""
    values = {"r": 0.4, "K": 400.0, "q_cpue": 0.15, "sigma_F": 0.5, "sigma_catch": 1e-3}
    posterior = ff.sample("schaefer + F_walk", "albacore", fix=values, ess=400)
    rate = 0.2 * np.exp(0.5 * stats.norm.ppf(0.35))
    runs = [ff.advice.project(posterior, ["ices", f"F({rate})"], years=1, seed=seed) for seed in range(8)]
    ices, same = np.mean([run.query("not interim")["catch"] for run in runs], axis=0)
    assert ices == pytest.approx(same, rel=0.015)
