"""Checks on how a maximum-likelihood fit was reached."""

import math

import numpy as np

from fishfit.inference.adapter.coordinates import MOST_AMPLITUDE
from fishfit.inference.adapter.problem import Problem
from fishfit.inference.checks.cases import Finding, FitCase
from fishfit.inference.checks.plausibility import free_start_hint
from fishfit.inference.checks.verdict import RANK, Status
from fishfit.inference.optimiser.search import RIVAL_RANGE, Optimum
from fishfit.inference.optimiser.starts import SAME_HEIGHT
from fishfit.wording import listed, number

_HIGHER = 0.5  # log-likelihood units above the optimum, for the search to have missed the maximum


def has_converged(optimum: Optimum, shortfall: float) -> bool:
    return optimum.converged and shortfall <= _HIGHER


def convergence(case: FitCase) -> Finding:
    optimum, shortfall = case.optimum, case.shortfall
    remedy = "Try a simpler model, or fix a parameter."
    if math.isinf(shortfall):
        return (
            "fail",
            f"The objective is flat or rising in some direction, so the intervals cannot be used. {remedy}",
        )
    if shortfall > 0.05:
        message = (
            f"A log-likelihood higher by {shortfall:.2f} was found "
            f"while the intervals were computed. {remedy}"
        )
        return ("caution" if has_converged(optimum, shortfall) else "fail", message)
    if not optimum.converged:
        return ("fail", f"The optimiser stopped while the likelihood was still rising. {remedy}")
    return ("pass", "The optimiser converged to a maximum.")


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
        return (
            "caution",
            f"The search from another starting point ended within "
            f"{heights[0] - heights[rival]:.2f} log-likelihood units, "
            "with B/Bmsy = "
            f"{number(status[rival])} rather than {number(optimum.values['b_bmsy'])}. "
            "The intervals cover both. "
            "Sample the posterior, with priors from what you know of the stock.",
        )
    if agreeing < min(2, len(heights)):
        message = (
            f"Only one of {len(heights)} starting points led to this optimum, so a better one may exist. "
            "Try a simpler model."
        )
        return ("caution", message)
    return (
        "pass",
        f"{agreeing} of {len(heights)} starting points led to this optimum. "
        "No other gave a similar fit with another status.",
    )


def _other_optimum(case: FitCase) -> Finding:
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
    described = [
        f"{setup.recipe.objective(setup, optimum.values, heights[i]):.2f} (MSY {number(msy[i])}, "
        f"B/Bmsy {number(status[i])})"
        for i in (0, *rivals, *stalled)
    ]
    if stalled.size:
        return (
            "caution",
            f"This fit is the best optimum found, at {described[0]}. The objective is lower at "
            f"{described[-1]}, where the search did not converge, and the intervals do not cover that. "
            "Sample the posterior, or add a prior.",
        )
    return (
        "caution",
        f"The objective has more than one optimum. This fit is the best, at {described[0]}. "
        "SPiCT may stop at "
        f"{' or '.join(described[1:])}, and the intervals do not cover that. Report both, or add a prior.",
    )


def bounds(case: FitCase) -> Finding:
    problem, optimum = case.problem, case.optimum
    space, setup, values = problem.space, problem.setup, optimum.values
    z = problem.encode(values)[0]
    sides = dict.fromkeys(optimum.pinned, "")
    for position, axis in enumerate(space.axes):
        if position in space.waves and values[axis.name] > MOST_AMPLITUDE - 0.005:
            sides[axis.name] = "upper "
        elif position not in space.waves and position - 1 not in space.waves:
            low, high = z[position] < axis.limits[0] + 1e-3, z[position] > axis.limits[1] - 1e-3
            sides |= {axis.name: "lower " if low else "upper "} if low or high else {}
    for name, (low, high) in space.walls.items():
        sides |= {name: ""} if np.isclose(values[name], [low, high], rtol=1e-6, atol=0).any() else {}
    found = [_on_bound(problem, name, side, values[name]) for name, side in sides.items()]
    faults = [(status, message) for status, message in found if status != "pass"]
    if not faults:
        return ("pass", " ".join(message for _, message in found) or "No parameter is on a bound.")
    worst = max((status for status, _ in faults), key=RANK.__getitem__)
    hint = free_start_hint(setup) if worst == "fail" else ""
    return (worst, " ".join(message for _, message in faults) + hint)


def _on_bound(problem: Problem, name: str, side: str, value: float) -> tuple[Status, str]:
    setup = problem.setup
    fact = f"{name} = {number(value)} is on its {side}bound"
    if any(np.isclose(value, bound, rtol=2e-3, atol=0) for bound in setup.bounds.get(name, ()) if bound):
        return (
            "caution",
            f"{fact}, which you set, so the data do not estimate it. Widen the bound, or fix the value.",
        )
    if name in ("r", "K"):
        return (
            "fail",
            f"{fact}, so the data estimate neither it nor MSY. "
            "Fix its value (--fix), or sample with a prior on it.",
        )
    if side == "lower " and name in ("sigma_process", "sigma_r", "sigma_catch"):
        return "pass", f"{fact}."
    if side == "lower " and name in setup.sigma_of.values():
        if value < 1e-2 and setup.parameters[name].domain == "nonnegative":
            return "pass", f"{name} is 0: the CVs explain all the observation error."
        if setup.latents:
            return "pass", f"{fact}."
        return (
            "caution",
            f"{fact}: the index is fitted almost exactly. Check that it is data, not a model's output.",
        )
    if name in (shape.name for shape in setup.model.growth.shapes):
        return (
            "caution",
            f"{fact}, so the data do not give the curve's shape. Use schaefer or fox, or fix {name}.",
        )
    return "caution", f"{fact}, so the data do not estimate it. Fix its value (--fix), or remove its term."


def two_errors(case: FitCase) -> Finding:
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
        return ("pass", "Both process and observation error are estimated.")
    return (
        "caution",
        f"The fit finds no {setup.parameters[lost[0]].meaning}. "
        "Maximum likelihood often does so when there is "
        "some, and its intervals are then too narrow. Sample the posterior instead.",
    )


def integration(case: FitCase) -> Finding:
    problem, optimum = case.problem, case.optimum
    model, values = problem.model, optimum.values
    if model.euler:
        return "pass", f"The model is its Euler scheme, with {model.euler} steps a year."
    if model.discrete:
        if values["r"] * float(model.growth.g(0.999, values)) / 0.001 * problem.stock.durations.max() > 2:
            message = (
                "This discrete model overshoots K and oscillates, so it may be fitting noise. "
                "Remove discrete."
            )
            return ("caution", message)
        return ("pass", "The discrete model is computed exactly, and settles at K without fishing.")
    fact = f"Halving the time step changes the biomass by a share of {optimum.step_error:.0e}"
    if optimum.step_error > 1e-3:
        remedy = (
            "the biomass changes very fast, or is close to collapse. "
            "Try schaefer or fox, or add process_error"
        )
        return ("fail" if optimum.step_error > 0.05 else "caution", f"{fact}: {remedy}.")
    return ("pass", f"{fact}.")


def period(case: FitCase) -> Finding:
    test = case.period_test
    if test is None:
        return None
    fact = (
        f"The search for {listed(test.periods)} gained {test.gain:.1f} log-likelihood units. "
        f"Of {test.simulations} series "
        f"simulated with no cycle, {test.as_large} gained as much: p = {test.p_value:.2g}."
    )
    if test.p_value <= 0.05:
        return ("pass", fact)
    remedy = (
        "The cycle may be only noise, even if its AIC is lower. "
        "Remove it, or give a period known from elsewhere."
    )
    return ("fail" if test.p_value > 0.1 else "caution", f"{fact} {remedy}")
