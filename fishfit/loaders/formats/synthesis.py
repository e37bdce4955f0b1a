"""The data file of Stock Synthesis 3.30: its catches and indices, as the user manual defines them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from fishfit.display import listing
from fishfit.errors import DataError
from fishfit.loaders.account import UNUSED_ROWS, Account
from fishfit.loaders.cells.text import fortran_number
from fishfit.loaders.columns.headings import printable, read_heading
from fishfit.loaders.columns.times import When
from fishfit.loaders.formats.part import Part, quoted
from fishfit.loaders.series.lost_catches import every_catch
from fishfit.loaders.series.series import Series, times_of
from fishfit.options.reading import ReadOptions
from fishfit.stock import LEFT_OUT, Array
from fishfit.wording import Text, sentences

_FISHERY, _BYCATCH, _END = 1, 2, -9999
_MOST_CATCHES = 1_000_000
_CATCH_UNITS = {1: "t", 2: "thousand fish"}
_INDEX_UNITS = {0: "numbers", 1: "biomass", 30: "spawning biomass"}
_NOT_ABUNDANCE = {2: "it measures F or effort", 34: "it is a depletion, which a prior on depletion can give"}
_MARKED = re.compile(r"#\s*V3\.[123]\d|#[_\s]*(StartYr|styr)\b", re.IGNORECASE)

Lines = Iterable[tuple[int, str]]


def _uncommented(lines: Lines) -> Iterator[tuple[int, list[str]]]:
    return ((number, words) for number, line in lines if (words := line.partition("#")[0].split()))


def is_synthesis(lines: Lines) -> bool:
    """Such a file starts with its first year, last year and number of seasons; or with the program's mark."""
    top = list(islice(lines, 300))
    rows = [words for _, words in _uncommented(top)]
    if any(_MARKED.search(line) for _, line in top[:20]) and all(len(words) == 1 for words in rows[:1]):
        return True
    if not all(len(words) == 1 and words[0].isdigit() for words in rows[:3]) or len(rows) < 12:
        return False
    return int(rows[2][0]) == len(rows[3]) and any(
        words[0] == "-9999" or len(words) == 6 for words in rows[4:]
    )


class _Reader:
    def __init__(self, lines: Lines, place: str) -> None:
        self._lines, self._place = _uncommented(lines), place
        self._left: list[str] = []
        self.number = 0

    def error(self, problem: str) -> DataError:
        return DataError(f"{self._place}, row {self.number}: {problem}")

    def words(self, what: str) -> list[str]:
        """The rest of this line, or the next one."""
        if not self._left:
            self.number, self._left = next(self._lines, (self.number, []))
        if not self._left:
            raise self.error(f"the Stock Synthesis file ends before {what}. Check that it was saved whole.")
        words, self._left = self._left, []
        return words

    def numbers(self, what: str, count: int, words: list[str] | None = None) -> list[float]:
        """The first values of a line."""
        words = self.words(what) if words is None else words
        values = [value for word in words[:count] if (value := fortran_number(word)) is not None]
        if len(values) < count:
            raise self.error(
                f"Stock Synthesis 3.30 needs {count} number(s) here, for {what}, but it has "
                f"'{printable(' '.join(words))[:60]}'. Correct it."
            )
        return values

    def value(self, what: str, low: float, high: float) -> float:
        """One value of the heading, where a line may hold several."""
        first, *rest = self.words(what)
        value, self._left = fortran_number(first), rest
        if value is None or not low <= value <= high:
            raise self.error(
                f"'{printable(first)[:40]}' cannot be {what} of a Stock Synthesis 3.30 data file. Give the "
                "data file that starter.ss names; convert one of version 3.24 with ss_trans first."
            )
        return value

    def records(self, what: str, fleets: int) -> Array:
        """A list up to its end mark: year, season or month, fleet, value, error, and the row in the file."""
        rows = []
        while fortran_number((words := self.words(f"the end of {what} (-9999)"))[0]) != _END:
            rows.append([*self.numbers(f"one of {what}", 5, words), self.number])
            if rows[-1][0] % 1 or rows[-1][2] % 1 or not 1 <= abs(rows[-1][2]) <= fleets:
                raise self.error(f"this needs a whole year, and a fleet from 1 to {fleets}. Correct it.")
        return np.array(rows).reshape(-1, 6)


@dataclass
class _Fleet:
    number: int
    name: str
    kind: float
    whole_season: bool
    catch_unit: str
    multiplied: bool
    index_unit: float = 1
    normal_errors: bool = False


class Synthesis(Part):
    """The catch of a fleet is the series `catch_NAME`, and its index is `NAME`."""

    def __init__(self, lines: Lines, place: str, source: str, options: ReadOptions) -> None:
        super().__init__(place, source, options)
        lines = list(lines)
        self._lines = np.array([number for number, _ in lines])
        reader = _Reader(lines, place)
        self._first = int(reader.value("the first year", 0, 9000))
        self._last = int(reader.value("the last year", self._first, self._first + 2000))
        seasons = int(reader.value("the number of seasons", 1, 52))
        months = np.array([reader.value("the months of a season", 0.01, 12) for _ in range(seasons)])
        # Seasons that add up to less than a year are steps of that length, which the file calls years.
        self._step = 1.0 if months.sum() >= 11.9 else months.sum() / 12
        self._bounds = np.append(0, months.cumsum()) / months.sum()
        heading = (("subseasons", 2, 100), ("spawning month", 0, 13), ("sexes", -1, 2), ("ages", 1, 1000))
        for what, low, high in (*heading, ("areas", 1, 1000)):
            reader.value(f"the {what}", low, high)
        count = int(reader.value("the number of fleets", 1, 500))
        if (self._last - self._first + 1) * seasons * count > _MOST_CATCHES:
            text = (
                "its years, seasons and fleets are past the limit of {most:,} catches. Check their numbers."
            )
            raise reader.error(Text(text, most=_MOST_CATCHES))
        self._fleets: list[_Fleet] = []
        for number in range(1, count + 1):
            self._fleets.append(self._fleet(reader, number))
        for _ in range(sum(fleet.kind == _BYCATCH for fleet in self._fleets)):
            reader.numbers("a bycatch fleet", 6)
        self._heading = self._lines[self._lines <= reader.number]
        self._catches = reader.records("the catches", count)
        for fleet in self._fleets:
            _, fleet.index_unit, errors = reader.numbers(f"the units of the index {fleet.name}", 3)
            fleet.normal_errors = errors == -1
        self._indices = reader.records("the indices", count)
        try:
            self._discards = reader.numbers("the discards", 1)[0] > 0
        except DataError:  # the rest of the file is not needed
            self._discards = False
        self.names = [f"catch_{fleet.name}" for fleet in self._fleets if fleet.kind == _FISHERY]
        self.names += [fleet.name for fleet in self._fleets if fleet.number in np.abs(self._indices[:, 2])]

    def _fleet(self, reader: _Reader, number: int) -> _Fleet:
        words = reader.words(f"fleet {number}")
        if len(words) < 6 or words[0] not in ("1", "2", "3", "4"):
            raise reader.error(
                "Stock Synthesis 3.30 needs a fleet here: its type, timing, area, units, multiplier and "
                "name. Correct it, or convert a file of version 3.24 with ss_trans."
            )
        kind, timing, _, unit, multiplied = reader.numbers(f"fleet {number}", 5, words)
        if kind == _FISHERY and unit not in _CATCH_UNITS:
            raise reader.error(
                f"the units of a catch are 1 (tonnes) or 2 (numbers), not {unit:g}. Correct it."
            )
        name = printable(
            next((word for word in words[5:] if fortran_number(word) is None), f"fleet_{number}")
        )
        name += f"_{number}" * any(name.lower() == fleet.name.lower() for fleet in self._fleets)
        return _Fleet(
            number, name, kind, kind != 3 and timing < 0, _CATCH_UNITS.get(int(unit), ""), multiplied > 0
        )

    def _time(self, years: Array, shares: Array) -> Array:
        return self._first + (years - self._first + shares) * self._step

    def _season(self, years: Array, seasons: Array) -> When:
        return When.of(self._time(years, self._bounds[seasons]), np.diff(self._bounds)[seasons] * self._step)

    def _within(self, records: Array) -> Array:
        return (records[:, 0] >= self._first) & (records[:, 0] <= self._last)

    def series(self, stock: str | None, account: Account) -> list[Series]:
        catches = [series for fleet in self._fleets for series in self._catch(fleet, account)]
        self._check_units(catches, account)
        indices = [series for fleet in self._fleets for series in self._index(fleet, account)]
        account.notes += self._notes()
        if self._discards or any(fleet.kind == _BYCATCH for fleet in self._fleets):
            account.notes.append(
                left_out := Text(
                    "The file has discards or bycatch, which were left out: the catch is what was retained."
                )
            )
            if catches and not self._options.catch:
                remedy = Text(
                    "Add them to the catches, or confirm this with {every}.", every=every_catch(catches)
                )
                account.doubt(sentences(left_out, remedy), *catches)
        account.open(self.place, self._lines)
        account.claim(self.place, self._lines, LEFT_OUT, Text("comments, or neither catches nor indices"))
        account.claim(self.place, self._heading, "headings")
        account.claim(self.place, np.append(self._catches[:, 5], self._indices[:, 5]), LEFT_OUT, UNUSED_ROWS)
        return self._without_silent_years(catches, account) + indices

    def _without_silent_years(self, catches: list[Series], account: Account) -> list[Series]:
        """Stock Synthesis takes a year with no row as 0, but its catch may just not be entered yet."""
        options, counted = self._options, [each for each in catches if each.role == "catch"]
        years = np.arange(self._first, self._last + 1)
        silent = ~np.isin(years, self._catches[:, 0])
        if options.missing_catch:
            unknown = np.repeat(silent, len(self._bounds) - 1)
            return [replace(each, values=np.where(unknown, np.nan, each.values)) for each in catches]
        times, given = self._time(years, np.zeros(len(years))), self._time(years[~silent], np.zeros(1))
        silent &= (times >= (options.first_year or 0)) & (times < (options.last_year or np.inf) + 1)
        if counted and silent.any() and not options.catch:
            text = Text(
                "No fleet has a row of catch for {times}, which was counted as 0. If nothing was caught, "
                "give {every}. If the catch is not known, give --missing-catch, or --first-year {first} "
                "--last-year {last}.",
                times=times_of(When.of(times, self._step), silent),
                every=every_catch(counted),
                first=int(given[0]),
                last=int(given[-1]),
            )
            account.doubt(text, *counted)
        return catches

    def _catch(self, fleet: _Fleet, account: Account) -> list[Series]:
        records = self._catches[(self._catches[:, 2] == fleet.number) & self._within(self._catches)]
        name, seasons = f"catch_{fleet.name}", len(self._bounds) - 1
        if fleet.kind != _FISHERY or not records[:, 3].any():
            if records[:, 3].any():
                account.notes.append(
                    f"{name} was left out: Stock Synthesis uses only the catches of fleets of type 1."
                )
            return []
        values, lines = np.zeros((2, self._last - self._first + 1, seasons))
        for year, season, _, value, _, line in records:
            if value < 0:
                raise DataError(
                    f"{self.place}, row {line:g} ({year:g}): a catch cannot be negative. Correct it."
                )
            # Season 0 is spread over the year, and a season past the last is added to the last.
            at = int(year) - self._first, slice(None) if season < 1 else min(int(season), seasons) - 1
            values[at] += value / seasons if season < 1 else value
            lines[at] = line
        years, own = np.divmod(np.arange(values.size), seasons)
        when = self._season(self._first + years, own)
        return [self._made(name, "catch", when, values.ravel(), lines.ravel().astype(int), fleet.catch_unit)]

    def _check_units(self, catches: list[Series], account: Account) -> None:
        summed = [each for each in catches if each.role == "catch" and each.basis == "option"]
        counted = [each.name for each in summed if each.unit == _CATCH_UNITS[2]]
        if counted and len(counted) < len(summed):
            raise DataError(
                f"{self.place}: {listing(counted)} is in numbers of fish, and the other catches are in "
                "tonnes, so they cannot be added. Convert the numbers to tonnes with a mean weight, and set "
                "those fleets' units to 1; or leave them out, with "
                f"{' '.join(f'--ignore {quoted(name)}' for name in counted)}"
            )
        if counted:
            account.notes.append("The catch is in thousands of fish, so the stock and MSY are too.")

    def _index(self, fleet: _Fleet, account: Account) -> list[Series]:
        given = self._indices[np.abs(self._indices[:, 2]) == fleet.number]
        used = (given[:, 2] > 0) & self._within(given)
        if not used.all():
            account.notes.append(
                f"{fleet.name}: left out {(~used).sum()} value(s) that Stock Synthesis does not fit, for a "
                "negative fleet or a year outside the model's."
            )
        if not used.any():
            return []
        years, months, _, values, errors, lines = given[used].T
        if (months < 0).any():
            account.notes.append(f"{fleet.name} has super-periods. Each value is read at its own time.")
        exact = (np.abs(months) >= 1000).any()
        shares = np.clip((np.abs(months) % 1000 - 1) / 12, 0, 1 - 1e-7)
        if self._step < 1 or (fleet.whole_season and not exact):
            when = self._season(years, np.searchsorted(self._bounds, shares + 1e-9) - 1)
        else:
            when = When.of(self._time(years, shares), 0.0)
        unit = _INDEX_UNITS.get(int(fleet.index_unit), "")
        series = self._made(fleet.name, "index", when, values, lines.astype(int), unit)
        if not unit:
            reason = _NOT_ABUNDANCE.get(int(fleet.index_unit), "it measures recruitment or a deviation")
            kept = self._unless_named(series, f"{reason} (units {fleet.index_unit:g})", account)
        elif read_heading(fleet.name).role == "recruits":
            kept = self._unless_named(series, "by its name it counts young fish; --index reads it", account)
        else:
            kept = [series]
        if not kept or series.role != "index":
            return kept
        return [series, self._beside(series, "se" if fleet.normal_errors else "log_se", errors)]

    def _notes(self) -> list[str]:
        catches, notes = self._catches, []
        if self._step < 1:
            notes.append(
                f"Each 'year' of the file is {12 * self._step:g} months long. Time counts from {self._first}."
            )
        if before := catches[catches[:, 0] == -999, 3].sum():
            notes.append(
                f"The equilibrium catch before {self._first} ({before:g}) was left out. The stock was fished "
                "by then, so use a model with free_b0."
            )
        if outside := (~self._within(catches) & (catches[:, 0] != -999) & (catches[:, 3] > 0)).sum():
            notes.append(
                f"Left out {outside} catch(es) outside the model's years, {self._first} to {self._last}."
            )
        if multiplied := listing(fleet.name for fleet in self._fleets if fleet.multiplied):
            notes.append(f"The catch multiplier of {multiplied} is in the control file, and was not applied.")
        return [
            *notes,
            "Of the Stock Synthesis file, the catches and indices were read. Left out: the catches' errors, "
            "lengths, ages, tags and areas. The control file's selectivities and weights (lambdas) do not "
            "apply.",
        ]
