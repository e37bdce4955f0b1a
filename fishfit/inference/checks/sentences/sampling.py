"""What the checks of a posterior's sampling say."""

from fishfit.inference.checks.sentences.common import Catalogue, Said, Values, labelled
from fishfit.wording import Text, sentences

_SIMPLIFY = Text("Use a simpler model or narrower priors.")


def _of_one(v: Values) -> Text:
    return Text(
        "R-hat is at most {rhat:.3f} across {runs} independent runs, "
        "and the smallest effective sample size (ESS) is {ess:,.0f}.",
        **v,
    )


def _of_average(v: Values) -> Text:
    return Text(
        "R-hat is at most {rhat:.3f} across {runs} independent runs of each main model, "
        "and the effective sample size (ESS) of the model average is {ess:,.0f}.",
        **v,
    )


def _weights(v: Values) -> Text:
    return Text(
        "The importance weights that correct the Laplace approximation have an efficiency of "
        "{efficiency:.2f} and a Pareto k of {pareto_k:.2f}.",
        **v,
    )


def _peaks(v: Values) -> Said:
    peaks = [Text("{value:number} (probability {probability:.0%})", **each) for each in v["peaks"]]
    remedy = (
        Text("Fit each index alone to see if they disagree, or add a prior from what you know of the stock.")
        if v["indices"] > 1
        else Text("Add a prior from what you know of the stock.")
    )
    return Said(
        Text(
            "The posterior has {count} separate peaks, at {label} {peaks:and}.",
            count=len(peaks),
            label=labelled(v)["label"],
            peaks=peaks,
        ),
        sentences(Text("The median shows only one, so report each."), remedy),
    )


SENTENCES: Catalogue = {
    "sampling.not_run": lambda v: Said(sentences(v["reason"])),
    "sampling.stuck": lambda v: Said(
        Text("The sampler did not move, so the draws are its starting points."), _SIMPLIFY
    ),
    "sampling.converged": lambda v: Said(_of_one(v)),
    "sampling.short": lambda v: Said(
        sentences(
            Text("The sampler could not reach R-hat < {most_rhat} and an ESS of {wanted_ess:,}.", **v),
            _of_one(v),
        ),
        _SIMPLIFY,
    ),
    "sampling.average_converged": lambda v: Said(_of_average(v)),
    "sampling.average_short": lambda v: Said(
        sentences(_of_average(v), Text("The sampler fell short.")), Text("Give a larger --ess.")
    ),
    "approximation.corrected": lambda v: Said(_weights(v)),
    "approximation.incomplete": lambda v: Said(
        sentences(_weights(v), Text("The correction may be incomplete.")),
        Text("Give a narrower prior on sigma_process, or sum the data over longer periods (--aggregate)."),
    ),
    "peaks.one": lambda v: Said(Text("The posteriors of MSY, B/Bmsy and F/Fmsy each have one main peak.")),
    "peaks.several": _peaks,
}
