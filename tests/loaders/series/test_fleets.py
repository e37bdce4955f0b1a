"""Catches that may be fleets to add, versions of one catch, or the catches of different stocks."""

import pandas as pd
import pytest
from loaders.made_up import BASE, CATCH, CPUE, OTHER, SURVEY, changed, noisy, remedies, table

from fishfit.loaders import load


def catches(write, *columns):
    return write(table(BASE[0], *columns), "catchX.csv"), write(table(BASE[0], ("LL", SURVEY)), "cpueX.csv")


@pytest.mark.parametrize(
    ("one", "other", "values", "reason"),
    [
        ("Gemeldet", "Geschätzt", CATCH * 1.6, "rise and fall together"),
        ("Task 1", "Sea Around Us", noisy(CATCH * 1.5, 1, 0.1), "rise and fall together"),
        ("run 2019", "run 2021", changed(CATCH, -1, 700), "rise and fall together"),
        ("Live", "Gutted", CATCH * 2204.6, "rise and fall together"),
        ("Logbooks", "Revised interviews", OTHER, "by their names"),
        ("Cod", "Hake", OTHER, "different species"),
    ],
)
def test_a_sum_in_doubt_names_both_and_each_remedy_settles_it(write, check, one, other, values, reason):
    files = catches(write, (one, CATCH), (other, values))
    (doubt,) = check(*files)["doubts"]
    assert doubt.startswith(f"{one} and {other} were added") and reason in doubt
    both, first = (check(*files, *flags) for flags in remedies(doubt))
    assert (both["catch_total"], first["catch_total"]) == pytest.approx(
        (CATCH.sum() + sum(values), CATCH.sum())
    )
    assert not both["doubts"] and not first["doubts"] and list(first["indices"]) == ["LL"]


@pytest.mark.parametrize(
    ("one", "other", "values"),
    [
        ("LL", "PS", CATCH / 2),
        ("Japan", "Spain", CATCH / 2),
        ("Fleet 1", "Fleet 2", CATCH / 2),
        ("Landings", "Discards", CATCH / 10),
        ("Reported", "Unreported", CATCH / 3),
        ("Adult catch", "Juvenile catch", OTHER),
        ("Vigo", "Burela", OTHER),
    ],
)
def test_fleets_are_summed_without_doubt(write, one, other, values):
    stock = load(catches(write, (one, CATCH), (other, values)))
    assert stock.catch.tolist() == (CATCH + values).tolist() and not stock.doubts


def test_versions_in_a_long_table_are_doubted_too():
    wide = dict(BASE[::2]) | {"logbook catch": CATCH, "dealer catch": CATCH * 1.1}
    frame = pd.DataFrame(wide).melt("year", var_name="series")
    assert "two versions" in load(frame).doubts[0]
    assert load(frame, catch="logbook catch").catch.tolist() == CATCH.tolist()


def test_a_subtotal_is_doubted(write, check):
    files = catches(write, ("Trawl", CATCH), ("Net", OTHER), ("Commercial", CATCH + OTHER), ("Sport", CPUE))
    (doubt,) = check(*files)["doubts"]
    settled = check(*files, *remedies(doubt)[0])
    assert settled["catch_total"] == pytest.approx((CATCH + OTHER + CPUE).sum()) and not settled["doubts"]


@pytest.mark.parametrize(
    "stocks", [("North", "South"), ("cod.27.7a", "cod.27.6a"), ("Alpha bank", "Beta bank")]
)
def test_catches_that_each_have_an_index_may_be_of_two_stocks(write, check, stocks):
    columns = zip(("Catch", "CPUE") * 2, (CATCH, SURVEY, OTHER, CPUE), strict=True)
    path = write(table(BASE[0], *columns, above=[",{},,{},".format(*stocks)]))
    (doubt,) = check(path)["doubts"]
    both, first = (check(path, *flags) for flags in remedies(doubt))
    assert (len(both["indices"]), both["doubts"]) == (2, [])
    assert (first["name"], first["catch_total"], len(first["indices"])) == (stocks[0], CATCH.sum(), 1)


def test_the_parts_of_a_named_total_are_no_indices(read):
    stock = read(
        table(BASE[0], ("Vigo", CATCH), ("Burela", OTHER), ("Suma", CATCH + OTHER), BASE[2]), catch="Suma"
    )
    assert len(stock.indices) == 1


def test_a_file_of_the_catchs_cvs(write):
    files = [write(table(*BASE), "stock.csv"), write(table(BASE[0], ("catch", [0.1] * 20)), "catch_cv.csv")]
    stock = load(files)
    assert stock.catch.tolist() == CATCH.tolist() and stock.catch_log_se == pytest.approx(
        [0.0998] * 20, abs=1e-4
    )
