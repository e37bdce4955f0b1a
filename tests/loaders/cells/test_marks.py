"""Footnote marks, and the signs for small catches."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from loaders.made_up import BASE, CATCH, SURVEY, YEAR, changed, reading, table

from fishfit.errors import DataError
from fishfit.loaders import load_many

RAISED = ["¹", "²³", "⁴", "*", " **", "†", "‡", "§", "ᵃ", "⁽¹⁾", "①", "₁", "¹,²"]
MARKS = [
    *RAISED,
    " (1)",
    "(a)",
    "[2]",
    " (prelim.)",
    " provisional",
    "p",
    " e",
    " F",
    "^1",
    " 1)",
    " a/",
    "?",
]
FULL = [*BASE, ("survey_cv", np.linspace(0.1, 0.3, 20).round(2))]


@settings(max_examples=60)
@given(st.integers(0, 3), st.integers(0, 19), st.sampled_from(MARKS), st.booleans())
def test_a_mark_changes_nothing_and_gets_a_note(read, column, row, mark, european):
    name, values = FULL[column]
    cells = [str(value) for value in values]
    text = table(*changed(FULL, column, (name, changed(cells, row, cells[row] + mark))))
    if european and "," not in mark and "." not in mark:
        text = text.replace(",", ";").replace(".", ",")
    stock = read(text + f"{mark.strip()} Provisional, to 30 June\n" * (mark in RAISED))
    assert reading(stock) == reading(read(table(*FULL)))
    assert any("footnote mark" in note and mark in note for note in stock.notes)


@settings(max_examples=60)
@given(
    st.integers(0, 2),
    st.integers(0, 19),
    st.text(
        st.characters(categories=["No", "Nl", "Lm", "Po", "Sk", "So", "Ll"], exclude_characters=',."'),
        min_size=1,
        max_size=2,
    ),
    st.booleans(),
)
def test_no_other_sign_changes_a_reading_without_a_note(read, column, row, sign, before):
    name, values = BASE[column]
    cell = f"{sign}{values[row]}" if before else f"{values[row]}{sign}"
    try:
        stock = read(table(*changed(BASE, column, (name, changed(values, row, cell)))))
    except DataError:
        return
    assert stock.notes or reading(stock) == reading(read(table(*BASE)))


@pytest.mark.parametrize(
    "cell", ["70k", "70 t", "70 (kg)", "70 (thousands)", "7O", "70½", "7¹0", ">70", "(70)"]
)
def test_what_may_change_the_value_is_no_footnote(refusal, cell):
    assert f"'{cell}', which is not a number" in refusal(table(BASE[0], ("catch", changed(CATCH, -1, cell))))


def test_a_mark_in_a_heading_leaves_its_role_and_unit(read):
    stock = read(table(("Year¹", YEAR), ("Catch (t)²", CATCH), ("Survey*", SURVEY), FULL[3]))
    assert reading(stock) == reading(read(table(*FULL))) and stock.catch_unit == "t"


def test_marks_on_seasons_and_on_years_across(read):
    seasons = [f"{year}/{(year + 1) % 100:02}" for year in YEAR]
    across = [["", *changed(YEAR, -1, "2020*")], ["Catch", *changed(CATCH, -1, "70¹")], ["Survey", *SURVEY]]
    for text in (
        table(("season", changed(seasons, -1, "2020/21¹")), *BASE[1:]) + "1,Provisional\n",
        "\n".join(",".join(map(str, row)) for row in across),
    ):
        assert reading(read(text)) == reading(read(table(*BASE)))


@pytest.mark.parametrize("last", ["côte*", "CÔTE", "côte.", "cote", "co\u0302te"])
def test_a_name_spelt_once_in_another_way_is_the_same_stock(write, last):
    ((name, stock),) = load_many(write(table(("stock", ["côte"] * 19 + [last]), *BASE)))
    assert (name, len(stock)) == ("côte", 20)
    assert last == "co\u0302te" or f"'{last}' was read as côte" in stock.notes[0]


def test_a_mistyped_name_gets_a_note(read):
    stock = read(table(("stock", ["haddock"] * 19 + ["hadock"]), *BASE), stock="haddock")
    assert len(stock) == 19 and "row 21: 'hadock'" in stock.notes[0]


def test_areas_such_as_7a_are_names(read):
    assert reading(read(table(*BASE, ("ices", ["7a", "7b"] * 10)))) == reading(read(table(*BASE)))


@pytest.mark.parametrize(("cell", "value"), [("<1", 0.5), ("< 0,5", 0.25), ("+", 0), ("tr", 0), ("–", 0)])
def test_the_sign_of_a_small_catch_is_read(read, cell, value):
    stock = read(table(BASE[0], ("trawl catch", CATCH), ("net catch", changed([2] * 20, 3, cell))))
    assert stock.catch[3] == 90 + value and f"'{cell}' was read as {value}" in stock.notes[0]


@pytest.mark.parametrize("cell", ["<100", "-"])
def test_a_sign_that_may_hide_a_large_catch_is_refused(refusal, cell):
    message = refusal(table(BASE[0], ("trawl catch", changed(CATCH, 3, cell)), ("net catch", CATCH // 2)))
    assert "row 5 (2004)" in message and cell in message
