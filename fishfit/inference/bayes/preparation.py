"""From a setup to its draws: the outline of the posterior, any pilot run, and then a sampler."""

import copy
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from fishfit.errors import FitError, ModelError
from fishfit.inference.adapter.integrator import Values
from fishfit.inference.adapter.problem import Problem
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.adapter.states.guess import Regression
from fishfit.inference.bayes.density import Density
from fishfit.inference.bayes.state_draws import StateDraws
from fishfit.inference.first_run import compile_all
from fishfit.inference.optimiser.search import accurate_enough
from fishfit.inference.sampler import driver
from fishfit.inference.sampler.chains import Chains
from fishfit.inference.sampler.pilot import Pilot, outline_of, pilot_run
from fishfit.inference.sampler.proposal import Mixture, Proposal
from fishfit.parallel.progress import Advance
from fishfit.stock import Array

_BUDGET = 200_000  # of an ensemble's walker: steps × nodes of the timeline, for an ESS of 4,000


@dataclass(frozen=True)
class Prepared:
    """A posterior that is ready to be sampled. It can be sent to another process.

    Attributes:
        log_evidence: A first estimate, where there was a pilot run.
    """

    setup: Setup
    seed: int
    outline: Mixture
    refine: int
    rng: np.random.Generator
    pilot: Pilot | None = None
    guide: Regression | None = None
    midpoint: bool = False
    log_evidence: float = math.nan

    def rough_draws(self, *, with_shapes: bool = False) -> dict[str, Array] | None:
        """Of the parameters but for the shapes, for another growth form to start from."""
        if self.pilot is None:
            return None
        table = self.pilot.table[self.pilot.picks(2000, np.random.default_rng(self.seed))]
        shapes = [shape.name for shape in self.setup.model.growth.shapes]
        columns = zip(Density(self.setup).names, table.T, strict=False)
        return {name: each for name, each in columns if with_shapes or name not in shapes}

    def chains(self, ess: int, most_rhat: float, advance: Advance) -> Chains:
        # emcee is slow to import, and fits do without.
        from fishfit.inference.sampler.ensembles import Budget, Ensembles
        from fishfit.inference.sampler.population import Population

        density, rng = Density(self.setup), copy.deepcopy(self.rng)
        density.problem = density.problem.refined(self.refine)
        density.problem.guide, density.problem.midpoint = self.guide, self.midpoint
        correct = StateDraws(density, rng) if self.setup.latents else None
        with _explained(self.setup):
            sampler: driver.Sampler = (
                Population(density, self.pilot, ess, rng)
                if self.pilot
                else Ensembles(density, self.outline, ess, rng, Budget(*_budget(density.problem)))
            )
        found = driver.run(
            sampler, density.named, ess, rng, correct=correct, most_rhat=most_rhat, advance=advance
        )
        return replace(found, log_evidence=found.log_evidence - density.log_prior_mass)


def _budget(problem: Problem) -> tuple[float, float, bool]:
    """Weights thin the draws out, so with states more are kept, unless the series is long."""
    has_states, rows = bool(problem.setup.latents), len(problem.timeline.step_edges) - 1
    steps = np.clip(_BUDGET / len(problem.timeline.segments) / (2 if has_states else 1), 150, 1000)
    return steps, 90 if has_states and rows < 150 else 60, rows > 150


@contextmanager
def _explained(setup: Setup) -> Iterator[None]:
    try:
        yield
    except driver.NoDensity:
        raise FitError(
            f"{setup.stock.name}: under '{setup.model}' almost no values satisfy the priors and let the "
            "stock survive the catches. Loosen the priors or bounds."
        ) from None


def _carried_over(density: Density, draws: Values, rng: np.random.Generator) -> Array | None:
    """Draws of a similar posterior, in this one's coordinates. None if they lack more than a shape.

    Under another growth form they keep their Fmsy and Bmsy, and take their shapes from the priors.
    """
    setup, growth, count = density.problem.setup, density.problem.model.growth, len(draws["r"])
    values, shapes = dict(draws), [shape.name for shape in growth.shapes]
    if not set(setup.free) <= {*values, *shapes}:
        return None
    for belief in density.beliefs:
        if belief.parameter in shapes and belief.parameter not in draws:
            if belief.prior.name != belief.parameter:
                return None
            values[belief.parameter] = belief.prior.quantile(rng.uniform(0.002, 0.998, count))
    values["r"] = draws["fmsy"] / growth.reference_points(values | setup.fixed | {"r": 1.0})["fmsy"]
    with np.errstate(all="ignore"):
        values["r"] = values["r"] * draws["fmsy"] / setup.deterministic_points(values | setup.fixed)["fmsy"]
        values["K"] = draws["bmsy"] / setup.deterministic_points(values | setup.fixed | {"K": 1.0})["bmsy"]
    z = density.problem.encode(values | setup.fixed)
    return z[np.isfinite(z).all(axis=1)]


def prepare(
    setup: Setup, seed: int, similar: Values | None = None, ess: int = 0, starts: Values | None = None
) -> Prepared:
    """A pilot run reaches at least `ess`.

    Args:
        similar: The draws of another posterior, to start from.
        starts: Without those, a few points from which the modes can be reached.
    """
    if not setup.free:
        raise ModelError(f"Every parameter of '{setup.model}' is fixed, so there is nothing to sample.")
    compile_all()
    # The growth forms of an average each get their own random numbers, or their errors would not cancel.
    stream = [seed, *setup.model.growth.name.encode()] if similar else seed
    rng, density, z = np.random.default_rng(stream), Density(setup), None
    # Another model's draws would not show this one's further peaks in a cycle's phase or period.
    if similar and setup.is_piloted and (not setup.model.sines or set(setup.free) <= set(similar)):
        z = _carried_over(density, similar, rng)
    outline, best = density.outline(starts) if z is None else (outline_of(z), np.median(z, axis=0)[None])
    density.problem = accurate_enough(density.problem, best)
    refine, k = density.problem.integrator.refine, best.shape[1]
    if not setup.is_piloted:
        return Prepared(setup, seed, outline, refine, rng)
    if z is None:
        first, near = None, outline.draw(12 * k + 40, rng, normal=True)
    else:
        z = rng.permutation(z)
        first, near = Proposal(outline, z, rng, 2), z[: 8 * k + 40]
    if setup.latents:
        density.problem.learn_shortcuts(near)
    with _explained(setup):
        # A mode that lies against a soft bound on the biomass gives an outline that is too narrow.
        pilot = pilot_run(density, outline, rng, first, ess, guarded="depletion" in setup.bounds)
    log_evidence = pilot.log_mass - density.log_prior_mass
    shortcuts = density.problem.guide, density.problem.midpoint
    return Prepared(setup, seed, outline, refine, rng, pilot, *shortcuts, log_evidence)
