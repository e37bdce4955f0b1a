"""Short names for models that share most of their terms."""

from collections.abc import Iterable
from dataclasses import dataclass

from fishfit.models.terms import split
from fishfit.wording import Text

MARK = "‡"


@dataclass(frozen=True)
class Names:
    """Writes "fox‡" for a model that has all the `shared` terms.

    The mark tells it from plain "fox", which may be in the same report.
    """

    shared: tuple[str, ...] = ()

    @classmethod
    def of(cls, models: Iterable[str]) -> "Names":
        """Names are left whole where little would be saved."""
        first, *others = (split(model)[1:] for model in models)
        shared = tuple(term for term in first if all(term in each for each in others))
        return cls(shared if len(shared) >= (2 if others else 3) else ())

    def __call__(self, model: str) -> str:
        terms = split(model) if model else []
        if not self.shared or not set(self.shared) <= set(terms):
            return model
        return " + ".join(term for term in terms if term not in self.shared) + MARK

    def within(self, text: str, models: Iterable[str]) -> str:
        """The text, with each of these models under its short name."""
        for model in sorted(models, key=len, reverse=True):
            text = text.replace(model, self(model))
        return text

    @property
    def key(self) -> str:
        """The sentence that explains the mark; empty if no name has it."""
        terms = " + ".join(self.shared)
        return terms and Text("A model marked {mark} also has the terms {terms}.", mark=MARK, terms=terms)
