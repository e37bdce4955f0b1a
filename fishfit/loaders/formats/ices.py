"""Exports of ICES's stock assessment graphs (SAG): the web download, and the tables of the icesSAG package.

A row is one year of one assessment. Its stock size is mostly that assessment's estimate, and not data.
"""

import re
from dataclasses import replace

import numpy as np

from fishfit.display import listing
from fishfit.loaders.account import UNUSED_ROWS, Account
from fishfit.loaders.cells.numbers import NumberReader, is_missing
from fishfit.loaders.columns.headings import fold, printable, read_heading
from fishfit.loaders.columns.label_columns import Labels
from fishfit.loaders.columns.table import Table
from fishfit.loaders.formats.part import Part, is_observed, quoted, squeezed, years_of
from fishfit.loaders.series.lost_catches import doubt_total
from fishfit.loaders.series.records import Records
from fishfit.loaders.series.series import Series, times_of
from fishfit.options.reading import ReadOptions, typed
from fishfit.stock import LEFT_OUT, Array
from fishfit.wording import Text, sentences

_STOCK, _SIZES = ("fishstock", "stockkeylabel"), ("stocksize", "ssb", "tbiomass")
_LANDED = ("landings", "officiallandings")
_BESIDES = ("discards", "ibc", "unallocatedremovals", "landingsbms")
_OWN = re.compile(
    r"(low|high)(stocksize|ssb|f|fishingpressure|recruitment|tbiomass)|fishstock|stockkey(label)?|fage"
    r"|assessment(key|year|component)|stocksize(description|units)?|fishingpressure(description|units)?"
    r"|tbiomass|ibc|unallocatedremovals|landingsbms|officiallandings|recruitmentage|stockpublishnote"
)
_UNUSED = re.compile(
    r"f|ssb|recruitment.*|unitofrecruitment|purpose|report|published|units|.*units|yieldssb|typestock|sgname"
    r"|speciesname|stock(databaseid|description)|icesareas?.*|custom.*|confidenceinterval.*|logbookregistered.*"
    r"|f(landings|discards|ibc|unallocated|length|cap|(upper|lower).*)|[fb](lim|pa|management)|fmsy|msyb.*|hr.*"
    r"|mgtbtrigger|modifieddate|sagstamp|linktoadvice|advice(status|key)|model(type|name)"
)


def is_ices(table: Table, options: ReadOptions) -> bool:
    """Options that give the table another shape turn this reading off."""
    names = {squeezed(heading.text) for heading in table.headings}
    own = {name for name in names if _OWN.fullmatch(name)}
    telling = (
        "fage" in own
        or len(own - {"fishstock", "assessmentyear"}) > 1
        or (len(own) > 1 and names & set(_SIZES))
    )
    shaped = {*map(squeezed, options.time), squeezed(options.stock_column or "year")} <= {"year", *_STOCK}
    return bool("year" in names and telling and shaped and not options.series_column)


class Ices(Part):
    """A stock is its latest assessment. `--stock` may name an earlier one, as in "cod.27.5a 2019"."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        super().__init__(table.place, table.name, options)
        self._table = table
        self._at: dict[str, int] = {}
        for n, heading in enumerate(table.headings):
            self._at.setdefault(squeezed(heading.text), n)
        self.names = [heading.text for heading in table.headings if heading.text]
        self.roles |= {heading.role for heading in table.headings}
        self._others: dict[str, list[str]] = {}
        everything = np.flatnonzero(
            [not is_missing(cell) for cell in table.columns[self._at["year"]].tolist()]
        )
        labels = self._labels(*_STOCK).crossed(self._labels("assessmentcomponent"))
        named = any(name in self._at for name in _STOCK)
        self._rows: dict[str, Array] = {}
        for label, rows in labels.rows(everything).items() if everything.size else ():
            stock = self._text(rows, *_STOCK)
            self._add(label if label.startswith(stock) else f"{stock} {label}", rows)
        self.stocks = self._rows if named else {}

    def _labels(self, *names: str) -> Labels:
        column = next((self._table.columns[self._at[name]] for name in names if name in self._at), None)
        if column is None:
            return Labels(np.zeros(len(self._table.lines), int), [""])
        return Labels.of(
            np.array(["" if is_missing(cell) else cell for cell in column.tolist()], column.dtype)
        )

    def _text(self, rows: Array, *names: str) -> str:
        cells = (self._table.columns[self._at[name]][rows[0]] for name in names if name in self._at)
        return next((printable(cell) for cell in cells if not is_missing(cell.strip())), "")

    def _add(self, stock: str, rows: Array) -> None:
        runs: dict[tuple[str, bool, str, str], list[int]] = {}
        for row in rows[:, None]:
            year, key, purpose = (
                self._text(row, name) for name in ("assessmentyear", "assessmentkey", "purpose")
            )
            runs.setdefault((year, purpose.lower() == "advice", key.rjust(9), purpose), []).append(row[0])
        years = [year for year, *_ in runs]
        titled = {}
        for run in sorted(runs, reverse=True):
            detail = run[2].strip() or run[3] if years.count(run[0]) > 1 else ""
            titled[" ".join(filter(None, [stock, run[0], detail]))] = np.array(runs[run])
        latest, *earlier = titled
        self._rows[stock], self._others[stock] = titled[latest], earlier
        self._rows |= {
            name: own for name, own in titled.items() if fold(name) == fold(self._options.stock or "\0")
        }

    def series(self, stock: str | None, account: Account) -> list[Series]:
        if not self._rows:
            return []
        name = stock if stock in self._rows else next(iter(self._rows))
        table, rows = self._table, self._rows[name]
        columns = [column[rows] for column in table.columns]
        numbers = NumberReader(columns, table.delimiter, self._options.decimal, account.notes)
        when = years_of(columns[self._at["year"]], table.lines[rows], self.place, numbers)
        account.add(
            "column", self.place, table.headings[self._at["year"]].text, "time", "", [self._at["year"] + 1]
        )
        account.claim(self.place, table.lines[rows], LEFT_OUT, UNUSED_ROWS)
        if earlier := self._others.get(name):
            account.notes.append(
                f"This is the assessment of {self._text(rows, 'assessmentyear') or 'the highest key'}. To "
                f"read another, give --stock and one of: {listing(map(quoted, earlier))}."
            )

        def read(key: str, role: str) -> Series:
            cells = columns[self._at[key]]
            return self._read(
                table.headings[self._at[key]].text,
                role,
                when,
                cells,
                table.lines[rows],
                numbers,
                self._at[key] + 1,
            )

        filled = {key for key, n in self._at.items() if not all(map(is_missing, columns[n].tolist()))}
        removals = {key: read(key, "catch") for key in ("catches", *_LANDED, *_BESIDES) if key in filled}
        unit = self._text(rows, "catcheslandingsunits", "catchesladingsunits", "units")
        found = [replace(each, unit=unit) for each in self._catches(removals, account)]
        found = [self._unfinished(each, self._text(rows, "assessmentyear"), account) for each in found]
        sizes = {key: read(key, "index") for key in _SIZES if key in filled}
        account.described |= {series.name for series in sizes.values()}
        rest = [key for key in self._at if key in filled and key not in ("year", *removals, *sizes)]
        others = self._other_columns(rest, columns, rows, account)
        observed = any(each.role == "index" for each in others)
        for n, (key, series) in enumerate(sizes.items()):
            description = self._text(rows, "stocksizedescription") if key != "tbiomass" else "total biomass"
            if key != "tbiomass":
                series = replace(series, unit=self._text(rows, "stocksizeunits"))
            if is_observed(description):
                found.append(series)
            elif series.basis == "option" or not (n or observed):
                catches = [each for each in found + others if each.role == "catch"]
                found.append(self._modelled(series, description, catches, account))
            else:
                found += self._unless_named(
                    series, "it is an assessment's estimate; --index reads it", account
                )
        return found + others

    def _catches(self, removals: dict[str, Series], account: Account) -> list[Series]:
        """Catches where given; in other years, the landings and whatever else was removed."""
        kept = {key: each for key, each in removals.items() if each.role == "catch"}
        if self._options.catch or not kept:
            return list(removals.values())
        for each in kept.values():
            each.check_numbers()
        first = next(iter(kept.values()))
        values = {key: each.values for key, each in kept.items()}
        absent = np.full(len(first), np.nan)
        whole, landed, official = (values.get(key, absent) for key in ("catches", *_LANDED))
        base = np.where(np.isnan(landed), official, landed)
        besides = [key for key in _BESIDES if key in kept]
        summed = (np.isnan(whole) | ((whole == 0) & (base > 0))) & ~np.isnan(base)
        total = np.where(
            summed, base + np.nansum([0 * base, *(values[key] for key in besides)], axis=0), whole
        )
        sources = {"catches": ~summed & ~np.isnan(whole), "landings": summed & ~np.isnan(landed)}
        sources |= {"officiallandings": summed & np.isnan(landed)} | dict.fromkeys(besides, summed)
        used = [key for key in kept if (sources[key] & ~np.isnan(values[key])).any()]
        for key in (key for key in kept if key not in used):
            account.leave_out(
                kept[key], "a part of the catch, or another account of it", note=False, sure=True
            )
        name = kept[used[0]].name if len(used) == 1 else "catch"
        others = [kept[key] for key in ("landings", *besides) if key in kept]
        if (
            "catches" in used
            and (np.nansum([0 * whole, *(s.values for s in others)], axis=0) > 1.01 * total).any()
        ):
            doubt_total(replace(kept["catches"], values=total), others, account)
        if len(used) > 1:
            account.add("columns", self.place, "", "catch", "", [kept[key].column[1] for key in used])
            parts = " + ".join(kept[key].name for key in used if key != "catches")
            rest = f" in {times_of(first.when, summed)}, and Catches in the other years" * ("catches" in used)
            account.notes.append(f"The catch is {parts}{rest}. To choose, use --catch.")
        if "discards" in kept:
            self._doubt_discards(replace(first, name=name, values=total), base, kept)
        return [
            replace(kept[used[0]] if used else first, name=name, values=total),
            *(s for s in removals.values() if s.role != "catch"),
        ]

    def _doubt_discards(self, catch: Series, landed: Array, columns: dict[str, Series]) -> None:
        """A catch that has large discards in only some years shows a rise that did not happen."""
        years, total, discards = catch.when.start, catch.values, columns["discards"].values
        read = (years >= (self._options.first_year or 0)) & (years <= (self._options.last_year or np.inf))
        lacking = read & np.isnan(discards) & (total > 0) & (total <= 1.001 * landed)
        counted = read & (discards >= 0) & (total > 0)
        if (
            not (lacking.any() and counted.any())
            or (share := discards[counted].sum() / total[counted].sum()) <= 0.1
        ):
            return
        others = (columns[key] for key in _LANDED if key in columns)
        unbroken = [each.name for each in others if (np.diff(np.sort(each.filled.when.start)) == 1).all()]
        text = Text(
            "The catch has no discards in {times}, though they are {share:.0%} of it in the other years. "
            "Enter an estimate for those years.",
            times=times_of(catch.when, lacking),
            share=float(share),
        )
        remedies = (
            Text("Or use the landings alone, with {flag}.", flag=typed("catch", [n])) for n in unbroken[:1]
        )
        self._doubts.append((catch.name, sentences(text, *remedies)))

    def _other_columns(
        self, keys: list[str], columns: list[Array], rows: Array, account: Account
    ) -> list[Series]:
        """Columns that ICES does not write, or that an option names, are read as in any table."""
        table, kept, labels = self._table, [self._at["year"]], []
        for key in keys:
            heading = table.headings[self._at[key]]
            asked = self._told(heading.text) in ("catch", "effort", "index", "covariate")
            if asked or (key and not _OWN.fullmatch(key) and not _UNUSED.fullmatch(key)):
                kept.append(self._at[key])
            elif key in _STOCK:
                account.add("column", self.place, heading.text, "stock", "", [heading.number])
            elif key and len(set(columns[self._at[key]].tolist())) == 1:
                labels.append(heading)
            elif key:
                account.add(
                    "column",
                    self.place,
                    heading.text,
                    LEFT_OUT,
                    "an assessment's estimate or limit",
                    [heading.number],
                )
            if re.fullmatch(r"custom(series)?\d+", key) and not asked:
                title = self._text(rows, re.sub(r"(\d+)", r"name\1", key))
                account.notes.append(
                    f"{heading.text} ({title}) was left out. If it is an index, name it with --index."
                )
        if labels:
            names, numbers = listing((h.text for h in labels), 3), [h.number for h in labels]
            account.add("column", self.place, names, LEFT_OUT, "labels and reference points", numbers)
        if len(kept) == 1:
            return []
        headings = [replace(read_heading(table.headings[n].text), number=n + 1) for n in kept]
        own = replace(table, headings=headings, columns=[columns[n] for n in kept], lines=table.lines[rows])
        return Records(own, self._options, "").series(None, account)
