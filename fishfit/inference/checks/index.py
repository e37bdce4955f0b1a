"""Every check, by the name that a verdict gives it. docs/judging.md states their thresholds."""

from collections.abc import Callable, Mapping
from typing import Any

from fishfit.inference.checks import (
    averaging,
    data,
    diagnostics,
    environment,
    information,
    optimum,
    plausibility,
    sampling,
)
from fishfit.inference.checks.cases import DataCase, ResultCase
from fishfit.inference.checks.finding import Finding
from fishfit.inference.checks.verdict import Check, Verdict

Index = Mapping[str, Callable[[Any], Finding | None]]

OF_DATA: Index = {
    "reading": data.reading,
    "catch outliers": data.catch_outliers,
    "zero catches": data.zero_catches,
    "index copies": data.index_copies,
    "index conflict": data.index_conflict,
    "recent data": data.recent_data,
    "later data": data.later_data,
}
_OF_ANY_RESULT: Index = {
    "scale": plausibility.scale,
    "precision": plausibility.precision,
    "collapse": plausibility.collapse,
    "catches": plausibility.catches,
    "shape": plausibility.shape,
    "catchability": plausibility.catchability,
    "priors": information.catches_alone,
}
OF_FIT: Index = {
    "convergence": optimum.convergence,
    "starts": optimum.starts,
    "bounds": optimum.bounds,
    "two errors": optimum.two_errors,
    "sample size": plausibility.sample_size,
    "integration": optimum.integration,
    "period": optimum.period,
    "productivity": environment.searched_year,
    "covariates": environment.covariates_of_fit,
    **_OF_ANY_RESULT,
}
OF_POSTERIOR: Index = {
    "sampling": sampling.convergence,
    "approximation": sampling.approximation,
    "peaks": sampling.peaks,
    "indices": diagnostics.strongest_indices,
    "sample size": plausibility.sample_size,
    **_OF_ANY_RESULT,
}
OF_ASSESSMENT: Index = {
    "model support": averaging.support,
    "model weights": averaging.weights,
    "model choice": averaging.choice,
    "season": averaging.season,
    "productivity": environment.productivity,
    "covariates": environment.covariates,
    "residuals": diagnostics.residuals,
    "predictive": diagnostics.predictive,
    "priors": information.priors,
    "contrast": information.contrast,
    "retrospective": diagnostics.retrospective,
    "hindcast": diagnostics.hindcast,
    "indices": diagnostics.indices,
    "unfished start": diagnostics.fished_start,
    "process error": diagnostics.process_error,
}


def judge(index: Index, case: Any) -> Verdict:
    """Run the checks of an index, and keep those that apply."""
    return Verdict(tuple(Check.of(name, found) for name, check in index.items() if (found := check(case))))


def judge_result(index: Index, case: ResultCase) -> Verdict:
    """The checks of the data come first, since a fault there can explain all the others."""
    setup = case.problem.setup
    if setup.model.is_constant:  # it says nothing of a stock
        index = {
            name: check for name, check in index.items() if name in ("convergence", "sampling", "sample size")
        }
    return Verdict((*judge(OF_DATA, DataCase.of(setup.stock, setup)).checks, *judge(index, case).checks))
