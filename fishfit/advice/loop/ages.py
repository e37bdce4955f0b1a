"""Age-structured true stocks, which no surplus-production model can match."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fishfit.advice.loop.calls import read_call
from fishfit.advice.loop.life_history import MOST_F, LifeHistory
from fishfit.advice.loop.stress import Stress
from fishfit.advice.stocks import Harvest, Noise, Stocks, Year
from fishfit.errors import ModelError
from fishfit.stock import Array, Stock
from fishfit.wording import Text

OWN, AGE_STRUCTURED = "assessment", "age_structured"
# The numbers that the text takes, each with its range. NaN is a default that follows from the others.
_RANGES = {
    "M": (0.02, 3.0),
    "k": (0.01, 5.0),
    "maturity": (0.25, 60.0),
    "selection": (0.25, 60.0),
    "steepness": (0.25, 0.99),
    "sigma_R": (0.0, 2.0),
    "rho": (0.0, 0.99),
    "b_bmsy": (0.01, 5.0),
}
_DEFAULTS = {name: getattr(LifeHistory, name, math.nan) for name in _RANGES}


class State(NamedTuple):
    """Age-structured stocks at the end of the data. Each array has a column for each run.

    Attributes:
        numbers: By age, per unfished recruit.
        size: The biomass that one unit of those amounts stands for.
        deviation: The last recruits' error, in logs.
        link: The biomass that the assessment's q applies to, over the true exploitable biomass.
    """

    numbers: Array
    size: Array
    deviation: Array
    link: Array


class AgeStocks:
    """B/Bmsy is of spawners; K, Bmsy and F are of the exploitable biomass.

    B/K does not hold the ages, so these are kept here: each year starts from the last harvest that was tried
    in the year before.

    Args:
        marks: Times within a year, from 0 to 1, at which the biomass is wanted.
    """

    def __init__(
        self, life: LifeHistory, state: State, last_catch: float, years: int, rng: Noise, marks: Array
    ) -> None:
        self.life, self.link, self._size, self._marks = life, state.link, state.size, marks
        self.numbers, best = {0: state.numbers}, life.at_msy
        self._unfished = life.exploitable(life.equilibrium(0.0).numbers)
        amounts = {"K": self._unfished, "msy": best.catch, "bmsy": best.catch / life.fmsy}
        self.values = {name: amount * state.size for name, amount in amounts.items()}
        self.values["fmsy"] = np.full(len(state.size), life.fmsy)
        self.first = life.exploitable(state.numbers) / self._unfished
        self.first_b_bmsy = life.spawning(state.numbers) / best.spawning
        self.current_F = self._rate(state.numbers, last_catch / state.size)
        self.deviations = (
            life.sigma_R * math.sqrt(1 - life.rho**2) * rng.standard_normal((years, len(state.size)))
        )
        for year in range(years):
            self.deviations[year] += life.rho * (self.deviations[year - 1] if year else state.deviation)

    def _rate(self, numbers: Array, catch: Array) -> Array:
        """The F that takes a catch. The catch rises with F, so bisection finds it."""
        low, high = np.zeros(numbers.shape[1]), np.full(numbers.shape[1], MOST_F)
        for _ in range(40):
            middle = (low + high) / 2
            is_short = middle * self.life.mean_exploitable(numbers, middle) < catch
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return low

    def year(self, year: int, x: Array, harvest: Harvest) -> Year:
        life, numbers, amount = self.life, self.numbers[year], harvest.amount * np.ones(len(x))
        rate = np.minimum(amount, MOST_F) if harvest.kind == "F" else self._rate(numbers, amount / self._size)
        deaths, mean = life.deaths(rate), life.mean_exploitable(numbers, rate)
        after = np.roll(numbers * np.exp(-deaths), 1, axis=0)
        after[-1] += after[0]
        after[0] = life.recruits(life.spawning(numbers)) * np.exp(self.deviations[year] - life.sigma_R**2 / 2)
        self.numbers[year + 1] = after
        ends = life.exploitable(numbers) / self._unfished, life.exploitable(after) / self._unfished
        # Fish grow all through the year, so an index is read between the year's two ends.
        marked = ends[0] + self._marks[:, None] * (ends[1] - ends[0])
        catch, b_bmsy = rate * mean * self._size, life.spawning(after) / life.at_msy.spawning
        return Year(ends[1], catch, rate, b_bmsy, marked, catch[None], (mean / self._unfished)[None])


@dataclass(frozen=True)
class AgeTruth:
    """Each run's stock has this life history, and the MSY and B/Bmsy of its draw from the assessment.

    Attributes:
        b_bmsy: Where every run starts instead, if it is given.
    """

    life: LifeHistory
    b_bmsy: float | None = None

    @classmethod
    def of(cls, numbers: dict[str, float], fmsy: float) -> AgeTruth:
        """What is not given follows from M, by the usual ratios of life histories. M is about Fmsy."""
        given = {name: value for name, value in numbers.items() if not math.isnan(value)}
        start, mortality = given.pop("b_bmsy", None), given.get("M", float(np.clip(fmsy, *_RANGES["M"])))
        mature = given.get("maturity", min(1 / mortality, _RANGES["maturity"][1]))
        usual = {"M": mortality, "k": mortality / 1.5, "maturity": mature, "selection": mature}
        return cls(LifeHistory(**usual | given), start)

    @property
    def meaning(self) -> Text:
        return Text(
            "The true stocks are age-structured, with M = {M:number2}, k = {k:number2}, maturity at age "
            "{maturity:number2}, selection at age {selection:number2} and a steepness of {steepness:g}. "
            "Recruitment has a σ of {sigma_R:g} and an autocorrelation of {rho:g}. B/Bmsy is of the "
            "spawning biomass.",
            **{name: getattr(self.life, name) for name in _RANGES if name != "b_bmsy"},
        )

    def check(self, stock: Stock, stress: Stress) -> None:
        if stock.subannual:
            raise ModelError(
                f"{stock.name}: the age-structured true stock has yearly steps, and these rows are shorter. "
                "Leave out the truth, or assess yearly data."
            )
        for case in sorted({"autocorrelation", "r_cycle", "K_cycle"} & stress.cases.keys()):
            raise ModelError(
                f"The stress case {case} is of a surplus-production stock. Leave it out. The recruitment of "
                f"an age-structured stock varies by sigma_R and rho, as in {AGE_STRUCTURED}(rho=0.7)."
            )
        if not self.fallen(stress).at_msy.catch[0] > 0:
            raise ModelError(
                "After this fall in productivity, the age-structured stock dies out with no fishing. "
                "Give a smaller fall, or a higher steepness."
            )

    def fallen(self, stress: Stress) -> LifeHistory:
        return replace(self.life, survival=1 - stress.size("productivity_fall"))

    def state(self, drawn: Stocks) -> State:
        """Each index goes on from the level that the draw expects."""
        life, ones = self.life, np.ones(len(drawn.first))
        numbers = life.numbers_at(np.maximum((self.b_bmsy or drawn.first_b_bmsy) * ones, 1e-6))
        size = drawn.values["msy"] / life.at_msy.catch
        biomass = np.maximum(drawn.first, 1e-9) * drawn.values["K"]
        return State(numbers, size, 0 * ones, biomass / (size * life.exploitable(numbers)))


def read_truth(text: Any) -> dict[str, float] | None:
    """The numbers of an age-structured stock; or None, for stocks of the assessment's own model."""
    name, numbers, usage = read_call(text or OWN, "true stock", {OWN: {}, AGE_STRUCTURED: _DEFAULTS})
    for key, (low, high) in _RANGES.items():
        if numbers.get(key, low) < low or numbers.get(key, low) > high:
            raise ModelError(f"{usage}, with {key} from {low:g} to {high:g}.")
    return numbers if name == AGE_STRUCTURED else None
