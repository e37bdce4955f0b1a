"""The data files of openMSE, MSEtool and DLMtool: a row for each quantity, named in its first cell."""

import re
from dataclasses import replace

import numpy as np

from fishfit.display import listing
from fishfit.errors import DataError
from fishfit.loaders.account import DATA, UNUSED_ROWS, Account
from fishfit.loaders.cells.grid import TEXT, Grid
from fishfit.loaders.cells.numbers import NumberReader, is_missing
from fishfit.loaders.columns.headings import printable
from fishfit.loaders.formats.part import Part, squeezed, years_of
from fishfit.loaders.series.series import Series
from fishfit.options.reading import ReadOptions
from fishfit.stock import LEFT_OUT, Array

_INDEX = re.compile(r"(spawning|vulnerable)?abundanceindex|index\d+")
_UNUSED = ("recruitmentindex", "meanlength", "modallengthlc", "meanlengthabovelc")
_OWN = re.compile(
    r"cv(abundanceindex|index\d+|m)|durationt|averagecatchovertimet|depletionovertimet|vonbertalanffy.*"
    r"|maximumage|caa\d*|cal(bins|mids|\d+)|fmsym|bmsyb0|lhyear|lasthistoricalyear|currentstockdepletion"
)
_MOST_ROWS = 2_000


def is_openmse(grid: Grid) -> bool:
    if len(grid.columns) < 2 or len(grid.lines) > _MOST_ROWS:
        return False
    names = set(map(squeezed, grid.columns[0].tolist()))
    return names >= {"year", "catch"} and any(map(_OWN.fullmatch, names))


class OpenMse(Part):
    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        super().__init__(grid.place, grid.name, options)
        self._delimiter, self._lines, self._grid = grid.delimiter, {}, grid
        self._rows: dict[str, tuple[str, Array]] = {}
        for n, line in enumerate(grid.lines.tolist()):
            label, *cells = (column[n] for column in grid.columns)
            key = squeezed(label)
            if key and not all(is_missing(cell.strip()) for cell in cells):
                if key in self._rows and (key in ("year", "catch", "effort") or _INDEX.fullmatch(key)):
                    raise DataError(
                        f"{self.place}, row {line}: {printable(label)} is given twice. Remove one row."
                    )
                self._rows[key], self._lines[key] = (printable(label), np.array(cells, TEXT)), line
        if "year" not in self._rows:
            raise DataError(
                f"{self.place} is an openMSE data file, but its row Year is empty. Enter the years."
            )
        self._roles = {key: "index" for key in self._rows if _INDEX.fullmatch(key) or key in _UNUSED}
        self._roles |= {key: key for key in ("catch", "effort") if key in self._rows}
        self.names, self.roles = [self._rows[key][0] for key in self._roles], set(self._roles.values())
        if (name := self._text("name")) not in ("", "Data"):  # Name,Data is the template's row of headings
            self.stocks = {name: None}

    def _text(self, key: str) -> str:
        return printable(self._rows[key][1][0]) if key in self._rows else ""

    def series(self, stock: str | None, account: Account) -> list[Series]:
        cells = [self._rows[key][1] for key in self._roles]
        numbers = NumberReader(cells, self._delimiter, self._options.decimal, account.notes)
        count = _length(self._rows["year"][1])
        when = years_of(
            self._rows["year"][1][:count], np.full(count, self._lines["year"]), self.place, numbers
        )
        account.open(self.place, self._grid.lines)
        account.add("column", self.place, "Year", "time")
        account.add("columns", self.place, "", DATA, "", np.arange(len(self._grid.columns)) + 1)
        account.claim(self.place, self._grid.lines, LEFT_OUT, UNUSED_ROWS)
        labels = [self._lines[key] for key in ("year", "name", "units") if key in self._lines]
        account.claim(self.place, np.array(labels), "headings")

        def read(key: str, role: str) -> Series:
            name, cells = self._rows[key]
            if _length(cells) > count:
                raise DataError(
                    f"{self.place}, row {self._lines[key]}: {name} has {_length(cells)} values for {count} "
                    "years. Give each value its year in the row Year."
                )
            # One CV stands for every year.
            cells = np.full(count, cells[0], TEXT) if role == "cv" and _length(cells) == 1 else cells[:count]
            series = self._read(name, role, when, cells, np.full(count, self._lines[key]), numbers)
            wrong = cells[np.isinf(series.values)].tolist()
            return replace(series, typos={self._lines[key]: printable(wrong[0][:40])} if wrong else {})

        found: list[Series] = []
        for key, role in self._roles.items():
            series = replace(read(key, role), unit=self._text("units") if key == "catch" else "")
            repeated = [
                each.name for each in found if np.array_equal(each.values, series.values, equal_nan=True)
            ]
            if key in _UNUSED:
                kept = self._unless_named(series, "it does not measure the stock's abundance", account)
            elif repeated and role == "index":
                kept = self._unless_named(series, f"it repeats {repeated[0]}", account)
            else:
                kept = [series]
            if kept and role != "effort" and f"cv{key}" in self._rows:
                kept.append(replace(read(f"cv{key}", "cv"), owner=series.key, basis="option"))
            found += kept
        unread = (
            key for key in self._rows if key.removeprefix("cv") not in (*self._roles, "year", "name", "units")
        )
        if rest := listing((re.sub(r" ?\d{4}$", "", self._rows[key][0]) for key in unread), 6):
            account.notes.append(f"These rows of the openMSE file are not used: {rest}.")
        return found


def _length(cells: Array) -> int:
    """Up to the last cell that has a value."""
    return max((n for n, cell in enumerate(cells.tolist(), 1) if not is_missing(cell.strip())), default=0)
