"""Checks on a change in productivity, and on the covariates that might explain one."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from fishfit.inference.adapter.setup import headline
from fishfit.inference.checks.cases import AssessmentCase, FitCase
from fishfit.inference.checks.finding import Finding
from fishfit.inference.optimiser.covariate_test import LEVEL

_STRONG_ODDS = 10.0
_WORTH_NAMING = 0.1  # the probability of a step in catchability
_STEP = ["year", "ratio"]


def searched_year(case: FitCase) -> Finding | None:
    if not case.year_tests:
        return None
    weakest = asdict(min(case.year_tests, key=lambda each: each.odds))
    if weakest["odds"] >= _STRONG_ODDS:
        return Finding("pass", "productivity.year_found", weakest)
    return Finding("caution", "productivity.year_by_chance", weakest)


def _modelled(case: AssessmentCase) -> dict[str, Any]:
    """What the average says of productivity; nothing, if it holds that constant."""
    status = case.tables["status"].set_index("quantity")["value"]
    if "msy_now" not in status:
        return {}
    changes = case.tables.get("productivity_changes", pd.DataFrame(columns=["of", "model"])).query(
        "of != 'q'"
    )
    own = changes[changes["model"].isin(changes["model"][:1])].drop(columns="model")
    found = {name: status[name] for name in ("msy", "msy_now", "b_bmsy_now")}
    found["b_bmsy"] = status[headline(case.setup.stock, status.index)]
    found["turns_green"] = found["b_bmsy"] < 1 <= found["b_bmsy_now"]
    return found | {
        "changes": [{k: v for k, v in row.items() if pd.notna(v)} for row in own.to_dict("records")]
    }


def productivity(case: AssessmentCase) -> Finding | None:
    values, readings = _modelled(case), case.tables.get("productivity_search")
    if readings is None:
        if not values:
            return None
        return Finding("caution" if values["turns_green"] else "pass", "productivity.modelled", values)
    readings = readings.set_index("reading")
    changes = readings.loc[readings.index.intersection(["r", "K", "covariate"])]
    values |= {"probability": changes["probability"].sum(), "weight": changes["weight"].sum()}
    if "q" in readings.index and readings.at["q", "probability"] >= _WORTH_NAMING:
        values["step"] = readings.loc["q", ["index", "probability", *_STEP]].to_dict()
    if values["probability"] < 0.5:
        if values.get("step", {}).get("probability", 0) >= 0.5:
            return Finding("caution", "productivity.catchability", values)
        return Finding("pass", "productivity.steady", values)
    if "msy_now" in values:
        return Finding("caution", "productivity.changed", values)
    best = changes.drop("covariate", errors="ignore")["probability"].idxmax()
    return Finding("caution", "productivity.not_followed", values | {"of": best, **changes.loc[best, _STEP]})


def _judged(tests: Sequence[Mapping[str, Any]], used: bool, untested: Sequence[str] = ()) -> Finding:
    """`used` says whether the answer rests on these covariates."""
    values = {"tests": tests, "reasons": untested, "level": LEVEL}
    errors = next((each for each in tests if "error_with" in each), None)
    values |= (
        {"hindcast": {k: errors[k] for k in ("error_with", "error_without", "forecasts")}} if errors else {}
    )
    if not used:
        return Finding("caution" if untested else "pass", "covariates.not_used", values)
    if any(each["p_value"] > LEVEL for each in tests):
        return Finding("caution", "covariates.chance", values)
    if errors and errors["error_with"] >= errors["error_without"]:
        return Finding("caution", "covariates.no_skill", values)
    return Finding("pass", "covariates.supported", values)


def covariates_of_fit(case: FitCase) -> Finding | None:
    return _judged([each.record for each in case.covariate_tests], True) if case.covariate_tests else None


def covariates(case: AssessmentCase) -> Finding | None:
    if (table := case.tables.get("covariates")) is None or table.empty:
        return None
    rows = [{k: v for k, v in row.items() if pd.notna(v)} for row in table.to_dict("records")]
    tests = [row for row in rows if not row["message"]]
    terms = " + ".join(name for name, each in case.candidates.items() if each.weight)
    used = [row for row in tests if row["term"] in terms]
    return _judged(used or tests[:1], bool(used), [row["message"] for row in rows if row["message"]])
