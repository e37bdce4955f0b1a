"""Many stocks from files and folders."""

import pytest

from fishfit.errors import DataError
from fishfit.loaders import load, load_many, opening

ONE = "year,catch,cpue\n1990,5,1.5\n1991,6,1.4\n1992,7,1.2\n"
THREE = "stock,year,catch,cpue\n" + "".join(
    f"{name},{1990 + n},{catch},1.{n}\n"
    for n in range(3)
    for name, catch in (("cod", 10 + n), ("hake", "x" if n == 1 else 5), ("sole", 30 + n))
)


def test_a_bad_stock_stops_nothing(write):
    stocks = dict(load_many(write(THREE)))
    assert list(stocks) == ["cod", "hake", "sole"]
    assert isinstance(stocks["hake"], DataError) and "row 6 (1991)" in str(stocks["hake"])
    assert stocks["sole"].catch.tolist() == load(write(THREE), stock="sole").catch.tolist() == [30, 31, 32]


def test_each_file_is_parsed_once_and_not_before_it_is_needed(write, monkeypatch):
    opened, content = [], opening._content
    monkeypatch.setattr(opening, "_content", lambda path, place: opened.append(place) or content(path, place))
    stocks = load_many([write(THREE, "a.csv"), write(ONE, "b.csv")])
    assert next(iter(stocks))[0] == "cod" and opened == ["a.csv"]
    assert len(stocks) == len(list(stocks)) == 4 and opened == ["a.csv", "b.csv"]


def test_a_folder_gives_files_sets_and_subfolders_under_unique_names(write, tmp_path):
    catch, cpue = "year,catch\n1990,5\n1991,6\n", "year,LL\n1990,2\n1991,1\n"
    files = {"a.csv": THREE, "Cod.csv": ONE, "empty.csv": "", "README.txt": "Data.", "plot.png": ""}
    files |= {"tuna_catch.csv": catch, "tuna_cpue.csv": cpue, "ling/catch.csv": catch, "ling/cpue.csv": cpue}
    for name, text in files.items():
        write(text, name)
    stocks = dict(load_many(tmp_path))
    assert {name.lower() for name in stocks} == {"cod", "cod (2)", "hake", "sole", "empty", "tuna", "ling"}
    assert isinstance(stocks["empty"], DataError)
    assert all(stocks[name].catch.tolist() == [5, 6] and stocks[name].indices for name in ("tuna", "ling"))
    with pytest.raises(DataError, match="batch"):
        load(tmp_path)


def test_catches_and_indices_of_many_stocks_in_two_files_are_joined(write):
    catches = write("stock,year,catch\na,1990,1\na,1991,2\nb,1990,3\nb,1991,4\n", "catches.csv")
    surveys = write("stock,year,survey\nb,1990,30\na,1991,20\n", "surveys.csv")
    assert {name: s.indices[0].value[0] for name, s in load_many([catches, surveys])} == {"a": 20, "b": 30}


def test_species_and_area_together_name_a_stock(write):
    rows = (f"{s},{a},{y},5\n" for s in ("cod", "hake") for a in ("7", "8") for y in (1990, 1991))
    stocks = load_many(write("species,area,year,catch\n" + "".join(rows)))
    assert [name for name, _ in stocks] == ["cod 7", "cod 8", "hake 7", "hake 8"]


def test_a_stock_written_once_covers_its_rows(write):
    stocks = load_many(write("stock,year,catch\na,1990,1\n,1991,2\nb,1990,3\n,1991,4\n"))
    assert {name: stock.catch.tolist() for name, stock in stocks} == {"a": [1, 2], "b": [3, 4]}


def test_a_stock_may_be_called_total_or_na(write):
    rows = (f"{s},{y},5\n" for s in ("Total", "NA", "007") for y in (1990, 1991))
    assert [name for name, _ in load_many(write("stock,year,catch\n" + "".join(rows)))] == [
        "Total",
        "NA",
        "007",
    ]


def test_mistakes_in_the_call_are_raised_at_once(tmp_path):
    with pytest.raises(DataError, match="no such file"):
        load_many(tmp_path / "absent.csv")
    with pytest.raises(DataError, match="no data files"):
        load_many(tmp_path)
    with pytest.raises(DataError, match="reading option"):
        load_many("albacore", colour="red")
