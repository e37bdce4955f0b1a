"""Stocks carried forward from the end of the data, a year at a time. Each lane is one stock."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol

import numpy as np

from fishfit.inference import Fit, Posterior
from fishfit.inference.adapter.integrator import Integrator, Lanes
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.adapter.timeline import Timeline
from fishfit.inference.result import inner
from fishfit.kernel import layout as at
from fishfit.models.latent import Biomass
from fishfit.stock import Array, Stock

MOST_F = 20.0  # a year; what a catch that exhausts the stock counts as
_EULER_ROWS = 4  # a year. Under euler the noise comes all through the year, and not at its end.
_SHARED = ("K", "bmsy", "fmsy", "msy")


class Noise(Protocol):
    """Where the random errors of stocks come from: a random generator, or something in its place."""

    def standard_normal(self, size: tuple[int, int], /) -> Array: ...


@dataclass(frozen=True)
class Harvest:
    """A year's catch or F, for all lanes or for each.

    Attributes:
        walks_from: F goes on with its random walk, from the start of this year. None holds it.
    """

    kind: Literal["catch", "F"]
    amount: Any
    walks_from: int | None = None


@dataclass(frozen=True)
class Year:
    """What came of a year in each lane: B/K at its end, the catch, the mean F, and B/K at any marks.

    `by_row` is the catch in each of the year's rows of data.
    """

    depletion: Array
    catch: Array
    F: Array
    at_marks: Array
    by_row: Array


@dataclass(frozen=True)
class Start:
    """Stocks of one model at the end of the data.

    Attributes:
        states: The last logs of B/K and of the other latent processes, (processes, lanes).
        last_catches: The catch in each row of the last year.
    """

    setup: Setup
    values: Mapping[str, Array]
    states: Array
    last_catches: Array

    @classmethod
    def of(cls, result: Fit | Posterior, count: int) -> Start:
        """Evenly spaced draws of a posterior, or copies of a fit's optimum."""
        values, paths = inner(result).paths(count)
        picks, stock = np.arange(count) % paths.nodes.shape[1], result.stock
        caught = np.median(paths.caught * values["K"], axis=1)
        if stock.removals is not None:
            caught = np.where(np.isnan(stock.removals), caught, stock.removals)
        others = () if paths.states is None else paths.states[1:, -1]
        states = np.array([np.log(np.maximum(paths.nodes[-1], 1e-300)), *others])[:, picks]
        return cls(
            inner(result).setup, {k: v[picks] for k, v in values.items()}, states, caught[stock.last_year]
        )

    def take(self, lanes: Array) -> Start:
        values = {name: each[lanes] for name, each in self.values.items()}
        return Start(self.setup, values, self.states[:, lanes], self.last_catches)

    @property
    def current_F(self) -> Array:
        """That of the last year; under euler with no seasons, that of the last moment, as in SPiCT."""
        if self.setup.model.euler and "F_season2" not in self.setup.parameters:
            return np.exp(self.states[1])
        return self.values["f_fmsy"] * self.values["fmsy"]


def rows_of_a_year(stock: Stock) -> Array:
    """The lengths of the rows in each year to come, which are those of the last year."""
    lengths = stock.durations[stock.last_year]
    return lengths / lengths.sum()


def noises_a_year(setup: Setup) -> int:
    """How many random numbers a `Member` needs for each stock and year, at most."""
    return len(setup.latents) * max(len(rows_of_a_year(setup.stock)), _EULER_ROWS * bool(setup.model.euler))


class Member:
    """One model's stocks, with the rows and the random errors ahead of them.

    Sub-annual rows repeat the last year's spread of catch.

    Args:
        marks: Times within a year, from 0 to 1, at which the biomass is wanted.
        scale: Of all the noise.

    Attributes:
        shocks: The factor on the biomass at the end of each row, (rows, lanes).
        factors: That on a parameter during each row, by its name.
    """

    def __init__(
        self, start: Start, years: int, rng: Noise, *, marks: Sequence[float] = (), scale: float = 1.0
    ) -> None:
        self.start, self.values = start, start.values
        model, stock, count = start.setup.model, start.setup.stock, start.states.shape[1]
        lengths, caught = rows_of_a_year(stock), start.last_catches
        self.last_catch = float(caught.sum() / stock.durations[stock.last_year].sum())
        pattern = caught / caught.sum() / lengths if caught.sum() > 0 else np.ones(len(lengths))
        parts = self._parts = _EULER_ROWS if model.euler and len(lengths) == 1 else 1
        lengths, self._pattern = np.repeat(lengths / parts, parts), np.repeat(pattern, parts)
        self.edges = stock.end + np.append(0, np.cumsum(np.tile(lengths, years)))
        self._marks = np.asarray(marks, dtype=float)
        self._mark_rows = np.searchsorted(np.cumsum(lengths)[:-1], self._marks + 1e-9)
        # Covariates stay at their mean, where they have no effect. Cycles go on from the data's own start.
        self._plain = model.deterministic().without("harvest", "r_covariate", "K_covariate")
        # Beside the noise of a wandering F, the error of a longer step is nothing.
        self._refine = 1 if model.fits_catches or start.setup.recipe.numerics.informative else 4
        self._lanes: Lanes | None = None  # for a catch, which has no bearing on the step
        self._steppers: dict[tuple[str, int], list[tuple[Integrator, Array]]] = {}

        def noise() -> Array:
            return np.pad(scale * rng.standard_normal((len(self.edges) - 1, count)), ((1, 0), (0, 0)))

        self.shocks, self.factors = np.ones((len(self.edges) - 1, count)), {}
        for latent, last in zip(start.setup.latents, start.states, strict=False):
            if isinstance(latent, Biomass) and latent.noisy:
                self.shocks = np.exp(latent.draw(self.values, self.edges, noise())[1:])
            elif latent.column:
                self.factors[latent.column] = np.exp(latent.draw(self.values, self.edges, noise(), last)[:-1])
        self._walk = np.ones_like(self.shocks)
        if model.fits_catches:
            # Under euler the walk has run half a row by the middle of the first; otherwise a whole one.
            gaps = np.diff(self.edges)
            gaps[0] /= 2 if model.euler else 1
            self._walk = np.exp(
                np.cumsum(self.values["sigma_F"] * np.sqrt(gaps)[:, None] * noise()[1:], axis=0)
            )

    def _rows(self, kind: str, year: int) -> list[tuple[Integrator, Array]]:
        """For each row of a year: its integrator, and the nodes of its marks."""
        if (kind, year) not in self._steppers:
            rows, origin = len(self._pattern), float(self.start.setup.stock.time[0])
            model = self._plain + ("quota" if kind == "catch" else "constant_F")
            edges = self.edges[year * rows : (year + 1) * rows + 1]
            times = edges[0] + np.minimum(self._marks, 1 - 1e-7)
            timeline = Timeline(model, Stock(edges[:-1], edges[-1]), marks=times.tolist(), origin=origin)
            nodes = timeline.nodes_at(times) - timeline.edge_nodes[self._mark_rows]
            self._steppers[kind, year] = [
                (Integrator(model, timeline.of_row(row), self._refine), nodes[self._mark_rows == row])
                for row in range(rows)
            ]
        return self._steppers[kind, year]

    def _walked(self, row: int, since: int | None) -> Any:
        """The factor on F in a row, given the mean F of the year before `since`."""
        if since is None:
            return 1.0
        before = self._walk[(since - 1) * len(self._pattern) : since * len(self._pattern)]
        return self._walk[row] / (before.mean(axis=0) if since else 1.0)

    def year(self, year: int, x: Array, harvest: Harvest) -> Year:
        rows, amount = self._rows(harvest.kind, year), harvest.amount
        area, taken, at_marks = 0.0, np.empty((len(rows), len(x))), np.empty((len(self._marks), len(x)))
        lanes = self._lanes if harvest.kind == "catch" else None
        for place, ((stepper, nodes), share) in enumerate(zip(rows, self._pattern, strict=True)):
            row = year * len(rows) + place
            if lanes is None or self.factors:
                moved = {name: self.values[name] * factor[row] for name, factor in self.factors.items()}
                lanes = stepper.pack({**self.values, **moved, "H": amount, "F": amount}, len(x))
            self._lanes = lanes if harvest.kind == "catch" else self._lanes
            weight = share if harvest.kind == "catch" else self._walked(row, harvest.walks_from)
            lanes.p[at.PRESSURE], lanes.p[at.B0] = amount * weight, x
            paths = stepper.run(lanes, summed=True)
            end = np.nan_to_num(paths.nodes[-2])
            at_marks[self._mark_rows == place] = np.fmax(paths.nodes[nodes], 0)
            area = area + np.maximum(paths.area[0], 0)
            taken[place] = np.maximum(paths.caught[0] + np.minimum(end, 0), 0)  # no more than was there
            x = np.maximum(end, 0) * self.shocks[row]
        caught, by_row = taken.sum(axis=0), taken.reshape(-1, self._parts, len(x)).sum(axis=1)
        mortality = np.where(
            (x == 0) & (amount > 0), MOST_F, np.minimum(caught / np.maximum(area, 1e-9), MOST_F)
        )
        return Year(x, caught * self.values["K"], mortality, at_marks, by_row * self.values["K"])


class Stocks:
    """The stocks of one model or more, side by side. Each run of them meets the same random errors."""

    def __init__(self, members: Sequence[Member]) -> None:
        self.members, self.last_catch = members, members[0].last_catch
        self._cuts = np.cumsum([each.shocks.shape[1] for each in members])[:-1]
        self.values = {name: self.column(name) for name in _SHARED}
        self.first = np.exp(np.concatenate([each.start.states[0] for each in members]))
        self.current_F = np.concatenate([each.start.current_F for each in members])

    def column(self, name: str) -> Array:
        return np.concatenate([each.values[name] for each in self.members])

    def b_bmsy(self, x: Array) -> Array:
        return x * self.values["K"] / self.values["bmsy"]

    def year(self, year: int, x: Array, harvest: Harvest) -> Year:
        """The year that starts this many years after the data, from B/K = x."""
        parts = (np.split(array, self._cuts) for array in (x, harvest.amount * np.ones(len(x))))
        years = [
            vars(member.year(year, own, replace(harvest, amount=amount))).values()
            for member, own, amount in zip(self.members, *parts, strict=True)
        ]
        return Year(*(np.concatenate(arrays, axis=-1) for arrays in zip(*years, strict=True)))
