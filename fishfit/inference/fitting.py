"""Maximum-likelihood fits."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishfit.display import Summary, Table, shown
from fishfit.inference.adapter.setup import Bounds, Setup
from fishfit.inference.checks.cases import FitCase
from fishfit.inference.checks.index import OF_FIT, judge_result
from fishfit.inference.checks.verdict import Verdict
from fishfit.inference.first_run import compile_all
from fishfit.inference.inputs import stock_for
from fishfit.inference.lmfit_parameters import as_lmfit, symbols, with_params
from fishfit.inference.optimiser.scales import Limits
from fishfit.inference.optimiser.search import optimise
from fishfit.inference.recipes import recipe_for
from fishfit.inference.result import Result
from fishfit.inference.settings import checked
from fishfit.inference.solution import Optimised
from fishfit.models import ModelLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def fit(
    model: ModelLike | None,
    stock: Any,
    *,
    fix: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    priors: Mapping[str, Any] | None = None,
    like: str | None = None,
    defaults: str | None = None,
    taxon: str | None = None,
    params: Any = None,
) -> Fit:
    """Fit a model by maximum likelihood, or find its optimum with priors. No starting values are needed.

    Args:
        model: Text such as "fox + K_cycle(4)", a `Model` or a `Growth`. None is that of the peer or the
            data's file.
        stock: A `Stock`, or anything that `load` takes.
        fix: Parameters to hold at a value, in natural units.
        bounds: (low, high) for a parameter, in place of its default range. None leaves an end as it is.
        priors: As for `sample`, but no default prior is added. `loglik` and the AICs leave them out.
        like: "spict" or "jabba", for that peer's default model, priors and reference points.
        defaults: "learned" adds the priors that were learned from assessed stocks. So does a `taxon`, which
            is the scientific name of a family, a genus or a species.
        params: `lmfit.Parameters` in natural units, for some parameters or all. One that does not `vary` is
            fixed, and `min` and `max` are bounds. Their values are one more starting point.
    """
    stock = stock_for(stock, [model], like)
    setup = checked(model, stock, fix, bounds, priors, recipe_for(stock, like, defaults, taxon))
    setup, start = (setup, {}) if params is None else with_params(setup, params)
    is_whole = all(
        math.isfinite(start.get(name, math.nan)) for name in set(setup.parameters) - set(setup.fixed)
    )
    return fit_setup(as_fitted(setup), start if is_whole else None)


def as_fitted(setup: Setup) -> Setup:
    """A fit uses priors if the user gave any, or if its recipe does."""
    return replace(setup, penalised=bool(setup.given.priors) or setup.recipe.numerics.fit_with_priors)


def fit_setup(
    setup: Setup, warm: dict[str, float] | None = None, *, near: bool = False, approximate: bool = False
) -> Fit:
    compile_all()
    optimum, polished = optimise(setup, warm=warm, near=near, approximate=approximate)
    return Fit(Optimised(setup, optimum.refine, optimum, approximate), polished)


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """The optimum of a model. Intervals and the verdict are worked out when first asked for.

    Attributes:
        lmfit_result: lmfit's `MinimizerResult`, in the optimiser's own coordinates; `params` has natural
            units. None if there was nothing to search for, or if the fit was read from a file.
    """

    _inner: Optimised
    lmfit_result: Any = None

    @property
    def values(self) -> dict[str, float]:
        """Every parameter, fixed ones too, by name."""
        return {
            name: self._inner.optimum.values[name]
            for name in (*self._inner.setup.parameters, *self.model.parameters)
        }

    @property
    def loglik(self) -> float:
        """The log density of ln I, constants included."""
        return self._inner.optimum.loglik

    @property
    def n(self) -> int:
        """The number of observations: of the indices, and under `F_walk` of catch and effort too."""
        return sum(len(each.data) for each in self._inner.setup.series)

    @property
    def k(self) -> int:
        """The number of estimated parameters, q and σ too."""
        return len(self._inner.setup.free)

    @property
    def aic(self) -> float:
        return 2 * self.k - 2 * self.loglik

    @property
    def aicc(self) -> float:
        """Infinite unless n > k + 1."""
        spare = self.n - self.k - 1
        return self.aic + 2 * self.k * (self.k + 1) / spare if spare > 0 else math.inf

    @property
    def bic(self) -> float:
        return self.k * math.log(self.n) - 2 * self.loglik

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """`value`, and the 95% profile-likelihood interval from `lower` to `upper`, for each quantity.

        `open_below` and `open_above` mark an end that the data do not set: it is where the search stopped.
        A fit like SPiCT's, or with the learned priors, has intervals that are symmetric in logs.
        """
        limits, rows = self._inner.limits[0], {}
        for name in self._inner.reported:
            value = self._inner.optimum.values[name]
            found = limits.get(name, Limits(value, value))
            low, high = ({} if name == "depletion" else self._inner.setup.bounds).get(
                name, (-math.inf, math.inf)
            )
            ends = {"lower": min(max(found.lower, low), value), "upper": max(min(found.upper, high), value)}
            rows[name] = {"value": value, **vars(found), **ends, "fixed": name in self._inner.setup.fixed}
        return pd.DataFrame.from_dict(rows, orient="index")

    @cached_property
    def params(self) -> Any:
        """The estimates as `lmfit.Parameters`, in natural units, with first-order standard errors."""
        profiler = self._inner.profiler
        errors = {
            name: float(np.ptp(profiler.natural(name, centre + np.array([0, 1e-4 * error]))) * 1e4)
            for name, centre, error in zip(
                profiler.names, profiler.centre, profiler.standard_errors(), strict=True
            )
        }
        setup = self._inner.setup
        parameters = as_lmfit(setup, self._inner.optimum.values, setup.bounds)
        for known_as, name in symbols(setup).items():
            parameters[known_as].stderr = errors.get(name)
        return parameters

    @cached_property
    def verdict(self) -> Verdict:
        """Whether this fit can be trusted, with reasons and remedies."""
        inner = self._inner
        seen = inner.problem, self.estimates, *inner.paths(1)
        tests = inner.period_test, inner.year_tests, inner.covariate_tests
        return judge_result(OF_FIT, FitCase(*seen, inner.optimum, inner.limits[1], *tests))

    def trajectory(self) -> pd.DataFrame:
        """Biomass and status at each row's start and at the end.

        `catch`, `F` and `f_fmsy` are over the row. `biomass_unfished` is the stock with the same environment
        and process errors, had it never been fished.
        """
        return pd.DataFrame(
            {"time": self.stock.edges}
            | {name: x[:, 0] for name, x in self._inner.series(with_unfished=True).items()}
        )

    def fitted(self) -> pd.DataFrame:
        """Each observation with its fitted value, and its standardised residual in ln I.

        With states or `index_ar1`, the residual is that of the forecast one step ahead.
        """
        values, paths = self._inner.paths(1)
        mean, variance = self._inner.problem.expected(values, paths)
        errors = self._inner.problem.observations.y[:, None] - mean
        errors, variance = self._inner.problem.observed.whitened(errors, variance, values)
        if self.model.has_states:
            errors, variance = self._inner.mode.linear.ahead()[:, self._inner.problem.measurements.observed]
        spread = np.sqrt(variance[:, 0])
        return self._inner.observed().assign(
            fitted=np.exp(mean[:, 0]), residual=errors[:, 0] / spread, sd=spread
        )

    def production(self) -> pd.DataFrame:
        """Surplus production a year against biomass, at the mean r and K."""
        x, curve = self._inner.curves()
        return pd.DataFrame({"depletion": x, "biomass": x * self._unfished, "production": curve[:, 0]})

    def plot(self) -> Figure:
        """The fit to each index, and B/Bmsy and F/Fmsy through time, as a Matplotlib `Figure`."""
        from fishfit.report import plots  # drawing is slow to import

        return plots.of_fit(self)

    def to_dict(self) -> dict[str, Any]:
        """What `fishfit fit --json` prints."""
        figures = {name: getattr(self, name) for name in ("loglik", "n", "k", "aic", "aicc", "bic")}
        scan = {"period_p_value": self._inner.period_test.p_value} if self._inner.period_test else {}
        return self._common() | figures | scan | self._objective()

    def _objective(self) -> dict[str, float]:
        setup, optimum = self._inner.setup, self._inner.optimum
        found = setup.recipe.objective(setup, optimum.values, optimum.loglik + optimum.penalty)
        return {} if found is None else {"objective": found}

    def summary(self) -> Summary:
        rows = [
            [
                str(name),
                shown(name, row["value"]),
                "fixed" if row["fixed"] else shown(name, row["lower"]) + " *"[bool(row["open_below"])],
                "" if row["fixed"] else shown(name, row["upper"]) + " *"[bool(row["open_above"])],
                self._meaning(str(name)),
            ]
            for name, row in self.estimates.iterrows()
        ]
        is_open = self.estimates[["open_below", "open_above"]].any(axis=None)
        return self._with_verdict(
            f"{self.model} fitted to {self.stock.name}{' with priors' * bool(len(self.priors))}: "
            f"log-likelihood {self.loglik:.3f}, "
            f"AIC {self.aic:.2f}, AICc {self.aicc:.2f}, n = {self.n}, k = {self.k}"
            + "".join(f", SPiCT's objective {value:.4f}" for value in self._objective().values()),
            Table(["", "estimate", "2.5% ", "97.5% ", ""], rows, left=(0, 4)),
            *(
                ["* The data set no limit here: this is the end of the range that was searched."]
                if is_open
                else []
            ),
        )
