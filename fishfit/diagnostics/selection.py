"""All that a model-selection report needs beyond the comparison: the null model, posteriors and checks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from operator import itemgetter

import numpy as np
import pandas as pd

from fishfit.diagnostics.comparison import Comparison, akaike_scores, attempt, for_each
from fishfit.diagnostics.cycles import cycle_shapes, terms_beside_growth
from fishfit.diagnostics.predictive import predictive_tables
from fishfit.diagnostics.residuals import residual_patterns, residual_tests
from fishfit.errors import FishfitError
from fishfit.inference import Fit, Posterior
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.checks.sampling import is_usable
from fishfit.inference.posterior import sample_setup
from fishfit.inference.recipes import recipe_for
from fishfit.inference.result import inner
from fishfit.inference.settings import checked
from fishfit.options.assessing import CHOICES
from fishfit.stock import Stock
from fishfit.wording import Text

NULL = "constant"
BRIEF_ESS = 400  # enough for bands and tail probabilities, which are mostly the noise of the data
MOST_UNSOUND = 0.2  # the share of observations with a high Pareto k, beyond which a model gets no score
_MOST_SHOWN = 4  # beside the null model


@dataclass(frozen=True, eq=False)
class Selection:
    """A comparison, with what its report adds.

    Attributes:
        ranked: The fits, with the null model among them if its likelihood is of the same data.
        shown: The fits that are drawn and checked, best first. The null model is one, if it could be fitted.
        posteriors: Those that were given, and brief ones of the other models that are shown.
        sampled: The names of the brief ones.
        unsampled: Why a model that is shown has none. It then simulates from its fit.
    """

    ranked: Comparison
    shown: dict[str, Fit]
    posteriors: dict[str, Posterior]
    sampled: tuple[str, ...]
    unsampled: dict[str, str]
    tables: dict[str, pd.DataFrame]
    seed: int

    @property
    def stock(self) -> Stock:
        return self.ranked.best.stock


def by_model(
    results: Mapping[str, object], table: Callable[..., pd.DataFrame], key: str = "model"
) -> pd.DataFrame:
    """One table for each result, stacked, with the result's name in front."""
    stacked = pd.concat({name: table(result) for name, result in results.items()}, names=[key])
    return stacked.reset_index(level=0).reset_index(drop=True)


def select(comparison: Comparison, seed: int, jobs: int | None, progress: bool | None) -> Selection:
    seed = int(CHOICES["seed"].checked(seed))
    ranked, null = _with_null(comparison, seed)
    shown = _shown(ranked.fits | null)
    given = {name: comparison.posteriors[name] for name in comparison.posteriors if name in ranked.fits}
    lacking = {name: inner(fit).setup for name, fit in shown.items() if name not in given}
    drawn = for_each("Sampling", _brief_posterior, lacking, (seed,), jobs, progress)
    sampled = {name: each for name, each in drawn.items() if isinstance(each, Posterior)}
    unsampled = {name: each for name, each in drawn.items() if name not in sampled}
    posteriors = given | sampled
    tables = _tables(ranked, shown, {name: posteriors.get(name, fit) for name, fit in shown.items()})
    if posteriors:
        tables["priors"] = by_model(
            posteriors, lambda each: each.priors.rename_axis("quantity").reset_index()
        )
    if posteriors and comparison.best.stock.indices:
        tables["predictive_scores"] = _scores(replace(ranked, posteriors=posteriors))
    return Selection(ranked, shown, posteriors, tuple(sampled), unsampled, tables, seed)


def _with_null(comparison: Comparison, seed: int) -> tuple[Comparison, dict[str, Fit]]:
    """The comparison with the null model where they can be ranked together, and that model's fit."""
    fits, failures, null = dict(comparison.fits), dict(comparison.failures), {}
    if NULL not in fits and comparison.best.stock.indices:
        # A peer's recipe would add terms, but its way with the data's CVs must hold for both likelihoods.
        known = inner(comparison.best).setup.recipe.conventions.known_errors
        stock = comparison.best.stock
        stock = (
            stock if known else replace(stock, indices=tuple(replace(i, log_se=None) for i in stock.indices))
        )
        try:
            fit, _, error = attempt(checked(NULL, stock, recipe=recipe_for()), seed, 0)
        except FishfitError as refusal:
            fit, error = None, refusal
        null = {NULL: fit} if fit else {}
        failures |= {NULL: str(error)} if error else {}
    if not comparison.best.model.fits_catches:
        fits |= null
    ranked = Comparison.of({name: (fit, None, None) for name, fit in fits.items()})
    return replace(ranked, failures=failures), null


def _shown(fits: Mapping[str, Fit]) -> dict[str, Fit]:
    """The best model with each set of terms comes first, since growth forms alone often look alike."""
    rivals = [name for name in fits if name != NULL]
    kinds = [terms_beside_growth(fits[name].model) for name in rivals]
    places = sorted(range(len(rivals)), key=lambda place: kinds[place] in kinds[:place])
    chosen = {NULL, *(rivals[place] for place in places[:_MOST_SHOWN])}
    return {name: fit for name, fit in fits.items() if name in chosen}


def _brief_posterior(setup: Setup, seed: int) -> Posterior | str:
    """Or else the reason."""
    try:
        posterior = sample_setup(replace(setup, penalised=False), seed, BRIEF_ESS)
    except FishfitError as error:
        return str(error)
    figures = posterior.sampler
    if not is_usable(figures["greatest_rhat"], figures["least_ess"], BRIEF_ESS):
        return Text("The sampler did not converge.")
    _ = posterior.loo  # worked out here, where it may run on another core
    return posterior


def _scores(comparison: Comparison) -> pd.DataFrame:
    """PSIS-LOO. States that follow every observation get a score that is far too high, so they get none."""
    table = comparison.loo_table()
    sound = {
        name: each
        for name, each in comparison.posteriors.items()
        if (each.loo["pareto_k"] > 0.7).mean() <= MOST_UNSOUND
    }
    scores = replace(comparison, posteriors=sound).loo_table() if sound else table[:0]
    diagnostics = table[["model", "pareto_k", "high_pareto_k"]]
    return diagnostics.merge(scores.filter(regex="model|elpd"), on="model", how="left")[table.columns]


def _tables(
    ranked: Comparison, shown: dict[str, Fit], sources: Mapping[str, Fit | Posterior]
) -> dict[str, pd.DataFrame]:
    """`sources` are what each model that is shown simulates from."""
    fits, stock = ranked.fits, ranked.best.stock
    scores = dict(zip(fits, -2 * akaike_scores(fits.values()), strict=True))
    table = ranked.table.assign(
        delta_aic=ranked.table["aic"] - ranked.table["aic"].min(),
        against_constant=[
            score - scores.get(NULL, np.nan) if score < 1e9 else np.inf for score in scores.values()
        ],
    )
    tables = {
        "data": stock.to_frame(),
        "comparison": table,
        "fit_estimates": by_model(fits, lambda fit: fit.estimates.rename_axis("quantity").reset_index()),
        "fitted": by_model(fits | shown, Fit.fitted),
        "residual_tests": by_model(shown, residual_tests),
        "residual_patterns": by_model(shown, residual_patterns),
        "cycles": cycle_shapes(sources),
    }
    predictive = {name: predictive_tables(each) for name, each in sources.items()}
    for name, own in predictive.items():
        own["predictions"].insert(3, "fitted", _of_indices(shown[name]))
    for name in next(iter(predictive.values())):
        tables[name] = by_model(predictive, itemgetter(name))
    if ranked.failures:
        tables["failed_models"] = pd.DataFrame(ranked.failures.items(), columns=["model", "message"])
    return tables


def _of_indices(fit: Fit) -> list[float]:
    fitted = fit.fitted()
    return list(fitted["fitted"][fitted["index"].isin([index.name for index in fit.stock.indices])])
