"""Sampling with emcee after a pilot run: very many walkers, which start from its draws and take few steps.

Walkers that start from one draw are alike until they have moved, and so are the draws of one walker. The ESS
allows for both, and for the states' weights, by treating all that descends from one draw as a single unit.
"""

import math
from typing import Any

import emcee
import numpy as np

from fishfit.inference.sampler.chains import ENSEMBLES
from fishfit.inference.sampler.convergence import by_descent
from fishfit.inference.sampler.driver import Density, Next, Reached
from fishfit.inference.sampler.ensembles import Ensemble
from fishfit.inference.sampler.pilot import Pilot
from fishfit.inference.sampler.weights import log_mean, truncated
from fishfit.stock import Array

_MOST_KEPT = 6  # steps of each walker
_MOST_WALKERS = 24_000


class Population:
    """About as many walkers as the wanted ESS, in four groups that share no starting draw."""

    def __init__(self, density: Density, pilot: Pilot, ess: int, rng: np.random.Generator) -> None:
        count = ENSEMBLES * math.ceil(min(max(ess, 496), _MOST_WALKERS) / ENSEMBLES)
        self._pilot, self._ess, self._origins = pilot, ess, pilot.groups(ENSEMBLES, count // ENSEMBLES, rng)
        first = (each[self._origins.ravel()] for each in (pilot.z, pilot.heights, pilot.table))
        self._state = emcee.State(*first, np.random.RandomState(rng.integers(2**32)).get_state())
        self._density, move = density, emcee.moves.MHMove(self._propose)
        self._sampler = Ensemble(*self._state.coords.shape, self._evaluate, moves=move, vectorize=True)
        self._log_ratios: list[Array] = []
        self._moved: list[float] = []
        self._kept, self._most_kept = 0, _MOST_KEPT * max(ess / count, 1)
        self.steps, self.acceptance = 0, 1.0

    def _propose(self, walkers: Array, random: Any) -> tuple[Array, Array]:
        proposal = self._pilot.proposal
        proposed = proposal.draw(len(walkers), random)
        old, self._log_q = proposal.log_density(np.concatenate([walkers, proposed])).reshape(2, -1)
        return proposed, old - self._log_q

    def _evaluate(self, proposed: Array) -> tuple[Array, Array]:
        """The proposals are independent draws, so they measure the density's integral at no further cost."""
        heights, table = self._density(proposed)
        self._log_ratios.append(heights - self._log_q)
        return heights, table

    def _step(self) -> None:
        before = self._state
        (self._state,) = self._sampler.sample(
            before, iterations=1, store=False, skip_initial_state_check=True
        )
        self._moved.append(float(np.mean(self._state.coords[:, 0] != before.coords[:, 0])))
        self.steps, self.acceptance = len(self._moved), float(np.mean(self._moved))

    def draw(self) -> Array:
        if self._kept:
            for _ in range(min(max(round(0.8 / max(self._moved[-1], 1e-3)), 1), 3)):
                self._step()
        else:
            # The walkers must spread out until they are worth more than the draws that they started from.
            self._step()
            while self.steps < 6 and self._pilot.ess < self._ess * np.prod(1 - np.array(self._moved)):
                self._step()
        self._kept += 1
        return np.asarray(self._state.blobs).reshape(*self._origins.shape, 1, -1)

    def convergence(
        self, draws: dict[str, Array], log_weights: Array | None
    ) -> dict[str, tuple[float, float]]:
        shape = (*self._origins.shape, self._kept)
        weights = np.ones(shape) if log_weights is None else truncated(log_weights)
        return {name: by_descent(values, weights, self._origins) for name, values in draws.items()}

    def plan(self, reached: Reached) -> Next:
        return Next.STOP if self._kept >= self._most_kept else Next.MORE

    def walker_units(self) -> Array:
        return self._origins

    def log_mass(self) -> tuple[float, float]:
        """The pilot's own estimate is too low, since its proposals were fitted to its draws."""
        ratios = np.concatenate(self._log_ratios)
        for _ in range(
            4
        ):  # truncated as the states' weights are, but about a mean that no outlier has raised
            ratios = np.minimum(ratios, log_mean(ratios)[0] + np.log(len(ratios)) / 2)
        return log_mean(ratios)
