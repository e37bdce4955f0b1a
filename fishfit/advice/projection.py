"""The stock carried forward, draw by draw, under a harvest rule."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from fishfit.advice.pooling import Pool
from fishfit.advice.scenarios import DEFAULT_SCENARIOS, Scenario
from fishfit.errors import ModelError
from fishfit.inference import Fit, Posterior
from fishfit.inference.adapter.integrator import Integrator
from fishfit.inference.adapter.timeline import Timeline
from fishfit.inference.posterior import SEED, bands, check_counts
from fishfit.inference.result import inner
from fishfit.kernel import layout as at
from fishfit.stock import Array, Stock

Source = Fit | Posterior | Pool
COLLAPSE = 0.3  # of Bmsy
DRAWS = 4000
_MOST_F = 20.0  # a year; what a catch that exhausts the stock counts as


def check_horizon(years: int, interim: int, interim_catch: float | None, collapse: float) -> None:
    check_counts(years=(years, 1), interim=(interim, 0))
    if years + interim > 200:
        raise ModelError(f"A projection of {years + interim} years is too long. Ask for 200 or fewer.")
    if interim_catch is not None and not (interim and 0 <= interim_catch < math.inf):
        raise ModelError("An interim catch must be 0 or more, and needs at least one interim year.")
    if not 0 <= collapse <= 1:
        raise ModelError(f"collapse = {collapse} is impossible. It is a share of Bmsy, from 0 to 1.")


class _Member:
    """One model's draws, and the rows ahead of them.

    Sub-annual rows repeat the last year's spread of catch.
    """

    def __init__(self, result: Fit | Posterior, count: int, years: int, rng: np.random.Generator) -> None:
        values, paths = inner(result).paths(count)
        picks = np.arange(count) % paths.nodes.shape[1]
        self.values = {name: value[picks] for name, value in values.items()}
        self.start = paths.nodes[-1, picks]
        stock, last_year = result.stock, inner(result).problem.last_year
        lengths = stock.durations[last_year]
        modelled = np.median(paths.caught * values["K"], axis=1)
        caught = (modelled if stock.removals is None else stock.removals)[last_year]
        self.last_catch = float(caught.sum() / lengths.sum())
        self._lengths = lengths / lengths.sum()
        self._pattern = caught / caught.sum() / self._lengths if caught.sum() > 0 else np.ones(len(lengths))
        edges = stock.end + np.append(0, np.cumsum(np.tile(self._lengths, years)))
        ahead = Stock(edges[:-1], edges[-1])
        # Covariates stay at their mean, where they have no effect. Cycles go on from the data's own start.
        plain = result.model.without("harvest", "r_covariate", "K_covariate")
        self._steppers = {}
        for name, model in (("H", plain + "quota"), ("F", plain + "constant_F")):
            timeline = Timeline(model, ahead, origin=float(stock.time[0]))
            self._steppers[name] = [Integrator(model, timeline.of_row(row), 4) for row in range(len(ahead))]
        self._shocks = np.ones((len(ahead), 1))
        if result.model.process_error:
            spread = self.values["sigma_process"] * np.sqrt(ahead.durations)[:, None]
            self._shocks = np.exp(spread * rng.standard_normal((len(ahead), count)))

    def year(self, year: int, x: Array, by: str, amount: Any) -> Array:
        """B/K at the end of a year under a catch ("H") or an F, the catch taken, and F: (3, draws)."""
        first, area, caught = year * len(self._lengths), 0.0, 0.0
        steppers = self._steppers[by][first : first + len(self._lengths)]
        lanes = steppers[0].pack(self.values | {by: amount}, len(x))
        for row, (stepper, share) in enumerate(zip(steppers, self._pattern, strict=True), first):
            lanes.p[at.PRESSURE] = amount * (share if by == "H" else 1.0)
            paths = stepper.run(lanes, np.array([x, x]), summed=True)
            end = np.nan_to_num(paths.nodes[-2])
            area = area + np.maximum(paths.area[0], 0)
            caught = caught + np.maximum(paths.caught[0] + np.minimum(end, 0), 0)  # no more than was there
            x = np.maximum(end, 0) * self._shocks[row]
        mortality = np.where(
            (x == 0) & (amount > 0), _MOST_F, np.minimum(caught / np.maximum(area, 1e-9), _MOST_F)
        )
        return np.array([x, caught * self.values["K"], mortality])


class Future:
    """Draws from a result, ready for any scenario. Every scenario meets the same draws and the same luck."""

    def __init__(
        self,
        source: Any,
        *,
        years: int = 10,
        interim: int = 1,
        interim_catch: float | None = None,
        collapse: float = COLLAPSE,
        seed: int = SEED,
    ) -> None:
        check_counts(seed=(seed, 0))
        check_horizon(years, interim, interim_catch, collapse)
        source = getattr(source, "pool", source)  # an assessment
        if not isinstance(source, Source):
            raise ModelError(
                "A projection needs a fit, a posterior, a pool, or an assessment that was not quick."
            )
        rng = np.random.default_rng([seed, 2])
        shares = source.shares(DRAWS) if isinstance(source, Pool) else [(source, DRAWS)]
        self._members = [_Member(result, count, interim + years, rng) for result, count in shares]
        self._cuts = np.cumsum([count for _, count in shares])[:-1]
        self.values = {
            name: np.concatenate([member.values[name] for member in self._members])
            for name in ("K", "bmsy", "fmsy", "f_fmsy", "b_bmsy", "msy")
        }
        self.last_catch = self._members[0].last_catch
        self.years, self.interim, self.collapse, self.end = years, interim, collapse, source.stock.end
        self.interim_catch = self.last_catch if interim_catch is None else interim_catch

    def _year(self, year: int, x: Array, by: str, amount: Any) -> Array:
        parts = (np.split(array, self._cuts) for array in (x, amount * np.ones(len(x))))
        return np.hstack(
            [
                member.year(year, own, by, share)
                for member, own, share in zip(self._members, *parts, strict=True)
            ]
        )

    def _harvest(self, scenario: Scenario, year: int, x: Array) -> tuple[str, Any]:
        rule, numbers, values = scenario.rule, scenario.numbers, self.values
        if rule == "hockey_stick":
            above = x * values["K"] / values["bmsy"] - numbers["limit"]
            share = np.clip(above / max(numbers["trigger"] - numbers["limit"], 1e-12), 0, 1)
            if year == self.interim:
                return "H", np.percentile(
                    self._year(year, x, "F", share * values["fmsy"])[1], numbers["percentile"]
                )
            # Later assessments will have seen more, so each draw meets the rule at its own biomass.
            full = self._year(year, x, "F", values["fmsy"])[1]
            buffer = np.percentile(full, numbers["percentile"]) / max(np.median(full), 1e-300)
            return "F", buffer * share * values["fmsy"]
        if rule == "current_catch":
            return "H", numbers["multiple"] * self.last_catch
        if rule in ("fmsy", "current_F"):
            return "F", numbers["multiple"] * values["fmsy"] * (
                values["f_fmsy"] if rule == "current_F" else 1
            )
        return ("F", numbers["rate"]) if rule == "F" else ("H", numbers.get("amount", 0.0))

    def steps(self, scenario: Scenario) -> Iterator[dict[str, Array]]:
        """For each year: every draw's catch, F/Fmsy, final biomass, and whether it has collapsed."""
        x = np.concatenate([member.start for member in self._members])
        collapsed = np.zeros(len(x), dtype=bool)
        for year in range(self.interim + self.years):
            managed = year >= self.interim
            x, catch, mortality = self._year(
                year, x, *(self._harvest(scenario, year, x) if managed else ("H", self.interim_catch))
            )
            biomass = x * self.values["K"]
            b_bmsy = biomass / self.values["bmsy"]
            collapsed = collapsed | (b_bmsy <= (self.collapse if managed else 0))
            f_fmsy = mortality / self.values["fmsy"]
            yield {
                "catch": catch,
                "biomass": biomass,
                "b_bmsy": b_bmsy,
                "f_fmsy": f_fmsy,
                "collapsed": collapsed,
            }

    def table(self, scenario: Scenario) -> pd.DataFrame:
        rows = []
        for year, step in enumerate(self.steps(scenario)):
            row: dict[str, Any] = {
                "scenario": scenario.text,
                "year": self.end + year,
                "interim": year < self.interim,
            }
            for name in ("catch", "biomass", "b_bmsy", "f_fmsy"):
                row |= bands(name, step[name])
            # Fishing at Fmsy itself is not overfishing, whichever way it rounds.
            above, within = step["b_bmsy"] > 1, (step["f_fmsy"] < 1 + 1e-6) & (step["biomass"] > 0)
            chances = {
                "p_above_bmsy": above,
                "p_below_fmsy": within,
                "p_green": above & within,
                "p_collapse": step["collapsed"],
            }
            rows.append(row | {name: float(holds.mean()) for name, holds in chances.items()})
        return pd.DataFrame(rows)


def project(result: Any, scenarios: Iterable[str] = DEFAULT_SCENARIOS, **options: Any) -> pd.DataFrame:
    """Project a posterior, a pool or an assessment: a row for each scenario and year, with 95% bands.

    Catch and F/Fmsy are over the year that starts at `year`; biomass is at its end. `p_green` is the chance
    that B > Bmsy and F < Fmsy. `p_collapse` is the chance that B has been below `collapse` × Bmsy at the
    end of any managed year so far. A `Fit` can be projected too, without its parameters' uncertainty.

    Args:
        scenarios: "catch(amount)", "F(rate)", "fmsy", "current_catch", "current_F", "no_fishing", or
            "hockey_stick(trigger, limit, percentile)".
        options: `years` of management (10), after `interim` years (1) at `interim_catch` (the last year's);
            `collapse` (0.3); `seed`.
    """
    rules = [Scenario.read(text) for text in ([scenarios] if isinstance(scenarios, str) else scenarios)]
    if not rules:
        raise ModelError("No scenario was given. Name at least one, such as 'fmsy'.")
    future = Future(result, **options)
    return pd.concat([future.table(rule) for rule in rules], ignore_index=True)
