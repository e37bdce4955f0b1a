"""Stocks as they stand at the end of the data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fishfit.inference import Fit, Posterior
from fishfit.inference.adapter.integrator import Integrator
from fishfit.inference.adapter.present import LAST_DEVIATION, against, present_levels
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.result import inner
from fishfit.stock import Array


@dataclass(frozen=True)
class Start:
    """Stocks of one model at the end of the data.

    Attributes:
        states: The last logs of B/K and of the other latent processes, (processes, lanes).
        last_catch: The catch of the last year.
        last_errors: Of each index whose errors are autocorrelated, by its name.
        is_present: The values are those of present productivity, and not of the mean.
    """

    setup: Setup
    values: Mapping[str, Array]
    states: Array
    last_catch: float
    last_errors: Mapping[str, Array] = field(default_factory=dict)
    is_present: bool = False

    @classmethod
    def of(cls, result: Fit | Posterior, count: int) -> Start:
        """Evenly spaced draws of a posterior, or copies of a fit's optimum."""
        (values, states), problem, stock = inner(result).sets(count), inner(result).problem, result.stock
        seen, timeline, recent = problem.observations, problem.timeline, stock.last_year
        lasts = {
            each.name: np.flatnonzero(seen.series == position)[-1]
            for position, each in enumerate(problem.setup.series)
            if each.autocorrelated
        }
        # With states each row starts afresh, so the rows before those that are needed can be left out.
        first = 0 if states is None else int(seen.row[list(lasts.values())].min(initial=recent.argmax()))
        with np.errstate(all="ignore"):
            refine, environment = problem.integrator.refine, problem.setup.environment
            integrator = Integrator(problem.model, timeline.after(first), refine, environment)
            paths = integrator.run(problem.lanes(values, states), states, summed=True)
            caught = np.median(paths.caught[recent] * values["K"], axis=1)
        if stock.removals is not None:
            caught = np.where(np.isnan(stock.removals[recent]), caught, stock.removals[recent])
        errors, lanes = {}, paths.nodes.shape[1]
        for name, last in lasts.items():
            x = np.fmax(paths.nodes[timeline.observed_nodes[last] - timeline.edge_nodes[first]], 1e-12)
            errors[name] = (
                seen.y[last] - problem.observed.log_q(values, lanes)[last] - np.log(x * values["K"])
            )
        ends = np.array(
            [np.log(np.maximum(paths.nodes[-1], 1e-300)), *(() if states is None else states[1:, -1])]
        )
        if problem.model.process_ar1:
            values[LAST_DEVIATION] = ends[0] - np.log(np.fmax(paths.nodes[-2], 1e-12))
        last_catch = float(caught.sum() / stock.durations[recent].sum())
        return cls(problem.setup, values, ends, last_catch, errors).take(np.arange(count) % lanes)

    def take(self, lanes: Array) -> Start:
        values, errors = ({k: v[lanes] for k, v in each.items()} for each in (self.values, self.last_errors))
        return replace(self, values=values, states=self.states[:, lanes], last_errors=errors)

    def supposing(self, productivity: str) -> Start:
        """For "present", r, K, the reference points and status are those of the last year's productivity."""
        if productivity == "mean" or not self.setup.model.changing:
            return self
        levels, states = present_levels(self.setup, self.values, self.states), self.states.copy()
        states[0] += np.log(self.values["K"] / levels["K"])
        states[[place for place, each in enumerate(self.setup.latents) if each.column]] = 0.0
        values = {**self.values, **levels, **against(self.setup, self.values, levels)}
        return replace(self, values=values, states=states, is_present=True)

    @property
    def b_bmsy(self) -> Array:
        """At the end; on sub-annual rows, the mean of the last year."""
        if self.setup.stock.subannual and "b_bmsy_year" in self.values:
            return self.values["b_bmsy_year"]
        return np.exp(self.states[0]) * self.values["K"] / self.values["bmsy"]

    @property
    def current_F(self) -> Array:
        """That of the last year; under euler with no seasons, that of the last moment, as in SPiCT."""
        if self.setup.model.euler and "F_season2" not in self.setup.parameters:
            return np.exp(self.states[1])
        return self.values["f_fmsy"] * self.values["fmsy"]
