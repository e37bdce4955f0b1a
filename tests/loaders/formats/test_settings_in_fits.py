"""What a file's settings do to the answer."""

import json
from pathlib import Path

import pytest
from pytest import approx

import fishfit as ff
from fishfit.inference.settings import checked

HERE = Path(__file__).parent
FILES = HERE / "r_files"


def result(cli, *arguments):
    status, out, err = cli(*arguments, "--json")
    assert status == 0, err
    return json.loads(out)


def triple(estimate):
    return [estimate[key] for key in ("value", "lower", "upper")]


def test_a_spict_input_gives_spicts_answer(cli):
    """The figures are those of SPiCT 1.3.9 for this file."""
    estimates = result(cli, "fit", FILES / "albacore_spict.rds")["estimates"]
    assert triple(estimates["msy"]) == approx([19.937, 17.98, 22.107], rel=0.01)
    assert triple(estimates["b_bmsy"]) == approx([0.62404, 0.47323, 0.82291], rel=0.01)


def test_a_jabba_input_gives_jabbas_answer(cli):
    """The figures are the medians of JABBA 2.3.5 for this file."""
    estimates = result(cli, "sample", FILES / "albacore_jabba.rds", "--ess", 1000)["estimates"]
    medians = [estimates[name]["value"] for name in ("msy", "K", "f_fmsy")]
    assert medians == approx([21.006, 268.89, 1.4147], rel=0.05)


@pytest.mark.parametrize(
    ("peer", "name"),
    [("spict", name) for name in ("rich", "seasonal", "effort", "spin_up", "varying")]
    + [("jabba", name) for name in ("usual", "full", "exact")],
)
def test_no_setting_that_is_said_to_carry_over_is_lost(peer, name):
    stock = ff.load(FILES / f"{peer}_inputs.rds", stock=name)
    setup, given = checked(None, stock), stock.settings
    assert set(given.models[0].split(" + ")) <= set(str(setup.model).split(" + "))
    assert setup.fix.items() >= {(k, v) for k, v in given.fix.items() if (k, v) != ("sigma_catch", 0)}
    assert setup.model.catch_error == (peer == "jabba" and name != "exact")
    assert setup.bounds.items() >= given.bounds.items()
    for quantity, text in given.priors.items():
        assert setup.priors[quantity] == ("lognormal(1, 10)" if text == "none" else text)
    assert not any("is not used" in note for note in setup.notes)


@pytest.mark.parametrize(
    "name", ["sag_one_stock.csv", "sag_age_range.csv", "ss3_data.ss", "openmse_data.csv"]
)
def test_an_agencys_file_gives_the_answer_of_the_plain_table(name):
    fit = ff.fit("schaefer", HERE.parent / "cases" / name)
    assert fit.estimates.loc[["msy", "b_bmsy"], "value"].tolist() == approx([100.3, 1.382], rel=1e-3)
    doubted = any("output of another assessment" in check.message for check in fit.verdict.problems)
    assert doubted == (name == "sag_one_stock.csv")


def test_aspics_fixed_start_is_kept(cli):
    estimates = result(cli, "fit", HERE / "fixed_b0.a7inp")["estimates"]
    assert (estimates["b0"]["value"], estimates["msy"]["value"]) == (0.5, approx(11.1, abs=0.05))


def test_it_gives_way_to_the_user_and_the_result_says_so():
    stock = ff.load(HERE / "fixed_b0.a7inp")
    assert ff.fit("fox", stock).values["b0"] == 0.5
    assert ff.fit(stock.settings.models[0], stock, bounds={"b0": (0.8, 2)}).values["b0"] > 1
    freed = ff.fit("fox + free_b0", stock)
    assert freed.values["b0"] > 1
    assert "What the data's file says of b0 is not used here." in freed.notes


def test_with_a_fixed_start_the_files_model_is_not_counted_twice():
    stock = ff.load(HERE / "fixed_b0.a7inp")
    assert sorted(ff.compare([*stock.settings.models, "schaefer", "fox"], stock).fits) == [
        "fox",
        "schaefer + free_b0",
    ]


def test_cmsys_first_depletion_applies_where_the_start_is_estimated(write):
    catches = "Stock,yr,ct,bt\n" + "".join(f"a,{2000 + n},{10 + n},{90 - 3 * n + n % 3}\n" for n in range(12))
    ids = "Stock,Resilience,stb.low,stb.hi,endb.low,endb.hi\na,Medium,0.5,0.7,0.2,0.4\n"
    stock = ff.load([write(catches, "catch.csv"), write(ids, "id.csv")])
    draws = ff.sample(None, stock, ess=100).draws
    assert draws["b0"].between(0.5, 0.7).all() and draws["depletion@2011"].between(0.2, 0.4).all()
    unfished = checked("fox", stock)
    assert set(unfished.priors) == {"r", "depletion@2011"}
    assert "What the data's file says of depletion@2000 is not used here." in unfished.notes
