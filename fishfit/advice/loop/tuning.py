"""The value of one number of a rule that gives a stated risk of collapse."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from fishfit.advice.loop.statistics import Outcome
from fishfit.advice.scenarios import Rule
from fishfit.errors import ModelError, unknown

HALVINGS = 7
TRIALS = HALVINGS + 2
_TUNABLE = ("percentile", "trigger", "limit", "multiple", "amount", "rate", "change", "rise", "cap")


@dataclass(frozen=True)
class Tuned:
    """The chosen rule, and every value that was tried.

    Attributes:
        found: "met" between the ends of the range; "always" at both of them; or "never".
    """

    original: Rule
    rule: Rule
    found: str
    trials: list[dict[str, Any]]


def tunable(rules: Sequence[Rule], number: Any) -> list[Rule]:
    """The rules that have this number. Any rule can have a cap."""
    if number not in _TUNABLE:
        raise ModelError(unknown("number to tune", str(number), _TUNABLE))
    found = [rule for rule in rules if number == "cap" or (number in rule.numbers and not rule.later)]
    if not found:
        own = dict.fromkeys(
            name for rule in rules if not rule.later for name in rule.numbers if name in _TUNABLE
        )
        raise ModelError(
            f"None of the rules has a single {number} to tune. Choose from: {', '.join(own | {'cap': None})}."
        )
    return found


def _range(rule: Rule, number: str, msy: float, fmsy: float, last_catch: float) -> tuple[float, float]:
    limit, trigger = rule.numbers.get("limit", 0.0), rule.numbers.get("trigger", 0.0)
    ranges = {
        "percentile": (1.0, 99.0),
        "trigger": (limit, max(2.5, trigger)),
        "limit": (0.0, trigger),
        "multiple": (0.0, 3.0),
        "amount": (0.0, float(f"{2 * max(msy, last_catch):.3g}")),
        "rate": (0.0, float(f"{3 * fmsy:.3g}")),
    }
    return ranges.get(number, (0.0, 1.0))


def tune(
    rule: Rule,
    number: str,
    risk: float,
    outcome: Callable[[Rule], Outcome],
    scales: tuple[float, float, float],
) -> Tuned:
    """By bisection, with the same errors for every value. `scales` are MSY, Fmsy and the last catch."""
    tried: dict[float, dict[str, Any]] = {}

    def chance(value: float) -> float:
        if value not in tried:
            figures = outcome(rule.changed(number, value)).figures
            kept = ("mean_catch", "mean_catch_se", "p_collapse", "p_collapse_se")
            tried[value] = {"rule": rule.name, "number": number, "value": value} | {
                k: figures[k] for k in kept
            }
        return float(tried[value]["p_collapse"])

    safe, risky = sorted(_range(rule, number, *scales), key=chance)
    found = "never" if chance(safe) > risk else "always" if chance(risky) <= risk else "met"
    if found == "always":
        safe = max(tried, key=lambda value: tried[value]["mean_catch"])
    for _ in range(HALVINGS if found == "met" else 0):
        middle = float(f"{(safe + risky) / 2:.3g}")
        safe, risky = (middle, risky) if chance(middle) <= risk else (safe, middle)
    trials = [tried[value] | {"chosen": value == safe} for value in sorted(tried)]
    return Tuned(rule, rule.changed(number, safe), found, trials)
