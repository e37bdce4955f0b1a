"""The steps of a year to come, and stocks that take them one at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fishfit.inference.adapter.integrator import Integrator, Lanes
from fishfit.kernel import layout as at
from fishfit.kernel.trajectory import integrate
from fishfit.models import Model
from fishfit.stock import Array, Stock

_MOST_ROWS = 13  # a year. Shorter rows would cost time, and change nothing that a manager sees.
_EULER_STEPS = 4  # a year. Under euler the noise comes all through the year, and not at its end.
_NO_STARTS = np.empty((0, 0, 0))


def rows_of_a_year(stock: Stock) -> Array:
    """The lengths of the rows in each year to come, which are those of the last year."""
    lengths = stock.durations[stock.last_year]
    return lengths / lengths.sum()


@dataclass(frozen=True)
class Calendar:
    """How each year to come is divided. Its rows are the same for every model, and its steps may not be.

    Attributes:
        rows, steps: Their lengths.
        firsts: The step that opens each row.
    """

    rows: Array
    steps: Array
    firsts: Array

    @classmethod
    def of(cls, stock: Stock, model: Model, *, merged: bool = True) -> Calendar:
        """With `merged`, weeks are joined four at a time. A map depends on its step, and so keeps them."""
        own = rows_of_a_year(stock)
        count = min(len(own), _MOST_ROWS) if merged else len(own)
        firsts = np.arange(count) * len(own) // count
        rows = np.add.reduceat(own, firsts)
        if model.discrete:
            return cls(rows, own, firsts)
        parts = _EULER_STEPS if model.euler and count == 1 else 1
        return cls(rows, np.repeat(rows / parts, parts), np.arange(count) * parts)

    def by_row(self, by_step: Array) -> Array:
        if len(self.steps) == len(self.rows):
            return by_step
        return np.array([part.sum(axis=0) for part in np.split(by_step, self.firsts[1:])])


class Stepper:
    """Lanes in the kernel's own blocks, so that they are laid out once for any number of steps."""

    def __init__(self, integrator: Integrator, lanes: Lanes) -> None:
        blocks = [(spec, np.arange(len(lanes))[which]) for spec, which in integrator.blocks(lanes)]
        self._order = np.zeros((len(blocks), max(len(own) for _, own in blocks)), dtype=int)
        self._places = np.empty(len(lanes), dtype=int)
        for place, (_, own) in enumerate(blocks):
            self._order[place, : len(own)] = own
            self._places[own] = place * self._order.shape[1] + np.arange(len(own))
        self._p = np.ascontiguousarray(lanes.p.take(self._order, axis=1).swapaxes(0, 1))
        self._blocks = [(spec, p, len(own)) for (spec, own), p in zip(blocks, self._p, strict=True)]

    def step(self, segments: Array, x: Array, pressure: Array, nodes: Array) -> list[Array]:
        """From B/K = x: its integral, the catch over K, and then B/K at each of these nodes."""
        self._p[:, at.B0], self._p[:, at.PRESSURE] = x.take(self._order), pressure.take(self._order)
        count, width = self._order.shape
        paths, sums = np.empty((count, len(segments), width)), np.empty((count, 2, 2, width))
        for (spec, p, n), path, total in zip(self._blocks, paths, sums, strict=True):
            integrate(spec, p, segments, _NO_STARTS, path, total, n)
        found = sums[:, 0, at.AREA], sums[:, 0, at.CAUGHT], *(paths[:, node] for node in nodes)
        return [each.take(self._places) for each in found]
