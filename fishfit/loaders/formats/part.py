"""What the formats share whose layout says what each series is."""

import itertools
import re
from dataclasses import replace
from typing import Any

import numpy as np

from fishfit.errors import DataError
from fishfit.loaders.account import Account, about
from fishfit.loaders.cells.numbers import TYPO, NumberReader
from fishfit.loaders.columns.headings import printable, read_heading
from fishfit.loaders.columns.roles import chosen_role
from fishfit.loaders.columns.times import When
from fishfit.loaders.series.series import Series, times_of
from fishfit.options.reading import ReadOptions, typed
from fishfit.stock import Array, Stock
from fishfit.wording import Text, sentences

_numbering = itertools.count(1)
_OBSERVED = re.compile(r"ind(ex|ic)|survey|[cl]pue|uwtv|trawl|acoustic|per (hour|tow|haul)|/ ?(h|tow)", re.I)
_MODELLED = re.compile(r"model|smooth|predict|fitted|msy|\bssb\b", re.I)


def squeezed(text: str) -> str:
    """A name without its case, blanks and punctuation, in which versions of a format differ."""
    return re.sub(r"[^a-z0-9]", "", text.lower())


def is_observed(description: str) -> bool:
    """Whether an agency's words for a series of abundance are those for a survey or a catch rate."""
    return bool(_OBSERVED.search(description)) and not _MODELLED.search(description)


class Part:
    """One file of a known format. It offers what `Records` offers, and may add to the stock that is made.

    Attributes:
        stocks: Has the name of each stock as a key, if the file names them.
        names: Every series that an option could name.
        settings: What else `--ignore` could name.
        roles: The roles that its series may have.
    """

    def __init__(self, place: str, source: str, options: ReadOptions) -> None:
        self.place, self.source, self._options = place, source, options
        self.stocks: dict[str, Any] = {}
        self.names: list[str] = []
        self.settings: list[str] = []
        self.roles = {"catch", "index"}
        self._tables: dict[bytes, int] = {}  # series on the same rows count as columns of one table
        self._doubts: list[tuple[str, Text]] = []

    def has(self, *roles: str) -> bool:
        return not self.roles.isdisjoint(roles)

    def series(self, stock: str | None, account: Account) -> list[Series]:
        raise NotImplementedError

    def finish(self, stock: Stock) -> Stock:
        """The stock that `series` last gave the series for, with the doubts on those that it uses."""
        used = {column.name for column in stock.columns if column.role in ("catch", "index")}
        doubts = tuple(about(text, [(self.place, name)]) for name, text in self._doubts if name in used)
        self._doubts = []
        return replace(stock, doubts=stock.doubts + doubts, notes=stock.notes + doubts)

    def _told(self, name: str) -> str | None:
        return chosen_role(self._options, read_heading(name))

    def _made(self, name: str, role: str, when: When, values: Array, lines: Array, unit: str = "") -> Series:
        """A series with this role, unless an option gives it another. Catches are summed without question."""
        told = self._told(name)
        certain = told or (role == "catch" and not self._options.catch)
        table = self._tables.setdefault(when.start.tobytes() + when.span.tobytes(), -next(_numbering))
        key = (table, next(_numbering), "")
        series = Series(
            name, told or role, read_heading(role), self.place, self.source, when, values, lines, key
        )
        return replace(series, basis="option" if certain else "tag", unit=unit, column=(self.place, 0))

    def _beside(self, owner: Series, role: str, values: Array, name: str = "") -> Series:
        """The CVs, standard errors or multipliers of a series."""
        made = self._made(name or f"{role} of {owner.name}", role, owner.when, values, owner.lines)
        return replace(made, owner=owner.key, basis="option")

    def _read(
        self,
        name: str,
        role: str,
        when: When,
        cells: Array,
        lines: Array,
        numbers: NumberReader,
        column: int = 0,
    ) -> Series:
        values = numbers.read(cells, f"{self.place}, {name}", percent=role == "cv")
        typos = {int(lines[n]): printable(cells[n][:40]) for n in np.flatnonzero(values == TYPO)}
        return replace(self._made(name, role, when, values, lines), typos=typos, column=(self.place, column))

    def _unless_named(self, series: Series, reason: str, account: Account) -> list[Series]:
        """Leave out a series, unless an option asks for it."""
        if self._told(series.name):
            return [series]
        account.leave_out(series, reason, note=not self._options.index)
        return []

    def _unfinished(self, catch: Series, assessed: str, account: Account) -> Series:
        """An assessment cannot know the catch of its own year. A 0 there only fills the cell."""
        if not assessed.isdecimal() or catch.role != "catch":
            return catch
        late = (catch.when.start >= int(assessed)) & (catch.when.start <= (self._options.last_year or np.inf))
        if (empty := late & (catch.values == 0)).any():
            account.notes.append(
                f"{catch.name} is 0 in {times_of(catch.when, empty)}, which was read as not yet known."
            )
        if (late & (catch.values > 0)).any():
            account.notes.append(
                f"The assessment is of {assessed}, so {catch.name} in "
                f"{times_of(catch.when, late & (catch.values > 0))} is partial or assumed. To leave it out, "
                f"give --last-year {int(assessed) - 1}."
            )
        return replace(catch, values=np.where(empty, np.nan, catch.values))

    def _modelled(self, series: Series, description: str, catches: list[Series], account: Account) -> Series:
        """An assessment's own estimate of the stock, as an index. Past the last catch it is a forecast."""
        if series.role != "index" or (self._options.index and series.basis != "option"):
            return series
        last = max((each.filled.when.start.max(initial=-np.inf) for each in catches), default=-np.inf)
        if np.isfinite(last) and (ahead := (series.when.start > last) & (series.values > 0)).any():
            account.notes.append(
                f"{series.name} is a forecast in {times_of(series.when, ahead)}, and was left out there."
            )
            series = series[~ahead]
        detail = f" ({description})" * (description.lower() not in ("", series.name.lower()))
        text = Text(
            "{name} appears to be the output of another assessment, and not an observation. A fit to it "
            "repeats that model's assumptions, and its intervals are too narrow.",
            name=series.name + detail,
        )
        if series.basis == "option":
            account.notes.append(text)
        else:
            remedy = Text("Use a survey, or accept it with {flag}.", flag=typed("index", [series.name]))
            self._doubts.append((series.name, sentences(text, remedy)))
        return series


def quoted(name: str) -> str:
    """A name as it is typed after an option."""
    return name if re.fullmatch(r"[\w.+-]+", name) else '"{}"'.format(name.replace('"', r"\""))


def years_of(cells: Array, lines: Array, place: str, numbers: NumberReader) -> When:
    """A column of whole years."""
    years = numbers.read(cells, f"{place}, the years")
    if (wrong := ~((years >= 0) & (years < 1e4) & (years == np.floor(years)))).any():
        row = int(wrong.argmax())
        raise DataError(
            f"{place}, row {lines[row]}: '{printable(cells[row][:40])}' is not a year. Correct it."
        )
    return When.of(years, 1.0)
