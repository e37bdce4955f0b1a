"""The model-selection report."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import seasonal_index as seasonal
from report.reading import INDICES, STOCK, Html, assert_nothing_is_cut_off, svg_texts

import fishfit as ff
from fishfit.diagnostics.comparison import usual_models
from fishfit.diagnostics.selection import select
from fishfit.document import Cell, Table, html, latex
from fishfit.report.figures import for_user
from fishfit.report.selection import conclusion
from fishfit.report.selection.document import selection_document
from fishfit.report.selection.plates import plates
from fishfit.stock import Index


def selected(models, stock, **options):
    return select(ff.compare(models, stock, jobs=1, **options), 1, 1, False)


def words(found):
    answer, reasons = conclusion(found)
    return " ".join([answer, *reasons])


def undrawn(found):
    images = dict.fromkeys(plates(found), b"")
    return Html(html.page(selection_document(found, images), images))


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr("fishfit.report.selection.drawn", lambda *_, **__: {"svg": b""})


def test_the_folder_has_the_page_its_tables_and_vector_figures_and_names_stay_text(tmp_path):
    albacore = ff.load("albacore")
    stock = replace(
        albacore, name=STOCK, indices=(replace(albacore.indices[0], name=INDICES[0]),), columns=()
    )
    comparison = ff.compare(["fox", "schaefer"], stock)
    page = Html(comparison.report(tmp_path).read_bytes())
    assert list(comparison.fits) == ["fox", "schaefer"] and not comparison.posteriors

    logs = np.log(albacore.indices[0].value)
    aicc = len(logs) * (np.log(2 * np.pi * logs.var()) + 1) + 4 + 12 / (len(logs) - 3)
    table = pd.read_csv(tmp_path / "tables/comparison.csv").set_index("model")
    np.testing.assert_allclose(table["against_constant"], table["aicc"] - aicc, atol=1e-4)
    assert table["weight"].sum() == pytest.approx(1)
    assert page.row("comparison", "constant")["AICc"] == f"{aicc:.1f}"
    assert "The data favour fox." in page.text and "Every model beats a constant" in page.text
    assert "[−ln x]" in page.row("models", "fox")["Biomass"]

    links = [each["href"] for tag, each in page.tags if tag == "a"]
    assert {link.rpartition(".")[2] for link in links} == {"csv", "tex", "json", "png", "svg", "pdf"}
    assert all((tmp_path / link).stat().st_size for link in links)
    assert not {"script"} & {tag for tag, _ in page.tags} and INDICES[0] in page.text
    assert INDICES[0] in svg_texts((tmp_path / "figures/fits.svg").read_bytes())
    assert b"/Image" not in (tmp_path / "figures/predictions_1.pdf").read_bytes().replace(
        b"/ImageB /ImageC /ImageI", b""
    )
    assert r"\_cpue \$\textbackslash{}bad\{\$" in (tmp_path / "latex/residual_tests.tex").read_text("utf-8")
    assert (tmp_path / "latex/methods.tex").read_text("utf-8").isascii()


def test_a_cell_cannot_act_as_latex():
    cells = [Cell("[a] & \\input{x} 5% #1\n\n^~", "name"), Cell("−1.5", under="−2 to 0")]
    source = latex.table(Table([Cell("*", "text"), Cell("ΔAICc")], [cells], name="t", title="T"))
    name = r"{[}a{]} \& \textbackslash{}input\{x\} 5\% \#1 \textasciicircum{}\textasciitilde{}"
    assert name + r" & \begin{tabular}[t]{@{}r@{}}$-$1.5 \\ ($-$2 to 0)\end{tabular}" in source
    assert r"{*} & $\Delta$AICc \tabularnewline" in source


def test_noise_is_said_to_beat_no_constant():
    noise = np.random.default_rng(1).lognormal(0, 0.2, 23)
    stock = replace(ff.load("albacore"), indices=(Index("cpue", np.arange(23), noise),))
    found = selected(["fox", "constant"], stock)
    assert words(found).startswith("No model beats a constant. A constant has the lowest AICc.")
    assert list(found.tables["comparison"]["model"]) == ["constant", "fox"]


def test_models_that_fit_alike_are_not_separated_and_given_posteriors_are_used():
    comparison = ff.compare(["fox", "fox + q_creep(0.001)", "fox + K_cycle(1)"], "albacore")
    posteriors = {name: ff.sample(name, "albacore", ess=100) for name in comparison.fits}
    found = select(replace(comparison, posteriors=posteriors), 1, 1, False)
    assert words(found).startswith("The data cannot separate the best models.")
    assert found.sampled == ("constant",)
    assert "cannot be resolved" in undrawn(found).row("failed_models", "fox + K_cycle(1)")["Reason"]


def test_a_model_that_cannot_be_sampled_simulates_from_its_fit_and_says_so(monkeypatch):
    def refuse(*_):
        raise ff.FitError("No draw survives.")

    monkeypatch.setattr("fishfit.diagnostics.selection.sample_setup", refuse)
    found = selected(["fox"], "albacore")
    page = undrawn(found)
    assert "fox beats a constant." in page.text and "predictive_scores" not in page.tables
    assert "from its fitted parameters alone. No draw survives." in page.text
    assert found.tables["predictions"]["simulated_upper"].notna().all()


@pytest.mark.slow
def test_under_f_walk_the_constant_is_compared_only_by_its_predictions():
    found = selected(["fox + F_walk + catch_error"], "albacore", fix={"r": 0.3, "sigma_F": 0.3})
    assert "constant" not in set(found.tables["comparison"]["model"])
    assert "constant" in set(found.tables["predictive_scores"]["model"])
    assert "cannot be compared by AIC" in undrawn(found).text
    assert set(found.tables["predictions"]["index"]) == {"cpue"}


def test_a_seasonal_index_beside_a_yearly_survey():
    stock = seasonal.simulated(survey=True)
    assert len(usual := usual_models(stock)) == 9 and all(model.process_error for model in usual)
    found = selected(["fox", "fox + q_cycle(1, 2)"], stock, fix=seasonal.KNOWN)
    assert re.search("favour fox . q_cycle.*The best model has a cycle in catchability", words(found))
    page = undrawn(found)
    assert "Yearly B/Bmsy" in page.tables["estimates"][0] and "s(t) = c exp" in page.text
    assert page.row("predictive_checks", "fox")["Season"] == "! 0.000"
    drawn = {name: for_user(plates(found)[name]) for name in ("cycles", "predictions_1", "patterns_2")}
    for figure in drawn.values():
        assert_nothing_is_cut_off(figure)
    assert len({(axes.get_xlim(), axes.get_ylim()) for axes in drawn["predictions_1"].axes}) == 1


def test_the_command_writes_the_report_and_keeps_its_json(cli, tmp_path, no_figures):
    command = "compare", "albacore", "--model", "fox", "--out", str(tmp_path)
    status, out, _ = cli(*command)
    assert status == 0 and "fox beats a constant." in out and "comparison.html" in out
    printed, saved = (
        json.loads(cli(*command, "--json")[1]),
        json.loads((tmp_path / "comparison.json").read_text()),
    )
    assert [row["model"] for row in printed["models"]] == ["fox"] and saved["models"] == printed["models"]
    assert saved["conclusion"][0] == "fox beats a constant."


def test_a_users_file_is_refused_before_any_work(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("fishfit.diagnostics.comparison.attempt", None)
    (tmp_path / "comparison.html").write_text("mine")
    status, _, err = cli("compare", "albacore", "--out", str(tmp_path))
    assert status == 2 and "--overwrite" in err
    assert (tmp_path / "comparison.html").read_text() == "mine"


def test_a_comparison_that_an_earlier_release_saved_has_a_report(tmp_path, no_figures, request):
    comparison = ff.load_result(request.path.parent / "saved_v1/batch-stock.json")
    assert "constant" in Html(comparison.report(tmp_path).read_bytes()).text


@pytest.mark.slow
def test_states_that_follow_every_observation_get_no_predictive_score():
    found = selected(
        ["fox + process_error"], seasonal.simulated(years=8, rows=12, size=2), fix=seasonal.KNOWN
    )
    scores = found.tables["predictive_scores"].set_index("model")["elpd_loo"]
    assert list(scores.dropna().index) == ["constant"]
    assert undrawn(found).row("predictive_scores", "fox + process_error")["ELPD"] == "–"


def test_the_best_of_poor_models_is_said_to_be_poor():
    said = words(selected(["fox"], seasonal.simulated(size=0.3, years=30)))
    assert said.startswith("fox beats a constant.")
    assert "do not reproduce" in said and "the seasonal profile of cpue" in said
    assert "residuals of cpue are not random" in said


@pytest.mark.slow
def test_the_fox_papers_models_do_not_beat_a_constant_on_monthly_perch(shared):
    terms = " + r_cycle(2) + K_cycle(4) + seasonal_F(1, 0.4)"
    stock = ff.load(shared / "data/clean/pop_bc_monthly_1996_2007.csv")
    assert conclusion(selected(["theta_fox" + terms, "theta_logistic" + terms], stock))[0] == (
        "No model beats a constant."
    )
