"""How sure it is that each series is an index, by its name and by its values.

Values that could not be an index's leave a series out, with a note. A series that is kept on a guess
that could change the answer gets a doubt, which an option removes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from fishfit.display import listing
from fishfit.errors import DataError
from fishfit.loaders.account import Account
from fishfit.loaders.columns import vocabulary as v
from fishfit.loaders.columns.headings import Heading, words_of
from fishfit.loaders.series.catches import Catches
from fishfit.loaders.series.lost_catches import every_catch
from fishfit.loaders.series.series import Series
from fishfit.options.reading import typed
from fishfit.stock import Array
from fishfit.wording import Text, plural, sentences

MOST_INDICES = 100
# With fewer values than this, a pattern may be chance.
_ENOUGH = 8
_TELLS_APART = v.FLEET_NAMES | v.PLACES_AND_SEASONS | v.SURVEY_NAMES | v.INDICES | v.UNITS | v.FILLERS
_TELLS_APART |= v.FLEETS | v.AREAS | v.COUNTS | v.TOTALS | set(v.MONTH_NUMBERS)


@dataclass(frozen=True, eq=False)
class _Values:
    """The positive values of a series, one for each time."""

    time: Array
    value: Array

    @classmethod
    def of(cls, time: Array, value: Array) -> "_Values":
        usable = (value > 0) & np.isfinite(value)
        time, first = np.unique(time[usable], return_index=True)
        return cls(time, value[usable][first])

    def log_ratio(self, other: "_Values") -> "_Values":
        time, own, theirs = np.intersect1d(self.time, other.time, assume_unique=True, return_indices=True)
        return _Values(time, np.log(self.value[own]) - np.log(other.value[theirs]))

    def follows(self, other: "_Values", within: float = 0.003) -> bool:
        """Whether this is the other times a constant, but for rounding."""
        ratio = self.log_ratio(other).value
        varies = len(ratio) >= _ENOUGH and np.log(self.value).std() > 10 * within
        return bool(varies and ratio.std() < within)

    def over(self, other: "_Values") -> "_Values":
        ratio = self.log_ratio(other)
        return _Values.of(ratio.time, np.exp(ratio.value))


class _Evidence:
    """What the series of one stock show about each other."""

    def __init__(
        self, found: list[Series], companions: list[Series], catches: Catches | None, efforts: list[Series]
    ) -> None:
        self.kept = list(found)
        self._values = {s: _Values.of(s.when.start, s.values) for s in (*found, *efforts)}
        self._words = {s: frozenset(words_of(s.name)) - v.FILLERS for s in found}
        self._catch = _Values.of(catches.rows.edges[:-1], catches.total) if catches else None
        self._rates = [self._catch.over(self._values[effort]) for effort in efforts if self._catch]
        self._described = {column.owner for column in companions if (column.values > 0).any()}
        in_files = {column.name for column in companions if column.basis == "file"}
        self._described |= {series.key for series in found if series.name in in_files}

    def _others(self, series: Series) -> list[Series]:
        return [other for other in self.kept if other is not series]

    def is_stated(self, series: Series) -> bool:
        """Whether the table itself says that this is an index."""
        return series.role == "index" or series.basis == "label" or series.key in self._described

    def is_known(self, series: Series) -> bool:
        """Whether more than a guess says that this is an index."""
        named = any(
            word in v.SURVEY_NAMES or word.endswith(("gfs", "bts", "ssb")) for word in self._words[series]
        )
        rate = any(self._values[series].follows(rate, 0.02) for rate in self._rates)
        return self.is_stated(series) or bool(series.timed_by) or named or rate or self._is_occasional(series)

    def _is_occasional(self, series: Series) -> bool:
        """Whether it has a value in under half of the seasonal rows, as only a survey would."""
        if self._catch is None or not (self._catch.time % 1).any():
            return False
        return 2 < len(self._values[series].time) < len(self._catch.time) / 2

    def not_an_index(self, series: Series) -> str | None:
        """Why the values of a series that may be an index cannot be one's."""
        own, others = self._values[series], self._others(series)
        values = own.value
        if series.role == "unknown" and len(values) > 3 and not np.ptp(values):
            return "it never changes"
        vague = not self.is_known(series) or self._stem(series) is not None
        if not vague or series.basis == "label" or not others or len(values) < _ENOUGH:
            return None
        if self._few_values(series):
            return f"it has only {len(np.unique(values))} different values, like a code, a month or a weight"
        if (np.diff(values) == 1).all():
            return "it counts the rows"
        if self._catch and not self.is_known(series):
            for other in filter(self.is_known, others):
                if own.follows(self._catch.over(self._values[other]), 0.01):
                    return f"it follows the catch over {other.name}, as an effort or a harvest rate does"
        return None

    def _few_values(self, series: Series) -> bool:
        values = self._values[series].value
        distinct = len(np.unique(values))
        months = not (values % 1).any() and values.max(initial=0) <= 12
        return len(values) >= _ENOUGH and (distinct <= 2 or (months and distinct <= len(values) / 3))

    def limits(self) -> Iterator[tuple[Series, Series]]:
        """Each series that is one end of an interval about another, with that other."""
        for n, middle in enumerate(kept := list(self.kept)):
            near = [s for s in kept[max(n - 2, 0) : n + 3] if s is not middle and s.basis == "heading"]
            near = [s for s in near if s.role == "unknown" or self._stem(s) is middle]
            if not self.is_known(middle) and not all(self._stem(s) is middle for s in near):
                continue
            for low, high in permutations(near, 2):
                if {low, middle, high} <= set(self.kept) and self._encloses(low, middle, high):
                    yield from ((low, middle), (high, middle))

    def _encloses(self, *three: Series) -> bool:
        low, middle, high = (self._values[series] for series in three)
        if len(middle.time) < _ENOUGH or not all(
            np.array_equal(middle.time, end.time) for end in (low, high)
        ):
            return False
        down, up = low.value / middle.value, high.value / middle.value
        # An interval is symmetric on the natural scale, on the log scale, or between the two.
        centred = (np.sqrt(down * up) < 1.03) & ((down + up) / 2 > 0.97)
        return bool(((down < 1) & (up > 1)).all() and centred.mean() >= 0.9)

    def _stem(self, series: Series) -> Series | None:
        """The index whose name this one's adds to, with words that do not tell two surveys apart."""
        own = self._words[series]
        for other in self._others(series) if series.key not in self._described else ():
            if self._words[other] < own and self._words[other] and other.key[0] == series.key[0]:
                added = own - self._words[other]
                coded = any(len(word) == 1 or word.isdigit() for word in added)
                if added - _TELLS_APART and not added & _TELLS_APART - v.INDICES and not coded:
                    return other
        return None

    def _is_vague(self, series: Series) -> bool:
        """Whether the name is of the form `something index`, where the something is not known."""
        words = self._words[series]
        rest = {word for word in words - v.VAGUE if len(word) > 1 and not word.isdigit()}
        unexplained = words == {"u"} or bool(words & v.VAGUE and rest and not rest & _TELLS_APART)
        return unexplained and series.key not in self._described

    def doubt(self, series: Series) -> Text | None:
        """Why a series that is kept may be no index."""
        own, words, others = self._values[series], self._words[series], self._others(series)
        if series.basis == "label":
            return None
        if series.basis == "file":  # the file's name says index, but its other headings may say so too
            odd = series.key not in self._described and not words & _TELLS_APART
            headed = any(other.key[0] == series.key[0] and other.heading.role == "index" for other in others)
            if odd and headed and series.heading.role == "unknown":
                return Text("its heading does not say so, unlike others in its file")
        elif not self.is_known(series):
            return Text("only because no heading says otherwise")
        if len(own.value) >= _ENOUGH and np.log(own.value).std() < 0.01:
            return Text("it hardly changes")
        if series.basis == "heading" and (stem := self._stem(series)):
            return Text("by its name it may only describe {name}", name=stem.name)
        clear = [other.name for other in others if self._words[other] & v.INDICES - v.VAGUE]
        if series.basis == "heading" and clear and self._is_vague(series):
            return Text(
                "the heading does not say that it is of abundance, unlike that of {names}",
                names=listing(clear, 3),
            )
        for other in others[: self.kept.index(series)]:
            if own.follows(self._values[other]):
                return Text("it is {name} on another scale, so the same data count twice", name=other.name)
            if (
                (differ := words ^ self._words[other])
                and differ <= v.VERSIONS
                and len(own.log_ratio(self._values[other]).time)
            ):
                return Text("by its name it may be another version of {name}", name=other.name)
        if others and self._few_values(series):
            return Text("it has only {count} different values", count=len(np.unique(own.value)))
        if others and words & v.FORMS and not words - v.FORMS - v.SURVEYS - {"index"}:
            return Text("by its name it may only describe another index")
        return None


def weigh_indices(
    found: list[Series],
    companions: list[Series],
    catches: Catches | None,
    efforts: list[Series],
    account: Account,
) -> list[Series]:
    """The series to take for indices. Those that an option or a tag names are taken without question."""
    filled = [series for series in found if (series.values > 0).any()]
    if len(filled) > MOST_INDICES:
        raise DataError(
            f"{filled[0].place} has {len(filled)} indices, and the limit is {MOST_INDICES}. "
            "Name those to use, each with --index."
        )
    # The limits of an interval vouch for the column before them, as a CV does.
    ends = [replace(s, owner=(s.key[0], s.key[1] - 1, "")) for s in account.spare if s.role == "limit"]
    evidence = _Evidence(filled, [*companions, *ends * (len(ends) > 1)], catches, efforts)

    def guessed() -> list[Series]:
        return [series for series in evidence.kept if series.basis in ("heading", "file", "label")]

    def leave_out(series: Series, reason: str) -> None:
        evidence.kept.remove(series)
        account.leave_out(series, f"{reason}. If it is an index, name every index with --index")

    for end, middle in evidence.limits():
        leave_out(end, f"its values are those of a limit of an interval about {middle.name}")
    for series in guessed():
        if reason := evidence.not_an_index(series):
            leave_out(series, reason)
    doubted: dict[str, list[Series]] = {}
    for series in guessed():
        if reason := evidence.doubt(series):
            doubted.setdefault(reason, []).append(series)
    for why, group in doubted.items():
        account.doubt(_doubt(group, why, evidence.kept, catches.fleets if catches else []), *group)
    kept = [series for series in found if series in evidence.kept or series not in filled]
    _note_unknown([series for series in kept if series.role == "unknown"], kept, catches is not None, account)
    return kept


def _doubt(group: list[Series], reason: str, indices: list[Series], fleets: list[Series]) -> Text:
    confirm = (
        typed("index", (s.handle for s in indices)) if len(indices) < 9 else Text("--index for each index")
    )
    doubt = plural(
        len(group),
        "{names} was taken for an index, but {reason}. If that is right, give {confirm}. "
        "If not, leave it out, as in {ignore}.",
        "{names} were each taken for an index, but {reason}. If that is right, give {confirm}. "
        "If not, leave it out, as in {ignore}.",
        names=listing(series.name for series in group),
        reason=reason,
        confirm=confirm,
        ignore=typed("ignore", [group[0].handle]),
    )
    if group[0].role != "unknown":
        return doubt
    return sentences(doubt, Text("If it is a catch, use {add}.", add=every_catch([*fleets, group[0]])))


def doubt_break(indices: list[Series], heading: Heading, cells: Array, account: Account) -> None:
    """Doubt an index whose level jumps just where a column that is not used changes, as its vessel may."""
    for series in (series for series in indices if series.heading is not heading):
        order = np.argsort(series.when.start)
        order = order[(series.values[order] > 0) & np.isfinite(series.values[order])]
        breaks = np.flatnonzero(cells[order][1:] != cells[order][:-1])
        if not 0 < len(breaks) < 4 or np.diff([-1, *breaks, len(order) - 1]).min() < 3:
            continue
        steps = np.abs(np.diff(np.log(series.values[order])))
        if steps[breaks].max() > max(np.log(1.5), 4 * np.median(steps)):
            text = Text(
                "{name} was read as one index, but it jumps in {time}, where {column} changes. If it is "
                "several, give {split}. If not, give {ignore}.",
                name=series.name,
                time=series.when.label(order[breaks[steps[breaks].argmax()] + 1]),
                column=heading.name,
                split=typed("series_column", [heading.handle or heading.name]),
                ignore=typed("ignore", [heading.handle or heading.name]),
            )
            account.doubt(text, series)


def _note_unknown(guessed: list[Series], indices: list[Series], has_catch: bool, account: Account) -> None:
    names = listing(series.name for series in guessed)
    columns = {series.key[:2] for series in indices if series.role == "unknown" or not series.labelled_by}
    times = 0 if has_catch else len({start for series in indices for start in series.filled.when.start})
    unbroken = any(len(series.filled) >= 0.8 * times for series in guessed)
    if unbroken and not has_catch and len(columns) > 1:
        raise DataError(
            f"{guessed[0].place}: no heading says catch, and one of these may be the catch: {names}. "
            "Name the catch with --catch. If there is no catch, name every index with --index."
        )
    if guessed:
        account.notes.append(
            f"Taken for an index, as the heading says nothing else: {names}. "
            "To choose, use --index or --ignore."
        )
