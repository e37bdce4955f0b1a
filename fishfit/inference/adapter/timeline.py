"""A stock's rows and observations, laid out as the kernels take them."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishfit.errors import DataError
from fishfit.inference.adapter.series import Series
from fishfit.kernel import layout as at
from fishfit.models import Model
from fishfit.stock import Array, Stock
from fishfit.wording import time_label

LONGEST_STEP = 0.5  # years


@dataclass(frozen=True)
class Observations:
    """Every value of the series, in time order.

    Attributes:
        series: The position of its series.
        time: When it is read, in years; for a catch or an effort, the middle of its row.
        y: Its logarithm.
        known: Its known variance, s².
        factor: The factor on σ².
    """

    series: Array
    kind: Array
    row: Array
    time: Array
    y: Array
    known: Array
    factor: Array

    @classmethod
    def of(cls, series: Sequence[Series], stock: Stock, discrete: bool) -> Observations:
        parts = [(np.empty(0, dtype=int),) * 3 + (np.empty(0),) * 5]
        for position, each in enumerate(series):
            data, ones = each.data, np.ones(len(each.data), dtype=int)
            usual = 0.0 if discrete and each.kind == at.OF_BIOMASS else 0.5
            timing = usual * ones if data.timing is None else data.timing
            time = stock.time[data.row] + timing * stock.durations[data.row]
            factor = ones if data.sd_factor is None else data.sd_factor**2
            opens = data.row + (timing > 1 - 1e-9)  # one read at a row's end is read with the next row
            parts.append(
                (
                    position * ones,
                    each.kind * ones,
                    data.row,
                    time,
                    np.log(data.value),
                    each.known,
                    factor,
                    opens,
                )
            )
        *columns, opens = map(np.concatenate, zip(*parts, strict=True))
        order = np.lexsort((columns[0], columns[3], columns[1] != at.OF_BIOMASS, opens))
        return cls(*(column[order] for column in columns))

    def __len__(self) -> int:
        return len(self.y)


class Timeline:
    """Segments of time that end at every step's edge, observation and switch-on time.

    The states change from step to step. A step is a row, or under `euler` a part of one.

    Args:
        series: What is observed.
        marks: Further times at which the biomass is needed.
        closed: The rows with no fishing under `F_walk`.

    Attributes:
        segments: The kernels' table. Node s is the end of segment s.
        step_edges: In years. `first_steps` says which of them are the edges of rows.
        step_of: Each node's step; the last node opens the step after the last.
        step_nodes, edge_nodes: The node at each step's edge, and at each row's.
        observed_nodes: The node of each observation.
    """

    def __init__(
        self,
        model: Model,
        stock: Stock,
        series: Sequence[Series] = (),
        *,
        marks: Sequence[float] = (),
        closed: Array | None = None,
        origin: float | None = None,
    ) -> None:
        self.observations = Observations.of(series, stock, model.discrete)
        self._origin = float(stock.time[0]) if origin is None else origin
        counts = model.steps_in(stock.durations)
        self.first_steps, self._on_grid = np.append(0, np.cumsum(counts)), bool(model.euler)
        self.step_edges = np.interp(np.arange(counts.sum() + 1), self.first_steps, stock.edges)
        edges, seen = self.step_edges - self._origin, self.observations
        cuts = [
            self._snapped(np.append(seen.time[seen.kind == at.OF_BIOMASS], marks)),
            np.array([model.season.start] if model.season else []),
            _graded_start(model, stock, edges),
        ]
        inner = np.unique(np.concatenate(cuts).round(9))
        inner = inner[(inner > edges[0]) & (inner < edges[-1])]
        after = np.searchsorted(edges, inner)
        inner = inner[np.minimum(edges[after] - inner, inner - edges[after - 1]) > 1e-8]
        points = np.sort(np.concatenate([edges, inner]))

        start = np.concatenate([edges, points[:-1]])
        length = np.concatenate([np.zeros(len(edges)), np.diff(points)])
        order = np.lexsort((length, start))
        start, length = start[order], length[order]
        self.step_of = np.searchsorted(edges, start, side="right") - 1
        self.step_nodes, self._ends = np.flatnonzero(length == 0), start + length
        self.edge_nodes, self.observed_nodes = self.step_nodes[self.first_steps], self.nodes_at(seen.time)

        row = np.minimum(np.searchsorted(self.first_steps, self.step_of, side="right") - 1, len(stock) - 1)
        table = self.segments = np.zeros((len(start), at.SEGMENT_COLUMNS))
        table[:, at.START], table[:, at.LENGTH] = start, length
        table[:, at.STEPS] = np.maximum(np.ceil(length / LONGEST_STEP - 0.01), 1)
        table[:, at.OPENS] = np.where(length == 0, self.step_of, -1)
        table[:, at.EFFORT] = 1.0 if closed is None else ~closed[row]
        if stock.removals is not None and not model.is_constant:
            table[:, at.CATCH] = np.nan_to_num(stock.removals / stock.durations)[row]
        if model.harvest == "effort":
            table[:, at.EFFORT] = (_complete(stock, "effort", stock.effort) / stock.durations)[row]
        if model.season:
            table[:, at.EFFORT] = start > model.season.start - 1e-8
            table[:, at.SEASON] = 1 / model.season.period
        self.step = float((length / table[:, at.STEPS]).max())

    def _snapped(self, times: Array) -> Array:
        """Since the origin. Under `euler`, at the nearest edge of a step, or the earlier of two."""
        if self._on_grid:
            place = np.interp(times, self.step_edges, np.arange(len(self.step_edges)))
            times = self.step_edges[np.ceil(place - 0.5 - 1e-6).astype(int)]
        return times - self._origin

    def nodes_at(self, times: Any) -> Array:
        return np.searchsorted(self._ends, self._snapped(np.asarray(times)) + 2e-8) - 1

    def of_row(self, row: int) -> Timeline:
        """One row alone, as row 0, for stepping forward a row at a time."""
        part = copy.copy(self)
        first, last = self.edge_nodes[row : row + 2]
        part.segments = self.segments[first : last + 1].copy()
        part.segments[[0, -1], at.OPENS] = 0, 1
        part.edge_nodes = part.step_nodes = np.array([0, last - first])
        part.first_steps = np.array([0, 1])
        return part

    def unfished(self) -> Timeline:
        other = copy.copy(self)
        other.segments = self.segments.copy()
        other.segments[:, [at.CATCH, at.EFFORT]] = 0.0
        return other

    def after(self, rows: int) -> Timeline:
        """All but the first rows, for running on from a known biomass."""
        part = copy.copy(self)
        part.segments = self.segments[self.edge_nodes[rows] :]
        return part


def _complete(stock: Stock, name: str, values: Array | None) -> Array:
    if values is None or not np.nan_to_num(values).any():
        raise DataError(f"{stock.name}: the model needs {name}, and the data have none. Name its column.")
    if np.isnan(values).any():
        when = time_label(stock.time[np.isnan(values).argmax()])
        raise DataError(
            f"{stock.name} ({when}): {name} is empty, and the model needs it in every row. Fill it in."
        )
    return values


def _graded_start(model: Model, stock: Stock, edges: Array) -> Array:
    """Short first steps for θ-Fox, which is not smooth at K, where the stock starts."""
    if model.growth.name != "theta_fox" or model.discrete or model.euler:
        return np.empty(0)
    first = (
        int((stock.removals > 0).argmax()) if model.harvest == "catch" and stock.removals is not None else 0
    )
    width = min(edges[first + 1] - edges[first], LONGEST_STEP)
    return edges[first] + width * np.geomspace(math.pow(2, -9), 0.5, 7)
