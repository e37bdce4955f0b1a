"""What a comparison of models comes to, in plain words."""

import math
from collections.abc import Iterator

import pandas as pd

from fishfit.diagnostics.ranking import INDISTINCT, ranking
from fishfit.diagnostics.selection import NULL, Selection
from fishfit.inference.checks.diagnostics import unlike
from fishfit.inference.checks.sentences.diagnostics import faults_of
from fishfit.inference.result import inner
from fishfit.models import Model
from fishfit.report.names import MARK, Names
from fishfit.report.phrases import said
from fishfit.wording import NOTHING, Text, plural


def names_in(found: Selection) -> Names:
    return Names.of([name for name in found.ranked.fits if name != NULL] or [NULL])


def _rivals(found: Selection) -> pd.DataFrame:
    """The table without the null model."""
    table = found.tables["comparison"]
    return table[table["model"] != NULL].reset_index(drop=True)


def conclusion(found: Selection) -> tuple[Text, list[Text]]:
    """One sentence, and the paragraphs that support it."""
    rivals, brief = _rivals(found), names_in(found)
    if rivals.empty:
        return Text("Only the null model was fitted."), [Text("Name another model to compare with it.")]
    if not found.stock.indices:
        return Text("The data cannot separate these models."), [
            Text("With no index, the AIC says nothing about the form of growth.")
        ]
    best = rivals.at[0, "model"]
    if rivals["against_constant"].min() > -INDISTINCT:
        return Text("No model beats a constant."), [said(*_not_beaten(rivals, brief), brief.key)]
    order = NOTHING
    if len(rivals) == 1 and NULL in found.ranked.fits:
        verdict = Text("{model} beats a constant.", model=best)
    elif len(rivals) == 1:
        verdict = Text("Only {model} was fitted.", model=best)
    elif (gap := rivals.at[1, "delta_aicc"]) > INDISTINCT:
        verdict, second = Text("The data favour {model}.", model=best), brief(rivals.at[1, "model"])
        order = Text("The AICc of the next model, {model}, is {gap:,.1f} higher.", model=second, gap=gap)
        if gap == math.inf:
            order = Text("The other models have too many parameters for so few observations.")
    else:
        verdict = Text("The data cannot separate the best models.")
        order = ranking(rivals, brief, inner(found.ranked.best).headline)
    parts = (
        said(_beaten(found, rivals), order, MARK in order and brief.key),
        _seasons(found, rivals),
        said(*_doubts(found, best)),
    )
    return verdict, [part for part in parts if part]


def _not_beaten(rivals: pd.DataFrame, brief: Names) -> Iterator[Text]:
    values = {"model": brief(rivals.at[0, "model"]), "gap": abs(rivals.at[0, "against_constant"])}
    if values["gap"] == math.inf:
        yield Text("The other models have too many parameters for so few observations.")
    elif rivals.at[0, "against_constant"] >= 0:
        yield Text(
            "A constant has the lowest AICc. That of the next model, {model}, is {gap:.1f} higher.", **values
        )
    else:
        yield Text(
            "The AICc of the best model, {model}, is only {gap:.1f} below that of a constant. A gap of less "
            "than {least:g} is no evidence.",
            least=INDISTINCT,
            **values,
        )
    yield Text(
        "So these data give no evidence for any of the models, and their estimates should not be used. That "
        "does not show that the models are wrong: the indices may be too short or too noisy to tell."
    )


def _beaten(found: Selection, rivals: pd.DataFrame) -> Text:
    if found.ranked.best.model.fits_catches:
        return Text(
            "Under F_walk the catches count in the likelihood, and under a constant they do not. So the two "
            "cannot be compared by AIC, but only by their predictions of the indices."
        )
    if NULL not in found.ranked.fits:
        return Text("A constant could not be fitted, so the models are compared only with each other.")
    gain = -rivals.at[0, "against_constant"]
    if len(rivals) == 1:
        return Text("Its AICc is {gain:,.1f} below that of a constant.", gain=gain)
    if (count := int((rivals["against_constant"] <= -INDISTINCT).sum())) == len(rivals):
        return Text("Every model beats a constant, the best by {gain:,.1f} in AICc.", gain=gain)
    return plural(
        count,
        "{count} of the {total} models beats a constant, by {gain:,.1f} in AICc.",
        "{count} of the {total} models beat a constant, the best by {gain:,.1f} in AICc.",
        total=len(rivals),
        gain=gain,
    )


def _place_of_cycle(model: Model) -> Text:
    on = [*model.cycles, *[Text("catchability")] * bool(model.q_cycle)]
    return Text("a cycle in {on:and}", on=on) if on else Text("no cycle")


def _seasons(found: Selection, rivals: pd.DataFrame) -> Text | None:
    places = [_place_of_cycle(found.ranked.fits[name].model) for name in rivals["model"]]
    if len(set(places)) < 2 or rivals["delta_aicc"].max() == math.inf:
        return None
    gaps = {place: rivals.at[places.index(place), "delta_aicc"] for place in places}
    best, *others = gaps
    behind = [Text("{gap:,.1f} with {place}", gap=gaps[place], place=place) for place in others]
    alike = [place for place in gaps if not gaps[place] > INDISTINCT]
    return said(
        Text(
            "The best model has {best}. The lowest AICc is higher by {behind:and}.", best=best, behind=behind
        ),
        len(alike) > 1 and Text("So the data cannot choose between {alike:and}.", alike=alike),
    )


def _doubts(found: Selection, best: str) -> Iterator[Text]:
    """The best of several models can still be a poor one."""
    tables = found.tables["predictive_checks"], found.tables["residual_tests"]
    checks, tests = (table[table["model"] == best] for table in tables)
    if len(failed := unlike(checks)):
        faults = faults_of(failed.to_dict("records"))
        yield Text("Data simulated from the best model do not reproduce {faults:and}.", faults=faults)
    elif len(checks):
        yield Text("The best model passes its predictive checks.")
    tests = tests[tests["index"].isin([index.name for index in found.stock.indices])]
    patterned = tests[(tests["p_adjusted"] < 0.02) & (tests["test"] != "normality")]
    if len(patterned):
        yield Text(
            "Its residuals of {indices:and} are not random, so its intervals are too narrow and the gaps in "
            "AICc may be too large.",
            indices=list(patterned["index"].unique()),
        )
    if failures := [
        check.name for check in found.ranked.fits[best].verdict.problems if check.status == "fail"
    ]:
        yield plural(
            len(failures),
            "The best model's fit fails the check of {names:and}, so do not base advice on its estimates.",
            "The best model's fit fails the checks of {names:and}, so do not base advice on its estimates.",
            names=failures,
        )
