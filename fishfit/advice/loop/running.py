"""One block of runs, managed by one rule from the end of the data to the last year."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from fishfit.advice.knowledge import Estimate, Knowledge
from fishfit.advice.loop.refits import Assessor, Method
from fishfit.advice.loop.schedule import Schedule
from fishfit.advice.loop.streams import Design
from fishfit.advice.loop.truth import Conditions, Drawn, Record, World
from fishfit.advice.projection import Interim
from fishfit.advice.scenarios import Rule
from fishfit.advice.stocks import Harvest, Member, Stocks, noises_a_year
from fishfit.errors import FishfitError
from fishfit.stock import Array

_SHRUNK = 1e-4  # draws of the normal approximation that are shrunk this much give the delta method
# What is kept of each year and run. `advice` is the catch that was set, and `estimate` the B/Bmsy that the
# manager expected at the year's start.
SERIES = ("catch", "advice", "b_bmsy", "f_fmsy", "estimate", "refitted", "failed")
History = dict[str, Array]  # each of SERIES, (years, runs); and `first`, the B/Bmsy at the end of the data


@dataclass(frozen=True)
class Plan:
    """All that a block needs beside its stocks and its rule. It can be sent to another process."""

    schedule: Schedule
    conditions: Conditions
    method: Method
    interim: Interim
    last_catch: float
    productivity: str = "present"


class Loop:
    """With `perfect` knowledge there is no assessment: the rule is told the truth, and exact indices."""

    def __init__(self, plan: Plan, world: World, *, perfect: bool) -> None:
        self._plan, self._world, self._perfect = plan, world, perfect
        self._count, self._lag = len(world.runs), len(plan.interim.catches)
        self.record = Record(world, exact=perfect)
        self.assessor = Assessor(plan.method, plan.schedule, self.record, self._count)
        self.history = {name: np.zeros((plan.schedule.years, self._count)) for name in SERIES}
        self.history["estimate"][:] = np.nan
        # The current F stays that of the last real year, as it was estimated then.
        self._current_F = (
            world.stocks.current_F if perfect else self._draws(0.0).current_F.reshape(self._count, -1)[:, 0]
        )

    def _draws(self, scale: float) -> Stocks:
        """Of the last assessments, with the random errors up to the end of the year to be managed."""
        setup, fitted, years = self.assessor.setup, self.assessor.fitted, self._lag + 1
        design = Design(fitted.table.shape[2] + years * noises_a_year(setup))
        start = fitted.draws(setup, self._plan.last_catch, design, scale).supposing(self._plan.productivity)
        return Stocks([Member(start, years, design, scale=scale)])

    def _estimate(self, year: int, x: Array, b_bmsy: Array, last_f: Array) -> Estimate:
        """For the start of a year, from data that end some years before. A stock that is gone needs none."""
        if self._perfect:
            return Estimate(self._world.stocks, year, x, b_bmsy, last_f, self._count)
        turn, history = year - self._lag, self.history
        history["refitted"][year], history["failed"][year] = (
            (x > 0) & (turn > 0),
            self.assessor.refit(turn, x > 0),
        )
        stocks = self._draws(_SHRUNK)
        estimate = Estimate.at_end_of_data(stocks, self._count, _SHRUNK)
        for ahead in range(self._lag):
            if turn + ahead < self._lag and (not turn or self._plan.interim.multiple is None):
                harvest = self._plan.interim.harvest(stocks, turn + ahead)
            else:
                harvest = Harvest("catch", estimate.of_draws(history["advice"][turn + ahead]))
            estimate = estimate.after(harvest)
        is_new = history["failed"][year] == 0
        history["estimate"][year, is_new] = estimate.percentile(estimate.b_bmsy)[is_new]
        return estimate

    def run(self, rule: Rule) -> History:
        plan, world, history = self._plan, self._world, self.history
        stocks, ones = world.stocks, np.ones(self._count)
        x, b_bmsy, last_f = stocks.first, stocks.first_b_bmsy, stocks.current_F
        last_catch = plan.last_catch * ones
        for year in range(plan.schedule.years):
            if year < self._lag:
                harvest, hidden = plan.interim.harvest(stocks, year), 0.0
                done = world.year(year, x, harvest)
                last_catch = harvest.amount * ones if harvest.kind == "catch" else last_catch
                advice = last_catch if harvest.kind == "catch" else done.catch
            else:
                known = Knowledge(
                    plan.schedule.stock.end + year,
                    year - self._lag,
                    last_catch,
                    plan.last_catch,
                    self._current_F,
                    cache(partial(self.record.yearly_indices, year - self._lag)),
                    partial(self._estimate, year, x, b_bmsy, last_f),
                )
                harvest, hidden = rule.harvest(known), plan.conditions.stress.size("unreported")
                advice = known.as_catch(harvest)
                advice = last_catch = np.where(history["failed"][year] > 0, last_catch, advice)
                taken = Harvest("catch", advice * world.overshoot[year] * (1 + hidden))
                rate = (
                    None
                    if harvest.kind == "catch"
                    else np.where(advice > 0, np.maximum(harvest.amount, 1e-9), 0)
                )
                done = world.year(year, x, taken, rate)
            self.record.add(year, done, advice, hidden)
            x, b_bmsy, last_f = done.depletion, done.b_bmsy, done.F
            history["catch"][year], history["advice"][year] = done.catch / (1 + hidden), advice
            history["b_bmsy"][year], history["f_fmsy"][year] = b_bmsy, done.F / stocks.values["fmsy"]
        order = np.argsort(world.runs)
        return {name: each[..., order] for name, each in (history | {"first": stocks.first_b_bmsy}).items()}


def run_block(
    plan: Plan, drawn: Sequence[Drawn], rule: Rule, kinds: Sequence[bool]
) -> list[History] | FishfitError:
    """A history for each of `kinds`: with perfect knowledge, or not. An error is returned, for the caller."""
    try:
        world = World(drawn, plan.schedule, plan.conditions)
        return [Loop(plan, world, perfect=perfect).run(rule) for perfect in kinds]
    except FishfitError as error:
        return error
