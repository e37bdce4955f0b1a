"""Text such as "K_cycle(10, amplitude=0.3)": a name and its numbers."""

import math
import re
from collections.abc import Mapping
from typing import Any

from fishfit.errors import ModelError, unknown


def read_call(
    text: Any, what: str, defaults: Mapping[str, Mapping[str, float]]
) -> tuple[str, dict[str, float], str]:
    """The name, its numbers over their `defaults`, and the first words of any error about them."""
    match = re.fullmatch(r"\s*(\w+)\s*(?:\((.*)\))?\s*", text) if isinstance(text, str) else None
    name = {each.lower(): each for each in defaults}.get(match[1].lower()) if match else None
    if not (match and name):
        raise ModelError(unknown(what, match[1] if match else str(text), defaults))
    numbers = dict(defaults[name])
    usage = f"{what.capitalize()} '{text}': write {name}({', '.join(numbers)})"
    for position, argument in enumerate(match[2].split(",") if match[2] and match[2].strip() else []):
        key, _, value = (part.strip() for part in argument.rpartition("="))
        if key and key not in numbers:
            raise ModelError(f"{usage}. {unknown('number', key, numbers)}")
        try:
            numbers[key or list(numbers)[position]] = number = float(value)
        except (IndexError, ValueError):
            number = math.nan
        if math.isnan(number):
            raise ModelError(f"{usage}, with plain numbers.")
    return name, numbers, usage
