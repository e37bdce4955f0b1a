"""What a manager knows when a catch is to be set."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd
from scipy import special

from fishfit.advice.stocks import Harvest, Year
from fishfit.stock import Array, Stock


class Fished(Protocol):
    """Stocks that can be carried forward, as `Stocks` are. Age-structured ones are the other kind."""

    values: dict[str, Array]
    first: Array
    first_b_bmsy: Array
    current_F: Array

    def year(self, year: int, x: Array, harvest: Harvest) -> Year: ...


@dataclass(frozen=True)
class Estimate:
    """An assessment's draws of the stock, at the start of the year to be managed.

    Attributes:
        year: How many years that is after the assessment's data. `x` is B/K then.
        b_bmsy: Then; on sub-annual rows, the mean of the year before.
        last_F: Each draw's F in the year before `walks_from`, to which a random walk adds its steps.
        runs: How many assessments the draws are from, each with as many draws, side by side.
        scale: Below 1, the draws are a normal approximation that is shrunk by this: the delta method.
    """

    stocks: Fished
    year: int
    x: Array
    b_bmsy: Array
    last_F: Array
    runs: int = 1
    scale: float = 1.0
    walks_from: int = 0
    _catches: dict[tuple[int | None, bytes], Array] = field(default_factory=dict, init=False)

    @classmethod
    def at_end_of_data(cls, stocks: Fished, runs: int = 1, scale: float = 1.0) -> Estimate:
        return cls(stocks, 0, stocks.first, stocks.first_b_bmsy, stocks.current_F, runs, scale)

    def after(self, harvest: Harvest) -> Estimate:
        """A year later. A known catch sets that year's F, which then takes no step."""
        done, year = self.stocks.year(self.year, self.x, harvest), self.year + 1
        last_f, since = (done.F, year) if harvest.walks_from is None else (harvest.amount, harvest.walks_from)
        return Estimate(self.stocks, year, done.depletion, done.b_bmsy, last_f, self.runs, self.scale, since)

    def percentile(self, draws: Array, percent: float = 50.0) -> Array:
        """For each assessment."""
        draws = draws.reshape(self.runs, -1)
        if self.scale == 1:
            return np.percentile(draws, percent, axis=1)
        logs = np.log(np.maximum(draws, 1e-300))
        spread = np.minimum(logs.std(axis=1) / self.scale, 10)
        return np.exp(logs.mean(axis=1) + special.ndtri(percent / 100) * spread) * (draws.max(axis=1) > 0)

    def of_draws(self, by_run: Array) -> Array:
        return np.repeat(by_run, len(self.x) // len(by_run))

    def catch(self, mortality: Array, *, wanders: bool = False) -> Array:
        """Each draw's catch in that year, at its own F. A lone draw is certain, so its F does not wander."""
        since = self.walks_from if wanders and len(self.x) > self.runs else None
        if (key := (since, mortality.tobytes())) not in self._catches:  # a rule may ask the same every year
            self._catches[key] = self.stocks.year(self.year, self.x, Harvest("F", mortality, since)).catch
        return self._catches[key]

    def buffer(self, catches: Array, percent: float) -> Array:
        """A percentile over the median."""
        return self.percentile(catches, percent) / np.maximum(self.percentile(catches), 1e-300)


@dataclass(frozen=True)
class Knowledge:
    """Every array has an entry for each run. The estimates are worked out only if a rule asks for them.

    Attributes:
        year: When the year to be managed starts. `turn` counts the managed years before it.
        last_catch: The catch that was set for the year before.
        current_catch: That of the last year of the real data.
        indices: Each one's mean in each year so far, (years, runs); NaN where there is none.
        assess: Gives the assessment. Unless `exact`, each run has draws of its own there.
        exact: Each run is one draw, and knows itself. `linear` may then give the delta method's draws.
    """

    year: float
    turn: int
    last_catch: Array
    current_catch: float
    current_F: Array
    indices: Callable[[], Mapping[str, Array]]
    assess: Callable[[], Estimate]
    exact: bool = False
    linear: Callable[[], Estimate] | None = None

    @property
    def is_assessed(self) -> bool:
        """Whether the draws are those of an assessment made for this year."""
        return not (self.exact and self.turn)

    @cached_property
    def estimate(self) -> Estimate:
        return self.assess()

    def _point(self, draws: Array) -> Array:
        return draws if self.exact else self.estimate.percentile(draws)

    @cached_property
    def points(self) -> dict[str, Array]:
        """Each run's estimates."""
        estimate, values = self.estimate, self.estimate.stocks.values
        draws = {name: values[name] for name in ("msy", "bmsy", "fmsy")}
        draws |= {"biomass": estimate.x * values["K"], "b_bmsy": estimate.b_bmsy}
        draws |= {"f_fmsy": estimate.last_F / values["fmsy"]}
        return {name: self._point(each) for name, each in draws.items()}

    def as_catch(self, harvest: Harvest) -> Array:
        """The catch that each run expects from this harvest."""
        amount = harvest.amount * np.ones(len(self.last_catch))
        return (
            amount
            if harvest.kind == "catch"
            else self._point(self.estimate.catch(self.estimate.of_draws(amount)))
        )


class Situation:
    """What a rule of your own is told.

    Attributes:
        year: The start of the year to be managed.
        last_catch: The catch that was set for the year before.
        biomass, b_bmsy: Estimates for the start of the year. On sub-annual rows, b_bmsy is the mean of the
            year before.
        f_fmsy: The estimate for the year before.
        msy, bmsy, fmsy: Estimates.
        indices: A DataFrame with each index's mean in each year so far, the newest last.
    """

    def __init__(self, known: Knowledge, run: int) -> None:
        self._known, self._run = known, run
        self.year, self.last_catch = known.year, float(known.last_catch[run])

    @property
    def indices(self) -> pd.DataFrame:
        return pd.DataFrame({name: each[:, self._run] for name, each in self._known.indices().items()})

    def __getattr__(self, name: str) -> float:
        known = ("biomass", "b_bmsy", "f_fmsy", "msy", "bmsy", "fmsy")
        if name not in known:
            raise AttributeError(
                f"a rule is told year, last_catch, indices, {', '.join(known)}; not '{name}'"
            )
        return float(self._known.points[name][self._run])


def yearly_indices(stock: Stock) -> dict[str, Array]:
    """Each index's mean in each year of the data, counted back from their end. NaN marks a gap."""
    years = math.ceil(stock.end - stock.time[0] - 1e-6)
    back = np.minimum(np.floor(stock.end - stock.time - stock.durations / 2).astype(int), years - 1)
    with np.errstate(invalid="ignore"):
        return {
            each.name: (
                np.bincount(back[each.row], each.value, years) / np.bincount(back[each.row], minlength=years)
            )[::-1]
            for each in stock.indices
        }
