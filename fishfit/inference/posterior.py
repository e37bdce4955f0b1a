"""Posterior distributions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from fishfit.display import Summary, Table, shown
from fishfit.inference.adapter.setup import Bounds, Setup
from fishfit.inference.bayes.preparation import Prepared, prepare
from fishfit.inference.bayes.prior_draws import prior_draws
from fishfit.inference.checks.cases import PosteriorCase
from fishfit.inference.checks.index import OF_POSTERIOR, judge_result
from fishfit.inference.checks.verdict import Verdict
from fishfit.inference.inputs import stock_for
from fishfit.inference.lmfit_parameters import with_params
from fishfit.inference.recipes import recipe_for
from fishfit.inference.reliance import without_strongest
from fishfit.inference.result import Result
from fishfit.inference.sampler import arviz_bridge
from fishfit.inference.sampler.chains import ENSEMBLES, MOST_RHAT
from fishfit.inference.sampler.pareto import smoothed_weights
from fishfit.inference.sampler.weights import efficiency
from fishfit.inference.settings import checked
from fishfit.inference.solution import Sampled
from fishfit.kernel import layout as at
from fishfit.models import ModelLike
from fishfit.options.assessing import CHOICES
from fishfit.parallel.progress import Advance, progress_bar
from fishfit.stock import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SEED, ESS = CHOICES["seed"].default, CHOICES["ess"].default


def sample(
    model: ModelLike | None,
    stock: Any,
    *,
    priors: Mapping[str, Any] | None = None,
    fix: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    seed: int = SEED,
    ess: int = ESS,
    progress: bool | None = None,
    like: str | None = None,
    defaults: str | None = None,
    taxon: str | None = None,
    catch_only: bool = False,
    params: Any = None,
) -> Posterior:
    """Sample a model's posterior with emcee.

    Args:
        model, stock, fix, bounds, like, defaults, taxon, params: As for `fit`. Bounds cut off the prior.
        priors: Each is text such as "lognormal(1, 0.5)", or a frozen SciPy distribution. It is on a
            parameter, `msy`, `fmsy`, `bmsy_k`, `depletion`, a status in one year ("b_bmsy@1995") or a ratio
            of σs ("sigma_catch/sigma_F"). The rest keep their defaults, which `Posterior.priors` shows.
        seed: The same seed gives the same draws.
        ess: The effective sample size to reach for every quantity.
        progress: Whether to show a bar; by default, only on a terminal.
        catch_only: Use no index. Status then comes from the priors, which are the learned ones by default.
    """
    stock = stock_for(stock, [model], like)
    recipe = recipe_for(stock, like, defaults, taxon, catch_only)
    setup = checked(model, stock, fix, bounds, priors, recipe)
    found = sample_setup(setup if params is None else with_params(setup, params)[0], seed, ess, progress)
    return replace(found, _stands_alone=True)


def sample_setup(setup: Setup, seed: int, ess: int, progress: bool | None = False) -> Posterior:
    seed, ess = CHOICES["seed"].checked(seed), CHOICES["ess"].checked(ess)
    with progress_bar(f"Sampling {setup.model}", ess, progress) as advance:
        return sample_prepared(prepare(setup, int(seed), None, min(ess // 3, 4000)), int(ess), advance)


def sample_prepared(
    prepared: Prepared, ess: int, advance: Advance = lambda **_: None, most_rhat: float = MOST_RHAT
) -> Posterior:
    chains = prepared.chains(ess, most_rhat, advance)
    return Posterior(Sampled(prepared.setup, prepared.refine, chains, prepared.seed, ess))


def bands(name: str, draws: Array) -> dict[str, Array]:
    """The median and 95% limits over the last axis, as columns."""
    lower, median, upper = np.quantile(draws, [0.025, 0.5, 0.975], axis=-1)
    return {name: median, f"{name}_lower": lower, f"{name}_upper": upper}


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Result):
    """Draws from a model's posterior. The verdict is worked out when first asked for."""

    _inner: Sampled
    _stands_alone: bool = False  # No assessment tests its indices, so its own verdict does.

    @property
    def seed(self) -> int:
        return self._inner.seed

    @property
    def draws(self) -> pd.DataFrame:
        """Equally weighted draws of every quantity. `chain` is the ensemble that each came from."""
        draws = self._inner.chains.draws
        chain = np.repeat(np.arange(ENSEMBLES), draws["r"].shape[1])
        return pd.DataFrame({"chain": chain} | {name: draws[name].ravel() for name in self._inner.reported})

    @property
    def values(self) -> dict[str, float]:
        """The median of each parameter."""
        names = (*self._inner.setup.parameters, *self.model.parameters)
        return {name: float(np.median(self._inner.chains.draws[name])) for name in names}

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """The median (`value`), the central 95% interval, `ess` and `rhat` of each quantity."""
        chains, rows = self._inner.chains, {}
        for name in self._inner.reported:
            lower, value, upper = np.quantile(chains.draws[name], [0.025, 0.5, 0.975])
            rows[name] = {
                "value": value,
                "lower": lower,
                "upper": upper,
                "ess": chains.ess[name],
                "rhat": chains.rhat[name],
            }
        return pd.DataFrame.from_dict(rows, orient="index").assign(
            fixed=[name in self._inner.setup.fixed for name in rows]
        )

    @cached_property
    def sampler(self) -> dict[str, float]:
        """How the sampling went; with states, also the importance weights' efficiency and Pareto k."""
        chains, estimates = self._inner.chains, self.estimates
        figures = {
            "draws": chains.draws["r"].size,
            "steps": chains.steps,
            "acceptance": chains.acceptance,
            "log_evidence": chains.log_evidence,
            "log_evidence_error": chains.evidence_error,
            "least_ess": float(estimates["ess"].min()),
            "greatest_rhat": float(estimates["rhat"].max()),
        }
        if chains.log_weights is not None:
            _, k = smoothed_weights(np.maximum(chains.log_weights, -700).reshape(1, -1))
            figures |= {"weight_efficiency": efficiency(chains.log_weights), "pareto_k": float(k[0])}
        return figures

    @cached_property
    def verdict(self) -> Verdict:
        """Whether this posterior can be trusted, with reasons and remedies."""
        seen = self._inner.problem, self.estimates, *self._inner.paths(400)
        left_out = without_strongest(self._inner) if self._stands_alone and self.stock.indices[1:] else None
        case = PosteriorCase(*seen, self.sampler, self._inner.wanted_ess, self._inner.chains.draws, left_out)
        return judge_result(OF_POSTERIOR, case)

    def trajectory(self) -> pd.DataFrame:
        """As `Fit.trajectory`, with medians; each column also has its `_lower` and `_upper` 95% limits."""
        columns = {"time": self.stock.edges}
        for name, draws in self._inner.series(with_unfished=True).items():
            columns |= bands(name, draws)
        return pd.DataFrame(columns)

    def fitted(self) -> pd.DataFrame:
        """Each observation with 95% bands for qB (`fitted`) and for a new observation (`predicted`).

        `quantile` is the observation's place among its posterior predictive draws.
        """
        mean, _, replicates = self._inner.predictions(self._inner.usual_count)
        place = (replicates < self._inner.problem.observations.y[:, None]).mean(axis=1)
        return self._inner.observed().assign(
            **bands("fitted", np.exp(mean)), **bands("predicted", np.exp(replicates)), quantile=place
        )

    def production(self) -> pd.DataFrame:
        """Surplus production a year against B/K, at the mean r and K, with a 95% band."""
        x, curves = self._inner.curves()
        return pd.DataFrame({"depletion": x, "biomass": x * self._unfished} | bands("production", curves))

    @cached_property
    def loo(self) -> pd.DataFrame:
        """PSIS-LOO: each index value's log predictive density when left out (`elpd`), and its `pareto_k`."""
        of_indices = self._inner.problem.observations.kind == at.OF_BIOMASS
        pointwise = self._inner.pointwise(*self._inner.predictions(self._inner.usual_count)[:2])[of_indices]
        weights, k = smoothed_weights(-pointwise)
        return (
            self._inner.observed()[of_indices]
            .reset_index(drop=True)
            .assign(elpd=logsumexp(weights + pointwise, axis=1), pareto_k=k)
        )

    def to_arviz(self) -> Any:
        """The draws, prior draws, posterior predictive draws, pointwise log-likelihood and data, for ArviZ.

        Each ensemble is a chain. All indices form one variable, `log_index`, along `observation`.
        The prior group has each parameter's own prior, and leaves out any further prior, as on status.
        """
        draws, observed = self._inner.chains.draws, self._inner.observed()
        mean, variance, replicates = self._inner.predictions(draws["r"].size)

        def by_chain(array: Array) -> Array:
            return array.T.reshape(ENSEMBLES, -1, len(array))

        varying = {name: draws[name] for name in self._inner.reported if name not in self._inner.setup.fixed}
        prior = prior_draws(self._inner.beliefs, 4000, np.random.default_rng([self.seed, 4]))
        groups = {
            "posterior": varying | {"biomass": by_chain(self._inner.series(draws["r"].size)["biomass"])},
            "prior": {name: each[None] for name, each in prior.items()},
            "posterior_predictive": {"log_index": by_chain(replicates)},
            "log_likelihood": {"log_index": by_chain(self._inner.pointwise(mean, variance))},
            "observed_data": {"log_index": self._inner.problem.observations.y},
            "constant_data": {
                "index_name": observed["index"].to_numpy(dtype=str),
                "index_time": observed["time"].to_numpy(),
            },
        }
        dims = {name: ["observation"] for name in ("log_index", "index_name", "index_time")} | {
            "biomass": ["time"]
        }
        return arviz_bridge.container(
            groups, {"time": self.stock.edges, "observation": np.arange(len(observed))}, dims
        )

    def plot(self) -> Figure:
        """Each index with its predictive band, and B/Bmsy and F/Fmsy, as a Matplotlib `Figure`."""
        from fishfit.report import plots  # drawing is slow to import

        return plots.of_posterior(self)

    def to_dict(self) -> dict[str, Any]:
        """What `fishfit sample --json` prints."""
        return self._common() | {"seed": self.seed, "sampler": self.sampler}

    def summary(self) -> Summary:
        rows = [
            [
                str(name),
                shown(name, row["value"]),
                *(["fixed", ""] if row["fixed"] else [shown(name, row["lower"]), shown(name, row["upper"])]),
                *(["", ""] if np.isnan(row["ess"]) else [f"{row['ess']:,.0f}", f"{row['rhat']:.3f}"]),
                self._meaning(str(name)),
            ]
            for name, row in self.estimates.iterrows()
        ]
        return self._with_verdict(
            f"Posterior of {self.model} for {self.stock.name}: {self.sampler['draws']:,} draws, "
            f"seed {self.seed}",
            Table(["", "median", "2.5%", "97.5%", "ESS", "R-hat", ""], rows, left=(0, 6)),
        )
