"""The page that sets one assessment beside an earlier one."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from fishfit.document import Block, Cell, Document, Paragraph, Table, Title, html
from fishfit.report.cells import Reader, Row, dashed, grid, quantity, text
from fishfit.report.exhibits import csv_link, pictured
from fishfit.report.names import Names
from fishfit.report.phrases import judged
from fishfit.wording import Text, number, time_label

_TITLES = {
    "estimates": Text("Status and reference points, each at the end of its own data"),
    "advice": Text("The first year's advised catch under each scenario"),
    "models": Text("The weight of each model"),
    "data": Text("Values in the data that differ"),
    "settings": Text("Settings that differ"),
    "checks": Text("Checks whose outcome differs"),
}
# By column: its heading, and how any number in it is written.
_COLUMNS: dict[str, tuple[Text, Any]] = {
    "scenario": (Text("scenario"), None),
    "old_year": (Text("old year"), time_label),
    "new_year": (Text("new year"), time_label),
    "old_catch": (Text("old catch"), number),
    "new_catch": (Text("new catch"), number),
    "model": (Text("model"), None),
    "old_weight": (Text("old weight"), "{:.2f}".format),
    "new_weight": (Text("new weight"), "{:.2f}".format),
    "series": (Text("series"), None),
    "time": (Text("time"), time_label),
    "change": (Text("change"), None),
    "old": (Text("old"), "{:.8g}".format),
    "new": (Text("new"), "{:.8g}".format),
    "setting": (Text("setting"), None),
    "check": (Text("check"), None),
}

Tables = Mapping[str, pd.DataFrame]


def render_changes(
    stock: str, verdicts: tuple[str, str], finding: Sequence[str], tables: Tables, brief: Names
) -> dict[str, bytes]:
    """`changes.html` and its figure."""
    from fishfit.report.figures import changes, figure_files  # Matplotlib is slow to import

    files = figure_files("status", lambda: changes.histories(tables["trajectories"]))
    document = changes_document(stock, verdicts, finding, tables, brief)
    return files | {"changes.html": html.page(document, {"status": files["figures/status.svg"]}).encode()}


def changes_document(
    stock: str, verdicts: tuple[str, str], finding: Sequence[str], tables: Tables, brief: Names
) -> Document:
    old, new = map(judged, verdicts)
    figure = pictured(
        "status",
        Text("The stock's history in each assessment"),
        Text("Bands are the posteriors' 95% intervals."),
    )
    blocks: Sequence[Block] = (
        Title(stock, Text("Changes since the earlier assessment")),
        Paragraph(Text("The old verdict was {old}, and the new is {new}.", old=old, new=new)),
        *map(Paragraph, finding),
        replace(
            figure,
            description=Text("B/Bmsy and F/Fmsy through time, in both assessments"),
            files=[*figure.files, csv_link("trajectories")],
            numbered=False,
        ),
        *(
            replace(
                dashed(table),
                name=name,
                title=_TITLES[name],
                caption=brief.key if name == "models" else "",
                files=[csv_link(name)],
                numbered=False,
            )
            for name, table in grids(tables, brief).items()
        ),
    )
    return Document(Text("{stock}: changes since the earlier assessment", stock=stock), blocks)


def grids(tables: Tables, brief: Names) -> dict[str, Table]:
    """Those tables that have something to say, with no captions."""
    shown = {**tables, "models": tables["models"].assign(model=tables["models"]["model"].map(brief))}
    return {
        name: _estimates(shown[name]) if name == "estimates" else _listed(shown[name])
        for name in _TITLES
        if len(shown[name])
    }


def _estimates(table: pd.DataFrame) -> Table:
    def estimate(side: str) -> Reader:
        def read(row: Row) -> Cell:
            value, lower, upper = (row[side + end] for end in ("", "_lower", "_upper"))
            words = Text(
                "{value:number} ({lower:number} to {upper:number})", value=value, lower=lower, upper=upper
            )
            return Cell(words, value=value, limits=(lower, upper))

        return read

    def change(row: Row) -> Cell:
        return (
            Cell(f"{row['change']:+.1%}", value=row["change"]) if math.isfinite(row["change"]) else Cell("")
        )

    sides = {Text("old (95%)"): estimate("old"), Text("new (95%)"): estimate("new")}
    return grid(table, {Text("quantity"): quantity(), **sides, Text("change"): change})


def _listed(table: pd.DataFrame) -> Table:
    def reader(name: str) -> Reader:
        if table[name].dtype.kind not in "fi":
            return text(name)
        return lambda row: (
            Cell("") if pd.isna(row[name]) else Cell(_COLUMNS[name][1](row[name]), value=row[name])
        )

    return grid(table, {_COLUMNS[name][0]: reader(name) for name in table.columns})
