"""The parts of a document. Each says what it means, and a renderer decides how that looks.

Any text may hold the spans of `inline`. A `name` is what links and programs find a part by.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from fishfit.document.inline import Link

Kind: TypeAlias = Literal["number", "text", "name", "verdict"]
Mark: TypeAlias = Literal["", "minor", "chosen", "flagged", "good", "risk"]


@dataclass(frozen=True)
class Title:
    text: str
    subtitle: str = ""


@dataclass(frozen=True)
class Paragraph:
    """A "minor" one explains, an "advised" one gives the advice, and a "found" one is a check's result."""

    text: str
    role: Literal["", "minor", "advised", "found"] = ""
    name: str = ""


@dataclass(frozen=True)
class Notice:
    """A warning that the reader must not miss."""

    text: str


@dataclass(frozen=True)
class Items:
    """A list. One of "files" has only links to the files beside the document."""

    items: Sequence[str]
    role: Literal["", "files"] = ""


@dataclass(frozen=True)
class Definitions:
    """Terms with their meanings; or the verdict's answers with their questions."""

    entries: Sequence[tuple[str, str]]
    role: Literal["terms", "questions"] = "terms"


@dataclass(frozen=True, slots=True)
class Cell:
    """Text as it is shown, and the numbers behind it.

    Attributes:
        value: The unrounded number. For a verdict, it is the place in an order from best to worst.
        limits: The unrounded ends of an interval.
        is_open: The data do not set one of those ends.
        under: A lesser line, such as the interval.
        more: A long explanation, which a reader may unfold.
        mark: "chosen" is by the user, and "flagged" is past a threshold. "good" and "risk" have a `level`,
            from 1 to 3.
        status: Of a verdict.
    """

    text: str
    kind: Kind = "number"
    value: float | None = None
    limits: tuple[float, float] | None = None
    is_open: bool = False
    under: str = ""
    more: str = ""
    mark: Mark = ""
    level: int = 0
    status: str = ""


@dataclass(frozen=True, kw_only=True)
class Exhibit:
    """What a table and a figure share.

    Attributes:
        title: The first words of the caption, with no full stop.
        files: The same thing, as files beside the document.
        detail: It only supports the others. So it has no number, and is left out on paper.
    """

    name: str = ""
    title: str = ""
    caption: str = ""
    files: Sequence[Link] = ()
    numbered: bool = True
    detail: bool = False


@dataclass(frozen=True)
class Table(Exhibit):
    """A row's first cell names it. A heading has the kind of its column. One table may be `sortable`."""

    header: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    sortable: bool = False


@dataclass(frozen=True)
class Figure(Exhibit):
    """A renderer is given the image apart, by `name`, in the format that suits it.

    `description` is for a reader who cannot see the image. By default it is the title.
    """

    description: str = ""


@dataclass(frozen=True)
class Card:
    """One answer, set large.

    Attributes:
        value: The unrounded number that `text` shows.
        warning: Why not to use the answer. It takes the answer's place, which is then set small.
        source: Where the answer comes from. `share` is the part of it, from 0 to 1, that the data give.
    """

    title: str
    text: str
    value: float
    lines: Sequence[str] = ()
    name: str = ""
    warning: str = ""
    source: str = ""
    share: float | None = None


@dataclass(frozen=True)
class Cards:
    cards: Sequence[Card]


@dataclass(frozen=True)
class Banner:
    """A verdict, with its reasons."""

    status: str
    title: str
    blocks: Sequence[Block]
    name: str = ""


@dataclass(frozen=True)
class Section:
    """Its level follows from the titled sections that it is within.

    Attributes:
        badge: A verdict beside the title.
        fold: How it starts, where a reader can fold it away.
        sheet: It stands alone, on one printed page.
        detail: It is left out on paper.
    """

    title: str
    blocks: Sequence[Block]
    name: str = ""
    badge: str = ""
    fold: Literal["", "open", "closed"] = ""
    sheet: bool = False
    detail: bool = False


@dataclass(frozen=True)
class Aside:
    """Something long, which is shown only if the reader asks for it."""

    title: str
    blocks: Sequence[Block]


Block: TypeAlias = (
    Title | Paragraph | Notice | Items | Definitions | Table | Figure | Cards | Banner | Section | Aside
)


@dataclass(frozen=True)
class Document:
    """`title` names the window or the file. The title that is read is a `Title` among the blocks."""

    title: str
    blocks: Sequence[Block]
    footer: str = ""


def present(blocks: Iterable[Block | None]) -> tuple[Block, ...]:
    """A builder gives None in place of a block that has nothing to show."""
    return tuple(block for block in blocks if block is not None)


def walk(blocks: Iterable[Block]) -> Iterator[Block]:
    """Every block, and those within it, in reading order."""
    for block in blocks:
        yield block
        if isinstance(block, Banner | Section | Aside):
            yield from walk(block.blocks)
