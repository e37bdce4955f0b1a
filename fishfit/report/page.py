"""What a report is drawn from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from fishfit.advice.projection import SUPPOSED
from fishfit.advice.tables import TABLES as ADVICE
from fishfit.inference import Check, Verdict
from fishfit.inference.adapter.recipe import Recipe
from fishfit.inference.adapter.setup import NOW, headline
from fishfit.inference.checks.verdict import worst
from fishfit.models import Model
from fishfit.models.growth import built_in_name
from fishfit.models.periodic import shared_period
from fishfit.report.names import Names
from fishfit.report.recommendation import Recommendation
from fishfit.stock import Stock
from fishfit.wording import Text

STATES = ("process_error", "F_walk", "catch_error", "r_walk")  # the terms that give a model random states
OWN_CURVE = "own curve"  # stands for a user's growth form, whose name may be that of a built-in one
# Traits of cycles. A slow one is in r or K, and outlasts a year. PERIODIC is of the reference points.
SINE, HARMONICS, SLOW_CYCLE, PERIODIC = "one harmonic", "several harmonics", "slow cycle", "periodic system"
# The questions of the verdict that each answer rests on. F is catch over biomass, so it needs a scale.
_RESTS_ON = {
    "b_bmsy": ("status",),
    "b_bmsy_year": ("status",),
    "f_fmsy": ("status", "scale"),
    "msy": ("scale",),
}


def terms_in(model: Model) -> frozenset[str]:
    """The names of its growth form, its harvest and its other terms, and the traits of its cycles."""
    growth = built_in_name(model.growth) or OWN_CURVE
    traits = [SINE if cycle.harmonics == 1 else HARMONICS for cycle in model.all_cycles.values()]
    traits += [SLOW_CYCLE for cycle in model.cycles.values() if not cycle.period or cycle.period > 1]
    traits += [f"{each.on}_covariate" for each in model.effects.values()]
    traits += [PERIODIC] if shared_period(model) else []
    return frozenset(
        {growth, model.harvest, *traits, *(name for name, given in vars(model).items() if given)}
    )


def side_by_side(estimates: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """A row for each model: `msy`, `msy_lower`, `msy_open_below` and so on, for each of these quantities."""
    parts = [
        estimates[estimates["quantity"] == name]
        .set_index("model")
        .drop(columns="quantity")
        .add_prefix(f"{name}_")
        .rename(columns={f"{name}_value": name})
        for name in names
    ]
    return pd.concat(parts, axis="columns").reset_index()


def assumes_no_fishing(stock: Stock, estimates: pd.DataFrame) -> bool:
    """With neither removals nor a harvest term, F is 0 by assumption, and so status is assumed too."""
    return stock.removals is None and bool(estimates.at["f_fmsy", "value"] == 0)


@dataclass(frozen=True)
class Page:
    """An assessment's results.

    Attributes:
        tables: Every number to show, by name. A quick run has only those of the fits.
        lead: The model with the most weight, on which the diagnostics were run.
        relative: Biomass and MSY are shares of K.
        model_terms: The `terms_in` each model, by its name.
        peer_settings: The settings in the terms of the recipe's peer, if it has one.
        fits_use_priors: The fits are optima with priors, and not of maximum likelihood.
        with_pilot_run: The models whose sampling began with a pilot run of adaptive importance sampling.
        wide_tested: This is the kind of assessment that the wide intervals were learned and tested on.
    """

    stock: Stock
    verdict: Verdict
    finding: tuple[str, ...]
    tables: Mapping[str, pd.DataFrame]
    lead: str
    relative: bool
    notes: tuple[str, ...]
    settings: Mapping[str, Any]
    versions: Mapping[str, str]
    recipe: Recipe
    model_terms: Mapping[str, frozenset[str]]
    peer_settings: tuple[Mapping[str, str], ...] = ()
    fits_use_priors: bool = False
    with_pilot_run: tuple[str, ...] = ()
    wide_tested: bool = False

    @property
    def peer(self) -> str:
        return self.recipe.peer

    @property
    def failed(self) -> bool:
        return self.verdict.status == "fail"

    @property
    def sampled(self) -> bool:
        """Whether the headline comes from posteriors, and not from the best fit."""
        return "status" in self.tables

    @property
    def recommendation(self) -> Recommendation:
        return Recommendation.of(self.tables, self.verdict, self.stock, self.wide_tested)

    @property
    def has_options(self) -> bool:
        """Whether there are other catches to show than the recommended one."""
        return self.shows("scenarios") or self.shows("fallback")

    def verdict_on(self, quantity: str) -> str:
        """For MSY, B/Bmsy or F/Fmsy."""
        return worst(self.verdict.questions[name] for name in _RESTS_ON[quantity])

    @property
    def weights(self) -> dict[str, float]:
        """Of the models behind the headline, heaviest first."""
        if not self.sampled:
            return {self.lead: 1.0}
        table = self.tables["models"].sort_values("weight", ascending=False, kind="stable")
        return {
            model: weight for model, weight in zip(table["model"], table["weight"], strict=True) if weight
        }

    @property
    def averaged(self) -> bool:
        return len(self.weights) > 1

    @property
    def two_sets(self) -> bool:
        """Whether the models of the headline are others than those that the AIC compares."""
        return self.lead not in set(self.tables["comparison"]["model"])

    @property
    def mode_uses_priors(self) -> bool:
        """Whether the fit that the residuals and profiles are of is an optimum with priors."""
        return self.two_sets or self.fits_use_priors

    @property
    def sampled_by_weight(self) -> bool:
        """Whether it is the model average that reaches the ESS, and not each model."""
        return self.two_sets or (self.fits_use_priors and self.learned and not self.settings["models"])

    @property
    def learned(self) -> bool:
        """Whether any prior was learned from other stocks."""
        return self.shows("priors") and "learned" in set(self.tables["priors"]["source"])

    @property
    def chosen_priors(self) -> pd.DataFrame:
        """Those of the model with the most weight that the user or the data set gave."""
        priors = self.of("priors")
        return priors[priors["source"].isin(["user", "data set"])]

    @cached_property
    def brief(self) -> Names:
        """Call it with a model's name, for a short one."""
        return Names.of(self.tables["models" if self.sampled else "comparison"]["model"])

    @cached_property
    def terms(self) -> set[str]:
        """The growth forms and terms of the models that were compared, and of those that have weight."""
        models = [*self.tables["comparison"]["model"], *self.weights]
        return {term for model in models for term in self.model_terms[model]}

    def lead_has(self, *terms: str) -> bool:
        """Whether the model with the most weight has any of these."""
        return not self.model_terms[self.lead].isdisjoint(terms)

    @property
    def lead_cycles(self) -> bool:
        """Whether its headline B/Bmsy rises and falls with a cycle."""
        return self.lead_has(SLOW_CYCLE) if self.is_yearly else self.lead_has("r_cycle", "K_cycle")

    @property
    def status(self) -> str:
        """The name of the headline B/Bmsy."""
        return headline(self.stock, self.headline.index)

    @property
    def is_yearly(self) -> bool:
        """Whether that is the mean over the last year, and not the value at its end."""
        return self.status != "b_bmsy"

    @property
    def answers(self) -> tuple[str, str, str]:
        return "msy", self.status, "f_fmsy"

    @property
    def changes(self) -> bool:
        """Whether productivity changes, so that each answer is given for the present too."""
        return "msy_now" in self.headline.index

    def now(self, answer: str) -> str:
        return NOW["b_bmsy" if answer == self.status else answer]

    @property
    def supposes_present(self) -> bool:
        return self.settings.get("productivity") != "mean"

    @property
    def change(self) -> Check | None:
        """The check that tells what changed, when and by how much."""
        codes = "productivity.changed", "productivity.modelled"
        return next((each for each in self.verdict.checks if each.code in codes), None)

    @property
    def supposed(self) -> Text:
        return SUPPOSED[self.settings["productivity"]]

    @property
    def widened(self) -> bool:
        """Whether there are wide intervals. A quick run has none, nor has one that 0.1.0 saved."""
        return "wide_lower" in self.headline

    @property
    def ignores_fishing(self) -> bool:
        return assumes_no_fishing(self.stock, self.headline)

    @property
    def unit(self) -> str:
        """Of biomass and MSY; empty if the data name none."""
        return Text("share of K") if self.relative else self.stock.catch_unit

    def shows(self, name: str) -> bool:
        """Whether this table has results to show. Advice that failed its checks has none."""
        table = self.tables.get(name)
        if table is None or table.empty or self.why_not_run(name):
            return False
        return not (self.failed and name in ADVICE)

    def why_not_run(self, name: str) -> list[str]:
        """A diagnostic that could not be run leaves a table with only its reason."""
        table = self.tables.get(name)
        return list(table["message"]) if table is not None and list(table.columns) == ["message"] else []

    def of(self, name: str, model: str | None = None) -> pd.DataFrame:
        """One model's rows of a table; by default, those of the model with the most weight."""
        of_mode = name == "fit_estimates" and not model and self.two_sets
        table = self.tables["mode_estimates" if of_mode else name]
        return table[table["model"] == (model or self.lead)]

    @cached_property
    def headline(self) -> pd.DataFrame:
        """Reference points and status, by quantity."""
        return (self.tables["status"] if self.sampled else self.of("fit_estimates")).set_index("quantity")

    @property
    def lead_estimates(self) -> pd.DataFrame:
        return self.of("posterior_estimates" if self.sampled else "fit_estimates").set_index("quantity")

    @property
    def lead_path(self) -> pd.DataFrame:
        """The model with the most weight through time, without the columns that only other models have."""
        path = self.tables["lead_trajectory"] if self.sampled else self.of("fit_trajectories")
        return path.dropna(axis="columns", how="all")

    def fit_status(self) -> pd.DataFrame:
        return side_by_side(self.tables["fit_estimates"], self.answers)
