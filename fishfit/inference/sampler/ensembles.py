"""Sampling with emcee: independent ensembles, with a proposal that is learnt in the warm-up, then frozen."""

import math
from collections.abc import Iterator

import emcee
import numpy as np
from scipy.special import logsumexp

from fishfit.errors import FitError
from fishfit.inference.sampler.chains import ENSEMBLES, MOST_RHAT, Chains
from fishfit.inference.sampler.convergence import rhat_and_ess
from fishfit.inference.sampler.density import Density
from fishfit.inference.sampler.importance import Weigher, efficiency, with_states
from fishfit.inference.sampler.preparation import Prepared
from fishfit.inference.sampler.proposal import Mixture, Proposal
from fishfit.parallel.progress import Advance
from fishfit.stock import Array

_FEWEST_KEPT = 10  # steps of each walker
# A proposal that would need more kept steps than this, for an ESS of 4,000, mixes slowly. While most of the
# budget is left, learning a better one is quicker than going on.
_SLOW_MIXING = 40
_MOST_KEPT = 60  # steps of each walker, which bounds the memory; half as many again if weights thin them out
_BUDGET = 200_000  # steps × nodes of the timeline, for an ESS of 4,000


class Ensemble(emcee.EnsembleSampler):
    def compute_log_prob(self, coords: Array) -> tuple[Array, Array]:
        """emcee's own version unpacks the results walker by walker, which takes longer than the model."""
        return self.log_prob_fn(coords)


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
            raise FitError(density.hopeless)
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


def run(prepared: Prepared, ess: int, advance: Advance) -> Chains:
    """Sample until R-hat < 1.01 and the ESS is reached for every quantity, or the budget is spent."""
    (density, rng), outline = prepared.resumed(), prepared.outline
    problem = density.problem
    steps = len(problem.timeline.step_edges) - 1
    # Many walkers make each call of the model efficient, and few make the warm-up short.
    count = 120 if (ess <= 1000 or steps > 150) and outline.means.shape[1] < 10 else 248
    walkers = _Walkers(density, outline, count, rng)
    weigher = Weigher(density, rng) if problem.setup.latents else None
    effort = max(ess / 4000, 0.5) * 248 / count
    budget = effort * np.clip(_BUDGET / len(problem.timeline.segments) / (2 if weigher else 1), 150, 1000)
    for proposal, thin in _attempts(walkers, outline, rng):
        parts: list[tuple[Array, ...]] = []
        kept, more = 0, max(_FEWEST_KEPT, math.ceil(2 * ess / (ENSEMBLES * count)))
        while more:
            table = walkers.walk(proposal, more, thin)[1]
            parts.append(weigher(table) if weigher else (table,))
            kept += more
            table, *weighed = (np.concatenate(arrays, axis=2) for arrays in zip(*parts, strict=True))
            draws = density.named(table)
            share = efficiency(weighed[1]) if weighed else 1.0
            figures = {name: rhat_and_ess(values) for name, values in draws.items()}
            rhat, least = (
                np.nanmax([f[0] for f in figures.values()]),
                share * np.nanmin([f[1] for f in figures.values()]),
            )
            advance(completed=min(least, ess))
            converged = rhat < MOST_RHAT and least >= ess
            needed = math.ceil(kept * max(1.15 * ess / max(least, 1), 1.3))
            relearn = needed * share > _SLOW_MIXING * effort and walkers.steps < budget / 3
            room = min(
                int(budget - walkers.steps) // thin,
                int((1.5 if weigher and steps < 150 else 1) * _MOST_KEPT * effort) - kept,
            )
            more = 0 if converged or relearn else max(min(needed - kept, 2 * kept, room), 0)
        if converged or walkers.steps + 30 * thin >= budget or least / share >= ess:
            break
    draws = {name: values.reshape(ENSEMBLES, -1) for name, values in draws.items()}
    states = log_weights = None
    log_evidence = _log_evidence(density, proposal, rng)
    if weighed:
        log_evidence += float(logsumexp(weighed[1]) - np.log(weighed[1].size))
        log_weights = weighed[1].reshape(ENSEMBLES, -1)
        draws, states = with_states(draws, weighed[0], log_weights, len(problem.setup.latents), rng)
    return Chains(
        draws,
        {name: figure[0] for name, figure in figures.items()},
        {name: share * figure[1] for name, figure in figures.items()},
        states,
        log_weights,
        walkers.acceptance,
        walkers.steps,
        problem.integrator.refine,
        log_evidence,
    )


def _log_evidence(density: Density, proposal: Proposal, rng: np.random.Generator) -> float:
    """By importance sampling from the frozen proposal."""
    z = proposal.draw(2000, rng)
    return float(logsumexp(density(z)[0] - proposal.log_density(z)) - np.log(len(z)) - density.log_prior_mass)
