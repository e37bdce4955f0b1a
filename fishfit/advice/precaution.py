"""The rule `precautionary`, and its risk. `python -m benchmarks.replay` chooses the constants of both."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fishfit.advice.knowledge import Estimate, Knowledge
from fishfit.advice.trends import Indices, fall, is_stale
from fishfit.stock import Array

MULTIPLE, TRIGGER = 1.0, 1.2
LIMIT, MOST_RISE = 0.1, 1.0  # These two are judgements. Too few real stocks reach them.
_REOPENING = 0.05  # of the model's catch. It stands in for a lower last catch, or a closure would never end.
# The log-odds of overfishing: a constant, and the slopes on the logs of the catch over the model's catch, of
# the catch over the last catch, and of B/Bmsy.
RISK = (-0.25, 0.83, 1.58, -1.88)


def left(b_bmsy: ArrayLike, trigger: float = TRIGGER, limit: float = LIMIT) -> Array:
    """The share of the catch that is left after the cut for low biomass."""
    return np.asarray(np.clip((np.asarray(b_bmsy) - limit) / max(trigger - limit, 1e-12), 0, 1))


def _anchor(last_catch: ArrayLike, model_catch: ArrayLike) -> Array:
    return np.asarray(np.maximum(last_catch, _REOPENING * np.asarray(model_catch)))


def start(last_catch: ArrayLike, model_catch: ArrayLike) -> Array:
    """The catch before any cut. On real stocks, the two catches say about as much as each other."""
    return np.asarray(np.sqrt(_anchor(last_catch, model_catch) * np.asarray(model_catch)))


@dataclass(frozen=True)
class Grounds:
    """All that the rule rests on. Each array has an entry for each run, or one for all.

    Attributes:
        b_bmsy: The median at the start of the year to be managed.
        model_catch: The median catch at Fmsy in that year, or the median MSY if that is less.
        trend: That of the indices, where it is below 1.
        stale: No index has a recent value.
    """

    last_catch: Array
    b_bmsy: Array
    model_catch: Array
    trend: Array
    stale: bool | Array

    @classmethod
    def from_draws(
        cls, draws: Estimate, last_catch: Array, indices: Indices, *, each: bool = False
    ) -> Grounds:
        """With `each`, every draw is a run that knows itself."""
        values = draws.stocks.values
        found = draws.b_bmsy, draws.catch(values["fmsy"]), values["msy"]
        b_bmsy, at_fmsy, msy = found if each else map(draws.percentile, found)
        return cls(last_catch, b_bmsy, np.minimum(at_fmsy, msy), fall(indices), is_stale(indices))

    @classmethod
    def of(cls, known: Knowledge) -> Grounds:
        return cls.from_draws(known.estimate, known.last_catch, known.indices(), each=not known.is_assessed)

    @property
    def _anchor(self) -> Array:
        return _anchor(self.last_catch, self.model_catch)

    def wanted(self, multiple: float = MULTIPLE, trigger: float = TRIGGER, limit: float = LIMIT) -> Array:
        """Before any limit on a rise."""
        middle = start(self.last_catch, self.model_catch) * np.sqrt(self.trend)
        return np.asarray(multiple * middle * left(self.b_bmsy, trigger, limit))

    def catch(
        self,
        multiple: float = MULTIPLE,
        trigger: float = TRIGGER,
        limit: float = LIMIT,
        rise: float = MOST_RISE,
    ) -> Array:
        most = np.where(self.stale, self.last_catch, (1 + rise) * self._anchor)
        return np.asarray(np.minimum(self.wanted(multiple, trigger, limit), most))

    def signs_of_risk(self, catch: Array) -> Array:
        """The terms that `RISK` weighs, (terms, runs)."""
        amounts = np.broadcast_arrays(catch, self.model_catch, self._anchor, self.b_bmsy)
        logs = np.log(np.maximum(amounts, 1e-300))
        return np.array([np.ones_like(logs[0]), logs[0] - logs[1], logs[0] - logs[2], logs[3]])

    def risk(self, catch: Array, weights: tuple[float, ...] = RISK) -> Array:
        """The probability that a full assessment would find F above Fmsy under this catch.

        It is a logistic regression on real stocks, since a posterior leaves out the model's own errors.
        """
        return np.where(catch > 0, special.expit(np.array(weights) @ self.signs_of_risk(catch)), 0.0)
