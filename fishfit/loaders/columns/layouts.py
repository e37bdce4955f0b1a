"""Tables that stand side by side: one for each stock, or one for each column of times."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fishfit.display import listing
from fishfit.loaders.cells.numbers import is_missing, is_number
from fishfit.loaders.columns import vocabulary as v
from fishfit.loaders.columns.header import is_year
from fishfit.loaders.columns.headings import COMPANION_ROLES, Heading, fold, words_of
from fishfit.loaders.columns.naming import fitting, given, name_columns
from fishfit.loaders.columns.own_times import timed_columns
from fishfit.loaders.columns.table import Table
from fishfit.loaders.columns.time_columns import head, rises_like_time
from fishfit.options.reading import ReadOptions
from fishfit.stock import Array


def arranged(tables: list[Table], options: ReadOptions, notes: list[str]) -> list[Table]:
    """The tables, each with one stock's columns and one time, and with the options' names settled."""
    tables = [part for table in tables for part in _by_stock(table, tables, options, notes)]
    return [part for table in name_columns(tables, options) for part in _by_time(table, options, notes)]


def _part(table: Table, columns: list[int], rows: Array | slice = slice(None)) -> Table:
    return replace(
        table,
        headings=[table.headings[n] for n in columns],
        columns=[table.columns[n][rows] for n in columns],
        lines=table.lines[rows],
    )


def _by_stock(table: Table, tables: list[Table], options: ReadOptions, notes: list[str]) -> list[Table]:
    """A table for each stock that has columns of its own. The other columns go into each."""
    owners = [heading.stock for heading in table.headings]
    if not any(owners):
        owners = _stocks_in_names(table.headings, options)
    measured = {
        o for o, cells in zip(owners, table.columns, strict=True) if o and any(map(is_number, head(cells)))
    }
    owners = [owner if owner in measured else "" for owner in owners]  # a column of remarks is of no stock
    if not (stocks := list(dict.fromkeys(filter(None, owners)))):
        return [table]
    chosen = set()
    for _, name in given(options, ("catch", "effort", "index")):
        if len(fits := {owners[heading.number - 1] for heading in fitting(name, table, tables)}) == 1:
            chosen |= fits - {""}
    if len(chosen) > 1 and options.stock is None:  # the user takes them for parts of one stock
        return [table]
    if chosen and options.stock is None and (others := [stock for stock in stocks if stock not in chosen]):
        stocks = list(chosen)
        notes.append(f"The options name columns of {stocks[0]}, so those of {listing(others)} were left out.")
    return [
        replace(_part(table, [n for n, owner in enumerate(owners) if owner in (stock, "")]), stock=stock)
        for stock in stocks
    ]


def own_name(heading: Heading) -> str:
    """What is left of `Alpha bream catch (t)` without the words for catch: `Alpha bream`."""
    kept = re.sub(
        r"[^\W_]+", lambda part: part[0] * bool(heading.qualifiers & set(words_of(part[0]))), heading.name
    )
    if set(words_of(kept)) - heading.qualifiers:  # `codCatch`
        return " ".join(word for word in heading.words if word in heading.qualifiers)
    return kept.strip(" _.:-()")


def _stocks_in_names(headings: list[Heading], options: ReadOptions) -> list[str]:
    """The stock of each column of `cod catch, cod cpue, hake catch, hake cpue`; all empty if it is not so."""
    catches = {h.qualifiers: own_name(h) for h in headings if h.role == "catch" and h.qualifiers}
    species = len({words & v.SPECIES for words in catches} - {frozenset()}) == len(catches)
    stated = all(words & v.STOCKS for words in catches)
    picked = fold(options.stock or "") in map(fold, catches.values())
    if len(catches) < 2 or not (species or stated or picked):
        return [""] * len(headings)
    owners: list[str] = []
    for heading in headings:
        words = max((words for words in catches if words <= set(heading.words)), key=len, default=None)
        follows = heading.role in (*COMPANION_ROLES, "limit") and not heading.subject and owners
        owners.append(catches[words] if words else owners[-1] if follows else "")
    observed = {owner for owner, heading in zip(owners, headings, strict=True) if heading.role != "catch"}
    return owners if picked or observed >= set(catches.values()) else [""] * len(headings)


def _by_time(table: Table, options: ReadOptions, notes: list[str]) -> list[Table]:
    """Split a table whose series each have a time column of their own, as SPiCT's do."""
    headings, everything = table.headings, range(len(table.headings))
    usable = [n for n in everything if not any(map(headings[n].answers_to, options.ignore))]
    labels = [n for n in usable if headings[n].role in ("stock", "area")]
    clocks = {h.spict[1:]: n for n in usable if (h := headings[n]).spict and h.role == "time"}
    years = [n for n in usable if _holds_years(headings[n], table.columns[n])]
    years = [n for n in years if not _follows_its_index(headings, n)]
    plain = [n for n in years if not _indices_of(headings, n)][:1] or years[:1]
    if all(n in plain or _only_times_an_index(table, n, plain[0]) for n in years):
        years = plain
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
        notes.append(
            f"{table.place} has {len(years)} columns of times. Each was used for the columns that follow it. "
            "To use one for all, name it with --time."
        )
    else:
        return [table]
    parts = []
    for clock in dict.fromkeys(owners):
        group = [n for n in everything if owners[n] == clock or n in labels]
        filled = np.any([table.columns[n] != "" for n in group if n not in labels] or [False], axis=0)
        if filled.any() and any(head(table.columns[n]) for n in group if n not in labels):
            parts.append(_part(table, group, filled))
    return parts


def _holds_years(heading: Heading, cells: Array) -> bool:
    timely = heading.has(v.TIMES["year"]) or (heading.has(v.TIMES["time"]) and rises_like_time(cells))
    return timely and not heading.has(v.PER | v.OTHER_TIMES) and any(is_year(c[:4]) for c in head(cells)[:1])


def _indices_of(headings: list[Heading], n: int) -> list[int]:
    return [m for m in timed_columns(headings, n) if headings[m].role in ("index", "unknown")]


def _follows_its_index(headings: list[Heading], n: int) -> bool:
    """Whether a column of years belongs to a column before it, as in `survey, survey_year`."""
    return any(m < n for m in _indices_of(headings, n))


def _only_times_an_index(table: Table, n: int, main: int) -> bool:
    """Whether a second column of times keeps to the rows' years, and only places an index within them."""
    pairs = zip(table.columns[n].tolist(), table.columns[main].tolist(), strict=True)
    in_step = all(is_missing(time) or time[:4] == year[:4] for time, year in pairs)
    finer = table.headings[n].has(v.TIMES["time"]) and not table.headings[main].has(v.TIMES["time"])
    return in_step and (finer or bool(_indices_of(table.headings, n)))
