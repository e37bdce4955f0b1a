"""The catch of each row: fleets summed, and totals counted once."""

from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np

from fishfit.display import listing
from fishfit.errors import DataError
from fishfit.loaders.cells.numbers import is_code
from fishfit.loaders.columns import vocabulary as v
from fishfit.loaders.columns.headings import UNCERTAINTY_ROLES, words_of
from fishfit.loaders.columns.times import When, period_label
from fishfit.loaders.options import ReadOptions
from fishfit.loaders.series.rows import Periods, Rows, periods_of
from fishfit.loaders.series.series import Account, Series, merged, once_each, same, times_of, values_at
from fishfit.loaders.series.uncertainty import log_se_of, sd_factor_of
from fishfit.stock import Array

UNKNOWN_CATCH = "If it is not known, give --missing-catch and use a model with `F_walk`."
_ENTER = (
    f"Enter 0 if nothing was caught, or an estimate; or start after it, with --first-year. {UNKNOWN_CATCH}"
)
_SAME_UNIT = dict.fromkeys(["mt", "tm", "ton", "tons", "tonne", "tonnes", "tonelada", "toneladas"], "t")


@dataclass(frozen=True)
class Catches:
    """The rows of a stock, with their catch.

    Attributes:
        fleets: The series that were summed.
        total: NaN where it is not known.
        empty: The labels of the rows at either end that have no catch.
    """

    rows: Rows
    total: Array
    fleets: list[Series]
    unit: str
    empty: When


def without_codes(series: Series, account: Account) -> Series:
    """A catch or an effort with its codes for missing made NaN. Any other negative value is an error."""
    coded = is_code(series.values)
    series.refuse((series.values < 0) & ~coded, "It cannot be negative: correct it.")
    if not coded.any():
        return series
    code, when = series.values[coded][0], times_of(series.when, coded)
    account.notes.append(f"{series.name} is {code:g} in {when}, which was read as missing.")
    written = {
        int(line): f"{value:g}" for line, value in zip(series.lines[coded], series.values[coded], strict=True)
    }
    return replace(series, values=np.where(coded, np.nan, series.values), typos=written)


def read_catches(found: list[Series], sample: bool, gaps: bool, account: Account) -> Catches | None:
    """The total of the catch series; None if they are all empty. With `gaps`, a catch may be unknown."""
    written = [without_codes(series, account) for series in found]
    parts = [once_each(series, account) for series in written]
    for part in parts:
        if not len(part):
            account.leave_out(part, "it is empty")
    if not (parts := [part for part in parts if len(part)]):
        return None
    parts = without_totals(_without_repeats(parts, account), account)
    _check_alike(parts)
    when = merged(parts).when if len(parts) > 1 else parts[0].when
    periods = periods_of(when)
    if periods is None:
        raise DataError(
            f"{parts[0].place}: the catches' dates are not evenly spaced. If the rows are tows or trips, sum "
            "them with --aggregate week, month, quarter or year."
        )
    written = [s for s in written if any(s.key == part.key or s.name == part.name for part in parts)]
    gaps = gaps and not (periods.by_day and periods.span.max() < 0.01)  # single days with gaps are tows
    if (periods.gaps < -0.4).any() or not (sample or gaps or periods.unbroken):
        _refuse_gap(periods, when, parts, written)
    rows = Rows.of(periods, parts[0].place)
    total = np.full(len(rows), 0 if sample else np.nan, float)
    total[rows.labelled] = 0
    for part in parts:
        values = values_at(part, when.start)
        if len(parts) > 1:
            values = _fleet_values(part, values, when, written, gaps, account)
        total[rows.labelled] += values
        account.use(part, "catch", "summed with the other catches" if len(parts) > 1 else "")
    if len(parts) > 1:
        account.notes.append(
            f"The catch is the sum of {listing(p.name for p in parts)}. To choose, use --catch."
        )
    if (unknown := np.isnan(total)).any():
        note_unknown(rows, unknown, account)
    if sample and len(rows) > len(when.start):
        account.notes.append(f"{len(rows) - len(when.start)} row(s) have no sampled catch, and show 0.")
    if np.ptp(lengths := np.diff(rows.edges)) > 0.3 * lengths.max():
        account.notes.append(
            "The rows differ in length: each catch is spread from its time to the next one's."
        )
    elif lengths[0] > 0.9 and abs(rows.edges[0] - round(rows.edges[0])) > 0.01:
        account.notes.append(f"Each row is a year long, and the first starts at {periods.label(0)}.")
    return Catches(rows, total, parts, parts[0].unit, _empty_ends(written, when, rows))


def note_unknown(rows: Rows, which: Array, account: Account) -> None:
    times = times_of(When.of(rows.edges[:-1], np.diff(rows.edges)), which)
    account.notes.append(f"The catch of {times} is not known. Only a model with `F_walk` can fit that.")


def _is_plain(series: Series) -> bool:
    """Whether the name is just a word for catch, with no fleet in it."""
    return not series.heading.qualifiers and not (series.labelled_by and series.heading.name != series.name)


def _without_repeats(parts: list[Series], account: Account) -> list[Series]:
    """One of each catch that several files, or the rows of several surveys, all give."""
    kept: list[Series] = []
    for part in parts:
        for n, other in enumerate(kept):
            if _is_repeat(part, other):
                kept[n] = merged([other, part])
                account.leave_out(part, f"the same series as {other.name} in {other.place}", note=False)
                break
        else:
            kept.append(part)
    return kept


def _is_repeat(part: Series, other: Series) -> bool:
    theirs = values_at(other, part.when.start)
    shared = ~np.isnan(theirs)
    differs = shared & ~same(part.values, theirs)
    equal = shared.sum() > 2 and not differs.any() and bool(theirs[shared].any())
    if part.key[0] == other.key[0]:
        if part.basis == "option" or part.key[1] != other.key[1] or part.heading.name == part.name:
            return equal and part.name == other.name and part.basis != "option"
        if equal and part.labelled_by == "fleet" and shared.all() and np.ptp(part.values) > 0:
            raise DataError(
                f"{part.place}: {other.name} and {part.name} are the same in every row. If each fleet caught "
                f"that much, sum them with --catch {part.heading.name}. If it is the total, keep it on one "
                "fleet's rows only."
            )
        return part.labelled_by == "series" and not differs.any()
    discards = part.heading.has(v.DISCARDS) != other.heading.has(v.DISCARDS)
    alike = part.name.lower() == other.name.lower() or (_is_plain(part) and _is_plain(other) and not discards)
    if alike and differs.any() and part.basis != "option":
        row = int(differs.argmax())
        raise DataError(
            f"{part.at(row)}: {part.name} is {part.values[row]:g}, but {other.place} has {theirs[row]:g}. "
            f"Read one of them (in a workbook, with --sheet), or sum them as fleets with --catch {part.name}."
        )
    return equal or (alike and not differs.any())


def without_totals(parts: list[Series], account: Account) -> list[Series]:
    """The series to sum: the total alone, where one of them is the total of the rest."""
    if len(parts) == 1 or all(part.basis == "option" for part in parts):
        return parts
    starts = merged(parts).when.start
    table = np.array([values_at(part, starts) for part in parts])
    names = [set(words_of(part.name)) for part in parts]
    sums = np.nansum(table, axis=0)
    for n, part in enumerate(parts):
        rows = (table[n] > 0) & (sums > table[n])
        own, rest = table[n][rows], (sums - table[n])[rows]
        named = bool(names[n] & v.TOTALS) or (_is_plain(part) and part.heading.has(v.CATCHES))
        adds_up = rows.any() and (np.abs(own - rest) <= 0.01 * own).mean() >= 0.9
        holds = part.heading.has(v.CATCHES | v.LANDINGS) and (own >= 0.99 * rest).all()
        landed = all(name & (v.LANDINGS | v.DISCARDS) for m, name in enumerate(names) if m != n)
        landed = landed and any(name & v.LANDINGS for name in names)
        sole = bool(names[n] & v.TOTALS) and sum(bool(name & v.TOTALS) for name in names) == 1
        if (adds_up and (named or len(parts) > 2)) or (named and holds and (landed or sole)):
            for other in parts[:n] + parts[n + 1 :]:
                account.leave_out(other, f"a part of {part.name}", note=False)
            account.notes.append(f"{part.name} was taken for the total catch, and its parts were not added.")
            return [part]
    kinds = [(frozenset(name - v.UNITS - v.VERSIONS - v.FILLERS - v.CATCHES), name) for name in names]
    fleets = [part for part, name in zip(parts, names, strict=True) if not name & v.DISCARDS]
    rivals = len({kind for kind, _ in kinds}) < len(kinds) or any(name & v.TOTALS for name in names)
    whole = any(_is_plain(p) and (len(fleets) > 1 or p.heading.has(v.CATCHES)) for p in fleets)
    if rivals or whole:
        shown = listing(part.name if part.labelled_by else part.heading.text for part in parts)
        raise DataError(
            f"{parts[0].place}: {shown} "
            "may be fleets to add, or accounts of the same catch. Name the one to use with --catch, "
            "or each of "
            "those to sum."
        )
    return parts


def _check_alike(parts: list[Series]) -> None:
    """Only catches in one unit, over rows of one length, can be added."""
    if len(parts) == 1:
        return
    units = {tuple(_SAME_UNIT.get(word, word) for word in words_of(part.unit)) for part in parts} - {()}
    if len(units) > 1:
        raise DataError(
            f"{parts[0].place}: the catches are in different units "
            f"({listing(p.unit for p in parts if p.unit)}). "
            "Convert them to one, or choose with --catch."
        )
    steps = [(np.median(np.diff(p.when.start)), p) for p in parts if len(p) > 2]
    fine, coarse = [p for step, p in steps if step < 0.6], [p for _, p in steps if (p.when.span == 1).all()]
    if fine and coarse and np.isin(np.floor(fine[0].when.start), coarse[0].when.start).any():
        raise DataError(
            f"{coarse[0].place}: {coarse[0].name} is by year, and {fine[0].name} by parts of a year. "
            "Sum them by year, with --aggregate year."
        )


def _fleet_values(
    part: Series, values: Array, when: When, written: list[Series], gaps: bool, account: Account
) -> Array:
    """A fleet may start late or stop early, but an empty cell in between may hide a catch."""
    unknown = np.zeros(len(values), bool)
    for series in (series for series in written if series.key == part.key):
        starts = series.when.start
        between = (starts > part.when.start[0]) & (starts < part.when.start[-1])
        if (empty := between & np.isnan(values_at(part, starts))).any() and not gaps:
            _refuse_empty(series, int(empty.argmax()))
        unknown |= np.isin(when.start, starts[empty])
    if (absent := np.isnan(values) & ~unknown).any():
        account.notes.append(f"{part.name} has no value in {times_of(when, absent)}, which was counted as 0.")
    return np.where(absent, 0, values)


def _refuse_empty(series: Series, row: int) -> NoReturn:
    code = series.typos.get(int(series.lines[row]))
    problem = f"{code}, which is negative and so stands for missing" if code else "empty"
    raise DataError(f"{series.at(row)}: {series.name} is {problem}. {_ENTER}")


def _refuse_gap(periods: Periods, when: When, parts: list[Series], written: list[Series]) -> NoReturn:
    row = int((np.abs(periods.gaps) >= 0.4).argmax())
    before, after = when.start[row : row + 2]
    part = next(part for part in parts if after in part.when.start)
    place = part.at(int(np.searchsorted(part.when.start, after)))
    if periods.gaps[row] < 0:
        raise DataError(
            f"{place}: this catch's period overlaps that of {when.label(row)}. Remove one of them."
        )
    for series in written:
        if (empty := (series.when.start > before) & (series.when.start < after)).any():
            _refuse_empty(series, int(np.where(empty, series.when.start, np.inf).argmin()))
    missing = period_label(periods.start[row] + periods.span[row], periods.span[row])
    lacks = "some dates" if periods.by_day else missing + (" onwards" if periods.gaps[row] > 1.5 else "")
    tows = " If the rows are tows or trips, sum them with --aggregate." if when.dated else ""
    raise DataError(
        f"{place}: the catch before this one is of {when.label(row)}, so there is no row for {lacks}. "
        f"Correct the time, or add what is missing. {_ENTER}{tows}"
    )


def _empty_ends(written: list[Series], when: When, rows: Rows) -> When:
    labels = When.joined([series.when for series in written])
    labels = labels[np.unique(labels.start, return_index=True)[1]]
    outside = (labels.start < when.start[0]) | (labels.start > when.start[-1])
    if outside.any():
        outside &= rows.locate(labels)[0] < 0
    return labels[outside]


def describes_catch(companion: Series, catches: Catches) -> bool:
    """Whether a column of CVs or the like is about the catch, or about one fleet's."""
    if companion.owner is not None:
        return any(companion.owner == part.key for part in catches.fleets)
    heading = companion.heading
    named = heading.subject and heading.subject <= v.CATCHES | v.LANDINGS | v.TOTALS
    return bool(named or (heading.spict and heading.spict[1] == "c"))


def catch_errors(
    catches: Catches, companions: list[Series], options: ReadOptions, account: Account
) -> tuple[Array | None, Array | None]:
    """For each row, the standard error of ln(catch) and the multiplier of σ; None where no column gives it.

    Fleets' errors are taken to be independent, so the variances of their catches add.
    """
    rows, fleets = catches.rows, catches.fleets
    total = merged(fleets) if len(fleets) > 1 else fleets[0]
    total = replace(
        total, name="the catch" if len(fleets) > 1 else total.name, values=catches.total[rows.labelled]
    )
    of_all = [column for column in companions if column.owner is None or len(fleets) == 1]
    log_se, factor = log_se_of(total, of_all, options, account), sd_factor_of(total, of_all, account)
    own = [[c for c in companions if c.owner == part.key and c.role in UNCERTAINTY_ROLES] for part in fleets]
    used = of_all
    if log_se is None and len(fleets) > 1 and all(own):
        variance, used = np.zeros(len(total)), [*of_all, *(c for columns in own for c in columns)]
        for part, columns in zip(fleets, own, strict=True):
            error = log_se_of(part, columns, options, account)
            each = np.where(
                part.values > 0, part.values**2 * np.expm1(np.nan if error is None else error**2), 0
            )
            variance[np.isin(total.when.start, part.when.start)] += each
        log_se = np.sqrt(np.log1p(variance / np.where(total.values > 0, total.values, np.nan) ** 2))
        log_se = None if np.isnan(log_se).all() else log_se
    for column in companions:
        if column not in used and not np.isnan(column.values).all():
            account.leave_out(
                column, "it describes only a part of the catch; a column catch_cv describes it all"
            )

    def by_row(values: Array | None, fill: float) -> Array | None:
        if values is None:
            return None
        filled = np.full(len(rows), fill)
        filled[rows.labelled] = values
        return filled

    return by_row(log_se, np.nan), by_row(factor, 1.0)
