"""CMSY's ID file: for each stock of a catch file, the years to use and the priors."""

import math
import re
from dataclasses import replace

import numpy as np

from fishfit.errors import DataError
from fishfit.loaders.account import Account
from fishfit.loaders.cells.grid import Grid
from fishfit.loaders.cells.numbers import NumberReader, is_missing, is_number
from fishfit.loaders.columns.headings import fold, printable
from fishfit.loaders.formats.part import squeezed
from fishfit.loaders.formats.settings import CARRIED, Carried
from fishfit.loaders.series.series import Series
from fishfit.options.reading import ReadOptions
from fishfit.stock import LEFT_OUT, Stock
from fishfit.wording import Text

_RESILIENCE = {"verylow": (0.015, 0.1), "low": (0.05, 0.5), "medium": (0.2, 0.8), "high": (0.6, 1.5)}
# What only describes a stock, or is another assessment's result that CMSY prints beside its own.
_DESCRIPTIVE = re.compile(
    r"continent|(sub)?region|group|(english|scientific)?name|speccode|source|m(in|ax)ofyear|comments?"
    r"|[fb](lim|pa|msy|ofl|40)|msy(btrigger)?|m|lastf"
)
_DEPLETIONS = {"stb": "StartYear", "intb": "int.yr", "endb": "EndYear"}


def is_cmsy_id(headings: list[str]) -> bool:
    return {"stock", "resilience"} <= set(map(squeezed, headings)) and not {"yr", "year"} & set(
        map(squeezed, headings)
    )


class CmsyId:
    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self.place, self._grid, self._options = grid.place, grid, options
        self.settings = [*grid.row(0), *_DEPLETIONS, "depletion", "cut"]
        self._read: set[str] = set()
        self._at = {squeezed(cell): n for n, cell in enumerate(grid.row(0))}
        self._rows: dict[str, list[int]] = {}
        for row, name in enumerate(grid.columns[self._at["stock"]][1:].tolist(), 1):
            self._rows.setdefault(fold(printable(name)), []).append(row)

    def _text(self, row: int, name: str) -> str:
        """Empty where there is no value. R reads `F` as 0, which switches a setting off."""
        self._read.add(squeezed(name))
        text = self._grid.columns[self._at[squeezed(name)]][row] if squeezed(name) in self._at else ""
        return "" if is_missing(text.strip()) or text.upper() in ("F", "FALSE") else text

    def _error(self, row: int, problem: str) -> DataError:
        return DataError(f"{self.place}, row {self._grid.lines[row]}: {problem}")

    def _number(self, row: int, name: str) -> float | None:
        if not (text := self._text(row, name)):
            return None
        column = self._grid.columns[self._at[squeezed(name)]][1:]
        reader = NumberReader([column], self._grid.delimiter, self._options.decimal, [])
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
        carried = Carried("CMSY", self.place, self._options, terms=["schaefer", "free_b0"])
        priors, self._read = carried.priors, {"stock", "startyear", "endyear"}
        word = self._text(row, "Resilience")
        if word and squeezed(word) not in _RESILIENCE:
            raise self._error(
                row, f"Resilience is '{printable(word)[:40]}'. Write High, Medium, Low or Very low."
            )
        if rates := self._range(row, "r") or _RESILIENCE.get(squeezed(word)):
            priors["r"] = (
                f"lognormal({math.sqrt(math.prod(rates)):.4g}, {math.log(rates[1] / rates[0]) / 4:.4g})"
            )
        self._depletions(row, stock, carried)
        if (kind := squeezed(self._text(row, "btype"))) == "biomass":
            priors |= {f"q_{index.name}": "uniform(0.9, 1.1)" for index in stock.indices}
        elif stock.indices and (creep := self._number(row, "e.creep")):
            if not 0 < creep < 30:
                raise self._error(row, f"e.creep is {creep:g}. Give a percentage a year, under 30, or NA.")
            carried.terms.append(f"q_creep({creep / (100 - creep):.4g})")
        self._read -= set() if kind in ("", "biomass", "cpue", "none") else {"btype"}
        read = set(self._read)
        for name in filter(None, self._grid.row(0)):
            text = printable(self._text(row, name))[:40]
            if squeezed(name) in read or not text or text == "0":
                carried.enter([name], CARRIED)
            elif _DESCRIPTIVE.fullmatch(squeezed(name)):
                carried.enter([name], LEFT_OUT, Text("it only describes the stock"))
            else:  # words are a user's own labels, but a number or a switch may be a setting
                is_set = is_number(text) or text.upper() in ("T", "TRUE") or squeezed(name) == "btype"
                is_idle = squeezed(name) in ("qstart", "qend", "forcecmsy") and not stock.indices
                is_idle |= squeezed(name) == "ecreep"  # it applies only to CPUE
                carried.drop(name, f"{name} = {text}", matters=is_set and not is_idle)
        return carried.onto(stock)

    def _depletions(self, row: int, stock: Stock, carried: Carried) -> None:
        first, last = math.floor(stock.time[0]), math.floor(stock.time[-1])
        lowest, absent = 1.0, []
        for (stem, column), usual in zip(_DEPLETIONS.items(), (first, None, last), strict=True):
            year = self._number(row, column) or usual
            if (shares := self._range(row, stem)) is None:
                absent.append(stem)
            elif year is not None and first <= year <= last:
                carried.priors[f"depletion@{year:g}"] = "uniform({:g}, {:g})".format(*shares)
                lowest = min(lowest, sum(shares) / 2)
            else:
                carried.drop(
                    stem,
                    Text("{name}, as {column} is not within the catches' years", name=stem, column=column),
                )
        if absent:  # with no index, these priors are all that tells the status
            text = Text("CMSY's default priors on depletion ({names:commas})", names=absent)
            carried.drop("depletion", text, matters=not stock.indices)
        text = Text("the cut in production below 0.25 K")
        carried.drop("cut", text, matters=lowest < 0.25)
