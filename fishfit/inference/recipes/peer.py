"""What the recipes of other programs have in common."""

from collections.abc import Iterator, Mapping
from typing import ClassVar

from fishfit.inference.adapter.recipe import Recipe
from fishfit.inference.adapter.setup import Setup
from fishfit.models import Model, ModelLike
from fishfit.stock import Stock

Row = tuple[str, str]


class Peer(Recipe):
    """Another program's model and priors.

    Attributes:
        growth: Its usual growth form.
        words: Its name for each quantity. A key that starts or ends with a sign is a part of a name.
    """

    growth: ClassVar[str]
    words: ClassVar[Mapping[str, str]]

    def terms(self, model: Model) -> list[str]:
        """Those that the peer would add to this model."""
        raise NotImplementedError

    def rows(self, setup: Setup) -> Iterator[Row]:
        """Each setting in the peer's words, and in ours."""
        raise NotImplementedError

    def model(self, named: ModelLike | None, stock: Stock) -> Model:
        """The user's terms take the place of the file's and the peer's of the same kind."""
        own = stock.settings.models if stock.settings.like == self.name else ()
        model = Model(own[0] if own else self.growth)
        model = model if named is None else model.overridden(Model(named))
        terms = ["free_b0", "process_error", *self.terms(model)]
        return Model(model, *(term for term in terms if not getattr(model, term.partition("(")[0], None)))

    def models(self, stock: Stock, version: int) -> list[Model]:
        return [self.model(None, stock)]

    def word(self, name: str) -> str:
        partial = (part for part in self.words if not part[-1].isalnum() or part[0] == "/")
        return self.words.get(name) or next((self.words[part] for part in partial if part in name), "")

    def in_peers_terms(self, setup: Setup) -> list[dict[str, str]]:
        return [{"peer": peer, "ours": ours} for peer, ours in self.rows(setup)]


def index_errors(setup: Setup) -> list[str]:
    """The names of the indices' σs."""
    return list(dict.fromkeys(setup.sigma_of[name] for name in setup.q_of))
