"""Where the search for the states' mode starts."""

from typing import Any

import numpy as np

from fishfit.inference.adapter.setup import Setup
from fishfit.inference.adapter.states.linear import Linear
from fishfit.inference.adapter.states.sightings import Sightings
from fishfit.inference.adapter.timeline import Timeline
from fishfit.kernel import layout as at
from fishfit.kernel.linearise import NOISE, OFFSET, SIGNAL, VARIANCE
from fishfit.stock import Array

_WANDER = 0.02  # the variance of ln B over a row, in the random walk that stands in for the dynamics


def first_guess(
    setup: Setup, timeline: Timeline, sightings: Sightings, law: Array, data: Array, capacity: Any
) -> Array:
    """A random walk through the indices, kept above what each row's catch takes; and the F of that catch."""
    b, (count, edges, lanes), stock = at.BIOMASS, law.shape[1:], setup.stock
    seen = sightings.observed[sightings.kinds[sightings.observed] == at.OF_BIOMASS]
    seen, steps_a_row = np.sort(seen), np.diff(timeline.first_steps)
    walk, log_b0 = Linear(1, np.empty((0, edges)), sightings.steps[seen], lanes), law[OFFSET, b, 0]
    walk.transition[:], walk.variance[:], walk.sight[:] = 1.0, _WANDER / steps_a_row[0], 1.0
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
            states[b, :-1], np.log(np.minimum(1.3 * catch[:, None] / capacity, 1.0) + 1e-9)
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
