"""The section on other catch options: the scenarios and the Kobe II matrices, or the fallback."""

from collections.abc import Iterator

import pandas as pd

from fishfit.document import Block, Definitions, Paragraph, Strong
from fishfit.report.exhibits import Exhibits
from fishfit.report.page import Page
from fishfit.report.phrases import amount, chance, paragraph, said
from fishfit.report.recommendation import fallback
from fishfit.report.scenarios import in_full, interim
from fishfit.wording import Text


def options(page: Page, show: Exhibits) -> Iterator[Block | None]:
    if page.shows("scenarios"):
        yield from _projections(page, show)
        return
    yield Paragraph(fallback(page.tables["fallback"].iloc[0], page.stock), name="fallback")
    if "scenarios" in page.tables:
        yield paragraph(
            Text(
                "The assessment failed its checks, so its projections are among the CSV files only to help "
                "find the fault: do not set a catch from them."
            )
        )


def _projections(page: Page, show: Exhibits) -> Iterator[Block | None]:
    safe = page.tables["largest_catch"].iloc[0]
    yield paragraph(
        page.recommendation.has_catch
        and Strong(Text("These are options to compare. The recommended catch is on the first page.")),
        _uncertainty(page),
        interim(page),
        page.changes and page.supposed,
        Text(
            "Collapse means a yearly mean biomass below {level:g} Bmsy in any year under the advice.",
            level=safe["collapse"],
        )
        if page.is_yearly
        else Text(
            "Collapse means biomass below {level:g} Bmsy at the end of any year under the advice.",
            level=safe["collapse"],
        ),
        Text("Green means B above Bmsy and F at or below Fmsy, as in the Kobe plot."),
    )
    yield Definitions([(name, in_full(name)) for name in page.tables["scenarios"]["scenario"]])
    yield show.table(
        "scenarios",
        Text("Catch options"),
        Text(
            "Medians, with the 95% interval where the catch depends on the true biomass. Years to rebuild "
            "counts the years of advice until B above Bmsy is more likely than not; 0 means that it is so "
            "throughout."
        ),
    )
    yield show.figure(
        "projections",
        Text("Projections"),
        Text(
            "Medians under each scenario, with the 95% interval of the first. The probability of collapse "
            "adds up over the years. A line of F ends where the median stock is gone."
        ),
    )
    yield Paragraph(_largest_catch(page, safe), name="largest-catch")
    yield from _matrices(show, safe)


def _largest_catch(page: Page, safe: pd.Series) -> Text:
    if pd.isna(safe["catch"]):
        return Text(
            "No fixed catch is safe: even with no fishing, the probability of collapse in {years:g} years is "
            "{chance}, against the {percent:g}% allowed.",
            years=safe["years"],
            chance=chance(safe["p_collapse"]),
            percent=100 * safe["risk"],
        )
    return said(
        Text(
            "A fixed catch of up to {catch} a year keeps the probability of collapse in {years:g} years "
            "within {percent:g}%. This is a limit, not a target.",
            catch=amount(safe["catch"], page.unit),
            years=safe["years"],
            percent=100 * safe["risk"],
        ),
        safe["catch"] > page.headline.at["msy", "value"]
        and Strong(Text("It is above the median MSY, so it could not be kept up.")),
    )


def _uncertainty(page: Page) -> Text:
    source = Text("the model average") if page.averaged else Text("the posterior")
    if page.widened:
        return Text(
            "Projections carry the uncertainty of {source}, and not that of the wide intervals.",
            source=source,
        )
    return Text("Projections carry the uncertainty of {source}.", source=source)


def _matrices(show: Exhibits, safe: pd.Series) -> Iterator[Block | None]:
    green = show.grids.get("green_matrix")
    yield show.table(
        "green_matrix",
        Text("Kobe II matrix: the probability that B is above Bmsy and F is below Fmsy"),
        Text(
            "Each row is a catch that is taken every year. Shading starts above 50%, and deepens above 60% "
            "and 80%."
        ),
        not show.page.is_yearly and Text("Biomass is at the end of the year."),
        green is not None
        and len(green.header) <= safe["years"]
        and Text("Some years are left out here; the CSV has them all."),
        csv="kobe_matrix",
    )
    yield show.table(
        "biomass_matrix",
        Text("The probability that B is above Bmsy"),
        Text("In a shaded year, the stock is more likely than not to be rebuilt."),
        csv="kobe_matrix",
        detail=True,
    )
    yield show.table(
        "fishing_matrix",
        Text("The probability that F is below Fmsy"),
        Text("A fixed catch means a rising F if the stock falls."),
        csv="kobe_matrix",
        detail=True,
    )
    yield show.table(
        "collapse_matrix",
        Text("The probability of collapse"),
        Text(
            "That B has been below {level:g} Bmsy by the end of each year. Shading starts above 5%, and "
            "deepens above 20% and 50%.",
            level=safe["collapse"],
        ),
        csv="kobe_matrix",
    )
