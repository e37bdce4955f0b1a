"""The loop against projections, closed forms and cold fits."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import truth

import fishfit as ff
from fishfit import advice
from fishfit.advice.loop import refits
from fishfit.advice.loop.evaluation import Bench, Request
from fishfit.advice.loop.running import Loop
from fishfit.advice.loop.schedule import Schedule
from fishfit.advice.loop.truth import World
from fishfit.kernel import layout as at
from fishfit.stock import Index

EXACT = {"implementation_error": 0, "observation_error": 0, "uncertainty": False, "runs": 2, "jobs": 1}
ALBACORE = ff.load("albacore")


@pytest.fixture(scope="module")
def fit():
    return ff.fit("schaefer", ALBACORE, fix={"sigma_cpue": 0.11})


@pytest.fixture(scope="module")
def posterior():
    return ff.sample("schaefer + process_error", ALBACORE, ess=200)


def assessed(found, rule=None, knowledge="assessed"):
    years = found.tables["years"]
    return years[(years["knowledge"] == knowledge) & (years["rule"] == (rule or years["rule"]))]


def looped(result, rule, years, runs, **options):
    bench = Bench(result, Request(years=years, runs=runs, **options), {"uncertainty": False})
    loop = Loop(bench.plan, World(bench.blocks[0], bench.plan.schedule, bench.plan.conditions), perfect=False)
    return loop, loop.run(advice.Rule(rule))


@pytest.mark.parametrize(
    ("model", "interim", "within"),
    [
        ("schaefer + discrete", {}, 1e-5),
        ("schaefer + discrete", {"interim": 0}, 1e-5),
        ("fox + discrete", {"interim_catch": [12, 15]}, 1e-5),
        # In continuous time a refit spreads each catch evenly over its year, and a constant F does not.
        ("schaefer", {}, 0.01),
    ],
)
def test_with_no_errors_the_loop_is_the_projection(model, interim, within):
    fit = ff.fit(model, ALBACORE, fix={"sigma_cpue": 0.11})
    rules = ["fmsy(0.8)", "F(0.1, every=3)", "current_F(0.3, cap=0.4)", "catch(9, 11)"]
    rules += ["ices(1, 0.1, 50)", "hockey_stick(1, 0.1, 50)", "index_trend(0.6)"]
    found = advice.evaluate(fit, rules, years=6, **EXACT, **interim)
    for rule in rules:
        projected = advice.project(fit, rule, years=6, **interim)
        for knowledge in ("assessed", "perfect"):
            own = assessed(found, rule, knowledge)
            for name in ("year", "catch", "b_bmsy", "f_fmsy"):
                np.testing.assert_allclose(own[name], projected[name], rtol=within, err_msg=f"{rule} {name}")


@pytest.mark.parametrize(
    ("stress", "left", "more"),
    [((), 1, 1), ("productivity_fall(0.25)", 0.75, 1), ("unreported(0.3)", 1, 1.3)],
)
def test_a_constant_f_settles_at_its_equilibrium(fit, stress, left, more):
    found = advice.evaluate(fit, "F(0.1)", years=60, stress=stress, **EXACT)
    last = assessed(found, knowledge="perfect" if stress else "assessed").iloc[-1]
    rate, capacity = left * fit.values["r"], fit.values["K"]
    assert last["f_fmsy"] == pytest.approx(0.1 * more / (rate / 2), rel=0.02 if more > 1 else 1e-3)
    mortality = last["f_fmsy"] * rate / 2
    assert last["b_bmsy"] == pytest.approx(2 * (1 - mortality / rate), rel=2e-3)
    assert last["catch"] * more == pytest.approx(mortality * capacity * (1 - mortality / rate), rel=2e-3)


def test_the_risk_of_a_fixed_catch_is_the_projections_within_its_error(posterior):
    found = advice.evaluate(posterior, "catch(15)", years=10, runs=400, implementation_error=0, jobs=1)
    row, last = found.tables["rules"].iloc[0], advice.project(posterior, "catch(15)").iloc[-1]
    for name in ("p_collapse", "p_green"):
        assert row[f"{name}_se"] == pytest.approx(np.sqrt(last[name] * (1 - last[name]) / 400), rel=0.15)
        assert abs(row[name] - last[name]) < 3 * row[f"{name}_se"]
    assert (row["refits"], row["advice_variation"]) == (0, 0)


def seasonal():
    """Simulated quarters, with a survey in every second year and a catch rate in each quarter."""
    rng, edges = np.random.default_rng(2), np.arange(57) / 4
    catch = np.tile([1.0, 4.0, 2.0, 1.0], 14) * np.repeat(np.interp(range(14), [0, 8, 13], [1, 5, 2]), 4)
    biomass = truth.biomass("schaefer", {"r": 0.5, "K": 200.0}, edges, truth.by_catch(catch, 0.25))[:-1]
    rows, seen = np.arange(5, 56, 8), biomass * rng.lognormal(0, 0.05, (2, 56))
    survey = Index("survey", rows, seen[0, rows], np.full(7, 0.05), np.zeros(7), absolute=True)
    return ff.Stock(2000 + edges[:-1], 2014, catch, (survey, Index("cpue", np.arange(56), seen[1] / 50)))


WARM = np.sin(np.arange(23.0))
MODELS = {
    "no states": lambda: ff.sample("fox", ALBACORE, priors={"depletion": "lognormal(0.3, 0.2)"}, ess=100),
    "learned": lambda: ff.fit(
        "fox + F_walk + free_b0 + process_error + catch_error",
        ALBACORE,
        defaults="learned",
        priors={"sigma_F": "lognormal(0.3, 0.5)"},
    ),
    "catch error": lambda: ff.fit("fox + catch_error + student_t(5) + q_creep(0.01)", ALBACORE),
    "cycle": lambda: ff.fit(
        "fox + K_cycle(6) + r_covariate(warm)", replace(ALBACORE, covariates={"warm": WARM})
    ),
    "quarters": lambda: ff.fit("schaefer", seasonal()),
}


@pytest.mark.parametrize("name", MODELS)
def test_refits_match_cold_fits(name):
    """The rule closes the fishery in some years of some runs."""
    benchmark = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "closed_loop.py"))
    warm, cold = benchmark["refits_and_cold_fits"](MODELS[name](), "ices(1.1, 1)", 6, 2)
    assert len(warm) == 2
    np.testing.assert_allclose(warm, cold, rtol=0.02)


def test_the_first_catch_is_that_of_the_fits_own_projection():
    fit = ff.fit("fox + process_error", ALBACORE, priors={"sigma_process": "lognormal(0.1, 0.3)"})
    for rule in ("ices(percentile=10)", "hockey_stick(1, 0.1, 25)"):
        first = advice.evaluate(fit, rule, years=1, runs=2).tables["single_runs"]["advice"][1]
        assert first == pytest.approx(advice.project(fit, rule, years=1)["catch"][1], rel=0.05)


def test_indices_keep_their_gaps_and_lags():
    def index(name, years):
        return Index(name, np.array(years) - 1967, np.ones(len(years)))

    yearly = list(range(1970, 1990))
    indices = {"yearly": yearly, "odd": yearly[1::2], "even": yearly[::2], "late": yearly[:-1]}
    indices |= {"stopped": yearly[:-4], "once": [1989], "uneven": [1980, 1983, 1984, 1987, 1988]}
    schedule = Schedule(replace(ALBACORE, indices=[index(*pair) for pair in indices.items()]), 6)
    assert {name: (1990 + survey.row).tolist() for name, survey in schedule.surveys.items()} == {
        "yearly": list(range(1990, 1996)),
        "odd": [1991, 1993, 1995],
        "even": [1990, 1992, 1994],
        "late": list(range(1990, 1996)),
        "stopped": [],
        "once": [],
        "uneven": [1991, 1992, 1995],
    }
    assert [schedule.reported(name, 3) for name in ("yearly", "even", "late")] == [3, 2, 2]
    assert "stopped and once" in schedule.notes[0]
    assert "late reach the assessment a year late" in schedule.notes[1]


def test_an_index_is_read_at_its_time_with_its_error_and_any_creep():
    index = replace(ALBACORE.indices[0], timing=np.full(23, 0.25), log_se=np.full(23, 0.2))
    fit = ff.fit("schaefer", replace(ALBACORE, indices=[index]), fix={"r": 0.4, "K": 300, "sigma_cpue": 0.15})
    values = {"r": 0.4, "K": 300.0, "b0": fit.estimates.at["depletion", "value"]}
    times = np.arange(10) + 0.25
    biomass = truth.biomass("schaefer", values, np.arange(11), truth.by_catch([25.3] + [10] * 9, 1), times)

    def errors(**options):
        record = looped(fit, "catch(10)", 9, 50, implementation_error=0, **options)[0].record
        seen = record.values("cpue", at.OF_BIOMASS, np.arange(10), 10)
        return np.log(seen / (fit.values["q_cpue"] * biomass[:, None]))

    np.testing.assert_allclose(
        errors(observation_error=0, stress="q_creep(0.03)")[:, 0], times * np.log(1.03), atol=1e-5
    )
    assert errors().std() == pytest.approx(0.25, rel=0.08)


def test_the_implementation_error_has_its_spread_and_no_bias(fit):
    catches = looped(fit, "catch(5)", 20, 50, implementation_error=0.3)[1]["catch"][1:]
    assert (catches.mean(), np.log(catches).std()) == (
        pytest.approx(5, rel=0.03),
        pytest.approx(0.3, rel=0.06),
    )


@pytest.mark.parametrize("stock", [ALBACORE, seasonal()], ids=["years", "quarters"])
def test_autocorrelation_keeps_the_yearly_variance(stock):
    fit = ff.fit("schaefer", stock)
    bench = Bench(fit, Request(years=59, runs=50, stress="autocorrelation(0.7)"), {})
    (member,) = World(bench.blocks[0], bench.plan.schedule, bench.plan.conditions).stocks.members
    yearly = np.log(member.shocks).reshape(60, -1, 50).sum(axis=1)
    assert yearly.std() == pytest.approx(0.1, rel=0.06)
    assert np.corrcoef(yearly[1:].ravel(), yearly[:-1].ravel())[0, 1] == pytest.approx(0.7, abs=0.04)
    assert "given one" in bench.notes[-1]


@pytest.mark.parametrize("target", ["r", "K"])
def test_a_cycle_has_its_period_and_a_phase_for_each_run(fit, target):
    biomass = looped(fit, "catch(5)", 70, 3, implementation_error=0, stress=f"{target}_cycle(7, 0.4)")[1][
        "b_bmsy"
    ]
    np.testing.assert_allclose(biomass[-7:], biomass[-14:-7], rtol=1e-4)
    assert np.ptp(biomass[-7:], axis=0).min() > 0.03
    assert np.ptp(biomass[-1]) > 0.005


def test_a_failed_refit_keeps_the_last_catch_and_is_counted(fit, monkeypatch):
    real = refits._climbed

    def failing(runs, z):
        optima = real(runs, z)
        return replace(optima, converged=optima.converged & (runs.problem.stock.end != 1992))

    monkeypatch.setattr(refits, "_climbed", failing)
    found = advice.evaluate(fit, "fmsy(0.5)", years=5, **EXACT)
    run = found.tables["single_runs"].query("run == 1").set_index("year")
    assert run.index[run["failed"]].tolist() == [1993]
    assert run.at[1992, "advice"] == run.at[1993, "advice"] == pytest.approx(run.at[1993, "catch"])
    assert run.at[1994, "f_fmsy"] == pytest.approx(0.5, rel=1e-3)
    assert found.tables["rules"].loc[0, ["refits", "failed_fits"]].tolist() == [8, 2]
    assert "of the refits failed" in found.finding[-1]


def with_a_later_survey():
    table = ALBACORE.to_frame().rename(columns={"time": "year"})
    return ff.load(pd.concat([table, pd.DataFrame({"year": [1990], "cpue": [22.0]})], ignore_index=True))


def with_effort():
    return replace(ALBACORE, effort=7 * ALBACORE.catch / ALBACORE.indices[0].value * np.exp(0.1 * WARM))


@pytest.mark.parametrize(
    "make",
    [
        lambda: ff.fit(None, ALBACORE, like="spict"),
        lambda: ff.fit("fox", ALBACORE, like="jabba"),
        lambda: ff.fit("fox + r_walk", ALBACORE, fix={"sigma_r": 0.1}),
        lambda: ff.fit("fox", with_a_later_survey()),
        lambda: ff.fit("fox + F_walk", with_a_later_survey()),
        lambda: ff.fit("fox + F_walk", with_effort()),
        lambda: ff.fit("fox + effort", with_effort()),
        lambda: ff.fit("schaefer + F_walk", seasonal(), fix={"sigma_catch": 0.1}),
    ],
    ids=["spict", "jabba", "r_walk", "later", "later F_walk", "effort seen", "effort", "seasons"],
)
def test_other_models_and_data_go_round_the_loop(make):
    found = advice.evaluate(make(), "fmsy(0.6)", years=4, runs=6, jobs=1)
    row = found.tables["rules"].iloc[0]
    assert row["failed_fits"] == 0 < row["refits"]
    catches = found.tables["runs"].groupby("knowledge")["mean_catch"].median()
    assert catches["assessed"] == pytest.approx(catches["perfect"], rel=0.35)


def test_with_no_index_every_run_is_assessed_alike_but_for_its_catches():
    posterior = ff.sample("fox", ALBACORE, catch_only=True, ess=100)
    found = advice.evaluate(posterior, years=2, runs=2, implementation_error=0, observation_error=0)
    assert list(found.tables["rules"]["rule"]) == ["ices", "hockey_stick", "current_catch", "precautionary"]
    catches = found.tables["single_runs"].query("rule == 'ices' and year == 1992")["advice"]
    assert catches.iloc[0] == pytest.approx(catches.iloc[1], rel=1e-4) != 25.3
