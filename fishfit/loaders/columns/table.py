"""Finding the table in a grid: its headings, and which rows are data."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from fishfit.display import listing
from fishfit.errors import DataError
from fishfit.loaders.account import Account
from fishfit.loaders.cells.grid import Grid, NoTableError
from fishfit.loaders.cells.numbers import is_missing, is_number, is_value
from fishfit.loaders.columns import vocabulary as v
from fishfit.loaders.columns.across import turned, years_across
from fishfit.loaders.columns.header import find_header, header_by_shape, is_year, read_header, time_column
from fishfit.loaders.columns.headings import TIME_ROLES, Heading, printable, read_heading, words_of
from fishfit.options.reading import ReadOptions
from fishfit.stock import LEFT_OUT, Array
from fishfit.wording import Text

_SEARCHED = 100
_MOST_BLOCKS = 50
_REMARKS, _FORMULAS = Text("totals or remarks"), Text("formulas below the data")


@dataclass(frozen=True)
class Table:
    """Headings over rows of data. `place`, `name`, `lines` and `delimiter` are as in a Grid.

    Attributes:
        stock: The stock of all the rows, if the headings name it.
        faults: By line, the message and the cells of each row that may have slid into the wrong columns.
        remarks: The text of the rows that were left out below the headings.
    """

    place: str
    name: str
    headings: list[Heading]
    columns: list[Array]
    lines: Array
    delimiter: str
    stock: str = ""
    faults: Mapping[int, tuple[str, list[str]]] = field(default_factory=dict)
    remarks: str = ""


def find_tables(grid: Grid, options: ReadOptions, account: Account) -> list[Table]:
    """The table of a grid, or several where one stands below another."""
    rows = _rows(grid, slice(_SEARCHED))
    found = find_header(rows, options)
    across = next((n for n, row in enumerate(rows) if years_across(row)), None)
    if across is not None and (found is None or across <= found):
        grid = turned(grid, across, account)
        rows, found = _rows(grid, slice(_SEARCHED)), 0
    header = header_by_shape(grid, rows, options) if found is None else found
    if header < 0:
        headings, first = [read_heading(str(n + 1)) for n in range(len(grid.columns))], 0
    else:
        headings, first = read_header(grid, rows, header, options)
    if _has_row_names(grid, headings, header, first):
        headings = [read_heading(""), *headings[:-1]]
    headings = [replace(heading, number=number) for number, heading in enumerate(headings, 1)]
    names = [heading.text for heading in headings]

    keep, end, remarks = _data_rows(
        grid, headings, rows[header] if header >= 0 else [], first, options, account
    )
    account.open(grid.place, grid.lines[:end], names)
    parts = {cell for heading in headings for cell in (*heading.aliases, heading.stock) if cell}
    for n in range(min(first, end)):
        if n >= header or parts.intersection(map(printable, rows[n])):
            account.claim(grid.place, grid.lines[n : n + 1], "headings")
        else:
            account.claim(grid.place, grid.lines[n : n + 1], LEFT_OUT, Text("a title or a remark"))
    if not keep.size:
        raise NoTableError(
            f"{grid.place} has headings but no rows of data. Check that the whole file was saved."
        )
    faults = _faults(grid, keep, names, grid.widths[header] if header >= 0 else grid.widths[keep].max())
    if faults and not (options.stock or any(heading.role == "stock" for heading in headings)):
        raise DataError(next(iter(faults.values()))[0])
    _note_short_rows(grid, keep, names, account.notes)
    rest: slice | Array = slice(keep[0], keep[-1] + 1) if keep[-1] - keep[0] < len(keep) else keep
    columns = [column[rest] for column in grid.columns]
    tables = [
        Table(grid.place, grid.name, headings, columns, grid.lines[rest], grid.delimiter, "", faults, remarks)
    ]
    if end < len(grid.lines):
        if grid.place.count(", from row") >= _MOST_BLOCKS:
            raise DataError(
                f"{tables[0].name}: over {_MOST_BLOCKS} tables stand one below another. Join them into one."
            )
        below = [column[end:] for column in grid.columns]
        place = f"{grid.place}, from row {grid.lines[end]}"
        lower = Grid(place, grid.name, below, grid.lines[end:], grid.widths[end:], grid.delimiter)
        tables += find_tables(lower, options, account)
    return tables


def _rows(grid: Grid, which: slice | Array) -> list[list[str]]:
    columns = [column[which].tolist() for column in grid.columns]
    return [[cell.strip() for cell in row] for row in zip(*columns, strict=True)]


def _has_row_names(grid: Grid, headings: list[Heading], header: int, first: int) -> bool:
    """R writes no heading over its row names, not even an empty one."""
    if header < 0 or first >= len(grid.lines) or (grid.widths[first:] != grid.widths[header] + 1).any():
        return False
    labels = grid.columns[0][first : first + _SEARCHED].tolist()
    if not all(label.isdecimal() for label in labels) or len(set(labels)) < len(labels):
        return False
    times = [n for n, heading in enumerate(headings[:-1]) if heading.role in TIME_ROLES]
    if not times:
        return is_year(labels[0])
    here, beside = (grid.columns[times[0] + shift][first].strip() for shift in (0, 1))
    return not is_year(here[:4]) and (is_year(beside[:4]) or is_year(beside[-4:]))


def _time_key(headings: list[Heading], options: ReadOptions) -> int:
    """The column that shows which rows are data."""
    times = time_column([heading.text for heading in headings], options)
    return min(times, key=lambda n: {"year": 0, "date": 1, "time": 2}.get(headings[n].role, 3), default=0)


def _data_rows(
    grid: Grid, headings: list[Heading], header: list[str], first: int, options: ReadOptions, account: Account
) -> tuple[Array, int, str]:
    """The positions of the rows of data, where the next table starts, and the text of the other rows."""
    key = _time_key(headings, options)
    catches = [h.role in ("catch", "total") or any(map(h.answers_to, options.catch)) for h in headings]
    times = [n for n, h in enumerate(headings) if h.role in TIME_ROLES]
    keep = np.arange(len(grid.lines)) >= first
    timed = keep & _passing(grid.columns[key], lambda cell: is_value(cell.strip()))
    timed &= ~_numbered_footnotes(grid, timed, key)
    last = int(np.flatnonzero(timed)[-1]) if timed.any() else -1
    for n in set(times) - {key}:  # a row of totals among the months of each year
        timed &= ~_passing(grid.columns[n], lambda cell: cell.lower() in v.SUMMARIES)
    # Stock Synthesis gives these years to the catch before the first year, and to the end of a list.
    if (coded := keep & np.isin(grid.columns[key], ["-999", "-9999"])).any():
        keep &= ~coded
        account.claim(grid.place, grid.lines[coded], LEFT_OUT, Text("a code in place of a year"))
        account.notes.append(
            Text(
                "{place}: left out for a year of -999 or -9999: row {rows}. If it has the catch before the "
                "first year, the stock was fished by then, so use a model with free_b0.",
                place=grid.place,
                rows=listing(map(str, grid.lines[coded][:100]), 5),
            )
        )
    doubtful = np.flatnonzero(keep & ~timed)
    left_out, remarks, end = [], [], len(grid.lines)
    reasons: dict[str, list[int]] = {}
    for position, row in zip(doubtful.tolist(), _rows(grid, doubtful), strict=True):
        text = [cell for cell in row if not is_missing(cell) and not is_value(cell)]
        numbers = any(map(is_value, row))
        if (
            not numbers
            and position < last
            and row != header
            and find_header(_rows(grid, slice(position, position + 4)), ReadOptions()) == 0
        ):
            keep[position:], end = False, position
            break
        summary = any(set(words_of(cell)[:3]) & v.SUMMARIES for cell in text[:3])
        footnote = position > last >= 0 and bool(re.search(r"[^\W\d]{3}|^\W?\d\d?\W?$", row[key]))
        footnote = footnote and not is_year(row[key][:4]) and sum(map(is_number, row)) <= len(text)
        if not numbers or summary or footnote or (position > last and _sums(grid, keep, position, row, key)):
            reason = _REMARKS
        elif position > last >= 0 and not row[key] and _is_filled_down(grid, position, row, catches):
            reason = _FORMULAS
        else:
            continue
        keep[position] = False
        reasons.setdefault(reason, []).append(position)
        if row != header and (text or numbers):
            left_out.append(f"{grid.lines[position]} ('{printable(' '.join(row))[:40]}')")
            remarks += text
    for why, positions in reasons.items():
        account.claim(grid.place, grid.lines[positions], LEFT_OUT, why)
    if left_out:
        more = f" and {len(left_out) - 5} more" if len(left_out) > 5 else ""
        account.notes.append(
            f"{grid.place}: left out as totals or remarks: row {', '.join(left_out[:5])}{more}."
        )
    return np.flatnonzero(keep), end, " ".join(remarks[-_SEARCHED:])


def _is_filled_down(grid: Grid, position: int, row: list[str], catches: list[bool]) -> bool:
    """Whether a row has only what formulas make of empty cells: 0, an error, or the same as the next row."""

    def repeats(cells: Array) -> bool:
        return bool((cells[position - 1 : position + 2] == cells[position]).sum() > 1)

    return all(
        is_missing(cell) or cell[0] == "#" or not cell.strip("0.,%") or (not is_catch and repeats(cells))
        for cell, cells, is_catch in zip(row, grid.columns, catches, strict=True)
    )


def _numbered_footnotes(grid: Grid, timed: Array, key: int) -> Array:
    """The rows such as `1, Provisional` that follow the last year."""
    notes = np.zeros(len(timed), bool)
    for position in np.flatnonzero(timed)[::-1][:_SEARCHED].tolist():
        row = grid.row(position)
        if len(row[key]) > 3:
            return notes
        notes[position] = sum(map(is_value, row)) == 1 and sum(map(bool, row)) > 1
    return np.zeros(len(timed), bool)


def _passing(cells: Array, test: Callable[[str], bool]) -> Array:
    return np.fromiter(map(lru_cache(maxsize=50_000)(test), cells), bool, len(cells))


def _sums(grid: Grid, keep: Array, position: int, row: list[str], key: int) -> bool:
    """Whether a last row with no time holds the sum of a column above it."""
    if row[key] or position < len(keep) - 3:
        return False
    for cell, column in zip(row, grid.columns, strict=True):
        try:
            above = [float(c.replace(",", ".")) for c in column[:position][keep[:position]] if is_number(c)]
            if len(above) > 1 and abs(sum(above) / float(cell.replace(",", ".")) - 1) < 1e-3:
                return True
        except (ValueError, ZeroDivisionError):
            continue
    return False


def _faults(grid: Grid, keep: Array, names: list[str], width: int) -> dict[int, tuple[str, list[str]]]:
    """The rows whose cells may have slid into the wrong columns."""
    width = max(width, *(n + 1 for n, name in enumerate(names) if name), 0)
    widths = grid.widths[keep]
    if grid.delimiter == " ":
        wrong = keep[(widths != width) & ~((widths == 2) & (width == 3))]
        remedy = "Write NA in each empty cell, and put no spaces inside a number or an unquoted name."
    elif grid.delimiter == ",":
        longer = keep[widths > width]
        if len(longer) == len(keep) and len(set(widths)) == 1 and not (grid.columns[width][keep] != "").any():
            return {}
        rows = zip(longer, _rows(grid, longer), strict=True)
        wrong = np.array([n for n, row in rows if _split_number(row, names, width)], int)
        remedy = (
            "A comma inside a number or a name splits it in two. Remove the comma, or put the cell in quotes."
        )
    else:
        return {}
    faults = {}
    for position, row in zip(wrong.tolist(), _rows(grid, wrong), strict=True):
        year = next((f" ({cell})" for cell in row if is_year(cell)), "")
        place = f"{grid.place}, row {grid.lines[position]}{year}"
        message = f"{place}: there are {grid.widths[position]} fields under {width} headings. {remedy}"
        faults[int(grid.lines[position])] = message, row
    return faults


def _note_short_rows(grid: Grid, keep: Array, names: list[str], notes: list[str]) -> None:
    width = max((n + 1 for n, name in enumerate(names) if name), default=0)
    if (short := grid.lines[keep][grid.widths[keep] < width]).size:
        notes.append(
            f"{grid.place}: {len(short)} row(s), from row {short[0]}, have fewer fields than headings. "
            "Their last cells were taken to be empty."
        )


def _split_number(row: list[str], names: list[str], width: int) -> bool:
    if not is_missing(row[width]) and not is_number(row[width]):
        return False
    return any(
        re.fullmatch(r"\d+,\d+|\d{1,3},\d{3}\.\d+", f"{left},{right}")
        for name, left, right in zip(names, row, row[1:], strict=False)
        if read_heading(name).role not in TIME_ROLES
    )
