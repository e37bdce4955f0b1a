"""Checks on how a maximum-likelihood fit was reached."""

import math
from dataclasses import asdict

import numpy as np

from fishfit.inference.adapter.coordinates import MOST_AMPLITUDE
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.checks.cases import FitCase
from fishfit.inference.checks.finding import Finding, Status
from fishfit.inference.checks.plausibility import starts_unfished
from fishfit.inference.optimiser.search import RIVAL_RANGE, Optimum
from fishfit.inference.optimiser.starts import SAME_HEIGHT

_HIGHER = 0.5  # log-likelihood units above the optimum, for the search to have missed the maximum


def has_converged(optimum: Optimum, shortfall: float) -> bool:
    return optimum.converged and shortfall <= _HIGHER


def convergence(case: FitCase) -> Finding:
    optimum, shortfall = case.optimum, case.shortfall
    if math.isinf(shortfall):
        return Finding("fail", "convergence.flat")
    if shortfall > 0.05:
        status: Status = "caution" if has_converged(optimum, shortfall) else "fail"
        return Finding(status, "convergence.higher_found", {"shortfall": shortfall})
    if not optimum.converged:
        return Finding("fail", "convergence.stopped")
    return Finding("pass", "convergence.converged")


def starts(case: FitCase) -> Finding:
    optimum = case.optimum
    heights = np.array(optimum.heights)
    status = np.array(optimum.others["b_bmsy"])
    if case.problem.setup.recipe.numerics.converged_first and (found := _other_optimum(case)):
        return found
    agreeing = int((heights > heights[0] - 5 * SAME_HEIGHT).sum())
    differs = (np.abs(np.log(np.maximum(status, 1e-9) / optimum.values["b_bmsy"])) > 0.4) & (
        heights > heights[0] - 2
    )
    if differs.any():
        rival = int(differs.argmax())
        values = {
            "gap": heights[0] - heights[rival],
            "rival_b_bmsy": status[rival],
            "b_bmsy": optimum.values["b_bmsy"],
        }
        return Finding("caution", "starts.rival", values)
    if agreeing < min(2, len(heights)):
        return Finding("caution", "starts.only_one", {"starts": len(heights)})
    return Finding("pass", "starts.agree", {"agreeing": agreeing, "starts": len(heights)})


def _other_optimum(case: FitCase) -> Finding | None:
    """SPiCT climbs from one start, so it may report any optimum that is not far below the best."""
    optimum, setup = case.optimum, case.problem.setup
    heights, msy, status = (
        np.array(each) for each in (optimum.heights, optimum.others["msy"], optimum.others["b_bmsy"])
    )
    moved = np.maximum(
        np.abs(np.log(msy / optimum.values["msy"])), np.abs(np.log(status / optimum.values["b_bmsy"]))
    )
    rivals = np.flatnonzero(
        (moved > 0.05) & (heights > heights[0] - RIVAL_RANGE) & (heights < heights[0] - 1e-3)
    )
    rivals = rivals[np.unique(heights[rivals].round(1), return_index=True)[1]][::-1][:3]
    stalled = np.flatnonzero((moved > 0.05) & (heights > heights[0] + SAME_HEIGHT))[:1]
    if not (rivals.size or stalled.size):
        return None
    best, *others = (
        {
            "objective": setup.recipe.objective(setup, optimum.values, heights[i]),
            "msy": msy[i],
            "b_bmsy": status[i],
        }
        for i in (0, *rivals, *stalled)
    )
    if stalled.size:
        return Finding("caution", "starts.stalled", {"best": best, "stalled": others[-1]})
    return Finding("caution", "starts.several_optima", {"best": best, "rivals": others})


def bounds(case: FitCase) -> Finding:
    problem, optimum = case.problem, case.optimum
    space, setup, values = problem.space, problem.setup, optimum.values
    z = problem.encode(values)[0]
    sides: dict[str, str | None] = dict.fromkeys(optimum.pinned)
    for position, axis in enumerate(space.axes):
        if position in space.waves and values[axis.name] > MOST_AMPLITUDE - 0.005:
            sides[axis.name] = "upper"
        elif position not in space.waves and position - 1 not in space.waves:
            low, high = z[position] < axis.limits[0] + 1e-3, z[position] > axis.limits[1] - 1e-3
            sides |= {axis.name: "lower" if low else "upper"} if low or high else {}
    for name, (low, high) in space.walls.items():
        sides |= {name: None} if np.isclose(values[name], [low, high], rtol=1e-6, atol=0).any() else {}
    found = [
        {
            "name": name,
            "value": values[name],
            "side": side,
            "kind": _kind_of_bound(setup, name, side, values[name]),
        }
        for name, side in sides.items()
    ]
    if not found:
        return Finding("pass", "bounds.none")
    faults = [each for each in found if each["kind"] not in ("harmless", "covered_by_cvs")]
    if not faults:
        return Finding("pass", "bounds.harmless", {"parameters": found})
    if any(each["kind"] == "production" for each in faults):
        return Finding(
            "fail", "bounds.production", {"parameters": faults, "starts_unfished": starts_unfished(setup)}
        )
    return Finding("caution", "bounds.reached", {"parameters": faults})


def _kind_of_bound(setup: Setup, name: str, side: str | None, value: float) -> str:
    if any(np.isclose(value, bound, rtol=2e-3, atol=0) for bound in setup.bounds.get(name, ()) if bound):
        return "user"
    if name in ("r", "K"):
        return "production"
    if side == "lower" and name in ("sigma_process", "sigma_r", "sigma_catch"):
        return "harmless"
    if side == "lower" and name in setup.sigma_of.values():
        if value < 1e-2 and setup.parameters[name].domain == "nonnegative":
            return "covered_by_cvs"
        return "harmless" if setup.latents else "exact_fit"
    return "shape" if name in (shape.name for shape in setup.model.growth.shapes) else "other"


def two_errors(case: FitCase) -> Finding | None:
    """Maximum likelihood tends to give all the scatter to one of the two errors."""
    setup, optimum = case.problem.setup, case.optimum
    if "sigma_process" not in setup.free or (setup.penalised and "sigma_process" in setup.with_priors):
        return None
    sigmas = [
        name
        for name in ("sigma_process", *map(setup.sigma_of.get, setup.q_of))
        if name and name in setup.free
    ]
    lost = [
        name
        for name in sigmas
        if setup.parameters[name].domain == "positive" and optimum.values[name] < 0.0101
    ]
    if not lost:
        return Finding("pass", "two_errors.both")
    code = "two_errors.no_process" if lost[0] == "sigma_process" else "two_errors.no_observation"
    return Finding("caution", code, {"parameters": lost})


def integration(case: FitCase) -> Finding:
    problem, optimum = case.problem, case.optimum
    model, values = problem.model, optimum.values
    if model.euler:
        return Finding("pass", "integration.euler", {"steps": model.euler})
    if model.discrete:
        if values["r"] * float(model.growth.g(0.999, values)) / 0.001 * problem.stock.durations.max() > 2:
            return Finding("caution", "integration.oscillates")
        return Finding("pass", "integration.discrete")
    error = optimum.step_error
    if error > 1e-3:
        return Finding("fail" if error > 0.05 else "caution", "integration.inaccurate", {"error": error})
    return Finding("pass", "integration.accurate", {"error": error})


def period(case: FitCase) -> Finding | None:
    test = case.period_test
    if test is None:
        return None
    if test.p_value <= 0.05:
        return Finding("pass", "period.significant", asdict(test))
    return Finding("fail" if test.p_value > 0.1 else "caution", "period.noise", asdict(test))
