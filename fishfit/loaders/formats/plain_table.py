"""A stock as a plain table that reads back as the same stock."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fishfit.loaders.columns.headings import read_heading
from fishfit.stock import Array, Stock

if TYPE_CHECKING:
    import pandas as pd


def _heading(name: str, unit: str, tag: str = "") -> str:
    """The name with its unit, if a reader will know it for one."""
    text = f"{name} ({unit})" if unit and read_heading(f"{name} ({unit})").name == name else name
    return f"{text} [{tag}]" if tag else text


def clean_table(stock: Stock) -> pd.DataFrame:
    """Time, catch, effort, each index with what is known of it, and covariates.

    Where an index has several observations in a row, the time is repeated for each.
    """
    import pandas as pd

    depth = np.max(
        [np.ones(len(stock), int), *(np.bincount(i.row, minlength=len(stock)) for i in stock.indices)], axis=0
    )
    first = np.cumsum(depth) - depth
    time = np.repeat(stock.time, depth)
    yearly = not (stock.edges % 1).any()
    columns: list[tuple[str, Array]] = [("year", time.astype(int)) if yearly else ("time", time.round(8))]

    def add(heading: str, values: Array | None, lines: Array = first) -> None:
        if values is not None:
            columns.append((heading, np.full(len(time), np.nan)))
            columns[-1][1][lines] = values

    add(_heading("catch", stock.catch_unit, "sample" * stock.catch_is_sample), stock.catch)
    add("effort", stock.effort)
    for index in stock.indices:
        lines = first[index.row] + np.arange(len(index)) - np.searchsorted(index.row, index.row)
        plain = read_heading(index.name).role == "index"
        add(
            _heading(index.name, index.unit, "absolute index" if index.absolute else "index" * (not plain)),
            index.value,
            lines,
        )
        add(
            f"{index.name}_cv",
            None if index.log_se is None else np.sqrt(np.expm1(index.log_se**2)).round(12),
            lines,
        )
        add(f"{index.name}_timing", index.timing, lines)
        add(f"{index.name}_stdevfac", index.sd_factor, lines)
    for name, values in stock.covariates.items():
        add(_heading(name, "", "covariate"), values)
    return pd.concat([pd.Series(values, name=heading) for heading, values in columns], axis=1)
