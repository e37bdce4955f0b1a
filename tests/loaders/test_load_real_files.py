"""Other people's files, against the readings that their list of sources gives."""

import json

import numpy as np
import pandas as pd
import pytest

from fishfit.errors import DataError
from fishfit.loaders import load, load_many


@pytest.mark.parametrize(
    ("pattern", "stock", "first", "rows", "total", "counts"),
    [
        ("spict_nephrops*", None, 1975, 45, 15501, [26, 36]),
        ("spict_octopus*", "Ices_8.c", 1998, 21, 17394.819, [21]),
        ("spict_octopus*", "Ices_9.a", 1998, 21, 36516.92, [21]),
        ("spict_anglerfish*", None, 1977, 39, 1170801.094, [30, 19, 19, 15, 15, 13]),
        ("spict_sardine*", None, 2006, 15, 34354, [8]),
        ("spict_long*", None, 1990, 26, 97170.9, [26, 17]),
        ("r_rownames*", None, 1986, 34, 790218.122, [16, 7, 19]),
        ("cmsy_oyster*", None, 1976, 42, 7765, []),
        ("cmsy_stocks*", "ENGRENC_AL", 1970, 45, 714563, [14]),
        ("jabba_swo*", None, 1950, 66, 503490.245, [27, 8, 11, 16, 16, 10, 12, 12]),
        ("aspic5*", None, 1950, 60, 3448908.26, [48]),
    ],
)
def test_raw_files(shared, pattern, stock, first, rows, total, counts):
    found = load(sorted((shared / "data/raw").glob(pattern)), stock=stock)
    assert (found.time[0], len(found), [len(index) for index in found.indices]) == (first, rows, counts)
    assert found.catch.sum() == pytest.approx(total, rel=1e-6)


def test_clean_files_read_as_pandas_reads_them(shared):
    others = {"time", "date", "year", "quarter", "month", "week", "catch", "effort", "n_tows"}
    for path in (shared / "data/clean").glob("*.csv"):
        if not any(word in path.name for word in ("assessment", "tows", "many")):
            stock, table = load(path), pd.read_csv(path)
            np.testing.assert_allclose(stock.catch, table["catch"])
            assert [i.name for i in stock.indices] == [
                c for c in table if c not in others and c[-3:] != "_cv"
            ]
            for index in stock.indices:
                np.testing.assert_allclose(index.value, table[index.name][index.row])


def test_the_tows_sum_to_the_monthly_file(shared):
    tows = load(shared / "data/clean/pop_bc_commercial_tows_1996_2007.csv", aggregate="month")
    monthly = load(shared / "data/clean/pop_bc_monthly_1996_2007.csv")
    np.testing.assert_allclose(tows.edges, monthly.edges, rtol=1e-12)
    np.testing.assert_allclose(tows.indices[0].value * 60, monthly.indices[0].value, atol=1e-3)


def test_cmsy_stocks_read_the_same_raw_and_clean(shared):
    raw = dict(load_many(shared / "data/raw/cmsy_stocks_catch_eu.csv"))
    clean = dict(load_many(shared / "data/clean/many_stocks_cmsy_eu.csv"))
    assert (len(raw), len(clean)) == (394, 241)
    assert [name for name, stock in raw.items() if isinstance(stock, DataError)] == ["Pect_jac_AD"]
    for name in pd.read_csv(shared / "reference/many_stocks.csv").stock.unique():
        np.testing.assert_array_equal(raw[name].to_frame(), clean[name].to_frame())


def test_goa_pop_is_the_clean_file(shared, monkeypatch):
    monkeypatch.setenv("FISHFIT_DATA", str(shared / "data/originals"))
    named, clean = load("goa_pop").to_frame(), load(shared / "data/clean/pop_goa.csv").to_frame()
    pd.testing.assert_frame_equal(named, clean, rtol=1e-4)


def test_the_aspic_file_gives_the_answers_of_aspic(shared, cli):
    theirs = json.loads((shared / "reference/peers.json").read_text())["aspic_bigeye"]
    _, out, _ = cli("fit", shared / "data/raw/aspic5_bigeye.inp", "--model", "schaefer", "--json")
    for name in ("msy", "K", "b_bmsy"):
        assert json.loads(out)["estimates"][name]["value"] == pytest.approx(theirs[name], rel=0.005)


def test_every_assessed_stock_is_read_whole_and_without_doubt(shared):
    path = shared / "data/assessed/inputs.csv"
    table, stocks = pd.read_csv(path), dict(load_many(path))
    assert len(stocks) == 155
    for name, rows in table.groupby("stock"):
        stock = stocks[name]
        read = {("catch", year): catch for year, catch in zip(stock.time, stock.catch, strict=True)}
        for part in filter(None, (stock, stock.later)):
            for index in part.indices:
                read |= {(index.name, t): v for t, v in zip(part.time[index.row], index.value, strict=True)}
        assert read == pytest.approx(rows.set_index(["series", "year"])["value"].to_dict()), name
        assert not stock.doubts, name
