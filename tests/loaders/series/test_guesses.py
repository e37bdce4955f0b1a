"""What is left out, what is kept with a doubt, and what is sure."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from loaders.made_up import (
    BASE,
    CATCH,
    CPUE,
    MONTH,
    OTHER,
    SURVEY,
    YEAR,
    names,
    noisy,
    reading,
    remedies,
    table,
)

import fishfit as ff
from fishfit.errors import DataError
from fishfit.loaders import clean_table

NO_INDEX = """
    survey_fit; Survey residual; survey_res; Cobertura campaña; survey_wt; Peso survey; survey area (km2);
    survey days; survey depth; Survey vessels; Survey effort; survey_q10; survey.lwr; Límite inferior;
    Harvest rate; Taux d'exploitation; Tasa de explotación; Rückwurfrate; Fbar(2-6); Mean F; F/Fmsy;
    Catch/Biomass; Bycatch rate; Discards (%); Agreed TAC; Cuota; Fangquote; Catch limit; Harvest guideline;
    ACL (lbs); Recruitment (age 1); Age-0 index; YOY index; 0-group; Índice de reclutamiento; Juvenile CPUE;
    Year class strength; Condition index; Observer coverage; Proportion positive; SST anomaly; Age 4
"""
INDICES = """
    CPUE_ID_LL; Biomass age 3+; Survey ages 2-5; cpue_target_fleet; Tasa de captura; Encounter rate; Fangrate;
    Rec CPUE; recr_cpue; cpue_spr; Charter boat CPUE; Spring survey; survey2; May survey; CPUE (%); IBTS Q1;
    Hook and line index; CPUE quota fleet; Catch per trip; Mean kg/tow; Index_2
"""


def listed(text):
    return [heading.strip() for heading in text.split(";")]


@pytest.mark.parametrize("heading", listed(NO_INDEX))
def test_a_heading_shows_a_column_to_be_no_index(read, heading):
    stock = read(table(*BASE, (heading, OTHER)))
    assert reading(stock) == reading(read(table(*BASE))) and not stock.doubts
    assert any(note.startswith(f"{heading} was left out") for note in stock.notes)
    assert len(read(table(*BASE, (heading, OTHER)), index=["survey", heading]).indices) == 2


@pytest.mark.parametrize("heading", listed(INDICES))
def test_an_index_is_taken_without_doubt(read, heading):
    stock = read(table(*BASE, (heading, CPUE)))
    assert len(stock.indices) == 2 and not stock.doubts


@pytest.mark.parametrize(
    ("columns", "reason"),
    [
        ([("ay", MONTH)], "only 3 different values"),
        ([("survey paino", [0.5] * 10 + [1] * 10)], "only 2 different values"),
        ([("taso", [95] * 20)], "never changes"),
        ([("sira", YEAR - 1990)], "counts the rows"),
        ([("teho", (CATCH / SURVEY).round(4))], "follows the catch over survey"),
        (
            [("ala", SURVEY / np.exp(OTHER / 99)), ("yla", SURVEY * np.exp(OTHER / 99))],
            "limit of an interval",
        ),
        ([("alt", SURVEY - OTHER), ("ust", SURVEY + OTHER)], "limit of an interval"),
    ],
)
def test_values_show_a_column_to_be_no_index(read, columns, reason):
    stock = read(table(*BASE, *columns))
    assert names(stock) == ["survey"] and not stock.doubts
    assert all(any(name in note and reason in note for note in stock.notes) for name, _ in columns)


@pytest.mark.parametrize(
    ("columns", "reason"),
    [
        ([("Zeta", OTHER)], "no heading says otherwise"),
        ([BASE[2], ("Trawl rate", OTHER)], "no heading says otherwise"),
        ([BASE[2], ("my $x", OTHER)], "no heading says otherwise"),
        ([("NPI index", noisy(1012, 1, 0.002))], "hardly changes"),
        ([BASE[2], ("survey kattavuus", OTHER)], "may only describe survey"),
        ([BASE[2], ("Liver index", OTHER)], "does not say that it is of abundance"),
        ([BASE[2], ("cpue", SURVEY / 7)], "the same data count twice"),
        ([("cpue nominal", SURVEY), ("cpue standardised", CPUE)], "another version of cpue nominal"),
        ([("cpue", CPUE), ("Survey weight", OTHER)], "may only describe another index"),
        ([BASE[2], ("survey_std", noisy(SURVEY, 4))], "may only describe survey"),
        ([("effort", SURVEY), ("Zeta", OTHER)], "no heading says otherwise"),
    ],
)
def test_a_doubt_names_the_column_and_each_remedy_removes_it(write, check, columns, reason):
    path = write(table(*BASE[:2], *columns))
    (doubt,) = check(path)["doubts"]
    assert doubt.startswith(columns[-1][0]) and reason in doubt
    kept, dropped = (check(path, *flags) for flags in remedies(doubt))
    assert not kept["doubts"] and not dropped["doubts"]
    assert columns[-1][0] in kept["indices"] and columns[-1][0] not in dropped["indices"]


@pytest.mark.parametrize(
    "columns",
    [
        [("EVHOE", SURVEY)],
        [BASE[2], ("Vigo", CPUE), ("Vigo_cv", [0.2] * 20)],
        [BASE[2], ("Vigo [index]", CPUE)],
        [("Swept area survey", SURVEY)],
        [("survey_weight", SURVEY)],
        [("effort", OTHER), ("Vigo", (CATCH / OTHER).round(3))],
    ],
)
def test_an_unknown_heading_may_be_an_index_without_doubt(read, columns):
    stock = read(table(*BASE[:2], *columns))
    assert stock.indices and not stock.doubts
    assert not any("left out" in note for note in stock.notes)


@pytest.mark.parametrize(("column", "doubts"), [("series", 0), ("variable", 1)])
def test_a_long_table_is_read_as_a_wide_one(column, doubts):
    wide = dict(BASE) | {"Private_Boat": CPUE, "survey_weight": OTHER, "TAC": OTHER * 9}
    stock = ff.load(pd.DataFrame(wide).melt("year", var_name=column))
    assert (names(stock), len(stock.doubts)) == (["survey", "Private_Boat"], doubts)


def test_a_file_of_indices_vouches_for_its_columns_unless_others_are_headed_so(write):
    def doubts(*headings):
        indices = table(BASE[0], *zip(headings, (SURVEY, CPUE), strict=True))
        return ff.load([write(table(*BASE[:2]), "catch.csv"), write(indices, "cpue.csv")]).doubts

    assert not doubts("Vigo", "Zeta") and not doubts("CPUE", "JPN_LL")
    assert doubts("CPUE", "Zeta")[0].startswith("Zeta")


def test_a_doubt_makes_the_verdict_a_caution_until_it_is_settled(write):
    path = write(table(*BASE, ("Zeta", CPUE)))
    assert "--ignore Zeta" in str(ff.fit("schaefer", path).verdict)
    assert "--ignore" not in str(ff.fit("schaefer", ff.load(path, index=["survey", "Zeta"])).verdict)


def test_the_limits_of_an_interval_and_a_few_seasons_vouch_for_an_index(read):
    assert not read(table(*BASE[:2], ("Mean", SURVEY), ("Low", SURVEY / 2), ("Upp", SURVEY * 2))).doubts
    quarters = [("time", 2001 + np.arange(20) / 4), BASE[1]]
    yearly = [value if n % 4 == 3 else "" for n, value in enumerate(SURVEY)]
    assert not read(table(*quarters, ("Vigo", yearly))).doubts
    assert read(table(*quarters, ("Vigo", SURVEY))).doubts


@pytest.mark.parametrize(("heading", "labels"), [("Vessel", ("Thalassa", "Scotia")), ("dataset", (1, 2))])
def test_an_index_that_jumps_where_a_label_changes_may_be_two(write, check, heading, labels):
    column = (heading, np.repeat(labels, 10))
    assert not check(write(table(*BASE, column)))["doubts"]
    path = write(table(*BASE[:2], ("survey", SURVEY * np.repeat([1, 3], 10)), column))
    (doubt,) = check(path)["doubts"]
    split, whole = (check(path, *flags) for flags in remedies(doubt))
    assert (
        "2011" in doubt and split["catch_total"] == CATCH.sum() and split["doubts"] == whole["doubts"] == []
    )
    assert [[index["n"] for index in each["indices"].values()] for each in (split, whole)] == [[10, 10], [20]]


def test_the_clean_table_keeps_indices_that_had_to_be_named(read):
    headings = ["survey_weight", "survey kattavuus", "Liver index", "TAC", "survey_month"]
    columns = [(heading, noisy(OTHER, seed)) for seed, heading in enumerate(headings)]
    stock = read(table(*BASE, *columns), index=["survey", *headings])
    again = read(clean_table(stock).to_csv(index=False))
    assert reading(again) == reading(stock) and not again.doubts


def test_a_biomass_beside_a_fishing_mortality_may_be_a_models(read):
    def noted(heading):
        return any(
            "another model" in note for note in read(table(*BASE[:2], (heading, SURVEY), ("F", CPUE))).notes
        )

    assert noted("Biomass") and not noted("Survey biomass")


def test_a_small_std_is_a_standard_deviation(read):
    (index,) = read(table(*BASE, ("survey_std", SURVEY / 10))).indices
    np.testing.assert_allclose(index.log_se, np.sqrt(np.log(1.01)))


def test_too_many_indices_are_refused():
    frame = pd.DataFrame(dict(BASE[:2]) | {f"cpue{n}": noisy(SURVEY, n) for n in range(101)})
    with pytest.raises(DataError, match="101 indices, and the limit is 100"):
        ff.load(frame)
    assert names(ff.load(frame, index="cpue7")) == ["cpue7"]


WORDS = [
    "survey",
    "cpue",
    "index",
    "catch",
    "rate",
    "weight",
    "month",
    "time",
    "year",
    "total",
    "mean",
    "age",
    "id",
    "area",
    "of",
    "zeta",
    "1",
    "%",
    "(t)",
    "max",
    "n",
]
COLUMNS = [OTHER, MONTH, YEAR, YEAR + 0.5, [1] * 20, CATCH * 2, OTHER / 100, OTHER - 30, list("AB") * 10]


@settings(max_examples=100)
@given(
    st.sampled_from(listed(NO_INDEX))
    | st.lists(st.sampled_from(WORDS), min_size=1, max_size=3).map(" ".join),
    st.sampled_from(COLUMNS),
    st.integers(0, 3),
)
def test_no_added_column_changes_a_reading_without_a_note(read, heading, values, position):
    try:
        stock = read(table(*BASE[:position], (heading, values), *BASE[position:]))
    except DataError:
        return
    assert (
        stock.notes
        or stock.doubts
        or reading(stock) == reading(read(table(*BASE)))
        or _is_an_index(heading, stock)
    )


def _is_an_index(heading, stock):
    """A column that is headed as an index is one, and needs no note."""
    words = set(heading.split())
    return len(stock.indices) == 2 and bool(words & {"survey", "cpue", "index"} or words >= {"catch", "rate"})
