"""An assessment's document, apart from any one format."""

import ast
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from report.reading import INDICES, RUN, STOCK, Html, sheet_of, source_of

import fishfit
from fishfit.document import Cards, Figure, Table, terminal, walk
from fishfit.report import figures
from fishfit.report.document import document_of
from fishfit.wording import Text, number
from fishfit.workflow.output import page_of

# What only a web page has: its head, its links to files, and its hints on how to use it.
WEB_ONLY = r'<head>.*?</head>|<span class="(download|on-paper|old-browser)">.*?</span>'


def whole(page):
    return document_of(page, figures.available(page))


@pytest.mark.parametrize("name", ["full", "learned", "catch_only", "like_jabba", "quick", "weekly"])
def test_the_terminal_has_the_pages_words_and_numbers_in_the_same_order(name, request):
    def letters(text):
        """Without the spaces and signs that lay it out. A sign within a number stays."""
        return re.sub(r"[\s:()\[\]^=-]|,(?!\d)", "", text)

    page = page_of(request.getfixturevalue(name))
    web = Html(re.sub(WEB_ONLY, "", source_of(page), flags=re.DOTALL)).text
    assert len(web) > 5000
    assert letters(terminal.text(whole(page))) == letters(web)


def test_users_text_stays_text_in_both(page):
    page = replace(page, stock=replace(page.stock, catch_unit="{x} <b>$"), notes=("{0} {x!r} $ <b>",))
    for text in (" ".join(terminal.text(whole(page)).split()), Html.undrawn(page).text):
        for words in (STOCK, *INDICES, RUN, "MSY a year ({x} <b>$)", *page.notes):
            assert words in text


def test_cells_and_cards_keep_their_numbers(full, page):
    blocks = list(walk(whole(page).blocks))
    tables = {block.name: block for block in blocks if isinstance(block, Table)}
    median, interval = tables["status"].rows[0][2:4]
    assert (median.value, *interval.limits) == tuple(
        full.estimates.loc["b_bmsy", ["value", "lower", "upper"]]
    )
    matrix = page.tables["kobe_matrix"].pivot(index="catch", columns="year", values="p_green").reset_index()
    np.testing.assert_array_equal(
        [[cell.value for cell in row] for row in tables["green_matrix"].rows], matrix
    )
    for table in tables.values():
        for cell in (cell for row in table.rows for cell in row if cell.kind == "number"):
            assert cell.value is not None or cell.limits or not cell.text[:1].isdigit()
    advised, cards = (block.cards for block in blocks if isinstance(block, Cards))
    assert [card.value for card in advised[:2]] == [
        full.recommended[key] for key in ("catch", "p_overfishing")
    ]
    assert [card.value for card in cards] == [full.estimates.at[card.name, "value"] for card in cards]


def test_the_words_keep_their_templates(page):
    exhibits = [block for block in walk(whole(page).blocks) if isinstance(block, Table | Figure)]
    assert all(isinstance(words, Text) for block in exhibits for words in (block.title, block.caption))
    for path in Path(fishfit.__file__).parent.glob("report/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if (
                isinstance(node, ast.Call)
                and getattr(node.func, "id", "") == "Text"
                and path.parent.name != "figures"
            ):
                assert isinstance(node.args[0], ast.Constant), f"{path.name}, line {node.lineno}"


@pytest.mark.parametrize("name", ["learned", "full", "catch_only", "like_jabba"])
def test_the_claim_of_the_wide_intervals_is_made_only_where_it_was_tested(name, request):
    assessment, tested = request.getfixturevalue(name), name == "learned"
    page = page_of(assessment)
    sheet, text = sheet_of(page).text, Html.undrawn(page).text
    lower, upper = map(number, assessment.estimates.loc["b_bmsy", ["wide_lower", "wide_upper"]])
    assert f"Wide interval: {lower} to {upper}" in sheet
    assert ("assessments would fall" in text) == ("(wide:" in text) == tested
    assert ("rough guide" in sheet) == ("not been tested for this case" in sheet) == (not tested)


def test_a_quick_run_speaks_of_no_wide_intervals(quick):
    assert not re.findall(r"[Ww]ide interval|\(wide|age-structured", Html.undrawn(page_of(quick)).text)


def test_a_users_curve_called_pella_does_not_get_the_built_in_equation():
    def methods(*models):
        text = Html.undrawn(page_of(fishfit.assess("albacore", models=models, quick=True, jobs=1))).text
        return text[text.index("Biomass B follows") : text.index("Unless a term")]

    own = fishfit.Growth("pella", lambda x: 1 - x**2)
    assert "in pella" in methods("pella") and "own curve" not in methods("pella")
    for text in (methods(own), methods(own, "fox")):
        assert "own curve" in text and "pella" not in text


def test_the_error_of_the_weights_is_shown(usual):
    def sampler(page):
        (table,) = (b for b in walk(whole(page).blocks) if isinstance(b, Table) and b.name == "sampler")
        return table

    assert [row[-1].value for row in sampler(usual).rows] == list(
        usual.tables["sampler"]["log_evidence_error"]
    )
    older = usual.tables | {"sampler": usual.tables["sampler"].drop(columns="log_evidence_error")}
    assert "Monte Carlo" in sampler(usual).caption
    assert "Monte Carlo" not in sampler(replace(usual, tables=older)).caption
    section = re.search(r'id="models".*?id="status"', source_of(usual), re.DOTALL)[0]
    assert usual.verdict["model weights"].message in Html(section).text


def test_a_name_that_looks_like_a_term_is_not_taken_for_one(quick, weekly):
    stock = replace(quick.stock, covariates={"effort_cycle": np.sin(np.arange(len(quick.stock)))})
    page = page_of(fishfit.assess(stock, models=["fox + r_covariate(effort_cycle)"], quick=True, jobs=1))
    assert "fitted cycle" not in Html.undrawn(page).text
    assert "fitted cycle" not in Html.undrawn(page_of(weekly)).text  # the yearly mean takes out a season
    slow = fishfit.assess(stock, models=["fox + K_cycle(4)"], quick=True, jobs=1)
    assert "fitted cycle" in Html.undrawn(page_of(slow)).text
