"""ASPIC, JABBA, SPiCT and CMSY files, written for these tests."""

import numpy as np
import pytest

from fishfit.errors import DataError
from fishfit.loaders import load

ASPIC5 = """FIT  ## mode
"*A made-up stock"
LOGISTIC  YLD  SSE
2
0 50
0 10000
1d-8
3d-8 6
1d-4 12
8d0
0d0
3  ## series

1d0 1d0 1d0
0.9d0
150
1500
1d-3 2d-3 1
0 1 1 1 0 0
10 1000
200 9000
123456
3 3 3
"Trawl"
CC
1990  2.5  100
1991  -1   120  a remark
1992\t2.0\t0
'Seine'
CE
1990  10   30
1991  20   40
1992  -999  50
"Acoustic"
B2
1990  -9
1991  900
1992  800
Anything here is ignored.
""".replace("\n", "\r\n")

ASPIC7 = """ASPIC-V7
# a comment
"A made-up stock"
BOT 102 500 80
GENFIT YLD MLE
3 2
0 30000
1e-8 3e-8 1e-4
8 6 24
42
B1K 0.8 1 0.1 1.5 penalty 0
MSY 150 1 10 1000
Fmsy 0.2 1 0.01 2
q 1e-3 1 1 1e-5 1
q 1e-3 1 1 1e-5 1 prior uniform 0 1
pos 60 0 10 90 8
DATA
"Fishery"
CC
1990 2.5 100 0.2
1991 -1 120 -1
1992 2.0 90 0.3
"Spring"
I0
1990 7
1991 6
1992 -1
"""


def test_aspic_5_series(read):
    stock = read(ASPIC5)
    assert stock.catch.tolist() == [130, 160, 50]
    assert {index.name: index.value.tolist() for index in stock.indices} == {
        "Trawl": [2.5, 2],
        "Seine": [3, 2],
        "Acoustic": [900, 800],
    }
    acoustic = stock.index("Acoustic")
    assert (acoustic.absolute, acoustic.row.tolist(), acoustic.timing.tolist()) == (True, [1, 2], [1, 1])
    assert stock.index("Trawl").timing is None and not stock.index("Trawl").absolute


def test_aspic_5_settings(read):
    stock = read(ASPIC5)
    assert stock.settings.models == ("schaefer + free_b0",)
    assert stock.settings.fix == {"b0": 0.9, "q_Seine": 0.002}
    assert stock.settings.bounds == {"K": (200, 9000)}
    assert "the bounds on MSY" in stock.notes[-1]
    assert "LAV" in read(ASPIC5.replace("SSE", "LAV")).notes[-1]
    fox = ASPIC5.replace("LOGISTIC  YLD  SSE", "GENGRID YLD SSE 37 37 0 8").replace("0.9d0", "1")
    assert read(fox).settings.models == ("fox",)


def test_aspic_takes_the_reading_options(read):
    stock = read(ASPIC5, ignore="Seine", timing={"Trawl": "start"}, last_year=1991)
    assert {index.name: len(index) for index in stock.indices} == {"Trawl": 1, "Acoustic": 1}
    assert stock.catch.tolist() == [130, 160] and stock.index("Trawl").timing.tolist() == [0]


def test_aspic_weights_scale_sigma(read):
    text = ASPIC7.replace("MLE", "WTDSSE").replace("0.2\n1991", "4\n1991").replace("0.3", "1")
    stock = read(
        text.replace("1990 7", "1990 7 1").replace("1991 6", "1991 6 0").replace("1992 -1", "1992 -1 1")
    )
    assert stock.index("Fishery").sd_factor.tolist() == [0.5, 1] and len(stock.index("Spring")) == 1


def test_aspic_7(read):
    stock = read(ASPIC7)
    assert stock.catch.tolist() == [100, 120, 90] and stock.index("Spring").timing.tolist() == [0, 0]
    np.testing.assert_allclose(np.expm1(stock.index("Fishery").log_se ** 2), [0.04, 0.09])
    theta = stock.settings.fix["theta"]
    assert (1 + theta) ** (-1 / theta) == pytest.approx(0.6)
    assert stock.settings.models == ("theta_logistic + free_b0",) and stock.settings.bounds == {
        "b0": (0.1, 1.5)
    }
    assert "prior" in stock.notes[-1] and "BOT" in stock.notes[-1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-1 120", "-1 -1", "row 21 (1991): catch of Fishery is empty"),
        ("-1 120", "-1 12o", "row 21 (1991)"),
        ("3 2\n", "2 2\n", "goes on past the 2 years"),
        ("I0", "I9", "not a series type"),
        ("1992 -1\n", "", "ends before"),
    ],
)
def test_aspic_errors(refusal, old, new, message):
    assert message in refusal(ASPIC7.replace(old, new))


JABBA = {
    "catch": "Yr,Spain,Japan\n1990,100,10\n1991,120,20\n1992,90,30\n",
    "cpue": "Yr,ESP,JPN\n1990,1.2,\n1991,1.1,40\n1992,0.9,35\n",
    "se": "Yr,JPN,ESP\n1992,0.4,0.1\n1991,0.3,0.15\n1990,,0.2\n",
}


@pytest.mark.parametrize("pattern", ["{}SWO.csv", "{}swo.csv", "swo_{}.csv", "swo/{}.csv"])
def test_jabba_files_join_on_year_and_name(write, pattern):
    paths = [write(text, pattern.format(role)) for role, text in JABBA.items()]
    for data in (paths, paths[::-1], paths[0].parent):
        stock = load(data)
        assert stock.name.lower() == "swo" and stock.catch.tolist() == [110, 140, 120]
        assert {i.name: i.log_se.tolist() for i in stock.indices} == {
            "ESP": [0.2, 0.15, 0.1],
            "JPN": [0.3, 0.4],
        }


def test_choosing_a_jabba_index_keeps_its_errors(write):
    (index,) = load([write(text, f"{role}.csv") for role, text in JABBA.items()], index="JPN").indices
    assert (index.value.tolist(), index.log_se.tolist()) == ([40, 35], [0.3, 0.4])


def test_no_fleet_of_a_jabba_catch_file_is_dropped(write):
    cpue = write(JABBA["cpue"], "cpue.csv")
    numbered = write("Yr,Fleet1,Fleet2\n1990,100,0\n1991,120,0\n1992,90,30\n", "catch.csv")
    assert load([numbered, cpue]).catch.tolist() == [100, 120, 120]
    gears = write(JABBA["catch"].replace("Japan", "Pots"), "catch.csv")
    with pytest.raises(DataError, match="Pots may be a fleet"):
        load([gears, cpue])
    assert load([gears, cpue], catch=["Spain", "Pots"]).catch.tolist() == [110, 140, 120]


def test_an_unnamed_file_of_errors_is_not_fitted(write):
    paths = [
        write(text, name) for text, name in zip(JABBA.values(), ("catch.csv", "a.csv", "b.csv"), strict=True)
    ]
    with pytest.raises(DataError, match="--uncertainty"):
        load(paths)
    assert load(paths, uncertainty={"b.csv": "log_se"}).index("JPN").log_se.tolist() == [0.3, 0.4]


def test_spict_long_table(read):
    stock = read(
        '## SPiCT data file\n"time_start","time_end","fleet","obs","stdevfac"\n##1989,1990,1,7,1\n'
        "1990,1991,1,100,1\n1991,1992,1,120,1\n1990.25,1990.25,2,5,1\n1991.25,1991.25,2,4,2\n"
        "1990,1991,3,9,1\n1991,1992,3,-1,1\n1990,1991,999,50,1\n1991,1992,999,60,1\n"
    )
    assert (stock.edges.tolist(), stock.catch.tolist()) == ([1990, 1991, 1992], [100, 120])
    assert stock.effort.tolist() == [50, 60]
    spring, yearly = stock.indices
    assert (spring.timing.tolist(), spring.sd_factor.tolist(), spring.log_se) == ([0.25, 0.25], [1, 2], None)
    assert (yearly.value.tolist(), yearly.timing) == ([9], None)


def test_fleet_numbers_may_be_written_as_decimals(read):
    stock = read("time_start,time_end,fleet,obs\n1990.0,1991.0,1.0,100.0\n1990.5,1990.5,2.0,5.0\n")
    assert stock.catch.tolist() == [100] and stock.index("fleet_2").timing.tolist() == [0.5]


def test_spict_wide_table_pairs_each_series_with_its_time(read):
    stock = read(
        "obsC timeC obsI1 timeI1 timeI2 obsI2\n100 1990 5 1991.75 1990.5 8\n120 1991 4 1992.75 NA NA\n"
        "90 1992 NA NA NA NA\n"
    )
    assert [(i.name, i.row.tolist(), i.timing.tolist()) for i in stock.indices] == [
        ("obsI1", [1, 2], [0.75, 0.75]),
        ("obsI2", [0], [0.5]),
    ]


def test_numbered_surveys_with_months(read):
    stock = read(
        "year,seas,index,obs,se_log\n1990,7,3,5.5,0.1\n1991,7,3,4.5,0.1\n"
        "1990,10.5,4,30,0.2\n1991,10.5,4,20,0.2\n"
    )
    assert [(i.name, round(i.timing[0], 2), i.log_se[0]) for i in stock.indices] == [
        ("index_3", 0.5, 0.1),
        ("index_4", 0.79, 0.2),
    ]


def test_cmsy(read, refusal):
    text = '"Stock","yr","ct","bt",,\n"a",1990,5,"NA",,\n"a",1991,6,3,,7.5\n'
    text += '"a",1992,"NA","NA",,\n"b",1990,1,2,,\n'
    stock = read(text, stock="a")
    assert (stock.name, stock.catch.tolist(), stock.index("bt").value.tolist()) == ("a", [5, 6], [3])
    assert "ID file" in refusal("Stock,StartYear,EndYear,Resilience\na,1990,1992,Low\n")
