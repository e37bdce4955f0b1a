"""R's files: tables, and what else a file may hold. r_files/make.R wrote them."""

import gzip
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fishfit.errors import DataError
from fishfit.loaders import load, load_many

FILES = Path(__file__).parent / "r_files"


def totals(stock):
    return stock.time[0], stock.end, stock.catch.sum(), [round(i.value.sum(), 2) for i in stock.indices]


PLAIN = (2001, 2021, 1880, [6702])
TABLES = "frame.rds frame_ascii.rds frame_bzip2.rds frame_xz.rda matrix.rds ts.rds row_names.rds dates.rds"


@pytest.mark.parametrize("name", [*TABLES.split(), "clock.rds", "factor.rds", "vectors.RData"])
def test_a_table_is_read_however_r_holds_it(name):
    stock = load(FILES / name)
    assert totals(stock) == PLAIN
    assert (stock.name, stock.source) == (Path(name).stem, name)


def test_a_file_is_known_by_its_content(write):
    assert totals(load(write((FILES / "frame.rds").read_bytes(), "frame.dat"))) == PLAIN


def test_a_table_of_several_stocks_keeps_names_in_either_encoding():
    assert [name for name, _ in load_many(FILES / "long.rds")] == ["Sébaste", "Flétan"]
    assert totals(load(FILES / "long.rds", stock="Flétan")) == (2001, 2021, 3760, [6210])


def test_catch_cpue_and_se_in_a_list_are_joined():
    with pytest.raises(DataError, match=r"holds 2 stocks: bet, swo. Choose one with --stock"):
        load(FILES / "triples.rds")
    stock = load(FILES / "triples.rds", stock="swo")
    assert (stock.name, stock.catch.sum()) == ("swo", 3760)
    assert (stock.index("LL").log_se == 0.15).all()
    assert "by position" in stock.notes[0]


def test_each_stock_that_is_listed_can_be_chosen():
    found = dict(load_many(FILES / "frames.RData"))
    assert list(found) == ["plain", "long: Sébaste", "long: Flétan"]
    for name, stock in found.items():
        assert totals(load(FILES / "frames.RData", stock=name)) == totals(stock)
    with pytest.raises(DataError, match="Did you mean 'plain'"):
        load(FILES / "frames.RData", stock="plane")


def test_tables_that_were_not_read_are_named_and_can_be_joined():
    assert (
        "not read: second. To read some together, name each with --sheet"
        in load(FILES / "two_frames.RData").notes[0]
    )
    assert totals(load(FILES / "two_frames.RData", sheet=["first", "second"])) == PLAIN
    with pytest.raises(DataError, match=r"Unknown table 'third'.*first, second"):
        load(FILES / "two_frames.RData", sheet="third")


def test_a_table_joins_other_files_and_a_run_does_not(write):
    more = write("year,acoustic index\n2005,3\n2010,2\n2015,2.5\n")
    assert totals(load([FILES / "frame.rds", more]))[3] == [6702, 7.5]
    with pytest.raises(DataError, match=r"cannot be joined with other files. Give it alone"):
        load([FILES / "spict_fit.rds", more])


def test_a_workspace_gives_its_one_run_or_the_table_that_is_named():
    stock = load(FILES / "workspace.RData")
    assert (stock.name, stock.settings.like) == ("workspace", "spict")
    assert "not read: plain" in stock.notes[0]
    assert load(FILES / "workspace.RData", stock="fit").settings == stock.settings
    assert load(FILES / "workspace.RData", stock="plain").settings.like == ""


def test_a_file_with_no_stock_says_what_it_holds():
    with pytest.raises(DataError) as caught:
        load(FILES / "no_stock.RData")
    assert "holds no stock. It holds: draws (2 × 3 number(s)); title (text); f (a function)" in str(
        caught.value
    )


def test_a_table_that_says_nothing_can_be_named():
    with pytest.raises(DataError, match=r"odd \(a table of a, b, d\).*name it with --sheet"):
        load(FILES / "no_stock.RData")
    assert totals(load(FILES / "no_stock.RData", sheet="odd", catch="b", index="d")) == PLAIN


def test_r_files_count_in_a_folder_that_has_no_plain_ones(tmp_path, write):
    for name in ("frame.rds", "spict_fit.rds"):
        shutil.copy(FILES / name, tmp_path)
    assert [name for name, _ in load_many(tmp_path)] == ["frame", "spict_fit"]
    write("year,catch,cpue\n2001,1,2\n2002,2,1\n")
    assert load(tmp_path).name == "stock"


def test_a_file_that_is_cut_short_is_refused(write):
    with pytest.raises(DataError, match="is an R file, but it is damaged"):
        load(write(gzip.decompress((FILES / "frame.rds").read_bytes())[:300], "cut.rds"))


@settings(max_examples=60)
@given(st.sampled_from(["factor.rds", "spict_fit.rds", "jabba_fit.rdata"]), st.data())
def test_a_damaged_file_gives_a_stock_or_a_message(write, name, data):
    content = bytearray(gzip.decompress((FILES / name).read_bytes()))
    for _ in range(2):
        content[data.draw(st.integers(20, len(content) - 1))] = data.draw(st.integers(0, 255))
    try:
        assert np.isfinite(load(write(bytes(content), name)).time).all()
    except DataError as error:
        assert str(error)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("money", "money$catch is of R's class cents, which is not understood"),
        ("run", "run$obsC is of R's class cents"),
        ("beside", "beside$depth is of R's class fathoms"),
        ("listed", "listed$catch is a list, and not a column of numbers"),
    ],
)
def test_a_class_that_is_not_understood_is_refused_by_name(name, message):
    with pytest.raises(DataError) as caught:
        load(FILES / "classes.rds", stock=name)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("name", "options"), [("labelled", {}), ("samoa", {}), ("beside", {"ignore": "depth"})]
)
def test_a_class_that_is_understood_or_ignored_is_not(name, options):
    assert totals(load(FILES / "classes.rds", stock=name, **options)) == PLAIN
