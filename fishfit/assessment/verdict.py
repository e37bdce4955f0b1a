"""Which models an assessment pools, and its one verdict."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd
from scipy.special import softmax

from fishfit.advice.pooling import Pool, log_support, status_probabilities, weighted
from fishfit.assessment.options import Options
from fishfit.assessment.searching import Search, with_shares
from fishfit.diagnostics import Comparison
from fishfit.diagnostics.peels import status_row
from fishfit.inference import Check, Fit, Posterior, Verdict
from fishfit.inference.checks.cases import AssessmentCase, Candidate
from fishfit.inference.checks.index import OF_ASSESSMENT, judge
from fishfit.inference.checks.plausibility import precision_of
from fishfit.inference.checks.sampling import is_usable, of_average
from fishfit.inference.checks.verdict import caution_of_fit
from fishfit.inference.result import inner

_FROM_THE_FIT = ("convergence", "starts", "bounds", "integration")
_OF_SAMPLING = {"sampling", "approximation"}
_FEWEST = 100  # the ESS with which a model stays in an average that is judged as a whole


def model_verdict(fit: Fit | None, posterior: Posterior) -> Verdict:
    """A model's own checks. Advice comes from the posterior, so a fault of the fit alone is a caution."""
    checks, setup = list(posterior.verdict.checks), inner(posterior).setup
    if (
        fit
        and inner(fit).setup.penalised
        and setup.stock.subannual
        and setup.recipe.assessing.judges_the_average
    ):
        fit = None  # it was found from the posterior, so it tells nothing more of that
    for check in fit.verdict.checks if fit else ():
        if check.name == "period" or (check.name in _FROM_THE_FIT and check.status == "pass"):
            checks.append(check)
        elif check.name in _FROM_THE_FIT:
            checks.append(caution_of_fit(check))
    return Verdict(tuple(checks))


def pooled(comparison: Comparison, options: Options, found: Search | None = None) -> Pool | None:
    """The posteriors of the models that did not fail. If all failed, all of them, for want of better."""
    posteriors, method = comparison.posteriors, str(options.weights)

    def is_sound(name: str) -> bool:
        failed = {
            c.name
            for c in model_verdict(comparison.fits.get(name), posteriors[name]).checks
            if c.status == "fail"
        }
        if not inner(posteriors[name]).setup.recipe.assessing.judges_the_average:
            return not failed
        # To leave out a model for a few draws would move the average more than its noise does.
        run = posteriors[name].sampler
        is_short = run["acceptance"] > 0 and is_usable(run["greatest_rhat"], run["least_ess"], _FEWEST)
        return not failed & (_OF_SAMPLING - {"sampling"} if is_short else _OF_SAMPLING)

    sound = {name: each for name, each in posteriors.items() if is_sound(name)}
    members = sound or posteriors
    absolute = {name: each for name, each in members.items() if not each.relative}
    members = absolute or members
    steady = {name: each for name, each in members.items() if not (found and name in found.members)}
    fitted = comparison if set(steady) <= set(comparison.fits) else None
    weights = with_shares(weighted(steady, method, fitted).weights if steady else {}, found, members)
    return Pool(members, {name: weights[name] for name in members}, method) if members else None


def models_table(comparison: Comparison, pool: Pool) -> pd.DataFrame:
    """Each posterior's weight in the pool, its verdict and its status."""
    rows = []
    for name, posterior in comparison.posteriors.items():
        verdict = model_verdict(comparison.fits.get(name), posterior)
        faults = ", ".join(check.name for check in verdict.problems)
        head = {
            "model": name,
            "weight": pool.weights.get(name, 0.0),
            "status": verdict.status,
            "faults": faults,
        }
        overfished = float((posterior.draws[inner(posterior).headline] < 1).mean())
        if list(pool.weights) == [name]:  # the headline's own figure, to the last digit
            overfished = pool.probabilities["overfished"]
        rows.append(head | status_row(posterior) | {"p_overfished": overfished})
    return pd.DataFrame(rows)


def _in_average(pool: Pool, name: str) -> tuple[Any, ...]:
    posterior = pool.posteriors[name]
    error = inner(posterior).chains.evidence_error if pool.method == "evidence" else 0.0
    medians = posterior.estimates["value"].clip(lower=1e-9)
    answers = medians[["msy", inner(posterior).headline, "f_fmsy"]].to_dict()
    return status_probabilities(posterior), error, answers, medians["fmsy"]


def overall(
    comparison: Comparison,
    pool: Pool,
    mode: Fit,
    tables: Mapping[str, pd.DataFrame],
    options: Options,
    meant: Iterable[str],
    found: Search | None = None,
) -> Verdict:
    """The checks of the model with the most weight, then those of the diagnostics in `tables`.

    `meant` names the models that were meant for the average.
    """
    lead = pool.lead
    of_all = inner(lead).setup.recipe.assessing.judges_the_average
    own = {check.name: check for check in model_verdict(comparison.fits.get(str(lead.model)), lead).checks}
    if own["precision"].status != "fail" or of_all:
        own["precision"] = Check.of("precision", precision_of(pool.estimates, pool.stock))
    samplers = {name: each.sampler for name, each in pool.posteriors.items()}
    if len(samplers) > 1 and of_all:
        own["sampling"] = Check.of("sampling", of_average(pool.weights, samplers, options.ess))
    if options.weights == "evidence" or not set(comparison.posteriors) <= set(comparison.fits):
        scores = {name: inner(each).chains.log_evidence for name, each in comparison.posteriors.items()}
    else:
        scores = log_support(comparison)
    steady = {name: score for name, score in scores.items() if not (found and name in found.members)}
    supports = with_shares(dict(zip(steady, softmax([*steady.values()] or [0]), strict=False)), found, scores)
    results = comparison.fits | comparison.posteriors
    candidates = {
        name: Candidate(
            results[name].model,
            supports[name],
            pool.weights.get(name),
            *(_in_average(pool, name) if name in pool.weights else ({},)),
        )
        for name in scores
    }
    meant = [*meant, *(found.members if found else ())]
    unweighed = tuple(name for name in meant if name in comparison.failures and name not in candidates)
    case = AssessmentCase(tables, candidates, lead.estimates, mode.fitted(), inner(lead).setup, unweighed)
    return Verdict((*own.values(), *judge(OF_ASSESSMENT, case).checks))
