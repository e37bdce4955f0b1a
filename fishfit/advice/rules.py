"""The built-in harvest rules. Each takes what a manager knows and its own numbers, and gives a catch or an F.

To add one, write its function here under `@_rule`. Its keywords are the numbers that its text takes.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from fishfit.advice.knowledge import Knowledge
from fishfit.advice.precaution import LIMIT, MOST_RISE, MULTIPLE, TRIGGER, Grounds
from fishfit.advice.stocks import Harvest
from fishfit.advice.trends import safeguard, trend
from fishfit.stock import Array

F = TypeVar("F", bound=Callable[..., Harvest])
MOST_CHANGE = 0.2
BUILT_IN: dict[str, Callable[..., Harvest]] = {}


def _rule(name: str) -> Callable[[F], F]:
    def entered(function: F) -> F:
        BUILT_IN[name] = function
        return function

    return entered


@_rule("precautionary")
def precautionary(
    known: Knowledge,
    multiple: float = MULTIPLE,
    trigger: float = TRIGGER,
    limit: float = LIMIT,
    rise: float = MOST_RISE,
) -> Harvest:
    """The geometric mean of the last catch and the model's catch, cut below the trigger."""
    return Harvest("catch", Grounds.of(known).catch(multiple, trigger, limit, rise))


@_rule("hockey_stick")
def hockey_stick(
    known: Knowledge, trigger: float = 0.5, limit: float = 0.3, percentile: float = 35.0
) -> Harvest:
    """Fmsy above the trigger, falling to 0 at the limit; then a percentile of that catch."""

    def share(b_bmsy: Array) -> Array:
        return np.clip((b_bmsy - limit) / max(trigger - limit, 1e-12), 0, 1)

    draws = known.estimate
    fmsy = draws.stocks.values["fmsy"]
    if known.is_assessed:
        # The delta method cannot follow the rule round its corners, so there B/Bmsy is at its own percentile.
        b_bmsy = (
            draws.b_bmsy if draws.scale == 1 else draws.of_draws(draws.percentile(draws.b_bmsy, percentile))
        )
        return Harvest("catch", draws.percentile(draws.catch(share(b_bmsy) * fmsy), percentile))
    buffer = draws.buffer(draws.catch(fmsy), percentile)
    return Harvest("F", buffer * share(known.points["b_bmsy"]) * known.points["fmsy"])


@_rule("ices")
def ices(known: Knowledge, trigger: float = 0.5, limit: float = 0.3, percentile: float = 35.0) -> Harvest:
    """Fmsy above the trigger, falling in proportion below it, and 0 below the limit.

    The percentile is of the catch that is predicted when every draw's F is multiplied by one number.
    """

    def share(b_bmsy: Array) -> Array:
        return np.minimum(b_bmsy / max(trigger, 1e-12), 1) * (b_bmsy >= limit)

    draws = known.linear() if known.linear else known.estimate
    fmsy, now = draws.percentile(draws.stocks.values["fmsy"]), draws.of_draws(draws.percentile(draws.last_F))
    relative = np.divide(draws.last_F, now, out=np.ones_like(now), where=now > 0)
    if known.is_assessed:
        target = draws.of_draws(share(draws.percentile(draws.b_bmsy)) * fmsy)
        return Harvest("catch", draws.percentile(draws.catch(target * relative, wanders=True), percentile))
    # Exact runs have drifted apart, so their spread is no longer an assessment's. They keep the first year's.
    buffer = draws.buffer(draws.catch(draws.of_draws(fmsy) * relative, wanders=True), percentile)
    return Harvest("F", buffer * share(known.points["b_bmsy"]) * known.points["fmsy"])


@_rule("index_trend")
def index_trend(known: Knowledge, change: float = MOST_CHANGE) -> Harvest:
    """The last catch times the trend of the indices, changing by at most this share."""
    return Harvest("catch", known.last_catch * np.clip(trend(known.indices()), 1 - change, 1 + change))


@_rule("rb")
def rb(known: Knowledge, multiple: float = 0.5, every: int = 2) -> Harvest:
    """ICES's rule for a stock with only an index. `Rule` keeps the catch for `every` years."""
    low, change = safeguard(known.indices(), known.turn), multiple * trend(known.indices())
    return Harvest("catch", known.last_catch * np.where(low < 1, low * change, np.clip(change, 0.7, 1.2)))


@_rule("fmsy")
def at_fmsy(known: Knowledge, multiple: float = 1.0) -> Harvest:
    return Harvest("F", multiple * known.points["fmsy"])


@_rule("current_catch")
def current_catch(known: Knowledge, multiple: float = 1.0) -> Harvest:
    return Harvest("catch", multiple * known.current_catch)


@_rule("current_F")
def current_f(known: Knowledge, multiple: float = 1.0) -> Harvest:
    return Harvest("F", multiple * known.current_F)


@_rule("no_fishing")
def no_fishing(known: Knowledge) -> Harvest:
    return Harvest("catch", 0.0)


@_rule("catch")
def fixed_catch(known: Knowledge, amount: float, *later: float) -> Harvest:
    """A catch for each year. The last one goes on."""
    return Harvest("catch", (amount, *later)[min(known.turn, len(later))])


@_rule("F")
def fixed_f(known: Knowledge, rate: float) -> Harvest:
    return Harvest("F", rate)
