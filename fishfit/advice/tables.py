"""The summaries of projections that managers ask for."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from fishfit.advice.projection import Future, project
from fishfit.advice.scenarios import Scenario
from fishfit.errors import ModelError

RISK = 0.05
TABLES = ("projections", "scenarios", "kobe_matrix", "largest_catch")


def _fixed(catch: float) -> Scenario:
    return Scenario.read(f"catch({float(catch)!r})")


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
    """The Kobe II matrix: a row for each fixed `catch` and managed `year`, with the chances of `project`.

    By default the catches are round numbers from 0 to past both MSY and the last catch. Options are those
    of `project`.
    """
    future = Future(result, **options)
    if catches is None:
        top = 1.3 * max(float(np.median(future.values["msy"])), future.last_catch)
        power = 10 ** np.floor(np.log10(top / 12))
        step = next(power * size for size in (1, 2, 2.5, 5, 10) if top / (power * size) <= 12)
        catches = [float(f"{step * count:.6g}") for count in range(int(np.ceil(top / step)) + 1)]
    table = pd.concat([future.table(_fixed(catch)).assign(catch=catch) for catch in catches])
    columns = ["catch", "year", "p_green", "p_above_bmsy", "p_below_fmsy", "p_collapse"]
    return table.loc[~table["interim"], columns].reset_index(drop=True)


def largest_catch(result: Any, *, risk: float = RISK, **options: Any) -> pd.DataFrame:
    """The largest fixed yearly catch whose chance of collapse, as `project` counts it, is at most `risk`.

    The catch is empty if no fishing at all is already too risky. Options are those of `project`.
    """
    if not 0 < risk < 1:
        raise ModelError(f"risk = {risk} is impossible. Give a probability between 0 and 1, such as 0.05.")
    future = Future(result, **options)

    def chance(catch: float) -> float:
        *_, last = future.steps(_fixed(catch))
        return float(last["collapsed"].mean())

    low, high = 0.0, float(np.median(future.values["msy"]))
    if chance(low) <= risk:
        while chance(high) <= risk:
            low, high = high, 2 * high
        for _ in range(12):
            middle = (low + high) / 2
            low, high = (middle, high) if chance(middle) <= risk else (low, middle)
    reached = chance(low)
    row = {"catch": low if reached <= risk else np.nan, "risk": risk, "p_collapse": reached}
    return pd.DataFrame([row | {"years": future.years, "collapse": future.collapse}])


def all_tables(result: Any, scenarios: Iterable[str], risk: float, **options: Any) -> dict[str, pd.DataFrame]:
    """The tables named in `TABLES`."""
    projection = project(result, scenarios, **options)
    summaries = kobe_matrix(result, **options), largest_catch(result, risk=risk, **options)
    return dict(zip(TABLES, (projection, scenario_table(projection), *summaries), strict=True))
