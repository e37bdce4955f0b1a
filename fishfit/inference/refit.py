"""A result worked out again for a changed stock or model, with every other setting kept."""

from typing import Any, TypeVar, cast

from fishfit.inference.fitting import Fit, fit_setup
from fishfit.inference.posterior import Posterior, sample_setup
from fishfit.inference.result import inner

R = TypeVar("R", bound=Fit | Posterior)
REFIT_ESS = 1000  # enough for the medians, which are what the diagnostics compare


def refit(result: R, **changes: Any) -> R:
    """A fit gets a full search, with its own optimum as one more start. A posterior gets a shorter run."""
    setup = inner(result).setup.changed(**changes)
    if isinstance(result, Posterior):
        return cast(R, sample_setup(setup, result.seed, min(inner(result).wanted_ess, REFIT_ESS)))
    values = inner(cast(Fit, result)).optimum.values
    return cast(R, fit_setup(setup, values if set(setup.parameters) <= set(values) else None))
