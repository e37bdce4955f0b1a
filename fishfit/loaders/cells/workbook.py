"""Spreadsheets: xlsx, xls and ods."""

import io
import pickle
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from fishfit.errors import DataError, unknown
from fishfit.loaders.cells import grid
from fishfit.loaders.cells.grid import Grid, cell_text, check_size, make_grid
from fishfit.wording import Text

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
# What any workbook may hold and take, however small its file is: bytes, cells in rows that are not blank, and
# bytes of memory. The last allows for a stray cell in the last row of a sheet with ten columns.
_LEAST_BYTES, _LEAST_FILLED, _MEMORY = 5_000_000, 200_000, 450_000_000


def is_workbook(content: bytes) -> bool:
    """By content, since a file's extension is often wrong."""
    return content.startswith((_ZIP, _COMPOUND_FILE))


def workbook_grids(content: bytes, place: str, sheets: tuple[str, ...]) -> list[tuple[Grid, bool]]:
    """Every sheet, and whether it was read: those that are named, or else those that are not hidden."""
    wanted = [sheet.lower() for sheet in sheets]
    allowed = grid.allowance(len(content) // 4, _LEAST_FILLED, grid.MAX_CELLS)
    stream = io.BytesIO(_unpack(content, place, wanted, allowed))

    def rows() -> Iterator[tuple[int, list[str]]]:
        while chunk := pickle.load(stream):
            yield from ((number, list(map(cell_text, row))) for number, row in chunk)

    grids, cells = [], 0
    while stream.read(1):
        stream.seek(-1, io.SEEK_CUR)
        name, read, (height, width), filled = pickle.load(stream)
        check_size(where := f"{place}, sheet '{name}'", height, width)
        if (cells := cells + height * width) > grid.MAX_CELLS or filled > allowed:
            raise DataError(
                Text(
                    "{place} is past the limit of {limit:,} cells for a file of its size. Choose sheets with "
                    "--sheet, or save the table as CSV.",
                    place=place,
                    limit=allowed if filled > allowed else grid.MAX_CELLS,
                )
            )
        grids.append((make_grid(where, name.strip(), rows()), read))
    names = [each.name for each, _ in grids]
    for sheet in sheets:
        if sheet.lower() not in map(str.lower, names):
            raise DataError(f"{place}: --sheet: {unknown('sheet', sheet, names)}")
    return grids


def _unpack(content: bytes, place: str, wanted: list[str], allowed: int) -> bytes:
    unreadable = DataError(
        f"{place} cannot be opened as a workbook. It is damaged, has a password, or has a stray cell so far "
        "out that a sheet is past the limit on its cells. Save the table again, as CSV or xlsx."
    )
    size, limit = len(content), grid.allowance(len(content), _LEAST_BYTES, grid.MAX_UNPACKED_BYTES)
    if content.startswith(_ZIP):
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                size = sum(member.file_size for member in archive.infolist())
                # calamine stops before the checksums, and so would read damaged digits as data.
                damaged = size <= limit and archive.testzip() is not None
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError):
            damaged = True
        if damaged:
            raise unreadable
    if size > limit:
        raise DataError(
            f"{place} unpacks to {size / 1e6:,.0f} MB, past the limit of "
            f"{limit / 1e6:,.0f} MB for a file of its size. Save the sheet that is needed as CSV."
        )
    limits = map(str, (grid.MAX_CELLS, allowed, grid.MAX_ROWS, grid.MAX_COLUMNS, _MEMORY + 40 * size))
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_process.py")), *limits, *wanted]
    try:
        done = subprocess.run(
            command, input=content, capture_output=True, check=True, timeout=30 + size / 1e6
        )
    except subprocess.SubprocessError as error:
        raise unreadable from error
    return done.stdout
