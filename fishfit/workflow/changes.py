"""What changed from one assessment to the next: the answer, the data, the settings and the checks."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishfit.assessment.result import Findings
from fishfit.assessment.summary import names_of
from fishfit.display import LABELS, Printable, Summary
from fishfit.document import Table
from fishfit.files import to_csv, to_json
from fishfit.inference.adapter.setup import headline
from fishfit.inference.result import inner
from fishfit.report.changes import grids, render_changes
from fishfit.report.names import Names
from fishfit.report.phrases import said, status_heading
from fishfit.stock import Stock
from fishfit.storage.folder import Folder
from fishfit.storage.inputs import options_record
from fishfit.wording import Text

_LONGEST = 12  # rows of a table that are printed


@dataclass(frozen=True, eq=False, repr=False)
class Changes(Printable):
    """`tables` has `estimates`, `trajectories`, `data`, `settings`, `models`, `checks` and `advice`."""

    stock: str
    verdicts: tuple[str, str]
    finding: tuple[str, ...]
    tables: dict[str, pd.DataFrame]
    brief: Names = field(default_factory=Names)

    def to_dict(self) -> dict[str, Any]:
        verdicts = dict(zip(("old", "new"), self.verdicts, strict=True))
        tables = {name: table.to_dict("records") for name, table in self.tables.items()}
        return {"stock": self.stock, "verdict": verdicts, "finding": self.finding, **tables}

    def summary(self) -> Summary:
        body: list[str | Table] = list(self.finding)
        for table in grids(self.tables, self.brief).values():
            body.append(replace(table, rows=table.rows[:_LONGEST]))
            if (more := len(table.rows) - _LONGEST) > 0:
                body.append(Text("And {count} more rows, which --out and --json give.", count=more))
        body += [self.brief.key] * bool(self.brief.key)
        old, new = map(status_heading, self.verdicts)
        heading = Text(
            "{stock}: the old verdict was {old}, and the new is {new}.", stock=self.stock, old=old, new=new
        )
        return Summary(heading, [], body)

    def write(self, out: Path, overwrite: bool = False) -> Path:
        files = render_changes(self.stock, self.verdicts, self.finding, self.tables, self.brief)
        files |= {f"tables/{name}.csv": to_csv(table).encode() for name, table in self.tables.items()}
        Folder(out, "changes", overwrite).write(files | {"changes.json": to_json(self.to_dict()).encode()})
        return out / "changes.html"


def changes(old: Findings, new: Findings) -> Changes:
    tables = {
        "estimates": _estimates(old, new),
        "trajectories": pd.concat(
            [_trajectory(old).assign(assessment="old"), _trajectory(new).assign(assessment="new")],
            ignore_index=True,
        ),
        "advice": _side_by_side(_advice(old), _advice(new), "scenario", ("year", "catch")),
        "models": _side_by_side(_weights(old), _weights(new), "model", ("weight",)),
        "data": _data(old.stock, new.stock),
        "settings": _differing("setting", dict(_settings(old)), dict(_settings(new))),
        "checks": _differing("check", *({c.name: c.status for c in a.verdict.checks} for a in (old, new))),
    }
    verdicts = old.verdict.status, new.verdict.status
    brief = max(names_of(new.comparison), names_of(old.comparison), key=lambda names: len(names.shared))
    return Changes(new.stock.name, verdicts, tuple(_finding(old, new, tables)), tables, brief)


def _one_scale(old: Findings, new: Findings) -> bool:
    units = {old.stock.catch_unit, new.stock.catch_unit} - {""}
    return old.lead.relative == new.lead.relative and len(units) < 2


def _status(old: Findings, new: Findings) -> str:
    """The B/Bmsy to compare: the yearly one, if that is the headline of both."""
    before, after = (headline(each.stock, each.estimates.index) for each in (old, new))
    return after if before == after else "b_bmsy"


def _estimates(old: Findings, new: Findings) -> pd.DataFrame:
    names = list(
        dict.fromkeys([_status(old, new), "b_bmsy", "f_fmsy", "depletion", "msy", "bmsy", "fmsy", "K"])
    )
    sides = [
        each.estimates.loc[names, ["value", "lower", "upper"]].set_axis(
            [side, f"{side}_lower", f"{side}_upper"], axis=1
        )
        for side, each in (("old", old), ("new", new))
    ]
    table = pd.concat(sides, axis=1)
    table["change"] = table["new"] / table["old"] - 1
    if not _one_scale(old, new):
        table.loc[["msy", "bmsy", "K"], "change"] = np.nan
    return table.rename_axis("quantity").reset_index()


def _trajectory(assessment: Findings, status: str = "b_bmsy") -> pd.DataFrame:
    if assessment.pool:
        table = assessment.tables["trajectory"]
    else:
        table = assessment.tables["fit_trajectories"]
        table = table[table["model"] == str(assessment.model)]
    columns = [name + end for name in (status, "f_fmsy") for end in ("", "_lower", "_upper")]
    return table.reindex(columns=["time", *columns])


def _advice(assessment: Findings) -> dict[str, tuple[float, ...]]:
    """The recommended catch, and then the options."""
    one = assessment.recommended
    first = {} if one["catch"] is None else {"recommended": (one["year"], one["catch"])}
    return first | _options(assessment)


def _options(assessment: Findings) -> dict[str, tuple[float, ...]]:
    """An assessment that failed gives none, but for any fallback."""
    if "fallback" in assessment.tables:
        row = assessment.tables["fallback"].iloc[0]
        return {f"{row['scenario']} (fallback, no model)": (row["year"], row["catch"])}
    if assessment.verdict.status == "fail" or "scenarios" not in assessment.tables:
        return {}
    return {row.scenario: (row.year, row.catch) for row in assessment.tables["scenarios"].itertuples()}


def _weights(assessment: Findings) -> dict[str, tuple[float, ...]]:
    table = assessment.comparison.table
    weights = (
        assessment.pool.weights
        if assessment.pool
        else dict(zip(table["model"], table["weight"], strict=True))
    )
    return {model: (weight,) for model, weight in weights.items()}


def _side_by_side(
    old: Mapping[str, Any], new: Mapping[str, Any], key: str, names: tuple[str, ...]
) -> pd.DataFrame:
    absent = (np.nan,) * len(names)
    rows = [(name, *old.get(name, absent), *new.get(name, absent)) for name in {**new, **old}]
    return pd.DataFrame(rows, columns=[key, *(f"{side}_{name}" for side in ("old", "new") for name in names)])


def _differing(key: str, old: Mapping[str, str], new: Mapping[str, str]) -> pd.DataFrame:
    rows = [(name, old.get(name, ""), new.get(name, "")) for name in {**new, **old}]
    return pd.DataFrame([row for row in rows if row[1] != row[2]], columns=[key, "old", "new"])


def _flattened(prefix: str, value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _flattened(f"{prefix}.{name}".lstrip("."), item)
    elif value is not None:
        yield prefix, ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _settings(assessment: Findings) -> Iterator[tuple[str, str]]:
    stock, record = assessment.stock, options_record(assessment.options)
    for run in record["sensitivity"].values():
        if "data" in run:
            run["data"] = "its own"
    data = {
        "catch_unit": stock.catch_unit,
        "catch_is_sample": stock.catch_is_sample,
        "absolute": [index.name for index in stock.indices if index.absolute],
        "suggested": vars(stock.settings),
    }
    yield from _flattened("", record | {"data": data, "versions": assessment.versions})


def _values(stock: Stock) -> dict[tuple[str, float, int], float]:
    """Every number of the data, by its series, its row's time and its turn within the row."""
    every = np.arange(len(stock))
    series = [
        (name, every, v)
        for name, v in [("catch", stock.catch), ("effort", stock.effort), *stock.covariates.items()]
    ]
    for index in stock.indices:
        parts = {
            "": index.value,
            " log_se": index.log_se,
            " timing": index.timing,
            " sd_factor": index.sd_factor,
        }
        series += [(index.name + suffix, index.row, values) for suffix, values in parts.items()]
    return {
        (name, round(float(stock.time[row]), 6), int(turn)): float(value)
        for name, rows, values in series
        if values is not None
        for row, turn, value in zip(
            rows, np.arange(len(rows)) - np.searchsorted(rows, rows), values, strict=True
        )
        if not math.isnan(value)
    }


def _data(old: Stock, new: Stock) -> pd.DataFrame:
    before, after, rows = _values(old), _values(new), []
    for key in {**after, **before}:
        was, now = before.get(key, math.nan), after.get(key, math.nan)
        if not math.isclose(was, now, rel_tol=1e-9):
            change = "added" if math.isnan(was) else "removed" if math.isnan(now) else "revised"
            rows.append((*key[:2], change, was, now))
    return pd.DataFrame(rows, columns=["series", "time", "change", "old", "new"])


def _finding(old: Findings, new: Findings, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    yield from _warnings(old, new)
    row, status = tables["estimates"].set_index("quantity"), _status(old, new)
    yield said(
        *(
            Text(
                "{quantity} went from {old:number} to {new:number}.",
                quantity=LABELS[name],
                old=row.at[name, "old"],
                new=row.at[name, "new"],
            )
            for name in (status, "f_fmsy", "msy")
        )
    )
    path, then = _trajectory(new, status), old.stock.end
    if new.stock.time[0] <= then < new.stock.end - 1e-6:
        revised = float(np.interp(then, path["time"], path[status]))
        yield Text(
            "For the time at which the old data end ({then:time}), the new assessment puts B/Bmsy at "
            "{revised:number}. So {past:+.2f} of its change is a revised view of the past, and {since:+.2f} "
            "is the stock's own change since.",
            then=then,
            revised=revised,
            past=revised - row.at[status, "old"],
            since=row.at[status, "new"] - revised,
        )
    counts = tables["data"]["change"].value_counts(sort=False)
    data = [Text("{count} {change}", count=count, change=change) for change, count in counts.items()]
    settings = list(tables["settings"]["setting"])
    yield said(
        Text("Values in the data: {counts:and}.", counts=data) if data else Text("The data are the same."),
        Text("These settings differ: {names:and}.", names=settings)
        if settings
        else Text("The settings are the same."),
    )


def _warnings(old: Findings, new: Findings) -> Iterator[Text]:
    """What makes the two hard to compare."""
    before, after = (
        [name for name, status in each.verdict.questions.items() if status == "fail"] for each in (old, new)
    )
    if before:
        yield Text(
            "The old assessment failed its checks of {names:and}, so do not rely on it there.", names=before
        )
    if after:
        yield Text(
            "The new assessment failed its checks of {names:and}, so do not rely on it there.", names=after
        )
    if old.stock.name != new.stock.name:
        yield Text(
            "The old is of '{old}' and the new of '{new}'. Check that they match.",
            old=old.stock.name,
            new=new.stock.name,
        )
    if not _one_scale(old, new):
        yield Text("Their units of biomass differ, so only the ratios can be compared.")
    if bool(old.pool) != bool(new.pool):
        yield Text("One has posteriors and the other only fits, which in itself can move the answer.")
    elif len({inner(each.lead).setup.recipe.assessing.borrows for each in (old, new)}) > 1:
        yield Text("Only one uses priors learned from other stocks, which in itself can move the answer.")
