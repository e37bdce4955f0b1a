from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

import fishfit as ff
from fishfit.inference.optimiser.descent import Objective, neighbours
from fishfit.inference.optimiser.secant import secant_climb
from fishfit.inference.result import inner


class Known:
    """An objective from a function to minimise. Its information is no guide at all."""

    def __init__(self, function, gradient, lower=(-9, -9), upper=(9, 9)):
        space = SimpleNamespace(lower=np.array(lower, dtype=float), upper=np.array(upper, dtype=float))
        self.problem, self.modes, self.points = SimpleNamespace(space=space, bump=1e-6), {}, 0
        self.function, self.gradient = function, gradient

    def slopes(self, z, tasks):
        self.points += len(z)
        heights, gradients = (-np.array([f(x) for x in z]) for f in (self.function, self.gradient))
        return heights, gradients, np.tile(np.eye(2), (len(z), 1, 1))


def climbed(objective, *starts):
    return secant_climb(objective, np.array(starts, dtype=float), tolerance=1e-9, most_steps=200)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.floats(-1.5, 1.5), st.floats(-1, 2))
def test_it_follows_rosenbrocks_curved_ridge_to_the_top(x, y):
    top = climbed(Known(optimize.rosen, optimize.rosen_der), (x, y))
    assert top.converged[0] and top.z[0] == pytest.approx([1, 1], abs=2e-3)


def test_it_stops_on_a_bound():
    top = climbed(Known(optimize.rosen, optimize.rosen_der, upper=(0.5, 9)), (-1, 1))
    assert top.converged[0] and top.z[0] == pytest.approx([0.5, 0.25], abs=1e-4)


def test_climbs_that_meet_go_on_as_one_and_other_optima_are_kept():
    def wells():
        return Known(
            lambda z: (z[0] ** 2 - 1) ** 2 + 0.1 * z[0] + z[1] ** 2,
            lambda z: [4 * z[0] * (z[0] ** 2 - 1) + 0.1, 2 * z[1]],
        )

    two, three = wells(), wells()
    climbed(two, (1.2, 0.3), (-1.2, 0.3))
    optima = climbed(three, (1.2, 0.3), (-1.2, 0.3), (1.25, 0.35))
    low, _, high = np.sort(np.roots([4, 0, -4, 0.1]))
    assert optima.z[:, 0] == pytest.approx([high, low, high], abs=1e-3) and optima.converged.all()
    assert three.points == two.points + 1


@pytest.mark.parametrize("tasks", [1, 30])
def test_neighbours_that_stop_together_give_the_slopes_of_exact_modes(tasks):
    fit = inner(ff.fit("pella + euler(2)", "albacore", like="spict"))
    problem = fit.problem
    z = problem.encode(fit.optimum.values) + np.random.default_rng(0).normal(0, 0.03, (tasks, problem.k))
    points, bumps = neighbours(z, problem)
    exact = problem.evaluate(points).height.reshape(tasks, -1)
    height, gradient, _ = Objective(problem).slopes(z, np.arange(tasks))
    assert height == pytest.approx(exact[:, 0], abs=1e-3)
    assert gradient == pytest.approx((exact[:, 1:] - exact[:, :1]) / bumps, abs=0.02)
