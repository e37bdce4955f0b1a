import numpy as np
import pandas as pd
import pytest
import truth
from scipy import optimize

import fishfit as ff
from fishfit import advice
from fishfit.advice.pooling import _stacking


@pytest.fixture(scope="module")
def posteriors():
    return [ff.sample(model, "albacore", ess=1000) for model in ("schaefer + discrete", "fox")]


def test_a_projection_matches_solve_ivp_and_continues_the_cycle():
    stock = ff.load("albacore")
    values = {"r": 0.4, "K": 260.0, "K_amp": 0.3, "K_phase": 1.0}
    fit = ff.fit("schaefer + K_cycle(7)", stock, fix=values)
    table = advice.project(fit, ["catch(15)", "F(0.1)", "fmsy", "no_fishing"], years=4, interim_catch=22)
    ahead = {
        "catch(15)": lambda b: 15,
        "F(0.1)": lambda b: 0.1 * b,
        "fmsy": lambda b: 0.2 * b,
        "no_fishing": lambda b: 0,
    }
    past = [*stock.catch, 22]
    for scenario, rule in ahead.items():
        path = truth.biomass(
            "schaefer",
            values | {"K_period": 7},
            np.arange(1967, 1996),
            lambda t, b, row, rule=rule: past[row] if row < 24 else rule(b),
        )
        own = table[table["scenario"] == scenario]
        np.testing.assert_allclose(own["biomass"], path[24:], rtol=1e-6)
        assert own["year"].tolist() == [1990, 1991, 1992, 1993, 1994]
    np.testing.assert_allclose(table.query("scenario == 'fmsy' and not interim")["f_fmsy"], 1)


def by_hand(posterior, catch, years):
    """B/Bmsy after the interim year and each managed one, for every draw of the Schaefer map."""
    draws = posterior.draws
    b, path = draws["depletion"] * draws["K"], []
    for taken in [25.3, *[catch] * years]:
        b = np.maximum(b + draws["r"] * b * (1 - b / draws["K"]) - taken, 0)
        path.append(b / draws["bmsy"])
    return np.array(path)


def test_risks_match_the_draws_worked_by_hand(posteriors):
    posterior, draws = posteriors[0], posteriors[0].draws
    path = by_hand(posterior, 12, 8)
    matrix = advice.kobe_matrix(posterior, [12], years=8)
    green = (path[1:] > 1) & (path[:-1] * draws["msy"].to_numpy() > 12)
    np.testing.assert_allclose(matrix["p_green"], green.mean(axis=1), atol=0.02)
    np.testing.assert_allclose(
        matrix["p_collapse"], (np.minimum.accumulate(path[1:]) <= 0.3).mean(axis=1), atol=0.02
    )
    safe = advice.largest_catch(posterior, risk=0.2, years=8).iloc[0]
    assert (by_hand(posterior, safe["catch"], 8)[1:].min(axis=0) <= 0.3).mean() == pytest.approx(
        0.2, abs=0.02
    )
    rebuilt = advice.scenario_table(advice.project(posterior, ["no_fishing", "catch(30)"]))[
        "years_to_rebuild"
    ]
    assert rebuilt[0] == np.argmax(np.median(by_hand(posterior, 0, 10), axis=1) > 1)
    assert np.isnan(rebuilt[1])


def test_the_hockey_stick_catch_is_a_percentile(posteriors):
    draws = posteriors[0].draws
    status = by_hand(posteriors[0], 0, 0)[0]
    catches = np.clip((status - 0.2) / 0.6, 0, 1) * status * draws["msy"]
    table = advice.project(posteriors[0], ["hockey_stick(0.8, limit=0.2, percentile=25)"], years=20)
    assert table.at[1, "catch"] == pytest.approx(np.percentile(catches, 25), rel=0.03)
    assert table["b_bmsy_lower"].iloc[-1] > 0.8


def test_a_stock_that_is_gone_gives_no_catch_and_is_overfished(posteriors):
    last = advice.project(posteriors[1], ["catch(60)"]).iloc[-1]
    assert (last["catch"], last["biomass_upper"], last["p_collapse"], last["p_below_fmsy"]) == (0, 0, 1, 0)
    assert last["f_fmsy"] > 10
    assert np.isnan(advice.largest_catch(posteriors[1], collapse=1).at[0, "catch"])


def test_process_error_is_carried_forward():
    """An unfished Fox stock settles to a known spread in ln B."""
    fit = ff.fit("fox + process_error", "albacore", fix={"sigma_process": 0.2, "r": 0.3})
    last = advice.project(fit, ["no_fishing"], years=40).iloc[-1]
    spread = np.log(last["biomass_upper"] / last["biomass_lower"]) / 3.92
    assert spread == pytest.approx(0.2 / np.sqrt(1 - np.exp(-0.6)), rel=0.05)


def test_seasonal_rows_keep_the_last_years_pattern_of_catch():
    edges, catch = 2000 + np.arange(21) / 4, np.tile([0.0, 30.0, 10.0, 0.0], 5)
    table = pd.DataFrame({"time": edges[:-1], "catch": catch, "survey": np.linspace(2, 1, 20)})
    values = {"r": 1.5, "K": 200.0}
    projection = advice.project(ff.fit("schaefer", table, fix=values), ["current_catch(0.5)"], years=1)
    longer = truth.by_catch([*catch, *catch[:4], *catch[:4] / 2], 0.25)
    np.testing.assert_allclose(
        projection["biomass"],
        truth.biomass("schaefer", values, np.arange(29) / 4, longer)[[24, 28]],
        rtol=1e-6,
    )
    np.testing.assert_allclose(projection["catch"], [40, 20])


def test_a_pool_is_the_mixture_of_its_posteriors(posteriors):
    pool = advice.pool(posteriors)
    table = ff.compare(["fox", "schaefer + discrete"], "albacore").table
    assert pool.weights == pytest.approx(dict(zip(table["model"], table["weight"], strict=True)))
    median = pool.estimates.at["b_bmsy", "value"]
    below = sum(pool.weights[str(each.model)] * (each.draws["b_bmsy"] < median).mean() for each in posteriors)
    assert below == pytest.approx(0.5, abs=0.01)
    assert list(advice.pool(posteriors, weights="equal").weights.values()) == [0.5, 0.5]
    assert advice.pool(posteriors, weights="stacking").lead is posteriors[1]
    with pytest.raises(ff.ModelError, match="same observations"):
        advice.pool([posteriors[0], ff.sample("fox", posteriors[0].stock.until(1985), ess=100)])


def test_stacking_maximises_the_predictive_density():
    elpd = np.random.default_rng(0).normal(size=(2, 40))
    best = optimize.minimize_scalar(lambda w: -np.log([w, 1 - w] @ np.exp(elpd)).sum(), bounds=(0, 1))
    assert _stacking(elpd)[0] == pytest.approx(best.x, abs=1e-3)


def test_models_that_disagree_on_status_are_called_out(posteriors):
    skewed = ff.sample("theta_fox", "albacore", fix={"theta": 1.8}, ess=500)
    check = advice.pool([posteriors[0], skewed], weights="equal").agreement()
    assert check.status == "caution"
    assert "decides the answer" in check.message
    assert advice.pool(posteriors).agreement().status == "pass"


@pytest.mark.parametrize(
    "scenario",
    [
        "catch",
        "catch(-1)",
        "catch(a)",
        "fmsy(1, 2)",
        "hockey_stick(0.2, 0.5)",
        "hockey_stick(foo=1)",
        "hokey",
    ],
)
def test_a_bad_scenario_is_refused(posteriors, scenario):
    with pytest.raises(ff.ModelError, match="cenario"):
        advice.project(posteriors[0], [scenario])
