"""What the checks of any fit or posterior say."""

from fishfit.inference.checks.sentences.common import Catalogue, Said, Values, free_start_hint, labelled
from fishfit.wording import Text, sentences


def _not_identified(fact: Text, v: Values) -> Said:
    why = Text(
        "The index does not respond to the catches enough to give the stock's size, "
        "so MSY and F/Fmsy are not known either."
    )
    remedy = Text("Sample with a prior on a survey's q, on K or on depletion.")
    return Said(sentences(fact, why), sentences(remedy, free_start_hint(v)))


def _collapse_remedy(v: Values) -> Text:
    if v["process_error"]:
        return Text("Check the catches around the low point, or add a prior on depletion in that year.")
    return Text("Check the catches around the low point, or add process_error.")


def _catches(v: Values) -> Text:
    return Text(
        "The model's catches differ from those observed by {mean_miss:.0%} in an average year. "
        "In the last year it takes {modelled:number}, against {observed:number}.",
        **v,
    )


def _high_catchability(v: Values) -> Said:
    surveys = v["surveys"]
    return Said(
        Text(
            "{surveys:and}: if the index is a biomass in the catch's units, it is {most:number2} times "
            "the estimated biomass, so the stock is probably larger than estimated.",
            surveys=catchabilities(v),
            most=max(each["q"] for each in surveys),
        ),
        Text(
            "In that case, sample with a prior on catchability, such as {name}=lognormal(1, 0.5).",
            **surveys[0],
        ),
    )


def catchabilities(v: Values) -> list[Text]:
    return [Text("{name} = {q:number}", **each) for each in v["surveys"]]


SENTENCES: Catalogue = {
    "scale.no_fishing": lambda v: Said(
        Text(
            "With no catches, the results are relative, and this model assumes that the stock is not fished. "
            "So its status is an assumption."
        ),
        Text("Add the catches, or a harvest term such as effort or seasonal_F."),
    ),
    "scale.relative": lambda v: Said(
        Text("With no catches in absolute units, the results are relative: K is 1."),
        Text("Add the catches to get catch advice."),
    ),
    "scale.fixed": lambda v: Said(
        Text("K is fixed, so the size of the stock is not estimated from the data.")
    ),
    "scale.bounded": lambda v: Said(
        Text("K is bounded: its 95% interval is {lower:number} to {upper:number}.", **v)
    ),
    "scale.ends_at_bound": lambda v: Said(
        Text(
            "The 95% interval of K, {lower:number} to {upper:number}, ends at the bound set on it, "
            "so all the intervals are too narrow.",
            **v,
        ),
        Text("Widen that bound."),
    ),
    "scale.no_upper_limit": lambda v: _not_identified(
        Text("K is not identified: its 95% interval has no upper limit."), v
    ),
    "scale.not_identified": lambda v: _not_identified(
        Text("K is not identified: its 95% interval runs from {lower:number} to {upper:number}.", **v), v
    ),
    "precision.narrow": lambda v: Said(
        Text("The 95% intervals of MSY, B/Bmsy and F/Fmsy each span less than a factor of 10.")
    ),
    "precision.wide": lambda v: Said(
        Text(
            "The 95% interval spans more than a factor of 10 for {spans:and}.",
            spans=[
                Text("{label} ({lower:number} to {upper:number})", **labelled(each))
                for each in v["intervals"]
            ],
        ),
        Text("Use a simpler model, or sample with a prior on r or fmsy."),
    ),
    "collapse.never": lambda v: Said(
        Text(
            "The fitted stock does not collapse: at its lowest it is {percent:number2}% of K.",
            percent=100 * v["least_depletion"],
        )
    ),
    "collapse.low": lambda v: Said(
        Text(
            "The fitted stock comes close to collapse: it falls to {percent:number2}% of K.",
            percent=100 * v["least_depletion"],
        ),
        _collapse_remedy(v),
    ),
    "collapse.thin_margin": lambda v: Said(
        Text(
            "The fitted stock comes close to collapse: "
            "with a K smaller by {percent:g}% the stock would not have survived.",
            percent=100 * v["margin"],
        ),
        _collapse_remedy(v),
    ),
    "catches.reproduced": lambda v: Said(_catches(v)),
    "catches.missed": lambda v: Said(
        sentences(_catches(v), Text("So its F/Fmsy does not describe this fishery.")),
        Text("Remove the harvest term, to use the observed catches."),
    ),
    "shape.plausible": lambda v: Said(Text("Bmsy/K is {bmsy_k:.2f}.", **v)),
    "shape.implausible": lambda v: Said(
        Text("Bmsy/K is {bmsy_k:.2f}, outside the plausible 0.1 to 0.9.", **v),
        Text("Use schaefer or fox, or fix the shape."),
    ),
    "shape.large_correction": lambda v: Said(
        Text(
            "Process error takes {correction:.0%} off Bmsy, "
            "and SPiCT's correction holds only where that is small.",
            **v,
        ),
        Text("Give a prior on r or on sigma_process."),
    ),
    "catchability.plausible": lambda v: Said(Text("No survey has a catchability (q) far above 1.")),
    "catchability.high": _high_catchability,
    "sample_size.enough": lambda v: Said(Text("There are {n} observations for {k} parameters.", **v)),
    "sample_size.too_few": lambda v: Said(
        Text("There are {n} observations for {k} parameters, too few to judge the fit.", **v),
        Text("Use a simpler model, or add data."),
    ),
}
