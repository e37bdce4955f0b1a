"""What the inputs of SPiCT and JABBA share: series whose roles are known, and settings to carry over."""

from __future__ import annotations

import math
import re
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fishfit.display import listing
from fishfit.errors import DataError, unknown
from fishfit.loaders.account import Account, about
from fishfit.loaders.columns.headings import fold, printable
from fishfit.loaders.formats.r.values import Value
from fishfit.loaders.formats.settings import CARRIED, Carried
from fishfit.loaders.series.rows import MOST_ROWS
from fishfit.options.reading import EVERY, ReadOptions, flag
from fishfit.stock import LEFT_OUT, Array, Index, Piece, Stock
from fishfit.wording import Text, time_label

_OPTIONS = ("stock", "index", "ignore", "timing", "first_year", "last_year", "catch_unit")
_TAKEN = ("catch", "effort", "process", "f", "r", "creep")  # σ and q of these names are other parameters
_TINY = 1e-6

# The value of a setting that the user left alone; None if it is then absent.
Default = str | float | None


@dataclass(frozen=True, eq=False)
class Observed:
    """One series. A catch or an effort lasts for its `span`, which is 0 for an index."""

    name: str
    time: Array
    value: Array
    span: Array
    log_se: Array | None = None
    sd_factor: Array | None = None

    def __getitem__(self, keep: Array) -> Observed:
        arrays: dict[str, Any] = {k: v[keep] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)

    def __len__(self) -> int:
        return len(self.time)


def index_names(given: Sequence[str], count: int) -> list[str]:
    """Names that differ, and that a model's text can hold."""
    names: list[str] = []
    for n, name in enumerate([*given, *[""] * count][:count], 1):
        name = re.sub(r"\s*[(),=@]+\s*", "_", name).strip("_ ") or f"index{n if count > 1 else ''}"
        name = f"index_{name}" if re.fullmatch(r"[-+\d.]+", name) or name.lower() in _TAKEN else name
        while fold(name) in map(fold, names):
            name += f"_{n}"
        names.append(name)
    return names


def times(values: Array) -> str:
    return listing(map(time_label, values))


class Run:
    """The data of a peer's run, of which the reading options choose a part.

    Args:
        peer: Its name, for messages.
        instants: An index's times are instants. Otherwise each is the start of the row that it stands for.
    """

    def __init__(self, peer: str, place: str, options: ReadOptions, *, instants: bool) -> None:
        self._account = Account()
        self.notes, self._peer = self._account.notes, peer
        self._place, self._options, self._instants = place, options, instants
        self._optional: list[str] = []  # what --ignore may name
        if other := [name for name in options.given if name not in _OPTIONS]:
            raise DataError(
                f"{place}: {flag(other[0])} cannot apply to a {peer} input, which says what each series is. "
                "Leave the option out."
            )

    def stock(
        self, catch: Observed, indices: list[Observed], effort: Observed | None, spin_up: float = 0.0
    ) -> Stock:
        """Rows from the first observation to the last. Those after the last catch are the stock's `later`."""
        catch, indices, effort = self._chosen(catch, indices, effort)
        if not (catch.value > 0).any():
            raise DataError(
                f"{self._place} has no catch above zero{self._years}. Check the catches and years."
            )
        others = [*indices, *([effort] if effort else [])]
        first = min(each.time.min() for each in (catch, *others))
        last = max((each.time + each.span).max() for each in (catch, *others))
        edges = self._edges(catch, first, last, spin_up)
        rows = _nearest(edges, catch.time)
        self._account.pieces.insert(0, Piece("column", self._place, catch.name, "catch"))
        values = {"catch": catch.value, "catch_log_se": catch.log_se, "catch_sd_factor": catch.sd_factor}
        by_row = _by_row(values, rows, len(edges) - 1) | self._effort(effort, edges)
        read = [self._index(index, edges) for index in indices]
        cut = rows[-1] + 1
        if (gaps := np.isnan(by_row["catch"][:cut])).any():
            self.notes.append(
                f"There is no catch in {times(edges[:cut][gaps])}. Only a model with F_walk can estimate it."
            )
        later = None
        if cut < len(edges) - 1:
            efforts = {name: values for name, values in by_row.items() if name.startswith("effort")}
            later = _part(edges, efforts, read, cut, len(edges) - 1)
            self.notes.append(f"The data go on after the last catch, to {time_label(last)}.")
        if lost := [index.name for index in read if index.row[0] >= cut]:
            self.notes.append(f"{listing(lost)} has no value before the catches end.")
        if not read and "effort" not in by_row:
            self.notes.append("There is no abundance index and no effort.")
        return replace(_part(edges, by_row, read, 0, cut), later=later)

    @property
    def _years(self) -> str:
        limits = (("from", self._options.first_year), ("up to", self._options.last_year))
        return "".join(f" {word} {year}" for word, year in limits if year is not None)

    def _check_names(self, option: str, known: list[str]) -> None:
        for name in getattr(self._options, option):
            if name != EVERY and fold(name) not in map(fold, known):
                raise DataError(f"{self._place}: {flag(option)}: {unknown('series', name, known)}")

    def _chosen(
        self, catch: Observed, indices: list[Observed], effort: Observed | None
    ) -> tuple[Observed, list[Observed], Observed | None]:
        options, names = self._options, [index.name for index in indices]
        self._check_names("index", names)
        self._check_names("timing", names)
        self._optional += [*names, *([effort.name] if effort else [])]
        low = -math.inf if options.first_year is None else options.first_year - _TINY
        high = math.inf if options.last_year is None else options.last_year + 1 - _TINY
        if self._years:
            self.notes.append(f"Only the rows{self._years} were read.")

        def kept(series: Observed, named: Sequence[str]) -> Observed:
            series = series[(series.time >= low) & (series.time < high)]
            if fold(series.name) in map(fold, options.ignore):
                reason = "named by --ignore"
            elif named and fold(series.name) not in map(fold, named):
                reason = "an option names other series"
            elif not len(series):
                reason = f"it has no value{self._years}"
                self.notes.append(f"{series.name} was left out: {reason}.")
            else:
                return series
            self._account.add("column", self._place, series.name, LEFT_OUT, reason)
            return series[np.zeros(0, int)]

        indices = [chosen for index in indices if len(chosen := kept(index, options.index))]
        return catch[(catch.time >= low) & (catch.time < high)], indices, effort and kept(effort, ())

    def _edges(self, catch: Observed, first: float, last: float, spin_up: float) -> Array:
        starts, spans = catch.time, catch.span
        gaps = np.diff(starts) - spans[:-1]
        if (overlap := gaps < -0.1 * spans[:-1]).any():
            raise DataError(
                f"{self._place}: the catch of {time_label(starts[overlap.argmax()])} lasts into the next "
                "one. Correct its time, or the length of its interval."
            )
        end = starts[-1] + spans[-1]
        if (
            max(starts[0] - first + spin_up, last - end, *gaps) > 100
            or last - first > MOST_ROWS * spans.min()
        ):
            raise DataError(
                f"{self._place}: the catches run from {time_label(starts[0])} to {time_label(end)}, and all "
                f"the series from {time_label(first - spin_up)} to {time_label(last)}, with gaps too long to "
                "be right. Correct the times."
            )
        before = math.ceil((starts[0] - first) / spans[0] - 0.02) + round(spin_up / spans[0])
        after = math.ceil((last - end) / spans[-1] - 0.02)
        edges = [starts[0] - spans[0] * np.arange(before, 0, -1)]
        for start, span, gap in zip(starts, spans, np.append(gaps, 0), strict=True):
            parts = max(round(gap / span), 1) if gap > 0.1 * span else 0
            edges += [np.array([start]), np.linspace(start + span, start + span + gap, parts, endpoint=False)]
        return np.concatenate([*edges, end + spans[-1] * np.arange(after + 1)])

    def _effort(self, effort: Observed | None, edges: Array) -> dict[str, Array]:
        if not effort:
            return {}
        rows, ends = _nearest(edges, effort.time), _nearest(edges, effort.time + effort.span)
        misses = np.abs(edges[rows] - effort.time) + np.abs(edges[ends] - effort.time - effort.span)
        if ((ends != rows + 1) | (misses > 0.2 * effort.span)).any():
            self.cannot_use(effort.name, "its intervals are not those of the catch")
            return {}
        self._account.add("column", self._place, effort.name, "effort")
        return _by_row({"effort": effort.value, "effort_sd_factor": effort.sd_factor}, rows, len(edges) - 1)

    def _index(self, index: Observed, edges: Array) -> Index:
        index = index[np.argsort(index.time, kind="stable")]
        row = np.clip(np.searchsorted(edges, index.time + _TINY) - 1, 0, len(edges) - 2)
        timing = np.clip((index.time - edges[row]) / np.diff(edges)[row], 0, 1).round(6)
        told = {fold(name): share for name, share in self._options.timing.items()}
        share = told.get(fold(index.name), told.get(EVERY))
        if share is not None:
            timing = np.full(len(index), share)
        timed = self._instants or share is not None
        when = "read at its own times" if np.ptp(timing) else f"read at {timing[0]:.3g} of its row"
        self._account.add(
            "column", self._place, index.name, "index", f"{len(index)} values" + f", {when}" * timed
        )
        return Index(
            index.name, row, index.value, index.log_se, timing if timed else None, _varied(index.sd_factor)
        )

    def cannot_use(self, name: str, reason: str) -> None:
        """Data that the peer fits, and that are left out here."""
        self._optional.append(name)
        self._account.add("column", self._place, name, LEFT_OUT, reason)
        if fold(name) not in map(fold, self._options.ignore):
            text = Text(
                "{name} was left out: {reason}. To confirm this, give --ignore {name}.",
                name=name,
                reason=reason,
            )
            self._account.doubts.append(about(text, [(self._place, name)]))
            self.notes.append(text)

    def settings(self, stock: Stock) -> RunSettings:
        return RunSettings(self._peer, self._place, self._options, self._peer.lower(), stock=stock)

    def finish(self, carried: RunSettings, unit: str) -> Stock:
        """The stock, with its settings and all that there is to tell."""
        self._check_names("ignore", [*self._optional, *(name for name, _, _ in carried.dropped)])
        account = self._account
        told = {"notes": tuple(account.notes), "doubts": tuple(account.doubts), "account": account.closed()}
        return carried.onto(replace(carried.stock, catch_unit=unit, columns=tuple(account.columns), **told))  # type: ignore[arg-type]


def _nearest(edges: Array, moments: Array) -> Array:
    return np.searchsorted((edges[:-1] + edges[1:]) / 2, moments)


def _varied(factors: Array | None) -> Array | None:
    return None if factors is None or (factors == 1).all() else factors


def _by_row(columns: dict[str, Array | None], rows: Array, length: int) -> dict[str, Array]:
    filled = {}
    for name, values in columns.items():
        factor = name.endswith("_factor")
        if (_varied(values) if factor else values) is not None:
            filled[name] = np.full(length, 1.0 if factor else np.nan)
            filled[name][rows] = values
    return filled


def _part(edges: Array, by_row: dict[str, Array], indices: list[Index], first: int, stop: int) -> Stock:
    own = [(index, (index.row >= first) & (index.row < stop)) for index in indices]
    parts = [index.select(inside) for index, inside in own if inside.any()]
    columns: dict[str, Any] = {name: values[first:stop] for name, values in by_row.items()}
    moved = tuple(replace(part, row=part.row - first) for part in parts)
    return Stock(time=edges[first:stop], end=edges[stop], indices=moved, **columns)


@dataclass(kw_only=True)
class RunSettings(Carried):
    """The settings of a run whose data are `stock`."""

    stock: Stock

    def name_the_rest(
        self,
        elements: Iterable[tuple[str, Value]],
        read: Container[str],
        derived: Container[str],
        defaults: Mapping[str, Default],
        harmless: Mapping[str, Default],
    ) -> None:
        """Name each element that was not `read` and is not at its default.

        Unless it is known to be `harmless`, it is taken to change the answer.
        """
        for name, value in elements:
            if name in read:
                self.enter([name], CARRIED)
            elif name in derived:
                self.enter([name], LEFT_OUT, Text("it follows from the others, or is only a label"))
            elif _is_at(value, defaults.get(name, harmless.get(name))):
                self.enter([name], CARRIED, Text("the default"))
            else:
                self.drop(name or value.path, _shown(name or value.path, value), matters=name not in harmless)

    @property
    def indices(self) -> list[str]:
        parts = [self.stock, *([self.stock.later] if self.stock.later is not None else [])]
        return list(dict.fromkeys(index.name for part in parts for index in part.indices))

    def groups(self, kind: str, names: list[str], numbers: Array) -> dict[int, str]:
        """The parameter for each of the peer's numbers of a q or σ. Indices with one number share it."""
        members: dict[int, list[str]] = {}
        numbers = (
            numbers if len(numbers) == len(names) and (numbers >= 1).all() else 1 + np.arange(len(names))
        )
        for name, number in zip(names, numbers, strict=True):
            if name in self.indices:
                members.setdefault(int(min(number, len(names))), []).append(name)
        self.terms += [f"shared_{kind}({', '.join(each)})" for each in members.values() if len(each) > 1]
        return {number: f"{kind}_{each[0]}" for number, each in members.items()}

    def status(self, quantity: str, time: float, prior: str, name: str) -> bool:
        """Carry over a prior on the status at one time, if that lies within the data; and say if it does."""
        end = (self.stock if self.stock.later is None else self.stock.later).end
        if self.stock.time[0] - _TINY <= time <= end + (-_TINY if quantity == "f_fmsy" else _TINY):
            self.priors[f"{quantity}@{time:.10g}"] = prior
            return True
        self.drop(
            name, Text("the prior {name}, as {time:time} is outside the data", name=name, time=float(time))
        )
        return False


def _is_at(value: Value, default: Default) -> bool:
    """Whether all its values are the default. An element that is empty is as if it were absent."""
    if value.is_list:
        return all(_is_at(inside, default) for _, inside in value.items)
    if not value.are_numbers:
        return not value or (value.kind == "STR" and set(value.texts()) <= {default, ""})
    numbers = value.floats()
    return not numbers.size or (isinstance(default, float | int) and np.allclose(numbers, default, atol=1e-6))


def _shown(name: str, value: Value) -> str:
    """As it is written in R, if that is short."""
    if not (value.are_numbers or value.kind == "STR") or math.prod(value.shape) > 3:
        return name
    cells = [f'"{printable(text[:40])}"' for text in value.texts()]
    cells = cells or (value.cells() if value.kind == "LGL" else [f"{each:g}" for each in value.floats()])
    return f"{name} = {', '.join(cells)}"
