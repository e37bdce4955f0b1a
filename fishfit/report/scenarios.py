"""Catch scenarios and interim years in words, with the numbers that each was given."""

from collections.abc import Mapping

from fishfit.advice.scenarios import Rule
from fishfit.report.page import Page
from fishfit.report.phrases import amount, clauses, said, year
from fishfit.wording import Text, plural


def _limited(words: str, numbers: Mapping[str, float]) -> str:
    """With any limits on how much, and how often, the catch changes."""
    limits = []
    if "cap" in numbers:
        limits.append(Text("the catch changes by at most {percent:g}% a year", percent=100 * numbers["cap"]))
    if numbers.get("every", 1) > 1:
        limits.append(Text("a new catch is set every {years:g} years", years=numbers["every"]))
    return clauses(words, *limits)


def _sentence(words: str) -> Text:
    return Text("{words}.", words=words)


def _simple(scenario: str) -> str:
    """A rule that a few words describe."""
    rule = Rule(scenario)
    multiple = rule.numbers.get("multiple", 1)
    words = {
        "fmsy": plural(multiple, "Fmsy, as if it were known", "{count:g} times Fmsy, as if it were known"),
        "current_catch": plural(multiple, "The last year's catch", "{count:g} times the last year's catch"),
        "current_F": plural(multiple, "The last year's F", "{count:g} times the last year's F"),
        "no_fishing": Text("No catch"),
        "catch": Text("A given catch for each year") if rule.later else Text("The same catch every year"),
        "F": Text("The same F every year"),
    }
    return _limited(words.get(rule.kind, rule.kind), rule.numbers)


def in_full(scenario: str) -> Text:
    rule = Rule(scenario)
    numbers = rule.numbers
    if rule.kind == "index_trend":
        trend = Text(
            "The last catch, times the mean index of the last 2 years over that of the 3 years before, with "
            "the change held within {percent:g}%",
            percent=100 * numbers["change"],
        )
        return said(_sentence(_limited(trend, numbers)), Text("The rule uses no model."))
    if rule.kind == "rb":
        words = Text(
            "ICES's rule for a stock with only an index: {multiple:g} times the last catch, times the trend "
            "of the indices, and cut if they are near their lowest",
            multiple=numbers["multiple"],
        )
        return _sentence(_limited(words, numbers))
    if rule.kind == "precautionary":
        rise = Text("It rises by at most {rise:.0%} a year, and not on stale indices", rise=numbers["rise"])
        return said(
            rule.numbers == Rule(rule.kind).numbers and Text("The rule of the recommended catch."),
            Text(
                "It is {multiple:g} times the geometric mean of the last catch, lowered by any fall of the "
                "indices, and the catch at Fmsy, or MSY if that is less. Below {trigger:g} Bmsy it is cut "
                "in a straight line, to 0 at {limit:g} Bmsy.",
                **{name: numbers[name] for name in ("multiple", "trigger", "limit")},
            ),
            _sentence(_limited(rise, numbers)),
        )
    if "trigger" not in numbers:
        return _sentence(_simple(scenario))
    later = Text("Later years keep that margin, and suppose that the biomass will be known")
    return said(
        Text("F is Fmsy while B is above {trigger:g} Bmsy.", trigger=numbers["trigger"]),
        Text(
            "Below that, F falls in proportion to B, and it is 0 below {limit:g} Bmsy.",
            limit=numbers["limit"],
        )
        if rule.kind == "ices"
        else Text("Below that, F falls in a straight line to 0 at {limit:g} Bmsy.", limit=numbers["limit"]),
        Text(
            "The first catch is percentile {place:g} of what this F would take.", place=numbers["percentile"]
        ),
        _sentence(_limited(later, numbers)),
        rule.kind == "hockey_stick"
        and Text(
            "Its default numbers are those of ICES, but its shape is not: at 0.43 Bmsy it advises about "
            "half of the catch of the scenario ices."
        ),
    )


def interim(page: Page) -> str:
    """What the projections assume for the years before the advice takes effect; empty if there are none."""
    years = page.tables["projections"].query("interim").drop_duplicates("year")
    if years.empty:
        return ""
    catches = [
        Text("{catch} in {year}", catch=amount(row.catch, page.unit), year=year(row.year))
        for row in years.itertuples()
    ]
    multiple = page.settings.get("interim_F")
    if multiple is None and page.settings.get("interim_catch") is None:
        multiple = page.recipe.conventions.interim_F
    if multiple is None:
        return Text(
            "Before the advice takes effect, the catch is assumed to be {catches:and}.", catches=catches
        )
    return plural(
        multiple,
        "Before the advice takes effect, fishing is assumed to be at the current F, a median catch of "
        "{catches:and}.",
        "Before the advice takes effect, fishing is assumed to be at {count:g} times the current F, a median "
        "catch of {catches:and}.",
        catches=catches,
    )
