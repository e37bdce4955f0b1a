"""What the checks of productivity and of covariates say."""

from fishfit.inference.checks.sentences.common import Catalogue, Said, Values
from fishfit.wording import NOTHING, Text, plural, sentences

_QUANTITIES = {
    "r": Text("The growth rate, r,"),
    "K": Text("The carrying capacity, K,"),
    "q": Text("Catchability"),
}


def _size(ratio: float) -> Text:
    if ratio < 1:
        return Text("fell by {share:.0%}", share=1 - ratio)
    return (
        Text("rose by {share:.0%}", share=ratio - 1)
        if ratio < 2
        else Text("rose {ratio:.1f}-fold", ratio=ratio)
    )


def change(v: Values) -> Text:
    """One step in r, K or q, with whichever intervals are known."""
    values = {**v, "what": _QUANTITIES[v["of"]], "size": _size(v["ratio"])}
    if "ratio_lower" not in v:
        return Text("{what} {size} in {year:.0f}.", **values)
    if v["ratio_lower"] < 1 < v["ratio_upper"] and not v["searched"]:
        return Text(
            "{what} shows no clear change in {year:time}: it went to between {ratio_lower:number2} and "
            "{ratio_upper:number2} times its earlier level.",
            **values,
        )
    if v["searched"]:
        return Text(
            "{what} {size} in about {year:.0f} (95%: {year_lower:.0f} to {year_upper:.0f}), to between "
            "{ratio_lower:number2} and {ratio_upper:number2} times its earlier level.",
            **values,
        )
    return Text(
        "{what} {size} in {year:time}, to between {ratio_lower:number2} and {ratio_upper:number2} times its "
        "earlier level.",
        **values,
    )


def _present(v: Values) -> Text:
    green = Text(
        "B/Bmsy is {b_bmsy_now:number2} only because Bmsy is now lower. Against the mean Bmsy it is "
        "{b_bmsy:number2}, so the stock is depleted.",
        **v,
    )
    return sentences(
        *map(change, v["changes"]),
        Text("MSY is now {msy_now:number}, against a mean of {msy:number}.", **v),
        green if v["turns_green"] else NOTHING,
    )


def _step(v: Values) -> Text:
    if "step" not in v:
        return NOTHING
    return Text(
        "The same data fit a step in the catchability of {index}, by a factor of {ratio:number2} in about "
        "{year:.0f}, with a probability of {probability:percent}.",
        **v["step"],
    )


def _check_the_index(v: Values) -> Text:
    return Text(
        'Check whether that index changed its gear, area or method. If it did, add "q_regime({year:.0f}, '
        '{index})".',
        **v["step"],
    )


def _changed(v: Values) -> Said:
    if v["probability"] > 0.9:
        opening = Text("Productivity has changed (probability {probability:percent}).", **v)
    else:
        opening = Text(
            "Productivity has probably changed (probability {probability:percent}), so the average gives a "
            "change {weight:percent} of its weight.",
            **v,
        )
    remedy = Text('If you know the year, name it, as in --add "r_regime(1990)".')
    return Said(sentences(opening, _present(v), _step(v)), _check_the_index(v) if "step" in v else remedy)


def _both(v: Values) -> Text:
    return Text("Report the status against both.") if v["turns_green"] else NOTHING


def _year(v: Values) -> Text:
    return sentences(
        change({**v, "of": v["on"]}),
        Text(
            "That is the best of {years} years, and gains {gain:.1f} log-likelihood units. Averaged over the "
            "years, the odds for a change are {odds} to 1.",
            **{**v, "odds": Text("{odds:number2}", **v) if v["odds"] < 1e3 else Text("over 1,000")},
        ),
    )


def _tests(v: Values) -> Text:
    parts = [
        Text(
            "Unrelated series with the autocorrelation of {term} ({autocorrelation:.2f}) fit as well in "
            "{share} of simulations.",
            **each,
            share=Text("{share:.1%}", share=each["p_value"]),
        )
        for each in v["tests"]
    ]
    if tried := max((each["tried"] for each in v["tests"]), default=0):
        parts.append(
            plural(
                tried,
                "It must be at most {level:.1%}.",
                "It must be at most {level:.1%}, and allows for the {count:.0f} covariates and lags "
                "that were tried.",
                level=v["level"],
            )
        )
    return sentences(*parts)


def _hindcast(v: Values) -> Text:
    if "hindcast" not in v:
        return NOTHING
    if v["hindcast"]["error_with"] < v["hindcast"]["error_without"]:
        return Text(
            "In {forecasts:.0f} hindcasts, the mean error falls from {error_without:number} to "
            "{error_with:number}.",
            **v["hindcast"],
        )
    return Text(
        "Hindcasts are no better: in {forecasts:.0f} of them, the mean error goes from "
        "{error_without:number} to {error_with:number}.",
        **v["hindcast"],
    )


def _not_used(v: Values) -> Said:
    fact = sentences(Text("No covariate is used in the answer."), _tests(v), _hindcast(v), *v["reasons"])
    return Said(fact, Text('To use one all the same, give --add "r_covariate(NAME)".'))


SENTENCES: Catalogue = {
    "productivity.steady": lambda v: Said(
        Text(
            "There is no good evidence that productivity has changed (probability {probability:percent}).",
            **v,
        )
    ),
    "productivity.changed": _changed,
    "productivity.modelled": lambda v: Said(_present(v), _both(v)),
    "productivity.catchability": lambda v: Said(
        sentences(Text("The indices do not fit one steady stock."), _step(v)), _check_the_index(v)
    ),
    "productivity.not_followed": lambda v: Said(
        sentences(
            Text("Productivity has probably changed (probability {probability:percent}).", **v),
            change(v),
            Text("These models do not follow that, so their MSY may no longer hold."),
            _step(v),
        ),
        Text("Add {of}_regime to the models.", **v),
    ),
    "productivity.year_found": lambda v: Said(_year(v)),
    "productivity.year_by_chance": lambda v: Said(
        sentences(_year(v), Text("The change may be only noise, even if its AIC is lower.")),
        Text("Remove it, or give a year known from elsewhere."),
    ),
    "covariates.supported": lambda v: Said(sentences(_tests(v), _hindcast(v))),
    "covariates.chance": lambda v: Said(
        sentences(
            Text("The data do not show that the covariate matters, even if its AIC is lower."),
            _tests(v),
            _hindcast(v),
        ),
        Text("Leave it out, unless you know of its effect from elsewhere."),
    ),
    "covariates.no_skill": lambda v: Said(
        sentences(
            Text("The covariate fits the past, but does not help to forecast."), _tests(v), _hindcast(v)
        ),
        Text("Compare the advice with and without it."),
    ),
    "covariates.not_used": _not_used,
}
