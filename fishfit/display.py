"""One wording for the terminal and the notebook."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field
from html import escape

from fishfit.wording import number

WIDTH = 100
LABELS = {
    "msy": "MSY",
    "bmsy": "Bmsy",
    "fmsy": "Fmsy",
    "depletion": "B/K",
    "b_bmsy": "B/Bmsy",
    "f_fmsy": "F/Fmsy",
}


def interval(value: float, lower: float, upper: float, remark: str = "") -> str:
    return f"{number(value)} (95%: {number(lower)} to {number(upper)}{remark})"


def listing(items: Iterable[str], most: int = 12) -> str:
    """The distinct names, with a count in place of all but the first few."""
    names = list(dict.fromkeys(items))
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


@dataclass(frozen=True)
class Table:
    """Cells of text. Columns in `left` are aligned left, and the rest right."""

    header: list[str]
    rows: list[list[str]]
    left: tuple[int, ...] = (0,)

    def text(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        sides = ["<" if position in self.left else ">" for position in range(len(widths))]
        return "\n".join(
            "  ".join(
                f"{cell:{side}{width}}" for cell, side, width in zip(line, sides, widths, strict=True)
            ).rstrip()
            for line in lines
        )

    def html(self) -> str:
        def row(cells: list[str], tag: str) -> str:
            sides = ["left" if position in self.left else "right" for position in range(len(cells))]
            marked = [
                f'<{tag} style="text-align:{s}">{_escaped(c)}</{tag}>'
                for c, s in zip(cells, sides, strict=True)
            ]
            return f"<tr>{''.join(marked)}</tr>"

        return f"<table>{row(self.header, 'th')}{''.join(row(cells, 'td') for cells in self.rows)}</table>"


def _escaped(text: str) -> str:
    """Notebooks typeset what stands between dollar signs, unless each is in an element of its own."""
    return escape(text).replace("$", "<span>$</span>")


@dataclass(frozen=True)
class Summary:
    """A heading, the points under it, then paragraphs and tables."""

    heading: str
    points: list[str] = field(default_factory=list)
    body: list[str | Table] = field(default_factory=list)

    def text(self) -> str:
        points = [
            textwrap.fill(point, WIDTH, initial_indent="  ", subsequent_indent="    ")
            for point in self.points
        ]
        body = [part.text() if isinstance(part, Table) else textwrap.fill(part, WIDTH) for part in self.body]
        return "\n\n".join(["\n".join([self.heading, *points]), *body])

    def html(self) -> str:
        points = "".join(f"<li>{_escaped(point)}</li>" for point in self.points)
        body = "".join(
            part.html() if isinstance(part, Table) else f"<p>{_escaped(part)}</p>" for part in self.body
        )
        return f"<div><p><strong>{_escaped(self.heading)}</strong></p><ul>{points}</ul>{body}</div>"


class Printable:
    """A result that prints its summary in a terminal, and shows it in a notebook."""

    def summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self.summary().text()

    def _repr_html_(self) -> str:
        return self.summary().html()
