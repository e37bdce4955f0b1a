"""A check gives a code and values, and its sentence is made from those."""

import ast
import json
import pickle
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from truth import contrast

import fishfit as ff
from fishfit.files import to_json
from fishfit.inference import Check, Verdict
from fishfit.inference.checks import index
from fishfit.inference.checks.finding import Finding
from fishfit.inference.checks.sentences.catalogue import CATALOGUE, say
from fishfit.inference.checks.verdict import caution_of_fit
from fishfit.storage.results import verdict_from, verdict_record
from fishfit.wording import Text

PACKAGE = Path(ff.__file__).parent
CHECKS = PACKAGE / "inference/checks"
NAMES = {
    name.replace(" ", "_")
    for title, checks in vars(index).items()
    if title.startswith("OF_")
    for name in checks
}
ODD = "{0} {v.__class__} %s {"
TOO_FEW = Check.of("sample size", Finding("fail", "sample_size.too_few", {"n": np.int64(5), "k": 4}))


def nodes(files, kind):
    trees = [ast.parse(file.read_text(encoding="utf-8")) for file in files]
    return [node for tree in trees for node in ast.walk(tree) if isinstance(node, kind)]


def codes_in(files):
    matches = (re.fullmatch(r"(\w+)\.\w+", str(node.value)) for node in nodes(files, ast.Constant))
    return [match[0] for match in matches if match and match[1] in NAMES]


def parts(verdict):
    return [(c, c.code, c.values, c.fact, c.remedy, c.questions) for c in verdict.checks]


@pytest.fixture(scope="module")
def result():
    table = contrast(indices=("a", "b"))
    table.loc[20, "catch"] /= 10
    stock = ff.load(table.assign(b=1 / table["b"]))
    stock = replace(
        stock,
        doubts=(ODD,),
        catch_unit=ODD,
        indices=(replace(stock.indices[0], name="{a:d}"), stock.indices[1]),
    )
    return ff.assess(stock, models=["fox"], ess=100, peels=1, bootstrap=0, scenarios=[], jobs=1)


def test_every_code_has_one_entry_and_every_entry_is_used():
    assert set(codes_in([*CHECKS.glob("*.py"), *PACKAGE.glob("assessment/*.py")])) == set(CATALOGUE)
    assert sorted(codes_in(CHECKS.glob("sentences/*.py"))) == sorted(CATALOGUE)


def test_every_template_is_a_literal():
    files = [*CHECKS.rglob("*.py"), *PACKAGE.glob("assessment/*.py"), PACKAGE / "diagnostics/ranking.py"]
    for call in nodes(files, ast.Call):
        templates = {"Text": call.args[:1], "plural": call.args[1:3]}.get(getattr(call.func, "id", ""), [])
        assert all(isinstance(each, ast.Constant) for each in templates), ast.unparse(call)


def test_the_message_is_the_fact_and_then_the_remedy():
    fact = "There are 5 observations for 4 parameters, too few to judge the fit."
    assert (TOO_FEW.fact, TOO_FEW.remedy) == (fact, "Use a simpler model, or add data.")
    plain = Check("sample size", "fail", f"{fact} {TOO_FEW.remedy}")
    assert plain == TOO_FEW
    assert (plain.code, plain.values, plain.fact, plain.remedy) == ("", {}, plain.message, "")
    assert replace(TOO_FEW, message="Other words.").fact == "Other words."


def test_a_fault_of_the_fit_keeps_its_code():
    check = caution_of_fit(TOO_FEW)
    assert (check.status, check.code) == ("caution", TOO_FEW.code)
    assert check.message == f"At the model's optimum: {TOO_FEW.message}"
    assert say(check.code, check.values) == (check.fact, check.remedy)


def test_codes_and_values_survive_saving_json_and_pickling(result, tmp_path):
    verdict = result.verdict
    assert verdict["catch outliers"].values["slips"][0]["time"] == 2000
    ff.save(result, tmp_path / "out")
    for again in (ff.load_result(tmp_path / "out").verdict, pickle.loads(pickle.dumps(verdict))):
        assert parts(again) == parts(verdict)
        assert [c.fact.template for c in again.checks] == [c.fact.template for c in verdict.checks]
    for check, shown in zip(verdict.checks, json.loads(to_json(verdict.to_dict()))["checks"], strict=True):
        assert (shown["code"], shown["values"]) == (check.code, check.values)
        assert check.code.startswith(check.name.replace(" ", "_") + ".")


@pytest.mark.parametrize("change", [{}, {"code": "sample_size.of_a_later_release"}, {"values": {"n": 5}}])
def test_a_saved_check_says_what_it_said_then(change):
    record = json.loads(to_json(verdict_record(Verdict((TOO_FEW,)))))
    saved = (
        record["checks"][0]
        | {"message": "Too {few}. Add more.", "fact": "Too {few}.", "remedy": "Add more."}
        | change
    )
    (check,) = verdict_from({"checks": [saved]}).checks
    assert {name: getattr(check, name) for name in saved} == saved


def test_a_check_that_was_saved_with_no_code_is_all_fact():
    (check,) = verdict_from({"checks": [{"name": "scale", "status": "fail", "message": ODD}]}).checks
    assert (check.code, check.values, check.message, check.fact, check.remedy) == ("", {}, ODD, ODD, "")


def test_names_with_braces_stay_text(result):
    assert result.verdict["reading"].message == ODD
    assert result.verdict["index conflict"].fact.startswith("{a:d} and b move in opposite directions.")
    assert any(f"{ODD} a year." in paragraph for paragraph in result.finding)
    assert all(isinstance(paragraph, Text) for paragraph in result.finding)
    assert "{a:d}" in repr(result)
