"""The one recommended catch, or why there is none. All other catches are options, in the evidence."""

from fishfit.document import Block, Card, Cards, Link, Paragraph, Section, Strong
from fishfit.inference.checks.verdict import RANK
from fishfit.report.page import Page
from fishfit.report.phrases import amount, chance, said, with_unit, year
from fishfit.report.recommendation import Recommendation
from fishfit.wording import Text


def advice(page: Page) -> Section:
    words = page.recommendation
    options = page.has_options and Text(
        "Any other catch in this report is only an {option}.", option=Link(Text("option"), "#advice")
    )
    if words.has_catch:
        blocks: list[Block] = [_cards(words, page.unit), Paragraph(said(words.rule, options), name="rule")]
    else:
        none = said(Strong(Text("No catch is recommended.")), words.why_none, options)
        blocks = [Paragraph(none, "advised")]
    return Section(Text("Recommended catch"), blocks, "catch-advice")


def _cards(words: Recommendation, unit: str) -> Cards:
    found, when = words.found, year(words.found.year)
    catch = with_unit(Text("Catch for {year}", year=when), unit)
    risk = Text("The probability that this catch puts F above Fmsy.")
    return Cards(
        [
            Card(catch, amount(found.catch, ""), found.catch, [words.change], "recommended"),
            Card(
                Text("Risk of overfishing in {year}", year=when),
                chance(found.p_overfishing),
                found.p_overfishing,
                [said(risk, found.catch > 0 and words.source_of_risk)],
                "risk",
            ),
            Card(
                Text("Trust in this catch"),
                words.trust,
                RANK[words.verdict.status],
                [words.why_trusted],
                "trust",
            ),
        ]
    )
