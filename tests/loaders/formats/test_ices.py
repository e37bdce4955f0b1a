"""Made-up data, in the layouts of ICES's stock assessment graphs."""

import pytest

from fishfit.errors import DataError
from fishfit.loaders import load_many

HEADINGS = (
    "AssessmentKey,AssessmentYear,FishStock,StockKey,Purpose,Year,ICES Areas (splited with character '~'),"
    "Recruitment,TBiomass,Low_StockSize,StockSize,High_StockSize,StockSizeDescription,StockSizeUnits,"
    "CatchesLadingsUnits,Landings,OfficialLandings,Catches,Discards,FishingPressure,Blim,FAge,Custom1,CustomName1"
)


def run(stock="cod.27.x", year=2005, key=17, purpose="Advice", about="SSB", times=1, catches="12,,15,3"):
    """Four years, and a fifth with a forecast. `catches` is Landings, OfficialLandings, Catches, Discards."""
    each = [catches] * 4 if isinstance(catches, str) else catches
    return "".join(
        f"\n{key},{year},{stock},169,{purpose},{2001 + n},27.x,{50 + n},{900 - n},{70 - n},"
        f"{times * (100 - n)},{130 - n},{about},tonnes,tonnes,{removed},0.{n + 1},40,2-5,{7 + n},Survey"
        for n, removed in enumerate([*each, ",,,"])
    )


def test_the_stock_size_is_the_one_index_and_is_doubted(read, remedy):
    stock = read(HEADINGS + run())
    assert (stock.name, stock.catch.tolist(), stock.catch_unit) == ("cod.27.x", [15] * 4, "tonnes")
    assert [(index.name, index.value.tolist()) for index in stock.indices] == [
        ("StockSize", [100, 99, 98, 97])
    ]
    assert stock.later is None
    assert "StockSize is a forecast in 2005, and was left out there." in stock.notes
    (doubt,) = stock.doubts
    assert "StockSize (SSB) appears to be the output of another assessment" in doubt
    assert doubt in stock.notes
    accepted = read(HEADINGS + run(), **remedy(doubt))
    assert accepted.doubts == ()
    assert any("output of another assessment" in note for note in accepted.notes)


def test_a_survey_is_no_doubt_and_keeps_its_newest_value(read):
    stock = read(HEADINGS + run(about="UWTV_index"))
    assert (stock.doubts, stock.later.index("StockSize").value.tolist()) == ((), [96])
    assert not any("model's estimate" in note for note in stock.notes)


@pytest.mark.parametrize("name", ["Custom1", "TBiomass"])
def test_another_column_can_be_the_index(read, name):
    assert "Custom1 (Survey) was left out" in " ".join(read(HEADINGS + run()).notes)
    stock = read(HEADINGS + run(), index=name)
    assert ([index.name for index in stock.indices], stock.doubts) == ([name], ())


def test_the_users_own_survey_comes_before_the_estimate(read):
    stock = read("Year,catches,SSB,survey,Fage\n2001,4,90,9,2-5\n2002,5,80,7,2-5\n2003,6,70,8,2-5\n")
    assert ([index.name for index in stock.indices], stock.catch.sum(), stock.doubts) == (["survey"], 15, ())


def test_the_assessments_year_is_not_the_time(read):
    rows = "".join(f"2021,abc,{2001 + n},{80 - n},{100 - n},{120 - n},{5 + n},0.{n + 1}\n" for n in range(4))
    stock = read(
        "AssessmentYear,FishStock,Year,Low_StockSize,StockSize,High_StockSize,Catches,FishingPressure\n"
        + rows
    )
    assert (stock.time[0], stock.catch.sum(), [index.value.sum() for index in stock.indices]) == (
        2001,
        26,
        [394],
    )


def test_where_catches_are_not_given_they_are_the_landings_and_discards(read, remedy):
    text = HEADINGS + run(about="Biomass index", catches=[",9,,", "10,9,0,", "10,9,,5", "10,9,14,4"])
    stock = read(text)
    assert stock.catch.tolist() == [9, 10, 15, 14]
    (doubt,) = stock.doubts
    assert "no discards in 2001, 2002" in doubt
    chosen = read(text, **remedy(doubt))
    assert (chosen.catch.tolist(), chosen.doubts) == ([10, 10, 10], ())
    assert read(text, first_year=2003).doubts == ()
    assert read(text, ignore=["Discards", "Catches"]).catch.tolist() == [9, 10, 10, 10]


def test_the_catch_of_the_assessments_own_year_is_not_known(read):
    assert read(HEADINGS + run(year=2004, catches=[",,15,"] * 3 + [",,0,"])).catch.tolist() == [15] * 3
    assumed = HEADINGS + run(year=2004)
    assert "Catches in 2004 is partial or assumed. To leave it out, give --last-year 2003" in " ".join(
        read(assumed).notes
    )
    assert "partial" not in " ".join(read(assumed, last_year=2003).notes)


def test_columns_named_by_number_make_it_a_plain_table(read):
    stock = read("Year,Catches,SSB,TBiomass,FAge\n2001,4,90,9,2-5\n2002,5,80,7,2-5\n", catch="2", index="4")
    assert (stock.catch.sum(), stock.indices[0].value.sum()) == (9, 16)


def test_a_stock_is_its_latest_advice_and_others_can_be_named(read, write):
    text = (
        HEADINGS + run(year=2004, key=9, times=2) + run(key=20, purpose="Bench", times=3) + run() + run("had")
    )
    assert [name for name, _ in load_many(write(text))] == ["cod.27.x", "had"]
    stock = read(text, stock="cod.27.x")
    assert stock.indices[0].value[0] == 100
    assert 'one of: "cod.27.x 2005 20", "cod.27.x 2004".' in stock.notes[0]
    assert [read(text, stock=f"cod.27.x {name}").indices[0].value[0] for name in ("2005 20", "2004")] == [
        300,
        200,
    ]


def test_components_of_a_stock_are_not_mixed(write):
    rows = "".join(
        f"cod,{part},{2001 + n},{9 - n},{n + 1},2-4\n" for part in ("Viking", "South") for n in range(3)
    )
    found = load_many(write("FishStock,AssessmentComponent,Year,SSB,Catches,FAge\n" + rows))
    assert [(name, stock.catch.sum()) for name, stock in found] == [("cod Viking", 6), ("cod South", 6)]


def test_a_wrong_number_stops_its_own_stock_only(read):
    text = HEADINGS + run() + run("had", catches="12,,1o,3")
    assert read(text, stock="cod.27.x").catch.sum() == 60
    with pytest.raises(DataError, match=r"row 7 \(2001\): Catches is '1o'"):
        read(text, stock="had")


def test_a_row_with_too_many_fields_stops_its_own_stock_only(read, write):
    rows = "".join(
        f"{s},{2001 + n},4,{9 - n},{ref},600,95\n" for s, ref in (("a", "B"), ("b", "B, C")) for n in range(3)
    )
    text = "stock,year,catch,survey,ref_name,ref_value,level\n" + rows
    assert read(text, stock="a").catch.sum() == 12
    assert [type(found).__name__ for _, found in load_many(write(text))] == ["Stock", "DataError"]
    with pytest.raises(DataError, match="row 5"):
        read(text, stock="b")
    assert read(text.replace("B, C", '"B, C"'), stock="b").catch.sum() == 12


def test_no_stock_is_read_if_a_slip_may_have_moved_the_stocks_name(refusal):
    text = "year,catch,stock,survey\n2001,4,a,9\n2002,5,a,8\n2003,1,200,a,7\n2001,4,b,9\n2002,4,b,8\n"
    assert "row 4" in refusal(text, stock="a")
