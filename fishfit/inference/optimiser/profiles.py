"""Profile likelihoods, and the intervals that they give.

A profile point is the best fit with one quantity drawn towards a target by a spring. Wherever the spring
comes to rest is exactly on the profile, so any quantity can be profiled, a derived one too, and always in
the coordinates that have no cliff.
"""

import math

import numpy as np
from scipy import special

from fishfit.inference.adapter.problem import Evaluation, Problem
from fishfit.inference.optimiser.descent import Objective, climb, neighbours
from fishfit.inference.optimiser.scales import Limits, Scales
from fishfit.inference.optimiser.search import Optimum, accurate_enough, single
from fishfit.stock import Array

_FURTHEST = math.log(1e4)
_SLACK = 0.1  # the spring's width, as a share of the distance from the estimate


def critical_drop(problem: Problem) -> float:
    """The fall in log-likelihood at a 95% limit.

    This is 1.92 for long series. It is more for short ones, by the amount that makes it exact in a linear
    regression, since the fitted σ is then too small.
    """
    spare = max(
        problem.n - problem.k + len(set(problem.setup.sigma_of.values()) & set(problem.setup.free)), 1
    )
    return float(problem.n / 2 * np.log1p(special.stdtrit(spare, 0.975) ** 2 / spare))


class Profiler(Scales):
    """Profiles about one optimum."""

    def __init__(self, problem: Problem, optimum: Optimum) -> None:
        start = problem.refined(optimum.refine).encode(optimum.values)
        accurate = accurate_enough(problem, start)
        top = climb(Objective(accurate), start, tolerance=1e-5, most_steps=0 if optimum.pinned else 10)
        self.z, self.top, self._information = top.z, float(top.height[0]), top.information[0]
        self.highest = self.top
        super().__init__(accurate, single(accurate.evaluate(self.z, derived=True).values))
        self._others = problem.encode({name: np.array(values) for name, values in optimum.others.items()})

    def standard_errors(self) -> Array:
        """Of each scaled quantity, from the information at the optimum."""
        points, bumps = neighbours(self.z, self.problem)
        table = self.scaled(self.problem.evaluate(points, derived=True).values, len(points))
        gradient = (table[:, 1:] - table[:, :1]) / bumps
        covariance = np.linalg.pinv(self._information + 1e-4 * np.eye(self.z.shape[1]), hermitian=True)
        return np.sqrt(np.abs(np.einsum("qi,ij,qj->q", gradient, covariance, gradient)))

    def pull(
        self, rows: Array, targets: Array, starts: Array, width: Array | None = None, most_steps: int = 25
    ) -> tuple[Evaluation, Array]:
        """Profile points for these quantities near these scaled targets, with all their scaled quantities."""
        width = _SLACK * np.abs(targets - self.centre[rows]) + 1e-5 if width is None else width

        def spring(found: Evaluation, tasks: Array) -> tuple[Array, Array]:
            reached = self.scaled(found.values, len(tasks))[rows[tasks], np.arange(len(tasks))]
            stretch = (reached - targets[tasks]) / width[tasks]
            return -0.5 * stretch**2, stretch[None]

        optima = climb(
            Objective(self.problem, spring, derived=True), starts, tolerance=2e-3, most_steps=most_steps
        )
        found = self.problem.evaluate(optima.z, derived=True)
        within = np.ones(len(rows), dtype=bool)  # the user's bounds give a little, like the spring
        for name, (low, high) in self.problem.space.walls.items():
            within &= (found.values[name] >= low) & (found.values[name] <= high)
        self.highest = float(found.height.max(where=within, initial=self.highest))
        return found, self.scaled(found.values, len(rows))

    def limits(self, *, rough: bool = False, brief: bool = False) -> dict[str, Limits]:
        """95% intervals, by a bracketed search in the root of the deviance, which is nearly straight.

        Every point met within the critical drop widens every interval that it lies outside of. So rival
        optima and far plateaus are included, whichever search came upon them.
        """
        if not self.z.size:
            return {}
        count = len(self.names)
        rows, sides = np.tile(np.arange(count), 2), np.repeat([-1.0, 1.0], count)
        goal, errors = math.sqrt(2 * critical_drop(self.problem)), self.standard_errors()[rows]
        # For each end: the furthest point inside, and the nearest outside, as distance and root deviance.
        inner, inner_root, start = (
            np.zeros(2 * count),
            np.zeros(2 * count),
            np.repeat(self.z, 2 * count, axis=0),
        )
        outer, outer_root = np.full(2 * count, np.inf), np.full(2 * count, np.inf)
        stalled = errors < 1e-7
        lead = np.full(2 * count, 1 + (_SLACK * goal) ** 2)  # how far a target must be to draw a point there
        # An inner point that another search came upon need not lie on this end's own profile.
        on_profile = np.zeros(2 * count, dtype=bool)

        def widen(found: Evaluation, table: Array) -> tuple[Array, Array]:
            root = np.sqrt(2 * np.maximum(self.top - found.height, 0))
            distance = np.nan_to_num(sides[:, None] * (table[rows] - self.centre[rows, None]))
            inside = np.where(root <= goal, distance, -np.inf)
            further, pick = inside.max(axis=1) > inner, inside.argmax(axis=1)
            inner[further], inner_root[further] = inside.max(axis=1)[further], root[pick[further]]
            start[further] = found.z[pick[further]]
            outer[outer <= inner], on_profile[further] = np.inf, False
            return distance, root

        others = self.problem.evaluate(self._others, derived=True)
        widen(others, self.scaled(others.values, len(self._others)))
        for _ in range(4 if rough else 10):
            bracketed = np.isfinite(outer)
            close = (outer_root < goal + 0.04) | (outer - inner < 0.02 * inner)
            near = bracketed & (close | (on_profile & (inner_root > goal - 0.04)))
            ends = np.flatnonzero(~(near | stalled | (inner > _FURTHEST)))
            if not ends.size:
                break
            onward = inner * np.clip(1.02 * goal / (inner_root + 1e-9), 1.03, 3.5)
            onward = np.maximum(onward, np.where(inner_root < 0.7 * goal, np.minimum(goal * errors, 0.7), 0))
            between = _crossing(inner, inner_root, outer, np.minimum(outer_root, 3 * goal), goal)
            wanted = np.where(bracketed, between, onward)[ends]
            before = inner[ends]
            targets = self.centre[rows[ends]] + sides[ends] * wanted * lead[ends]
            distance, root = widen(
                *self.pull(rows[ends], targets, start[ends], None, 6 if rough else 10 if brief else 25)
            )
            reached = distance[ends, np.arange(len(ends))]
            on_profile[ends] |= reached == inner[ends]
            beyond = (root > goal) & (reached > inner[ends]) & (reached < outer[ends])
            outer[ends[beyond]], outer_root[ends[beyond]] = reached[beyond], root[beyond]
            stalled[ends] = np.isinf(outer[ends]) & (inner[ends] - before < 0.05 * (wanted - before))
            telling = np.abs(root - goal) < 0.3 * goal
            lead[ends[telling]] = np.clip(lead[ends] * wanted / np.maximum(reached, 1e-12), 1, 1.5)[telling]
        bracketed = np.isfinite(outer)
        reach = _crossing(inner * on_profile, inner_root * on_profile, outer, outer_root, goal)
        reach = np.where(bracketed, np.maximum(reach, inner), inner)
        ends, is_open = (
            self.centre[rows] + sides * reach,
            ~bracketed & (inner_root < 0.9 * goal) & (errors >= 1e-7),
        )
        is_open &= [self.natural(self.names[row], end) != 0 for row, end in zip(rows, ends, strict=True)]
        space = self.problem.space
        if (
            "K" in space.position
            and start[:, space.position["K"]].max() > space.upper[space.position["K"]] - 0.05
        ):
            # The stock may be as large as the search allows, and all that scales with it has no limit either.
            is_open[count:] |= np.isin(self.names, ["K", "msy", "bmsy"])
            is_open[:count] |= np.isin(self.names, ["f_fmsy", *space.q_names])
        return {
            name: Limits(*self.natural(name, ends[row::count]).tolist(), *is_open[row::count].tolist())
            for row, name in enumerate(self.names)
        }


def _crossing(inner: Array, inner_root: Array, outer: Array, outer_root: Array, goal: float) -> Array:
    with np.errstate(invalid="ignore"):
        return inner + (outer - inner) * (goal - inner_root) / (outer_root - inner_root)
