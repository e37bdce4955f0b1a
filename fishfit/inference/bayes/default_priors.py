"""The weak priors that a posterior uses wherever none is stated. None depends on the units of the data."""

import math

import numpy as np

from fishfit.inference.adapter.beliefs import Belief, stated_beliefs
from fishfit.inference.adapter.coordinates import LogAxis, YearAxis
from fishfit.inference.adapter.problem import Problem
from fishfit.inference.adapter.setup import UNFISHED
from fishfit.models.periodic import starts_on_orbit
from fishfit.models.priors import Prior

_SHARES_OF_K = {"H": "lognormal(0.05, 1.5)", "H_max": "lognormal(0.1, 1.5)", "B_half": "lognormal(0.3, 1)"}


def beliefs(problem: Problem) -> list[Belief]:
    """One prior for each free parameter, stated or default, then the further priors that were stated."""
    setup, stated = problem.setup, stated_beliefs(problem.setup)
    own = {belief.parameter: belief for belief in stated}
    for name in set(setup.free) - set(own):
        target, text = _default(problem, name)
        own[name] = Belief(Prior(target, text, positive=setup.is_positive(name)), "default", name, setup)
    return [own[name] for name in setup.free] + [belief for belief in stated if belief.parameter is None]


def _default(problem: Problem, name: str) -> tuple[str, str]:
    """The quantity that carries a parameter's default prior, and that prior."""
    setup, space = problem.setup, problem.space
    axis = space.axes[space.position[name]]
    if name == "r":
        return "fmsy", "lognormal(0.15, 1)"
    if name in _SHARES_OF_K:
        return f"{name}/K", _SHARES_OF_K[name]
    if (prefix := name.removesuffix("_phase")) in problem.model.sines and prefix != name:
        period = problem.model.all_cycles[prefix].period
        return (name, f"uniform(0, {period!r})") if period else (f"{name}/{name[0]}_period", "uniform(0, 1)")
    if name in ("r_period", "K_period"):
        return name, f"loguniform({space.span / axis.limits[1]:.6g}, {space.span / axis.limits[0]:.6g})"
    if isinstance(axis, YearAxis):
        first, last = axis.value(np.array(axis.limits), {})
        return name, f"uniform({first:.9g}, {last:.9g})"
    if name == setup.effort_q:
        assert isinstance(axis, LogAxis)
        return name, f"lognormal({0.2 * axis.unit({}):.12g}, 1.5)"
    if name == "K" or name in space.levels:
        size = _likely_capacity(problem)
        if name == "K":
            return UNFISHED if starts_on_orbit(problem.model) else name, f"lognormal({size:.12g}, 1.5)"
        middle = math.exp(space.levels[name]) / size
        return name, f"loguniform({middle * 1e-6:.3g}, {middle * 1e6:.3g})"
    return name, str(setup.parameters[name].prior)


def _likely_capacity(problem: Problem) -> float:
    """Ten times the largest yearly catch, or what a known parameter implies."""
    setup, stock = problem.setup, problem.stock
    if "K" in setup.fixed:
        return setup.fixed["K"]
    if stock.removals is not None:
        years = np.floor(stock.time - stock.time[0] + 1e-6).astype(int)
        return 10 * float(
            np.bincount(years, np.nan_to_num(stock.removals) / np.maximum(stock.durations, 1)).max()
        )
    anchor = setup.anchors[0]
    known = setup.fixed[anchor]
    return (
        2 * math.exp(problem.space.levels[anchor]) / known if anchor in problem.space.levels else 10 * known
    )
