"""Sampling with emcee: independent ensembles, with a proposal that is learnt in the warm-up, then frozen."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import emcee
import numpy as np

from fishfit.inference.sampler.chains import ENSEMBLES
from fishfit.inference.sampler.convergence import rhat_and_ess
from fishfit.inference.sampler.driver import Density, Next, NoDensity, Reached
from fishfit.inference.sampler.proposal import Mixture, Proposal
from fishfit.inference.sampler.weights import efficiency, log_mean
from fishfit.stock import Array

_FEWEST_KEPT = 10  # steps of each walker
# A proposal that would need more kept steps than this, for an ESS of 4,000, mixes slowly. While most of the
# budget is left, learning a better one is quicker than going on.
_SLOW_MIXING = 40


@dataclass(frozen=True)
class Budget:
    """What each walker may spend for an ESS of 4,000: `steps` in all, of which it keeps `kept` in memory.

    Many walkers make each call of the density efficient. If it is `dear`, fewer make the warm-up short.
    """

    steps: float = 1000
    kept: float = 60
    dear: bool = False


class Ensemble(emcee.EnsembleSampler):
    def compute_log_prob(self, coords: Array) -> tuple[Array, Array]:
        """emcee's own version unpacks the results walker by walker, which takes longer than the model.

        Its wrapper of the density is passed by, since that prints every walker and a traceback on Ctrl-C.
        """
        return self.log_prob_fn.f(coords)


class _Walkers:
    """The ensembles, each with random numbers of its own."""

    def __init__(self, density: Density, start: Mixture, count: int, rng: np.random.Generator) -> None:
        self.density, self.steps, self.acceptance = density, 0, 1.0
        wanted, found = ENSEMBLES * count, []
        for _ in range(200):
            z = start.draw(wanted + wanted // 4, rng)
            heights, table = density(z)
            found.append([array[heights > -np.inf] for array in (z, heights, table)])
            if sum(len(part[0]) for part in found) >= wanted:
                break
        else:
            raise NoDensity
        places, levels, tables = (
            np.split(np.concatenate(parts)[:wanted], ENSEMBLES) for parts in zip(*found, strict=True)
        )
        self.states = [
            emcee.State(
                places[i], levels[i], tables[i], np.random.RandomState(rng.integers(2**32)).get_state()
            )
            for i in range(ENSEMBLES)
        ]

    def walk(self, proposal: Proposal, kept: int, thin: int = 1, local: float = 0.1) -> tuple[Array, Array]:
        """Positions and quantities after every `thin` steps: (ensembles, walkers, kept, ...)."""
        moves = [(emcee.moves.MHMove(proposal), 1 - local), (emcee.moves.DEMove(), local)]
        positions, tables = [], []
        for number, state in enumerate(self.states):
            sampler = Ensemble(*state.coords.shape, self.density, moves=moves, vectorize=True)
            trail, table = [state.coords.copy()], []
            for now in sampler.sample(
                state, iterations=kept, thin_by=thin, store=False, skip_initial_state_check=True
            ):
                trail.append(now.coords.copy())
                table.append(now.blobs.copy())
            self.states[number] = now
            positions.append(np.stack(trail, axis=1))
            tables.append(np.stack(table, axis=1))
        self.steps += kept * thin
        trails = np.array(positions)
        moved = np.mean(trails[:, :, 1:, 0] != trails[:, :, :-1, 0])
        self.acceptance = float(1 - (1 - moved) ** (1 / thin))
        return trails[:, :, 1:], np.array(tables)


def _learn(positions: Array, outline: Mixture, rng: np.random.Generator) -> Proposal:
    return Proposal(outline, positions.reshape(-1, positions.shape[-1]), rng)


def _warm_up(walkers: _Walkers, outline: Mixture, rng: np.random.Generator) -> Proposal:
    """Refit the proposal until the walkers' spread has stopped changing."""
    proposal, before = Proposal(outline), None
    for _ in range(15):
        thin = min(math.ceil(0.25 / max(walkers.acceptance, 0.01)), 5)
        positions = walkers.walk(proposal, 5, thin, local=0.3)[0][:, :, 2:]
        proposal = _learn(positions, outline, rng)
        now = np.quantile(positions[:, :, -1].reshape(-1, positions.shape[-1]), [0.05, 0.5, 0.95], axis=0)
        if before is not None and (np.abs(now - before) < 0.12 * (now[2] - now[0])).all():
            break
        before = now
    return proposal


def _attempts(
    walkers: _Walkers, outline: Mixture, rng: np.random.Generator
) -> Iterator[tuple[Proposal, int]]:
    """A frozen proposal and a thinning to go with it; then better ones, if those mix too slowly."""
    proposal, boost = _warm_up(walkers, outline, rng), 1
    while True:
        proposal = _learn(walkers.walk(proposal, 6)[0], outline, rng)
        walkers.walk(proposal, 2)
        thin = boost * min(max(round(0.7 / max(walkers.acceptance, 1e-3)), 1), 8)
        walkers.walk(proposal, 2, thin)
        yield proposal, thin
        boost *= 2
        proposal = _learn(walkers.walk(proposal, 8, thin)[0], outline, rng)


class Ensembles:
    """Four independent ensembles, which start from a wide `outline` of the density."""

    def __init__(
        self,
        density: Density,
        outline: Mixture,
        ess: int,
        rng: np.random.Generator,
        budget: Budget | None = None,
    ) -> None:
        budget = budget or Budget()
        count = 120 if (ess <= 1000 or budget.dear) and outline.means.shape[1] < 10 else 248
        self._density, self._ess, self._rng = density, ess, rng
        self._walkers = _Walkers(density, outline, count, rng)
        self._effort = max(ess / 4000, 0.5) * 248 / count
        self._most_steps, self._most_kept = self._effort * budget.steps, int(budget.kept * self._effort)
        self._attempts = _attempts(self._walkers, outline, rng)
        self._first = max(_FEWEST_KEPT, math.ceil(2 * ess / (ENSEMBLES * count)))
        self._kept = self._more = self.steps = 0
        self.acceptance = 1.0

    def draw(self) -> Array:
        if not self._more:
            (self._proposal, self._thin), self._kept, self._more = next(self._attempts), 0, self._first
        table = self._walkers.walk(self._proposal, self._more, self._thin)[1]
        self._kept += self._more
        self.steps, self.acceptance = self._walkers.steps, self._walkers.acceptance
        return table

    def convergence(
        self, draws: dict[str, Array], log_weights: Array | None
    ) -> dict[str, tuple[float, float]]:
        share = 1.0 if log_weights is None else efficiency(log_weights)
        figures = {name: rhat_and_ess(values) for name, values in draws.items()}
        return {name: (rhat, share * ess) for name, (rhat, ess) in figures.items()}

    def plan(self, reached: Reached) -> Next:
        kept, left = self._kept, self._most_steps - self.steps
        needed = math.ceil(kept * max(1.15 * self._ess / max(reached.ess, 1), 1.3))
        relearn = needed * reached.share > _SLOW_MIXING * self._effort and self.steps < self._most_steps / 3
        room = min(int(left) // self._thin, self._most_kept - kept)
        self._more = 0 if relearn else max(min(needed - kept, 2 * kept, room), 0)
        if self._more:
            return Next.MORE
        # If only the weights hold the ESS down, a better proposal cannot help.
        is_spent = left <= 30 * self._thin or reached.ess / reached.share >= self._ess
        return Next.STOP if is_spent else Next.AFRESH

    def walker_units(self) -> Array:
        return np.arange(ENSEMBLES * len(self._walkers.states[0].coords)).reshape(ENSEMBLES, -1)

    def log_mass(self) -> tuple[float, float]:
        """By importance sampling from the frozen proposal."""
        z = self._proposal.draw(2000, self._rng)
        return log_mean(self._density(z)[0] - self._proposal.log_density(z))
