"""Made-up data, in the layouts of NOAA's Stock SMART."""

import pandas as pd
import pytest

from fishfit.loaders import load, load_many

DOWNLOAD = """Stock Name,,Bream - Gulf,Bream - Gulf,Bream - Gulf,Bream - Gulf,Bream - Gulf,Bream - Gulf,Sole,Sole,Sole
Stock ID,,1,1,1,1,1,1,2,2,2
Assessment ID,,30,30,30,30,21,21,40,40,40
Assessment Year,,2005,2005,2005,2005,2003,2003,2005,2005,2005
Assessment Month,,12,12,12,12,9,9,1,1,1
Parameter,Year,Catch,Fmort,Recruitment,Abundance,Abundance,Catch,Catch,Abundance,Index
Description,,Total Catch,Max F,Abundance - Age 0,Mature Female Biomass,SSB,Landings,Landings,Total Biomass,Spring
Unit,,Metric Tons,Apical F,Thousand Recruits,Metric Tons,Metric Tons,Metric Tons,Thousand lbs,Metric Tons,kg / tow
,2000,,,,,,,1,50,5
,2001,10,0.1,700,100,90,9,2,40,4
,2002,20,0.2,800,90,80,19,3,30,3.5
,2003,30,0.3,600,80,,,4,20,
,2004,40,0.4,500,70,,,5,25,2
,2005,,,550,75,,,,,
"""  # noqa: E501


def summary(stock):
    return stock.time[0], stock.catch.sum(), [(index.name, index.value.sum()) for index in stock.indices]


def test_each_stock_has_its_own_columns_and_years(write):
    found = dict(load_many(write(DOWNLOAD)))
    assert summary(found["Bream - Gulf"]) == (2001, 100, [("Abundance", 340)])
    assert summary(found["Sole"]) == (2000, 15, [("Index", 14.5)])
    assert (found["Sole"].catch_unit, found["Sole"].doubts) == ("Thousand lbs", ())


def test_an_estimate_is_doubted_until_it_is_accepted(read, remedy):
    (doubt,) = read(DOWNLOAD, stock="Bream - Gulf").doubts
    assert "Abundance (Mature Female Biomass) appears to be the output of another assessment" in doubt
    assert read(DOWNLOAD, stock="Bream - Gulf", **remedy(doubt)).doubts == ()
    assert summary(read(DOWNLOAD, stock="Sole", index="Abundance"))[2] == [("Abundance", 165)]


def test_an_earlier_assessment_can_be_named(read):
    assert '"Bream - Gulf 2003"' in read(DOWNLOAD, stock="Bream - Gulf").notes[0]
    assert summary(read(DOWNLOAD, stock="Bream - Gulf 2003")) == (2001, 28, [("Abundance", 170)])


def test_the_workbook_reads_as_the_text_does(write, tmp_path):
    cells = pd.read_csv(write(DOWNLOAD), header=None)
    with pd.ExcelWriter(tmp_path / "smart.xlsx") as book:
        cells.to_excel(book, sheet_name="Time Series", header=False, index=False)
        pd.DataFrame({"Notes": ["Made up"]}).to_excel(book, sheet_name="Notes", index=False)
    assert summary(load(tmp_path / "smart.xlsx", stock="Sole")) == (2000, 15, [("Index", 14.5)])


@pytest.mark.parametrize(
    "names",
    [
        "StockName Year Value Metric Description Units AssessmentYear",
        "stock_name year value metric description units assessment_year",
    ],
)
def test_the_long_table_of_the_r_package(names):
    series = (("Catch", "Landings", 10), ("Fmort", "F", 0.1), ("Abundance", "SSB", 100))
    rows = [
        ("Cod", 2001 + n, size * (n + 1), kind, about, "t", 2004)
        for kind, about, size in series
        for n in range(3)
    ]
    stock = load(pd.DataFrame(rows, columns=names.split()))
    assert (stock.name, len(stock.doubts), summary(stock)) == ("Cod", 1, (2001, 60, [("Abundance", 600)]))


def test_of_several_catches_only_the_primary_one_is_read(read):
    text = "Parameter,Year,Catch,Catch,Spawners\nPrimary,,N,Y,Y\nDescription,,Boats,All,SSB\nUnit,,t,t,t\n"
    stock = read(text + ",2001,1,3,9\n,2002,2,5,8\n,2003,1,4,7\n")
    assert (summary(stock), len(stock.doubts)) == ((2001, 12, [("Spawners", 24)]), 1)


def test_a_wrong_year_is_refused(refusal):
    assert "row 12: '2oo3' is not a year" in refusal(DOWNLOAD.replace(",2003,30", ",2oo3,30"), stock="Sole")
