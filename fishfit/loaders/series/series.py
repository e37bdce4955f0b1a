"""One quantity over time, as every format is read before the pieces become a Stock."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn

import numpy as np

from fishfit.display import listing
from fishfit.errors import DataError
from fishfit.loaders.account import Account
from fishfit.loaders.cells.numbers import TYPO
from fishfit.loaders.columns.headings import Heading, fold
from fishfit.loaders.columns.times import When
from fishfit.stock import Array

UNKNOWN_CATCH = "If it is not known, give --missing-catch and use a model with `F_walk`."


@dataclass(frozen=True, eq=False)
class Series:
    """Values with their times, in the order of the file.

    Attributes:
        role: "catch", "effort", "index", "covariate", or one of the roles that go with an index.
        place: The file, as messages name it; `source` is its stem or the sheet's name.
        values: NaN where missing, and TYPO where a cell is not a number.
        typos: By line, the text of each cell that is TYPO, and of each catch that is a dash or a code.
        key: Identifies the series: its table, its column, and its label in a long table.
        owner: The key of the index that this describes, where the layout shows it.
        basis: Why it has its role: "option", "tag", "heading", "file" (the file's name), or "label" (a long
            table lists it as a fleet or a survey).
        labelled_by: In a long table, what the labels name: "fleet" or "series".
        timed_by: The column of its own times, if it has one.
        column: Its table's place, and its number there, from 1; 0 if it is not a column.
    """

    name: str
    role: str
    heading: Heading
    place: str
    source: str
    when: When
    values: Array
    lines: Array
    key: tuple[int, int, str]
    owner: tuple[int, int, str] | None = None
    typos: Mapping[int, str] = field(default_factory=dict)
    basis: str = "heading"
    labelled_by: str = ""
    unit: str = ""
    absolute: bool = False
    sample: bool = False
    timed_by: str = ""
    column: tuple[str, int] = ("", 0)

    def __getitem__(self, keep: Array) -> Series:
        return replace(self, when=self.when[keep], values=self.values[keep], lines=self.lines[keep])

    def __len__(self) -> int:
        return len(self.values)

    @property
    def filled(self) -> Series:
        """Without the missing values."""
        missing = np.isnan(self.values)
        return self[~missing] if missing.any() else self

    @property
    def handle(self) -> str:
        """What an option should say to name this series and no other."""
        return self.name if self.labelled_by else self.heading.handle or self.name

    def answers_to(self, name: str) -> bool:
        """Whether an option's value names this series."""
        return fold(name) in (fold(self.name), fold(self.key[2])) or self.heading.answers_to(name)

    def at(self, row: int) -> str:
        return f"{self.place}, row {self.lines[row]} ({self.when.label(row)})"

    def refuse(self, wrong: Array, problem: str) -> None:
        """Raise for the first value that is wrong, if any is. `problem` follows its name and value."""
        if wrong.any():
            row = int(wrong.argmax())
            raise DataError(f"{self.at(row)}: {self.name} is {self.values[row]:g}. {problem}")

    def check_numbers(self) -> None:
        if (wrong := self.values == TYPO).any():
            row = int(wrong.argmax())
            text = self.typos.get(int(self.lines[row]), "")
            hint = " Check --decimal." if "," in text and any(map(str.isdigit, text)) else ""
            if self.role == "catch":
                remedy = (
                    f"Enter a number, or an estimate. {UNKNOWN_CATCH.replace('give', 'empty the cell, give')}"
                )
            else:
                remedy = "Correct it, or leave the cell empty if the value is not known."
            raise DataError(f"{self.at(row)}: {self.name} is '{text}', which is not a number. {remedy}{hint}")


def times_of(when: When, which: Array) -> str:
    """The labels of some rows, for a note."""
    rows = np.flatnonzero(which)
    rows = rows[np.argsort(when.start[rows], kind="stable")]
    more = f" and {len(rows) - 12} more" if len(rows) > 12 else ""
    return listing(map(when.label, rows[:12])) + more


def same(a: Array, b: Array) -> Array:
    """Where values agree, but for the last digits."""
    return np.abs(a - b) <= 1e-9 * np.abs(b)


def once_each(series: Series, account: Account) -> Series:
    """The filled values in time order, one for each time. A repeat must agree with the first."""
    series = series.filled
    if (np.diff(series.when.start) > 0).all():
        return series
    series = series[np.argsort(series.when.start, kind="stable")]
    repeat = np.append(False, np.diff(series.when.start) == 0)
    differs = repeat & ~same(series.values, np.roll(series.values, 1))
    if differs.any():
        _refuse_repeat(series, int(differs.argmax()), repeat.mean() > 0.2)
    if repeat.any():
        when = times_of(series.when, repeat)
        account.notes.append(f"{series.name} has the same value twice in {when}. It was counted once.")
    return series[~repeat]


def _refuse_repeat(series: Series, row: int, often: bool) -> NoReturn:
    remedy = "Correct the time, or remove one of the rows."
    if often:
        remedy = (
            "If the rows are tows or trips, sum them with --aggregate week, month, quarter or year. "
            "If a column tells stocks or fleets apart, name it with --stock-column or --series-column."
        )
    raise DataError(
        f"{series.at(row)}: {series.name} is {series.values[row]:g}, but row {series.lines[row - 1]} has "
        f"{series.values[row - 1]:g} for the same time. {remedy}"
    )


def values_at(series: Series, starts: Array) -> Array:
    """The values at these times, NaN where there is none. The series has one value for each time."""
    if not len(series):
        return np.full(len(starts), np.nan)
    rows = np.minimum(np.searchsorted(series.when.start, starts - 1e-7), len(series) - 1)
    return np.where(np.abs(series.when.start[rows] - starts) < 1e-6, series.values[rows], np.nan)


def merged(parts: Sequence[Series]) -> Series:
    """One series from several that agree wherever they overlap."""
    when = When.joined([part.when for part in parts])
    values, lines = (np.concatenate([getattr(part, name) for part in parts]) for name in ("values", "lines"))
    _, first = np.unique(when.start, return_index=True)
    place = listing(part.place for part in parts)
    return replace(parts[0], when=when, values=values, lines=lines, place=place)[first]
