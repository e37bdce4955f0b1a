"""A mixture of Student-t distributions, fitted to draws and then used to propose new ones."""

from __future__ import annotations

from typing import Any

import numpy as np

from fishfit.stock import Array

DF = 6.0


class Mixture:
    """Weights (components,), means (components, k) and scale matrices (components, k, k)."""

    def __init__(self, weights: Array, means: Array, scales: Array) -> None:
        self.weights, self.means, self.scales = weights, means, scales
        sizes, directions = np.linalg.eigh(scales)
        roots = np.sqrt(np.maximum(sizes, 1e-13 * sizes.max(axis=1, keepdims=True) + 1e-300))
        self._colour, self._whiten = directions * roots[:, None, :], directions / roots[:, None, :]
        self._level = np.log(weights) - np.log(roots).sum(axis=1)

    def _parts(self, z: Array) -> tuple[Array, Array]:
        """Each component's squared distance and weighted log density, (components, points)."""
        white = (z - self.means[:, None]) @ self._whiten
        squares = np.einsum("cni,cni->cn", white, white)
        return squares, self._level[:, None] - 0.5 * (DF + z.shape[1]) * np.log1p(squares / DF)

    def log_density(self, z: Array) -> Array:
        """Up to a constant."""
        parts = self._parts(z)[1]
        top = parts.max(axis=0)
        return top + np.log(np.exp(parts - top).sum(axis=0))

    def draw(self, count: int, random: Any) -> Array:
        which = np.minimum(
            np.searchsorted(np.cumsum(self.weights), random.random(count)), len(self.weights) - 1
        )
        noise = random.standard_normal((count, self.means.shape[1])) * np.sqrt(
            DF / random.chisquare(DF, (count, 1))
        )
        return self.means[which] + np.einsum("nij,nj->ni", self._colour[which], noise)

    def propose(self, walkers: Array, random: Any) -> tuple[Array, Array]:
        """An independence proposal, as emcee's `MHMove` takes it."""
        proposed = self.draw(len(walkers), random)
        old, new = self.log_density(np.concatenate([walkers, proposed])).reshape(2, -1)
        return proposed, old - new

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
            pull = share * (DF + k) / (DF + squares)
        weights = mixture.weights + 0.01
        return cls(weights / weights.sum(), mixture.means, 1.1 * mixture.scales).joined(broad, 0.05)
