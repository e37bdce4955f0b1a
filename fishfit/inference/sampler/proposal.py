"""The sampler's proposal: a mixture of Student-t distributions, fitted to draws."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from fishfit.stock import Array

_KNOTS = np.linspace(-2.4, 2.4, 9)  # normal scores


def _tail(k: int) -> float:
    """Degrees of freedom.

    With lighter tails than these, walkers seldom reach the end of a curved ridge, and the ESS cannot tell. In
    many dimensions, though, a heavy tail would waste most proposals.
    """
    return max(5.0, 2.0 * k - 4)


class Mixture:
    """Weights (components,), means (components, k) and scale matrices (components, k, k)."""

    def __init__(self, weights: Array, means: Array, scales: Array) -> None:
        self.weights, self.means, self.scales = weights, means, scales
        self._df = _tail(means.shape[1])
        sizes, directions = np.linalg.eigh(scales)
        roots = np.sqrt(np.maximum(sizes, 1e-13 * sizes.max(axis=1, keepdims=True) + 1e-300))
        self._colour, self._whiten = directions * roots[:, None, :], directions / roots[:, None, :]
        k, df = means.shape[1], self._df
        constant = special.gammaln((df + k) / 2) - special.gammaln(df / 2) - k / 2 * np.log(df * np.pi)
        self._level = constant + np.log(weights) - np.log(roots).sum(axis=1)

    def _parts(self, z: Array) -> tuple[Array, Array]:
        """Each component's squared distance and weighted log density, (components, points)."""
        white = (z - self.means[:, None]) @ self._whiten
        squares = np.einsum("cni,cni->cn", white, white)
        return squares, self._level[:, None] - 0.5 * (self._df + z.shape[1]) * np.log1p(squares / self._df)

    def log_density(self, z: Array) -> Array:
        parts = self._parts(z)[1]
        top = parts.max(axis=0)
        return top + np.log(np.exp(parts - top).sum(axis=0))

    def draw(self, count: int, random: Any, *, normal: bool = False) -> Array:
        """With `normal`, the tails are left out."""
        df = 1e6 if normal else self._df
        which = np.minimum(
            np.searchsorted(np.cumsum(self.weights), random.random(count)), len(self.weights) - 1
        )
        noise = random.standard_normal((count, self.means.shape[1])) * np.sqrt(
            df / random.chisquare(df, (count, 1))
        )
        return self.means[which] + np.einsum("nij,nj->ni", self._colour[which], noise)

    def joined(self, other: Mixture, share: float) -> Mixture:
        return Mixture(
            np.concatenate([(1 - share) * self.weights, share * other.weights]),
            np.concatenate([self.means, other.means]),
            np.concatenate([self.scales, other.scales]),
        )

    @classmethod
    def fitted(cls, z: Array, components: int, random: np.random.Generator) -> Mixture:
        """By expectation-maximisation from scattered seeds, with one broad component to guard the tails."""
        count, k = z.shape
        overall = np.atleast_2d(np.cov(z.T)) + 1e-12 * np.eye(k)
        broad = cls(np.ones(1), z.mean(axis=0)[None], 2.5 * overall[None])
        white = (z - broad.means) @ broad._whiten[0]
        distances = np.empty((0, count))
        chance = np.ones(count)
        for _ in range(components):  # k-means++
            seed = white[random.choice(count, p=chance / chance.sum())]
            distances = np.vstack([distances, ((white - seed) ** 2).sum(axis=1)])
            chance = distances.min(axis=0) + 1e-12
        share = (distances == distances.min(axis=0)).astype(float)
        pull = share
        for _ in range(7):
            sizes = share.sum(axis=1) + 1e-3
            means = pull @ z / (pull.sum(axis=1)[:, None] + 1e-300)
            centred = z - means[:, None]
            scatter = (centred * pull[:, :, None]).transpose(0, 2, 1) @ centred
            # A thinly held component borrows the shape of the average one, so that it cannot collapse.
            borrowed = (k + 3) * (scatter.sum(axis=0) / count + 1e-6 * overall)
            mixture = cls(sizes / sizes.sum(), means, (scatter + borrowed) / (sizes + k + 3)[:, None, None])
            squares, parts = mixture._parts(z)
            share = np.exp(parts - parts.max(axis=0))
            share /= share.sum(axis=0)
            pull = share * (_tail(k) + k) / (_tail(k) + squares)
        weights = mixture.weights + 0.01
        return cls(weights / weights.sum(), mixture.means, 1.04 * mixture.scales).joined(broad, 0.03)


class Proposal:
    """A mixture fitted after each axis is warped to be normal, with a little of the first outline kept in.

    Without the warp, the skew of many σs together would take more components than the draws can support.
    """

    def __init__(
        self,
        outline: Mixture,
        z: Array | None = None,
        rng: np.random.Generator | None = None,
        components: int = 0,
    ) -> None:
        self._outline, self._mixture = outline, None
        # A short pilot run learns little of the tails, so it keeps more of the outline.
        self._kept = 0.12 if components else 0.01
        if z is None or rng is None:
            return
        k = z.shape[1]
        knots = np.quantile(z, special.ndtr(_KNOTS), axis=0).T
        # Repeated draws can make knots coincide, which would leave a stretch of the axis out of reach.
        gaps = np.maximum(np.diff(knots), 0.02 * np.ptp(knots, axis=1, keepdims=True) + 1e-12)
        self._knots = knots[:, :1] + np.cumsum(np.pad(gaps, ((0, 0), (1, 0))), axis=1)
        self._slopes = (_KNOTS[1] - _KNOTS[0]) / gaps
        self._axes = np.arange(k)
        sample = z[rng.permutation(len(z))[: 1500 * k]]
        self._mixture = Mixture.fitted(
            self._warp(sample)[0], components or (min(1 + k, 7) if k < 10 else 3), rng
        )

    def _warp(self, z: Array) -> tuple[Array, Array]:
        """The normal scores, and the log of the warp's Jacobian."""
        piece = (z[:, :, None] > self._knots[:, 1:-1]).sum(axis=2)
        slopes = self._slopes[self._axes, piece]
        return _KNOTS[piece] + slopes * (z - self._knots[self._axes, piece]), np.log(slopes).sum(axis=1)

    def log_density(self, z: Array) -> Array:
        wide = self._outline.log_density(z)
        if self._mixture is None:
            return wide
        scores, stretch = self._warp(z)
        fitted = self._mixture.log_density(scores) + stretch
        return np.logaddexp(wide + np.log(self._kept), fitted + np.log1p(-self._kept))

    def draw(self, count: int, random: Any) -> Array:
        if self._mixture is None:
            return self._outline.draw(count, random)
        scores = self._mixture.draw(count, random)
        piece = np.searchsorted(_KNOTS[1:-1], scores)
        z = self._knots[self._axes, piece] + (scores - _KNOTS[piece]) / self._slopes[self._axes, piece]
        wide = random.random(count) < self._kept
        z[wide] = self._outline.draw(int(wide.sum()), random)
        return z

    def __call__(self, walkers: Array, random: Any) -> tuple[Array, Array]:
        """An independence proposal, as emcee's `MHMove` takes it."""
        proposed = self.draw(len(walkers), random)
        old, new = self.log_density(np.concatenate([walkers, proposed])).reshape(2, -1)
        return proposed, old - new
