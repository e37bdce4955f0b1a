"""A linear Gaussian state-space model for a batch of lanes, as `kernel.smoother` solves it."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np

from fishfit.kernel import layout as at
from fishfit.kernel import smoother
from fishfit.stock import Array

_NO_BEND, _NO_NOISE, _NO_RISE = np.empty((0, 0, 0, 0)), np.empty((0, 0, 0)), np.empty(0)
_BY_LANE = (
    "transition",
    "gap",
    "variance",
    "loading",
    "error",
    "weight",
    "height",
    "sums",
    "guide",
    "shrink",
    "shift",
    "_work",
)


class Linear:
    """The state vector is `count` latent processes, biomass first, and then any running totals.

    Attributes:
        height: The part of ln p(states, data) that depends on the states, where the model was linearised.
        sums: The trajectories' sums there.
    """

    def __init__(
        self, count: int, keeps: Array, steps: Array, lanes: int, places: Array | None = None
    ) -> None:
        """`keeps` says where each total goes on. `places` has the one that each observation takes up."""
        size, edges, self.steps = count + len(keeps), keeps.shape[1], steps
        self.links = np.eye(size, dtype=np.int64)
        self.links[at.BIOMASS, :count] = self.links[count:, :count] = 1
        self.transition, self.gap = np.zeros((size, size, edges, lanes)), np.zeros((size, edges, lanes))
        self.loading = np.zeros((size, len(steps), lanes))
        for total, summing in enumerate(keeps, count):
            self.transition[total, total, summing > 0] = 1.0
        if places is not None and len(keeps):
            self.loading[places[places > 0], places > 0] = 1.0
        self.error, self.weight = np.empty((2, len(steps), lanes))
        self.variance, self.shrink = np.empty((2, count, edges, lanes))
        self.guide, self.shift = np.empty((count, size + 1, edges, lanes)), np.empty((size, edges, lanes))
        self.height, self.sums = np.empty(lanes), np.empty((0, 2, lanes))
        self._work = np.empty((2, size + 1, size, lanes))

    def placed(self, whole: Linear | None, which: Any, lanes: int) -> Linear:
        """`whole`, or a new model of this many lanes, with this one's lanes put in it."""
        if whole is None:
            whole = copy.copy(self)
            vars(whole).update({name: np.empty((*vars(self)[name].shape[:-1], lanes)) for name in _BY_LANE})
        for name in _BY_LANE[: _BY_LANE.index("guide")]:
            vars(whole)[name][..., which] = vars(self)[name]
        return whole

    @property
    def _dynamics(self) -> tuple[Array, ...]:
        return self.links, self.transition, self.gap, self.variance

    def put(self, which: Array, other: Linear) -> None:
        """Replace these lanes with those of another model, after `look_back`."""
        for name in _BY_LANE[: _BY_LANE.index("shift")]:
            vars(self)[name][..., which] = vars(other)[name]

    def look_back(
        self,
        n: int | None = None,
        bend: Array = _NO_BEND,
        weight: Array | None = None,
        rise: Array = _NO_RISE,
    ) -> None:
        """Fill `guide` and `shrink`, and any `rise`.

        Another `weight` changes each observation's curvature, and not its slope.
        """
        seen = (self.error, self.weight) if weight is None else (self.error * self.weight / weight, weight)
        outputs = self.guide, self.shrink, rise, self._work, n or len(self.height)
        smoother.backward(*self._dynamics, self.steps, self.loading, *seen, bend, *outputs)

    def look_back_bent(self, bend: Array, weight: Array) -> None:
        """The same with more curvature, in the lanes where that leaves the density with a maximum."""
        self.look_back(None, bend, weight)
        if not (sound := ((self.shrink > 0) & (self.shrink < 1e3)).all(axis=(0, 1))).all():
            self.look_back(None, np.where(sound, bend, 0.0), np.where(sound, weight, self.weight))

    def solve(self, n: int) -> None:
        """Put the mean of the first n lanes in `shift`."""
        self.look_back(n)
        self.look_forward(n)

    def look_forward(self, n: int) -> None:
        """The second half of `solve`."""
        smoother.forward(
            *self._dynamics, self.guide, self.shrink, _NO_NOISE, self.shift, self._work[0, 0, 0], n
        )

    def ahead(self) -> Array:
        """Each observation's error one step ahead, and its variance: (2, observations, lanes)."""
        found, seen = np.empty((2, *self.error.shape)), (self.steps, self.loading, self.error, self.weight)
        smoother.forecast(*self._dynamics, *seen, found[0], found[1], self._work, len(self.height))
        return found

    def covariances(self) -> Array:
        """After `look_back`, of the state vector at each edge: (edges, lanes, entries, entries)."""
        size, edges, lanes = self.gap.shape
        moves = np.where(self.links, self.transition.transpose(2, 3, 0, 1), 0.0)
        fresh = np.zeros((edges, lanes, size, size))
        for c in reversed(range(len(self.variance))):
            left = (self.variance[c] * self.shrink[c])[..., None]
            steered = np.broadcast_to(np.eye(size), fresh.shape).copy()
            steered[:, :, c] -= left * self.guide[c, :size].transpose(1, 2, 0)
            moves, fresh = steered @ moves, steered @ fresh @ steered.swapaxes(2, 3)
            fresh[:, :, c, c] += left[..., 0]
        if size == 1:
            for i in range(1, edges):
                fresh[i] += moves[i] ** 2 * fresh[i - 1]
            return fresh
        for i in range(1, edges):
            fresh[i] += moves[i] @ fresh[i - 1] @ moves[i].swapaxes(1, 2)
        return fresh

    def spread(self) -> Array:
        """Each latent process's standard deviation at each edge, given the data."""
        variances = np.diagonal(self.covariances(), axis1=2, axis2=3).transpose(2, 0, 1)
        return np.sqrt(np.maximum(variances[: len(self.variance)], 0))
