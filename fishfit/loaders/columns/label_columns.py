"""The columns of labels that divide a table's rows into stocks, or into fleets and surveys."""

from __future__ import annotations

from difflib import get_close_matches

import numpy as np

from fishfit.display import listing
from fishfit.loaders.cells.marks import unmarked_name
from fishfit.loaders.columns import vocabulary as v
from fishfit.loaders.columns.headings import Heading, fold, printable, read_heading
from fishfit.loaders.columns.table import Table
from fishfit.loaders.columns.times import When
from fishfit.options.reading import ReadOptions, typed
from fishfit.stock import Array

UNNAMED = "(unnamed)"
_RANK = {role: rank for rank, role in enumerate(["stock", "series", "fleet", "area", "season", "label"])}
_METHODS = v.INDICES | {"series", "serie", "fleet", "gear", "flota", "frota", "flotte", "engin", "arte"}


class Labels:
    """The rows of a table grouped by the text in some of its columns."""

    def __init__(self, codes: Array, names: list[str]) -> None:
        self.codes, self.names = codes, names

    @classmethod
    def of(cls, cells: Array) -> Labels:
        seen: dict[str, int] = {}
        chunks = (cells[first : first + 10_000].tolist() for first in range(0, len(cells), 10_000))
        codes = np.fromiter(
            (seen.setdefault(c, len(seen)) for chunk in chunks for c in chunk), int, len(cells)
        )
        if "" in seen and codes[0] != seen[""] and (codes != seen[""]).sum() == len(seen) - 1:
            # Each label is written once, on the first of its rows, as merged cells leave it.
            codes = codes[np.maximum.accumulate(np.where(codes != seen[""], np.arange(len(codes)), 0))]
        return cls._named(codes, [_whole(printable(name)) for name in seen])

    def respelt(self, strays: bool, place: str, notes: list[str]) -> Labels:
        """With `cod*` taken for the `cod` of the other rows; and with `strays`, a rare `COD.` too."""
        counts = dict(zip(self.names, np.bincount(self.codes).tolist(), strict=True))
        usual: dict[str, str] = {}
        names = {}
        for name in sorted(counts, key=lambda name: (-counts[name], len(name))):
            common = usual.setdefault(fold(unmarked_name(name)).rstrip(".,;"), name)
            stray = strays and 3 * counts[name] <= counts[common]
            if common != name and (stray or unmarked_name(name) == common):
                names[name] = common
        if names:
            shown = listing((f"'{name}' was read as {common}" for name, common in names.items()), 3)
            notes.append(f"{place}: {shown}.")
        return self._named(self.codes, [names.get(name, name) for name in self.names]) if names else self

    @classmethod
    def _named(cls, codes: Array, names: list[str]) -> Labels:
        distinct: dict[str, int] = {}
        used = np.bincount(codes, minlength=len(names)) > 0
        new = [distinct.setdefault(name, len(distinct)) if used[n] else 0 for n, name in enumerate(names)]
        return cls(np.array(new)[codes], list(distinct))

    def crossed(self, other: Labels) -> Labels:
        """Grouped by both, if the other tells more rows apart."""
        pairs, codes = np.unique(self.codes * len(other.names) + other.codes, return_inverse=True)
        if len(pairs) == len(self.names):
            return self
        first = self.names if len(self.names) > 1 else [""]
        both = zip(*np.divmod(pairs, len(other.names)), strict=True)
        return self._named(codes, [f"{first[a]} {other.names[b]}".strip() for a, b in both])

    def rows(self, among: Array) -> dict[str, Array]:
        """The positions that have each label, in the order of the table."""
        order = among[np.argsort(self.codes[among], kind="stable")]
        groups = np.split(order, np.flatnonzero(np.diff(self.codes[order])) + 1)
        return {self.names[self.codes[group[0]]]: group for group in sorted(groups, key=lambda g: g[0])}


def find_groups(
    table: Table, roles: list[str], bases: list[str], when: When, options: ReadOptions, notes: list[str]
) -> tuple[dict[str, Array], Labels | None, Heading]:
    """The rows of each stock, the series' labels and their heading. The columns used get new roles."""
    count, long = len(table.lines), "value" in roles
    stocks = series = Labels(np.zeros(count, int), [""])
    name, title = "", read_heading("")
    kinds = {n: role for n, role in enumerate(roles) if role in _RANK}
    if long:  # Stock Synthesis numbers its surveys under `index`
        numbered = (n for n, role in enumerate(roles) if role in ("index", "about"))
        kinds |= {n: "series" for n in numbered if _is_id(table.columns[n])}
    moments = np.unique(when.start, return_inverse=True)[1] if kinds else stocks.codes

    def distinct(*more: Labels) -> int:
        key = moments
        for labels in (stocks, series, *more):
            if len(labels.names) > 1:
                key = np.unique(key * len(labels.names) + labels.codes, return_inverse=True)[1]
        return int(key.max()) + 1

    def divides(kind: str, heading: Heading, labels: Labels) -> bool:
        """Whether rows with different labels are different series, and not just annotated."""
        if kind == "series" and long:
            return True
        if len(labels.names) == 1:
            return False
        before, after = distinct(), distinct(labels)
        if after == before and len(labels.names) > max(count / 2, 2):  # each row's cruise, say
            return False
        if after == before and heading.role == "about" and not heading.has(v.FLEETS | {"type", "method"}):
            return False
        if kind == "series" and heading.has(v.INDICES):
            return True
        if (options.aggregate or when.dated) and (after < 0.9 * count or _scattered(when)) and before < count:
            if kind in ("area", "fleet"):
                notes.append(f"Rows of every {heading.name} were taken together: {listing(labels.names, 5)}.")
            return False
        if kind in ("label", "season"):
            return after - before > 2 and "" not in labels.names and len(labels.names) <= count / 2
        # Beside a catch, a source is more often that of the catch.
        methods = _METHODS if "catch" in roles else _METHODS | v.SOURCES
        return after > before or (heading.has(methods) and not options.aggregate)

    for n in sorted(kinds, key=lambda n: (bases[n] != "option", _RANK[kinds[n]])):
        kind, told, labels = kinds[n], bases[n] == "option", Labels.of(table.columns[n])
        if kind != "label" or told:  # two stocks may well spell their surveys' names differently
            labels = labels.respelt(kind == "stock" or len(stocks.names) == 1, table.place, notes)
        if kind == "stock" and len(labels.names) == 1:
            name, roles[n] = name or labels.names[0], "stock name"
            continue
        if kind == "stock" and options.stock_column and not told:
            continue
        named = (read_heading(label).role for label in labels.names[:200])
        quantities = long and kind != "stock" and "catch" in named
        picked = kind in ("area", "label", "fleet") and len(stocks.names) == 1 and options.stock is not None
        picked = picked and fold(options.stock or "") in map(fold, labels.names)
        picked = picked and not quantities
        if not (told or kind == "stock" or quantities or picked or divides(kind, table.headings[n], labels)):
            continue
        if picked or (kind in ("stock", "area", "label") and not quantities):
            stocks, roles[n] = labels if stocks.names == [""] else stocks.crossed(labels), "stock name"
        else:
            series, roles[n] = labels if series.names == [""] else series.crossed(labels), "series name"
            title = title if title.text else table.headings[n]
            if not (told or long) and distinct() == len(set(moments.tolist())) and len(labels.names) > 1:
                heading = table.headings[n]
                notes.append(
                    f"The rows were split into series by {heading.text}: {listing(labels.names, 5)}. "
                    f"If they are one series, give {typed('ignore', [heading.handle or heading.name])}."
                )
    rows = {label or name or UNNAMED: own for label, own in stocks.rows(np.arange(count)).items()}
    _note_strays(rows, table, notes)
    if UNNAMED in rows and len(rows) > 1:
        lines = listing(map(str, table.lines[rows[UNNAMED]][:20]), 5)
        notes.append(f"{table.place}: row {lines} names no stock, and was left out of every named stock.")
    return {} if list(rows) == [UNNAMED] else rows, series if series.names != [""] else None, title


def _note_strays(rows: dict[str, Array], table: Table, notes: list[str]) -> None:
    """A typing error in a stock's name takes that row from the stock."""
    usual = [name for name, own in rows.items() if len(own) > 2]
    for name in [name for name, own in rows.items() if len(own) <= 2][:20]:
        for meant in get_close_matches(name, usual, n=1, cutoff=0.75):
            notes.append(
                f"{table.place}, row {table.lines[rows[name][0]]}: '{name}' was read as a stock of its own. "
                f"If it is {meant}, correct the name."
            )


def _whole(label: str) -> str:
    """Fleet 1.0 is fleet 1."""
    return label.removesuffix(".0") if label.removesuffix(".0").isdigit() else label


def _is_id(cells: Array) -> bool:
    labels = set(map(_whole, set(cells)))
    return len(labels) <= len(cells) / 2 and all(label.isdigit() and len(label) < 4 for label in labels)


def _scattered(when: When) -> bool:
    """Whether the dates are those of single days' fishing, and not of weeks or months."""
    gaps = np.diff(np.unique(when.day[np.isfinite(when.day)]))
    return bool(((gaps < 28) & (gaps % 7 != 0)).any())
