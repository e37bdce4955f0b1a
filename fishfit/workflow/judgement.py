"""Which models an assessment pools, and its one verdict."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd
from scipy.special import softmax

from fishfit.advice.pooling import Pool, log_support, weighted
from fishfit.diagnostics import Comparison, review
from fishfit.diagnostics.peels import status_row
from fishfit.display import listed
from fishfit.inference import Check, Fit, Posterior, Verdict
from fishfit.inference.plausibility import precision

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


def _support(comparison: Comparison, pool: Pool) -> Check | None:
    """A model can pass by being too rigid to show the doubt that better-fitting models do."""
    scores = log_support(comparison)
    if len(scores) == 1:
        return None
    weights = dict(zip(scores, softmax(list(scores.values())), strict=True))
    share = sum(weights[name] for name in pool.weights)
    left_out = [name for name, weight in weights.items() if name not in pool.weights and weight > 0.05]
    facts = f"The pooled models hold {share:.0%} of the weight of all that were fitted."
    if share >= 0.6 or not left_out:
        return Check("model support", "pass", facts)
    return Check(
        "model support",
        "fail" if share < 0.35 else "caution",
        f"{facts} {listed(left_out)} fit well but failed their own checks, "
        "so the pooled intervals are too "
        "narrow. See why in the table of models, and add the prior that they lack.",
    )


def overall(comparison: Comparison, pool: Pool, tables: Mapping[str, pd.DataFrame]) -> Verdict:
    """The lead model's own checks and diagnostics, and those of the pool.

    Diagnostics not in `tables` are skipped.
    """
    fit = comparison.fits[str(pool.lead.model)]
    own = {check.name: check for check in model_verdict(fit, pool.lead).checks}
    if own["precision"].status != "fail":
        own["precision"] = precision(pool.estimates)
    noisy = sum(pool.weights[name] for name, each in pool.posteriors.items() if each.model.process_error)
    checks = [
        *own.values(),
        _support(comparison, pool),
        pool.agreement(),
        review.residuals(
            tables["residual_tests"], any(each.model.process_error for each in comparison.fits.values())
        ),
        review.predictive(tables["predictive_checks"]),
        review.priors(tables["prior_influence"]),
    ]
    if "mohns_rho" in tables:
        checks += [
            review.retrospective(tables["mohns_rho"], pool.lead.estimates),
            review.hindcast(fit, tables["hindcast"], tables["mase"]),
        ]
    if "leave_one_out" in tables and "profiles" in tables:
        checks.append(review.indices(tables["profiles"], tables["leave_one_out"]))
    if "fished_start" in tables:
        checks.append(review.fished_start(tables["fished_start"]))
    if "process_error" in tables:
        checks.append(review.process_error(tables["process_error"], noisy))
    return Verdict(tuple(check for check in checks if check))
