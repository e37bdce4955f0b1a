"""The models that an assessment tries when the user names none."""

from collections.abc import Container

from fishfit.advice.horizon import Horizon
from fishfit.assessment.options import Options
from fishfit.diagnostics.comparison import rules_out_unfished, setups
from fishfit.errors import FishfitError
from fishfit.inference.adapter.interim import joined
from fishfit.inference.adapter.settings import checked
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.fitting import fit_setup
from fishfit.models import GROWTH_FORMS, Model, ModelLike
from fishfit.stock import Stock

_SIMPLE = ("schaefer", "fox")


def candidates(stock: Stock, options: Options, optional: Container[str] = ()) -> list[Setup]:
    """The user's models; or else the five growth forms, and the two simplest with process error.

    Where the data show that the stock was fished before they start, the forms are also tried with
    `free_b0`. Sub-annual data add yearly cycles in r and in K. Settings named in `optional` may go unused.
    """
    stock = joined(stock, next(iter(Horizon(**options.horizon).interim_catches), None))
    if options.models:
        return setups(options.models, stock, options.fix, options.bounds, options.priors, optional)
    start = "free_b0" if _fished_before(stock, options) else None
    forms = {name: Model(name, *filter(None, [start])) for name in GROWTH_FORMS}
    models: list[ModelLike] = list(forms.values())
    if not rules_out_unfished(options.bounds, options.priors):
        models = [*stock.settings.models, *GROWTH_FORMS, *models]
    models += [forms[name] + "process_error" for name in _SIMPLE]
    if stock.subannual and stock.durations.max() < 0.45:
        for name in _SIMPLE:
            models += [
                forms[name] + "r_cycle(1)",
                forms[name] + "K_cycle(1)",
                forms[name] + "K_cycle(1) + process_error",
            ]
    return setups(models, stock, options.fix, options.bounds, options.priors, optional)


def _fished_before(stock: Stock, options: Options) -> bool:
    """Whether b0 has a prior or bounds, or freeing it improves the better simple form by over 4 in AICc."""
    if stock.removals is None or "b0" in options.fix or "b0" in stock.settings.fix:
        return False
    if "b0" in options.priors or "b0" in options.bounds:
        return True
    cycle = " + K_cycle(1)" if stock.subannual and stock.durations.max() < 0.45 else ""
    try:
        plain = [checked(name + cycle, stock).changed(fix=options.fix) for name in _SIMPLE]
        freed = [setup.changed(model=setup.model + "free_b0") for setup in plain]
        return min(fit_setup(each).aicc for each in freed) < min(fit_setup(each).aicc for each in plain) - 4
    except FishfitError:
        return False  # the same error comes again, with its message, when the candidates are fitted
