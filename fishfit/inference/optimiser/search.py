"""The global maximum of the likelihood, with no starting values: screen, climb, then polish with lmfit."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fishfit.errors import FitError
from fishfit.inference.adapter.problem import COLLAPSED, MOST_GAIN, Problem
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.optimiser.descent import Objective, Optima, climb
from fishfit.inference.optimiser.newton import corrections, finished
from fishfit.inference.optimiser.polish import polish
from fishfit.inference.optimiser.secant import secant_climb
from fishfit.inference.optimiser.starts import distinct, starting_points
from fishfit.stock import Array

_CLOSE = 1e-4  # to the optimum, in log-likelihood, for Newton's steps
RIVAL_RANGE = 8.0  # an optimum this far below the best, on few Euler steps, is still followed on many
LEAST_DEPLETION, LEAST_MARGIN = 1e-3, 1e-6  # of K: nearer to collapse than either, a fit fails
_MISLED = 3.0  # the loss of height, from few Euler steps to many, at which the few are not trusted
_COARSE = 2  # Euler steps a year
ACCURACY = 2e-7  # the change in ln B, on halving the step, that is accepted at the answer


@dataclass(frozen=True)
class Optimum:
    """The best point found, and how it was found.

    Attributes:
        values: Every parameter, with reference points and status.
        refine: The division of the step that the values belong to.
        step_error: The largest change in ln B from halving that step.
        heights: The log-likelihood that each start reached, best first.
        others: The values that they reached, by name.
        pinned: Parameters that the user's bounds hold, though they have no axis to carry them.
        penalty: What the priors add to `loglik` in a penalised fit. The heights include theirs.
    """

    values: dict[str, float]
    loglik: float
    converged: bool
    refine: int
    step_error: float
    heights: tuple[float, ...]
    others: dict[str, tuple[float, ...]]
    pinned: tuple[str, ...] = ()
    penalty: float = 0.0


def accurate(
    problem: Problem, z: Array, tolerance: float, *, most_steps: int = 1000, natural: bool = False
) -> tuple[Problem, float]:
    """The problem with its step halved until halving again changes ln B at z by less than `tolerance`.

    It stops short where one trajectory would take `most_steps`, and gives the change that remains.
    With `natural`, r and K are held rather than z. That is stricter, as errors then grow along the ridge.
    """
    if problem.model.discrete or problem.model.euler:
        return problem, 0.0
    found = problem.evaluate(z, derived=problem.model.has_states)
    steps = len(problem.timeline.segments) << int(
        problem.lanes(found.values, found.mode.states if found.mode else None).halvings.max()
    )
    least = 1e-3 * problem.setup.unfished(found.values)
    while True:
        finer = problem.refined(2 * problem.integrator.refine)
        again = None if natural or found.mode else finer.evaluate(z)
        nodes = (again or finer.paths(found.values, found.mode.states if found.mode else None)).nodes
        error = float(
            np.nan_to_num(np.abs(nodes - found.nodes) / np.maximum(found.nodes, least), nan=1.0).max()
        )
        if error < tolerance or steps * finer.integrator.refine > most_steps:
            return problem, error
        found = again or finer.evaluate(z, derived=problem.model.has_states)
        if found.loglik.min() < COLLAPSED:  # z is so near the cliff that a finer step goes over
            return problem, error
        problem = finer


def accurate_enough(problem: Problem, z: Array) -> Problem:
    """For intervals and posteriors: with an integration error at z of 3% of the observation error at most."""
    variances = problem.exactly().evaluate(z).variances[: problem.n]
    return accurate(problem, z, 0.03 * float(np.sqrt(variances.min())))[0]


def highest(problem: Problem) -> float:
    """The height of the optimum, to about 0.01."""
    return float(_climbed(problem, None).height.max())


def optimise(
    setup: Setup, *, warm: dict[str, float] | None = None, near: bool = False, approximate: bool = False
) -> tuple[Optimum, Any]:
    """The optimum, and lmfit's result.

    Args:
        warm: One more start, in natural units. With `near`, it is the only one.
        approximate: Do not refine an optimum that is sure to fail its checks. That can take 50 times as long.
    """
    problem = Problem(setup)
    if warm and near:
        optima = climb(
            Objective(problem), problem.encode(warm | setup.fixed)[:, : problem.searched], tolerance=1e-2
        )
    else:
        optima = _climbed(problem, warm)
    reached = (problem.roughly() if problem.several_states else problem).evaluate(optima.z, derived=True)
    order = np.argsort(-optima.height, kind="stable")
    if problem.space.solves_capacity:
        # An optimum that needs the last digits of K gives way to a stable one that fits nearly as well.
        sound = reached.gain < MOST_GAIN / 30
        if (optima.height[sound] > optima.height.max() - 2).any():
            order = order[sound[order]]
    if setup.recipe.numerics.converged_first and coarser(problem):
        order = order[np.argsort(~optima.converged[order], kind="stable")]
    heights = optima.height[order]
    others = {
        name: np.broadcast_to(value, optima.height.shape)[order] for name, value in reached.values.items()
    }
    if heights[0] < COLLAPSED:
        raise FitError(
            f"{setup.stock.name}: under '{setup.model}' the catches exhaust the stock at every value tried. "
            "Loosen the fixed values or bounds, such as a K or r that is too small."
        )
    best = distinct(optima.z[order], heights, 1.0)
    hopeless = approximate and brushes_collapse(problem, best[:1])
    problem, _ = accurate(problem, best[:1], 1e-5, most_steps=0 if hopeless else 500 if approximate else 1500)
    if hopeless:
        tops = climb(Objective(problem), best[:1], tolerance=1e-4, most_steps=10)
    elif (setup.model.euler or 0) > _COARSE:
        tops = Optima(*(each[order[:1]] for each in vars(optima).values()))
    elif problem.several_states:
        tops = climb(Objective(problem), best, tolerance=_CLOSE, most_steps=40)
    else:
        tops = climb(Objective(problem), best, tolerance=1e-7, most_steps=40 if approximate else 150)
    z, converged = tops.z[tops.height.argmax()], bool(tops.converged[tops.height.argmax()])

    values = single(problem.evaluate(z[None]).values) if problem.space.walls else {}
    pinned = {
        name: float(np.clip(values[name], *bounds))
        for name, bounds in problem.space.walls.items()
        if not bounds[0] <= values[name] <= bounds[1]
    }
    if pinned:
        bounds = {name: pair for name, pair in setup.bounds.items() if name not in pinned}
        inner, result = optimise(setup.changed(fix={**setup.fix, **pinned}, bounds=bounds), warm=values)
        return replace(inner, pinned=(*inner.pinned, *pinned)), result

    z, result = (z, None) if hopeless else polish(problem, z)
    problem, error = accurate(
        problem,
        z[None],
        ACCURACY,
        most_steps=0 if hopeless else 6000 if approximate else 60_000,
        natural=True,
    )
    found = problem.evaluate(z[None], derived=True)
    loglik = float(found.loglik[0])
    if problem.penalties and setup.latents and problem.measurements.priors:
        alone = Problem(setup.changed(penalised=False), refine=problem.integrator.refine)
        with np.errstate(all="ignore"):
            loglik = float(alone.state_space(found.values, 1).mode(1e-9).loglik[0])
    optimum = Optimum(
        single(found.values),
        loglik,
        converged,
        problem.integrator.refine,
        error,
        tuple(heights.tolist()),
        {name: tuple(each.tolist()) for name, each in others.items()},
        penalty=float(found.height[0]) - loglik,
    )
    return optimum, result


def brushes_collapse(problem: Problem, z: Array) -> bool:
    """Whether the stock nearly vanishes here, or would with the least change in K. That fails the fit."""
    found = problem.evaluate(z, derived=True)
    if found.nodes.min() < LEAST_DEPLETION * np.min(problem.setup.unfished(found.values)):
        return True
    smaller = found.values | {"K": found.values["K"] * (1 - LEAST_MARGIN)}
    return problem.space.solves_capacity and bool(problem.paths(smaller).nodes.min() <= 0)


def coarser(problem: Problem) -> Problem | None:
    """The same problem on few Euler steps, if it has many."""
    model = problem.model
    if (model.euler or 0) <= _COARSE:
        return None
    return Problem(problem.setup.changed(model=model.without("euler") + f"euler({_COARSE})"))


def _climbed(problem: Problem, warm: dict[str, float] | None) -> Optima:
    """Where each start ends. A model with many steps a year is first searched with few."""
    setup = problem.setup
    if coarse := coarser(problem):
        rough = _climbed(coarse, warm)
        # Starts that ended together, or with one answer, climb on as one, from the highest of them.
        order, gaps = np.argsort(-rough.height, kind="stable"), rough.z[:, None] - rough.z
        near = np.einsum("abi,bij,abj->ab", gaps, rough.information, gaps) < 1
        reached = coarse.roughly().evaluate(rough.z, derived=True).values
        answers = np.array(
            np.broadcast_arrays(rough.height / 10, np.log(reached["msy"]), np.log(reached["b_bmsy"]))
        )
        near |= (np.abs(answers[:, :, None] - answers[:, None]) < 0.03).all(axis=0)
        leaders, follows = np.unique(order[near[:, order].argmax(axis=1)], return_inverse=True)
        steps = np.flatnonzero(rough.height[leaders] > rough.height.max() - RIVAL_RANGE)
        chosen = leaders[steps]
        lacking = corrections(Objective(coarse), rough.z[chosen], rough.information[chosen])
        fine = secant_climb(Objective(problem), rough.z[chosen], lacking, tolerance=_CLOSE, most_steps=25)
        fine, parts = finished(problem, fine), {}
        for name, whole in vars(rough).items():
            parts[name] = whole[leaders]
            parts[name][steps] = getattr(fine, name)
        found = Optima(**{name: part[follows] for name, part in parts.items()})
        if fine.height[fine.converged].max(initial=-np.inf) > rough.height.max() - _MISLED:
            return found
        # The few steps were a poor guide, or the states have several modes. So search afresh on many.
        again = finished(problem, climb(Objective(problem), starting_points(problem), tolerance=1e-3))
        return found.joined(again)
    starts = starting_points(problem)
    if setup.scale == "catch" and "K" in setup.fix and problem.space.dynamic and not setup.latents:
        starts = np.concatenate([starts, _starts_from_free_capacity(problem)])
    if warm:
        starts = np.concatenate([starts, problem.encode(warm | setup.fixed)[:, : problem.searched]])
    found = climb(
        Objective(problem), starts, tolerance=1e-2 if problem.several_states else 1e-3, most_steps=60
    )
    place = problem.space.position.get("sigma_process")
    if place is None or problem.several_states or setup.penalised or not setup.is_smooth:
        return found
    # The likelihood often has a second peak with no process error, which no screen comes near.
    start = found.z[[found.height.argmax()]]
    start[:, place] = problem.space.lower[place]
    return found.joined(climb(Objective(problem), start, tolerance=1e-3, most_steps=30))


def _starts_from_free_capacity(problem: Problem) -> Array:
    """With K fixed, many starts collapse. So climb first with K free, but drawn strongly to its value."""
    setup, capacity = problem.setup, problem.setup.fix["K"]
    fix = {name: value for name, value in setup.fix.items() if name != "K"}
    if problem.n <= problem.k:
        return np.empty((0, problem.searched))
    free = Problem(setup.changed(fix=fix, bounds={**setup.bounds, "K": (capacity, capacity)}))
    optima = climb(Objective(free), starting_points(free), tolerance=1e-3)
    return problem.encode(free.evaluate(optima.z).values | setup.fixed)[:, : problem.searched]


def single(values: dict[str, Any]) -> dict[str, float]:
    """The values of the first lane, as plain numbers."""
    return {name: float(np.ravel(value)[0]) for name, value in values.items()}
