"""A table read once into numbers, from which each stock's series are then cut."""

import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from fishfit.display import listing
from fishfit.errors import DataError
from fishfit.loaders.account import UNUSED_ROWS, Account
from fishfit.loaders.cells.numbers import TYPO, NumberReader, is_dash, is_number
from fishfit.loaders.columns import vocabulary as v
from fishfit.loaders.columns.headings import (
    COMPANION_ROLES,
    UNCERTAINTY_ROLES,
    Heading,
    printable,
    read_heading,
)
from fishfit.loaders.columns.label_columns import Labels, find_groups
from fishfit.loaders.columns.own_times import OWN_TIME, find_own_times, set_aside
from fishfit.loaders.columns.qualifiers import Neighbours
from fishfit.loaders.columns.roles import (
    LABEL_ROLES,
    NOTED,
    REASONS,
    VALUE_ROLES,
    chosen_role,
    find_owners,
    first_roles,
    left_out_note,
    settle_roles,
)
from fishfit.loaders.columns.table import Table
from fishfit.loaders.columns.time_columns import Clock, head
from fishfit.loaders.series.guesses import doubt_break
from fishfit.loaders.series.lost_catches import doubt_last_year
from fishfit.loaders.series.series import Series
from fishfit.options.reading import ReadOptions
from fishfit.stock import LEFT_OUT, Array

MOST_SERIES = 2_000
_SPICT_EFFORT_FLEET = "999"
# What a column may describe, other than an index.
_DESCRIBED = {**dict.fromkeys(UNCERTAINTY_ROLES, ("catch",)), "sd_factor": ("catch", "effort")}
# A column with one of these headings lists fleets or surveys. One such as `variable` may list anything.
_LISTS = v.FLEETS | v.AREAS | v.INDICES | {"series", "serie"}
_numbering = itertools.count()


class Records:
    """The numbers of one table, with the role of each column.

    Attributes:
        stocks: The rows of each stock, if a column names stocks.
        names: Every column and series that an option could name.
        dated: Whether any times are dates.
    """

    def __init__(self, table: Table, options: ReadOptions, hint: str) -> None:
        self.place, self.source = table.place, table.name
        self._options, self._hint, self._lines, self._id = options, hint, table.lines, next(_numbering)
        self._account, self._table = Account(), table
        numbers = NumberReader(table.columns, table.delimiter, options.decimal, self._account.notes)
        roles, bases = first_roles(table, options, hint)
        set_aside(table, roles, bases, options)

        @functools.cache
        def read(n: int) -> Array:
            where = f"{table.place}, column {table.headings[n].text or n + 1}"
            return numbers.read(table.columns[n], where, percent=roles[n] == "cv")

        clock = Clock(table, roles, numbers, options, self._account.notes)
        self._when = clock.when
        for n in clock.used:
            roles[n] = "when"
        self._own_times = find_own_times(table, roles, bases, clock, self._account.notes)
        whens = (self._when, *(when for _, when in self._own_times.values()))
        self.dated = any(np.isfinite(when.day).any() for when in whens)
        self._time_cells = {"": [table.columns[n] for n in clock.used]}
        self._time_cells |= {table.headings[n].text: [table.columns[n]] for n, _ in self._own_times.values()}
        self._faults, self._times = table.faults, [table.headings[n].number for n in clock.used]
        for n, heading in enumerate(table.headings):
            kinds = [kind for name, kind in options.uncertainty.items() if heading.answers_to(name)]
            if kinds and bases[n] != "option" and heading.role in (*UNCERTAINTY_ROLES, *NOTED, "unknown"):
                followed = any(h.role in UNCERTAINTY_ROLES for h in table.headings if h is not heading)
                if heading.role != "unknown" or not followed:
                    roles[n], bases[n] = kinds[0], "option"
        groups = find_groups(table, roles, bases, self._when, options, self._account.notes)
        self.stocks, self._labels, self._label_heading = groups
        if table.stock and not self.stocks:
            self.stocks = {table.stock: np.arange(len(table.lines))}
        self._units = Labels.of(table.columns[roles.index("unit")]) if "unit" in roles else None
        settle_roles(table, roles, bases, read, hint, self._labels is not None)
        self._spict = {h.role for h in table.headings} >= {"time_end", "fleet", "value"}
        self._fields = list(self._read_fields(table, roles, bases, read))
        self.names = [heading.text for heading in table.headings if heading.text]
        self.names += [name for heading in table.headings for name in sorted(heading.called or ())]
        for label in self._labels.names if self._labels else ():
            self.names += [label, *(self._labelled(field, label).name for field in self._fields)]
        self._describe(table, roles)
        unused = (*LABEL_ROLES, "text", "count", "about", "other", "unknown", "unwanted")
        columns = zip(table.headings, table.columns, roles, strict=True)
        self._unused = [
            (heading, cells)
            for heading, cells, role in columns
            if role in unused and len(set(head(cells))) < 5
        ]
        self._spare = list(self._spare_fields(table, roles, bases))

    def _read_fields(
        self, table: Table, roles: list[str], bases: list[str], read: Callable[[int], Array]
    ) -> Iterator[Series]:
        """Each column of numbers, over every row of the table."""
        owners = find_owners(table, roles, bases, read)
        for n, owner in owners.items():
            if roles[owner] not in ("index", "unknown", "value", *_DESCRIBED.get(roles[n], ())):
                roles[n] = "orphan"
        for n, heading in enumerate(table.headings):
            if roles[n] in VALUE_ROLES:
                wrong = np.flatnonzero(read(n) == TYPO)
                if roles[n] in ("catch", "value"):
                    empty = np.flatnonzero(np.isnan(read(n)) & (table.columns[n] != ""))
                    wrong = np.append(wrong, empty[list(map(is_dash, table.columns[n][empty].tolist()))])
                clock, when = self._own_times.get(owners.get(n, n), (None, self._when))
                texts = (printable(cell[:40]) for cell in table.columns[n][wrong].tolist())
                yield Series(
                    heading.name,
                    roles[n],
                    heading,
                    self.place,
                    self.source,
                    when,
                    read(n),
                    table.lines,
                    key=(self._id, n, ""),
                    owner=(self._id, owners[n], "") if n in owners else None,
                    typos=dict(zip(table.lines[wrong].tolist(), texts, strict=True)),
                    basis=bases[n],
                    unit=heading.unit,
                    absolute=heading.tag == "absolute index",
                    sample=heading.tag == "sample",
                    timed_by="" if clock is None else table.headings[clock].text,
                    column=(self.place, heading.number),
                )

    def _spare_fields(self, table: Table, roles: list[str], bases: list[str]) -> Iterator[Series]:
        """The columns of numbers that are left out. A cell there that cannot be read is no error."""
        numbers = NumberReader([], "", self._options.decimal or ",."[table.delimiter != ";"], [])
        for n, (heading, cells) in enumerate(zip(table.headings, table.columns, strict=True)):
            unused = roles[n] in (*NOTED, "part", "unwanted", "orphan", "") and roles[n] != "side"
            if (
                unused
                and any(map(is_number, head(cells)))
                and (roles[n] or (n and (cells != "").mean() > 0.5))
            ):
                name, values = heading.name or f"column {heading.number}", numbers.read(cells, "")
                where = self.place, self.source, self._when, values, table.lines, (self._id, n, "")
                yield Series(
                    name, roles[n], heading, *where, basis=bases[n], column=(self.place, heading.number)
                )

    def _describe(self, table: Table, roles: list[str]) -> None:
        shown = {"when": "time", "stock name": "stock", "series name": "series", OWN_TIME: "timing"}
        numbers = [heading.number for heading in table.headings]
        if stray := [number for number, role in zip(numbers, roles, strict=True) if not role]:
            name = f"column {'/'.join(map(str, stray))}"
            self._account.add("column", self.place, name, LEFT_OUT, REASONS[""], stray)
        full = [
            numbers[n]
            for n, role in enumerate(roles)
            if n and not role and (table.columns[n] != "").mean() > 0.5
        ]
        if full:
            self._account.notes.append(
                f"{self.place}: column {full[0]} has no heading, and was left out. "
                "To use it, give its number to --catch or --index."
            )
        for n, (heading, role) in enumerate(zip(table.headings, roles, strict=True)):
            if role not in (*VALUE_ROLES, ""):
                kind = "columns" if role == "empty" and not heading.text else "column"
                name, use = heading.text or f"column {numbers[n]}", shown.get(role, LEFT_OUT)
                self._account.add(kind, self.place, name, use, REASONS.get(role, ""), [numbers[n]])
        for role in dict.fromkeys(role for role in roles if role in (*NOTED, "part")):
            headings = [heading for heading, own in zip(table.headings, roles, strict=True) if own == role]
            self._account.notes.append(left_out_note([heading.text for heading in headings], role))

    def has(self, *roles: str) -> bool:
        return any(field.role in roles for field in self._fields)

    def series(self, stock: str | None, account: Account) -> list[Series]:
        """The series of one stock, or of the whole table if it names no stocks."""
        account.extend(self._account)
        rows = self.stocks[stock] if stock in self.stocks else np.arange(len(self._lines))
        self._check_rows(stock, rows)
        account.claim(self.place, self._lines[rows], LEFT_OUT, UNUSED_ROWS)
        account.spare += [field[rows] for field in self._spare]
        timed = [np.isfinite(field.when.start[rows]) for field in self._fields]
        rows = rows[np.any(timed, axis=0)] if timed else rows[:0]
        if not rows.size:
            return []
        groups = self._labels.rows(rows) if self._labels else {"": rows}
        if len(groups) > MOST_SERIES:
            raise DataError(
                f"{self.place} is past the limit of {MOST_SERIES:,} series. Check --series-column."
            )
        found = []
        for label, own in groups.items():
            unit = self._unit(own)
            for field in self._fields:
                series = field if len(own) == len(self._lines) else field[own]
                if not (known := np.isfinite(series.when.start)).all():
                    series = series[known]
                if self._labels:
                    if np.isnan(series.values).all():
                        continue
                    series = self._labelled(series, label)
                found.append(
                    replace(series, unit=unit) if unit and field.role in ("value", "catch") else series
                )
        if self._options.last_year is None and not self._options.aggregate:
            doubt_last_year(
                self._table, [each for each in found if each.role == "catch"], self._times, account
            )
        if not (self._labels or self._options.aggregate):
            indices = [each for each in found if each.role in ("index", "unknown") and len(each) == len(rows)]
            for heading, cells in self._unused:
                doubt_break(indices, heading, cells[rows], account)
        return _in_context(found) if self._labels else found

    def _check_rows(self, stock: str | None, rows: Array) -> None:
        """Refuse the first of a stock's rows that cannot be read. Other stocks' rows do not matter."""
        lines = set(self._lines[rows].tolist()) if self._faults else set()
        for line, (message, cells) in self._faults.items():
            if line in lines or stock in cells:
                raise DataError(message)
        lost = [
            (int(row), field)
            for field in self._fields
            for row in rows[~np.isfinite(field.when.start[rows]) & ~np.isnan(field.values[rows])][:1]
        ]
        if lost:
            self._refuse_time(*min(lost, key=lambda pair: pair[0]))

    def _refuse_time(self, row: int, field: Series) -> None:
        text = printable(" ".join(cells[row].strip() for cells in self._time_cells[field.timed_by])[:40])
        problem = f"'{text}' is not a year or a date. Correct it" if text else "the time is empty. Enter it"
        after = (
            f" (after {field.when.label(row - 1)})" if row and np.isfinite(field.when.start[row - 1]) else ""
        )
        raise DataError(f"{self.place}, row {self._lines[row]}{after}: {problem}, or remove the row.")

    def _unit(self, rows: Array) -> str:
        if self._units is None:
            return ""
        units = [self._units.names[code] for code in np.unique(self._units.codes[rows])]
        if len(units := [unit for unit in units if unit]) > 1:
            raise DataError(
                f"{self.place}: one series is in several units: {listing(units)}. Convert them to one unit."
            )
        return units[0] if units else ""

    def _labelled(self, series: Series, label: str) -> Series:
        """A column on the rows that have one label, named and given its role by both."""
        title = f"{self._label_heading.name}_{label}" if label.isdigit() else label or series.name
        role, basis, heading = series.role, series.basis, series.heading
        if role == "value":
            heading = read_heading(title)
            title, role = heading.name, self._label_role(heading, label)
            basis = "file" if role == self._hint and role != heading.role else basis
        elif role in COMPANION_ROLES or role in ("catch", "effort", "covariate") or self._several_indices():
            title = f"{title} {series.name}" if label else title
        lists = v.FLEETS | v.AREAS if role == "catch" else _LISTS
        if basis in ("heading", "file") and role not in COMPANION_ROLES and self._label_heading.has(lists):
            basis = "label"
        told = chosen_role(self._options, read_heading(title), read_heading(label))
        if told in ("ignored", role) or (told and series.role in ("value", "index", "unknown")):
            role, basis = told or role, "option"
        owner = series.owner and (*series.owner[:2], label)
        return replace(
            series,
            name=title,
            role=role,
            heading=heading,
            basis=basis,
            key=(*series.key[:2], label),
            owner=owner,
            unit=heading.unit or series.unit,
            labelled_by="series" if self._label_heading.has(v.INDICES) else "fleet",
        )

    def _several_indices(self) -> bool:
        return sum(field.role in ("index", "unknown", "value") for field in self._fields) > 1

    def _label_role(self, heading: Heading, label: str) -> str:
        if self._spict and label.isdigit():
            return {"1": "catch", _SPICT_EFFORT_FLEET: "effort"}.get(label, "index")
        counts = set(heading.words) <= v.SAMPLES | v.COUNTS | v.FILLERS  # but `Charter boat` is a fleet
        known = ("catch", "effort", "index", *COMPANION_ROLES, *NOTED)
        if heading.role in known and (counts or heading.role not in ("count", "position")):
            return heading.role
        if self._label_heading.has(v.INDICES) and self._hint not in UNCERTAINTY_ROLES:
            return "index"
        return "catch" if heading.role == "total" else self._hint or "unknown"


def _in_context(found: list[Series]) -> list[Series]:
    """The series of a long table, where `survey_weight` beside `survey` is no index, as in a wide one."""
    neighbours = Neighbours(series.heading for series in found)
    roles = (
        neighbours.role(series.heading, series.role)
        if series.basis != "option" and series.key[2] == series.heading.text
        else None
        for series in found
    )
    return [replace(series, role=role) if role else series for series, role in zip(found, roles, strict=True)]
