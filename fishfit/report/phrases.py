"""Phrases that several pages share, and ways to put sentences side by side."""

from functools import reduce

import pandas as pd

from fishfit.document import Judged, Paragraph, Strong
from fishfit.inference import Check
from fishfit.stock import Stock
from fishfit.wording import Text, plural, sentences

MISSING = "–"
_STATUSES = {"pass": Text("pass"), "caution": Text("caution"), "fail": Text("fail"), "error": Text("error")}
_HEADINGS = {"pass": Text("PASS"), "caution": Text("CAUTION"), "fail": Text("FAIL")}


def said(*parts: str | bool | None) -> Text:
    """Sentences, one after another. Write one that is not always said as `condition and Text(…)`."""
    return sentences(*(part for part in parts if isinstance(part, str)))


def paragraph(*parts: str | bool | None) -> Paragraph:
    return Paragraph(said(*parts))


def clauses(*parts: str) -> str:
    """a; b; c. Empty if there are none."""
    kept = [part for part in parts if part] or [""]
    return reduce(lambda first, second: Text("{first}; {second}", first=first, second=second), kept)


def status_word(status: str) -> Text:
    return _STATUSES[status]


def status_heading(status: str) -> Text:
    return _HEADINGS[status]


def judged(status: str) -> Judged:
    return Judged(status_word(status), status)


def found(check: Check, words: str) -> Text:
    """A check's result and name, and then these words of its."""
    result = Judged(Text("{status}:", status=status_word(check.status)), check.status)
    return sentences(result, Strong(Text("{name}.", name=check.name.capitalize())), words)


def chance(probability: float) -> str:
    """A share of some thousands of draws, which can never show that anything is certain or impossible."""
    if pd.isna(probability):
        return MISSING
    if probability > 0.99:
        return Text(">99%")
    return Text("<1%") if probability < 0.01 else Text("{probability:.0%}", probability=probability)


def year(time: float) -> Text:
    return Text("{time:time}", time=round(time, 2))


def amount(value: float, unit: str) -> Text:
    return (
        Text("{value:number} {unit}", value=value, unit=unit) if unit else Text("{value:number}", value=value)
    )


def span(lower: str, upper: str) -> Text:
    return Text("{lower} to {upper}", lower=lower, upper=upper)


def with_unit(label: str, unit: str) -> str:
    return Text("{label} ({unit})", label=label, unit=unit) if unit else label


def indices(stock: Stock) -> Text:
    if not stock.indices:
        return Text("no abundance index")
    return plural(len(stock.indices), "{count} abundance index", "{count} abundance indices")
