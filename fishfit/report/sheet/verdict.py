"""The banner that says how far the assessment can be trusted."""

from fishfit.document import Banner, Definitions, Items, Link, Paragraph, Strong, present
from fishfit.inference import Check
from fishfit.inference.checks.verdict import QUESTIONS
from fishfit.report.page import Page
from fishfit.report.phrases import found, judged, said, status_heading, status_word
from fishfit.report.sheet.room import points
from fishfit.wording import Text

_LABELS = {"status": Text("Status:"), "scale": Text("Scale:"), "advice": Text("Advice:")}


def verdict(page: Page) -> Banner:
    status, answers = page.verdict.status, page.verdict.questions
    questions = [
        (said(Strong(_LABELS[name]), judged(answers[name])), asked) for name, asked in QUESTIONS.items()
    ]
    shown, named = points(page)
    blocks = (
        Definitions(questions, "questions"),
        Items([found(check, words) for check, words in shown]) if shown else None,
        Paragraph(_small_print(page, shown, named), "minor"),
    )
    title = Text("{status}: {meaning}", status=status_heading(status), meaning=page.recommendation.meaning)
    return Banner(status, title, present(blocks), "verdict")


def _small_print(page: Page, shown: list[tuple[Check, str]], named: list[Check]) -> Text:
    names = [Text("{name} ({status})", name=check.name, status=status_word(check.status)) for check in named]
    others = (
        Text("Also not passed: {checks:commas}.", checks=names)
        if shown
        else Text("Not passed: {checks:commas}.", checks=names)
    )
    is_cut = bool(named) or any(words != check.message for check, words in shown)
    return said(
        bool(named) and Strong(others),
        is_cut
        and Text(
            "The {evidence} gives each point in full, with its remedy.",
            evidence=Link(Text("evidence"), "#evidence"),
        ),
        not page.verdict.problems
        and Text(
            "All {count} checks passed. They cannot show whether the catches are complete, or whether an "
            "index tracks the stock.",
            count=len(page.verdict.checks),
        ),
        Text("This verdict is on the assessment, not on the health of the stock."),
        not page.sampled
        and said(
            Strong(Text("This verdict covers the best fit alone.")),
            Text(
                "No posterior was sampled, and residuals, retrospective patterns and forecasts were not "
                "tested."
            ),
        ),
    )
