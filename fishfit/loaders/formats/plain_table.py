"""A stock as a plain table that reads back as the same stock."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fishfit.loaders.columns import vocabulary as v
from fishfit.loaders.columns.headings import read_heading, words_of
from fishfit.stock import Array, Stock

if TYPE_CHECKING:
    import pandas as pd


def _heading(name: str, unit: str, tag: str = "") -> str:
    """The name with its unit, if a reader will know it for one."""
    text = f"{name} ({unit})" if unit and read_heading(f"{name} ({unit})").name == name else name
    return f"{text} [{tag}]" if tag else text


def _speaks_for_itself(name: str, names: list[str]) -> bool:
    """Whether a reader will be sure that this is an index, beside the others."""
    heading = read_heading(name)
    others = [set(words_of(other)) for other in names if other != name]
    words = {word for word in heading.words if not word.isdigit()}
    hedged = words & (v.FORMS | v.CIRCUMSTANCES | v.VERSIONS | v.ENDS | v.AGES | v.COUNTS)
    vague = not words & v.INDICES - v.VAGUE and not words <= v.INDICES
    return heading.role == "index" and not (
        others and (hedged or vague or any(other < words for other in others))
    )


def clean_table(stock: Stock) -> pd.DataFrame:
    """Time, catch, effort and each index, with what is known of them, and covariates.

    Where an index has several observations in a row, the time is repeated for each. The rows after the
    last catch come last, with no catch. A catch that is not known is an empty cell too.
    """
    import pandas as pd

    names = [index.name for part in (stock, stock.later) if part for index in part.indices]
    table = _rows(stock, names)
    if stock.later is not None:
        table = pd.concat([table, _rows(stock.later, names)], ignore_index=True)
    if (stock.edges % 1).any():
        return table.assign(time=table["time"].round(8))
    return table.astype({"time": int}).rename(columns={"time": "year"})


def _cv(log_se: Array | None) -> Array | None:
    return None if log_se is None else np.sqrt(np.expm1(log_se**2)).round(12)


def _rows(stock: Stock, names: list[str]) -> pd.DataFrame:
    import pandas as pd

    depth = np.max(
        [np.ones(len(stock), int), *(np.bincount(i.row, minlength=len(stock)) for i in stock.indices)], axis=0
    )
    first = np.cumsum(depth) - depth
    columns = {"time": np.repeat(stock.time, depth)}

    def add(heading: str, values: Array | None, lines: Array = first) -> None:
        if values is not None:
            columns[heading] = np.full(depth.sum(), np.nan)
            columns[heading][lines] = values

    add(_heading("catch", stock.catch_unit, "sample" * stock.catch_is_sample), stock.catch)
    add("catch_cv", _cv(stock.catch_log_se))
    add("catch_sd_factor", stock.catch_sd_factor)
    add("effort", stock.effort)
    add("effort_sd_factor", stock.effort_sd_factor)
    for index in stock.indices:
        lines = first[index.row] + np.arange(len(index)) - np.searchsorted(index.row, index.row)
        plain = _speaks_for_itself(index.name, names)
        tag = "absolute index" if index.absolute else "index" * (not plain)
        add(_heading(index.name, index.unit, tag), index.value, lines)
        add(f"{index.name}_cv", _cv(index.log_se), lines)
        add(f"{index.name}_timing", index.timing, lines)
        add(f"{index.name}_stdevfac", index.sd_factor, lines)
    for name, values in stock.covariates.items():
        add(_heading(name, "", "covariate"), values)
    return pd.DataFrame(columns)
