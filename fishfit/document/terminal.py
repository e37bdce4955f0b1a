"""Draws a document as plain text. Of a figure, it gives the caption."""

import re
import textwrap
from collections.abc import Iterable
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
)
from fishfit.document.captions import Captions
from fishfit.document.inline import Only, Span, Superscript, is_marked, pieces

WIDTH = 100


def text(document: Document) -> str:
    footer = [Paragraph(document.footer)] if document.footer else []
    return _blocks([*document.blocks, *footer], Captions(), 0)


def _blocks(blocks: Iterable[Block], captions: Captions, depth: int) -> str:
    drawn: list[str] = []
    for block in blocks:
        if drawn:  # a list stays close to the line that brings it in
            drawn.append("\n" if isinstance(block, Items) else "\n\n")
        drawn.append(_block(block, captions, depth))
    return "".join(drawn)


def _block(block: Block, captions: Captions, depth: int) -> str:
    match block:
        case Title():
            return _lines(_plain(block.text), _plain(block.subtitle))
        case Paragraph() | Notice():
            return _filled(block.text)
        case Items(role="files"):
            return _point(", ".join(map(_plain, block.items)))
        case Items():
            return _lines(*map(_point, block.items))
        case Definitions():
            return _lines(*(_point(f"{_plain(term)}  {_plain(meaning)}") for term, meaning in block.entries))
        case Table():
            return _lines(_filled(captions(block)), _table(block))
        case Figure():
            return _filled(captions(block))
        case Cards():
            return _lines(*map(_card, block.cards))
        case Banner() | Aside():
            return _blocks([Title(block.title), *block.blocks], captions, depth)
        case Section(title=""):
            return _blocks(block.blocks, captions, depth)
        case Section():
            title = _plain(block.title) + (f" [{_plain(block.badge)}]" if block.badge else "")
            underlined = Title(title, ("-" if depth else "=") * len(title))
            return _blocks([underlined, *block.blocks], captions, depth + 1)
        case _:
            assert_never(block)


def _plain(words: str) -> str:
    if not is_marked(words):
        return words
    # Words that are left out leave their spaces behind.
    return re.sub("  +", " ", "".join(map(_piece, pieces(words)))).strip()


def _piece(piece: str) -> str:
    match piece:
        case Only():
            return ""
        case Superscript():
            return f"^{piece}" if len(piece) == 1 else f"^({piece})"
        case Span():
            return _plain(piece.content)
    return piece


def _lines(*lines: str) -> str:
    return "\n".join(filter(None, lines))


def _filled(words: str) -> str:
    return textwrap.fill(_plain(words), WIDTH)


def _point(words: str) -> str:
    return textwrap.fill(_plain(words), WIDTH, initial_indent="  ", subsequent_indent="    ")


def _card(card: Card) -> str:
    answer = f"{card.warning} ({card.text})" if card.warning else card.text
    return _lines(f"{_plain(card.title)}: {answer}", *map(_point, (*card.lines, card.source)))


def _cell(cell: Cell) -> str:
    return " ".join([_plain(cell.text), *(f"({_plain(each)})" for each in (cell.under, cell.more) if each)])


def _table(table: Table) -> str:
    lines = [[_cell(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    sides = [">" if heading.kind == "number" else "<" for heading in table.header]
    return "\n".join(
        "  ".join(
            f"{cell:{side}{width}}" for cell, side, width in zip(line, sides, widths, strict=True)
        ).rstrip()
        for line in lines
    )
