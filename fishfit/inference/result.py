"""What a fit and a posterior have in common."""

from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol, TypeVar

import pandas as pd

from fishfit.display import Printable, Summary, Table
from fishfit.inference.checks.verdict import Verdict
from fishfit.inference.solution import Solution
from fishfit.models import Model
from fishfit.stock import Stock
from fishfit.version import __version__

_Inner = TypeVar("_Inner", bound=Solution, covariant=True)
MEANINGS = {
    "msy": "maximum sustainable yield, a year",
    "bmsy": "biomass at MSY",
    "fmsy": "fishing mortality at MSY",
    "depletion": "B/K at the end",
    "b_bmsy": "B/Bmsy at the end",
    "f_fmsy": "F/Fmsy in the last year",
}


class Result(Printable):
    """The public face of a `Solution`."""

    _inner: Solution

    @cached_property
    def estimates(self) -> pd.DataFrame:
        raise NotImplementedError

    @cached_property
    def verdict(self) -> Verdict:
        raise NotImplementedError

    @property
    def model(self) -> Model:
        return self._inner.setup.model

    @property
    def stock(self) -> Stock:
        return self._inner.setup.stock

    @property
    def relative(self) -> bool:
        """Whether biomass and MSY are shares of K, as the data give no scale."""
        return self._inner.setup.relative

    @property
    def notes(self) -> list[str]:
        """What was assumed beyond the model's text."""
        return self._inner.setup.notes

    def _common(self) -> dict[str, Any]:
        """The JSON keys that both kinds of result have."""
        return {
            "model": str(self.model),
            "stock": self.stock.name,
            "verdict": self.verdict.to_dict(),
            "estimates": self.estimates.to_dict("index"),
            "relative": self.relative,
            "notes": self.notes,
            "version": __version__,
        }

    def _meaning(self, name: str) -> str:
        meaning = MEANINGS.get(name) or self._inner.setup.parameters[name].meaning
        unit = "share of K" if self.relative else self.stock.catch_unit
        return f"{meaning} ({unit})" if unit and name in ("K", "msy", "bmsy") else meaning

    def _with_verdict(self, *body: str | Table) -> Summary:
        return replace(self.verdict.summary(), body=[*body, *self.notes])


class _Holder(Protocol[_Inner]):
    @property
    def _inner(self) -> _Inner: ...


def inner(result: _Holder[_Inner]) -> _Inner:
    """The solution behind a fit or a posterior. This is the package's one way to it."""
    return result._inner  # noqa: SLF001
