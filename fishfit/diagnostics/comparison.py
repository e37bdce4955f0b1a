"""Models fitted to the same observations, side by side."""

from __future__ import annotations

import os
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from fishfit.diagnostics.ranking import ranking
from fishfit.display import Printable, Summary, Table
from fishfit.errors import FishfitError, ModelError
from fishfit.inference import Fit, Posterior
from fishfit.inference.adapter.recipe import Recipe
from fishfit.inference.adapter.seasons import season_terms, seasonal_indices
from fishfit.inference.adapter.setup import Bounds, Setup
from fishfit.inference.fitting import fit_setup
from fishfit.inference.inputs import stock_for
from fishfit.inference.posterior import ESS, SEED, sample_setup
from fishfit.inference.recipes import recipe_for
from fishfit.inference.result import inner
from fishfit.inference.settings import checked, checked_bounds, unset
from fishfit.models import GROWTH_FORMS, Growth, Model, ModelLike
from fishfit.models.growth import check_distinct
from fishfit.models.parameters import START
from fishfit.models.priors import Prior
from fishfit.parallel.local import Tasks, cores
from fishfit.parallel.progress import progress_bar
from fishfit.stock import Array, Stock
from fishfit.wording import Text, number

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_PERIODIC = ("fox", "theta_logistic", "food_limited")


def compare(
    models: Iterable[ModelLike] | None,
    stock: Any,
    *,
    fix: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    loo: bool = False,
    priors: Mapping[str, Any] | None = None,
    seed: int = SEED,
    jobs: int | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Fit each model, and rank them by AICc. One that cannot be fitted does not stop the others.

    Args:
        models: None is the five growth forms. Where an index shows seasons, it is Fox, θ-logistic and
            food-limited growth with process error, each with a season in K, one in catchability and none.
        fix, bounds, priors: Each applies to the models that have the parameter.
        loo: Also sample each posterior, with `priors` and `seed`, and add PSIS-LOO.
        jobs: Processes for models with random states; by default one for each core.
        progress: Whether to show a bar; by default, only on a terminal.
    """
    if priors and not loo:
        raise ModelError("Priors never enter the AIC. Ask for PSIS-LOO too (--loo), or leave them out.")
    if models is None:
        models = usual_models(stock := stock_for(stock, (), None))
    models = [models] if isinstance(models, str | Model | Growth) else list(models)
    chosen = {
        str(each.model): each for each in setups(models, stock_for(stock, models, None), fix, bounds, priors)
    }
    return Comparison.of(for_each("Fitting", attempt, chosen, (seed, ESS if loo else 0), jobs, progress))


def usual_models(stock: Stock) -> list[Model]:
    """Those that are compared when none is named."""
    if not seasonal_indices(stock):
        return [Model(name) for name in GROWTH_FORMS]
    return [Model(name, "process_error", *terms) for terms in season_terms(stock) for name in _PERIODIC]


def for_each(
    title: str,
    function: Callable[..., Any],
    chosen: Mapping[str, Setup],
    arguments: tuple[Any, ...],
    jobs: int | None,
    progress: bool | None,
) -> dict[str, Any]:
    """What `function(setup, *arguments)` gives for each model, in their order."""
    count = cores(jobs)
    # A model with no states is done before another process has started.
    tasks = Tasks(count if sum(bool(each.latents) for each in chosen.values()) > 1 else 1)
    tasks.add({name: (function, setup, *arguments) for name, setup in chosen.items()})
    done = dict.fromkeys(chosen)
    with progress_bar(title, len(chosen), progress) as advance:
        for name, found in tasks:
            done[name] = found
            advance(advance=1)
    return done


def setups(
    models: Iterable[ModelLike],
    stock: Stock,
    fix: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    priors: Mapping[str, Any] | None = None,
    optional: Container[str] = (),
    recipe: Recipe | None = None,
) -> list[Setup]:
    """A checked setup for each distinct model. A setting that none can use is an error, unless `optional`."""
    models = [models] if isinstance(models, str | Model | Growth) else models
    every = [unset(model, stock, recipe or recipe_for(stock)) for model in models]
    check_distinct(each.model.growth for each in every)
    bare = {str(each.model): each for each in every}
    if not bare:
        raise ModelError("No model was given. Name at least one, such as 'fox'.")
    check_comparable(each.model for each in bare.values())
    given: list[dict[str, Any]] = [dict(fix or {}), dict(bounds or {}), dict(priors or {})]
    usable = {name: _usable(each, *given) for name, each in bare.items()}

    def made(name: str, fix: Any, bounds: Any, priors: Any) -> Setup:
        return checked(bare[name].model, stock, fix, bounds, priors, recipe)

    unused = [
        {
            k: v
            for k, v in each.items()
            if k not in optional and not any(k in own[kind] for own in usable.values())
        }
        for kind, each in enumerate(given)
    ]
    if any(unused):
        richest = max(bare, key=lambda name: len(bare[name].model.parameters))
        made(richest, *(a | b for a, b in zip(usable[richest], unused, strict=True)))
    distinct: dict[str, Setup] = {}
    for name, own in usable.items():
        setup = made(name, *own)
        idle = "b0" in stock.settings.fix and "b0" in setup.fix  # then free_b0 makes no other model
        distinct.setdefault(str(setup.model.without("free_b0")) if idle else name, setup)
    tried = tuple(dict.fromkeys(term for each in distinct.values() for term in each.model.effects.values()))
    return [replace(each, tried=tried) for each in distinct.values()]


def _usable(
    bare: Setup, fix: dict[str, Any], bounds: dict[str, Any], priors: dict[str, Any]
) -> list[dict[str, Any]]:
    """Those of the settings that this model has a use for."""
    fixed = {
        name: value
        for name, value in fix.items()
        if name in (*bare.parameters, "bmsy_k") and bare.knows(name)
    }
    held = replace(
        bare, fix=fixed, priors={name: "" for name in (*bounds, *priors) if name in bare.parameters}
    )
    if "b0" in held.fixed and "b0" not in fixed and rules_out_unfished(bounds, priors):
        raise ModelError(
            f"'{bare.model}' starts at b0 = 1, which your prior or bounds on b0 rule out. Add free_b0 to it."
        )
    return [
        fixed,
        *(
            {k: v for k, v in each.items() if held.knows(k) and held.estimates(k)}
            for each in (bounds, priors)
        ),
    ]


def check_comparable(models: Iterable[Model]) -> None:
    by_kind = {model.fits_catches: model for model in models}
    if len(by_kind) > 1:
        raise ModelError(
            f"'{by_kind[True]}' and '{by_kind[False]}' cannot be compared or averaged. "
            "Under F_walk the catches "
            "are data, and count in the likelihood. The other model takes them as given, "
            "so its likelihood is of "
            "the indices alone. Add F_walk to every model or to none, or compare them in a sensitivity run."
        )


def rules_out_unfished(bounds: Bounds, priors: Mapping[str, Any]) -> bool:
    """Whether b0 = 1 lies outside the bounds on b0, or outside 99% of its prior."""
    ranges = [checked_bounds(START, bounds["b0"])] if "b0" in bounds else []
    ranges += [tuple(Prior("b0", priors["b0"]).quantile([0.005, 0.995]))] if "b0" in priors else []
    return any(low > 1.01 or high < 0.99 for low, high in ranges)


Outcome = tuple[Fit | None, Posterior | None, FishfitError | None]


def attempt(setup: Setup, seed: int, ess: int, approximate: bool = False) -> Outcome:
    """The fit with its verdict, the posterior unless `ess` is 0, and the error that stopped either."""
    fit = posterior = None
    try:
        fit = fit_setup(setup, approximate=approximate)
        fit.verdict  # noqa: B018  (worked out here, where it may run on another core)
        posterior = sample_setup(setup, seed, ess) if ess else None
    except FishfitError as error:
        return fit, posterior, error
    return fit, posterior, None


def akaike_scores(fits: Iterable[Fit]) -> Array:
    """−AICc/2, or −AIC/2 if the series is too short for any model to have an AICc. None is infinite."""
    scores = np.array([(fit.aicc, fit.aic) for fit in fits])
    return -np.minimum(scores[:, 0] if np.isfinite(scores[:, 0]).any() else scores[:, 1], 1e9) / 2


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Printable):
    """Fits by model text, best first; any posteriors; and the reason for each model that failed."""

    fits: dict[str, Fit]
    posteriors: dict[str, Posterior] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, outcomes: Mapping[str, Outcome]) -> Comparison:
        fits = {name: fit for name, (fit, _, _) in outcomes.items() if fit}
        errors = {name: error for name, (_, _, error) in outcomes.items() if error}
        if not fits:
            raise next(iter(errors.values()))
        order = sorted(fits, key=lambda name: (round(fits[name].aicc, 6), round(fits[name].aic, 6)))
        posteriors = {name: posterior for name in order if (posterior := outcomes[name][1])}
        return cls({name: fits[name] for name in order}, posteriors, {k: str(v) for k, v in errors.items()})

    @property
    def best(self) -> Fit:
        return next(iter(self.fits.values()))

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each model, best first.

        `status` is its fit's verdict; MSY and status are the fit's too.
        """
        rows = [
            {"model": name}
            | {figure: getattr(fit, figure) for figure in ("loglik", "n", "k", "aic", "aicc", "bic")}
            | {"delta_aicc": 0.0 if fit is self.best else fit.aicc - self.best.aicc}
            | {"weight": weight, "status": fit.verdict.status}
            | {
                name: fit.estimates["value"].get(name, np.nan)
                for name in ("msy", "b_bmsy", "f_fmsy", "b_bmsy_year")
            }
            for (name, fit), weight in zip(
                self.fits.items(), softmax(akaike_scores(self.fits.values())), strict=True
            )
        ]
        table = pd.DataFrame(rows)
        return table.merge(self.loo_table(), on="model", how="left") if self.posteriors else table

    def loo_table(self) -> pd.DataFrame:
        """The posteriors' predictive accuracy, by PSIS-LOO."""
        points = {name: posterior.loo for name, posterior in self.posteriors.items()}
        # Discrete and continuous models read an index at different times, so they may order it differently.
        elpd = {
            name: loo.sort_values("index", kind="stable")["elpd"].to_numpy() for name, loo in points.items()
        }
        best = max(elpd.values(), key=np.sum)
        return pd.DataFrame(
            {
                "model": name,
                "elpd_loo": elpd[name].sum(),
                "delta_elpd": (best - elpd[name]).sum(),
                "delta_elpd_se": np.sqrt(len(best) * np.var(best - elpd[name])) if len(best) else 0.0,
                "pareto_k": loo["pareto_k"].max(),
                "high_pareto_k": int((loo["pareto_k"] > 0.7).sum()),
            }
            for name, loo in points.items()
        )

    @property
    def finding(self) -> Text:
        """Which models the data cannot tell apart, and whether they agree."""
        return ranking(self.table, status=inner(self.best).headline)

    def plot(self) -> Figure:
        """The six best fits together, to each index and in their status, as a Matplotlib `Figure`."""
        from fishfit.report import plots  # drawing is slow to import

        return plots.of_comparison(self)

    def report(
        self,
        folder: str | os.PathLike[str],
        *,
        overwrite: bool = False,
        seed: int = SEED,
        jobs: int | None = None,
        progress: bool | None = None,
    ) -> Path:
        """Write the model-selection report, with its tables and figures. Returns the page's path.

        It also fits `constant`, and samples the models that it draws if they have no posterior. That leaves
        this comparison as it is. A file of yours that is in the way is replaced only with `overwrite`.
        """
        from fishfit.workflow import selection  # drawing is slow to import

        return selection.write_selection(self, Path(folder), overwrite, seed, jobs, progress)[0]

    def to_dict(self) -> dict[str, Any]:
        """What `fishfit compare --json` prints."""
        failed = [{"model": name, "message": message} for name, message in self.failures.items()]
        verdict = self.best.verdict.to_dict()
        return {
            "models": self.table.to_dict("records"),
            "failed": failed,
            "finding": self.finding,
            "verdict": verdict,
        }

    def summary(self) -> Summary:
        columns = {
            "loglik": "{:.2f}",
            "k": "{}",
            "aic": "{:.2f}",
            "aicc": "{:.2f}",
            "delta_aicc": "{:.2f}",
            "weight": "{:.3f}",
        }
        status = inner(self.best).headline
        if self.posteriors:
            columns |= {"elpd_loo": "{:.2f}", "pareto_k": "{:.2f}"}
        rows = [
            [
                row["model"],
                *("" if pd.isna(row[name]) else form.format(row[name]) for name, form in columns.items()),
                number(row["msy"]),
                number(row[status]),
                row["status"],
            ]
            for row in self.table.to_dict("records")
        ]
        verdict = self.best.verdict.summary()
        failed = [f"{name} failed: {message}" for name, message in self.failures.items()]
        table = Table(["model", *columns, "msy", status, "verdict"], rows)
        return Summary(
            f"Best model, {self.best.model}. {verdict.heading}",
            verdict.points,
            [table, self.finding, *failed],
        )
