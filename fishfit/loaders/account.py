"""What a reading tells the user: the use of each piece of the input, the notes, and the doubts.

A table is entered when it is opened. Whatever nothing has claimed by the end is named as left out, so no
reader can lose a row or a column in silence.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fishfit.stock import LEFT_OUT, Array, Column, Piece
from fishfit.wording import Text

if TYPE_CHECKING:
    from fishfit.loaders.series.series import Series

DATA = "data"
UNUSED_ROWS = Text("none of their values is used")


def _spans(numbers: ArrayLike) -> tuple[tuple[int, int], ...]:
    """The first and last of each run of consecutive numbers."""
    if not (ordered := np.sort(numbers)).size:
        return ()
    breaks = np.flatnonzero(np.diff(ordered) > 1)
    ends = ordered[np.append(0, breaks + 1)].tolist(), ordered[np.append(breaks, -1)].tolist()
    return tuple(zip(*ends, strict=True))


def about(doubt: Text, things: Iterable[tuple[str, str]]) -> Text:
    """The doubt, with the place and the name of each column or setting that it concerns as `about`."""
    return Text(doubt.template, **doubt.values, about=[list(thing) for thing in things])


@dataclass
class Account:
    """All that has been found out so far.

    Attributes:
        described: The series whose file says if they are observations.
        used: The keys of the series that went into the stock.
        spare: The series that did not, and that may be catches all the same.
    """

    pieces: list[Piece] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    described: set[str] = field(default_factory=set)
    used: set[object] = field(default_factory=set)
    spare: list[Series] = field(default_factory=list)
    _tables: dict[str, tuple[Array, list[str]]] = field(default_factory=dict)
    _claims: list[tuple[str, str, str, Array]] = field(default_factory=list)

    def extend(self, other: Account) -> Account:
        """Take in all that the other holds."""
        for name, own in vars(self).items():
            (own.extend if isinstance(own, list) else own.update)(getattr(other, name))
        return self

    @property
    def columns(self) -> list[Column]:
        found = (Column(each.name, each.role, each.detail) for each in self.pieces if each.kind == "column")
        return list(dict.fromkeys(found))

    def mentions(self, name: str) -> bool:
        return any(column.name.lower() == name.lower() for column in self.columns)

    def add(
        self, kind: str, place: str, name: str, role: str, detail: str = "", numbers: ArrayLike = ()
    ) -> None:
        """Enter a piece. "rows" and "columns" are entered only if there are any."""
        if np.size(numbers) or kind not in ("rows", "columns"):
            self.pieces.append(Piece(kind, place, name, role, detail, _spans(numbers)))

    def use(self, series: Series, role: str, detail: str = "") -> None:
        place, number = series.column
        self.add("column", place, series.name, role, detail, [number] if number else [])
        if role != LEFT_OUT:
            self.used.add(series.key)

    def leave_out(self, series: Series, reason: str, *, note: bool = True, sure: bool = False) -> None:
        """Unless it is `sure` that no catch is lost by this, that is looked into later."""
        self.use(series, LEFT_OUT, reason)
        self.spare += [] if sure else [series]
        if note:
            self.notes.append(f"{series.name} was left out: {reason}.")

    def doubt(self, text: Text, *series: Series) -> None:
        self.doubts.append(about(text, ((each.column[0], each.name) for each in series)))

    def open(self, place: str, lines: Array, headings: Iterable[str] = ()) -> None:
        """Enter a table, each of whose rows and columns must end with a use or a reason."""
        lines = np.sort(lines)
        self._tables[place] = lines[np.diff(lines, prepend=-2) > 0], list(headings)

    def claim(self, place: str, lines: Array, role: str, detail: str = "") -> None:
        """Say what some rows of an open table are. A use as data comes first, and then the latest claim."""
        self._claims.append((place, role, detail, lines))

    def closed(self) -> tuple[Piece, ...]:
        """Every piece, by its place."""
        whole = {each.place for each in self.pieces if each.kind in ("sheet", "table")}
        for place, (lines, headings) in self._tables.items():
            claims = [claim[1:] for claim in reversed(self._claims) if claim[0] == place]
            if place in whole or not any(role == DATA or why == UNUSED_ROWS for role, why, _ in claims):
                self.pieces = [e for e in self.pieces if e.place != place or e.kind in ("sheet", "table")]
                if place not in whole:
                    self.add("table", place, "", LEFT_OUT, Text("it holds other stocks"))
                continue
            named = {
                number
                for each in self.pieces
                if each.place == place and each.kind in ("column", "columns")
                for first, last in each.numbers
                for number in range(first, last + 1)
            }
            for number, heading in enumerate(headings, 1):
                if number not in named:
                    self.add(
                        "column", place, heading, LEFT_OUT, Text("it adds nothing to this stock"), [number]
                    )
            self._close_rows(place, lines, sorted(claims, key=lambda claim: claim[0] != DATA))
        order = {place: n for n, place in enumerate(dict.fromkeys(each.place for each in self.pieces))}
        return tuple(
            sorted(
                dict.fromkeys(self.pieces), key=lambda e: (order[e.place], e.kind == "rows", e.numbers[:1])
            )
        )

    def _close_rows(self, place: str, lines: Array, claims: list[tuple[str, str, Array]]) -> None:
        uses = {use: n for n, use in enumerate(dict.fromkeys(claim[:2] for claim in claims))}
        use_of = np.full(len(lines), len(uses), np.int16)
        for role, detail, claimed in reversed(claims):
            at = np.searchsorted(lines, claimed).clip(max=len(lines) - 1)
            use_of[at[lines[at] == claimed]] = uses[role, detail]
        for n, (role, detail) in enumerate([*uses, (LEFT_OUT, Text("not of this stock"))]):
            self.add("rows", place, "", role, detail, lines[use_of == n])
