"""What a fit and a posterior have in common."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fishfit.display import Printable, Summary, Table
from fishfit.inference.integrator import Paths, Values
from fishfit.inference.problem import Problem
from fishfit.inference.setup import DERIVED, Setup
from fishfit.inference.verdict import Verdict
from fishfit.kernel import layout as at
from fishfit.models import Model
from fishfit.stock import Array, Stock
from fishfit.version import __version__

MEANINGS = {
    "msy": "maximum sustainable yield, a year",
    "bmsy": "biomass at MSY",
    "fmsy": "fishing mortality at MSY",
    "depletion": "B/K at the end",
    "b_bmsy": "B/Bmsy at the end",
    "f_fmsy": "F/Fmsy in the last year",
}


class Result(Printable):
    """Parameter sets of one model and stock: one for a fit, many for a posterior."""

    _setup: Setup

    @property
    def _refine(self) -> int:
        raise NotImplementedError

    @cached_property
    def estimates(self) -> pd.DataFrame:
        raise NotImplementedError

    @cached_property
    def verdict(self) -> Verdict:
        raise NotImplementedError

    def _sets(self, most: int) -> tuple[dict[str, Array], Array | None]:
        """The fit's one parameter set, or `most` evenly spaced draws; with their states where there
        is process error.
        """
        raise NotImplementedError

    @property
    def model(self) -> Model:
        return self._setup.model

    @property
    def stock(self) -> Stock:
        return self._setup.stock

    @property
    def relative(self) -> bool:
        """Whether biomass and MSY are shares of K, as the data give no scale."""
        return self._setup.relative

    @property
    def notes(self) -> list[str]:
        """What was assumed beyond the model's text."""
        return self._setup.notes

    @cached_property
    def _problem(self) -> Problem:
        return Problem(self._setup, refine=self._refine)

    def __getstate__(self) -> dict[str, Any]:
        """Problems hold closures and addresses of this process, and are quick to make again."""
        return {name: value for name, value in vars(self).items() if name not in ("_problem", "_profiler")}

    @property
    def _reported(self) -> list[str]:
        return [*self._setup.parameters, *DERIVED]

    def _paths(self, most: int) -> tuple[dict[str, Array], Paths]:
        values, states = self._sets(most)
        return values, self._problem.paths(values, states)

    def _series(self, most: int = 2000) -> dict[str, Array]:
        """Quantities through time, each (row edges, lanes). Those of a whole row stand at its start."""
        values, paths = self._paths(most)
        problem, model = self._problem, self.model
        x = paths.nodes[problem.timeline.edge_nodes]

        def by_row(array: Array) -> Array:
            return np.vstack([array, np.full(x.shape[1], np.nan)])

        mortality = by_row(paths.caught / paths.area)
        series = {
            "biomass": x * values["K"],
            "depletion": x,
            "b_bmsy": x * values["K"] / values["bmsy"],
            "catch": by_row(paths.caught * values["K"]),
            "F": mortality,
            "f_fmsy": mortality / values["fmsy"],
        }
        if model.cycles or model.covariates:
            series |= {target: self._environment(target, values) for target in ("r", "K")}
        if model.process_error:
            before = np.vstack(
                [values["b0"] * np.ones(x.shape[1]), paths.nodes[problem.timeline.edge_nodes[1:] - 1]]
            )
            series["process_deviation"] = np.log(x / np.maximum(before, 1e-12))
        return series

    def _environment(self, target: str, values: Values) -> Array:
        timeline, model = self._problem.timeline, self.model
        rows = timeline.segments[timeline.edge_nodes]
        level = values[target] * np.ones((len(rows), 1))
        if target in model.cycles:
            turns = (rows[:, [at.START]] - values[f"{target}_phase"]) / model.period(target, values)
            level = level * (1 + values[f"{target}_amp"] * np.sin(math.tau * turns))
        if target in model.covariates:
            column = at.R_COVARIATE if target == "r" else at.K_COVARIATE
            level = level * np.exp(values[f"{target}_effect"] * rows[:, [column]])
        return level

    def _curves(self, most: int = 1000) -> tuple[Array, Array]:
        """B/K on a grid, and each set's surplus production there."""
        values, _ = self._sets(most)
        x = np.linspace(0, 1, 101)[:, None]
        return x[:, 0], values["r"] * values["K"] * x * self.model.growth.g(np.maximum(x, 1e-30), values)

    def _observed(self) -> pd.DataFrame:
        seen = self._problem.observations
        names = np.array([index.name for index in self.stock.indices], dtype=object)
        return pd.DataFrame({"index": names[seen.series], "time": seen.time, "observed": np.exp(seen.y)})

    def _common(self) -> dict[str, Any]:
        """The JSON keys that both kinds of result have."""
        return {
            "model": str(self.model),
            "stock": self.stock.name,
            "verdict": self.verdict.to_dict(),
            "estimates": self.estimates.to_dict("index"),
            "relative": self.relative,
            "notes": self.notes,
            "version": __version__,
        }

    def _meaning(self, name: str) -> str:
        meaning = MEANINGS.get(name) or self._setup.parameters[name].meaning
        unit = "share of K" if self.relative else self.stock.catch_unit
        return f"{meaning} ({unit})" if unit and name in ("K", "msy", "bmsy") else meaning

    def _with_verdict(self, *body: str | Table) -> Summary:
        return replace(self.verdict._summary(), body=[*body, *self.notes])
