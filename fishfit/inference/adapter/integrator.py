"""Runs the trajectory kernels for named parameter values."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fishfit.inference.adapter.timeline import Timeline
from fishfit.kernel import capacity
from fishfit.kernel import layout as at
from fishfit.kernel.trajectory import integrate
from fishfit.kernel.walk import walk
from fishfit.models import Model
from fishfit.models.cycles import log_mean
from fishfit.models.environment import Environment
from fishfit.models.parameters import HARVESTS
from fishfit.stock import Array

Values = Mapping[str, Any]

_KINDS = {"catch": at.BY_CATCH, "quota": at.BY_QUOTA, "holling2": at.BY_HOLLING2, "holling3": at.BY_HOLLING3}
_REACH = 1.2  # the greatest product of step and rate of change
_MOST_HALVINGS = 6
_NO_STARTS = np.empty((0, 0, 0))
NO_SUMS = np.empty((1, 2, 0))


def block_of(array: Array, which: Any) -> Array:
    """Some lanes, in one piece of memory. `take` is several times quicker than indexing the last axis."""
    return np.ascontiguousarray(array[..., which]) if isinstance(which, slice) else array.take(which, axis=-1)


@dataclass(frozen=True)
class Lanes:
    """Parameter sets as the kernels take them, with the number of times each must halve the step."""

    p: Array
    halvings: Array

    def __len__(self) -> int:
        return len(self.halvings)

    def take(self, which: Array) -> Lanes:
        return Lanes(self.p.take(which, axis=1), self.halvings[which])


@dataclass(frozen=True)
class Paths:
    """Trajectories of x = B/K. Lanes are the last axis.

    Attributes:
        nodes: x at every node.
        sums: The integrals of x and of the harvest over each step, as the kernels give them.
        first_steps: The step that starts each row.
        states: The logs from which each step was started, if it was.
    """

    nodes: Array
    sums: Array
    first_steps: Array
    states: Array | None = None

    def _by_row(self, by_step: Array) -> Array:
        return (
            by_step
            if len(by_step) < len(self.first_steps)
            else np.add.reduceat(by_step, self.first_steps[:-1])
        )

    @cached_property
    def area(self) -> Array:
        """The integral of x over each row."""
        return self._by_row(self.sums[:-1, at.AREA])

    @cached_property
    def caught(self) -> Array:
        """Each row's catch over K."""
        return self._by_row(self.sums[:-1, at.CAUGHT])

    @cached_property
    def mortality(self) -> Array:
        """Each row's mean F."""
        return (
            self._by_row(self.sums[:-1, at.CAUGHT] / self.sums[:-1, at.AREA])
            / np.diff(self.first_steps)[:, None]
        )


@dataclass(frozen=True)
class Guide:
    """How later data steer each state, as `kernel.walk` takes it."""

    totals: Array
    rows: Array
    shrink: Array
    centre: Array


class Integrator:
    """Trajectories of one model on one timeline. `refine` divides every step.

    With no `environment`, any regimes and covariates are left out.
    """

    by_lane: Array | None = None  # the last rows of `p`

    def __init__(
        self, model: Model, timeline: Timeline, refine: int = 1, environment: Environment | None = None
    ) -> None:
        self.model, self.timeline, self.refine, self.environment = model, timeline, refine, environment
        spec = self._spec = np.zeros(at.SPEC_SIZE, dtype=np.int64)
        spec[at.FORM], spec[at.ADDRESS] = model.growth.form, model.growth.address
        spec[at.HARVEST] = _KINDS.get(model.harvest, at.BY_SHARE)
        spec[at.SCHEME] = at.MAP if model.discrete else at.LOG_EULER if model.euler else at.RUNGE_KUTTA
        for place, latent in enumerate(model.latents()):
            if latent.slot:
                spec[latent.slot] = place
        spec[at.R_CYCLES], spec[at.K_CYCLES] = bool(model.r_cycle), bool(model.K_cycle)
        self._harmonic = {target: cycle for target, cycle in model.cycles.items() if cycle.harmonics > 1}
        for target, cycle in self._harmonic.items():
            spec[at.R_HARMONICS if target == "r" else at.K_HARMONICS] = cycle.harmonics
        self._changing = [on for on in "rK" if environment and on in environment.targets]
        first, steps = at.P_ROWS + 2 * (spec[at.R_HARMONICS] + spec[at.K_HARMONICS]), timeline.first_steps
        for place, on in enumerate(self._changing):
            spec[at.R_LEVELS if on == "r" else at.K_LEVELS] = first + place * (steps[-1] + 1)
        self._extremes = np.abs(timeline.segments).max(axis=0)
        self._steepness = None if model.growth.shapes else model.growth.steepness({})

    def pack(self, values: Values, n: int, fishing: Any = 0.0) -> Lanes:
        """`fishing` is about the greatest F of each lane, where F is a state."""
        model = self.model
        p = np.zeros((at.P_ROWS, n))
        p[at.R], p[at.PER_K], p[at.B0] = values["r"], 1 / values["K"], values["b0"]
        p[at.PLIM] = model.plim or 0.0
        for row, parameter in enumerate(HARVESTS[model.harvest], at.PRESSURE):
            p[row] = values[parameter.name]
        for row, parameter in enumerate(model.growth.shapes, at.SHAPE):
            p[row] = values[parameter.name]
        for target, row in (("r", at.R_FORCING), ("K", at.K_FORCING)):
            if target in self._harmonic:
                table = self._harmonic[target].table(target, values)
                p = np.vstack([p, np.broadcast_to(table, (len(table), n))])
                p[row + at.AMPLITUDE] = log_mean(table)
            elif target in model.cycles:
                p[row + at.AMPLITUDE], p[row + at.PHASE] = values[f"{target}_amp"], values[f"{target}_phase"]
            if target in model.cycles:
                p[row + at.FREQUENCY] = 1 / model.period(target, values)
        levels = {on: self._levels(on, values, n) for on in self._changing}
        p = np.vstack([p, *levels.values()]) if levels else p
        if model.fits_catches:
            p[at.PRESSURE] = fishing
        if self.by_lane is not None:
            p = np.vstack([p, self.by_lane])
        if self._spec[at.SCHEME] != at.RUNGE_KUTTA:
            return Lanes(p, np.zeros(n, dtype=int))
        rate = self._fastest_rate(p, values, levels)
        halvings = np.ceil(np.log2(rate * (self.timeline.step / _REACH) + 1e-9))
        return Lanes(p, np.fmin(np.fmax(halvings, 0), _MOST_HALVINGS).astype(int))

    def _levels(self, on: str, values: Values, n: int) -> Array:
        """The factor on r or K in each step, and once more for the end."""
        assert self.environment is not None
        steps = np.diff(self.timeline.first_steps)
        steps[-1] += 1
        factors = np.exp(self.environment.log_factor(on, values)).repeat(steps, axis=0)
        return np.broadcast_to(factors, (len(factors), n))

    def _fastest_rate(self, p: Array, values: Values, levels: Mapping[str, Array]) -> Array:
        """Roughly the fastest rate in each lane's equation, which Runge-Kutta must resolve to stay stable."""
        model, most = self.model, self._extremes
        steepness = model.growth.steepness(values) if self._steepness is None else self._steepness
        rate = p[at.R] * steepness * np.maximum(p[at.B0], 1) ** 2
        if "r" in levels:
            rate *= levels["r"].max(axis=0)
        if "K" in levels:  # a fall in K leaves the stock above it
            rate /= np.minimum(levels["K"].min(axis=0), 1)
        if model.r_walk:
            rate = rate * np.exp(np.minimum(2 * values["sigma_r"], 1))
        for target, cycle in self._harmonic.items():
            # r peaks, and the stock falls fastest, when the cycle's sum is at an extreme.
            size = np.linalg.norm(cycle.table(target, values), axis=0)
            rate = rate * (1 + size / (1 if target == "r" else 4)) + 2 * cycle.harmonics / (cycle.period or 1)
        if model.r_cycle and "r" not in self._harmonic:
            rate = rate * (1 + p[at.R_FORCING + at.AMPLITUDE]) + 4 * p[at.R_FORCING + at.FREQUENCY]
        if model.K_cycle and "K" not in self._harmonic:
            amplitude = p[at.K_FORCING + at.AMPLITUDE]
            rate += 4 * p[at.K_FORCING + at.FREQUENCY] * (1 + amplitude / np.sqrt(1 - amplitude))
        if self._spec[at.HARVEST] == at.BY_SHARE:
            rate += p[at.PRESSURE] * most[at.EFFORT] * (2 if model.season else 1) + 4 * most[at.SEASON]
        elif self._spec[at.HARVEST] >= at.BY_HOLLING2:
            rate += p[at.PRESSURE] / p[at.B_HALF]
        return rate

    def blocks(self, lanes: Lanes, group: int = 1, *, midpoint: bool = False) -> Iterator[tuple[Array, Any]]:
        """A spec and the lanes that share its step, a block at a time. A block holds whole groups.

        With `midpoint`, that rule takes the place of Runge-Kutta's four stages.
        """
        mixed, size = lanes.halvings.any(), at.BLOCK // group * group or at.BLOCK
        for halvings in np.unique(lanes.halvings) if mixed else (0,):
            spec = self._spec.copy()
            spec[at.REFINE] = self.refine << int(halvings)
            spec[at.BY_LANE] = 0 if self.by_lane is None else len(lanes.p) - len(self.by_lane)
            if midpoint and spec[at.SCHEME] == at.RUNGE_KUTTA:
                spec[at.SCHEME] = at.MIDPOINT
            which = np.flatnonzero(lanes.halvings == halvings) if mixed else None
            for first in range(0, len(lanes) if which is None else len(which), size):
                block = slice(first, first + size)
                yield spec, block if which is None else which[block]

    def run(self, lanes: Lanes, states: Array | None = None, *, summed: bool = False) -> Paths:
        """Integrate from b0, or restart every step from the logs in `states`, (states, steps + 1, lanes)."""
        starts = None if states is None else np.exp(states, dtype=float)
        segments, steps = self.timeline.segments, len(self.timeline.step_nodes) if summed else 0
        nodes, sums = np.empty((len(segments), len(lanes))), np.empty((steps, 2, len(lanes)))
        for spec, which in self.blocks(lanes):
            p = block_of(lanes.p, which)
            n = p.shape[1]
            whole = n == len(lanes)
            part = nodes if whole else np.empty((len(segments), n))
            part_sums = NO_SUMS if not summed else sums if whole else np.empty((steps, 2, n))
            begin = _NO_STARTS if starts is None else block_of(starts, which)
            integrate(spec, p, segments, begin, part, part_sums, n)
            if not whole:
                nodes[:, which] = part
                if summed:
                    sums[:, :, which] = part_sums
        return Paths(nodes, sums, self.timeline.first_steps, states)

    def walk(self, lanes: Lanes, law: Array, noise: Array, guide: Guide | None = None) -> Paths:
        """Draw states by their `law` from standard normal `noise`, (states, steps + 1, lanes).

        They are NaN once the stock is gone. A guide steers them towards the data.
        """
        count, edges, _ = noise.shape
        guide = guide or Guide(
            np.zeros((0, edges), dtype=np.int64),
            np.zeros((count, count + 1, *noise.shape[1:])),
            np.ones(noise.shape),
            np.zeros(noise.shape),
        )
        segments = self.timeline.segments
        opening = np.append(self.timeline.step_nodes, len(segments))
        results = [
            np.empty((*shape, len(lanes))) for shape in (guide.centre.shape[:2], (len(segments),), (edges, 2))
        ]
        for spec, which in self.blocks(lanes):
            given = (lanes.p, law, guide.rows, guide.shrink, guide.centre, noise)
            p, own_law, *rest = (block_of(each, which) for each in given)
            n = p.shape[1]
            shift, nodes, sums = parts = [
                each if n == len(lanes) else np.empty((*each.shape[:-1], n)) for each in results
            ]
            starts, term = np.empty((count, edges, n)), np.empty(n)
            walk(
                spec, p, segments, opening, own_law, guide.totals, *rest, shift, starts, nodes, sums, term, n
            )
            for each, part in zip(results, parts, strict=True) if n < len(lanes) else ():
                each[..., which] = part
        shift, nodes, sums = results
        return Paths(nodes, sums, self.timeline.first_steps, (guide.centre + shift)[:count])

    def solve_capacity(self, lanes: Lanes, mean_biomass: Array) -> tuple[Array, Array]:
        """The K that gives each lane this harmonic mean biomass, and d ln(mean)/d ln K there.

        The search starts from the lanes' own K, and leaves the answer in its place.
        """
        segments = self.timeline.segments
        found = np.empty((2, len(lanes)))
        for spec, which in self.blocks(lanes):
            p = np.array(lanes.p[:, which], order="C")
            n = p.shape[1]
            search = np.zeros((capacity.SEARCH_ROWS, n))
            search[capacity.TARGET], search[capacity.LANE] = mean_biomass[which], np.arange(len(lanes))[which]
            search[capacity.HIGH], search[capacity.SLOPE] = math.inf, -search[capacity.TARGET]
            nodes = np.empty((len(segments), n))
            for trial in range(60):
                integrate(spec, p, segments, _NO_STARTS, nodes, NO_SUMS, n)
                n = capacity.narrow(p, nodes, search, found, n, trial == 59)
                if not n:
                    break
        lanes.p[at.PER_K] = found[capacity.ROOT]
        return 1 / found[capacity.ROOT], found[capacity.GAIN]
