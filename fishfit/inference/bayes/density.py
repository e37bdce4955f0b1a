"""The log posterior density that the sampler explores."""

import math
from typing import Any

import numpy as np

from fishfit.errors import FitError
from fishfit.inference.adapter.integrator import Values
from fishfit.inference.adapter.problem import COLLAPSED, Evaluation, Problem
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.bayes.default_priors import beliefs
from fishfit.inference.optimiser.descent import Objective, Optima, climb
from fishfit.inference.optimiser.starts import completed, screen, spread_out, starting_points
from fishfit.inference.sampler.proposal import Mixture
from fishfit.stock import Array

# How far from the mode, on the axes of MSY and of Fmsy, the ridges are followed; and the width of each piece.
_FAR = (("K", 0.5), ("K", 1.1), ("K", 2.0), ("r", -0.8), ("r", -1.6), ("r", 0.9))
_PIECE = 0.3
# The most states that a draw carries. Those of a longer series are found again, to spare the memory.
# After a pilot run, the walkers keep far fewer steps.
_MOST_CARRIED, _MOST_CARRIED_IF_PILOTED = 64, 600


def _along_ridges(objective: Objective, mode: Array) -> Optima:
    """The best points with a much larger or slower stock.

    The way there is curved, so draws seldom find it.
    """
    position, prior = objective.problem.space.position, objective.penalty
    axes, moves = np.array([(position[name], move) for name, move in _FAR if name in position] or [(0, 0)]).T
    axes = axes.astype(int)
    assert prior is not None

    def held(found: Evaluation, tasks: Array) -> tuple[Array, Array]:
        height, residuals = prior(found, tasks)
        stretch = (found.z[np.arange(len(tasks)), axes[tasks]] - mode[axes[tasks]] - moves[tasks]) / _PIECE
        return height - 0.5 * stretch**2, np.vstack([residuals, stretch])

    starts = np.repeat(mode[None], len(axes), axis=0)
    return climb(Objective(objective.problem, held), starts, tolerance=0.03, most_steps=15)


class Density:
    """The log posterior in the sampler's coordinates, with the states integrated out.

    Attributes:
        names: The first columns of its table. The next is the log-likelihood, as it was approximated.
        carried: How many further columns hold the states' mode, for drawing the states later.
    """

    def __init__(self, setup: Setup) -> None:
        self.problem = Problem(setup, sampling=True)
        self.beliefs = beliefs(self.problem)
        self._derived = not setup.latents
        self.names = list(dict.fromkeys([*setup.parameters, *setup.model.parameters, *setup.reported]))
        states = len(setup.latents) * len(self.problem.timeline.step_edges)
        self.carried = (
            states if states <= (_MOST_CARRIED_IF_PILOTED if setup.is_piloted else _MOST_CARRIED) else 0
        )

    def _values(self, found: Evaluation) -> dict[str, Any]:
        if "msy" in found.values:
            return found.values
        return found.values | self.problem.setup.reference_points(found.values)

    def _log_prior(self, z: Array, values: Values, *, soft: bool = False) -> Array:
        return self.log_prior(values, self.problem.space.log_jacobian(z, values), soft=soft)

    def log_prior(self, values: Values, total: Array, *, soft: bool = False) -> Array:
        """Add to `total` the log density of the parameters in natural units. `soft` slopes off its ends."""
        for belief in self.beliefs:
            if not belief.on_states:
                prior, x = belief.prior, belief.quantity(values)
                density = prior.log_density(x)
                if soft:
                    density = np.where(density > -np.inf, density, -1e3 * (1 + prior.score(x) ** 2))
                total += density
                total += belief.log_slope(values)
        return total

    def log_status_prior(self, status: Values) -> Any:
        """The priors on status at drawn states. The peers put theirs on the logarithm."""
        priors, on_logs = (
            self.problem.measurements.priors.values(),
            self.problem.setup.recipe.conventions.status_priors_on_logs,
        )
        return sum((each.log_penalty if on_logs else each.log_density)(status[each.name]) for each in priors)

    def __call__(self, z: Array) -> tuple[Array, Array]:
        """The log density at each z, (lanes,), and the quantities in `names` there, (lanes, columns)."""
        space = self.problem.space
        density, table = np.full(len(z), -np.inf), np.zeros((len(z), len(self.names) + 1 + self.carried))
        inside = np.flatnonzero(((z >= space.lower) & (z <= space.upper) & (np.abs(z) < 1e4)).all(axis=1))
        if self.problem.takes_shortcuts and "r" in space.position:
            # Lanes of fast growth take shorter steps. A batch that mixes the two kinds must be taken apart.
            inside = inside[np.argsort(z[inside, space.position["r"]], kind="stable")]
        for first in range(0, len(inside), self.problem.batch):
            lanes = inside[first : first + self.problem.batch]
            found = self.problem.evaluate(z[lanes], derived=self._derived)
            with np.errstate(all="ignore"):
                values = self._values(found)
                total = found.loglik + self._log_prior(found.z, values) - np.log(found.gain)
            allowed = (found.loglik > COLLAPSED) & np.isfinite(total)
            for name, (low, high) in space.walls.items():
                allowed &= (values[name] >= low) & (values[name] <= high)
            for target in self.problem.model.sines:  # a phase with an axis of its own covers one period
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
            table[lanes, len(self.names)] = found.loglik
            if self.carried and found.mode:
                table[lanes, -self.carried :] = found.mode.states.reshape(self.carried, -1).T
        return density, table

    def named(self, table: Array) -> dict[str, Array]:
        """The quantities by name. A phase is unwrapped about its circular mean, so it has no seam."""
        draws = {name: table[..., column] for column, name in enumerate(self.names)}
        model = self.problem.model
        for target in model.sines:
            period, name = model.period(target, draws), f"{target}_phase"
            if name in self.problem.setup.free and name not in self.problem.setup.bounds:
                turns = draws[name] / period
                centre = np.angle(np.exp(1j * math.tau * turns).mean()) / math.tau % 1
                draws[name] = (centre + (turns - centre + 0.5) % 1 - 0.5) * period
        return draws

    @property
    def log_prior_mass(self) -> float:
        """What turns the priors, as far as the user's bounds leave them, into true densities."""
        bounds = self.problem.setup.bounds
        priors = [each.prior for each in self.beliefs if each.prior.name != "b0" or not each.on_states]
        return sum(prior.log_mass(*bounds.get(prior.name, ())) for prior in priors)

    def outline(self, starts: Values | None = None) -> tuple[Mixture, Array]:
        """A first, wide picture of the posterior from its modes, and the best of them.

        The modes are searched for everywhere, or else from these `starts`.
        """
        problem = self.problem.exactly()

        def prior(found: Evaluation, tasks: Array) -> tuple[Array, Array]:
            values = self._values(found)
            own = [each for each in self.beliefs if not each.on_states and "_phase" not in each.prior.name]
            smooth = [np.broadcast_to(each.prior.score(each.quantity(values)), len(tasks)) for each in own]
            return self._log_prior(found.z, values, soft=True), np.array(smooth).reshape(-1, len(tasks))

        objective = Objective(problem, prior, derived=self._derived)
        if starts is None:
            z = completed(problem, starting_points(problem, objective))
        else:
            z = problem.encode({**starts, **problem.setup.fixed})
        if not problem.setup.latents and problem.space.dynamic:
            scattered = completed(problem, screen(problem))
            z = np.concatenate(
                [z, spread_out(scattered, objective.heights(scattered), 6, problem.space.dynamic)]
            )
        optima = climb(objective, z, tolerance=0.01, most_steps=30)
        if optima.height.max() < COLLAPSED:
            raise FitError(
                f"{problem.stock.name}: under '{problem.model}' the catches exhaust the stock at every "
                "value tried. "
                "Loosen the priors or fixed values."
            )
        covariances = np.linalg.inv(optima.information + 0.5 * np.eye(z.shape[1]))
        kept: list[int] = []
        for i in np.argsort(-optima.height):
            gaps = optima.z[kept] - optima.z[i]
            is_new = (np.einsum("ni,nij,nj->n", gaps, optima.information[kept], gaps) > 1).all()
            if is_new and optima.height[i] > optima.height.max() - 15:
                kept.append(i)
        if problem.takes_shortcuts:
            far = _along_ridges(objective, optima.z[kept[0]])
            kept += [len(z) + int(i) for i in np.flatnonzero(far.height > optima.height.max() - 9)]
            optima = optima.joined(far)
            covariances = np.linalg.inv(optima.information + 0.5 * np.eye(z.shape[1]))
        mass = optima.height[kept] + 0.5 * np.linalg.slogdet(covariances[kept])[1]
        weights = np.exp((mass - mass.max()) / 2) + 0.03
        # Rounded coarsely, so that the draws stay the same when the data are given in other units.
        roots, weights = np.linalg.cholesky(1.5 * covariances[kept]), weights.round(2)
        grain = 2.0 ** np.round(np.log2(np.diagonal(roots, axis1=1, axis2=2)) - 4)
        means = np.round(optima.z[kept] / grain) * grain
        roots = np.round(roots / grain[:, :, None]) * grain[:, :, None]
        return Mixture(weights / weights.sum(), means, roots @ roots.transpose(0, 2, 1)), optima.z[kept[:1]]
