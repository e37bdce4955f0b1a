"""Tables whose years run across the columns."""

from itertools import pairwise

import numpy as np

from fishfit.display import listing
from fishfit.errors import DataError
from fishfit.loaders.account import DATA, Account
from fishfit.loaders.cells.grid import Grid, make_grid
from fishfit.loaders.cells.marks import unmarked
from fishfit.loaders.cells.numbers import is_number, is_value
from fishfit.loaders.columns import vocabulary as v
from fishfit.loaders.columns.header import is_year, year_of
from fishfit.loaders.columns.headings import read_heading, words_of
from fishfit.stock import LEFT_OUT
from fishfit.wording import Text


def years_across(row: list[str]) -> bool:
    """Whether a row heads columns with years. Between them may stand others, such as FAO's `2019 Flag`."""
    years = [year for cell in row if (year := year_of(cell))]
    if len(years) < 4 or is_year(row[0]) or any(is_value(cell) and not is_year(cell) for cell in row):
        return False
    if read_heading(row[0]).has(v.OTHER_TIMES):  # the year of each column's assessment
        return False
    return bool({b - a for a, b in pairwise(years)} & {1, -1})


def turned(grid: Grid, header: int, account: Account) -> Grid:
    """The same values with the years down a column. Its rows are numbered as the file's columns were."""
    row, place = grid.row(header), f"{grid.place} (turned)"
    years = [n for n, cell in enumerate(row) if is_year(cell)]
    others = [n for n in range(years[0], len(row)) if n not in years]
    body = [column[header + 1 :].tolist() for column in grid.columns]
    if measured := [row[n] for n in others if n < years[-1] and any(map(is_number, body[n]))]:
        text = "{place}: {names} hold numbers, but are not years. Remove them, or give each series a row."
        raise DataError(Text(text, place=grid.place, names=listing(measured, 3)))
    account.notes.append(f"{grid.place}: the years run across the columns, so each row was read as a series.")
    if named := listing((row[n] for n in others if row[n]), 3):
        account.notes.append(
            Text(
                "{place}: left out, as their headings are not years: {names}.", place=grid.place, names=named
            )
        )
    labels = list(zip(*body[: years[0]], strict=True))
    names = [" ".join(filter(None, parts)) for parts in labels]
    is_long = _lists_catches(row[: years[0]], body, [" ".join(own) for own in labels if any(own[1:])])
    # Below such a list stand its totals and its source, which have text in the first column alone.
    kept = np.array([not is_long or any(own[1:]) for own in labels], bool)
    entries = (
        ("rows", LEFT_OUT, Text("a title or a remark"), grid.lines[:header]),
        ("rows", "headings", "", grid.lines[header : header + 1]),
        ("rows", DATA, Text("turned into columns"), grid.lines[header + 1 :][kept]),
        ("rows", LEFT_OUT, Text("totals or remarks"), grid.lines[header + 1 :][~kept]),
        ("columns", DATA, Text("turned into rows"), np.array([*range(years[0]), *years]) + 1),
        ("columns", LEFT_OUT, Text("the heading is not a year"), np.array(others, int) + 1),
    )
    for kind, role, detail, numbers in entries:
        account.add(kind, grid.place, "", role, detail, numbers)

    def year(n: int) -> str:
        return row[n] if unmarked(row[n]) != row[n] else str(year_of(row[n]))

    if is_long:
        rows = (
            (n + 1, [*labels[at], year(n), body[n][at]])
            for n in years
            for at in np.flatnonzero(kept).tolist()
        )
        return make_grid(place, grid.name, [(0, [*row[: years[0]], "year", "catch"]), *rows])
    return make_grid(
        place, grid.name, [(0, ["year", *names]), *((n + 1, [year(n), *body[n]]) for n in years)]
    )


def _lists_catches(headings: list[str], body: list[list[str]], names: list[str]) -> bool:
    """Whether the rows are weights by country, species or area, and say no more, as in FAO's statistics."""
    roles = [read_heading(text).role for text in headings]
    if "unit" not in roles or not {"fleet", "stock", "area"}.intersection(roles):
        return False
    weighed = any(v.MASSES.intersection(words_of(unit)) for unit in set(body[roles.index("unit")]))
    return weighed and not any(read_heading(name).role in ("catch", "index", "effort") for name in names)
