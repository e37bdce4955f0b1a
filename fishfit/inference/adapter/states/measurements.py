"""All that bears on the states: the observations, priors on status, and soft bounds on the biomass."""

import math
from functools import cached_property

import numpy as np

from fishfit.inference.adapter.integrator import Paths, Values
from fishfit.inference.adapter.series import reported_catches
from fishfit.inference.adapter.setup import Setup, dated
from fishfit.inference.adapter.timeline import Timeline
from fishfit.kernel import layout as at
from fishfit.kernel.linearise import CORNER, NOISE, REPEATS, SIGNAL
from fishfit.models.priors import Prior
from fishfit.stock import Array, Stock

_SOFTNESS = 1e-3  # the variance of ln B beyond a soft bound, as in JABBA
# Where importance weights will correct it, Laplace's approximation is given a softer bound. A mode that lies
# against the true one makes the approximation far too narrow on the inner side, so draws seldom go there.
_SOFTNESS_IF_WEIGHTED = 1e-2


def year_from(stock: Stock, time: float) -> Array:
    """Which rows make up the year that starts with the row at this time."""
    first = np.searchsorted(stock.time, time + 1e-6) - 1
    middles = stock.time + stock.durations / 2
    return (np.arange(len(stock)) == first) | (
        (middles > stock.time[first]) & (middles < stock.time[first] + 1)
    )


class Measurements:
    """Observations in the order in which the steps meet them, as `kernel.linearise` takes them.

    A prior on status stands in as one more observation with a lognormal error.

    Attributes:
        observed: The places of the real observations, in their own order.
        priors: The priors on status, by their places.
        totals: For each running total and edge, the kind that is being summed there, or 0. An index
            with autocorrelated errors has a row too, as `kernel.walk` describes; so has `process_ar1`.
        keeps: Where each of those goes on from the edge before.
        in_order: All places, with those of the real observations first.
    """

    def __init__(self, setup: Setup, timeline: Timeline, df: Array, *, with_priors: bool) -> None:
        self._setup, self._timeline, seen = setup, timeline, timeline.observations
        sums = seen.kind != at.OF_BIOMASS
        last = np.where(
            sums, timeline.first_steps[seen.row + 1] - 1, timeline.step_of[timeline.observed_nodes]
        )
        first = np.where(sums, timeline.first_steps[seen.row], last)
        entries = list(zip(seen.kind, timeline.observed_nodes, first, last, df, 0 * df, strict=True))
        names = [name for name in setup.priors if with_priors and (name == "depletion" or dated(name))]
        self._shifts = []
        for name in names:
            kind, node, step, shift = self._place(name)
            entries.append((kind, node, step, step, 0, 0))
            self._shifts.append(shift)
        self._middle = 0.0
        if "depletion" in setup.bounds:
            low, high = np.log(np.clip(setup.bounds["depletion"], 1e-9, 1e9))
            self._middle, nodes = (low + high) / 2, timeline.edge_nodes[:-1]
            steps = timeline.step_of[nodes]
            entries += [
                (at.OF_BIOMASS, n, s, s, 0, (high - low) / 2) for n, s in zip(nodes, steps, strict=True)
            ]

        table = np.array(entries).T
        order = np.argsort(table[at.STEP], kind="stable")
        places = np.argsort(order)
        self.observed = places[: len(seen)]
        self.in_order = np.append(self.observed, np.sort(places[len(seen) :]))
        self.priors: dict[int, Prior] = {
            int(k): setup.prior(n) for k, n in zip(places[len(seen) :], names, strict=False)
        }
        self.laws = np.ascontiguousarray(table[at.TOTAL :, order])
        self.plan = np.zeros((at.TOTAL + 1, len(order)), dtype=np.int64)
        self.plan[: at.TOTAL] = table[: at.TOTAL, order]
        self.kinds, self.steps = self.plan[at.KIND], self.plan[at.STEP]

        long = self.plan[at.FIRST] < self.steps
        summed = np.unique(self.kinds[long]).tolist()
        self.totals = np.zeros((len(summed), len(timeline.step_edges)), dtype=np.int64)
        for k in np.flatnonzero(long):
            total = summed.index(self.kinds[k])
            self.plan[at.TOTAL, k] = len(setup.latents) + total
            self.totals[total, self.plan[at.FIRST, k] + 1 : self.steps[k] + 1] = self.kinds[k]
        self.keeps, self._previous = self.totals > 0, np.arange(len(order))
        for position in (place for place, each in enumerate(setup.series) if each.autocorrelated):
            own = self.observed[seen.series == position]
            self.plan[at.TOTAL, own], self._previous[own[1:]] = (
                len(setup.latents) + len(self.totals),
                own[:-1],
            )
            last = np.searchsorted(self.steps[own], np.arange(len(timeline.step_edges))) - 1
            self.totals = np.vstack([self.totals, np.where(last < 0, 0, -1 - self.plan[at.NODE, own][last])])
            self.keeps = np.vstack([self.keeps, np.diff(last, prepend=-1) == 0])
        if setup.model.process_ar1:  # the last entry holds the biomass that the dynamics led to
            self.totals = np.vstack([self.totals, -timeline.step_nodes])
            self.keeps = np.vstack([self.keeps, np.zeros(len(timeline.step_nodes), dtype=bool)])
        self.sums = (self.plan[at.TOTAL] > 0) & (self.kinds != at.OF_BIOMASS)

    @cached_property
    def summed_steps(self) -> dict[int, tuple[Array, Array, Array, int]]:
        """By kind, for each step of a running total: its observation, the step, and whether more follow.

        The last part is that total's entry in the state vector.
        """
        found = {}
        for total in np.unique(self.plan[at.TOTAL, self.sums]).tolist():
            own = np.flatnonzero(self.plan[at.TOTAL] == total)
            steps = np.concatenate([np.arange(self.plan[at.FIRST, k], self.steps[k] + 1) for k in own])
            own = np.repeat(own, self.steps[own] - self.plan[at.FIRST, own] + 1)
            found[int(self.kinds[own[0]])] = own, steps, steps < self.steps[own], total
        return found

    def _place(self, name: str) -> tuple[int, int, int, float]:
        """The kind, node and step of a prior's stand-in, and how far its log lies above the quantity's."""
        timeline, stock = self._timeline, self._setup.stock
        quantity, time = dated(name) or (name, stock.end)
        if quantity != "f_fmsy":
            node = int(timeline.nodes_at(time))
            return at.OF_BIOMASS, node, timeline.step_of[node], 0.0
        # The year's F is read at the middle of its most heavily fished row.
        rows = np.flatnonzero(year_from(stock, time))
        rates = np.nan_to_num(reported_catches(stock) / stock.durations)[rows]
        row, share = rows[rates.argmax()], rates.max() / rates.mean() if rates.any() else 1.0
        return at.OF_MORTALITY, 0, timeline.first_steps[row : row + 2].sum() // 2, math.log(share)

    def data(
        self, values: Values, signal: Array, variance: Array, repeats: Array | None, *, weighted: bool
    ) -> Array:
        """As the kernels take it, from the real observations' logs over q and K, and their errors' laws."""
        data = np.zeros((2 if repeats is None else 3, len(self.steps), variance.shape[1]))
        data[SIGNAL], data[NOISE] = self._middle, _SOFTNESS_IF_WEIGHTED if weighted else _SOFTNESS
        data[SIGNAL, self.observed], data[NOISE, self.observed] = signal, variance
        if repeats is not None:
            data[REPEATS, self.observed] = repeats
        points = self._setup.reference_points(values) if self.priors else {}
        unfished = self._setup.unfished(values)
        data[SIGNAL, self.laws[at.MARGIN] > 0] += np.log(unfished)
        for (k, prior), shift in zip(self.priors.items(), self._shifts, strict=True):
            units = {"b_bmsy": points["bmsy"] / values["K"], "f_fmsy": points["fmsy"]}
            middle, spread = prior.outline
            data[SIGNAL, k] = middle + shift + np.log(units.get(prior.name.partition("@")[0], unfished))
            data[NOISE, k] = spread**2
        return data

    def log_kernel(self, data: Array, paths: Paths) -> Array:
        """The part of ln p(data) that depends on the trajectories. The stand-ins for priors are left out."""
        predicted, sums = np.log(paths.nodes[self.plan[at.NODE]]), self.kinds[self.observed] != at.OF_BIOMASS
        if sums.any():
            predicted[self.observed] = observed_logs(self._timeline, paths)
        error, (df, margin) = data[SIGNAL] - predicted, self.laws[:, :, None]
        variance = data[NOISE]
        if len(data) > REPEATS:
            error = error - data[REPEATS] * error[self._previous]
        if margin.any():
            variance = np.where(margin > 0, _SOFTNESS, variance)
            error = np.where(margin > 0, CORNER * np.logaddexp(0, (np.abs(error) - margin) / CORNER), error)
        squares = error * error / variance
        if df.any():
            squares = np.where(df > 0, (df + 1) * np.log1p(squares / np.maximum(df, 1e-9)), squares)
        squares[list(self.priors)] = 0.0
        return -0.5 * squares.sum(axis=0)


def observed_logs(timeline: Timeline, paths: Paths) -> Array:
    """The log of what each observation is of: B/K, or its row's catch over K, or the sum of its steps' F."""
    seen = timeline.observations
    amounts = paths.nodes[timeline.observed_nodes]
    if (own := seen.kind == at.OF_CATCH).any():
        amounts[own] = paths.caught[seen.row[own]]
    if (own := seen.kind == at.OF_MORTALITY).any():
        amounts[own] = (paths.mortality * np.diff(timeline.first_steps)[:, None])[seen.row[own]]
    return np.log(np.maximum(amounts, 1e-100))
