"""Whether covariates deserve their place: against unrelated series, and in hindcasts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fishfit.diagnostics.peels import hindcast
from fishfit.errors import FishfitError
from fishfit.inference import Fit
from fishfit.inference.fitting import fit_setup
from fishfit.inference.optimiser.covariate_test import CovariateTest, without_covariates
from fishfit.inference.result import inner
from fishfit.models.terms import written_covariate


def hindcast_errors(fit: Fit, peels: int, terms: Sequence[str] = ()) -> dict[str, float]:
    """The mean error in ln I of forecasts a year ahead, with the fit's covariates and with none.

    For a fit that has none, `terms` are those to add. Only values that both models forecast count.
    """
    setup = inner(fit).setup
    other = setup.changed(model=setup.model + " + ".join(terms)) if terms else without_covariates(setup)
    peels = min(peels, int(fit.stock.end - fit.stock.time[0]) // 3)
    try:
        tables = [hindcast(each, peels=max(peels, 1)) for each in (fit, fit_setup(other, approximate=True))]
    except FishfitError:
        return {}
    first, second = tables[:: -1 if terms else 1]
    both = first.merge(second, on=["peel", "index", "time", "observed"], suffixes=("_with", "_without"))
    if both.empty:
        return {}
    errors = {
        f"error_{side}": np.log(both[f"forecast_{side}"] / both["observed"]) for side in ("with", "without")
    }
    return {name: float(each.abs().mean()) for name, each in errors.items()} | {"forecasts": len(both)}


def covariate_table(
    mode: Fit, tests: Sequence[CovariateTest], untested: Mapping[str, str], peels: int
) -> pd.DataFrame:
    """A row for each covariate at each lag that was tried, best first.

    `tests` are those of the default search. With none, they are those of the fit's own covariates. The
    hindcasts are of the fit's covariates together, or else of the best one that was tried. Only a fitted
    covariate has an effect, since a score says little of its size.
    """
    used = list(mode.model.effects.values())
    tests = sorted(tests or inner(mode).covariate_tests, key=lambda each: each.p_value)
    effects = {term: mode.values[name] for name, term in mode.model.effects.items()}
    judged = used or [each.covariate for each in tests[:1]]
    errors = (
        hindcast_errors(mode, peels, [] if used else list(map(written_covariate, judged)))
        if peels and judged
        else {}
    )
    rows = [
        replace(each, effect=effects.get(each.covariate, np.nan)).record
        | {"message": ""}
        | (errors if each.covariate in judged else {})
        for each in tests
    ]
    return pd.DataFrame(rows + [{"term": column, "message": reason} for column, reason in untested.items()])
