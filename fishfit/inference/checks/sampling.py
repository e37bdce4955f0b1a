"""Checks on how a posterior was sampled."""

from fishfit.inference.checks.cases import Finding, PosteriorCase
from fishfit.inference.sampler.chains import ENSEMBLES, MOST_RHAT


def convergence(case: PosteriorCase) -> Finding:
    rhat, ess = case.sampler["greatest_rhat"], case.sampler["least_ess"]
    facts = f"R-hat is at most {rhat:.3f} across {ENSEMBLES} ensembles, and the least ESS is {ess:,.0f}."
    if rhat < MOST_RHAT and ess >= case.wanted_ess:
        return "pass", facts
    return (
        "caution" if rhat < 1.02 and ess >= min(400, case.wanted_ess) else "fail",
        f"The sampler could not reach R-hat < {MOST_RHAT} and an ESS of {case.wanted_ess:,}. {facts} "
        "Use a simpler model or firmer priors.",
    )


def approximation(case: PosteriorCase) -> Finding:
    if "pareto_k" not in case.sampler:
        return None
    share, k = case.sampler["weight_efficiency"], case.sampler["pareto_k"]
    facts = f"The states' importance weights have an efficiency of {share:.2f} and a Pareto k of {k:.2f}."
    if share >= 0.5 or (share >= 0.1 and k <= 0.7):
        return "pass", facts
    remedy = "Use longer rows or a firmer prior on sigma_process."
    message = f"{facts} They may not correct Laplace's approximation fully. {remedy}"
    return "fail" if share < 0.05 else "caution", message
