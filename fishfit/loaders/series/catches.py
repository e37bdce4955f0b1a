"""The catch of each row: fleets summed, and totals counted once."""

from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np

from fishfit.display import listing
from fishfit.errors import DataError
from fishfit.loaders.account import Account
from fishfit.loaders.cells.marks import upper_limit
from fishfit.loaders.cells.numbers import TYPO, is_code, is_dash
from fishfit.loaders.columns.times import When, period_label
from fishfit.loaders.series.fleets import to_sum
from fishfit.loaders.series.lost_catches import every_catch
from fishfit.loaders.series.rows import Periods, Rows, periods_of
from fishfit.loaders.series.series import UNKNOWN_CATCH, Series, merged, once_each, times_of, values_at
from fishfit.stock import Array
from fishfit.wording import Text

# A catch that is below this share of the others hardly changes the answer.
_SMALL = 0.05
_ENTER = f"Enter 0 if nothing was caught, or an estimate. Or start later, with --first-year. {UNKNOWN_CATCH}"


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
    return replace(series, values=np.where(coded, np.nan, series.values), typos={**series.typos, **written})


def with_small_catches(found: list[Series], account: Account) -> list[Series]:
    """The series with numbers for the signs that printed tables give to small catches.

    `<1` is half its limit, and `+` or `trace` is 0. A dash is 0 in the column of a minor fleet. The dash of a
    main fleet may hide a large catch, so it stays empty.
    """
    sizes = {s: s.values[np.isfinite(s.values) & (s.values > 0)] for s in found if s.role == "catch"}
    typical = max((float(np.median(values)) for values in sizes.values() if values.size), default=0)
    result = []
    for series in found:
        if series in sizes and series.typos:
            minor = np.median(sizes[series]) < _SMALL * typical if sizes[series].size else typical > 0
            values, read = series.values.copy(), {}
            for row in np.flatnonzero(~np.isfinite(values)).tolist():
                text = series.typos.get(int(series.lines[row]), "")
                if (value := _small(text, bool(minor))) <= _SMALL * typical:
                    values[row] = read[text] = value
            if read:
                shown = listing((f"'{text}' was read as {value:g}" for text, value in read.items()), 3)
                when = times_of(series.when, np.isfinite(values) & ~np.isfinite(series.values))
                account.notes.append(f"{series.name} in {when} has a sign for a small catch: {shown}.")
                series = replace(series, values=values)
        result.append(series)
    return result


def _small(text: str, minor: bool) -> float:
    if (limit := upper_limit(text)) is not None:
        return limit / 2
    return 0.0 if text.lower() in ("+", "tr", "trace", "nil") or (minor and is_dash(text)) else TYPO


def read_catches(
    found: list[Series], observed: list[Series], sample: bool, gaps: bool, account: Account
) -> Catches | None:
    """The total of the catch series; None if they are all empty. With `gaps`, a catch may be unknown."""
    written = [without_codes(series, account) for series in found]
    parts = [once_each(series, account) for series in written]
    for part in parts:
        if not len(part):
            account.leave_out(part, "it is empty")
    if not (parts := [part for part in parts if len(part)]):
        return None
    parts = to_sum(parts, observed, account)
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
            _doubt_late_report(part, parts, when, account)
        total[rows.labelled] += values
        account.use(part, "catch", "summed with the other catches" if len(parts) > 1 else "")
    if len(parts) > 1:
        account.notes.append(
            f"The catch is the sum of {listing(p.name for p in parts)}. To choose, use --catch."
        )
    if (unknown := np.isnan(total)).any():
        note_unknown(rows, unknown, account)
    if sample and len(rows) > len(when.start):
        account.notes.append(f"{len(rows) - len(when.start)} row(s) have no sample, so their catch is 0.")
    if np.ptp(lengths := np.diff(rows.edges)) > 0.3 * lengths.max():
        account.notes.append(
            "The rows differ in length: each catch covers the time until the next row starts."
        )
    elif lengths[0] > 0.9 and abs(rows.edges[0] - round(rows.edges[0])) > 0.01:
        account.notes.append(f"Each row is a year long, and the first starts at {periods.label(0)}.")
    return Catches(rows, total, parts, parts[0].unit, _empty_ends(written, when, rows))


def note_unknown(rows: Rows, which: Array, account: Account) -> None:
    times = times_of(When.of(rows.edges[:-1], np.diff(rows.edges)), which)
    account.notes.append(f"The catch of {times} is not known. Only a model with `F_walk` can fit that.")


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


def _doubt_late_report(part: Series, parts: list[Series], when: When, account: Account) -> None:
    """A large fleet with no value in just the last row has more likely not reported it yet, than stopped."""
    if len(when.start) < 3 or part.when.start[-1] != when.start[-2] or part.basis == "option":
        return
    if part.values[-1] > 2 * _SMALL * np.nansum([values_at(each, when.start[-2:-1]) for each in parts]):
        text = Text(
            "{name} has no value in the last row, {time}, which was counted as 0. If it is not known yet, "
            "give --last-year {year}. If nothing was caught, enter 0, or give {every}.",
            name=part.name,
            time=when.label(len(when.start) - 1),
            year=int(when.start[-1]) - 1,
            every=every_catch(parts),
        )
        account.doubt(text, part)


def _refuse_empty(series: Series, row: int) -> NoReturn:
    text = series.typos.get(int(series.lines[row]), "")
    problem = f"{text}, which was read as missing" if text else "empty"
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
