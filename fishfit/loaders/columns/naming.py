"""Which column each option means: by its heading, or by its number."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace

from fishfit.display import listing
from fishfit.errors import DataError
from fishfit.loaders.columns.headings import Heading, fold, read_heading
from fishfit.loaders.columns.table import Table
from fishfit.options.reading import ReadOptions, flag, typed

# The options whose values each name one column.
_CHOOSING = ("catch", "effort", "index", "ignore", "covariates", "stock_column", "series_column")
_NUMBER = re.compile(r"(?:(.+):)?\s*(column\s*)?([0-9]{1,4})", re.IGNORECASE)


def given(options: ReadOptions, names: Iterable[str]) -> list[tuple[str, str]]:
    """Each value of these options, with its option."""
    values = ((option, getattr(options, option) or ()) for option in names)
    return [(option, name) for option, own in values for name in ([own] if isinstance(own, str) else own)]


def fitting(name: str, table: Table, tables: list[Table]) -> list[Heading]:
    """The columns of `table` that a name fits best. A heading or a label comes before a number."""
    if found := _by_text(name, table):
        return found
    match = _NUMBER.fullmatch(name)
    if not match or any(_by_text(name, other) or _has_label(other, name) for other in tables):
        return []
    if match[1]:
        by_place = any(fold(match[1]) == fold(other.place) for other in tables)
        if fold(match[1]) != fold(table.place if by_place else table.name):
            return []
    return [heading for heading in table.headings if heading.number == int(match[3])]


def _by_text(name: str, table: Table) -> list[Heading]:
    headings, wanted = [heading for heading in table.headings if heading.text], fold(name)
    return (
        [heading for heading in headings if heading.text == name]
        or [heading for heading in headings if fold(heading.text) == wanted]
        or [heading for heading in headings if fold(heading.name) == wanted]
        or [heading for heading in headings if wanted in map(fold, heading.aliases)]
    )


def _has_label(table: Table, name: str) -> bool:
    """Whether a long table has a fleet or a survey of this name, as SPiCT's have a fleet 2."""
    long = any(heading.role == "value" for heading in table.headings)
    labels = ("fleet", "series", "area", *(["index"] * long))
    columns = (c for heading, c in zip(table.headings, table.columns, strict=True) if heading.role in labels)
    return name.isdigit() and any((column == name).sum() > 2 for column in columns)


def by_number(heading: Heading, table: Table, tables: list[Table]) -> str:
    """How an option names this column by its number."""
    places = {other.place: other.name for other in tables}
    if len(places) > 1:
        alone = list(places.values()).count(table.name) == 1
        return f"{table.name if alone else table.place}:{heading.number}"
    number = str(heading.number)
    return f"column {number}" if _by_text(number, table) or _has_label(table, number) else number


def name_columns(tables: list[Table], options: ReadOptions) -> list[Table]:
    """The tables, with each heading knowing which of the options' values mean it."""
    called: dict[tuple[int, int], set[str]] = defaultdict(set)
    for option, name in given(options, (*_CHOOSING, "time", "timing", "uncertainty")):
        found = [(n, heading) for n, table in enumerate(tables) for heading in fitting(name, table, tables)]
        if option in _CHOOSING:
            _check_one(option, name, [(tables[n], heading) for n, heading in found], tables)
        for n, heading in found:
            called[n, heading.number].add(name)
    named = []
    for n, table in enumerate(tables):
        names, texts = (Counter(fold(getattr(h, part)) for h in table.headings) for part in ("name", "text"))
        headings = []
        for heading in table.headings:
            own = frozenset(called[n, heading.number])
            if own and not heading.text:
                heading = replace(read_heading(f"column {heading.number}"), number=heading.number)
            handle = ""
            if names[fold(heading.name)] > 1 and heading.text:
                handle = heading.text if texts[fold(heading.text)] == 1 else by_number(heading, table, tables)
            headings.append(replace(heading, called=own, handle=handle))
        named.append(replace(table, headings=headings))
    return named


def _check_one(option: str, name: str, found: list[tuple[Table, Heading]], tables: list[Table]) -> None:
    """A name may fit one column of each table, and a number one column of all."""
    numbered = not any(_by_text(name, table) for table, _ in found)
    groups = defaultdict(list)
    for table, heading in found:
        groups[table.stock if numbered else id(table)].append((table, heading))
    for columns in groups.values():
        if len(columns) > 1:
            shown = listing(f"{by_number(h, table, tables)} ({h.text})" for table, h in columns)
            table, heading = max(columns, key=lambda column: column[1].role == option)
            raise DataError(
                f"{listing(table.place for table, _ in columns)}: {flag(option)} '{name}' fits "
                f"{len(columns)} columns: {shown}. Name each that you mean by its number, "
                f"as in {typed(option, [by_number(heading, table, tables)])}."
            )
