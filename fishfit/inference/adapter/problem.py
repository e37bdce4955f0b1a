"""The adapter: a model and a stock become residuals and a log-likelihood, for a batch of points at once."""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fishfit.errors import DataError
from fishfit.inference.adapter.beliefs import stated_beliefs
from fishfit.inference.adapter.integrator import Integrator, Lanes, Paths, Values
from fishfit.inference.adapter.likelihood import ObservationModel, log_density
from fishfit.inference.adapter.present import LAST_DEVIATION, present_status
from fishfit.inference.adapter.setup import Setup, dated
from fishfit.inference.adapter.space import Space
from fishfit.inference.adapter.states.guess import Regression, first_guess, unseen_fall
from fishfit.inference.adapter.states.laplace import Mode, StateSpace
from fishfit.inference.adapter.states.measurements import Measurements, observed_logs, year_from
from fishfit.inference.adapter.timeline import Timeline
from fishfit.kernel import layout as at
from fishfit.kernel.linearise import OFFSET, VARIANCE
from fishfit.models.periodic import starts_on_orbit
from fishfit.stock import Array

COLLAPSED = -1e9  # a log-likelihood below this stands for a stock that the catches exhaust
# A trajectory that changes this many times faster than K cannot be reproduced from K's digits.
MOST_GAIN = 3e7
# How nearly the states' mode is found. A sampler needs little, as its importance weights correct the rest.
_SAMPLING_TOLERANCE, _TOLERANCE_WITH_SHORTCUTS = 0.02, 0.2
_MIDPOINT_ERROR = 0.1  # the spread that the midpoint rule may add to the log-likelihood of a sampler's points
_CELLS = 400_000  # lanes × nodes in one batch


@dataclass(frozen=True)
class Evaluation:
    """The model at a batch of points. Lanes are the last axis of every array.

    Attributes:
        values: The parameters in natural units; with `derived`, reference points and status too.
        errors, variances: Of each observation; with states, one step ahead, and not when sampling. Further
            rows stand for the priors of a penalised fit.
        nodes: B/K at every node of the timeline; None with states, unless `derived`.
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
    penalty: Any = 0.0

    @property
    def height(self) -> Array:
        """What a fit maximises: with the priors, if it is penalised."""
        return self.loglik + self.penalty


class Problem:
    """One setup, ready to be evaluated. `refine` divides the integration step."""

    def __init__(
        self, setup: Setup, *, sampling: bool = False, profiling: bool = False, refine: int = 1
    ) -> None:
        self.setup, self.model, self.stock = setup, setup.model, setup.stock
        marks = [when[1] for name in setup.priors if (when := dated(name))]
        self.timeline = Timeline(self.model, self.stock, setup.series, marks=marks, closed=setup.closed)
        self.observations = self.timeline.observations
        self.n, self.k = len(self.observations), len(setup.free)
        if (self.n < self.k and not setup.penalised) or not self.n:
            raise DataError(
                f"{self.stock.name}: {self.n} {'' if self.model.fits_catches else 'index '}observations are "
                f"fewer than the {self.k} parameters of "
                f"'{self.model}' ({', '.join(setup.free)}). Add data, choose a simpler model, "
                "or fix parameters."
            )
        self.space = Space(setup, self.observations, sampling=sampling, profiling=profiling)
        self.observed = ObservationModel(setup, self.observations)
        self.integrator = Integrator(self.model, self.timeline, refine, setup.environment)
        self.batch = max(_CELLS // len(self.timeline.segments), 96)
        # With several states, the mode has fewer good digits, so slopes are taken over a longer step.
        self.several_states = len(setup.latents) > 1
        self.bump, self._finest = (1e-4, 5e-8) if self.several_states else (1e-6, 1e-9)
        self.takes_shortcuts = sampling and setup.is_piloted
        self.batch = min(self.batch, at.BLOCK) if self.takes_shortcuts else self.batch
        rough = _TOLERANCE_WITH_SHORTCUTS if self.takes_shortcuts else _SAMPLING_TOLERANCE
        self.tolerance = rough if sampling else self._finest
        self._total_catch = 0.0 if self.stock.removals is None else float(np.nansum(self.stock.removals))
        self._first_spread: Array | None = None
        self.guide: Regression | None = None
        self.sampling, self.last_year = sampling, self.stock.last_year
        self.midpoint = False
        self.penalties = stated_beliefs(setup) if setup.penalised and not sampling else []
        if setup.latents:
            self.measurements = Measurements(
                setup, self.timeline, self.observed.df, with_priors=sampling or setup.penalised
            )

    def refined(self, refine: int) -> Problem:
        other = copy.copy(self)
        other.integrator = Integrator(self.model, self.timeline, refine, self.setup.environment)
        return other

    def roughly(self) -> Problem:
        """The same problem, for heights alone: it finds the states' mode only as nearly as a sampler does."""
        other = copy.copy(self)
        other.tolerance = _SAMPLING_TOLERANCE
        return other

    def exactly(self) -> Problem:
        """The same problem, fit for slopes: with the states' mode to many digits, and the errors about it."""
        other = copy.copy(self)
        other.tolerance = self._finest
        return other

    def by_lane(self, catches: Array, missing: Array) -> Problem:
        """For lanes with their own catches, (rows, lanes), and their own gaps, (observations, lanes).

        A missing observation gets so large a variance that it adds only a constant to the log-likelihood.
        """
        other, steps = copy.copy(self), np.diff(self.timeline.first_steps)
        other.integrator, other.observed = copy.copy(self.integrator), copy.copy(self.observed)
        rates = np.nan_to_num(catches) / self.stock.durations[:, None]
        if self.model.fits_catches:
            rates = (catches != 0) | (not self.setup.recipe.conventions.zero_is_closure)  # as `Setup.closed`
        other.integrator.by_lane = np.vstack([np.repeat(rates, steps, axis=0), rates[-1]])
        other.observed.further_variance = 1e14 * missing
        return other

    @property
    def searched(self) -> int:
        """How many axes an optimiser must move. In the simplest models, q and σ follow from the rest."""
        moves_all = self.setup.latents or self.penalties or self.model.index_ar1
        return len(self.space.axes) if moves_all else self.space.dynamic

    def started(self, values: Values) -> Values:
        """With b0 as a share of K, which is how the kernels take it."""
        if self.model.K_regime:  # a stock that was not fished starts at the K of its first regime
            values = {**values, "b0": values["b0"] * self.setup.environment.first_regime(values)["K"]}
        if not starts_on_orbit(self.model):
            return values
        return {**values, "b0": values["b0"] * self.setup.orbits.of(values).first}

    def _size(self, values: Values) -> Any:
        return values["K"] * self.setup.unfished(values)

    def evaluate(
        self,
        z: Array,
        y: Array | None = None,
        *,
        derived: bool = False,
        guess: Array | None = None,
        group: int = 1,
    ) -> Evaluation:
        """At z, (lanes, axes). If z stops after the dynamics, q and σ are set to their best.

        `y`, (observations, lanes), replaces their logs. The search for the states starts from any `guess`.
        Each `group` lanes in a row are a point and its near neighbours, of which only the differences need
        all their digits.
        """
        y = self.observations.y[:, None] if y is None else y
        with np.errstate(all="ignore"):
            values = self.space.decode(z)
            if self.setup.latents:
                for name in self.space.q_names:
                    values[name] = values[name] * np.exp(self.space.levels[name]) / self._size(values)
                found = self._with_states(values, z, y, derived, guess, group)
            else:
                found = self._without_states(values, z, y, derived or bool(self.penalties))
            return self._penalised(found) if self.penalties else found

    def evaluate_natural(self, given: Values, n: int) -> Evaluation:
        """At values in natural units, with reference points and status. The result has no z."""
        values, z = {"K": 1.0, "b0": 1.0, **self.setup.fixed, **given}, np.empty((n, 0))
        if self.model.harvest == "effort":
            values["q"] = values[str(self.setup.effort_q)]
        with np.errstate(all="ignore"):
            if self.setup.latents:
                found = self._with_states(values, z, self.observations.y[:, None], True, None, 1)
            else:
                paths = self.integrator.run(self.integrator.pack(self.started(values), n), summed=True)
                self._match_total(values, paths)
                found = self._scored(
                    values, z, self.observations.y[:, None] - self._log_biomass(values, paths), paths
                )
                found.values.update(self.status(values, paths))
            return self._penalised(found) if self.penalties else found

    def _penalised(self, found: Evaluation) -> Evaluation:
        values = self.setup.reference_points(found.values) | found.values
        own = [
            (each.prior, each.quantity(values) * np.ones(len(found.z)))
            for each in self.penalties
            if not each.on_states
        ]
        scores = np.array([prior.score(x) for prior, x in own]).reshape(-1, len(found.z))
        terms = np.array([prior.log_penalty(x) for prior, x in own]).reshape(scores.shape)
        # Outside a prior's range, a steep slope leads back to it.
        penalty = np.where(terms > -np.inf, terms, -1e3 * (1 + scores**2)).sum(axis=0)
        errors, variances = (
            np.vstack([found.errors, scores]),
            np.vstack([found.variances, np.ones_like(scores)]),
        )
        return replace(found, errors=errors, variances=variances, penalty=penalty)

    def status_penalty(self, found: Evaluation) -> Any:
        """The part of `loglik` that comes from priors on the states, up to a constant."""
        if not (self.setup.latents and self.measurements.priors):
            return 0.0
        further = self.measurements.in_order[self.n :]
        rows = self.n + np.searchsorted(further, list(self.measurements.priors))
        return log_density(found.errors[rows], found.variances[rows]).sum(axis=0)

    def _without_states(self, values: dict[str, Any], z: Array, y: Array, derived: bool) -> Evaluation:
        n, gain = len(z), 1.0
        if self.space.solves_capacity:
            mean_biomass, fmsy = values["K"], values["r"] / self.space.rate_unit(values)
            values["K"] = mean_biomass / values["b0"] + self._total_catch / (1 + fmsy * self.space.span / 3)
            values["K"] = values["K"] / self.setup.unfished(values)
            lanes = self.integrator.pack(self.started(values), n)
            values["K"], gain = self.integrator.solve_capacity(lanes, mean_biomass)  # type: ignore[assignment]
        else:
            lanes = self.integrator.pack(self.started(values), n)
        paths = self.integrator.run(lanes, summed=derived or self.setup.scale == "total")
        self._match_total(values, paths)
        log_biomass = self._log_biomass(values, paths)
        gaps = y - log_biomass
        if z.shape[1] < len(self.space.axes):
            values |= self.observed.best(gaps, values)
        else:
            for name in self.space.q_names:
                values[name] = values[name] * np.exp(
                    self.space.levels[name] - log_biomass[self.space.members[name]].mean(axis=0)
                )
        if derived:
            values |= self.status(values, paths)
        return self._scored(values, z, gaps, paths, gain)

    def _log_biomass(self, values: Values, paths: Paths) -> Array:
        return np.log(np.fmax(paths.nodes[self.timeline.observed_nodes], 1e-12) * values["K"])

    def _scored(
        self, values: dict[str, Any], z: Array, gaps: Array, paths: Paths, gain: Any = 1.0
    ) -> Evaluation:
        n, least = len(z), paths.nodes.min(axis=0)
        errors, variances = gaps - self.observed.log_q(values, n), self.observed.variances(values, n)
        errors, variances = self.observed.whitened(errors, variances, values)
        loglik = log_density(errors, variances, self.observed.df).sum(axis=0)
        if not (alive := (least > 0) & (loglik > COLLAPSED) & (gain < MOST_GAIN)).all():
            loglik = np.where(alive, loglik, COLLAPSED * (2 + np.arcsinh(np.fmin(np.abs(least), 1e9))))
        return Evaluation(z, values, loglik, errors, variances, paths.nodes, gain)

    def _with_states(
        self, values: dict[str, Any], z: Array, y: Array, derived: bool, guess: Array | None, group: int
    ) -> Evaluation:
        model = self.state_space(values, len(z), y, guess)
        mode = model.mode(self.tolerance, group)
        nodes, states, loglik, ahead = None, mode.states, mode.loglik, np.empty((2, 0, len(z)))
        if self.tolerance < _SAMPLING_TOLERANCE:
            ahead = mode.linear.ahead()[:, self.measurements.in_order]
        if shifts := [values.pop(name) for name in self.space.state_shifts]:
            shift = np.array(shifts)
            states = states + shift[:, None] * self._spread(mode) if derived else states
            loglik = loglik - (shift**2).sum(axis=0) / 2
            ahead = np.concatenate([ahead, [shift, np.ones_like(shift)]], axis=1)
        if derived or self.setup.scale == "total":
            paths = self.integrator.run(model.lanes, states, summed=True)
            self._match_total(values, paths, *self.space.q_names)
            values |= self.status(values, paths)
            nodes = paths.nodes
        loglik = np.where(loglik > COLLAPSED, loglik, 2 * COLLAPSED)
        return Evaluation(z, values, loglik, ahead[0], ahead[1], nodes, mode=mode)

    def _spread(self, mode: Mode) -> Array:
        """Of the states.

        With informative priors it changes little along a profile, so the first one is kept.
        """
        if self._first_spread is not None:
            return self._first_spread
        spread = mode.linear.spread()
        self._first_spread = spread[..., :1] if self.setup.recipe.numerics.informative else None
        return spread

    def law(self, values: Values, n: int) -> Array:
        """Of every latent process: (3, processes, edges, lanes)."""
        law = np.zeros((3, len(self.setup.latents), len(self.timeline.step_edges), n))
        for place, latent in enumerate(self.setup.latents):
            latent.law(values, self.timeline.step_edges, law[:, place])
        law[OFFSET, at.BIOMASS, 0] += np.log(self.started({**values, "b0": 1.0})["b0"])
        return law

    def state_space(
        self, values: Values, n: int, y: Array | None = None, guess: Array | None = None
    ) -> StateSpace:
        y = self.observations.y[:, None] if y is None else y
        if self.setup.b0_is_state:
            values = {**values, "b0": 1.0}
        law, variance = self.law(values, n), self.observed.variances(values, n)
        repeats, variance = (
            self.observed.autocorrelation(values, variance) if self.model.index_ar1 else (None, variance)
        )
        signal = y - self._log_units(values, n)
        data = self.measurements.data(values, signal, variance, repeats, weighted=self.sampling)
        if guess is None and self.guide is not None:
            guess = self.guide.states(values, n)
        if guess is None:
            guess = first_guess(self.setup, self.timeline, self.measurements, law, data, values["K"])
            if (fall := unseen_fall(self.setup, self.timeline)) is not None:
                other = guess.copy()
                other[:2] += np.array([fall, -fall])
                one, two = (
                    self.state_space(values, n, y, x).mode(_SAMPLING_TOLERANCE) for x in (guess, other)
                )
                guess = np.where(two.loglik > one.loglik, two.states, one.states)
        rough = self.takes_shortcuts and self.tolerance > _SAMPLING_TOLERANCE
        lanes = self.lanes(values, guess)
        return StateSpace(self.integrator, self.measurements, lanes, law, data, guess, rough, self.midpoint)

    def learn_shortcuts(self, z: Array) -> None:
        """From these typical points, learn where each search for the states can start.

        From here on, also linearise by the midpoint rule if that is accurate there. It is not where F is
        high, or where the catches are nearly exact.
        """
        self.guide, self.midpoint, z = None, False, np.clip(z, self.space.lower, self.space.upper)
        found = self.evaluate(z)
        assert found.mode is not None
        self.guide = Regression.of(self.setup, found.values, found.mode.states, found.loglik)
        is_nearly_exact = self.setup.fixed.get("sigma_catch", 1.0) < 0.05  # its error is then in the tails
        if not (self.model.discrete or self.model.euler or is_nearly_exact):
            self.midpoint, likely = True, found.loglik >= np.quantile(found.loglik, 0.3)
            gaps = (
                self.evaluate(z[likely], guess=found.mode.states[..., likely]).loglik - found.loglik[likely]
            )
            self.midpoint = bool(np.ptp(np.quantile(gaps, [0.1, 0.9])) < 2.56 * _MIDPOINT_ERROR)

    def _log_units(self, values: Values, n: int) -> Array:
        """The log of each observation, less that of `observed_logs`."""
        seen = self.observations
        is_effort, lengths = (
            seen.kind == at.OF_MORTALITY,
            self.stock.durations / np.diff(self.timeline.first_steps),
        )
        scale = np.log(values["K"])
        if is_effort.any():
            scale = np.where(is_effort[:, None], np.log(lengths[seen.row])[:, None], scale)
        return self.observed.log_q(values, n) + scale

    def _match_total(self, values: dict[str, Any], paths: Paths, *per_biomass: str) -> None:
        """Where the harvest is a formula, K scales its total to the catch that was observed."""
        if self.setup.scale != "total":
            return
        capacity = self._total_catch / np.fmax(paths.caught.sum(axis=0), 1e-12)
        values |= {name: values[name] * capacity for name in ("K", "H", "H_max", "B_half") if name in values}
        values |= {name: values[name] / capacity for name in per_biomass}

    def status(self, values: Values, paths: Paths) -> dict[str, Array]:
        """Reference points, and status: at the end, and at the times of any priors."""
        points = self.setup.reference_points(values)

        def at_time(node: Any, rows: Array) -> dict[str, Array]:
            depletion, mortality = (
                paths.nodes[node],
                paths.caught[rows].sum(axis=0) / paths.area[rows].sum(axis=0),
            )
            return {
                "depletion": depletion / self.setup.unfished(values),
                "b_bmsy": depletion * values["K"] / points["bmsy"],
                "f_fmsy": mortality / points["fmsy"],
            }

        mean = paths.area[self.last_year].sum(axis=0) / self.stock.durations[self.last_year].sum()
        found = points | at_time(-1, self.last_year) | {"b_bmsy_year": mean * values["K"] / points["bmsy"]}
        if self.model.changing:
            found |= present_status(self.setup, {**values, **found}, paths.states)
        if self.model.process_ar1:
            found[LAST_DEVIATION] = np.log(paths.nodes[-1] / np.fmax(paths.nodes[-2], 1e-12))
        if self.setup.b0_is_state:
            found["b0"] = paths.nodes[0] / self.started({**values, "b0": 1.0})["b0"]
        for name in self.setup.priors:
            if when := dated(name):
                found[name] = at_time(self.timeline.nodes_at(when[1]), year_from(self.stock, when[1]))[
                    when[0]
                ]
        return found

    def paths(self, values: Values, states: Array | None = None) -> Paths:
        """Trajectories at natural parameter values; from `states`, if given."""
        with np.errstate(all="ignore"):
            return self.integrator.run(self.lanes(values, states), states, summed=True)

    def without_fishing(self, values: Values, paths: Paths) -> Array:
        """B/K at every node, had nothing ever been caught. The environment and the errors are the same.

        A stock that starts below its unfished level is taken to have been fished before.
        """
        timeline, lanes = self.timeline, self.lanes(values)
        lanes.p[at.PRESSURE] = 0.0
        integrator = Integrator(
            self.model, timeline.unfished(), self.integrator.refine, self.setup.environment
        )
        unfished = self.started({**values, "b0": np.maximum(values["b0"], 1.0)})["b0"]
        if paths.states is None:
            lanes.p[at.B0] = unfished
            return integrator.run(lanes).nodes
        law = np.zeros((3, *paths.states.shape))
        law[OFFSET] = paths.states
        law[OFFSET, at.BIOMASS] = self.deviations(values, paths)
        law[OFFSET, at.BIOMASS, 0] += np.log(unfished)
        return integrator.walk(lanes, law, law[VARIANCE]).nodes

    def deviations(self, values: Values, paths: Paths) -> Array:
        """The process error in ln B at the edge of each step."""
        opening = self.timeline.step_nodes
        first = self.started(values)["b0"] * np.ones(paths.nodes.shape[1])
        return np.log(
            paths.nodes[opening] / np.maximum(np.vstack([first, paths.nodes[opening[1:] - 1]]), 1e-12)
        )

    def lanes(self, values: Values, states: Array | None = None) -> Lanes:
        n = max(np.size(value) for value in values.values()) if states is None else states.shape[-1]
        fishing = np.exp(states[1].max(axis=0)) if self.model.fits_catches and states is not None else 0.0
        return self.integrator.pack(self.started(values), n, fishing)

    def encode(self, values: Values) -> Array:
        """z for natural parameter values."""
        if self.model.harvest == "effort":
            values = {"q": values.get(str(self.setup.effort_q)), **values}
        values, lanes = dict(values), self.lanes(values)
        with np.errstate(all="ignore"):
            log_biomass = np.zeros((self.n, 1)) + np.log(self._size(values))
            if not self.setup.latents:
                nodes = np.fmax(self.integrator.run(lanes).nodes, 1e-9)
                log_biomass = np.log(values["K"]) + np.log(nodes[self.timeline.observed_nodes])
                if self.space.solves_capacity:
                    values["K"] = values["K"] / (1 / nodes).mean(axis=0)
            for name in self.space.q_names:
                level = log_biomass[self.space.members[name]].mean(axis=0) - self.space.levels[name]
                values[name] = values[name] * np.exp(level)
            return self.space.encode(values, len(lanes))

    def expected(self, values: Values, paths: Paths) -> tuple[Array, Array]:
        """The expected log of each observation, such as ln(qB), and its variance about that."""
        n, logs = paths.nodes.shape[1], np.fmax(observed_logs(self.timeline, paths), math.log(1e-12))
        return logs + self._log_units(values, n), self.observed.variances(values, n)
