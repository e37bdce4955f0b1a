"""A model and a stock, exposed for the user's own calls of lmfit and emcee."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishfit.errors import FitError, ModelError
from fishfit.inference.adapter.problem import COLLAPSED, Evaluation, Problem
from fishfit.inference.adapter.setup import Bounds, Setup
from fishfit.inference.bayes.density import Density
from fishfit.inference.first_run import compile_all
from fishfit.inference.fitting import as_fitted
from fishfit.inference.inputs import stock_for
from fishfit.inference.lmfit_parameters import as_lmfit, symbols, usual_range
from fishfit.inference.optimiser.search import Optimum, accurate_enough, optimise
from fishfit.inference.recipes import recipe_for
from fishfit.inference.settings import checked
from fishfit.limits import check_counts
from fishfit.models import ModelLike
from fishfit.stock import Array


def adapter(
    model: ModelLike | None,
    stock: Any,
    *,
    fix: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    priors: Mapping[str, Any] | None = None,
    like: str | None = None,
    defaults: str | None = None,
    taxon: str | None = None,
) -> Adapter:
    """A model and a stock, for your own calls of `lmfit.minimize` and `emcee.EnsembleSampler`.

    The arguments are those of `fit`. The residuals have the optimum of `fit`, and the log density is the
    posterior of `sample`. Any random states are integrated out by Laplace's approximation. `sample` then
    corrects that approximation, and the adapter cannot.

    Raises:
        ModelError: The model has no likelihood in natural units. The message says why.
    """
    stock = stock_for(stock, [model], like)
    return Adapter(
        as_fitted(checked(model, stock, fix, bounds, priors, recipe_for(stock, like, defaults, taxon)))
    )


class Adapter:
    """Make one with `fishfit.adapter`. All values are in natural units.

    Attributes:
        names: The free parameters, in the order of a point's entries. They are lmfit's names too.
    """

    def __init__(self, setup: Setup) -> None:
        in_units = [name for name in ("H", "H_max", "B_half") if name in setup.free]
        if setup.scale == "total" and (in_units or setup.latents):
            raise ModelError(
                f"'{setup.model}' cannot be exposed for {setup.stock.name}. Its K is set so that the total "
                "catch is matched, but the catch cannot be worked out until K is known. Fix K or a "
                "catchability, or remove the harvest term."
            )
        if not setup.free:
            raise ModelError(f"Every parameter of '{setup.model}' is fixed, so there is nothing to expose.")
        self._setup, self._problem = setup, Problem(setup)
        self._free = {known_as: name for known_as, name in symbols(setup).items() if name in setup.free}
        self.names = list(self._free)
        compile_all()
        self._optimum: Optimum = optimise(setup)[0]
        self._problem = self._problem.refined(self._optimum.refine)

    def __reduce__(self) -> tuple[Any, ...]:
        """For emcee's `pool`. Problems hold addresses of this process, so they are made again."""
        return _again, ({name: vars(self)[name] for name in ("_setup", "_free", "names", "_optimum")},)

    def __repr__(self) -> str:
        return f"Adapter of {self._setup.model} for {self._setup.stock.name}: {', '.join(self.names)}"

    @property
    def params(self) -> Any:
        """A new `lmfit.Parameters`, with bounds, at the best point that fishfit's own search found."""
        setup = self._setup
        values = {name: self._optimum.values[name] for name in (*setup.free, *setup.fixed)}
        ranges = {name: usual_range(setup, name) for name in setup.free}
        widened = {k: (min(low, values[k]), max(high, values[k])) for k, (low, high) in ranges.items()}
        return as_lmfit(setup, values, widened)

    def _at(self, params: Any) -> Evaluation:
        given = {
            name: params[known_as] for known_as, name in symbols(self._setup).items() if known_as in params
        }
        if missing := [known_as for known_as, name in self._free.items() if name not in given]:
            raise ModelError(f"params lacks {', '.join(missing)}. Start from the adapter's `params`.")
        return self._problem.evaluate_natural({k: np.array([float(v)]) for k, v in given.items()}, 1)

    def loglik(self, params: Any) -> float:
        """The log-likelihood, as `Fit.loglik` has it. Use this for an AIC, and not lmfit's own `aic`."""
        found = self._at(params)
        loglik = float((found.loglik - self._problem.status_penalty(found))[0])
        return loglik if loglik > COLLAPSED else -math.inf

    def residual(self, params: Any) -> Array:
        """The standardised errors, then those of any priors, and last a term for the size of the variances.

        Their sum of squares is a constant less twice the log-likelihood, with the priors if a fit uses them.
        So give lmfit `scale_covar=False`. Where the catches exhaust the stock, the sum has a steep slope.
        """
        found = self._at(params)
        with np.errstate(all="ignore"):
            errors = np.nan_to_num((found.errors / np.sqrt(found.variances))[:, 0], posinf=1e6, neginf=-1e6)
        total = max(self._constant - 2 * float(np.fmax(found.height[0], 100 * COLLAPSED)), 0.0)
        squares = float(errors @ errors)
        # An outlier under student_t costs less than its square.
        return np.append(
            errors * math.sqrt(min(total / (squares + 1e-300), 1)), math.sqrt(max(total - squares, 0))
        )

    @cached_property
    def _constant(self) -> float:
        """It makes the last residual about as curved as the variances' share of the likelihood."""
        return 2 * (self._optimum.loglik + self._optimum.penalty) + 5 * self._problem.n + 20

    @cached_property
    def _density(self) -> Density:
        density = Density(self._setup)
        best = density.problem.encode(self._optimum.values)
        density.problem = accurate_enough(density.problem, best).roughly()
        return density

    def _points(self, x: ArrayLike) -> dict[str, Array]:
        points = np.atleast_2d(np.asarray(x, dtype=float))
        if points.ndim != 2 or points.shape[1] != len(self.names):
            raise ModelError(
                f"A point has {len(self.names)} entries ({', '.join(self.names)}), and a batch has a row for "
                f"each point. This has the shape {np.shape(x)}."
            )
        return dict(zip(self._free.values(), points.T, strict=True))

    def _inside(self, values: Mapping[str, Array]) -> Array:
        """A phase keeps to the one period about its best value, so that the posterior has one peak."""
        setup, inside = self._setup, np.isfinite(list(values.values())).all(axis=0)
        for name, x in values.items():
            low, high = setup.bounds.get(name) or usual_range(setup, name)
            if name not in setup.bounds and setup.parameters[name].domain in ("positive", "nonnegative"):
                low, high = low * (name in setup.sigma_of.values()), math.inf
            inside &= (x > low) & (x < high)
        for name, period in self._phases(values).items():
            inside &= np.abs(values[name] - self._optimum.values[name]) <= period / 2
        return np.asarray(inside)

    def _phases(self, values: Mapping[str, Array]) -> dict[str, Any]:
        setup, known = self._setup, {**self._setup.fixed, **values}
        own = (name for name in setup.model.phases(known) if name in values and name not in setup.bounds)
        return {name: setup.model.phases(known)[name] for name in own}

    def log_prob(self, x: ArrayLike) -> Any:
        """The log posterior density, up to a constant, at a point or at a batch, (points, parameters).

        It is −inf where a value is impossible, and never NaN. A batch is much quicker: give emcee
        `vectorize=True`.
        """
        values, density = self._points(x), self._density
        lanes, total = (
            np.flatnonzero(self._inside(values)),
            np.full(len(values[self._setup.free[0]]), -np.inf),
        )
        for first in range(0, len(lanes), density.problem.batch):
            own = lanes[first : first + density.problem.batch]
            found = density.problem.evaluate_natural({k: v[own] for k, v in values.items()}, len(own))
            with np.errstate(all="ignore"):
                height = density.log_prior(found.values, found.loglik.copy())
            total[own] = np.where((found.loglik > COLLAPSED) & np.isfinite(height), height, -np.inf)
        return total if np.ndim(x) == 2 else float(total[0])

    def start(self, walkers: int, seed: int = 1) -> Array:
        """Starting points, (walkers, parameters), which are spread over the posterior's peaks."""
        check_counts(walkers=(walkers, 1), seed=(seed, 0))
        rng, density, kept = np.random.default_rng(seed), self._density, []
        outline, space = density.outline()[0], density.problem.space
        for _ in range(50):
            z = outline.draw(2 * walkers + 50, rng, normal=True)
            z = z[((z > space.lower) & (z < space.upper)).all(axis=1)]
            heights, table = density(z)
            values = {name: table[:, density.names.index(name)] for name in self._setup.free}
            for name, period in self._phases(values).items():
                first = self._optimum.values[name] - period / 2
                values[name] = first + (values[name] - first) % period
            points = np.column_stack([values[name] for name in self._free.values()])
            # A walker that starts far out in a tail can stay there for the whole run.
            is_near = heights > heights.max(initial=-np.inf) - 5 - len(self.names)
            kept += list(points[is_near & (self.log_prob(points) > -np.inf)])
            if len(kept) >= walkers:
                return np.array(kept[:walkers])
        raise FitError(
            f"{self._setup.stock.name}: almost no values satisfy the priors and the data. Loosen them."
        )

    def quantities(self, x: ArrayLike) -> pd.DataFrame:
        """Each point's parameters, reference points and status. With states, status is at their mode."""
        values, problem, parts = self._points(x), self._density.problem, []
        for first in range(0, len(values[self._setup.free[0]]), problem.batch):
            own = {name: each[first : first + problem.batch] for name, each in values.items()}
            count = len(own[self._setup.free[0]])
            found = problem.evaluate_natural(own, count).values
            parts.append(pd.DataFrame({name: found[name] * np.ones(count) for name in self._setup.reported}))
        return pd.concat(parts, ignore_index=True)


def _again(state: dict[str, Any]) -> Adapter:
    made = object.__new__(Adapter)
    vars(made).update(state, _problem=Problem(state["_setup"], refine=state["_optimum"].refine))
    return made
