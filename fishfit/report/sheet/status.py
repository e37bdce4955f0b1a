"""The answer: a card for each of B/Bmsy, F/Fmsy and MSY, and the figure of status."""

import math
from collections.abc import Iterator

import pandas as pd

from fishfit.document import Block, Card, Cards, Code, Notice, Paragraph, Section, Strong, present
from fishfit.report.cells import limits
from fishfit.report.exhibits import Exhibits
from fishfit.report.page import Page
from fishfit.report.phrases import amount, chance, said, year
from fishfit.report.sheet.room import notices
from fishfit.wording import Text


def status(page: Page, show: Exhibits) -> Section:
    end = page.stock.end
    is_year_end = abs(end - round(end)) < 0.01
    if page.is_yearly and is_year_end:
        title = Text("Status in {year}", year=round(end) - 1)
    elif page.is_yearly:
        title = Text("Status in the 12 months to {time}", time=year(end))
    elif is_year_end:
        title = Text("Status at the end of {year}", year=round(end) - 1)
    else:
        title = Text("Status at {time}", time=year(end))
    return Section(title, present(_blocks(page, show)), "answer")


def _blocks(page: Page, show: Exhibits) -> Iterator[Block | None]:
    yield from [_no_fishing()] if page.ignores_fishing else _answers(page)
    yield from map(Notice, notices(page))
    if page.lead_cycles:
        yield Notice(
            Text(
                "Biomass rises and falls with the fitted cycle, so B/Bmsy depends on where in that cycle the "
                "data end."
            )
        )
    yield show.figure(
        "status",
        Text("Biomass and fishing mortality, against their levels at MSY"),
        not page.sampled and Text("Each line is one model's best fit, for six at most."),
        page.changes and Text("The lines are against the levels of mean productivity."),
    )


def _no_fishing() -> Notice:
    return Notice(
        Text(
            "{assumption} since the data give no removals and the model has no harvest term. If the stock is "
            "fished, they do not give its status. Add the catches, or a term such as {term}.",
            assumption=Strong(Text("These results assume that nothing was caught,")),
            term=Code("constant_F"),
        )
    )


def _answers(page: Page) -> list[Block]:
    titles = {
        page.status: Text("Yearly mean biomass, B/Bmsy") if page.is_yearly else Text("Biomass, B/Bmsy"),
        "f_fmsy": Text("Fishing mortality, F/Fmsy"),
        "msy": Text("MSY a year ({unit})", unit=page.unit)
        if page.unit
        else Text("MSY a year, in the units of the catch"),
    }
    key = said(
        Text(
            "MSY is the maximum sustainable yield, not a catch for next year. Bmsy and Fmsy are the biomass "
            "and the fishing mortality that give it. Overfished means B below Bmsy, and overfishing, F above "
            "Fmsy."
        ),
        page.widened and _two_intervals(page),
    )
    return [Cards([_card(page, name, title) for name, title in titles.items()]), Paragraph(key, "minor")]


def _two_intervals(page: Page) -> Text:
    if page.wide_tested:
        return Text(
            "The 95% interval holds if the model is right; the wide interval is where 95% of full, "
            "age-structured assessments would fall."
        )
    return Text(
        "The 95% interval holds if the model is right. The wide interval is a rough guide to a full, "
        "age-structured assessment: it was learned for the default models and priors on yearly data, and has "
        "not been tested for this case."
    )


def _card(page: Page, name: str, title: Text) -> Card:
    row, unsound, other = page.headline.loc[name], page.verdict_on(name) == "fail", None
    if page.changes:
        now = page.headline.loc[page.now(name)]
        row, other = (now, row) if page.supposes_present else (row, now)
        title = (
            Text("{title}, now", title=title)
            if page.supposes_present
            else Text("{title}, on average", title=title)
        )
    narrow, wide = limits(row), limits(row, "wide_")
    lines: list[str] = [Text("95% interval: {interval}", interval=narrow.text)]
    if narrow.is_open:
        lines.append(Text("* not set by the data"))
    if wide.limits:
        lines.append(Text("Wide interval: {interval}", interval=wide.text))
    if name != "msy" and page.shows("probabilities") and not unsound:
        lines.append(_probability(page, name))
    if other is not None and not math.isclose(other["value"], row["value"], rel_tol=1e-3):
        values = {"value": other["value"], "interval": limits(other).text}
        lines.append(
            Text("At mean productivity: {value:number} ({interval})", **values)
            if page.supposes_present
            else Text("At present productivity: {value:number} ({interval})", **values)
        )
    warning, value = Text("Do not use") if unsound else "", float(row["value"])
    return Card(title, amount(value, ""), value, lines, name, warning, *_source(page, name))


def _probability(page: Page, name: str) -> Text:
    probabilities, now = (
        page.tables["probabilities"].iloc[0],
        "_now" * (page.changes and page.supposes_present),
    )
    if name == page.status:
        words = Text("Probability overfished: {chance}", chance=chance(probabilities["overfished" + now]))
        wide = "overfished_wide"
    else:
        words = Text(
            "Probability of overfishing: {chance}", chance=chance(probabilities["overfishing" + now])
        )
        wide = "overfishing_wide"
    return said(
        Strong(words),
        page.wide_tested and not now and Text("(wide:\xa0{chance})", chance=chance(probabilities[wide])),
    )


def _source(page: Page, name: str) -> tuple[str, float | None]:
    """Where an answer comes from, and the share of it that the data give."""
    only_learned = page.learned and page.chosen_priors.empty
    source = Text("other stocks") if only_learned else Text("the priors")
    if page.sampled and not page.stock.indices:
        if name == "msy":
            return Text("From the catches and {source}, with no index", source=source), None
        return Text("From {source}, with no index", source=source), None
    shares = (
        page.tables["information"].set_index("quantity")["from_priors"] if page.shows("information") else {}
    )
    name = "b_bmsy" if name == page.status and name not in shares else name
    if pd.isna(shares.get(name)):
        return "", None
    borrowed = round(100 * shares[name])
    words = Text(
        "{own}% from the data, {borrowed}% from {source}",
        own=100 - borrowed,
        borrowed=borrowed,
        source=source,
    )
    return words, (100 - borrowed) / 100
