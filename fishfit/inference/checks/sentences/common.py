"""The form of a catalogue, and the sentences that several catalogues share."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from fishfit.display import LABELS
from fishfit.wording import NOTHING, Text, sentences

Values = Mapping[str, Any]


class Said(NamedTuple):
    """What a check found, and what to try. A page may show the fact alone."""

    fact: Text
    remedy: Text = NOTHING


Catalogue = dict[str, Callable[[Values], Said]]


def not_run(*why: str, remedy: Text = NOTHING) -> Said:
    return Said(sentences(Text("This check could not be run."), *why), remedy)


def free_start_hint(v: Values) -> Text:
    hint = Text("If the stock was already fished when the series starts, add free_b0.")
    return hint if v["starts_unfished"] else NOTHING


def labelled(item: Values) -> dict[str, Any]:
    """The item, with the `label` that readers know its `quantity` by."""
    return {**item, "label": LABELS[item["quantity"]]}
