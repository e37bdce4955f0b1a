"""The section on productivity: whether it changed, what might explain that, and what it may become."""

from collections.abc import Iterator

from fishfit.document import Block
from fishfit.report.exhibits import Exhibits
from fishfit.report.page import Page
from fishfit.report.phrases import paragraph
from fishfit.wording import Text


def has_section(page: Page) -> bool:
    return any(map(page.shows, ("productivity", "productivity_search", "covariates")))


def productivity(page: Page, show: Exhibits) -> Iterator[Block | None]:
    yield show.figure(
        "productivity",
        Text("Productivity through time"),
        Text("MSY at the r and K of each year. Catches above it cannot go on."),
        page.shows("regime_years")
        and Text("The second panel is the posterior of the first year of the new regime."),
    )
    if page.shows("regime_production"):
        yield show.figure(
            "regime_production",
            Text("The production curve of each period"),
            Text("From {model}.", model=page.brief(page.tables["regime_production"]["model"].iloc[0])),
            Text("The peak of each curve is its MSY."),
        )
    yield show.table(
        "productivity_search",
        Text("The search for a change"),
        Text(
            "Each Bayes factor is against no change, and is averaged over every year that was tried. The "
            "probabilities start from even odds for a fall, and from lower odds for a rise, since it is "
            "unsafe to follow a false one."
        ),
    )
    yield show.table(
        "covariates",
        Text("Covariates"),
        Text(
            "The effect is the change in the log of r, K or q for one standard deviation of the covariate. "
            "It is given only for one that is in the model. "
            "Hindcast errors are in the log of the index, a year ahead."
        ),
    )
    yield from _futures(page, show)


def _futures(page: Page, show: Exhibits) -> Iterator[Block | None]:
    if not page.shows("futures"):
        if page.settings.get("future"):
            yield paragraph(
                Text(
                    "The futures are not shown, since this assessment gives no projections that follow a "
                    "covariate."
                )
            )
        return
    held = Text(
        "Rules and B/Bmsy keep the reference points of the other projections, so the paths can be compared."
    )
    yield show.table("futures", Text("Projections under each future"), Text("Medians."), held)
    yield show.figure(
        "futures",
        Text("The stock under each future"),
        Text("Under the scenario {name}.", name=page.tables["futures"]["scenario"].iloc[0]),
        held,
    )
