"""One answer from several models."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from fishfit.diagnostics.comparison import Comparison, akaike_scores, check_comparable
from fishfit.diagnostics.evidence import log_bayes_factor, pairs
from fishfit.display import Printable, Summary, Table
from fishfit.errors import ModelError, unknown
from fishfit.inference import Check, Posterior
from fishfit.inference.adapter.setup import DERIVED, NOW, UNFISHED
from fishfit.inference.checks.averaging import agreement
from fishfit.inference.fitting import fit_setup
from fishfit.inference.posterior import bands
from fishfit.inference.result import inner
from fishfit.inference.solution import affordable
from fishfit.options.assessing import CHOICES
from fishfit.stock import Array, Stock
from fishfit.wording import listed, number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WEIGHTINGS = CHOICES["weights"].choices


def pool(posteriors: Iterable[Posterior] | Mapping[str, Posterior], *, weights: Any = "akaike") -> Pool:
    """Average the posteriors of models for the same data. Leave out beforehand any that you do not trust.

    Args:
        posteriors: A list, or a dict that names them. In a list, each is named by its model; a model that
            comes again, as with other priors, gets a number too.
        weights: "evidence", from each model's integrated likelihood; "akaike", from its AICc; "stacking",
            which maximises the average's leave-one-out predictive density (Yao and others 2018); or "equal".
            Under "akaike", a model with process error takes the weight of the same model without it, if that
            is there, times their Bayes factor. Or your own numbers, by name or in a list, which are scaled
            to sum to 1.
    """
    members = _named(posteriors)
    first = next(iter(members))
    check_comparable(each.model for each in members.values())
    if any(each.model.is_constant for each in members.values()):
        raise ModelError("The model constant gives no status, so it cannot be averaged. Leave it out.")
    for name, each in members.items():
        if difference := _difference(members[first], each):
            raise ModelError(
                f"'{first}' and '{name}' cannot be averaged: {difference}. "
                "They must be fitted to the same observations and catches, on one scale."
            )
    if isinstance(weights, str):
        return weighted(members, weights)
    return Pool(members, _own_weights(weights, list(members)), "given")


def _own_weights(given: Any, names: list[str]) -> dict[str, float]:
    if isinstance(given, Mapping):
        named = {str(name): weight for name, weight in given.items()}
        for name in named.keys() - names:
            raise ModelError(f"weights: {unknown('posterior', name, names)}")
        given = [named[name] for name in names if name in named]
    numbers = list(given) if isinstance(given, Iterable) else []
    valid = all(isinstance(each, Real) and 0 <= float(each) < np.inf for each in numbers)
    if not (valid and len(numbers) == len(names) and sum(numbers) > 0):
        raise ModelError(
            f"weights: give one of {', '.join(WEIGHTINGS)}; or a number of 0 or more for each of "
            f"{listed(names)}, not all 0."
        )
    return {name: float(each / sum(numbers)) for name, each in zip(names, numbers, strict=True)}


def _named(posteriors: Any) -> dict[str, Posterior]:
    given = (
        list(posteriors.values() if isinstance(posteriors, Mapping) else posteriors)
        if isinstance(posteriors, Iterable)
        else []
    )
    if not given or not all(isinstance(each, Posterior) for each in given):
        raise ModelError("Model averaging needs a list of one posterior or more, from `sample`.")
    if isinstance(posteriors, Mapping):
        return dict(zip(map(str, posteriors), given, strict=True))
    texts = [str(each.model) for each in given]
    repeats = (texts[:place].count(text) for place, text in enumerate(texts))
    return {text + f" ({n + 1})" * bool(n): each for text, n, each in zip(texts, repeats, given, strict=True)}


def _difference(one: Posterior, other: Posterior) -> str:
    def same(a: Array | None, b: Array | None) -> bool:
        return a is b if a is None or b is None else np.array_equal(a, b, equal_nan=True)

    if not same(one.stock.edges, other.stock.edges):
        return "their years differ"
    if not same(one.stock.removals, other.stock.removals):
        return "their catches differ"
    if not same(*(np.sort(inner(each).problem.observations.y) for each in (one, other))):
        return "their indices differ"
    return "only one has an absolute scale" if one.relative != other.relative else ""


def weighted(members: Mapping[str, Posterior], method: str, comparison: Comparison | None = None) -> Pool:
    """`comparison` spares fitting the members again, and may hold further posteriors to pair them with."""
    if method not in WEIGHTINGS:
        raise ModelError(unknown("weighting", method, WEIGHTINGS))
    weights = np.full(len(members), 1 / len(members))
    if method == "evidence":
        weights = softmax([inner(each).chains.log_evidence for each in members.values()])
    elif method == "akaike" and len(members) > 1:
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

    A model with process error takes that of the same model without it, times their Bayes factor (see
    `diagnostics.evidence`).
    """
    scores = dict(zip(comparison.fits, akaike_scores(comparison.fits.values()).tolist(), strict=True))
    names = {id(each): name for name, each in comparison.posteriors.items()}
    for pair in pairs(comparison.posteriors.values()):
        scores[names[id(pair[1])]] = scores[names[id(pair[0])]] + log_bayes_factor(pair)
    return scores


def status_probabilities(posterior: Posterior) -> dict[str, float]:
    draws, status = inner(posterior).chains.draws, inner(posterior).headline
    return {"B < Bmsy": float(np.mean(draws[status] < 1)), "F > Fmsy": float(np.mean(draws["f_fmsy"] > 1))}


def _stacking(elpd: Array) -> Array:
    """The mixture weights of greatest likelihood, by expectation-maximisation. The problem is concave."""
    density, weights = np.exp(elpd - elpd.max(axis=0)), np.full(len(elpd), 1 / len(elpd))
    for _ in range(5000):
        weights = weights * (density / (weights @ density)).mean(axis=1)
    return weights


@dataclass(frozen=True, eq=False, repr=False)
class Pool(Printable):
    """Posteriors and their weights, by name."""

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
        return [(self.posteriors[name], count) for name, count in self._counts(total).items()]

    def _counts(self, total: int) -> dict[str, int]:
        counts = np.diff(np.round(np.cumsum([0, *self.weights.values()]) * total)).astype(int)
        return {name: int(count) for name, count in zip(self.weights, counts, strict=True) if count}

    @property
    def _shown(self) -> list[str]:
        """Where a season keeps the biomass far below the mean K, the mean unfished biomass stands for K."""
        every = [inner(each).reported for each in self.posteriors.values()]
        now = [name for name in NOW.values() if any(name in reported for reported in every)]
        return ["K", *(name for name in DERIVED if all(name in reported for reported in every)), *now]

    @cached_property
    def draws(self) -> pd.DataFrame:
        """10,000 equally weighted draws of K, the reference points and status, each with its `model`."""
        parts = []
        for model, count in self._counts(10_000).items():
            values = inner(self.posteriors[model]).sets(count)[0]
            values["K"] = values.get(UNFISHED, values["K"])
            unchanged = values | {"b_bmsy": values[inner(self.posteriors[model]).headline]}
            values = {now: unchanged[name] for name, now in NOW.items()} | values
            parts.append(pd.DataFrame({"model": model} | {name: values[name] for name in self._shown}))
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """The pooled median (`value`) and central 95% interval."""
        if len(self.weights) == 1:  # from all its draws, so that the two never differ in the last digit
            own = self.lead.estimates[["value", "lower", "upper"]]
            return (own.drop("K").rename(index={UNFISHED: "K"}) if UNFISHED in own.index else own).loc[
                self._shown
            ]
        quantiles = self.draws.drop(columns="model").quantile([0.5, 0.025, 0.975]).T
        return quantiles.set_axis(["value", "lower", "upper"], axis=1)

    @cached_property
    def probabilities(self) -> dict[str, float]:
        """That B < Bmsy (`overfished`), that F > Fmsy (`overfishing`), and that neither holds (`healthy`).

        Where productivity changes, the first two are also given for the present, with `_now`.
        """
        low, high = self.draws[inner(self.lead).headline] < 1, self.draws["f_fmsy"] > 1
        found = {"overfished": low, "overfishing": high, "healthy": ~low & ~high}
        if "msy_now" in self.draws:
            found |= {
                "overfished_now": self.draws["b_bmsy_now"] < 1,
                "overfishing_now": self.draws["f_fmsy_now"] > 1,
            }
        return {name: float(holds.mean()) for name, holds in found.items()}

    def trajectory(self) -> pd.DataFrame:
        """Pooled biomass and status through time, as `Posterior.trajectory` gives them."""
        parts = [
            inner(posterior).series(count, with_unfished=True)
            for posterior, count in self.shares(affordable(3000, self.stock))
        ]
        columns = {"time": self.stock.edges}
        for name in ("biomass", "depletion", "b_bmsy", "F", "f_fmsy", "b_bmsy_year", "biomass_unfished"):
            columns |= bands(name, np.hstack([part[name] for part in parts]))
        return pd.DataFrame(columns)

    def plot(self) -> Figure:
        """B/Bmsy and F/Fmsy of the average through time, as a Matplotlib `Figure`."""
        from fishfit.report import plots  # drawing is slow to import

        return plots.of_pool(self)

    def agreement(self) -> Check | None:
        """Whether the choice among the models that carry weight decides if the stock is overfished."""
        found = agreement({n: (w, status_probabilities(self.posteriors[n])) for n, w in self.weights.items()})
        return Check.of("model choice", found) if found else None

    def summary(self) -> Summary:
        rows = [[str(name), *map(number, row)] for name, row in self.estimates.iterrows()]
        weights = Table(
            ["model", "weight"], [[name, f"{weight:.3f}"] for name, weight in self.weights.items()]
        )
        points = [check.message] if (check := self.agreement()) else []
        return Summary(
            f"Model average, with {self.method} weights",
            points,
            [weights, Table(["", "median", "2.5%", "97.5%"], rows)],
        )
