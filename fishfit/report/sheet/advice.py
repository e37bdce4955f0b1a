"""The catch advice, or why there is none."""

from collections.abc import Iterator

import pandas as pd

from fishfit.advice.rules import MOST_CHANGE
from fishfit.document import Block, Code, Link, Paragraph, Section, Strong, present
from fishfit.report.exhibits import Exhibits
from fishfit.report.page import ADVICE, Page
from fishfit.report.phrases import amount, chance, paragraph, said, year
from fishfit.report.scenarios import MOST_SCENARIOS, interim
from fishfit.wording import Text

_FALLBACK = Code("index_trend")


def advice(page: Page, show: Exhibits) -> Section:
    if page.failed:
        blocks = present([_fallback(page) if page.shows("fallback") else None, _withheld(page)])
    else:
        blocks = present(_given(page, show) if page.shows("scenarios") else [Paragraph(_why_none(page))])
    return Section(Text("Catch advice"), blocks, "catch-advice")


def _fallback(page: Page) -> Paragraph:
    row = page.tables["fallback"].iloc[0]
    catch = Text(
        "Fallback that uses no model: a catch of {catch} in {year}.",
        catch=amount(row["catch"], page.unit),
        year=year(row["year"]),
    )
    how = Text(
        "This is the rule {rule}: the last catch, {last}, times the recent trend of the indices, "
        "{trend:.2f}, with the change held within {percent:g}%. The trend is the mean of the last 2 years "
        "over that of the 3 before. The rule cannot tell whether the last catch was sustainable.",
        rule=_FALLBACK,
        last=amount(row["last_catch"], page.unit),
        trend=row["index_ratio"],
        percent=100 * MOST_CHANGE,
    )
    return Paragraph(said(Strong(catch), how), "advised", "fallback")


def _withheld(page: Page) -> Paragraph:
    return paragraph(
        Strong(Text("No catch advice is given from the model, because the assessment failed its checks.")),
        Text("Deal with the faults above and run it again."),
        not page.stock.indices and Text("The fallback rule, {rule}, needs an index.", rule=_FALLBACK),
        any(name in page.tables for name in ADVICE)
        and Text(
            "The projections are among the CSV files only to help find the fault: do not set a catch from "
            "them."
        ),
    )


def _why_none(page: Page) -> Text:
    if page.relative:
        return Text(
            "No catch advice is given: without removals in absolute units, the data cannot say how large a "
            "catch the stock can bear."
        )
    if page.sampled:
        return Text("No catch advice is given: no scenario was asked for.")
    return Text(
        "No catch advice is given: projections need a posterior. Run the assessment without {flag}.",
        flag=Code("--quick"),
    )


def _given(page: Page, show: Exhibits) -> Iterator[Block | None]:
    first, safe = page.tables["scenarios"].iloc[0], page.tables["largest_catch"].iloc[0]
    catch = Text(
        "A catch of {catch} in {year}", catch=amount(first["catch"], page.unit), year=year(first["year"])
    )
    advised = said(
        Text("{catch}, under the scenario {scenario}.", catch=Strong(catch), scenario=first["scenario"]),
        page.verdict.status == "caution" and Text("Read it with the cautions above."),
    )
    yield Paragraph(advised, "advised")
    more = len(page.tables["scenarios"]) - MOST_SCENARIOS
    yield show.table(
        "options",
        Text("Catch options"),
        Text("Medians, with the catch in {unit}.", unit=page.unit) if page.unit else Text("Medians."),
        Text("Collapse is the probability that B falls below {level:g} Bmsy.", level=safe["collapse"]),
        more > 0
        and Text(
            "The {projections} have {count} more.",
            projections=Link(Text("projections"), "#advice"),
            count=more,
        ),
        csv="scenarios",
    )
    yield Paragraph(said(interim(page), _largest_catch(page, safe)), name="largest-catch")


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
