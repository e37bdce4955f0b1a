"""What changed from one assessment to the next: the answer, the data, the settings and the checks."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishfit.assessment.result import Findings
from fishfit.assessment.summary import names_of
from fishfit.display import LABELS, Printable, Summary, Table
from fishfit.files import to_csv, to_json
from fishfit.inference.result import inner
from fishfit.report.names import Names
from fishfit.stock import Stock
from fishfit.storage.folder import Folder
from fishfit.storage.inputs import options_record
from fishfit.wording import listed, number, time_label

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

    def shown(self) -> dict[str, Table]:
        """The tables as text, but for those with nothing to say."""
        shown = {}
        for name, table in self.tables.items():
            if name == "estimates":
                rows = [
                    [
                        LABELS.get(row["quantity"], row["quantity"]),
                        _range(row, "old"),
                        _range(row, "new"),
                        _percent(row["change"]),
                    ]
                    for row in table.to_dict("records")
                ]
                shown[name] = Table(["quantity", "old (95%)", "new (95%)", "change"], rows)
            elif name != "trajectories" and len(table):
                table = table.assign(model=table["model"].map(self.brief)) if name == "models" else table
                rows = [[_cell(*item) for item in row.items()] for row in table.to_dict("records")]
                left = tuple(i for i, kind in enumerate(table.dtypes) if kind.kind not in "fi")
                shown[name] = Table([str(column).replace("_", " ") for column in table.columns], rows, left)
        return shown

    def summary(self) -> Summary:
        body: list[str | Table] = list(self.finding)
        for table in self.shown().values():
            body.append(Table(table.header, table.rows[:_LONGEST], table.left))
            if len(table.rows) > _LONGEST:
                body.append(f"And {len(table.rows) - _LONGEST} more rows, which --out and --json give.")
        body += [self.brief.key] * bool(self.brief.key)
        old, new = self.verdicts
        return Summary(
            f"{self.stock}: the old verdict was {old.upper()}, and the new is {new.upper()}.", [], body
        )

    def write(self, out: Path, overwrite: bool = False) -> Path:
        from fishfit.report.changes import render_changes  # drawing is slow to import

        files = render_changes(
            self.stock, self.verdicts, self.finding, self.shown(), self.tables["trajectories"], self.brief.key
        )
        files |= {f"tables/{name}.csv": to_csv(table).encode() for name, table in self.tables.items()}
        Folder(out, "changes", overwrite).write(files | {"changes.json": to_json(self.to_dict()).encode()})
        return out / "changes.html"


def _range(row: Mapping[str, Any], side: str) -> str:
    return f"{number(row[side])} ({number(row[f'{side}_lower'])} to {number(row[f'{side}_upper'])})"


def _percent(share: float) -> str:
    return f"{share:+.1%}" if math.isfinite(share) else ""


def _cell(column: str, value: Any) -> str:
    if isinstance(value, str) or pd.isna(value):
        return value if isinstance(value, str) else ""
    if column.endswith(("time", "year")):
        return time_label(value)
    if column.endswith("weight"):
        return f"{value:.2f}"
    return number(value) if column.endswith("catch") else f"{value:.8g}"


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


def _estimates(old: Findings, new: Findings) -> pd.DataFrame:
    names = ["b_bmsy", "f_fmsy", "depletion", "msy", "bmsy", "fmsy", "K"]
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


def _trajectory(assessment: Findings) -> pd.DataFrame:
    if assessment.pool:
        table = assessment.tables["trajectory"]
    else:
        table = assessment.tables["fit_trajectories"]
        table = table[table["model"] == str(assessment.model)]
    columns = [name + end for name in ("b_bmsy", "f_fmsy") for end in ("", "_lower", "_upper")]
    return table.reindex(columns=["time", *columns])


def _advice(assessment: Findings) -> dict[str, tuple[float, ...]]:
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
    for side, each in (("old", old), ("new", new)):
        if failed := [name for name, status in each.verdict.questions.items() if status == "fail"]:
            yield f"The {side} assessment failed its checks of {listed(failed)}, so do not rely on it there."
    if old.stock.name != new.stock.name:
        yield f"The old is of '{old.stock.name}' and the new of '{new.stock.name}'. Check that they match."
    if not _one_scale(old, new):
        yield "Their units of biomass differ, so only the ratios can be compared."
    if bool(old.pool) != bool(new.pool):
        yield "One has posteriors and the other only fits, which in itself can move the answer."
    elif len({inner(each.lead).setup.recipe.assessing.borrows for each in (old, new)}) > 1:
        yield "Only one uses priors learned from other stocks, which in itself can move the answer."
    row = tables["estimates"].set_index("quantity")
    yield " ".join(
        f"{LABELS[name]} went from {number(row.at[name, 'old'])} to {number(row.at[name, 'new'])}."
        for name in ("b_bmsy", "f_fmsy", "msy")
    )
    path, then = _trajectory(new), old.stock.end
    if new.stock.time[0] <= then < new.stock.end - 1e-6:
        revised = float(np.interp(then, path["time"], path["b_bmsy"]))
        was, now = row.at["b_bmsy", "old"], row.at["b_bmsy", "new"]
        yield (
            f"For the time at which the old data end ({time_label(then)}), the new assessment puts B/Bmsy at "
            f"{number(revised)}. So {revised - was:+.2f} of its change is a revised view of the past, and "
            f"{now - revised:+.2f} is the stock's own change since."
        )
    counts = tables["data"]["change"].value_counts(sort=False)
    data = listed(f"{count} {change}" for change, count in counts.items()) if len(counts) else ""
    settings = list(tables["settings"]["setting"])
    yield (f"Values in the data: {data}." if data else "The data are the same.") + (
        f" These settings differ: {listed(settings)}." if settings else " The settings are the same."
    )
