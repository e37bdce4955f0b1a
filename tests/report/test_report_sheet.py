"""The advice sheet, and the summary in the terminal that must agree with it."""

from dataclasses import replace

import pytest
from report.reading import Html, judged, sheet_of, with_cautions

from fishfit.assessment import recommending
from fishfit.inference import Check, Verdict
from fishfit.report import figure, phrases
from fishfit.report.names import Names
from fishfit.report.sheet import room
from fishfit.wording import number
from fishfit.workflow.output import page_of


def test_the_sheet_stands_alone(learned, usual):
    sheet, found = sheet_of(usual), learned.to_dict()
    for question, status in found["verdict"]["questions"].items():
        assert f"{question.capitalize()}: {status}" in sheet.text
    for row in found["information"]:
        own = {key: number(value) for key, value in found["estimates"][row["quantity"]].items()}
        words = "{value} 95% interval: {lower} to {upper} Wide interval: {wide_lower} to {wide_upper}"
        assert words.format(**own) in sheet.text
        assert (
            f"{row['from_data']:.0%} from the data, {row['from_priors']:.0%} from other stocks" in sheet.text
        )
    narrow, wide = (
        phrases.chance(found["probabilities"][name]) for name in ("overfished", "overfished_wide")
    )
    assert f"Probability overfished: {narrow} (wide: {wide})" in sheet.text
    assert "where 95% of full, age-structured assessments would fall" in sheet.text
    one = found["recommended"]
    assert (
        f"Catch for 1991 (thousand t) {number(one['catch'])} That is {-one['change']:.0%} less than the last "
        f"catch, 25.3 thousand t. Risk of overfishing in 1991 {one['p_overfishing']:.0%}"
    ) in sheet.text
    assert f"Trust in this catch {one['trust'].capitalize()}" in sheet.text
    assert "The rule, precautionary," in sheet.text
    assert not sheet.tables and "hockey_stick" not in sheet.text
    assert "These are options to compare" in Html.undrawn(usual).text
    assert "Priors: learned from assessed stocks, such as Fmsy" in sheet.text
    assert [name for name in sheet.ids if name.startswith("figure-")] == ["figure-status"]


def test_a_failed_scale_leaves_the_status_and_a_fallback(learned, usual):
    fallback = recommending.fallback(learned.stock, learned.options)
    page = judged(
        replace(usual, tables=usual.tables | fallback),
        ("contrast", "fail", "No evidence.", {"status": "caution", "scale": "fail"}),
    )
    sheet = sheet_of(page)
    assert "but the status can be used Status: caution" in sheet.text
    assert [each["id"] for _, each in sheet.tags if each.get("class") == "unsound"] == [
        "card-f_fmsy",
        "card-msy",
    ]
    assert "Probability overfished" in sheet.text and "Probability of overfishing" not in sheet.text
    option = f"index_trend gives an option of {number(fallback['fallback'].at[0, 'catch'])}"
    assert option in Html.undrawn(page).text and "index_trend" not in sheet.text
    assert "use B/Bmsy only" in figure(page, "status").texts[0].get_text()
    assert "not for advice" in figure(page, "biomass").texts[0].get_text()


def test_with_no_index_the_sheet_says_where_status_comes_from(catch_only):
    text = sheet_of(page_of(catch_only)).text
    assert text.count("From other stocks, with no index") == 2
    assert "From the catches and other stocks" in text and "from the data," not in text
    assert "No catch is recommended. Catches alone cannot" in text and "A survey or a CPUE series" in text


@pytest.mark.parametrize(("count", "whole", "named"), [(3, 3, 0), (6, 4, 0), (15, 0, 2)])
def test_faults_lose_their_remedies_and_then_their_text_to_fit(usual, count, whole, named):
    fact, remedy = "This was found.", "Try " + "this and that, " * 16 + "in turn."
    message = f"{fact} {remedy}"
    page = with_cautions(usual, count, fact, remedy)
    shown, others = room.points(page)
    assert (sum(text == message for _, text in shown), len(others)) == (whole, named)
    text = sheet_of(page).text
    assert all(f"check {n}" in text.lower() for n in range(count))
    assert ("gives each point in full" in text) == (whole < count)


def test_the_terminal_says_why_the_verdict_is_worse_than_its_models(learned):
    passing = learned.tables | {"models": learned.tables["models"].assign(status="pass")}
    for status in ("fail", "pass"):
        result = replace(learned, tables=passing, verdict=Verdict((Check("contrast", status, "As found."),)))
        text = " ".join(result.details().split())
        assert ("because of checks of the whole assessment: contrast" in text) == (status == "fail")
    assert text.count("F_walk") == 1
    assert f"fmsy {learned.lead.priors.at['fmsy', 'prior']}" in text


def test_short_names_stay_distinct():
    models = ["fox + free_b0 + q_creep(a + b)", "fox + K_cycle(1) + free_b0 + q_creep(a + b)"]
    brief = Names.of(models)
    assert [*map(brief, [*models, "fox", "fox + free_b0"])] == [
        "fox‡",
        "fox + K_cycle(1)‡",
        "fox",
        "fox + free_b0",
    ]
    assert brief.key.endswith("free_b0 + q_creep(a + b).")
    assert Names.of(["fox + free_b0", "schaefer + free_b0"]).key == ""
