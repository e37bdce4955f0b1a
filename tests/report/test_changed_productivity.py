"""The report of a stock whose productivity has changed."""

from dataclasses import replace

import pytest
from report.reading import sheet_of, source_of, svg_texts

from fishfit.inference import Verdict
from fishfit.report import figures


def test_the_sheet_says_what_changed_and_gives_the_present_beside_the_mean(changed):
    text, values = sheet_of(changed).text, changed.headline["value"]
    assert text.count("The growth rate, r, fell by") == 1 and "in 2003" in text
    assert f"now {values['msy_now']:.1f} 95% interval" in text
    assert f"At mean productivity: {values['msy']:.1f}" in text
    assert "suppose that productivity stays as it is now" in text


def test_a_change_that_is_a_caution_is_told_once(changed):
    warned = replace(changed, verdict=Verdict((replace(changed.change, status="caution"),)))
    assert sheet_of(warned).text.count("The growth rate, r, fell by") == 1


def test_the_sheet_leads_with_the_mean_if_the_advice_supposes_it(changed):
    text = sheet_of(replace(changed, settings={**changed.settings, "productivity": "mean"})).text
    assert f"At present productivity: {changed.headline.at['msy_now', 'value']:.1f}" in text
    assert "returns at once to its mean" in text


def test_its_tables_are_in_the_evidence(changed):
    source = source_of(changed)
    assert "Unrelated series that fit as well" in source and "Projections under each future" in source


@pytest.mark.parametrize(
    ("name", "label"),
    [("productivity", "MSY at that time"), ("regime_production", "1981 to 2020"), ("futures", "back")],
)
def test_its_figures_are_drawn(changed, usual, name, label):
    assert label in svg_texts(figures.files(changed, name)["svg"])
    assert name not in figures.available(usual)
