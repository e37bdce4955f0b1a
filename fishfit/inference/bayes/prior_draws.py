"""Draws of the parameters from their priors alone."""

from typing import Any

import numpy as np

from fishfit.inference.adapter.beliefs import Belief
from fishfit.inference.adapter.setup import UNFISHED
from fishfit.stock import Array


def prior_draws(beliefs: list[Belief], count: int, rng: np.random.Generator) -> dict[str, Array]:
    """Of each free parameter, within the user's bounds, and of the reference points that follow from them."""
    setup, growth = beliefs[0].setup, beliefs[0].setup.model.growth
    values: dict[str, Any] = {"K": 1.0, **setup.fixed}
    # A quantity that stands for a parameter is turned into it once the others that it needs are known.
    order = {"bmsy_k": 1, "fmsy": 2, "msy": 5, UNFISHED: 5}
    own = (each for each in beliefs if each.parameter)
    for belief in sorted(own, key=lambda b: 0 if b.prior.name == b.parameter else order.get(b.prior.name, 4)):
        prior, name = belief.prior, str(belief.parameter)
        ends = prior.probability(np.array(setup.bounds[prior.name])) if prior.name in setup.bounds else (0, 1)
        low, high = np.clip(ends, 1e-9, 1 - 1e-9)
        x = prior.quantile(rng.uniform(low, high, count))
        if prior.name == "bmsy_k":
            grid = np.geomspace(1e-3, 50, 4001)
            peaks = growth.peak({name: grid})
            x = np.interp(x, np.sort(peaks), grid[np.argsort(peaks)])
        elif prior.name == "fmsy":
            x = x / growth.reference_points(values | {name: 1.0})["fmsy"]
        elif prior.name in ("msy", UNFISHED):
            x = x / setup.reference_points(_with_rate(values | {name: 1.0}, belief))[prior.name]
        elif prior.name != name:
            x = x / belief.quantity(values | {name: 1.0})
        values[name] = x
    values = _with_rate(values, beliefs[0])
    points = setup.reference_points(values) if setup.scale != "total" else {}
    drawn = {name: values[name] for name in setup.free} | {
        name: points[name] for name in ("msy", "bmsy", "fmsy") if name in points and name not in setup.fixed
    }
    inside = np.ones(count, dtype=bool)
    for name in drawn.keys() & setup.bounds.keys():
        inside &= (drawn[name] >= setup.bounds[name][0]) & (drawn[name] <= setup.bounds[name][1])
    return {name: np.broadcast_to(each, count)[inside] for name, each in drawn.items()}


def _with_rate(values: dict[str, Any], belief: Belief) -> dict[str, Any]:
    """Where Fmsy is fixed, r follows from it."""
    if "r" in values:
        return values
    unit = belief.setup.model.growth.reference_points(values | {"r": 1.0})["fmsy"]
    return values | {"r": values["fmsy"] / unit}
