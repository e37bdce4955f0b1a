"""A model, and the text that describes it."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from fishfit.errors import ModelError, unknown
from fishfit.models import parameters as known
from fishfit.models.growth import ALIASES, GROWTH_FORMS, Growth
from fishfit.models.parameters import HARVESTS, Parameter

_SWITCHES = ("free_b0", "discrete", "process_error")
_FORCING = ("r_cycle", "K_cycle", "r_covariate", "K_covariate")
_OBSERVATION = ("student_t", "shared_q", "shared_sigma")
_TERMS = (*GROWTH_FORMS, *_FORCING, *HARVESTS, *_SWITCHES, *_OBSERVATION)
_SPELLINGS = {term.lower(): term for term in _TERMS} | ALIASES | {"holling1": "constant_F"}


@dataclass(frozen=True)
class Cycle:
    """A sine cycle in r or K. A period of None is estimated."""

    period: float | None


@dataclass(frozen=True)
class Season:
    """F [1 − cos(2π t / period)], switched on at t = start."""

    period: float
    start: float


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """A growth form and its further terms: `Model("fox + K_cycle(4)")`, or `Model(growth, "free_b0")`.

    `shared_q` and `shared_sigma` hold groups of index names; an empty group means every index.
    """

    growth: Growth
    harvest: str = "catch"
    season: Season | None = None
    r_cycle: Cycle | None = None
    K_cycle: Cycle | None = None
    r_covariate: str | None = None
    K_covariate: str | None = None
    free_b0: bool = False
    discrete: bool = False
    process_error: bool = False
    student_t: float | None = None
    shared_q: tuple[tuple[str, ...], ...] = ()
    shared_sigma: tuple[tuple[str, ...], ...] = ()

    def __init__(self, *parts: ModelLike) -> None:
        settings: dict[str, Any] = {}
        for part in parts:
            if isinstance(part, Model):
                found = list(vars(part).items())
            elif isinstance(part, Growth):
                found = [("growth", part)]
            elif isinstance(part, str):
                found = [setting for term in _split(part) for setting in _read(term)]
            else:
                raise ModelError(
                    f"A model is text such as 'fox + free_b0', a Model or a Growth, not {part!r}."
                )
            for name, value in found:
                if name.startswith("shared_"):
                    value = settings.get(name, ()) + value
                elif name in settings:
                    raise ModelError(f"Model '{part}' has more than one {name} term. Keep one.")
                settings[name] = value
        if "growth" not in settings:
            raise ModelError(f"A model needs a growth form. Start it with one of: {', '.join(GROWTH_FORMS)}.")
        if settings.get("harvest") == "catch":
            del settings["harvest"]
        vars(self).update(settings)

    def __add__(self, terms: str) -> Model:
        return Model(self, terms)

    def without(self, *names: str) -> Model:
        """The model less some terms, such as "K_cycle". "harvest" removes whichever harvest term it has."""
        dropped = {*names, "season"} if "harvest" in names else names
        model = object.__new__(Model)
        vars(model).update({name: value for name, value in vars(self).items() if name not in dropped})
        return model

    @property
    def cycles(self) -> dict[str, Cycle]:
        """The cycles, by what they act on: "r" or "K"."""
        return {target: cycle for target, cycle in (("r", self.r_cycle), ("K", self.K_cycle)) if cycle}

    @property
    def covariates(self) -> dict[str, str]:
        """The covariates' columns, by what they act on."""
        return {target: name for target, name in (("r", self.r_covariate), ("K", self.K_covariate)) if name}

    @property
    def parameters(self) -> dict[str, Parameter]:
        """The parameters of the dynamics. b0 is always among them; without `free_b0` it is 1 unless set."""
        found = [known.RATE, known.CAPACITY, *self.growth.shapes, known.START]
        for target, cycle in self.cycles.items():
            found += known.cycle_parameters(target, cycle.period is None)
        found += [known.effect_parameter(target) for target in self.covariates]
        found += HARVESTS[self.harvest]
        if self.process_error:
            found.append(known.PROCESS)
        return {parameter.name: parameter for parameter in found}

    def period(self, target: str, values: Mapping[str, Any]) -> Any:
        """The period of the cycle in "r" or "K", whether it is given in the model or among the values."""
        return self.cycles[target].period or values[f"{target}_period"]

    def __str__(self) -> str:
        terms = [self.growth.name]
        for target, cycle in self.cycles.items():
            terms.append(f"{target}_cycle" + (f"({cycle.period:.12g})" if cycle.period else ""))
        terms += [f"{target}_covariate({name})" for target, name in self.covariates.items()]
        if self.season:
            terms.append(f"seasonal_F({self.season.period:.12g}, {self.season.start:.12g})")
        elif self.harvest != "catch":
            terms.append(self.harvest)
        terms += [name for name in ("discrete", "free_b0", "process_error") if getattr(self, name)]
        if self.student_t:
            terms.append(f"student_t({self.student_t:.12g})")
        for name in ("shared_q", "shared_sigma"):
            terms += [name + (f"({', '.join(group)})" if group else "") for group in getattr(self, name)]
        return " + ".join(terms)

    def __repr__(self) -> str:
        return f"Model({str(self)!r})"


ModelLike: TypeAlias = str | Model | Growth


def _split(text: str) -> list[str]:
    """The terms between the plus signs that stand outside brackets."""
    terms, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "+" and depth == 0:
            terms.append("")
        else:
            terms[-1] += character
    if depth or not all(term.strip() for term in terms):
        raise ModelError(
            f"Model '{text}' cannot be read. Write terms joined by +, such as 'fox + K_cycle(4)'."
        )
    return [term.strip() for term in terms]


def _read(term: str) -> list[tuple[str, Any]]:
    """The settings that one term makes."""
    match = re.fullmatch(r"([^()]*?)\s*(?:\((.*)\))?", term, re.DOTALL)
    if not match or match[1].lower() not in _SPELLINGS:
        raise ModelError(unknown("model term", match[1] if match else term, _TERMS))
    name, inside = _SPELLINGS[match[1].lower()], (match[2] or "").strip()
    arguments = [argument.strip() for argument in inside.split(",")] if inside else []
    if name.endswith("_covariate"):
        if not inside:
            raise ModelError(f"{name} needs a column, as in {name}(temperature).")
        return [(name, inside)]
    if name.startswith("shared_"):
        if len(arguments) == 1:
            raise ModelError(f"'{term}' needs two indices or more, or none to mean all of them.")
        return [(name, (tuple(arguments),))]
    if name.endswith("_cycle"):
        return [(name, Cycle(*_numbers(term, arguments, period=None)))]
    if name == "seasonal_F":
        return [("harvest", name), ("season", Season(*_numbers(term, arguments, period=1.0, start=0.0)))]
    if name == "student_t":
        return [(name, _numbers(term, arguments, df=4.0)[0])]
    if arguments:
        raise ModelError(f"'{term}': {name} takes nothing in brackets. Set parameters with --fix or --set.")
    if name in GROWTH_FORMS:
        return [("growth", GROWTH_FORMS[name])]
    return [("harvest", name) if name in HARVESTS else (name, True)]


def _numbers(term: str, arguments: list[str], **defaults: float | None) -> list[Any]:
    if len(arguments) > len(defaults):
        raise ModelError(f"'{term}' has too many numbers. It takes: {', '.join(defaults)}.")
    values = list(defaults.values())
    for position, (name, text) in enumerate(zip(defaults, arguments, strict=False)):
        try:
            value = float(text)
        except ValueError:
            raise ModelError(f"'{term}': the {name} must be a number, not '{text}'.") from None
        if not math.isfinite(value) or value < 0 or (value == 0 and name != "start"):
            raise ModelError(f"'{term}': a {name} of {text} is impossible. Give a positive number.")
        values[position] = value
    return values
