import io
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from report.reading import INDICES, RUN, STOCK, Html, judged

import fishfit as ff
from fishfit.errors import StorageError
from fishfit.inference import Check, Verdict
from fishfit.report import figures, phrases, render
from fishfit.report.grids import GRIDS
from fishfit.wording import number
from fishfit.workflow.output import page_of


def with_tables(page, **tables):
    return replace(page, tables={**page.tables, **tables})


def test_every_table_is_a_csv_and_every_link_leads_somewhere(page, files):
    for name, table in page.tables.items():
        assert pd.read_csv(io.BytesIO(files[f"tables/{name}.csv"])).shape == table.shape
    html = Html(files["report.html"])
    links = [attributes["href"] for tag, attributes in html.tags if tag == "a"]
    assert len(links) > 50
    assert [link for link in links if link not in files and link.removeprefix("#") not in html.ids] == []
    assert len(set(html.ids)) == len(html.ids)


def test_a_full_assessment_shows_every_figure_and_table(page, files):
    html = Html(files["report.html"])
    assert {name for name in figures.FIGURES if f"figure-{name}" not in html.ids} == {
        "forcing",
        "catches",
        "cycles",
        "residual_patterns",
        "recent_predictions",
        "productivity",
        "regime_production",
        "futures",
    }
    only_some = {"productivity_search", "covariates", "futures"}
    faults = {"failed_models", "failed_peels", "model_faults", "peer"}
    assert set(GRIDS) - set(html.tables) <= only_some | faults
    for kind in ("Figure", "Table"):
        numbers = [int(n) for n in re.findall(kind + r" (\d+)\.", html.text)]
        assert numbers == list(range(1, len(numbers) + 1)) and len(numbers) > 10
    assert not re.search(r"\b(nan|None|inf)\b", html.text)


def test_the_answer_comes_first_and_is_the_assessments_own(full, files):
    html = Html(files["report.html"])
    assert html.ids[:3] == ["sheet", "verdict", "catch-advice"]
    assert f"{full.verdict.status.upper()}:" in html.text
    for words in (*full.finding, *(check.message for check in full.verdict.checks)):
        assert words in html.text
    value, lower, upper = map(number, full.estimates.loc["b_bmsy", ["value", "lower", "upper"]])
    row = html.row("status", "B/Bmsy")
    assert (row["Median"], row["95% interval"]) == (value, f"{lower} to {upper}")


def test_the_kobe_matrix_has_a_row_for_each_catch_and_a_column_for_each_year(page, files):
    html, matrix = Html(files["report.html"]), page.tables["kobe_matrix"]
    for shown, column in (("green_matrix", "p_green"), ("collapse_matrix", "p_collapse")):
        assert html.tables[shown][0] == ["Catch (<t>)", "1991", "1992", "1993", "1994"]
        for cell in matrix.to_dict("records"):
            assert html.row(shown, f"{cell['catch']:g}")[f"{cell['year']:g}"] == phrases.chance(cell[column])


def test_priors_and_settings_say_where_they_came_from(files):
    html = Html(files["report.html"])
    # Where growth forms are averaged, a prior on r is read as one on Schaefer's r, which is twice Fmsy.
    assert html.tables["priors"][1][:3] == ["Fmsy (per year)", "lognormal(0.15, 0.6)", "user"]
    assert html.row("priors", "sigma_process")["Models"] == "schaefer + process_error"
    assert html.row("settings", "Seed")["Value"] == "7"
    assert html.row("settings", "Bounds set by the user")["Value"] == "K from 50 to its default limit"
    assert html.row("settings", "Fixed by the model or the data")["Value"] == "b0 = 1.00"


def test_a_failed_verdict_leads_and_withholds_the_options(page):
    assert {"table-scenarios", "largest-catch", "figure-projections"} <= set(Html.undrawn(page).ids)
    fault = Check("sampling", "fail", "The runs disagree. Add a prior.")
    html = Html.undrawn(replace(page, verdict=Verdict((*page.verdict.checks, fault)), finding=()))
    assert "FAIL: the recommended catch has low trust, and the status cannot be used" in html.text
    assert f"fail: Sampling. {fault.message}" in html.text
    assert "Trust in this catch Low The assessment failed its checks" in html.text
    assert [
        name for name in html.ids if re.search("scenarios|options|largest|projections|matrix", name)
    ] == []
    assert html.text.count("Do not use") == 3


def test_users_text_stays_text(files):
    html = Html(files["report.html"])
    for words in (STOCK, *INDICES, RUN, "A note with <i>markup</i>.", "Polacheck & others"):
        assert words in html.text
    assert not {"script", "i"} & {tag for tag, _ in html.tags}
    assert all(each["src"].startswith("data:image/") for tag, each in html.tags if tag == "img")
    assert all(re.fullmatch(r"report\.html|(tables|figures)/[a-z_]+\.(csv|png|svg)", name) for name in files)
    fitted = pd.read_csv(io.BytesIO(files["tables/fitted.csv"]))
    assert set(fitted["index"]) == {INDICES[0], "'" + INDICES[1]}


def test_a_table_cannot_name_a_file_outside_the_folder(page):
    with pytest.raises(StorageError, match="cannot name"):
        render(replace(page, tables={"../data": page.tables["data"]}))


def test_a_quick_run_says_what_it_did_not_test(quick):
    html = Html.undrawn(page_of(quick))
    assert "This verdict covers the best fit alone" in html.text
    assert "No catch is recommended. A quick run has no posterior" in html.text
    assert not {"stability", "priors"} & set(html.ids)
    assert html.row("comparison", "fox")["AICc"] == f"{quick.comparison.fits['fox'].aicc:.1f}".replace(
        "-", "−"
    )


def test_relative_results_are_labelled_and_give_no_quota(weekly):
    html = Html.undrawn(replace(page_of(weekly), verdict=Verdict(())))
    assert "Without removals in absolute units, the data cannot say" in html.text
    assert html.row("status", "K (share of K)")["95% interval"] == "fixed"
    assert "data" not in html.tables


def test_a_status_that_assumes_no_fishing_is_not_headlined(quick, weekly):
    no_catches = ff.assess(replace(quick.stock, catch=None), models=["schaefer"], quick=True, jobs=1)
    html = Html.undrawn(replace(page_of(no_catches), verdict=Verdict(())))
    assert "These results assume that nothing was caught" in html.text
    assert ("dl", {"class": "cards"}) not in html.tags
    assert not page_of(weekly).ignores_fishing


def test_an_open_interval_is_marked_and_explained(quick):
    page = page_of(quick)
    assert "not set by the data" not in Html.undrawn(page).text
    estimates = page.tables["fit_estimates"].copy()
    estimates.loc[estimates["quantity"] == "msy", ["upper", "open_above"]] = np.inf, True
    html = Html.undrawn(with_tables(page, fit_estimates=estimates))
    assert html.row("status", "MSY (thousand t/yr)")["95% interval"].endswith("to unbounded*")
    assert "An end marked * is not set by the data" in html.text


def test_whatever_could_not_be_run_is_listed_with_its_reason(page):
    peels, left_out = page.tables["retrospective"], page.tables["leave_one_out"].copy()
    failures = pd.DataFrame({"peel": [1, 2], "message": "Too few observations."})
    left_out.loc[1, left_out.select_dtypes("number").columns] = np.nan
    left_out.loc[1, "message"] = "The stock is exhausted."
    broken = with_tables(
        page,
        retrospective=pd.concat([peels[peels["peel"] == 0], failures], ignore_index=True),
        mohns_rho=page.tables["mohns_rho"].assign(rho=np.nan, peels=0),
        hindcast=page.tables["hindcast"].iloc[:0],
        mase=page.tables["mase"].iloc[:0],
        leave_one_out=left_out,
        bootstrap=pd.DataFrame({"message": ["No simulation survives."]}),
        failed_models=pd.DataFrame({"model": ["theta_fox"], "message": ["No start is feasible."]}),
    )
    html = Html.undrawn(broken)
    assert html.row("failed_peels", "2")["Reason"] == "Too few observations."
    assert html.row("mohns_rho", "B/Bmsy")["Mohn's rho"] == phrases.MISSING
    assert html.row("leave_one_out", INDICES[0])["Not fitted because"] == "The stock is exhausted."
    assert html.row("failed_models", "theta_fox")["Reason"] == "No start is feasible."
    assert "The bootstrap could not be run. No simulation survives." in html.text
    assert "No forecast could be tested" in html.text
    assert [axes.get_title("left") for axes in figures.draw(broken, "retrospective").axes] == [
        "No Mohn's rho"
    ] * 2
    assert len(figures.draw(broken, "leave_one_out").axes[0].get_yticklabels()) == 3


@pytest.mark.parametrize(
    ("catch", "words"),
    [(np.nan, "No fixed catch is safe: even with no fishing"), (99.0, "above the median MSY")],
)
def test_the_largest_catch_is_qualified(page, catch, words):
    changed = with_tables(page, largest_catch=page.tables["largest_catch"].assign(catch=catch))
    assert words in Html.undrawn(changed).text


def test_the_manual_lists_every_file(page, usual):
    manual = (Path(__file__).parents[2] / "docs" / "report.md").read_text(encoding="utf-8")
    names = [f"{name}.csv" for name in (*page.tables, *usual.tables, "failed_models", "fallback")] + list(
        figures.FIGURES
    )
    assert [name for name in names if f"`{name}`" not in manual] == []


def test_the_evidence_is_folded_but_for_its_centre_and_any_fault(page, usual):
    passed = [(name, "pass", "Fine.") for name in ("residuals", "retrospective", "a new check")]
    assert Html.undrawn(judged(page, *passed)).open_sections() == ["comparison", "predictive"]
    assert Html.undrawn(judged(usual, *passed)).open_sections() == ["comparison", "predictive", "priors"]
    faults = [(name, "caution", "Doubtful.") for name in ("retrospective", "a new check")]
    opened = Html.undrawn(judged(page, passed[0], *faults)).open_sections()
    assert opened == ["comparison", "predictive", "status", "stability"]


def test_a_supporting_table_is_printed_if_its_check_did_not_pass(page):
    def classes(status):
        html = Html.undrawn(judged(page, ("residuals", status, "As found.")))
        return next(each["class"] for _, each in html.tags if each.get("id") == "table-residual_tests")

    assert "detail" in classes("pass") and "detail" not in classes("caution")


def test_the_two_sets_of_models_share_no_table(learned, usual):
    html = Html.undrawn(usual)
    compared, averaged = ([row[0] for row in html.tables[name][1:]] for name in ("comparison", "models"))
    assert compared == list(learned.comparison.fits) and {"fox", "theta_logistic", "food_limited"} < set(
        compared
    )
    assert averaged == [name.split()[0] + "‡" for name in learned.pool.weights]
    assert "A model marked ‡ also has the terms F_walk + free_b0 + process_error + catch_error." in html.text
    assert html.row("priors", "Fmsy (per year)")["Source"] == "learned"
    assert "Optimum with priors" in html.tables["parameters"][0]


def test_the_methods_are_those_of_the_assessment(page, usual, catch_only, quick):
    claims = (
        "adaptive importance",
        "after a warm-up",
        "size is in proportion",
        "is by maximum",
        "no index. The",
    )
    expected = [(1, 0, 1, 1, 0), (0, 1, 0, 1, 0), (1, 0, 1, 0, 1), (0, 0, 0, 1, 0)]
    texts = [Html.undrawn(each).text for each in (usual, page, page_of(catch_only), page_of(quick))]
    assert [tuple(int(claim in text) for claim in claims) for text in texts] == expected


def test_scenarios_are_described_with_their_own_numbers(usual):
    text = Html.undrawn(usual).text
    assert "at 0.43 Bmsy it advises about half" in text
    assert "the catch changes by at most 20% a year; a new catch is set every 2 years" in text
    assert "mean index of the last 2 years" in text
    assert "fishing is assumed to be at the current F" in text


def test_a_peers_settings_stand_beside_ours(like_jabba):
    html = Html.undrawn(page_of(like_jabba))
    assert html.tables["peer"][0] == ["JABBA", "fishfit"]
    assert [row[1] for row in html.tables["peer"][1:]] == [
        row["ours"] for row in like_jabba.to_dict()["peer_settings"]
    ]
    assert "Optima with priors" in html.text and "aximum-likelihood" not in html.text
    assert "peer" in html.open_sections()


def test_the_words_are_the_fields_own(full, learned, catch_only, quick):
    ours = r"\b(twin|lead model|pool(ed|ing|s)?|chances?|sees|accounts of|nan|None)\b|P\(green"
    for each in (full, learned, catch_only, quick):
        assert re.findall(ours, f"{Html.undrawn(page_of(each)).text} {each}") == []
