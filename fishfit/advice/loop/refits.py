"""The assessments inside the loop. The runs of a block are refitted in one batch, each from its last fit."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from fishfit.advice.loop.schedule import Schedule
from fishfit.advice.loop.streams import Design
from fishfit.advice.loop.truth import Record
from fishfit.advice.start import Start
from fishfit.errors import FitError
from fishfit.inference import Fit, Posterior
from fishfit.inference.adapter.problem import COLLAPSED, Evaluation, Problem
from fishfit.inference.adapter.setup import UNFISHED, Setup
from fishfit.inference.optimiser.descent import Objective, Optima, climb, neighbours
from fishfit.inference.optimiser.search import accurate_enough
from fishfit.inference.optimiser.starts import completed, starting_points
from fishfit.inference.refit import in_likely_years
from fishfit.inference.result import inner
from fishfit.kernel import layout as at
from fishfit.stock import Array
from fishfit.wording import listed, time_label

_FEW_EULER = 4  # steps a year
_TOLERANCE, _NEAR_ENOUGH = 5e-4, 0.05  # in log-likelihood: a thirtieth, and a third, of a standard error
_MOST_STEPS = 25
_FLATTEST, _NUDGE, _ON_BOUND = 1e-3, 1e-3, 1e-3


@dataclass(frozen=True)
class Runs(Objective):
    """The objective of each run, on its own data. Arrays have a column for each run.

    Attributes:
        states: Where each run's search for the states starts. It follows the search for the optimum.
    """

    catches: Array = field(default_factory=lambda: np.empty(0))
    missing: Array = field(default_factory=lambda: np.empty(0))
    states: Array | None = None

    def of(self, tasks: Array) -> Problem:
        return self.problem.by_lane(self.catches[:, tasks], self.missing[:, tasks])

    def evaluate(self, z: Array, tasks: Array) -> Evaluation:
        assert self.y is not None
        guess = None if self.states is None else self.states.take(tasks, axis=-1)
        own, firsts = np.unique(tasks, return_index=True)
        group = len(tasks) // len(own) if self.problem.several_states else 1
        found = self.of(tasks).evaluate(z, self.y[:, tasks], derived=self.derived, guess=guess, group=group)
        if found.mode and self.states is not None:
            sound = found.loglik[firsts] > COLLAPSED
            self.states[..., own[sound]] = found.mode.states[..., firsts[sound]]
        return found


@dataclass(frozen=True)
class Fitted:
    """An optimum for each run, with its normal approximation.

    Attributes:
        point: The optimum, as `Space.decode` gives it. Unlike z, that keeps its meaning when data are added.
        table: (quantities, runs, 1 + sources): the values in `names` and then the last states; each at the
            optimum, then its change for one standard deviation of each source of uncertainty.
    """

    point: dict[str, Array]
    states: Array | None
    names: list[str]
    table: Array

    @classmethod
    def at(cls, runs: Runs, z: Array, information: Array) -> Fitted:
        (count, k), space, tasks = z.shape, runs.problem.space, np.arange(len(z))
        points, bumps = neighbours(z, runs.problem)
        found = replace(runs, derived=True).evaluate(points, np.repeat(tasks, k + 1))
        names = sorted(found.values)
        table = _table(names, found.values, found.mode.states if found.mode else None).reshape(
            -1, count, k + 1
        )
        inside = np.minimum(z - space.lower, space.upper - z) > _ON_BOUND  # the rest count as fixed
        sizes, directions = np.linalg.eigh(information * (inside[:, :, None] & inside[:, None]))
        root = directions * inside[:, :, None] / np.sqrt(np.maximum(sizes, _FLATTEST))[:, None]
        centre = table[..., :1]
        parts = [centre, np.einsum("qni,nij->qnj", (table[..., 1:] - centre) / bumps, root)]
        if found.mode:
            parts.append(_of_states(runs, z, names))
        point = {name: value * np.ones(count) for name, value in space.decode(z).items()}
        for name in space.q_names:
            point[name] = point[name] * np.exp(space.levels[name])
        return cls(point, runs.states, names, np.concatenate(parts, axis=-1))

    @property
    def is_sound(self) -> Array:
        needed = np.array([self.value(name) for name in ("msy", "bmsy", "fmsy", "depletion")])
        return np.asarray(np.isfinite(self.table).all(axis=(0, 2)) & (needed > 0).all(axis=0))

    def value(self, name: str) -> Array:
        return self.table[self.names.index(name), :, 0]

    def take(self, runs: Array) -> Fitted:
        states = None if self.states is None else self.states.take(runs, axis=-1)
        return Fitted({k: v[runs] for k, v in self.point.items()}, states, self.names, self.table[:, runs])

    def put(self, runs: Array, new: Fitted) -> None:
        for name, values in new.point.items():
            self.point[name][runs] = values
        if self.states is not None:
            self.states[..., runs] = new.states
        # A prior on the last depletion adds a quantity once it has a date.
        self.table[:, runs] = new.table[
            [*map(new.names.index, self.names), *range(len(new.names), len(new.table))]
        ]

    def draws(self, setup: Setup, last_catch: float, design: Design, scale: float) -> Start:
        """For each run, side by side. They are shrunk towards the optimum by `scale`."""
        signs = design.standard_normal((self.table.shape[2] - 1, design.draws))
        drawn = (self.table[..., :1] + scale * self.table[..., 1:] @ signs).reshape(len(self.table), -1)
        return Start(setup, dict(zip(self.names, drawn, strict=False)), drawn[len(self.names) :], last_catch)


def _table(names: list[str], values: dict[str, Array], states: Array | None) -> Array:
    x = values["depletion"] * (values[UNFISHED] / values["K"])
    last = [np.log(np.fmax(x, 1e-300))] if states is None else states[:, -1]
    return np.vstack([*(values[name] * np.ones(len(x)) for name in names), *last])


def _of_states(runs: Runs, z: Array, names: list[str]) -> Array:
    """The loadings of the states, given the parameters. At the end they are correlated as they should be."""
    found = runs.evaluate(z, np.arange(len(z)))
    assert found.mode is not None
    count = len(found.mode.states)
    covariances = np.nan_to_num(found.mode.linear.covariances()[..., :count, :count])
    spread = np.sqrt(np.maximum(np.diagonal(covariances, axis1=2, axis2=3), 1e-30))
    sizes, directions = np.linalg.eigh(covariances[-1] / (spread[-1, :, :, None] * spread[-1, :, None]))
    moves = np.pad(directions * np.sqrt(np.maximum(sizes, 0))[:, None], ((0, 0), (0, 0), (1, 0)))
    states = found.mode.states[..., None] + _NUDGE * np.einsum("enc,ncm->cenm", spread, moves)
    states, tasks = (
        np.ascontiguousarray(states.reshape(*states.shape[:2], -1)),
        np.arange(len(z)).repeat(count + 1),
    )
    values = {name: (value * np.ones(len(z)))[tasks] for name, value in found.values.items()}
    problem = runs.of(tasks)
    values |= problem.status(values, problem.paths(values, states))
    table = _table(names, values, states).reshape(-1, len(z), count + 1)
    return (table[..., 1:] - table[..., :1]) / _NUDGE


@dataclass(frozen=True)
class Method:
    """The model that is refitted, and its fit to the real data."""

    setup: Setup
    refine: int
    first: Fitted
    notes: list[str]

    @classmethod
    def of(cls, result: Fit | Posterior) -> Method:
        setup, notes = _for_refits(result)
        problem, same = Problem(setup), setup.model.harvest == result.model.harvest
        if same:
            values = inner(result).sets(400)[0]
            starts = {name: np.append(np.median(each), each[::50]) for name, each in values.items()}
            z = problem.encode(starts | setup.fixed)
        else:
            z = completed(problem, starting_points(problem))
        optima = climb(Objective(problem), z, tolerance=1e-3)
        z = optima.z[[optima.height.argmax()]]
        problem = accurate_enough(problem, z)
        mode = problem.evaluate(z).mode
        runs = _runs(
            problem, np.empty((0, 1)), problem.observations.y[:, None], mode.states if mode else None
        )
        optima = climb(runs, z, tolerance=1e-5)
        with np.errstate(all="ignore"):
            first = Fitted.at(runs, optima.z, optima.information)
        if not (optima.height[0] > COLLAPSED and first.is_sound[0]):
            raise FitError(
                f"{setup.stock.name}: '{setup.model}' has no optimum with a positive MSY for the real data, "
                "so it cannot be refitted. Assess the stock with another model, or with firmer priors."
            )
        return cls(setup, problem.integrator.refine, first, notes)


def _for_refits(result: Fit | Posterior) -> tuple[Setup, list[str]]:
    """A posterior becomes the optimum with its priors. The model must be one that follows the catches."""
    setup, model, notes = in_likely_years(inner(result).setup, result.values), result.model, []
    if years := [time_label(setup.fix[name]) for name in setup.fix.keys() - inner(result).setup.fix.keys()]:
        notes.append(
            f"The refits take the change as known to be in {listed(years)}, and search for no other."
        )
    if isinstance(result, Posterior):
        priors = {
            each.prior.name: each.prior.text for each in inner(result).beliefs if each.source == "default"
        }
        # Those on q and on a phase are flat.
        kept = {name: text for name, text in priors.items() if name not in setup.q_of.values()}
        kept = {name: text for name, text in kept.items() if "_phase" not in name and name not in setup.fix}
        setup = setup.changed(priors=kept | dict(setup.priors), penalised=True)
    if model.harvest not in ("catch", "F_walk"):
        notes.append(f"The refits take the catches as given, in place of the term {model.harvest}.")
        model = model.without("harvest")
    steps = _FEW_EULER * math.ceil(3 * result.values["r"] / _FEW_EULER)  # a fast stock needs more
    if (model.euler or 0) > steps:
        notes.append(f"To save time, the refits take {steps} Euler steps a year, and not {model.euler}.")
        model = model.without("euler") + f"euler({steps})"
    return setup.changed(model=model), notes


def _runs(problem: Problem, new_catches: Array, y: Array, states: Array | None) -> Runs:
    """A value of 0 is a gap, as it would be in real data."""
    catches = np.repeat(np.asarray(problem.stock.removals)[:, None], y.shape[1], axis=1)
    catches[len(catches) - len(new_catches) :] = new_catches
    if problem.model.fits_catches:  # only a closure matters here
        catches[: len(catches) - len(new_catches)] = ~problem.setup.closed[
            : len(catches) - len(new_catches), None
        ]
    missing = ~np.isfinite(y)
    y = np.where(missing, problem.observations.y[:, None], y)
    return Runs(problem, y=y, catches=catches, missing=missing, states=states)


class Assessor:
    """The assessments of some runs, year after year.

    Attributes:
        fitted: Each run's last fit that did not fail.
    """

    def __init__(self, method: Method, schedule: Schedule, record: Record, count: int) -> None:
        self._method, self._schedule, self._record = method, schedule, record
        self.setup, self.fitted = method.setup, method.first.take(np.zeros(count, dtype=int))

    def refit(self, years: int, wanted: Array) -> Array:
        """Fit the `wanted` runs' data, which go on for so many years. Returns which runs failed.

        One that fails from its own last fit tries again from the fit to the real data.
        """
        if not years:
            return np.zeros(len(wanted), dtype=bool)
        self.setup = self._schedule.extended(self._method.setup, years)
        problem, catches = Problem(self.setup, refine=self._method.refine), self._record.catches(years)
        y, left = self._observed(problem, years), wanted.copy()
        self.fitted = _lengthened(self.fitted, problem, catches)
        for again in (False, True):
            if not (which := np.flatnonzero(left)).size:
                break
            start = self.fitted.take(which)
            if again:
                start = _lengthened(self._method.first.take(0 * which), problem, catches[:, which])
            runs = _runs(problem, catches[:, which], y[:, which], start.states)
            with np.errstate(all="ignore"):
                optima = _climbed(runs, _start(runs, start))
                new = Fitted.at(runs, optima.z, optima.information)
            good = np.flatnonzero(optima.converged & (optima.height > COLLAPSED) & new.is_sound)
            self.fitted.put(which[good], new.take(good))
            left[which[good]] = False
        return left

    def _observed(self, problem: Problem, years: int) -> Array:
        """The logs of the observations, (observations, runs)."""
        seen, row = problem.observations, problem.observations.row - len(self._schedule.stock)
        y = np.repeat(seen.y[:, None], self.fitted.table.shape[1], axis=1)
        for position, series in enumerate(self.setup.series):
            own = (seen.series == position) & (row >= 0)
            with np.errstate(divide="ignore"):
                y[own] = np.log(self._record.values(series.name, series.kind, row[own], years))
        return y


def _lengthened(fitted: Fitted, problem: Problem, catches: Array) -> Fitted:
    """The last states go on unchanged, but for F, which takes each new catch."""
    if fitted.states is None:
        return fitted
    first_steps, last = problem.timeline.first_steps, fitted.states.shape[1] - 1
    states = np.pad(fitted.states, ((0, 0), (0, first_steps[-1] - last), (0, 0)), mode="edge")
    if problem.model.fits_catches:
        new = slice(-len(catches), None)
        rates = np.repeat(catches / problem.stock.durations[new, None], np.diff(first_steps)[new], axis=0)
        rates = np.vstack([rates, rates[-1]])[last - first_steps[-1] - 1 :]
        mortality = np.minimum(rates / (np.exp(states[at.BIOMASS, last:]) * fitted.point["K"]), 1)
        np.log(mortality, out=states[1, last:], where=mortality > 0)
    return replace(fitted, states=states)


def _climbed(runs: Runs, z: Array) -> Optima:
    """A slow climb counts as at rest if little is left to gain."""
    optima = climb(runs, z, tolerance=_TOLERANCE, most_steps=_MOST_STEPS)
    if (slow := np.flatnonzero(~optima.converged)).size:
        _, slope, information = runs.slopes(optima.z[slow], slow)
        space, here = runs.problem.space, optima.z[slow]
        held = np.where(slope < 0, here - space.lower, space.upper - here) < _ON_BOUND
        slope = np.nan_to_num(slope) * ~held
        steps = np.linalg.solve(information + 0.1 * np.eye(z.shape[1]), slope[..., None])[..., 0]
        optima.converged[slow] = (slope * steps).sum(axis=1) / 2 < _NEAR_ENOUGH
    return optima


def _start(runs: Runs, last: Fitted) -> Array:
    """The last optimum. With no states, the new catch may exhaust the stock that it stands for.

    There the last mean biomass, with each index at its new level, makes a second start, which cannot.
    """
    space, point, tasks = runs.problem.space, dict(last.point), np.arange(last.table.shape[1])
    assert runs.y is not None
    for name in space.q_names:
        if runs.states is None:
            point[name] = np.exp(runs.y[space.members[name]].mean(axis=0))
        point[name] = point[name] / np.exp(space.levels[name])
    z = space.encode(point, len(tasks))
    if runs.states is not None:
        return z
    same = runs.of(tasks).encode({name: last.value(name) for name in last.names})
    return np.where((runs.heights(same) >= runs.heights(z))[:, None], same, z)
