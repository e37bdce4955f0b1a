"""The inner results, which the rest of the package works with. `Fit` and `Posterior` show them to users."""

import math
from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fishfit.inference.adapter.beliefs import Belief, stated_beliefs
from fishfit.inference.adapter.integrator import Paths, Values
from fishfit.inference.adapter.likelihood import log_density
from fishfit.inference.adapter.problem import Problem
from fishfit.inference.adapter.setup import Setup, headline
from fishfit.inference.adapter.states.laplace import Mode
from fishfit.inference.bayes.default_priors import beliefs
from fishfit.inference.optimiser.covariate_test import CovariateTest, covariate_tests_of
from fishfit.inference.optimiser.normal import Normal
from fishfit.inference.optimiser.period_test import PeriodTest, period_test
from fishfit.inference.optimiser.profiles import Profiler
from fishfit.inference.optimiser.scales import Limits
from fishfit.inference.optimiser.search import Optimum, brushes_collapse
from fishfit.inference.optimiser.year_test import YearTest, year_test
from fishfit.inference.sampler.chains import Chains
from fishfit.kernel import layout as at
from fishfit.stock import Array, Stock


@dataclass(frozen=True, eq=False)
class Solution:
    """Parameter sets of one setup: one for a fit, many for a posterior. `refine` divides the step."""

    setup: Setup
    refine: int

    def sets(self, most: int) -> tuple[dict[str, Array], Array | None]:
        """The fit's one parameter set, or `most` evenly spaced draws; with their states, if any."""
        raise NotImplementedError

    @cached_property
    def problem(self) -> Problem:
        return Problem(self.setup, refine=self.refine)

    def __getstate__(self) -> dict[str, Any]:
        """Problems hold closures and addresses of this process, and are quick to make again."""
        return {
            name: value
            for name, value in vars(self).items()
            if name not in ("problem", "profiler", "normal", "mode")
        }

    @cached_property
    def beliefs(self) -> list[Belief]:
        """The priors that were used."""
        raise NotImplementedError

    @property
    def reported(self) -> list[str]:
        """A result that an earlier release saved may lack a newer quantity."""
        return [name for name in self.setup.reported if name in self._known]

    @property
    def _known(self) -> Container[str]:
        raise NotImplementedError

    @property
    def headline(self) -> str:
        return headline(self.setup.stock, self._known)

    def paths(self, most: int) -> tuple[dict[str, Array], Paths]:
        values, states = self.sets(most)
        return values, self.problem.paths(values, states)

    def last_levels(self, values: Values, paths: Paths) -> dict[str, Array]:
        """The parameters that wander, such as r, as they stand at the end."""
        states = () if paths.states is None else paths.states[:, -1]
        pairs = zip(self.setup.latents, states, strict=True)
        return {each.column: values[each.column] * np.exp(state) for each, state in pairs if each.column}

    def series(self, most: int = 2000, *, with_unfished: bool = False) -> dict[str, Array]:
        """Quantities through time, each (row edges, lanes). Those of a whole row stand at its start."""
        values, paths = self.paths(most)
        edges, model = self.problem.timeline.edge_nodes, self.setup.model
        x = paths.nodes[edges]

        def by_row(array: Array) -> Array:
            return np.vstack([array, np.full(x.shape[1], np.nan)])

        mortality = by_row(paths.caught / paths.area)
        series = {
            "biomass": x * values["K"],
            "depletion": x / self.setup.unfished(values),
            "b_bmsy": x * values["K"] / values["bmsy"],
            "catch": by_row(paths.caught * values["K"]),
            "F": mortality,
            "f_fmsy": mortality / values["fmsy"],
        }
        timeline, latents, stock = self.problem.timeline, self.setup.latents, self.setup.stock
        series["b_bmsy_year"] = _over_a_year(stock, paths.area) * values["K"] / values["bmsy"]
        if model.cycles or model.changing:
            series |= {target: self._environment(target, values) for target in ("r", "K")}
        for latent, states in zip(latents, () if paths.states is None else paths.states, strict=True):
            if latent.column:
                series[latent.column] = series[latent.column] * np.exp(states[timeline.first_steps])
        if with_unfished:
            with np.errstate(all="ignore"):
                series["biomass_unfished"] = self.problem.without_fishing(values, paths)[edges] * values["K"]
        if model.process_error:
            total = np.cumsum(self.problem.deviations(values, paths), axis=0)
            series["process_deviation"] = np.diff(total[timeline.first_steps], axis=0, prepend=0)
        return series

    def _environment(self, target: str, values: Values) -> Array:
        timeline, model = self.problem.timeline, self.setup.model
        rows = timeline.segments[timeline.edge_nodes]
        level = values[target] * np.ones((len(rows), 1))
        if target in model.cycles:
            level = level * np.exp(model.cycles[target].log_factor(target, values, rows[:, at.START]))
        factors = np.exp(self.setup.environment.log_factor(target, values))
        return level * np.vstack([factors, factors[-1]])

    def curves(self, most: int = 1000) -> tuple[Array, Array]:
        """Depletion on a grid, and each set's surplus production there. Its peak is the MSY of any season."""
        values, x, growth = self.sets(most)[0], np.linspace(0, 1, 101)[:, None], self.setup.model.growth
        curves = values["r"] * values["K"] * x * self.setup.model.g(np.maximum(x, 1e-30), values)
        if self.setup.model.cycles:
            curves *= self.setup.deterministic_points(values)["msy"] / growth.reference_points(values)["msy"]
        return x[:, 0], curves

    def productivity(self, most: int = 1000) -> Array:
        """MSY at the r and K of each row, (rows, lanes), with any season as it is on average."""
        (values, states), setup = self.sets(most), self.setup
        logs = setup.environment.log_factor("r", values) + setup.environment.log_factor("K", values)
        for latent, own in zip(setup.latents, () if states is None else states, strict=True):
            logs = logs + (own[self.problem.timeline.first_steps[:-1]] if latent.column else 0)
        return np.asarray(values["msy"] * np.exp(logs))

    def priors(self) -> pd.DataFrame:
        rows = {}
        for belief in self.beliefs:
            lower, median, upper = belief.prior.quantile([0.025, 0.5, 0.975])
            rows[belief.prior.name] = belief.prior.text, belief.source, median, lower, upper
        return pd.DataFrame.from_dict(
            rows, orient="index", columns=["prior", "source", "median", "lower", "upper"]
        )

    def observed(self) -> pd.DataFrame:
        seen = self.problem.observations
        names = np.array([each.name for each in self.setup.series], dtype=object)
        return pd.DataFrame({"index": names[seen.series], "time": seen.time, "observed": np.exp(seen.y)})


def affordable(count: int, stock: Stock) -> int:
    """As many of these draws as a long series has memory for, but 1,000 at least."""
    return min(count, max(2_000_000 // len(stock), 1000))


def _over_a_year(stock: Stock, by_row: Array) -> Array:
    """At each row's edge, the mean over the year before it of something that is summed by row.

    NaN in the first year. The last is over `Stock.last_year`.
    """
    middles, lengths = stock.time + stock.durations / 2, np.maximum(stock.durations, 1.0)
    first = np.append(0, np.searchsorted(middles, stock.edges[1:] - lengths, side="right"))
    totals, years = np.cumsum(np.pad(by_row, ((1, 0), (0, 0))), axis=0), stock.edges - stock.edges[first]
    return (totals - totals[first]) / np.where(years > 0.97, years, np.nan)[:, None]


@dataclass(frozen=True, eq=False)
class Optimised(Solution):
    """With `approximate`, the intervals of a fit that has already failed are traced only roughly."""

    optimum: Optimum
    approximate: bool = False

    def sets(self, most: int) -> tuple[dict[str, Array], Array | None]:
        values = {name: np.array([value]) for name, value in self.optimum.values.items()}
        if not self.setup.latents:
            return values, None
        return values, self.mode.states

    @property
    def _known(self) -> Container[str]:
        return self.optimum.values

    @cached_property
    def profiler(self) -> Profiler:
        return Profiler(Problem(self.setup, profiling=True), self.optimum)

    @cached_property
    def normal(self) -> Normal:
        return Normal(self.problem, self.optimum, self.mode if self.setup.latents else None)

    @cached_property
    def limits(self) -> tuple[dict[str, Limits], float]:
        """The 95% intervals, and how much higher the objective was found to go: without end if no peak."""
        setup = self.setup
        if setup.free and setup.penalised and setup.recipe.numerics.symmetric_intervals:
            return self.normal.limits(), self.normal.shortfall if self.normal.is_peak else math.inf
        profiler = self.profiler
        rough = self.approximate and (
            not self.optimum.converged or brushes_collapse(profiler.problem, profiler.z)
        )
        return profiler.limits(rough=rough, brief=self.approximate), self.profiler.highest - self.profiler.top

    @cached_property
    def mode(self) -> Mode:
        with np.errstate(all="ignore"):
            return self.problem.state_space(self.optimum.values, 1).mode(self.problem.tolerance)

    @cached_property
    def beliefs(self) -> list[Belief]:
        return stated_beliefs(self.setup) if self.setup.penalised else []

    @cached_property
    def period_test(self) -> PeriodTest | None:
        return period_test(self.setup, self.optimum)

    @cached_property
    def year_tests(self) -> list[YearTest]:
        searched = [each for each in self.setup.model.regimes if each.unknown_year in self.setup.free]
        return [year_test(self.profiler, regime) for regime in searched]

    @cached_property
    def covariate_tests(self) -> list[CovariateTest]:
        return covariate_tests_of(self.setup, self.optimum.values)


@dataclass(frozen=True, eq=False)
class Sampled(Solution):
    chains: Chains
    seed: int
    wanted_ess: int

    def sets(self, most: int) -> tuple[dict[str, Array], Array | None]:
        chains = self.chains
        picks = np.arange(most) * chains.draws["r"].size // most
        states = None if chains.states is None else chains.states.take(picks, axis=2)
        return {name: draws.ravel()[picks] for name, draws in chains.draws.items()}, states

    @cached_property
    def beliefs(self) -> list[Belief]:
        return beliefs(Problem(self.setup, sampling=True))

    @property
    def _known(self) -> Container[str]:
        return self.chains.draws

    @property
    def usual_count(self) -> int:
        """How many draws are enough for a band or a test."""
        return min(affordable(4000, self.setup.stock), self.chains.draws["r"].size)

    def predictions(self, most: int) -> tuple[Array, Array, Array]:
        """The expected logs, their variances, and a replicate about the fitted states, for each draw."""
        (values, paths), observed = self.paths(most), self.problem.observed
        mean, variance = self.problem.expected(values, paths)
        noise = observed.noise(np.random.default_rng([self.seed, 1]), mean.shape)
        return mean, variance, mean + observed.errors_from(noise, variance, values)

    def pointwise(self, mean: Array, variance: Array) -> Array:
        """The log-likelihood of each observation in each draw, given its series' last error."""
        observed, errors = self.problem.observed, self.problem.observations.y[:, None] - mean
        return log_density(*observed.whitened(errors, variance, self.sets(mean.shape[1])[0]), observed.df)
