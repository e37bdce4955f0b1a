"""The rows of headings over a table: where they are, and the one heading that they give each column."""

import re
from collections import Counter
from dataclasses import replace

from fishfit.errors import DataError
from fishfit.loaders.cells.grid import Grid, NoTableError
from fishfit.loaders.cells.marks import unmarked
from fishfit.loaders.cells.numbers import is_missing, is_value
from fishfit.loaders.columns import vocabulary as v
from fishfit.loaders.columns.headings import (
    COMPANION_ROLES,
    TIME_ROLES,
    UNUSABLE_ROLES,
    Heading,
    printable,
    read_heading,
    words_of,
)
from fishfit.options.reading import ReadOptions

Row = list[str]

_DEEPEST = 12
_YEAR = re.compile(r"[XxY\[]?((?:1[89]|2[01])\d\d)(?:\.0+|\])?")
_SERIES_ROLES = ("catch", "index", "effort", "cv", "se", "log_se")
_VAGUE_ROLES = ("unknown", "total", "fleet", "area", "value", "stock")
_FLAGS = {"", "y", "n", "x", "yes", "no", "true", "false"}


def year_of(cell: str) -> int | None:
    """The year that a cell holds, which R may have written X1998."""
    return int(match[1]) if (match := _YEAR.fullmatch(unmarked(cell))) else None


def is_year(cell: str) -> bool:
    return year_of(cell) is not None


def time_column(row: Row, options: ReadOptions) -> list[int]:
    """The cells of a row that name a time."""
    named = ((n, read_heading(cell)) for n, cell in enumerate(row) if cell and not is_value(cell))
    return [
        n for n, heading in named if heading.role in TIME_ROLES or any(map(heading.answers_to, options.time))
    ]


def find_header(rows: list[Row], options: ReadOptions) -> int | None:
    """The first row that names a time, with times below that name."""
    for position, row in enumerate(rows):
        if sum(map(bool, row)) < 2:
            continue
        for n in time_column(row, options):
            below = [lower[n] for lower in rows[position + 1 : position + _DEEPEST]]
            pair = sum(map(bool, row)) == 2 and any(map(is_value, row))
            named_again = any(read_heading(c).role in TIME_ROLES for c in below[:2] if not is_value(c))
            units = not any(map(is_value, rows[min(position + 1, len(rows) - 1)]))
            deep = not any(map(is_value, row)) and is_value(next(filter(None, below), ""))
            if (deep or any(map(is_value, below[:3]))) and not (pair and (named_again or units)):
                return position
    return None


def header_by_shape(grid: Grid, rows: list[Row], options: ReadOptions) -> int:
    """The row of names above the first rows of numbers; -1 if the numbers have no names."""
    numeric = [sum(map(is_value, row)) > 1 for row in rows]
    first = next((n for n in range(len(rows)) if all(numeric[n : n + 2])), None)
    if first is None:
        problem = "has no rows of data" if rows else "is empty"
        raise NoTableError(f"{grid.place} {problem}. It needs a column of years or dates, and numbers.")
    for position in range(first - 1, max(first - 4, -1), -1):
        if sum(map(bool, rows[position])) >= max(sum(map(bool, rows[first])) - 1, 2 if position else 1):
            while position and _is_subheading(rows[position]) and any(rows[position - 1][1:]):
                position -= 1
            return position
    if first == 0 and (options.catch or options.index):
        return -1
    kind = DataError if first == 0 and any(map(is_year, rows[0])) else NoTableError
    raise kind(
        f"{grid.place} has no row of headings. Add one, or name the columns by their numbers, "
        "as in --time 1 --catch 2 --index 3."
    )


def _is_subheading(row: Row) -> bool:
    """Whether a row gives units or descriptions, so that the names are above it."""
    units = [_is_unit(cell) for cell in row[1:] if cell]
    return read_heading(row[0]).has(v.UNIT_COLUMNS | v.DESCRIPTIONS) or (
        not row[0] and len(units) > 1 and all(units)
    )


def read_header(grid: Grid, rows: list[Row], header: int, options: ReadOptions) -> tuple[list[Heading], int]:
    """Each column's heading, from the row `header` and those next to it; and the first row of data."""
    own, time = rows[header], next(iter(time_column(rows[header], options)), 0)
    last = min(len(rows), header + _DEEPEST)
    timed = next((n for n in range(header + 1, last) if is_value(rows[n][time])), last)
    # Agencies often keep the first column for captions, such as Description and Unit.
    captioned = time > 0 and timed > header + 1 and not any(row[0] for row in rows[timed : timed + 3])
    first = header + 1
    while first < last and (
        not any(map(is_value, rows[first])) or (captioned and first < timed and rows[first][0])
    ):
        first += 1
    top = header
    while (
        top
        and header - top < _DEEPEST
        and grid.lines[top - 1] + 1 == grid.lines[top]
        and grid.delimiter != " "
    ):
        top -= 1
    above, below = rows[top:header], rows[header + 1 : first]
    captioned = time > 0 and sum(bool(row[0]) for row in (*above, own, *below)) > 1
    captioned = captioned and not any(row[0] for row in rows[first : first + 3])
    stock_row = next((row for row in (*above, *below) if _names_stocks(row, own, time, captioned)), None)
    above, below = ([row for row in part if row is not stock_row] for part in (above, below))
    stocks = [""] * len(own) if stock_row is None else _stocks(stock_row, own)
    if captioned:
        names, parts = _captioned([own, *(row for row in (*above, *below) if row[0])], time, stocks)
    else:
        names, parts = _stacked(own, above, below)
    return [
        replace(
            read_heading(name), aliases=tuple(printable(row[n]) for row in parts if row[n]), stock=stocks[n]
        )
        for n, name in enumerate(names)
    ], first


def _spread(row: Row) -> Row:
    """A merged cell's text in every column that it covers."""
    filled: Row = []
    for cell in row:
        filled.append(cell or (filled[-1] if filled else ""))
    return filled


def _names_stocks(row: Row, own: Row, time: int, captioned: bool) -> bool:
    """Whether a row such as `Stock, cod, cod, hake, hake` gives each column's stock."""
    at = next((n for n, cell in enumerate(row) if cell), len(row))
    if at > time or not any(row[at + 1 :]):
        return False
    caption = read_heading(row[at])
    if not caption.has(v.STOCKS) or not set(caption.words) <= v.STOCKS | v.FILLERS | {
        "name",
        "common",
        "code",
    }:
        return False
    columns = set(zip(_stocks(row, own), own, strict=True))
    repeats = Counter(
        "catch" if read_heading(name).role == "catch" else name for stock, name in columns if stock
    )
    return captioned or any(count > 1 for name, count in repeats.items() if name)


def _stocks(row: Row, own: Row) -> Row:
    at = next(n for n, cell in enumerate(row) if cell)
    stocks = _spread([""] * (at + 1) + [printable(cell) for cell in row[at + 1 :]])
    times = time_column(own, ReadOptions())
    return ["" if times == [n] else stock for n, stock in enumerate(stocks)]


def _is_unit(cell: str) -> bool:
    """Whether the cell is only a unit, such as `t`, `(kg/h)` or `metric tons`."""
    text = cell.strip("()[] ")
    return bool(text) and bool(read_heading(f"x ({text})").unit)


def _with_unit(name: str, unit: str) -> str:
    unit = unit.strip("()[] ")
    return f"{name} ({unit})" if name and _is_unit(unit) and not read_heading(name).unit else name


def _captioned(rows: list[Row], time: int, stocks: Row) -> tuple[Row, list[Row]]:
    """Headings from rows that each have a caption. The first row holds the time's name."""
    own = rows[0]
    units = next((row for row in rows if read_heading(row[0]).has(v.UNIT_COLUMNS)), [""] * len(own))

    def known(row: Row) -> int:
        return sum(read_heading(cell).role in (*_SERIES_ROLES, *UNUSABLE_ROLES) for cell in row[1:] if cell)

    def says_more(row: Row) -> bool:
        cells = [cell for n, cell in enumerate(row) if n and n != time and cell.lower() not in _FLAGS]
        return len(set(cells)) > 1 and not all(map(is_value, cells)) and known(row) + (row is own) > 0

    naming = [row for row in rows if row is not units and says_more(row)] or [own]
    main = max(
        naming, key=lambda row: (any(read_heading(cell).role == "catch" for cell in row[1:]), row is own)
    )
    details = next((row for row in naming if row is not main), [""] * len(own))
    count = Counter(zip(stocks, main, strict=True))
    names = [
        "" if not n else own[n] if read_heading(own[n]).role in TIME_ROLES else "" for n in range(len(own))
    ]
    for n in (n for n in range(1, len(own)) if not names[n]):
        joined = f"{main[n]} {details[n]}".strip()
        role, finer = read_heading(main[n]).role, read_heading(joined).role
        # A description is free text, whose words must not overrule a heading that is clear.
        clear = role in ("catch", "effort") or (role == "index" and finer in ("other", "unclear", "count"))
        narrowed = finer in (*COMPANION_ROLES, "limit", "quota") or count[stocks[n], main[n]] > 1
        names[n] = _with_unit(main[n] if clear and not narrowed else joined, units[n])
    return names, [*naming, units]


def _stacked(own: Row, above: list[Row], below: list[Row]) -> tuple[Row, list[Row]]:
    """Headings from groups above the row `own`, and from finer names or units below it."""
    groups: list[Row] = []
    for row in reversed(above[-3:]):
        titled = bool(row[0]) and read_heading(row[0]).role not in (*TIME_ROLES, *_SERIES_ROLES)
        if titled or not any(row[1:]):
            break
        if not any(map(is_value, row)):
            groups.append(row)
    parts, names = [*groups, own, *below], own
    times = time_column(own, ReadOptions())[:1]
    others = [cell for n, cell in enumerate(own) if cell and n not in times]
    if groups and all(map(_is_unit, others)) and sum(map(bool, groups[0])) >= len(others):
        names = [own[n] if n in times else cell for n, cell in enumerate(groups.pop(0))]
        below = [own, *below]
    units = [""] * len(own)
    for row in groups:
        names = _with_groups(names, row)
    for row in below:
        if any(row[1:]):
            names = _with_subheadings(names, row, units)
    return list(map(_with_unit, names, units)), parts if len(parts) > 1 else []


def _with_groups(names: Row, above: Row) -> Row:
    """Headings such as Trawl and Longline, with the Catch that stands above them both."""
    joined, count = [], Counter(names)
    for name, group, cell in zip(names, _spread(above), above, strict=True):
        own, role = read_heading(name).role, read_heading(group).role
        adds = role in (*_SERIES_ROLES, *UNUSABLE_ROLES) and own in _VAGUE_ROLES
        adds |= bool(cell) and role in UNUSABLE_ROLES and own in _SERIES_ROLES
        adds |= role == "unknown" and (own == "value" or set(words_of(name)) <= v.MASSES)
        repeated = count[name] > 1 and own not in TIME_ROLES
        joined.append(f"{group} {name}".strip() if name and (adds or repeated) else name)
    return [name or group for name, group in zip(joined, above, strict=True)]


def _with_subheadings(names: Row, below: Row, units: Row) -> Row:
    """Headings with the finer names that stand below them. Units are put in `units`."""
    joined, spread = [], _spread(names)
    groups, cells = Counter(spread), Counter(below)
    for n, (name, group, cell) in enumerate(zip(names, spread, below, strict=True)):
        text = cell.strip("()[] ")
        if is_missing(text) or not text.strip("-=: ") or read_heading(name).role in TIME_ROLES:
            joined.append(name)
        elif name and _is_unit(text):
            joined.append(name)
            units[n] = units[n] or text
        elif (
            name and (cells[cell] > 1 or cell != text) and not _tells_apart(text, name, names, groups[group])
        ):
            joined.append(name)
        else:
            joined.append(f"{group} {text}".strip())
    return joined


def _tells_apart(text: str, name: str, names: Row, columns: int) -> bool:
    """Whether a word that stands under several headings, such as `cv`, is needed to read this one."""
    role = read_heading(text).role
    if role in ("catch", "effort", "limit", *COMPANION_ROLES):
        return True
    adds_nothing = read_heading(name).role == "index" and (
        role in ("index", "value") or text.lower() in v.SUMMARIES
    )
    return columns > 1 and (names.count(name) > 1 or not adds_nothing)
