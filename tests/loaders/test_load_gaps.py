"""Catches that are unknown or uncertain, and observations that come after the last catch."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fishfit.loaders import clean_table, load

NAN = np.nan
GAP = "year,catch,survey\n2001,40,5\n2002,,4\n2003,70,3\n2005,60,3.5\n"


def test_an_empty_catch_is_refused_with_a_remedy_that_works(read, refusal):
    assert "--missing-catch and use a model with `F_walk`" in refusal(GAP)
    stock = read(GAP, missing_catch=True)
    assert_array_equal(stock.catch, [40, NAN, 70, NAN, 60])
    assert stock.index("survey").row.tolist() == [0, 1, 2, 4]
    assert any("2002, 2004 is not known" in note for note in stock.notes)


def test_one_fleets_gap_makes_the_total_unknown(read):
    text = "year,trawl catch,net catch,cpue\n2001,4,,5\n2002,5,1,4\n2003,6,,3\n2004,7,2,3\n"
    assert_array_equal(read(text, missing_catch=True).catch, [4, 6, NAN, 9])


def test_a_month_with_no_catch_makes_its_year_unknown(read):
    rows = [f"{y},{m},{'' if (y, m) == (2002, 5) else 1}" for y in (2001, 2002, 2003) for m in range(1, 13)]
    stock = read("year,month,catch\n" + "\n".join(rows), aggregate="year", missing_catch=True)
    assert_array_equal(stock.catch, [12, NAN, 12])


def test_an_index_before_the_first_catch_is_kept_only_if_catches_may_be_missing(read):
    text = "year,catch,survey\n1999,,\n2000,,6\n2001,40,5\n2002,50,4\n"
    assert read(text).time[0] == 2001
    stock = read(text, missing_catch=True)
    assert_array_equal(stock.catch, [NAN, 40, 50])
    assert (stock.index("survey").value.tolist(), stock.trimmed) == ([6, 5, 4], (1999,))


def test_the_option_changes_nothing_where_there_is_no_gap():
    plain = load("albacore")
    for source in ("albacore", plain, plain.to_frame()):
        pd.testing.assert_frame_equal(load(source, missing_catch=True).to_frame(), plain.to_frame())


def test_observations_after_the_last_catch_are_kept_aside(read):
    stock = read("year,catch,effort,survey\n2001,40,1,5\n2002,50,2,4\n2003,,3,\n2004,,,2\n2005,,,\n")
    later = stock.later
    assert (stock.end, later.time.tolist(), later.catch) == (2003, [2003, 2004], None)
    assert (later.index("survey").row.tolist(), later.index("survey").timing) == ([1], None)
    assert_array_equal(later.effort, [3, NAN])
    assert sum("Give that with --interim-catch" in note for note in stock.notes) == 2
    assert "Rows at the start or end have no catch, and were left out: 2005." in stock.notes


def test_an_instant_at_the_end_of_the_last_catch_stays_in_its_row(read):
    stock = read("timeC,obsC,timeI,obsI\n2001,4,2001.5,5\n2002,5,2003.0,4\n,,2003.25,3\n")
    assert stock.indices[0].timing.tolist() == [0.5, 1]
    assert stock.later.indices[0].timing.tolist() == [0.25]


@pytest.mark.parametrize("catch", ["catch", "Landings (t)"])
def test_a_catch_has_its_cv(read, catch):
    stock = read(f"year,{catch},cpue,catch_cv\n2001,40,5,0.3\n2002,50,4,\n2003,60,3,0.1\n")
    assert_allclose(stock.catch_log_se, np.sqrt(np.log([1.09, NAN, 1.01])))
    assert stock.indices[0].log_se is None


def test_the_variances_of_fleets_add(read):
    stock = read("year,landings,landings_cv,discards,discards_cv\n2001,30,0.1,10,0.4\n2002,30,0.1,0,\n")
    assert_allclose(np.sqrt(np.expm1(stock.catch_log_se**2)), [5 / 40, 0.1])


@pytest.mark.parametrize(
    "text",
    [
        "timeC,obsC,stdevfacC,timeE,obsE,stdevfacE\n2001,4,2,2001,7,1\n2002,5,1,2002,8,3\n",
        "year,catch,effort,catch_sd_factor,effort_sd_factor\n2001,4,7,2,\n2002,5,8,,3\n",
        "time_start,time_end,fleet,obs,stdevfac\n2001,2002,1,4,2\n2002,2003,1,5,1\n"
        "2001,2002,999,7,1\n2002,2003,999,8,3\n",
    ],
)
def test_multipliers_of_sigma(read, text):
    stock = read(text)
    assert (stock.catch_sd_factor.tolist(), stock.effort_sd_factor.tolist()) == ([2, 1], [1, 3])


def test_the_clean_table_holds_all_of_it(read):
    stock = read(
        "year,catch (t),catch_cv,stdevfacC,effort,effort_sd_factor,ibts,ibts_cv\n"
        "2001,40,0.2,2,1,1,5,0.1\n2002,,,,2,3,4,0.2\n2003,60,0.1,1,2,1,3,0.3\n2004,,,,4,2,2,0.4\n",
        missing_catch=True,
        timing="end",
    )
    again = read(clean_table(stock).to_csv(index=False), missing_catch=True)
    for one, other in ((stock, again), (stock.later, again.later)):
        for name in ("time", "catch", "catch_log_se", "catch_sd_factor", "effort", "effort_sd_factor"):
            assert (getattr(one, name) is None) == (one is stock.later and name.startswith("catch"))
            if getattr(one, name) is not None:
                assert_allclose(getattr(other, name), getattr(one, name))
        for name in ("row", "value", "log_se", "timing"):
            assert_allclose(getattr(other.indices[0], name), getattr(one.indices[0], name))


def test_a_command_keeps_an_empty_catch_for_a_model_that_can_fit_it(cli, write):
    table = load("albacore").to_frame()
    table.loc[5, "catch"] = NAN
    path = write(table.to_csv(index=False))
    assert cli("fit", path, "--model", "schaefer")[0] == 2
    status, out, err = cli("fit", path, "--model", "schaefer + F_walk")
    assert status == 0 and "MSY" in out and "1972 is not known" in err
