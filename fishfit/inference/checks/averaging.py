"""Checks on the models of a model average, taken together."""

from collections.abc import Mapping

from fishfit.inference.checks.cases import AssessmentCase
from fishfit.inference.checks.finding import Finding, Status


def support(case: AssessmentCase) -> Finding | None:
    """A rigid model can pass its checks only because it hides the uncertainty that better models show."""
    if len(case.candidates) == 1:
        return None
    share = sum(each.support for each in case.candidates.values() if each.weight is not None)
    left_out = [name for name, each in case.candidates.items() if each.weight is None and each.support > 0.05]
    if share >= 0.6 or not left_out:
        return Finding("pass", "model_support.enough", {"share": share})
    status: Status = "fail" if share < 0.35 else "caution"
    return Finding(status, "model_support.left_out", {"share": share, "left_out": left_out})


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
