"""The one catch that an assessment recommends. The files in `cases` are made up."""

import json
import math
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

import fishfit as ff
from fishfit import advice
from fishfit.assessment.recommending import advised
from fishfit.assessment.verdict import pooled
from fishfit.inference import Check, Verdict
from fishfit.inference.result import inner
from fishfit.wording import number

CASES = Path(__file__).parent / "cases"
BRIEF = {"peels": 0, "bootstrap": 0, "years": 1, "jobs": 1}
slow = pytest.mark.slow


@cache
def assessed(name, **options):
    return ff.assess(CASES / f"{name}.csv", **BRIEF | {"ess": 400} | options)


def as_failed(result):
    verdict = Verdict((Check("scale", "fail", "As found."),))
    tables = advised(result.comparison.best, result.pool, verdict, result.options)
    return replace(result, verdict=verdict, tables=result.tables | tables)


def words(text):
    return " ".join(str(text).split())


@pytest.mark.parametrize("interim", [{}, {"interim": 0}, {"interim_catch": [20, 12]}, {"interim_F": 0.5}])
def test_it_is_the_first_catch_of_its_rule_in_a_projection(interim):
    result = ff.assess("albacore", models="fox", ess=100, **BRIEF | interim)
    one, row = result.recommended, advice.scenario_table(advice.project(result, "precautionary")).iloc[0]
    assert (one["year"], one["catch"], one["rule"]) == (
        row["year"],
        pytest.approx(row["catch"]),
        row["scenario"],
    )
    assert one["last_catch"] == pytest.approx(12 if "interim_catch" in interim else 25.3)
    assert one["change"] == pytest.approx(one["catch"] / one["last_catch"] - 1)
    assert "rough guide" in words(result)


def test_the_stated_steps_of_the_rule_give_the_catch(small_assessment):
    text, one = words(small_assessment), small_assessment.recommended
    share = int(re.search(r"at (\d+)% of the last catch", text)[1]) / 100
    left = math.prod(1 - int(cut) / 100 for cut in re.findall(r"takes off (\d+)%", text))
    assert left < 1 and share * left == pytest.approx(1 + one["change"], abs=0.015)


def test_the_verdict_changes_the_trust_and_not_the_catch(small_assessment):
    before, after = small_assessment.recommended, as_failed(small_assessment).recommended
    assert before["trust"] != "low" and after == before | {"trust": "low"}


def test_it_is_saved_and_an_earlier_result_says_why_it_has_none(small_assessment, undrawn, tmp_path):
    folder = ff.save(small_assessment, tmp_path / "out")
    assert ff.load_result(folder).recommended == small_assessment.recommended
    assert json.loads((folder / "results.json").read_text())["recommended"] == small_assessment.recommended
    earlier = replace(
        small_assessment, tables={k: v for k, v in small_assessment.tables.items() if k != "recommended"}
    )
    assert earlier.recommended["catch"] is None and "Run it again" in earlier.recommended["reason"]


@pytest.mark.parametrize(
    ("drop", "options", "reason"),
    [
        ([], {"quick": True}, "without --quick"),
        (["catch"], {"quick": True}, "total catch of each year would help"),
        (["cpue"], {"catch_only": True, "ess": 100, "peels": 0}, "survey or a CPUE series would help"),
    ],
)
def test_where_no_catch_can_be_defended_it_says_what_would_help(albacore_table, drop, options, reason):
    result = ff.assess(albacore_table.drop(columns=drop), models="fox", jobs=1, **options)
    assert result.recommended["catch"] is None and reason in result.recommended["reason"]
    assert f"No catch is recommended. {result.recommended['reason']}" in words(result)


def test_the_terminal_is_short_and_has_one_catch_unless_asked_for_more(cli, undrawn, tmp_path):
    flags = (
        "--model",
        "fox",
        "--ess",
        100,
        "--peels",
        0,
        "--bootstrap",
        0,
        "--jobs",
        1,
        "--out",
        tmp_path / "out",
    )
    short, long = (cli("assess", "albacore", *flags, *more)[1] for more in ((), ["--details"]))
    catch = ff.load_result(tmp_path / "out").recommended["catch"]
    for text in (short, long):
        assert f"Recommended catch for 1991: {number(catch)} thousand t" in words(text)
    assert "hockey" not in short and "Among the options, the hockey-stick rule" in words(long)
    assert len(short.splitlines()) <= 20


def test_the_terminal_stays_short_and_names_every_fault(small_assessment):
    faults = tuple(Check(f"check {n}", "caution", "This was found, and that too. " * 6) for n in range(8))
    faults += (Check("contrast", "fail", "No evidence was found. " * 18),)
    text = str(replace(small_assessment, verdict=Verdict(faults)))
    assert "[fail] contrast: No evidence" in text
    assert len(text.splitlines()) <= 22 and all(check.name in words(text) for check in faults)


@slow
@pytest.mark.parametrize("name", ["collapsed_lateindex", "collapse"])
def test_a_collapsed_stock_gets_no_catch_even_from_the_fallback(name):
    record = as_failed(assessed(name)).to_dict()
    assert record["recommended"]["catch"] == record["fallback"]["catch"] == 0
    assert "closes the fishery" in words(assessed(name))


@slow
def test_a_stale_index_gives_no_rise_and_its_years_are_named():
    result = assessed("stale_index")
    assert max(result.recommended["catch"], result.to_dict()["fallback"]["catch"]) <= 100
    for text in (result, result.finding[-1]):
        assert "the indices end in 2010 and the catches in 2020" in words(text)


@slow
def test_a_survey_that_finds_no_fish_cuts_the_catch():
    result = assessed("survey_zeros")
    assert result.recommended["catch"] < 0.1 * result.recommended["last_catch"]
    assert "survey is 0 in 2021, 2022, 2023" in result.verdict["reading"].message


@slow
@pytest.mark.parametrize(("name", "seeds"), [("shortlived", (1, 3)), ("six", (2, 3))])
def test_another_seed_gives_the_same_catch(name, seeds):
    one, other = (assessed(name, seed=seed, ess=4000).recommended["catch"] for seed in seeds)
    assert 0 < one == pytest.approx(other, rel=0.05)


@slow
def test_a_depleted_stock_gets_more_draws_and_no_stricter_check():
    parts = assessed("six", seed=2, ess=4000).pool.posteriors.values()
    assert sum(each.estimates.at["b_bmsy", "ess"] for each in parts) > 12_000
    assert sum(inner(each).wanted_ess for each in parts) < 5000


@slow
@pytest.mark.parametrize(("ess", "stays"), [(150, True), (50, False)])
def test_a_model_stays_in_the_average_though_its_run_fell_short(ess, stays):
    result = assessed("six", seed=2, ess=4000)
    name, whole = next(iter(result.pool.posteriors.items()))
    short = ff.Posterior(replace(inner(whole), wanted_ess=4000))
    vars(short)["sampler"] = whole.sampler | {"least_ess": ess}
    comparison = replace(result.comparison, posteriors=result.pool.posteriors | {name: short})
    assert short.verdict["sampling"].status == "fail"
    assert (name in pooled(comparison, result.options).weights) == stays
