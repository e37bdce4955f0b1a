"""The default assessment's search for a change in productivity.

A score test screens a step in r and one in K, in every year, and any covariates. What it finds promising
gets a pilot run, whose integrated likelihood pays for the search over the years. So do the two things that
can look like a change: process errors that persist, and a step in one index's catchability.
"""

import math
from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from fishfit.errors import DataError, FishfitError
from fishfit.inference.bayes.preparation import Prepared, prepare
from fishfit.inference.optimiser.covariate_test import LEVEL, CovariateTest, covariate_tests
from fishfit.inference.optimiser.scores import Linearised
from fishfit.inference.refit import with_weak_priors
from fishfit.inference.settings import for_stock
from fishfit.models.environment import RATIO_SD, Covariate, searched_years, share_after, standardised
from fishfit.models.terms import written, written_covariate
from fishfit.stock import Array

LEAST_YEARS = 15  # of index values. A shorter series cannot show two regimes.
LAGS = (0.0, 1.0, 2.0)
# The prior weight of each reading of the data. A change and none have even odds. The data seldom tell K from
# r, and a fall in K makes a stock look healthy, so K needs more evidence.
_PRIORS = {"steady": 0.5, "persistent": 0.5, "r": 0.8, "K": 0.2, "covariate": 1.0, "q": 0.15}
CHANGES = ("r", "K", "covariate")
_RISE = 0.15  # a rise keeps this share of its prior weight, since it is unsafe to follow a false one
_LEAST_ODDS = 0.65  # a change with lower odds than these is not followed up
_STARTS = 3  # years from which the modes of a regime's posterior are sought


@dataclass(frozen=True)
class Search:
    """What was found.

    Attributes:
        readings: For each that was weighed: its `log_bayes_factor` against the steady model, its
            `probability`, its `weight` in the model average, and the `year` and the `ratio` of any step.
        members: The models that join the average, by name.
        covariates: The test of each one at each lag. `untested` has the reason for any that had none.
    """

    readings: pd.DataFrame
    members: dict[str, Prepared] = field(default_factory=dict)
    covariates: list[CovariateTest] = field(default_factory=list)
    untested: dict[str, str] = field(default_factory=dict)

    @property
    def shares(self) -> dict[str, float]:
        weights = self.readings.set_index("model")["weight"]
        return {name: float(weights[name]) for name in self.members}


def with_shares(
    steady: Mapping[str, float], found: Search | None, among: Container[str] | None = None
) -> dict[str, float]:
    """The weights of the steady models, beside those of the changes that are `among` these names."""
    shares = {
        name: w for name, w in (found.shares if found else {}).items() if among is None or name in among
    }
    left = 1 - sum(shares.values()) if steady else 0.0
    return {name: left * weight for name, weight in steady.items()} | {
        name: w / (left + sum(shares.values())) for name, w in shares.items()
    }


@dataclass(frozen=True)
class _Reading:
    """Until its pilot run, the evidence is the screen's, and `draws` are first guesses of its parameters."""

    name: str
    term: str = ""
    log_bayes_factor: float = 0.0
    draws: dict[str, Array] = field(default_factory=dict)
    index: str = ""
    prepared: Prepared | None = None

    @property
    def log_odds(self) -> float:
        rises = np.mean(self.draws.get(f"{self.name}_regime_ratio", 0) > 1) if self.name != "q" else 0
        return self.log_bayes_factor + math.log(_PRIORS[self.name] * (1 - rises + _RISE * rises))

    def median(self, part: str) -> float:
        return float(np.median(self.draws.get(f"{self.name}_regime_{part}", np.nan)))


class _Searcher:
    def __init__(self, base: Prepared) -> None:
        self.base, self.stock, draws = base, base.setup.stock, base.rough_draws(with_shapes=True) or {}
        self._medians = {name: float(np.median(each)) for name, each in draws.items()}
        self.model = Linearised(with_weak_priors(base.setup), self._medians, base.refine)

    def step(self, on: str, index: str = "") -> _Reading:
        first, last = searched_years(self.stock)
        years, edges = np.linspace(first, last, round(last - first) + 1), self.stock.edges
        steps = share_after(edges, years) - share_after(edges[[0, -1]], years)
        scores = self.model.scores(on, steps, (index,) * bool(index))
        factors = scores.log_bayes_factor(RATIO_SD)
        # The best year in each part of the range, and then the best of those.
        parts = np.array_split(np.arange(len(years)), min(len(years), 2 * _STARTS))
        picks = sorted((part[factors[part].argmax()] for part in parts), key=lambda i: -factors[i])[:_STARTS]
        sizes = scores.slope[picks] / (scores.curvature[picks] + RATIO_SD**-2)
        draws = {f"{on}_regime_year": years[picks] + 0.3, f"{on}_regime_ratio": np.exp(sizes)}
        term = written(f"{on}_regime", names=[index] * bool(index))
        return _Reading(on, term, logsumexp(factors) - math.log(len(years)), draws, index)

    def covariates(self) -> tuple[list[CovariateTest], dict[str, str]]:
        tried, untested = [], {}
        for column in self.stock.covariates:
            try:
                for lag in LAGS:
                    standardised(self.stock, column, lag)
                tried += [Covariate("r", column, lag) for lag in LAGS]
            except DataError as error:
                untested[column] = str(error)
        return covariate_tests(self.model, self.stock, tried, self.base.seed) if tried else [], untested

    def piloted(self, reading: _Reading) -> list[_Reading]:
        """Nothing, if the model cannot be sampled."""
        setup = self.base.setup
        try:
            longer = for_stock(replace(setup, model=setup.model + reading.term), self.stock)
            found = prepare(longer, self.base.seed, starts=self._medians | reading.draws)
        except FishfitError:
            return []
        evidence = found.log_evidence - self.base.log_evidence
        return [replace(reading, log_bayes_factor=evidence, draws=found.rough_draws() or {}, prepared=found)]


def can_search(base: Prepared) -> bool:
    """A model that already changes is left as the user made it."""
    setup, model = base.setup, base.setup.model
    rows = [row for index in setup.stock.indices for row in index.row[[0, -1]]]
    is_long = bool(rows) and setup.stock.edges[max(rows) + 1] - setup.stock.edges[min(rows)] >= LEAST_YEARS
    return is_long and base.pilot is not None and not (model.changing or model.regimes or model.effects)


def search(base: Prepared, follow: bool) -> Search:
    """`base` is the steady model, after its pilot run. Without `follow`, no change joins the average."""
    searcher, least = _Searcher(base), math.log(_LEAST_ODDS)
    tests, untested = searcher.covariates()
    screened = [searcher.step(on) for on in "rK"]
    if tests and (best := min(tests, key=lambda each: each.p_value)).p_value <= LEVEL:
        screened.append(
            _Reading(
                "covariate",
                written_covariate(best.covariate),
                math.inf,
                {"r_effect": np.clip([best.effect], -0.5, 0.5)},
            )
        )
    changes: list[_Reading] = []
    for each in screened:
        # One that is far behind an earlier reading could get no weight.
        bar = max([least, *(other.log_odds - 1.5 for other in changes)])
        changes += searcher.piloted(each) if each.log_odds > bar else [each]
    top = max((each.log_odds for each in changes if each.prepared), default=-math.inf)
    steps = (searcher.step("q", index.name) for index in base.setup.stock.indices)
    step = max(steps, key=lambda each: each.log_odds)
    # The rivals matter only if they could take the lead from the steady model, or from a change.
    rivals = searcher.piloted(step) if step.log_odds > (top - 4 if top > least else 0) else [step]
    persistent = _Reading("persistent", "process_ar1", draws={"process_rho": np.array([0.5])})
    is_needed = max([top, *(each.log_odds for each in rivals)]) > least and not base.setup.model.process_ar1
    rivals += [_Reading("steady"), *(searcher.piloted(persistent) if is_needed else [persistent])]
    readings = [*changes, *rivals]
    table = pd.DataFrame(
        {
            "reading": each.name,
            "model": str(base.setup.model + each.term if each.term else base.setup.model),
            "index": each.index,
            "log_bayes_factor": each.log_bayes_factor,
            "year": each.median("year"),
            "ratio": each.median("ratio"),
        }
        for each in readings
    )
    table["probability"] = probabilities = softmax([each.log_odds for each in readings])
    usable = np.array([follow and each.name in CHANGES and bool(each.prepared) for each in readings])
    table["weight"] = _weights(probabilities, table["reading"].isin(CHANGES).to_numpy(), usable)
    members = {
        name: each.prepared
        for name, each, weight in zip(table["model"], readings, table["weight"], strict=True)
        if weight and each.prepared
    }
    return Search(table, members, tests, untested)


def _weights(probabilities: Array, is_change: Array, usable: Array) -> Array:
    """The changes get their probability, and the steady models the rest.

    Below three quarters that fades, to nothing at one half, so that a small change in the data cannot make
    the answer jump. In the same way, a change that is under a third as probable as another gets no weight.
    """
    total, own = probabilities[is_change].sum(), probabilities * usable
    if not own.any():
        return own
    own = own * np.clip(3 * own / own.max() - 1, 0, 1)
    return np.asarray(np.clip(3 * total - 1.5, 0, total) * own / own.sum())
