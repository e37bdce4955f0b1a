"""Every code that a check can return, with its sentences."""

from fishfit.inference.checks.sentences import (
    averaging,
    data,
    diagnostics,
    environment,
    information,
    optimum,
    plausibility,
    sampling,
)
from fishfit.inference.checks.sentences.common import Catalogue, Said, Values
from fishfit.wording import Text

CATALOGUE: Catalogue = {
    code: entry
    for topic in (averaging, data, diagnostics, environment, information, optimum, plausibility, sampling)
    for code, entry in topic.SENTENCES.items()
}


def say(code: str, values: Values) -> Said:
    """Any code may have the value `from_fit`, where an assessment repeats a fault of its model's fit."""
    said = CATALOGUE[code](values)
    return of_the_fit(said) if values.get("from_fit") else said


def of_the_fit(said: Said) -> Said:
    return Said(Text("At the model's optimum: {fact}", fact=said.fact), said.remedy)
