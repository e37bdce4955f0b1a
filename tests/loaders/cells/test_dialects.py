"""One stock, saved in the ways that people save it."""

import io
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from fishfit.errors import DataError
from fishfit.loaders import load
from fishfit.loaders.cells import grid

PLAIN = "year,catch,cpue\n1990,950,1.5\n1991,1200.5,\n1992,1300,0.75\n1993,800,1.25\n"
ROWS = [
    ["year", "catch", "cpue"],
    [1990, 950, 1.5],
    [1991, 1200.5, None],
    [1992, 1300, 0.75],
    [1993, 800, 1.25],
]
BODY = PLAIN.partition("\n")[2]
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")


def assert_is_the_stock(stock):
    assert stock.edges.tolist() == [1990, 1991, 1992, 1993, 1994]
    assert stock.catch.tolist() == [950, 1200.5, 1300, 800]
    (index,) = stock.indices
    assert (index.row.tolist(), index.value.tolist()) == ([0, 2, 3], [1.5, 0.75, 1.25])
    assert index.timing is None and index.log_se is None


def each_line(template, text=PLAIN):
    return "".join(template.format(line, n=n or "") + "\n" for n, line in enumerate(text.splitlines()))


DIALECTS = {
    "plain": PLAIN,
    "utf-8 mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "cp1252": ("Año;Capturas;Índice\n" + EUROPEAN.partition("\n")[2]).encode("cp1252"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "quoted decimal commas": each_line('"{}"', EUROPEAN).replace(";", '","'),
    "thousands points": EUROPEAN.replace("1200", "1.200").replace("1300", "1.300"),
    "thousands commas": PLAIN.replace("1200.5", '"1,200.5"').replace("1300", '"1,300"'),
    "thousands spaces": EUROPEAN.replace("1200", "1\u202f200").replace("1300", "1 300"),
    "thousands apostrophes": PLAIN.replace("1200", "1'200"),
    "each line in quotes": each_line('"{}"'),
    "years with separators": EUROPEAN.replace("\n1", "\n1."),
    "sep line": "sep=;\n" + EUROPEAN,
    "pipes": each_line("|{}|").replace(",", "|"),
    "spaces": PLAIN.replace(",\n", ",NA\n").replace(",", "   "),
    "single spaces": PLAIN.replace(",", " "),
    "spaces and decimal commas": EUROPEAN.replace(";\n", ";-\n").replace(";", "  "),
    "tabs for alignment": PLAIN.replace(",\n", ",NA\n").replace(",", "\t").replace("950\t", "950\t\t"),
    "fixed width": "Year   CPUE (kg/h)  Total catch\n1990   1.5          950\n1991                1200.5\n"
    "1992   0.75         1300\n1993   1.25         800\n",
    "title in spaced text": "Perch in the bay, 1990 to 1993\n\n"
    + PLAIN.replace(",\n", ",NA\n").replace(",", " "),
    "titles": "Perch, Gulf area\nDate:,2024-01-31\nYears,1990,1993\n\n" + PLAIN,
    "comments": "# from the 2024 report\n" + PLAIN.replace("1992", "#1989,5,5\n1992") + "# end\n",
    "remark after a row": PLAIN.replace("1.5", "1.5  # revised, twice"),
    "commented headings": "# made by numpy\n# " + PLAIN.replace(",\n", ",nan\n").replace(",", " "),
    "blank rows": PLAIN.replace("1992", "\n,,\n   \n1992") + ",,\n",
    "totals": PLAIN + "Total,4250.5,\nMean,1062.6,1.17\n",
    "totals with no label": PLAIN + ",4250.5,\n",
    "footnotes": PLAIN.replace("1993", "1993*") + "* provisional\nSource: working group, 2020\n",
    "headings repeated": PLAIN.replace("1992", "year,catch,cpue\n1992"),
    "units row": "year,catch,cpue\n,t,kg/h\n" + BODY,
    "groups above": ",Catch,CPUE\nYear,Trawl,Longline\n" + BODY,
    "names below": "Year,Catch,CPUE\n,Trawl,Longline\n" + BODY,
    "heading over two lines": 'year,"catch\n(t)",cpue\n' + BODY,
    "row numbers": each_line("{n},{}"),
    "row numbers under #": "#" + each_line("{n},{}"),
    "row numbers under X": "X" + each_line("{n},{}"),
    "row names of write.table": each_line("{n} {}", PLAIN.replace(",\n", ",NA\n").replace(",", " ")).lstrip(),
    "years as row names": PLAIN.removeprefix("year,"),
    "unnamed years": PLAIN.removeprefix("year"),
    "stray columns": each_line("{},,").replace("1.5,,", "1.5,,57.9"),
    "stray remark": PLAIN.replace("1.5", "1.5,check this"),
    "trailing separators": "year,catch,cpue\n" + each_line("{},", BODY),
    "short rows": PLAIN.replace(",\n", "\n"),
    "remarks column": each_line("{},")
    .replace("cpue,", "cpue,Remarks")
    .replace("1.5,", '1.5,"new, better\nnet"'),
    "any order": "year,catch,cpue\n" + "\n".join(BODY.splitlines()[::-1]),
    "a row twice": PLAIN + "1992,1300,0.75\n",
    "years across": "Perch\n,1990,1991,1992,1993\nCatch (t),950,1200.5,1300,800\nCPUE,1.5,,0.75,1.25\n",
    "one table below another": "year,catch\n1990,950\n1991,1200.5\n1992,1300\n1993,800\n\nSurvey\n"
    "year,cpue\n1990,1.5\n1992,0.75\n1993,1.25\n",
    "side by side": "year,catch,,year,cpue\n"
    "1990,950,,1990,1.5\n1991,1200.5,,1992,0.75\n1992,1300,,1993,1.25\n"
    "1993,800,,,\n",
    "long": "year,series,value\n1990,catch,950\n1991,catch,1200.5\n1992,catch,1300\n1993,catch,800\n"
    "1990,cpue,1.5\n1992,cpue,0.75\n1993,cpue,1.25\n",
    **{
        f"missing as {code}": PLAIN.replace(",\n", f",{code}\n")
        for code in ("NA", "-", "–", "-999", "0", "#N/A")
    },
    **{
        names: f"{names}\n{BODY}"
        for names in (
            "YEAR , Catch (t) , CPUE [kg/h]",
            "yr,ct,bt",
            "Année,Débarquements,Indice d'abondance",
            "ano,desembarques,índice",
            "Fishing year,Yield,Catch per unit effort",
            "timeC,obsC,obsI",
            "Season,TotalLandings,catch rate",
            "t,C,I",
            "Jahr,catch_t,kg_per_hour",
            "year,Catch (t/yr),Catch (kg/h)",
        )
    },
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_text_gives_the_same_stock(read, dialect):
    assert_is_the_stock(read(DIALECTS[dialect]))


def test_names_and_units_come_from_the_headings(read):
    stock = read("Year,Catch (1000 t),Survey (kg/h)\n" + BODY)
    assert (stock.catch_unit, stock.indices[0].name, stock.indices[0].unit) == ("1000 t", "Survey", "kg/h")
    assert (stock.name, stock.source) == ("stock", "stock.csv")


def test_another_script_is_recognised_or_can_be_named(read):
    text = "# Уловы и индексы численности окуня по годам\nгод,улов,индекс\n" + BODY
    for options in ({}, {"encoding": "cp1251"}):
        assert read(text.encode("cp1251"), catch="улов", **options).indices[0].name == "индекс"


def test_columns_without_headings_go_by_number(read, refusal):
    assert "--time 1 --catch 2" in refusal(BODY)
    assert_is_the_stock(read(BODY, time=1, catch=2, index=3))


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ("year;catch\n1990;1.200\n1991;2.350\n", [1.2, 2.35], [1200, 2350]),
        ("year\tcatch\n1990\t1,200\n1991\t2,350\n", [1200, 2350], [1.2, 2.35]),
        ("year,catch\n1990,950\n1991,1.200\n", [950, 1.2], [950, 1200]),
    ],
)
def test_an_ambiguous_mark_is_not_guessed(read, refusal, text, point, comma):
    assert "--decimal" in refusal(text)
    assert read(text, decimal=".").catch.tolist() == point
    assert read(text, decimal=",").catch.tolist() == comma


def test_another_column_settles_the_mark(read):
    assert read("year;catch;cpue\n1990;1.200;0,5\n1991;2.350;0,4\n").catch.tolist() == [1200, 2350]
    assert read("year;catch;cpue\n1990;1.200;0.5\n1991;2.350;0.4\n").catch.tolist() == [1.2, 2.35]


def xlsx(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            sheet.write(r, c, value)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_workbooks_give_the_same_stock(write, tmp_path):
    pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_excel(tmp_path / "a.ods", index=False)
    sheets = {
        "Notes": [["Read me"], ["Version", 2]],
        "hidden": [*ROWS[:2], [1991, 1, 1]],
        "data": ROWS,
        "x": [],
    }
    for path in (write(xlsx(sheets), "a.xlsx"), write(xls(ROWS), "a.xls"), tmp_path / "a.ods"):
        assert_is_the_stock(load(path))


def test_sheets_are_joined_on_time(write):
    sheets = {
        "Catch": [["year", "Trawl"], *(row[:2] for row in ROWS[1:])],
        "CPUE": [row[::2] for row in ROWS],
    }
    assert_is_the_stock(load(write(xlsx(sheets), "a.xlsx")))


def test_sheets_that_are_stocks_must_be_chosen(write):
    path = write(xlsx({"north": ROWS, "south": [*ROWS[:2], [1991, 7, 1]]}), "a.xlsx")
    with pytest.raises(DataError, match="--stock"):
        load(path)
    assert_is_the_stock(load(path, sheet="north"))
    assert load(path, stock="south").catch.tolist() == [950, 7]
    with pytest.raises(DataError, match="Did you mean 'north'"):
        load(path, sheet="nort")


def test_stored_numbers_keep_their_point_beside_typed_commas(write):
    rows = [
        ["date", "catch"],
        [date(1990, 1, 1), 1.234],
        [date(1991, 1, 1), "2,5"],
        [date(1992, 1, 1), "3,125"],
    ]
    assert load(write(xlsx({"a": rows}), "a.xlsx")).catch.tolist() == [1.234, 2.5, 3.125]


def test_a_workbook_error_has_the_row_that_the_spreadsheet_shows(write):
    rows = [[], [], *([None, *row] for row in ROWS), [None, 1994, "1o0"]]
    with pytest.raises(DataError, match=r"sheet 'a', row 8 \(1994\)"):
        load(write(xlsx({"a": rows}), "a.xlsx"))


def test_data_frames_give_the_same_stock():
    frame = pd.DataFrame(ROWS[1:], columns=ROWS[0])
    dated = frame.drop(columns="year").set_index(pd.date_range("1990", periods=4, freq="YS"))
    periods = dated.to_period("Y")
    others = frame.set_index("year").rename_axis(None), frame.reset_index(), frame.convert_dtypes()
    for form in (frame, frame.astype(str), frame.astype(np.float32), frame[::-1], dated, periods, *others):
        assert_is_the_stock(load(form))


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_ROWS", "MAX_COLUMNS", "MAX_CELLS"])
def test_past_a_limit_a_file_is_refused(refusal, monkeypatch, limit):
    monkeypatch.setattr(grid, limit, 2)
    assert "past the limit" in refusal(PLAIN)
    assert "past the limit" in refusal(xlsx({"a": ROWS}))


def test_a_workbook_is_refused_by_its_unpacked_size(refusal, monkeypatch):
    content = xlsx({"a": ROWS})
    monkeypatch.setattr(grid, "MAX_UNPACKED_BYTES", len(content) + 1)
    assert "unpacks to" in refusal(content)


def test_a_cell_in_the_far_corner_does_not_end_the_process(refusal):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "year", 1
    book.save(stream := io.BytesIO())
    assert "past the limit" in refusal(stream.getvalue())


def test_a_damaged_workbook_gives_a_result_or_a_message(read):
    rng = np.random.default_rng(1)
    refused = 0
    for content in (xls(ROWS), xlsx({"a": ROWS})):
        for _ in range(6):
            damaged = np.frombuffer(content, np.uint8).copy()
            damaged[rng.integers(8, len(content), 30)] = rng.integers(0, 256, 30)
            try:
                assert len(read(damaged.tobytes())) > 0
            except DataError:
                refused += 1
    assert refused >= 6
