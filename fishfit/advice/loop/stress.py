"""Stress cases: ways in which the true stock differs from what the assessment supposes."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fishfit.advice.loop.calls import read_call
from fishfit.advice.loop.streams import Stream
from fishfit.advice.start import Start
from fishfit.errors import ModelError
from fishfit.inference.adapter.setup import Setup
from fishfit.models.periodic import shared_period, starts_on_orbit
from fishfit.stock import Array

_NOISE = 0.1  # the process error that `autocorrelation` gives to a stock with none
_CYCLE = {"period": 10.0, "amplitude": 0.3}
# By name: its numbers with their defaults, and what it means.
CASES: dict[str, tuple[dict[str, float], str]] = {
    "autocorrelation": ({"rho": 0.6}, "process error has a correlation of {rho:g} from year to year"),
    "productivity_fall": ({"share": 0.3}, "productivity falls by {share:.0%} at the end of the data"),
    "q_creep": ({"rate": 0.02}, "the catchability of every index grows by {rate:.1%} a year"),
    "unreported": ({"share": 0.2}, "{share:.0%} more is caught than is reported"),
    "r_cycle": (_CYCLE, "r cycles by ±{amplitude:.0%} every {period:g} years"),
    "K_cycle": (_CYCLE, "K cycles by ±{amplitude:.0%} every {period:g} years"),
}


@dataclass(frozen=True)
class Stress:
    """The cases that apply together, each with its numbers."""

    cases: dict[str, dict[str, float]]

    @classmethod
    def of(cls, given: Any) -> Stress:
        several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        cases: dict[str, dict[str, float]] = {}
        for name, numbers in map(_read, () if given is None else several):
            if name in cases:
                raise ModelError(f"The stress case {name} is given twice. Keep one.")
            cases[name] = numbers
        return cls(cases)

    @property
    def texts(self) -> list[str]:
        return [f"{name}({', '.join(f'{v:g}' for v in own.values())})" for name, own in self.cases.items()]

    @property
    def meanings(self) -> list[str]:
        return [CASES[name][1].format(**numbers) for name, numbers in self.cases.items()]

    def size(self, name: str) -> float:
        """The number of a case that has one; 0 if it does not apply."""
        return next(iter(self.cases[name].values())) if name in self.cases else 0.0

    def check(self, starts: Iterable[Start]) -> list[str]:
        """Refuse what cannot apply to these stocks. Returns notes."""
        models = [start.setup.model for start in starts]
        for target in ("r", "K"):
            if f"{target}_cycle" in self.cases and any(target in model.cycles for model in models):
                raise ModelError(
                    f"The assessment has a cycle in {target} already, and that goes on in every run. "
                    f"Leave out the stress case {target}_cycle."
                )
        if "autocorrelation" in self.cases and not all(model.process_error for model in models):
            return [f"Stocks from a model with no process error are given one, with a σ of {_NOISE:g}."]
        return []

    def applied(self, start: Start, stream: Stream) -> Start:
        """The true stocks. Each run's cycles have their own phase."""
        model, values, ones = start.setup.model, dict(start.values), np.ones(start.states.shape[1])
        if fall := self.size("productivity_fall"):
            values = _less_productive(start.setup, values, 1 - fall)
        for target in ("r", "K"):
            phase = stream.draw(lambda rng: rng.random())
            if cycle := self.cases.get(f"{target}_cycle"):
                model += f"{target}_cycle({cycle['period']!r})"
                values[f"{target}_amp"] = cycle["amplitude"] * ones
                values[f"{target}_phase"] = cycle["period"] * phase
        if "autocorrelation" in self.cases and not model.process_error:
            model, values["sigma_process"] = model + "process_error", _NOISE * ones
        return replace(start, setup=start.setup.changed(model=model), values=values)

    def correlated(self, start: Start, shocks: Array, years: int) -> Array:
        """The shocks, with each year's total tied to that of the year before. Its variance stays the same."""
        if not (rho := self.size("autocorrelation")):
            return shocks
        logs = np.log(shocks).reshape(years, -1, shocks.shape[1])
        fresh = logs.sum(axis=1) + start.values["sigma_process"] ** 2 / 2 * bool(start.setup.model.euler)
        tied = fresh.copy()
        for year in range(1, years):
            tied[year] = rho * tied[year - 1] + math.sqrt(1 - rho**2) * fresh[year]
        return np.exp(logs + (tied - fresh)[:, None] / logs.shape[1]).reshape(shocks.shape)


def _less_productive(setup: Setup, values: dict[str, Array], left: float) -> dict[str, Array]:
    """With this share of r left. A slower stock follows a season less closely, so its Bmsy moves too."""
    factors: dict[str, Any] = {"r": left, "msy": left, "fmsy": left, "bmsy": 1.0}
    if shared_period(setup.model) or starts_on_orbit(setup.model):
        before, after = (setup.deterministic_points(values | {"r": values["r"] * each}) for each in (1, left))
        factors |= {name: after[name] / before[name] for name in before}
    under = {"f_fmsy": "fmsy", "b_bmsy_year": "bmsy"}
    status = {name: values[name] / factors[point] for name, point in under.items() if name in values}
    return values | status | {name: values[name] * factor for name, factor in factors.items()}


def _read(text: Any) -> tuple[str, dict[str, float]]:
    name, numbers, usage = read_call(text, "stress case", {name: own for name, (own, _) in CASES.items()})
    for key, number in numbers.items():
        if key == "period" and not 1 <= number < math.inf:
            raise ModelError(f"{usage}, with a period of 1 year or more.")
        if key != "period" and not (0 <= number < 1 or (name == "unreported" and number == 1)):
            raise ModelError(f"{usage}, with {key} between 0 and 1. For 20%, write 0.2.")
    return name, numbers
