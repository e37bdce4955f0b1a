"""The one loop of sampling: draw, correct, measure, and ask the sampler whether to go on."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import Protocol

import numpy as np

from fishfit.inference.sampler.chains import ENSEMBLES, MOST_RHAT, Chains
from fishfit.inference.sampler.weights import efficiency, log_mean, resampled
from fishfit.parallel.progress import Advance
from fishfit.stock import Array

# From points, (points, axes): the log density at each, and a table of quantities, (points, columns).
Density = Callable[[Array], tuple[Array, Array]]
# Where the density is an approximation. From a table, (..., columns): the table completed, the states that go
# with each row, (..., processes, times), and the log of each row's importance weight.
Correction = Callable[[Array], tuple[Array, Array, Array]]
Next = Enum("Next", ["MORE", "AFRESH", "STOP"])


class NoDensity(Exception):
    """Almost no point that was tried has any density."""


@dataclass(frozen=True)
class Reached:
    """The worst R-hat and ESS so far, and the share of the draws that their weights leave effective."""

    rhat: float
    ess: float
    share: float


class Sampler(Protocol):
    """Tables and draws are (ensembles, walkers, steps, ...)."""

    steps: int
    acceptance: float

    def draw(self) -> Array:
        """The table of some more steps."""

    def convergence(
        self, draws: dict[str, Array], log_weights: Array | None
    ) -> dict[str, tuple[float, float]]:
        """The R-hat and the ESS of each quantity."""

    def plan(self, reached: Reached) -> Next:
        """What to do, since the aim has not been reached. AFRESH drops the draws so far."""

    def log_mass(self) -> tuple[float, float]:
        """The log of the density's integral, and its standard error."""

    def walker_units(self) -> Array:
        """A number for each walker, (ensembles, walkers). Those with the same number are not independent."""


def run(
    sampler: Sampler,
    named: Callable[[Array], dict[str, Array]],
    ess: int,
    rng: np.random.Generator,
    *,
    correct: Correction | None = None,
    most_rhat: float = MOST_RHAT,
    advance: Advance = lambda **_: None,
) -> Chains:
    """Sample until each quantity that `named` finds has its R-hat and ESS, or the sampler stops."""
    parts: list[tuple[Array, ...]] = []
    while True:
        parts.append(correct(sampler.draw()) if correct else (sampler.draw(),))
        table, *corrected = (np.concatenate(arrays, axis=2) for arrays in zip(*parts, strict=True))
        states, log_weights = corrected or (None, None)
        draws = named(table)
        figures = sampler.convergence(draws, log_weights)
        rhats, sizes = ({name: pair[i] for name, pair in figures.items()} for i in (0, 1))
        share = 1.0 if log_weights is None else efficiency(log_weights)
        reached = Reached(np.nanmax([*rhats.values()]), np.nanmin([*sizes.values()]), share)
        advance(completed=min(reached.ess, ess))
        following = Next.STOP if reached.rhat < most_rhat and reached.ess >= ess else sampler.plan(reached)
        if following is Next.STOP:
            break
        if following is Next.AFRESH:
            parts = []

    log_mass, error = sampler.log_mass()
    draws = {name: each.reshape(ENSEMBLES, -1) for name, each in draws.items()}
    if states is not None and log_weights is not None:
        more, doubt = log_mean(
            log_weights, np.broadcast_to(sampler.walker_units()[..., None], log_weights.shape)
        )
        log_mass, error = log_mass + more, float(np.hypot(error, doubt))
        log_weights = log_weights.reshape(ENSEMBLES, -1)
        picks = resampled(log_weights, rng)
        draws = {name: each.ravel()[picks] for name, each in draws.items()}
        states = np.moveaxis(states.reshape(-1, *states.shape[3:])[picks.ravel()], 0, -1).copy()
    return Chains(
        draws, rhats, sizes, states, log_weights, sampler.acceptance, sampler.steps, log_mass, error
    )
