"""Sentences that keep their template and their values, so that they can be said again in another language."""

from __future__ import annotations

import math
import string
from collections.abc import Callable, Iterable
from typing import Any


def number(value: Any, digits: int = 3) -> str:
    """A number to a few significant digits, with no exponent unless it is very large or small."""
    if value is None or math.isnan(value):
        return ""
    if math.isinf(value):
        return "unbounded"
    if value == 0 or not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.{max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)}f}"


def percent(share: float) -> str:
    """Never rounded to none or to all, since an estimated share can show neither."""
    return "under 1%" if share < 0.01 else "over 99%" if 0.99 < share <= 1 else f"{share:.0%}"


def listed(items: Iterable[str]) -> str:
    """a, b and c."""
    *most, last = items
    return f"{', '.join(most)} and {last}" if most else last


def time_label(time: float) -> str:
    """A time as a person writes it: 1974, or 1974.25."""
    return f"{time:.3f}".rstrip("0").rstrip(".")


# The formats that a template may name, beside Python's own.
FORMATS: dict[str, Callable[[Any], str]] = {
    "number": number,
    "number2": lambda value: number(value, 2),
    "number1": lambda value: number(value, 1),
    "percent": percent,
    "time": time_label,
    "and": listed,
    "or": " or ".join,
    "commas": ", ".join,
    "semicolons": "; ".join,
    "sentences": lambda items: " ".join(filter(None, items)),
}


class _Formatter(string.Formatter):
    def get_field(self, field_name: str, args: Any, kwargs: Any) -> tuple[Any, str]:
        """A template may come from a saved file, so it can name a value but not reach into one."""
        return kwargs[field_name], field_name

    def format_field(self, value: Any, format_spec: str) -> str:
        return FORMATS[format_spec](value) if format_spec in FORMATS else format(value, format_spec)


class Text(str):
    """A string that knows how it was made: `Text("MSY is {msy:number}.", msy=21.6)`.

    The template is a literal, and holds whole sentences. A value is a number, a user's own text, another
    `Text`, or a list of those. Adding to a `Text` gives a plain string, so join them with `sentences`.
    """

    template: str
    values: dict[str, Any]

    def __new__(cls, template: str, /, **values: Any) -> Text:
        made = super().__new__(cls, _Formatter().vformat(template, (), values))
        made.template, made.values = template, values
        return made

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.template,), self.values


NOTHING = Text("")


def plural(count: float, one: str, many: str, /, **values: Any) -> Text:
    """Either template may use `count`."""
    return Text(one if count == 1 else many, count=count, **values)


def sentences(*parts: str) -> Text:
    """The parts that are not empty, one after another."""
    return Text("{parts:sentences}", parts=list(parts))
