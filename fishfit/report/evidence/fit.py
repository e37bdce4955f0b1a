"""The section on what the model leaves unexplained: residuals, errors of the catches, and process error."""

from collections.abc import Iterator

from fishfit.document import Block
from fishfit.report import explanations
from fishfit.report.exhibits import Exhibits
from fishfit.report.page import STATES, Page
from fishfit.wording import Text


def fit(page: Page, show: Exhibits) -> Iterator[Block | None]:
    yield from _residuals(page, show)
    if page.shows("catches"):
        catches = page.tables["catches"]
        yield show.figure(
            "catches",
            Text("Reported and estimated catches"),
            Text(
                "{model} takes each reported catch to have an error. Right: above 0, more was reported than "
                "the model estimates. A long run on one side suggests that the catches and the indices "
                "disagree.",
                model=page.brief(catches["model"].iloc[0]),
            ),
            catches["reported"].isna().any() and Text("A row with no point has no reported catch."),
        )
    if page.shows("process_deviations"):
        yield show.figure(
            "process_deviations",
            Text("Process deviations"),
            Text("Changes in biomass that growth and catch do not explain.")
            if page.tables["process_deviations"]["model"].iloc[0] == page.lead
            else Text(
                "Changes in biomass that growth and catch do not explain, in the best model that has "
                "process error."
            ),
            Text("A long run on one side of 0 suggests a change in productivity."),
        )
    yield show.table(
        "process_error",
        Text("Process error against its absence"),
        Text(
            "The Bayes factor is the ratio of the two models' integrated likelihoods, and above 1 it "
            "favours process error. It is used in place of the AIC, which often misses process error that "
            "is there."
        ),
        detail="process error",
    )
    yield show.table(
        "fished_start",
        Text("A stock already fished at the start"),
        Text(
            "A likelihood-ratio test of free_b0, which estimates the starting B/K. p of 0.01 or less (!) is "
            "evidence that the stock did not start at K."
        ),
        detail="unfished start",
    )


def _residuals(page: Page, show: Exhibits) -> Iterator[Block | None]:
    model = page.brief(page.lead)
    yield show.figure(
        "residuals",
        Text("Standardised residuals"),
        Text("Of the logs, at the optimum with priors of {model}.", model=model)
        if page.mode_uses_priors
        else Text("Of the logs, at the best fit of {model}.", model=model),
        page.lead_has(*STATES, "index_ar1")
        and Text("Each is the error of a forecast from the observations before it."),
        Text(
            "About 19 in 20 should lie in the grey band, with no runs or trend. In the last panel, normal "
            "errors follow the line."
        ),
    )
    yield show.figure(
        "residual_patterns", Text("Residuals by season and by lag"), explanations.RESIDUAL_PATTERNS
    )
    yield show.table(
        "residual_tests",
        Text("Tests of the residuals"),
        explanations.RESIDUAL_TESTS,
        page.lead_has("F_walk")
        and not page.recipe.assessing.tests_catches
        and Text("The verdict judges the indices, and not the catches."),
        detail="residuals",
    )
