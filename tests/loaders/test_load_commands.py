"""`fishfit check`, `fishfit datasets`, and the reading flags."""

import csv
import json
import subprocess
import sys
from dataclasses import fields

import numpy as np
import pytest

from fishfit.loaders import ReadOptions, load
from fishfit.options.reading import flag

TEXT = "year,catch,survey,survey_cv,n_tows\n1990,5,2,0.2,30\n1991,6,,,\n1992,7,3,0.3,28\n1993,,,,\n"


def test_check_shows_roles_totals_and_what_is_left_out(cli, write):
    status, out, err = cli("check", write(TEXT))
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert status == 0 and "index = survey" in err
    assert "n_tows left out a count of tows, vessels or samples" in lines and "catch 3 1990 1992 18" in lines
    assert "1993" in lines[-1]


def test_check_as_json(cli, write):
    summary = json.loads(cli("check", write(TEXT), "--json")[1])
    assert [summary[key] for key in ("start", "end", "rows", "catches", "catch_total")] == [
        1990,
        1993,
        4,
        3,
        18,
    ]
    assert summary["used"] == {"start": 1990, "end": 1992, "rows": 3}
    assert (summary["indices"]["survey"]["n"], summary["indices"]["survey"]["sum"]) == (2, 5)


def test_every_option_has_a_flag(cli, write):
    help_text = cli("check", "--help")[1]
    assert all(flag(option.name) in help_text for option in fields(ReadOptions))
    flags = (
        "--timing",
        "start",
        "--uncertainty",
        "survey_cv=log_se",
        "--covariate",
        "n_tows",
        "--first-year",
        1991,
    )
    summary = json.loads(cli("check", write(TEXT), *flags, "--catch-is-sample", "--json")[1])
    assert (summary["indices"]["survey"]["mean_timing"], summary["indices"]["survey"]["mean_log_se"]) == (
        0,
        0.3,
    )
    assert (summary["covariates"], summary["catch_is_sample"]) == (["n_tows"], True)


def test_bad_input_exits_2_with_one_message(cli, write):
    status, out, err = cli("check", write(TEXT.replace("1991,6", "1991,six")))
    assert (status, out, len(err.splitlines())) == (2, "", 1) and "row 3 (1991)" in err


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (TEXT, {"covariates": "n_tows", "catch_is_sample": True, "timing": "end"}),
        (
            "time,catch (t),depth (kg/h),se\n1990,5,,\n1990.25,,3,1\n1990.75,,4,2\n1991,6,,\n",
            {"index": "depth"},
        ),
        ("year,month,catch,effort\n1990,11,5,2\n1990,12,6,3\n1991,1,7,2\n", {}),
        ("year,catch,=1+1,=1+1_cv,<b>$x$</b>\n1990,5,2,0.1,7\n1991,6,3,0.2,8\n", {}),
    ],
)
def test_the_clean_table_reads_back_the_same(cli, write, tmp_path, text, options):
    flags = [part for name, value in options.items() for part in (flag(name), value) if part is not True]
    assert cli("check", write(text), *flags, "--write", tmp_path / "clean.csv")[0] == 0
    first, second = load(write(text), **options), load(tmp_path / "clean.csv")
    assert first.to_frame().round(9).equals(second.to_frame().round(9))
    assert (first.catch_unit, first.catch_is_sample) == (second.catch_unit, second.catch_is_sample)
    for a, b in zip(first.indices, second.indices, strict=True):
        np.testing.assert_equal((a.timing, a.unit), (b.timing, b.unit))
    headings = next(csv.reader((tmp_path / "clean.csv").read_text().splitlines()))
    assert not any(heading.startswith("=") for heading in headings)


def test_the_clean_table_does_not_replace_its_source(cli, write):
    path = write(TEXT)
    assert cli("check", path, "--write", path)[0] == 2 and path.read_text() == TEXT


def test_names_carry_no_terminal_codes(cli, write):
    _, out, err = cli("check", write(TEXT.replace("survey,", "[red]a\x1b[2Jb,")))
    assert "[red]a" in out and "\x1b" not in out + err


def test_datasets_gives_credit(cli):
    status, out, _ = cli("datasets")
    assert status == 0 and "Polacheck" in out and "q_survey = lognormal(1, 0.5)" in out


def test_a_plain_file_needs_no_heavy_library():
    heavy = {"pandas", "pooch", "python_calamine", "charset_normalizer", "scipy"}
    code = f"import sys, fishfit; fishfit.load('albacore'); print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "[]"
