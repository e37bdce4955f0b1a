"""The inputs of SPiCT and JABBA in R's files. r_files/make.R shows what each holds."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from fishfit.errors import DataError
from fishfit.loaders import load
from fishfit.stock import Settings

FILES = Path(__file__).parent / "r_files"


def spict(name, **options):
    return load(FILES / "spict_inputs.rds", stock=name, **options)


def jabba(name, **options):
    return load(FILES / "jabba_inputs.rds", stock=name, **options)


def note(stock, words):
    (found,) = [text for text in stock.notes if words in text]
    return found


@pytest.mark.parametrize("name", ["spict_fit.rds", "spict_fit_ascii.rds"])
def test_a_spict_fit_gives_its_input_and_no_default_is_repeated(name):
    stock = load(FILES / name)
    assert (stock.catch.sum(), stock.index("index").value.sum()) == (1880, 6702)
    assert (stock.index("index").timing == 0.5).all()
    assert stock.settings == Settings(("pella",), priors={"r": "lognormal(0.4, 0.3)"}, like="spict")
    assert stock.catch_sd_factor is stock.later is stock.effort is None


def test_spict_series_keep_their_times_gaps_and_multipliers():
    stock = spict("rich")
    assert stock.time[np.isnan(stock.catch)].tolist() == [2000, 2006]
    assert stock.catch_sd_factor.tolist() == [1] + [3] * 5 + [1] * 15
    autumn, spring, third = stock.indices
    assert (autumn.value[0], autumn.row[0], set(autumn.timing)) == (510, 0, {0.875})
    assert (spring.name, len(spring), set(spring.timing)) == ("spring_Q1", 19, {0})
    assert spring.sd_factor[:3] == approx([0.5, 0.6, 0.8])
    assert stock.time[third.row[0]] + third.timing[0] == 2011.25
    assert (stock.later.time.tolist(), stock.later.index("autumn").value.tolist()) == ([2021], [340])
    assert stock.catch_unit == "t"


def test_spict_settings_carry_over_or_are_listed():
    stock = spict("rich")
    assert stock.settings.models == (
        "pella + euler(4) + student_t(4, autumn, catch) + shared_sigma(spring_Q1, index3)",
    )
    assert stock.settings.fix == {"n": 1.5, "sigma_catch": 0.2}
    assert stock.settings.priors == {
        "sigma_autumn/sigma_process": "none",
        "sigma_spring_Q1/sigma_process": "none",
        "sigma_catch/sigma_F": "none",
        "b0": "lognormal(0.9, 0.2)",
        "sigma_process": "lognormal(0.1, 0.5)",
        "sigma_autumn": "lognormal(0.1, 0.5)",
        "q_spring_Q1": "lognormal(0.005, 0.7)",
        "b_bmsy@2010": "lognormal(0.9, 0.2)",
    }
    for lost in ("logFFmsy, as 1990 is outside", "logB in 2005", 'msytype = "d"', "management"):
        assert lost in note(stock, "do not carry over")
    assert "robust errors" in note(stock, "approximately")


def test_reading_options_choose_a_part_of_a_run_and_of_its_settings():
    stock = spict("rich", ignore="spring_q1", first_year=2011, last_year=2019, timing={"autumn": "end"})
    assert (stock.time[0], stock.end, stock.later) == (2011, 2020, None)
    assert [(index.name, index.timing[0]) for index in stock.indices] == [("autumn", 1), ("index3", 0.25)]
    assert "shared" not in stock.settings.models[0]
    assert "sigma_index3/sigma_process" in stock.settings.priors
    assert "logBBmsy, as 2010 is outside" in note(stock, "do not carry over")
    assert [index.name for index in spict("rich", index="index3").indices] == ["index3"]


def test_yearly_and_quarterly_catches_share_one_stock():
    stock = spict("seasonal")
    assert stock.durations.tolist() == [1] * 4 + [0.25] * 64
    (index,) = stock.indices
    assert stock.time[index.row] + index.timing * stock.durations[index.row] == approx(np.arange(20) + 2001.6)


def test_effort_may_stand_in_for_an_index():
    stock = spict("effort")
    assert (stock.effort[0], stock.effort_sd_factor[:2].tolist()) == (40 / 492, [1, 2])
    assert stock.settings.priors["sigma_effort"] == "lognormal(0.1, 0.5)"
    assert stock.settings.priors["n"] == f"lognormal({np.exp(4 / 5):.6g}, 0.4)"  # the peak of gamma(5, 5)


def test_a_spin_up_is_rows_with_no_data():
    stock = spict("spin_up")
    assert (stock.time[0], np.isnan(stock.catch).sum()) == (1991, 10)
    assert "--first-year 2001" in note(stock, "spin-up")
    assert spict("spin_up", first_year=2001).catch.sum() == 1880


@pytest.mark.parametrize(
    ("read", "name", "series"), [(spict, "coarse_effort", "obsE"), (jabba, "auxiliary", "auxiliary")]
)
def test_data_that_cannot_be_used_are_a_doubt_until_confirmed(read, name, series):
    assert f"--ignore {series}" in read(name).doubts[0]
    assert read(name, ignore=series).doubts == ()


@pytest.mark.parametrize(
    ("read", "name", "options", "message"),
    [
        (spict, "uneven", {}, "uneven$timeI has 19 values, and uneven$obsI has 20"),
        (spict, "counted", {}, "all the series from 0 to 2021"),
        (spict, "text", {}, "text$obsC is text, where numbers are needed"),
        (spict, "backwards", {}, "the times must increase, and 2019 does not"),
        (spict, "overlap", {}, "the catch of 2001 lasts into the next one"),
        (spict, "rich", {"catch": "obsC"}, "--catch cannot apply to a SPiCT input"),
        (spict, "rich", {"index": "autum"}, "Did you mean 'autumn'"),
        (spict, "rich", {"first_year": 2030}, "no catch above zero from 2030"),
        (jabba, "own_units", {}, "SE2 gives an error of 50, which is impossible on the log scale"),
        (jabba, "cut", {}, "needs a catch for each of its years"),
    ],
)
def test_a_wrong_input_is_refused_at_its_place(read, name, options, message):
    with pytest.raises(DataError) as caught:
        read(name, **options)
    assert message in str(caught.value)


def test_jabba_without_a_table_of_errors_has_only_its_floor():
    stock = jabba("usual")
    assert stock.index("survey").log_se is stock.index("survey").timing is stock.catch_log_se is None
    priors = {"r": "lognormal(0.4, 0.3)", "K": "lognormal(1280, 0.8)", "b0": "lognormal(0.9, 0.25)"}
    assert stock.settings == Settings(("schaefer + error_floor(0.1)",), priors=priors, like="jabba")


@pytest.mark.parametrize("read", [lambda: jabba("full"), lambda: load(FILES / "jabba_fit.rdata")])
def test_a_jabba_input_and_its_fit_give_the_same_errors_and_settings(read):
    stock = read()
    assert (stock.catch.sum(), stock.catch_log_se[:2].tolist()) == (1880, [0.3, 0.1])
    assert stock.index("JP").log_se[4:7] == approx([0.2, 0.09, 0.2])  # JABBA's value for a missing one
    assert stock.index("US").log_se == approx(np.linspace(0.11, 0.3, 20))
    assert stock.settings.models == (
        "pella + plim(0.2) + process_error(2005) + error_floor(0.05) + shared_sigma(TW, US)",
    )
    assert stock.settings.bounds == {"depletion": (0.02, 1)}
    assert stock.settings.priors.items() >= {
        ("n", "lognormal(1.188, 0.3)"),
        ("b0", "beta(9, 1.5)"),
        ("q_JP", "lognormal(0.5, 0.4)"),
        ("sigma_process", "invgamma_var(0.001, 0.001)"),
        ("b_bmsy@2012", "lognormal(0.8, 0.2)"),
    }
    assert '"under"' in note(stock, "do not carry over")


def test_errors_that_jabba_does_not_estimate_are_fixed():
    assert jabba("exact").settings.fix == {
        "n": 1.188,
        "sigma_process": 0.05,
        "sigma_catch": 0,
        "sigma_survey": 0,
    }


def test_the_dummy_index_of_a_catch_only_run_is_no_index():
    stock = jabba("catch_only")
    assert (stock.indices, stock.settings.priors["depletion@2020"]) == ((), "lognormal(0.4, 0.2)")
