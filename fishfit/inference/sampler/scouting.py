"""Adaptive importance sampling: a quick picture of a posterior, for models that are dear to evaluate.

It gives the ensembles their proposal and their starting points, so that they need almost no warm-up. Its
weighted draws also give the integrated likelihood.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from fishfit.errors import FitError
from fishfit.inference.adapter.integrator import Values
from fishfit.inference.sampler.density import Density
from fishfit.inference.sampler.proposal import Mixture, Proposal
from fishfit.stock import Array

_MOST_ROUNDS = 10
_FLATTENING = 1.0  # this costs about a third of the efficiency, in any number of dimensions
_BLOCK = 496  # draws; two blocks of the kernels' lanes
# For each axis: the ESS that is enough to go on with; and that which a proposal is fitted to, even if the
# weights must be flattened to give it.
_ENOUGH, _FEWEST = 45, 12
_ENOUGH_AFTER_LIKE = 25  # the draws of a like posterior have already shaped the proposal


@dataclass(frozen=True)
class Scouting:
    """Weighted draws z, (draws, axes), the quantities there, and the proposal fitted to them."""

    outline: Mixture
    proposal: Proposal
    z: Array
    heights: Array
    table: Array
    log_weights: Array

    @property
    def ess(self) -> float:
        return _ess(self.log_weights)

    @property
    def log_mass(self) -> float:
        """The log of the density's integral."""
        return float(logsumexp(self.log_weights) - np.log(len(self.z)))

    def draws(self, density: Density, count: int, rng: np.random.Generator) -> dict[str, Array]:
        """Equally weighted, by name."""
        return dict(
            zip(density.names, self.table[self.picks(count, rng), : len(density.names)].T, strict=True)
        )

    def groups(self, groups: int, count: int, rng: np.random.Generator) -> Array:
        """The positions of equally weighted draws, (groups, count). No draw is in two groups."""
        return np.array([i + groups * _picks(self.log_weights[i::groups], count, rng) for i in range(groups)])

    def picks(self, count: int, rng: np.random.Generator) -> Array:
        """The positions of equally weighted draws, in random order."""
        return _picks(self.log_weights, count, rng)


def _ess(log_weights: Array) -> float:
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights @ weights))


def _picks(log_weights: Array, count: int, rng: np.random.Generator) -> Array:
    cumulative = np.cumsum(np.exp(log_weights - log_weights.max()))
    marks = (np.arange(count) + rng.random()) / count * cumulative[-1]
    return rng.permutation(np.searchsorted(cumulative, marks))


def _flattened(log_weights: Array, ess: float) -> Array:
    """With the largest cut down until this ESS is reached, so that a few draws cannot decide the proposal."""
    ranked = np.sort(log_weights[np.isfinite(log_weights)])[::-1]
    for rank in np.unique(np.geomspace(1, len(ranked), 24).astype(int)):
        if _ess(cut := np.minimum(log_weights, ranked[rank - 1])) >= ess:
            break
    return cut


def carried_over(density: Density, draws: Values, rng: np.random.Generator) -> Array | None:
    """Draws of a like posterior, in this one's coordinates. None if they lack a parameter other than a shape.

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
    unit = growth.reference_points(values | setup.fixed | {"r": 1.0, "K": 1.0})
    values |= {"r": draws["fmsy"] / unit["fmsy"], "K": draws["bmsy"] / unit["bmsy"]}
    return density.problem.encode(values | setup.fixed)


def outline_of(z: Array) -> Mixture:
    spread = 1.5 * np.atleast_2d(np.cov(z.T)) + 1e-6 * np.eye(z.shape[1])
    return Mixture(np.ones(1), z.mean(axis=0)[None], spread[None])


def _guard(density: Density, outline: Mixture, z: Array) -> Mixture:
    """The wide part of a proposal, which finds any tail that the draws z have not yet reached.

    A mode that lies against a soft bound on the biomass gives an outline that is too narrow for this.
    """
    is_bounded = "depletion" in density.problem.setup.bounds
    return outline.joined(outline_of(z), 0.5) if is_bounded else outline


def scout(
    density: Density, outline: Mixture, rng: np.random.Generator, like: Array | None = None, ess: float = 0
) -> Scouting:
    """Draw, weigh and refit, until the draws of all rounds together reach the ESS.

    Start from any draws `like` them.
    """
    k = outline.means.shape[1]
    wanted, size = (
        max(ess, _ENOUGH * k if like is None else _ENOUGH_AFTER_LIKE * k),
        _BLOCK * (1 + k // (6 if like is None else 12)),
    )
    proposals, parts, log_q = [Proposal(outline, like, rng, 2)], [], np.empty((0, 0))
    density.problem.learn_guess(
        outline.draw(12 * k + 40, rng, normal=True) if like is None else like[: 8 * k + 40]
    )
    for _ in range(_MOST_ROUNDS):
        new = proposals[-1].draw(size, rng)
        parts.append((new, *density(new)))
        z, heights, table = map(np.concatenate, zip(*parts, strict=True))
        # Each draw is weighed against the mixture of all the proposals, which is far steadier than its own.
        earlier = np.array([each.log_density(new) for each in proposals[:-1]]).reshape(-1, size)
        log_q = np.vstack([np.hstack([log_q, earlier]), proposals[-1].log_density(z)])
        log_weights = heights - logsumexp(log_q, axis=0) + np.log(len(log_q))
        if np.isfinite(log_weights).sum() < 2 * k:
            proposals.append(proposals[-1])
            continue
        # The proposal is fitted to a flatter posterior, so that it reaches along curved ridges to their ends.
        with np.errstate(invalid="ignore"):
            wider = np.where(heights > -np.inf, log_weights - _FLATTENING / np.sqrt(k + 3) * heights, -np.inf)
        flat = _flattened(wider, max(_FEWEST * k, 2 * _ess(wider)))
        components = int(np.clip(_ess(flat) / (2 * k * k), 2, 4))
        picked = z[_picks(flat, 2000, rng)]
        proposals.append(Proposal(_guard(density, outline, picked), picked, rng, components))
        if _ess(log_weights) >= wanted:
            break
    if np.isfinite(log_weights).sum() < 2 * k:
        raise FitError(density.hopeless)
    return Scouting(outline, proposals[-1], z, heights, table, log_weights)
