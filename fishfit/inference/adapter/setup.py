"""What is to be fitted: a model, a stock and the user's settings, checked against each other."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from fishfit.errors import DataError, ModelError, unknown
from fishfit.models import Model, ModelLike, Parameter
from fishfit.models.priors import Prior, prior_text
from fishfit.stock import Array, Index, Stock

DERIVED = ("msy", "bmsy", "fmsy", "depletion", "b_bmsy", "f_fmsy")
DERIVED_WITH_PRIORS = ("msy", "fmsy", "depletion")
LEAST_SIGMA = 0.01

Bounds = Mapping[str, tuple[float | None, float | None]]


@dataclass(frozen=True, eq=False)
class Setup:
    """A model, a stock and settings. Every refit is a changed copy of one, so no option is lost.

    Make one with `checked`, which refuses settings that the model cannot use.
    """

    model: Model
    stock: Stock
    fix: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    priors: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def checked(
        cls,
        model: ModelLike,
        stock: Stock,
        fix: Mapping[str, float] | None = None,
        bounds: Bounds | None = None,
        priors: Mapping[str, Any] | None = None,
    ) -> Setup:
        """The user's settings, over those that came with the data."""
        bare = cls(Model(model), stock)
        if not stock.indices:
            raise DataError(
                f"{stock.name}: there is no abundance index, and catches alone cannot be fitted. "
                "Add a survey or CPUE column, or name one with --index."
            )
        for group in (*bare.model.shared_q, *bare.model.shared_sigma):
            for name in group:
                stock.index(name)
        fix, bounds, priors = dict(fix or {}), dict(bounds or {}), dict(priors or {})
        for name in (*fix, *bounds, *priors):
            if name in DERIVED and (name in fix or name in bounds or name not in DERIVED_WITH_PRIORS):
                raise ModelError(
                    f"{name} follows from the parameters, so it cannot be set that way. Fix or bound r or K, "
                    f"or give a prior on {', '.join(DERIVED_WITH_PRIORS)}."
                )
            if not bare.knows(name):
                raise ModelError(f"Model '{bare.model}': {unknown('parameter', name, bare.parameters)}")
        own = {*fix, *bounds, *priors, *(["b0"] if bare.model.free_b0 else [])}

        def carried(settings: Mapping[str, Any], unless: Any) -> dict[str, Any]:
            return {
                name: value for name, value in settings.items() if bare.knows(name) and name not in unless
            }

        fix = carried(stock.settings.fix, own) | fix
        bounds = carried(stock.settings.bounds, fix) | bounds
        setup = cls(
            bare.model,
            stock,
            {name: bare.parameters[name].check(value) for name, value in fix.items()},
            {name: checked_bounds(bare.parameters[name], pair) for name, pair in bounds.items()},
            {name: prior_text(name, prior) for name, prior in priors.items()},
        )
        suggested = {k: v for k, v in carried(stock.settings.priors, priors).items() if setup.estimates(k)}
        usable = {k: v for k, v in setup.bounds.items() if k in own or k in setup.free}
        setup = replace(setup, bounds=usable, priors=suggested | dict(setup.priors))
        setup.check_conflicts()
        return setup

    def check_conflicts(self) -> None:
        for name in (*self.bounds, *self.priors):
            if name == "K" and self.scale == "total" and name in self.bounds:
                why = "under this harvest term it is set by the total catch. Fix it, or give it a prior"
            elif self.estimates(name):
                continue
            elif name in self.fix:
                why = "it is fixed too. Keep one of the two"
            elif name == "b0":
                why = "it is 1 in this model. Add free_b0 to estimate it"
            elif name == "fmsy" or (name == "msy" and not self.relative):
                why = "the parameters that it follows from are all fixed"
            elif name in ("K", "msy"):
                why = "without removals in absolute units the results are relative, and K is 1"
            else:
                why = "it is not estimated, since its index is an absolute biomass"
            raise ModelError(f"{name} can have no {'prior' if name in self.priors else 'bounds'}: {why}.")
        for name, text in self.priors.items():
            Prior(name, text, positive=self.is_positive(name)).quantile(0.5)

    def changed(self, **changes: Any) -> Setup:
        """A copy for a refit. Only settings of parameters that it no longer has are left behind."""
        new = replace(self, **changes)
        kept: dict[str, Any] = {
            kind: {name: value for name, value in getattr(new, kind).items() if new.knows(name)}
            for kind in ("fix", "bounds", "priors")
        }
        return replace(new, **kept)

    def knows(self, name: str) -> bool:
        return name in self.parameters or name in DERIVED_WITH_PRIORS

    def estimates(self, name: str) -> bool:
        """Whether the data have a say in this quantity."""
        rate = ["r", *(shape.name for shape in self.model.growth.shapes)]
        sources = {"fmsy": rate, "msy": [*rate, "K"]}.get(name, [name])
        return not (set(sources) <= set(self.fixed) or (name == "msy" and self.relative))

    def is_positive(self, name: str) -> bool:
        return name not in self.parameters or self.parameters[name].domain != "real"

    def _groups(self, kind: str) -> dict[str, str]:
        names = {index.name: f"{kind}_{index.name}" for index in self.stock.indices}
        shared: set[str] = set()
        for group in getattr(self.model, f"shared_{kind}"):
            members = [name for name in group or names if name in names]
            if twice := shared.intersection(members):
                raise ModelError(f"Index '{min(twice)}' is in two shared_{kind} terms. Join them into one.")
            shared.update(members)
            names |= dict.fromkeys(members, f"{kind}_{group[0] if group else 'shared'}")
        return names

    @cached_property
    def q_of(self) -> dict[str, str]:
        """The name of each index's q. A shared one is named after the first index of its group."""
        return self._groups("q")

    @cached_property
    def sigma_of(self) -> dict[str, str]:
        names = self._groups("sigma")
        if "sigma_process" in names.values():
            raise DataError(f"{self.stock.name}: an index may not be called 'process'. Rename its column.")
        return names

    @cached_property
    def effort_q(self) -> str | None:
        """The q that turns effort into fishing mortality: that of the index which is catch/effort, if any."""
        if self.model.harvest != "effort":
            return None
        tied = [index.name for index in self.stock.indices if _is_catch_per_effort(index, self.stock)]
        return self.q_of[tied[0]] if tied else "q"

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Every parameter, fixed or free."""
        found = {
            name: each for name, each in self.model.parameters.items() if name != "q" or self.effort_q == "q"
        }
        found |= {name: Parameter(name, "catchability") for name in self.q_of.values()}
        for name in self.sigma_of.values():
            indices = [index for index in self.stock.indices if self.sigma_of[index.name] == name]
            if all(index.log_se is not None and index.log_se.all() for index in indices):
                found[name] = Parameter(
                    name, "extra observation error", "nonnegative", (0, 10), "normal(0, 0.3)"
                )
            else:
                found[name] = Parameter(
                    name, "observation error", "positive", (LEAST_SIGMA, 10), "lognormal(0.2, 1)"
                )
        return found

    @cached_property
    def _given(self) -> dict[str, float]:
        absolute = {self.q_of[index.name]: 1.0 for index in self.stock.indices if index.absolute}
        return absolute | dict(self.fix)

    @cached_property
    def anchors(self) -> list[str]:
        """The parameters other than K that put the biomass in absolute units when catches do not."""
        in_units = (*self.q_of.values(), "H", "H_max", "B_half")
        return [name for name in in_units if self._given.get(name) or name == self.effort_q]

    @cached_property
    def scale(self) -> Literal["catch", "anchor", "total", "none"]:
        """What gives K its units: the catches, a known parameter, the total catch, or nothing."""
        if self.model.harvest == "catch" and self.stock.removals is not None:
            return "catch"
        if self.anchors or "K" in self.fix:
            return "anchor"
        return "none" if self.stock.removals is None else "total"

    @property
    def relative(self) -> bool:
        return self.scale == "none"

    @cached_property
    def fixed(self) -> dict[str, float]:
        """Every parameter that is not estimated, with its value."""
        implied = {"K": 1.0} if self.relative else {}
        if not self.model.free_b0 and self.stock.removals is not None:
            implied["b0"] = 1.0
        return implied | self._given

    @cached_property
    def free(self) -> list[str]:
        """The parameters that the index is asked to estimate; k counts them."""
        return [
            name
            for name in self.parameters
            if name not in self.fixed and (name, self.scale) != ("K", "total")
        ]

    @property
    def notes(self) -> list[str]:
        """What was assumed, beyond the model's text."""
        notes = []
        if self.relative:
            notes.append(
                "Results are relative: with no removals in absolute units, K is 1, "
                "and biomass and MSY are shares of it."
            )
        if self.scale == "total":
            notes.append(
                "The index gives only the shape of the trajectory. "
                "K is set so that the total catch is matched."
            )
        if self.effort_q not in (None, "q"):
            notes.append(
                f"The index is catch over effort, so {self.effort_q} is also the effort's catchability."
            )
        if self.model.cycles or self.model.covariates:
            notes.append("Reference points and status are those of the mean r and K.")
        for kind, verb in (("fix", "is fixed at"), ("bounds", "is held within")):
            for name, value in getattr(self.stock.settings, kind).items():
                if np.array_equal(getattr(self, kind).get(name), value):
                    notes.append(f"{name} {verb} {value}, as the data's file says.")
        return notes


def _is_catch_per_effort(index: Index, stock: Stock) -> bool:
    if stock.removals is None or stock.effort is None:
        return False
    catch, effort = stock.removals[index.row], stock.effort[index.row]
    fished = (catch > 0) & (effort > 0)
    ratio: Array = np.log(index.value[fished] * effort[fished] / catch[fished])
    return bool(fished.any() and abs(ratio.mean()) < 0.05 and ratio.std() < 0.3)


def checked_bounds(parameter: Parameter, pair: Any) -> tuple[float, float]:
    try:
        low, high = pair
        low, high = -math.inf if low is None else float(low), math.inf if high is None else float(high)
    except (TypeError, ValueError):
        raise ModelError(
            f"Bounds on {parameter.name} are a pair of numbers (low, high), not {pair!r}."
        ) from None
    if parameter.domain != "real":
        low = max(low, 0.0)
    if not low < high or (parameter.domain == "amplitude" and low >= 0.99):
        raise ModelError(
            f"The bounds {tuple(pair)} leave {parameter.name} no possible value. Give (low, high)."
        )
    return low, high
