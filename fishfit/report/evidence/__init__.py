"""The evidence behind the advice sheet: its sections in order, each led by what its checks found."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from fishfit.document import Block, Only, Paragraph, Section, present
from fishfit.inference import Check
from fishfit.inference.checks.verdict import worst
from fishfit.report.evidence import (
    advice,
    checks,
    data,
    environment,
    fit,
    methods,
    models,
    posterior,
    stability,
    status,
)
from fishfit.report.exhibits import Exhibits
from fishfit.report.page import Page
from fishfit.report.phrases import found, judged, said
from fishfit.wording import Text

# By section, its checks. Any other belongs to "status".
_CHECKS = {
    "comparison": ("convergence", "starts", "bounds", "two errors", "integration", "period"),
    "predictive": ("predictive",),
    "models": (
        "model support",
        "model weights",
        "model choice",
        "season",
        "scale",
        "collapse",
        "shape",
        "catchability",
        "sample size",
    ),
    "productivity": ("productivity", "covariates"),
    "data": (
        "reading",
        "catch outliers",
        "zero catches",
        "index copies",
        "index conflict",
        "recent data",
        "later data",
    ),
    "fit": ("residuals", "catches", "process error", "unfished start"),
    "stability": ("retrospective", "hindcast", "indices"),
    "priors": ("priors", "contrast"),
    "sampling": ("sampling", "approximation", "peaks"),
}


@dataclass(frozen=True)
class _Part:
    """A section. It starts open if it is `central`, or if one of its checks did not pass."""

    name: str
    title: Text
    build: Callable[[Page, Exhibits], Iterable[Block | None]]
    shown: bool = True
    central: bool = False
    detail: bool = False


def _parts(page: Page) -> list[_Part]:
    of_models = Text("Model averaging and parameters") if page.averaged else Text("Production and parameters")
    of_peer = Text("Settings in {peer}'s terms", peer=page.peer)
    parts = [
        _Part("finding", Text("The finding in words"), status.finding),
        _Part("comparison", Text("Models compared by AIC"), models.comparison, central=True),
        _Part(
            "predictive",
            Text("Posterior predictive checks"),
            posterior.predictive,
            page.sampled,
            central=True,
        ),
        _Part("models", of_models, models.models),
        _Part("status", Text("Status and reference points"), status.status),
        _Part(
            "productivity",
            Text("Productivity and the environment"),
            environment.productivity,
            environment.has_section(page),
            central=page.changes,
        ),
        _Part("advice", Text("Other catch options, and projections"), advice.options, page.has_options),
        _Part("sensitivity", Text("Sensitivity runs"), stability.sensitivity, page.shows("sensitivity")),
        _Part("data", Text("Data"), data.data),
        _Part("fit", Text("Residuals, catches and process error"), fit.fit),
        _Part("stability", Text("Stability"), stability.stability, page.sampled),
        _Part("priors", Text("Priors"), posterior.priors, page.sampled, central=page.learned),
        _Part("sampling", Text("Sampling"), posterior.sampling, page.sampled),
        _Part("peer", of_peer, methods.peer, bool(page.peer), central=True),
        _Part("methods", Text("Methods"), methods.methods),
        _Part("checks", Text("Every check, and every file"), checks.checks, detail=True),
    ]
    return [part for part in parts if part.shown]


def evidence(page: Page, show: Exhibits) -> Section:
    parts = _parts(page)
    home = {check: part.name for part in parts for check in _CHECKS.get(part.name, ())}
    sections = [
        _section(part, [c for c in page.verdict.checks if home.get(c.name, "status") == part.name], show)
        for part in parts
    ]
    return Section(Text("The evidence"), [Paragraph(_how_to_read(page), "minor"), *sections], "evidence")


def _section(part: _Part, own: list[Check], show: Exhibits) -> Section:
    verdict = worst(check.status for check in own)
    findings = [Paragraph(found(check, check.message), "found") for check in own]
    return Section(
        part.title,
        present([*findings, *part.build(show.page, show)]),
        part.name,
        badge=judged(verdict) if own else "",
        fold="open" if part.central or verdict != "pass" else "closed",
        detail=part.detail,
    )


def _how_to_read(page: Page) -> Text:
    folding = Text(
        "Click a heading to open or fold it. Any section with a check that did not pass starts open."
    )
    left_out = Text(
        "Print leaves out some supporting tables and figures where the checks passed. The screen and the CSV "
        "files have them all."
    )
    return said(
        Only(folding, "screen"),
        Only(left_out, "print"),
        Only(Text("This browser prints only the sections that are open."), "old browser"),
        page.averaged
        and Text(
            "The diagnostics are of {model}, the model with the most weight, so its numbers differ from "
            "those of the average.",
            model=page.brief(page.lead),
        ),
        page.brief.key,
    )
