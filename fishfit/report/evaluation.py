"""The page of a closed-loop evaluation."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from fishfit.advice import Evaluation
from fishfit.advice.loop.ages import read_truth
from fishfit.document import (
    Banner,
    Block,
    Code,
    Definitions,
    Document,
    Items,
    Link,
    Paragraph,
    Section,
    Table,
    Title,
    html,
    present,
)
from fishfit.report.cells import dashed
from fishfit.report.exhibits import csv_link, pictured
from fishfit.report.figures import figure_files
from fishfit.report.figures.evaluation import bands, single_runs, trade_off
from fishfit.report.phrases import judged, said
from fishfit.wording import Text

PAGE = "evaluation.html"
_FIGURES = {"trade_off": trade_off, "bands": bands, "single_runs": single_runs}
# By table, the numbers behind the cells of `Evaluation.shown`, after the rule's name.
_OUTCOMES = ["mean_catch", "catch_variation", "p_collapse", "p_green", "years_to_rebuild"]
_VALUES = {
    "rules": [*_OUTCOMES, "failed_fits"],
    "perfect": _OUTCOMES,
    "tuning": ["value", "mean_catch", "p_collapse"],
}


def render_evaluation(found: Evaluation) -> dict[str, bytes]:
    """The page and its figures."""
    files: dict[str, bytes] = {}
    for name, draw in _FIGURES.items():
        files |= figure_files(name, partial(draw, found))
    images = {name: files[f"figures/{name}.svg"] for name in _FIGURES}
    return files | {PAGE: html.page(evaluation_document(found), images).encode()}


def evaluation_document(found: Evaluation) -> Document:
    subtitle = Text(
        "Harvest rules in closed loop: {runs:,} simulated runs of {years} years",
        runs=found.settings["runs"],
        years=found.settings["years"],
    )
    why = Text("The true stocks of these runs are drawn from it, so the results are no basis for advice.")
    failure = Banner("fail", Text("The assessment failed its checks"), [Paragraph(why)])
    files = [Link("evaluation.json", "evaluation.json")]
    files += [Link(f"{name}.csv", f"tables/{name}.csv") for name in found.tables]
    blocks = (
        Title(found.stock, subtitle),
        failure if found.verdict.status == "fail" else None,
        *map(Paragraph, found.finding),
        Section(Text("Catch and risk"), list(_catch_and_risk(found))),
        Section(Text("Through time"), list(_through_time())),
        Section(
            Text("What was simulated"), [Items([*_assumptions(found), *found.notes]), Items(files, "files")]
        ),
    )
    return Document(Text("{stock}: evaluation of harvest rules", stock=found.stock), present(blocks))


def _table(found: Evaluation, name: str, title: Text, caption: Text) -> Table:
    table, values = dashed(found.shown(name).block()), found.tables[name][_VALUES[name]].to_numpy(dtype=float)
    rows = [
        [rule, *(replace(cell, value=value) for cell, value in zip(cells, own.tolist(), strict=True))]
        for (rule, *cells), own in zip(table.rows, values, strict=True)
    ]
    return replace(table, rows=rows, name=name, title=title, caption=caption, files=[csv_link(name)])


def _catch_and_risk(found: Evaluation) -> Iterator[Block]:
    yield pictured(
        "trade_off",
        Text("Catch against risk"),
        Text(
            "Bars reach two Monte Carlo errors each way. A dotted line joins each rule to the same rule "
            "with perfect knowledge. The dashed line is the accepted risk."
        ),
    )
    errors = said(
        Text("Each figure has its Monte Carlo standard error."),
        Text("The mean catch is for a year, in {unit}.", unit=found.unit)
        if found.unit
        else Text("The mean catch is for a year."),
    )
    yield _table(found, "rules", Text("The rules"), errors)
    yield _table(
        found,
        "perfect",
        Text("The same rules with perfect knowledge"),
        Text(
            "The rule is told the true biomass and reference points, and the indices have no errors. The "
            "stocks and their random errors are the same."
        ),
    )
    terms = {
        Text("Variation"): Text(
            "The mean change of the catch from one year to the next, over the mean catch."
        ),
        Text("P(collapse)"): Text(
            "The share of runs in which B is below {level} Bmsy at the end of any managed year.",
            level=found.settings["collapse"],
        ),
        Text("P(green)"): Text("The share of runs that end with B above Bmsy, and F no higher than Fmsy."),
        Text("Years to rebuild"): Text("Managed years until B is above Bmsy in most runs, and stays so."),
        Text("Failed fits"): Text("Refits that found no optimum. Each kept the catch of the year before."),
    }
    yield Definitions(list(terms.items()))
    if "tuning" in found.tables:
        tried = Text("Each value that was tried, on the same stocks and the same random errors.")
        yield _table(found, "tuning", Text("Tuning"), tried)


def _through_time() -> Iterator[Block]:
    yield pictured(
        "bands", Text("All runs"), Text("The dotted line marks collapse. F/Fmsy is drawn up to 3.")
    )
    yield pictured(
        "single_runs",
        Text("Single runs"),
        Text(
            "A median is smoother than any real stock will be. Here are the same few stocks under each "
            "rule. Dots show the B/Bmsy that the assessment predicted when it set each year's catch."
        ),
    )


def _assumptions(found: Evaluation) -> Iterator[Text]:
    settings = found.settings
    if read_truth(settings["truth"]):
        yield Text(
            "Each true stock is age-structured. It takes its MSY, and its first B/Bmsy unless that was "
            "given, from a result whose verdict is {verdict}.",
            verdict=judged(found.verdict.status),
        )
    else:
        yield Text(
            "Each run draws its true stock from a result whose verdict is {verdict}. If that result is wrong "
            "about the stock, so are these runs.",
            verdict=judged(found.verdict.status),
        )
    if settings["observation_error"] == 1:
        yield Text("Each index goes on with its recent gaps and timing, and with its estimated error.")
    else:
        yield Text(
            "Each index goes on with its recent gaps and timing, and with {times} times its estimated error.",
            times=settings["observation_error"],
        )
    yield Text(
        "Where a rule needs estimates, {model} is refitted to the run's own data.", model=Code(found.model)
    )
    yield Text(
        "The catch that is taken differs from the one that was set by a lognormal error, with a σ of "
        "{sigma}.",
        sigma=settings["implementation_error"],
    )
    cases = Code(", ".join(map(str, settings["stress"]))) if settings["stress"] else Text("none")
    yield Text("Stress cases: {cases}. The seed is {seed}.", cases=cases, seed=settings["seed"])
