"""What the checks of a model average say."""

from fishfit.inference.checks.sentences.common import Catalogue, Said, Values
from fishfit.wording import Text, sentences


def _share(v: Values) -> Text:
    return Text("The models in the average have {share:.0%} of the weight of all the fitted models.", **v)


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


SENTENCES: Catalogue = {
    "model_support.enough": lambda v: Said(_share(v)),
    "model_support.left_out": lambda v: Said(
        sentences(
            _share(v),
            Text(
                "{left_out:and} fitted well but failed a check, or could not be sampled. "
                "Without that weight the intervals are too narrow.",
                **v,
            ),
        ),
        Text("The table of models gives the reason. A prior often helps."),
    ),
    "model_choice.agree": lambda v: Said(
        Text("The models with the most weight agree on the stock's status.")
    ),
    "model_choice.decides": _choice_decides,
}
