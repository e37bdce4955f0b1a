"""A finished evaluation, and its finding in words."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from fishfit.advice.loop.tuning import Tuned
from fishfit.display import Printable, Summary, Table
from fishfit.inference import Verdict
from fishfit.version import __version__
from fishfit.wording import listed, number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = Mapping[Any, Any]
_MANY_FAILED = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Printable):
    """What `evaluate` found. `fishfit.save(evaluation, folder)` writes its page and its tables.

    Attributes:
        model: The one that was refitted.
        verdict: That of the result from which the true stocks were drawn.
        tables: `rules` has a row for each rule, and `perfect` the same with perfect knowledge. `years` has
            bands through time, `runs` a row for each run, `single_runs` the first few in full, and
            `tuning` any values that were tried.
    """

    stock: str
    unit: str
    model: str
    verdict: Verdict
    settings: dict[str, Any]
    finding: tuple[str, ...]
    notes: tuple[str, ...]
    tables: dict[str, pd.DataFrame]

    def plot(self) -> Figure:
        """Each rule's mean catch against its risk, as a Matplotlib `Figure`."""
        from fishfit.report import plots  # drawing is slow to import

        return plots.of_evaluation(self)

    def to_dict(self) -> dict[str, Any]:
        """What `fishfit evaluate --json` prints."""
        rules, perfect = (self.tables[name].to_dict("records") for name in ("rules", "perfect"))
        return {
            "stock": self.stock,
            "verdict": self.verdict.to_dict(),
            "model": self.model,
            "settings": self.settings,
            "finding": self.finding,
            "rules": [
                row | {"perfect": {name: value for name, value in known.items() if name != "rule"}}
                for row, known in zip(rules, perfect, strict=True)
            ],
            "tuning": self.tables["tuning"].to_dict("records") if "tuning" in self.tables else None,
            "notes": self.notes,
            "version": __version__,
        }

    def shown(self, name: str) -> Table:
        """`rules`, `perfect` or `tuning`, as text."""
        if name == "tuning":
            tried = [
                [
                    row["rule"],
                    f"{'chosen: ' * row['chosen']}{row['value']:,g}",
                    _catch(row),
                    _percent(row, "p_collapse"),
                ]
                for row in self.tables[name].to_dict("records")
            ]
            return Table(["rule", self.settings["tune"], "mean catch", "P(collapse)"], tried)
        header = [
            "rule",
            "mean catch",
            "variation",
            "P(collapse)",
            "P(green)",
            "years to rebuild",
            "failed fits",
        ]
        rows = [
            [
                row["rule"],
                _catch(row),
                *(_percent(row, figure) for figure in ("catch_variation", "p_collapse", "p_green")),
                "not rebuilt"
                if pd.isna(row["years_to_rebuild"])
                else f"{row['years_to_rebuild']:.0f} ± {row['years_to_rebuild_se']:.1f}",
                f"{row['failed_fits']:,} of {row['refits']:,}" if row["refits"] else "no refits",
            ]
            for row in self.tables[name].to_dict("records")
        ]
        kept = slice(None if name == "rules" else -1)
        return Table(header[kept], [row[kept] for row in rows])

    def summary(self) -> Summary:
        heading = (
            f"Closed-loop evaluation for {self.stock}: {self.settings['runs']:,} runs of "
            f"{self.settings['years']} years. The stocks come from a result whose verdict is "
            f"{self.verdict.status.upper()}."
        )
        body: list[str | Table] = [*self.finding, "Each figure ± its Monte Carlo standard error:"]
        body += [self.shown("rules"), "With perfect knowledge:", self.shown("perfect"), *self.notes]
        return Summary(heading, [], body)


def _catch(row: Row) -> str:
    error = row["mean_catch_se"] * (row["mean_catch_se"] > 1e-9 * row["mean_catch"])  # less is rounding
    return f"{number(row['mean_catch'])} ± {number(error, 2)}"


def _percent(row: Row, name: str) -> str:
    return "" if pd.isna(row[name]) else f"{100 * row[name]:.1f}% ± {100 * row[f'{name}_se']:.1f}"


def finding(
    rules: Sequence[Row],
    perfect: Sequence[Row],
    settings: Mapping[str, Any],
    unit: str,
    stresses: Sequence[str],
) -> list[str]:
    """Which rules are safe and which of those catches most; and what it costs not to know the stock."""
    risk = settings["risk"]
    event = f"falling below {settings['collapse']:g} Bmsy in {settings['years']} years"
    limit, found = f"the probability of {event} within {100 * risk:g}%", []
    if stresses:
        found.append(f"In this stress case {listed(stresses)}. The assessment is not told of it.")

    def catch(row: Row) -> str:
        return f"{number(row['mean_catch'])} {unit}".strip()

    safe = [row for row in rules if row["p_collapse"] <= risk]
    best = (
        max(safe, key=lambda row: row["mean_catch"])
        if safe
        else min(rules, key=lambda row: row["p_collapse"])
    )
    figures = f"a mean catch of {catch(best)} a year, at a risk of {best['p_collapse']:.1%}"
    if len(safe) > 1:
        names = listed(row["rule"] for row in safe)
        found.append(f"The rules {names} keep {limit}. Of these, {best['rule']} catches most: {figures}.")
    elif safe:
        found.append(
            f"{'Only the' if rules[1:] else 'The'} rule {best['rule']} keeps {limit}. It gives {figures}."
        )
    elif rules[1:]:
        found.append(f"No rule keeps {limit}. The safest is {best['rule']}, with {figures}.")
    else:
        found.append(f"The rule {best['rule']} does not keep {limit}. It gives {figures}.")
    if close := [row["rule"] for row in rules if abs(row["p_collapse"] - risk) < 2 * row["p_collapse_se"]]:
        found[-1] += (
            f" The risk of {listed(close)} is within two Monte Carlo errors of that limit, so more runs "
            "could put it on the other side."
        )
    row, known = max(
        zip(rules, perfect, strict=True), key=lambda two: two[0]["p_collapse"] - two[1]["p_collapse"]
    )
    if row["p_collapse"] - known["p_collapse"] > 2 * row["p_collapse_se"]:
        found.append(
            f"Not knowing the stock adds {'most ' if rules[1:] else ''}to the risk of {row['rule']}: it is "
            f"{row['p_collapse']:.1%}, against {known['p_collapse']:.1%} with perfect knowledge. The mean "
            f"catch is {catch(row)}, against {catch(known)}."
        )
    elif catch(known := perfect[rules.index(best)]) != catch(best):
        found.append(
            f"With perfect knowledge, {best['rule']} would give a mean catch of {catch(known)}, at a risk "
            f"of {known['p_collapse']:.1%}."
        )
    if shaky := [row["rule"] for row in rules if row["failed_fits"] > _MANY_FAILED * row["refits"]]:
        found.append(
            f"Under {listed(shaky)}, more than {_MANY_FAILED:.0%} of the refits failed. Each kept the "
            "catch of the year before, so those results are partly those of a fixed catch."
        )
    return found


def tuning_in_words(tuned: Tuned, risk: float) -> str:
    (chosen,) = (trial for trial in tuned.trials if trial["chosen"])
    name, limit = f"{chosen['number']} of {tuned.original.name}", f"the risk within {100 * risk:g}%"
    span = f"from {tuned.trials[0]['value']:,g} to {tuned.trials[-1]['value']:,g}"
    value = f"{chosen['value']:,g}"
    return {
        "met": f"Tuned to keep {limit}, the {name} is {value}.",
        "always": f"Both ends of the range of the {name}, {span}, keep {limit}. {value} catches more.",
        "never": f"Neither end of the range of the {name}, {span}, keeps {limit}. {value} is the safer.",
    }[tuned.found] + f" Its risk is {chosen['p_collapse']:.1%}."
