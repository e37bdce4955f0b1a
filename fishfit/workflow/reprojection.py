"""New projections from a saved result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from fishfit.advice.projection import Future, usual_scenarios
from fishfit.advice.scenarios import rules_of
from fishfit.advice.tables import TABLES, all_tables, check_risk
from fishfit.assessment.options import Options
from fishfit.assessment.result import Findings
from fishfit.display import Printable, Summary, Table
from fishfit.errors import ModelError, warn_idle
from fishfit.files import to_csv, to_json
from fishfit.inference import Fit, Posterior, Verdict
from fishfit.inference.result import inner
from fishfit.report.phrases import chance
from fishfit.storage.folder import Folder
from fishfit.storage.saving import read_result
from fishfit.wording import Text, number, time_label


@dataclass(frozen=True, eq=False, repr=False)
class Projections(Printable):
    """The tables of `advice`, with the verdict of the result that they rest on."""

    stock: str
    verdict: Verdict
    settings: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    notes: Sequence[str] = ()

    def to_dict(self) -> dict[str, Any]:
        tables = {name: table.to_dict("records") for name, table in self.tables.items()}
        return {"stock": self.stock, "verdict": self.verdict.to_dict(), "settings": self.settings, **tables}

    def summary(self) -> Summary:
        table, safe = self.tables["scenarios"], self.tables["largest_catch"].iloc[0]
        first, last = (time_label(round(table.at[0, name], 2)) for name in ("year", "final_year"))
        header = [
            "scenario",
            f"catch {first}",
            f"F/Fmsy {first}",
            f"B/Bmsy after {last}",
            "green",
            "collapse",
        ]
        rows = [
            [
                row.scenario,
                *map(number, (row.catch, row.f_fmsy, row.final_b_bmsy)),
                *map(chance, (row.final_p_green, row.p_collapse)),
            ]
            for row in table.itertuples()
        ]
        risk = f"the probability of collapse within {100 * safe['risk']:g}%"
        limit = (
            "Not even a catch of 0"
            if pd.isna(safe["catch"])
            else f"A fixed catch of up to {number(safe['catch'])}"
        )
        body: list[str | Table] = [
            f"Projections of {self.stock}:",
            Table(header, rows),
            f"Green is the probability that B is above Bmsy and F is at or below Fmsy in {last}. "
            f"Collapse is the probability that B falls below {safe['collapse']:g} Bmsy by then.",
            f"{limit} keeps {risk}.",
            *self.notes,
        ]
        if "futures" in self.tables:
            rows = [
                [
                    row.future,
                    row.scenario,
                    *map(number, (row.catch, row.final_b_bmsy, row.final_msy)),
                    chance(row.p_collapse),
                ]
                for row in self.tables["futures"].itertuples()
            ]
            header = ["future", *header[:2], header[3], f"MSY {last}", "collapse"]
            body += ["Under each path of the covariates:", Table(header, rows, (0, 1))]
        return replace(self.verdict.summary(), body=body)


def open_for_advice(saved: Path) -> Findings | Posterior | Fit:
    """A saved result from which catches can be worked out."""
    result = read_result(saved)
    if not isinstance(result, Findings | Posterior | Fit):
        raise ModelError(f"{saved} holds a comparison of fits. Name an assessment, a posterior or one fit.")
    if isinstance(result, Findings) and result.pool is None:
        raise ModelError(
            f"{saved} is a quick assessment, so it holds no posterior. Assess the stock without --quick, "
            "or save one fit with `fishfit fit --save`."
        )
    if (result.lead if isinstance(result, Findings) else result).relative:
        raise ModelError(
            f"{saved} has relative results, with no absolute scale, so it gives no catch. "
            "Assess data that hold the total catch."
        )
    return result


def reproject(
    saved: Path, scenarios: Sequence[str] | None, out: Path | None, overwrite: bool = False, **given: Any
) -> Projections:
    """Settings that are not given are the assessment's own, or else the defaults."""
    result = open_for_advice(saved)
    own = result.options if isinstance(result, Findings) else Options()
    rules, risk = rules_of(scenarios or usual_scenarios(result)), given.pop("risk", own.risk)
    check_risk(risk)
    folder = Folder(out, "projections", overwrite) if out else None
    if folder:
        folder.check(["projections.json", *(f"{name}.csv" for name in TABLES)])
    seed = {"seed": result.seed} if isinstance(result, Posterior) else {}
    drawn = result.comparison.posteriors.values() if isinstance(result, Findings) else [result]
    if "seed" in given and not any(isinstance(each, Fit) or inner(each).setup.latents for each in drawn):
        warn_idle(["--seed"], Text("the draws are those that were saved, and the model has no random term"))
    future = Future(result, uncertainty=True, **(seed | given))
    if given.get("future"):
        future.along_paths()  # refuses a path that would have no effect
    settings = vars(future.horizon) | {"risk": risk, "future": list(future.paths)}
    made = Projections(
        result.stock.name, result.verdict, settings, all_tables(future, rules, risk), future.notes
    )
    if folder:
        files = {f"{name}.csv": to_csv(table).encode() for name, table in made.tables.items()}
        folder.write(files | {"projections.json": to_json(made.to_dict()).encode()})
    return made
