"""One wording for the terminal and the notebook."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from fishfit import document
from fishfit.document import Block, Cell, Document, Items, Paragraph, Title, html, terminal
from fishfit.wording import number

LABELS = {
    "msy": "MSY",
    "bmsy": "Bmsy",
    "fmsy": "Fmsy",
    "depletion": "B/K",
    "b_bmsy": "B/Bmsy",
    "b_bmsy_year": "Yearly B/Bmsy",
    "f_fmsy": "F/Fmsy",
    "msy_now": "MSY now",
    "bmsy_now": "Bmsy now",
    "fmsy_now": "Fmsy now",
    "b_bmsy_now": "B/Bmsy now",
    "f_fmsy_now": "F/Fmsy now",
}


def shown(name: object, value: float) -> str:
    """A quantity's value. A year needs all its digits."""
    return f"{value:.1f}" if str(name).endswith("_regime_year") else number(value)


def interval(value: float, lower: float, upper: float, remark: str = "") -> str:
    return f"{number(value)} (95%: {number(lower)} to {number(upper)}{remark})"


def listing(items: Iterable[str], most: int = 12) -> str:
    """The distinct names, with a count in place of all but the first few."""
    names = list(dict.fromkeys(items))
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


@dataclass(frozen=True)
class Table:
    """A short way to write a table whose cells are all text. Columns not in `left` are of numbers."""

    header: list[str]
    rows: list[list[str]]
    left: tuple[int, ...] = (0,)

    def block(self) -> document.Table:
        header, *rows = (
            [Cell(text, "text" if place in self.left else "number") for place, text in enumerate(line)]
            for line in (self.header, *self.rows)
        )
        return document.Table(header, rows)

    def text(self) -> str:
        return terminal.text(Document("", [self.block()]))

    def html(self) -> str:
        return html.fragment(Document("", [self.block()]))


@dataclass(frozen=True)
class Summary:
    """A short way to write a document: a heading, the points under it, then paragraphs and other blocks."""

    heading: str
    points: list[str] = field(default_factory=list)
    body: Sequence[str | Table | Block] = field(default_factory=list)

    def document(self) -> Document:
        body = [
            Paragraph(part) if isinstance(part, str) else part.block() if isinstance(part, Table) else part
            for part in self.body
        ]
        points = [Items(self.points)] if self.points else []
        return Document(self.heading, [Title(self.heading), *points, *body])

    def text(self) -> str:
        return terminal.text(self.document())

    def html(self) -> str:
        return html.fragment(self.document())


class Printable:
    """A result that prints its summary in a terminal, and shows it in a notebook."""

    def summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self.summary().text()

    def _repr_html_(self) -> str:
        return self.summary().html()
