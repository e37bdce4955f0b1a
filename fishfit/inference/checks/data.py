"""Checks on the data alone, which need no fit. Where a result fails, these are the first suspects."""

from collections import Counter
from itertools import combinations
from typing import Any

import numpy as np
from scipy import special

from fishfit.inference.checks.cases import DataCase
from fishfit.inference.checks.finding import Finding
from fishfit.stock import Array, Index, Stock

# A slipped decimal point is a factor of 10, and true catches can differ twofold from one year to the next.
_SLIP = 5.0
_MATTERS = 0.1  # of an average year's catch; an error smaller than this cannot move the answer
_OTHER_UNIT = 100.0  # a lasting jump this large is more likely kilograms against tonnes than a new fishery
_SHARED_YEARS = 8  # the fewest in which two indices can be compared
_COPIED_YEARS = 5  # the fewest that can show one index to be a copy of another
_SMALL_START = 0.01  # of the largest catch. A fishery that opens below this did grow from nothing.
_CLOSURE = 3  # years. A catch of 0 for so long, while an index goes on, is no slip.
OLDEST = 3  # years from the last observation to the end of the data


def reading(case: DataCase) -> Finding | None:
    return Finding("caution", "reading.doubts", {"doubts": case.stock.doubts}) if case.stock.doubts else None


def _reported_rates(stock: Stock, removals: Array) -> Array:
    """Catch a year. NaN where it is unknown, only assumed, or 0, as in a closure."""
    rates = np.where(removals > 0, removals / stock.durations, np.nan)
    rates[len(stock) - stock.interim_rows :] = np.nan
    return rates


def _years_away(stock: Stock, rates: Array, years: int) -> Array:
    """For each row, the rate at the same time of another year; NaN beyond the data."""
    then = stock.time + stock.durations / 2 + years * np.maximum(stock.durations, 1)
    return np.concatenate([[np.nan], rates, [np.nan]])[np.searchsorted(stock.edges, then, side="right")]


def _slips(stock: Stock, rates: Array) -> list[dict[str, Any]]:
    """Catches far from those of the year before and the year after; at an end, from the nearest two."""
    earlier, before, after, later = (_years_away(stock, rates, years) for years in (-2, -1, 1, 2))
    pair = np.array([np.where(np.isnan(before), later, before), np.where(np.isnan(after), earlier, after)])
    usual, is_high, is_low = (
        np.sqrt(pair.prod(axis=0)),
        rates > _SLIP * pair.max(0),
        rates < pair.min(0) / _SLIP,
    )
    # A fishery often opens with a small catch, and then grows. That is odd only if it is steady at once.
    is_low &= ~np.isnan(before) | (pair.max(axis=0) < 1.5 * pair.min(axis=0))
    excess = np.nan_to_num(rates - usual) * stock.durations
    odd = (is_high | is_low) & (np.abs(excess) > _MATTERS * np.nanmean(rates))
    # A season that comes early or late only moves the catch between rows. An error shows in the year's total.
    total = np.append(0, np.cumsum(excess))
    first, last = (np.searchsorted(stock.time, stock.time + reach) for reach in (-0.45, 0.45))
    odd &= (total[last] - total[first]) * np.sign(excess) > np.abs(excess) / 2
    if stock.shows_seasons and odd.sum() > 3:
        # Where short seasons open and close, such jumps are the rule. Only a catch beyond all others is odd.
        odd &= rates > _SLIP / 2 * np.nanquantile(rates, 0.98)
    return [
        {
            "time": stock.time[row],
            "catch": rates[row] * stock.durations[row],
            "ratio": rates[row] / usual[row],
            "nearest": pair[:, row] * stock.durations[row],
        }
        for row in np.flatnonzero(odd)
    ]


def _unit_changes(stock: Stock, rates: Array) -> list[dict[str, Any]]:
    known = np.flatnonzero(~np.isnan(rates))
    values, faults = rates[known], []
    for at in np.flatnonzero(np.abs(np.diff(np.log(values))) > np.log(_OTHER_UNIT)) + 1:
        old, new = values[max(at - 3, 0) : at], values[at : at + 3]
        apart = new.min() > _OTHER_UNIT * old.max() or old.min() > _OTHER_UNIT * new.max()
        if apart and min(len(old), len(new)) > 1:
            faults.append({"time": stock.time[known[at]], "before": np.median(old), "after": np.median(new)})
    return faults


def catch_outliers(case: DataCase) -> Finding | None:
    stock = case.stock
    if stock.removals is None:
        return None
    rates = _reported_rates(stock, stock.removals)
    if np.isnan(rates).all():
        return None
    slips, unit_changes = _slips(stock, rates), _unit_changes(stock, rates)
    if slips or unit_changes:
        return Finding("caution", "catch_outliers.found", {"slips": slips, "unit_changes": unit_changes})
    return Finding("pass", "catch_outliers.none")


def zero_catches(case: DataCase) -> Finding | None:
    """At either end of a series, 0 is often written for a catch that is not known."""
    stock = case.stock
    if stock.removals is None:
        return None
    rows = len(stock) - stock.interim_rows
    rates, edges = (stock.removals / stock.durations)[:rows], stock.edges
    first, last = np.flatnonzero(rates != 0)[[0, -1]]
    if edges[rows] - edges[last + 1] > 0.99:
        is_watched = any(row > last for row in case.observed_rows)
        if not (is_watched and edges[rows] - edges[last + 1] > _CLOSURE - 0.01):
            values = {"since": edges[last + 1], "year": int(edges[last] + 1e-6)}
            return Finding("caution", "zero_catches.at_end", values)
    opening = np.nan_to_num(rates[first : np.searchsorted(edges, edges[first] + 2.99)]).mean()
    if edges[first] - edges[0] > 0.99 and opening > _SMALL_START * np.nanmax(rates):
        values = {"until": edges[first], "year": int(edges[first] + 1e-6)}
        return Finding("caution", "zero_catches.at_start", values)
    return None


def _yearly_logs(stock: Stock, index: Index) -> dict[int, float]:
    years, position = np.unique(np.floor(stock.time[index.row] + 1e-6).astype(int), return_inverse=True)
    means = np.bincount(position, np.log(index.value)) / np.bincount(position)
    return dict(zip(years.tolist(), means.tolist(), strict=True))


def _correlation(x: Array, y: Array) -> tuple[float, float]:
    """Pearson's r, and its one-sided p-value."""
    if min(np.ptp(x), np.ptp(y)) < 1e-9:
        return 0.0, 0.5
    r, spare = float(np.clip(np.corrcoef(x, y)[0, 1], -0.999999, 0.999999)), len(x) - 2
    return r, float(special.stdtr(spare, -abs(r) * np.sqrt(spare / (1 - r * r))))


def _opposed(years: Array, one: Array, other: Array) -> bool:
    """Whether two series of logs clearly move in opposite directions, year by year or in their trends."""
    r, p = _correlation(one, other)
    if r < 0 and p < 0.005 and min(one.std(), other.std()) > 0.05:
        return True
    (first, p_first), (second, p_second) = _correlation(years, one), _correlation(years, other)
    drift = abs(np.polyfit(years - years[0], one - other, 1)[0]) * np.ptp(years)
    return bool(first * second < 0 and max(p_first, p_second) < 0.01 and drift > np.log(2))


def _is_copy(one: Array, other: Array) -> bool:
    """Whether two series of logs differ only by a constant and rounding. Others have their own noise."""
    steps = min(np.diff(one).std(), np.diff(other).std())
    return bool((one - other).std() < min(0.25 * steps, 0.04))


def index_copies(case: DataCase) -> Finding | None:
    """A copy of an index, even in other units, would count twice."""
    logs, copies = {index.name: _yearly_logs(case.stock, index) for index in case.stock.indices}, []
    for one, other in combinations(logs, 2):
        years = sorted(logs[one].keys() & logs[other].keys())
        if len(years) >= _COPIED_YEARS and _is_copy(
            *(np.array([logs[name][year] for year in years]) for name in (one, other))
        ):
            kept, copy = sorted((one, other), key=lambda name: -len(logs[name]))
            copies.append({"index": copy, "of": kept, "years": len(years)})
    return Finding("caution", "index_copies.found", {"copies": copies}) if copies else None


def index_conflict(case: DataCase) -> Finding | None:
    """Names the indices that oppose at least half of those that they can be compared with."""
    logs = {index.name: _yearly_logs(case.stock, index) for index in case.stock.indices}
    if len(logs) < 2:
        return None
    compared: Counter[str] = Counter()
    against: dict[str, list[str]] = {name: [] for name in logs}
    for one, other in combinations(logs, 2):
        years = sorted(logs[one].keys() & logs[other].keys())
        if len(years) >= _SHARED_YEARS:
            compared.update((one, other))
            if _opposed(
                np.array(years), *(np.array([logs[name][y] for y in years]) for name in (one, other))
            ):
                against[one].append(other)
                against[other].append(one)
    if not compared:
        return Finding("pass", "index_conflict.not_run", {"years": _SHARED_YEARS})
    shares = {name: len(against[name]) / count for name, count in compared.items()}
    worst = max(shares.values())
    if worst < 0.5:
        return Finding("pass", "index_conflict.none")
    named: list[str] = []
    for name in sorted(shares, key=lambda name: -len(against[name])):
        if shares[name] == worst and not set(against[name]) <= set(named):
            named.append(name)
    conflicts = [{"index": name, "against": against[name]} for name in named]
    return Finding("caution", "index_conflict.found", {"conflicts": conflicts})


def recent_data(case: DataCase) -> Finding | None:
    """Age is counted to the end of the data, which is when status is given, and not to today."""
    stock = case.stock
    if not case.observed_rows:
        return None
    last = max(case.observed_rows)
    year, gap = int(stock.time[last] + 1e-6), stock.end - stock.edges[last + 1]
    if gap <= OLDEST + 0.01:
        return Finding("pass", "recent_data.recent", {"year": year})
    return Finding("caution", "recent_data.old", {"year": year, "gap": round(gap, 1)})


def later_data(case: DataCase) -> Finding | None:
    """Observations after the last catch can be fitted only with some catch for their years."""
    stock = case.stock
    if stock.later is not None and stock.later.indices:
        later = stock.later
        unused = [{"index": index.name, "times": later.time[index.row]} for index in later.indices]
        return Finding("caution", "later_data.unused", {"unused": unused})
    if not stock.interim_rows:
        return None
    values = {"since": stock.time[-stock.interim_rows]}
    if stock.interim_catch is None and stock.removals is not None and not case.estimates_catches:
        return Finding("caution", "later_data.catch_assumed", values)
    return Finding("pass", "later_data.used", values)
