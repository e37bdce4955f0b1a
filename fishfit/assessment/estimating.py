"""The fits and posteriors of an assessment's models, on all cores."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from scipy.special import softmax

from fishfit.assessment.candidates import Candidates
from fishfit.assessment.effort import sample_beyond, wanted_ess
from fishfit.assessment.options import Options
from fishfit.assessment.searching import Search, can_search, search, with_shares
from fishfit.diagnostics import Comparison
from fishfit.diagnostics.comparison import Outcome, attempt
from fishfit.diagnostics.cycles import terms_beside_growth
from fishfit.errors import FishfitError
from fishfit.inference import Posterior
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.bayes.preparation import Prepared, prepare
from fishfit.inference.posterior import sample_setup
from fishfit.inference.refit import optimum_near
from fishfit.parallel.local import Tasks
from fishfit.parallel.progress import Advance

_LEAST_ESS = 400  # for any model's own row in the tables
# In log evidence: how far a season may be behind the best, and how far it must be ahead of no season.
_FAR_BEHIND, _AHEAD = 4.0, 1.0


@dataclass(frozen=True)
class Work:
    jobs: int | None
    advance: Advance

    def each(
        self, title: str, share: float, calls: Mapping[Any, tuple[Any, ...]]
    ) -> Iterator[tuple[Any, Any]]:
        """Run the calls, moving the bar by `share` in all."""
        tasks = Tasks(self.jobs)
        tasks.add(calls)
        self.advance(description=title)
        for finished in tasks:
            self.advance(advance=share / len(calls))
            yield finished


def or_error(function: Any, *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except FishfitError as error:
        return error


def _judged(sample: Any, *arguments: Any) -> Posterior:
    """With its checks worked out here, where they may run on another core."""
    posterior = sample(*arguments)
    _ = posterior.verdict, posterior.loo
    return posterior


def _slowest_first(setups: list[Setup]) -> dict[str, Setup]:
    return {
        str(each.model): each
        for each in sorted(setups, key=lambda each: -len(each.free) - 3 * len(each.latents))
    }


def compared(
    models: Candidates, options: Options, work: Work, share: float
) -> tuple[Comparison, Search | None]:
    """With what the search for a change in productivity found, if there was one."""
    found = None
    # These fits give no headline, so one that fails need not be traced to its end.
    approximate = bool(models.averaged)
    fitted = _slowest_first(models.fitted)
    calls: dict[str, Any] = {
        name: (attempt, setup, options.seed, 0, approximate) for name, setup in fitted.items()
    }
    if models.averaged and not options.quick:
        outcomes, sampled, found = _beside_the_average(calls, models.averaged, options, work, share)
    else:
        outcomes, sampled = dict(work.each("Fitting", share * (1 if options.quick else 0.3), calls)), {}
    fits = {name: outcomes[name] for name in (str(each.model) for each in models.fitted)}
    comparison = Comparison.of(fits or _optima(sampled, work, share * 0.1))
    if options.quick:
        return comparison, None
    if not models.averaged:
        worth = _worth_sampling(comparison, options)
        calls = {
            n: (or_error, _judged, sample_setup, s, options.seed, options.ess)
            for n, s in fitted.items()
            if n in worth
        }
        done = dict(work.each("Sampling", share * 0.7, calls))
        sampled = {name: done[name] for name in comparison.fits if name in done}
    posteriors = {name: each for name, each in sampled.items() if isinstance(each, Posterior)}
    failures = {name: str(each) for name, each in sampled.items() if name not in posteriors}
    return replace(comparison, posteriors=posteriors, failures=comparison.failures | failures), found


def _optima(sampled: Mapping[str, Any], work: Work, share: float) -> dict[str, Outcome]:
    calls = {name: (_optimum, each) for name, each in sampled.items() if isinstance(each, Posterior)}
    found = dict(work.each("Fitting", share, calls))
    return {name: found.get(name, (None, None, each)) for name, each in sampled.items()}


def _optimum(posterior: Posterior) -> Outcome:
    try:
        fit = optimum_near(posterior)
        _ = fit.verdict
    except FishfitError as error:
        return None, None, error
    return fit, None, None


def _worth_sampling(comparison: Comparison, options: Options) -> set[str]:
    """Every model that the user named.

    Of the default ones, those within 20 of the best AICc, with and without process error.
    """
    fits, best = comparison.fits, comparison.best.aicc
    close = {str(fit.model.without("process_error")) for fit in fits.values() if not fit.aicc - best > 20}
    return {
        name
        for name, fit in fits.items()
        if options.models or str(fit.model.without("process_error")) in close
    }


def _beside_the_average(
    fits: Mapping[str, Any], setups: list[Setup], options: Options, work: Work, share: float
) -> tuple[dict[str, Any], dict[str, Any], Search | None]:
    """What these calls give, the posteriors of the averaged models, best first, and the search's result.

    The first growth form gets a pilot run, then the others from its draws, and then comes the search for
    a change in productivity. Then all are sampled. Each stage waits for the one before, and the fits keep the
    cores busy meanwhile. Where the models also differ in their terms, each set has its own first form.
    """
    kinds: dict[str, list[Setup]] = {}
    for each in setups:
        kinds.setdefault(terms_beside_growth(each.model), []).append(each)
    firsts, tasks = {str(own[0].model): own for own in kinds.values()}, Tasks(work.jobs)
    done: dict[str, dict[str, Any]] = {"fit": {}, "pilot": {}, "search": {}, "sample": {}}

    def add(stage: str, calls: Mapping[str, Any]) -> None:
        tasks.add({(stage, name): call for name, call in calls.items()})

    add("fit", fits)
    add("pilot", {name: (or_error, prepare, own[0], options.seed) for name, own in firsts.items()})
    work.advance(description="Fitting and sampling")
    names, piloted, runs = list(firsts), done["pilot"], {}
    for (stage, name), result in tasks:
        work.advance(advance=share / (len(fits) + 2 * len(setups) + 2))
        done[stage][name] = result
        if stage == "pilot" and name in firsts and len(piloted) == len(firsts):
            calls = _other_forms(firsts, piloted, options)
            names = [name for name in (str(each.model) for each in setups) if name in (*firsts, *calls)]
            add("pilot", calls)
        if stage == "pilot" and len(piloted) == len(set(names)):
            add("search", {"": (_searched, _steady_model(piloted), options.version > 2)})
        if stage == "search":
            add("sample", runs := _by_weight({name: piloted[name] for name in names}, result, options))
    posteriors = piloted | done["sample"]
    return done["fit"], {name: posteriors[name] for name in (*runs, *names)}, done["search"][""]


def _steady_model(piloted: Mapping[str, Any]) -> Prepared | None:
    """The one that a change is added to. θ-logistic growth lies among the forms, so it stands for all."""
    ready = [each for each in piloted.values() if isinstance(each, Prepared)]
    ready = [each for each in ready if each.setup.recipe.assessing.borrows and can_search(each)]
    return max(
        ready,
        key=lambda each: (each.setup.model.growth.name == "theta_logistic", each.log_evidence),
        default=None,
    )


def _searched(base: Prepared | None, follow: bool) -> Search | None:
    return search(base, follow) if base else None


def _other_forms(
    kinds: Mapping[str, list[Setup]], firsts: Mapping[str, Any], options: Options
) -> dict[str, Any]:
    """Calls for the pilot runs of each set of terms in Occam's window (Madigan and Raftery 1994).

    A set is outside it if it is far behind the best, or hardly better than the simplest. A slow stock cannot
    show a season in K, which would otherwise get half of the weight for doing nothing.
    """
    ready = {name: each for name, each in firsts.items() if isinstance(each, Prepared)}
    outside = set()
    if ready and options.weights == "evidence" and options.version > 2:
        simplest = min(ready.values(), key=lambda each: len(each.setup.free))
        least = max(each.log_evidence for each in ready.values()) - _FAR_BEHIND
        outside = {
            name
            for name, each in ready.items()
            if each.log_evidence < least
            or (each is not simplest and each.log_evidence < simplest.log_evidence + _AHEAD)
        }
    calls: dict[str, Any] = {}
    for first in (name for name in kinds if name not in outside):
        like = ready[first].rough_draws() if first in ready else None
        others = _slowest_first(kinds[first][1:])
        calls |= {name: (or_error, prepare, each, options.seed, like) for name, each in others.items()}
    return calls


def _by_weight(piloted: Mapping[str, Any], found: Search | None, options: Options) -> dict[str, Any]:
    """Calls that sample each model in proportion to its weight, so that their average reaches the ESS."""
    ready = {name: each for name, each in piloted.items() if isinstance(each, Prepared)}
    ready = dict(sorted(ready.items(), key=lambda item: -item[1].log_evidence))
    evidence = {name: each.log_evidence * (options.weights == "evidence") for name, each in ready.items()}
    weights = with_shares(dict(zip(ready, softmax([*evidence.values()] or [0]), strict=False)), found)
    ready |= found.members if found else {}
    totals, least = (wanted_ess(ready.values(), options), options.ess), min(_LEAST_ESS, options.ess)
    sizes = {
        name: [max(math.ceil(total * weight / 100) * 100, least) for total in totals]
        for name, weight in sorted(weights.items(), key=lambda item: -item[1])
    }
    return {name: (or_error, _judged, sample_beyond, ready[name], *own) for name, own in sizes.items()}
