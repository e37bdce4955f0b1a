"""The models that an assessment tries when the user names none."""

from collections.abc import Container
from dataclasses import dataclass, replace

import numpy as np

from fishfit.advice.horizon import Horizon
from fishfit.advice.paths import as_text, check_paths, read_paths
from fishfit.assessment.options import Options
from fishfit.diagnostics.comparison import rules_out_unfished, setups, usual_models
from fishfit.errors import FishfitError, ModelError
from fishfit.inference.adapter.interim import joined
from fishfit.inference.adapter.seasons import seasonal_indices
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.fitting import fit_setup
from fishfit.inference.recipes import recipe_for
from fishfit.inference.settings import checked
from fishfit.models import GROWTH_FORMS, Model, ModelLike
from fishfit.models.environment import Covariate
from fishfit.models.model import with_added
from fishfit.models.terms import written_covariate
from fishfit.stock import Stock

_SIMPLE = ("schaefer", "fox")


@dataclass(frozen=True)
class Candidates:
    """The models of an assessment.

    Attributes:
        fitted: Those of the AIC comparison. If there are none, it is of the optima of the averaged models.
        averaged: Those of the headline, where they are others. The first is the one that the rest start from.
    """

    fitted: list[Setup]
    averaged: list[Setup]


def candidates(stock: Stock, options: Options, optional: Container[str] = ()) -> Candidates:
    """`options` must be settled. Settings named in `optional` may go unused."""
    stock = joined(stock, next(iter(Horizon(**options.horizon).interim_catches), None))
    recipe = options.recipe(stock)
    headline = with_added(list(options.models) or recipe.models(stock, options.version), options.add)
    is_separate = bool(headline) and not (options.models or recipe.numerics.compare_with_priors)
    headline = headline or _compared(stock, options)
    if any(model.is_constant for model in headline):
        raise ModelError("The model constant gives no status to assess. Use it in `fishfit compare`.")
    common_r = not options.quick and len({model.growth for model in headline}) > 1
    settings = options.fix, options.bounds, options.priors
    main = setups(headline, stock, *settings, optional, replace(recipe, common_r=common_r))
    if not is_separate:
        return Candidates(main, [])
    if options.is_seasonal_default(stock, recipe):
        return Candidates([], main)
    if options.catch_only or np.isnan(np.asarray(stock.removals)).any() or not stock.indices:
        # No model can take these catches as given, so the comparison is of the optima with the priors.
        return Candidates([replace(each, penalised=True) for each in main], main)
    everything, plain = {name for each in settings for name in each}, replace(recipe_for(), common_r=common_r)
    return Candidates(setups(_compared(stock, options), stock, *settings, everything, plain), main)


def with_paths_read(options: Options, models: Candidates) -> Options:
    """With the values of each future in place of its file, once it is known that the models can follow it."""
    if not options.future:
        return options
    meant = models.averaged or models.fitted
    stock, ahead = meant[0].stock, Horizon(**options.horizon).still_ahead(meant[0].stock)
    texts = {name: as_text(name, source, stock) for name, source in options.future.items()}
    if models.averaged and not any(each.model.effects for each in meant):  # the default may add any of them
        terms = (written_covariate(Covariate("r", column)) for column in stock.covariates)
        meant = [meant[0].changed(model=Model("fox", *terms))]
    check_paths(read_paths(texts, stock), meant, len(ahead) + options.years)
    return replace(options, future=texts)


def _compared(stock: Stock, options: Options) -> list[Model]:
    """The five growth forms, and the two simplest with process error, all with the catches as given.

    Where the data show that the stock was fished before they start, the forms are also tried with
    `free_b0`. An index that is read in several seasons adds each way to explain them.
    """
    start = "free_b0" if _fished_before(stock, options) else None
    forms = {name: Model(name, *filter(None, [start])) for name in GROWTH_FORMS}
    models: list[ModelLike] = list(forms.values())
    if not rules_out_unfished(options.bounds, options.priors):
        own = [model for model in stock.settings.models if not Model(model).fits_catches]
        models = [*own, *GROWTH_FORMS, *models]
    models += [forms[name] + "process_error" for name in _SIMPLE]
    if options.version < 3:
        cycles = ("r_cycle(1)", "K_cycle(1)", "K_cycle(1) + process_error") if stock.shows_seasons else ()
        models += [forms[name] + cycle for name in _SIMPLE for cycle in cycles]
    elif seasonal_indices(stock):
        periodic = (each for each in usual_models(stock) if not options.quick or each.growth.name == "fox")
        models += [Model(each, *filter(None, [start])) for each in periodic]
    return with_added(list(map(Model, models)), options.add)


def _fished_before(stock: Stock, options: Options) -> bool:
    """Whether b0 has a prior or bounds, or freeing it improves the better simple form by over 4 in AICc."""
    if stock.removals is None or "b0" in options.fix or "b0" in stock.settings.fix:
        return False
    if "b0" in options.priors or "b0" in options.bounds:
        return True
    cycle = " + K_cycle(1)" if stock.shows_seasons else ""
    approximate = bool(
        options.recipe(stock).models(stock, options.version)
    )  # then these fits give no headline
    try:
        plain = [
            checked(name + cycle, stock, recipe=recipe_for()).changed(fix=options.fix) for name in _SIMPLE
        ]
        freed = [setup.changed(model=setup.model + "free_b0") for setup in plain]
        return (
            min(fit_setup(each, approximate=approximate).aicc for each in freed)
            < min(fit_setup(each, approximate=approximate).aicc for each in plain) - 4
        )
    except FishfitError:
        return False  # the same error comes again, with its message, when the candidates are fitted
