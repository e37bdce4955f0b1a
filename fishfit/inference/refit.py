"""A result worked out again for a changed stock or model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar, cast

import numpy as np

from fishfit.inference.adapter.setup import Setup
from fishfit.inference.bayes.preparation import prepare
from fishfit.inference.checks.sampling import USABLE_RHAT
from fishfit.inference.fitting import Fit, fit_setup
from fishfit.inference.posterior import Posterior, sample_prepared, sample_setup
from fishfit.inference.result import inner

R = TypeVar("R", bound=Fit | Posterior)
REFIT_ESS = 1000  # enough for the medians, which are what the diagnostics compare
_BRIEF_ESS = 200  # for a model that is dear to evaluate: a median is then good to a tenth of its own error


def refit(result: R, setup: Setup, *, afresh: bool = False) -> R:
    """A fit gets a full search, with its own optimum as one more start.

    A posterior gets a shorter run. Where it has a pilot run, that starts from its own draws, unless
    `afresh`. A much wider posterior needs that, since it may have modes far from those draws.
    """
    if isinstance(result, Posterior) and setup.is_piloted:
        prepared = prepare(setup, result.seed, None if afresh else inner(result).sets(2000)[0])
        return cast(
            R, sample_prepared(prepared, min(inner(result).wanted_ess, _BRIEF_ESS), most_rhat=USABLE_RHAT)
        )
    if isinstance(result, Posterior):
        return cast(R, sample_setup(setup, result.seed, min(inner(result).wanted_ess, REFIT_ESS)))
    values = inner(cast(Fit, result)).optimum.values
    return cast(R, fit_setup(setup, values if set(setup.parameters) <= set(values) else None))


def optimum_near(posterior: Posterior) -> Fit:
    """The optimum with the priors, from the posterior's medians."""
    setup = in_likely_years(inner(posterior).setup, posterior.values)
    return fit_setup(with_weak_priors(setup), posterior.values, near=True)


def in_likely_years(setup: Setup, values: Mapping[str, float]) -> Setup:
    """With the unknown year of any regime held at the start of the row that is nearest to its value."""
    names = [name for each in setup.model.regimes if (name := each.unknown_year) and name in setup.free]
    edges = setup.stock.edges
    held = {name: float(edges[np.abs(edges - values[name]).argmin()]) for name in names}
    rest: dict[str, Any] = {
        kind: {name: each for name, each in getattr(setup, kind).items() if name not in held}
        for kind in ("bounds", "priors")
    }
    return replace(setup, fix={**setup.fix, **held}, **rest)


def with_weak_priors(setup: Setup) -> Setup:
    """For an optimum with priors. What the data seldom decide keeps its weak prior, as in a posterior."""
    lacking = set(setup.free) - setup.with_priors
    weak = {each.name: str(each.prior) for each in setup.model.seldom_decided if each.name in lacking}
    given = replace(setup.given, priors={**setup.given.priors, **weak})
    return replace(setup, penalised=True, priors={**setup.priors, **weak}, given=given)
