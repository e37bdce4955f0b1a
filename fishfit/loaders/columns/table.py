"""Finding the table in a grid: its headings, and which rows are data."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from fishfit.errors import DataError
from fishfit.loaders.cells.grid import Grid, NoTableError, make_grid
from fishfit.loaders.cells.numbers import is_missing, is_number, is_value
from fishfit.loaders.columns import vocabulary as v
from fishfit.loaders.columns.headings import TIME_ROLES, Heading, fold, printable, read_heading, words_of
from fishfit.loaders.options import ReadOptions
from fishfit.stock import Array

_SEARCHED = 100
_MOST_BLOCKS = 50
_YEAR = re.compile(r"[Xx]?((?:1[89]|2[01])\d\d)(?:\.0+)?")
_SERIES_ROLES = ("catch", "index", "effort", "cv", "se", "log_se")


@dataclass(frozen=True)
class Table:
    """Headings over rows of data. `place`, `name`, `lines` and `delimiter` are as in a Grid."""

    place: str
    name: str
    headings: list[Heading]
    columns: list[Array]
    lines: Array
    delimiter: str


def is_year(cell: str) -> bool:
    return bool(_YEAR.fullmatch(cell))


def find_tables(grid: Grid, options: ReadOptions, notes: list[str]) -> list[Table]:
    """The table of a grid, or several where one stands below another."""
    rows = _rows(grid, slice(_SEARCHED))
    found = _find_header(rows, options)
    across = next((n for n, row in enumerate(rows) if _years_across(row)), None)
    if across is not None and (found is None or across <= found):
        notes.append(f"{grid.place}: the years run across the columns, so each row was read as a series.")
        grid = _transposed(grid, across)
        rows, found = _rows(grid, slice(_SEARCHED)), 0
    header = _header_by_shape(grid, rows, options) if found is None else found
    first = header + 1
    if header < 0:
        names = [str(n + 1) if options.catch or options.index else "" for n in range(len(grid.columns))]
    else:
        grouped = header > 0 and grid.lines[header - 1] + 1 == grid.lines[header] and grid.delimiter != " "
        names = _with_groups(rows[header], rows[header - 1]) if grouped else rows[header]
        while first < min(len(rows), header + 3) and not any(map(is_value, rows[first])):
            names, first = _with_subheadings(names, rows[first]), first + 1
    names = _with_row_names(grid, names, header, first)
    headings = [read_heading(name) for name in names]

    keep, end = _data_rows(grid, headings, rows[header] if header >= 0 else [], first, notes)
    if not keep.size:
        raise NoTableError(f"{grid.place} has headings but no rows of data. Check that it was saved whole.")
    _check_widths(grid, keep, names, grid.widths[header] if header >= 0 else grid.widths[keep].max())
    _note_short_rows(grid, keep, names, notes)
    rest: slice | Array = slice(keep[0], keep[-1] + 1) if keep[-1] - keep[0] < len(keep) else keep
    columns = [column[rest] for column in grid.columns]
    tables = [Table(grid.place, grid.name, headings, columns, grid.lines[rest], grid.delimiter)]
    if end < len(grid.lines):
        if grid.place.count(", from row") >= _MOST_BLOCKS:
            raise DataError(f"{tables[0].name}: over {_MOST_BLOCKS} tables are stacked. Make them one.")
        below = [column[end:] for column in grid.columns]
        place = f"{grid.place}, from row {grid.lines[end]}"
        lower = Grid(place, grid.name, below, grid.lines[end:], grid.widths[end:], grid.delimiter)
        tables += find_tables(lower, options, notes)
    return tables


def _rows(grid: Grid, which: slice | Array) -> list[list[str]]:
    columns = [column[which].tolist() for column in grid.columns]
    return [[cell.strip() for cell in row] for row in zip(*columns, strict=True)]


def _find_header(rows: list[list[str]], options: ReadOptions) -> int | None:
    """The first row that names a time, with times below that name."""
    for position, row in enumerate(rows):
        if sum(map(bool, row)) < 2:
            continue
        for n, cell in enumerate(row):
            if not cell or is_value(cell):
                continue
            heading = read_heading(cell)
            if heading.role in TIME_ROLES or any(map(heading.answers_to, options.time)):
                below = [lower[n] for lower in rows[position + 1 : position + 4]]
                pair = sum(map(bool, row)) == 2 and any(map(is_value, row))
                named_again = any(read_heading(c).role in TIME_ROLES for c in below[:2] if not is_value(c))
                units = not any(map(is_value, rows[min(position + 1, len(rows) - 1)]))
                if any(map(is_value, below)) and not (pair and (named_again or units)):
                    return position
    return None


def _header_by_shape(grid: Grid, rows: list[list[str]], options: ReadOptions) -> int:
    """The row of names above the first rows of numbers; -1 if the numbers have no names."""
    numeric = [sum(map(is_value, row)) > 1 for row in rows]
    first = next((n for n in range(len(rows)) if all(numeric[n : n + 2])), None)
    if first is None:
        problem = "has no rows of data" if rows else "is empty"
        raise NoTableError(f"{grid.place} {problem}. It needs a column of years or dates, and numbers.")
    for position in range(first - 1, max(first - 4, -1), -1):
        if sum(map(bool, rows[position])) >= max(sum(map(bool, rows[first])) - 1, 2 if position else 1):
            return position
    if first == 0 and (options.catch or options.index):
        return -1
    kind = DataError if first == 0 and any(map(is_year, rows[0])) else NoTableError
    raise kind(
        f"{grid.place} has no row of headings. Add one, or name the columns by their numbers: "
        "--time 1 --catch 2 --index 3."
    )


def _years_across(row: list[str]) -> bool:
    cells = [cell for cell in row if cell and fold(cell) not in v.SUMMARIES]
    years = [int(match[1]) for cell in cells if (match := _YEAR.fullmatch(cell))]
    if len(years) < 4 or not all(map(is_year, cells[-len(years) :])) or is_year(row[0]):
        return False
    return (
        not any(map(is_value, cells[: -len(years)]))
        and {b - a for a, b in pairwise(years)} & {1, -1} != set()
    )


def _transposed(grid: Grid, header: int) -> Grid:
    rows = _rows(grid, slice(header, header + 1))[0]
    years = [n for n, cell in enumerate(rows) if is_year(cell)]
    labels = [column[header + 1 :].tolist() for column in grid.columns[: years[0]]]
    names = [" ".join(filter(None, parts)) for parts in zip(*labels, strict=True)]
    body = [(n + 1, [rows[n].lstrip("Xx"), *grid.columns[n][header + 1 :].tolist()]) for n in years]
    return make_grid(f"{grid.place} (turned)", grid.name, [(0, ["year", *names]), *body])


def _spread(row: list[str]) -> list[str]:
    """A merged cell's text in every column that it covers."""
    filled: list[str] = []
    for cell in row:
        filled.append(cell or (filled[-1] if filled else ""))
    return filled


def _with_groups(names: list[str], above: list[str]) -> list[str]:
    """Headings such as Trawl and Longline, with the Catch that stands above them both."""
    titled = bool(above[0]) and read_heading(above[0]).role not in (*TIME_ROLES, *_SERIES_ROLES)
    if titled or not any(above[1:]) or any(map(is_value, above)):
        return names
    joined = []
    for name, group in zip(names, _spread(above), strict=True):
        own, role = read_heading(name).role, read_heading(group).role
        adds = role in _SERIES_ROLES and own in ("unknown", "total", "fleet", "area", "value", "stock")
        repeated = names.count(name) > 1 and own not in TIME_ROLES
        joined.append(f"{group} {name}".strip() if name and (adds or repeated) else name)
    return [name or group for name, group in zip(joined, above, strict=True)]


def _with_subheadings(names: list[str], below: list[str]) -> list[str]:
    """Headings with the row of units, or of finer names, that stands below them."""
    if not any(below[1:]):
        return names
    joined = []
    for name, group, cell in zip(names, _spread(names), below, strict=True):
        unit = cell.strip("()[] ")
        if is_missing(unit) or not unit.strip("-=: ") or read_heading(name).role in TIME_ROLES:
            joined.append(name)
        elif name and (read_heading(f"x ({unit})").unit or below.count(cell) > 1 or cell != unit):
            joined.append(f"{name} ({unit})" if read_heading(f"x ({unit})").unit else name)
        else:
            joined.append(f"{group} {cell}".strip())
    return joined


def _with_row_names(grid: Grid, names: list[str], header: int, first: int) -> list[str]:
    """R writes no heading over its row names, not even an empty one."""
    if header < 0 or first >= len(grid.lines) or (grid.widths[first:] != grid.widths[header] + 1).any():
        return names
    labels = grid.columns[0][first : first + _SEARCHED].tolist()
    if not all(label.isdecimal() for label in labels) or len(set(labels)) < len(labels):
        return names
    times = [n for n, name in enumerate(names[:-1]) if read_heading(name).role in TIME_ROLES]
    if times:
        here, beside = (grid.columns[times[0] + shift][first].strip() for shift in (0, 1))
        if is_year(here[:4]) or not (is_year(beside[:4]) or is_year(beside[-4:])):
            return names
    elif not is_year(labels[0]):
        return names
    return ["", *names[:-1]]


def _data_rows(
    grid: Grid, headings: list[Heading], header: list[str], first: int, notes: list[str]
) -> tuple[Array, int]:
    """The positions of the rows of data, and where the next table starts."""
    times = [n for n, h in enumerate(headings) if h.role in TIME_ROLES]
    key = min(times, key=lambda n: {"year": 0, "date": 1, "time": 2}.get(headings[n].role, 3), default=0)
    keep = np.arange(len(grid.lines)) >= first
    timed = keep & _passing(grid.columns[key], lambda cell: is_value(cell.strip()))
    last = int(np.flatnonzero(timed)[-1]) if timed.any() else -1
    for n in set(times) - {key}:  # a row of totals among the months of each year
        timed &= ~_passing(grid.columns[n], lambda cell: cell.lower() in v.SUMMARIES)
    doubtful = np.flatnonzero(keep & ~timed)
    left_out, end = [], len(grid.lines)
    for position, row in zip(doubtful.tolist(), _rows(grid, doubtful), strict=True):
        text = [cell for cell in row if not is_missing(cell) and not is_value(cell)]
        numbers = any(map(is_value, row))
        if (
            not numbers
            and position < last
            and row != header
            and _find_header(_rows(grid, slice(position, position + 4)), ReadOptions()) == 0
        ):
            keep[position:], end = False, position
            break
        summary = any(set(words_of(cell)[:3]) & v.SUMMARIES for cell in text[:3])
        footnote = position > last >= 0 and bool(re.search(r"[^\W\d]{3}", row[key]))
        footnote = footnote and not is_year(row[key][:4]) and sum(map(is_number, row)) <= len(text)
        if not numbers or summary or footnote or (position > last and _sums(grid, keep, position, row, key)):
            keep[position] = False
            if row != header and (text or numbers):
                left_out.append(f"{grid.lines[position]} ('{printable(' '.join(row))[:40]}')")
    if left_out:
        more = f" and {len(left_out) - 5} more" if len(left_out) > 5 else ""
        notes.append(f"{grid.place}: left out as totals or remarks: row {', '.join(left_out[:5])}{more}.")
    return np.flatnonzero(keep), end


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


def _check_widths(grid: Grid, keep: Array, names: list[str], width: int) -> None:
    """Refuse a row whose cells may have slid into the wrong columns."""
    width = max(width, *(n + 1 for n, name in enumerate(names) if name), 0)
    widths = grid.widths[keep]
    if grid.delimiter == " ":
        wrong = keep[(widths != width) & ~((widths == 2) & (width == 3))]
        remedy = "Write NA in each empty cell, and put no spaces inside a number or an unquoted name."
    elif grid.delimiter == ",":
        longer = keep[widths > width]
        if len(longer) == len(keep) and len(set(widths)) == 1 and not (grid.columns[width][keep] != "").any():
            return
        rows = zip(longer, _rows(grid, longer), strict=True)
        wrong = np.array([n for n, row in rows if _split_number(row, names, width)], int)
        remedy = "A comma inside a number splits it in two: remove the comma, or put the number in quotes."
    else:
        return
    if wrong.size:
        row = grid.row(wrong[0])
        year = next((f" ({cell})" for cell in row if is_year(cell)), "")
        raise DataError(
            f"{grid.place}, row {grid.lines[wrong[0]]}{year}: there are {grid.widths[wrong[0]]} fields "
            f"under {width} headings. {remedy}"
        )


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


def side_by_side(table: Table, options: ReadOptions) -> list[Table]:
    """Split a table whose series each have a time column of their own, as SPiCT's do."""
    headings, everything = table.headings, range(len(table.headings))
    usable = [n for n in everything if not any(map(headings[n].answers_to, options.ignore))]
    labels = [n for n in usable if headings[n].role in ("stock", "area")]
    clocks = {h.spict[1:]: n for n in usable if (h := headings[n]).spict and h.role == "time"}
    years = [n for n in usable if _holds_years(headings[n], table.columns[n])]
    if len(options.time) == 1 and sum(h.answers_to(options.time[0]) for h in headings) == 1:
        return [table]
    if len(clocks) > 1:
        main = clocks.get(("c", ""), min(clocks.values()))
        keys = [heading.spict[1:] if heading.spict else ("", "") for heading in headings]
        owners = [clocks.get(key, clocks.get((key[0], ""), main)) for key in keys]
    elif len(years) > 1 and any((table.columns[n] != table.columns[years[0]]).any() for n in years):
        if any(b - a == 1 for a, b in pairwise(years)):
            return [table]
        owners = [max((year for year in years if year <= n), default=years[0]) for n in everything]
    else:
        return [table]
    groups = [[n for n in everything if owners[n] == clock or n in labels] for clock in dict.fromkeys(owners)]
    parts = []
    for group in groups:
        filled = np.any([table.columns[n] != "" for n in group if n not in labels] or [False], axis=0)
        if filled.any():
            names, columns = [headings[n] for n in group], [table.columns[n][filled] for n in group]
            parts.append(replace(table, headings=names, columns=columns, lines=table.lines[filled]))
    return parts


def _holds_years(heading: Heading, cells: Array) -> bool:
    return heading.has(v.TIMES["year"]) and not heading.has(v.PER) and is_year(cells[0].strip()[:4])
