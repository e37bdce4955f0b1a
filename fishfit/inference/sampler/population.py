"""Sampling a scouted posterior with emcee: very many walkers, which start from its draws and take few steps.

Walkers that start from one draw are alike until they have moved, and so are the draws of one walker. The ESS
allows for both, and for the states' weights, by treating all that descends from one draw as a single unit.
"""

import math

import emcee
import numpy as np
from scipy.special import logsumexp

from fishfit.inference.sampler.chains import ENSEMBLES, MOST_RHAT, Chains
from fishfit.inference.sampler.convergence import by_descent
from fishfit.inference.sampler.ensembles import Ensemble
from fishfit.inference.sampler.importance import Weigher, truncated, with_states
from fishfit.inference.sampler.preparation import Prepared
from fishfit.parallel.progress import Advance
from fishfit.stock import Array

_MOST_KEPT = 6  # steps of each walker
_MOST_WALKERS = 24_000


def run(prepared: Prepared, ess: int, advance: Advance, most_rhat: float = MOST_RHAT) -> Chains:
    """Step until R-hat and the ESS are reached for every quantity, or the budget is spent."""
    (density, rng), scouting = prepared.resumed(), prepared.scouting
    assert scouting is not None
    count = ENSEMBLES * math.ceil(min(max(ess, 496), _MOST_WALKERS) / ENSEMBLES)
    origins = scouting.groups(ENSEMBLES, count // ENSEMBLES, rng)
    first = (each[origins.ravel()] for each in (scouting.z, scouting.heights, scouting.table))
    state = emcee.State(*first, np.random.RandomState(rng.integers(2**32)).get_state())
    sampler = Ensemble(
        *state.coords.shape, density, moves=emcee.moves.MHMove(scouting.proposal), vectorize=True
    )
    weigher, parts, moved = Weigher(density, rng), list[tuple[Array, ...]](), list[float]()

    def step() -> emcee.State:
        (now,) = sampler.sample(state, iterations=1, store=False, skip_initial_state_check=True)
        moved.append(float(np.mean(now.coords[:, 0] != state.coords[:, 0])))
        return now

    # The walkers must spread out until they are worth more than the draws that they started from.
    while not moved or (len(moved) < 6 and scouting.ess < ess * np.prod(1 - np.array(moved))):
        state = step()
    while True:
        parts.append(weigher(state.blobs.reshape(*origins.shape, 1, -1)))
        table, states, log_weights = (np.concatenate(arrays, axis=2) for arrays in zip(*parts, strict=True))
        draws, weights = density.named(table), truncated(log_weights)
        figures = {name: by_descent(values, weights, origins) for name, values in draws.items()}
        rhat, least = np.nanmax([f[0] for f in figures.values()]), np.nanmin([f[1] for f in figures.values()])
        advance(completed=min(least, ess))
        if (rhat < most_rhat and least >= ess) or len(parts) >= _MOST_KEPT * max(ess / count, 1):
            break
        for _ in range(min(max(round(0.8 / max(moved[-1], 1e-3)), 1), 3)):
            state = step()
    log_evidence = prepared.log_evidence + float(logsumexp(log_weights) - np.log(log_weights.size))
    log_weights = log_weights.reshape(ENSEMBLES, -1)
    draws, states = with_states(draws, states, log_weights, len(prepared.setup.latents), rng)
    rhats, sizes = ({name: figure[i] for name, figure in figures.items()} for i in (0, 1))
    return Chains(
        draws,
        rhats,
        sizes,
        states,
        log_weights,
        float(np.mean(moved)),
        len(moved),
        prepared.refine,
        log_evidence,
    )
