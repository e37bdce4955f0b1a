"""Which columns of a table give its time."""

import re
from itertools import pairwise
from typing import NoReturn

import numpy as np

from fishfit.display import listing
from fishfit.errors import DataError
from fishfit.loaders.cells.grid import NoTableError
from fishfit.loaders.cells.marks import unmarked
from fishfit.loaders.cells.numbers import TYPO, NumberReader, is_missing, is_number, is_value
from fishfit.loaders.columns import vocabulary as v
from fishfit.loaders.columns.header import is_year
from fishfit.loaders.columns.table import Table
from fishfit.loaders.columns.times import (
    PARTS,
    When,
    part_numbers,
    read_times,
    with_day,
    with_part,
    without_clock,
)
from fishfit.options.reading import ReadOptions, typed
from fishfit.stock import Array

_DECIMAL_YEAR = re.compile(r"(?:1[89]|20)[0-9]{2}(?:\.[0-9]*)?")
_GROUPED_YEAR = re.compile(r"(?:1\W[89]|2\W0)[0-9]{2}")


def head(cells: Array) -> list[str]:
    """The first cells that are not missing: enough to tell what a column holds."""
    shown = cells[:60] if len(cells) <= 60 else cells[np.flatnonzero((cells != "") & (cells != "NA"))[:60]]
    return [cell.strip() for cell in shown.tolist() if not is_missing(cell)]


def looks_like_time(cells: Array) -> bool:
    shown = head(cells)
    values = filter(is_value, shown)
    timely = [c for c in values if is_year(c[:4]) or _GROUPED_YEAR.fullmatch(c) or not is_number(c)]
    return len(timely) > len(shown) / 2


def rises_like_time(cells: Array) -> bool:
    """Whether the cells are years, perhaps decimal, that rise in small steps, unlike a biomass."""
    shown = [cell.replace(",", ".") for cell in head(cells)]
    if len(shown) < 3 or not all(_DECIMAL_YEAR.fullmatch(cell) for cell in shown):
        return False
    steps = np.diff([float(cell) for cell in shown])
    return bool(((steps > 0) & (steps <= 12)).all() and np.median(steps) <= 3)


class Clock:
    """Chooses the time columns among those that no option has given another role.

    Attributes:
        used: The positions of the columns that `when` was read from.
        calendar_years: The years are not seasons or fishing years, so a month can be placed in them.
    """

    def __init__(
        self, table: Table, roles: list[str], numbers: NumberReader, options: ReadOptions, notes: list[str]
    ) -> None:
        self._table, self._roles, self._numbers = table, roles, numbers
        self._order, self._notes = options.date_order, notes
        self._read_before: dict[int, When] = {}
        headings = table.headings
        self.used = [n for name in options.time for n in self._named(name)] or self._choose()
        self.when = self._read(self.used)
        main = headings[self.used[0]]
        numbered = all(map(is_number, head(table.columns[self.used[0]])))
        self.calendar_years = numbered and main.role != "season" and not main.has(v.OTHER_YEARS)
        spict = main.spict
        if spict and spict[1] == "i" and np.isnan(self.when.span).all():
            self.when = When.of(self.when.start, 0.0)
        if len(self.used) == 1 and (ends := self._having("time_end")):
            with np.errstate(invalid="ignore"):
                span = self.single(ends[0]).start - self.when.start
            wrong = (span < 0) | np.isinf(span)
            self.when = When.of(np.where(wrong, TYPO, self.when.start), span)
            self.used.append(ends[0])

    def _named(self, name: str) -> list[int]:
        table = self._table
        found = [n for n, heading in enumerate(table.headings) if heading.answers_to(name)]
        if any((table.columns[n] != table.columns[found[0]]).any() for n in found):
            self._refuse_rivals(*found[:2])
        return found[:1]

    def _refuse_rivals(self, *columns: int) -> NoReturn:
        one, other = (self._table.headings[n] for n in columns)
        choices = " or ".join(typed("time", [heading.handle or heading.name]) for heading in (one, other))
        raise DataError(
            f"{self._table.place}: {one.text} and {other.text} both hold times, and they differ. "
            f"Choose one, with {choices}."
        )

    def _having(self, *roles: str) -> list[int]:
        found = (n for role in roles for n, own in enumerate(self._roles) if own == role)
        return [n for n in found if head(self._table.columns[n])]

    def _where(self, n: int) -> str:
        return f"{self._table.place}, column {self._table.headings[n].text or n + 1}"

    def _values(self, n: int, cells: Array) -> Array:
        # A spreadsheet's number format may have made 1998 into 1,998.
        if all(map(_GROUPED_YEAR.fullmatch, head(cells))):
            years = [cell[0] + cell[2:] if _GROUPED_YEAR.fullmatch(cell) else cell for cell in cells]
            cells = np.array(years, cells.dtype)
        return self._numbers.read(cells, self._where(n))

    def single(self, n: int) -> When:
        """The times that one column gives by itself."""
        if n not in self._read_before:
            cells = self._table.columns[n]
            if any(":" in cell for cell in head(cells)):
                cells = without_clock(cells)
            distinct = dict.fromkeys(cells)
            if marked := {
                cell: bare for cell in distinct if (bare := unmarked(cell)) != cell and is_value(bare)
            }:
                self._numbers.note_marks(marked, self._where(n))
                cells = np.array([marked.get(cell, cell) for cell in cells], cells.dtype)
            self._read_before[n] = read_times(
                cells, self._values(n, cells), self._where(n), self._order, self._notes
            )
        return self._read_before[n]

    def numbers(self, n: int) -> Array:
        """The cells of one column as numbers."""
        return self._values(n, self._table.columns[n])

    def part(self, n: int) -> Array:
        """The months, quarters or weeks of one column, as numbers."""
        return part_numbers(self._table.columns[n], self.numbers(n))

    def _choose(self) -> list[int]:
        columns = self._table.columns
        whole = [n for n in self._having("year", "season") if looks_like_time(columns[n])]
        years = whole or self._having("year")
        if not years:
            alone = self._having("date", "time", "month", "quarter", "week", "day")
            timely = [n for n in alone if looks_like_time(columns[n])] or self._having("date", "time")
            return timely[:1] or [self._by_values()]
        year, parts = years[0], self._parts()
        for n in self._having("date", "time"):
            complete = not ((columns[n] == "") & (columns[year] != "")).any()
            if complete and looks_like_time(columns[n]) and (columns[n] != columns[year]).any():
                try:
                    self.single(n)
                except DataError:
                    if parts:  # they say what the dates leave in doubt
                        continue
                    raise
                return [n]
        rivals = [n for n in self._having("year") if (columns[n] != columns[year]).any()]
        if rivals and year in self._having("year"):
            self._refuse_rivals(year, rivals[0])
        if parts and len(set(columns[year].tolist())) == len(columns[year]) > 2:
            part = self._table.headings[parts[0]]
            self._notes.append(
                f"Each year has one row, so {part.text} was read as the time of its index values. "
                f"If it is not, give {typed('ignore', [part.handle or part.name])}."
            )
        return [year, *parts]

    def _parts(self) -> list[int]:
        usable: dict[str, int] = {}
        for n in self._having("day", "week", "month", "quarter", "season"):
            values = self.part(n)
            if (values < 54).sum() > (values > 53).sum():
                usable.setdefault(self._roles[n], n)
        if "month" in usable and "day" in usable:
            return [usable["month"], usable["day"]]
        return [n for role, n in usable.items() if role != "day"][:1]

    def _by_values(self) -> int:
        table = self._table
        for n in self._having("", "unknown", "other", "position", "series", "index"):
            shown = head(table.columns[n])
            steps = {int(b[:4]) - int(a[:4]) for a, b in pairwise(shown) if _years(a, b)}
            dated = not any(cell.replace(".", "", 1).isdigit() for cell in shown)
            if n < 3 and looks_like_time(table.columns[n]) and (dated or steps & {-1, 1}):
                self._notes.append(
                    f"{self._where(n)} was taken for the time, as it holds years or dates. "
                    "If it is not, give --time."
                )
                return n
        words = {word for heading in table.headings for word in heading.words}
        kind = DataError if words & (v.CATCHES | v.LANDINGS | v.RATES) else NoTableError
        found = listing(heading.text for heading in table.headings if heading.text)
        raise kind(
            f"{table.place} has no column of years or dates. Its columns are: {found}. "
            "Name the time with --time."
        )

    def _read(self, used: list[int]) -> When:
        when = self.single(used[0])
        if len(used) == 1 or when.dated:
            return when
        when = When.of(_filled_down(when.start), when.span)
        if len(used) > 2:
            return with_day(when.start, self.part(used[1]), self.part(used[2]))
        if (when.span != 1).any():
            del used[1:]
            return when
        role = self._table.headings[used[1]].role
        kind = role if role in PARTS else "season"
        return with_part(when, self.part(used[1]), kind, self._where(used[1]), self._notes)


def _years(*cells: str) -> bool:
    return all(is_year(cell[:4]) for cell in cells)


def _filled_down(years: Array) -> Array:
    """Where a year is written only on the first of its months, give it to the rest."""
    known = ~np.isnan(years)
    if known.all() or not known[0] or (np.diff(years[known & (years != TYPO)]) == 0).any():
        return years
    return years[np.maximum.accumulate(np.where(known, np.arange(len(years)), 0))]
