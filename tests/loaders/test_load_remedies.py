"""Each message's remedy, followed as a user would follow it."""

import shlex

import pytest
from loaders.made_up import BASE, CATCH, CPUE, OTHER, SURVEY, YEAR, changed, remedies, table

Y, C, S = BASE
PLAIN = table(*BASE)
MONTHS = [(year, month) for year in (2001, 2002, 2003) for month in range(1, 13)]
MONTHLY = "year,month,catch\n" + "".join(f"{year},{month},{month}\n" for year, month in MONTHS)
TOWS = "date,catch,effort\n2001-01-03,6,2\n2001-01-14,1,1\n2001-02-19,50,3\n2001-03-02,8,2\n"


def twice(heading, first="A", second="B", catches=(CATCH, OTHER)):
    return table(
        ("year", [*YEAR] * 2), (heading, [first] * 20 + [second] * 20), ("catch", [*catches[0], *catches[1]])
    )


def with_catch(cell):
    return table(Y, ("catch", changed(CATCH, 3, cell)), S)


def with_fleet(cell):
    return table(Y, ("trawl catch", CATCH), ("net catch", changed(OTHER, 3, cell)), S)


@pytest.fixture
def paths(write):
    def paths(files):
        files = files if isinstance(files, dict) else {"stock.csv": files}
        return [write(text, name) for name, text in files.items()]

    return paths


@pytest.mark.parametrize(
    ("files", "flags", "count"),
    [
        (PLAIN.partition("\n")[2], "", 1),
        (table(Y, ("catch", CATCH), ("catch (revised)", OTHER)), "", 2),
        (table(Y, ("catch", CATCH), ("catch", OTHER)), "", 2),
        (table(Y, ("trawl catch (t)", CATCH), ("net catch (kg)", OTHER)), "", 1),
        (table(Y, ("x", CATCH), ("x", SURVEY)), "--catch x", 1),
        (table(Y, ("yr", YEAR + 1), C), "", 2),
        (table(Y, ("year", YEAR + 1), C), "--time year", 2),
        (table(*BASE, ("survey cv", SURVEY)), "", 1),
        (twice("fleet", catches=(CATCH, CATCH)), "", 1),
        ({"a.csv": PLAIN, "b.csv": table(Y, ("Total landings", OTHER))}, "", 1),
        ({"a.csv": PLAIN, "b 2.csv": table(Y, ("survey", OTHER / 100))}, "", 2),
        ({"a.csv": PLAIN, "se.csv": table(Y, ("Vigo", OTHER / 100))}, "", 1),
        (
            {
                "a.csv": MONTHLY.replace("catch", "trawl catch"),
                "b.csv": table(("year", YEAR[:3]), ("net catch", CATCH[:3])),
            },
            "",
            1,
        ),
        ("date,catch\n01/02/2001,5\n01/03/2001,6\n01/04/2001,7\n", "", 2),
    ],
)
def test_the_flags_in_a_refusal_work_as_they_are_typed(cli, check, paths, files, flags, count):
    status, _, message = cli("check", *paths(files), *shlex.split(flags))
    assert status == 2 and len(remedies(message)) == count, message
    for remedy in remedies(message):
        assert check(*paths(files), *remedy)["catch_total"] > 0


# The files, a part of the message, and then each way to follow it: flags, or the file as corrected.
REFUSALS = [
    *(
        (make(cell), part, ["--missing-catch", "--first-year 2005", make(0)])
        for make in (with_catch, with_fleet)
        for cell, part in (("", "is empty"), ("-", "is -, which"), (-999, "is -999, which"))
    ),
    (PLAIN.replace("2004,90", "#"), "no row for 2004", ["--missing-catch", "--first-year 2005"]),
    (with_catch("lots"), "empty the cell, give --missing-catch", [(with_catch(""), "--missing-catch")]),
    (
        table(Y, C, ("survey", changed(SURVEY, 3, "<1"))),
        "leave the cell empty",
        [table(Y, C, ("survey", changed(SURVEY, 3, "")))],
    ),
    (with_catch("1,5").replace('"', ""), "put the cell in quotes", [with_catch("1,500")]),
    (
        table(Y, ("Vigo", CATCH), ("Zeta", SURVEY)),
        "no heading says catch",
        ["--catch Vigo", "--index Vigo --index Zeta"],
    ),
    (table(Y, ("TAC", CATCH), ("SSB", SURVEY)), "no catch and no index", ["--catch TAC --index SSB"]),
    (table(("n", range(1, 21)), C, S), "no column of years", ["--time n"]),
    (
        table(Y, *((f"Q{n}", CATCH * n) for n in range(1, 5))),
        "parts of a year",
        ["--catch Q1 --catch Q2 --catch Q3 --catch Q4", "--index Q1 --index Q2"],
    ),
    (table(Y, C, ("hours", OTHER), ("hooks", CPUE)), "several columns of effort", ["--effort hooks"]),
    (table(*BASE, ("survey_log_se", OTHER)), "far too large", ["--uncertainty se"]),
    (twice("kode", 1, 2), "for the same time", ["--stock-column kode --stock 1", "--series-column kode"]),
    (twice("area"), "holds 2 stocks", ["--stock A", "--series-column area"]),
    (twice("stock"), "holds 2 stocks", ["--stock A", "--series-column stock"]),
    (
        table(Y, ("cod catch", CATCH), ("cod cpue", CPUE), ("hake catch", OTHER), ("hake cpue", SURVEY)),
        "name each column of catches",
        ["--stock cod", "--catch 'cod catch' --catch 'hake catch'"],
    ),
    (TOWS, "--aggregate", [f"--aggregate {period}" for period in ("week", "month", "quarter", "year")]),
    ("year;catch\n1990;1.200\n1991;2.350\n", "--decimal", ["--decimal .", "--decimal ,"]),
    (
        {"catch.csv": table(*BASE[:2], ("Zeta", OTHER)), "cpue.csv": table(Y, S)},
        "may be a fleet's catch",
        ["--catch catch --catch Zeta", "--index Zeta", "--ignore Zeta"],
    ),
]


@pytest.mark.parametrize(("files", "part", "ways"), REFUSALS)
def test_each_remedy_of_a_refusal_works(cli, check, paths, files, part, ways):
    status, _, message = cli("check", *paths(files))
    assert status == 2 and part in message, message
    for way in ways:
        text, flags = way if isinstance(way, tuple) else (files, way) if way.startswith("--") else (way, "")
        assert all(
            flag in message for flag in shlex.split(flags) if flag.startswith("--") and flag != "--stock"
        )
        assert check(*paths(text), *shlex.split(flags))["rows"] > 0


@pytest.mark.parametrize(
    ("text", "period", "ways"),
    [
        (TOWS.replace(",1,1", ",,1"), "month", ["--catch-is-sample", "--missing-catch"]),
        (MONTHLY.replace("2002,5,5", "2002,5,"), "year", ["--missing-catch"]),
    ],
)
def test_the_remedies_for_a_gap_in_rows_that_are_summed(cli, check, write, text, period, ways):
    status, _, message = cli("check", write(text), "--aggregate", period)
    assert status == 2
    for flag in ways:
        assert flag in message and check(write(text), "--aggregate", period, flag)["catch_total"] > 0


@pytest.mark.parametrize(
    ("text", "flags", "key", "value"),
    [
        (table(*BASE, ("TAC", OTHER)), "--index survey --index TAC", "indices", ["survey", "TAC"]),
        (table(*BASE, ("sst", OTHER)), "--covariate sst", "covariates", ["sst"]),
        (table(*BASE, ("Zeta", OTHER - 30)), "--covariate Zeta", "covariates", ["Zeta"]),
        (table(*BASE, ("", OTHER)), "--index 4", "indices", ["column 4"]),
        (table(*BASE, ("gear", ["A"] * 9 + ["B"] * 11)), "--ignore gear", "indices", ["survey"]),
        (table(Y, C, ("trip", range(1, 21))), "--effort trip", "indices", ["cpue"]),
        (table(Y, C, ("SSB", SURVEY)), "--index SSB", "indices", ["SSB"]),
        (table(Y, ("catch", changed(CATCH, 0, "")), S), "--missing-catch", "used", ["start", "end", "rows"]),
    ],
)
def test_each_remedy_of_a_note_works(check, write, text, flags, key, value):
    before, after = check(write(text)), check(write(text), *shlex.split(flags))
    assert any(flags.split()[0] in note for note in before["notes"])
    assert list(after[key]) == value and after[key] != before[key]
