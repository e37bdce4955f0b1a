"""The fits and posteriors of an assessment's models, on all cores."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from scipy.special import softmax

from fishfit.assessment.candidates import Candidates
from fishfit.assessment.options import Options
from fishfit.diagnostics import Comparison
from fishfit.diagnostics.comparison import attempt
from fishfit.errors import FishfitError
from fishfit.inference import Posterior
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.posterior import sample_prepared, sample_setup
from fishfit.inference.sampler.preparation import Prepared, prepare
from fishfit.parallel.local import as_finished
from fishfit.parallel.progress import Advance

_LEAST_ESS = 400  # for any model's own row in the tables


@dataclass(frozen=True)
class Work:
    jobs: int | None
    advance: Advance

    def each(
        self, title: str, share: float, calls: Mapping[Any, tuple[Any, ...]]
    ) -> Iterator[tuple[Any, Any]]:
        """Run the calls, moving the bar by `share` in all."""
        keys = list(calls)
        self.advance(description=title)
        for position, result in as_finished(calls.values(), self.jobs):
            self.advance(advance=share / len(keys))
            yield keys[position], result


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


def compared(models: Candidates, options: Options, work: Work, share: float) -> Comparison:
    # These fits give no headline, so one that fails need not be traced to its end.
    thrifty = bool(models.averaged)
    fitted = _slowest_first(models.fitted)
    calls: dict[Any, Any] = {
        name: (attempt, setup, options.seed, 0, thrifty) for name, setup in fitted.items()
    }
    if models.averaged and not options.quick:
        calls = {None: (or_error, prepare, models.averaged[0], options.seed), **calls}
    outcomes = dict(work.each("Fitting", share * (1 if options.quick else 0.3), calls))
    comparison = Comparison.of({str(each.model): outcomes[str(each.model)] for each in models.fitted})
    if options.quick:
        return comparison
    if models.averaged:
        sampled = _by_weight(models.averaged, outcomes[None], options, work, share * 0.7)
    else:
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
    return replace(comparison, posteriors=posteriors, failures=comparison.failures | failures)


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


def _by_weight(setups: list[Setup], first: Any, options: Options, work: Work, share: float) -> dict[str, Any]:
    """Each model is sampled in proportion to its weight, so that their average reaches the ESS.

    Best first.
    """
    like = first.rough_draws() if isinstance(first, Prepared) else None
    calls = {
        name: (or_error, prepare, setup, options.seed, like)
        for name, setup in _slowest_first(setups[1:]).items()
    }
    found = {str(setups[0].model): first} | dict(work.each("Sampling", share * 0.3, calls))
    found = {str(each.model): found[str(each.model)] for each in setups}
    ready = {name: each for name, each in found.items() if isinstance(each, Prepared)}
    ready = dict(sorted(ready.items(), key=lambda item: -item[1].log_evidence))
    evidence = [each.log_evidence * (options.weights == "evidence") for each in ready.values()]
    sizes = [
        max(math.ceil(options.ess * w / 100) * 100, min(_LEAST_ESS, options.ess))
        for w in softmax(evidence or [0])
    ]
    runs = {
        name: (or_error, _judged, sample_prepared, each, ess)
        for (name, each), ess in zip(ready.items(), sizes, strict=False)
    }
    return dict.fromkeys(ready) | found | dict(work.each("Sampling", share * 0.7, runs))
