"""One answer from several models."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import softmax

from fishfit.diagnostics.comparison import Comparison, akaike_scores
from fishfit.diagnostics.evidence import log_bayes_factor, pairs
from fishfit.display import Printable, Summary, Table, number
from fishfit.errors import ModelError, unknown
from fishfit.inference import Check, Posterior
from fishfit.inference.adapter.setup import DERIVED
from fishfit.inference.checks.averaging import agreement
from fishfit.inference.fitting import fit_setup
from fishfit.inference.posterior import bands
from fishfit.inference.result import inner
from fishfit.stock import Array, Stock

WEIGHTINGS = ("akaike", "stacking", "equal")


def pool(posteriors: Iterable[Posterior], *, weights: str = "akaike") -> Pool:
    """Mix the posteriors of models for the same data. Leave out beforehand any that you do not trust.

    Args:
        weights: "akaike", from each model's AICc; "stacking", which maximises the mixture's leave-one-out
            predictive density (Yao and others 2018); or "equal". Under "akaike", a model with process error
            takes the weight of its twin without it, if that is there, times their Bayes factor.
    """
    members = {str(posterior.model): posterior for posterior in posteriors}
    observations = {
        np.sort(inner(each).problem.observations.y).tobytes() + each.stock.edges.tobytes()
        for each in members.values()
    }
    if len(observations) != 1 or len({each.relative for each in members.values()}) != 1:
        raise ModelError(
            "Pooling needs one posterior or more, all for the same observations and on one scale."
        )
    return weighted(members, weights)


def weighted(members: Mapping[str, Posterior], method: str, comparison: Comparison | None = None) -> Pool:
    """`comparison` spares fitting the members again, and may hold further posteriors to pair them with."""
    if method not in WEIGHTINGS:
        raise ModelError(unknown("weighting", method, WEIGHTINGS))
    weights = np.full(len(members), 1 / len(members))
    if method == "akaike" and len(members) > 1:
        if comparison is None:
            comparison = Comparison(
                {name: fit_setup(inner(each).setup) for name, each in members.items()}, dict(members)
            )
        scores = log_support(comparison)
        weights = softmax([scores[name] for name in members])
    elif method == "stacking":
        weights = _stacking(
            np.array([each.loo.sort_values("index", kind="stable")["elpd"] for each in members.values()])
        )
    return Pool(dict(members), dict(zip(members, weights.tolist(), strict=True)), method)


def log_support(comparison: Comparison) -> dict[str, float]:
    """The log of each model's Akaike weight, up to a constant.

    A model with process error takes its twin's, times their Bayes factor (see `diagnostics.evidence`).
    """
    scores = dict(zip(comparison.fits, akaike_scores(comparison.fits.values()).tolist(), strict=True))
    for pair in pairs(comparison.posteriors.values()):
        scores[str(pair[1].model)] = scores[str(pair[0].model)] + log_bayes_factor(pair)
    return scores


def status_probabilities(posterior: Posterior) -> dict[str, float]:
    draws = inner(posterior).chains.draws
    return {"B < Bmsy": float(np.mean(draws["b_bmsy"] < 1)), "F > Fmsy": float(np.mean(draws["f_fmsy"] > 1))}


def _stacking(elpd: Array) -> Array:
    """The mixture weights of greatest likelihood, by expectation-maximisation. The problem is concave."""
    density, weights = np.exp(elpd - elpd.max(axis=0)), np.full(len(elpd), 1 / len(elpd))
    for _ in range(5000):
        weights = weights * (density / (weights @ density)).mean(axis=1)
    return weights


@dataclass(frozen=True, eq=False, repr=False)
class Pool(Printable):
    """Posteriors and their weights, by model text."""

    posteriors: dict[str, Posterior]
    weights: dict[str, float]
    method: str

    @property
    def lead(self) -> Posterior:
        """The posterior with the most weight."""
        return self.posteriors[max(self.weights, key=self.weights.__getitem__)]

    @property
    def stock(self) -> Stock:
        return self.lead.stock

    def shares(self, total: int) -> list[tuple[Posterior, int]]:
        """How many of `total` draws each posterior gives."""
        counts = np.diff(np.round(np.cumsum([0, *self.weights.values()]) * total)).astype(int)
        return [
            (each, int(count)) for each, count in zip(self.posteriors.values(), counts, strict=True) if count
        ]

    @cached_property
    def draws(self) -> pd.DataFrame:
        """10,000 equally weighted draws of K, the reference points and status, each with its `model`."""
        parts = []
        for posterior, count in self.shares(10_000):
            values = inner(posterior).sets(count)[0]
            parts.append(
                pd.DataFrame(
                    {"model": str(posterior.model)} | {name: values[name] for name in ("K", *DERIVED)}
                )
            )
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """The pooled median (`value`) and central 95% interval."""
        quantiles = self.draws.drop(columns="model").quantile([0.5, 0.025, 0.975]).T
        return quantiles.set_axis(["value", "lower", "upper"], axis=1)

    @cached_property
    def probabilities(self) -> dict[str, float]:
        """That B < Bmsy (`overfished`), that F > Fmsy (`overfishing`), and that neither holds (`healthy`)."""
        low, high = self.draws["b_bmsy"] < 1, self.draws["f_fmsy"] > 1
        return {
            "overfished": float(low.mean()),
            "overfishing": float(high.mean()),
            "healthy": float((~low & ~high).mean()),
        }

    def trajectory(self) -> pd.DataFrame:
        """Pooled biomass and status through time, as `Posterior.trajectory` gives them."""
        parts = [inner(posterior).series(count) for posterior, count in self.shares(3000)]
        columns = {"time": self.stock.edges}
        for name in ("biomass", "depletion", "b_bmsy", "F", "f_fmsy"):
            columns |= bands(name, np.hstack([part[name] for part in parts]))
        return pd.DataFrame(columns)

    def agreement(self) -> Check | None:
        """Whether the choice among the models that carry weight decides if the stock is overfished."""
        found = agreement({n: (w, status_probabilities(self.posteriors[n])) for n, w in self.weights.items()})
        return found and Check("model choice", *found)

    def summary(self) -> Summary:
        rows = [[str(name), *map(number, row)] for name, row in self.estimates.iterrows()]
        weights = Table(
            ["model", "weight"], [[name, f"{weight:.3f}"] for name, weight in self.weights.items()]
        )
        points = [check.message] if (check := self.agreement()) else []
        return Summary(
            f"Pooled with {self.method} weights",
            points,
            [weights, Table(["", "median", "2.5%", "97.5%"], rows)],
        )
