"""What the checks of the priors and of contrast say."""

from fishfit.inference.checks.sentences.common import Catalogue, Said, Values, labelled, not_run
from fishfit.wording import NOTHING, Text, sentences


def _shares(v: Values) -> list[Text]:
    return [Text("{share:.0%} for {label}", **labelled(each)) for each in v["shares"]]


def _from_priors(v: Values) -> Text:
    return Text("The share of the information that comes from the priors is {shares:and}.", shares=_shares(v))


def _from_other_stocks(v: Values) -> Text:
    return Text(
        "The share of the information that comes from other stocks, and not from the indices, "
        "is {shares:and}.",
        shares=_shares(v),
    )


def _side(v: Values) -> Text:
    short = Text("The indices cover only {years:.0f} years.", **v) if v["too_short"] else NOTHING
    if v["side"] == "either":
        return sentences(short, Text("A full assessment could put the stock on either side of Bmsy."))
    if v["side"] == "below":
        return sentences(Text("The stock is probably below Bmsy."), short)
    return sentences(Text("The stock is probably above Bmsy."), short)


def _give_q(v: Values) -> Text:
    return Text(
        "If a survey estimates absolute biomass, give a prior on its catchability, "
        "such as {q}=lognormal(1, 0.5).",
        **v,
    )


_GIVE_REASONS = Text("Give your reasons for it, and vary it in a sensitivity run.")

SENTENCES: Catalogue = {
    "priors.catch_only": lambda v: Said(
        Text(
            "There is no index, so status comes from the priors, and not from data on this stock. "
            "The catches say something of MSY only."
        ),
        Text("Add a survey or a CPUE series."),
    ),
    "priors.minor": lambda v: Said(_from_priors(v)),
    "priors.default_decides": lambda v: Said(
        sentences(
            _from_priors(v),
            Text(
                "The result depends on the default prior for {prior}, which is not based on this stock.", **v
            ),
        ),
        Text("Give your own, with --prior."),
    ),
    "priors.own_decides": lambda v: Said(
        sentences(_from_priors(v), Text("The result depends on the prior for {prior}.", **v)), _GIVE_REASONS
    ),
    "priors.learned_minor": lambda v: Said(_from_other_stocks(v)),
    "priors.learned_decides": lambda v: Said(
        sentences(_from_other_stocks(v), Text("So the indices say little of the stock's status.")),
        Text("A longer or more precise index would help, or a prior on depletion in a past year."),
    ),
    "contrast.not_run": lambda v: not_run(v["reason"]),
    "contrast.good": lambda v: Said(
        Text(
            "An effect of the catches on the indices adds {gain:.1f} to the log-likelihood, "
            "so the data give the size of the stock.",
            **v,
        )
    ),
    "contrast.anchored": lambda v: Said(
        Text(
            "An effect of the catches on the indices adds {gain:.1f} to the log-likelihood, "
            "which is little. So the size of the stock comes from the setting for {anchor}.",
            **v,
        ),
        _GIVE_REASONS,
    ),
    "contrast.little": lambda v: Said(
        sentences(
            Text(
                "An effect of the catches on the indices adds {gain:.1f} to the log-likelihood, "
                "which is little. The stock may be far larger than estimated, and F/Fmsy far lower.",
                **v,
            ),
            _side(v),
        ),
        _give_q(v),
    ),
    "contrast.none": lambda v: Said(
        sentences(
            Text(
                "An effect of the catches on the indices adds {gain:.1f} to the log-likelihood, "
                "which is no evidence, and the biomass changes by a factor of only {range:.1f}. "
                "A far larger stock would fit as well. So MSY, F/Fmsy and the exact B/Bmsy come from "
                "other stocks, and not from these data.",
                **v,
            ),
            _side(v),
        ),
        _give_q(v),
    ),
}
