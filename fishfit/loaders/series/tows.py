"""Summing tows, trips or short rows into weeks, months, quarters or years."""

from dataclasses import replace

import numpy as np

from fishfit.errors import DataError
from fishfit.loaders.account import Account
from fishfit.loaders.columns.headings import COMPANION_ROLES, read_heading
from fishfit.loaders.columns.times import When
from fishfit.loaders.series.catches import without_codes
from fishfit.loaders.series.fleets import without_totals
from fishfit.loaders.series.rows import MOST_ROWS, periods_of
from fishfit.loaders.series.series import UNKNOWN_CATCH, Series, times_of
from fishfit.stock import Array

_PARTS = {"week": 52, "month": 12, "quarter": 4, "year": 1}
_MONDAY = 4  # 5 January 1970


class _Bins:
    """The period in which each row of one table falls, counted from the first."""

    def __init__(self, series: Series, period: str) -> None:
        when, parts = series.when, _PARTS[period]
        if (when.span > 1.01 / parts).any():
            raise DataError(
                f"{series.place}: the rows are longer than a {period}. Give a longer --aggregate."
            )
        weeks = period == "week" and when.dated
        rounding = 1e-9 if when.dated else 1e-4
        number = (when.day - _MONDAY) // 7 if weeks else np.floor((when.start + rounding) * parts)
        self.of_row = (number - number.min()).astype(int)
        self.count = int(self.of_row.max()) + 1
        years = np.unique(np.floor(when.start))
        if self.count > MOST_ROWS or (np.diff(years) > 10).any():
            row = int(np.abs(when.start - np.median(when.start)).argmax())
            raise DataError(
                f"{series.at(row)}: this time is far from the rest. Correct it, or remove the row."
            )
        numbers = number.min() + np.arange(self.count)
        self.when = When.of_days(numbers * 7 + _MONDAY) if weeks else When.of(numbers / parts, 1 / parts)
        self.lines = np.zeros(self.count, int)
        self.lines[self.of_row[::-1]] = series.lines[::-1]

    def sum(self, values: Array) -> Array:
        return np.bincount(self.of_row, np.nan_to_num(values), self.count)

    def series(self, like: Series, values: Array) -> Series:
        return replace(like, when=self.when, values=values, lines=self.lines)


def _length(when: When) -> float | None:
    """How long the rows are, if they are successive weeks or longer periods, and not tows."""
    starts, first = np.unique(when.start, return_index=True)
    periods = periods_of(when[first]) if len(starts) == len(when.start) else None
    return float(np.median(periods.span)) if periods and periods.span.min() > 0.01 else None


def aggregate(found: list[Series], period: str, sample: bool, gaps: bool, account: Account) -> list[Series]:
    """The series by period. A survey with a time of its own stays as it is. `gaps` allows unknown catches."""
    tables: dict[tuple[int, str, str], list[Series]] = {}
    for series in found:
        tables.setdefault((series.key[0], series.key[2], series.timed_by), []).append(series)
    lengths = {key: _length(table[0].when) for key, table in tables.items()}
    # Beside a file of the whole catch, tows are only a sample of it.
    whole = any(lengths[key] and s.role == "catch" for key, table in tables.items() for s in table)
    result = []
    for key, table in tables.items():
        if key[2]:
            result += table
        elif (length := lengths[key]) is None:
            summed = _sum_tows(table, period, sample or whole, gaps, account)
            for series in summed:
                if whole and series.role in ("catch", "effort"):
                    account.leave_out(
                        series, "the tows give CPUE only, since another table has the catch", sure=True
                    )
                    account.used.add(series.key)
                else:
                    result.append(series)
        elif any(series.role in ("catch", "effort") for series in table):
            result += _sum_periods(table, period, length, gaps, account)
        else:
            result += table
    return result


def _sum_periods(
    table: list[Series], period: str, length: float, gaps: bool, account: Account
) -> list[Series]:
    """Months into years, say. A sum that lacks one of its parts is missing."""
    if length > 1.1 / _PARTS[period]:
        raise DataError(f"{table[0].place}: the rows are longer than a {period}. Give a longer --aggregate.")
    order = np.argsort(table[0].when.start)
    table = [series[order] for series in table]
    periods = periods_of(table[0].when)
    assert periods is not None
    labels = table[0].when if periods.by_day else When.of(periods.start, periods.span)
    bins = _Bins(replace(table[0], when=labels), period)
    short = (
        bins.sum(periods.span)
        < 1 / _PARTS[period] - (1.3 if length < 0.05 < 1 / _PARTS[period] else 0.5) * length
    )
    result, amounts = [], {}
    for series in table:
        if series.role in ("catch", "effort"):
            series.check_numbers()
            amounts[series.role] = values = without_codes(series, account).values
            known = ~np.isnan(values)
            if series.role == "catch" and known.any() and not gaps:
                inside = np.maximum.accumulate(known) & np.maximum.accumulate(known[::-1])[::-1]
                if (hole := inside & ~(known & np.append(True, periods.gaps < 0.4))).any():
                    raise DataError(
                        f"{series.at(int(hole.argmax()))}: {series.name} is empty, or the row before this "
                        f"one is missing. Enter 0 if nothing was caught, or an estimate. {UNKNOWN_CATCH}"
                    )
            result.append(
                bins.series(series, np.where(short | (bins.sum(~known) > 0), np.nan, bins.sum(values)))
            )
    sums = {series.role: series.values for series in result}
    for series in table:
        if (
            series.role in ("index", "unknown")
            and len(result) == len(amounts) == 2
            and _is_ratio(series, amounts)
        ):
            rate = sums["catch"] / np.where(sums["effort"] > 0, sums["effort"], np.nan)
            result.append(bins.series(series, rate))
            account.notes.append(
                f"{series.name} was calculated again, as each {period}'s catch over its effort."
            )
        elif series.owner in [summed.key for summed in table if summed.role in ("catch", "effort")]:
            account.leave_out(series, f"it describes the rows before they were summed by {period}")
        elif series.role not in ("catch", "effort"):
            result.append(replace(series, when=labels))
    account.notes.append(f"{table[0].place}: the rows were summed by the {period} in which they start.")
    if short.any():
        account.notes.append(
            f"Left out, as only part of the {period} has rows: {times_of(bins.when, short)}."
        )
    return result


def _is_ratio(series: Series, amounts: dict[str, Array]) -> bool:
    """Whether an index is just catch over effort, in whatever units."""
    rows = (amounts["catch"] > 0) & (amounts["effort"] > 0) & (series.values > 0) & np.isfinite(series.values)
    scale = series.values[rows] * amounts["effort"][rows] / amounts["catch"][rows]
    return bool(rows.any()) and bool(np.median(np.abs(scale / np.median(scale) - 1)) < 0.01)


def _sum_tows(table: list[Series], period: str, sample: bool, gaps: bool, account: Account) -> list[Series]:
    bins = _Bins(table[0], period)
    result: list[Series] = []
    amounts: dict[str, Array] = {}
    by_tow, rates = {}, []
    for series in table:
        if series.role in (*COMPANION_ROLES, "unknown"):
            account.leave_out(series, "not summed over tows; --index or --covariate averages it", note=False)
            continue
        series.check_numbers()
        if series.role == "index":
            rates.append(series)
        elif series.role == "covariate":
            known = bins.sum(~np.isnan(series.values))
            result.append(bins.series(series, bins.sum(series.values) / np.where(known, known, np.nan)))
        else:
            values = without_codes(series, account).values
            if (empty := np.isnan(values)).any():
                if series.role == "catch" and not (sample or gaps):
                    raise DataError(
                        f"{series.at(int(empty.argmax()))}: {series.name} is empty. Enter 0 if nothing was "
                        "caught. If these tows are only a sample, --catch-is-sample leaves such rows out. "
                        + UNKNOWN_CATCH
                    )
                account.notes.append(
                    f"{empty.sum()} tow(s) have no {series.name}, and were left out of the CPUE."
                )
            if series.role == "effort" and "effort" in amounts:
                raise DataError(f"{series.place} has several columns of effort. Choose one with --effort.")
            amounts[series.role] = by_tow[series.key] = values
            unknown = (bins.sum(empty) > 0) & (series.role == "catch" and not sample)
            result.append(bins.series(series, np.where(unknown, np.nan, bins.sum(values))))
    if len(catches := [series for series in result if series.role == "catch"]) > 1:
        kept = without_totals(catches, account)
        result = [series for series in result if series.role != "catch" or series in kept]
        amounts["catch"] = np.sum([by_tow[series.key] for series in kept], axis=0)
    paired = len(amounts) == 2
    means = [series for series in rates if not (paired and _is_ratio(series, amounts))]
    for series in means:
        result += _rate(bins, series, np.where(series.values < 0, np.nan, series.values), None, account)
    if paired and (not means or len(means) < len(rates)):
        catch = next(series for series in result if series.role == "catch")
        name = next((series.name for series in rates if series not in means), "cpue")
        units = {series.role: series.unit for series in table}
        unit = f"{units['catch']} per {units['effort']}" if units["catch"] and units["effort"] else ""
        like = replace(catch, name=name, role="index", heading=read_heading(name), unit=unit, basis="derived")
        result += _rate(
            bins, replace(like, key=(catch.key[0], -1, "")), amounts["catch"], amounts["effort"], account
        )
    _describe(table[0], bins, period, "catch" in amounts and not sample, account)
    return result


def _rate(bins: _Bins, like: Series, catch: Array, effort: Array | None, account: Account) -> list[Series]:
    """Σ catch / Σ effort by period, and its CV as a ratio estimator's.

    With R the ratio and n the tows, cv² = n / (n − 1) · Σ (catch − R · effort)² / (Σ catch)².
    """
    how = "the mean of the tows" if effort is None else "total catch over total effort"
    effort = np.ones(len(catch)) if effort is None else effort
    usable = ~np.isnan(catch) & (effort > 0)
    if (idle := (effort == 0) & (catch > 0)).any():
        account.notes.append(
            f"{idle.sum()} tow(s) have catch but zero effort, and were left out of the CPUE."
        )
    catch, effort = np.where(usable, catch, 0), np.where(usable, effort, 0)
    n, caught = bins.sum(usable), bins.sum(catch)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        rate = caught / bins.sum(effort)
        cv = np.sqrt(n / (n - 1) * bins.sum((catch - rate[bins.of_row] * effort) ** 2)) / caught
    cv[(n < 2) | (caught == 0)] = np.nan
    account.notes.append(
        f"{like.name} is {how}, including tows with no catch. Its CV comes from their spread."
    )
    if (single := (n == 1) & (caught > 0)).any() and np.isfinite(cv).any():
        cv[single] = np.nanmax(cv)
        when = times_of(bins.when, single)
        account.notes.append(
            f"One tow gives no CV, so {like.name} was given the largest of the others in {when}."
        )
    name = f"{like.name}_cv"
    spread = replace(
        like, name=name, role="cv", heading=read_heading(name), owner=like.key, basis="option", unit=""
    )
    return [bins.series(like, rate), bins.series(replace(spread, key=(*like.key[:2], name)), cv)]


def _describe(series: Series, bins: _Bins, period: str, removals: bool, account: Account) -> None:
    first, last = (
        series.when.label(int(row)) for row in (series.when.start.argmin(), series.when.start.argmax())
    )
    weeks = ", from Monday" if period == "week" and series.when.dated else ""
    account.notes.append(f"{len(series):,} tows of {first} to {last} were summed by {period}{weeks}.")
    if (idle := bins.sum(np.ones(len(series))) == 0).any():
        account.notes.append(
            f"There are no tows in {times_of(bins.when, idle)}, so catch and effort are 0 there."
        )
    start, end = series.when.start.min(), series.when.start.max()
    if period == "year" and (series.when.span != 1).all() and (start % 1 > 0.1 or end % 1 < 0.9):
        account.notes.append(
            "The first or last year may be incomplete. If so, use --first-year or --last-year."
        )
    if removals:
        account.notes.append(
            "The tows' catch was taken for the total catch. If it is not, give --catch-is-sample."
        )
