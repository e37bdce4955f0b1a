"""Draws a document as a web page that stands alone, or as a part of a notebook. All text is escaped here."""

from base64 import b64encode
from collections.abc import Iterable, Mapping
from functools import cache
from hashlib import sha256
from html import escape
from pathlib import Path
from typing import assert_never

from fishfit.document.blocks import (
    Aside,
    Banner,
    Block,
    Card,
    Cards,
    Cell,
    Definitions,
    Document,
    Figure,
    Items,
    Notice,
    Paragraph,
    Section,
    Table,
    Title,
    walk,
)
from fishfit.document.captions import Captions
from fishfit.document.inline import Code, Judged, Link, Only, Span, Strong, Superscript, pieces
from fishfit.wording import Text, sentences

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_TAGS = {Strong: "b", Code: "code", Superscript: "sup"}
_PLACES = {"screen": "download", "print": "on-paper", "old browser": "old-browser"}
_LONG_TABLE = 16  # rows, beyond which a table may run over the end of a printed page
_LONG_WORD = 26  # letters, beyond which a word may be broken to fit its column


def page(document: Document, images: Mapping[str, bytes]) -> str:
    """A whole file, which needs no other and no network. `images` has the SVG of each figure, by name."""
    blocks, drawer = list(walk(document.blocks)), _Drawer(images)
    styles, script, policy = [_asset("page.css")], "", _POLICY
    if any(isinstance(block, Section) and block.sheet for block in blocks):
        styles.append(_asset("sheet.css"))
    if any(isinstance(block, Table) and block.sortable for block in blocks):
        styles.append(_asset("sortable.css"))
        script = _asset("sortable.js")
        policy += f"; script-src 'sha256-{b64encode(sha256(script.encode()).digest()).decode()}'"
    head = _lines(
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        '<link rel="icon" href="data:,">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        _tag("title", escape(document.title)),
        _box("style", *styles),
    )
    body = _box(
        "body",
        _box("main", drawer.blocks(document.blocks)),
        document.footer and _tag("footer", drawer.words(document.footer)),
        script and _tag("script", script),
    )
    return f"<!DOCTYPE html>\n{_box('html', _box('head', head), body, lang='en')}\n"


def fragment(document: Document, images: Mapping[str, bytes] | None = None) -> str:
    """For a notebook, which has a style of its own."""
    drawer = _InNotebook(images or {})
    return _box(
        "div", drawer.blocks(document.blocks), document.footer and _tag("p", drawer.words(document.footer))
    )


@cache
def _asset(name: str) -> str:
    return (Path(__file__).parent / "styles" / name).read_text(encoding="utf-8")


def _tag(tag: str, inside: str, /, **attributes: str | bool) -> str:
    """`inside` is HTML already. An empty attribute is left out. `class_` is written class, and `a_b`, a-b."""
    written = "".join(
        f" {name.rstrip('_').replace('_', '-')}" + ("" if value is True else f'="{escape(value)}"')
        for name, value in attributes.items()
        if value
    )
    return f"<{tag}{written}>{inside}</{tag}>"


def _lines(*lines: str) -> str:
    return "\n".join(filter(None, lines))


def _box(tag: str, /, *lines: str, **attributes: str | bool) -> str:
    return _tag(tag, f"\n{_lines(*lines)}\n", **attributes)


def _classes(*names: str, **wanted: bool) -> str:
    return " ".join([*filter(None, names), *(name for name in wanted if wanted[name])])


class _Drawer:
    """Draws one document, and counts its tables and figures on the way."""

    def __init__(self, images: Mapping[str, bytes]) -> None:
        self.images, self.captions = images, Captions()

    def escaped(self, text: str) -> str:
        return escape(text)

    def words(self, text: str) -> str:
        return "".join(
            self.span(each) if isinstance(each, Span) else self.escaped(each) for each in pieces(text)
        )

    def span(self, span: Span) -> str:
        inside = self.words(span.content)
        match span:
            case Link():
                return _tag("a", inside, href=span.target)
            case Judged():
                return _tag("span", inside, class_=f"verdict {span.status}")
            case Only():
                return _tag("span", inside, class_=_PLACES[span.place])
        return _tag(_TAGS[type(span)], inside)

    def blocks(self, blocks: Iterable[Block], level: int = 2) -> str:
        """`level` is that of their headings."""
        return _lines(*(self.block(block, level) for block in blocks))

    def block(self, block: Block, level: int) -> str:
        match block:
            case Title():
                subtitle = block.subtitle and _tag("p", self.words(block.subtitle), class_="subtitle")
                return _box("header", self.heading(block.text, 1), subtitle)
            case Paragraph():
                return _tag("p", self.words(block.text), id=block.name, class_=block.role)
            case Notice():
                return _tag("p", self.words(block.text), class_="notice")
            case Items():
                return _box("ul", *(_tag("li", self.words(item)) for item in block.items), class_=block.role)
            case Definitions():
                return self.definitions(block)
            case Table():
                return self.table(block)
            case Figure():
                return self.figure(block)
            case Cards():
                return _box("dl", *map(self.card, block.cards), class_="cards")
            case Banner():
                inside = self.heading(block.title, level), self.blocks(block.blocks, level + 1)
                return _box("section", *inside, id=block.name, class_=f"banner {block.status}")
            case Section():
                return self.section(block, level)
            case Aside():
                return _box(
                    "details", _tag("summary", self.words(block.title)), self.blocks(block.blocks, level)
                )
            case _:
                assert_never(block)

    def heading(self, text: str, level: int) -> str:
        return _tag(f"h{level}", self.words(text))

    def section(self, section: Section, level: int) -> str:
        heading = _lines(section.title and self.heading(section.title, level), self.words(section.badge))
        inside = self.blocks(section.blocks, level + bool(section.title))
        if not section.fold:
            tag = "article" if section.sheet else "section"
            return _box(tag, heading, inside, id=section.name, class_=_classes(detail=section.detail))
        parts = _tag("summary", heading), _box("section", inside, id=section.name)
        return _box(
            "details", *parts, class_=_classes("fold", detail=section.detail), open=section.fold == "open"
        )

    def definitions(self, block: Definitions) -> str:
        pairs = [
            _tag("dt", self.words(term)) + _tag("dd", self.words(meaning)) for term, meaning in block.entries
        ]
        if block.role == "questions":  # each pair is one box of a grid
            pairs = [_tag("div", pair) for pair in pairs]
        return _box("dl", *pairs, class_=block.role)

    def card(self, card: Card) -> str:
        answer, bar = self.words(card.text), ""
        if card.warning:
            answer = f"{self.words(Judged(card.warning, 'fail'))} {_tag('small', answer)}"
        if card.share is not None:
            bar = _tag("span", _tag("span", "", style=f"width: {card.share:.0%}"), class_="bar")
        return _box(
            "div",
            _tag("dt", self.words(card.title)),
            _tag("dd", answer, class_="big"),
            *(_tag("dd", self.words(line)) for line in card.lines),
            card.source and _tag("dd", bar + self.words(card.source), class_="source"),
            id=card.name and f"card-{card.name}",
            class_=_classes(unsound=bool(card.warning)),
        )

    def caption(self, block: Table | Figure) -> str:
        files = Only(sentences(*block.files), "screen") if block.files else ""
        return self.words(sentences(self.captions(block), files))

    def figure(self, figure: Figure) -> str:
        source = f"data:image/svg+xml;base64,{b64encode(self.images[figure.name]).decode()}"
        image = f'<img alt="{escape(figure.description or figure.title)}" src="{source}">'
        caption = _tag("figcaption", self.caption(figure))
        return _box(
            "figure", image, caption, id=f"figure-{figure.name}", class_=_classes(detail=figure.detail)
        )

    def table(self, table: Table) -> str:
        caption, grid = self.caption(table), _tag("div", self.grid(table), class_="scroll")
        if table.sortable:
            find = _tag("label", self.words(Text("Find")) + '<input id="find" type="search">')
            return _lines(_box("p", find, _tag("span", caption, class_="minor")), grid)
        return _box(
            "figure",
            caption and _tag("figcaption", caption),
            grid,
            id=table.name and f"table-{table.name}",
            class_=_classes("tabular", long=len(table.rows) > _LONG_TABLE, detail=table.detail),
        )

    def grid(self, table: Table) -> str:
        def heading(cell: Cell) -> str:
            words = self.words(cell.text)
            inside = _tag("button", words, type="button") if table.sortable else words
            return _tag("th", inside, scope="col", **self.look(cell))

        def row(first: Cell, *others: Cell) -> str:
            cells = [self.cell(cell, "td", table.sortable) for cell in others]
            return _tag("tr", "".join([self.cell(first, "th", table.sortable), *cells]))

        head = _tag("thead", _tag("tr", "".join(map(heading, table.header))))
        body = _box("tbody", *(row(*cells) for cells in table.rows))
        return _box("table", head, body, **{"id": table.name, "class_": "sortable"} if table.sortable else {})

    def cell(self, cell: Cell, tag: str, sortable: bool) -> str:
        inside = self.words(cell.text)
        if cell.under:
            inside += " " + _tag("small", self.words(cell.under))
        if cell.more:
            inside = _tag("details", _tag("summary", inside) + self.words(cell.more))
        key = str(cell.value) if sortable and cell.value is not None else ""
        return _tag(tag, inside, scope="row" if tag == "th" else "", **self.look(cell), data_value=key)

    def look(self, cell: Cell) -> dict[str, str]:
        long = len(cell.text) > _LONG_WORD and any(len(word) > _LONG_WORD for word in cell.text.split())
        return {"class_": _classes(cell.kind, cell.status, f"{cell.mark}{cell.level or ''}", unbroken=long)}


class _InNotebook(_Drawer):
    def escaped(self, text: str) -> str:
        """Notebooks typeset what stands between dollar signs, unless each is in an element of its own."""
        return escape(text).replace("$", "<span>$</span>")

    def span(self, span: Span) -> str:
        return "" if isinstance(span, Only) else super().span(span)

    def heading(self, text: str, level: int) -> str:
        """A true heading would enter the notebook's own table of contents."""
        return _tag("p", _tag("strong", self.words(text)))

    def table(self, table: Table) -> str:
        caption = self.caption(table)
        return _lines(caption and _tag("p", caption), self.grid(table))

    def cell(self, cell: Cell, tag: str, sortable: bool) -> str:
        return super().cell(cell, "td", sortable)

    def look(self, cell: Cell) -> dict[str, str]:
        return {"style": "text-align:right" if cell.kind == "number" else "text-align:left"}
