"""An assessment's document, apart from any one format."""

import ast
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from report.reading import INDICES, RUN, STOCK, Html, source_of

import fishfit
from fishfit.document import Cards, Figure, Table, terminal, walk
from fishfit.report import figures
from fishfit.report.document import document_of
from fishfit.wording import Text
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
    (cards,) = (block.cards for block in blocks if isinstance(block, Cards))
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


def test_wide_intervals_are_spoken_of_only_where_there_are_any(usual):
    def mentions(page):
        return re.findall(r"[Ww]ide interval|\(wide|age-structured", Html.undrawn(page).text)

    tables = usual.tables | {
        "status": usual.tables["status"].assign(wide_lower=np.nan, wide_upper=np.nan),
        "probabilities": usual.tables["probabilities"].assign(
            overfished_wide=np.nan, overfishing_wide=np.nan
        ),
    }
    narrow = replace(usual, tables=tables, finding=())
    assert len(mentions(replace(usual, finding=()))) == 10
    assert mentions(narrow) == []
    assert "Probability overfished" in Html.undrawn(narrow).text


def test_a_name_that_looks_like_a_term_is_not_taken_for_one(quick, weekly):
    stock = replace(quick.stock, covariates={"effort_cycle": np.sin(np.arange(len(quick.stock)))})
    page = page_of(fishfit.assess(stock, models=["fox + r_covariate(effort_cycle)"], quick=True, jobs=1))
    assert "fitted cycle" not in Html.undrawn(page).text
    assert "fitted cycle" in Html.undrawn(page_of(weekly)).text
