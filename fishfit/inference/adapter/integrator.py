"""Runs the trajectory kernels for named parameter values."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishfit.inference.adapter.timeline import Timeline
from fishfit.kernel import capacity
from fishfit.kernel import layout as at
from fishfit.kernel.trajectory import integrate
from fishfit.models import Model
from fishfit.models.parameters import HARVESTS
from fishfit.stock import Array

Values = Mapping[str, Any]

_KINDS = {"catch": at.BY_CATCH, "quota": at.BY_QUOTA, "holling2": at.BY_HOLLING2, "holling3": at.BY_HOLLING3}
# Lanes at a time. Their scratch space fits the first-level cache, where a power of 2 would make rows collide.
_BLOCK = 248
_REACH = 1.2  # the greatest product of step and rate of change
_MOST_HALVINGS = 6
_NO_STARTS = np.empty((0, 0, 0))
NO_SUMS = np.empty((1, 2, 0))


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
    """x = B/K at every node, (nodes, lanes); and its integral and the catch over K by row, (rows, lanes)."""

    nodes: Array
    area: Array
    caught: Array


class Integrator:
    """Trajectories of one model on one timeline. `refine` divides every step."""

    def __init__(self, model: Model, timeline: Timeline, refine: int = 1) -> None:
        self.model, self.timeline, self.refine = model, timeline, refine
        spec = self._spec = np.zeros(at.SPEC_SIZE, dtype=np.int64)
        spec[at.FORM], spec[at.ADDRESS] = model.growth.form, model.growth.address
        spec[at.HARVEST] = _KINDS.get(model.harvest, at.BY_SHARE)
        spec[at.DISCRETE], spec[at.COVARIATES] = model.discrete, bool(model.covariates)
        spec[at.R_VARIES] = bool(model.r_cycle or model.r_covariate)
        spec[at.K_VARIES] = bool(model.K_cycle or model.K_covariate)
        self._extremes = np.abs(timeline.segments).max(axis=0)
        self._steepness = None if model.growth.shapes else model.growth.steepness({})

    def pack(self, values: Values, n: int) -> Lanes:
        model = self.model
        p = np.zeros((at.P_ROWS, n))
        p[at.R], p[at.PER_K], p[at.B0] = values["r"], 1 / values["K"], values["b0"]
        for row, parameter in enumerate(HARVESTS[model.harvest], at.PRESSURE):
            p[row] = values[parameter.name]
        for row, parameter in enumerate(model.growth.shapes, at.SHAPE):
            p[row] = values[parameter.name]
        for target, row in (("r", at.R_FORCING), ("K", at.K_FORCING)):
            if target in model.cycles:
                p[row + at.AMPLITUDE], p[row + at.PHASE] = values[f"{target}_amp"], values[f"{target}_phase"]
                p[row + at.FREQUENCY] = 1 / model.period(target, values)
            if target in model.covariates:
                p[row + at.EFFECT] = values[f"{target}_effect"]
        if model.discrete:
            return Lanes(p, np.zeros(n, dtype=int))
        halvings = np.ceil(np.log2(self._fastest_rate(p, values) * (self.timeline.step / _REACH) + 1e-9))
        return Lanes(p, np.fmin(np.fmax(halvings, 0), _MOST_HALVINGS).astype(int))

    def _fastest_rate(self, p: Array, values: Values) -> Array:
        """Roughly the fastest rate in each lane's equation, which Runge-Kutta must resolve to stay stable."""
        model, most = self.model, self._extremes
        steepness = model.growth.steepness(values) if self._steepness is None else self._steepness
        rate = p[at.R] * steepness * np.maximum(p[at.B0], 1) ** 2
        if model.covariates:
            r_effect, k_effect = np.abs(p[[at.R_FORCING + at.EFFECT, at.K_FORCING + at.EFFECT]])
            rate *= np.exp(r_effect * most[at.R_COVARIATE] + k_effect * most[at.K_COVARIATE])
        if model.r_cycle:
            rate = rate * (1 + p[at.R_FORCING + at.AMPLITUDE]) + 4 * p[at.R_FORCING + at.FREQUENCY]
        if model.K_cycle:
            amplitude = p[at.K_FORCING + at.AMPLITUDE]
            rate += 4 * p[at.K_FORCING + at.FREQUENCY] * (1 + amplitude / np.sqrt(1 - amplitude))
        if self._spec[at.HARVEST] == at.BY_SHARE:
            rate += p[at.PRESSURE] * most[at.EFFORT] * (2 if model.season else 1) + 4 * most[at.SEASON]
        elif self._spec[at.HARVEST] >= at.BY_HOLLING2:
            rate += p[at.PRESSURE] / p[at.B_HALF]
        return rate

    def blocks(self, lanes: Lanes) -> Iterator[tuple[Array, Any]]:
        """A spec and the lanes that share its step, a block at a time."""
        mixed = lanes.halvings.any()
        for halvings in np.unique(lanes.halvings) if mixed else (0,):
            spec = self._spec.copy()
            spec[at.REFINE] = self.refine << int(halvings)
            which = np.flatnonzero(lanes.halvings == halvings) if mixed else None
            for first in range(0, len(lanes) if which is None else len(which), _BLOCK):
                block = slice(first, first + _BLOCK)
                yield spec, block if which is None else which[block]

    def run(self, lanes: Lanes, starts: Array | None = None, *, summed: bool = False) -> Paths:
        """Integrate from b0, or restart every row from `starts`, (rows + 1, lanes)."""
        return self._run(lanes, None if starts is None else starts[:, None], summed)

    def walk(self, lanes: Lanes, kept: Array, added: Array) -> tuple[Array, Array]:
        """Integrate from b0, turning ln x into kept × ln x + added at each row edge: (edges, lanes).

        Gives ln x at the edges and at every node, which is not finite once the stock is gone.
        """
        with np.errstate(all="ignore"):
            log_x = np.log(self._run(lanes, np.stack([kept, added], axis=1), False).nodes)
        return log_x[self.timeline.edge_nodes], log_x

    def _run(self, lanes: Lanes, starts: Array | None, summed: bool) -> Paths:
        segments = self.timeline.segments
        rows = len(self.timeline.edge_nodes) if summed else 0
        nodes, sums = np.empty((len(segments), len(lanes))), np.zeros((rows, 2, len(lanes)))
        for spec, which in self.blocks(lanes):
            p = np.ascontiguousarray(lanes.p[:, which])
            n = p.shape[1]
            whole = n == len(lanes)
            part = nodes if whole else np.empty((len(segments), n))
            part_sums = NO_SUMS if not summed else sums if whole else np.zeros((rows, 2, n))
            begin = _NO_STARTS if starts is None else np.ascontiguousarray(starts[..., which])
            integrate(spec, p, segments, begin, part, part_sums, np.empty((at.WORK_ROWS, n)), n)
            if not whole:
                nodes[:, which] = part
                if summed:
                    sums[:, :, which] = part_sums
        return Paths(nodes, sums[:-1, at.AREA], sums[:-1, at.CAUGHT])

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
            nodes, work = np.empty((len(segments), n)), np.empty((at.WORK_ROWS, n))
            for trial in range(60):
                integrate(spec, p, segments, _NO_STARTS, nodes, NO_SUMS, work, n)
                n = capacity.narrow(p, nodes, search, found, n, trial == 59)
                if not n:
                    break
        lanes.p[at.PER_K] = found[capacity.ROOT]
        return 1 / found[capacity.ROOT], found[capacity.GAIN]
