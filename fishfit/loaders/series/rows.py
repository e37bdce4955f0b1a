"""The rows of time that a stock's labels stand for, and where an observation falls among them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fishfit.errors import DataError
from fishfit.loaders.columns.times import When, decimal_years, period_label
from fishfit.stock import Array
from fishfit.wording import time_label

MOST_ROWS = 500_000
# An observation that is more years than this from every catch is taken for a mistake.
_REACH = 50
# Decimal years that were rounded to two places are out by up to this much.
_ROUNDING = 0.0051


@dataclass(frozen=True)
class Periods:
    """The period that each of some labels stands for, in order. There may be gaps between them.

    Attributes:
        labels: The `start` of each label as it was read; empty if the labels were moments in their periods.
        by_day: Times count days, as for weekly dates, and not twelve equal months.
        label_span: How long the labels say that they last, where that is not as long as their periods.
    """

    start: Array
    span: Array
    labels: Array
    by_day: bool = False
    label_span: float = np.nan

    @property
    def gaps(self) -> Array:
        """The time between each period and the next, over the shorter one's length."""
        return (np.diff(self.start) - self.span[:-1]) / np.minimum(self.span[:-1], self.span[1:])

    @property
    def unbroken(self) -> bool:
        return bool((np.abs(self.gaps) < 0.4).all())

    def label(self, row: int) -> str:
        return period_label(self.start[row], self.span[row])


def periods_of(when: When) -> Periods | None:
    """The periods of distinct, ascending labels; None for dates that follow no calendar step."""
    start, years = when.start, np.floor(when.start + 1e-9)
    yearly = len(start) > 1 and bool((np.diff(years) > 0).all())
    if when.dated:
        found = _calendar_periods(when)
        if found or not yearly:
            return found
    elif np.isnan(when.span).any() or not when.span.any():
        if not (yearly and (not when.span.any() or np.ptp(start - years) > 2 * _ROUNDING)):
            return _decimal_periods(start)
    elif (step := _months_apart(when)) and not yearly:
        first = np.floor(start * 12 / step + 1e-6) * step / 12
        return Periods(first, np.full(len(first), step / 12), start, label_span=1 / 12)
    elif not yearly or (when.span >= 1).all():
        return Periods(start, np.array(when.span), start) if when.span.all() else _decimal_periods(start)
    return Periods(years, np.ones(len(years)), np.zeros(0))


def _months_apart(when: When) -> int:
    """3 where quarters are labelled by a month, such as 1, 4, 7 and 10; 0 where labels are not like that."""
    steps = set(np.round(np.diff(when.start) * 12).tolist())
    regular = len(when.start) > 4 and (when.span == 1 / 12).all() and steps in ({2}, {3}, {4}, {6})
    return int(steps.pop()) if regular else 0


def _calendar_periods(when: When) -> Periods | None:
    days = when.day.astype(int).astype("M8[D]")
    months = days.astype("M8[M]").astype(int)
    steps, gaps = np.diff(months), np.diff(when.day)
    day_of_month = (days - days.astype("M8[M]")).astype(int)
    month_ends = bool(((days + np.timedelta64(1, "D")).astype("M8[M]").astype(int) != months).all())
    if (steps > 0).all() and not (gaps.size and np.median(gaps) < 29):
        step = int(np.gcd.reduce(np.append(steps, 12)))
        if not (month_ends or np.ptp(day_of_month) == 0 or (steps.size and np.median(steps) == 1)):
            return None
        if step < 12 and steps.min() > 6:
            return None
        first = months + 1 - step if month_ends else months - months % step if day_of_month.any() else months
        return Periods(1970 + first / 12, np.full(len(first), step / 12), when.start)
    step = int(np.sort(gaps)[(len(gaps) - 1) // 2])
    if step not in (1, 7, 14, 28) or (step > 1 and (gaps % step != 0).mean() > 0.1):
        return None
    lengths = np.append(np.where(gaps < 1.5 * step, gaps, step), step)
    start = decimal_years(when.day)
    return Periods(start, decimal_years(when.day + lengths) - start, when.start, by_day=True)


def _decimal_periods(start: Array) -> Periods:
    """Decimal years, put back on the even steps from which they were rounded."""
    gaps = np.diff(start)
    if not gaps.size:
        return Periods(start, np.ones(1), start)
    usual = min(float(np.sort(gaps)[(len(gaps) - 1) // 2]), 1.0)
    for step in (gaps[gaps < 1.5 * gaps.min() + 2 * _ROUNDING].mean(), usual):
        parts = max(round(1 / max(step, 1e-6)), 1)
        tolerance = min(max(0.15 / parts, _ROUNDING), 2 * _ROUNDING, 0.3 / parts)
        for phase in (0, 0.5, start[0] * parts % 1):
            counts = np.round(start * parts - phase)
            even = (counts + phase) / parts
            if (
                np.abs(even - start).max() <= tolerance
                and (np.diff(counts) > 0).all()
                and not _long_year(start, even, parts)
            ):
                span = np.full(len(start), 1 / parts)
                # Yearly rows may come before seasonal ones, as the record grows finer.
                yearly = int(np.append(np.diff(counts) == parts, False).argmin())
                span[: yearly if yearly > 1 else 0] = 1
                return Periods(even, span, start)
    if abs(usual * 52 - 1) < 0.1 and (weeks := _weeks(start)):
        return weeks
    line = np.linspace(start[0], start[-1], len(start))
    if np.abs(line - start).max() < 0.1 * usual and line[1] - line[0] < 1.5:
        return Periods(line, np.full(len(line), line[1] - line[0]), start)
    return Periods(start, np.append(np.where(gaps < 1.5 * usual, gaps, usual), usual), start)


def _long_year(start: Array, even: Array, parts: int) -> bool:
    """Weeks of 1/53 year, or of seven days, lie near weeks of 1/52 for a while without being them."""
    return parts > 40 and np.abs(even - start).max() > 6e-4 and bool((np.round(start, 2) != start).any())


def _weeks(start: Array) -> Periods | None:
    """Years of 52 or 53 equal weeks."""
    years = np.floor(start + 1e-4)
    share = start - years
    misses = {weeks: np.abs(share - np.round(share * weeks) / weeks) for weeks in (52, 53)}
    year = (years - years[0]).astype(int)
    weeks = np.where(np.bincount(year, misses[53]) < np.bincount(year, misses[52]), 53, 52)[year]
    even = years + np.round(share * weeks) / weeks
    if np.abs(even - start).max() > 6e-4 or (np.diff(even) <= 0).any():
        return None
    return Periods(even, 1 / weeks, start)


@dataclass(frozen=True)
class Rows:
    """A stock's rows: their edges, and the labels that stood for them in the file.

    Attributes:
        labelled: The row of each label.
        before, after: How many rows were added before the first label and after the last.
    """

    edges: Array
    labels: Array
    labelled: Array
    by_day: bool
    label_span: float
    before: int = 0
    after: int = 0

    @classmethod
    def of(cls, periods: Periods, place: str) -> Rows:
        """The periods, with further rows of like length in any gap."""
        start, span = periods.start, periods.span
        extra = np.round((np.diff(start) - span[:-1]) / span[:-1]).clip(0, MOST_ROWS).astype(int)
        if extra.sum() + len(start) > MOST_ROWS or (np.diff(start) > 100).any():
            problem = f"there are more rows than the limit of {MOST_ROWS:,}. Sum them with --aggregate"
            if extra.any():
                before, after = map(time_label, start[int(np.diff(start).argmax()) :][:2])
                problem = f"the times jump from {before} to {after}. Correct the time"
            raise DataError(f"{place}: {problem}.")
        rows = np.append(0, np.cumsum(extra + 1))
        edges = np.append(np.interp(np.arange(rows[-1] + 1), rows, start), start[-1] + span[-1])
        return cls(edges, periods.labels, rows, periods.by_day, periods.label_span)

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def reported(self) -> int:
        """How many rows there are up to the last label."""
        return len(self) - self.after

    def covering(self, whens: list[When], earlier: bool) -> Rows:
        """With further rows to hold the times that come after these rows, and before them if `earlier`."""
        first, last = np.diff(self.edges)[[0, -1]]
        before, after = (min(int(_REACH / step), 20_000) for step in (first, last))
        wide = self._padded(before * earlier, after)
        rows = np.concatenate([[wide.before, wide.reported - 1], *(wide.locate(when)[0] for when in whens)])
        rows = rows[rows >= 0]
        return self._padded(int(wide.before - rows.min()), int(rows.max() + 1 - wide.reported))

    def _padded(self, before: int, after: int) -> Rows:
        first, last = np.diff(self.edges)[[0, -1]]
        ends = (
            self.edges[0] - first * np.arange(before, 0, -1),
            self.edges[-1] + last * np.arange(1, after + 1),
        )
        edges = np.concatenate([ends[0], self.edges, ends[1]])
        return replace(self, edges=edges, labelled=self.labelled + before, before=before, after=after)

    def locate(self, when: When) -> tuple[Array, Array]:
        """The row of each time (-1 outside them all), and its share of that row.

        The share is NaN where the label stands for the row as a whole.
        """
        edges, lengths = self.edges, np.diff(self.edges)
        start = decimal_years(when.day) if self.by_day and when.dated else when.start
        near = np.searchsorted((edges[:-1] + edges[1:]) / 2, start)
        length = lengths[np.minimum(near, len(self) - 1)]
        slack = np.minimum(0.3 * length, 2 * _ROUNDING)
        on_edge = np.abs(start - edges[near]) <= slack
        end = edges[self.reported]
        inside = (start >= edges[self.before] - slack) & (start < end - slack)
        unsaid = np.isnan(when.span)
        whole = np.where(unsaid, on_edge[inside].all(), on_edge & (np.abs(when.span / length - 1) < 0.1))

        moment = start + np.where(unsaid, 0, when.span / 2)
        row = np.searchsorted(edges, moment + 1e-9, side="right") - 1
        row = np.where((when.span == 0) & (np.abs(moment - end) < 1e-9), self.reported - 1, row)
        safe = row.clip(0, len(self) - 1)
        share = ((moment - edges[safe]) / lengths[safe]).clip(0, 1)
        whole &= on_edge
        row, share = np.where(whole, near, row), np.where(whole, np.nan, share)
        if self.labels.size:
            nearest = np.searchsorted(self.labels, when.start).clip(0, len(self.labels) - 1)
            same = (unsaid | (when.span == self.label_span)) & (self.labels[nearest] == when.start)
            if (same | ~inside).all() and same.any():
                # An added row has no label, but a time that is placed in it as the labels are stands for it.
                alike = ~inside & (np.abs(share - share[same][-1]) < 0.05)
                row = np.where(same, self.labelled[nearest], row)
                share = np.where(same | alike, np.nan, share)
        return np.where((row < 0) | (row >= len(self)), -1, row), share


def rows_without_catch(when: When, place: str) -> Rows:
    """Rows that hold every observation, where no catch sets them."""
    when = when[np.unique(when.start, return_index=True)[1]]
    periods = periods_of(when) if when.span.all() else None
    if (
        periods is None
        or (periods.gaps < -0.4).any()
        or np.median(periods.gaps if len(when.start) > 1 else 0) > 1
    ):
        parts = 1 if len(when.start) < 3 * (np.ptp(when.start) + 1) else 12
        start = np.unique(np.floor(when.start * parts + 1e-9)) / parts
        periods = Periods(start, np.full(len(start), 1 / parts), np.zeros(0))
    return Rows.of(periods, place)
