"""Stocks carried forward from the end of the data, a year at a time. Each lane is one stock."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from fishfit.advice.paths import Path, log_factors
from fishfit.advice.start import Start
from fishfit.advice.stepping import Calendar, Stepper
from fishfit.inference.adapter.integrator import Integrator, Values
from fishfit.inference.adapter.present import LAST_DEVIATION
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.adapter.timeline import Timeline
from fishfit.models.latent import Biomass
from fishfit.stock import Array, Stock

MOST_F = 20.0  # a year; what a catch that exhausts the stock counts as
_SHARED = ("K", "bmsy", "fmsy", "msy")
_KEPT = 3  # steppers: one for a catch, and those of the F that a rule asks about and that it sets
_SETTLING = 6  # trial years in which the season of F is found


class Noise(Protocol):
    """Where the random errors of stocks come from: a random generator, or something in its place."""

    def standard_normal(self, size: tuple[int, int], /) -> Array: ...


@dataclass(frozen=True)
class Harvest:
    """A year's catch or F, for all lanes or for each.

    Attributes:
        walks_from: F goes on with its random walk, from the start of this year. None holds it.
    """

    kind: Literal["catch", "F"]
    amount: Any
    walks_from: int | None = None


class Year(NamedTuple):
    """What came of a year in each lane: B/K at its end, the catch, the mean F, and B/K at any marks.

    Attributes:
        b_bmsy: At its end; on sub-annual rows, the year's mean. It is 0 once the stock is gone.
        by_row, means: The catch, and the mean B/K, in each of the year's rows.
    """

    depletion: Array
    catch: Array
    F: Array
    b_bmsy: Array
    at_marks: Array
    by_row: Array
    means: Array


class _Course(NamedTuple):
    """A year in units of K: the last biomass, each step's integral of it and catch, and it at any marks."""

    x: Array
    areas: Array
    taken: Array
    at_marks: Array


def noises_a_year(setup: Setup) -> int:
    """How many random numbers a `Member` needs for each stock and year, at most."""
    return len(setup.latents) * len(Calendar.of(setup.stock, setup.model).steps)


class Member:
    """One model's stocks, with the steps and the random errors ahead of them.

    On sub-annual rows, fishing keeps the season of `Stock.catch_pattern`. An F is then the year's catch over
    its mean biomass.

    Args:
        marks: Times within a year, from 0 to 1, at which the biomass is wanted. If these are given, the rows
            are those of the data, however short.
        scale: Of all the noise.
        path: Of the covariates. Without one, the environment stays as the start supposes.

    Attributes:
        shocks: The factor on the biomass at the end of each step, (steps, lanes).
        factors: That on r or K during each step, by its name.
    """

    def __init__(
        self,
        start: Start,
        years: int,
        rng: Noise,
        *,
        marks: Sequence[float] | None = None,
        scale: float = 1.0,
        path: Path | None = None,
    ) -> None:
        self.start, self.values = start, start.values
        model, stock, count = start.setup.model, start.setup.stock, start.states.shape[1]
        self.calendar = Calendar.of(stock, model, merged=marks is None)
        lengths = self.calendar.steps
        self.edges = stock.end + np.append(0, np.cumsum(np.tile(lengths, years)))
        self._pattern = stock.catch_pattern(self.edges[: len(lengths) + 1]).clip(0)[:, None]
        self._marks = np.asarray(marks or (), dtype=float)
        self._mark_steps = np.searchsorted(np.cumsum(lengths)[:-1], self._marks + 1e-9)
        # Cycles go on from the data's own start.
        self._plain = model.deterministic().without("harvest").in_mean_environment()
        # Beside the noise of a wandering F, the error of a longer step is nothing. A month is short enough.
        is_rough = model.fits_catches or start.setup.recipe.numerics.informative
        self._refine = 1 if is_rough or (lengths.max() < 0.1 and not model.discrete) else 4
        self._kept: dict[bytes, Stepper] = {}
        self._timelines: dict[int, tuple[Timeline, list[tuple[Array, Array]]]] = {}

        def noise() -> Array:
            return np.pad(scale * rng.standard_normal((len(self.edges) - 1, count)), ((1, 0), (0, 0)))

        self.shocks, self.factors = np.ones((len(self.edges) - 1, count)), {}
        for latent, last in zip(start.setup.latents, start.states, strict=False):
            if isinstance(latent, Biomass) and latent.noisy:
                self.shocks = np.exp(self._deviations(latent, noise()))
            elif latent.column:
                self.factors[latent.column] = np.exp(latent.draw(self.values, self.edges, noise(), last)[:-1])
        ahead = log_factors(start.setup, self.values, path or {}, self.edges, over_present=start.is_present)
        self.factors |= {on: self.factors.get(on, 1.0) * np.exp(logs) for on, logs in ahead.items()}
        self._walk = np.ones_like(self.shocks)
        if model.fits_catches:
            # Under euler the walk has run half a row by the middle of the first; otherwise a whole one.
            gaps = np.diff(self.edges)
            gaps[0] /= 2 if model.euler else 1
            self._walk = np.exp(
                np.cumsum(self.values["sigma_F"] * np.sqrt(gaps)[:, None] * noise()[1:], axis=0)
            )

    def _deviations(self, latent: Biomass, noise: Array) -> Array:
        """Autocorrelated ones go on from the last step of the data."""
        if not latent.persists:
            return latent.draw(self.values, self.edges, noise)[1:]
        edges = np.append(2 * self.edges[0] - self.edges[1], self.edges)
        fresh = latent.draw(self.values, edges, np.vstack([noise[:1], noise]))[1:]
        kept = self.values["process_rho"] ** (self.edges[1:, None] - self.edges[0])
        return np.asarray(fresh[1:] + kept * (self.values[LAST_DEVIATION] - fresh[0]))

    def take(self, lanes: Array) -> Member:
        """Some of the stocks, with their own random errors."""
        other, start = copy.copy(self), self.start.take(lanes)
        own = {name: vars(self)[name].take(lanes, axis=1) for name in ("shocks", "_walk")}
        factors = {name: each.take(lanes, axis=1) for name, each in self.factors.items()}
        vars(other).update(own, start=start, values=start.values, factors=factors, _kept={})
        vars(other).pop("_season_of_F", None)
        return other

    def _timeline(self, year: int) -> tuple[Timeline, list[tuple[Array, Array]]]:
        """With each step's segments, and the nodes of its end and of its marks."""
        if year not in self._timelines:
            steps, origin = len(self._pattern), float(self.start.setup.stock.time[0])
            edges = self.edges[year * steps : (year + 1) * steps + 1]
            times = edges[0] + np.minimum(self._marks, 1 - 1e-7)
            model, rows = self._plain + "quota", Stock(edges[:-1], edges[-1])
            timeline = Timeline(model, rows, marks=times.tolist(), origin=origin)
            nodes = timeline.nodes_at(times) - timeline.edge_nodes[self._mark_steps]
            self._timelines[year] = (
                timeline,
                [
                    (timeline.of_row(i).segments, np.append(-2, nodes[self._mark_steps == i]))
                    for i in range(steps)
                ],
            )
        return self._timelines[year]

    def _stepper(self, mortality: Array | None, moved: Values) -> Stepper:
        """For a catch; or for an F of about this at most, which bears on the length of the solver's step."""
        model = self._plain + ("quota" if mortality is None else "constant_F")
        integrator = Integrator(model, self._timeline(0)[0], self._refine)
        values = {**self.values, **moved, "H": 0.0, "F": mortality}
        return Stepper(integrator, integrator.pack(values, self.shocks.shape[1]))

    def _steppers(self, steps: slice, mortality: Array | None) -> list[Stepper]:
        if not self.factors:
            key = b"" if mortality is None else mortality.tobytes()
            self._kept[key] = self._kept.pop(key) if key in self._kept else self._stepper(mortality, {})
            self._kept = dict(list(self._kept.items())[-_KEPT:])
            return [self._kept[key]] * len(self._pattern)
        return [
            self._stepper(
                mortality, {name: self.values[name] * each[i] for name, each in self.factors.items()}
            )
            for i in range(steps.start, steps.stop)
        ]

    def _walked(self, steps: slice, since: int | None) -> Array:
        """The factor on F in some steps, given the mean F of the year before `since`."""
        if since is None:
            return np.ones((len(self._pattern), 1))
        before = self._walk[(since - 1) * len(self._pattern) : since * len(self._pattern)]
        return self._walk[steps] / (before.mean(axis=0) if since else 1.0)

    def _run(
        self, year: int, x: Array, steppers: list[Stepper], rates: Array, shocks: Array, *, moved: bool = True
    ) -> _Course:
        areas, taken, ends = np.empty((3, *rates.shape))
        at_marks = np.empty((len(self._marks), len(x)))
        for i, (segments, nodes) in enumerate(self._timeline(year)[1]):
            if moved and "K" in self.factors:  # the step's own K is its unit
                unit = self.factors["K"][year * len(rates) + i]
                found = [unit * each for each in steppers[i].step(segments, x / unit, rates[i], nodes)]
            else:
                found = steppers[i].step(segments, x, rates[i], nodes)
            areas[i], taken[i], ends[i], *marked = found
            if marked:
                at_marks[self._mark_steps == i] = np.fmax(marked, 0)
            x = np.fmax(ends[i], 0) * shocks[i]
        taken += np.fmin(ends, 0, out=ends)  # no more than was there
        return _Course(x, np.maximum(areas, 0, out=areas), np.maximum(taken, 0, out=taken), at_marks)

    @cached_property
    def _season_of_F(self) -> Array:
        """Each step's F over the year's: that which takes the catch in its pattern from a stock at MSY.

        To hold the pattern of the catch itself, a high F would have to empty the stock late in a poor year.
        """
        season, lengths = self._pattern * np.ones(self.shocks.shape[1]), self.calendar.steps[:, None]
        level, fmsy = self.values["bmsy"] / self.values["K"], self.values["fmsy"]
        x, middles, calm = level, np.cumsum(lengths, axis=0) - lengths / 2, np.ones(len(lengths))
        for _ in range(_SETTLING if len(self.calendar.rows) > 1 else 0):
            stepper = self._stepper(fmsy * season.max(axis=0), {})
            course = self._run(0, x, [stepper] * len(lengths), fmsy * season, calm, moved=False)
            end, means = (np.fmax(each, 1e-6 * level) for each in (course.x, course.areas / lengths))
            shape = means / (end / x) ** middles  # a trend is no part of the season
            season = self._pattern * (lengths * shape).sum(axis=0) / shape
            x = end * level / (lengths * means).sum(axis=0)
        return season

    def _at_F(self, year: int, x: Array, steps: slice, harvest: Harvest) -> _Course:
        season, walked = self._season_of_F, self._walked(steps, harvest.walks_from)
        steppers, shocks = self._steppers(steps, harvest.amount * season.max(axis=0)), self.shocks[steps]
        rates = harvest.amount * walked * season
        first = self._run(year, x, steppers, rates, shocks)
        if len(self.calendar.rows) == 1:
            return first
        # Away from MSY the catch over the mean biomass is a little off. A second trial corrects nearly all of
        # that, and the straight line through the two does the rest.
        wanted = harvest.amount * (self.calendar.steps @ (walked * self._pattern))
        caught, due = first.taken.sum(axis=0), wanted * first.areas.sum(axis=0)
        factor = np.divide(due, caught, out=np.ones(len(x)), where=caught > 0).clip(0.5, 2)
        second = self._run(year, x, steppers, rates * factor, shocks)
        before, after = caught - due, second.taken.sum(axis=0) - wanted * second.areas.sum(axis=0)
        beyond = np.divide(after, before - after, out=np.zeros(len(x)), where=before != after).clip(-1, 2)
        return _Course(*(np.maximum(b + beyond * (b - a), b / 2) for a, b in zip(first, second, strict=True)))

    def year(self, year: int, x: Array, harvest: Harvest) -> Year:
        """`harvest` has an amount for each lane."""
        steps, calendar = slice(year * len(self._pattern), (year + 1) * len(self._pattern)), self.calendar
        if harvest.kind == "F":
            course = self._at_F(year, x, steps, harvest)
        else:
            rates = harvest.amount * self._pattern
            course = self._run(year, x, self._steppers(steps, None), rates, self.shocks[steps])
        x, area, caught, size = course.x, course.areas.sum(axis=0), course.taken.sum(axis=0), self.values["K"]
        mortality = np.where(
            (x == 0) & (harvest.amount > 0), MOST_F, np.minimum(caught / np.maximum(area, 1e-9), MOST_F)
        )
        judged = np.where(x > 0, area, 0) if self.start.setup.stock.subannual else x
        return Year(
            x,
            caught * size,
            mortality,
            judged * size / self.values["bmsy"],
            course.at_marks,
            calendar.by_row(course.taken) * size,
            calendar.by_row(course.areas) / calendar.rows[:, None],
        )


class Stocks:
    """The stocks of one model or more, side by side. Each run of them meets the same random errors."""

    def __init__(self, members: Sequence[Member]) -> None:
        self.members, self.last_catch = members, members[0].start.last_catch
        self._cuts = np.cumsum([each.shocks.shape[1] for each in members])[:-1]
        self.values = {name: self.column(name) for name in _SHARED}
        self.first = np.exp(np.concatenate([each.start.states[0] for each in members]))
        self.first_b_bmsy = np.concatenate([each.start.b_bmsy for each in members])
        self.current_F = np.concatenate([each.start.current_F for each in members])

    def column(self, name: str) -> Array:
        return np.concatenate([each.values[name] for each in self.members])

    def yearly_msy(self) -> Array:
        """At the r and K of each year ahead, (years, lanes)."""
        parts = []
        for member in self.members:
            factors = np.prod([np.ones_like(member.shocks), *member.factors.values()], axis=0)
            by_year = factors.reshape(-1, len(member.calendar.steps), factors.shape[1])
            parts.append(member.values["msy"] * (member.calendar.steps @ by_year))
        return np.hstack(parts)

    def split(self, by_lane: Array) -> list[Array]:
        """Each member's part."""
        return np.split(by_lane, self._cuts, axis=-1)

    def take(self, chosen: Array) -> Stocks:
        """The stocks for which `chosen` is true."""
        pairs = zip(self.members, self.split(chosen), strict=True)
        return Stocks([member.take(np.flatnonzero(own)) for member, own in pairs if own.any()])

    def year(self, year: int, x: Array, harvest: Harvest) -> Year:
        """The year that starts this many years after the data, from B/K = x."""
        parts = map(self.split, (x, harvest.amount * np.ones(len(x))))
        years = [
            member.year(year, own, replace(harvest, amount=amount))
            for member, own, amount in zip(self.members, *parts, strict=True)
        ]
        if len(years) == 1:
            return years[0]
        return Year(*(np.concatenate(arrays, axis=-1) for arrays in zip(*years, strict=True)))
