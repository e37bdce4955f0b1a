"""A pilot run of adaptive importance sampling: a quick picture of a density that is dear to evaluate.

It gives the walkers their proposal and their starting points, so that they need almost no warm-up. Its
weighted draws also give the integrated likelihood.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from fishfit.inference.sampler.driver import Density, NoDensity
from fishfit.inference.sampler.proposal import Mixture, Proposal
from fishfit.stock import Array

_MOST_ROUNDS = 10
_FLATTENING = 1.0  # this costs about a third of the efficiency, in any number of dimensions
_BLOCK = 496  # draws; two blocks of the kernels' lanes
# For each axis: the ESS that is enough to go on with; and that which a proposal is fitted to, even if the
# weights must be flattened to give it.
_ENOUGH, _FEWEST = 45, 12
_ENOUGH_AFTER_SIMILAR = 25  # the draws of a similar density have already shaped the proposal


@dataclass(frozen=True)
class Pilot:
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


def outline_of(z: Array) -> Mixture:
    spread = 1.5 * np.atleast_2d(np.cov(z.T)) + 1e-6 * np.eye(z.shape[1])
    return Mixture(np.ones(1), z.mean(axis=0)[None], spread[None])


def pilot_run(
    density: Density,
    outline: Mixture,
    rng: np.random.Generator,
    first: Proposal | None = None,
    ess: float = 0,
    *,
    guarded: bool = False,
) -> Pilot:
    """Draw, weigh and refit, until the draws of all rounds together reach the ESS.

    Args:
        outline: A wide picture of the density, of which every proposal keeps a part.
        first: A proposal from the draws of a similar density, to start with.
        guarded: The outline may be too narrow to find a tail, so a wide part is added from the draws.
    """
    k = outline.means.shape[1]
    wanted, size = (
        max(ess, _ENOUGH * k if first is None else _ENOUGH_AFTER_SIMILAR * k),
        _BLOCK * (1 + k // (6 if first is None else 12)),
    )
    proposals, parts, log_q = [first or Proposal(outline)], [], np.empty((0, 0))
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
        wide = outline.joined(outline_of(picked), 0.5) if guarded else outline
        proposals.append(Proposal(wide, picked, rng, components))
        if _ess(log_weights) >= wanted:
            break
    if np.isfinite(log_weights).sum() < 2 * k:
        raise NoDensity
    return Pilot(outline, proposals[-1], z, heights, table, log_weights)
