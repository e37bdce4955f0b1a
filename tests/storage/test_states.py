"""Results with states, a peer's settings and the further columns of a stock come back whole."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fishfit as ff

CASES = {
    "every state": (
        "pella + F_walk + r_walk + process_error(1975) + student_t(5, catch) + q_creep + error_floor(0.05)",
        {"fix": {"bmsy_k": 0.3, "sigma_r": 0.05}, "priors": {"b_bmsy@1980": "lognormal(1.4, 0.2)"}},
    ),
    "like spict": ("fox + euler(2)", {"like": "spict"}),
    "like jabba": (None, {"like": "jabba"}),
}


@pytest.fixture(scope="module")
def stock(albacore_table):
    table = albacore_table.assign(catch_cv=np.linspace(0.2, 0.05, 23), catch_sd_factor=np.linspace(2, 1, 23))
    return ff.load(pd.concat([table, pd.DataFrame({"year": [1990], "cpue": [20.0]})]))


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("kind", ["json", "nc"])
def test_a_result_comes_back_whole(stock, tmp_path, kind, case):
    model, settings = CASES[case]
    if case == "every state":
        stock = replace(stock, catch=np.where(stock.time == 1971, np.nan, stock.catch))
    result = (
        ff.fit(model, stock, **settings) if kind == "json" else ff.sample(model, stock, ess=100, **settings)
    )
    ff.save(result, tmp_path / f"saved.{kind}")
    again = ff.load_result(tmp_path / f"saved.{kind}")
    assert (str(again), again.model, again.like) == (str(result), result.model, result.like)
    assert again.stock.interim_rows == 1
    for name in ("catch", "catch_log_se", "catch_sd_factor"):
        np.testing.assert_array_equal(getattr(again.stock, name), getattr(result.stock, name))
    for table in (
        lambda each: each.trajectory(),
        lambda each: each.fitted(),
        lambda each: ff.advice.project(each, "fmsy", years=2),
    ):
        pd.testing.assert_frame_equal(table(again), table(result))
