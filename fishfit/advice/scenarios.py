"""A harvest rule as an object: read from text or made from the user's function, and applied year by year."""

from __future__ import annotations

import inspect
import math
import re
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from fishfit.advice.knowledge import Knowledge, Situation
from fishfit.advice.rules import BUILT_IN
from fishfit.advice.stocks import Harvest
from fishfit.errors import FishfitError, ModelError, unknown
from fishfit.inference.adapter.recipe import Assessing
from fishfit.stock import Array
from fishfit.wording import time_label

DEFAULT_SCENARIOS = Assessing.scenarios


class Rule:
    """A harvest rule, for `project` and `evaluate`.

    Args:
        rule: Text such as "ices" or "hockey_stick(trigger=0.8, cap=0.2)"; or your own function. That is told
            what a manager would know (see docs/advice.md), and returns a catch, or {"F": rate}.
        cap: The largest change of the catch from one year to the next, as a share.
        every: The years between assessments. In between, the catch stays the same.
        name: Its name in tables. By default its text, or the function's name.
    """

    def __init__(
        self, rule: Any, *, cap: float | None = None, every: int | None = None, name: str | None = None
    ) -> None:
        given = {key: value for key, value in (("cap", cap), ("every", every)) if value is not None}
        self.function: Callable[[Situation], Any] | None = None
        if isinstance(rule, Rule):
            vars(self).update(vars(rule))
        elif isinstance(rule, str):
            self.name, (self.kind, self.numbers, self.later) = rule.strip(), _read(rule)
        elif callable(rule):
            self.name = self.kind = str(getattr(rule, "__name__", "rule")).strip("<>")
            self.function, self.numbers, self.later = rule, {}, ()
        else:
            raise ModelError(f"A rule is text such as 'ices', or a function, not {rule!r}.")
        if given:
            self.numbers = self.numbers | given
            self.name = self._text()
        self.name = name or self.name
        self._check()

    def _text(self) -> str:
        defaults = {} if self.function else _defaults(self.kind)
        changed = [
            f"{key}={value:g}"
            for key, value in self.numbers.items()
            if value != defaults.get(key) and isinstance(value, Real)
        ]
        if self.kind == "catch" and not self.function:
            changed[:1] = [f"{each:.12g}" for each in (self.numbers["amount"], *self.later)]
        return f"{self.kind}({', '.join(changed)})" if changed else self.kind

    def _check(self) -> None:
        numbers, place = self.numbers, f"Scenario '{self.name}'"
        if not all(
            isinstance(each, Real) and 0 <= float(each) < math.inf
            for each in (*numbers.values(), *self.later)
        ):
            raise ModelError(f"{place}: write {_usage(self.kind)}, with numbers of 0 or more.")
        if numbers.get("limit", 0) > numbers.get("trigger", 0):
            raise ModelError(
                f"{place}: write {_usage(self.kind)}, with the limit no higher than the trigger."
            )
        if not 1 <= numbers.get("percentile", 50) <= 99:
            raise ModelError(f"{place}: write {_usage(self.kind)}, with a percentile from 1 to 99.")
        if max(numbers.get("cap", 0), numbers.get("change", 0)) > 1:
            raise ModelError(f"{place}: the largest change is a share from 0 to 1. For 20%, write 0.2.")
        if numbers.get("every", 1) % 1 or numbers.get("every", 1) < 1:
            raise ModelError(f"{place}: every is the whole number of years between assessments, 1 or more.")

    def changed(self, number: str, value: float) -> Rule:
        """The same rule with another value for one of its numbers."""
        other = Rule(self)
        other.numbers = self.numbers | {number: value}
        return Rule(other, name=other._text())

    def __repr__(self) -> str:
        return f"Rule({self.name!r})"

    def harvest(self, known: Knowledge) -> Harvest:
        """With the cap, and as a catch if it is to be kept for some years."""
        if known.turn % self.numbers.get("every", 1):
            return Harvest("catch", known.last_catch)
        if self.function:
            harvest = self._asked(self.function, known)
        else:
            own = (self.numbers[name] for name in _defaults(self.kind))
            harvest = BUILT_IN[self.kind](known, *own, *self.later)
        if "cap" not in self.numbers:
            return harvest
        catch, cap, last = known.as_catch(harvest), self.numbers["cap"], known.last_catch
        # A cap on a catch of 0 would keep the fishery closed for ever.
        return Harvest("catch", np.where(last > 0, np.clip(catch, (1 - cap) * last, (1 + cap) * last), catch))

    def _asked(self, function: Callable[[Situation], Any], known: Knowledge) -> Harvest:
        place = f"Rule '{self.name}', for {time_label(round(known.year, 2))}"
        amounts, is_rate = np.empty(len(known.last_catch)), np.empty(len(known.last_catch), dtype=bool)
        for run in range(len(amounts)):
            try:
                answer = function(Situation(known, run))
            except FishfitError:
                raise
            except Exception as error:
                raise ModelError(f"{place}, raised {type(error).__name__}: {error}") from error
            kind, amount = (
                next(iter(answer.items()))
                if isinstance(answer, Mapping) and len(answer) == 1
                else ("catch", answer)
            )
            if kind not in ("catch", "F") or isinstance(amount, bool) or not isinstance(amount, Real):
                raise ModelError(
                    f"{place}, returned {answer!r}. Return a catch as a number, or {{'F': rate}}."
                )
            if not 0 <= float(amount) < math.inf:
                what = "an F" if kind == "F" else "a catch"
                raise ModelError(
                    f"{place}, returned {what} of {float(amount):g}. It must be finite, and not negative."
                )
            amounts[run], is_rate[run] = amount, kind == "F"
        if is_rate.all() or not is_rate.any():
            return Harvest("F" if is_rate.all() else "catch", amounts)
        expected: Array = known.as_catch(Harvest("F", amounts * is_rate))
        return Harvest("catch", np.where(is_rate, expected, amounts))


def _defaults(kind: str) -> dict[str, float]:
    """A built-in rule's numbers. NaN marks one that must be given."""
    own = list(inspect.signature(BUILT_IN[kind]).parameters.values())[1:]
    return {
        each.name: math.nan if each.default is each.empty else each.default
        for each in own
        if each.kind != each.VAR_POSITIONAL
    }


def _usage(kind: str) -> str:
    return f"{kind}({', '.join(_defaults(kind) if kind in BUILT_IN else ('cap', 'every'))})"


def _read(text: str) -> tuple[str, dict[str, float], tuple[float, ...]]:
    """The rule's kind, its numbers by name, and the catches after the first of `catch`."""
    match = re.fullmatch(r"\s*(\w+)\s*(?:\((.*)\))?\s*", text)
    kind = {name.lower(): name for name in BUILT_IN}.get(match[1].lower()) if match else None
    if not (match and kind):
        raise ModelError(unknown("scenario", match[1] if match else text, BUILT_IN))
    numbers, later, usage = _defaults(kind), [], f"Scenario '{text}': write {_usage(kind)}"
    names = list(numbers)
    for position, argument in enumerate(match[2].split(",") if match[2] and match[2].strip() else []):
        name, _, value = (part.strip() for part in argument.rpartition("="))
        if name and name not in (*names, "cap", "every"):
            raise ModelError(f"{usage}. {unknown('number', name, [*names, 'cap', 'every'])}")
        try:
            if kind == "catch" and position and not name:
                if re.fullmatch(r"\d{3}(\.\d*)?", argument) and re.search(r"(^|,)\s*\d{1,3},\d{3}", match[2]):
                    raise ModelError(
                        f"{usage} with no comma inside a number. For a catch in each year, "
                        "put a space after each comma."
                    )
                later.append(float(value))
            else:
                numbers[name or names[position]] = float(value)
        except ModelError:
            raise
        except (IndexError, ValueError):
            raise ModelError(f"{usage}, with plain numbers.") from None
    return kind, numbers, tuple(later)


def rules_of(given: Any) -> list[Rule]:
    """From one rule or several. Each has a name of its own, so that tables can tell them apart."""
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    rules: dict[str, Rule] = {}
    for rule in map(Rule, several):
        if rule.function and rule.name in rules:
            rule = Rule(rule, name=f"{rule.name} ({len(rules) + 1})")
        rules.setdefault(rule.name, rule)
    if not rules:
        raise ModelError("No scenario was given. Name at least one, such as 'fmsy'.")
    return list(rules.values())
