"""Where the search for the states' mode starts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fishfit.inference.adapter.integrator import Values
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.adapter.states.linear import Linear
from fishfit.inference.adapter.states.measurements import Measurements
from fishfit.inference.adapter.timeline import Timeline
from fishfit.kernel import layout as at
from fishfit.kernel.linearise import NOISE, OFFSET, SIGNAL, VARIANCE
from fishfit.models import Growth
from fishfit.stock import Array

_CRASH = 0.1  # of the largest catch so far
_WANDER = 0.02  # the variance of ln B over a row, in the random walk that stands in for the dynamics


def first_guess(
    setup: Setup, timeline: Timeline, measurements: Measurements, law: Array, data: Array, capacity: Any
) -> Array:
    """A random walk through the indices, kept above what each row's catch takes; and the F of that catch."""
    b, (count, edges, lanes), stock = at.BIOMASS, law.shape[1:], setup.stock
    seen = measurements.observed[measurements.kinds[measurements.observed] == at.OF_BIOMASS]
    seen, steps_a_row = np.sort(seen), np.diff(timeline.first_steps)
    walk, log_b0 = Linear(1, np.empty((0, edges)), measurements.steps[seen], lanes), law[OFFSET, b, 0]
    walk.transition[:], walk.variance[:], walk.loading[:] = 1.0, _WANDER / steps_a_row[0], 1.0
    walk.gap[b, 0], walk.variance[b, 0] = log_b0, np.minimum(law[VARIANCE, b, 0], 1.0)
    walk.error[:], walk.weight[:] = data[SIGNAL, seen], 1 / data[NOISE, seen]
    walk.solve(lanes)
    states = np.zeros((count, edges, lanes))
    states[b] = np.minimum(walk.shift[b], np.maximum(log_b0, 0) + (1.0 if setup.b0_is_state else 0.3))
    if setup.scale != "catch":
        return states
    catch = np.asarray(stock.removals)
    if not setup.model.fits_catches:
        states[b, :-1] = np.maximum(
            states[b, :-1], np.log(np.minimum(1.3 * catch[:, None] / capacity, 1.0) + 1e-300)
        )
        return states
    fished = np.flatnonzero(catch > 0)
    rates = np.interp(np.arange(len(stock)), fished, np.log(catch[fished] / stock.durations[fished]))
    log_catch = np.repeat(rates, steps_a_row)[np.minimum(np.arange(edges), edges - 2), None] - np.log(
        capacity
    )
    most = np.log((0.7 if setup.model.discrete else 2.0) / np.median(stock.durations))
    states[b] = np.maximum(states[b], np.minimum(log_catch - most, 0.0))
    states[1] = np.minimum(log_catch - states[b], most)
    return states


def unseen_fall(setup: Setup, timeline: Timeline) -> Array | None:
    """At each edge before the first index value, ln of the catch over the largest so far; None if no crash.

    Catches can fall because F did or because the stock did, and each is a mode of the states.
    """
    stock = setup.stock
    if not (setup.model.fits_catches and stock.indices):
        return None
    rates = np.nan_to_num(np.asarray(stock.removals) / stock.durations)
    shares = np.divide(rates, np.maximum.accumulate(rates), out=np.ones(len(stock)), where=rates > 0)
    shares[min(index.row[0] for index in stock.indices) :] = 1.0
    if shares.min() > _CRASH:
        return None
    return np.append(np.repeat(np.log(shares), np.diff(timeline.first_steps)), 0.0)[:, None]


@dataclass(frozen=True)
class Regression:
    """The states' mode as a linear function of the parameters or their logs, near where it was seen."""

    growth: Growth
    names: list[str]
    logged: set[str]
    centre: Array
    reach: Array
    slopes: Array
    shape: tuple[int, ...]

    @classmethod
    def of(cls, setup: Setup, values: Values, states: Array, loglik: Array) -> "Regression | None":
        """None if too few of the lanes are near enough to the best to learn from."""
        names = [name for name in setup.free if not name.endswith("_phase")]
        logged = {name for name in names if setup.parameters[name].domain == "positive"}
        good = loglik > max(loglik.max() - 20 - 2 * len(names), np.quantile(loglik, 0.2))
        if good.sum() < 3 * len(names) + 5:
            return None
        x = _features(setup.model.growth, names, logged, values, len(loglik))[:, good]
        centre, y = x.mean(axis=1, keepdims=True), states[..., good].reshape(-1, good.sum())
        terms = np.vstack([np.ones(good.sum()), x - centre])
        # Where the states have two modes, a line between them would start from neither. The best lane's is
        # kept.
        gaps = np.abs(y - y[:, [loglik[good].argmax()]]).max(axis=0)
        same = gaps < 2 * np.quantile(gaps, 0.3) + 0.5
        same = same if same.sum() > len(terms) + 5 else np.ones_like(same)
        terms, y = terms[:, same], y[:, same]
        slopes = np.linalg.solve(terms @ terms.T + 1e-3 * np.eye(len(terms)), terms @ y.T).T
        return cls(
            setup.model.growth,
            names,
            logged,
            centre,
            3 * x.std(axis=1, keepdims=True),
            slopes,
            states.shape[:2],
        )

    def states(self, values: Values, lanes: int) -> Array:
        x = np.clip(
            _features(self.growth, self.names, self.logged, values, lanes) - self.centre,
            -self.reach,
            self.reach,
        )
        return (self.slopes[:, :1] + self.slopes[:, 1:] @ np.nan_to_num(x)).reshape(*self.shape, lanes)


def _features(growth: Growth, names: list[str], logged: set[str], values: Values, lanes: int) -> Array:
    """Fmsy stands in for r, whose meaning changes with the shape."""
    named = {**values, "r": growth.reference_points(values)["fmsy"]}
    rows = [(np.log(named[name]) if name in logged else named[name]) * np.ones(lanes) for name in names]
    return np.reshape(rows, (-1, lanes))
