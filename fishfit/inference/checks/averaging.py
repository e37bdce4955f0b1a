"""Checks on the models of a model average, taken together."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from fishfit.inference.checks.cases import AssessmentCase, Candidate
from fishfit.inference.checks.finding import Finding, Status

_MATTERS = 0.05  # a change in a probability, or in the log of an answer
_CLEAR = 0.9  # the weight at which the data have decided


def support(case: AssessmentCase) -> Finding | None:
    """A rigid model can pass its checks only because it hides the uncertainty that better models show."""
    if len(case.candidates) + len(case.unweighed) == 1:
        return None
    share = sum(each.support for each in case.candidates.values() if each.weight is not None)
    left_out = [
        name for name, each in case.candidates.items() if each.weight is None and each.support > 0.005
    ]
    values = {"share": share, "lost": 1 - share, "left_out": left_out, "unweighed": case.unweighed}
    if not (left_out or case.unweighed):
        return Finding("pass", "model_support.enough", {"share": share})
    # Where only the sampler can fail a model, nothing speaks against the model itself.
    is_innocent = case.setup.recipe.assessing.judges_the_average
    if share >= (0.9 if is_innocent else 0.6):
        return Finding("caution" if is_innocent and case.unweighed else "pass", "model_support.lost", values)
    status: Status = "fail" if share < 0.35 else "caution"
    return Finding(status, "model_support.left_out", values)


def weights(case: AssessmentCase) -> Finding | None:
    """How far the Monte Carlo error of the integrated likelihoods could move the average, at 95%."""
    members = [each for each in case.candidates.values() if each.weight is not None]
    shares, errors = np.array([(each.weight, each.evidence_error) for each in members]).T
    if len(members) < 2 or not errors.any():
        return None

    def reach(values: ArrayLike) -> float:
        deviations = np.asarray(values) - shares @ values
        return 2 * float(np.linalg.norm(deviations * shares * errors))

    answers = np.log([list(each.answers.values()) for each in members]).T
    probabilities = np.array([list(each.probabilities.values()) for each in members]).T
    found = {
        "weight": max(map(reach, np.eye(len(members)))),
        "answer": max(map(reach, answers)),
        "probability": max(map(reach, probabilities)),
    }
    if max(found["answer"], found["probability"]) < _MATTERS:
        return Finding("pass", "model_weights.steady", found)
    return Finding("caution", "model_weights.noisy", found)


def season(case: AssessmentCase) -> Finding | None:
    """Where the average tried a season in K, one in catchability and none: which the data support."""
    kinds: dict[str, list[Candidate]] = {"K": [], "q": [], "none": []}
    for each in case.candidates.values():
        if each.weight is not None:
            kinds["q" if each.model.q_cycle else "K" if each.model.K_cycle else "none"].append(each)
    if not all(kinds.values()):
        return None
    values = {}
    for kind, own in kinds.items():
        shares = np.array([each.weight for each in own]) + 1e-300
        values[kind] = shares.sum()
        for name, found in {
            "fmsy": [each.fmsy for each in own],
            "msy": [each.answers["msy"] for each in own],
        }.items():
            values[f"{name}_{kind}"] = np.exp(np.average(np.log(found), weights=shares))
    if values["none"] > 1 - _CLEAR:
        return Finding("pass", "season.none" if values["none"] > 0.5 else "season.unclear", values)
    is_decided = max(values["K"], values["q"]) > _CLEAR
    return Finding("pass", "season.placed" if is_decided else "season.either", values)


def choice(case: AssessmentCase) -> Finding | None:
    pooled = {name: each for name, each in case.candidates.items() if each.weight is not None}
    return agreement({name: (each.weight or 0.0, each.probabilities) for name, each in pooled.items()})


def agreement(models: Mapping[str, tuple[float, Mapping[str, float]]]) -> Finding | None:
    """Whether the choice of model decides the status. Each model is its weight and its probabilities."""
    top = max(weight for weight, _ in models.values())
    serious = {name: found for name, (weight, found) in models.items() if weight >= 0.1 * top}
    if len(serious) < 2:
        return None
    splits = []
    for question in ("B < Bmsy", "F > Fmsy"):
        chance = {name: found[question] for name, found in serious.items()}
        least, most = min(chance, key=chance.__getitem__), max(chance, key=chance.__getitem__)
        if chance[least] < 0.5 < chance[most] and chance[most] - chance[least] > 0.4:
            splits.append(
                {
                    "event": question,
                    "most": chance[most],
                    "most_model": most,
                    "least": chance[least],
                    "least_model": least,
                }
            )
    if not splits:
        return Finding("pass", "model_choice.agree")
    return Finding("caution", "model_choice.decides", {"splits": splits})
