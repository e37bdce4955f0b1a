"""Made-up data, in the layout of Stock Synthesis 3.30's data file."""

import pytest
from pytest import approx

from fishfit.loaders import load

FILE = """#V3.30.21
#C made up
2001 #_StartYr
2004 #_EndYr
1 #_Nseas
12 #_months/season
2 #_Nsubseasons
1 #_spawn_month
2 #_Nsexes
20 #_Nages
1 #_Nareas
6 #_Nfleets
1 -1 1 1 0 TRAWL  # 1
1 -1 1 1 0 LINE  # 2
2 -1 1 1 0 SHRIMP  # 3
3 1 1 2 0 SURVEY  # 4
3 1 1 2 0 ACOUSTIC  # 5
3 1 1 2 0 SEINE  # 6
3 2 3 2001 2004 0
#_year seas fleet catch catch_se
-999 1 1 5 0.01
2001 1 1 10 0.01
2002 1 1 20 0.01
2004 1 1 40 0.01
2005 1 1 99 0.01
2002 1 2 1 0.01
2002 2 2 2 0.01
2002 1 3 1000 0.01
-9999 0 0 0 0
1 1 0 0
2 1 0 0
3 2 -1 0
4 0 0 0
5 1 -1 0
6 33 0 0
#_year month fleet obs stderr
2001 7 1 3.0 0.3
2002 7 1 2.5 0.3
2001 4 4 900 0.2
2002 10 4 800 0.25
2003 4 -4 5 0.2
-2004 4 4 5 0.2
2003 7 5 400 100
2004 7 5 300 30
2002 7 3 0.5 0.1
2002 7 6 77 0.1
-9999 1 1 1 1
0 #_N_fleets_with_discard
999
"""


def test_fleets_are_summed_and_a_year_with_no_record_is_zero(read):
    stock = read(FILE)
    assert (stock.time[0], stock.catch.tolist(), stock.catch_unit) == (2001, [10, 23, 0, 40], "t")
    assert read(FILE, catch="catch_TRAWL").catch.tolist() == [10, 20, 0, 40]


def test_indices_keep_their_month_and_errors(read):
    trawl, survey, acoustic = read(FILE).indices
    assert (trawl.name, trawl.timing, trawl.log_se.tolist()) == ("TRAWL", None, [0.3, 0.3])
    assert (survey.value.tolist(), survey.timing.tolist()) == ([900, 800], [0.25, 0.75])
    assert (survey.unit, survey.log_se.tolist()) == ("numbers", [0.2, 0.25])
    assert acoustic.log_se == approx([0.24622, 0.09975], abs=1e-5)  # of CVs of 0.25 and 0.1


def test_what_is_left_out_is_said(read):
    notes = " ".join(read(FILE).notes)
    for words in (
        "equilibrium catch before 2001 (5)",
        "1 catch(es) outside the model's years",
        "catch_SHRIMP was left out",
        "SURVEY: left out 2 value(s)",
        "SHRIMP was left out: it measures F or effort",
        "SEINE was left out: it measures recruitment",
        "discards or bycatch",
        "lengths, ages",
    ):
        assert words in notes
    assert [index.name for index in read(FILE, index="SEINE").indices] == ["SEINE"]


def test_discards_that_are_left_out_are_a_doubt(read, remedy):
    (doubt,) = (doubt for doubt in read(FILE).doubts if "discards" in doubt)
    assert not read(FILE, **remedy(doubt)).doubts


def test_a_survey_of_recruits_is_left_out_by_its_name(read):
    text = FILE.replace("ACOUSTIC", "Recruit_survey")
    assert [index.name for index in read(text).indices] == ["TRAWL", "SURVEY"]
    assert len(read(text, index="Recruit_survey").index("Recruit_survey")) == 2


def test_numbers_of_fish_are_not_added_to_weights(read, refusal, remedy):
    mixed = FILE.replace("1 -1 1 1 0 LINE", "1 -1 1 2 0 LINE")
    message = refusal(mixed)
    assert "catch_LINE is in numbers of fish" in message
    assert read(mixed, **remedy(message)).catch.sum() == 70
    assert read(mixed, catch="catch_LINE").catch_unit == "thousand fish"


def test_seasons_are_rows_of_their_own_lengths(read):
    text = FILE.replace("1 #_Nseas\n12", "2 #_Nseas\n3 9").replace("2004 1 1 40", "2004 0 1 40")
    stock = read(text)
    assert stock.durations.tolist() == [0.25, 0.75] * 4
    assert stock.catch.tolist() == [10, 0, 21, 2, 0, 0, 20, 20]
    survey = stock.index("SURVEY")
    assert stock.time[survey.row] + survey.timing * stock.durations[survey.row] == approx([2001.25, 2002.75])
    assert read(text, aggregate="year").catch.tolist() == [10, 23, 0, 40]


def test_quarters_that_the_file_calls_years_are_quarters(read):
    stock = read(FILE.replace("12 #_months", "3 #_months"))
    assert (stock.end, stock.catch.tolist(), stock.index("ACOUSTIC").row.tolist()) == (
        2002,
        [10, 23, 0, 40],
        [2, 3],
    )


def test_a_file_with_no_comments_is_known_too(read):
    assert read("\n".join(line.partition("#")[0] for line in FILE.splitlines())).catch.sum() == 73


def test_a_models_folder_gives_its_data_file(write, tmp_path):
    for name, text in (
        ("data.ss", FILE),
        ("starter.ss", "#V3.30\ndata.ss\n"),
        ("cod_ctl.ss", "#V3.30\n0\n1\n"),
    ):
        write(text, name)
    assert load(tmp_path).catch.sum() == 73


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FILE[: FILE.index("2002 1 2")], "ends before the end of the catches"),
        (FILE.replace("2002 1 1 20", "2002 1 1 2o"), "row 23: Stock Synthesis 3.30 needs 5 number(s)"),
        (
            FILE.replace("2002 1 1 20", "2002 1 7 20"),
            "row 23: this needs a whole year, and a fleet from 1 to 6",
        ),
        (FILE.replace("2002 1 1 20", "2002 1 1 -20"), "row 23 (2002): a catch cannot be negative"),
        (FILE.replace("1 1 0 TRAWL", "1 3 0 TRAWL"), "row 13: the units of a catch are 1"),
        (FILE.replace("1 -1 1 1 0 TRAWL", "TRAWL%LINE"), "row 13: Stock Synthesis 3.30 needs a fleet here"),
        ("#V3.24f\n1971\n2001\n1\n12\n1\n1\n2\n1\nFISHERY%SURVEY\n", "ss_trans"),
        ("#V3.30\ndata.ss\ncontrol.ss\n0\n", "Give the data file that starter.ss names"),
    ],
)
def test_a_wrong_file_is_refused_at_its_row(refusal, text, message):
    assert message in refusal(text)
