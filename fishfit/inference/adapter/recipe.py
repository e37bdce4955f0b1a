"""What a set of defaults decides. Each set is a subclass of `Recipe`, in a file of `inference/recipes`.

Other code reads the decision that it needs, and never asks which recipe it has.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from fishfit.errors import ModelError
from fishfit.models import Model, ModelLike
from fishfit.models.conventions import Conventions
from fishfit.stock import Settings, Stock

if TYPE_CHECKING:
    from fishfit.inference.adapter.setup import Setup

OFF = "none"  # in place of a prior's text, this switches off the recipe's own


@dataclass(frozen=True)
class Numerics:
    """How the answers are computed.

    Attributes:
        fit_with_priors: `fit` finds the optimum with the priors.
        compare_with_priors: So do the fits that an assessment compares.
        symmetric_intervals: Such an optimum has intervals that are symmetric in logs, and not from profiles.
        converged_first: An optimum that converged is preferred to a higher point that did not.
        informative: The priors keep every parameter in a plausible range. So profiles are smooth, one state
            needs no warm-up of ensembles, and projections can take long steps.
    """

    fit_with_priors: bool = False
    compare_with_priors: bool = False
    symmetric_intervals: bool = False
    converged_first: bool = False
    informative: bool = False


@dataclass(frozen=True)
class Assessing:
    """How an assessment averages its models, checks them and projects them.

    Attributes:
        weights: Of the model average.
        scenarios: The harvest rules that are projected.
        judges_the_average: Precision and sampling are judged on the model average. Only a fault in sampling
            then leaves a model out. To leave one out for its wide intervals would make the rest too sure.
        tests_catches: The residuals of fitted catches are tested.
        borrows: The priors come from other stocks, so the checks measure what this stock's indices add.
    """

    weights: str = "akaike"
    scenarios: tuple[str, ...] = ("hockey_stick", "fmsy", "current_catch", "current_F", "no_fishing")
    judges_the_average: bool = False
    tests_catches: bool = True
    borrows: bool = False


@dataclass(frozen=True)
class Recipe:
    """A set of defaults. What a subclass leaves alone is as with no defaults at all.

    Attributes:
        name: What users give to `defaults`, or to `like` if it is a peer's.
        peer: The name of the program that it repeats, if any.
        taxon, catch_only: The user's choices that the defaults depend on.
        common_r: Several growth forms are averaged, so a setting of r is read as that of Schaefer's r.
    """

    name: ClassVar[str]
    peer: ClassVar[str] = ""
    conventions: ClassVar[Conventions] = Conventions()
    numerics: ClassVar[Numerics] = Numerics()
    assessing: ClassVar[Assessing] = Assessing()

    taxon: str = ""
    catch_only: bool = False
    common_r: bool = False

    def __post_init__(self) -> None:
        if self.taxon:
            raise ModelError(
                "A taxon changes only the learned priors. Leave it out, or use --defaults learned."
            )

    @property
    def like(self) -> str:
        return self.name if self.peer else ""

    def model(self, named: ModelLike | None, stock: Stock) -> Model:
        """The user's model, completed; or the usual one, if none was named."""
        if named is None and not stock.settings.models:
            raise ModelError(
                "No model was given. Add one, such as --model fox, or let `fishfit assess` try them all."
            )
        return Model(stock.settings.models[0] if named is None else named)

    def models(self, stock: Stock, version: int) -> list[Model]:
        """Those of an assessment's headline, if the user names none. Empty leaves that to the AIC.

        A script of an earlier `version` keeps those of its release.
        """
        return []

    def settings(self, bare: Setup, given: Iterable[Settings] = ()) -> Settings:
        """The default priors, bounds and fixed values for a model and a stock, under the `given` settings."""
        return Settings()

    def source(self, setup: Setup, name: str) -> str | None:
        """Where the setup's prior on this quantity comes from, if it is one of these defaults."""
        is_own = setup.usual.priors.get(name) == setup.priors[name]
        return (self.peer or self.name) if is_own else None

    def giving_way(self, bare: Setup, under: Settings, over: Settings) -> list[str]:
        """The priors of `under` that are dropped, because `over` sets a quantity that stands for them."""
        return []

    def switched_off(self, default: str) -> str | None:
        """What is left of a default prior that the user switches off."""
        return None

    def in_peers_terms(self, setup: Setup) -> list[dict[str, str]]:
        """A row for each setting: the `peer`'s name and value for it, and `ours`."""
        return []

    def objective(self, setup: Setup, values: Mapping[str, float], height: float) -> float | None:
        """The objective that the peer reports for an optimum of this height, if it reports one."""
        return None
