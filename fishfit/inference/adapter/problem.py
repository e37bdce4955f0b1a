"""The adapter: a model and a stock become residuals and a log-likelihood, for a batch of points at once."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishfit.errors import DataError
from fishfit.inference.adapter.integrator import Integrator, Lanes, Paths, Values
from fishfit.inference.adapter.laplace import Mode, StateSpace
from fishfit.inference.adapter.likelihood import ObservationModel, log_density
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.adapter.space import STATE_SHIFT, Space
from fishfit.inference.adapter.timeline import Timeline
from fishfit.stock import Array

COLLAPSED = -1e9  # a log-likelihood below this stands for a stock that the catches exhaust
# A trajectory that changes this many times faster than K cannot be reproduced from K's digits.
MOST_GAIN = 3e7
_CELLS = 400_000  # lanes × nodes in one batch


@dataclass(frozen=True)
class Evaluation:
    """The model at a batch of points. Lanes are the last axis of every array.

    Attributes:
        values: The parameters in natural units; with `derived`, reference points and status too.
        errors, variances: Of each observation; one step ahead under process error.
        nodes: B/K at every node of the timeline; None under process error, unless `derived`.
        gain: d ln(harmonic mean biomass)/d ln K where K is solved for, or else 1.
    """

    z: Array
    values: dict[str, Any]
    loglik: Array
    errors: Array
    variances: Array
    nodes: Any
    gain: Any = 1.0
    mode: Mode | None = None


class Problem:
    """One setup, ready to be evaluated. `refine` divides the integration step."""

    def __init__(
        self, setup: Setup, *, sampling: bool = False, profiling: bool = False, refine: int = 1
    ) -> None:
        self.setup, self.model, self.stock = setup, setup.model, setup.stock
        self.timeline = Timeline(self.model, self.stock)
        self.observations = self.timeline.observations
        self.n, self.k = len(self.observations), len(setup.free)
        if self.n < self.k or not self.n:
            raise DataError(
                f"{self.stock.name}: {self.n} index observations are fewer than the {self.k} parameters of "
                f"'{self.model}' ({', '.join(setup.free)}). Add data, choose a simpler model, "
                "or fix parameters."
            )
        self.space = Space(setup, self.observations, sampling=sampling, profiling=profiling)
        self.observed = ObservationModel(setup, self.observations)
        self.integrator = Integrator(self.model, self.timeline, refine)
        self.batch = max(_CELLS // len(self.timeline.segments), 96)
        # Of the states' mode. A sampler needs less, as its importance weights correct what is left.
        self.tolerance = 0.02 if sampling else 1e-9
        self._total_catch = 0.0 if self.stock.removals is None else float(self.stock.removals.sum())
        durations = self.stock.durations
        self.last_year = self.stock.time + durations / 2 > self.stock.end - max(1.0, durations[-1])

    def refined(self, refine: int) -> Problem:
        other = copy.copy(self)
        other.integrator = Integrator(self.model, self.timeline, refine)
        return other

    @property
    def searched(self) -> int:
        """How many axes an optimiser must move. Without process error, q and σ follow from the rest."""
        return len(self.space.axes) if self.model.process_error else self.space.dynamic

    def evaluate(self, z: Array, y: Array | None = None, *, derived: bool = False) -> Evaluation:
        """At z, (lanes, axes). If z stops after the dynamics, q and σ are set to their best.

        `y`, (observations, lanes), replaces ln I.
        """
        y = self.observations.y[:, None] if y is None else y
        with np.errstate(all="ignore"):
            values = self.space.decode(z)
            if self.model.process_error:
                return self._with_states(values, z, y, derived)
            return self._without_states(values, z, y, derived)

    def _without_states(self, values: dict[str, Any], z: Array, y: Array, derived: bool) -> Evaluation:
        n, gain = len(z), 1.0
        if self.space.solves_capacity:
            mean_biomass, fmsy = values["K"], values["r"] / self.space.rate_unit(values)
            values["K"] = mean_biomass / values["b0"] + self._total_catch / (1 + fmsy * self.space.span / 3)
            lanes = self.integrator.pack(values, n)
            values["K"], gain = self.integrator.solve_capacity(lanes, mean_biomass)  # type: ignore[assignment]
        else:
            lanes = self.integrator.pack(values, n)
        paths = self.integrator.run(lanes, summed=derived or self.setup.scale == "total")
        self._match_total(values, paths)
        least = paths.nodes.min(axis=0)
        log_biomass = np.log(np.fmax(paths.nodes[self.timeline.observed_nodes], 1e-12) * values["K"])
        gaps = y - log_biomass
        if z.shape[1] < len(self.space.axes):
            values |= self.observed.best(gaps, values)
        else:
            for name in self.space.q_names:
                values[name] = values[name] * np.exp(
                    self.space.levels[name] - log_biomass[self.space.members[name]].mean(axis=0)
                )
        errors, variances = gaps - self.observed.log_q(values, n), self.observed.variances(values, n)
        loglik = log_density(errors, variances, self.model.student_t).sum(axis=0)
        if not (alive := (least > 0) & (loglik > COLLAPSED) & (gain < MOST_GAIN)).all():
            loglik = np.where(alive, loglik, COLLAPSED * (2 + np.arcsinh(np.fmin(np.abs(least), 1e9))))
        if derived:
            values |= self.status(values, paths)
        return Evaluation(z, values, loglik, errors, variances, paths.nodes, gain)

    def _with_states(self, values: dict[str, Any], z: Array, y: Array, derived: bool) -> Evaluation:
        for name in self.space.q_names:
            values[name] = values[name] * np.exp(self.space.levels[name]) / values["K"]
        model = self.state_space(values, len(z), y)
        mode = model.mode(self.tolerance)
        nodes, states, loglik, (errors, variances) = None, mode.states, mode.loglik, mode.ahead
        if (shift := values.pop(STATE_SHIFT, None)) is not None:
            states, loglik = states + shift * model.spread(mode) if derived else states, loglik - shift**2 / 2
            errors, variances = np.vstack([errors, shift]), np.vstack([variances, np.ones(len(z))])
        if derived or self.setup.scale == "total":
            paths = self.integrator.run(model.lanes, np.exp(states), summed=True)
            self._match_total(values, paths, *self.space.q_names)
            values |= self.status(values, paths)
            nodes = paths.nodes
        loglik = np.where(loglik > COLLAPSED, loglik, 2 * COLLAPSED)
        return Evaluation(z, values, loglik, errors, variances, nodes, mode=mode)

    def state_space(self, values: Values, n: int, y: Array | None = None) -> StateSpace:
        y = self.observations.y[:, None] if y is None else y
        steps = np.append(1.0, self.stock.durations)[:, None] * (values["sigma_process"] ** 2 * np.ones(n))
        signal = y - self.observed.log_q(values, n) - np.log(values["K"])
        lanes = self.integrator.pack(values, n)
        return StateSpace(
            self.integrator, lanes, signal, self.observed.variances(values, n), steps, self.model.student_t
        )

    def _match_total(self, values: dict[str, Any], paths: Paths, *per_biomass: str) -> None:
        """Where the harvest is a formula, K scales its total to the catch that was observed."""
        if self.setup.scale != "total":
            return
        capacity = self._total_catch / np.fmax(paths.caught.sum(axis=0), 1e-12)
        values |= {name: values[name] * capacity for name in ("K", "H", "H_max", "B_half") if name in values}
        values |= {name: values[name] / capacity for name in per_biomass}

    def status(self, values: Values, paths: Paths) -> dict[str, Array]:
        """Reference points, and the stock's place against them at the end."""
        points = self.model.growth.reference_points(values)
        depletion = paths.nodes[-1]
        mortality = paths.caught[self.last_year].sum(axis=0) / paths.area[self.last_year].sum(axis=0)
        b_bmsy = depletion * values["K"] / points["bmsy"]
        return points | {"depletion": depletion, "b_bmsy": b_bmsy, "f_fmsy": mortality / points["fmsy"]}

    def paths(self, values: Values, states: Array | None = None) -> Paths:
        """Trajectories at natural parameter values; from `states`, ln(B/K) at the row edges, if given."""
        lanes = self.lanes(values)
        with np.errstate(all="ignore"):
            return self.integrator.run(
                lanes, None if states is None else np.exp(states, dtype=float), summed=True
            )

    def lanes(self, values: Values) -> Lanes:
        return self.integrator.pack(values, max(np.size(value) for value in values.values()))

    def encode(self, values: Values) -> Array:
        """z for natural parameter values."""
        values, lanes = dict(values), self.lanes(values)
        log_biomass = np.zeros((self.n, 1)) + np.log(values["K"])
        with np.errstate(all="ignore"):
            if not self.model.process_error:
                nodes = np.fmax(self.integrator.run(lanes).nodes, 1e-9)
                log_biomass = log_biomass + np.log(nodes[self.timeline.observed_nodes])
                if self.space.solves_capacity:
                    values["K"] = values["K"] / (1 / nodes).mean(axis=0)
            for name in self.space.q_names:
                level = log_biomass[self.space.members[name]].mean(axis=0) - self.space.levels[name]
                values[name] = values[name] * np.exp(level)
            return self.space.encode(values, len(lanes))

    def expected(self, values: Values, paths: Paths) -> tuple[Array, Array]:
        """ln(qB) at each observation, and the observation variance about it."""
        n = paths.nodes.shape[1]
        biomass = np.fmax(paths.nodes[self.timeline.observed_nodes], 1e-12) * values["K"]
        return np.log(biomass) + self.observed.log_q(values, n), self.observed.variances(values, n)
