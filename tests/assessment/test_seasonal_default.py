"""The default assessment of simulated sub-annual stocks, whose truth is known."""

import json
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
import seasonal

import fishfit as ff
from fishfit.assessment.candidates import candidates
from fishfit.assessment.options import Options
from fishfit.inference import Check
from fishfit.inference.checks.averaging import season
from fishfit.inference.checks.cases import Candidate
from fishfit.stock import Index

PLAIN = {"r": 0.4, "K": 1000.0}
IN_Q = PLAIN | seasonal.coefficients("q", 0.5, 0.3, 0.0, 0.2)
IN_K = {"r": 1.0, "K": 1000.0} | seasonal.coefficients("K", 3.0, 0.5, 0.0, 0.5)
MSY = 0.4 * 1000 / np.e
BRIEF = {"ess": 200, "peels": 0, "scenarios": [], "jobs": 1}


def quarterly(values, **more):
    return seasonal.history(values, years=16, rows=4, sigma=0.08, **more)


@cache
def with_season_in_q():
    stock, means = quarterly(IN_Q)
    return ff.assess(stock, **BRIEF), means


def averaged(stock, **options):
    return [str(each.model) for each in candidates(stock, Options(**options).settled(stock)).averaged]


def test_a_season_in_the_catch_rate_alone_leaves_msy_and_status_true():
    assessment, means = with_season_in_q()
    status = assessment.estimates.loc["b_bmsy_year"]
    assert assessment.estimates.at["msy", "value"] == pytest.approx(MSY, rel=0.1)
    assert status["lower"] < means[-4:].mean() / (1000 / np.e) < status["upper"]
    assert assessment.verdict["season"].values["q"] > 0.5
    assert assessment.verdict["season"].fact in assessment.finding
    assert assessment.verdict["residuals"].status == "pass"


def test_every_way_to_explain_the_season_is_in_the_average():
    models = [ff.Model(name) for name in with_season_in_q()[0].pool.weights]
    assert {"fox", "theta_logistic", "food_limited"} <= {each.growth.name for each in models if each.q_cycle}
    assert any(each.K_cycle for each in models)
    assert any(not each.all_cycles for each in models)


def test_the_headline_and_its_probabilities_are_of_the_whole_year():
    assessment = with_season_in_q()[0]
    yearly, tables = assessment.estimates.loc["b_bmsy_year"], assessment.tables
    assert f"On average over 2015, B/Bmsy was {ff.wording.number(yearly['value'])}" in "".join(
        assessment.finding
    )
    assert yearly["wide_lower"] < yearly["lower"]
    assert tables["kobe_track"]["b_bmsy"].iloc[-1] == yearly["value"]
    assert tables["probabilities"].at[0, "overfished"] == (assessment.pool.draws["b_bmsy_year"] < 1).mean()


def test_the_sheet_tells_of_the_season_and_results_are_found_by_their_growth_form(tmp_path):
    assessment = ff.load_result(ff.save(with_season_in_q()[0], tmp_path / "saved"))
    sheet = (tmp_path / "saved/report.html").read_text(encoding="utf-8").partition("Made with fishfit")[0]
    assert "to a season in catchability" in sheet
    record = assessment.to_dict()
    assert assessment.comparison.posteriors["fox"].model.q_cycle
    assert record["fits"]["fox"]["model"] == record["posteriors"]["fox"]["model"]


def test_no_season_is_claimed_where_there_is_none():
    assessment = ff.assess(quarterly(PLAIN)[0], **BRIEF)
    assert assessment.verdict["season"].code == "season.none"
    assert not assessment.model.all_cycles


def test_a_stock_is_not_overfished_because_the_data_end_in_its_low_season():
    stock, means = quarterly(IN_K, heaviest=1.1)
    named = BRIEF | {
        "models": ["fox + K_cycle(1, 2)"],
        "fix": IN_K,
        "bootstrap": 0,
        "quick": True,
        "ess": None,
    }
    found = [ff.assess(stock.until(2015 + part), **named).estimates["value"] for part in (0.5, 1.0)]
    assert abs(np.log(found[0]["b_bmsy"] / found[1]["b_bmsy"])) > 0.2
    assert found[0]["b_bmsy_year"] == pytest.approx(found[1]["b_bmsy_year"], rel=0.03)
    bmsy = seasonal.at_msy("fox", IN_K, seasonal.PATTERN.reshape(4, 3).sum(axis=1))[1]
    assert found[1]["b_bmsy_year"] == pytest.approx(means[-4:].mean() / bmsy, rel=0.03)


def with_gaps(kind):
    stock, means = seasonal.history(
        IN_Q, years=14, rows=4 if "catches" in kind else 12, sigma=0.08, heaviest=1.75
    )
    cpue = stock.indices[0]
    if kind == "closed season":
        return replace(stock, indices=(cpue.select(stock.catch > 0),))
    if kind == "missing months":
        return replace(stock, indices=(cpue.select(np.random.default_rng(0).random(len(cpue)) > 0.3),))
    if kind == "missing catches":
        return replace(
            stock, catch=np.where(np.isin(np.arange(len(stock)), [20, 21, 40]), np.nan, stock.catch)
        )
    if kind == "part of a year":
        return stock.until(2013.4)
    survey = Index(
        "survey, autumn",
        np.arange(8, len(stock), 12),
        means[8::12] * np.random.default_rng(1).lognormal(0, 0.05, 14),
    )
    return replace(
        stock, indices=(survey, replace(cpue, name="cpue (kg, h")) if kind == "both" else (survey,)
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind", ["closed season", "missing months", "missing catches", "part of a year", "yearly survey", "both"]
)
def test_ordinary_gaps(kind, tmp_path):
    assessment = ff.assess(with_gaps(kind), ess=200, peels=2, jobs=1)
    assert assessment.estimates.at["msy", "value"] == pytest.approx(MSY, rel=0.15)
    assert assessment.verdict.questions["status"] != "fail"
    assert len(assessment.tables["hindcast"])
    reopened = ff.load_result(ff.save(assessment, tmp_path / "saved"))
    assert json.dumps(reopened.to_dict(), default=float) == json.dumps(assessment.to_dict(), default=float)


def test_a_script_of_an_earlier_version_keeps_its_models():
    stock = quarterly(IN_Q)[0]
    assert "fox + K_cycle(1) + free_b0 + process_error" in averaged(stock, version=2)
    assert not any("index_ar1" in name for name in averaged(stock, version=2))
    assert all("index_ar1" in name for name in averaged(stock))


def test_the_level_of_fishing_is_a_prior_on_q_over_fmsy():
    """Under a constant F, the prior's median puts F/Fmsy at the learned level."""
    rows = np.arange(80)
    index = Index("cpue", rows, 0.01 * np.linspace(900, 400, 80))
    stock = ff.Stock(2000 + rows / 4, 2020, 0.3 * index.value / 0.01 / 4, (index,))
    priors = ff.fit("fox + process_error", stock, defaults="learned").priors
    level = ff.inference.recipes.learned.table()["F_level"][0]
    assert priors.at["q_cpue/fmsy", "median"] == pytest.approx(0.01 / (0.3 / level), rel=1e-4)
    assert priors.at["q_cpue/fmsy", "source"] == "learned"
    known = ff.fit(
        "fox + process_error", stock, defaults="learned", priors={"K": "lognormal(1000, 0.2)"}
    ).priors
    assert known.at["q_cpue/fmsy", "upper"] > 3 * priors.at["q_cpue/fmsy", "upper"]
    assert known.at["q_cpue/fmsy", "source"] == "learned"


def test_a_fishery_whose_short_seasons_come_and_go_has_no_catch_outliers():
    stock = quarterly(PLAIN, pattern=seasonal.EVEN)[0]
    erratic = stock.catch * np.where(np.arange(len(stock)) % 7 == 3, 0.02, 1)
    assert ff.fit("fox", replace(stock, catch=erratic)).verdict["catch outliers"].status == "pass"
    erratic[30] *= 10
    assert "2007.5" in ff.fit("fox", replace(stock, catch=erratic)).verdict["catch outliers"].message


@pytest.mark.parametrize(
    ("weights", "code"),
    [
        ((0.2, 0.1, 0.7), "none"),
        ((0.3, 0.3, 0.4), "unclear"),
        ((0.6, 0.38, 0.02), "either"),
        ((0.03, 0.97, 0), "placed"),
    ],
)
def test_what_is_said_of_the_season(weights, code):
    names = "fox + K_cycle(1, 2)", "fox + q_cycle(1, 2)", "fox"
    models = {
        name: Candidate(ff.Model(name), weight, weight, {}, answers={"msy": 100.0}, fmsy=fmsy)
        for name, weight, fmsy in zip(names, weights, (1.3, 0.7, 0.2), strict=True)
    }
    check = Check.of("season", season(SimpleNamespace(candidates=models)))
    assert check.code == f"season.{code}"
    assert code == "none" or ("Fmsy 1.3" in check.message and "Fmsy 0.7" in check.message)
