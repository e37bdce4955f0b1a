"""What goes where on the page: the points that fit on the advice sheet, and each section of the evidence."""

import math
import re
from dataclasses import dataclass

from fishfit.inference import Check
from fishfit.inference.checks.verdict import causes_in_data, worst
from fishfit.report.page import Page
from fishfit.report.scenarios import in_brief

# The advice sheet must fit on a page of Letter, which is shorter than A4.
MOST_SCENARIOS = 6
_LINES = 18  # for the faults, the notes and the scenarios together
_LINE, _CELL, _TITLE = 125, 42, 60  # the characters in a printed line of each kind

# By section, its checks. Any other belongs to "status".
_CHECKS = {
    "comparison": ("convergence", "starts", "bounds", "two errors", "integration", "period"),
    "predictive": ("predictive",),
    "models": ("model support", "model choice", "scale", "collapse", "shape", "catchability", "sample size"),
    "data": ("reading", "catch outliers", "index conflict", "recent data", "later data"),
    "fit": ("residuals", "catches", "process error", "unfished start"),
    "stability": ("retrospective", "hindcast", "indices"),
    "priors": ("priors", "contrast"),
    "sampling": ("sampling", "approximation", "peaks"),
}


@dataclass(frozen=True)
class Section:
    """One folding part of the evidence. `name` is that of its template."""

    name: str
    title: str
    checks: list[Check]
    central: bool

    @property
    def status(self) -> str:
        """The worst of its checks; empty if it has none."""
        return worst(check.status for check in self.checks) if self.checks else ""

    @property
    def troubled(self) -> bool:
        return self.status in ("caution", "fail")


def sections(page: Page) -> list[Section]:
    """Those that this assessment has, in order. The central ones start open, as do the troubled."""
    titles = {
        "finding": "The finding in words",
        "comparison": "Models compared by AIC",
        "predictive": page.sampled and "Posterior predictive checks",
        "models": "Model averaging and parameters" if page.averaged else "Production and parameters",
        "status": "Status and reference points",
        "advice": page.shows("scenarios") and "Projections",
        "sensitivity": page.shows("sensitivity") and "Sensitivity runs",
        "data": "Data",
        "fit": "Residuals, catches and process error",
        "stability": page.sampled and "Stability",
        "priors": page.sampled and "Priors",
        "sampling": page.sampled and "Sampling",
        "peer": page.peer and f"Settings in {page.peer}'s terms",
        "methods": "Methods",
        "checks": "Every check, and every file",
    }
    home = {check: name for name, checks in _CHECKS.items() if titles[name] for check in checks}
    central = {"comparison", "predictive", "peer", *["priors"] * page.learned}
    return [
        Section(
            name,
            title,
            [c for c in page.verdict.checks if home.get(c.name, "status") == name],
            name in central,
        )
        for name, title in titles.items()
        if title
    ]


def points(page: Page) -> tuple[list[tuple[Check, str]], list[Check]]:
    """The faults that the sheet has room for, each with its text; and those that it can only name.

    The least serious lose their remedies first, and then their text. The evidence has all of them in full.
    """
    causes = causes_in_data(page.verdict) if page.failed else []
    faults = [*causes, *(check for check in page.verdict.problems if check not in causes)]
    texts = [check.message for check in faults]
    room = _LINES - _taken(page)

    def is_too_long() -> bool:
        shown = [f"caution: {check.name}. {text}" for check, text in zip(faults, texts, strict=False)]
        named = "".join(f"{check.name} (caution), " for check in faults[len(texts) :])
        return sum(map(_lines, [*shown, named])) > room

    for place in reversed(range(len(texts))):
        if is_too_long():
            texts[place] = re.split(r"(?<=\.) (?=[A-Z])", texts[place], maxsplit=1)[0]
    while texts and is_too_long():
        texts.pop()
    return list(zip(faults, texts, strict=False)), faults[len(texts) :]


def _taken(page: Page) -> int:
    """The lines that go to those other parts of the sheet whose length varies."""
    shown = page.tables["scenarios"]["scenario"][:MOST_SCENARIOS] if page.shows("scenarios") else ()
    rows = sum(_lines(in_brief(name), _CELL) for name in shown)
    return (
        rows
        + sum(map(_lines, page.notes))
        + ("_cycle" in page.lead)
        + 2 * (_lines(page.stock.name, _TITLE) - 1)
    )


def _lines(text: str, width: int = _LINE) -> int:
    return math.ceil(len(text) / width)
