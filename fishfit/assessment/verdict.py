"""Which models an assessment pools, and its one verdict."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd
from scipy.special import softmax

from fishfit.advice.pooling import Pool, log_support, status_probabilities, weighted
from fishfit.diagnostics import Comparison
from fishfit.diagnostics.peels import status_row
from fishfit.inference import Check, Fit, Posterior, Verdict
from fishfit.inference.checks.cases import AssessmentCase, Candidate
from fishfit.inference.checks.index import OF_ASSESSMENT, judge
from fishfit.inference.checks.plausibility import precision_of

_FROM_THE_FIT = ("convergence", "starts", "bounds", "integration")


def model_verdict(fit: Fit, posterior: Posterior) -> Verdict:
    """A model's own checks. Advice comes from the posterior, so a fault of the fit alone is a caution."""
    checks = list(posterior.verdict.checks)
    for check in fit.verdict.checks:
        if check.name == "period" or (check.name in _FROM_THE_FIT and check.status == "pass"):
            checks.append(check)
        elif check.name in _FROM_THE_FIT:
            checks.append(
                replace(check, status="caution", message=f"In the maximum-likelihood fit: {check.message}")
            )
    return Verdict(tuple(checks))


def pooled(comparison: Comparison, method: str) -> Pool | None:
    """The posteriors of the models that did not fail. If all failed, all of them, for want of better."""
    posteriors = comparison.posteriors
    sound = {
        name: each
        for name, each in posteriors.items()
        if model_verdict(comparison.fits[name], each).status != "fail"
    }
    members = sound or posteriors
    absolute = {name: each for name, each in members.items() if not each.relative}
    return weighted(absolute or members, method, comparison) if members else None


def models_table(comparison: Comparison, pool: Pool) -> pd.DataFrame:
    """Each posterior's weight in the pool, its verdict and its status."""
    rows = []
    for name, posterior in comparison.posteriors.items():
        verdict = model_verdict(comparison.fits[name], posterior)
        faults = ", ".join(check.name for check in verdict.problems)
        head = {
            "model": name,
            "weight": pool.weights.get(name, 0.0),
            "status": verdict.status,
            "faults": faults,
        }
        overfished = float((posterior.draws["b_bmsy"] < 1).mean())
        rows.append(head | status_row(posterior) | {"p_overfished": overfished})
    return pd.DataFrame(rows)


def overall(comparison: Comparison, pool: Pool, tables: Mapping[str, pd.DataFrame]) -> Verdict:
    """The checks of the model with the most weight, then those of the diagnostics in `tables`."""
    fit, scores = comparison.fits[str(pool.lead.model)], log_support(comparison)
    own = {check.name: check for check in model_verdict(fit, pool.lead).checks}
    if own["precision"].status != "fail":
        own["precision"] = Check("precision", *precision_of(pool.estimates))
    candidates = {
        name: Candidate(
            comparison.fits[name].model.process_error,
            support,
            pool.weights.get(name),
            status_probabilities(pool.posteriors[name]) if name in pool.weights else {},
        )
        for name, support in zip(scores, softmax(list(scores.values())), strict=True)
    }
    case = AssessmentCase(tables, candidates, pool.lead.estimates, fit.fitted())
    return Verdict((*own.values(), *judge(OF_ASSESSMENT, case).checks))
