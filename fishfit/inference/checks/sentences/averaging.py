"""What the checks of a model average say."""

from fishfit.inference.checks.sentences.common import Catalogue, Said, Values
from fishfit.wording import NOTHING, Text, plural, sentences

_SEE_TABLE = Text("The table of models gives the reason. A prior often helps.")


def _share(v: Values) -> Text:
    return Text("The models in the average have {share:.0%} of the weight of all the fitted models.", **v)


def _lost(v: Values) -> Text:
    failed = plural(
        len(v["left_out"]),
        "{left_out:and} failed a check or could not be sampled, so the average lacks its {lost:.0%} of the "
        "weight.",
        "{left_out:and} failed a check or could not be sampled, so the average lacks their {lost:.0%} of the "
        "weight.",
        **v,
    ) if v["left_out"] else NOTHING  # fmt: skip
    if not v["unweighed"]:
        return failed
    return sentences(
        failed, Text("The average lacks {unweighed:and}, whose weight could not be measured.", **v)
    )


def _hundredths(change: float) -> Text:
    return Text("under 0.01") if change < 0.01 else Text("{change:.2f}", change=change)


def _noise(v: Values) -> Text:
    return Text(
        "Monte Carlo error could change a model's weight by {weight}, MSY or status by {answer:percent}, "
        "and a probability by {probability}.",
        answer=v["answer"],
        **{name: _hundredths(v[name]) for name in ("weight", "probability")},
    )


def _choice_decides(v: Values) -> Said:
    splits = [
        Text(
            "the probability that {event} is {most:.0%} under {most_model} "
            "and {least:.0%} under {least_model}",
            **split,
        )
        for split in v["splits"]
    ]
    return Said(
        Text("The choice of model decides the answer: {splits:and}.", splits=splits),
        Text("Report the model-averaged interval, or choose a growth form from the biology of the stock."),
    )


def _seasons(opening: Text, v: Values) -> Said:
    return Said(
        sentences(
            opening,
            Text(
                "The average gives {K:percent} of its weight to a season in the carrying capacity (Fmsy "
                "{fmsy_K:number2}, MSY {msy_K:number}), {q:percent} to a season in catchability (Fmsy "
                "{fmsy_q:number2}, MSY {msy_q:number}), and {none:percent} to no season.",
                **v,
            ),
            Text("These weights rest partly on the priors. For a short-lived species, give a prior on fmsy."),
        )
    )


SENTENCES: Catalogue = {
    "season.none": lambda v: Said(
        Text(
            "The indices give no evidence of a season, beyond any that the catches cause. "
            "Models with no season have {none:percent} of the weight.",
            **v,
        )
    ),
    "season.unclear": lambda v: _seasons(Text("The data do not show clearly whether there is a season."), v),
    "season.either": lambda v: _seasons(
        Text("There is a season, but the data cannot tell whether it is in the stock or in catchability."), v
    ),
    "season.placed": lambda v: _seasons(
        Text("There is a season. Fmsy depends on whether it is in the stock or in catchability."), v
    ),
    "model_support.enough": lambda v: Said(_share(v)),
    "model_support.lost": lambda v: Said(_lost(v), _SEE_TABLE),
    "model_support.left_out": lambda v: Said(
        sentences(_lost(v), Text("Without that weight the intervals are too narrow.")), _SEE_TABLE
    ),
    "model_weights.steady": lambda v: Said(_noise(v)),
    "model_weights.noisy": lambda v: Said(
        sentences(_noise(v), Text("So another seed could give another answer.")),
        Text("Give a larger --ess, or choose a growth form from the biology of the stock."),
    ),
    "model_choice.agree": lambda v: Said(
        Text("The models with the most weight agree on the stock's status.")
    ),
    "model_choice.decides": _choice_decides,
}
