"""The stocks in an R file: the runs of SPiCT and JABBA, and the tables."""

import math
from collections.abc import Collection, Iterator

from fishfit.errors import DataError, unknown
from fishfit.loaders.cells.grid import MAX_CELLS, Grid, allowance, check_size
from fishfit.loaders.columns.headings import TIME_ROLES, UNCERTAINTY_ROLES, fold, read_heading
from fishfit.loaders.columns.roles import file_role
from fishfit.loaders.formats.plain_table import clean_table
from fishfit.loaders.formats.r.jabba import is_jabba, read_jabba
from fishfit.loaders.formats.r.openmse_data import OpenMseData
from fishfit.loaders.formats.r.spict import is_spict, read_spict
from fishfit.loaders.formats.r.values import Value
from fishfit.options.reading import ReadOptions
from fishfit.stock import Stock
from fishfit.wording import Text

_DEEPEST = 6
_SHOWN = 12
_LEAST_CELLS = 200_000  # what the tables of any file may have, however small it is

Tabular = Value | OpenMseData


class RFile:
    """What an R file holds, by the names that R has for its objects.

    Attributes:
        tables: The tables, in sets to be joined: `catch`, `cpue` and `se` are one set, as files so named are.
        objects: Each run and table, and each other object that holds neither.
    """

    def __init__(self, content: bytes, size: int, place: str, stem: str) -> None:
        from fishfit.loaders.formats.r.parsing import parse  # it imports pandas and xarray, which is slow

        node, encoding = parse(content, size, place)
        self.place, self._stem, self._top = place, stem, Value(node, place, "", encoding)
        self._runs: dict[str, Value] = {}
        self.tables: dict[str, list[Tabular]] = {}
        self._cells_left = allowance(size // 4, _LEAST_CELLS, MAX_CELLS)
        self.objects = self._search([self._top], "", 0)

    def _search(self, values: list[Value], parent: str, depth: int) -> list[Value]:
        names, objects = [_own_name(value) for value in values], []
        for name, value in zip(names, values, strict=True):
            run = value["inp"] if "spictcls" in value.classes and value["inp"] else value
            if is_spict(run) or is_jabba(run):
                self._runs[value.path or self._stem] = run
            elif "Data" in value.classes and value.kind == "S4" and value["Cat"]:
                self.tables[value.path or self._stem] = [OpenMseData(value)]
            elif value.columns:
                role, rest = file_role(name, names)
                path = "$".join(filter(None, [parent, rest])) if role else value.path
                self.tables.setdefault(path or self._stem, []).append(value)
            elif depth < _DEEPEST and value.items:
                before = len(self._runs) + sum(map(len, self.tables.values()))
                within = self._search([inside for _, inside in value.items], value.path, depth + 1)
                if before < len(self._runs) + sum(map(len, self.tables.values())):
                    objects += within
                    continue
            objects.append(value)
        return objects

    def runs(self, options: ReadOptions) -> dict[str, Stock | DataError]:
        """The inputs of SPiCT and JABBA, alone or in a fit. In a workspace, those alike count once."""
        distinct: dict[object, tuple[str, Stock | DataError]] = {}
        wanted = [name for name in self._runs if fold(name) == fold(options.stock or "")]
        for name in wanted or self._runs:
            value = self._runs[name]
            try:
                stock = (read_spict if is_spict(value) else read_jabba)(value, options)
            except DataError as error:
                distinct[name] = name, error
            else:
                distinct.setdefault(_content(stock) if self._top.kind == "LIST" else name, (name, stock))
        found = dict(distinct.values())
        return {self._stem: found.popitem()[1]} if len(found) == 1 and not options.stock else found

    def grids(self, values: list[Tabular], ignored: Collection[str], notes: list[str]) -> list[Grid]:
        """As in JABBA, standard errors go with their indices by position, if not by name."""
        roles = [file_role(_own_name(value), list(map(_own_name, values)))[0] for value in values]
        indices = values[roles.index("index")].headings if roles.count("index") == 1 else []
        grids = []
        for role, value in zip(roles, values, strict=True):
            headings = value.headings
            by_name = set(headings[1:]) <= set(indices)
            if role in UNCERTAINTY_ROLES and len(headings) == len(indices) and not by_name:
                headings = [headings[0], *indices[1:]]
                notes.append(f"{value.place}: its columns were matched to the indices by position.")
            check_size(value.place, *value.size)
            self._cells_left -= math.prod(value.size)
            if self._cells_left < 0:
                raise DataError(
                    Text(
                        "{place} has more cells than the limit for a file of its size. In R, save the data "
                        "alone, with saveRDS(x, file, compress = FALSE).",
                        place=value.place,
                    )
                )
            grids.append(value.grid(_own_name(value) or self._stem, headings, ignored))
        return grids

    def named(self, names: tuple[str, ...]) -> list[Tabular]:
        """The tables that `--sheet` names."""
        known = {value.path or self._stem: value for values in self.tables.values() for value in values}
        for name in names:
            if name not in known:
                raise DataError(f"{self.place}: --sheet: {unknown('table', name, known)}")
        return [known[name] for name in names]

    def likely(self, options: ReadOptions) -> dict[str, list[Tabular]]:
        """The sets of tables whose names or headings speak of a catch; or, failing that, of an index."""

        def headings(values: list[Tabular]) -> Iterator[str]:
            for value in values:
                yield file_role(_own_name(value), [])[0]
                for text in value.headings:
                    told = fold(text) in map(fold, options.catch)
                    yield "catch" if told else read_heading(text).role

        roles = {name: set(headings(values)) for name, values in self.tables.items()}
        timed = {name for name in roles if roles[name] & TIME_ROLES or options.time}
        caught = {name for name in roles if "catch" in roles[name]}
        observed = {name for name in roles if roles[name] & {"index", "effort"} or options.index}
        found = (caught & timed) or caught or (observed & timed) or (timed if len(roles) == 1 else set())
        return {name: values for name, values in self.tables.items() if name in found}

    def no_stock(self) -> DataError:
        listed = [f"{value.path} ({value.summary})" for _, value in self._top.items]
        if self._top.kind != "LIST" and (self._top.classes or not listed):
            listed = [f"{self._stem} ({self._top.summary})"]
        more = f"; and {len(listed) - _SHOWN} more" if len(listed) > _SHOWN else ""
        tables = " To read a table all the same, name it with --sheet." * bool(self.tables)
        return DataError(
            f"{self.place} holds no stock. It holds: {'; '.join(listed[:_SHOWN])}{more}. Save a data "
            f"frame with years, catches and an index, or the input or the fit of SPiCT or JABBA.{tables}"
        )


def _own_name(value: Tabular) -> str:
    return value.path.rpartition("$")[2]


def _content(stock: Stock) -> str:
    settings = [
        sorted(each.items()) if isinstance(each, dict) else each for each in vars(stock.settings).values()
    ]
    return f"{settings}{clean_table(stock).to_csv()}"
