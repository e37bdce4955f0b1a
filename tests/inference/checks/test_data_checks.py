"""The checks of the data alone find what is planted in simulated stocks, and seldom trouble real ones."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from truth import contrast

import fishfit as ff
from fishfit.inference.checks.cases import DataCase
from fishfit.inference.checks.index import OF_DATA, judge
from fishfit.stock import Index

TABLE = contrast(indices=("cpue_a", "cpue_b", "cpue_c"))
STOCK, ALBACORE = ff.load(TABLE), ff.load("albacore")
BRIEF = {"ess": 100, "peels": 0, "bootstrap": 0, "scenarios": [], "jobs": 1}


def checked(stock, **changes):
    return judge(OF_DATA, DataCase.of(replace(stock, **changes)))


def scaled(values, rows, factor):
    values = values.copy()
    values[rows] *= factor
    return values


@given(st.integers(0, 22), st.sampled_from([0.01, 0.1, 10, 1000]), st.sampled_from([1e-3, 1, 1e6]))
def test_a_slipped_catch_alone_is_named_in_any_row_and_unit(row, factor, unit):
    assert checked(ALBACORE, catch=unit * ALBACORE.catch).status == "pass"
    check = checked(ALBACORE, catch=scaled(unit * ALBACORE.catch, row, factor))["catch outliers"]
    assert (check.status, check.message.count("The catch of")) == ("caution", 1)
    assert f"The catch of {1967 + row}," in check.message


def test_a_change_of_unit_is_named():
    check = checked(ALBACORE, catch=scaled(ALBACORE.catch, slice(15, None), 1000))["catch outliers"]
    assert "From 1982" in check.message


@pytest.mark.parametrize(
    "catch",
    [
        [1, 20, 60, 100, 90, 110],
        [100, 90, 0, 100, 0, 0],
        [100, np.nan, 90, np.nan, 100, 95],
        [0.1, 2, 0.1, 1, 90, 200],
    ],
)
def test_a_new_fishery_a_closure_a_gap_and_a_trifle_are_no_slips(catch):
    assert checked(ff.Stock(np.arange(6), 6, np.array(catch)))["catch outliers"].status == "pass"


def test_a_short_season_is_compared_with_the_same_season():
    stock = ff.Stock(2000 + np.arange(24) / 4, 2006, np.tile([1.0, 100, 2, 1], 6))
    assert checked(stock).status == "pass"
    assert "catch of 2003.25," in checked(stock, catch=scaled(stock.catch, 13, 10))["catch outliers"].message
    assert checked(stock, catch=np.r_[stock.catch[:13], 2, 100, stock.catch[15:]]).status == "pass"


@pytest.mark.parametrize("name", ["cpue_a", "cpue_b", "cpue_c"])
def test_the_index_that_opposes_the_others_is_named(name):
    assert checked(STOCK).status == "pass"
    message = checked(ff.load(TABLE.assign(**{name: 1 / TABLE[name]})))["index conflict"].message
    assert message.startswith(f"{name} moves in the opposite direction") and message.count("moves") == 1


def test_indices_that_share_no_years_are_said_to_be_untested():
    a, b, _ = STOCK.indices
    check = checked(STOCK, indices=(a.select(a.row < 18), b.select(b.row >= 18)))["index conflict"]
    assert "could not be run" in check.message


@pytest.mark.parametrize(("years", "status"), [(3, "pass"), (4, "caution")])
def test_the_age_of_the_last_observation(years, status):
    indices = [index.select(index.row < 36 - years - 5 * n) for n, index in enumerate(STOCK.indices)]
    check = checked(STOCK, indices=indices)["recent data"]
    assert check.status == status and str(2015 - years) in check.message


def test_later_observations_and_their_remedies():
    stock = ff.load(contrast().assign(catch=lambda table: table["catch"].where(table["year"] < 2015)))
    assert "did not use cpue in 2015" in checked(stock)["later data"].message
    assert ff.fit("schaefer + F_walk", stock).verdict["later data"].status == "pass"
    result = ff.assess(stock, models=["schaefer"], interim_catch=80, **BRIEF)
    assert (result.verdict["later data"].status, result.stock.catch[-1]) == ("pass", 80)


def test_every_kind_of_result_has_the_doubts_of_the_reading():
    stock = replace(ALBACORE, doubts=("One guess.", "Another guess."))
    result = ff.assess(stock, models=["fox"], **BRIEF)
    for each in (result, result.lead, result.comparison.best):
        assert each.verdict["reading"] == ff.inference.Check(
            "reading", "caution", "One guess. Another guess."
        )


def test_a_failed_assessment_looks_first_at_the_data():
    stock = replace(ALBACORE, catch=scaled(ALBACORE.catch, 2, 100))
    result = ff.assess(stock, models=["fox"], quick=True, jobs=1)
    heading, first, *_ = repr(result).splitlines()
    assert heading.startswith("FAIL") and "cause may be in the data" in heading and "catch of 1969" in first
    assert "Look first at the data" in result.finding[0] and "catch of 1969" in result.finding[0]
    with pytest.raises(ff.FitError, match=r"Look first at the data\. The catch of 1969"):
        ff.assess(stock, models=["fox"], fix={"K": 200, "r": 0.3}, quick=True, jobs=1)


def test_few_real_stocks_get_a_caution(shared):
    cautions = Counter()
    for _, table in pd.read_csv(shared / "data/assessed/inputs.csv").groupby("stock"):
        catch = table[table["series"] == "catch"]
        years = catch["year"].to_numpy()
        rest = table[(table["series"] != "catch") & table["year"].isin(years) & (table["value"] > 0)]
        indices = [
            Index(name, part["year"] - years[0], part["value"]) for name, part in rest.groupby("series")
        ]
        cautions.update(
            check.name for check in checked(ff.Stock(years, years[-1] + 1, catch["value"], indices)).problems
        )
    assert cautions == {"catch outliers": 2, "index conflict": 4, "recent data": 7, "index copies": 1}
