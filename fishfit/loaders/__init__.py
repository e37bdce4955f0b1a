"""Files, DataFrames and data sets, read into a Stock."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishfit.errors import DataError, FishfitError
from fishfit.loaders.options import ReadOptions
from fishfit.stock import Column, Index, Stock

__all__ = ["ReadOptions", "datasets", "load", "load_many"]


def _frame(data: Any) -> tuple[str, pd.DataFrame]:
    if isinstance(data, pd.DataFrame):
        return "stock", data
    path = Path(data[0] if isinstance(data, list) else data)
    if str(path) == "albacore":
        path = Path(__file__).parents[2] / "data" / "albacore.csv"
    if not path.is_file():
        raise DataError(f"{path}: there is no such file.")
    return path.stem, pd.read_csv(path).rename(columns=lambda name: name.split(" (")[0])


def _stock(name: str, table: pd.DataFrame, options: ReadOptions) -> Stock:
    if "catch" in table:
        table = table.loc[table["catch"].first_valid_index() : table["catch"].last_valid_index()]
    if "date" in table:
        dates = pd.to_datetime(table["date"]).dt
        table = table.assign(time=dates.year + (dates.month - 1) / 12)
    time = table["time" if "time" in table else "year"].to_numpy(float)
    others = {"time", "year", "date", "month", "week", "quarter", "catch", "effort", "stock", "n_tows"}
    indices = []
    for column in table:
        if column not in others | set(options.covariates) and not column.endswith("_cv"):
            rows = np.flatnonzero(table[column] > 0)
            cv = table[column + "_cv"].to_numpy()[rows] if column + "_cv" in table else None
            log_se = None if cv is None else np.sqrt(np.log1p(cv**2))
            indices.append(Index(column, rows, table[column].to_numpy()[rows], log_se))
    return Stock(
        time,
        2 * time[-1] - time[-2],
        table.get("catch"),
        tuple(indices),
        table.get("effort"),
        {column: table[column] for column in options.covariates},
        name=name,
        catch_is_sample=options.catch_is_sample,
        columns=tuple(Column(index.name, "index") for index in indices),
    )


def load(data: Any, **options: Any) -> Stock:
    """Read one stock."""
    if isinstance(data, Stock):
        return data
    name, table = _frame(data)
    settings = ReadOptions.of(options)
    if settings.stock:
        name, table = settings.stock, table[table["stock"] == settings.stock]
    return _stock(name, table, settings)


def load_many(data: Any, **options: Any) -> list[tuple[str, Stock | FishfitError]]:
    """Read every stock."""
    name, table = _frame(data)
    stocks: list[tuple[str, Stock | FishfitError]] = []
    for label, rows in table.groupby("stock", sort=False) if "stock" in table else [(name, table)]:
        try:
            stocks.append((label, _stock(label, rows, ReadOptions.of(options))))
        except FishfitError as error:
            stocks.append((label, error))
    return stocks


def datasets() -> pd.DataFrame:
    """The data sets at hand."""
    return pd.DataFrame({"name": ["albacore"], "credit": ["Polacheck, Hilborn and Punt (1993)"]})
