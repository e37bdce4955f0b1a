"""The age-structured true stock, against closed forms; and what a user gets from it."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishfit as ff
from fishfit import advice
from fishfit.advice.loop.ages import AgeStocks, AgeTruth, State
from fishfit.advice.loop.evaluation import Bench, Request
from fishfit.advice.loop.life_history import LifeHistory
from fishfit.advice.loop.running import Loop
from fishfit.advice.loop.truth import World
from fishfit.advice.stocks import Harvest

# Fish are mature from age 5, and selected from age 3.
KNIFE_EDGE = LifeHistory(M=0.2, k=0.5, maturity=4.5, selection=2.5, steepness=0.7, width=1e-3)
LIVES = st.builds(
    LifeHistory,
    M=st.floats(0.05, 1.0),
    k=st.floats(0.05, 0.8),
    maturity=st.floats(1, 8),
    selection=st.floats(1, 8),
    steepness=st.floats(0.4, 0.95),
    sigma_R=st.just(0.0),
)


def closed_form(rate, survival=1.0):
    """Beverton and Holt's: the cube of length expands into four geometric series."""

    def biomass_from(age, rate):
        alive = np.exp(-0.2 * 2 - (0.2 + rate) * (age - 3))
        terms = (
            sign * np.exp(-0.5 * n * (age + 0.5)) / (1 - np.exp(-0.2 - rate - 0.5 * n))
            for n, sign in enumerate((1, -3, 3, -1))
        )
        return alive * sum(terms)

    ratio = biomass_from(5, rate) / biomass_from(5, 0)
    recruits = (4 * 0.7 * survival * ratio - 0.3) / (2.5 * ratio)
    caught = rate / (0.2 + rate) * (1 - np.exp(-0.2 - rate))
    return recruits * biomass_from(5, rate), recruits * caught * biomass_from(3, rate)


def stocks_of(life, numbers, years):
    ones = np.ones(numbers.shape[1])
    state = State(numbers, 1000 * ones, 0 * ones, ones)
    return AgeStocks(life, state, 0.0, years, np.random.default_rng(1), np.array([0.5]))


@pytest.fixture(scope="module")
def posterior():
    return ff.sample("fox", "albacore", ess=200)


@pytest.mark.parametrize("survival", [1, 0.6])
def test_equilibria_and_msy_are_those_of_the_closed_form(survival):
    life, rates = replace(KNIFE_EDGE, survival=survival), np.linspace(0, 0.35, 3501)
    spawning, catch = closed_form(rates, survival)
    np.testing.assert_allclose(life.equilibrium(rates).spawning, spawning, rtol=1e-5)
    np.testing.assert_allclose(life.equilibrium(rates).catch, catch, rtol=1e-5)
    assert life.fmsy == pytest.approx(rates[catch.argmax()], abs=1e-4)


@given(LIVES)
def test_a_stock_at_bmsy_that_gives_msy_stays_there(life):
    stocks = stocks_of(life, life.numbers_at(np.ones(1)), 3)
    for year in range(3):
        done = stocks.year(year, stocks.first, Harvest("catch", stocks.values["msy"]))
    assert (done.b_bmsy[0], done.F[0]) == pytest.approx((1, life.fmsy), rel=2e-3)


def test_a_depleted_stock_comes_to_the_equilibrium_of_its_f():
    life = replace(KNIFE_EDGE, sigma_R=0)
    stocks = stocks_of(life, life.numbers_at(np.array([0.1])), 200)
    for year in range(200):
        done = stocks.year(year, stocks.first, Harvest("F", 0.15))
    assert stocks.first_b_bmsy[0] == pytest.approx(0.1)
    assert done.catch[0] == pytest.approx(1000 * closed_form(0.15)[1], rel=1e-4)


def test_recruitment_has_its_spread_its_autocorrelation_and_a_mean_on_the_curve():
    life = replace(KNIFE_EDGE, sigma_R=0.5, rho=0.6)
    stocks = stocks_of(life, life.numbers_at(np.ones(4000)), 12)
    for year in range(12):
        stocks.year(year, stocks.first, Harvest("F", 0.1))
    before, last = (
        stocks.numbers[y + 1][0] / life.recruits(life.spawning(stocks.numbers[y])) for y in (10, 11)
    )
    found = last.mean(), np.log(last).std(), np.corrcoef(np.log(before), np.log(last))[0, 1]
    assert found == pytest.approx((1, 0.5, 0.6), abs=0.03)


def test_the_true_stocks_start_where_the_draws_end_and_so_do_their_indices(posterior):
    def first_year(truth):
        bench = Bench(posterior, Request(years=1, runs=30, truth=truth, observation_error=0), {})
        world = World(bench.blocks[0], bench.plan.schedule, bench.plan.conditions)
        loop = Loop(bench.plan, world, perfect=True)
        return loop.run(advice.Rule("no_fishing"))["first"], world, loop.record.yearly_indices(1)["cpue"][-1]

    own, aged, depleted = map(first_year, ("assessment", "age_structured", "age_structured(b_bmsy=0.3)"))
    np.testing.assert_allclose(aged[0], own[0])
    np.testing.assert_allclose(depleted[0], 0.3)
    np.testing.assert_allclose(aged[1].stocks.values["msy"], own[1].stocks.values["msy"])
    np.testing.assert_allclose(aged[2], own[2], rtol=0.06)


def test_a_fall_in_productivity_lowers_the_catch(posterior):
    def catch(**stress):
        found = advice.evaluate(posterior, "fmsy", truth="age_structured(0.3)", runs=4, years=8, **stress)
        return found.tables["perfect"].at[0, "mean_catch"]

    assert catch(stress="productivity_fall(0.4)") < 0.8 * catch()


def test_the_command_says_what_the_true_stock_was(posterior, cli, tmp_path):
    saved, truth = ff.save(posterior, tmp_path / "fox.nc"), "age_structured(M=0.3, maturity=5)"
    status, out, _ = cli(
        "evaluate", saved, "--truth", truth, "--runs", 4, "--years", 3, "--jobs", 1, "--json"
    )
    record = json.loads(out)
    assert (status, record["settings"]["truth"]) == (0, truth)
    assert "M = 0.30, k = 0.20, maturity at age 5.0, selection at age 5.0" in record["finding"][0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"truth": "age_structure"}, "age_structured"),
        ({"truth": "age_structured(steepness=75)"}, "steepness from 0.25 to 0.99"),
        ({"truth": "age_structured(M=nan)"}, "plain numbers"),
        ({"truth": "age_structured", "stress": "K_cycle"}, "K_cycle is of a surplus-production stock"),
        ({"truth": "age_structured(steepness=0.25)", "stress": "productivity_fall(0.5)"}, "dies out"),
    ],
)
def test_what_cannot_be_simulated_is_refused(posterior, options, words):
    with pytest.raises(ff.ModelError, match=words):
        advice.evaluate(posterior, **options)


def test_rows_shorter_than_a_year_are_refused():
    quarters = ff.Stock(np.arange(8) / 4, 2, catch=np.ones(8))
    with pytest.raises(ff.ModelError, match="yearly steps"):
        AgeTruth(KNIFE_EDGE).check(quarters, None)
