"""Columns that say when an index was observed: `survey_time`, `Survey month`, `year.spring`."""

from collections.abc import Sequence

import numpy as np

from fishfit.display import listing
from fishfit.loaders.cells.numbers import TYPO
from fishfit.loaders.columns import vocabulary as v
from fishfit.loaders.columns.headings import Heading
from fishfit.loaders.columns.table import Table
from fishfit.loaders.columns.time_columns import Clock, head, looks_like_time, rises_like_time
from fishfit.loaders.columns.times import PARTS, When
from fishfit.options.reading import ReadOptions, typed
from fishfit.stock import Array

# The role of such a column, and that of one which is not yet known to be usable.
OWN_TIME, _CANDIDATE = "own time", "about"
_INDEX_ROLES = ("index", "unknown")
_TIMELY = v.TIME_WORDS - {"an", "mm", "mo", "data", "campana"} | v.DAYS_OF_YEAR | {"timing"}
_FILLERS = v.SUMMARIES | v.TIME_FILLERS | {"mid", "middle", "midpoint", "obs", "fraction", "frac"}
# The end of a year is put just inside it, so that it stays in its own row.
_LAST_SHARE = 1 - 1e-7


def _subject(heading: Heading) -> frozenset[str]:
    return frozenset() if heading.spict else heading.subject - _TIMELY - _FILLERS


def timed_columns(headings: Sequence[Heading], n: int) -> list[int]:
    """The columns that the heading at `n` names, beside its word for time."""
    wanted = _subject(headings[n])
    others = [
        m
        for m, h in enumerate(headings)
        if m != n and h.role in (*_INDEX_ROLES, "recruits", "catch", "effort")
    ]
    others = [m for m in others if not headings[m].has(_TIMELY) or headings[m].has(v.PER)]
    if not wanted:
        return []
    return (
        [m for m in others if wanted == headings[m].subject]
        or [m for m in others if wanted < headings[m].subject]
        or [m for m in others if wanted - v.INDICES - v.SURVEYS == headings[m].subject - v.INDICES != set()]
        or [m for m in others if wanted.isdisjoint(v.INDICES) and wanted == headings[m].subject - v.INDICES]
    )


def set_aside(table: Table, roles: list[str], bases: list[str], options: ReadOptions) -> None:
    """Keep from the table's clock the years and dates that are not those of its rows."""
    headings, columns = table.headings, table.columns
    named = [n for n, heading in enumerate(headings) if any(map(heading.answers_to, options.time))]
    timely = [
        n for n, role in enumerate(roles) if role in ("year", "season", "date", "time") and head(columns[n])
    ]
    timely = [n for n in timely if n in named or looks_like_time(columns[n])]

    def rank(n: int) -> tuple[bool, ...]:
        subject = _subject(headings[n])
        fixed = len(table.lines) > 3 and bool((columns[n] == columns[n][0]).all())
        return headings[n].has(v.OTHER_TIMES), fixed, bool(subject - v.CATCHES - v.LANDINGS)

    main = named[0] if named else min(timely, key=rank, default=0)
    catches = [n for n, role in enumerate(roles) if role == "catch"]
    for n in (n for n in timely if n != main and n not in named and bases[n] == "heading"):
        unrelated, fixed, qualified = rank(n)
        if unrelated or (fixed and roles[n] == roles[main] == "year"):
            roles[n] = "other"
        elif qualified and (timed_columns(headings, n) or _subject(headings[n]) <= v.INDICES | v.SURVEYS):
            roles[n] = _CANDIDATE
        elif catches and main < catches[-1] < n and roles[n] != "year" and not (named or options.aggregate):
            years = [cell for cell in columns[main].tolist() if cell]
            if roles[main] == "year" and len(set(years)) == len(years):
                roles[n] = _CANDIDATE


def find_own_times(
    table: Table, roles: list[str], bases: list[str], clock: Clock, notes: list[str]
) -> dict[int, tuple[int, When]]:
    """For each index that has one, the column of its own times, and those times."""
    headings = table.headings
    found: dict[int, tuple[int, When]] = {}
    moments = {}
    for n, role in enumerate(roles):
        if bases[n] != "heading" or not head(table.columns[n]):
            continue
        unnamed = role in _INDEX_ROLES and _are_years(clock.numbers(n))
        timely = headings[n].has(_TIMELY) and not headings[n].has(v.PER | v.OTHER_TIMES)
        if unnamed or (timely and role in (*_INDEX_ROLES, _CANDIDATE, "other", "series", "label", "timing")):
            if (when := _moments(table, n, role, clock)) is not None:
                moments[n] = when
        elif timely and role == "catch" and roles.count("catch") > 1 and _moments(table, n, role, clock):
            roles[n] = _CANDIDATE
    indices = [n for n, role in enumerate(roles) if role in _INDEX_ROLES and n not in moments]
    for n, when in moments.items():
        if not indices and roles[n] in _INDEX_ROLES and not _are_years(clock.numbers(n)):
            continue  # `cpue_month` is the index, if there is no other
        owners = [m for m in _owners(headings, n, indices, list(moments)) if m not in found]
        roles[n] = OWN_TIME if owners and np.isfinite(when.start).any() else _CANDIDATE
        if roles[n] == OWN_TIME:
            found |= dict.fromkeys(owners, (n, _or_else(when, clock.when)))
            names = listing(headings[m].name for m in owners)
            notes.append(
                f"{headings[n].text} was read as the time of each value of {names}. "
                f"If it is not, give {typed('ignore', [headings[n].handle or headings[n].name])}."
            )
    return found


def _owners(headings: list[Heading], n: int, indices: list[int], clocks: list[int]) -> list[int]:
    if named := timed_columns(headings, n):
        return [m for m in named if m in indices]
    subject = {word for word in _subject(headings[n]) if not word.isdigit()}
    if subject and headings[n].has(_TIMELY):
        return indices if len(indices) == 1 and subject <= v.INDICES | v.SURVEYS else []
    following = min((m for m in clocks if m > n), default=len(headings))
    if indices and indices[0] < clocks[0] and indices[-1] < clocks[-1]:  # each time follows its index
        return [m for m in indices if m < n][-1:]
    return [m for m in indices if n < m < following]


def _typical(numbers: Array) -> float:
    known = numbers[np.isfinite(numbers)]
    return float(np.median(known)) if known.size else 0.0


def _are_years(numbers: Array) -> bool:
    return 1800 <= _typical(numbers) <= 2200


def _moments(table: Table, n: int, role: str, clock: Clock) -> When | None:
    """The times that a column gives; all NaN if it gives times that cannot be placed, and None if none."""
    heading, cells, rows = table.headings[n], table.columns[n], clock.when
    unplaced = When.of(np.full(len(cells), np.nan))
    numbers = clock.numbers(n)
    dated = heading.has(v.TIMES["date"]) and _typical(numbers) > 10_000  # a spreadsheet's days, or 20010715
    if dated or _are_years(numbers) or (heading.has(_TIMELY) and looks_like_time(cells)):
        # A survey's biomass may well be near 2000.
        if not (heading.has(v.TIMES["year"] | v.TIMES["date"]) or rises_like_time(cells)):
            known = np.isfinite(numbers) & np.isfinite(rows.start)
            if not known.any() or (np.abs(numbers - rows.start)[known] > 1).any():
                return None
        if not heading.has(_TIMELY) and not (numbers[np.isfinite(numbers)] % 1).any():
            return unplaced
        when = clock.single(n)
        days = when.start[np.isfinite(when.day)]
        edges = np.abs(days - np.round(days)) < 0.003
        if edges.size and edges.all() and not _subject(heading):  # 1 January or 31 December labels the year
            return unplaced
        return When(when.start, np.nan_to_num(when.span), when.day)
    values = clock.part(n)
    known = values[np.isfinite(values)]
    if (
        not heading.has(_TIMELY)
        or known.size <= (values == TYPO).sum()
        or (share := _share(heading, values, known)) is None
    ):
        return None
    yearly = bool((rows.span[np.isfinite(rows.start)] == 1).all())
    if known.max() <= 1 and (role == "timing" or not yearly):
        return None if role == "timing" else unplaced
    if not yearly or (known.max() > 1 and not clock.calendar_years):
        return unplaced
    return When.of(rows.start + np.minimum(share, _LAST_SHARE), 0.0)


def _share(heading: Heading, values: Array, known: Array) -> Array | None:
    """The share of the year that has passed, if the values are what the heading says."""
    whole = not (known % 1).any()
    if heading.has(v.TIMES["time"] | {"timing"}) and 0 <= known.min() <= known.max() <= 1:
        return values
    if heading.has(v.DAYS_OF_YEAR) or (heading.has(v.TIMES["day"] | v.TIMES["date"]) and known.max() > 31):
        return (values - 0.5) / 365 if known.min() >= 1 and known.max() <= 366 else None
    for kind, parts in PARTS.items():
        said = heading.has(v.TIMES[kind]) or (kind == "month" and heading.has({"timing"}))
        if said and known.min() >= 1 and known.max() < parts + 1 + (kind == "week"):
            if whole:
                return (values - 0.5) / parts
            # Month 10.5 is mid-October, as Stock Synthesis writes it.
            if kind == "month" and not (known % 0.5).any():
                return (values - 1) / parts
    return None


def _or_else(own: When, rows: When) -> When:
    """The row's time where the index has none of its own."""
    absent = np.isnan(own.start)
    return When(
        *(np.where(absent, getattr(rows, part), getattr(own, part)) for part in ("start", "span", "day"))
    )
