"""An assessment's report on rows shorter than a year."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import seasonal_index as seasonal
from report.reading import Html, assert_nothing_is_cut_off, sheet_of

import fishfit as ff
from fishfit.report import figure, figures
from fishfit.report.batch import render_batch
from fishfit.report.names import Names
from fishfit.wording import Text, number
from fishfit.workflow.output import page_of

NEW = ("predictions", "patterns", "cycles", "residual_patterns")


@pytest.fixture(scope="module")
def quarterly():
    """Its K has a large season, so the last B/Bmsy is far from the year's mean."""
    settings = {"ess": 100, "peels": 0, "bootstrap": 0, "scenarios": [], "jobs": 1}
    fix = {"r": 3, "K_amp": 0.6, "K_phase": 0.1, "index_rho": 0.3}
    model = "fox + K_cycle(1) + index_ar1"
    return ff.assess(seasonal.simulated(years=8, start=2007.0), models=[model], fix=fix, **settings)


def test_the_headline_is_the_yearly_status_everywhere(quarterly):
    page, values = page_of(quarterly), quarterly.estimates["value"]
    yearly, sheet, whole = number(values["b_bmsy_year"]), sheet_of(page), Html.undrawn(page)
    assert yearly != number(values["b_bmsy"])
    assert re.search(f"Status in 2014 Yearly mean biomass, B/Bmsy ?(Do not use )?{yearly}", sheet.text)
    assert "where in that cycle" not in sheet.text
    assert whole.tables["status"][1][::2][:2] == ["Yearly B/Bmsy", yearly]
    assert all("Yearly B/Bmsy" in whole.tables[name][0] for name in ("models", "fits"))
    assert figure(page, "kobe").axes[0].get_xlabel() == "Yearly B/Bmsy"
    assert figure(page, "status").axes[0].lines[0].get_ydata()[-1] == pytest.approx(values["b_bmsy_year"])
    assert quarterly.lead.plot().axes[-2].get_ylabel() == "Yearly B/Bmsy"


def test_the_season_has_its_figures_and_its_methods(quarterly):
    page = page_of(quarterly)
    for name in NEW:
        assert_nothing_is_cut_off(figure(page, name))
    text = Html.undrawn(page).text
    assert all(part in text for part in ("s(t) = 1 + a sin", "periodic system", "keeps the share ρ"))


def test_results_without_the_new_tables_still_draw(quarterly):
    new = ("predictions", "predictive_patterns", "cycles", "residual_patterns")
    old = {
        name: table[table["quantity"] != "b_bmsy_year"] if "quantity" in table else table
        for name, table in quarterly.tables.items()
        if name not in new
    }
    page = replace(
        page_of(quarterly), tables={n: t.drop(columns=t.filter(like="b_bmsy_year")) for n, t in old.items()}
    )
    assert set(figures.available(page)).isdisjoint(NEW)
    assert "Status at the end of 2014" in Html.undrawn(page).text
    assert figure(page, "status").axes[0].get_ylabel() == "B/Bmsy"


def test_a_batch_shows_each_stocks_own_headline(monkeypatch):
    monkeypatch.setattr("fishfit.report.batch.figure_files", lambda *_: {"figures/kobe.svg": b""})
    numbers = {"b_bmsy": 0.5, "b_bmsy_year": 1.5, "f_fmsy": 1.0, "msy": 1.0}
    row = {name + end: value for name, value in numbers.items() for end in ("", "_lower", "_upper")}
    row |= {"status": "pass", "model": "fox", "end": 2000.0, "unit": "", "message": "", "saved": ""}
    stocks = pd.DataFrame(
        [row | {"stock": "a", "headline": each} for each in ("b_bmsy", "b_bmsy_year", np.nan)]
    )
    rows = Html(render_batch(stocks, ["fox"], full=False, version="")["index.html"]).tables["figure-kobe"]
    assert [cells[4].split()[0] for cells in rows[1:]] == ["0.500", "1.50", "0.500"]


def test_a_row_that_repeats_no_model_has_no_name():
    assert Names(("a", "b"))("") == ""


def test_a_share_is_never_rounded_to_none_or_all():
    assert [Text("{a:percent}", a=a) for a in (0, 0.5, 1, 1.5)] == ["under 1%", "50%", "over 99%", "150%"]
