"""The settings of a projection."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from fishfit.errors import ModelError
from fishfit.options.assessing import Ahead
from fishfit.stock import Stock
from fishfit.wording import time_label


def _is_amount(value: Any) -> bool:
    return isinstance(value, Real) and 0 <= float(value) < math.inf


class Horizon(Ahead):
    """Checked when made. A list of interim catches sets the interim years."""

    @classmethod
    def over(cls, usual: Mapping[str, Any], given: Mapping[str, Any]) -> Horizon:
        """The settings that were given, over the usual ones. One way to fish the interim undoes the other."""
        if {"interim_catch", "interim_F"} & set(given) or given.get("interim") == 0:
            usual = {**usual, "interim_catch": None, "interim_F": None}
        return cls.of({**usual, **given})

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.interim_catch, Iterable) and not isinstance(self.interim_catch, str):
            catches = tuple(self.interim_catch)
            # One catch serves every interim year, and several set their number unless that was given too.
            if not catches or (len(catches) > 1 and self.interim not in (1, len(catches))):
                raise ModelError(
                    f"There are {len(catches)} interim catches for {self.interim} interim years. "
                    "Give one for each."
                )
            vars(self).update(
                {"interim": len(catches), "interim_catch": catches}
                if catches[1:]
                else {"interim_catch": catches[0]}
            )
        if self.years + self.interim > 200:
            raise ModelError(
                f"A projection of {self.years + self.interim} years is too long. Ask for 200 or fewer."
            )
        if self.interim_catch is not None and not (
            self.interim and all(map(_is_amount, self.interim_catches))
        ):
            raise ModelError("An interim catch must be 0 or more, and needs at least one interim year.")
        if self.interim_F is not None and not (self.interim and _is_amount(self.interim_F)):
            raise ModelError(
                "interim_F is a multiple of the current F, 0 or more. It needs at least one interim year."
            )
        if self.interim_catch is not None and self.interim_F is not None:
            raise ModelError(
                "The interim years are fished at a catch or at an F. Give interim_catch or interim_F, "
                "not both."
            )

    @property
    def interim_catches(self) -> tuple[Any, ...]:
        """One for each interim year; None where none was given."""
        given = self.interim_catch
        return given if isinstance(given, tuple) else (given,) * self.interim

    def still_ahead(self, stock: Stock) -> tuple[Any, ...]:
        """Interim years count from the last catch, so data that run past it already hold some of them."""
        held = round(float(stock.durations[len(stock) - stock.interim_rows :].sum()) + 1e-6)
        if held and self.interim_catch is not None and self.interim_catches[0] != stock.interim_catch:
            raise ModelError(
                f"{stock.name}: the data run on to {time_label(stock.end)}, "
                "so the first interim catch is a part of "
                "the fit. Give it to `assess`, with --interim-catch."
            )
        return self.interim_catches[held:]
