"""Process error: the states are integrated out by Laplace's approximation.

The states are ln(B/K) at each row edge. Damped Gauss-Newton steps find their mode, each step being one
pass of a Kalman smoother over the model as linearised there.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from fishfit.inference.integrator import Integrator, Lanes
from fishfit.inference.likelihood import log_density
from fishfit.kernel import layout as at
from fishfit.kernel.states import BUMP, linearise, smooth
from fishfit.stock import Array

_NO_NOISE = np.empty((0, 0))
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

    def take(self, which: Array) -> StateSpace:
        arrays = (array.take(which, axis=1) for array in (self.signal, self.variance, self.step_variance))
        return StateSpace(self.integrator, self.lanes.take(which), *arrays, self.df)  # type: ignore[call-arg]

    def _misfits(self, states: Array, log_x: Array) -> tuple[Array, Array]:
        """The process deviations, negated, and the observation errors."""
        timeline = self.integrator.timeline
        gaps = -states
        gaps[0] += np.log(self.lanes.p[at.B0])
        gaps[1:] += log_x[timeline.edge_nodes[1:] - 1]
        return gaps, self.signal - log_x[timeline.observed_nodes]

    def _kernel(self, gaps: Array, errors: Array) -> Array:
        """The part of ln p(states, data) that depends on the states."""
        squares = errors * errors / self.variance
        observed = (self.df + 1) * np.log1p(squares / self.df) if self.df else squares
        return -0.5 * ((gaps * gaps / self.step_variance).sum(axis=0) + observed.sum(axis=0))

    def _linearised(self, states: Array) -> tuple[Array, Array, Array]:
        timeline, starts = self.integrator.timeline, np.exp(states)
        nodes = self.integrator.run(self.lanes, starts).nodes
        bumped = self.integrator.run(self.lanes, starts * math.exp(BUMP)).nodes
        log_x, slopes = np.empty_like(nodes), np.empty_like(nodes)
        linearise(nodes, bumped, starts, timeline.row_of, log_x, slopes)
        process, seen = np.empty((3, *states.shape)), np.empty((3, *self.signal.shape))
        process[0], seen[0] = self._misfits(states, log_x)
        process[1], process[2] = slopes[timeline.edge_nodes - 1], self.step_variance
        seen[1], seen[2] = slopes[timeline.observed_nodes], self.variance
        height = self._kernel(process[0], seen[0])
        if self.df:  # the normal that has the t's slope here, and its average curvature
            seen[2] *= (self.df + 3) / (self.df + 1)
            seen[0] *= (self.df + 3) / (self.df + seen[0] ** 2 / self.variance)
        return height, process, seen

    def _solve(self, process: Array, seen: Array, noise: Array = _NO_NOISE) -> tuple[Array, Array]:
        shift, ahead = np.empty(process.shape[1:]), np.empty((2, *seen.shape[1:]))
        smooth(
            process,
            seen,
            self.integrator.timeline.observations.state,
            noise,
            shift,
            ahead,
            np.empty_like(shift),
        )
        return shift, ahead

    def _first_guess(self) -> Array:
        """A random walk through the observations, kept above what each row's catch takes."""
        process, seen = np.ones((3, *self.step_variance.shape)), np.ones((3, *self.signal.shape))
        process[0], process[2] = 0.0, 0.02
        process[0, 0], process[2, 0] = np.log(self.lanes.p[at.B0]), self.step_variance[0]
        seen[0], seen[2] = self.signal, self.variance
        states = np.minimum(self._solve(process, seen)[0], np.maximum(process[0, 0], 0) + 0.3)
        if self.integrator.model.harvest == "catch":
            segments = self.integrator.timeline.segments[self.integrator.timeline.edge_nodes]
            catch = segments[:-1, at.CATCH] * np.diff(segments[:, at.START])
            least = np.minimum(1.3 * catch[:, None] * self.lanes.p[at.PER_K], 1.0)
            states[:-1] = np.maximum(states[:-1], np.log(least + 1e-9))
        return states

    def mode(self, tolerance: float) -> Mode:
        """Climb until no state would move by more than `tolerance`. Finished lanes drop out."""
        states = self._first_guess()
        height, process, seen = self._linearised(states)
        step, ahead = self._solve(process, seen)
        stride = np.ones(len(height))
        for _ in range(_MOST_STEPS):
            size = np.abs(step).max(axis=0)
            moving = np.flatnonzero(size * stride > tolerance)
            if not moving.size:
                break
            everyone = moving.size == len(height)
            part = self if everyone else self.take(moving)
            which = slice(None) if everyone else moving
            trial = np.ascontiguousarray(
                states[:, which] + step[:, which] * np.minimum(stride, 1 / size)[which]
            )
            new_height, new_process, new_seen = part._linearised(trial)
            new_step, new_ahead = part._solve(new_process, new_seen)
            better = new_height > height[which] - 1e-7
            # A step that undoes most of the last one is the sign of overshooting.
            turn = (new_step * step[:, which]).sum(axis=0) / (step[:, which] ** 2).sum(axis=0)
            stride[which] = np.where(
                better, np.clip(stride[which] / np.maximum(1 - turn, 0.3), 0.05, 1), stride[which] / 4
            )
            if everyone and better.all():
                states, height, process, seen, step, ahead = (
                    trial,
                    new_height,
                    new_process,
                    new_seen,
                    new_step,
                    new_ahead,
                )
                continue
            pairs = (
                (states, trial),
                (height, new_height),
                (process, new_process),
                (seen, new_seen),
                (step, new_step),
                (ahead, new_ahead),
            )
            for old, new in pairs:
                old[..., moving[better]] = new[..., better]
        # ln p(data) = ln p(mode, data) + ½ ln |2π Σ|, and the filter's variances give |Σ|.
        peak = log_density(np.zeros(1), np.ones(1), self.df) + (
            0.5 * math.log((self.df + 3) / (self.df + 1)) if self.df else 0
        )
        loglik = height + len(self.signal) * peak - 0.5 * np.log(ahead[1]).sum(axis=0)
        return Mode(states, height, loglik, ahead, process, seen)

    def draw(self, mode: Mode, noise: Array) -> tuple[Array, Array]:
        """States from the Gaussian about the mode, and the log of their importance weights.

        The weights are against the true model, in which an exhausted stock has no probability.
        """
        process, seen = mode.process.copy(), mode.seen.copy()
        process[0] = seen[0] = 0.0
        states = mode.states + self._solve(process, seen, noise)[0]
        log_x = np.log(self.integrator.run(self.lanes, np.exp(states)).nodes)
        weight = self._kernel(*self._misfits(states, log_x)) - mode.joint + 0.5 * (noise * noise).sum(axis=0)
        return states, np.where(np.isfinite(weight), weight, -np.inf)
