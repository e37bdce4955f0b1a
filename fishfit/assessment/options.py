"""The settings of an assessment."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fishfit.advice.horizon import Horizon
from fishfit.advice.recommendation import RULE
from fishfit.advice.scenarios import Rule
from fishfit.advice.tables import check_risk
from fishfit.errors import ModelError, unknown
from fishfit.inference.adapter.recipe import Recipe
from fishfit.inference.recipes import LEARNED, recipe_for
from fishfit.models import Growth, Model
from fishfit.models.model import with_added
from fishfit.models.priors import prior_text
from fishfit.options.assessing import CHOICES, Ahead, Choices
from fishfit.options.declaring import options_of
from fishfit.stock import Stock
from fishfit.wording import listed

_REFITS = 500
SENSITIVE = ("stock", *(name for name, each in CHOICES.items() if each.in_runs))


def unused_when_quick(given: Mapping[str, Any], stock: Stock) -> list[str]:
    """The settings that a quick run would ignore. To ask for none of something is no such setting."""

    def asks(name: str, value: Any) -> bool:
        if name in ("peels", "bootstrap", "priors", "scenarios", "catch_only"):
            return bool(value)
        return value is not None

    runs = [given, *(given.get("sensitivity") or {}).values()]
    # A fit like a peer's uses priors, and one to observations after the last catch uses the interim catch.
    used = {
        "priors": recipe_for(stock, given.get("like")).numerics.compare_with_priors,
        "interim_catch": stock.later is not None,
    }
    unused = (name for name, each in CHOICES.items() if not (each.in_quick or used.get(name)))
    return [name for name in unused if any(asks(name, run.get(name)) for run in runs)]


def check_quick(given: Mapping[str, Any], stock: Stock) -> None:
    if given.get("quick") and (unused := unused_when_quick(given, stock)):
        raise ModelError(
            f"A quick assessment only fits and compares the models, so it would ignore {listed(unused)}. "
            f"Leave out {'that setting' if len(unused) == 1 else 'those settings'}, or leave out quick."
        )


def _text(scenario: Any) -> str:
    if not isinstance(scenario, str):
        raise ModelError(
            f"An assessment is saved with its scenarios, so each must be text, not {scenario!r}. "
            "Give a rule of your own to `advice.project`."
        )
    return Rule(scenario).name


class Options(Choices):
    """Checked when made, before any work."""

    def __post_init__(self) -> None:
        super().__post_init__()
        models: Any = [self.models] if isinstance(self.models, str | Model | Growth) else self.models
        scenarios: Any = [self.scenarios] if isinstance(self.scenarios, str) else self.scenarios
        object.__setattr__(self, "models", tuple(Model(model) for model in models))
        added: Any = [self.add] if isinstance(self.add, str | Growth) else self.add
        object.__setattr__(self, "add", tuple(added))
        with_added([Model("fox")], self.add)
        if scenarios is not None:
            object.__setattr__(self, "scenarios", tuple(dict.fromkeys(map(_text, scenarios))))
        object.__setattr__(
            self, "priors", {name: prior_text(name, each) for name, each in self.priors.items()}
        )
        vars(self).update(vars(Horizon(**self.horizon)))
        self.recipe()
        check_risk(self.risk)
        for run, changes in self.sensitivity.items():
            for name in changes:
                if name not in SENSITIVE:
                    raise ModelError(f"Sensitivity run '{run}': {unknown('setting', name, SENSITIVE)}")

    @property
    def horizon(self) -> dict[str, Any]:
        """The options that projections take."""
        return {name: getattr(self, name) for name in options_of(Ahead)}

    def recipe(self, stock: Stock | None = None) -> Recipe:
        return recipe_for(stock, self.like, self.defaults, self.taxon, self.catch_only)

    def settled(self, stock: Stock) -> Options:
        """With the choices that depend on the data and on each other spelled out."""
        recipe = self.recipe(stock)
        if not (self.models or recipe.peer or self.defaults or self.quick) and stock.removals is not None:
            recipe = replace(self, defaults=LEARNED).recipe(stock)
        usual = (*recipe.assessing.scenarios, *[RULE] * (self.version > 2 and not recipe.peer))
        refits = 0 if self.is_seasonal_default(stock, recipe) else _REFITS
        return replace(
            self,
            bootstrap=refits if self.bootstrap is None else self.bootstrap,
            defaults=None if recipe.peer else recipe.name,
            weights=self.weights or recipe.assessing.weights,
            scenarios=usual if self.scenarios is None else self.scenarios,
        )

    def is_seasonal_default(self, stock: Stock, recipe: Recipe) -> bool:
        """Whether this is the default average on sub-annual rows, which has no maximum-likelihood fit.

        Models that leave out the season mislead, and the rest seldom have a maximum without their priors.
        """
        is_default = recipe.assessing.borrows and not (self.models or self.quick or self.catch_only)
        return is_default and self.version > 2 and stock.subannual and stock.removals is not None

    def inherited_by(self, changes: Mapping[str, Any]) -> set[str]:
        """The quantities that only the base case sets. A run with other models may have no use for them."""
        own = {name for kind in ("fix", "bounds", "priors") for name in changes.get(kind, ())}
        return {*self.fix, *self.bounds, *self.priors} - own

    def varied(self, changes: Mapping[str, Any]) -> Options:
        """A sensitivity run's options. Setting a parameter in one way undoes the base case's other ways."""
        kinds = ("priors", "fix", "bounds")
        fixed, freed = set(changes.get("fix", ())), {*changes.get("priors", ()), *changes.get("bounds", ())}
        merged = {
            kind: {
                k: v for k, v in getattr(self, kind).items() if k not in (freed if kind == "fix" else fixed)
            }
            | dict(changes.get(kind, {}))
            for kind in kinds
        }
        replaced = {name: value for name, value in changes.items() if name in CHOICES}
        return Options.of(vars(self) | replaced | merged | {"sensitivity": {}})
