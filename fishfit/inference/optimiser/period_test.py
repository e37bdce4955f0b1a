"""Whether a cycle whose period was found by a scan is more than chance.

The scan tries many periods, so its best gains more than the AIC allows for. The same scan is therefore run
on series simulated with no cycle. Simulation stops early once the gain has been matched a few times
(Besag and Clifford 1991), so a spurious cycle is found out quickly.
"""

from dataclasses import dataclass

import numpy as np

from fishfit.inference.adapter.problem import Problem
from fishfit.inference.adapter.replicates import replicate, with_observations
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.optimiser.descent import Objective, climb
from fishfit.inference.optimiser.search import Optimum, optimise
from fishfit.inference.optimiser.starts import starting_points

_ENOUGH = 5


@dataclass(frozen=True)
class PeriodTest:
    """`as_large` of the `simulations` gained at least as much log-likelihood as the data did."""

    periods: tuple[str, ...]
    gain: float
    simulations: int
    as_large: int
    p_value: float


def _best(setup: Setup) -> float:
    problem = Problem(setup)
    return float(
        climb(Objective(problem), starting_points(problem), tolerance=0.02, most_steps=20).height.max()
    )


def period_test(
    setup: Setup, optimum: Optimum, simulations: int | None = None, seed: int = 1
) -> PeriodTest | None:
    """None if no period is estimated."""
    periods = tuple(name for name in ("r_period", "K_period") if name in setup.free)
    if not periods:
        return None
    calm = setup.changed(model=setup.model.without(*(f"{name[0]}_cycle" for name in periods)))
    null, _ = optimise(calm)
    problem, gain = (
        Problem(calm, refine=null.refine),
        optimum.loglik + optimum.penalty - null.loglik - null.penalty,
    )
    most = simulations or (39 if len(setup.stock) <= 150 else 19)
    done = as_large = 0
    for y in replicate(problem, null.values, most, np.random.default_rng(seed))[0].T:
        stock = with_observations(problem, y)
        done += 1
        as_large += _best(setup.changed(stock=stock)) - _best(calm.changed(stock=stock)) >= gain
        if as_large == _ENOUGH and not simulations:
            return PeriodTest(periods, gain, done, as_large, as_large / done)
    return PeriodTest(periods, gain, done, as_large, (as_large + 1) / (done + 1))
