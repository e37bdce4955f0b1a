"""A document of headings, sentences, tables and figures, which knows no format.

`html` and `terminal` each draw any document, and `latex` its tables and paragraphs.
"""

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
    present,
    walk,
)
from fishfit.document.inline import Code, Judged, Link, Only, Strong, Superscript

__all__ = [
    "Aside",
    "Banner",
    "Block",
    "Card",
    "Cards",
    "Cell",
    "Code",
    "Definitions",
    "Document",
    "Figure",
    "Items",
    "Judged",
    "Link",
    "Notice",
    "Only",
    "Paragraph",
    "Section",
    "Strong",
    "Superscript",
    "Table",
    "Title",
    "present",
    "walk",
]
