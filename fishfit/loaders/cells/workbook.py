"""Spreadsheets: xlsx, xls and ods."""

import io
import pickle
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fishfit.errors import DataError, unknown
from fishfit.loaders.cells import grid
from fishfit.loaders.cells.grid import Grid, cell_text, check_size, make_grid

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    """By content, since a file's extension is often wrong."""
    return content.startswith((_ZIP, _COMPOUND_FILE))


def workbook_grids(content: bytes, place: str, sheets: tuple[str, ...], notes: list[str]) -> list[Grid]:
    """The named sheets, or else every visible sheet that is not empty."""
    wanted = [sheet.lower() for sheet in sheets]
    stream = io.BytesIO(_unpack(content, place, wanted))

    def rows() -> Iterator[list[Any]]:
        while chunk := pickle.load(stream):
            yield from chunk

    grids, names, cells = [], [], 0
    while stream.read(1):
        stream.seek(-1, io.SEEK_CUR)
        name, read, (height, width) = pickle.load(stream)
        names.append(name.strip())
        check_size(where := f"{place}, sheet '{name}'", height, width)
        if (cells := cells + height * width) > grid.MAX_CELLS:
            raise DataError(
                f"{place} is past the limit of {grid.MAX_CELLS:,} cells. Choose sheets with --sheet."
            )
        numbered = ((n, list(map(cell_text, row))) for n, row in enumerate(rows(), 1))
        if (found := make_grid(where, name.strip(), numbered)).columns:
            grids.append(found)
        elif not read and not wanted:
            notes.append(f"{where} is hidden, and was left out. Name it with --sheet to read it.")
    for sheet in sheets:
        if sheet.lower() not in map(str.lower, names):
            raise DataError(f"{place}: --sheet: {unknown('sheet', sheet, names)}")
    return grids


def _unpack(content: bytes, place: str, wanted: list[str]) -> bytes:
    unreadable = DataError(
        f"{place} cannot be opened as a workbook. It is damaged, has a password, or has a stray cell so far "
        f"out that a sheet is past the limit of {grid.MAX_CELLS:,} cells. Save the table again, "
        "as CSV or xlsx."
    )
    size = len(content)
    if content.startswith(_ZIP):
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                size = sum(member.file_size for member in archive.infolist())
                # calamine stops before the checksums, and so would read damaged digits as data.
                damaged = size <= grid.MAX_UNPACKED_BYTES and archive.testzip() is not None
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError):
            damaged = True
        if damaged:
            raise unreadable
    if size > grid.MAX_UNPACKED_BYTES:
        raise DataError(
            f"{place} unpacks to {size / 1e6:,.0f} MB, past the limit of "
            f"{grid.MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Save the sheet that is needed as CSV."
        )
    limits = map(str, (grid.MAX_CELLS, grid.MAX_ROWS, grid.MAX_COLUMNS))
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_process.py")), *limits, *wanted]
    try:
        done = subprocess.run(
            command, input=content, capture_output=True, check=True, timeout=30 + size / 1e6
        )
    except subprocess.SubprocessError as error:
        raise unreadable from error
    return done.stdout
