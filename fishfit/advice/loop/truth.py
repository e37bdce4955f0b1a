"""The true stocks of some runs, and the data that they give."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from fishfit.advice.knowledge import yearly_indices
from fishfit.advice.loop import streams
from fishfit.advice.loop.ages import AgeStocks, AgeTruth
from fishfit.advice.loop.schedule import Schedule
from fishfit.advice.loop.streams import Stream
from fishfit.advice.loop.stress import Stress
from fishfit.advice.start import Start
from fishfit.advice.stocks import MOST_F, Harvest, Member, Stocks, Year
from fishfit.inference.adapter.likelihood import ObservationModel
from fishfit.inference.adapter.series import CATCH, EFFORT
from fishfit.inference.adapter.timeline import Observations
from fishfit.kernel import layout as at
from fishfit.kernel.linearise import VARIANCE
from fishfit.models.latent import CatchError
from fishfit.stock import Array

Drawn = tuple[Start, Array]  # stocks of one model, and the numbers of their runs


@dataclass(frozen=True)
class Conditions:
    """What all runs share. `evaluate` describes each."""

    seed: int
    stress: Stress
    implementation_error: float
    observation_error: float
    truth: AgeTruth | None = None


class World:
    """True stocks, with all their random errors drawn beforehand, so that every rule meets the same.

    Attributes:
        overshoot: The factor on the catch that is set, (years, runs). Its mean is 1.
        slots: For each index, the mark at which each of its values is read.
    """

    def __init__(self, drawn: Sequence[Drawn], schedule: Schedule, conditions: Conditions) -> None:
        self.schedule, self.conditions = schedule, conditions
        self.runs = np.concatenate([runs for _, runs in drawn])
        places: dict[tuple[int, float | None], int] = {}
        self.slots = {}
        for name, survey in schedule.surveys.items():
            timing, within = survey.index.timing, survey.row % schedule.rows_a_year
            own = [None if timing is None else float(timing[like]) for like in survey.like]
            keys = zip(within.tolist(), own, strict=True)
            self.slots[name] = np.array([places.setdefault(key, len(places)) for key in keys], dtype=int)
        self.stocks = self._stocks(drawn, list(places))
        self.closing = np.array([key == (schedule.rows_a_year - 1, 1.0) for key in places], dtype=bool)
        # The logs of each series' factors and of its errors, by its name.
        self.scales, self.errors = (
            {name: np.hstack([each[name] for each in by_model]) for name in by_model[0]}
            for by_model in zip(*(self._observing(start, runs) for start, runs in drawn), strict=True)
        )
        if isinstance(self.stocks, AgeStocks):
            for name, scale in self.scales.items():
                scale += np.log(self.stocks.link) * (-1 if name == EFFORT else 1)
        spread, shape = conditions.implementation_error, (schedule.years, len(self.runs))
        noise = Stream(conditions.seed, streams.CATCHES, self.runs.tolist()).standard_normal(shape)
        self.overshoot = np.exp(spread * noise - spread**2 / 2)

    def _stocks(self, drawn: Sequence[Drawn], places: list[tuple[int, float | None]]) -> Stocks | AgeStocks:
        conditions, years = self.conditions, self.schedule.years
        if conditions.truth is None:
            return Stocks([self._member(start, runs, places) for start, runs in drawn])
        stream = Stream(conditions.seed, streams.RECRUITS, self.runs.tolist())
        own = Stocks([Member(start, 1, np.random.default_rng(0)) for start, _ in drawn])  # never run
        marks = np.array([0.5 if timing is None else timing for _, timing in places])
        life, state = conditions.truth.fallen(conditions.stress), conditions.truth.state(own)
        return AgeStocks(life, state, own.last_catch, years, stream, marks)

    def _member(self, start: Start, runs: Array, places: list[tuple[int, float | None]]) -> Member:
        seed, stress, schedule = self.conditions.seed, self.conditions.stress, self.schedule
        start = stress.applied(start, Stream(seed, streams.STRESS, runs.tolist()))
        usual, edges = 0.0 if start.setup.model.discrete else 0.5, schedule.edges - schedule.edges[0]
        marks = [edges[row] + (usual if t is None else t) * np.diff(edges)[row] for row, t in places]
        member = Member(start, schedule.years, Stream(seed, streams.PROCESS, runs.tolist()), marks=marks)
        member.shocks = stress.correlated(start, member.shocks, schedule.years)
        return member

    def _observing(self, start: Start, runs: Array) -> tuple[dict[str, Array], dict[str, Array]]:
        """Each series is observed as the model of these stocks says, with their own q and σ."""
        schedule, count = self.schedule, len(runs)
        setup = schedule.extended(start.setup, schedule.years, with_late=True)
        seen = Observations.of(setup.series, setup.stock, setup.model.discrete)
        model, row = ObservationModel(setup, seen), seen.row - len(schedule.stock)
        log_q, variances = model.log_q(start.values, count), model.variances(start.values, count)
        if setup.model.index_ar1:
            repeats, variances = model.autocorrelation(start.values, variances)
        source, rows = Stream(self.conditions.seed, streams.SURVEYS, runs.tolist()), len(schedule.edges) - 1
        scales, errors = {EFFORT: np.zeros((rows, count))}, {EFFORT: np.zeros((rows, count))}
        law = np.zeros((3, len(setup.stock) + 1, count))
        if setup.model.catch_error and not setup.model.fits_catches:
            CatchError(setup.stock).law(start.values, setup.stock.edges, law)
        errors[CATCH] = np.sqrt(law[VARIANCE, -rows - 1 : -1]) * source.standard_normal((rows, count))
        for position, series in enumerate(setup.series):
            own = (seen.series == position) & (row >= 0)
            error = np.sqrt(variances[own]) * source.draw(partial(_noise, series.df, int(own.sum())))
            if series.autocorrelated:
                last = start.last_errors[series.name]
                for k, share in enumerate(repeats[own]):
                    last = error[k] = error[k] + share * last
            if series.kind == at.OF_BIOMASS:
                creep = np.log1p(self.conditions.stress.size("q_creep")) * (
                    seen.time[own] - schedule.edges[0]
                )
                scales[_key(series.name)] = log_q[own]
                errors[_key(series.name)] = self.conditions.observation_error * error + creep[:, None]
            else:
                errors[series.name][row[own]] = error
                if series.kind == at.OF_MORTALITY:
                    scales[EFFORT][row[own]] = log_q[own]
        for name in (CATCH, EFFORT):
            errors[name] *= self.conditions.observation_error
        return scales, errors

    def year(self, year: int, x: Array, harvest: Harvest, rate: Array | None = None) -> Year:
        """With a `rate` to start from, a catch is taken at whatever constant F yields it."""
        if rate is None or isinstance(self.stocks, AgeStocks):
            return self.stocks.year(year, x, harvest)
        # Newton's steps in u = 1 − exp(−F), in which the catch is nearly a straight line.
        most, before, caught_before = -np.expm1(-MOST_F), 0 * rate, 0 * rate
        share = np.minimum(-np.expm1(-rate), most)
        for _ in range(12):
            done = self.stocks.year(year, x, Harvest("F", -np.log1p(-share)))
            with np.errstate(all="ignore"):
                step = (harvest.amount - done.catch) * (share - before) / (done.catch - caught_before)
            off = (np.abs(done.catch - harvest.amount) > 1e-9 * harvest.amount) & np.isfinite(step)
            following = np.where(off, np.clip(share + step, share / 10, most), share)
            if (following == share).all():
                break
            before, caught_before, share = share, done.catch, following
        return done


def _key(name: str) -> str:
    """An index may have any name, even that of the catch."""
    return f"index {name}"


def _noise(df: float, size: int, rng: np.random.Generator) -> Array:
    return rng.standard_t(df, size) if df else rng.standard_normal(size)


class Record:
    """The data that some runs have given so far. With `exact`, the indices have no errors."""

    def __init__(self, world: World, *, exact: bool) -> None:
        self._world, self._schedule, self._exact = world, world.schedule, exact
        shape = len(world.schedule.edges) - 1, len(world.runs)
        self._reported, self._planned, self._effort = np.zeros((3, *shape))
        self._indices = {name: np.zeros((len(slots), shape[1])) for name, slots in world.slots.items()}

    def add(self, year: int, done: Year, planned: Array, hidden: float) -> None:
        """`planned` is the catch that was set. `hidden` more was caught than is reported, as a share."""
        world, count = self._world, self._schedule.rows_a_year
        rows = slice(year * count, (year + 1) * count)
        shares = np.divide(done.by_row, done.catch, out=0 * done.by_row + 1 / count, where=done.catch > 0)
        self._planned[rows] = planned * shares
        self._reported[rows] = done.by_row / (1 + hidden) * np.exp(world.errors[CATCH][rows])
        mean = np.diff(self._schedule.edges[: count + 1]) @ done.means
        fished = done.F * shares * np.divide(mean, done.means, out=np.ones_like(shares), where=done.means > 0)
        self._effort[rows] = fished * np.exp(world.scales[EFFORT][rows] + world.errors[EFFORT][rows])
        biomass = np.where(world.closing[:, None], done.depletion, done.at_marks) * world.stocks.values["K"]
        for name, survey in self._schedule.surveys.items():
            own = survey.row // count == year
            logs = world.scales[_key(name)][own] + (0 if self._exact else world.errors[_key(name)][own])
            self._indices[name][own] = biomass[world.slots[name][own]] * np.exp(logs)

    def catches(self, years: int) -> Array:
        """By row. Where the real data run on past the last catch, the catch that was set stands in for it."""
        rows = years * self._schedule.rows_a_year
        known = max(rows - self._schedule.stock.interim_rows, 0)
        return np.vstack([self._reported[:known], self._planned[known:rows]])

    def values(self, name: str, kind: int, rows: Array, years: int) -> Array:
        """A series' new values, which lie in these rows after the data."""
        if kind == at.OF_BIOMASS:
            return self._indices[name][: len(rows)]
        return (self.catches(years) if kind == at.OF_CATCH else self._effort)[rows]

    def yearly_indices(self, years: int) -> dict[str, Array]:
        """As `Knowledge.indices`, from the data that run on for so many years."""
        schedule, found = self._schedule, {}
        for name, past in yearly_indices(schedule.stock).items():
            count = schedule.reported(name, years)
            within = schedule.surveys[name].row[:count] // schedule.rows_a_year == np.arange(years)[:, None]
            with np.errstate(invalid="ignore"):
                new = (within[:, :, None] * self._indices[name][:count]).sum(axis=1) / within.sum(axis=1)[
                    :, None
                ]
            found[name] = np.vstack([np.repeat(past[:, None], new.shape[1], axis=1), new])
        return found
