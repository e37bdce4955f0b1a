"""Catch scenarios and interim years in words, with the numbers that each was given."""

from collections.abc import Mapping

from fishfit.advice.scenarios import Rule
from fishfit.report.cells import year
from fishfit.report.page import Page
from fishfit.wording import listed, number


def _times(multiple: float, what: str) -> str:
    return what[0].upper() + what[1:] if multiple == 1 else f"{multiple:g} times {what}"


def _limits(numbers: Mapping[str, float]) -> str:
    cap = f"; the catch changes by at most {100 * numbers['cap']:g}% a year" if "cap" in numbers else ""
    every = numbers.get("every", 1)
    return cap + (f"; a new catch is set every {every:g} years" if every > 1 else "")


def in_brief(scenario: str) -> str:
    """A few words, for a table's cell."""
    rule = Rule(scenario)
    numbers, multiple = rule.numbers, rule.numbers.get("multiple", 1)
    words = {
        "hockey_stick": "Under Fmsy; cut steeply at low biomass",
        "ices": "ICES rule: under Fmsy; cut at low biomass",
        "index_trend": "The last catch times the trend of the indices",
        "fmsy": _times(multiple, "Fmsy") + ", as if it were known",
        "current_catch": _times(multiple, "the last year's catch"),
        "current_F": _times(multiple, "the last year's F"),
        "no_fishing": "No catch",
        "catch": "A given catch for each year" if rule.later else "The same catch every year",
        "F": "The same F every year",
    }
    return words.get(rule.kind, rule.kind) + _limits(numbers)


def in_full(scenario: str) -> str:
    rule = Rule(scenario)
    numbers, words = rule.numbers, in_brief(scenario) + "."
    if "trigger" in numbers:
        trigger, limit = (f"{numbers[name]:g} Bmsy" for name in ("trigger", "limit"))
        margin = f"The first catch is percentile {numbers['percentile']:g} of what this F would take"
        later = "Later years keep that margin, and suppose that the biomass will be known"
        fall = (
            f"Below that, F falls in proportion to B, and it is 0 below {limit}"
            if rule.kind == "ices"
            else f"Below that, F falls in a straight line to 0 at {limit}"
        )
        words = f"F is Fmsy while B is above {trigger}. {fall}. {margin}. {later}{_limits(numbers)}."
    if rule.kind == "hockey_stick":
        words += (
            " Its default numbers are those of ICES, but its shape is not: at 0.43 Bmsy it advises about "
            "half of the catch of the scenario ices."
        )
    if rule.kind == "index_trend":
        words = (
            "The last catch, times the mean index of the last 2 years over that of the 3 years before, with "
            f"the change held within {100 * numbers['change']:g}%{_limits(numbers)}. The rule uses no model."
        )
    return words


def interim(page: Page) -> str:
    """What the projections assume for the years before the advice takes effect; empty if there are none."""
    years = page.tables["projections"].query("interim").drop_duplicates("year")
    if years.empty:
        return ""
    unit, multiple = f" {page.unit}".rstrip(), page.settings.get("interim_F")
    catches = listed([f"{number(row.catch)}{unit} in {year(row.year)}" for row in years.itertuples()])
    if multiple is None and page.settings.get("interim_catch") is None:
        multiple = page.recipe.conventions.interim_F
    if multiple is None:
        return f"Before the advice takes effect, the catch is assumed to be {catches}."
    rate = "the current F" if multiple == 1 else f"{multiple:g} times the current F"
    return f"Before the advice takes effect, fishing is assumed to be at {rate}, a median catch of {catches}."
