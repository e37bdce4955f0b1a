"""Checks on the models of a model average, taken together."""

from collections.abc import Mapping

from fishfit.inference.checks.cases import AssessmentCase, Finding
from fishfit.wording import listed


def support(case: AssessmentCase) -> Finding:
    """A rigid model can pass its checks only because it hides the uncertainty that better models show."""
    if len(case.candidates) == 1:
        return None
    share = sum(each.support for each in case.candidates.values() if each.weight is not None)
    left_out = [name for name, each in case.candidates.items() if each.weight is None and each.support > 0.05]
    facts = f"The models in the average have {share:.0%} of the weight of all the fitted models."
    if share >= 0.6 or not left_out:
        return "pass", facts
    return (
        "fail" if share < 0.35 else "caution",
        f"{facts} {listed(left_out)} fitted well but failed a check, or could not be sampled. Without "
        "that weight the intervals are too narrow. The table of models gives the reason. "
        "A prior often helps.",
    )


def choice(case: AssessmentCase) -> Finding:
    pooled = {name: each for name, each in case.candidates.items() if each.weight is not None}
    return agreement({name: (each.weight or 0.0, each.probabilities) for name, each in pooled.items()})


def agreement(models: Mapping[str, tuple[float, Mapping[str, float]]]) -> Finding:
    """Whether the choice of model decides the status. Each model is its weight and its probabilities."""
    top = max(weight for weight, _ in models.values())
    serious = {name: found for name, (weight, found) in models.items() if weight >= 0.1 * top}
    if len(serious) < 2:
        return None
    faults = []
    for question in ("B < Bmsy", "F > Fmsy"):
        chance = {name: found[question] for name, found in serious.items()}
        least, most = min(chance, key=chance.__getitem__), max(chance, key=chance.__getitem__)
        if chance[least] < 0.5 < chance[most] and chance[most] - chance[least] > 0.4:
            faults.append(
                f"the probability that {question} is {chance[most]:.0%} under {most} and "
                f"{chance[least]:.0%} under {least}"
            )
    if not faults:
        return "pass", "The models with the most weight agree on the stock's status."
    remedy = "Report the model-averaged interval, or choose a growth form from the biology of the stock."
    return "caution", f"The choice of model decides the answer: {listed(faults)}. {remedy}"
