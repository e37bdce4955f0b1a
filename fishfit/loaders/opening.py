"""Files opened, and each known by its content: as tables, or as one of the outside formats."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from fishfit.display import listing
from fishfit.errors import DataError
from fishfit.loaders.account import Account
from fishfit.loaders.cells import grid
from fishfit.loaders.cells.grid import Grid, NoTableError, frame_grid
from fishfit.loaders.cells.packed import inner, is_r, unpacked
from fishfit.loaders.cells.text import find_encoding, numbered_lines, text_grid
from fishfit.loaders.cells.workbook import is_workbook, workbook_grids
from fishfit.loaders.columns.headings import fold, printable
from fishfit.loaders.columns.roles import file_role
from fishfit.loaders.columns.slipped_rows import sound_tables
from fishfit.loaders.columns.table import Table
from fishfit.loaders.formats.aspic import Aspic, is_aspic
from fishfit.loaders.formats.cmsy import CmsyId, is_cmsy_id
from fishfit.loaders.formats.ices import Ices, is_ices
from fishfit.loaders.formats.openmse import OpenMse, is_openmse
from fishfit.loaders.formats.part import Part
from fishfit.loaders.formats.r.contents import RFile
from fishfit.loaders.formats.r.values import Value
from fishfit.loaders.formats.stock_smart import StockSmart, is_stock_smart
from fishfit.loaders.formats.synthesis import Synthesis, is_synthesis
from fishfit.loaders.series.lost_catches import doubt_table
from fishfit.options.reading import ReadOptions
from fishfit.stock import LEFT_OUT, Stock
from fishfit.wording import Text

if TYPE_CHECKING:
    import pandas as pd

_NOT_NAMED = Text("--sheet names others")
_TEXT_FORMATS = ((is_aspic, Aspic), (is_synthesis, Synthesis))
_GRID_FORMATS = ((is_stock_smart, StockSmart), (is_openmse, OpenMse))


def _content(path: Path, place: str) -> tuple[bytes, int]:
    """The bytes, unpacked, and how many there were before."""
    try:
        size = path.stat().st_size
        if size <= grid.MAX_BYTES:
            with path.open("rb") as file:
                content = file.read(size + 1 if size else grid.MAX_BYTES + 1)  # a pipe has no size
            size = len(content)
    except OSError as error:
        raise DataError(f"{place} cannot be opened: {error.strerror or error}.") from error
    if size > grid.MAX_BYTES:
        raise DataError(
            f"{place} is past the limit of {grid.MAX_BYTES / 1e6:,.0f} MB. Remove what is not needed, "
            "or split it."
        )
    return unpacked(content, place), size


class Opened:
    """What some files hold.

    Attributes:
        tables: Those whose columns are still to be given roles.
        parts: The files of a format that says what each series is.
        settled: By name, the stocks that need no more reading: an R file's runs, and those that are refused.
        sets: By name, the sets of tables of an R file that are to be read apart, each with its notes.
        objects: Of R files, the objects, which may or may not be read.
        cmsy: CMSY's ID file, if it is among them.
        has_sheets: Whether `--sheet` has something to choose from.
        has_text: Whether a file is text.
    """

    def __init__(
        self, items: Sequence[Path | pd.DataFrame | Grid], options: ReadOptions, account: Account
    ) -> None:
        self._options, self._account, self._alone = options, account, len(items) == 1
        self._notes = account.notes
        self.objects: list[Value] = []
        self.parts: list[Part] = []
        self.settled: dict[str, Stock | DataError] = {}
        self.sets: dict[str, tuple[list[Grid], list[str]]] = {}
        self.cmsy: CmsyId | None = None
        self.has_sheets = self.has_text = False
        self.tables = [table for item in items for table in self._open(item)]
        if self.cmsy and not (self.tables or self.parts):
            raise DataError(
                f"{self.cmsy.place} is CMSY's ID file, which holds no series. Give the catch file with it."
            )

    def _open(self, item: Path | pd.DataFrame | Grid) -> list[Table]:
        if not isinstance(item, Path):
            return self._tables(item if isinstance(item, Grid) else frame_grid(item))
        place, name = printable(item.name), printable(inner(item).stem)
        content, size = _content(item, place)
        if is_r(content):
            return self._from_r(RFile(content, size, place, name))
        if is_workbook(content):
            return self._sheets(workbook_grids(content, place, self._options.sheet), place, name)
        self.has_text = True
        encoding = find_encoding(content, place, self._options.encoding, self._notes)
        for is_such, kind in _TEXT_FORMATS:
            if is_such(numbered_lines(content, encoding)):
                self.parts.append(kind(numbered_lines(content, encoding), place, name, self._options))
                return []
        return self._tables(text_grid(content, encoding, place, name, self._account))

    def _tables(self, cells: Grid) -> list[Table]:
        options = self._options
        if cells.columns and is_cmsy_id(cells.row(0)):
            if self.cmsy:
                raise DataError(f"{self.cmsy.place} and {cells.place} are both CMSY's ID file. Give one.")
            self.cmsy = CmsyId(cells, options)
            return []
        # Whoever names columns by their numbers takes the file for a plain table.
        by_number = any(map(str.isdecimal, (*options.time, *options.catch, *options.index, *options.ignore)))
        for is_such, kind in () if by_number else _GRID_FORMATS:
            if is_such(cells):
                self.parts.append(kind(cells, options))
                return []
        tables, refused = sound_tables(cells, options, self._account)
        self.settled |= refused
        if by_number:
            return tables
        self.parts += [Ices(table, options) for table in tables if is_ices(table, options)]
        return [table for table in tables if not is_ices(table, options)]

    def _sheets(self, sheets: list[tuple[Grid, bool]], place: str, name: str) -> list[Table]:
        self.has_sheets = True
        tables, skipped, known = [], [], (len(self.parts), self.cmsy)
        unread, read = [], []
        for cells, is_open in sheets:
            if not cells.columns:
                hidden = not (is_open or self._options.sheet)
                reason = Text("it is empty") if is_open else Text("it is hidden") if hidden else _NOT_NAMED
                self._account.add("sheet", cells.place, cells.name, LEFT_OUT, reason)
                if hidden:
                    self._notes.append(
                        f"{cells.place} is hidden, and was left out. Name it with --sheet to read it."
                    )
                    unread.append(cells)
                continue
            try:
                tables += self._tables(cells)
                read.append(cells.name)
            except NoTableError as error:
                if self._options.sheet:
                    raise
                skipped.append(error)
                self._notes.append(f"{cells.place} has no table of data, and was left out.")
                self._account.add("sheet", cells.place, cells.name, LEFT_OUT, Text("it has no table of data"))
                unread.append(cells)
        for cells in unread if not self._options.sheet else ():
            top = [cells.row(n) for n in range(min(len(cells.lines), 30))]
            doubt_table(cells.place, cells.name, top, read, self._account)
        if not tables and known == (len(self.parts), self.cmsy):
            raise (
                skipped[0]
                if skipped
                else DataError(f"{place} is empty. It needs years or dates, and numbers.")
            )
        if len({table.name for table in tables}) == 1 and not file_role(tables[0].name, [])[0]:
            return [replace(table, name=name) for table in tables]
        return [replace(table, name=printable(table.name)) for table in tables]

    def _from_r(self, file: RFile) -> list[Table]:
        """Its runs if it has any, or else its tables with a catch; unless an option names others."""
        options, wanted = self._options, self._options.stock or ""
        self.has_sheets = True
        self.objects += file.objects
        named = {
            name: values
            for name, values in file.tables.items()
            if fold(name) in (fold(wanted), fold(wanted.partition(": ")[0]))
        }
        if options.sheet:
            return [
                table
                for cells in file.grids(file.named(options.sheet), options.ignore, self._notes)
                for table in self._tables(cells)
            ]
        runs = {} if named else file.runs(options)
        sets = named or ({} if runs else file.likely(options))
        if not (runs or sets):
            raise file.no_stock()
        stocks = sets | (file.likely(options) if named else {})
        others = [value for name, values in file.tables.items() if name not in stocks for value in values]
        if others:
            self._notes.append(
                Text(
                    "{place} also holds tables that were not read: {names}. To read some together, name each "
                    "with --sheet.",
                    place=file.place,
                    names=listing(value.path for value in others),
                )
            )
        if len(sets) == 1 and not named:
            read = [value.path for values in sets.values() for value in values]
            for value in others:
                doubt_table(value.place, value.path, [value.headings], read, self._account, has_numbers=True)
        if len(sets) == 1 and not named:
            return [
                table
                for cells in file.grids(sets.popitem()[1], options.ignore, self._notes)
                for table in self._tables(cells)
            ]
        if not self._alone:
            raise DataError(
                f"{file.place} holds {'the input of a run' if runs else 'several stocks'}, so it cannot be "
                "joined with other files. Give it alone."
            )
        self.settled |= runs
        for name, values in sets.items():
            notes: list[str] = []
            self.sets[name] = file.grids(values, options.ignore, notes), notes
        return []
