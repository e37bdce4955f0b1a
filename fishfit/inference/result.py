"""What a fit and a posterior have in common."""

from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np
import pandas as pd

from fishfit.display import LABELS, Printable, Summary, Table
from fishfit.inference.adapter.setup import UNFISHED, Setup, dated
from fishfit.inference.checks.verdict import Verdict
from fishfit.inference.solution import Solution
from fishfit.models import Model
from fishfit.models.conventions import Conventions
from fishfit.stock import Stock
from fishfit.version import __version__
from fishfit.wording import number, time_label

_Inner = TypeVar("_Inner", bound=Solution, covariant=True)
MEANINGS = {
    "msy": "maximum sustainable yield, a year",
    "bmsy": "biomass at MSY",
    "fmsy": "fishing mortality at MSY",
    "bmsy_k": "Bmsy as a share of K",
    "depletion": "B/K at the end",
    "b_bmsy": "B/Bmsy at the end",
    "f_fmsy": "F/Fmsy in the last year",
    "b_bmsy_year": "B/Bmsy over the last year",
    "msy_now": "MSY at present productivity, a year",
    "bmsy_now": "Bmsy at present productivity",
    "fmsy_now": "Fmsy at present productivity",
    "b_bmsy_now": "B/Bmsy at present productivity",
    "f_fmsy_now": "F/Fmsy at present productivity",
    UNFISHED: "mean biomass with no fishing",
}


def peer_record(setup: Setup) -> dict[str, Any]:
    recipe = setup.recipe
    return {"like": recipe.like, "peer_settings": recipe.in_peers_terms(setup)} if recipe.peer else {}


def peer_table(setup: Setup) -> list[Table]:
    """Every setting in the peer's words beside ours, if there is a peer."""
    rows = [[row["peer"], row["ours"]] for row in peer_record(setup).get("peer_settings", ())]
    return [Table([setup.recipe.peer, "fishfit"], rows, (0, 1))] if rows else []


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
    def like(self) -> str:
        """The peer whose defaults apply: "spict", "jabba", or "" for none."""
        return self._inner.setup.recipe.like

    @property
    def _conventions(self) -> Conventions:
        """For `dynamics`, which takes any object with a model and values."""
        return self._inner.setup.recipe.conventions

    @property
    def relative(self) -> bool:
        """Whether biomass and MSY are shares of K, as the data give no scale."""
        return self._inner.setup.relative

    @property
    def notes(self) -> list[str]:
        """What was assumed beyond the model's text."""
        return self._inner.setup.notes

    @cached_property
    def priors(self) -> pd.DataFrame:
        """Each `prior` as text, its `source` (such as default or user), its median and its 95% range."""
        return self._inner.priors()

    @property
    def _unfished(self) -> float:
        """The biomass at a depletion of 1."""
        values = self._inner.sets(1000)[0]
        return float(np.median(values[UNFISHED if UNFISHED in self._inner.reported else "K"]))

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
            "priors": self.priors["prior"].to_dict(),
            "prior_sources": self.priors["source"].to_dict(),
        } | peer_record(self._inner.setup)

    def _settings(self) -> list[Table]:
        """The priors; or every setting, in the peer's words beside ours."""
        setup = self._inner.setup
        own = [
            [str(name), row["prior"], row["source"]]
            for name, row in self.priors.iterrows()
            if not setup.recipe.peer or name not in setup.priors
        ]
        return [*peer_table(setup), *[Table(["prior on", "", "from"], own, (0, 1, 2))] * bool(own)]

    def _meaning(self, name: str) -> str:
        if when := dated(name):
            return f"{LABELS[when[0]]} {'in the year from' if when[0] == 'f_fmsy' else 'at'} {when[1]:g}"
        meaning = MEANINGS.get(name) or self._inner.setup.parameters[name].meaning
        unit = "share of K" if self.relative else self.stock.catch_unit
        return (
            f"{meaning} ({unit})"
            if unit and name in ("K", "msy", "bmsy", "msy_now", "bmsy_now", UNFISHED)
            else meaning
        )

    def _peer_status(self) -> list[str]:
        recipe = self._inner.setup.recipe
        if not recipe.conventions.status_a_row_earlier:
            return []
        status = np.median(self._inner.series(4000)["b_bmsy"][-2])
        return [
            f"{recipe.peer} gives B/Bmsy at the start of the last row ({time_label(self.stock.time[-1])}), "
            f"where it is {number(status)}."
        ]

    def _with_verdict(self, *body: str | Table) -> Summary:
        return replace(
            self.verdict.summary(), body=[*body, *self._settings(), *self._peer_status(), *self.notes]
        )


class _Holder(Protocol[_Inner]):
    @property
    def _inner(self) -> _Inner: ...


def inner(result: _Holder[_Inner]) -> _Inner:
    """The solution behind a fit or a posterior. This is the package's one way to it."""
    return result._inner  # noqa: SLF001
