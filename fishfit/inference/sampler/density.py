"""The priors of a setup, and the log posterior density that the sampler explores."""

import copy
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishfit.errors import FitError
from fishfit.inference.adapter.coordinates import LogAxis
from fishfit.inference.adapter.integrator import Values
from fishfit.inference.adapter.problem import COLLAPSED, Evaluation, Problem
from fishfit.inference.adapter.setup import DERIVED, Setup
from fishfit.inference.optimiser.descent import Objective, climb
from fishfit.inference.optimiser.search import screen, spread_out, starting_points
from fishfit.inference.sampler.proposal import Mixture
from fishfit.models import Model
from fishfit.models.priors import Prior
from fishfit.stock import Array

_STAND_INS = {"r": "fmsy", "K": "msy"}
_STOOD_FOR = {stand_in: name for name, stand_in in _STAND_INS.items()}
_SHARES_OF_K = {"H": "lognormal(0.05, 1.5)", "H_max": "lognormal(0.1, 1.5)", "B_half": "lognormal(0.3, 1)"}


@dataclass(frozen=True)
class Belief:
    """A prior, where it came from, and the parameter whose prior it is; None if it is a further factor."""

    prior: Prior
    source: str
    parameter: str | None
    model: Model

    def quantity(self, values: Values) -> Any:
        """What the prior is about. A phase is taken in the period that is centred on the prior's median."""
        name = self.prior.name
        top, _, bottom = name.rpartition("/")
        x = values[name] if name in values else values[top] / values[bottom]
        if self.parameter not in ("r_phase", "K_phase"):
            return x
        period = self.model.period(name[0], values) if name == self.parameter else 1.0
        start = self.prior.middle - period / 2
        return start + (x - start) % period


def beliefs(problem: Problem) -> list[Belief]:
    """One prior for each free parameter, the user's or a default, then the user's further priors."""
    setup = problem.setup
    given = dict(setup.priors)

    def belief(name: str, parameter: str | None) -> Belief:
        text = given.pop(name)
        source = "data set" if setup.stock.settings.priors.get(name) == text else "user"
        return Belief(Prior(name, text, positive=setup.is_positive(name)), source, parameter, setup.model)

    found = []
    for name in setup.free:
        own = next((each for each in (name, _STAND_INS.get(name)) if each in given), None)
        if own:
            found.append(belief(own, name))
        else:
            target, text = _default(problem, name)
            found.append(
                Belief(Prior(target, text, positive=setup.is_positive(name)), "default", name, setup.model)
            )
    return found + [belief(name, None) for name in list(given)]


def _default(problem: Problem, name: str) -> tuple[str, str]:
    """The quantity that carries a parameter's default prior, and that prior. None depends on units."""
    setup, space = problem.setup, problem.space
    axis = space.axes[space.position[name]]
    if name == "r":
        return "fmsy", "lognormal(0.15, 1)"
    if name in _SHARES_OF_K:
        return f"{name}/K", _SHARES_OF_K[name]
    if name in ("r_phase", "K_phase"):
        period = problem.model.cycles[name[0]].period
        return (name, f"uniform(0, {period!r})") if period else (f"{name}/{name[0]}_period", "uniform(0, 1)")
    if name in ("r_period", "K_period"):
        return name, f"loguniform({space.span / axis.limits[1]:.6g}, {space.span / axis.limits[0]:.6g})"
    if name == setup.effort_q:
        assert isinstance(axis, LogAxis)
        return name, f"lognormal({0.2 * axis.unit({}):.12g}, 1.5)"
    if name == "K" or name in space.levels:
        size = _likely_capacity(problem)
        if name == "K":
            return name, f"lognormal({size:.12g}, 1.5)"
        middle = math.exp(space.levels[name]) / size
        return name, f"loguniform({middle * 1e-6:.3g}, {middle * 1e6:.3g})"
    return name, str(setup.parameters[name].prior)


def _likely_capacity(problem: Problem) -> float:
    """Ten times the largest yearly catch, or what a known parameter implies."""
    setup, stock = problem.setup, problem.stock
    if "K" in setup.fixed:
        return setup.fixed["K"]
    if stock.removals is not None:
        years = np.floor(stock.time - stock.time[0] + 1e-6).astype(int)
        return 10 * float(np.bincount(years, stock.removals / np.maximum(stock.durations, 1)).max())
    anchor = setup.anchors[0]
    known = setup.fixed[anchor]
    return (
        2 * math.exp(problem.space.levels[anchor]) / known if anchor in problem.space.levels else 10 * known
    )


class Density:
    """The log posterior in the sampler's coordinates, with the states integrated out."""

    def __init__(self, setup: Setup) -> None:
        self.problem = Problem(setup, sampling=True)
        self.beliefs = beliefs(self.problem)
        with_states = setup.model.process_error
        # Depletion is itself a state. The sampler uses a wider form of its prior, and the weights correct it.
        self._on_state = next(
            (b.prior for b in self.beliefs if b.prior.name == "depletion" and with_states), None
        )
        self._derived = not with_states or self._on_state is not None
        self.names = list(dict.fromkeys([*setup.parameters, *setup.model.parameters, *DERIVED]))

    def _values(self, found: Evaluation) -> dict[str, Any]:
        if "msy" in found.values:
            return found.values
        return found.values | self.problem.model.growth.reference_points(found.values)

    def _log_prior(self, z: Array, values: Values, *, soft: bool = False) -> Array:
        total = self.problem.space.log_jacobian(z, values)
        for belief in self.beliefs:
            prior, x = belief.prior, belief.quantity(values)
            if prior is self._on_state:
                total += self._rough(x)
                continue
            density = prior.log_density(x)
            total += (
                np.where(density > -np.inf, density, -1e3 * (1 + prior.score(x) ** 2)) if soft else density
            )
            if belief.parameter not in (None, prior.name):  # the change of variable to its stand-in
                top, _, bottom = prior.name.partition("/")
                total += -np.log(values[bottom]) if bottom else np.log(x / values[_STOOD_FOR[top]])
        return total

    def _rough(self, depletion: Array) -> Array:
        assert self._on_state
        return -3 * np.log1p(self._on_state.score(depletion) ** 2 / 7)

    def state_correction(self, drawn: Array, at_mode: Array) -> Any:
        """What the log importance weights must add to turn the rough prior on depletion into the true one."""
        return self._on_state.log_density(drawn) - self._rough(at_mode) if self._on_state else 0.0

    def __call__(self, z: Array) -> tuple[Array, Array]:
        """The log density at each z, (lanes,), and the quantities in `names` there, (lanes, names)."""
        space = self.problem.space
        density, table = np.full(len(z), -np.inf), np.zeros((len(z), len(self.names)))
        inside = np.flatnonzero(((z >= space.lower) & (z <= space.upper) & (np.abs(z) < 1e4)).all(axis=1))
        for first in range(0, len(inside), self.problem.batch):
            lanes = inside[first : first + self.problem.batch]
            found = self.problem.evaluate(z[lanes], derived=self._derived)
            with np.errstate(all="ignore"):
                values = self._values(found)
                total = found.loglik + self._log_prior(found.z, values) - np.log(found.gain)
            allowed = (found.loglik > COLLAPSED) & np.isfinite(total)
            for name, (low, high) in space.walls.items():
                allowed &= (values[name] >= low) & (values[name] <= high)
            for target in self.problem.model.cycles:  # a phase with an axis of its own covers one period
                name = f"{target}_phase"
                if (
                    name in space.position
                    and name not in space.setup.bounds
                    and space.position[name] - 1 not in space.waves
                ):
                    allowed &= found.z[:, space.position[name]] < self.problem.model.period(target, values)
            density[lanes] = np.where(allowed, total, -np.inf)
            for column, name in enumerate(self.names):
                table[lanes, column] = values.get(name, 0.0)
        return density, table

    @property
    def log_prior_mass(self) -> float:
        """What turns the priors, as far as the user's bounds leave them, into true densities."""
        bounds = self.problem.setup.bounds
        return sum(belief.prior.log_mass(*bounds.get(belief.prior.name, ())) for belief in self.beliefs)

    def outline(self) -> tuple[Mixture, Array]:
        """A first, wide picture of the posterior from its modes, and the best of them."""
        problem = copy.copy(self.problem)
        problem.tolerance = 1e-9

        def prior(found: Evaluation, tasks: Array) -> tuple[Array, Array]:
            values = self._values(found)
            scores = [np.broadcast_to(b.prior.score(b.quantity(values)), len(tasks)) for b in self.beliefs]
            smooth = [
                score for score, b in zip(scores, self.beliefs, strict=True) if "_phase" not in b.prior.name
            ]
            return self._log_prior(found.z, values, soft=True), np.array(smooth).reshape(-1, len(tasks))

        objective = Objective(problem, prior, derived=self._derived)
        z = self._completed(starting_points(problem))
        if not problem.model.process_error and problem.space.dynamic:
            scattered = self._completed(screen(problem))
            z = np.concatenate(
                [z, spread_out(scattered, objective.heights(scattered), 6, problem.space.dynamic)]
            )
        summits = climb(objective, z, tolerance=0.01, most_steps=30)
        if summits.height.max() < COLLAPSED:
            raise FitError(
                f"{problem.stock.name}: under '{problem.model}' the catches exhaust the stock at every "
                "value tried. "
                "Loosen the priors or fixed values."
            )
        covariances = np.linalg.inv(summits.information + 0.5 * np.eye(z.shape[1]))
        kept: list[int] = []
        for i in np.argsort(-summits.height):
            gaps = summits.z[kept] - summits.z[i]
            is_new = (np.einsum("ni,nij,nj->n", gaps, summits.information[kept], gaps) > 1).all()
            if is_new and summits.height[i] > summits.height.max() - 15:
                kept.append(i)
        mass = summits.height[kept] + 0.5 * np.linalg.slogdet(covariances[kept])[1]
        weights = np.exp((mass - mass.max()) / 2) + 0.03
        # Rounded coarsely, so that the draws stay the same when the data are given in other units.
        roots, weights = np.linalg.cholesky(1.5 * covariances[kept]), weights.round(2)
        grain = 2.0 ** np.round(np.log2(np.diagonal(roots, axis1=1, axis2=2)) - 4)
        means = np.round(summits.z[kept] / grain) * grain
        roots = np.round(roots / grain[:, :, None]) * grain[:, :, None]
        return Mixture(weights / weights.sum(), means, roots @ roots.transpose(0, 2, 1)), summits.z[kept[:1]]

    def _completed(self, z: Array) -> Array:
        """Points on every axis, from points that may stop after the dynamics."""
        problem = self.problem
        if z.shape[1] == len(problem.space.axes):
            return z
        parts = []
        for first in range(0, len(z), problem.batch):
            values = problem.evaluate(z[first : first + problem.batch]).values
            sigmas = set(problem.observed.sigma_names) - set(problem.setup.fixed)
            parts.append(problem.encode(values | {name: np.maximum(values[name], 0.03) for name in sigmas}))
        return np.hstack([z, np.nan_to_num(np.concatenate(parts)[:, z.shape[1] :])])
