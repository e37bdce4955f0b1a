"""Process error: the states are integrated out by Laplace's approximation.

The states are ln(B/K) at each row edge. Damped Gauss-Newton steps find their mode, each step being one
pass of a Kalman smoother over the model as linearised there.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishfit.inference.adapter.integrator import NO_SUMS, Integrator, Lanes
from fishfit.inference.adapter.likelihood import log_density
from fishfit.kernel import layout as at
from fishfit.kernel.states import exponentiate, linearise, smooth, step
from fishfit.kernel.trajectory import integrate
from fishfit.stock import Array

_MOST_STEPS = 80


@dataclass(frozen=True)
class Mode:
    """The most probable states, and the Gaussian about them. Lanes are the last axis.

    Attributes:
        joint: ln p(states, data) at the mode.
        loglik: ln p(data), by Laplace's approximation.
        ahead: One-step-ahead errors and their variances, (2, observations, lanes).
        process, seen: The linearised model, as `kernel.states.smooth` takes it.
    """

    states: Array
    joint: Array
    loglik: Array
    ahead: Array
    process: Array
    seen: Array


class _Linear:
    """Room for the linearised model of some lanes, and for its solution."""

    def __init__(self, model: StateSpace, lanes: int) -> None:
        self._timeline, self._df = model.integrator.timeline, float(model.df or 0)
        states, observations = len(model.step_variance), len(model.signal)
        self.starts, self.nodes = (
            np.empty((2, states, 1, lanes)),
            np.empty((2, len(self._timeline.segments), lanes)),
        )
        self.process, self.seen = np.empty((3, states, lanes)), np.empty((3, observations, lanes))
        self.step, self._work = np.empty((2, states, lanes))
        self.ahead, self.height = np.empty((2, observations, lanes)), np.empty(lanes)

    def smooth(self, n: int) -> None:
        smooth(
            self.process, self.seen, self._timeline.observations.state, self.step, self.ahead, self._work, n
        )

    def solve(self, states: Array, data: Array, n: int) -> None:
        given = self.nodes, self.starts, states, self._timeline.links, data, self._df
        linearise(*given, self.process, self.seen, self.height, n)
        self.smooth(n)


@dataclass(frozen=True)
class StateSpace:
    """The states' model for a batch of parameter sets.

    Attributes:
        signal: ln(I / qK) for each observation and lane.
        variance: The observation variance, of the same shape.
        step_variance: The process variance on the way into each state.
        df: Student-t degrees of freedom, or None.
    """

    integrator: Integrator
    lanes: Lanes
    signal: Array
    variance: Array
    step_variance: Array
    df: float | None

    @cached_property
    def _data(self) -> Array:
        return np.vstack([np.log(self.lanes.p[at.B0]), self.step_variance, self.signal, self.variance])

    def _misfits(self, states: Array, log_x: Array) -> tuple[Array, Array]:
        """The process deviations, negated, and the observation errors."""
        timeline = self.integrator.timeline
        gaps = -states
        gaps[0] += self._data[0]
        gaps[1:] += log_x[timeline.edge_nodes[1:] - 1]
        return gaps, self.signal - log_x[timeline.observed_nodes]

    def _kernel(self, gaps: Array, errors: Array) -> Array:
        """The part of ln p(states, data) that depends on the states."""
        squares = errors * errors / self.variance
        observed = (self.df + 1) * np.log1p(squares / self.df) if self.df else squares
        return -0.5 * ((gaps * gaps / self.step_variance).sum(axis=0) + observed.sum(axis=0))

    def _linearised(self, states: Array) -> _Linear:
        """The model about these states, for all lanes."""
        linear = _Linear(self, len(self.lanes))
        exponentiate(states, linear.starts, len(self.lanes))
        linear.nodes = np.array(
            [self.integrator.run(self.lanes, starts[:, 0]).nodes for starts in linear.starts]
        )
        linear.solve(states, self._data, len(self.lanes))
        return linear

    def _first_guess(self) -> Array:
        """A random walk through the observations, kept above what each row's catch takes."""
        walk, log_b0 = _Linear(self, len(self.lanes)), self._data[0]
        walk.process[0], walk.process[1], walk.process[2] = 0.0, 1.0, 0.02
        walk.process[0, 0], walk.process[2, 0] = log_b0, self.step_variance[0]
        walk.seen[0], walk.seen[1], walk.seen[2] = self.signal, 1.0, self.variance
        walk.smooth(len(self.lanes))
        states = np.minimum(walk.step, np.maximum(log_b0, 0) + 0.3)
        if self.integrator.model.harvest == "catch":
            segments = self.integrator.timeline.segments[self.integrator.timeline.edge_nodes]
            catch = segments[:-1, at.CATCH] * np.diff(segments[:, at.START])
            least = np.minimum(1.3 * catch[:, None] * self.lanes.p[at.PER_K], 1.0)
            states[:-1] = np.maximum(states[:-1], np.log(least + 1e-9))
        return states

    def _climb(self, tolerance: float) -> Array:
        states, segments = self._first_guess(), self.integrator.timeline.segments
        for spec, which in self.integrator.blocks(self.lanes):
            trial = np.array(states[:, which], order="C")
            n = trial.shape[1]
            counters = np.full(n, -np.inf), np.ones(n), np.arange(len(self.lanes))[which]
            bank = np.ascontiguousarray(
                np.vstack([self.lanes.p[:, which], self._data[:, which], trial, 0 * trial, *counters])
            )
            p, data, linear, work = (
                bank[: at.P_ROWS],
                bank[at.P_ROWS :],
                _Linear(self, n),
                np.empty((at.WORK_ROWS, n)),
            )
            for turn in range(_MOST_STEPS + 1):
                exponentiate(trial, linear.starts, n)
                integrate(spec, p, segments, linear.starts[0], linear.nodes[0], NO_SUMS, work, n)
                integrate(spec, p, segments, linear.starts[1], linear.nodes[1], NO_SUMS, work, n)
                linear.solve(trial, data, n)
                close = tolerance if turn < _MOST_STEPS else np.inf
                n = step(bank, trial, linear.step, linear.height, states, close, n)
                if not n:
                    break
        return states

    def mode(self, tolerance: float) -> Mode:
        """Climb until no state would move by more than `tolerance`."""
        states = self._climb(tolerance)
        linear = self._linearised(states)
        height, ahead, process, seen = linear.height, linear.ahead, linear.process, linear.seen
        # ln p(data) = ln p(mode, data) + ½ ln |2π Σ|, and the filter's variances give |Σ|.
        peak = log_density(np.zeros(1), np.ones(1), self.df) + (
            0.5 * math.log((self.df + 3) / (self.df + 1)) if self.df else 0
        )
        loglik = height + len(self.signal) * peak - 0.5 * np.log(ahead[1]).sum(axis=0)
        return Mode(states, height, loglik, ahead, process, seen)

    def _guide(self, states: Array, process: Array, seen: Array) -> tuple[Array, Array]:
        """How later data steer each state, in the model as linearised at `states`.

        Given f, the log of where the dynamics lead, the state has mean `shrink` × f + `offset`, and variance
        `shrink` times that of the process.
        """
        (gap, slope, variance), (error, sight, spread) = process, seen
        precision, pull = np.zeros((2, *gap.shape))
        for k, row in enumerate(self.integrator.timeline.observations.state):
            weight = sight[k] / spread[k]
            precision[row] += weight * sight[k]
            pull[row] += weight * error[k]
        for i in range(len(gap) - 1, 0, -1):
            passed = slope[i] / (1 + variance[i] * precision[i])
            pull[i - 1] += passed * (pull[i] - precision[i] * gap[i])
            precision[i - 1] += passed * slope[i] * precision[i]
        shrink = 1 / (1 + variance * precision)
        return shrink, (1 - shrink) * states + shrink * variance * pull

    def spread(self, mode: Mode, shrink: Array | None = None) -> Array:
        """Each state's standard deviation about the mode."""
        shrink = self._guide(mode.states, mode.process, mode.seen)[0] if shrink is None else shrink
        variance = shrink * self.step_variance
        for i in range(1, len(variance)):
            variance[i] += (shrink[i] * mode.process[1, i]) ** 2 * variance[i - 1]
        return np.sqrt(variance)

    def draws(self, mode: Mode, rng: np.random.Generator, lift: float = 0.0) -> Iterator[tuple[Array, Array]]:
        """States, again and again, with the log of their importance weights against the true model.

        Each row follows the true dynamics from the state just drawn, steered by the linearised model. Draws
        from the Gaussian itself would keep to its straight lines, which costs dearly through years with large
        catches and no index. There the mode also lies in a narrow neck near collapse, below most of the
        probability, so the model may be linearised `lift` standard deviations higher.
        """
        shrink, offset = self._guide(mode.states, mode.process, mode.seen)
        level = -mode.joint
        if lift:
            higher, at_mode = mode.states + lift * self.spread(mode, shrink), shrink
            linear = self._linearised(higher)
            shrink, offset = self._guide(higher, linear.process, linear.seen)
            level = level + 0.5 * np.log(shrink / at_mode).sum(axis=0)
        spread = np.sqrt(shrink * self.step_variance)
        while True:
            noise = rng.standard_normal(mode.states.shape)
            states, log_x = self.integrator.walk(self.lanes, shrink, offset + spread * noise)
            weight = self._kernel(*self._misfits(states, log_x)) + level + 0.5 * (noise * noise).sum(axis=0)
            yield states, np.where(np.isfinite(weight), weight, -np.inf)
