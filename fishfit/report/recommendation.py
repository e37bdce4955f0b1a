"""The recommended catch in words. The advice sheet, the finding and the terminal all say it from here."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fishfit.advice.precaution import LIMIT, left, start
from fishfit.advice.recommendation import Recommended
from fishfit.advice.rules import MOST_CHANGE
from fishfit.inference import Verdict
from fishfit.inference.checks.verdict import MEANING
from fishfit.report.phrases import amount, said, year
from fishfit.stock import Stock
from fishfit.wording import NOTHING, Text

TRUST = {"pass": "high", "caution": "medium", "fail": "low"}
_LEVELS = {"high": Text("High"), "medium": Text("Medium"), "low": Text("Low")}
_WHY_TRUSTED = {
    "high": Text("The assessment passed every check."),
    "medium": Text("The assessment has cautions. Report them with the catch."),
    "low": Text("The assessment failed its checks. Use this catch only until the faults are dealt with."),
}
_WHY_NONE = {
    "no_scale": Text(
        "Without removals in absolute units, the data cannot say how large a catch the stock can bear. "
        "The total catch of each year would help most."
    ),
    "no_index": Text(
        "Catches alone cannot show whether the stock is depleted. A survey or a CPUE series would help most, "
        "even a short one."
    ),
    "quick": Text("A quick run has no posterior. Assess the stock without --quick."),
    "not_sampled": Text(
        "No model could be sampled. Check the data and loosen any priors or bounds. A longer index "
        "would help."
    ),
    "earlier": Text("This assessment was saved by a release that recommended none. Run it again."),
}


@dataclass(frozen=True)
class Recommendation:
    """`is_tested` says whether this is the kind of assessment that the risk was learned on."""

    found: Recommended
    verdict: Verdict
    stock: Stock
    is_tested: bool

    @classmethod
    def of(
        cls, tables: Mapping[str, pd.DataFrame], verdict: Verdict, stock: Stock, is_tested: bool
    ) -> "Recommendation":
        row: Any = tables["recommended"].to_dict("records")[0] if "recommended" in tables else None
        return cls(Recommended(**row) if row else Recommended(why_none="earlier"), verdict, stock, is_tested)

    @property
    def has_catch(self) -> bool:
        return not self.found.why_none

    def to_dict(self) -> dict[str, Any]:
        """With no catch, all is None but the `reason`."""
        names = ("year", "catch", "rule", "last_catch", "change", "p_overfishing")
        record = {name: getattr(self.found, name) for name in names} | {"trust": TRUST[self.verdict.status]}
        if self.has_catch:
            return record | {"reason": None}
        return dict.fromkeys(record) | {"reason": self.why_none}

    @property
    def why_none(self) -> Text:
        return _WHY_NONE[self.found.why_none]

    @property
    def meaning(self) -> Text:
        """Of the verdict, beside this catch."""
        if self.verdict.status != "fail":
            return MEANING[self.verdict.status]
        is_status_sound = self.verdict.questions["status"] != "fail"
        if self.has_catch and is_status_sound:
            return Text("the recommended catch has low trust, but the status can be used")
        if self.has_catch:
            return Text("the recommended catch has low trust, and the status cannot be used")
        return (
            Text("the model gives no catch advice, but its status can be used")
            if is_status_sound
            else MEANING["fail"]
        )

    @property
    def trust(self) -> Text:
        return _LEVELS[TRUST[self.verdict.status]]

    @property
    def why_trusted(self) -> Text:
        return _WHY_TRUSTED[TRUST[self.verdict.status]]

    @property
    def change(self) -> Text:
        change, last = self.found.change, amount(self.found.last_catch, self.stock.catch_unit.rstrip())
        if math.isnan(change):
            return Text("The last catch was 0.")
        if self.found.catch == 0:
            return Text("That closes the fishery. The last catch was {last}.", last=last)
        if abs(change) < 0.005:
            return Text("That is the same as the last catch, {last}.", last=last)
        if change < 0:
            return Text("That is {fall:percent} less than the last catch, {last}.", fall=-change, last=last)
        return Text("That is {rise:.0%} more than the last catch, {last}.", rise=change, last=last)

    @property
    def source_of_risk(self) -> Text:
        if self.is_tested:
            return Text("That is how often such a catch was too high on real stocks.")
        return Text("That is a rough guide, from default assessments of real stocks.")

    @property
    def rule(self) -> Text:
        """What the rule did for this stock."""
        found, status = self.found, {"b_bmsy": self.found.b_bmsy, "year": year(self.found.year)}
        if found.b_bmsy <= LIMIT:
            return Text(
                "The rule, {rule}, allows no catch below {limit:g} Bmsy, and expects {b_bmsy:.2f} Bmsy "
                "in {year}.",
                rule=found.rule,
                limit=LIMIT,
                **status,
            )
        cut, fall = 1 - float(left(found.b_bmsy)), 1 - math.sqrt(found.trend)
        return said(
            Text(
                "The rule, {rule}, starts at {share:.0%} of the last catch, part way to the model's.",
                rule=found.rule,
                share=float(start(found.last_catch, found.model_catch)) / found.last_catch,
            )
            if found.last_catch
            else Text("The rule, {rule}, starts from a part of what the model allows.", rule=found.rule),
            fall > 0.005 and Text("It takes off {fall:.0%} for falling indices.", fall=fall),
            cut > 0.005
            and Text(
                "It takes off {cut:.0%} for a biomass of {b_bmsy:.2f} Bmsy in {year}.", cut=cut, **status
            ),
            found.held == "rise" and Text("It allows no larger rise in one year."),
            _stale(found.index_year, self.stock),
        )

    @property
    def paragraph(self) -> Text:
        if not self.has_catch:
            return said(Text("No catch is recommended."), self.why_none)
        return said(
            Text(
                "Recommended catch for {year}: {catch}.",
                year=year(self.found.year),
                catch=amount(self.found.catch, self.stock.catch_unit.rstrip()),
            ),
            self.change,
            Text("Its risk of overfishing is {risk:percent}.", risk=self.found.p_overfishing),
            not self.is_tested and self.source_of_risk,
        )

    @property
    def trusted(self) -> Text:
        return said(Text("Trust in this catch: {level}.", level=self.trust), self.why_trusted)


def _stale(index_year: float, stock: Stock) -> Text:
    if math.isnan(index_year):
        return NOTHING
    return Text(
        "It allows no rise, because the indices end in {index:.0f} and the catches in {catch}.",
        index=index_year,
        catch=int(stock.time[len(stock) - stock.interim_rows - 1] + 1e-6),
    )


def fallback(row: pd.Series, stock: Stock) -> Text:
    """One that an earlier release saved has no safeguards."""
    unit = stock.catch_unit.rstrip()
    return said(
        Text(
            "As a fallback that uses no model, the rule index_trend gives an option of {catch} for {year}. "
            "It takes the last catch, {last}, times the last trend of the indices, {trend:.2f}, "
            "with the change held within {most:.0%}.",
            catch=amount(row["catch"], unit),
            year=year(row["year"]),
            last=amount(row["last_catch"], unit),
            trend=row["index_ratio"],
            most=MOST_CHANGE,
        ),
        row.get("safeguard", 1) < 0.995
        and Text("It takes off {cut:.0%} for indices near their lowest.", cut=1 - row.get("safeguard", 1)),
        _stale(row.get("index_year", math.nan), stock),
        "safeguard" in row and Text("It is never above a recommended catch."),
    )
