"""Made-up data, in the layout of openMSE's data file."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from fishfit.loaders import load

FILE = """Name,Data
Name,Bream
Units,1000 lbs
,
Biology,
Maximum age,4
M,0.2
Time-Series,
Year,2001,2002,2003,2004
Catch,10,20,30,25
CV Catch,0.3,0.3,0.1,0.1
Effort,NA
Abundance index,NA,9,7,8
CV Abundance index,0.2
Index 1,5,4,NA,3
CV Index 1,0.1,0.3,NA,0.4
Vuln Index 1,0,0.5,1,1,1
Index 2,NA,9,7,8
Recruitment index,1,3,2,5
Mean length,31,30,28,29
CAA 2003,5,30,22,9,3
CAA 2004,7,25,28,8,2
"""


def cv(log_se):
    return np.sqrt(np.expm1(log_se**2))


def test_the_catch_and_the_indices_are_read_with_their_cvs(read):
    stock = read(FILE)
    assert (stock.name, stock.catch.tolist(), stock.catch_unit) == ("Bream", [10, 20, 30, 25], "1000 lbs")
    assert [(index.name, index.value.tolist()) for index in stock.indices] == [
        ("Abundance index", [9, 7, 8]),
        ("Index 1", [5, 4, 3]),
    ]
    assert cv(stock.indices[0].log_se) == approx([0.2] * 3)
    assert cv(stock.indices[1].log_se) == approx([0.1, 0.3, 0.4])
    assert cv(stock.catch_log_se) == approx([0.3, 0.3, 0.1, 0.1])


def test_what_is_left_out_is_named_and_can_be_asked_for(read):
    notes = " ".join(read(FILE).notes)
    for words in ("Index 2 was left out: it repeats", "Recruitment index was left out", "Vuln Index 1, CAA."):
        assert words in notes
    assert [index.name for index in read(FILE, index="recruitment index").indices] == ["Recruitment index"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("30,25", "30,25,5", "row 10: Catch has 5 values for 4 years"),
        ("10,20", "1o,20", "row 10 (2001): Catch is '1o'"),
        ("Index 2,", "Index 1,", "row 18: Index 1 is given twice"),
        ("Year,2001,2002,2003,2004", "Year,", "its row Year is empty"),
    ],
)
def test_a_wrong_row_is_refused(refusal, old, new, message):
    assert message in refusal(FILE.replace(old, new))


def test_the_data_object_of_r_gives_its_first_simulation():
    stock = load(Path(__file__).parent / "r_files" / "openmse.rds")
    assert (stock.name, stock.catch.sum(), stock.indices[0].value.sum()) == ("Bream", 1880, 6702)
    assert stock.index("Index 2").value == approx(2 * stock.index("Index 1").value)
    assert [cv(index.log_se).mean() for index in stock.indices] == approx([0.2, 0.1, 0.3])
