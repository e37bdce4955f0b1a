"""Columns that say when an index was observed."""

from datetime import date
from itertools import permutations

import numpy as np
import pytest
from loaders.made_up import BASE, CPUE, MONTH, SURVEY, YEAR, changed, names, reading, table

MID_JULY = (6 + 14 / 31) / 12


@pytest.mark.parametrize(
    ("heading", "values", "timing"),
    [
        *(
            (name, YEAR + 0.7, 0.7)
            for name in ("survey_time", "time", "timeI", "t_survey", "survey year", "xyz")
        ),
        *((name, MONTH, (MONTH - 0.5) / 12) for name in ("Survey month", "Mes de la campaña", "month")),
        ("survey year", [f"{year + 0.25:,}" for year in YEAR], 0.25),
        ("survey_date", YEAR * 10_000 + 715, MID_JULY),
        ("survey_date", [(date(year, 7, 15) - date(1899, 12, 30)).days for year in YEAR], MID_JULY),
        ("survey_timing", YEAR + 0.25, 0.25),
        ("survey_time", [0.7] * 20, 0.7),
        ("survey_month", [10.5] * 20, 9.5 / 12),
        ("Sampling month", ["May"] * 20, 4.5 / 12),
        ("survey_quarter", [3] * 20, 0.625),
        ("survey_doy", [183] * 20, 0.5),
        ("Date of survey", [f"15/07/{year}" for year in YEAR], MID_JULY),
        ("date", ["", *(f"{year}-07-15" for year in YEAR[1:])], [0.5] + [MID_JULY] * 19),
    ],
)
def test_a_column_gives_the_timing_and_leaves_the_rows(read, heading, values, timing):
    stock = read(table(*BASE, (heading, values)))
    assert names(stock) == ["survey"] and stock.time.tolist() == YEAR.tolist()
    np.testing.assert_allclose(stock.indices[0].timing, timing, atol=1e-6)
    assert any(heading in note for note in stock.notes)
    assert read(table(*BASE, (heading, values)), ignore=heading).indices[0].timing is None


@pytest.mark.parametrize(
    "headings",
    [
        ("year.spring", "spring", "year.autumn", "autumn"),
        ("time", "spring", "time", "autumn"),
        ("time1", "index1", "time2", "index2"),
        ("spring", "spring_time", "autumn", "autumn_time"),
        ("index1", "time1", "index2", "time2"),
    ],
)
@pytest.mark.parametrize("in_step", [True, False])
def test_two_indices_keep_their_own_times(read, headings, in_step):
    gap = ["NA"] * 5 * in_step
    values = [[*gap, *(YEAR[5:] + 0.2)], [*gap, *SURVEY[5:]], YEAR + 0.8, CPUE]
    if "time" in headings[1]:
        values = [values[n] for n in (1, 0, 3, 2)]
    first, second = read(table(*BASE[:2], *zip(headings, values, strict=True))).indices
    assert (first.row.tolist(), first.value.tolist()) == (list(range(5, 20)), SURVEY[5:].tolist())
    assert (set(first.timing), set(second.timing), len(second)) == ({0.2}, {0.8}, 20)


def test_the_order_of_the_columns_does_not_matter(read):
    columns = [*BASE, ("year.survey", YEAR + 0.7)]
    for order in permutations(columns):
        assert reading(read(table(*order))) == reading(read(table(*columns)))


def test_a_time_belongs_only_to_the_index_that_it_names(read):
    stock = read(
        table(*BASE[:2], ("survey_time", YEAR + 0.7), BASE[2], ("cpue", CPUE), ("survey_cv", [0.2] * 20))
    )
    assert stock.index("cpue").timing is None and stock.index("survey").log_se.all()


@pytest.mark.parametrize(
    "columns",
    [
        [*BASE, ("cpue", CPUE), ("Sampling month", MONTH)],
        [*BASE, ("date", [f"{year}-12-31" for year in YEAR])],
        [*BASE, ("spawning month", MONTH)],
        [("fishing year", YEAR), *BASE[1:], ("survey month", MONTH)],
        [*BASE, ("Assessment year", [2021] * 20)],
        [*BASE, ("Year class", YEAR - 1)],
    ],
)
def test_a_time_that_cannot_be_placed_is_left_out_with_a_note(read, columns):
    stock = read(table(*columns))
    assert all(index.timing is None for index in stock.indices) and len(stock.indices) == len(columns) - 3
    assert any(f"{columns[-1][0]} was left out" in note for note in stock.notes)


def test_a_biomass_near_2000_is_no_time(read):
    assert names(read(table(*BASE, ("acoustic", 1900 + SURVEY.round() / 2)))) == ["survey", "acoustic"]


def test_a_wrong_time_names_its_row(refusal):
    assert "row 5 (after 2003.7): '20o4.7'" in refusal(
        table(*BASE, ("survey year", changed(YEAR + 0.7, 3, "20o4.7")))
    )
