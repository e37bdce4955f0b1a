"""The cells of tables, from the columns of results."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from fishfit.display import LABELS, shown
from fishfit.document import Cell, Table
from fishfit.document.blocks import Kind, Mark
from fishfit.report.page import Page
from fishfit.report.phrases import MISSING, span, status_word, with_unit
from fishfit.wording import Text, number

OPEN = "*"

Row = Mapping[str, Any]
Reader = Callable[[Row], Cell]


def grid(table: pd.DataFrame, columns: Mapping[Any, Reader]) -> Table:
    """A column for each heading. Headings are aligned as their cells are."""
    rows = [[read(row) for read in columns.values()] for row in table.to_dict("records")]
    header = [
        Cell(heading, "number" if rows and rows[0][place].kind == "number" else "text")
        for place, heading in enumerate(columns)
    ]
    return Table(header, rows)


def dashed(table: Table) -> Table:
    """With a dash in each empty cell."""
    return replace(table, rows=[[replace(c, text=c.text or MISSING) for c in row] for row in table.rows])


def p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else f"{value:.3f}" if value < 0.1 else f"{value:.2f}"


def unit_of(page: Page, quantity: str) -> str:
    quantity = quantity.removesuffix("_now")
    if quantity in ("K", "bmsy", "B_half"):
        return page.unit
    if quantity in ("msy", "H", "H_max"):
        return Text("{unit}/yr", unit=page.unit) if page.unit else ""
    if quantity in ("r_period", "K_period", "r_phase", "K_phase"):
        return Text("years")
    return Text("per year") if quantity in ("r", "F", "fmsy") else ""


def text(name: str, kind: Kind = "text", mark: Mark = "") -> Reader:
    def read(row: Row) -> Cell:
        found = "" if pd.isna(row.get(name)) else row[name]
        return Cell(found if isinstance(found, str) else str(found), kind, mark=mark)

    return read


def quantity(name: str = "quantity", page: Page | None = None) -> Reader:
    """A quantity as the field writes it; with its unit, if the page is given."""

    def read(row: Row) -> Cell:
        return Cell(
            with_unit(LABELS.get(row[name], str(row[name])), unit_of(page, row[name]) if page else ""), "name"
        )

    return read


def value(
    name: str, form: str | Callable[[Any], str] = number, flag: Callable[[Any], Any] | None = None
) -> Reader:
    """A number in a format such as ".2f". One that `flag` picks out is set in bold, with a mark."""

    def read(row: Row) -> Cell:
        found: Any = row.get(name)
        if pd.isna(found):
            return Cell(MISSING)
        if form is number:
            words = shown(row.get("quantity"), found)
        else:
            words = form(found) if callable(form) else format(found, form).replace("inf", "∞")
        if not words.strip("-0."):
            words = words.lstrip("-")
        cell = Cell(words.replace("-", "−"), value=float(found))
        return replace(cell, text=f"! {cell.text}", mark="flagged") if flag and flag(found) else cell

    return read


def limits(row: Row, prefix: str = "") -> Cell:
    """An interval, with a mark on each end that the data do not set."""
    if pd.isna(row.get(f"{prefix}lower")):
        return Cell(MISSING)
    ends = float(row[f"{prefix}lower"]), float(row[f"{prefix}upper"])
    opens = [is_set(row.get(f"{prefix}open_{side}")) for side in ("below", "above")]
    texts = (shown(row.get("quantity"), end).replace("-", "−") for end in ends)
    return Cell(
        span(*(each + OPEN * is_open for each, is_open in zip(texts, opens, strict=True))),
        limits=ends,
        is_open=any(opens),
    )


def is_set(flag: Any) -> bool:
    return bool(pd.notna(flag) and flag)


def interval(prefix: str = "") -> Reader:
    return lambda row: Cell(Text("fixed")) if is_set(row.get(f"{prefix}fixed")) else limits(row, prefix)


def estimate(name: str) -> Reader:
    """A value with its interval."""

    def read(row: Row) -> Cell:
        if pd.isna(row.get(name)):
            return Cell(MISSING)
        exact = row.get(f"{name}_lower") is None or number(row[f"{name}_lower"]) == number(
            row[f"{name}_upper"]
        )
        ends = Cell("") if exact else limits(row, f"{name}_")
        return replace(ends, text=number(row[name]), value=float(row[name]), under=ends.text)

    return read


def verdict(row: Row) -> Cell:
    """With the names of the checks that did not pass, where the table has them."""
    return Cell(status_word(row["status"]), "verdict", under=text("faults")(row).text, status=row["status"])


def model(page: Page) -> dict[str, Reader]:
    return {Text("Model"): lambda row: Cell(page.brief(row["model"]), "name")}


def status_columns(page: Page) -> dict[str, Reader]:
    return {with_unit(LABELS[name], unit_of(page, name)): estimate(name) for name in page.answers}
