"""Marked words within a sentence: `Text("Add {term}.", term=Code("free_b0"))`.

A mark is a value, and never a sign in the text. So no text of a user's can turn into one.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from string import Formatter
from typing import Any, Literal, Self

from fishfit.wording import FORMATS, Text


@dataclass(frozen=True, eq=False)
class Span(str):
    """As a string, it is its plain words. Its `content` may hold further spans."""

    content: str

    def __new__(cls, content: str, *_: Any, **__: Any) -> Self:
        return super().__new__(cls, content)


class Strong(Span):
    """Words with emphasis."""


class Code(Span):
    """Something that a user would type."""


class Superscript(Span):
    """A power."""


@dataclass(frozen=True, eq=False)
class Link(Span):
    """`target` is a file beside the document, or "#" and the name of a section."""

    target: str


@dataclass(frozen=True, eq=False)
class Judged(Span):
    """Words that give a verdict. `status` is pass, caution, fail or error."""

    status: str


@dataclass(frozen=True, eq=False)
class Only(Span):
    """Words about the web page itself, which are true in one `place` alone. Other formats leave them out."""

    place: Literal["screen", "print", "old browser"]


def is_marked(value: Any) -> bool:
    if isinstance(value, Text):
        return any(map(is_marked, value.values.values()))
    return any(map(is_marked, value)) if isinstance(value, list | tuple) else isinstance(value, Span)


def pieces(text: str) -> Iterator[str]:
    """The text in order, as plain strings and spans."""
    if not (isinstance(text, Text) and is_marked(text)):
        yield text
        return
    for words, name, form, _ in Formatter().parse(text.template):
        yield words
        if name is not None:
            yield from _value(text.values[name], form or "")


def _value(value: Any, form: str) -> Iterator[str]:
    if not is_marked(value):
        yield FORMATS[form](value) if form in FORMATS else format(value, form)
    elif isinstance(value, str):
        yield from pieces(value)
    else:
        # Only the format knows what stands between the items of a list, so ask it with stand-ins.
        items = [item for item in value if item]
        first, *joints = FORMATS[form](["\0"] * len(items)).split("\0")
        yield first
        for item, joint in zip(items, joints, strict=True):
            yield from pieces(item)
            yield joint
