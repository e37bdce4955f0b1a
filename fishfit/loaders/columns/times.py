"""Times as people write them: years, seasons, decimal years, parts of a year, and dates."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from fishfit.errors import DataError
from fishfit.loaders.cells.marks import unmarked
from fishfit.loaders.cells.numbers import TYPO, is_missing
from fishfit.loaders.columns.headings import fold
from fishfit.loaders.columns.vocabulary import MONTH_NUMBERS
from fishfit.stock import Array
from fishfit.wording import Text, time_label

LAST_YEAR = 3000
PARTS = {"quarter": 4, "month": 12, "week": 52}
_EPOCH = date(1970, 1, 1).toordinal()
_SPREADSHEET_EPOCH = date(1899, 12, 30).toordinal() - _EPOCH
_CLOCK = re.compile(r"[t ]\d\d?:[\d:.]+ ?(?:z|utc|[ap]m|[-+][\d:]+)?$")
_SEASON = re.compile(r"(\d{4}|\d\d(?=\W\d\d$)) ?[-/–_] ?(\d\d?|\d{4})")
_PERIOD = re.compile(r"(\d{4})[-_/ ]?([qtmw])(\d\d?)|([qt])(\d)[-/ ]?(\d{4})")
_PERIOD_PARTS = {"q": 4, "t": 4, "m": 12, "w": 52}


@dataclass(frozen=True)
class When:
    """The time of each row of a table.

    Attributes:
        start: In decimal years, with twelve equal months; NaN if empty, and TYPO if unreadable.
        span: How long the label lasts, in years: 0 for an instant, and NaN if it does not say.
        day: Days since 1970 where the label is a date, else NaN.
    """

    start: Array
    span: Array
    day: Array

    @classmethod
    def of(cls, start: Array, span: Array | float = np.nan) -> When:
        return cls(start, np.broadcast_to(span, start.shape), np.broadcast_to(np.nan, start.shape))

    @classmethod
    def of_days(cls, day: Array) -> When:
        known = np.isfinite(day)
        start = day.copy()
        start[known] = 1970 + _in_units(day[known], "M") / 12
        return cls(start, np.broadcast_to(np.nan, day.shape), np.where(known, day, np.nan))

    @classmethod
    def joined(cls, parts: Sequence[When]) -> When:
        return cls(*(np.concatenate([getattr(p, name) for p in parts]) for name in ("start", "span", "day")))

    def __getitem__(self, keep: Array) -> When:
        return When(self.start[keep], self.span[keep], self.day[keep])

    @property
    def dated(self) -> bool:
        return bool(self.day.size) and not np.isnan(self.day).any()

    def label(self, row: int) -> str:
        if np.isfinite(self.day[row]):
            return str(np.datetime64(int(self.day[row]), "D"))
        return period_label(self.start[row], self.span[row])


def period_label(start: float, span: float) -> str:
    """A row of time as a person would name it: 1974, 1974 Q2, 1974-05, or 1974.019."""
    year = int(np.floor(start + 1e-6))
    for parts, form in ((4, "{} Q{}"), (12, "{}-{:02}")):
        part = (start - year) * parts
        if abs(span * parts - 1) < 1e-6 and abs(part - round(part)) < 1e-6:
            return form.format(year, round(part) + 1)
    return time_label(start)


def _in_units(day: Array, unit: str) -> Array:
    """Months ("M") or years ("Y") since 1970, with the share of the current one that has passed."""
    whole = day.astype(int).astype("M8[D]").astype(f"M8[{unit}]")
    first, following = (
        edge.astype("M8[D]").astype(int) for edge in (whole, whole + np.ones(1, f"m8[{unit}]"))
    )
    return whole.astype(int) + (day - first) / (following - first)


def decimal_years(day: Array) -> Array:
    """Days since 1970 as decimal years in which every day is as long as the next."""
    return 1970 + _in_units(day, "Y")


def _each(cells: list[str], read: Callable[[str], float]) -> Array:
    """Read each distinct cell once."""
    values = {cell: np.nan if is_missing(cell) else read(fold(unmarked(cell))) for cell in set(cells)}
    return np.fromiter(map(values.__getitem__, cells), float, len(cells))


def without_clock(cells: Array) -> Array:
    """Dates without their time of day, so that few are distinct."""
    return np.array([_CLOCK.sub("", cell.lower()) for cell in cells], cells.dtype)


def read_times(cells: Array, numbers: Array, where: str, order: str | None, notes: list[str]) -> When:
    """One column of times, given its cells and those of them that are numbers."""
    if np.isfinite(numbers).sum() >= (numbers == TYPO).sum():
        return _from_numbers(numbers, where, notes)
    labels = cells.tolist()
    distinct = [fold(cell) for cell in dict.fromkeys(labels) if not is_missing(cell)]
    seasons = sum(np.isfinite(_season(cell)) for cell in distinct)
    if seasons > len(distinct) / 2:
        example = next(cell for cell in distinct if np.isfinite(_season(cell)))
        notes.append(
            f"{where}: a season is labelled by its first year, so {example} is {_season(example):g}."
        )
        return When.of(_each(labels, _season), 1.0)
    periods = [period for cell in distinct if (period := _period(cell))]
    if len(periods) > len(distinct) / 2:
        parts = periods[0][2]

        def piece(n: int) -> Array:
            return _each(labels, lambda c: p[n] if (p := _period(c)) and p[2] == parts else TYPO)

        bare = all(re.fullmatch(r"\d{4}\W?_?\d", cell) for cell in distinct)
        if bare and len(periods) > 4 and {part for _, part, _ in periods} == {1, 2, 3, 4}:
            notes.append(Text("{where}: the numbers after the years were read as quarters.", where=where))
            return _in_year(piece(0), piece(1), 4)
        return _in_year(piece(0), piece(1), parts)
    order = order or _date_order(distinct, where)
    return When.of_days(_each(labels, lambda cell: _day(cell, order)))


def _from_numbers(values: Array, where: str, notes: list[str]) -> When:
    known = values[np.isfinite(values)]
    typical = np.median(known) if known.size else 0
    whole = bool((known % 1 == 0).all())

    def within(low: float, high: float) -> Array:
        return np.where((values < low) | (values > high), TYPO, values)

    if whole and 18000101 <= typical <= 22001231:
        digits = [f"{value:.0f}" if value == value else "" for value in values.tolist()]
        return When.of_days(_each(digits, lambda cell: _day(f"{cell[:4]}-{cell[4:6]}-{cell[6:]}", "ymd")))
    if whole and 180001 <= typical <= 220012:
        with np.errstate(invalid="ignore"):
            year, month = np.divmod(values, 100)
        return with_part(When.of(np.where(values == TYPO, TYPO, year), 1.0), month, "month", where, notes)
    if 10_000 <= typical <= 80_000 and re.search(r"(?i)date|fecha|data|time", where.rpartition("column")[2]):
        when = When.of_days(np.floor(within(1, 100_000)) + _SPREADSHEET_EPOCH)
        first = int(np.isfinite(when.day).argmax())
        notes.append(
            f"{where}: read as a spreadsheet's day numbers, so {values[first]:g} is {when.label(first)}."
        )
        return when
    return When.of(within(1000 if typical > 1500 else 0, LAST_YEAR), 1.0 if whole else np.nan)


def _season(cell: str) -> float:
    match = _SEASON.fullmatch(cell)
    if match and int(match[2]) == (int(match[1]) + 1) % 10 ** len(match[2]) and int(match[1]) < LAST_YEAR:
        return _full_year(match[1])
    return TYPO


def _fields(cell: str) -> list[str]:
    return [field for field in re.findall(r"[a-z]+|[0-9]+", _CLOCK.sub("", cell)) if field != "de"]


def _period(cell: str) -> tuple[int, int, int] | None:
    """The year, the part, and the parts in a year, of 1990Q1, 1990-W05, 1990-01 or Jan 1990."""
    if match := _PERIOD.fullmatch(cell):
        year, kind, part = match.groups()[:3] if match[1] else (match[6], match[4], match[5])
        return int(year), int(part), _PERIOD_PARTS[kind]
    fields = _fields(cell)
    if len(fields) == 2 and len(cell) < 30:
        for year, month in (fields, fields[::-1]):
            if (
                year.isdigit()
                and month in MONTH_NUMBERS
                and (len(year) == 4 or (len(year) == 2 and year != fields[0]))
            ):
                return _full_year(year), MONTH_NUMBERS[month], 12
            if year.isdigit() and len(year) == 4 and month.isdigit() and len(month) < 3:
                return int(year), int(month), 12
    return None


def _full_year(text: str) -> int:
    """Two digits stand for the latest such year that is not in the future."""
    this = date.today().year
    return int(text) if len(text) > 2 else this - (this - int(text)) % 100


def _day(cell: str, order: str) -> float:
    fields = _fields(cell)
    if len(fields) != 3 or len(cell) > 40:
        return TYPO
    if len(fields[0]) == 4 and fields[0].isdigit():
        order = "ymd"
    elif fields[0] in MONTH_NUMBERS:
        order = "mdy"
    elif fields[1] in MONTH_NUMBERS and (order != "ymd" or len(fields[2]) == 4):
        order = "dmy"
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    try:
        if len(year) not in (2, 4) or not 1000 <= _full_year(year) < LAST_YEAR:
            return TYPO
        return date(_full_year(year), MONTH_NUMBERS.get(month) or int(month), int(day)).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return TYPO


def _date_order(cells: list[str], where: str) -> str:
    """The one order of day and month that the dates allow."""
    cells = list(dict.fromkeys(_CLOCK.sub("", cell) for cell in cells))
    days = {order: np.array([_day(cell, order) for cell in cells]) for order in ("dmy", "mdy")}
    counts = {order: np.isfinite(values).sum() for order, values in days.items()}
    best, other = sorted(days, key=lambda order: -counts[order])
    differ = np.isfinite(days[best]) & np.isfinite(days[other]) & (days[best] != days[other])
    short = [cell for cell in cells if re.fullmatch(r"\d\d\W\d\d?\W\d\d", cell)]
    year_first = len(short) == len(cells) and all(np.isfinite(_day(cell, "ymd")) for cell in short)
    if year_first and counts[best] < len(cells):
        return "ymd"
    # One date that rules an order out may be a typing error, unless there are few dates at all.
    needed = 2 if differ.sum() > 12 else 1
    if year_first or (differ.any() and counts[best] - counts[other] < needed):
        raise DataError(
            f"{where}: in '{cells[differ.argmax()]}' the day and the month cannot be told apart. "
            "Give --date-order dmy or --date-order mdy" + (", or ymd." if year_first else ".")
        )
    return best


def part_numbers(cells: Array, numbers: Array) -> Array:
    """A column of months, quarters or weeks, which may be written March, Q1 or W05."""

    def read(cell: str) -> float:
        match = re.fullmatch(r"(?:[qtmws]|quarter|week|month) ?([0-9]{1,2})", cell)
        roman = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
        return float(match[1]) if match else MONTH_NUMBERS.get(cell.rstrip("."), roman.get(cell, TYPO))

    values = numbers.copy()
    values[numbers == TYPO] = _each(cells[numbers == TYPO].tolist(), read)
    return values


def with_part(years: When, part: Array, kind: str, where: str, notes: list[str]) -> When:
    """Years, with the quarter, month, week or season of each."""
    known = part[np.isfinite(part)]
    if not known.size or (kind == "season" and known.max() <= 1):
        return years
    fractions = bool((known % 1).any())
    if kind == "season":
        most = known.max()
        parts = 52 if most >= 13 else 12 if most > 4 or fractions else 4 if most > 2 else 2
        notes.append(f"{where}: read as one of {parts} parts of the year. If it is not, use --ignore.")
    else:
        parts = PARTS[kind]
    when = _in_year(_calendar_years(years.start, part, where, notes), part, parts)
    # Month 10.5 is an instant in mid-October, as Stock Synthesis writes it.
    return When.of(when.start, np.where(np.isnan(part), 1.0, 0.0)) if fractions else when


def _calendar_years(year: Array, part: Array, where: str, notes: list[str]) -> Array:
    """Undo a fishing year, whose rows run from, say, month 7 to month 6 under one label."""
    with np.errstate(invalid="ignore"):
        turns, steps = np.diff(year) == 1, np.diff(part)
    firsts = set(part[1:][turns].tolist())
    if len(firsts) != 1 or (steps[turns] != 1).any() or (steps[~turns] == 1).sum() <= turns.sum():
        return year
    first = firsts.pop()
    notes.append(
        f"{where}: each year's rows start at {first:g}, so lower ones are in the next calendar year."
    )
    return year + (part < first)


def _in_year(year: Array, part: Array, parts: int) -> When:
    count = np.full(len(year), float(parts))
    if parts == 52:
        count[np.isin(year, year[part == 53])] = 53
    wrong = (part < 1) | (part >= count + 1) | (year > LAST_YEAR)
    start = year + (np.where(np.isnan(part) | wrong, 1, part) - 1) / count
    return When.of(np.where(wrong, TYPO, start), np.where(np.isnan(part), 1.0, 1 / count))


def with_day(year: Array, month: Array, day: Array) -> When:
    """Dates from three columns."""
    rows = zip(year.tolist(), month.tolist(), day.tolist(), strict=True)
    days = _each([f"{y:g}-{m:g}-{d:g}" if y == y else "" for y, m, d in rows], lambda c: _day(c, "ymd"))
    return When.of_days(days)
