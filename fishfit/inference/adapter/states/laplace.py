"""Models with states, which are integrated out by Laplace's approximation.

Damped Gauss-Newton steps find the states' mode, each step being one pass of a Kalman smoother over the
model as linearised there. Arrays of states are (latent processes, edges of the steps, lanes).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fishfit.inference.adapter.integrator import NO_SUMS, Guide, Integrator, Lanes, Paths, block_of
from fishfit.inference.adapter.likelihood import log_density
from fishfit.inference.adapter.states.linear import Linear
from fishfit.inference.adapter.states.measurements import Measurements
from fishfit.kernel import layout as at
from fishfit.kernel import linearise as kernels
from fishfit.kernel.linearise import NOISE, OFFSET, PLAIN, SLOPE, VARIANCE
from fishfit.kernel.smoother import PULL, step
from fishfit.kernel.trajectory import integrate
from fishfit.stock import Array

# A rough mode that takes many steps is not worth them: the few lanes left would cost more than all the rest.
_MOST_STEPS, _MOST_ROUGH_STEPS = 80, 15
# A step of the search may lower the density by this much. Where a state has little or no noise, a good step
# first opens small gaps in the dynamics, and the next one closes them. The allowance shrinks from step to
# step.
_SLACK, _SLACK_SEVERAL_STATES = 1e-7, 0.5
_SURE_MOVE = 0.5  # a first step that moves no state by more is taken without a test


@dataclass(frozen=True)
class Mode:
    """The most probable states, with the model as linearised there.

    Attributes:
        level: The part of ln p(data) that comes from the states, by Laplace's approximation.
        loglik: All of ln p(data).
    """

    states: Array
    linear: Linear
    level: Array
    loglik: Array

    def put(self, which: Array, other: Mode) -> None:
        """Replace these lanes with those of another mode."""
        self.linear.put(which, other.linear)
        self.states[..., which] = other.states
        self.level[which], self.loglik[which] = other.level, other.loglik


@dataclass(frozen=True)
class StateSpace:
    """The states' model for a batch of parameter sets.

    Attributes:
        law: Of each latent process, (3, processes, edges, lanes).
        data: Each measurement and the law of its error, (2 or 3, measurements, lanes).
        guess: Where the search for the mode starts.
        rough: Whether importance weights will correct the result, so that states near the mode will do.
        midpoint: Whether to linearise by the midpoint rule, at half the cost. Draws never use it.
    """

    integrator: Integrator
    measurements: Measurements
    lanes: Lanes
    law: Array
    data: Array
    guess: Array
    rough: bool = False
    midpoint: bool = False

    @cached_property
    def _summed(self) -> bool:
        return bool((self.measurements.kinds != at.OF_BIOMASS).any())

    def _linearise(
        self, spec: Array, p: Array, law: Array, data: Array, states: Array, room: _Room, n: int
    ) -> None:
        timeline, measurements, linear = self.integrator.timeline, self.measurements, room.linear
        kernels.exponentiate(states, room.starts, n)
        for starts, nodes, sums in zip(room.starts, room.nodes, room.sums, strict=True):
            integrate(spec, p, timeline.segments, starts, nodes, sums if self._summed else NO_SUMS, n)
        ends, outputs = timeline.step_nodes[1:] - 1, (linear.transition, linear.height, n)
        persists = self.integrator.model.process_ar1
        kernels.linearise_steps(room.nodes, room.starts, states, ends, law, persists, linear.gap, *outputs)
        seen = (measurements.plan, measurements.laws, data, linear.error, linear.weight, linear.loading)
        kernels.linearise_observations(room.nodes, room.sums, room.starts, *seen, room.last, *outputs)
        linear.variance = law[VARIANCE]

    def climb(self, tolerance: float, group: int = 1) -> Array:
        """The states, once none would move by more than `tolerance`. `step` explains `group`."""
        states = self.guess.copy()
        most = _MOST_ROUGH_STEPS if len(states) > 1 and tolerance > 1e-3 else _MOST_STEPS
        found, slack = (
            states.reshape(-1, len(self.lanes)),
            _SLACK_SEVERAL_STATES if len(states) > 1 else _SLACK,
        )
        moves = np.empty((2, len(self.lanes)))
        for spec, which in self.integrator.blocks(self.lanes, group, midpoint=self.midpoint):
            trial = block_of(states, which).copy()
            n = trial.shape[-1]
            # One array holds all that belongs to a lane, so that a finished lane can give up its place.
            parts = [block_of(each, which) for each in (self.lanes.p, self.law, self.data)]
            counters = np.full(n, -np.inf), np.ones(n), np.arange(len(self.lanes))[which]
            bank = np.ascontiguousarray(
                np.vstack([each.reshape(-1, n) for each in (*parts, trial, 0 * trial, *counters)])
            )
            ends = np.cumsum([each.size // n for each in parts])
            p, law, data = (
                rows.reshape(each.shape) for rows, each in zip(np.split(bank, ends), parts, strict=False)
            )
            room = _Room(self, n)
            linear = room.linear
            flat, move = trial.reshape(-1, n), linear.shift[: len(trial)].reshape(-1, n)
            for turn in range(most + 1):
                self._linearise(spec, p, law, data, trial, room, n)
                linear.solve(n)
                close = tolerance if turn < most else np.inf
                allowance = max(slack * 0.6**turn, _SLACK)
                n = step(bank, flat, move, linear.height, found, close, allowance, group, moves, room.work, n)
                if not n:
                    break
        return states

    def _about(self, states: Array) -> Linear:
        """The model about these states, for all lanes."""
        whole = None
        for spec, which in self.integrator.blocks(self.lanes, midpoint=self.midpoint):
            p, law, data, own = (
                block_of(each, which) for each in (self.lanes.p, self.law, self.data, states)
            )
            room = _Room(self, p.shape[1])
            self._linearise(spec, p, law, data, own, room, p.shape[1])
            room.linear.sums = room.sums[PLAIN]
            whole = (
                room.linear
                if p.shape[1] == len(self.lanes)
                else room.linear.placed(whole, which, len(self.lanes))
            )
        assert whole is not None
        rise = np.empty(len(self.lanes) * self.rough)
        whole.look_back(rise=rise)
        if self.rough:
            whole.height += rise
        if self.integrator.model.euler and not self.integrator.model.process_ar1:
            self._bend(whole, states)
        return whole

    def _bend(self, linear: Linear, states: Array) -> None:
        """Add the second derivatives that Gauss-Newton leaves out, so that the approximation is SPiCT's.

        A step of ln B is linear in F and in r, and a total is a sum of exponentials of the states.
        """
        count, b, ends = len(states), at.BIOMASS, self.integrator.timeline.step_nodes[1:] - 1
        force = ((linear.guide[b, PULL] - linear.guide[b, b] * linear.gap[b]) * linear.shrink[b])[1:]
        nudge = np.zeros((count, 1, 1))
        nudge[b] = 0.01
        low, high = (np.log(self.integrator.run(self.lanes, states + k * nudge).nodes[ends]) for k in (-1, 1))
        middle = (linear.gap[b] + states[b] - self.law[OFFSET, b])[1:]
        bend, weight = np.zeros((count, *states.shape)), linear.weight.copy()
        bend[b, b, :-1] = -force * (low - 2 * middle + high) / 0.01**2
        for c in range(1, count):
            bend[c, c, :-1] = -force * linear.transition[b, c, 1:]
        for kind, (own, steps, inner, total) in self.measurements.summed_steps.items():
            score = linear.error[own] * linear.weight[own]
            later = np.minimum(steps + 1, states.shape[1] - 1)
            shares = np.where(inner[:, None], linear.transition[total, 1, later], linear.loading[1, own])
            involved = slice(0 if kind == at.OF_CATCH else 1, 2)
            bend[involved, involved, steps] -= score * shares
            weight[own[~inner]] += score[~inner]
        linear.look_back_bent(bend, weight)

    def mode(self, tolerance: float, group: int = 1) -> Mode:
        """The mode, to the `tolerance` of `climb`."""
        if not self.rough:
            return self.mode_at(self.climb(tolerance, group))
        # Most guesses are near enough already: the model that is linearised there gives the rest of the rise.
        found = self.mode_at(self.guess.copy())
        found.linear.look_forward(len(self.lanes))
        move = found.linear.shift[: len(self.guess)]
        size = np.abs(move).max(axis=(0, 1))
        if (far := np.flatnonzero(~(size <= tolerance))).size:
            law, data, guess = (block_of(each, far) for each in (self.law, self.data, self.guess))
            guess += np.where(size[far] < _SURE_MOVE, block_of(move, far), 0.0)
            rest = replace(self, lanes=self.lanes.take(far), law=law, data=data, guess=guess)
            found.put(far, rest.mode_at(rest.climb(tolerance)))
        return found

    def mode_at(self, states: Array) -> Mode:
        """For states that an earlier climb found."""
        linear, observed = self._about(states), self.measurements.observed
        level = linear.height + 0.5 * np.log(linear.shrink).sum(axis=(0, 1))
        peaks = log_density(np.zeros(1), self.data[NOISE, observed], self.measurements.laws[at.DF, observed])
        return Mode(states, linear, level, level + peaks.sum(axis=0))

    def _guide(self, states: Array, linear: Linear) -> Guide:
        """A running total is steered by its logarithm, which stays near to linear in the states."""
        totals, rows, centre = self.measurements.totals, linear.guide, states
        if len(totals):
            rows, centre = rows.copy(), np.concatenate([states, np.zeros((len(totals), *states.shape[1:]))])
            caught, area = linear.sums[:, at.CAUGHT], linear.sums[:, at.AREA]
            for kind, _, first, last, total in self.measurements.plan.T[self.measurements.sums]:
                own = slice(first, last + 1)
                partial = np.cumsum(caught[own] / (1 if kind == at.OF_CATCH else area[own]), axis=0)
                centre[total, first + 1 : last + 1] = np.log(partial[:-1])
                rows[:, total, first + 1 : last + 1] *= partial[:-1] / partial[-1]
            if (held := totals < 0).any():
                nodes = np.fmax(self.integrator.run(self.lanes, states).nodes, 1e-100)
                centre[len(states) :][held] = np.log(nodes[-1 - totals[held]])
        return Guide(totals, rows, linear.shrink, centre)

    def draws(
        self, mode: Mode, rng: np.random.Generator, offset: float = 0.0
    ) -> Iterator[tuple[Paths, Array]]:
        """Trajectories, again and again, with the log of their importance weights against the true model.

        Each step follows the true dynamics from the states just drawn, steered by the linearised model. Draws
        from the Gaussian itself would keep to its straight lines, which costs dearly through years with large
        catches and no index. There the mode also lies in a narrow neck near collapse, below most of the
        probability, so the model may be linearised with the biomass `offset` standard deviations higher.
        The weights still lack the priors on status.
        """
        states, linear = mode.states, mode.linear
        if offset:
            states = states.copy()
            raised = offset * linear.spread()[at.BIOMASS]
            states[at.BIOMASS] += raised
            if self.integrator.model.fits_catches:
                states[1] -= raised  # so that the catch stays the same
            linear = self._about(states)
        guide, level = self._guide(states, linear), 0.5 * np.log(linear.shrink).sum(axis=(0, 1)) - mode.level
        ends, variance = self.integrator.timeline.step_nodes[1:] - 1, self.law[VARIANCE]
        while True:
            noise = rng.standard_normal(states.shape)
            paths = self.integrator.walk(self.lanes, self.law, noise, guide)
            assert paths.states is not None
            gaps = paths.states - self.law[OFFSET]
            gaps[at.BIOMASS, 1:] -= np.log(paths.nodes[ends])
            if self.integrator.model.process_ar1:
                deviations = gaps[at.BIOMASS] + self.law[OFFSET, at.BIOMASS]
                gaps[at.BIOMASS, 1:] -= self.law[SLOPE, at.BIOMASS, 1:] * deviations[:-1]
            gaps[1:, 1:] -= self.law[SLOPE, 1:, 1:] * paths.states[1:, :-1]
            squares = np.where(variance > 0, noise * noise - gaps * gaps / variance, 0 * gaps).sum(
                axis=(0, 1)
            )
            weight = self.measurements.log_kernel(self.data, paths) + level + 0.5 * squares
            yield paths, np.where(np.isfinite(weight), weight, -np.inf)


class _Room:
    """Space for the trajectories of one block of lanes, and for their linearised model."""

    def __init__(self, model: StateSpace, lanes: int) -> None:
        (count, edges), measurements = model.law.shape[1:3], model.measurements
        self.starts, self.sums = (
            np.empty((count + 1, count, edges, lanes)),
            np.empty((count + 1, edges, 2, lanes)),
        )
        self.nodes = np.empty((count + 1, len(model.integrator.timeline.segments), lanes))
        self.last = np.empty((count + len(measurements.totals), count + 2, lanes))
        self.work = np.empty((4, lanes))  # for `step`
        self.linear = Linear(
            count, measurements.keeps, measurements.steps, lanes, measurements.plan[at.TOTAL]
        )
        if model.integrator.model.process_ar1:
            self.linear.links[at.BIOMASS, -1] = 1
