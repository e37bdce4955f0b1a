"""The paragraph of an assessment's answer that says which models and priors its numbers come from."""

from fishfit.advice import Pool
from fishfit.diagnostics import Comparison
from fishfit.diagnostics.evidence import pairs
from fishfit.diagnostics.ranking import foremost, ranking
from fishfit.inference import Fit, Posterior
from fishfit.inference.result import inner
from fishfit.report.names import Names
from fishfit.wording import NOTHING, Text, sentences

_WEIGHTS = {
    "evidence": Text("their integrated likelihoods"),
    "akaike": Text("AICc"),
    "stacking": Text("stacking"),
    "equal": Text("equal shares"),
}


def basis(comparison: Comparison, pool: Pool | None, names: Names) -> Text:
    """What the numbers come from, and then what the AIC says."""
    brief = names if len(comparison.fits) > 1 else Names()
    parts = [_of_pool(comparison, pool, brief) if pool else _of_fit(comparison.best, brief)]
    if _is_separate(comparison, pool):
        parts.append(Text("A separate comparison is of maximum-likelihood fits, with the catches as given."))
    if _is_ranked(comparison, pool):
        parts.append(ranking(comparison.table, brief, inner(comparison.best).headline))
    return sentences(*parts, brief.key if has_mark(comparison, pool, names) else NOTHING)


def _is_separate(comparison: Comparison, pool: Pool | None) -> bool:
    return pool is not None and str(pool.lead.model) not in comparison.fits


def _is_ranked(comparison: Comparison, pool: Pool | None) -> bool:
    """Without an index, the AIC says nothing."""
    has_rivals = len(comparison.fits) > 1 and not inner(comparison.best).setup.catch_only
    return has_rivals or _is_separate(comparison, pool)


def has_mark(comparison: Comparison, pool: Pool | None, brief: Names) -> bool:
    """Whether the paragraph calls any model by a short name."""
    named = [str((pool.lead if pool else comparison.best).model)]
    if _is_ranked(comparison, pool):
        named += foremost(comparison.table)
    return len(comparison.fits) > 1 and any(brief(model) != model for model in named)


def _of_fit(fit: Fit, brief: Names) -> Text:
    model = brief(str(fit.model))
    if len(fit.priors):
        return Text(
            "These numbers are the optimum with priors of {model} alone, with no diagnostics.", model=model
        )
    return Text(
        "These numbers are the maximum-likelihood fit of {model} alone, with no diagnostics.", model=model
    )


def _priors(posterior: Posterior) -> list[Text]:
    own = posterior.priors.query("source in ('user', 'data set')")["prior"]
    priors = [Text("the prior {name} = {prior}", name=name, prior=prior) for name, prior in own.items()]
    sources, peer = set(posterior.priors["source"]), inner(posterior).setup.recipe.peer
    if "learned" in sources:
        priors.append(Text("priors that were learned from other stocks"))
    if peer in sources:
        priors.append(Text("the default priors of {peer}", peer=peer))
    return priors


def _weighting(comparison: Comparison, pool: Pool) -> Text:
    is_mixed = len({each.model.process_error for each in pool.posteriors.values()}) > 1
    if pool.method == "akaike" and is_mixed and pairs(comparison.posteriors.values()):
        return Text("AICc and the Bayes factor for process error")
    return _WEIGHTS[pool.method]


def _of_pool(comparison: Comparison, pool: Pool, brief: Names) -> Text:
    priors = _priors(pool.lead)
    values = {"model": brief(str(pool.lead.model)), "priors": priors}
    if len(pool.weights) == 1:
        if priors:
            return Text("These numbers are the posterior of {model}, with {priors:and}.", **values)
        return Text("These numbers are the posterior of {model}.", **values)
    shares = {
        "count": len(pool.weights),
        "method": _weighting(comparison, pool),
        "weight": max(pool.weights.values()),
    }
    if priors:
        source = Text(
            "These numbers are the average of {count} models, weighted by {method} "
            "(the largest weight, {weight:.0%}, goes to {model}), with {priors:and}.",
            **values,
            **shares,
        )
    else:
        source = Text(
            "These numbers are the average of {count} models, weighted by {method} "
            "(the largest weight, {weight:.0%}, goes to {model}).",
            **values,
            **shares,
        )
    agreement = pool.agreement()
    if agreement is None or agreement.status == "pass":
        return source
    return sentences(
        source,
        Text(
            "The choice of model decides whether the stock counts as overfished, "
            "or as subject to overfishing."
        ),
    )
