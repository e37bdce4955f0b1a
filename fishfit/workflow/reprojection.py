"""New projections from a saved result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from fishfit import advice
from fishfit.display import Printable, Summary, Table, number
from fishfit.errors import ModelError
from fishfit.files import to_csv, to_json
from fishfit.inference import Posterior, Verdict
from fishfit.stock import time_label
from fishfit.workflow.assessment import Assessment
from fishfit.workflow.folder import Folder
from fishfit.workflow.options import Options
from fishfit.workflow.saving import load_result

_TABLES = ("projections", "scenarios", "kobe_matrix", "largest_catch")


@dataclass(frozen=True, eq=False, repr=False)
class Projections(Printable):
    """The tables of `advice`, with the verdict of the result that they rest on."""

    stock: str
    verdict: Verdict
    settings: dict[str, Any]
    tables: dict[str, pd.DataFrame]

    def to_dict(self) -> dict[str, Any]:
        tables = {name: table.to_dict("records") for name, table in self.tables.items()}
        return {"stock": self.stock, "verdict": self.verdict.to_dict(), "settings": self.settings, **tables}

    def _summary(self) -> Summary:
        table, safe = self.tables["scenarios"], self.tables["largest_catch"].iloc[0]
        first, last = (time_label(round(table.at[0, name], 2)) for name in ("year", "final_year"))
        header = [
            "scenario",
            f"catch {first}",
            f"F/Fmsy {first}",
            f"B/Bmsy after {last}",
            "P(green)",
            "P(collapse)",
        ]
        rows = [
            [row.scenario, *map(number, (row.catch, row.f_fmsy, row.final_b_bmsy))]
            + [f"{chance:.1%}" for chance in (row.final_p_green, row.p_collapse)]
            for row in table.itertuples()
        ]
        risk = f"the chance of falling below {safe['collapse']:g} Bmsy within {100 * safe['risk']:g}%"
        limit = (
            "Not even a catch of 0"
            if pd.isna(safe["catch"])
            else f"A fixed catch of up to {number(safe['catch'])}"
        )
        body: list[str | Table] = [
            f"Projections of {self.stock}:",
            Table(header, rows),
            f"{limit} keeps {risk}.",
        ]
        return replace(self.verdict._summary(), body=body)


def reproject(saved: Path, scenarios: Sequence[str] | None, out: Path | None, **given: Any) -> Projections:
    """Settings that are not given are the assessment's own, or else the defaults."""
    result = load_result(saved)
    source = result.pool if isinstance(result, Assessment) else result
    if source is None or not isinstance(result, Assessment | Posterior):
        raise ModelError(
            f"{saved} holds no posterior, so it cannot give chances. Use `fishfit sample --save`, or an "
            "assessment that was not quick."
        )
    if (result._lead if isinstance(result, Assessment) else result).relative:
        raise ModelError(
            f"{saved} has relative results, from data with no absolute catches, so it gives no catch."
        )
    own = result._options if isinstance(result, Assessment) else Options(seed=result.seed)
    if given.get("interim") == 0:
        own = replace(own, interim_catch=None)
    options = replace(own, scenarios=tuple(scenarios or own.scenarios or Options().scenarios), **given)
    folder = Folder(out, "projections") if out else None
    if folder:
        folder.check(["projections.json", *(f"{name}.csv" for name in _TABLES)])
    projection = advice.project(source, options.scenarios, **options.horizon)
    tables = (
        projection,
        advice.scenario_table(projection),
        advice.kobe_matrix(source, **options.horizon),
        advice.largest_catch(source, risk=options.risk, **options.horizon),
    )
    settings = options.horizon | {"risk": options.risk}
    made = Projections(result.stock.name, result.verdict, settings, dict(zip(_TABLES, tables, strict=True)))
    if folder:
        files = {f"{name}.csv": to_csv(table).encode() for name, table in made.tables.items()}
        folder.write(files | {"projections.json": to_json(made.to_dict()).encode()})
    return made
