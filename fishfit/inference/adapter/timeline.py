"""A stock's rows and observations, laid out as the kernels take them."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fishfit.errors import DataError, unknown
from fishfit.kernel import layout as at
from fishfit.models import Model
from fishfit.stock import Array, Stock, time_label

LONGEST_STEP = 0.5  # years

Standards = Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class Observations:
    """Every index value, in time order.

    Attributes:
        series: The position of its index among the stock's.
        state: The row whose starting biomass decides it. One read at a row's end belongs to the next.
        time: When it is read, in years.
        y: ln I.
        known: Its known variance, s².
        factor: The factor on σ².
    """

    series: Array
    row: Array
    state: Array
    time: Array
    y: Array
    known: Array
    factor: Array

    @classmethod
    def of(cls, stock: Stock, discrete: bool) -> Observations:
        def joined(attribute: str, default: float = 0.0) -> Array:
            arrays = [getattr(index, attribute) for index in stock.indices]
            filled = [
                np.full(len(i), default) if a is None else a
                for i, a in zip(stock.indices, arrays, strict=True)
            ]
            return np.concatenate(filled or [np.empty(0)])

        row, timing = joined("row").astype(int), joined("timing", 0.0 if discrete else 0.5)
        time = stock.time[row] + timing * stock.durations[row]
        series = np.repeat(np.arange(len(stock.indices)), [len(index) for index in stock.indices])
        state = row + (timing > 1 - 1e-9)
        columns = (
            series,
            row,
            state,
            time,
            np.log(joined("value")),
            joined("log_se") ** 2,
            joined("sd_factor", 1) ** 2,
        )
        order = np.lexsort((series, time, state))
        return cls(*(column[order] for column in columns))

    def __len__(self) -> int:
        return len(self.y)


class Timeline:
    """Segments of time that end at every row edge, observation and switch-on time.

    Attributes:
        segments: The kernels' table. Node s is the end of segment s.
        row_of: Each node's row; the last node opens the row after the last.
        edge_nodes: The node at each row edge.
        observed_nodes: The node of each observation.
        links: The node that ends each row, then each observation's; and the rows of those nodes.
        standards: The mean and standard deviation of each covariate.
    """

    def __init__(
        self, model: Model, stock: Stock, *, origin: float | None = None, standards: Standards | None = None
    ) -> None:
        self.observations = Observations.of(stock, model.discrete)
        origin = float(stock.time[0]) if origin is None else origin
        edges, seen = stock.edges - origin, self.observations.time - origin
        cuts = [
            seen,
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
        self.row_of = np.searchsorted(edges, start, side="right") - 1
        self.edge_nodes = np.flatnonzero(length == 0)
        self.observed_nodes = np.searchsorted(start + length, seen + 2e-8) - 1

        linked = np.concatenate([self.edge_nodes[1:] - 1, self.observed_nodes])
        self.links = np.array([linked, self.row_of[linked]], dtype=np.int64)

        row = np.minimum(self.row_of, len(stock) - 1)
        table = self.segments = np.zeros((len(start), at.SEGMENT_COLUMNS))
        table[:, at.START], table[:, at.LENGTH] = start, length
        table[:, at.STEPS] = np.maximum(np.ceil(length / LONGEST_STEP - 0.01), 1)
        table[:, at.OPENS] = np.where(length == 0, self.row_of, -1)
        table[:, at.EFFORT] = 1.0
        if stock.removals is not None:
            table[:, at.CATCH] = (stock.removals / stock.durations)[row]
        if model.harvest == "effort":
            table[:, at.EFFORT] = (_complete(stock, "effort", stock.effort) / stock.durations)[row]
        if model.season:
            table[:, at.EFFORT] = start > model.season.start - 1e-8
            table[:, at.SEASON] = 1 / model.season.period
        self.standards = dict(standards or {})
        for target, name in model.covariates.items():
            table[:, at.R_COVARIATE if target == "r" else at.K_COVARIATE] = self._standardised(stock, name)[
                row
            ]
        self.step = float((length / table[:, at.STEPS]).max())

    def of_row(self, row: int) -> Timeline:
        """One row alone, as row 0, for stepping forward a row at a time."""
        part = copy.copy(self)
        first, last = self.edge_nodes[row : row + 2]
        part.segments = self.segments[first : last + 1].copy()
        part.segments[[0, -1], at.OPENS] = 0, 1
        part.edge_nodes = np.array([0, last - first])
        return part

    def _standardised(self, stock: Stock, name: str) -> Array:
        if name not in stock.covariates:
            raise DataError(
                f"{stock.name}: {unknown('covariate', name, stock.covariates)} Name its column with "
                "--covariate."
            )
        values = _complete(stock, name, stock.covariates[name])
        mean, spread = self.standards.setdefault(name, (float(values.mean()), float(values.std())))
        if not spread > 1e-12 * abs(mean):
            raise DataError(f"{stock.name}: the covariate '{name}' never changes, so it can have no effect.")
        return (values - mean) / spread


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
    if model.growth.name != "theta_fox" or model.discrete:
        return np.empty(0)
    first = (
        int((stock.removals > 0).argmax()) if model.harvest == "catch" and stock.removals is not None else 0
    )
    width = min(edges[first + 1] - edges[first], LONGEST_STEP)
    return edges[first] + width * np.geomspace(math.pow(2, -9), 0.5, 7)
