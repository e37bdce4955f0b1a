"""The assessments inside the loop. The runs of a block are refitted in one batch, each from its last fit."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from fishfit.advice.loop.luck import Design
from fishfit.advice.loop.schedule import Schedule
from fishfit.advice.loop.truth import Record
from fishfit.advice.stocks import Start
from fishfit.errors import FitError
from fishfit.inference import Fit, Posterior
from fishfit.inference.adapter.problem import COLLAPSED, Evaluation, Problem
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.optimiser.descent import Objective, climb, neighbours
from fishfit.inference.optimiser.search import accurate_enough
from fishfit.inference.optimiser.starts import completed, starting_points
from fishfit.inference.result import inner
from fishfit.kernel import layout as at
from fishfit.stock import Array

MOST_EULER = 4  # steps a year
_TOLERANCE = 2e-3  # in log-likelihood: about a twentieth of a standard error
_MOST_STEPS = 40
_FLATTEST, _NUDGE = 1e-3, 1e-3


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
        found = self.of(tasks).evaluate(z, self.y[:, tasks], derived=self.derived, guess=guess)
        if found.mode and self.states is not None:
            own, firsts = np.unique(tasks, return_index=True)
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
        inside = (z > space.lower + 1e-3) & (z < space.upper - 1e-3)  # one on a bound counts as fixed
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
        needed = [self.names.index(name) for name in ("msy", "bmsy", "fmsy", "depletion")]
        return np.asarray(
            np.isfinite(self.table).all(axis=(0, 2)) & (self.table[needed, :, 0] > 0).all(axis=0)
        )

    def take(self, runs: Array) -> Fitted:
        states = None if self.states is None else self.states.take(runs, axis=-1)
        return Fitted({k: v[runs] for k, v in self.point.items()}, states, self.names, self.table[:, runs])

    def draws(self, setup: Setup, last_catches: Array, design: Design, scale: float) -> Start:
        """For each run, side by side. They are shrunk towards the optimum by `scale`."""
        signs = design.standard_normal((self.table.shape[2] - 1, design.draws))
        drawn = (self.table[..., :1] + scale * self.table[..., 1:] @ signs).reshape(len(self.table), -1)
        return Start(
            setup, dict(zip(self.names, drawn, strict=False)), drawn[len(self.names) :], last_catches
        )


def _table(names: list[str], values: dict[str, Array], states: Array | None) -> Array:
    depletion = values["depletion"]
    last = [np.log(np.fmax(depletion, 1e-300))] if states is None else states[:, -1]
    return np.vstack([*(values[name] * np.ones(len(depletion)) for name in names), *last])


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
        summits = climb(Objective(problem), z, tolerance=1e-3)
        z = summits.z[[summits.height.argmax()]]
        problem = accurate_enough(problem, z)
        mode = problem.evaluate(z).mode
        runs = _runs(
            problem, np.empty((0, 1)), problem.observations.y[:, None], mode.states if mode else None
        )
        summits = climb(runs, z, tolerance=1e-5)
        with np.errstate(all="ignore"):
            first = Fitted.at(runs, summits.z, summits.information)
        if not (summits.height[0] > COLLAPSED and first.is_sound[0]):
            raise FitError(
                f"{setup.stock.name}: '{setup.model}' has no optimum with a positive MSY for the real data, "
                "so it cannot be refitted. Assess the stock with another model, or with firmer priors."
            )
        return cls(setup, problem.integrator.refine, first, notes)


def _for_refits(result: Fit | Posterior) -> tuple[Setup, list[str]]:
    """A posterior becomes the optimum with its priors. The model must be one that follows the catches."""
    setup, model, notes = inner(result).setup, result.model, []
    if isinstance(result, Posterior):
        priors = {
            each.prior.name: each.prior.text for each in inner(result).beliefs if each.source == "default"
        }
        # Those on q and on a phase are flat.
        kept = {name: text for name, text in priors.items() if name not in setup.q_of.values()}
        kept = {name: text for name, text in kept.items() if "_phase" not in name}
        setup = setup.changed(priors=kept | dict(setup.priors), penalised=True)
    if model.harvest not in ("catch", "F_walk"):
        notes.append(f"The refits take the catches as given, in place of the term {model.harvest}.")
        model = model.without("harvest")
    if (model.euler or 0) > MOST_EULER:
        notes.append(f"To save time, the refits take {MOST_EULER} Euler steps a year, and not {model.euler}.")
        model = model.without("euler") + f"euler({MOST_EULER})"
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
        """Fit the `wanted` runs' data, which go on for so many years. Returns which runs failed."""
        failed, which = np.zeros(len(wanted), dtype=bool), np.flatnonzero(wanted)
        if not years:
            return failed
        self.setup = self._schedule.extended(self._method.setup, years)
        problem, catches = Problem(self.setup, refine=self._method.refine), self._record.catches(years)
        y, old = self._observed(problem, years), self.fitted
        old = self.fitted = replace(old, states=self._lengthened(problem, catches))
        if not which.size:
            return failed
        own = old.take(which)
        runs = _runs(problem, catches[:, which], y[:, which], own.states)
        with np.errstate(all="ignore"):
            summits = climb(runs, _start(runs, own.point), tolerance=_TOLERANCE, most_steps=_MOST_STEPS)
            new = Fitted.at(runs, summits.z, summits.information)
        good = summits.converged & (summits.height > COLLAPSED) & new.is_sound
        failed[which[~good]], kept = True, which[good]
        for name, values in new.point.items():
            old.point[name][kept] = values[good]
        if old.states is not None and new.states is not None:
            old.states[..., kept] = new.states[..., good]
        # A prior on the last depletion adds a quantity once it has a date.
        rows = [*map(new.names.index, old.names), *range(len(new.names), len(new.table))]
        old.table[:, kept] = new.table[rows][:, good]
        return failed

    def _observed(self, problem: Problem, years: int) -> Array:
        """The logs of the observations, (observations, runs)."""
        seen, row = problem.observations, problem.observations.row - len(self._schedule.stock)
        y = np.repeat(seen.y[:, None], self.fitted.table.shape[1], axis=1)
        for position, series in enumerate(self.setup.series):
            own = (seen.series == position) & (row >= 0)
            with np.errstate(divide="ignore"):
                y[own] = np.log(self._record.values(series.name, series.kind, row[own], years))
        return y

    def _lengthened(self, problem: Problem, catches: Array) -> Array | None:
        """The last states go on unchanged, but for F, which takes each new catch."""
        states, first_steps = self.fitted.states, problem.timeline.first_steps
        if states is None:
            return None
        last = states.shape[1] - 1
        states = np.pad(states, ((0, 0), (0, first_steps[-1] - last), (0, 0)), mode="edge")
        if problem.model.fits_catches:
            rates = np.repeat(
                catches / problem.stock.durations[-len(catches) :, None],
                np.diff(first_steps)[-len(catches) :],
                axis=0,
            )
            rates = np.vstack([rates, rates[-1]])[last - first_steps[-1] - 1 :]
            biomass = np.exp(states[at.BIOMASS, last:]) * self.fitted.point["K"]
            with np.errstate(divide="ignore"):
                states[1, last:] = np.where(
                    rates > 0, np.log(np.minimum(rates / biomass, 1)), states[1, last:]
                )
        return states


def _start(runs: Runs, point: dict[str, Array]) -> Array:
    """With no states, the axis of each q is the level of its index, which the new values have moved."""
    space, point = runs.problem.space, dict(point)
    assert runs.y is not None
    for name in space.q_names:
        if runs.states is None:
            point[name] = np.exp(runs.y[space.members[name]].mean(axis=0))
        point[name] = point[name] / np.exp(space.levels[name])
    return space.encode(point, runs.y.shape[1])
