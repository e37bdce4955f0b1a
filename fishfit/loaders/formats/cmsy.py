"""CMSY's ID file: for each stock of a catch file, the years to use and the priors."""

import math
from dataclasses import replace

import numpy as np

from fishfit.errors import DataError
from fishfit.loaders.cells.grid import Grid
from fishfit.loaders.cells.numbers import NumberReader, is_missing
from fishfit.loaders.columns.headings import fold, printable
from fishfit.loaders.formats.part import squeezed
from fishfit.loaders.series.series import Account, Series
from fishfit.options.reading import ReadOptions
from fishfit.stock import Settings, Stock

_RESILIENCE = {"verylow": (0.015, 0.1), "low": (0.05, 0.5), "medium": (0.2, 0.8), "high": (0.6, 1.5)}
_UNUSED = ("q.start", "q.end", "force.cmsy")


def is_cmsy_id(headings: list[str]) -> bool:
    return {"stock", "resilience"} <= set(map(squeezed, headings)) and not {"yr", "year"} & set(
        map(squeezed, headings)
    )


class CmsyId:
    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self.place, self._grid, self._decimal = grid.place, grid, options.decimal
        self._at = {squeezed(cell): n for n, cell in enumerate(grid.row(0))}
        self._rows: dict[str, list[int]] = {}
        for row, name in enumerate(grid.columns[self._at["stock"]][1:].tolist(), 1):
            self._rows.setdefault(fold(printable(name)), []).append(row)

    def _text(self, row: int, name: str) -> str:
        text = self._grid.columns[self._at[squeezed(name)]][row] if squeezed(name) in self._at else ""
        return "" if is_missing(text.strip()) else text

    def _error(self, row: int, problem: str) -> DataError:
        return DataError(f"{self.place}, row {self._grid.lines[row]}: {problem}")

    def _number(self, row: int, name: str) -> float | None:
        if not (text := self._text(row, name)):
            return None
        column = self._grid.columns[self._at[squeezed(name)]][1:]
        reader = NumberReader([column], self._grid.delimiter, self._decimal, [])
        if not np.isfinite(value := reader.read(column, f"{self.place}, column {name}")[row - 1]):
            raise self._error(
                row, f"{name} is '{printable(text)[:40]}', which is not a number. Correct it, or write NA."
            )
        return float(value)

    def _range(self, row: int, stem: str) -> tuple[float, float] | None:
        low, high = self._number(row, f"{stem}.low"), self._number(row, f"{stem}.hi")
        if low is None and high is None:
            return None
        if low is None or high is None or not 0 <= low < high or (stem == "r" and not low):
            raise self._error(
                row,
                f"{stem}.low and {stem}.hi must be a range above zero. Correct them, or write NA in both.",
            )
        return low, high

    def _row(self, stock: str) -> int | None:
        rows = self._rows.get(fold(stock), [])
        if len(rows) > 1:
            raise self._error(
                rows[1], f"{stock} has a row already, row {self._grid.lines[rows[0]]}. Remove one."
            )
        return rows[0] if rows else None

    def chosen(
        self, stock: str, found: list[Series], options: ReadOptions, account: Account
    ) -> tuple[list[Series], ReadOptions]:
        """The series and the years that the stock's row asks for, unless the user has chosen others."""
        if (row := self._row(stock)) is None:
            return found, options
        if (
            "btype" in self._at
            and fold(self._grid.row(row)[self._at["btype"]]) == "none"
            and not options.index
        ):
            for series in (series for series in found if series.role in ("index", "unknown")):
                account.leave_out(
                    series, f"btype is None in {self.place}; --index reads it", note=bool(len(series.filled))
                )
            found = [series for series in found if series.role not in ("index", "unknown")]
        given = (options.first_year, "StartYear"), (options.last_year, "EndYear")
        years = (self._number(row, name) if year is None else year for year, name in given)
        first, last = (None if year is None else int(year) for year in years)
        if first is not None and last is not None and first > last:
            raise self._error(row, f"the years run from {first} back to {last}. Check StartYear and EndYear.")
        return found, replace(options, first_year=first, last_year=last)

    def finish(self, stock: Stock) -> Stock:
        """The stock with its priors. A range of r holds 95% of a lognormal, and one of B/K is uniform."""
        if (row := self._row(stock.name)) is None:
            return replace(
                stock, notes=(*stock.notes, f"{self.place} has no row for {stock.name}, so gives no priors.")
            )
        priors, dropped = (
            {},
            [name for name in _UNUSED if self._text(row, name).upper() not in ("", "F", "FALSE")],
        )
        word = self._text(row, "Resilience")
        if word and squeezed(word) not in _RESILIENCE:
            raise self._error(
                row, f"Resilience is '{printable(word)[:40]}'. Write High, Medium, Low or Very low."
            )
        if rates := self._range(row, "r") or _RESILIENCE.get(squeezed(word)):
            priors["r"] = (
                f"lognormal({math.sqrt(math.prod(rates)):.4g}, {math.log(rates[1] / rates[0]) / 4:.4g})"
            )
        first, last = math.floor(stock.time[0]), math.floor(stock.time[-1])
        years = {"stb": ("StartYear", first), "intb": ("int.yr", None), "endb": ("EndYear", last)}
        for stem, (column, usual) in years.items():
            year = self._number(row, column) or usual
            if (shares := self._range(row, stem)) is None:
                continue
            if year is not None and first <= year <= last:
                priors[f"depletion@{year:g}"] = "uniform({:g}, {:g})".format(*shares)
            else:
                dropped.append(f"{stem}, as {column} is not within the catches' years")
        terms = ["schaefer", "free_b0"]
        if squeezed(self._text(row, "btype")) == "biomass":
            priors |= {f"q_{index.name}": "uniform(0.9, 1.1)" for index in stock.indices}
        elif stock.indices and (creep := self._number(row, "e.creep")):
            if not 0 < creep < 30:
                raise self._error(row, f"e.creep is {creep:g}. Give a percentage a year, under 30, or NA.")
            terms.append(f"q_creep({creep / (100 - creep):.4g})")
        model = " + ".join(terms)
        carried = "; ".join([f"the model {model}", *(f"{name} ~ {text}" for name, text in priors.items())])
        notes = [f"CMSY settings that carry over: {carried}."]
        notes += [f"CMSY settings that do not: {'; '.join(dropped)}."] * bool(dropped)
        return replace(stock, settings=Settings((model,), priors=priors), notes=(*stock.notes, *notes))
