"""An R object, looked at as a list, as numbers, as text or as a table."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import cache, cached_property
from typing import Any

import numpy as np

from fishfit.display import listing
from fishfit.errors import DataError
from fishfit.loaders.cells.grid import Grid, cell_text, make_grid
from fishfit.loaders.columns.headings import TIME_ROLES, printable, read_heading
from fishfit.loaders.formats.r import classes
from fishfit.options.reading import typed
from fishfit.stock import Array
from fishfit.wording import Text

_NUMBERS, _LISTS = ("LGL", "INT", "REAL"), ("VEC", "LIST", "S4")
_LATIN1, _UTF8 = 4, 8
_KINDS = {"CLO": "a function", "ENV": "an environment", "STR": "text", "NILVALUE": "NULL"}


class Value:
    """One object. `value["name"]` is R's `value[["name"]]`, and what is absent is false and has no items.

    Attributes:
        path: How R names it, such as `fit$inp`; empty for the one object of an .rds file.
        asked: The names that have been looked up in it.
    """

    def __init__(self, node: Any, place: str, path: str = "", encoding: str = "") -> None:
        self._node: Any = node.referenced_object or node if node else None
        self._file, self.path, self._encoding = place, path, encoding
        self.kind: str = self._node.info.type.name if self._node else "NILVALUE"
        self.asked: set[str] = set()

    @property
    def place(self) -> str:
        return f"{self._file}, {self.path}" if self.path else self._file

    def __bool__(self) -> bool:
        return self.kind != "NILVALUE"

    def _child(self, node: Any, name: str) -> Value:
        joint = "$" if self.path and not name.startswith("[[") else ""
        return Value(node, self._file, self.path + joint + name, self._encoding)

    def _text(self, node: Any) -> str:
        own = "cp1252" if node.info.gp & _LATIN1 else "utf-8" if node.info.gp & _UTF8 else self._encoding
        written = node.value if isinstance(node.value, bytes) else b""
        for encoding in (own, "utf-8"):
            try:
                return written.decode(encoding)
            except (ValueError, LookupError):
                continue
        return written.decode("cp1252", "replace")

    def _pairs(self, node: Any) -> Iterator[tuple[str, Any]]:
        while node is not None and node.info.type.name == "LIST":
            tag = node.tag and (node.tag.referenced_object or node.tag)
            yield (
                printable(self._text(tag.value)) if tag and tag.info.type.name == "SYM" else "",
                node.value[0],
            )
            node = node.value[1]

    def attribute(self, name: str) -> Value:
        found = (node for key, node in self._pairs(self._node and self._node.attributes) if key == name)
        return self._child(next(found, None), name)

    @cached_property
    def items(self) -> list[tuple[str, Value]]:
        """The elements of a list, or the slots of an S4 object. A name is empty where there is none."""
        if self.kind == "VEC":
            names = [*map(printable, self.attribute("names").texts()), *[""] * len(self._node.value)]
            pairs = list(zip(names, self._node.value, strict=False))
        elif self.kind in _LISTS:
            pairs = list(self._pairs(self._node.attributes if self.kind == "S4" else self._node))
        else:
            pairs = []
        return [(name, self._child(node, name or f"[[{n}]]")) for n, (name, node) in enumerate(pairs, 1)]

    def __getitem__(self, name: str) -> Value:
        self.asked.add(name)
        return next((value for key, value in self.items if key == name), None) or self._child(None, name)

    @property
    def is_list(self) -> bool:
        return self.kind in _LISTS and "POSIXlt" not in self.classes

    @cached_property
    def classes(self) -> list[str]:
        return self.attribute("class").texts()

    @property
    def shape(self) -> tuple[int, ...]:
        """The dimensions of a vector or an array."""
        if "POSIXlt" in self.classes:
            return self["year"].shape
        size = len(self._node.value) if self.kind in (*_NUMBERS, "STR") else 0
        given = self.attribute("dim")
        sides = given.numbers() if given.kind == "INT" else np.zeros(0)
        return tuple(map(int, sides)) if sides.size and sides.min() >= 0 and sides.prod() == size else (size,)

    @property
    def strange_class(self) -> str:
        """The class of these numbers, if what they mean is not known."""
        known = classes.PLAIN | classes.CODED | {classes.WIDE}
        return next(
            (printable(name) for name in self.classes if name not in known and self.kind in _NUMBERS), ""
        )

    @property
    def are_numbers(self) -> bool:
        """Whether `floats` can give them. Those of a factor are its codes."""
        return self.kind in _NUMBERS and not self.strange_class

    def floats(self) -> Array:
        if self.strange_class:
            raise DataError(
                Text(
                    "{place} is of R's class {name}, which is not understood. In R, convert it with "
                    "as.numeric() or format(). Or, if it is a column that is not needed, give {flag}.",
                    place=self.place,
                    name=self.strange_class,
                    flag=typed("ignore", [self.path.rpartition("$")[2] or "COLUMN"]),
                )
            )
        if classes.WIDE in self.classes and self.kind == "REAL":
            return classes.wide_integers(self._node.value)
        values = np.ma.filled(np.ma.asarray(self._node.value).astype(float), np.nan)
        return np.where(np.isnan(values), np.nan, values)  # R's NA is a NaN that signals in arithmetic

    def numbers(self) -> Array:
        """The values in R's order, with NaN for NA. A list or a data frame gives those of all its parts."""
        if self.is_list or not self:
            return np.concatenate([np.zeros(0), *(value.numbers() for _, value in self.items)])
        if self.kind in _NUMBERS and classes.CODED.isdisjoint(self.classes):
            return self.floats()
        what, remedy = self.summary, "as.numeric(as.character(x))"
        raise DataError(f"{self.place} is {what}, where numbers are needed. In R, convert it with {remedy}.")

    def number(self, default: float) -> float:
        """The first value, or the default if there is none."""
        values = self.numbers()
        return float(values[0]) if values.size and np.isfinite(values[0]) else default

    def texts(self) -> list[str]:
        return [self._text(node) for node in self._node.value] if self.kind == "STR" else []

    def text(self, default: str = "") -> str:
        return printable(next(iter(self.texts()), default))

    def cells(self) -> list[str]:
        """The values of a vector as the cells of a table."""
        if "POSIXlt" in self.classes:
            return classes.listed_dates([self[part].numbers() for part in ("year", "mon", "mday")])
        if self.kind not in _NUMBERS:
            return [text.strip() for text in self.texts()]
        values = self.floats()
        if "factor" in self.classes:
            levels = dict(enumerate(self.attribute("levels").texts(), 1))
            return [levels.get(code, "").strip() for code in values.tolist()]
        if "POSIXct" in self.classes:
            return classes.local_dates(values, self.attribute("tzone").text())
        if "Date" in self.classes:
            return classes.dates(values)
        if self.kind == "LGL":
            return [{0: "FALSE", 1: "TRUE"}.get(value, "") for value in values.tolist()]
        return list(map(cell_text, values.tolist()))

    @cached_property
    def columns(self) -> list[tuple[str, Value, int]]:
        """Of a data frame, a matrix with names, or a list of like vectors: (heading, array, its column).

        The column is −1 where the array is of a kind that has no cells, such as a list.
        """
        if len(self.shape) == 2:
            sides = self.attribute("dimnames").items
            names = sides[1][1].texts()[: self.shape[1]] if len(sides) == 2 else []
            return [(name, self, n) for n, name in enumerate(names)]
        found = []
        for name, value in self.items if self.kind != "S4" else ():
            if value.shape[1:] in ((), (1,)) and not value.is_list:
                found.append((name, value, 0))
            else:
                inner = [(f"{name}.{inside}", array, n) for inside, array, n in value.columns]
                found += inner or [(name, value, -1)] * ("data.frame" in self.classes)
        if "data.frame" in self.classes:
            found = [(name, array, n if array.shape[0] else -1) for name, array, n in found]
            return found if any(n >= 0 for _, _, n in found) else []
        lengths = {value.shape for _, value in self.items}
        alike = len(lengths) == 1 and len(found) == len(self.items) > 1 and all(name for name, _, _ in found)
        return found if alike and min(lengths)[0] > 2 else []

    @property
    def headings(self) -> list[str]:
        return [heading for heading, _, _ in self.columns]

    @property
    def size(self) -> tuple[int, int]:
        """The rows and columns of a table."""
        return next(array.shape[0] for _, array, n in self.columns if n >= 0), len(self.columns)

    def grid(self, name: str, headings: list[str], ignored: Collection[str]) -> Grid:
        """The cells of a table. Its rows are numbered from 1, as in R."""
        length, columns, cells = self.size[0], [], cache(Value.cells)
        for heading, (_, array, n) in zip(headings, self.columns, strict=True):
            is_ignored = any(map(read_heading(heading).answers_to, ignored))
            if n < 0 and not is_ignored and read_heading(heading).role in ("catch", "index", *TIME_ROLES):
                raise DataError(
                    Text(
                        "{place} is {what}, and not a column of numbers. In R, convert it with unlist(). "
                        "Or leave it out, with {flag}.",
                        place=array.place,
                        what=array.summary,
                        flag=typed("ignore", [heading]),
                    )
                )
            blank = n < 0 or (is_ignored and array.strange_class)
            columns.append(
                [heading.strip(), *(["?"] * length if blank else cells(array)[n * length :][:length])]
            )
        if not any(read_heading(column[0]).role in TIME_ROLES for column in columns):
            columns[:0] = self._row_labels(length)
        return make_grid(self.place, name, enumerate(map(list, zip(*columns, strict=False))))

    def _row_labels(self, length: int) -> list[list[str]]:
        """The times of a `ts`, or the row names."""
        if (period := self.attribute("tsp").numbers()).size == 3:
            return [["time", *map(cell_text, np.linspace(period[0], period[1], length).tolist())]]
        sides = self.attribute("dimnames").items
        labels = (sides[0][1] if sides else self.attribute("row.names")).cells()
        return [["", *labels]] if len(labels) == length > 2 and labels[0] != "1" else []

    @property
    def summary(self) -> str:
        """What it is, in a few words."""
        if self.columns:
            return f"a table of {listing(map(printable, self.headings), 6)}"
        if self.is_list:
            kind = f"an object of class {printable(self.classes[0])}" if self.classes else "a list"
            names = listing((name for name, _ in self.items if name), 6)
            return f"{kind}, with {names}" if names else kind
        if self.classes and not set(self.classes) <= classes.PLAIN:
            return Text("an object of class {name}", name=printable(self.classes[0]))
        if self.kind in _NUMBERS:
            return f"{' × '.join(map(str, self.shape))} number(s)"
        return _KINDS.get(self.kind, "an object that is not data")
