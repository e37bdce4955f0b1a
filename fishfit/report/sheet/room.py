"""How much of each fault the advice sheet has room for."""

import math

from fishfit.inference import Check
from fishfit.inference.adapter.setup import MEAN_UNLESS_NOW
from fishfit.inference.checks.verdict import causes_in_data
from fishfit.report.page import Page
from fishfit.wording import NOTHING, sentences

# The advice sheet must fit on a page of Letter, which is shorter than A4.
_LINES = 16  # for the faults, the notes and the rule together
_LINE, _TITLE = 125, 60  # the characters in a printed line of each kind


def points(page: Page) -> tuple[list[tuple[Check, str]], list[Check]]:
    """The faults that the sheet has room for, each with its text; and those that it can only name.

    The least serious lose their remedies first, and then their text. The evidence has all of them in full.
    """
    causes = causes_in_data(page.verdict) if page.failed else []
    faults = [*causes, *(check for check in page.verdict.problems if check not in causes)]
    faults.sort(key=lambda check: not (check in causes or check.status == "fail" or check is page.change))
    texts = [check.message for check in faults]
    room = _LINES - _taken(page)

    def is_too_long() -> bool:
        shown = [f"caution: {check.name}. {text}" for check, text in zip(faults, texts, strict=False)]
        named = "".join(f"{check.name} (caution), " for check in faults[len(texts) :])
        return sum(map(_lines, [*shown, named])) > room

    for place in reversed(range(len(texts))):
        if is_too_long():
            texts[place] = faults[place].fact
    while texts and is_too_long():
        texts.pop()
    return list(zip(faults, texts, strict=False)), faults[len(texts) :]


def notices(page: Page) -> list[str]:
    """Those under the cards. A change that is a caution is among the faults, so it is not told twice."""
    if not page.changes:
        return list(page.notes)
    fact = page.change.fact if page.change and page.change.status == "pass" else NOTHING
    return [sentences(fact, page.supposed), *(note for note in page.notes if note != MEAN_UNLESS_NOW)]


def _taken(page: Page) -> int:
    """The lines that go to those other parts of the sheet whose length varies."""
    rows = _lines(page.recommendation.rule) if page.recommendation.has_catch else 0
    rows += page.lead_cycles + 3 * page.changes  # the cards and the caption are longer
    return rows + sum(map(_lines, notices(page))) + 2 * (_lines(page.stock.name, _TITLE) - 1)


def _lines(text: str, width: int = _LINE) -> int:
    return math.ceil(len(text) / width)
