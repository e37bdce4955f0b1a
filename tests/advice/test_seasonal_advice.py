"""Projections and the closed loop on sub-annual rows."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import seasonal
from seasonal import PATTERN, coefficients

import fishfit as ff
from fishfit import advice
from fishfit.advice.loop.evaluation import Bench, Request
from fishfit.advice.loop.running import Loop
from fishfit.advice.loop.truth import World
from fishfit.advice.projection import Future
from fishfit.advice.stocks import Harvest
from fishfit.kernel import layout as at

SEASON_IN_Q = coefficients("q", 0.6, -0.3, 0.2, 0.1)
STOCKS = {
    "K": ("fox + K_cycle(1, 2)", {"r": 1.0, "K": 1e4} | coefficients("K", 4, -1.5, 1.5, 1)),
    "r": ("schaefer + r_cycle(1, 2)", {"r": 1.5, "K": 1e3} | coefficients("r", 2, -1, 0.5, 0.5)),
    "none": ("fox", {"r": 0.7, "K": 1e3}),
    "fast": ("fox + K_cycle(1, 2)", {"r": 3.0, "K": 1e3} | coefficients("K", 1.5, -0.5, 0.3, 0.3)),
    "q": ("fox + q_cycle(1, 2)", {"r": 0.7, "K": 1e3} | SEASON_IN_Q),
}


@cache
def data(name, rows=12):
    model, values = STOCKS[name]
    heaviest = 0.9 if name == "fast" else 1.1
    return seasonal.history(values, 6, rows, growth=model.split()[0], heaviest=heaviest)[0]


def known(name, stock=None, terms="", **more):
    """A fit with the true values."""
    model, values = STOCKS[name]
    fixed = values | {"q_cpue": 0.01, "sigma_cpue": 0.05} | more
    return ff.fit(model + terms, stock or data(name), fix=fixed)


def looped(result, rule, years, runs, **options):
    bench = Bench(result, Request(years=years, runs=runs, implementation_error=0, **options), {})
    loop = Loop(bench.plan, World(bench.blocks[0], bench.plan.schedule, bench.plan.conditions), perfect=False)
    return loop, loop.run(advice.Rule(rule))


@pytest.mark.parametrize("name", ["K", "r", "none", "fast"])
def test_fmsy_held_for_long_gives_msy_and_bmsy(name):
    fit = known(name)
    table = advice.project(fit, "fmsy", years=15)
    np.testing.assert_allclose(table["f_fmsy"][1:], 1, rtol=1e-9)
    assert table["b_bmsy"].iloc[-1] == pytest.approx(1, rel=0.02)
    assert table["catch"].iloc[-1] == pytest.approx(fit.estimates.at["msy", "value"], rel=0.02)


@pytest.mark.parametrize("name", ["K", "r", "fast"])
def test_an_f_takes_the_catch_in_its_season(name):
    stocks = Future(known(name)).stocks
    x = stocks.first
    for year in range(8):
        done = stocks.year(year, x, Harvest("F", stocks.values["fmsy"]))
        x = done.depletion
    np.testing.assert_allclose(done.by_row[:, 0] / done.catch[0], PATTERN, atol=0.003)


@pytest.mark.parametrize("rate", [0.05, 0.6, 2.0])
def test_an_f_is_the_catch_over_the_mean_biomass(rate):
    """The catches of each month, given to solve_ivp, lead to the same year."""
    values, stocks = STOCKS["K"][1], Future(known("K")).stocks
    done = stocks.year(0, stocks.first, Harvest("F", rate))
    start = stocks.first[0] * values["K"]
    biomass, areas = seasonal.run("fox", values, start, np.arange(13) / 12, done.by_row[:, 0])
    assert done.catch[0] / areas.sum() == pytest.approx(rate, rel=0.015)
    assert done.depletion[0] * values["K"] == pytest.approx(biomass[-1], rel=0.015)


def test_no_f_empties_the_stock():
    table = advice.project(known("none"), ["F(6)", "F(0)"], years=2)
    assert (table["biomass"] > 0).all()
    assert table["catch"].iloc[-1] == 0


@pytest.mark.parametrize("rows", [4, 12, 52])
@pytest.mark.parametrize("cut", [0, 0.5], ids=["whole", "half a last year"])
def test_the_status_is_the_mean_of_the_year(rows, cut):
    values, stock = STOCKS["K"][1], data("K", rows).until(2006 - cut)
    fit = known("K", stock)
    table = advice.project(fit, "catch(200)", years=2, interim_catch=100)
    edges = stock.end - 2000 + np.arange(3 * rows + 1) / rows
    catches = np.repeat([100, 200, 200], rows) * stock.catch_pattern(2000 + edges) / rows
    biomass, areas = seasonal.run("fox", values, fit.trajectory()["biomass"].iloc[-1], edges, catches)
    means, tolerance = areas.reshape(3, rows).sum(axis=1), 0.005 if rows == 52 else 0.001
    np.testing.assert_allclose(table["b_bmsy"], means / fit.estimates.at["bmsy", "value"], rtol=tolerance)
    np.testing.assert_allclose(table["biomass"], biomass[rows::rows], rtol=tolerance)
    np.testing.assert_allclose(table["catch"], [100, 200, 200])


@pytest.mark.parametrize("terms", ["", " + discrete"])
def test_a_last_year_of_53_weeks_gives_the_advice_of_52(terms):
    stock = data("none", 52)
    edges = np.append(stock.time[:-52], np.linspace(2005, 2006, 54))
    catch = np.diff(np.interp(edges, stock.edges, np.append(0, np.cumsum(stock.catch)))).clip(0)
    longer = replace(stock, time=edges[:-1], catch=catch)
    tables = [advice.project(known("none", each, terms), "fmsy", years=2) for each in (stock, longer)]
    for name in ("year", "catch", "b_bmsy", "f_fmsy"):
        np.testing.assert_allclose(tables[0][name], tables[1][name], rtol=0.003)


def test_a_stock_in_its_low_season_is_not_taken_for_overfished():
    fit, told = known("K"), []
    yearly, last = fit.estimates.loc[["b_bmsy_year", "b_bmsy"], "value"]
    assert last < 1 < yearly

    def rule(situation):
        told.append(situation.b_bmsy)
        return 0.0

    advice.project(fit, rule, interim=0, years=1)
    assert told[0] == pytest.approx(yearly)
    table = advice.project(fit, ["hockey_stick(1, 0.9)", "ices(1, 0.9)"], interim=0, years=1, collapse=0.95)
    np.testing.assert_allclose(table["f_fmsy"], 1, rtol=0.03)
    assert table["p_collapse"].tolist() == [0, 0]


def test_the_largest_catch_has_its_risk_in_a_projection():
    fit = known("K", terms=" + process_error", sigma_process=0.15)
    safe = advice.largest_catch(fit, risk=0.1, years=4).iloc[0]
    risks = advice.kobe_matrix(fit, [safe["catch"], 1.02 * safe["catch"]], years=4)["p_collapse"]
    assert risks[3] == safe["p_collapse"] <= 0.1 < risks[7]


@pytest.mark.parametrize("terms", [" + F_walk", " + F_walk + euler(8)", " + r_walk"])
def test_other_terms_go_with_a_season(terms):
    held = {name: value for name, value in STOCKS["K"][1].items() if name != "K"}
    held |= {"sigma_r": 0.05} if "r_walk" in terms else {}
    fit = ff.fit("fox + K_cycle(1, 2)" + terms, data("K", 4), fix=held)
    table = advice.project(fit, ["fmsy", "ices", "index_trend"], years=6, interim_F=1).set_index("scenario")
    assert np.isfinite(table.to_numpy(float)).all()
    np.testing.assert_allclose(table.loc["fmsy", "f_fmsy"][1:], 1, rtol=1e-6)
    assert table.loc["fmsy", "b_bmsy"].iloc[-1] == pytest.approx(1, rel=0.05)


def test_projected_indices_keep_their_season():
    """One index is read in spring alone, where both its q and the biomass are far from their means."""
    values = STOCKS["K"][1] | SEASON_IN_Q
    stock = seasonal.history(values, 6, sigma=0, heaviest=1.1)[0]
    stock = replace(stock, indices=[stock.indices[0].select(np.isin(np.arange(72) % 12, [1, 2, 3, 4]))])
    fit, seen = known("K", stock, " + q_cycle(1, 2)", **SEASON_IN_Q), []

    def rule(situation):
        seen[:] = [situation]
        return 150.0

    advice.project(fit, rule, interim=0, years=2)
    start, halves = fit.trajectory()["biomass"].iloc[-1], np.arange(25) / 24
    biomass = seasonal.run("fox", values, start, halves, np.repeat(75 * PATTERN, 2))[0]
    expected = (0.01 * biomass * seasonal.factor("q", values)(halves))[3:10:2].mean()
    assert seen[0].indices["cpue"].iloc[6] == pytest.approx(expected, rel=0.01)


def test_an_indexs_last_error_fades_in_a_projection():
    stock, fixed, seen = ff.load("albacore"), {"r": 0.4, "K": 260, "q_cpue": 0.3, "sigma_cpue": 0.2}, []

    def rule(situation):
        seen[-1] = situation
        return 10.0

    for terms, more in (("", {}), (" + index_ar1", {"index_rho": 0.8})):
        fit = ff.fit("schaefer + discrete" + terms, stock, fix=fixed | more)
        seen.append(None)
        advice.project(fit, rule, interim=0, years=3)
    last = np.log(stock.indices[0].value[-1] / (0.3 * fit.trajectory()["biomass"].iloc[-2]))
    gaps = np.log(seen[1].indices["cpue"] / seen[0].indices["cpue"])
    np.testing.assert_allclose(gaps[23:25], last * np.array([0.8, 0.64]))


def test_the_loops_surveys_have_the_season_and_the_autocorrelation():
    fit = known("q", terms=" + index_ar1", index_rho=0.9)
    exact, noisy = (
        looped(fit, "catch(100)", 3, 50, observation_error=each)[0].record.values(
            "cpue", at.OF_BIOMASS, np.arange(48), 4
        )
        for each in (0, 1)
    )
    values, halves = STOCKS["q"][1], np.arange(25) / 24
    start = fit.trajectory()["biomass"].iloc[-1]
    biomass = seasonal.run("fox", values, start, halves, np.repeat(fit.stock.catch[-12:] / 2, 2))[0]
    expected = 0.01 * biomass * seasonal.factor("q", values)(halves)
    np.testing.assert_allclose(exact[:12, 0], expected[1::2], rtol=1e-5)
    errors = np.log(noisy / exact)
    assert errors[12:].std() == pytest.approx(0.05, rel=0.15)
    assert np.corrcoef(errors[1:].ravel(), errors[:-1].ravel())[0, 1] == pytest.approx(0.9, abs=0.03)
    last = np.log(fit.stock.indices[0].value[-1] / 0.01 / seasonal.factor("q", values)(-1 / 24))
    last -= np.log(fit.trajectory()["biomass"].iloc[-2:].mean())
    assert errors[0].mean() == pytest.approx(0.9 * last, abs=0.01)


@pytest.mark.parametrize(
    ("name", "terms", "rows"),
    [("K", "", 12), ("K", " + process_error", 12), ("q", " + index_ar1", 12), ("none", "", 52)],
)
def test_refits_in_the_loop_know_the_yearly_status(name, terms, rows):
    model, values = STOCKS[name]
    fixed = {"r": values["r"]} | ({"sigma_process": 0.02} if "process" in terms else {})
    fit = ff.fit(model + terms, data(name, rows), fix=fixed)
    loop, history = looped(fit, "fmsy(0.8)", 4, 3)
    assert history["failed"].sum() == 0
    np.testing.assert_allclose(history["first"], fit.estimates.at["b_bmsy_year", "value"], rtol=0.15)
    np.testing.assert_allclose(history["estimate"][1:], history["b_bmsy"][:-1], rtol=0.15)
    assert history["f_fmsy"][1:].mean() == pytest.approx(0.8, rel=0.1)
    months = np.arange(13) / 12  # the refits' reference points are for the same season of fishing
    pattern = loop.assessor.setup.stock.catch_pattern(months)
    np.testing.assert_allclose(pattern, fit.stock.catch_pattern(months), atol=0.1)


def test_a_fall_in_productivity_moves_the_periodic_reference_points():
    bench = Bench(
        ff.fit("fox + K_cycle(1, 2)", data("K"), fix=STOCKS["K"][1]),
        Request(years=1, runs=2, stress="productivity_fall(0.5)"),
        {"uncertainty": False},
    )
    true = World(bench.blocks[0], bench.plan.schedule, bench.plan.conditions).stocks.values
    slower = known("K", replace(data("K"), catch=data("K").catch / 10), r=0.5).estimates["value"]
    for name in ("msy", "bmsy", "fmsy"):
        assert true[name][0] == pytest.approx(slower[name], rel=1e-6)


def test_the_null_model_gives_no_advice():
    with pytest.raises(ff.ModelError, match="constant has no stock"):
        advice.project(ff.fit("constant", "albacore"))
