"""Made-up data, in the layouts of CMSY's two files."""

import pytest

from fishfit.errors import DataError
from fishfit.loaders import load, load_many
from fishfit.stock import Settings

CATCH = "Stock,yr,ct,bt\n" + "".join(f"{s},{2000 + n},{10 + n},{90 - n}\n" for s in "abcd" for n in range(10))
ID = """Stock,Name,StartYear,EndYear,Resilience,r.low,r.hi,stb.low,stb.hi,int.yr,intb.low,intb.hi,endb.low,endb.hi,e.creep,btype
a,"Dorée, west",2002,2008,Low,0.1,0.4,0.5,0.9,2005,0.2,0.6,0.01,0.4,2,CPUE
b,,2000,2009,Very low,NA,NA,NA,NA,1990,0.2,0.6,NA,NA,NA,biomass
c,,2000,2009,High,NA,NA,NA,NA,NA,NA,NA,NA,NA,NA,None
"""  # noqa: E501


@pytest.fixture
def files(write):
    return lambda text=ID: [write(CATCH, "Stocks_Catch.csv"), write(text.encode("cp1252"), "Stocks_ID.csv")]


def test_the_id_file_gives_years_and_priors(files):
    stock = load(files(), stock="a")
    assert (stock.time[0], stock.time[-1]) == (2002, 2008)
    assert stock.settings.models == ("schaefer + free_b0 + q_creep(0.02041)",)
    assert stock.settings.priors == {
        "r": "lognormal(0.2, 0.3466)",
        "depletion@2002": "uniform(0.5, 0.9)",
        "depletion@2005": "uniform(0.2, 0.6)",
        "depletion@2008": "uniform(0.01, 0.4)",
    }


def test_the_catch_file_alone_has_no_settings(files, tmp_path):
    stock = load(files()[0], stock="a")
    assert (len(stock), stock.settings) == (10, Settings())
    assert dict(load_many(tmp_path))["a"].settings == Settings()


def test_each_stock_of_a_batch_has_its_own_row(files):
    found = dict(load_many(files()))
    assert list(found) == list("abcd")
    assert found["b"].settings.priors == {"r": "lognormal(0.03873, 0.4743)", "q_bt": "uniform(0.9, 1.1)"}
    assert "intb, as int.yr is not within" in found["b"].notes[-1]
    assert found["c"].indices == ()
    assert len(load(files(), stock="c", index="bt").index("bt")) == 10
    assert "has no row for d" in found["d"].notes[-1]


def test_the_users_years_come_first_and_move_no_prior(files):
    stock = load(files(), stock="a", first_year=2004)
    assert (stock.time[0], list(stock.settings.priors)) == (2004, ["r", "depletion@2005", "depletion@2008"])
    assert "stb, as StartYear is not within" in stock.notes[-1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",Low,", ",Lowish,", "row 2: Resilience is 'Lowish'"),
        ("0.5,0.9", "0.9,0.5", "row 2: stb.low and stb.hi must be a range"),
        ("0.1,0.4", "0.1,x", "row 2: r.hi is 'x'"),
        ("2002,2008", "2008,2002", "row 2: the years run from 2008 back to 2002"),
        (",2,CPUE", ",200,CPUE", "row 2: e.creep is 200"),
        ("\nb,", "\na,", "row 3: a has a row already"),
    ],
)
def test_a_wrong_row_is_refused(files, old, new, message):
    with pytest.raises(DataError, match=message):
        load(files(ID.replace(old, new)), stock="a")
