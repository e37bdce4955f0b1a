"""Headings of several rows, stocks side by side, and how options name columns."""

import pytest
from loaders.made_up import BASE, CATCH, CPUE, OTHER, SURVEY, YEAR, names, reading, table

from fishfit.errors import DataError
from fishfit.loaders import load, load_many

BLANK = [""] * 20
THREE = (CATCH, SURVEY, OTHER)


def headed(*headings, first=(("Year", YEAR),), values=THREE, **rows):
    return table(*first, *zip(headings, values, strict=True), **rows)


@pytest.mark.parametrize(
    "text",
    [
        headed("Catch", "Survey", "F", below=[",All gears,Trawl biomass,Mean", ",tonnes,tonnes,per year"]),
        headed("Catch", "Survey", "TAC", below=[",tonnes,tonnes,tonnes", ",All gears,Trawl,Agreed"]),
        headed(
            "Catch", "Spawners", "Fmort", below=[",Y,Y,Y", ",Total,Biomass,Mean F", ",t,t,Rate", ",A,A,A"]
        ),
        headed("t", "kg/h", "t", above=[",Catch,Survey,TAC"]),
        headed("tonnes", "tonnes", "age 1", above=[",Landings,Biomass index,Recruitment"]),
        headed("Trawl", "Mean", "Upper", above=[",Fishery,Research,", ",Catch,Survey,"]),
        headed(
            *("Desembarques", "Biomasa", "Mortalidad"),
            first=[("Variable", BLANK), ("Año", YEAR)],
            below=[
                "Descripción,,Con las campañas,Arrastre,F media",
                "Año base,,2021,2021,2021",
                "Unidad,,t,t,tasa",
            ],
        ),
        headed(
            *("mt", "mt", "rate"),
            first=[("Unit", BLANK), ("Year", YEAR)],
            above=["Parameter,,Catch,Abundance,Fmort", "Description,,With survey removals,Trawl,Mean F"],
        ),
        headed(
            *("Catch", "Abundance", "Fmort"),
            first=[("Parameter", YEAR)],
            below=["Description,All gears,Trawl,Mean F", "Unit,Metric Tons,Metric Tons,Rate"],
        ),
    ],
)
def test_headings_of_several_rows(read, text):
    stock = read(text)
    assert reading(stock) == reading(read(table(*BASE))) and not stock.doubts


def test_a_lower_row_tells_an_index_from_its_cv(read):
    values = (CATCH, SURVEY, [0.2] * 20, CPUE, [0.3] * 20)
    stock = read(
        headed("Catch", "Survey", "Survey", "CPUE", "CPUE", values=values, below=[",,mean,cv,mean,cv"])
    )
    assert [index.log_se[0].round(1) for index in stock.indices] == [0.2, 0.3]


FOUR = (CATCH, SURVEY, OTHER, CPUE)
PAIRS = ("Catch", "CPUE", "Catch", "CPUE")


@pytest.mark.parametrize(
    "text",
    [
        headed(*PAIRS, values=FOUR, above=[",Cod,,Hake,"]),
        headed(*PAIRS, values=FOUR, above=["Especie,Cod,Cod,Hake,Hake"]),
        headed(*PAIRS, values=FOUR, below=["Stock,Cod,,Hake,"]),
        headed("Cod", "", "Hake", "", values=FOUR, below=[",Catch,CPUE,Catch,CPUE"]),
        headed("Catch", "", "CPUE", "", values=(CATCH, OTHER, SURVEY, CPUE), below=[",Cod,Hake,Cod,Hake"]),
        headed(*PAIRS, "Notes", values=(*FOUR, ["ok"] * 20), above=["Stock,Cod,,Hake,,Remarks"]),
        headed(*PAIRS, values=FOUR, above=[",Cod,Cod,Hake,Hake", ",2021,2021,2021,2021"]),
        headed("Cod_catch", "Cod_cpue", "Hake_catch", "Hake_cpue", values=FOUR),
    ],
)
def test_stocks_side_by_side(write, text):
    found = {
        name: (s.catch.tolist(), *(i.value.tolist() for i in s.indices)) for name, s in load_many(write(text))
    }
    assert found == {"Cod": (CATCH.tolist(), SURVEY.tolist()), "Hake": (OTHER.tolist(), CPUE.tolist())}
    with pytest.raises(DataError, match="holds 2 stocks"):
        load(write(text))
    assert not load(write(text), stock="hake").notes


def test_naming_a_stocks_column_chooses_the_stock_and_naming_both_sums_them(read):
    text = headed(*PAIRS, values=FOUR, above=["Stock,A,,B,"])
    one, both = read(text, catch=4), read(text, catch=[2, 4])
    assert (one.name, one.catch.tolist(), len(one.indices)) == ("B", OTHER.tolist(), 1)
    assert "those of A were left out" in one.notes[0]
    assert both.catch.tolist() == (CATCH + OTHER).tolist() and len(both.indices) == 2


def test_fleets_side_by_side_are_summed_without_doubt(read):
    stock = read(headed(*PAIRS, values=FOUR, above=[",Trawl,,Longline,"]))
    assert stock.catch.tolist() == (CATCH + OTHER).tolist() and not stock.doubts


def test_a_title_names_no_stocks(read):
    assert reading(read(table(*BASE, above=["Stock:,Cod,Area 4"]))) == reading(read(table(*BASE)))


@pytest.mark.parametrize(
    "headings", [("a", "b", "c"), ("t", "t", "t"), ("survey", "catch", "TAC"), ("", "", "x")]
)
def test_a_number_names_any_column(read, headings):
    stock = read(headed(*headings), time=1, catch=2, index="3")
    assert reading(stock) == reading(read(table(*BASE)))


@pytest.mark.parametrize("option", ["catch", "index", "effort", "ignore", "covariates"])
def test_a_name_that_fits_two_columns_is_refused(refusal, option):
    assert "fits 2 columns: 3 (x (t)), 4 (X (kg))" in refusal(
        headed("catch", "x (t)", "X (kg)"), **{option: "x"}
    )


def test_the_closest_name_wins(read):
    assert read(headed("Catch", "survey", "Catch (kg)"), catch="catch").catch.tolist() == CATCH.tolist()


def test_a_heading_or_a_label_comes_before_a_number(read):
    text = headed("catch", "4", "3")
    assert names(read(text, index=4)) == ["4"] and names(read(text, index="column 4")) == ["3"]
    rows = [f"{year},{fleet},{fleet * year % 7 + 1}" for fleet in (1, 2, 3) for year in YEAR]
    stock = read("\n".join(["year,fleet,value", *rows]), catch=1, index=3)
    assert names(stock) == ["fleet_3"] and stock.catch.tolist() == (YEAR % 7 + 1).tolist()


def test_with_several_files_a_number_needs_its_file(write):
    files = [write(table(BASE[0], ("p", CATCH)), "a.csv"), write(table(BASE[0], ("p", SURVEY)), "b.csv")]
    with pytest.raises(DataError, match="--catch a:2"):
        load(files, catch=2)
    assert reading(load(files, catch="a:2", index="b.csv:2")) == reading(load(write(table(*BASE))))
