"""What each column is taken for, and what is refused."""

import numpy as np
import pytest

from fishfit.errors import DataError
from fishfit.loaders import ReadOptions, load

CATCH = [100, 120, 90, 140, 110]
INDEX = np.array([520.0, 480, 450, 400, 410])
OTHER = [31, 25, 44, 38, 29]
CV = np.array([0.2, 0.3, 0.25, 0.2, 0.4])
LOG_SE = np.sqrt(np.log1p(CV**2))


def table(columns):
    columns = {"year": range(1990, 1995), **columns}
    rows = zip(*columns.values(), strict=True)
    return "\n".join(",".join(map(str, row)) for row in [columns, *rows])


def with_column(name, values=OTHER):
    return table({"catch": CATCH, "survey": INDEX, name: values})


def names(stock):
    return [index.name for index in stock.indices]


@pytest.mark.parametrize(
    "heading",
    [
        *("se", "survey_sd", "Std. Error", "surveyCV", "C.V. (%)", "survey_var", "catch_cv", "erreur type"),
        *(
            "lower",
            "Upp",
            "lci",
            "survey_lo",
            "survey_upper",
            "95% CI",
            "q975",
            "2.5%",
            "survey_L95",
            "survey_ub",
        ),
        *(
            "effort",
            "Index_Effort",
            "esfuerzo",
            "hours fished",
            "Days at sea",
            "hooks (1000)",
            "fishing_days",
        ),
        *(
            "n",
            "n_tows",
            "nTows",
            "No. of hauls",
            "stations",
            "survey_n",
            "sample size",
            "vessels",
            "n_positive",
        ),
        *("lat", "Longitude", "mean depth (m)", "SST", "TAC", "price", "F", "log_cpue", "mean length", "ID"),
    ],
)
def test_never_an_index(read, heading):
    stock = read(with_column(heading))
    assert names(stock) == ["survey"] and stock.catch.tolist() == CATCH
    assert any(heading.startswith(column.name) for column in stock.columns)


@pytest.mark.parametrize(
    "heading",
    [
        *("Porcupine_N", "IGFS_Nb_sqKm", "kg/tow", "CPUE (Japan)", "Upper Bay survey", "cpue_std", "JPN_LL2"),
        *(
            "catch per 1000 hooks",
            "Longline fleet",
            "area2 cpue",
            "spring",
            "Survey Q4",
            "NS-IBTS Q1",
            "cpue_hours",
        ),
        *("Lower Bay", "Index (1990=100)", "fish per trap"),
    ],
)
def test_an_index(read, heading):
    assert names(read(with_column(heading))) == ["survey", heading]


def test_se_beside_nw_is_a_place(read):
    assert len(read(table({"catch": CATCH, "cpue_NW": INDEX, "cpue_SE": OTHER})).indices) == 2


@pytest.mark.parametrize(
    ("heading", "values", "said"),
    [
        ("survey_cv", CV, None),
        ("CV", CV, None),
        ("cv (%)", CV * 100, "percent"),
        ("cv", [f"{cv:.0%}" for cv in CV], None),
        ("se_log", LOG_SE, None),
        ("log SE survey", LOG_SE, None),
        ("Survey (CV)", CV, None),
        ("survey_se", CV * INDEX, "own units"),
        ("survey_se", LOG_SE, "log scale"),
        ("variance", (CV * INDEX) ** 2, "variance"),
    ],
)
def test_each_kind_of_uncertainty_gives_the_same_log_se(read, heading, values, said):
    stock = read(with_column(heading, values))
    np.testing.assert_allclose(stock.indices[0].log_se, LOG_SE)
    assert any(said in note for note in stock.notes) if said else not stock.notes


@pytest.mark.parametrize("uncertainty", ["log_se", {"survey": "log_se"}, {"survey_cv": "log-se"}])
def test_the_user_can_say_how_uncertainty_is_meant(read, uncertainty):
    assert (
        read(with_column("survey_cv", CV), uncertainty=uncertainty).indices[0].log_se.tolist() == CV.tolist()
    )


def test_any_column_can_be_named_as_the_uncertainty(read):
    (index,) = read(with_column("spread", CV), uncertainty={"spread": "cv"}).indices
    np.testing.assert_allclose(index.log_se, LOG_SE)


def test_each_cv_goes_to_its_own_index(read):
    text = table({"catch": CATCH, "a": INDEX, "cv": CV, "b": OTHER, "cv.1": CV * 0 + 0.1})
    assert [round(index.log_se[1], 1) for index in read(text).indices] == [0.3, 0.1]
    assert read(text, ignore="a").indices[0].log_se[1] == pytest.approx(0.1, abs=1e-3)
    stock = read(table({"catch": CATCH, "cpue": INDEX, "cpue_2": OTHER, "cpue_2_cv": CV}))
    assert [index.log_se is None for index in stock.indices] == [True, False]


def test_a_missing_cv_is_zero_with_a_note(read):
    stock = read(with_column("survey_cv", ["", *CV[1:]]))
    assert stock.indices[0].log_se[0] == 0 and "1990" in stock.notes[0]


TOTAL = np.add(CATCH, OTHER)


@pytest.mark.parametrize(
    "columns",
    [
        {"catch_trawl": CATCH, "catch_longline": OTHER},
        {"landings": CATCH, "discards": OTHER},
        {"landings": CATCH, "discards": OTHER, "catch": TOTAL},
        {"landings": CATCH, "catch": TOTAL},
        {"catch_a": CATCH, "catch_b": OTHER, "Total": TOTAL},
        {"Trawl": CATCH, "Longline": OTHER, "Total": TOTAL},
        {"Total catch": TOTAL, "Spain": CATCH, "France": OTHER},
        {"Catch (fleet 1)": CATCH, "Catch (fleet 2)": OTHER},
    ],
)
def test_fleets_are_summed_and_totals_counted_once(read, columns):
    stock = read(table({**columns, "cpue": INDEX}))
    assert stock.catch.tolist() == TOTAL.tolist() and names(stock) == ["cpue"]


@pytest.mark.parametrize(
    "pair",
    [
        ("catch_t", "catch_kg"),
        ("catch", "discards"),
        ("official landings", "ICES landings"),
        ("trawl", "seine"),
    ],
)
def test_catches_that_may_not_add_up_must_be_named(read, refusal, pair):
    text = table({pair[0]: CATCH, pair[1]: OTHER, "cpue": INDEX})
    assert "--catch" in refusal(text)
    assert read(text, catch=pair[0]).catch.tolist() == CATCH


def test_a_fleet_may_start_late_but_have_no_gap(read, refusal):
    assert read(table({"catch_a": CATCH, "catch_b": ["", "", 1, 1, 1]})).catch.tolist() == [
        100,
        120,
        91,
        141,
        111,
    ]
    assert "row 4 (1992): catch_b is empty" in refusal(table({"catch_a": CATCH, "catch_b": [1, 1, "", 1, 1]}))


def long_table(header, first, second):
    rows = [
        (1990 + n, label, *values)
        for label, own in (first, second)
        for n, values in enumerate(zip(*own, strict=True))
    ]
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def test_a_long_table_of_fleets(read):
    stock = read(
        long_table("year,fleet,catch,cpue,cv", ("TR", [CATCH, INDEX, CV]), ("LL", [OTHER, OTHER, CV * 0]))
    )
    assert stock.catch.tolist() == TOTAL.tolist() and names(stock) == ["TR", "LL"]
    np.testing.assert_allclose(stock.index("TR").log_se, LOG_SE)
    assert stock.index("LL").log_se is None


def test_a_catch_repeated_for_each_survey_counts_once(read, refusal):
    groups = ("spring", [CATCH, INDEX]), ("autumn", [CATCH, OTHER])
    assert read(long_table("year,survey,catch,index", *groups)).catch.tolist() == CATCH
    assert "--catch" in refusal(long_table("year,fleet,catch,index", *groups))
    assert read(long_table("year,fleet,catch,index", *groups), catch="catch").catch[0] == 200


def test_surveys_that_never_overlap_stay_apart(read):
    text = "year,catch,survey,biomass\n1990,5,old,9\n1991,6,old,8\n1992,7,new,30\n1993,8,new,20\n"
    stock = read(text)
    assert names(stock) == ["old", "new"] and stock.catch.tolist() == [5, 6, 7, 8]


def test_areas_are_stocks_unless_the_user_says_otherwise(read, refusal):
    text = long_table("year,area,catch,cpue", ("North", [CATCH, INDEX]), ("South", [OTHER, OTHER]))
    assert "--stock" in refusal(text)
    assert read(text, stock="south").catch.tolist() == OTHER
    assert read(text, series_column="area").catch.tolist() == TOTAL.tolist()
    assert read(text, series_column="area", ignore="South").catch.tolist() == CATCH
    assert "Did you mean 'North'" in refusal(text, stock="Nort")


def test_cpue_comes_from_catch_and_effort(read):
    stock = read(table({"catch": CATCH, "effort": [10, 0, "", 20, 10]}))
    assert (stock.index("cpue").row.tolist(), stock.index("cpue").value.tolist()) == ([0, 3, 4], [10, 7, 11])
    assert "catch over effort" in stock.notes[0]
    stock = read(long_table("year,gear,catch,effort", ("a", [CATCH, [10] * 5]), ("b", [OTHER, [2] * 5])))
    assert [index.value[0] for index in stock.indices] == [10, 15.5]


def test_options_choose_columns_years_and_timing(read):
    text = table({"C1": CATCH, "a": INDEX, "b": OTHER, "sst": [-1, 0, 1, -999, 2]})
    stock = read(
        text, catch="c1", index="b", covariates="sst", timing={"b": "end"}, first_year=1991, catch_unit="t"
    )
    assert (stock.catch.tolist(), names(stock), stock.catch_unit) == (CATCH[1:], ["b"], "t")
    assert stock.indices[0].timing.tolist() == [1] * 4
    np.testing.assert_array_equal(stock.covariates["sst"], [0, 1, np.nan, 2])


def test_rows_without_catch_at_the_ends_are_left_out_with_notes(read):
    stock = read(table({"catch": ["", 5, 6, 7, -999], "survey": INDEX}))
    assert (stock.time.tolist(), stock.trimmed) == ([1991, 1992, 1993], (1990, 1994))
    assert sum("1990" in note for note in stock.notes) == 2
    assert stock.later.indices[0].value.tolist() == INDEX[-1:]


def test_an_index_of_zero_or_less_is_left_out_by_year(read):
    stock = read(table({"catch": CATCH, "survey": [1, 0, 2, -3, 4]}))
    assert len(stock.indices[0]) == 3 and "1991, 1993" in stock.notes[0]


def test_what_may_be_a_slip_gets_a_note(read):
    assert "9999 in 1992" in read(table({"catch": CATCH, "survey": [1, 2, 9999, 3, 4]})).notes[0]
    assert "row 3" in read("year,catch,cpue\n1990,100,1.5\n1991,1.4\n1992,90,1.3\n").notes[0]


def test_a_long_table_may_hold_the_cvs_as_series(read):
    groups = ("survey", [INDEX]), ("survey_cv", [CV])
    np.testing.assert_allclose(read(long_table("year,variable,value", *groups)).indices[0].log_se, LOG_SE)


GOOD = "year,catch,cpue\n1990,100,1.5\n1991,120,1.4\n1992,90,1.3\n1993,140,1.2\n"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1991,120", "1991,", "row 3 (1991): catch is empty"),
        ("1991,120", "1991,-120", "row 3 (1991): catch is -120"),
        ("1991,120", "1991,-999", "row 3 (1991): catch is -999"),
        ("1991,120", "1991,12O", "row 3 (1991): catch is '12O'"),
        ("1991,120", "1991,1_20", "row 3 (1991): catch is '1_20'"),
        ("1991,120", "1991,inf", "row 3 (1991): catch is 'inf'"),
        ("1991,120", "1991,1,120", "row 3 (1991): there are 4 fields"),
        ("1993,140", "1993,about 140", "row 5 (1993): catch is 'about 140'"),
        ("1.4", "1..4", "row 3 (1991): cpue is '1..4'"),
        ("1.4", '"1,4"', "row 3 (1991): cpue is '1,4'"),
        ("1.4", '"1.4', "row 3: a quotation mark"),
        ("1991,120,1.4\n", "", "no row for 1991"),
        ("1992", "1991", "row 4 (1991): catch is 90, but row 3 has 120"),
        ("1992", "19g2", "row 4 (after 1991): '19g2' is not a year"),
        ("1993", "l993", "row 5 (after 1992): 'l993' is not a year"),
        ("1993", "19993", "row 5"),
        ("1993", "", "row 5 (after 1992): the time is empty"),
        (GOOD, "", "is empty"),
        (GOOD, "year,catch,cpue\n", "no rows of data"),
        (GOOD, "catch,cpue\n5,1\n6,2\n", "--time"),
        (GOOD, "\x89PNG\x00\x01" + "x" * 30, "not text"),
        (GOOD, "year,Jan,Feb,Mar,Apr\n1990,1,2,3,4\n1991,2,3,4,5\n", "parts of a year"),
        (
            GOOD,
            "year catch a b\n1990 100 1 2\n1991 12000000 3\n1992 90 1 2\n",
            "row 3 (1991): there are 3 fields",
        ),
    ],
)
def test_bad_input_names_the_place(refusal, old, new, message):
    assert message in refusal(GOOD.replace(old, new))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"indx": "cpue"}, "Did you mean 'index'"),
        ({"index": "cpeu"}, "Did you mean 'cpue'"),
        ({"index": "cpue", "ignore": "cpue"}, "both"),
        ({"timing": {"survey": 0.5}}, "not an index"),
        ({"timing": 2}, "0 to 1"),
        ({"uncertainty": "cv"}, "no index has"),
        ({"aggregate": "fortnight"}, "'week'"),
        ({"encoding": "klingon"}, "Unknown encoding"),
        ({"sheet": "a"}, "not a workbook"),
        ({"stock": "cod"}, "--stock-column"),
        ({"first_year": 2050}, "no rows from 2050"),
        ({"first_year": "soon"}, "whole year"),
        ({"catch_is_sample": "no"}, "true or false"),
    ],
)
def test_no_option_is_accepted_and_then_ignored(refusal, options, message):
    assert message in refusal(GOOD, **options)


def test_a_stock_is_returned_as_it_is(read):
    stock = read(GOOD)
    assert load(stock) is stock
    with pytest.raises(DataError, match="read already"):
        load(stock, first_year=1991)
    assert ReadOptions.of({"index": "a", "stock": None}) == ReadOptions(index=["a"])


def test_two_files_with_one_catch_do_not_double_it(write):
    first, second = (
        write(with_column("a"), "one.csv"),
        write(table({"landings": CATCH, "b": OTHER}), "two.csv"),
    )
    assert load([first, second]).catch.tolist() == CATCH
    with pytest.raises(DataError, match=r"row 2 \(1990\).*--catch"):
        load([first, write(table({"catch": OTHER}), "three.csv")])


def test_indices_of_one_name_in_two_files_stay_apart(write):
    stock = load(
        [write(table({"catch": CATCH, "cpue": INDEX}), "a.csv"), write(table({"cpue": OTHER}), "b.csv")]
    )
    assert names(stock) == ["a_cpue", "b_cpue"]
