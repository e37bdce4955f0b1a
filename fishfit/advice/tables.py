"""The summaries of projections that managers ask for."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from fishfit.advice.projection import DRAWS, Future
from fishfit.advice.scenarios import Rule, rules_of
from fishfit.errors import ModelError
from fishfit.options.assessing import CHOICES


class _Usual(float):
    """A default that can be told from the same number given by the user."""


RISK: float = _Usual(CHOICES["risk"].default)
TABLES = ("projections", "scenarios", "kobe_matrix", "largest_catch", "future_projections", "futures")


def _fixed(catch: float) -> Rule:
    return Rule(f"catch({float(catch)!r})")


def check_risk(risk: float) -> None:
    if not (isinstance(risk, Real) and 0 < risk < 1):
        raise ModelError(f"risk = {risk} is impossible. Give a probability between 0 and 1, such as 0.05.")


def scenario_table(projection: pd.DataFrame) -> pd.DataFrame:
    """From `project`, a row for each scenario: its first managed year, and where it ends.

    `years_to_rebuild` counts managed years until B > Bmsy is more likely than not. It is 0 if that holds
    from the interim on, and empty if it does not hold at the end.
    """
    rows = []
    for scenario, part in projection.groupby("scenario", sort=False):
        managed = part[~part["interim"]]
        first, last = managed.iloc[0], managed.iloc[-1]
        below = np.flatnonzero(part["p_above_bmsy"] <= 0.5)
        rebuilt = max(below[-1] + 2 - part["interim"].sum(), 0) if below.size else 0
        rows.append(
            {"scenario": scenario}
            | {
                name: first[name]
                for name in ("year", "catch", "catch_lower", "catch_upper", "f_fmsy", "b_bmsy")
            }
            | {"final_year": last["year"], "final_b_bmsy": last["b_bmsy"], "final_p_green": last["p_green"]}
            | {
                "p_collapse": last["p_collapse"],
                "years_to_rebuild": rebuilt if last["p_above_bmsy"] > 0.5 else np.nan,
            }
        )
    return pd.DataFrame(rows)


def kobe_matrix(result: Any, catches: Iterable[float] | None = None, **options: Any) -> pd.DataFrame:
    """The Kobe II matrix: the probabilities of `project`, for each fixed `catch` and managed `year`.

    By default the catches are round numbers from 0 to past both MSY and the last catch. Options are those
    of `project`.
    """
    return _kobe_matrix(Future(result, **options), catches)


def _kobe_matrix(future: Future, catches: Iterable[float] | None = None) -> pd.DataFrame:
    if catches is None:
        top = 1.3 * max(float(np.median(future.stocks.values["msy"])), future.stocks.last_catch)
        power = 10 ** np.floor(np.log10(top / 12))
        step = next(power * size for size in (1, 2, 2.5, 5, 10) if top / (power * size) <= 12)
        catches = [float(f"{step * count:.6g}") for count in range(int(np.ceil(top / step)) + 1)]
    table = pd.concat(
        [future.table(_fixed(catch), with_bands=False).assign(catch=catch) for catch in catches]
    )
    columns = ["catch", "year", "p_green", "p_above_bmsy", "p_below_fmsy", "p_collapse"]
    return table.loc[~table["interim"], columns].reset_index(drop=True)


def largest_catch(result: Any, *, risk: float = RISK, **options: Any) -> pd.DataFrame:
    """The largest fixed yearly catch whose probability of collapse, as in `project`, is at most `risk`.

    An assessment's own `risk` is the default. The catch is empty if no fishing at all is already too risky.
    Options are those of `project`.
    """
    if risk is RISK and hasattr(result, "options"):
        risk = result.options.risk
    check_risk(risk)
    return _largest_catch(Future(result, **options), risk)


def _largest_catch(future: Future, risk: float) -> pd.DataFrame:
    collapsed, in_doubt = np.zeros(DRAWS, dtype=bool), np.ones(DRAWS, dtype=bool)
    chances = {}
    # A draw that collapses under one catch does so under any larger one, unless a map's steps overshoot.
    is_ordered = not any(member.start.setup.model.discrete for member in future.stocks.members)

    def is_safe(catch: float) -> bool:
        collapsed[in_doubt] = future.collapses(catch, in_doubt)
        chances[catch] = float(collapsed.mean())
        if is_ordered:
            in_doubt[collapsed == (chances[catch] <= risk)] = False
        return chances[catch] <= risk

    low, high = 0.0, float(np.median(future.stocks.values["msy"]))
    if is_safe(low):
        while is_safe(high):
            low, high = high, 2 * high
        for _ in range(12):
            middle = (low + high) / 2
            low, high = (middle, high) if is_safe(middle) else (low, middle)
    reached = chances[low]
    row = {"catch": low if reached <= risk else np.nan, "risk": risk, "p_collapse": reached}
    return pd.DataFrame([row | {"years": future.horizon.years, "collapse": future.horizon.collapse}])


def all_tables(future: Future, scenarios: Iterable[Any], risk: float) -> dict[str, pd.DataFrame]:
    """The tables named in `TABLES`. The last two need paths of the covariates."""
    projection = future.tables(scenarios)
    summaries = scenario_table(projection), _kobe_matrix(future), _largest_catch(future, float(risk))
    tables = dict(zip(TABLES, (projection, *summaries), strict=False))
    return tables | (_by_path(future, rules_of(scenarios)) if future.follows_paths else {})


def _by_path(future: Future, rules: list[Rule]) -> dict[str, pd.DataFrame]:
    """Each path's projections, and their summary, with the MSY of its last year."""
    years = future.by_path(rules)
    parts = [
        scenario_table(own).assign(future=name, final_msy=own["msy"].iloc[-1])
        for name, own in years.groupby("future", sort=False)
    ]
    summary = pd.concat(parts, ignore_index=True)
    return {"future_projections": years, "futures": summary[["future", *summary.columns.drop("future")]]}
