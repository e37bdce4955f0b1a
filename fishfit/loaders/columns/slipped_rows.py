"""Rows with too many fields, in a table of several stocks: they stop their own stock, and not the others."""

from dataclasses import replace

import numpy as np

from fishfit.errors import DataError
from fishfit.loaders.account import Account
from fishfit.loaders.cells.grid import Grid
from fishfit.loaders.cells.numbers import is_value
from fishfit.loaders.columns.headings import printable, read_heading
from fishfit.loaders.columns.table import Table, find_tables
from fishfit.options.reading import ReadOptions
from fishfit.stock import LEFT_OUT, Array
from fishfit.wording import Text

_SEARCHED = 20


def sound_tables(
    grid: Grid, options: ReadOptions, account: Account
) -> tuple[list[Table], dict[str, DataError]]:
    """As `find_tables`, less the stocks whose rows it refuses, which come with their errors."""
    own = Account()
    refused: dict[str, DataError] = {}
    try:
        tables = find_tables(grid, options, own)
    except DataError:
        header, labels = _stock_labels(grid, options)
        body, own = np.arange(len(labels)) > header, Account()
        for name in dict.fromkeys(
            labels[body & (grid.widths > grid.widths[header])].tolist() if body.any() else ()
        ):
            try:
                find_tables(_rows(grid, ~body | (labels == name)), options, Account())
            except DataError as error:
                refused[name] = error
        sound = np.array([label not in refused for label in labels.tolist()], bool)
        if not refused or not (sound & body).any():
            raise
        tables = find_tables(_rows(grid, ~body | sound), options, own)
        own.add(
            "rows", grid.place, "", LEFT_OUT, Text("of a stock that was refused"), grid.lines[body & ~sound]
        )
    account.extend(own)
    return tables, {printable(name): error for name, error in refused.items()}


def _stock_labels(grid: Grid, options: ReadOptions) -> tuple[int, Array]:
    """The row of headings, and the column of stocks; an empty one if a slip may have moved its cells."""
    for header in range(min(len(grid.lines), _SEARCHED)):
        for n, heading in enumerate(map(read_heading, grid.row(header))):
            told = options.stock_column
            if heading.answers_to(told) if told else heading.role == "stock" and "key" not in heading.words:
                wide = header + 1 + np.flatnonzero(grid.widths[header + 1 :] > grid.widths[header])
                before = {cell for column in grid.columns[:n] for cell in column[wide].tolist()}
                named = not any(map(is_value, set(grid.columns[n][wide].tolist())))
                if not n or (named and all(map(is_value, before))):
                    return header, grid.columns[n]
    return 0, np.zeros(0, str)


def _rows(grid: Grid, keep: Array) -> Grid:
    columns = [column[keep] for column in grid.columns]
    return replace(grid, columns=columns, lines=grid.lines[keep], widths=grid.widths[keep])
