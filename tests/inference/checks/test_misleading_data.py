"""Data that once gave a wrong answer under `pass`. The files are made up."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from truth import contrast

import fishfit as ff
from fishfit.inference.checks.cases import DataCase
from fishfit.inference.checks.index import OF_DATA, judge

CASES = Path(__file__).parents[2] / "assessment/cases"
SWORDFISH = {
    "like": "jabba",
    "fix": {"bmsy_k": 0.4, "sigma_catch": 0},
    "bounds": {"depletion": (0.02, 1.0)},
    "priors": {"r": "lognormal(0.42, 0.37)", "K": "lognormal(200000, 0.8326)", "b0": "lognormal(1, 0.2462)"},
    "ess": 1000,
}


def faults(data):
    return {check.name: check.message for check in judge(OF_DATA, DataCase.of(ff.load(data))).problems}


def surveyed(values, **columns):
    return pd.DataFrame({"year": 2000 + np.arange(len(values)), "catch": 10.0, "survey": values} | columns)


def test_a_last_catch_of_zero_names_the_year_before():
    assert "--last-year 2019" in faults(CASES / "last_year_zero.csv")["zero catches"]


def test_a_long_closure_with_a_survey_and_a_fishery_that_grows_from_nothing_pass():
    catch = [0, 0, 0.1, 0.3, 1, 4, 15, 50, 100, 80, 50, 20, 0, 0, 0]
    assert "zero catches" not in faults(surveyed(np.linspace(9, 4, 15), catch=catch))


@given(st.integers(1, 6), st.sampled_from([1e-3, 1, 1e6]))
def test_zeros_before_the_catches_of_a_fished_stock_are_asked_about(albacore_table, count, unit):
    zeros = pd.DataFrame({"year": range(1967 - count, 1967), "catch": 0.0})
    table = pd.concat([zeros, albacore_table.assign(catch=albacore_table["catch"] * unit)])
    assert "no record? If so, start later, with --first-year 1967" in faults(table)["zero catches"]


@pytest.mark.parametrize(
    ("file", "words"), [("dup_round.csv", "survey repeats cpue"), ("dup_long.csv", "cpue_b repeats cpue_a")]
)
def test_a_copy_of_an_index_is_named(file, words):
    assert words in faults(CASES / file)["index copies"]


def test_precise_indices_of_one_stock_are_no_copies():
    assert not faults(contrast(indices=("cpue_a", "cpue_b", "cpue_c"), sigma=0.03))


@pytest.mark.parametrize(
    ("values", "used", "words"),
    [
        ([50, 40, 58, 0, 0], [50, 40, 58, 20, 20], "0 in 2003, 2004. That was taken as too few fish"),
        ([50, 40, 6, 0, 8, 45, 50], [50, 40, 6, 3, 8, 45, 50], "0 in 2003. That was taken as too few fish"),
        ([50, 0, 48, 0, 52, 0], [50, 48, 52], "0 in 2001, 2003, 2005, which was taken to mean"),
        ([0, 0, 50, 40, 58, 0], [50, 40, 58], "0 in 2005, which was taken to mean"),
    ],
)
def test_a_zero_in_a_survey_is_few_fish_unless_it_stands_for_no_survey(values, used, words):
    assert ff.load(surveyed(values)).indices[0].value.tolist() == used
    assert words in faults(surveyed(values))["reading"]


def test_a_zero_is_no_more_certain_than_the_other_values():
    stock = ff.load(surveyed([50, 40, 58, 0], survey_cv=[0.2, 0.4, 0.2, 0]))
    assert stock.indices[0].log_se[3] == stock.indices[0].log_se[1]


def test_a_catch_rate_of_zero_with_no_catch_says_nothing():
    stock = ff.load(surveyed([50, 40, 5, 0, 30], catch=[9, 9, 9, 0, 9]))
    assert (len(stock.indices[0]), stock.doubts) == (4, ())


def test_catches_alone_fail_on_status_however_firm_the_priors(albacore_table):
    priors = {"K": "lognormal(250, 0.1)", "depletion": "lognormal(0.4, 0.1)"}
    verdict = ff.sample(None, albacore_table, catch_only=True, priors=priors, ess=100).verdict
    assert verdict.questions["status"] == "fail"
    assert "status comes from the priors" in verdict["priors"].message


@pytest.mark.slow
def test_the_index_that_decides_the_status_of_swordfish_is_named(shared):
    model, path = (
        "pella + process_error(1989) + error_floor(0.2)",
        shared / "data/published/swo_south_atlantic.csv",
    )
    assessed = ff.assess(path, models=model, peels=0, bootstrap=0, scenarios=[], jobs=1, **SWORDFISH)
    for result in (ff.sample(model, path, **SWORDFISH), assessed):
        check = result.verdict["indices"]
        assert (check.status, check.code) == ("caution", "indices.decisive")
        assert [each["index"] for each in check.values["deciding"]] == ["JPN_LL1"]
        assert "The status depends on JPN_LL1" in check.message


def test_a_posterior_names_an_index_that_decides_its_status():
    table = contrast(indices=("a", "b"))
    assert ff.sample("schaefer", table, ess=200).verdict["indices"].status == "pass"
    table["b"] *= np.exp(-0.025 * np.arange(len(table)))
    assert ff.sample("schaefer", table, ess=200).verdict["indices"].status == "caution"
