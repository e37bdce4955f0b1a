"""All that comes before the ensembles move: the outline of a posterior, and its scouting."""

import copy
import math
from dataclasses import dataclass

import numpy as np

from fishfit.errors import ModelError
from fishfit.inference.adapter.integrator import Values
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.adapter.states.guess import Regression
from fishfit.inference.first_run import compile_all
from fishfit.inference.optimiser.search import accurate_enough
from fishfit.inference.sampler.density import Density, is_scouted
from fishfit.inference.sampler.proposal import Mixture
from fishfit.inference.sampler.scouting import Scouting, carried_over, outline_of, scout
from fishfit.stock import Array


@dataclass(frozen=True)
class Prepared:
    """It can be sent to another process.

    Attributes:
        log_evidence: A first estimate, where the posterior was scouted.
    """

    setup: Setup
    seed: int
    outline: Mixture
    refine: int
    rng: np.random.Generator
    scouting: Scouting | None = None
    guide: Regression | None = None
    log_evidence: float = math.nan

    def resumed(self) -> tuple[Density, np.random.Generator]:
        density = Density(self.setup)
        density.problem = density.problem.refined(self.refine)
        density.problem.guide = self.guide
        return density, copy.deepcopy(self.rng)

    def rough_draws(self) -> dict[str, Array] | None:
        """Of the parameters but for the shapes, for another growth form to start from."""
        if self.scouting is None:
            return None
        draws, shapes = (
            self.scouting.draws(Density(self.setup), 2000, np.random.default_rng(self.seed)),
            self.setup.model.growth.shapes,
        )
        return {name: each for name, each in draws.items() if name not in [shape.name for shape in shapes]}


def prepare(setup: Setup, seed: int, like: Values | None = None, ess: int = 0) -> Prepared:
    """`like` has the draws of a like posterior, to start from. The scouting reaches at least `ess`."""
    if not setup.free:
        raise ModelError(f"Every parameter of '{setup.model}' is fixed, so there is nothing to sample.")
    compile_all()
    rng, density = np.random.default_rng(seed), Density(setup)
    # Another model's draws would not show this one's further peaks in a cycle's phase or period.
    z = (
        carried_over(density, like, rng)
        if like and is_scouted(setup) and (not setup.model.cycles or set(setup.free) <= set(like))
        else None
    )
    outline, best = density.outline() if z is None else (outline_of(z), np.median(z, axis=0)[None])
    density.problem = accurate_enough(density.problem, best)
    refine = density.problem.integrator.refine
    if not is_scouted(setup):
        return Prepared(setup, seed, outline, refine, rng)
    found = scout(density, outline, rng, None if z is None else rng.permutation(z), ess)
    log_evidence = found.log_mass - density.log_prior_mass
    return Prepared(setup, seed, outline, refine, rng, found, density.problem.guide, log_evidence)
