"""Harvest rules, and the text that names them."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from fishfit.errors import ModelError, unknown

# Each rule's numbers with their defaults; NaN marks one that must be given.
_RULES: dict[str, dict[str, float]] = {
    "hockey_stick": {"trigger": 0.5, "limit": 0.3, "percentile": 35.0},
    "fmsy": {"multiple": 1.0},
    "current_catch": {"multiple": 1.0},
    "current_F": {"multiple": 1.0},
    "no_fishing": {},
    "catch": {"amount": math.nan},
    "F": {"rate": math.nan},
}
DEFAULT_SCENARIOS = ("hockey_stick", "fmsy", "current_catch", "current_F", "no_fishing")


@dataclass(frozen=True)
class Scenario:
    """A rule and its numbers, read from text such as "catch(20000)" or "hockey_stick(trigger=0.8)"."""

    text: str
    rule: str
    numbers: dict[str, float]

    @classmethod
    def read(cls, text: str) -> Scenario:
        match = re.fullmatch(r"\s*(\w+)\s*(?:\((.*)\))?\s*", str(text))
        rule = {name.lower(): name for name in _RULES}.get(match[1].lower()) if match else None
        if not (match and rule):
            raise ModelError(unknown("scenario", match[1] if match else str(text), _RULES))
        numbers, usage = dict(_RULES[rule]), f"Scenario '{text}': write {rule}({', '.join(_RULES[rule])})"
        arguments = match[2].split(",") if match[2] and match[2].strip() else []
        for position, argument in enumerate(arguments):
            name, _, value = (part.strip() for part in argument.rpartition("="))
            try:
                name = name or list(numbers)[position]
                numbers[name] = float(value)
            except (IndexError, ValueError):
                raise ModelError(f"{usage}, with plain numbers.") from None
        if len(numbers) > len(_RULES[rule]) or not all(0 <= value < math.inf for value in numbers.values()):
            raise ModelError(f"{usage}, with numbers of 0 or more.")
        if rule == "hockey_stick" and not (
            numbers["limit"] <= numbers["trigger"] and 1 <= numbers["percentile"] <= 99
        ):
            raise ModelError(
                f"{usage}, with the limit no higher than the trigger and a percentile from 1 to 99."
            )
        return cls(text.strip(), rule, numbers)
