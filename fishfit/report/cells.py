"""Numbers as the text of a table's cells."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fishfit.display import LABELS
from fishfit.report.page import STATUS, Page
from fishfit.wording import number, time_label

MISSING = "–"
OPEN = "*"


@dataclass(frozen=True)
class Cell:
    """Text, the CSS classes that say how it is set, and any smaller line under it."""

    text: str
    kind: str = "number"
    under: str = ""

    @property
    def classes(self) -> str:
        """Only a very long word may be broken to fit its column."""
        return self.kind + " unbroken" * any(len(word) > 26 for word in self.text.split())


@dataclass(frozen=True)
class Grid:
    """A table that is ready to be shown."""

    header: list[Cell]
    rows: list[list[Cell]]

    def says(self, text: str) -> bool:
        """Whether any number has this mark, which the caption then has to explain."""
        return any(
            text in cell.text + cell.under for row in self.rows for cell in row if "number" in cell.kind
        )


Row = Mapping[str, Any]
Reader = Callable[[Row], Cell]


def grid(table: pd.DataFrame, columns: Mapping[str, Reader]) -> Grid:
    """A column for each heading. Headings are aligned as their cells are."""
    rows = [[read(row) for read in columns.values()] for row in table.to_dict("records")]
    kinds = ["number" if rows and "number" in rows[0][i].kind else "text" for i in range(len(columns))]
    return Grid([Cell(*pair) for pair in zip(columns, kinds, strict=True)], rows)


def chance(probability: float) -> str:
    """A share of some thousands of draws, which can never show that anything is certain or impossible."""
    if pd.isna(probability):
        return MISSING
    return ">99%" if probability > 0.99 else "<1%" if probability < 0.01 else f"{probability:.0%}"


def year(time: float) -> str:
    return time_label(round(time, 2))


def p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else f"{value:.3f}" if value < 0.1 else f"{value:.2f}"


def unit_of(page: Page, quantity: str) -> str:
    if quantity in ("K", "bmsy", "B_half"):
        return page.unit
    if quantity in ("msy", "H", "H_max"):
        return f"{page.unit}/yr" if page.unit else ""
    if quantity in ("r_period", "K_period", "r_phase", "K_phase"):
        return "years"
    return "per year" if quantity in ("r", "F", "fmsy") else ""


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def text(name: str, kind: str = "text") -> Reader:
    return lambda row: Cell("" if pd.isna(row.get(name)) else str(row[name]), kind)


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
        found = row.get(name)
        if pd.isna(found):
            return Cell(MISSING)
        shown = form(found) if callable(form) else format(found, form).replace("inf", "∞")
        if not shown.strip("-0."):
            shown = shown.lstrip("-")
        shown = shown.replace("-", "−")
        return Cell(f"! {shown}", "number flagged") if flag and flag(found) else Cell(shown)

    return read


def limits(row: Row, prefix: str = "") -> str:
    """An interval, with a mark on each end that the data do not set."""
    if pd.isna(row.get(f"{prefix}lower")):
        return MISSING
    ends = [
        number(row[prefix + end]) + (OPEN if is_set(row.get(f"{prefix}open_{side}")) else "")
        for end, side in (("lower", "below"), ("upper", "above"))
    ]
    return " to ".join(ends).replace("-", "−")


def is_set(flag: Any) -> bool:
    return bool(pd.notna(flag) and flag)


def interval(prefix: str = "") -> Reader:
    return lambda row: Cell("fixed" if is_set(row.get(f"{prefix}fixed")) else limits(row, prefix), "number")


def estimate(name: str) -> Reader:
    """A value with its interval."""

    def read(row: Row) -> Cell:
        if pd.isna(row.get(name)):
            return Cell(MISSING)
        exact = row.get(f"{name}_lower") is None or number(row[f"{name}_lower"]) == number(
            row[f"{name}_upper"]
        )
        return Cell(number(row[name]), under="" if exact else limits(row, f"{name}_"))

    return read


def verdict(row: Row) -> Cell:
    """With the names of the checks that did not pass, where the table has them."""
    return Cell(row["status"], f"verdict {row['status']}", text("faults")(row).text)


def model(page: Page) -> dict[str, Reader]:
    return {"Model": lambda row: Cell(page.brief(row["model"]), "name")}


def status_columns(page: Page) -> dict[str, Reader]:
    return {with_unit(LABELS[name], unit_of(page, name)): estimate(name) for name in STATUS}
