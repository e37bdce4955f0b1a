"""How much of each answer comes from the priors rather than the data."""

import numpy as np
import pandas as pd
from scipy import special

from fishfit.diagnostics.arguments import check_result
from fishfit.inference import Posterior
from fishfit.inference.result import inner


def prior_influence(posterior: Posterior) -> pd.DataFrame:
    """For each quantity, the share of its precision that the priors supply, and how far they move it.

    Each prior's quantity is turned into its normal score s, which the prior alone would make N(0, 1). If
    the posterior is nearly normal in those, `prior_share` is Σ cov(x, s)² / var(x): 0 where the data
    decide x, and 1 where they say nothing. `pull` is the rate at which x moves, in its own standard
    deviations, as the priors are given more weight. `main_prior` has the largest part in the share.
    """
    check_result("prior_influence", posterior, Posterior)
    values, _ = inner(posterior).sets(10_000)
    beliefs = inner(posterior).beliefs
    shares = [belief.prior.probability(belief.quantity(values)) for belief in beliefs]
    scores = special.ndtri(np.clip(shares, 1e-9, 1 - 1e-9))
    centred, rows = scores - scores.mean(axis=1, keepdims=True), []
    for name in inner(posterior).reported:
        x = (
            np.log(np.maximum(values[name], 1e-300))
            if inner(posterior).setup.is_positive(name)
            else values[name]
        )
        if x.std() < 1e-9:
            continue
        overlap = centred @ ((x - x.mean()) / x.std()) / len(x)
        main = beliefs[int(np.abs(overlap).argmax())]
        rows.append(
            (name, min(overlap @ overlap, 1), -overlap @ scores.mean(axis=1), main.prior.name, main.source)
        )
    return pd.DataFrame(rows, columns=["quantity", "prior_share", "pull", "main_prior", "source"])


def densities(posterior: Posterior, bins: int = 60) -> pd.DataFrame:
    """The share of each prior and its posterior in bins from `left` to `right`, even in logs if `log`."""
    values, _ = inner(posterior).sets(20_000)
    parts = []
    for belief in inner(posterior).beliefs:
        prior, x = belief.prior, belief.quantity(values)
        low, high = np.quantile(x, [0.001, 0.999])
        bounded = prior.name.endswith(("_amp", "_phase", "_period")) or prior.text.startswith(
            ("normal", "uniform", "beta")
        )
        log = prior.positive and not bounded and low > 0
        forward, back = (np.log, np.exp) if log else (np.asarray, np.asarray)
        low, high = forward(low), forward(high)
        wide = forward(prior.quantile([0.02, 0.98]))
        margin = 1.5 * (high - low) + 1e-9
        edges = back(
            np.linspace(
                max(min(low, wide[0]), low - margin), min(max(high, wide[1]), high + margin), bins + 1
            )
        )
        shares = {"prior": np.diff(prior.probability(edges)), "posterior": np.histogram(x, edges)[0] / len(x)}
        parts.append(
            pd.DataFrame(
                {"quantity": prior.name, "left": edges[:-1], "right": edges[1:], **shares, "log": log}
            )
        )
    return pd.concat(parts, ignore_index=True)
