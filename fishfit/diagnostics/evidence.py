"""Process error weighed against its absence, by integrated likelihood.

The AIC is a poor judge of this. Given the catches, a trajectory without process error can be steered by
the last digits of K, at no cost in AIC, so it mimics noise that is really there. The integrated likelihood
charges for that fine tuning.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from fishfit.diagnostics.arguments import check_result
from fishfit.inference import Posterior
from fishfit.inference.refit import refit
from fishfit.inference.result import inner

Pair = tuple[Posterior, Posterior]


def pairs(posteriors: Iterable[Posterior]) -> list[Pair]:
    """Those that differ only in process error, as (without, with)."""
    every = list(posteriors)
    plain = {str(each.model): each for each in reversed(every) if not each.model.process_error}
    with_error = (
        (str(each.model.without("process_error")), each) for each in every if each.model.process_error
    )
    return [(plain[text], each) for text, each in with_error if text in plain]


def pair_of(posterior: Posterior) -> Pair:
    """The posterior, and a new one with process error added or taken away."""
    model, setup = posterior.model, inner(posterior).setup
    if model.process_error:
        return refit(posterior, setup.changed(model=model.without("process_error"))), posterior
    return posterior, refit(posterior, setup.changed(model=model + "process_error"))


def log_bayes_factor(pair: Pair) -> float:
    return inner(pair[1]).chains.log_evidence - inner(pair[0]).chains.log_evidence


def process_error(posterior: Posterior) -> pd.DataFrame:
    """The Bayes factor for process error in this model, and the interval of B/Bmsy without it and with it."""
    check_result("process_error", posterior, Posterior)
    return process_error_of([pair_of(posterior)])


def process_error_of(found: Iterable[Pair]) -> pd.DataFrame:
    rows = []
    for pair in found:
        row = {"model": str(pair[0].model), "bayes_factor": np.exp(np.clip(log_bayes_factor(pair), -99, 99))}
        row["sigma_process"] = pair[1].values["sigma_process"]
        for name, posterior in zip(("without", "with"), pair, strict=True):
            value, lower, upper = posterior.estimates.loc["b_bmsy", ["value", "lower", "upper"]]
            row |= {name: value, f"{name}_lower": lower, f"{name}_upper": upper}
        rows.append(row)
    return pd.DataFrame(rows)
