"""Files or a DataFrame, opened once and read together, as one stock or several."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fishfit.display import listing
from fishfit.errors import DataError, unknown, warn_idle
from fishfit.loaders.account import Account
from fishfit.loaders.cells.grid import Grid, NoTableError
from fishfit.loaders.cells.packed import inner
from fishfit.loaders.columns.headings import UNCERTAINTY_ROLES, fold, printable, read_heading
from fishfit.loaders.columns.layouts import arranged
from fishfit.loaders.columns.roles import file_role
from fishfit.loaders.columns.table import Table
from fishfit.loaders.formats.aspic import Aspic
from fishfit.loaders.formats.ices import Ices
from fishfit.loaders.formats.part import Part
from fishfit.loaders.formats.synthesis import Synthesis
from fishfit.loaders.opening import Opened
from fishfit.loaders.series.assemble import assemble
from fishfit.loaders.series.lost_catches import doubt_table
from fishfit.loaders.series.records import Records
from fishfit.options.reading import EVERY, ReadOptions, flag
from fishfit.stock import LEFT_OUT, Piece, Stock
from fishfit.wording import Text

if TYPE_CHECKING:
    import pandas as pd

_NAMING = ("time", "catch", "effort", "index", "ignore", "covariates", "stock_column", "series_column")


class Reading:
    """The tables of some files, joined on time.

    Attributes:
        stocks: The name of each stock in them.
    """

    def __init__(
        self,
        items: Sequence[Path | pd.DataFrame | Grid],
        options: ReadOptions,
        rename: Mapping[str, str] | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        self._options, self._given = options, options.given
        self._account = Account(notes=list(notes))
        self._notes = self._account.notes
        paths = [item for item in items if isinstance(item, Path)]
        places = (item.place for item in items if isinstance(item, Grid))
        self._source = listing(printable(path.name) for path in paths) or listing(places) or "the DataFrame"
        opened = Opened(items, options, self._account)
        tables, self._cmsy, self._objects = opened.tables, opened.cmsy, opened.objects
        self._parts: list[Records | Part] = list(opened.parts)
        # The stocks that join nothing else.
        self._whole: dict[str, Callable[[], Stock]] = {
            name: partial(_given, outcome) for name, outcome in opened.settled.items()
        }
        for name, (grids, own) in opened.sets.items():
            self._read_apart(name, grids, own)
        self._idle = {"encoding": Text("no file is text")} if not opened.has_text else {}
        if self._whole and not (tables or self._parts):
            self.stocks, self._named = list(self._whole), True
            return
        if rename:
            tables = [
                replace(
                    t,
                    headings=[
                        replace(read_heading(rename.get(h.text, h.text)), number=h.number) for h in t.headings
                    ],
                )
                for t in tables
            ]
        tables = arranged(tables, options, self._notes)
        self._in_columns = any(table.stock for table in tables)
        if options.sheet and not opened.has_sheets:
            raise DataError(f"--sheet was given, but {self._source} is not a workbook.")
        sources = list(dict.fromkeys(table.name for table in tables))
        several = len(sources) + len(self._parts) > 1
        self._places = [*sources, *(printable(path.name) for path in paths)]
        skipped = []
        for table in tables:
            told = [
                k
                for name, k in options.uncertainty.items()
                if fold(name) in (fold(table.name), fold(table.place))
            ]
            hint = told[0] if told and several else _hint(table, sources)
            try:
                self._parts.append(Records(table, _for_table(options, table, tables, hint), hint * several))
            except NoTableError as error:
                if table.delimiter or len(tables) == 1:
                    raise
                skipped.append(error)
                self._notes.append(f"{table.place} has no years or dates, and was left out.")
                self._account.add(
                    "table", table.place, table.name, LEFT_OUT, Text("it has no years or dates")
                )
                if not options.sheet:
                    top = [
                        [h.text for h in table.headings],
                        *map(list, zip(*(c[:30].tolist() for c in table.columns), strict=True)),
                    ]
                    others = [name for name in sources if name != table.name]
                    doubt_table(table.place, table.name, top, others, self._account)
        if not self._parts:
            raise skipped[0]
        self._check_names()
        records = [part for part in self._parts if isinstance(part, Records)]
        if not any(part.dated for part in records):
            self._idle["date_order"] = Text("there are no dates")
        if not records:
            fixed = ["series_column"] + ["time", "stock_column"] * (
                not any(isinstance(p, Ices) for p in self._parts)
            )
            fixed += ["decimal"] * all(isinstance(part, Aspic | Synthesis) for part in self._parts)
            self._idle |= dict.fromkeys(fixed, Text("the file's format settles that"))
        self._by_sheet = len(items) == 1 and len(options.sheet) < 2 and self._sheets_are_stocks()
        named = [*(name for part in self._parts for name in part.stocks), *self._whole]
        self._named = bool(named) or self._by_sheet
        sheets = [part.source for part in self._parts] if self._by_sheet else []
        self.stocks = list(dict.fromkeys(sheets or named)) or [_common_name(list(map(inner, paths)))]

    def _read_apart(self, name: str, grids: list[Grid], notes: list[str]) -> None:
        try:
            reading = Reading(grids, replace(self._options, stock=None, encoding=None), notes=notes)
        except DataError as error:
            self._whole[name] = partial(_given, error)
            return
        for own in reading.stocks:
            self._whole[name if len(reading.stocks) == 1 else f"{name}: {own}"] = partial(reading.stock, own)

    def _check_names(self) -> None:
        """No option may name a column that is not there."""
        names = list(dict.fromkeys(name for part in self._parts for name in part.names))
        for option in (*_NAMING, "uncertainty"):
            given = getattr(self._options, option) or ()
            others = {"index": ["cpue"], "uncertainty": [EVERY, *self._places]}.get(option, [])
            if option == "ignore":
                holders = [self._cmsy, *(part for part in self._parts if isinstance(part, Part))]
                others = [name for holder in holders if holder for name in holder.settings]
            if option == "index" and not any(part.has("effort") for part in self._parts):
                others = []
            for name in [given] if isinstance(given, str) else given:
                if not any(read_heading(known).answers_to(name) for known in names + others):
                    raise DataError(f"{self._source}: {flag(option)}: {unknown('column', name, names)}")

    def _sheets_are_stocks(self) -> bool:
        """Whether each sheet has an index and a catch, and no two of them the same catch."""
        parts = self._parts
        whole = all(p.has("catch") and p.has("index", "unknown", "effort") and not p.stocks for p in parts)
        if not whole or len({part.source for part in parts}) < 2 or self._options.catch:
            return False
        try:
            catches = [next(s for s in part.series(None, Account()) if s.role == "catch") for part in parts]
        except (DataError, StopIteration):
            return True
        return len({catch.values.tobytes() for catch in catches}) > 1

    def pick(self) -> str:
        """The one stock that the options choose, or that there is."""
        wanted = self._options.stock
        if wanted is None and len(self.stocks) > 1:
            other = "If they are fleets or surveys of one stock, name their column with --series-column."
            if not any(isinstance(part, Records) for part in self._parts):
                other = "To fit them all, use `fishfit batch`."
            elif self._in_columns:
                other = "If they are parts of one stock, name each column of catches with --catch."
            elif self._by_sheet:
                other = "If they are sheets to join, name each with --sheet."
            raise DataError(
                f"{self._source} holds {len(self.stocks)} stocks: {listing(self.stocks)}. "
                f"Choose one with --stock. {' '.join([other, *self._notes * bool(self._objects)])}"
            )
        if wanted is None or wanted in self.stocks:
            return wanted or self.stocks[0]
        if len(alike := [name for name in self.stocks if fold(name) == fold(wanted)]) == 1:
            return alike[0]
        if not self._named:
            raise DataError(
                f"{self._source} has no column of stocks for --stock. Name it with --stock-column."
            )
        raise DataError(f"{self._source}: --stock: {unknown('stock', wanted, self.stocks)}")

    def stock(self, name: str) -> Stock:
        if name in self._whole:
            stock = self._whole[name]()
            stock = replace(stock, name=name, source=self._source, notes=(*self._notes, *stock.notes))
        else:
            stock = self._joined(name)
        idle = dict(self._idle)
        if stock.catch is None:
            idle |= dict.fromkeys(["catch_unit", "catch_is_sample"], Text("there is no catch"))
        if not (stock.indices or stock.later):
            idle["timing"] = Text("there is no index")
        for option in idle.keys() & self._given:
            warn_idle([flag(option)], idle[option])
        places = {piece.place for piece in stock.account if piece.role != LEFT_OUT}
        objects = (
            Piece("object", value.place, value.path, "read")
            if any(
                re.match(re.escape(value.place) + r"($|\$inp$|, inp$|, from row| \(turned)", p)
                for p in places
            )
            else Piece(
                "object", value.place, value.path, LEFT_OUT, Text("not read: {what}", what=value.summary)
            )
            for value in self._objects
            if value.path
        )
        return replace(stock, account=(*stock.account, *objects)) if self._objects else stock

    def _joined(self, name: str) -> Stock:
        account, found, read = Account().extend(self._account), [], []
        for part in self._parts:
            if self._by_sheet and part.source != name:
                continue
            if part.stocks and name not in part.stocks:
                if not any(other.place == part.place and name in other.stocks for other in self._parts):
                    account.notes.append(f"{part.place} has no rows for {name}.")
                continue
            if len(self.stocks) > 1 and not (part.stocks or self._by_sheet):
                account.notes.append(f"{part.place} names no stock, and was read as part of {name}.")
            found += part.series(name, account)
            read += [part] if isinstance(part, Part) else []
        options = self._options
        if self._cmsy:
            found, options = self._cmsy.chosen(name, found, options, account)
        # Numbers near the largest float may overflow when summed, which Stock then refuses.
        with np.errstate(over="ignore", invalid="ignore"):
            stock = assemble(found, name, self._source, options, account)
        for part in read:
            stock = part.finish(stock)
        return self._cmsy.finish(stock) if self._cmsy else stock


def _given(outcome: Stock | DataError) -> Stock:
    if isinstance(outcome, DataError):
        raise outcome
    return outcome


def _hint(table: Table, sources: list[str]) -> str:
    """What the table's name says that it holds. One with an index and its errors is no file of errors."""
    hint, roles = file_role(table.name, sources)[0], {heading.role for heading in table.headings}
    return "" if hint in UNCERTAINTY_ROLES and "index" in roles and roles & set(UNCERTAINTY_ROLES) else hint


def _for_table(options: ReadOptions, table: Table, tables: list[Table], hint: str) -> ReadOptions:
    """A file of standard errors has the headings of its indices, but --index does not mean those."""
    if hint not in UNCERTAINTY_ROLES:
        return options
    others = [heading for other in tables if other is not table for heading in other.headings]
    return replace(options, index=tuple(n for n in options.index if not any(h.answers_to(n) for h in others)))


def _common_name(paths: list[Path]) -> str:
    """What the files' names share, such as SWO of catchSWO and cpueSWO; or else the first one's."""
    stems = [path.stem for path in paths]
    if len(stems) > 1:
        rests = {file_role(stem, stems)[1] for stem in stems}
        if len(rests) == 1 and (rest := rests.pop()):
            letters = [n for n, c in enumerate(stems[0]) if c.isalnum()]
            at = "".join(fold(stems[0][n])[:1] for n in letters).rfind(rest)
            return printable(stems[0][letters[at] : letters[at + len(rest) - 1] + 1] if at >= 0 else rest)
        if not any(file_role(stem, stems)[1] for stem in stems):
            return printable(paths[0].resolve().parent.name) or "stock"
    return printable(stems[0]) if stems else "stock"
