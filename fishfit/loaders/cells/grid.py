"""Cells as text, whatever they came from, and the limits on how many there may be."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import islice, zip_longest
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from fishfit.errors import DataError
from fishfit.stock import Array

if TYPE_CHECKING:
    import pandas as pd

MAX_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 60_000_000
# Real data shrink by up to about 30 times when they are packed. A file that shrank far more only repeats
# itself, and would take long to refuse once it is expanded.
MAX_RATIO = 200

TEXT = np.dtypes.StringDType()
# Text cells are stripped, so a trailing space can mark a fraction that was stored as a number.
# Its point is a decimal point, whichever mark the typed text around it uses.
STORED = " "
_CHUNK = 5_000

Rows = Iterable[tuple[int, list[str]]]


class NoTableError(DataError):
    """A file or sheet holds nothing that looks like data over time."""


@dataclass(frozen=True)
class Grid:
    """The rows of a file or sheet that are not blank, held by column.

    Attributes:
        place: The file, and sheet, as messages name it.
        name: The file's stem, or the sheet's name.
        lines: The number of each row, as an editor or a spreadsheet shows it.
        widths: How many fields each row had.
        delimiter: What separated the fields: " " for runs of blanks, "" if it was not text.
    """

    place: str
    name: str
    columns: list[Array]
    lines: Array
    widths: Array
    delimiter: str = ""

    def row(self, position: int) -> list[str]:
        return [column[position].strip() for column in self.columns]


def check_size(place: str, rows: int, columns: int) -> None:
    """Refuse a table that is past the limits."""
    sizes = (rows, MAX_ROWS, "rows"), (columns, MAX_COLUMNS, "columns"), (rows * columns, MAX_CELLS, "cells")
    for size, limit, what in sizes:
        if size > limit:
            raise DataError(
                f"{place} is past the limit of {limit:,} {what}. Remove what is not needed, or split it."
            )


def allowance(size: int, least: int, most: int = MAX_UNPACKED_BYTES) -> int:
    """How many bytes or cells a packed file of this size may expand to."""
    return min(least + MAX_RATIO * size, most)


def make_grid(place: str, name: str, rows: Rows, delimiter: str = "") -> Grid:
    """Gather numbered rows a chunk at a time, so that a cell costs 16 bytes."""
    filled = (row for row in rows if any(row[1]))
    parts: list[list[Array]] = []
    lines, widths, count = [np.zeros(0, int)], [np.zeros(0, int)], 0
    while chunk := list(islice(filled, _CHUNK)):
        lines.append(np.array([line for line, _ in chunk]))
        widths.append(np.array([len(cells) for _, cells in chunk]))
        check_size(place, count + len(chunk), max(len(parts), widths[-1].max()))
        parts += [[np.zeros(count, TEXT)] for _ in range(widths[-1].max() - len(parts))]
        for part, cells in zip_longest(parts, zip_longest(*(cells for _, cells in chunk), fillvalue="")):
            part.append(np.array(cells, TEXT) if cells and any(cells) else np.zeros(len(chunk), TEXT))
        count += len(chunk)
    columns = []
    while parts:
        columns.append(np.concatenate(parts.pop(0)))
    return Grid(place, name, columns, np.concatenate(lines), np.concatenate(widths), delimiter)


def cell_text(value: Any) -> str:
    """A spreadsheet's or a DataFrame's value as a cell."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float):
        if value != value:
            return ""
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(float(value)) + STORED
    if isinstance(value, bool | Integral):
        return str(value)
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, Real):
        return cell_text(float(str(value)) if isinstance(value, np.floating) else float(value))
    return "" if value is None else str(value).strip()


def frame_grid(frame: pd.DataFrame) -> Grid:
    """A DataFrame as a grid. Its rows are numbered from 0, as `iloc` numbers them."""
    import pandas as pd

    check_size("the DataFrame", *frame.shape)
    labels = frame.index
    years = labels.dtype.kind in "iuf" and len(labels) and labels.min() >= 1800 and labels.max() <= 2200
    indexed = bool(years or any(labels.names) or labels.dtype.kind not in "iuf")
    columns = [pd.Series(labels.get_level_values(n)) for n in range(labels.nlevels if indexed else 0)]
    names = [column.name for column in columns] + list(frame.columns)
    columns += [frame.iloc[:, position] for position in range(frame.shape[1])]

    def heading(name: Any) -> str:
        parts = map(cell_text, name if isinstance(name, tuple) else [name])
        return " ".join(part for part in parts if not part.startswith("Unnamed: ")).strip()

    def cells(column: pd.Series) -> list[str]:
        values = column.to_numpy() if column.dtype == np.float32 else column.tolist()
        gaps = column.isna().tolist()
        return ["" if gap else cell_text(value) for value, gap in zip(values, gaps, strict=True)]

    def rows() -> Iterator[tuple[int, list[str]]]:
        if not isinstance(frame.columns, pd.RangeIndex):
            yield -1, [heading(name) for name in names]
        for first in range(0, len(frame), _CHUNK):
            chunk = zip(*(cells(column.iloc[first : first + _CHUNK]) for column in columns), strict=True)
            yield from enumerate(map(list, chunk), first)

    return make_grid("the DataFrame", "stock", rows())
