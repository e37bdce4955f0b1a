"""Files opened, and each known by its content: as tables, or as one of the outside formats."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from fishfit.display import listing
from fishfit.errors import DataError
from fishfit.loaders.cells import grid
from fishfit.loaders.cells.grid import Grid, NoTableError, frame_grid
from fishfit.loaders.cells.packed import inner, unpacked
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
from fishfit.loaders.formats.r.contents import RFile, is_r
from fishfit.loaders.formats.stock_smart import StockSmart, is_stock_smart
from fishfit.loaders.formats.synthesis import Synthesis, is_synthesis
from fishfit.options.reading import ReadOptions
from fishfit.stock import Stock

if TYPE_CHECKING:
    import pandas as pd

_TEXT_FORMATS = ((is_aspic, Aspic), (is_synthesis, Synthesis))
_GRID_FORMATS = ((is_stock_smart, StockSmart), (is_openmse, OpenMse))


def _content(path: Path, place: str) -> bytes:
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
    return unpacked(content, place)


class Opened:
    """What some files hold.

    Attributes:
        tables: Those whose columns are still to be given roles.
        parts: The files of a format that says what each series is.
        settled: By name, the stocks that need no more reading: an R file's runs, and those that are refused.
        sets: By name, the sets of tables of an R file that are to be read apart, each with its notes.
        cmsy: CMSY's ID file, if it is among them.
        has_sheets: Whether `--sheet` has something to choose from.
    """

    def __init__(
        self, items: Sequence[Path | pd.DataFrame | Grid], options: ReadOptions, notes: list[str]
    ) -> None:
        self._options, self._notes, self._alone = options, notes, len(items) == 1
        self.parts: list[Part] = []
        self.settled: dict[str, Stock | DataError] = {}
        self.sets: dict[str, tuple[list[Grid], list[str]]] = {}
        self.cmsy: CmsyId | None = None
        self.has_sheets = False
        self.tables = [table for item in items for table in self._open(item)]
        if self.cmsy and not (self.tables or self.parts):
            raise DataError(
                f"{self.cmsy.place} is CMSY's ID file, which holds no series. Give the catch file with it."
            )

    def _open(self, item: Path | pd.DataFrame | Grid) -> list[Table]:
        if not isinstance(item, Path):
            return self._tables(item if isinstance(item, Grid) else frame_grid(item))
        place, name = printable(item.name), printable(inner(item).stem)
        content = _content(item, place)
        if is_r(content):
            return self._from_r(RFile(content, place, name))
        if is_workbook(content):
            return self._sheets(workbook_grids(content, place, self._options.sheet, self._notes), place, name)
        encoding = find_encoding(content, place, self._options.encoding, self._notes)
        for is_such, kind in _TEXT_FORMATS:
            if is_such(numbered_lines(content, encoding)):
                self.parts.append(kind(numbered_lines(content, encoding), place, name, self._options))
                return []
        return self._tables(text_grid(content, encoding, place, name, self._notes))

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
        tables, refused = sound_tables(cells, options, self._notes)
        self.settled |= refused
        if by_number:
            return tables
        self.parts += [Ices(table, options) for table in tables if is_ices(table, options)]
        return [table for table in tables if not is_ices(table, options)]

    def _sheets(self, grids: list[Grid], place: str, name: str) -> list[Table]:
        self.has_sheets = True
        tables, skipped, known = [], [], (len(self.parts), self.cmsy)
        for cells in grids:
            try:
                tables += self._tables(cells)
            except NoTableError as error:
                if self._options.sheet:
                    raise
                skipped.append(error)
                self._notes.append(f"{cells.place} has no table of data, and was left out.")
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
        named = {
            name: values
            for name, values in file.tables.items()
            if fold(name) in (fold(wanted), fold(wanted.partition(": ")[0]))
        }
        if options.sheet:
            return [
                table
                for cells in file.grids(file.named(options.sheet), self._notes)
                for table in self._tables(cells)
            ]
        runs = {} if named else file.runs(options)
        sets = named or ({} if runs else file.likely(options))
        if not (runs or sets):
            raise file.no_stock()
        others = [value.path for name, values in file.tables.items() if name not in sets for value in values]
        if others and not named and len(sets) < 2:
            self._notes.append(
                f"{file.place} also holds tables that were not read: {listing(others)}. "
                "To read some together, name each with --sheet."
            )
        if len(sets) == 1 and not named:
            return [
                table for cells in file.grids(sets.popitem()[1], self._notes) for table in self._tables(cells)
            ]
        if not self._alone:
            raise DataError(
                f"{file.place} holds {'the input of a run' if runs else 'several stocks'}, so it cannot be "
                "joined with other files. Give it alone."
            )
        self.settled |= runs
        for name, values in sets.items():
            notes: list[str] = []
            self.sets[name] = file.grids(values, notes), notes
        return []
