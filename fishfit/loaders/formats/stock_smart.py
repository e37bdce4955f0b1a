"""NOAA Stock SMART's time series: the wide download, and the stocksmart package's long table."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fishfit.display import listing
from fishfit.loaders.account import UNUSED_ROWS, Account
from fishfit.loaders.cells.grid import Grid
from fishfit.loaders.cells.numbers import NumberReader, is_missing, is_value
from fishfit.loaders.columns.headings import fold, printable
from fishfit.loaders.formats.part import Part, is_observed, quoted, squeezed, years_of
from fishfit.loaders.series.series import Series
from fishfit.options.reading import ReadOptions
from fishfit.stock import LEFT_OUT, Array

_TOP = 14
_LABELS = (
    "stockname",
    "assessmentyear",
    "assessmentmonth",
    "assessmentid",
    "parameter",
    "description",
    "unit",
)
_ALIASES = {"metric": "parameter", "category": "parameter", "units": "unit"}
_ESTIMATES = ("abundance", "spawners", "biomass")
_UNUSED = {"fmort": "fishing mortality", "recruitment": "it counts young fish, not the stock"}


@dataclass(frozen=True)
class _Track:
    """One series of one assessment, as text."""

    labels: dict[str, str]
    years: Array
    cells: Array
    lines: Array
    column: int

    def __getitem__(self, label: str) -> str:
        text = printable(self.labels.get(label, ""))
        return "" if is_missing(text) else text

    @property
    def kind(self) -> str:
        return squeezed(self["parameter"])


def _key(text: str) -> str:
    return _ALIASES.get(squeezed(text), squeezed(text))


def _top(grid: Grid) -> range:
    return range(min(len(grid.lines), _TOP) if len(grid.columns) > 2 else 0)


def _labelled_rows(grid: Grid) -> dict[str, int]:
    """The rows of labels above a download's numbers."""
    rows = {_key(grid.columns[0][n]): n for n in _top(grid)}
    wide = "parameter" in rows and squeezed(grid.columns[1][rows["parameter"]]) == "year"
    return rows if wide and rows.keys() & {"description", "unit"} else {}


def _labelled_columns(grid: Grid) -> dict[str, int]:
    columns = {_key(cell): n for n, cell in enumerate(grid.row(0))} if _top(grid) else {}
    return (
        columns if columns.keys() >= {"year", "value", "parameter", "description", "assessmentyear"} else {}
    )


def is_stock_smart(grid: Grid) -> bool:
    return bool(_labelled_rows(grid) or _labelled_columns(grid))


def _tracks(grid: Grid) -> Iterator[_Track]:
    if rows := _labelled_rows(grid):
        first = next((n for n in _top(grid) if is_value(grid.columns[1][n].strip())), _TOP)
        own = first + np.flatnonzero((np.array(grid.columns[1:])[:, first:] != "").any(axis=0))
        for number, column in enumerate(grid.columns[2:], 3):
            labels = {label: column[n] for label, n in rows.items() if n < first}
            yield _Track(labels, grid.columns[1][own], column[own], grid.lines[own], number)
        return
    at = _labelled_columns(grid)
    names = [label for label in _LABELS if label in at]
    groups: dict[tuple[str, ...], list[int]] = {}
    for n, key in enumerate(zip(*(grid.columns[at[name]][1:].tolist() for name in names), strict=True), 1):
        groups.setdefault(key, []).append(n)
    for key, group in groups.items():
        years, cells = grid.columns[at["year"]][group], grid.columns[at["value"]][group]
        yield _Track(dict(zip(names, key, strict=True)), years, cells, grid.lines[group], at["value"] + 1)


class StockSmart(Part):
    """A stock is its latest assessment with a catch and abundance. `--stock` may name another by its year."""

    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        super().__init__(grid.place, grid.name, options)
        self._delimiter, self._grid = grid.delimiter, grid
        self._tracks: dict[str, list[_Track]] = {}
        self._others: dict[str, list[str]] = {}
        stocks: dict[str, dict[tuple[str, ...], list[_Track]]] = {}
        for track in _tracks(grid):
            if track.kind and (track.cells != "").any():
                run = tuple(track[f"assessment{part}"].rjust(9) for part in ("year", "month", "id"))
                stocks.setdefault(track["stockname"], {}).setdefault(run, []).append(track)
        for stock, runs in stocks.items():
            self._add(stock, runs)
        self.stocks = self._tracks if any(stocks) else {}
        self.names = list(dict.fromkeys(name for tracks in self._tracks.values() for name in _names(tracks)))

    def _add(self, stock: str, runs: dict[tuple[str, ...], list[_Track]]) -> None:
        def whole(tracks: list[_Track]) -> bool:
            kinds = {track.kind for track in tracks}
            return "catch" in kinds and bool(kinds & {"index", *_ESTIMATES})

        years, titled = [year for year, *_ in runs], {}
        for run in sorted(runs, key=lambda run: (whole(runs[run]), run), reverse=True):
            parts = run if years.count(run[0]) > 1 else run[:1]
            titled[" ".join(f"{stock} {' '.join(parts)}".split())] = runs[run]
        best, *self._others[stock] = titled
        self._tracks[stock] = titled[best]
        self._tracks |= {
            name: own for name, own in titled.items() if fold(name) == fold(self._options.stock or "\0")
        }

    def series(self, stock: str | None, account: Account) -> list[Series]:
        if not self._tracks:
            return []
        name = stock if stock in self._tracks else next(iter(self._tracks))
        tracks = self._tracks[name]
        if others := self._others.get(name):
            account.notes.append(
                f"This is the assessment of {tracks[0]['assessmentyear']}. To read another, give --stock and "
                f"one of: {listing(map(quoted, others))}."
            )
        numbers = NumberReader(
            [track.cells for track in tracks], self._delimiter, self._options.decimal, account.notes
        )
        self._enter(tracks, account)
        read = []
        for title, track in zip(_names(tracks), tracks, strict=True):
            when = years_of(track.years, track.lines, self.place, numbers)
            series = self._read(
                title,
                "catch" if track.kind == "catch" else "index",
                when,
                track.cells,
                track.lines,
                numbers,
                track.column,
            )
            # The download gives every stock the years of the longest.
            filled = np.flatnonzero(~np.isnan(series.values))
            span = np.arange(filled[0], filled[-1] + 1) if filled.size else filled
            read.append((track, replace(series[span], unit=track["unit"])))
        account.described |= {series.name for _, series in read}
        read.sort(key=lambda pair: not pair[0]["primary"].upper().startswith("Y"))
        catches = self._catches([pair for pair in read if pair[0].kind == "catch"], account)
        catches = [self._unfinished(each, tracks[0]["assessmentyear"], account) for each in catches]
        return catches + self._indices([pair for pair in read if pair[0].kind != "catch"], catches, account)

    def _enter(self, tracks: list[_Track], account: Account) -> None:
        grid, at = self._grid, _labelled_columns(self._grid)
        rows = _labelled_rows(grid)
        account.open(self.place, grid.lines, grid.row(rows.get("parameter", 0)))
        account.claim(
            self.place, grid.lines[grid.lines < tracks[0].lines[0]] if rows else grid.lines[:1], "headings"
        )
        account.claim(self.place, np.concatenate([track.lines for track in tracks]), LEFT_OUT, UNUSED_ROWS)
        account.add("column", self.place, "Year", "time", "", [2 if rows else at["year"] + 1])
        labels = [1] if rows else [at[name] + 1 for name in _LABELS if name in at]
        account.add("columns", self.place, "", "labels", "", labels)

    def _catches(self, read: list[tuple[_Track, Series]], account: Account) -> list[Series]:
        account.notes += [
            f"{series.name} is: {track['description']}." for track, series in read if track["description"]
        ]
        if len(read) < 2 or self._options.catch:
            return [series for _, series in read]
        if sum(track["primary"].upper().startswith("Y") for track, _ in read) == 1:
            for _, series in read[1:]:
                account.leave_out(series, "it is not the primary catch; --catch reads it")
            return [read[0][1]]
        return [replace(series, basis="heading") for _, series in read]

    def _indices(
        self, read: list[tuple[_Track, Series]], catches: list[Series], account: Account
    ) -> list[Series]:
        def observed(track: _Track) -> bool:
            words = f"{track['description']} {track['unit']}"
            return track.kind in ("index", *_ESTIMATES) and is_observed(f"{track.kind} {words}")

        found, has_index = [], any(observed(track) and series.role == "index" for track, series in read)
        for track, series in read:
            estimate = track.kind in ("index", *_ESTIMATES)
            if observed(track):
                found.append(series)
            elif estimate and (series.basis == "option" or not has_index):
                found.append(self._modelled(series, track["description"], catches, account))
                has_index = has_index or series.role == "index"
            elif estimate:
                found += self._unless_named(
                    series, "it is an assessment's estimate; --index reads it", account
                )
            else:
                reason = _UNUSED.get(track.kind, "it is not known to be abundance; --index reads it")
                found += self._unless_named(series, reason, account)
        return found


def _names(tracks: list[_Track]) -> list[str]:
    """Each series is named by its parameter, and by its description too where several have that."""
    kinds, names = [track.kind for track in tracks], []
    for n, track in enumerate(tracks, 1):
        name = (
            track["parameter"]
            if kinds.count(track.kind) == 1
            else f"{track['parameter']} {track['description']}"
        )
        names.append(f"{name} {n}" if name in names else name.strip())
    return names
